"""The plan's liability, normal cost and benefits, year by year."""

from dataclasses import dataclass, replace

import numpy as np

from olg.arrays import FloatArray
from olg.demography import People, by_year, calendar, project
from olg.inputs.economy import AGES
from olg.inputs.reform import FreezeCola
from olg.inputs.regime import Regime
from olg.pension.terms import Terms, private_wage, real_rate, terms


@dataclass(frozen=True)
class Schedules:
    """Real dollars for years 0 to the horizon. The first three are [variant, year].

    `identity_error` is the largest miss, relative to the largest liability, in
    (liability + normal cost)·(1 + r) - next year's benefits = next year's liability.
    """

    liability: FloatArray
    normal_cost: FloatArray
    benefits: FloatArray
    payroll: FloatArray
    wages: FloatArray
    dc_contributions: FloatArray
    member_contributions: FloatArray
    identity_error: float
    people: People
    terms: Terms


def _total(table: FloatArray) -> FloatArray:
    return by_year(table).sum(axis=-1)


def _future_pensions(pension: FloatArray, retention: FloatArray, rate: float) -> FloatArray:
    """The value of pensions paid after this year, [variant, cohort, age]."""
    value = np.zeros_like(pension)
    discount = retention / (1 + rate)
    for age in range(AGES - 2, -1, -1):
        value[..., age] = discount[..., age] * (pension[..., age + 1] + value[..., age + 1])
    return value


def valuation(people: People, offer: Terms, rate: float) -> tuple[FloatArray, FloatArray]:
    """The liability and the normal cost at a real rate, each [variant, year]."""
    members = people.public * offer.member_share[:, None]
    promised = members * _future_pensions(offer.pension, people.retention, rate)
    earned = np.cumsum(offer.accrual, axis=1) - offer.accrual
    return _total(promised * earned), _total(promised * offer.accrual)


def _after_revoking_raises(offer: Terms, regime: Regime, horizon: int) -> Terms:
    """From year 1, today's retirees draw what they would had the freeze covered past years too."""
    economy, freeze = regime.economy, regime.lever(FreezeCola)
    revocable = economy.plan.past_raises == "revocable"
    if not revocable or freeze is None or freeze.applies_to != "all_retirees":
        return offer
    years, inflation = calendar(horizon), economy.markets.inflation
    raises_had = np.maximum(-years[:, :1] - economy.working_years, 0)
    left = ((1 + freeze.indexation * inflation) / (1 + inflation)) ** (raises_had * (years >= 1))
    pension = offer.pension * left
    if len(pension) > 1:
        pension[1] = offer.pension[1]  # the COLA that resumes in year 0 was never frozen
    return replace(offer, pension=pension)


def schedules(regime: Regime, horizon: int, people: People | None = None) -> Schedules:
    """Project the plan and the wage bill through `horizon` years. Reforms leave `people` alone."""
    economy = regime.economy
    people = people or project(economy.demography, horizon)
    offer = _after_revoking_raises(terms(regime, horizon), regime, horizon)
    members = people.public * offer.member_share[:, None]
    rate = real_rate(economy.plan.discount_rate, economy)
    liability, normal_cost = valuation(people, offer, rate)
    benefits = _total(members * offer.pension)
    rolled = (liability + normal_cost)[:, :-1] * (1 + rate) - benefits[:, 1:]
    miss = np.abs(rolled - liability[:, 1:]).max(initial=0.0) / liability.max()
    if economy.plan.normal_cost_rate is not None:
        survival = np.array(economy.demography.survival)
        own_rate = real_rate(economy.plan.normal_cost_rate, economy)
        promised = members * _future_pensions(offer.pension, survival, own_rate)
        normal_cost = _total(promised * offer.accrual)
    pay = people.public * offer.wage
    return Schedules(
        liability=liability,
        normal_cost=normal_cost,
        benefits=benefits,
        payroll=_total(pay),
        wages=_total(pay + people.private * private_wage(economy)),
        dc_contributions=_total(pay * offer.dc_rate[:, None]),
        member_contributions=offer.member_contribution * _total(members * offer.wage),
        identity_error=float(miss),
        people=people,
        terms=offer,
    )
