"""One year of backward induction, stage by stage.

Money is divided by the persistent wage level P. Values are constant-consumption equivalents, in
which they are nearly linear, and are flat arrays in the order [fiscal node, account, pension, wage
level, wealth]. An axis that is not in use has one point. u is the power 1 - γ.
"""

from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray
from olg.household.grids import WealthGrid
from olg.household.kernels import choices, expectations, moves
from olg.household.problem import Problem, Stage

Value = tuple[FloatArray, FloatArray]  # at each knot of wealth, and its slope there


class Policy(NamedTuple):
    """One age's solution at each [row, wage level, amount saved], and each row's mean income.

    Rows are [node, account, pension]. `ahead` is the value of wealth at the year's end, once the
    return is known and before any other shock.
    """

    age: int
    income: FloatArray
    savings: FloatArray
    table: FloatArray
    share: FloatArray
    ahead: Value | None = None

    @property
    def cash(self) -> FloatArray:
        """The cash on hand at which each amount is saved."""
        return self.table[..., 0]


class Account(NamedTuple):
    """Weights [draw, balance, next balance] for each persistent shock, and for each return."""

    on_shock: FloatArray
    on_return: FloatArray


class Leaving(NamedTuple):
    """The chance of leaving the job at the year's end, and the value of having left."""

    chance: float
    value: Value


class Inflation(NamedTuple):
    """For each surprise, `weights` [draw, row, next row] and income's `growth` [draw, row]."""

    chances: FloatArray
    weights: FloatArray
    growth: FloatArray


class Year(NamedTuple):
    """What a household faces at one age: see `Prospects` for `income`, `transition` and `jumps`."""

    age: int
    stage: Stage
    savings: FloatArray
    income: FloatArray
    transition: FloatArray | None
    jumps: bool
    rows_per_node: int = 1
    account: Account | None = None
    leaving: Leaving | None = None
    inflation: Inflation | None = None


def step_back(tomorrow: Policy, year: Year, problem: Problem) -> Policy:
    """This year's policy, from next year's."""
    value = over_transitory_shock(tomorrow, year.stage, problem, problem.risk_aversion)
    if year.stage.persistent.values.size > 1:
        value = over_persistent_shock(value, year, problem)
    if year.inflation:
        value = over_inflation(value, year.inflation, year.stage.grid, problem)
    if year.leaving:
        value = over_leaving(value, year.leaving, problem)
    ahead = value
    if year.transition is not None:
        value = over_fiscal_nodes(value, year, problem)
    if year.account:
        value = along_account(value, year.account.on_return, year, year.transition is not None)
    share, saved = best_stock_share(value, tomorrow.share, year, problem)
    table = invert_euler(saved, year, problem).reshape(*share.shape, 7)
    return Policy(year.age, year.income, year.savings, table, share, ahead)


def over_transitory_shock(
    tomorrow: Policy, stage: Stage, problem: Problem, risk_aversion: float
) -> Value:
    """u(W(a)) = E u(v'(a + y·ε)): the value of wealth `a`, before next year's pay is known."""
    return expectations.over_transitory_shock(
        tomorrow.table, problem.household.weights_now[tomorrow.age], tomorrow.income,
        stage.grid.knots, stage.to_income_unit, stage.transitory.values, stage.transitory.chances,
        risk_aversion, problem.inverse_elasticity,
    )  # fmt: skip


def over_persistent_shock(value: Value, year: Year, problem: Problem) -> Value:
    """u(W(a, balance, P)) = E u(ν·W(a/ν, balance/ν, P·ν)): before the wage level moves."""
    grid, shock = year.stage.grid, year.stage.persistent
    if year.account:
        value = along_account(value, year.account.on_shock, year, False)
    return expectations.over_persistent_shock(
        *value, grid.knots, grid.scale, grid.cells, shock.values, shock.chances,
        year.stage.level_weights, year.account is not None, problem.risk_aversion,
    )  # fmt: skip


