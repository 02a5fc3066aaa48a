"""Expectations over next year's wage shocks, one after the other.

Arrays are flat, in the order [fiscal node, wage level, wealth point] unless said otherwise. Money
is divided by the persistent wage level P. Values are constant-consumption equivalents.
"""

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.compiled import kernel
from olg.household.kernels.interpolation import (
    LEAST_SLOPE,
    ONE,
    blend,
    hermite,
    keep_positive,
    locate,
)
from olg.household.kernels.utility import equivalent, exponential, logarithm, utility_of


@kernel
def value_of_cash(
    table: FloatArray,
    weight_now: float,
    cash: FloatArray,
    risk_aversion: float,
    inverse_elasticity: float,
) -> tuple[FloatArray, FloatArray]:
    """Lifetime utility and its slope at `cash` [draw, node, level, point].

    `table` is [node, level, knot, 7]: cash, the four coefficients of the cubic that starts there,
    the weighted utility of later years, and the least slope allowed. Below its first knot the
    household spends everything, and utility is exact.
    """
    draws, nodes, levels, points = cash.shape
    rows, knots = table.shape[1], table.shape[2]
    flat, queries = table.reshape(-1), cash.reshape(-1)
    value, slope, later = np.empty(cash.size), np.empty(cash.size), np.empty(cash.size)
    cells = np.zeros(points, np.uint64)  # neighbouring rows are alike, so searches are short
    at, stride, last = np.uint64(0), np.uint64(7), np.uint64(7 * (knots - 1))
    for _ in range(draws):
        for node in range(nodes):
            for level in range(levels):
                row = np.uint64(7 * knots * (node * rows + min(level, rows - 1)))
                threshold = flat[row]
                for point in range(np.uint64(points)):
                    x = queries[at]
                    if x < threshold:
                        value[at], slope[at], later[at] = x, -1.0, flat[row + np.uint64(5)]
                    else:
                        k = cells[point]
                        while k < last and x >= flat[row + k + stride]:
                            k += stride
                        while x < flat[row + k]:
                            k -= stride
                        cells[point] = k
                        k += row
                        t, linear = x - flat[k], flat[k + np.uint64(2)]
                        cubic = t * flat[k + np.uint64(4)]
                        quadratic = flat[k + np.uint64(3)] + cubic
                        mean_slope = linear + t * quadratic
                        value[at] = flat[k + ONE] + t * mean_slope
                        slope[at] = max(
                            mean_slope + t * (quadratic + cubic), flat[k + np.uint64(6)]
                        )
                    at += ONE
    if inverse_elasticity != risk_aversion:
        _value_of_spending_all(value, slope, later, weight_now, inverse_elasticity)
    total, marginal = utility_of(value, risk_aversion)
    for i in range(total.size):
        constrained = slope[i] == -1.0
        total[i] = weight_now * total[i] + later[i] if constrained else total[i]
        marginal[i] *= weight_now if constrained else slope[i]
    return total, marginal


@kernel
def _value_of_spending_all(
    value: FloatArray,
    slope: FloatArray,
    later: FloatArray,
    weight_now: float,
    inverse_elasticity: float,
) -> None:
    """Where `slope` is -1, turn the cash in `value` into v = [w·c^ρ + (1 - w)·μ^ρ]^(1/ρ)."""
    places, cash, count = np.empty(value.size, np.uint64), np.empty(value.size), 0
    for i in range(value.size):
        places[count], cash[count] = i, value[i]
        count += slope[i] == -1.0
    utility, marginal = utility_of(cash[:count], inverse_elasticity)
    for k in range(count):
        utility[k] = weight_now * utility[k] + later[places[k]]
        marginal[k] *= weight_now
    found, found_slope = equivalent(utility, marginal, inverse_elasticity)
    for k in range(count):
        value[places[k]], slope[places[k]] = found[k], found_slope[k]


@kernel
def add_income(
    wealth: FloatArray, scale: FloatArray, income: FloatArray, shocks: FloatArray
) -> FloatArray:
    """Cash on hand, [shock, node, level, point]. `scale` converts wealth to the income's unit."""
    cash = np.empty((shocks.size, income.size, scale.size, wealth.size))
    for draw in range(shocks.size):
        for node in range(income.size):
            pay = income[node] * shocks[draw]
            for level in range(scale.size):
                unit = scale[level]
                for point in range(wealth.size):
                    cash[draw, node, level, point] = wealth[point] * unit + pay
    return cash


