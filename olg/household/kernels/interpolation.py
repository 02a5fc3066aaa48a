"""Interpolation: cubics along wealth, and splines along any other state."""

from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray
from olg.compiled import inlined, kernel
from olg.household.kernels.lanes import LANES, Lanes, cell_ends, how_many, load, spread, where
from olg.household.kernels.utility import Value, at_least, at_most

_SLIDE = 4  # divides LANES


class Axis(NamedTuple):
    """A state beside wealth, with cubic splines in log(1 + x/`scale`), or in x if that is zero.

    `positions` are the knots in that coordinate. `cubics` [cell, power, knot] give the weight on
    each knot, in powers of the distance into a cell. Zeros pad the knots to fill their lanes.
    """

    knots: FloatArray
    scale: float
    positions: FloatArray
    cubics: FloatArray


@inlined
def interpolate(
    knots: FloatArray, first_knot: int, value: Value, start: int, points: int, x: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """The value, slope and curvature at `x`, in the row of so many `points` that begins at `start`.

    Lanes can be taken only from 16 neighbours, so a window of that size slides along the row.
    """
    size = min(points, 2 * LANES)
    window = 0
    while window < points - size:
        if how_many(x < knots[np.uint64(first_knot + window + _SLIDE)]):
            break
        window += _SLIDE
    equivalent = slope = curvature = spread(0.0)
    wanted = equivalent < 1.0
    while True:
        cubic = _hermite(knots, first_knot + window, value, start + window, size, x)
        equivalent = where(wanted, cubic[0], equivalent)
        slope = where(wanted, cubic[1], slope)
        curvature = where(wanted, cubic[2], curvature)
        wanted = x >= knots[np.uint64(first_knot + window + size - 1)]
        if window == points - size or not how_many(wanted):
            return equivalent, slope, curvature
        window = min(window + size - 1, points - size)


@inlined
def _hermite(
    knots: FloatArray, first_knot: int, value: Value, start: int, size: int, x: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """Cubics through one window's values and slopes, and a straight line past its last knot."""
    # Loops of a known length are unrolled, and these two run side by side.
    cell = upper_cell = spread(0.0)
    for knot in range(1, LANES - 1):
        cell = where(x >= knots[np.uint64(first_knot + knot)], knot, cell)
    if size > LANES:
        for knot in range(LANES - 1, 2 * LANES - 1):
            upper_cell = where(x >= knots[np.uint64(first_knot + knot)], knot, upper_cell)
        cell = at_least(cell, upper_cell)
    left_knot, right_knot = cell_ends(knots, first_knot, size, cell)
    left, right = cell_ends(value.equivalent, start, size, cell)
    left_slope, right_slope = cell_ends(value.slope, start, size, cell)
    offset = x - left_knot
    width = right_knot - left_knot
    inside = at_most(offset, width)
    per_width = 1.0 / width
    t = inside * per_width
    chord = (right - left) * per_width
    cubic = left_slope + right_slope - 2.0 * chord
    quadratic = chord - left_slope - cubic
    equivalent = left + inside * (left_slope + t * (quadratic + t * cubic))
    slope = left_slope + t * (2.0 * quadratic + 3.0 * t * cubic)
    curvature = (2.0 * quadratic + 6.0 * t * cubic) * per_width
    # A concave function's slope stays between those at a cell's ends. Beyond them a cubic's would
    # follow kinks and noise, which feed on themselves through a lattice's large weights.
    held = at_most(slope, at_least(left_slope, right_slope))
    return (
        equivalent + slope * (offset - inside),
        at_least(held, at_most(left_slope, right_slope)),
        where(offset <= width, curvature, 0.0),
    )


@inlined
def cell_of(knots: FloatArray, start: int, count: int, x: float) -> int:
    """The cell that holds one number, among `count` knots from `start`; or else the nearest."""
    in_lanes = start + count - count % LANES
    reached = 0
    for at in range(start, in_lanes, LANES):
        reached += how_many(load(knots, at) <= x)
    for at in range(in_lanes, start + count):
        reached += knots[np.uint64(at)] <= x
    return max(min(reached, count - 1) - 1, 0)


@kernel
def spline_weights(axis: Axis, x: FloatArray) -> FloatArray:
    """[point, knot]. Past the top they go on straight if the axis has a scale, or else stop."""
    _, scale, positions, cubics = axis
    top = positions[-1]
    weights = np.empty((x.size, positions.size))
    for i in range(x.size):
        wanted = np.log1p(x[i] / scale) if scale else x[i]
        cell = cell_of(positions, 0, positions.size, wanted)
        t = min(max(wanted, positions[0]), top) - positions[cell]
        for knot in range(positions.size):
            curved = cubics[cell, 2, knot] + t * cubics[cell, 3, knot]
            weights[i, knot] = cubics[cell, 0, knot] + t * (cubics[cell, 1, knot] + t * curved)
        if scale and wanted > top and positions.size > 1:
            beyond = (wanted - top) / (top - positions[-2])
            weights[i, -2] -= beyond
            weights[i, -1] += beyond
    return weights


@inlined
def copy_into(target: FloatArray, source: FloatArray) -> None:
    """Into the start of `target`. A slice's assignment is slower, and slow to compile."""
    for i in range(source.size):
        target[i] = source[i]
