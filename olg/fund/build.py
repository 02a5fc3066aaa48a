"""From an economy to a fund that can be simulated."""

from collections.abc import Callable, Container, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from olg.arrays import FloatArray
from olg.fund.budget import Budget
from olg.fund.pooled import PooledFund
from olg.fund.shared_cost import with_cost_change, with_rates_set
from olg.fund.stages import Books, Stage, staged_fund
from olg.fund.step import Fund
from olg.funding.build import build_actuary, build_rule, refuse_unheard
from olg.funding.closed_forms import amortization_factor
from olg.funding.interface import Carried, Valuation
from olg.inflation import InflationRisk
from olg.law.earlier_laws import (
    law_in,
    laws_in_turn,
    same_promises,
    with_benefits_of,
    years_to_target,
)
from olg.law.economy import Economy
from olg.law.funding import Funding
from olg.law.plan import Bond, Deposit
from olg.valuation import Cohorts, Schedules, project
from olg.valuation.pools import pooled_schedules

_OF_A_LAW = ("liability", "normal_cost", "benefits", "payroll", "member_contributions")
_SCHEDULED = (*_OF_A_LAW, "wages", "discount_rate", "dc_contributions", "payroll_tax")
_BORROWED = ("assets", "bond_proceeds", "later_proceeds", "bond_service")
_ADDED_IN_A_POOL = (
    *_BORROWED,
    *("current_contribution", "expenses", "state_contributions", "deposits", "reserve"),
)


class _Valued(NamedTuple):
    law: Economy
    resumptions: Container[int] | None
    schedules: Schedules
    cohorts: tuple[Cohorts, ...]


class InitialPosition(NamedTuple):
    """What carries over a reform, in dollars: year 0's assets and employers' contribution.

    So do a tiered plan's `salaries` by year, before raises. People are paid what their work is
    worth, so a bill that keeps dearer staff at work for longer buys no more work, and no less.
    So do the actuary's `books`. A pool has the `parts` of its plans. Laws that are `valued` already
    need not be valued again.
    """

    assets: float
    contribution: float
    salaries: FloatArray | None = None
    parts: "tuple[InitialPosition, ...]" = ()
    books: Books = Books(Funding(), Carried())
    valued: tuple[_Valued, ...] = ()


class Financed(NamedTuple):
    """A plan's fund, beside the cohorts and schedules that it pays for. A pool has no `stages`.

    They are those of `law`: the economy, less any wait for a funded ratio that year 0 has reached.
    """

    fund: Fund
    cohorts: tuple[Cohorts, ...]
    opening: InitialPosition
    schedules: Schedules
    law: Economy
    stages: tuple[Stage, ...] = ()
    parts: "tuple[Financed, ...]" = ()  # of a pool


def finance(
    economy: Economy,
    horizon: int,
    opening: InitialPosition | None = None,
    resumptions: Container[int] | None = None,
) -> Financed:
    """The fund for years 0 to `horizon`, or to a later target year.

    Under a reform, pass current law's `opening` if it is at hand.
    """
    horizon = max(horizon, years_to_target(economy))
    if economy.pool:
        openings = opening.parts if opening else [None] * len(economy.pool)
        plans = zip(economy.pool, openings, strict=True)
        return pooled(economy, [finance(plan, horizon, part, resumptions) for plan, part in plans])
    used: list[_Valued] = []
    value = partial(_value, horizon, used, opening.valued if opening else ())
    *_, schedules, cohorts = value(economy, resumptions)
    prior = law_in(economy.prior_law, economy.first_law_year)
    if opening is None:
        opening = _opening(prior, value(prior, resumptions if prior is economy else ()).schedules)
    budget = _budget(economy, schedules, opening)
    threshold = budget.cola_threshold
    met = threshold is not None and budget.assets >= threshold * budget.liability[0, 0]
    if met and (resumed := economy.plan.once_funded(economy.first_law_year)) is not economy.plan:
        economy = economy.amended(plan=resumed)
        *_, schedules, cohorts = value(economy, None)
        borrowed = {name: getattr(budget, name) for name in _BORROWED}
        budget = replace(_budget(economy, schedules, opening), **borrowed)
    budget, stages = _stages(economy, prior, budget, lambda law: value(law, resumptions).schedules)
    rules = [build_rule(stage.funding) for stage in stages]
    for rule in rules:
        refuse_unheard(rule, economy.plan.set_by_rule)
    fund = staged_fund(budget, stages, opening.books, rules)
    return Financed(fund, cohorts, opening._replace(valued=tuple(used)), schedules, economy, stages)


