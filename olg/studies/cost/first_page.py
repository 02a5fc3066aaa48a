"""A fiscal note's first page, which `olg cost`, `olg evaluate` and the workbench all show."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from olg.law.apply import apply
from olg.law.bill_terms import provisions_of
from olg.law.dates import date_note
from olg.law.reform import Reform
from olg.notes import Note, codes
from olg.readers.loading import Settings
from olg.report.document import Block, Bullets, Number, Section, Table
from olg.report.glossary import GLOSSARY
from olg.report.numbers import money
from olg.studies import bill_words
from olg.studies.cost import words
from olg.studies.cost.budget import (
    BESIDE_THE_PENSION,
    BUDGET_YEARS,
    PAYERS,
    SHARE_OF_PAY,
    Comparison,
    is_any,
)
from olg.studies.cost.risk_words import at_market_prices
from olg.studies.key_words import labelled
from olg.studies.own_settings import OWN_RULE, own_settings

if TYPE_CHECKING:  # a saved result opens without the compiler
    from olg.fund.build import Financed
    from olg.studies.cost.projection import CurrentLaw

FIRST_PAGE = "first_page"  # its key in a summary


class FirstPage:
    """It takes one valuation of the bill, or none if both laws are `financed` already.

    `content` and `tables` are all that a folder needs to lay the page out again.
    """

    def __init__(
        self,
        today: "CurrentLaw",
        reform: Reform | None,
        basis: str = "assumed",
        settings: Settings | None = None,
        financed: Mapping[str, "Financed"] = {},
    ) -> None:
        plan = today.economy
        self.laws = {"baseline": plan} | ({"reform": apply(plan, reform)} if reform else {})
        self.projections = {
            name: today.project(basis, law, financed.get(name)) for name, law in self.laws.items()
        }
        provisions = provisions_of(plan, reform) if reform else []
        self.books = books = Comparison(self.projections, provisions)
        doubts = list(bill_words.inferred_terms(provisions))
        self.cautions = [*doubts, *own_settings(plan, settings or ()), *self._new_assumption()]
        self.own_rule = OWN_RULE in codes(self.cautions)
        last_hire = plan.first_fiscal_year + today.last_hire
        self.glossary = words.glossary_for(self.own_rule, today.last_year, last_hire)
        market_cost = None
        beside = timing = ""
        if reform is None:
            findings = list(words.without_a_bill(books))
        else:
            market_cost = self._hidden_cost(today, basis)
            beside = words.beside_the_fund(books)
            if provisions:
                timing = words.timing(books, reform.law_from(plan.first_fiscal_year))
            findings = [
                words.cost(books, bool(doubts), market_cost is not None),
                words.collected(books),
                words.members_part(books),
                beside,
                at_market_prices(market_cost, last_hire, plan.markets.nominal_safe_rate),
                words.standing(books, self.own_rule),
            ]
        rates = [part.discount_rate for part in books.old.plans]
        self.content: dict[str, Any] = {
            "findings": list(filter(None, findings)),
            "market_cost": market_cost,
            "beside": beside,
            "dates": date_note(plan),
            "bill": bill_words.in_words(provisions),
            "about": list(dict.fromkeys(about(reform))) if reform else [],
            "timing": timing,
            "limits": list(plan.calibration.limits_of_law if plan.calibration else ()),
            "leads": books.leads,
            "lead_year": int(books.fiscal_years[books.lead_year]),
            "through": today.last_year,
            "rate": " to ".join(dict.fromkeys(f"{x:.2%}" for x in (min(rates), max(rates)))),
        }
        self.sentences = [*self.cautions, *self.content["findings"], self.content["dates"]]

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        return self.books.tables()

    def _hidden_cost(self, today: "CurrentLaw", basis: str) -> float | None:
        """The cost at market prices, if terms move. It is the same on every basis."""
        from olg.studies.cost.risk import hidden_cost  # late, as it loads the compiler

        if not any(law.terms_can_move for law in self.laws.values()):
            return None
        if basis == "assumed":
            return hidden_cost(self.projections)
        return hidden_cost({name: today.project("assumed", x) for name, x in self.laws.items()})

    def _new_assumption(self) -> Iterator[Note]:
        """It leads the note, since a change in the measured liability would pass for a cost."""
        old, *new = (law.plan.discount_rate for law in self.laws.values())
        if new and new[0] != old:
            years = self.books.years
            before, after = (each.series["assets"][years] for each in self.projections.values())
            yield Note(
                "new_discount_rate",
                f"The bill moves the discount rate from {old:.2%} to {new[0]:.2%}. That changes no "
                "pension and earns nothing, so it is neither a saving nor a cost: it changes how "
                f"the liability is measured, and so when employers pay. After {years} years the "
                f"fund holds {money(abs(after - before))} {'more' if after > before else 'less'} "
                "under the bill.",
            )


def about(reform: Reform) -> Iterator[str]:
    """What a bill assumes and simplifies, and its sources."""
    yield from (f"Assumed: {text}" for text in reform.assumed)
    yield from (f"Simplified: {text}" for text in reform.simplifications)
    yield from (f"Source: {text}" for text in reform.sources)


def sections(content: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> list[Section]:
    """What follows its sentences: the bill in words, and its cost."""
    bill: list[Block] = []
    for provision in content["bill"]:
        bill += [provision["does"], *[Bullets(provision["terms"])] * bool(provision["terms"])]
    bill += filter(None, [content["timing"]])
    if limits := content.get("limits"):
        bill.append(f"A caution on current law, as we have it. {labelled(' '.join(limits))}")
    costs = Section("What it costs", _tables(content, tables), on_first_page=True)
    return [Section("What the bill does", bill, on_first_page=True), costs] if bill else [costs]


def _figures_shown(leads: str, budget: Mapping[str, Any]) -> Iterator[str]:
    """The cost that leads and its parts, then the other measure of cost, then the rest."""
    yield from (leads, SHARE_OF_PAY[leads])
    is_required = leads == "required_cost"
    others = ["deposits"] * is_required + list(BESIDE_THE_PENSION)
    if parts := [name for name in others if is_any(budget[name])]:
        yield "required_contribution" if is_required else "employer_contributions"
        yield from parts
    yield from (payer for payer in PAYERS if payer in budget and is_any(budget[payer]))
    (other,) = SHARE_OF_PAY.keys() - {leads}
    yield other
    if is_any(budget[other] - budget[leads]) and is_any(budget[other]):
        yield SHARE_OF_PAY[other]
    yield from (x for x in ("state_contributions", "member_contributions") if is_any(budget[x]))
    yield "benefits"


def _tables(content: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> list[Table]:
    budget = {str(name): column.to_numpy() for name, column in tables["budget"].items()}
    law = budget["law"][-1]
    is_change = law == "change"
    series = {name: column[budget["law"] == law] for name, column in budget.items()}
    years = series["fiscal_year"].tolist()
    # One later year: that in which a late bill first costs, or else the last that is counted.
    later = [x for x in (content["lead_year"], content["through"]) if x not in years[:BUDGET_YEARS]]
    shown = years[:BUDGET_YEARS] + later[:1]
    figures = list(_figures_shown(content["leads"], series))

    def row(figure: str, values: list[float]) -> list[Any]:
        format = "+" * is_change + GLOSSARY.format(figure, "budget")
        return [GLOSSARY.label(figure, "budget"), *(Number(value, format) for value in values)]

    by_year = [row(name, [series[name][years.index(year)] for year in shown]) for name in figures]
    sums: dict[str, list[float]] = {}
    header = [""]
    for of_law, through, figure, *values in tables["totals"].to_numpy().tolist():
        if of_law == law:
            sums.setdefault(figure, []).extend(values)
            header += [f"{years[0]} to {through}", "Present value"] * (figure == "benefits")
    added_up = [
        row(name, sums[name])
        for name in figures
        if name in (*SHARE_OF_PAY, *PAYERS, "member_contributions", "benefits")
    ]
    caption = "The change by fiscal year" if is_change else "By fiscal year"
    note = (
        f"The fund is taken to earn {content['rate']} a year, which also discounts to the plan's "
        "date. The required contribution is what an actuary would ask for if it were always paid. "
        "Dollars are nominal."
    )
    return [
        Table("budget", caption, ["", *map(str, shown)], by_year, brief=True),
        Table("totals", "Added up", header, added_up, note=note, brief=True),
    ]
