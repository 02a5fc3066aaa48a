"""The part of the fiscal note that takes one valuation, and so can follow every edit."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from olg.app.documents import chart_table, is_nothing, page_section, page_table
from olg.law.reform import Reform
from olg.notes import codes
from olg.report.glossary import Glossary
from olg.report.numbers import cell_text
from olg.studies.bill_words import INFERRED
from olg.studies.cost.budget import SHARE_OF_PAY, is_any
from olg.studies.cost.first_page import FirstPage, sections
from olg.studies.cost.projection import CurrentLaw
from olg.studies.cost.tables import breakdowns, contributions_table, overview_table, provision_names
from olg.studies.plan_notes import plan_notes
from olg.studies.reform_notes import reform_notes

_MOST_TILES = 4
_CHANGES = ("required_cost", "employer_cost", "benefits", "member_contributions")
_BREAKDOWNS = {
    "provisions": "What each provision adds to those before it",
    "liability": "The liability by status and again by tier",
}


class OneBasis:
    """Current law and any bill, projected in one return scenario."""

    def __init__(self, today: CurrentLaw, reform: Reform | None, basis: str) -> None:
        self._today = today
        self._reform = reform
        self._basis = basis
        self._page = FirstPage(today, reform, basis)
        self._projections = self._page.projections
        self._old = self._projections["baseline"]
        self._new = self._projections.get("reform", self._old)
        self._glossary = self._page.glossary
        self._doubt = ", sign in doubt" * (INFERRED in codes(self._page.cautions))

    @cached_property
    def _at(self) -> str:
        rates = [plan.figures["discount_rate"] for plan in self._old.plans]
        ends = dict.fromkeys(f"{rate:.2%}" for rate in (min(rates), max(rates)))
        return f"at {' to '.join(ends)} ({self._glossary.name('basis', self._basis).lower()})"

    @cached_property
    def _in_lead_year(self) -> Any:
        """The change in the year that stands for the bill, or else current law's figures."""
        budget = self._page.tables["budget"]
        return budget[budget["fiscal_year"] == self._page.content["lead_year"]].iloc[-1]

    def first_note(self) -> dict[str, Any]:
        """The headlines, the note's first page, the overview, and what employers pay by year."""
        overview = f"The figures {self._at}. Rates are shares of payroll"
        by_year = f"What the law has employers pay by fiscal year, {self._at}"
        page = self._page
        glossary = self._glossary
        return {
            "figures": {law: each.figures for law, each in self._projections.items()},
            "baseline_name": glossary.label("baseline"),
            "basis_words": f"Projected {self._at}.",
            "headlines": self._headlines(),
            "terms_move": page.content["market_cost"] is not None,
            "beside": page.content["beside"],
            "changes": self._changes(),
            "sentences": page.sentences,
            "sections": list(map(page_section, sections(page.content, page.tables))),
            "table": page_table(
                glossary.table("overview", overview, overview_table(self._projections))
            ),
            "by_year": chart_table(
                "contributions", by_year, contributions_table(self._projections), glossary
            ),
        }

    def _changes(self) -> dict[str, Any] | None:
        """The bill's effect on each side's dollars, by year."""
        if self._reform is None:
            return None
        budget = self._page.tables["budget"]
        frame = budget.loc[budget["law"] == "change", ["fiscal_year", *_CHANGES]]
        labels = {key: self._glossary.label(key, "budget") for key in _CHANGES}
        glossary = Glossary(labels, dict.fromkeys(_CHANGES, "+$"))
        return chart_table("changes", f"The change by fiscal year, {self._at}", frame, glossary)

    def _headlines(self) -> list[dict[str, str]]:
        """The cost that leads and the liability, with the first others that the bill changes."""
        leads = self._page.content["leads"]
        (other,) = SHARE_OF_PAY.keys() - {leads}
        lead, liability = self._yearly(leads), self._headline("liability")
        unfunded = self._headline("final_unfunded_liability")
        if self._reform is None:
            return [lead, self._yearly(other), liability, unfunded]
        first = [*self._at_market_prices(), lead]
        others = [self._headline(f"total_{leads}"), self._yearly("benefits"), unfunded]
        others += [self._yearly("member_contributions")]
        if not is_any(self._in_lead_year[other]):  # a set rate hides the cost that benefits show
            others.insert(0, others.pop(1))
        changed = [tile for tile in others if not is_nothing(tile["value"])]
        return [*first, *changed[: _MOST_TILES - len(first) - 1], liability]

    def _at_market_prices(self) -> Iterator[dict[str, str]]:
        if is_any(dollars := self._page.content["market_cost"] or 0):
            yield {
                "key": "market_cost",
                "label": "Cost at market prices",
                "value": cell_text(dollars, "+$"),
                "detail": "in all, counting bad years" + self._doubt,
            }

    def _yearly(self, key: str) -> dict[str, str]:
        row = self._in_lead_year
        sign = "+" * (self._reform is not None)
        detail = "in that year"
        if key in SHARE_OF_PAY:
            detail = f"{cell_text(row[SHARE_OF_PAY[key]], f'{sign}.2%')} of pay"
        return {
            "key": key,
            "label": f"{self._glossary.label(key, 'budget')}, {self._page.content['lead_year']}",
            "value": cell_text(row[key], f"{sign}$"),
            "detail": detail + self._doubt,
        }

    def _headline(self, key: str) -> dict[str, str]:
        before, after = (self._glossary.text(key, x.figures[key]) for x in (self._old, self._new))
        tile = {"key": key, "label": self._glossary.label(key)}
        if self._reform is None:
            return tile | {"value": before, "detail": "our estimate"}
        detail = f"stays at {before}" if before == after else f"{before} to {after}"
        change = self._new.figures[key] - self._old.figures[key]
        return tile | {"value": cell_text(change, "+$"), "detail": detail}

    def breakdowns(self) -> list[dict[str, Any]]:
        """Each provision's cost, if there are several, and the liability's parts."""
        frames = breakdowns(self._today, self._reform, self._basis, self._projections)
        names = provision_names(
            self._today.economy, self._reform, self._page.content, frames["provisions"]
        )
        glossary = replace(self._glossary, names={**self._glossary.names, **names})
        return [
            page_table(glossary.table(name, f"{caption}, {self._at}", frames[name]))
            for name, caption in _BREAKDOWNS.items()
            if len(frames[name]) > 1
        ]

    def cautions(self) -> list[str]:
        """What a drafter should hear at once, such as that a provision changes nothing."""
        assert self._reform is not None
        old, new = self._page.laws.values()
        liability = self._old.figures["liability"]
        of_the_plan = set(plan_notes(old, liability))
        return [
            *(note for note in self._page.cautions if codes([note]) == [INFERRED]),
            *reform_notes(old, self._reform, self._old.fund, self._new.fund),
            *(note for note in plan_notes(old, liability, new) if note not in of_the_plan),
        ]