def over_inflation(value: Value, surprise: Inflation, grid: WealthGrid, problem: Problem) -> Value:
    """u(W(a, θ)) = E u(G·W(a/G, θ·ζ/G)), with G = 1 - θ + θ·ζ, if θ of income is a pension."""
    value = along(value, surprise.weights, grid.knots.size)
    value = in_new_units(value, grid, grid, np.zeros_like(surprise.growth), surprise.growth)
    return moves.certainty_equivalent(*value, surprise.chances, problem.risk_aversion)


def over_leaving(staying: Value, leaving: Leaving, problem: Problem) -> Value:
    """u(W) = (1 - q)·u(W if she stays) + q·u(W if she leaves)."""
    if leaving.chance == 1:
        return leaving.value
    value = np.concatenate((staying[0], leaving.value[0]))
    slope = np.concatenate((staying[1], leaving.value[1]))
    chances = np.array([[1 - leaving.chance, leaving.chance]])
    return moves.certainty_equivalent(value, slope, chances, problem.risk_aversion)


def over_fiscal_nodes(value: Value, year: Year, problem: Problem) -> Value:
    """W(a, node, R) = Σ weight(node, R, next node)·W(a, next node)."""
    assert year.transition is not None
    jump_aversion = problem.risk_aversion if year.jumps else 0.0
    return expectations.over_fiscal_nodes(*value, year.transition, jump_aversion)


def along_account(value: Value, weights: FloatArray, year: Year, by_draw: bool) -> Value:
    """W(a, balance, draw) = W(a, the balance that the draw leads to)."""
    pensions = year.rows_per_node // weights.shape[-1]
    length = pensions * year.stage.to_income_unit.size * year.stage.grid.knots.size
    return along(value, weights, length, by_draw)


def best_stock_share(
    value: Value, guess: FloatArray, year: Year, problem: Problem
) -> tuple[FloatArray, Value]:
    """E[(R - Rf)·u'(W)·W'] = 0: the share, and E u(W) at each amount saved."""
    grid, shape = (
        year.stage.grid,
        (year.income.size, year.stage.to_income_unit.size, year.savings.size),
    )
    share = guess.copy() if guess.shape == shape else _resized(guess, shape, year.rows_per_node)
    return share, choices.choose_share(
        *value, grid.knots, grid.scale, grid.cells, year.savings, share,
        problem.household.safe_return, problem.returns.values, problem.returns.chances,
        problem.risk_aversion, problem.share_tolerance,
    )  # fmt: skip


def invert_euler(saved: Value, year: Year, problem: Problem) -> FloatArray:
    """w·c^(ρ-1) = (1 - w)·μ^(ρ-1)·μ' gives consumption at each amount saved, and so the cash."""
    return choices.choose_consumption(
        *saved, year.savings, problem.household.weights_now[year.age],
        problem.risk_aversion, problem.inverse_elasticity,
    )  # fmt: skip


def along(
    value: Value, weights: FloatArray, length: int, by_draw: bool = False, positive: bool = True
) -> Value:
    """Interpolate with `weights` [draw, place, knot] along an axis that `length` entries follow."""
    return (
        moves.along_axis(weights, value[0], length, by_draw, positive),
        moves.along_axis(weights, value[1], length, by_draw, positive),
    )


def in_new_units(
    value: Value, grid: WealthGrid, onto: WealthGrid, windfall: FloatArray, unit: FloatArray
) -> Value:
    """unit·W((a + windfall)/unit), on another grid. `windfall` and `unit` are [draw, row]."""
    return moves.in_new_units(
        *value, grid.knots, grid.scale, grid.cells, onto.knots, windfall, unit
    )


def _resized(share: FloatArray, shape: tuple[int, int, int], rows_per_node: int) -> FloatArray:
    """A first guess at the share, from a year with other nodes or grids."""
    if share.shape[1:] != shape[1:] or len(share) % rows_per_node:
        return np.full(shape, 0.5)
    nodes, wanted = share.reshape(len(share) // rows_per_node, -1), shape[0] // rows_per_node
    return nodes.take([k * len(nodes) // wanted for k in range(wanted)], axis=0).reshape(shape)
