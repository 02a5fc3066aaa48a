"""Runs a fund for some years, and writes what its rule then remembers into the [funding] table."""

from collections.abc import Sequence
from itertools import pairwise
from math import prod
from typing import Any, NamedTuple

import numpy as np

from olg.arrays import FloatArray
from olg.fund.build import Financed, finance
from olg.fund.simulation import along
from olg.fund.stages import staged_fund
from olg.fund.step import Decision, Fund
from olg.funding.build import build_actuary, build_rule
from olg.funding.fixed_rate import FixedRate
from olg.funding.stable_debt import StableDebt
from olg.law.earlier_laws import law_in
from olg.law.economy import Economy
from olg.law.funding import LONGEST_PERIOD, SCHEDULE, Funding
from olg.law.messages import validate
from olg.law.plan import EarlierLaw

_LEAST_LAYER = 1e-12  # of the liability; less is rounding


class RolledFund(NamedTuple):
    """The tables and assets at the new date, in its dollars, and the run that led there."""

    funding: Funding
    earlier_laws: tuple[EarlierLaw, ...]
    assets: float
    financed: Financed
    cola_had_resumed: bool  # by the first year
    pension_level: float  # of those in pay from the start, in dollars, over that assumed
    shared_raise: float | None  # the last that a COLA which follows the fund has granted


def roll_fund(
    economy: Economy, returns: Sequence[float], price_rises: Sequence[float] | None = None
) -> RolledFund:
    """One plan's fund after these nominal returns. From there it pays what it would have paid.

    The layers are those of past valuations. Whatever else is unfunded at the new date is left for
    that date's valuation to find. The years' true `price_rises` move only the `pension_level`.
    """
    years = len(returns)
    inflation = 1 + economy.markets.inflation
    real = (1 + np.reshape(returns, (-1, 1))) / inflation
    financed = finance(economy, years + LONGEST_PERIOD, resumptions=range(years + 1))
    stages = financed.stages
    rules = [build_rule(stage.funding) for stage in stages]
    budget = financed.fund.budget
    fund = staged_fund(budget, stages, financed.opening.books, rules, keep_books=True)
    decisions = list(along(fund, real))
    last = decisions[-1]

    first_year = economy.first_law_year + years
    in_force = law_in(economy, first_year).funding
    state = _state(in_force, fund.in_year(years), last, inflation**years)

    def rolled(funding: Funding) -> Funding:
        """A later table goes on from these books wherever it went on from the old ones."""
        kept = {key for key in state if getattr(funding, key) == getattr(in_force, key)}
        if funding.schedule != in_force.schedule:
            kept -= set(SCHEDULE)
        table = funding.model_dump() | {key: state[key] for key in kept & funding.settings_in_use()}
        for key in table.keys() & {"reserve_build_years", "catch_up_after"}:
            table[key] = max(table[key] - years, 0)
        if "rates_already_set" in table:
            table["rates_already_set"] = table["rates_already_set"][: funding.lag_years]
        return validate(Funding, table, f"{economy.name}, rolled to {first_year - 1}")

    earlier_laws = tuple(
        law.model_copy(update={"funding": law.funding and rolled(law.funding)})
        for law in economy.plan.earlier_laws
        if law.until > first_year
    )
    # A bond of the new date's first year is still to be issued.
    assets = float(last.position.assets[0] - budget.later_proceeds[years]) * inflation**years
    awaits = economy.plan.once_funded(economy.first_law_year) != economy.plan
    never_waits = awaits and budget.cola_threshold is None
    resumed = never_waits or bool(decisions[0].position.cola_state[0])
    raised = _raised(fund, real * inflation, price_rises)
    return RolledFund(rolled(economy.funding), earlier_laws, assets, financed, resumed, *raised)


def _raised(
    fund: Fund, nominal: FloatArray, price_rises: Sequence[float] | None
) -> tuple[float, float | None]:
    inflation = np.full(nominal.shape, fund.budget.price_inflation)
    if price_rises is not None:
        inflation[:, 0] = price_rises
    run = along(fund, nominal / (1 + inflation), inflation)
    by_year = [next(iter(decision.position.pensions), None) for decision in run]
    growth = [now.oldest_growth(before).item() for before, now in pairwise(by_year) if now]
    raises = by_year[-1].raises if by_year[-1] else {}
    return prod(growth), next((x.item() for rule, x in raises.items() if rule.follows_fund), None)


def _state(funding: Funding, fund: Fund, now: Decision, prices: float) -> dict[str, Any]:
    """Every key whose value depends on the date."""
    plan, rule, year = fund.budget, fund.rule, now.position.year
    carried = rule.carried(plan, year, now.position.memory)
    first_year = plan.first_year + year

    def listed(rows: Any, unit: float = 1.0) -> list[float]:
        return [] if rows is None else (unit * np.ravel(rows)).tolist()

    least = _LEAST_LAYER * plan.liability[0, 0]
    layers = enumerate(listed(carried.layers, prices), first_year)
    gains = listed(carried.deferred_gains, prices)
    state: dict[str, Any] = {
        "amortization_layers": [(last, owed) for last, owed in layers if abs(owed) > least],
        "paid_off_by": None,
        "deferred_gains": gains if any(abs(gain) > least for gain in gains) else [],
        "rates_already_set": listed(carried.rates_set),
        "reserve_balance": sum(listed(carried.reserve, prices)),
        "opening_rate": sum(listed(carried.employer_rate)),
        "rule_memory": listed(carried.private and carried.private[1]),
    }
    if funding.amortization_period == "closed":
        left = build_actuary(funding).amortization.years_left(plan, year)
        state["paid_off_by"] = first_year + left - 1
    if isinstance(rule, FixedRate):
        caught_up = listed(rule.carried(plan, year, now.interim_memory).caught_up_rate)
        state["rate"] = max(sum(caught_up), 0.0) if caught_up else float(rule.rate_in(plan, year))
        state["steps_taken"] = round(sum(listed(carried.steps_taken)))
        state["rate_steps"] = [step for step in funding.rate_steps if step[0] > first_year]
    if isinstance(rule, StableDebt):
        state["debt_held"] = float(rule.debt_held(plan, year)) * prices
    return {key: value for key, value in state.items() if key in funding.settings_in_use()}
