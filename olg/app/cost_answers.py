"""The part of the fiscal note that takes one valuation, and so can follow every edit."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

from olg.app.documents import chart_table, is_nothing, page_section, page_table
from olg.app.scenario import Question
from olg.errors import within
from olg.law.apply import apply
from olg.notes import codes
from olg.report.glossary import Glossary
from olg.report.numbers import cell_text
from olg.studies.bill_words import INFERRED
from olg.studies.cost.budget import SHARE_OF_PAY, is_any
from olg.studies.cost.first_page import FirstPage, sections
from olg.studies.cost.projection import CurrentLaw
from olg.studies.cost.tables import breakdowns, contributions_table, overview_table, provision_names
from olg.studies.key_words import in_words
from olg.studies.plan_notes import plan_notes
from olg.studies.reform_notes import reform_notes

Tile = dict[str, str]
_MOST_TILES = 4
_CHANGES = ("required_cost", "employer_cost", "benefits", "member_contributions")
_BREAKDOWNS = {
    "provisions": "What each provision adds to those before it",
    "liability": "The liability by status and again by tier",
}


@lru_cache(4)
def current_law(question: Question) -> CurrentLaw:
    """The projection that every bill is set against."""
    economy = question.economy
    with within("", "through"):
        return CurrentLaw(economy, question.through)


def note_of(question: Question) -> "_Note":
    """The same one serves each job that an edit raises."""
    return _kept_note(question.only("bill", "basis", "through"))


class _Note(FirstPage):
    """Current law and any bill, projected in one return scenario."""

    def __init__(self, question: Question) -> None:
        self._today = today = current_law(question.only("through"))
        self._basis = question.basis
        self._reform = reform = question.reform
        if reform:
            with within("", "bill"):
                apply(today.economy, reform)
        super().__init__(today, reform, question.basis)
        basis = self.glossary.name("basis", question.basis).lower()
        self._at = f"at {self.content['rate']} ({basis})"
        self._doubts = [note for note in self.cautions if codes([note]) == [INFERRED]]
        self._doubt = ", sign in doubt" * bool(self._doubts)

    def first_note(self) -> dict[str, Any]:
        """The headlines, the note's first page, the overview, and what employers pay by year."""
        overview = f"The figures {self._at}. Rates are shares of payroll"
        by_year = f"What the law has employers pay by fiscal year, {self._at}"
        glossary, laws = self.glossary, self.projections
        return {
            "baseline_name": glossary.label("baseline"),
            "basis_words": f"Projected {self._at}.",
            "headlines": self._headlines(),
            "terms_move": self.content["market_cost"] is not None,
            "beside": self.content["beside"],
            "changes": self._reform and self._changes(),
            "sentences": in_words(self.sentences),
            "sections": list(map(page_section, sections(self.content, self.tables))),
            "table": page_table(glossary.table("overview", overview, overview_table(laws))),
            "by_year": chart_table("contributions", by_year, contributions_table(laws), glossary),
        }

    def _changes(self) -> dict[str, Any]:
        """The bill's effect on each side's dollars, by year."""
        budget = self.tables["budget"]
        frame = budget.loc[budget["law"] == "change", ["fiscal_year", *_CHANGES]]
        glossary = Glossary(formats=dict.fromkeys(_CHANGES, "+$"))
        return chart_table("budget", f"The change by fiscal year, {self._at}", frame, glossary)

    def _headlines(self) -> list[Tile]:
        """The cost that leads and the liability, with the first others that the bill changes."""
        (other,) = SHARE_OF_PAY.keys() - {leads := self.books.leads}
        first, collected = [self._yearly(leads)], self._yearly(other)
        liability, unfunded = map(self._whole, ("liability", "final_unfunded_liability"))
        if not self._reform:
            return [*first, collected, liability, unfunded]
        if is_any(dollars := self.content["market_cost"] or 0):
            detail = "in all, counting bad years" + self._doubt
            first.insert(0, _tile("market_cost", "Cost at market prices", dollars, "+$", detail))
        others = [self._whole(f"total_{leads}"), self._yearly("benefits")]
        if is_nothing(collected["value"]):  # a set rate hides the cost that benefits show
            others.reverse()
        others += [unfunded, self._yearly("member_contributions")]
        changed = [tile for tile in others if not is_nothing(tile["value"])]
        return [*(first + changed)[: _MOST_TILES - 1], liability]

    def _yearly(self, key: str) -> Tile:
        """In the year that stands for the bill."""
        books = self.books
        sign = "+" * bool(self._reform)
        share = books.share_of_pay(books.subject, key)[books.lead_year]
        label = f"{self.glossary.label(key, 'budget')}, {self.content['lead_year']}"
        dollars = books.flows[books.subject][key][books.lead_year]
        detail = f"{cell_text(share, f'{sign}.2%')} of pay" + self._doubt * is_any(dollars)
        return _tile(key, label, dollars, f"{sign}$", detail)

    def _whole(self, key: str) -> Tile:
        label = self.glossary.label(key)
        old, new = (law.figures[key] for law in (self.books.old, self.books.new))
        if key == "final_unfunded_liability" and max(old, new) < 0:
            label, old, new = f"Surplus after {self.content['through']}", -old, -new
        if not self._reform:
            return _tile(key, label, old, "$", "our estimate")
        before, after = (cell_text(dollars, "$") for dollars in (old, new))
        detail = f"stays at {before}" if before == after else f"{before} to {after}"
        return _tile(key, label, new - old, "+$", detail)

    def breakdowns(self) -> list[dict[str, Any]]:
        """Each provision's cost, if there are several, and the liability's parts."""
        frames = breakdowns(self._today, self._reform, self._basis, self.projections)
        names = provision_names(
            self._today.economy, self._reform, self.content, frames["provisions"]
        )
        glossary = replace(self.glossary, names={**self.glossary.names, **names})
        return [
            page_table(glossary.table(name, f"{caption}, {self._at}", frames[name]))
            for name, caption in _BREAKDOWNS.items()
            if len(frames[name]) > 1
        ]

    def warnings(self) -> list[str]:
        """What a drafter should hear at once, such as that a provision changes nothing."""
        old, new = self.books.old, self.books.new
        law, *bill = self.laws.values()
        today, after = (list(plan_notes(law, old.figures["liability"], *x)) for x in ((), bill))
        notes = reform_notes(law, self._reform, old.fund, new.fund) if self._reform else []
        return in_words([*self._doubts, *notes, *(note for note in after if note not in today)])


_kept_note = lru_cache(4)(_Note)


def _tile(key: str, label: str, dollars: float, format: str, detail: str) -> Tile:
    return {"key": key, "label": label, "value": cell_text(dollars, format), "detail": detail}