def _value(
    horizon: int,
    used: list[_Valued],
    known: Sequence[_Valued],
    law: Economy,
    resumptions: Container[int] | None,
) -> _Valued:
    """The law's projection, which joins those `used`."""

    def fits(each: _Valued) -> bool:
        waits = each.schedules.awaited_funded_ratio is not None
        if len(each.schedules.payroll) != horizon + 1 or (
            waits and each.resumptions != resumptions
        ):
            return False
        return same_promises(each.law, law)

    if not (found := next(filter(fits, used), None)):
        found = next(filter(fits, known), None)
        found = found or _Valued(law, resumptions, *project(law, horizon, resumptions))
        used.append(found)
    return found


def _stages(
    economy: Economy, prior: Economy, budget: Budget, value: Callable[[Economy], Schedules]
) -> tuple[Budget, tuple[Stage, ...]]:
    """Each law in its turn, and the whole budget with the flows that fall in their years."""

    def under(law: Economy) -> Budget:
        if law is economy:
            return budget
        schedules = value(law)
        return replace(
            budget,
            **{name: getattr(schedules, name) for name in (*_OF_A_LAW, "discount_rate")},
            **_own_terms(law, schedules),
            **_moving_terms(law, schedules, len(budget.past_returns)),
        )

    stages: list[Stage] = []
    flows: dict[str, Any] = {}
    for year, law in laws_in_turn(economy, budget.horizon).items():
        if not stages or law.funding.schedule != prior.funding.schedule:
            law.funding.check_dates(law.first_law_year + year, law.name)
        own = under(law)
        if economy.before_bills and own.share_rules:
            own = with_cost_change(own, law, law_in(economy.prior_law, law.first_law_year + year))
            if own.members_share and (lag := min(law.funding.lag_years, prior.funding.lag_years)):
                earlier = stages[-1].budget if stages else under(prior)
                own = with_rates_set(own, earlier, slice(year, year + lag))
        if stages:
            own = replace(own, benefits=_made_up(stages[-1].budget.benefits, own, year))
        unamended = with_benefits_of(law, prior)
        before = (
            None if unamended is law or not law.funding.benefit_change_years else under(unamended)
        )
        stages.append(Stage(year, own, law.funding, before))
        for name in ("expenses", "state_contributions"):
            flows[name] = np.append(flows.get(name, ())[:year], getattr(own, name)[year:])
        prior = law
    if len(stages) == 1 and law is economy:
        return own, tuple(stages)
    if len(own.benefits) == len(budget.benefits):
        flows["benefits"] = own.benefits
    return replace(budget, **flows), tuple(stages)


def _made_up(paid: FloatArray, budget: Budget, year: int) -> FloatArray:
    """The benefits of a law that starts in `year`, after an earlier law's were `paid`.

    Its valuation has leavers choose their refunds as if they saw it coming. They did not, so the
    fund pays the old law's until then, and the difference with interest in that year.
    """
    first = year + (budget.timing == "contributions_first")
    benefits = budget.benefits.copy()
    paid = paid[: len(benefits), :first]
    if first <= budget.horizon:
        interest = (1 + budget.discount_rate) ** np.arange(first, 0, -1)
        benefits[:, first] += (benefits[:, :first] - paid) @ interest
    benefits[:, :first] = paid
    return benefits


