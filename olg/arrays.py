"""Array types, linear interpolation as weights, and changes without rounding's dust."""

from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]

_ROUNDING = 1e-13

# glibc hands freed memory back to the system until it has seen a block this large, and fetching it
# again page by page would take a quarter of a valuation's time. The block is never touched.
np.empty(4_000_000)


def hat_weights(points: ArrayLike, knots: ArrayLike) -> FloatArray:
    """Linear interpolation as weights, [..., knot]. Beyond the knots it is flat."""
    points, knots = np.asarray(points, float), np.asarray(knots, float)
    return np.stack([np.interp(points, knots, unit) for unit in np.eye(knots.size)], axis=-1)


def as_rows(figures: Collection[ArrayLike], width: int) -> FloatArray:
    """A table with a row for each figure. One that is a single number fills its row."""
    table = np.empty((len(figures), width))
    for place, figure in enumerate(figures):
        table[place] = figure
    return table


def change_from(old: Any, new: Any) -> Any:
    """New less old, and exactly zero where they differ only by rounding."""
    change = new - old
    return change * (abs(change) > _ROUNDING * abs(old)) + 0.0