@kernel
def over_transitory_shock(
    table: FloatArray,
    weight_now: float,
    income: FloatArray,
    knots: FloatArray,
    to_income_unit: FloatArray,
    shocks: FloatArray,
    chances: FloatArray,
    risk_aversion: float,
    inverse_elasticity: float,
) -> tuple[FloatArray, FloatArray]:
    """The value of wealth at `knots`, and its slope, before the year's income is known."""
    cash = add_income(knots, to_income_unit, income, shocks)
    utility, marginal = value_of_cash(table, weight_now, cash, risk_aversion, inverse_elasticity)
    value, slope = equivalent(blend(chances, utility), blend(chances, marginal), risk_aversion)
    if to_income_unit[0] != 1.0:
        for row in range(value.size // knots.size):
            unit = to_income_unit[row % to_income_unit.size]
            for point in range(knots.size):
                value[row * knots.size + point] /= unit
    return value, slope


@kernel
def over_persistent_shock(
    value: FloatArray,
    slope: FloatArray,
    knots: FloatArray,
    scale: float,
    cells: IntArray,
    shocks: FloatArray,
    chances: FloatArray,
    level_weights: FloatArray,
    by_shock: bool,
    risk_aversion: float,
) -> tuple[FloatArray, FloatArray]:
    """The value of wealth, and its slope, before the wage level moves.

    `level_weights` [shock·level, shock·level] interpolates to the level that each shock leads to.
    With `by_shock`, `value` and `slope` have one set of rows for each shock.
    """
    points, levels = knots.size, level_weights.shape[0] // shocks.size
    size = value.size // shocks.size if by_shock else value.size
    nodes = size // (points * levels)
    # [shock, level, node, point], so that the blend across levels runs over long rows.
    moved, moved_slope = np.empty(shocks.size * size), np.empty(shocks.size * size)
    for draw in range(shocks.size):
        shock = shocks[draw]
        for point in range(points):
            wealth = knots[point] / shock
            k = locate(wealth, scale, cells)
            offset, width = wealth - knots[k], knots[k + ONE] - knots[k]
            # The cubic is linear in its four inputs, and every row has the same weights.
            a0, b0, _ = hermite(offset, width, 1.0, 0.0, 0.0, 0.0)
            a2, b2, _ = hermite(offset, width, 0.0, 0.0, 1.0, 0.0)
            a3, b3, _ = hermite(offset, width, 0.0, 0.0, 0.0, 1.0)
            at = np.uint64(draw * size + point)
            k += np.uint64(draw * size if by_shock else 0)
            for level in range(levels):
                for node in range(nodes):
                    source = np.uint64((node * levels + level) * points) + k
                    right, s0, s1 = value[source + ONE], slope[source], slope[source + ONE]
                    fall = value[source] - right
                    moved[at] = shock * (right + a0 * fall + a2 * s0 + a3 * s1)
                    moved_slope[at] = max(b0 * fall + b2 * s0 + b3 * s1, LEAST_SLOPE * min(s0, s1))
                    at += np.uint64(points)
    if levels > 1:
        # Near retirement the value moves like 1/P, which a spline follows only in logs.
        total = blend(level_weights, logarithm(moved))
        marginal = blend(level_weights, logarithm(moved_slope))
        for i in range(marginal.size):
            marginal[i] -= risk_aversion * total[i]
        marginal = exponential(marginal, 1.0)
        if risk_aversion != 1.0:
            total = exponential(total, 1.0 - risk_aversion)
    else:
        total, marginal = utility_of(moved, risk_aversion)
        for i in range(marginal.size):
            marginal[i] *= moved_slope[i]
    return equivalent(
        _swap_leading(blend(chances, total), levels, nodes),
        _swap_leading(blend(chances, marginal), levels, nodes),
        risk_aversion,
    )


@kernel
def over_fiscal_nodes(
    value: FloatArray, slope: FloatArray, transition: FloatArray, jump_aversion: float
) -> tuple[FloatArray, FloatArray]:
    """Values and slopes [return, node, ...] from those at next year's nodes.

    A `jump_aversion` charges the variance across nodes, to second order. Averaging utility would
    do so exactly, but its steepness does not survive negative weights.
    """
    mean, mean_slope = blend(transition, value), blend(transition, slope)
    nodes = transition.shape[1]
    if nodes == 1:
        return mean, mean_slope
    # A node that hardly any path visits can have wild weights, which must not reach the others.
    keep_positive(mean, value, nodes)
    keep_positive(mean_slope, slope, nodes)
    if jump_aversion > 0.0:
        square, cross = np.empty(value.size), np.empty(value.size)
        for i in range(value.size):
            square[i], cross[i] = value[i] * value[i], value[i] * slope[i]
        square, cross = blend(transition, square), blend(transition, cross)
        for i in range(mean.size):
            v, s = mean[i], mean_slope[i]
            premium = min(max(0.5 * jump_aversion * (square[i] / (v * v) - 1.0), -0.1), 0.1)
            tilt = jump_aversion * (cross[i] / (v * s) - square[i] / (v * v))
            mean[i], mean_slope[i] = (
                v * (1 - premium),
                s * (1 - premium - min(max(tilt, -0.3), 0.3)),
            )
    return mean, mean_slope


@kernel
def _swap_leading(flat: FloatArray, first: int, second: int) -> FloatArray:
    if first == 1 or second == 1:
        return flat
    length = flat.size // (first * second)
    result = np.empty(flat.size)
    for a in range(first):
        for b in range(second):
            source = np.uint64((a * second + b) * length)
            target = np.uint64((b * first + a) * length)
            for i in range(np.uint64(length)):
                result[target + i] = flat[source + i]
    return result
