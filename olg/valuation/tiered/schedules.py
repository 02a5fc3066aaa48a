"""A tiered plan's valuation, as the fund sees it."""

from collections.abc import Container
from dataclasses import astuple
from typing import Any, cast

import numpy as np

from olg.arrays import FloatArray
from olg.law.economy import Economy
from olg.law.tiered.plan import TieredPlan
from olg.valuation.demography import other_wages
from olg.valuation.schedules import Schedules
from olg.valuation.tiered.basis import ValuationBasis
from olg.valuation.tiered.valuation import PlanValuation, value_plan
from olg.valuation.tiered.vintages import real_vintages

LEAST_PAYROLL = 1.0  # dollars, so that shares of payroll stay finite where nobody works
_FLOWS = ("benefits", "member_contributions", "pay_over_cap", "pay_raises")


def valuation(economy: Economy, horizon: int, **options: Any) -> PlanValuation:
    """The economy's plan, in nominal dollars."""
    basis = ValuationBasis.of(economy, horizon)
    return value_plan(cast(TieredPlan, economy.plan), *astuple(basis), **options)


def tiered_schedules(
    economy: Economy, horizon: int, resumptions: Container[int] | None, hired_by: int | None = None
) -> Schedules:
    """Real dollars. While a discount rate is phased in, each year is valued at its own."""
    rates = economy.discount_rates(horizon + 1)
    valued = {
        rate: valuation(
            economy, horizon, discount_rate=rate, resumptions=resumptions, hired_by=hired_by
        )
        for rate in dict.fromkeys(rates.tolist())
    }
    first = valued[rates[0]]
    inflation = 1 + economy.markets.inflation
    prices = inflation ** np.arange(horizon + 1.0)
    mid_year = prices * inflation**0.5

    def at_each_years_rate(name: str) -> FloatArray:
        return np.sum([getattr(x, name) * (rates == rate) for rate, x in valued.items()], axis=0)

    payroll = np.maximum(first.payroll / mid_year, LEAST_PAYROLL)
    drawn, drawn_before = first.oldest_pensions.swapaxes(0, 1)
    oldest_raise = drawn / np.where(drawn_before > 0, drawn_before, np.nan) - 1
    oldest_raise[:, 0] = 0.0
    return Schedules(
        liability=at_each_years_rate("liability") / prices,
        normal_cost=at_each_years_rate("normal_cost") / mid_year,
        **{name: getattr(first, name) / mid_year for name in _FLOWS},
        payroll=payroll,
        wages=payroll + first.pay_over_cap / mid_year + other_wages(economy, first.actives),
        dc_contributions=first.dc_employer_contributions / mid_year,
        payroll_tax=economy.social_security.payroll_tax * first.enrolled_payroll / mid_year,
        discount_rate=economy.markets.real(economy.plan.discount_rate),
        awaited_funded_ratio=first.awaited_funded_ratio,
        identity_error=max(each.identity_error for each in valued.values()),
        liability_by_status={name: float(x[0]) for name, x in first.liability_by_status.items()},
        liability_by_tier={
            f"{tier} ({group})": float(x[0]) for (group, tier), x in first.liability_by_tier.items()
        },
        actuarial=True,
        members_at_work=first.actives,
        vintages=real_vintages(first.vintages, rates, economy.markets.inflation),
        shared_payroll={rule: pay / mid_year for rule, pay in first.shared_payroll.items()},
        oldest_raise=oldest_raise,
    )
