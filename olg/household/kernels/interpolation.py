"""Interpolation kernels. Indexes are unsigned, which spares numba's test for negative ones."""

import numpy as np
from numpy.typing import NDArray

from olg.arrays import FloatArray, IntArray
from olg.compiled import kernel

# A wealth grid's knots sit where the leading bits of 1 + wealth/scale change, so a table indexed
# by those bits finds a cell without a search.
BINS_PER_OCTAVE = 128
_DROPPED_BITS = np.uint64(52 - 7)
_ONE_BITS = np.float64(1.0).view(np.uint64)
ONE = np.uint64(1)

# Across a kink a cubic can turn downward, and the error then feeds on itself. A concave function's
# slope stays between those at a cell's ends, so it is held above this share of the lesser.
LEAST_SLOPE = 0.95


@kernel
def _bin(wealth: float, scale: float, bins: int) -> np.uint64:
    bits = np.float64(1.0 + wealth / scale).view(np.uint64)
    return min((bits - _ONE_BITS) >> _DROPPED_BITS, np.uint64(bins - 1))


@kernel
def locate(wealth: float, scale: float, cells: IntArray) -> np.uint64:
    """The grid cell that holds `wealth`; the last cell for anything beyond."""
    return np.uint64(cells[_bin(wealth, scale, cells.size)])


@kernel
def hermite(
    offset: float, width: float, left: float, right: float, left_slope: float, right_slope: float
) -> tuple[float, float, float]:
    """A cubic's value, slope and curvature at `offset` into a cell; straight past its end."""
    inside = min(offset, width)
    per_width = 1.0 / width
    t = inside * per_width
    chord = (right - left) * per_width
    cubic = left_slope + right_slope - 2.0 * chord
    quadratic = chord - left_slope - cubic
    value = left + inside * (left_slope + t * (quadratic + t * cubic))
    slope = left_slope + t * (2.0 * quadratic + 3.0 * t * cubic)
    curvature = (2.0 * quadratic + 6.0 * t * cubic) * per_width
    return value + slope * (offset - inside), slope, curvature if offset <= width else 0.0


@kernel
def rising_hermite(
    offset: float, width: float, left: float, right: float, left_slope: float, right_slope: float
) -> tuple[float, float, float]:
    """`hermite` for a function that is known to rise."""
    value, slope, curvature = hermite(offset, width, left, right, left_slope, right_slope)
    return value, max(slope, LEAST_SLOPE * min(left_slope, right_slope)), curvature


@kernel
def along_wealth(
    values: FloatArray,
    slopes: FloatArray,
    knots: FloatArray,
    scale: float,
    cells: IntArray,
    row_start: NDArray[np.uint64],
    wealth: FloatArray,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """`rising_hermite` at each `wealth`, in the row of `values` and `slopes` at its `row_start`.

    Only the middle loop looks anything up, so the other two compile to vector instructions.
    """
    count = wealth.size
    bins, offset, width = np.empty(count, np.uint64), np.empty(count), np.empty(count)
    left, right = np.empty(count), np.empty(count)
    left_slope, right_slope = np.empty(count), np.empty(count)
    for a in range(count):
        bins[a] = _bin(wealth[a], scale, cells.size)
    for a in range(count):
        k = np.uint64(cells[bins[a]])
        at = row_start[a] + k
        offset[a], width[a] = wealth[a] - knots[k], knots[k + ONE] - knots[k]
        left[a], right[a] = values[at], values[at + ONE]
        left_slope[a], right_slope[a] = slopes[at], slopes[at + ONE]
    for a in range(count):
        left[a], left_slope[a], right[a] = rising_hermite(
            offset[a], width[a], left[a], right[a], left_slope[a], right_slope[a]
        )
    return left, left_slope, right


@kernel
def blend(weights: FloatArray, rows: FloatArray) -> FloatArray:
    """The matrix product of `weights` [a, b] and flat `rows` [b, length], flat as [a, length]."""
    count, sources = weights.shape
    length = rows.size // sources
    result = np.zeros(count * length)
    last = sources - 1
    for a in range(count):
        target = np.uint64(a * length)
        # Four rows a pass, so that the result is loaded and stored a quarter as often.
        for b in range(0, sources, 4):
            w0 = weights[a, b]
            w1 = weights[a, b + 1] if b + 1 <= last else 0.0
            w2 = weights[a, b + 2] if b + 2 <= last else 0.0
            w3 = weights[a, b + 3] if b + 3 <= last else 0.0
            if w0 == 0.0 and w1 == 0.0 and w2 == 0.0 and w3 == 0.0:
                continue
            r0, r1 = np.uint64(b * length), np.uint64(min(b + 1, last) * length)
            r2, r3 = np.uint64(min(b + 2, last) * length), np.uint64(min(b + 3, last) * length)
            for i in range(np.uint64(length)):
                result[target + i] += (w0 * rows[r0 + i] + w1 * rows[r1 + i]) + (
                    w2 * rows[r2 + i] + w3 * rows[r3 + i]
                )
    return result


@kernel
def keep_positive(blended: FloatArray, rows: FloatArray, sources: int) -> None:
    """Hold a blend with negative weights above half of the least of the rows that went into it."""
    length = rows.size // sources
    least = np.full(length, np.inf)
    for row in range(sources):
        start = np.uint64(row * length)
        for i in range(np.uint64(length)):
            least[i] = min(least[i], 0.5 * rows[start + i])
    for row in range(blended.size // length):
        start = np.uint64(row * length)
        for i in range(np.uint64(length)):
            blended[start + i] = max(blended[start + i], least[i])
