"""Kernels that follow simulated lives, and read a solution at their states."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from olg.arrays import FloatArray, IntArray
from olg.compiled import kernel
from olg.household.kernels.policy import CASH, STOCK_SHARE

_ONE = np.uint64(1)  # unsigned indexes spare numba its test for negative ones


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
    last_cell = savings.size - 2
    cells = np.zeros(lives, np.int64)  # where each life's search starts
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
                below = 0
                for knot in range(1, knots.size - 1):
                    below += knots[knot] <= state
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
            cell = cells[life]
            for corner in range(corners):
                first = rows[corner] * savings.size
                while cell < last_cell and cash >= table[first + cell + 1]:
                    cell += 1
                while cell > 0 and cash < table[first + cell]:
                    cell -= 1
                at = first + cell
                left = table[at]
                along = max((cash - left) / (table[at + 1] - left), 0.0)
                amount = savings[cell] + along * (savings[cell + 1] - savings[cell])
                in_stocks = shares[at] + min(along, 1.0) * (shares[at + 1] - shares[at])
                saved += weights[corner] * amount
                share += weights[corner] * in_stocks
            cells[life] = cell
            consumption[year, life] = unit * (cash - saved)
            stock_share[year, life] = share
            earned = safe_return + share * given.excess_return[year, life]
            wealth[year + 1, life] = max(unit * saved * earned, 0.0) + given.windfall[year, life]


@kernel
def gather_on_grid(
    knots: FloatArray,
    wealth: FloatArray,
    outer: FloatArray,
    inner: FloatArray,
    group: IntArray,
    groups: int,
) -> tuple[FloatArray, FloatArray]:
    """Weights [group, outer·inner·knot] on values and slopes that sum each `group` of lives.

    Each life has weights on the `outer` and `inner` axes.
    """
    block = inner.shape[1] * knots.size
    size = outer.shape[1] * block
    on_equivalent = np.zeros((groups, size))
    on_slope = np.zeros((groups, size))
    for life in range(wealth.size):
        cell = 0
        for knot in range(1, knots.size - 1):
            cell += wealth[life] >= knots[knot]
        # The weights of Hermite's cubic, which goes on straight past the last knot.
        width = knots[cell + 1] - knots[cell]
        along = (wealth[life] - knots[cell]) / width
        t = min(along, 1.0)
        on_left = (1.0 + 2.0 * t) * (1.0 - t) ** 2
        on_left_slope = width * t * (1.0 - t) ** 2
        on_right_slope = width * (t * t * (t - 1.0) + along - t)
        own = np.uint64(group[life])
        for a in range(outer.shape[1]):
            if outer[life, a] == 0.0:
                continue
            at = np.uint64(a * block + cell)
            for b in range(inner.shape[1]):
                weight = outer[life, a] * inner[life, b]
                on_equivalent[own, at] += weight * on_left
                on_equivalent[own, at + _ONE] += weight * (1.0 - on_left)
                on_slope[own, at] += weight * on_left_slope
                on_slope[own, at + _ONE] += weight * on_right_slope
                at += np.uint64(knots.size)
    return on_equivalent, on_slope
