"""A plan's members a year on, written into its tables in the form that they were typed in.

Totals stay totals, and so keep their shape. Deferred members, and a closed plan's actives, become
rows. Of a surprise in a shipped plan's payroll that inflation does not explain, half is taken as
pay and half as people.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from olg.calibrate.tiered.aging import AgedGroup
from olg.calibrate.tiered.draft import Table
from olg.calibrate.tiered.fitting import economy_of
from olg.calibrate.tiered.terms import earns_a_pension
from olg.law.economy import Economy
from olg.law.tiered.census import CensusRow
from olg.law.tiered.group import Group
from olg.law.tiered.plan import TieredPlan
from olg.law.tiered.totals import TOTALS, GenericCensus, generic_census
from olg.valuation.tiered.basis import ValuationBasis
from olg.valuation.tiered.schedules import valuation

_MONEY = {"actives": "pay", "entrants": "pay", "retirees": "pension", "deferred": "pension"}
# Of a surprise in payroll, the part that is pay and not people: the slope of one on the other in
# the state plans' yearly reports of 2002 to 2022 is 0.51.
_PAY_SHARE = 0.5


class Experience(NamedTuple):
    """What happened in a year, where it is known."""

    inflation: float | None = None
    payroll_growth: float | None = None
    pension_level: float = 1.0  # after the raises that were granted, over that assumed


def age_members(table: Table, economy: Economy, experience: Experience) -> None:
    """Put the economy's members, a year on, in next year's `table`."""
    plan = cast(TieredPlan, economy.plan)
    assumed = economy.markets.inflation
    basis = ValuationBasis(economy.first_fiscal_year - 1, assumed, economy.wages.growth, 1)
    projected = valuation(economy, 1, resumptions=())
    inflation = assumed if experience.inflation is None else experience.inflation
    pay = (1 + inflation) / (1 + assumed)
    people = 1.0
    if experience.payroll_growth is not None and all(map(_is_open, plan.groups)):
        surprise = (
            (1 + experience.payroll_growth) * projected.payroll[0] / projected.payroll[1] / pay
        )
        pay *= surprise**_PAY_SHARE
        people = surprise ** (1 - _PAY_SHARE)

    for typed, group in zip(table["plan"]["groups"], plan.groups, strict=True):
        aged = AgedGroup(plan, group, basis)
        typed["actives"] = _as_typed(group, "actives", aged.stayers + aged.hires(people - 1))
        typed["retirees"] = _as_typed(group, "retirees", aged.retirees)
        typed["deferred"] = _listed(aged.deferred)  # totals have only one start_age
        typed["entrants"] = group.model_dump(mode="json", include={"entrants"})["entrants"]
        _scale(typed, "entrants", basis.pay_growth)
        _run_off(typed, group, plan.election_rate)
        alone = economy.model_copy(update={"plan": plan.model_copy(update={"groups": (group,)})})
        own = valuation(alone, 1, resumptions=()) if len(plan.groups) > 1 else projected
        typed["refunds_due"] = round(own.refunds[1])

    # Bands and totals blur who is where, so each census is brought to its projected liability.
    refunds = float(projected.refunds[1] / (1 + plan.discount_rate) ** 0.5)
    balances = plan.factors.deferred * sum(
        typed.get("inactive_balances", 0) for typed in table["plan"]["groups"]
    )
    valued = valuation(economy_of(table), 0, resumptions=()).liability_by_status

    def short(status: str, unlisted: float = 0.0) -> float:
        listed = valued[status][0] - unlisted
        wanted = projected.liability_by_status[status][1] - unlisted
        return float(wanted / listed) if min(listed, wanted) > 1e-6 * valued[status][0] else 1.0

    for typed in table["plan"]["groups"]:
        if isinstance(actives := typed["actives"], dict):
            actives["mean_service"] = _rounded(actives["mean_service"] * short("active"))
        _scale(typed, "retirees", short("in_pay") * experience.pension_level)
        _scale(typed, "deferred", short("deferred", balances + refunds))
        _scale(typed, "actives", pay)
        _scale(typed, "entrants", pay)


def _is_open(group: Group) -> bool:
    """A closed plan's payroll may or may not count those who are hired outside it."""
    return earns_a_pension(dict(group.tiers[-1]))


def _as_typed(group: Group, name: str, rows: Sequence[Any]) -> Any:
    """Totals stay totals, if any census has them. A closed plan's leave no room for its hires."""
    census = getattr(group, name)
    if (
        isinstance(census, GenericCensus)
        and rows
        and not getattr(census.totals, "least_service", 0)
    ):
        totals = census.totals.model_dump(exclude_defaults=True) | _means(rows, _MONEY[name])
        if name == "retirees":
            steeper = _tilt_of_pensions(census) - _tilt_of_pensions(rows)
            totals["fall_with_age"] = totals.get("fall_with_age", 0) + steeper
        try:
            generic_census(TOTALS[name](**totals), group.occupation)
            return {key: _rounded(value) for key, value in totals.items()}
        except ValueError:
            pass  # its means have left the range of any generic census
    return _listed(rows)


def _listed(rows: Sequence[Any]) -> list[Any]:
    return [
        row.model_copy(update={"count": _rounded(row.count)}).model_dump(mode="json")
        for row in rows
    ]


def _means(rows: Sequence[Any], money: str) -> dict[str, float]:
    heads = np.array([row.count for row in rows])
    places = [np.mean(row.cells, axis=0) if money == "pay" else [np.mean(row.age)] for row in rows]
    means = np.average(places, axis=0, weights=heads)
    return dict(zip(("mean_age", "mean_service"), means, strict=False)) | {
        "count": heads.sum(),
        f"mean_{money}": np.average([getattr(row, money) for row in rows], weights=heads),
    }


def _tilt_of_pensions(rows: Sequence[CensusRow]) -> float:
    """The slope of pensions on age, as a share of the mean pension."""
    heads, age, pension = np.transpose([(r.count, np.mean(r.age), r.pension) for r in rows])  # type: ignore[attr-defined]
    spread = np.cov(age, pension, aweights=heads, bias=True)
    return float(spread[0, 1] / spread[0, 0] / np.average(pension, weights=heads))


def _run_off(typed: Table, group: Group, rate: float) -> None:
    """Inactive members' balances are a year nearer to being settled, and death rates improve."""
    if group.inactive_balances:
        payments = (1 + rate) ** -np.arange(group.inactive_payout_years)
        left = group.inactive_balances * payments[:-1].sum() / payments.sum()
        typed["inactive_balances"] = _rounded(left)
        typed["inactive_payout_years"] = max(group.inactive_payout_years - 1, 1)
    if group.death_rates and group.mortality_improvement:
        typed["death_rates"] = [q * (1 - group.mortality_improvement) for q in group.death_rates]


def _scale(typed: Table, name: str, factor: float) -> None:
    money = _MONEY[name]
    if isinstance(census := typed[name], dict):
        census[f"mean_{money}"] = _rounded(census[f"mean_{money}"] * factor)
        return
    for row in census:
        place: Any = money if isinstance(row, dict) else 3 if name == "actives" else 2
        row[place] = _rounded(row[place] * factor)


def _rounded(value: Any) -> Any:
    return float(f"{value:.6g}") if isinstance(value, float) else value