def pooled(economy: Economy, parts: Sequence[Financed]) -> Financed:
    """A pool's funds side by side, from each of its plans financed alone."""
    schedules = pooled_schedules(economy, [part.schedules for part in parts])
    budgets = [part.fund.budget for part in parts]
    totals: dict[str, Any] = {
        name: sum(getattr(budget, name) for budget in budgets) for name in _ADDED_IN_A_POOL
    }
    totals["benefits"] = sum(budget.benefits[:1] for budget in budgets)
    budget = replace(
        budgets[0],
        **{name: getattr(schedules, name) for name in _SCHEDULED} | totals,
        salaries=np.sum([budget.salaries for budget in economy.counted_once(budgets)], axis=0),
        equity_share=economy.plan.equity_share,
        cola_threshold=None,
        **_moving_terms(economy, schedules),
    )
    openings = tuple(part.opening for part in parts)
    opening = InitialPosition(
        assets=sum(part.assets for part in openings),
        contribution=sum(part.contribution for part in openings),
        parts=openings,
    )
    fund = PooledFund(budget, [part.fund for part in parts])
    law = economy.model_copy(update={"pool": tuple(part.law for part in parts)})
    return Financed(fund, parts[0].cohorts, opening, schedules, law, parts=tuple(parts))


def _opening(economy: Economy, schedules: Schedules) -> InitialPosition:
    """The contribution is what the economy's commitment and amortization ask for under the ARC,
    unless its own rule has a rate in statute, deferred gains or a target year."""
    funding = economy.funding
    funding.check_dates(economy.first_law_year, economy.name)
    assets = economy.plan.opening_assets(float(schedules.liability[0, 0]))
    books = Books(funding, Carried())
    budget = _budget(economy, schedules, InitialPosition(assets, 0.0, books=books))
    if funding.lag_years or funding.paid_off_by:
        actuary = build_actuary(funding)
        memory = actuary.take_over(Valuation.first(budget, 1), Carried())
        books = Books(funding, actuary.carried(budget, 0, memory))
    if not (schedules.actuarial and funding.rate is not None):
        if not (funding.deferred_gains or funding.target_year):
            funding = funding.adopt("arc", {})
        elif funding.policy != "funding_target":
            funding = funding.adopt("smoothing", {})
    fund = Fund(replace(budget, share_rules=(), above_cap="refund"), build_rule(funding))
    members = schedules.actuarial * schedules.member_contributions[0]
    paid = fund.decide(fund.start(1)).paid[0] - members
    raises = schedules.pay_raises
    salaries = None if raises is None else _whole_pay(schedules) - raises
    return InitialPosition(assets, float(paid), salaries, books=books)


def _whole_pay(schedules: Schedules) -> FloatArray:
    over_cap = schedules.pay_over_cap
    return schedules.payroll + (0.0 if over_cap is None else over_cap)


