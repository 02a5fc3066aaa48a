"""The tables that follow a fiscal note's first page: its figures, and their parts."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from olg.arrays import change_from
from olg.errors import InputError
from olg.law.apply import apply, for_plan
from olg.law.economy import Economy
from olg.law.pool_summary import plan_name
from olg.law.reform import Reform
from olg.law.reform_edits import lever_label
from olg.report.glossary import VALUES, side_by_side
from olg.studies.cost.budget import ByLaw
from olg.studies.cost.projection import CurrentLaw
from olg.studies.tables import Columns

PAYROLL_TAX = ("total_payroll_tax", "present_payroll_tax")
_PAID = (
    "total_required_cost",
    "present_required_cost",
    "total_employer_cost",
    "present_employer_cost",
)
_BY_PROVISION = ("liability", "normal_cost_rate", "employer_rate_needed", *_PAID)
_BY_PLAN = ("liability", "funded_ratio", *_PAID, "final_unfunded_liability")


def plans_table(pool: Economy, laws: ByLaw) -> pd.DataFrame:
    """Each plan of a pool under each law."""
    return pd.DataFrame(
        {"plan": plan_name(plan), "law": law}
        | {name: projection.parts[place].figures[name] for name in _BY_PLAN}
        for place, plan in enumerate(pool.pool)
        for law, projection in laws.items()
    )


def overview_table(laws: ByLaw) -> pd.DataFrame:
    """The figures of current law, and of any bill beside them."""
    taxed = any(projection.figures["total_payroll_tax"] for projection in laws.values())
    left_out = ["normal_cost", "fiscal_year_dry", *(() if taxed else PAYROLL_TAX)]
    shown = [key for key in laws["baseline"].figures if key not in left_out]
    return side_by_side({law: {key: x.figures[key] for key in shown} for law, x in laws.items()})


def contributions_table(laws: ByLaw) -> pd.DataFrame:
    """What employers pay under each law, by fiscal year."""

    def series(key: str, suffix: str = "") -> Columns:
        return {law + suffix: each.series[key] for law, each in laws.items()}

    today = laws["baseline"].today
    table = {"fiscal_year": today.fiscal_years, **series("employer_cost")}
    if "reform" in laws:
        table["change"] = change_from(table["baseline"], table["reform"])
        tax = change_from(*series("payroll_tax").values())
        if tax[: today.years].any():
            table["payroll_tax_change"] = tax
    table |= series("employer_cost_rate", "_rate") | series("funded_ratio", "_funded")
    return pd.DataFrame(table)[: today.years]


def breakdowns(
    today: CurrentLaw, bill: Reform | None, basis: str, laws: ByLaw
) -> dict[str, pd.DataFrame]:
    """The liability by part and the cost by provision. `laws` are projected on that basis."""
    parts = {}
    for law, projection in laws.items():
        schedules = projection.financed.schedules
        statuses = VALUES["status_of_members"]
        parts[law] = {statuses[status]: x for status, x in schedules.liability_by_status.items()}
        parts[law] |= {f"Tier {tier}": x for tier, x in schedules.liability_by_tier.items()}
    nothing = {part: 0.0 for by_part in parts.values() for part in by_part}
    provisions = _provisions(today, bill, basis, laws)
    return {
        "liability": side_by_side({law: nothing | parts[law] for law in laws}, "part"),
        "provisions": pd.DataFrame(provisions, columns=["provision", *_BY_PROVISION]),
    }


def _provisions(
    today: CurrentLaw, bill: Reform | None, basis: str, laws: ByLaw
) -> Iterator[list[Any]]:
    """What each lever adds to those before it. One that cannot stand alone joins the next."""
    bill = for_plan(bill or Reform(), today.economy)
    before = laws["baseline"]
    waiting = []
    for count, lever in enumerate(bill.levers, 1):
        waiting.append(lever_label(lever))
        after = laws["reform"]
        if count < len(bill.levers):
            try:
                so_far = apply(today.economy, bill.with_levers(*bill.levers[:count]))
                after = today.project(basis, so_far)
            except InputError:
                continue
        added = (change_from(before.figures[key], after.figures[key]) for key in _BY_PROVISION)
        yield ["; ".join(waiting), *added]
        before = after
        waiting = []


def provision_names(
    plan: Economy, bill: Reform | None, content: Mapping[str, Any], provisions: pd.DataFrame
) -> dict[str, str]:
    """The words for each row of `provisions`, from the `content` of the first page."""
    levers = zip(for_plan(bill or Reform(), plan).levers, content["bill"], strict=True)
    names = {}
    for row in provisions["provision"]:
        labels: list[str] = []
        sentences = []
        while "; ".join(labels) != row:
            lever, words = next(levers)
            labels.append(lever_label(lever))
            sentences += [words["does"], *words["terms"][:1]]
            sentences += ["Other terms change too."] * (len(words["terms"]) > 1)
        names[row] = " ".join(sentences)
    return names
