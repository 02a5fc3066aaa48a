"""Kernels that follow simulated lives, and read a solution at their states."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from olg.arrays import FloatArray, IntArray
from olg.compiled import kernel
from olg.household.kernels.interpolation import Axis, cell_of
from olg.household.kernels.lanes import LANES, load, store
from olg.household.kernels.policy import CASH, STOCK_SHARE


class Circumstances(NamedTuple):
    """What no choice of hers moves, each as [year, life].

    She follows a policy only where it `applies`. It counts money in her `unit`. `states` [axis,
    year, life] place her on its axes beside wealth. `windfall` arrives at the year's end.
    """

    applies: NDArray[np.bool_]
    unit: FloatArray
    income: FloatArray
    states: FloatArray
    excess_return: FloatArray
    windfall: FloatArray


@kernel
def follow_policies(
    tables: FloatArray,
    savings: FloatArray,
    axes: tuple[FloatArray, FloatArray, FloatArray],
    safe_return: float,
    given: Circumstances,
    wealth: FloatArray,
    consumption: FloatArray,
    stock_share: FloatArray,
) -> None:
    """Fill the last three arrays, from `wealth` in the first year. Choices are linear between rows.

    `tables` [year, column, knot] are a one-node solution's, and `axes` the knots of its rows,
    outermost first.
    """
    years, lives = given.applies.shape
    rows = np.empty(8, np.int64)
    weights = np.empty(8)
    for year in range(years):
        table = tables[year, CASH]
        shares = tables[year, STOCK_SHARE]
        for life in range(lives):
            if not given.applies[year, life]:
                continue
            # The corners of her box. Each axis doubles them, unless she is on a knot.
            corners = 1
            rows[0] = 0
            weights[0] = 1.0
            for axis in range(3):
                knots = axes[axis]
                if knots.size == 1:
                    continue
                state = given.states[axis, year, life]
                below = cell_of(knots, 0, knots.size, state)
                upper = (state - knots[below]) / (knots[below + 1] - knots[below])
                upper = min(max(upper, 0.0), 1.0)
                for corner in range(corners):
                    rows[corner] = rows[corner] * knots.size + below
                    rows[corners + corner] = rows[corner] + 1
                    weights[corners + corner] = weights[corner] * upper
                    weights[corner] *= 1.0 - upper
                corners *= 2 if upper else 1

            unit = given.unit[year, life]
            cash = (wealth[year, life] + given.income[year, life]) / unit
            saved = 0.0
            share = 0.0
            for corner in range(corners):
                first = rows[corner] * savings.size
                cell = cell_of(table, first, savings.size, cash)
                at = first + cell
                left = table[at]
                along = max((cash - left) / (table[at + 1] - left), 0.0)
                amount = savings[cell] + along * (savings[cell + 1] - savings[cell])
                in_stocks = shares[at] + min(along, 1.0) * (shares[at + 1] - shares[at])
                saved += weights[corner] * amount
                share += weights[corner] * in_stocks
            consumption[year, life] = unit * (cash - saved)
            stock_share[year, life] = share
            earned = safe_return + share * given.excess_return[year, life]
            wealth[year + 1, life] = max(unit * saved * earned, 0.0) + given.windfall[year, life]


@kernel
def gather_on_grid(
    knots: FloatArray,
    wealth: FloatArray,
    outer: FloatArray,
    inner: Axis,
    on_inner: FloatArray,
    group: IntArray,
    groups: int,
) -> FloatArray:
    """Weights [value | slope, group, outer, knot, inner] that sum each `group` of lives.

    Each life has weights on the `outer` axes, and a place `on_inner` within the last one.
    """
    width = inner.cubics.shape[2]
    cubics = inner.cubics.reshape(-1)
    total = np.zeros((2, groups, outer.shape[1], knots.size, width))
    on_equivalent = total[0].reshape(-1)
    on_slope = total[1].reshape(-1)
    for life in range(wealth.size):
        # The weights of Hermite's cubic, which goes on straight past the last knot.
        cell = cell_of(knots, 0, knots.size, wealth[life])
        step = knots[cell + 1] - knots[cell]
        along = (wealth[life] - knots[cell]) / step
        t = min(along, 1.0)
        on_left = (1.0 + 2.0 * t) * (1.0 - t) ** 2
        on_left_slope = step * t * (1.0 - t) ** 2
        on_right_slope = step * (t * t * (t - 1.0) + along - t)

        inner_cell = cell_of(inner.positions, 0, inner.positions.size, on_inner[life])
        distance = on_inner[life] - inner.positions[inner_cell]
        for lane in range(0, width, LANES):
            spline = load(cubics, (4 * inner_cell + 3) * width + lane)
            for power in (2, 1, 0):
                spline = spline * distance + load(cubics, (4 * inner_cell + power) * width + lane)
            for place in range(outer.shape[1]):
                weight = outer[life, place] * spline
                left = ((group[life] * outer.shape[1] + place) * knots.size + cell) * width + lane
                right = left + width
                store(on_equivalent, left, load(on_equivalent, left) + weight * on_left)
                store(on_equivalent, right, load(on_equivalent, right) + weight * (1.0 - on_left))
                store(on_slope, left, load(on_slope, left) + weight * on_left_slope)
                store(on_slope, right, load(on_slope, right) + weight * on_right_slope)
    return total