def _budget(economy: Economy, schedules: Schedules, opening: InitialPosition) -> Budget:
    unfunded = max(float(schedules.liability[0, 0]) - opening.assets, 0.0)
    years = len(schedules.payroll)
    actuarial = schedules.actuarial
    plan = economy.plan
    proceeds, service = _bonds(economy, unfunded, years)
    salaries = _whole_pay(schedules)
    if opening.salaries is not None and schedules.pay_raises is not None:
        known = min(len(opening.salaries), years)
        salaries[:known] = opening.salaries[:known] + schedules.pay_raises[:known]
    deposits = sum(
        _dollars(deposit, unfunded) * deposit.in_force(economy.first_law_year, years)
        for deposit in plan.deposits
    ) / _prices(economy, schedules)
    extra = deposits + economy.ramped("employer_rate", years) * schedules.payroll
    reserve = law_in(economy, economy.first_law_year).funding.reserve_balance
    released = opening.books.funding.reserve_balance - reserve  # by a bill that ends the reserve
    return Budget(
        salaries=salaries,
        **{name: getattr(schedules, name) for name in _SCHEDULED},
        **_own_terms(economy, schedules),
        **_moving_terms(economy, schedules),
        inflation_risk=InflationRisk.of(economy.markets),
        bond_service=service,
        bond_proceeds=float(proceeds @ (1 + economy.markets.risk_free_rate) ** -np.arange(years)),
        later_proceeds=np.append(0.0, proceeds[1:]),
        assets=float(opening.assets + proceeds[0] + released),
        reserve=reserve,
        safe_rate=economy.markets.risk_free_rate,
        equity_premium=economy.markets.equity_premium,
        equity_sd=economy.markets.equity_sd,
        current_contribution=opening.contribution + actuarial * schedules.member_contributions[0],
        deposits=deposits,
        extra_contributions=extra if plan.deposits or plan.ramps_of("employer_rate") else None,
        commitment_to_come=(
            economy.still_to_come("commitment", years) if plan.ramps_of("commitment") else None
        ),
        timing="mid_year" if actuarial else "contributions_first",
        members_on_top=actuarial,
        inflation=economy.markets.inflation * actuarial,
        price_inflation=economy.markets.inflation,
        first_year=economy.first_law_year,
    )


def _moving_terms(economy: Economy, schedules: Schedules, years_back: int = 0) -> dict[str, Any]:
    """Raises and members' rates that answer the fund, with the past returns that they need."""
    shares = tuple(schedules.shared_payroll)
    raises = schedules.vintages.rules if schedules.vintages else ()
    years_back = max(
        [years_back]
        + [rule.return_years for rule in raises if rule.follows_returns]
        + [rule.return_years for rule in shares if rule.of_return_shortfall]
    )
    past = (economy.prior_law.discount_rates(1)[0],) * years_back + economy.plan.past_returns
    return {
        "vintages": schedules.vintages,
        "oldest_raise": schedules.oldest_raise,
        "share_rules": shares,
        "shared_payroll": np.array([*schedules.shared_payroll.values()]),
        "members_share": any(rule.of_amortization for rule in shares),
        "past_returns": past[len(past) - years_back :],
    }


def _prices(economy: Economy, schedules: Schedules) -> FloatArray:
    """The price level when each year's contributions are paid."""
    years = np.arange(len(schedules.payroll)) + 0.5 * schedules.actuarial
    return (1 + economy.markets.inflation) ** years


def _own_terms(economy: Economy, schedules: Schedules) -> dict[str, Any]:
    """Those of one law. Expenses and the state's own money end with the plan's last benefit."""
    funding = economy.funding
    running = (schedules.liability[0] > 0) | (schedules.normal_cost[0] > 0)
    state = funding.state_rate * schedules.payroll
    state += funding.state_dollars / _prices(economy, schedules)
    return {
        "expenses": running * funding.expense_rate * schedules.payroll,
        "state_contributions": running * state,
        "cola_threshold": schedules.awaited_funded_ratio,
        "equity_share": economy.plan.equity_share,
        "refund_above": economy.plan.refund_above,
        "above_cap": getattr(economy.plan, "above_cap", "refund"),
    }


def _dollars(term: Bond | Deposit, unfunded: float) -> float:
    return term.amount or (term.share_of_unfunded or 0.0) * unfunded


def _bonds(economy: Economy, unfunded: float, years: int) -> tuple[FloatArray, FloatArray]:
    """Proceeds and service by year. A bond that was issued already has only service left."""
    proceeds, service = np.zeros((2, years))
    for bond in economy.plan.bonds:
        issued = (bond.start or economy.first_law_year) - economy.first_law_year
        age = np.arange(years) - issued
        amount = _dollars(bond, unfunded) / (1 + economy.markets.inflation) ** issued
        rate = economy.markets.risk_free_rate + bond.spread
        proceeds[age == 0] += amount
        repaying = (age > 0) & (age <= bond.years)
        service[repaying] += amount * amortization_factor(rate, 0.0, bond.years)
    return proceeds, service
