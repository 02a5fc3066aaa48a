"""A tiered plan's liability, normal cost and cash flows, year by year."""

from collections.abc import Container, Mapping
from dataclasses import dataclass

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.law.tiered.plan import TieredPlan
from olg.raises import ShareRule
from olg.valuation.schedules import added_up
from olg.valuation.tiered.basis import ValuationBasis, require_range, shared_horizon
from olg.valuation.tiered.group_law import GroupLaw
from olg.valuation.tiered.group_valuation import last_wait, value_group
from olg.valuation.tiered.vintages import History


@dataclass(frozen=True)
class PlanValuation:
    """Nominal dollars for years 0 to the horizon.

    Liabilities and head counts are at the start of each year. Every flow, the normal cost among
    them, is the year's total, paid and valued at its middle:

        liability[T + 1] = liability[T]·(1 + r) + (normal_cost[T] - benefits[T])·(1 + r)^½

    The first three series are [COLA state, year]. There is one state, unless a COLA waits for
    `awaited_funded_ratio`: then state 0 is still waiting, and state 1 + T resumed in year T,
    with its first whole raise at date T + 1. All other series are [year], for state 0.
    """

    liability: FloatArray
    normal_cost: FloatArray  # with the members' part, and no DC money
    benefits: FloatArray  # with refunds
    refunds: FloatArray  # all cash paid to leavers, on deaths in service and for buyouts
    present_members_benefits: FloatArray
    payroll: FloatArray  # under any cap, of all at work, whether or not they earn a pension
    pay_over_cap: FloatArray
    pay_raises: FloatArray  # the part of both that changes to the law have added
    member_contributions: FloatArray
    dc_employer_contributions: FloatArray
    dc_member_contributions: FloatArray
    # Pay under the wage base, in Social Security though their group is not, less the reverse.
    enrolled_payroll: FloatArray
    actives: FloatArray
    retirees: FloatArray  # for year 0 alone
    hires: FloatArray
    liability_by_status: Mapping[str, FloatArray]  # active, in_pay and deferred
    liability_by_tier: Mapping[tuple[str, str], FloatArray]  # by the names of group and tier
    payroll_by_tier: Mapping[tuple[str, str], FloatArray]
    shared_payroll: Mapping[ShareRule, FloatArray]  # of those whose rate follows each rule
    vintages: Mapping[History, FloatArray]  # see `real_vintages`
    oldest_pensions: FloatArray  # today's retirees', [waiting | resumed, then | year before, date]
    fiscal_years: IntArray
    discount_rate: float
    awaited_funded_ratio: float | None

    @property
    def normal_cost_rate(self) -> FloatArray:
        """The normal cost over payroll, by year; zero where there is no payroll."""
        return self.normal_cost[0] / np.where(self.payroll > 0, self.payroll, np.inf)

    @property
    def identity_error(self) -> float:
        """The largest miss in the roll-forward, relative to the year's liability and flows."""
        liability, growth = self.liability, 1 + self.discount_rate
        rolled = liability * growth + (self.normal_cost - self.benefits) * growth**0.5
        size = np.abs(liability) + self.normal_cost + self.benefits
        # A closed plan dwindles to nothing, where only rounding is left to compare.
        size = np.maximum(size, 1.0 + 1e-6 * abs(liability[0, 0]))
        return float((np.abs(rolled[:, :-1] - liability[:, 1:]) / size[:, :-1]).max(initial=0.0))


def value_plan(
    plan: TieredPlan,
    year: int,
    inflation: float,
    wage_growth: float,
    horizon: int,
    *,
    discount_rate: float | None = None,
    resumptions: Container[int] | None = None,
    hired_by: int | None = None,
) -> PlanValuation:
    """Value the plan at the end of fiscal `year`, and project it as its assumptions come true.

    `wage_growth` is real. Another `discount_rate` changes values, but no cash flow. A COLA
    that waits is valued again for each year of `resumptions`, by default all; the rows of other
    years repeat the waiting one. With `hired_by`, later hires are left out.
    """
    basis = ValuationBasis(year, inflation, wage_growth, shared_horizon(horizon))
    rate = float(plan.discount_rate if discount_rate is None else discount_rate)
    require_range("The discount rate", rate, -0.05, 0.3)
    years = horizon + 1
    groups = []
    for law in GroupLaw.each(plan, basis):
        resumed = range(min(years, last_wait(law)))
        wanted = tuple(x for x in resumed if resumptions is None or x in resumptions)
        groups.append(value_group(law, rate, hired_by, wanted))
    totals = added_up(groups, years)
    for name in ("liability", "normal_cost", "benefits"):
        totals[name] = totals[name][: 1 + years]
    totals["shared_payroll"] = {k: x for k, x in totals["shared_payroll"].items() if x.any()}
    return PlanValuation(
        **totals,
        fiscal_years=basis.first_year + np.arange(years),
        discount_rate=rate,
        awaited_funded_ratio=plan.awaited_funded_ratio if len(totals["benefits"]) > 1 else None,
    )
