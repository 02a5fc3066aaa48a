"""Kernels that follow simulated lives, and average a solution over them."""

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.compiled import kernel
from olg.household.kernels.expectations import add_income, value_of_cash
from olg.household.kernels.interpolation import ONE, blend, hermite, locate
from olg.household.kernels.utility import equivalent


@kernel
def _level_cell(log_levels: FloatArray, log_level: float) -> int:
    below = 0
    for k in range(1, log_levels.size - 1):
        below += log_levels[k] <= log_level
    return below


@kernel
def follow_policy(
    table: FloatArray,
    share: FloatArray,
    savings: FloatArray,
    log_levels: FloatArray,
    cash: FloatArray,
    log_level: FloatArray,
    node: IntArray,
    cell: IntArray,
) -> tuple[FloatArray, FloatArray]:
    """Each life's savings and stock share at its `node`, linear in cash and log P.

    `cell` starts the search.
    """
    saved, in_stocks = np.zeros(cash.size), np.zeros(cash.size)
    rows, last_cell = table.shape[1], np.uint64(savings.size - 2)
    for life in range(cash.size):
        x, first, upper = cash[life], 0, 0.0
        if rows > 1:
            first = _level_cell(log_levels, log_level[life])
            gap = log_levels[first + 1] - log_levels[first]
            upper = min(max((log_level[life] - log_levels[first]) / gap, 0.0), 1.0)
        n, k = np.uint64(node[life]), min(np.uint64(cell[life]), last_cell)
        for side in range(min(rows, 2)):
            row, weight = np.uint64(first + side), upper if side else 1.0 - upper
            while k < last_cell and x >= table[n, row, k + ONE, 0]:
                k += ONE
            while k > 0 and x < table[n, row, k, 0]:
                k -= ONE
            t = max(
                (x - table[n, row, k, 0]) / (table[n, row, k + ONE, 0] - table[n, row, k, 0]), 0.0
            )
            saved[life] += weight * (savings[k] + t * (savings[k + ONE] - savings[k]))
            change = share[n, row, k + ONE] - share[n, row, k]
            in_stocks[life] += weight * (share[n, row, k] + min(t, 1.0) * change)
        cell[life] = k
    return saved, in_stocks


@kernel
def weights_on_grid(
    wealth: FloatArray,
    level: FloatArray,
    log_level: FloatArray,
    group: IntArray,
    knots: FloatArray,
    scale: float,
    cells: IntArray,
    log_levels: FloatArray,
    groups: int,
) -> FloatArray:
    """Weights [mean value | mean slope, group, on value | on slope, wage level, knot]."""
    weights = np.zeros((2, groups, 2, log_levels.size, knots.size))
    span = min(4, log_levels.size)
    # A value in money grows like a power of P between 0 and 1, so the cubic fits it over √P.
    root_levels = np.empty(log_levels.size)
    for row in range(log_levels.size):
        root_levels[row] = np.exp(0.5 * log_levels[row])
    for life in range(wealth.size):
        k = locate(wealth[life], scale, cells)
        offset, width = wealth[life] - knots[k], knots[k + ONE] - knots[k]
        a0, b0, _ = hermite(offset, width, 1.0, 0.0, 0.0, 0.0)
        a2, b2, _ = hermite(offset, width, 0.0, 0.0, 1.0, 0.0)
        a3, b3, _ = hermite(offset, width, 0.0, 0.0, 0.0, 1.0)
        x = min(max(log_level[life], log_levels[0]), log_levels[-1])
        first = np.uint64(min(max(_level_cell(log_levels, x) - 1, 0), log_levels.size - span))
        g = np.uint64(group[life])
        for row in range(first, first + np.uint64(span)):
            above, below = groups / wealth.size, 1.0
            for other in range(first, first + np.uint64(span)):
                if other != row:
                    above *= x - log_levels[other]
                    below *= log_levels[row] - log_levels[other]
            w = above / below  # Lagrange's cubic in log P
            in_money = w * (root_levels[row] * np.sqrt(level[life]) if span > 1 else level[life])
            weights[0, g, 0, row, k] += in_money * a0
            weights[0, g, 0, row, k + ONE] += in_money * (1.0 - a0)
            weights[0, g, 1, row, k] += in_money * a2
            weights[0, g, 1, row, k + ONE] += in_money * a3
            weights[1, g, 0, row, k] += w * b0
            weights[1, g, 0, row, k + ONE] -= w * b0
            weights[1, g, 1, row, k] += w * b2
            weights[1, g, 1, row, k + ONE] += w * b3
    return weights


@kernel
def average_on_grid(
    table: FloatArray,
    income: FloatArray,
    weight_now: float,
    knots: FloatArray,
    to_income_unit: FloatArray,
    shocks: FloatArray,
    chances: FloatArray,
    weights: FloatArray,
    risk_aversion: float,
    inverse_elasticity: float,
) -> FloatArray:
    cash = add_income(knots, to_income_unit, income, shocks)
    level, marginal = value_of_cash(table, weight_now, cash, risk_aversion, inverse_elasticity)
    value, slope = equivalent(level, marginal, risk_aversion)
    value, slope = blend(chances, value), blend(chances, slope)
    length = value.size // income.size
    averages = np.zeros((income.size, weights.shape[0]))
    for node in range(income.size):
        for i in range(length):
            value_here, slope_here = value[node * length + i], slope[node * length + i]
            for k in range(weights.shape[0]):
                averages[node, k] += (
                    weights[k, i] * value_here + weights[k, length + i] * slope_here
                )
    return averages


@kernel
def value_at_states(
    value: FloatArray,
    slope: FloatArray,
    knots: FloatArray,
    scale: float,
    cells: IntArray,
    wealth: FloatArray,
    outer: FloatArray,
    inner: FloatArray,
) -> FloatArray:
    """[node, life] from `value` [node, outer, inner, knot] and each life's weights on two axes."""
    nodes = value.size // (outer.shape[1] * inner.shape[1] * knots.size)
    found = np.zeros((nodes, wealth.size))
    for life in range(wealth.size):
        k = locate(wealth[life], scale, cells)
        offset, width = wealth[life] - knots[k], knots[k + ONE] - knots[k]
        a0, _, _ = hermite(offset, width, 1.0, 0.0, 0.0, 0.0)
        a2, _, _ = hermite(offset, width, 0.0, 0.0, 1.0, 0.0)
        a3, _, _ = hermite(offset, width, 0.0, 0.0, 0.0, 1.0)
        for node in range(nodes):
            for a in range(outer.shape[1]):
                if outer[life, a] == 0.0:
                    continue
                at = np.uint64((node * outer.shape[1] + a) * inner.shape[1] * knots.size) + k
                total = 0.0
                for b in range(inner.shape[1]):
                    level = a0 * value[at] + (1.0 - a0) * value[at + ONE]
                    total += inner[life, b] * (level + a2 * slope[at] + a3 * slope[at + ONE])
                    at += np.uint64(knots.size)
                found[node, life] += outer[life, a] * total
    return found
