"""A fiscal note, section by section: the first page, the figures, notes, risk and the appendix."""

from dataclasses import fields, replace

from olg.report.document import Block, Bullets, Chart, Document, Section, Table
from olg.report.glossary import Glossary
from olg.results.result import Result, notes_section
from olg.studies.cost.budget import HORIZON
from olg.studies.cost.first_page import FIRST_PAGE, sections
from olg.studies.key_words import labelled

CAPTIONS = {
    "overview": "At the assumed return. Rates are shares of payroll",
    "plans": "Each plan of the pool, at its own assumed return",
    "provisions": "What each provision adds to those before it",
    "contributions": "What the law has employers pay, and how well that funds the plan",
    "liability": "The liability by status, and again by tier",
    "valuation": "The plan today, at each discount rate. Normal cost is a share of payroll",
    "funding": f"Its funding, if it earns that rate. No years are given beyond {HORIZON}",
    "maturity": "How mature the plan is",
    "stress": "Stress tests, with contributions adjusting or held at today's share of pay",
    "risk": "The range over good and bad markets, and inflation",
    "funded_ratio": "How well the plan is funded, over the same paths",
    "market_value": "The pensions earned so far, valued in three ways",
    "guarantees": "What each guarantee is worth to members at market prices, with the others kept",
}
BRIEF = [name for name in CAPTIONS if name not in ("contributions", "liability", "funded_ratio")]
WHO_BEARS_IT = "who_bears_the_risk"  # its key in a summary
_BY_YEAR = ["required_cost", "employer_cost", "benefits"]
_SAFE_RATE = (
    "The safe rate is that of bonds with little risk of default, so the liability at that rate "
    "counts on no reward for the fund's risk."
)


class FiscalNote(Result):
    """What `cost` returns."""

    @classmethod
    def of(cls, saved: Result) -> Result:
        """A saved note, laid out as it was written. Early releases' have no first page."""
        if FIRST_PAGE not in saved.summary:
            return saved
        return cls(**{each.name: getattr(saved, each.name) for each in fields(saved)})

    def _document(self) -> Document:
        document = super()._document()
        results, *_, files = document.sections
        made = [block for block in results.blocks if isinstance(block, Table | Chart)]

        def blocks(*names: str) -> list[Block]:
            return [block for name in names for block in made if block.name == name]

        content = self.summary[FIRST_PAGE]
        several = ["provisions"] * (len(self.provisions) > 1)
        appendix = [_SAFE_RATE, *blocks("valuation", "funding", "maturity", "stress")]
        risks = blocks("market_value", "guarantees", "risk", "funded_ratio")
        about = content.get("about")
        laid_out = [
            *sections(content, self.tables),
            Section("The figures in full", blocks("overview", "plans", *several, "liability")),
            *notes_section([labelled(note) for note in self.notes if note not in self.sentences]),
            *([Section("How the bill was read", [Bullets(about)])] if about else []),
            Section("Who bears the risk", [*self.summary.get(WHO_BEARS_IT, ()), *risks]),
            Section("Year by year", [self._year_by_year(), *blocks("contributions")]),
            Section("Appendix: measures of risk", appendix),
            files,
        ]
        return replace(document, sections=laid_out)

    def _year_by_year(self) -> Table:
        rows = self.budget[self.budget["law"] != "reform"]
        frame = rows.pivot(index="fiscal_year", columns="law", values=_BY_YEAR)
        words = self.glossary
        formats = {
            f"{words.label(key, 'budget')}: {words.name('law', law).lower()}": (
                "+$" if law == "change" else "$"
            )
            for key, law in frame.columns.tolist()
        }
        frame = frame.set_axis(list(formats), axis=1).reset_index()
        return Glossary(formats=formats).table("years", "Costs and benefits, year by year", frame)
