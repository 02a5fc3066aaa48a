"""Kernels that carry a value from one set of states to another, and average the outcomes."""

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.compiled import kernel
from olg.household.kernels.interpolation import ONE, blend, keep_positive, locate, rising_hermite
from olg.household.kernels.utility import equivalent, utility_of


@kernel
def along_axis(
    weights: FloatArray, rows: FloatArray, length: int, by_draw: bool, positive: bool
) -> FloatArray:
    """Interpolate `rows` [outer, knot, length] with `weights` [draw, place, knot].

    The result is [draw, outer, place, length]. With `by_draw`, `rows` has a first axis of draws.
    """
    draws, places, knots = weights.shape
    taken, made = knots * length, places * length
    outer = rows.size // taken // (draws if by_draw else 1)
    result = np.empty(draws * outer * made)
    for draw in range(draws):
        for block in range(outer):
            start = (draw * outer + block if by_draw else block) * taken
            source = rows[start : start + taken]
            blended = blend(weights[draw], source)
            if positive:
                keep_positive(blended, source, knots)
            target = np.uint64((draw * outer + block) * made)
            for i in range(np.uint64(made)):
                result[target + i] = blended[i]
    return result


@kernel
def in_new_units(
    value: FloatArray,
    slope: FloatArray,
    knots: FloatArray,
    scale: float,
    cells: IntArray,
    wealth: FloatArray,
    windfall: FloatArray,
    unit: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """unit·V((wealth + windfall)/unit) and its slope, from V at [draw, outer, row, knot].

    `windfall` and `unit` are [draw, row].
    """
    draws, rows = unit.shape
    count = value.size // knots.size
    moved, moved_slope = np.empty(count * wealth.size), np.empty(count * wealth.size)
    at = np.uint64(0)
    for line in range(count):
        draw, row = line // (count // draws), line % rows
        size, extra = unit[draw, row], windfall[draw, row]
        for point in range(wealth.size):
            x = (wealth[point] + extra) / size
            k = locate(x, scale, cells)
            i = np.uint64(line * knots.size) + k
            found, moved_slope[at], _ = rising_hermite(
                x - knots[k], knots[k + ONE] - knots[k],
                value[i], value[i + ONE], slope[i], slope[i + ONE],
            )  # fmt: skip
            moved[at] = size * found
            at += ONE
    return moved, moved_slope


@kernel
def certainty_equivalent(
    value: FloatArray, slope: FloatArray, chances: FloatArray, risk_aversion: float
) -> tuple[FloatArray, FloatArray]:
    """The sure value, and its slope, that is worth as much as a lottery over [draw, ...]."""
    utility, marginal = utility_of(value, risk_aversion)
    for i in range(marginal.size):
        marginal[i] *= slope[i]
    return equivalent(blend(chances, utility), blend(chances, marginal), risk_aversion)
