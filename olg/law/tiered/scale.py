"""Refuses a plan whose figures cannot all be dollars a year and persons.

Reports give assets in thousands, pensions by the month and totals beside means. A plan that is
truly so odd says so through the actuary's figures in `[calibration.reported]`.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from olg.errors import InputError, notify, within
from olg.law.tiered.group import Group
from olg.law.tiered.plan import TieredPlan

# Rough values of a dollar a year. With them, shipped plans come within a factor of two.
_IN_PAY = 11.0
_EARNED = 9.0
_DEFERRED = 5.0
_USUAL_MULTIPLIER = 0.02
_CAREER = 25  # years
# In the shipped plans, the mean pension is 0.1 to 0.9 of mean pay.
_DOUBTFUL_PENSION = 3.0
_IMPOSSIBLE_PENSION = 6.0
_MONTHLY_PENSION = 0.15  # of what the formula gives for a career
_PAY_GAP = 5.0  # between hires and members at work
_LEAST_PAY = 10_000
_LEAST_FUNDED = 0.004  # a lower funded ratio means assets in thousands
_MOST_FUNDED = 50.0
_WRONG_UNIT = 200.0  # a ratio that only thousands or millions explain
_CONFIRMS = 1.5  # a reported figure within this factor of ours
_FAR_FROM_REPORTED = 2.5
_CROWD = 10  # a mean of so many is no longer one person's
_REAL_PLAN = 500  # members; a smaller plan may be a worked example in round numbers


class _Doubt(NamedTuple):
    """A figure out of scale, and the keys of `[calibration.reported]` that could confirm it."""

    key: tuple[str | int, ...]
    text: str
    evidence: str = ""
    impossible: bool = True


def check_scale(plan: TieredPlan, reported: Mapping[str, float], built: bool, origin: str) -> None:
    """Refuse figures out of scale. An edit to a `built` plan that is only doubtful is warned of."""
    liability = sum(map(_rough_liability, plan.groups))
    doubts = [
        *(doubt for g in plan.groups for doubt in _in_group(g, plan, liability, reported)),
        *_in_fund(plan, liability, reported),
    ]
    stated = reported.get("liability")
    fitted = liability * plan.fitted.pensions_in_pay
    if built and stated and not doubts and _distance(fitted, stated) > _FAR_FROM_REPORTED:
        text = f"its censuses and terms owe roughly {fitted / stated:.1f} times the reported"
        doubts.append(
            _Doubt(("plan",), f"{text} liability. Check what was edited.", impossible=False)
        )
    for doubt in doubts:
        if built and not doubt.impossible:
            notify(f"{origin}: {doubt.text}")
            continue
        way_out = f" If it is right, give the actuary's {doubt.evidence} in [calibration.reported]."
        with within(origin, *doubt.key):
            raise InputError(doubt.text + way_out * bool(doubt.evidence))


def _total(rows: Sequence[Any], money: str) -> float:
    return sum(row.count * getattr(row, money) for row in rows)


def _heads(rows: Sequence[Any]) -> float:
    return sum(row.count for row in rows)


def _rough_liability(group: Group) -> float:
    multiplier = group.tiers[0].multiplier or _USUAL_MULTIPLIER
    pay_years = sum(row.count * row.pay * (sum(row.service) / 2 + 1) for row in group.actives)
    return (
        _EARNED * multiplier * pay_years
        + _IN_PAY * _total(group.retirees, "pension")
        + _DEFERRED * _total(group.deferred, "pension")
        + group.inactive_balances
    )


def _distance(estimate: float, stated: float | None) -> float:
    """The larger over the smaller."""
    return (
        max(estimate / stated, stated / estimate)
        if stated and min(estimate, stated) > 0
        else math.inf
    )


def _in_group(
    group: Group, plan: TieredPlan, liability: float, reported: Mapping[str, float]
) -> Iterator[_Doubt]:
    place = "plan", "groups", [each.name for each in plan.groups].index(group.name)
    payroll = sum(_total(each.actives, "pay") for each in plan.groups)
    pay_is_confirmed = _distance(payroll, reported.get("payroll")) < _CONFIRMS
    first_pay = sum(row.share * row.pay for row in group.entrants)
    at_work = _heads(group.actives)
    pay = _total(group.actives, "pay") / at_work if at_work else first_pay
    if _distance(pay, first_pay) > _PAY_GAP and not (pay_is_confirmed and first_pay < pay):
        yield _Doubt(
            (*place, "actives"),
            f"the actives of '{group.name}' earn ${pay:,.0f} and its entrants ${first_pay:,.0f}. "
            "Give both as mean pay, in dollars a year.",
        )
    if pay < _LEAST_PAY and at_work >= _REAL_PLAN and not pay_is_confirmed:
        yield _Doubt(
            (*place, "actives"),
            f"the actives of '{group.name}' earn ${pay:,.0f}. Give pay in dollars a year, not a "
            "month.",
            "payroll",
        )
    distance = _distance(liability, reported.get("liability"))
    top_pay = max([pay, *(row.pay for row in group.actives)])
    earned = _CAREER * group.tiers[0].multiplier * pay
    for name, value in (("retirees", _IN_PAY), ("deferred", _DEFERRED)):
        rows = getattr(group, name)
        if not _heads(rows):
            continue
        pension = _total(rows, "pension") / _heads(rows)
        largest = max((row.pension for row in rows if row.count >= _CROWD), default=0.0)
        beside = f"beside mean pay of ${pay:,.0f}"
        too_large = pension > _DOUBTFUL_PENSION * pay or largest >= _IMPOSSIBLE_PENSION * top_pay
        if too_large and not (pay_is_confirmed and distance < _CONFIRMS):
            yield _Doubt(
                (*place, name),
                f"the {name} of '{group.name}' have a mean pension of ${pension:,.0f}, {beside}. "
                "Give each row's mean pension, not its total, and both in dollars a year.",
                "liability and payroll",
                impossible=pension >= _IMPOSSIBLE_PENSION * pay,
            )
        # Those who left early have earned about a third as much.
        usual = earned if name == "retirees" else earned / 3
        if_monthly = liability + 11 * value * _total(rows, "pension")
        fits_as_typed = distance < _distance(if_monthly, reported.get("liability"))
        if pension < _MONTHLY_PENSION * usual and not fits_as_typed:
            yield _Doubt(
                (*place, name),
                f"the {name} of '{group.name}' have a mean pension of ${pension:,.0f}, {beside}. "
                "Give pensions in dollars a year, not a month.",
                "" if "liability" in reported else "liability",
            )


def _in_fund(plan: TieredPlan, liability: float, reported: Mapping[str, float]) -> Iterator[_Doubt]:
    if not liability:
        return
    rows = [row for group in plan.groups for row in (*group.actives, *group.retirees)]
    about = f"the censuses give a liability of roughly ${float(f'{liability:.2g}'):,.0f}"
    if (stated := reported.get("liability")) and _distance(liability, stated) > _WRONG_UNIT:
        yield _Doubt(
            ("calibration", "reported", "liability"),
            f"calibration.reported.liability is ${stated:,.0f}, but {about}. Give money in "
            "dollars and members as persons, not in thousands.",
        )
    funded = plan.assets / liability
    is_real = _heads(rows) >= _REAL_PLAN or any(_heads([row]) % 1 for row in rows)
    odd = 0 < funded < _LEAST_FUNDED or (funded > _MOST_FUNDED and is_real)
    if odd and _distance(funded, reported.get("funded_ratio")) > 2 * _CONFIRMS:
        yield _Doubt(
            ("plan", "assets"),
            f"plan.assets is ${plan.assets:,.0f}, out of scale: {about}. Give money in dollars and "
            "members as persons, not in thousands or millions. Give 0 for a plan with no fund.",
            "funded_ratio",
        )
