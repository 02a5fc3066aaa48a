"""The state's budget under a regime: from the plan's schedules to a fund that can be simulated."""

from dataclasses import dataclass, replace

import numpy as np

from olg.arrays import FloatArray
from olg.errors import InputError
from olg.fiscal.fund import Fund
from olg.fiscal.plan import Plan
from olg.fiscal.set_aside import SetAsideFund
from olg.funding import build_rule
from olg.funding.closed_forms import amortization_factor
from olg.inputs.reform import CapSurplus, FreezeCola, IssueBond
from olg.inputs.regime import Regime, baseline_regime
from olg.pension.schedules import Schedules, schedules
from olg.pension.terms import real_rate


@dataclass(frozen=True, eq=False)
class Budget:
    """A regime's plan, with the schedules and the bonds behind it."""

    regime: Regime
    schedules: Schedules
    fund: Fund
    bond_proceeds: float
    bond_service: FloatArray


def build_budget(regime: Regime, horizon: int, baseline: Budget | None = None) -> Budget:
    """The budget for years 0 to `horizon`. Pass the `baseline`'s if it is at hand."""
    economy, markets = regime.economy, regime.economy.markets
    if baseline is None and regime.reform.levers:
        baseline = build_budget(baseline_regime(regime.baseline), horizon)
    projected = schedules(regime, horizon, baseline.schedules.people if baseline else None)
    liability = float(projected.liability[0, 0])
    # Assets carry over in dollars, so a reform that moves the liability moves the funded ratio.
    assets = baseline.fund.plan.assets if baseline else economy.plan.funded_ratio * liability
    proceeds, service = _bonds(regime, max(liability - assets, 0.0), horizon)
    freeze = regime.lever(FreezeCola)
    threshold = freeze.until_funded_ratio if freeze else None
    if freeze and threshold is not None and assets + proceeds >= threshold * liability:
        projected, threshold = schedules(_already_resumed(regime, freeze), horizon), None
    plan = Plan(
        liability=projected.liability,
        normal_cost=projected.normal_cost,
        benefits=projected.benefits,
        payroll=projected.payroll,
        wages=projected.wages,
        member_contributions=projected.member_contributions,
        other_spending=projected.payroll + projected.dc_contributions + service,
        assets=assets + proceeds,
        discount_rate=real_rate(economy.plan.discount_rate, economy),
        safe_rate=markets.risk_free_rate,
        equity_premium=markets.equity_premium,
        equity_sd=markets.equity_sd,
        equity_share=economy.plan.equity_share,
        current_contribution=baseline.fund.plan.current_contribution if baseline else 0.0,
        refund_above=economy.plan.refund_above,
        cola_threshold=threshold,
    )
    if baseline is None:
        plan = replace(plan, current_contribution=_required_today(plan, regime))
    rule, above_cap = build_rule(economy.funding), economy.plan.above_cap
    if above_cap == "refund" or regime.lever(CapSurplus) is not None:
        fund = Fund(plan, rule)
    else:
        fund = SetAsideFund(plan, rule, holiday=above_cap == "holiday")
    return Budget(regime, projected, fund, proceeds, service)


def build_plan(regime: Regime, horizon: int) -> Plan:
    """The plan for years 0 to `horizon`, to be run under any rule."""
    fund = build_budget(regime, horizon).fund
    if isinstance(fund, SetAsideFund):
        raise InputError(
            f'{regime.economy.name}: plan.above_cap is "{regime.economy.plan.above_cap}", but '
            "funding rules are compared only where surplus is refunded. Set plan.above_cap=refund."
        )
    return fund.plan


def _already_resumed(regime: Regime, freeze: FreezeCola) -> Regime:
    """A COLA whose threshold is met in year 0 is no risk: it is paid as it would be afterwards."""
    sure = FreezeCola(
        lever=freeze.lever, applies_to=freeze.applies_to, indexation=freeze.indexation_after
    )
    levers = tuple(sure if lever is freeze else lever for lever in regime.reform.levers)
    return replace(regime, reform=regime.reform.model_copy(update={"levers": levers}))


def _required_today(plan: Plan, regime: Regime) -> float:
    """What the economy's commitment and amortization ask for in year 0, under the ARC."""
    fund = Fund(plan, build_rule(regime.baseline.funding.adopt("arc", {})))
    return float(fund.decide(fund.start(1)).paid[0])


def _bonds(regime: Regime, unfunded: float, horizon: int) -> tuple[float, FloatArray]:
    proceeds, service = 0.0, np.zeros(horizon + 1)
    for bond in regime.levers(IssueBond):
        amount = (bond.share_of_unfunded or 0.0) * unfunded if bond.amount is None else bond.amount
        rate = regime.economy.markets.risk_free_rate + bond.spread
        proceeds += amount
        service[1 : bond.years + 1] += amount * amortization_factor(rate, 0.0, bond.years)
    return proceeds, service
