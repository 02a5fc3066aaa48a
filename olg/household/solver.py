"""Backward induction by endogenous grid points.

The solver sees the world as a lattice: at each age some nodes, each with a mean income, and for
each stock return weights on the next age's nodes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from olg.arrays import FloatArray
from olg.errors import SolveError
from olg.household.kernels.expectations import value_of_cash
from olg.household.kernels.utility import equivalent
from olg.household.problem import Problem
from olg.household.step import Account, Inflation, Leaving, Year, step_back
from olg.household.step import Policy as Policy

# Utility has no value at zero consumption, so nobody's income is less than this many wages.
LEAST_INCOME = 1e-6


@dataclass(frozen=True)
class Prospects:
    """Mean income [node] and weights [return, node, next node], as functions of age.

    Without `transition` there is one node at every age. Nodes are blended as consumption, which
    is nearly linear in taxes. With `jumps`, the spread between them is charged as a risk too.
    """

    income: Callable[[int], FloatArray]
    transition: Callable[[int], FloatArray] | None = None
    jumps: bool = False


def year_of(
    problem: Problem,
    prospects: Prospects,
    age: int,
    rows_per_node: int = 1,
    account: Account | None = None,
    leaving: Leaving | None = None,
    inflation: Inflation | None = None,
) -> Year:
    """What the household faces at `age`, on the problem's own grids."""
    stage, transition = problem.stages[age], None
    if prospects.transition is not None:
        transition = prospects.transition(age)
        transition = transition.reshape(-1, transition.shape[-1])
    income = np.maximum(prospects.income(age), LEAST_INCOME)
    return Year(
        age, stage, stage.grid.knots, income, transition, prospects.jumps,
        rows_per_node, account, leaving, inflation,
    )  # fmt: skip


def last_policy(problem: Problem, prospects: Prospects) -> Policy:
    """At the last age everything is spent, so the value is the cash."""
    age = len(problem.household.survival) - 1
    income = np.maximum(prospects.income(age), LEAST_INCOME)
    table = np.zeros((income.size, 1, 2, 7))
    table[..., 2] = table[..., 1, :2] = 1.0
    return Policy(age, income, np.zeros(2), table, np.zeros(table.shape[:3]))


def solve(
    problem: Problem, prospects: Prospects, youngest: int, start: Policy | None = None
) -> dict[int, Policy]:
    """Policies by age, from `start` (or the end of life) back to the age `youngest`."""
    start = start or last_policy(problem, prospects)
    return solve_years(problem, partial(year_of, problem, prospects), youngest, start)


def solve_years(
    problem: Problem, year_at: Callable[[int], Year], youngest: int, start: Policy
) -> dict[int, Policy]:
    """Policies by age, from `start` back through the years that `year_at(age)` describes."""
    policy, policies = start, {start.age: start}
    for age in range(start.age - 1, youngest - 1, -1):
        policy = policies[age] = step_back(policy, year_at(age), problem)
    if not np.isfinite(policy.table).all():
        raise SolveError(
            "The household problem has no finite solution on these grids. Try a finer accuracy; "
            "if that fails too, the taxes or risks in this economy are too extreme for the model."
        )
    return policies


def lifetime_value(
    problem: Problem, policy: Policy, cash: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The constant-consumption equivalent and its slope at `cash` [draw, node, level, point]."""
    weight_now, aversion = problem.household.weights_now[policy.age], problem.risk_aversion
    utility = value_of_cash(policy.table, weight_now, cash, aversion, problem.inverse_elasticity)
    value, slope = equivalent(*utility, aversion)
    return value.reshape(cash.shape), slope.reshape(cash.shape)


def consumption(problem: Problem, policy: Policy, cash: FloatArray) -> FloatArray:
    """Consumption at `cash` [draw, node, level, point], from the envelope condition."""
    weight_now, power = problem.household.weights_now[policy.age], problem.inverse_elasticity
    _, marginal = value_of_cash(policy.table, weight_now, cash, power, power)
    return np.minimum((marginal.reshape(cash.shape) / weight_now) ** (-1 / power), cash)
