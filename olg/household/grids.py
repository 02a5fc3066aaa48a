"""Grids and quadrature rules. Money is in units of the mean wage."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from olg.arrays import FloatArray, IntArray
from olg.household.kernels.interpolation import BINS_PER_OCTAVE
from olg.splines import spline_weights

_EVEN_SPAN = 1.5  # how far from its centre the grid of log P starts to thin out


@dataclass(frozen=True, eq=False)
class WealthGrid:
    """Knots from zero upward, and the table by which `locate` finds their cells."""

    knots: FloatArray
    scale: float
    cells: IntArray


@lru_cache(maxsize=64)
def wealth_grid(points: int, scale: float, top: float) -> WealthGrid:
    """Knots about evenly spaced in log(1 + wealth/scale), and wider apart toward the top."""
    position = np.linspace(0.0, 1.0, points)
    octaves = np.log2(1 + top / scale) * (0.7 * position + 0.3 * position**4)
    whole = np.floor(octaves)
    bins = np.rint((whole + 2 ** (octaves - whole) - 1) * BINS_PER_OCTAVE).astype(np.int64)
    bins = np.unique(bins)
    octave, part = np.divmod(bins, BINS_PER_OCTAVE)
    knots = scale * (2.0**octave * (1 + part / BINS_PER_OCTAVE) - 1)
    return WealthGrid(knots, scale, np.repeat(np.arange(len(bins) - 1), np.diff(bins)))


@dataclass(frozen=True, eq=False)
class Shock:
    """A discrete random variable. `chances` is one row, as `blend` takes it."""

    values: FloatArray
    chances: FloatArray


@lru_cache(maxsize=256)
def lognormal_shock(variance: float, nodes: int) -> Shock:
    """Gauss-Hermite nodes for a lognormal with mean one and this variance of its log."""
    # quantecon has the same rule, but importing it takes 0.8 s, as long as a whole evaluation.
    points, weights = hermegauss(nodes if variance > 0 else 1)
    # Utility is bounded above, so the far right tail carries nothing.
    kept = (points < 0) | (weights > 1e-7)
    chances = weights[kept] / weights[kept].sum()
    values = np.exp(np.sqrt(variance) * points[kept])
    return Shock(values / (chances @ values), chances[None, :])


@lru_cache(maxsize=64)
def level_grid(lowest: float, highest: float, centre: float, spacing: float) -> tuple[float, ...]:
    """Values of log P, `spacing` apart near `centre` and wider in the tails."""
    if highest <= lowest:
        return (0.0,)
    start, end = np.arcsinh((np.array([lowest, highest]) - centre) / _EVEN_SPAN)
    points = max(4, int(np.ceil(_EVEN_SPAN * (end - start) / spacing)) + 1)
    return tuple(centre + _EVEN_SPAN * np.sinh(np.linspace(start, end, points)))


@lru_cache(maxsize=64)
def level_weights(levels: tuple[float, ...], shock: Shock) -> FloatArray:
    """For each shock, cubic-spline weights on `levels` at the level it leads to; block diagonal."""
    if len(levels) == 1:
        return np.eye(shock.values.size)
    knots, count = np.array(levels), shock.values.size
    weights = np.zeros((count, len(knots), count, len(knots)))
    for draw, step in enumerate(np.log(shock.values)):
        weights[draw, :, draw] = spline_weights(knots, np.clip(knots + step, knots[0], knots[-1]))
    return weights.reshape(count * len(knots), -1)
