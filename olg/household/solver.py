"""Backward induction by endogenous grid points.

The solver sees the world as a lattice: at each age some nodes, each with a mean income, and for
each stock return weights on the next age's nodes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.compiled import kernel
from olg.errors import SolveError
from olg.household.choices import choose_consumption, choose_share
from olg.household.expectations import (
    add_income,
    over_fiscal_nodes,
    over_persistent_shock,
    value_of_cash,
)
from olg.household.interpolation import blend
from olg.household.problem import Problem, Stage
from olg.household.utility import equivalent

# Utility has no value at zero consumption, so nobody's income is less than this many wages.
LEAST_INCOME = 1e-6


class Policy(NamedTuple):
    """One age's solution at each [node, wage level, amount saved], and each node's mean income."""

    age: int
    income: FloatArray
    savings: FloatArray
    table: FloatArray
    share: FloatArray

    @property
    def cash(self) -> FloatArray:
        """The cash on hand at which each amount is saved."""
        return self.table[..., 0]


@dataclass(frozen=True)
class Prospects:
    """Mean income [node] and weights [return, node, next node], as functions of age.

    Without `transition` there is one node at every age. Nodes are blended as consumption, which
    is nearly linear in taxes. With `jumps`, the spread between them is charged as a risk too.
    """

    income: Callable[[int], FloatArray]
    transition: Callable[[int], FloatArray] | None = None
    jumps: bool = False


@kernel
def _step_back(
    table: FloatArray,
    income: FloatArray,
    next_weight_now: float,
    weight_now: float,
    transition: FloatArray,
    jumps: bool,
    knots: FloatArray,
    scale: float,
    cells: IntArray,
    to_income_unit: FloatArray,
    transitory: FloatArray,
    transitory_chances: FloatArray,
    persistent: FloatArray,
    persistent_chances: FloatArray,
    level_weights: FloatArray,
    savings: FloatArray,
    share: FloatArray,
    safe_return: float,
    returns: FloatArray,
    return_chances: FloatArray,
    risk_aversion: float,
    tolerance: float,
) -> FloatArray:
    cash = add_income(knots, to_income_unit, income, transitory)
    level, marginal = value_of_cash(table, next_weight_now, cash, risk_aversion)
    level, marginal = blend(transitory_chances, level), blend(transitory_chances, marginal)
    if persistent.size > 1:
        value, slope = equivalent(level, marginal, risk_aversion)
        level, marginal = over_persistent_shock(
            value, slope, knots, scale, cells,
            persistent, persistent_chances, level_weights, risk_aversion,
        )  # fmt: skip
    value, slope = equivalent(level, marginal, risk_aversion)
    value, slope = over_fiscal_nodes(value, slope, transition, risk_aversion if jumps else 0.0)
    if to_income_unit[0] != 1.0:
        for row in range(value.size // knots.size):
            unit = to_income_unit[row % to_income_unit.size]
            for point in range(knots.size):
                value[row * knots.size + point] /= unit
    excess_returns = np.empty(returns.size)
    for draw in range(returns.size):
        excess_returns[draw] = returns[draw] - safe_return
    later, later_marginal = choose_share(
        value, slope, knots, scale, cells, savings, share,
        safe_return, excess_returns, return_chances[0], risk_aversion, tolerance,
    )  # fmt: skip
    return choose_consumption(later, later_marginal, savings, weight_now, risk_aversion)


def step_back(
    problem: Problem,
    following: Policy,
    prospects: Prospects,
    stage: Stage | None = None,
    savings: FloatArray | None = None,
) -> Policy:
    """Solve the age before `following`, by default on the problem's own grids."""
    age, household, returns = following.age - 1, problem.household, problem.returns
    stage = stage or problem.stages[age]
    savings = stage.grid.knots if savings is None else savings
    income = np.maximum(prospects.income(age), LEAST_INCOME)
    if prospects.transition is None:
        transition = np.ones((returns.values.size, 1))
    else:
        transition = prospects.transition(age).reshape(-1, following.income.size)
    share = _guess_share(following.share, (income.size, stage.to_income_unit.size, savings.size))
    table = _step_back(
        following.table, following.income,
        household.weights_now[age + 1], household.weights_now[age],
        transition, prospects.jumps,
        stage.grid.knots, stage.grid.scale, stage.grid.cells, stage.to_income_unit,
        stage.transitory.values, stage.transitory.chances,
        stage.persistent.values, stage.persistent.chances, stage.level_weights,
        savings, share.reshape(-1), household.safe_return, returns.values, returns.chances,
        problem.risk_aversion, problem.share_tolerance,
    )  # fmt: skip
    return Policy(age, income, savings, table.reshape(*share.shape, 7), share)


def _guess_share(previous: FloatArray, shape: tuple[int, int, int]) -> FloatArray:
    if previous.shape == shape:
        return previous.copy()
    if previous.shape[1:] == shape[1:]:
        return previous.take([k * len(previous) // shape[0] for k in range(shape[0])], axis=0)
    return np.full(shape, 0.5)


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
    policy = start or last_policy(problem, prospects)
    policies = {policy.age: policy}
    while policy.age > youngest:
        policy = step_back(problem, policy, prospects)
        policies[policy.age] = policy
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
    value, slope = equivalent(*value_of_cash(policy.table, weight_now, cash, aversion), aversion)
    return value.reshape(cash.shape), slope.reshape(cash.shape)


def consumption(problem: Problem, policy: Policy, cash: FloatArray) -> FloatArray:
    """Consumption at `cash` [draw, node, level, point], from the envelope condition."""
    weight_now, aversion = problem.household.weights_now[policy.age], problem.risk_aversion
    _, marginal = value_of_cash(policy.table, weight_now, cash, aversion)
    return np.minimum((marginal.reshape(cash.shape) / weight_now) ** (-1 / aversion), cash)
