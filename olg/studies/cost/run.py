"""Prices a bill as an actuary's fiscal note does, beside current law."""

from typing import Annotated, Any

import pandas as pd

from olg.law.economy import Economy
from olg.law.reform import Reform
from olg.readers.loading import Settings
from olg.report import charts
from olg.studies.cost import appendix, risk, words
from olg.studies.cost.first_page import FIRST_PAGE, FirstPage
from olg.studies.cost.layout import BRIEF, CAPTIONS, WHO_BEARS_IT, FiscalNote
from olg.studies.cost.notes import cost_notes
from olg.studies.cost.projection import CurrentLaw, Projection
from olg.studies.cost.risk_words import who_bears_it
from olg.studies.cost.tables import (
    PAYROLL_TAX,
    breakdowns,
    contributions_table,
    overview_table,
    plans_table,
    provision_names,
)
from olg.studies.reform_notes import reform_notes
from olg.studies.study import Flag, study
from olg.studies.tables import tidy

_SERIES = (
    *("payroll", "benefits", "member_contributions", "employer_contributions", "employer_rate"),
    *("dc_contributions", "payroll_tax", "pay_raises", "employer_cost", "liability"),
    *("funded_ratio", "required_contribution", "required_cost", "state_contributions"),
)
_LEFT_TO_THE_FILES = (
    *("assets", "normal_cost", "valuation.normal_cost_rate", "final_benefit_cost_rate"),
    *("member_normal_cost_rate", "funding.total_employer_cost", "funding.present_employer_cost"),
    *("provisions.normal_cost_rate", "provisions.employer_rate_needed", "plans.funded_ratio"),
    *("funding.employer_rate", "required_rate", *PAYROLL_TAX, "risk.p25", "risk.p75"),
    *("stress.lowest_funded_ratio", "stress.final_unfunded_liability"),
    "plans.final_unfunded_liability",
)
_IN_THE_SUMMARY = (
    *("totals", "provisions", "risk", "market_value", "guarantees", "plans", "maturity", "stress"),
)
_BY_BASIS = ("employer_cost_rate", "funded_ratio")
_THROUGH = Flag("The last fiscal year of the totals; by default the 30th.", "YEAR")


@study()
def cost(
    plan: Economy,
    reform: Reform | None = None,
    *,
    through: Annotated[int | None, _THROUGH] = None,
    settings: Settings | None = None,
    seed: int = 0,
) -> FiscalNote:
    """The fiscal note of `reform`, or of current law alone. Money is nominal dollars.

    `plan` is a name such as "TX-TRS" or a file. A list of reforms is priced as one bill. Totals run
    `through` a fiscal year. `unfitted` turns off the factors that scale a plan to its report.
    """
    today = CurrentLaw(plan, through)
    # One law at a time, so that its members are followed once for all the bases.
    by_basis = {basis: {"baseline": today.project(basis, plan)} for basis in today.bases}
    page = FirstPage(today, reform, settings=settings)
    by_basis["assumed"] = assumed = dict(page.projections)
    laws = page.laws
    # First, while the members valued at the assumed rate are still cached.
    guarantees = risk.guarantees_table(assumed, seed)
    for basis in list(today.bases)[1:] if reform is not None else ():
        by_basis[basis]["reform"] = today.project(basis, laws["reform"])
    projections = {(basis, law): by_basis[basis][law] for basis in by_basis for law in laws}
    figures = pd.DataFrame(
        {"basis": basis, "law": law, **each.figures} for (basis, law), each in projections.items()
    )
    either_side = by_basis["one_point_less"], by_basis["one_point_more"]
    tables = {
        **page.tables,
        "valuation": figures.loc[:, :"employer_normal_cost_rate"],
        "funding": figures[["basis", "law"]].join(figures.loc[:, "employer_rate":]),
        "overview": overview_table(assumed),
        "contributions": contributions_table(assumed),
        **breakdowns(today, reform, "assumed", assumed),
        **({"plans": plans_table(plan, assumed)} if plan.pool else {}),
        "maturity": appendix.maturity_table(assumed, *either_side),
        "stress": appendix.stress_table(assumed),
        **risk.risk_tables(assumed, seed),
        "market_value": risk.market_value_table(assumed, by_basis["safe"], seed),
        "guarantees": guarantees,
        "by_year": tidy({key: x.series for key, x in projections.items()}, "basis", "law"),
    }
    summary: dict[str, Any] = {
        "grade": plan.grade,
        "reform_name": reform and reform.name,
        "first_fiscal_year": plan.first_fiscal_year,
        "years": today.years,
        FIRST_PAGE: page.content,
        WHO_BEARS_IT: who_bears_it(tables, today.last_year, page.own_rule),
        **{law: _summary(assumed.get(law, assumed["baseline"])) for law in ("baseline", "reform")},
        **{name: tables[name].to_dict("records") for name in _IN_THE_SUMMARY if name in tables},
        "by_basis": figures.to_dict("records"),
    }
    funds = [each.fund for each in assumed.values()]
    by_year = tables["by_year"][tables["by_year"]["fiscal_year"] <= today.last_year]
    fans = tables["risk_by_year"][tables["risk_by_year"]["law"] != "change"]
    provisions = provision_names(plan, reform, page.content, tables["provisions"])
    look: dict[str, Any] = {"by": "law", "glossary": page.glossary}
    return FiscalNote(
        "cost",
        words.title(plan.name, summary["reform_name"], page.own_rule),
        page.sentences,
        tables,
        CAPTIONS,
        summary,
        notes=[
            *page.cautions,
            *([] if reform is None else reform_notes(plan, reform, *funds)),
            *(note for fund in funds for note in fund.remarks()),
            *cost_notes(laws, assumed),
        ],
        figures={
            "contributions": charts.lines(
                by_year, "fiscal_year", _BY_BASIS, across="basis", **look
            ),
            "risk": charts.lines(fans, "fiscal_year", risk.FANS, **look),
            "funded_ratio": charts.lines(fans, "fiscal_year", ["funded_ratio"], **look),
        },
        brief=BRIEF,
        hidden_columns=_LEFT_TO_THE_FILES,
        labels=page.glossary.labels,
        names={**page.glossary.names, **provisions},
    )


def _summary(projection: Projection) -> dict[str, Any]:
    years = list(map(str, projection.today.fiscal_years))
    schedules = projection.financed.schedules
    return {
        **projection.figures,
        "liability_by_status": dict(schedules.liability_by_status),
        "liability_by_tier": dict(schedules.liability_by_tier),
        **{
            f"{name}_by_year": dict(zip(years, projection.series[name].tolist(), strict=True))
            for name in _SERIES
        },
    }
