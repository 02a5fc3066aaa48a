"""Past bills, priced on each plan as it stood before, beside the official estimate.

The bills and the plans of those years are in calibration/published/actuaries. Each plan is scaled
to the liability reported before its bill. Nothing is fitted to an estimate.
"""

from functools import cache, partial
from operator import truediv
from typing import Any, cast

from olg.calibrate.tiered.fitting import economy_of
from olg.calibrate.tiered.law_later import enact_laws
from olg.law.apply import apply
from olg.law.economy import Economy
from olg.law.reform import Reform
from olg.law.tiered.plan import TieredPlan
from olg.notes import Note
from olg.papers.comparison import PUBLISHED, Measures, Replication, compare, published, replication
from olg.readers.loading import load_economy, load_reform
from olg.readers.shipped_plans import read_plan
from olg.studies.cost.projection import CurrentLaw
from olg.valuation.tiered.schedules import valuation

_FOLDER = PUBLISHED / "actuaries"
_NEVER = 2200  # as a tier's first year
_ALWAYS = 1900
_CAREER = 55  # years in which all of today's members stop work
_LATER = "later hires"


def replicate() -> Replication:
    """Every bill whose terms are known."""
    measures: Measures = {
        "liability": change_in_liability,
        "normal_cost": _normal_cost,
        "payments": partial(_payments, "total"),
        "present_payments": partial(_payments, "present"),
        "rate_needed": _rate_needed,
        "present_value": lambda **inputs: _for_todays_members(**inputs)[0] / 1e6,
        "aggregate_rate": lambda **inputs: truediv(*_for_todays_members(**inputs)),
        "north_dakota": _north_dakota,
        "florida": _florida,
    }
    rows = compare("actuaries", measures)
    rows["ratio"] = rows["ours"] / rows["published"].where(rows["published"] != 0)
    note = Note(
        "replication_method",
        "Ours are in millions of dollars or in points of pay, and are changes in the liability "
        "unless a row names another measure. A figure reproduces if ours is within 25% of it. "
        "Nothing is fitted to these figures. Rows of one bill or one plan share their errors, so "
        "they are not independent tests.",
    )
    return replication("Official estimates", rows, [note])


@cache
def _laws(plan: str, bill: str, law: str | None = None) -> tuple[Economy, Economy]:
    """Before and after. `law` first gives the plan the terms that the bill set out to change."""
    file = _FOLDER / f"{plan}.toml"
    before = load_economy(file if file.exists() else plan)
    if law:
        before = apply(before, load_reform(_FOLDER / f"{law}.toml"))
    return before, apply(before, load_reform(_FOLDER / f"{bill}.toml"))


def change_in_liability(
    plan: str, bill: str, at: int, rate: float | None = None, law: str | None = None
) -> float:
    """Millions of dollars at the end of fiscal year `at`, valued at `rate` or the plan's own.

    `plan` may name several, with spaces between them.
    """
    laws = (_laws(each, bill, law) for each in plan.split())
    return sum(_change("liability", *pair, at, rate) for pair in laws) / 1e6


def _change(
    figure: str, before: Economy, after: Economy, at: int, rate: float | None = None
) -> float:
    """In a figure of the valuation, as the year after `at` begins."""
    years = at + 1 - before.first_fiscal_year
    old, new = (
        getattr(valuation(law, years, discount_rate=rate), figure) for law in (before, after)
    )
    return float((new - old).flat[years])


def _normal_cost(plan: str, bill: str, at: int, law: str | None = None) -> float:
    return _change("normal_cost_rate", *_laws(plan, bill, law), at)


@cache
def _funded(plan: str, bill: str, through: int | None = None) -> list[dict[str, Any]]:
    """The figures that a fiscal note has for each law."""
    laws = _laws(plan, bill)
    today = CurrentLaw(laws[0], through)
    return [today.project("assumed", law).figures for law in laws]


def _payments(summed_as: str, plan: str, bill: str, through: int) -> float:
    """The millions that the plan's funding law adds to what employers pay."""
    name = f"{summed_as}_employer_cost"
    pairs = (_funded(each, bill, through) for each in plan.split())
    return float(sum(new[name] - old[name] for old, new in pairs)) / 1e6


def _rate_needed(plan: str, bill: str) -> float:
    """The employers' rate that would fund the plan in 30 years, under the bill."""
    return float(_funded(plan, bill)[1]["employer_rate_needed"])


def _for_todays_members(plan: str, bill: str, at: int) -> tuple[float, float]:
    """The present values, at the end of `at`, of employers' added cost and of members' pay.

    The aggregate method counts these members' future service too, and no later hires.
    """
    before, after = _laws(plan, bill)
    nothing = {"lever": "new_tier", "name": _LATER, "multiplier": 0, "member_rate": 0}
    closing = Reform.model_validate({"name": _LATER, "levers": [nothing | {"start": at + 2}]})
    old, new = (valuation(apply(law, closing), _CAREER) for law in (before, after))
    years = old.fiscal_years - at
    discount = (years > 0) * (1 + old.discount_rate) ** (0.5 - years)
    normal_cost = new.normal_cost[0] - old.normal_cost[0]
    contributions = new.member_contributions - old.member_contributions
    liability = (new.liability[0] - old.liability[0])[years == 1].item()
    pay = sum(x for (_, tier), x in old.payroll_by_tier.items() if tier != _LATER)
    return liability + (normal_cost - contributions) @ discount, float(discount @ pay)


def _north_dakota() -> float:
    """The bill is among the shipped plan's later laws."""
    enacted = read_plan("ND-PERS", 2022)
    enact_laws(enacted, 2023)
    return _change("liability", load_economy("ND-PERS@2022"), economy_of(enacted), 2023) / 1e6


def _florida(case: str) -> float:
    """The change in the normal cost rate, for the members and rates of the valuation of 2022."""
    plan = load_economy("FL-FRS@2022", published("actuaries")["florida_2010"], unfitted=True)

    def normal_cost(new_tier_from: int, old_tier: dict[str, Any]) -> float:
        settings: dict[str, Any] = {}
        for group in cast(TieredPlan, plan.plan).groups:
            old, new = (f"plan.groups.{group.name}.tiers.{tier.name}" for tier in group.tiers)
            settings[f"{new}.hired_from"] = new_tier_from
            settings |= {f"{old}.{key}": value for key, value in old_tier.items()}
        return float(valuation(load_economy(plan, settings), 0).normal_cost_rate[0])

    before = normal_cost(_NEVER, {"member_rate": 0, "cola": {"rate": 0.03}})
    return normal_cost(_ALWAYS if case == "all on new hires' terms" else 2012, {}) - before
