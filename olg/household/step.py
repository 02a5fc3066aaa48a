"""One year of backward induction, stage by stage.

Money is divided by the persistent wage level P. Values are constant-consumption equivalents, in
which they are nearly linear, and are flat arrays in the order [fiscal node, wage level, wealth].
"""

from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray
from olg.household.kernels import choices, expectations
from olg.household.problem import Problem, Stage

Value = tuple[FloatArray, FloatArray]  # at each knot of wealth, and its slope there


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


class Year(NamedTuple):
    """What a household faces at one age: see `Prospects` for `income`, `transition` and `jumps`."""

    age: int
    stage: Stage
    savings: FloatArray
    income: FloatArray
    transition: FloatArray | None
    jumps: bool


def step_back(tomorrow: Policy, year: Year, problem: Problem) -> Policy:
    """This year's policy, from next year's."""
    value = over_transitory_shock(tomorrow, year.stage, problem)
    value = over_persistent_shock(value, year.stage, problem)
    value = over_fiscal_nodes(value, year, problem)
    share, saved = best_stock_share(value, tomorrow.share, year, problem)
    return invert_euler(saved, share, year, problem)


def over_transitory_shock(tomorrow: Policy, stage: Stage, problem: Problem) -> Value:
    """u(W(a)) = E u(v'(a + y·ε)): the value of wealth `a`, before next year's pay is known."""
    return expectations.over_transitory_shock(
        tomorrow.table, problem.household.weights_now[tomorrow.age], tomorrow.income,
        stage.grid.knots, stage.to_income_unit,
        stage.transitory.values, stage.transitory.chances, problem.risk_aversion,
    )  # fmt: skip


def over_persistent_shock(value: Value, stage: Stage, problem: Problem) -> Value:
    """u(W(a, P)) = E u(ν·W(a/ν, P·ν)): the same, before the wage level moves."""
    grid, shock = stage.grid, stage.persistent
    if shock.values.size == 1:
        return value
    return expectations.over_persistent_shock(
        *value, grid.knots, grid.scale, grid.cells,
        shock.values, shock.chances, stage.level_weights, problem.risk_aversion,
    )  # fmt: skip


def over_fiscal_nodes(value: Value, year: Year, problem: Problem) -> Value:
    """W(a, node, R) = Σ weight(node, R, next node)·W(a, next node)."""
    if year.transition is None:
        return value
    jump_aversion = problem.risk_aversion if year.jumps else 0.0
    return expectations.over_fiscal_nodes(*value, year.transition, jump_aversion)


def best_stock_share(
    value: Value, guess: FloatArray, year: Year, problem: Problem
) -> tuple[FloatArray, Value]:
    """E[(R - Rf)·u'(W)·W'] = 0: the share, and the expected utility of each amount saved."""
    grid = year.stage.grid
    share = _resized(guess, (year.income.size, year.stage.to_income_unit.size, year.savings.size))
    return share, choices.choose_share(
        *value, grid.knots, grid.scale, grid.cells, year.savings, share,
        problem.household.safe_return, problem.returns.values, problem.returns.chances,
        problem.risk_aversion, problem.share_tolerance,
    )  # fmt: skip


def invert_euler(saved: Value, share: FloatArray, year: Year, problem: Problem) -> Policy:
    """w·u'(c) = (1 - w)·dE[u]/ds gives consumption at each amount saved, and so the cash."""
    weight_now = problem.household.weights_now[year.age]
    table = choices.choose_consumption(*saved, year.savings, weight_now, problem.risk_aversion)
    return Policy(year.age, year.income, year.savings, table.reshape(*share.shape, -1), share)


def _resized(share: FloatArray, shape: tuple[int, int, int]) -> FloatArray:
    if share.shape == shape:
        return share.copy()
    if share.shape[1:] == shape[1:]:
        return share.take([k * len(share) // shape[0] for k in range(shape[0])], axis=0)
    return np.full(shape, 0.5)
