"""A working life spent in one job, with or without a locked account."""

from dataclasses import dataclass, replace

import numpy as np

from olg.arrays import FloatArray
from olg.household.axes import Axis
from olg.household.pensioners import Pensioners
from olg.household.problem import Household, Problem
from olg.household.solver import Prospects, solve_years, year_of
from olg.household.step import (
    Account,
    Leaving,
    Policy,
    Value,
    Year,
    in_new_units,
    over_transitory_shock,
)

_BALANCE_SCALE, _LARGEST_BALANCE = 4.0, 80.0  # in mean wages, over P


@dataclass(frozen=True, eq=False)
class LockedAccount:
    """`deposit` [age] is paid in at the start of each year, times P. The `balance` is over P."""

    deposit: FloatArray
    balance: Axis


def balance_axis(household: Household, points: int) -> Axis:
    """Knots for an account that starts empty. Without wage levels, more are needed, and cheap."""
    position = np.linspace(0.0, 1.0, points * (1 if household.flat_retirement else 3))
    span = np.log1p(_LARGEST_BALANCE / _BALANCE_SCALE)
    return Axis(_BALANCE_SCALE * np.expm1(span * (0.1 + 0.9 * position) * position), _BALANCE_SCALE)


def solve_work(
    problem: Problem,
    prospects: Prospects,
    youngest: int,
    retirement: Policy | Pensioners,
    account: LockedAccount | None = None,
) -> dict[int, Policy]:
    """Policies back to `youngest`. With an `account`, they are for someone who has none yet."""
    working = problem.household.working_years
    if isinstance(retirement, Pensioners):
        start, retiring = retirement.retirees.policies[working], retirement.on_retiring()
    elif account:
        start, last = retirement, problem.stages[working - 1]
        retiring = over_transitory_shock(start, last, problem, problem.risk_aversion)
    else:
        return solve_years(
            problem, lambda age: year_of(problem, prospects, age), youngest, retirement
        )

    rows, moves = 1, {}
    if account:
        rows, retiring = len(account.balance), _paid_out(retiring, account.balance, problem)
        moves, pay = _moves(problem, account, youngest), prospects.income
        prospects = replace(prospects, income=lambda age: np.repeat(pay(age), rows))

    def year_at(age: int) -> Year:
        leaving = Leaving(1.0, retiring) if age == working - 1 else None
        return year_of(problem, prospects, age, rows, moves.get(age), leaving)

    policies = solve_years(problem, year_at, youngest, start)
    return {age: _first_rows(policies[age], rows) for age in range(youngest, working)}


def _paid_out(value: Value, balance: Axis, problem: Problem) -> Value:
    """W(a, balance) = W(a + balance): the account becomes cash."""
    grid, levels = problem.stages[0].grid, problem.log_levels.size
    level, slope = (
        np.repeat(part.reshape(-1, levels * grid.knots.size), len(balance), axis=0).ravel()
        for part in value
    )
    windfall = np.repeat(balance.knots, levels)[None]
    return in_new_units((level, slope), grid, grid, windfall, np.ones_like(windfall))


def _moves(problem: Problem, account: LockedAccount, youngest: int) -> dict[int, Account]:
    household, balance = problem.household, account.balance
    assert household.account_equity_share is not None
    ages, safe = range(youngest, household.working_years), household.safe_return
    earned = safe + household.account_equity_share * (problem.returns.values - safe)
    on_shock = balance.weights(balance.knots / problem.stages[0].persistent.values[:, None])
    invested = balance.knots + account.deposit[ages, None, None]
    on_return = balance.weights(earned[:, None] * invested)
    return {age: Account(on_shock, weights) for age, weights in zip(ages, on_return, strict=True)}


def _first_rows(policy: Policy, rows: int) -> Policy:
    income, table, share = (
        np.ascontiguousarray(x[::rows]) for x in (policy.income, policy.table, policy.share)
    )
    return Policy(policy.age, income, policy.savings, table, share)
