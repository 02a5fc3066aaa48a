"""Grids, axes and quadrature rules. Money is in mean wages."""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil, comb, log, sqrt

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from olg.arrays import FloatArray
from olg.household.kernels import interpolation
from olg.household.kernels.interpolation import Axis
from olg.household.kernels.lanes import LANES
from olg.household.kernels.policy import Shock

_EVEN_SPAN = 1.5  # how far from its centre the grid of log P starts to thin out
# Bad wage draws make a balance large beside P, so its axis reaches far.
_ACCOUNT_SCALE = 1.5
_LARGEST_ACCOUNT = 100.0
_LEAST_PENSION_SCALE = 0.05
_LARGEST_PENSION = 5.0
_NEGLIGIBLE_TAIL = 1e-7


@dataclass(frozen=True)
class Resolution:
    """Grid sizes. Wage-shock nodes are for γ·σ = 1; more are added as that rises.

    `level_spacing` is in log P. A leaver's pension, a locked account, the pension's share of a
    retiree's income and a Social Security record each have their own points.
    """

    wealth_points: int
    retirement_points: int
    level_spacing: float
    transitory_nodes: int
    persistent_nodes: int
    return_nodes: int
    inflation_nodes: int
    pension_points: int
    account_points: int
    mix_points: int
    record_points: int
    share_tolerance: float


RESOLUTIONS = {
    "rough": Resolution(8, 16, 0.75, 3, 3, 3, 2, 6, 6, 4, 2, 1e-5),
    "draft": Resolution(16, 24, 0.55, 4, 3, 3, 2, 8, 8, 5, 2, 1e-5),
    "standard": Resolution(24, 32, 0.4, 5, 4, 5, 3, 10, 11, 7, 3, 1e-6),
    "fine": Resolution(40, 48, 0.25, 9, 5, 7, 5, 13, 17, 11, 4, 1e-7),
    "finest": Resolution(48, 64, 0.18, 13, 7, 7, 5, 16, 21, 13, 5, 1e-8),
}


@lru_cache(maxsize=64)
def wealth_grid(points: int, scale: float, top: float) -> FloatArray:
    """Knots about evenly spaced in log(1 + wealth/scale), and wider apart at the very top.

    Their number is rounded up to fill the kernels' lanes.
    """
    position = np.linspace(0.0, 1.0, LANES * ceil(points / LANES))
    return scale * np.expm1(np.log1p(top / scale) * (0.75 * position + 0.25 * position**12))


@lru_cache(maxsize=256)
def lognormal_shock(variance: float, nodes: int) -> Shock:
    """Gauss-Hermite nodes for a lognormal with mean one and this variance of its log."""
    # quantecon has the same rule, but importing it takes as long as a whole evaluation.
    points, weights = hermegauss(nodes if variance > 0 else 1)
    # Utility is bounded above, so the far right tail carries nothing.
    kept = (points < 0) | (weights > _NEGLIGIBLE_TAIL)
    probabilities = weights[kept] / weights[kept].sum()
    values = np.exp(np.sqrt(variance) * points[kept])
    return Shock(values / (probabilities @ values), probabilities)


def wage_shock(variance: float, nodes: int, risk_aversion: float) -> Shock:
    """Marginal utility moves the integrand's peak γ·σ standard deviations to the left."""
    return lognormal_shock(variance, nodes + round(risk_aversion**2 * variance / 3))


@lru_cache(maxsize=512)
def axis(knots: tuple[float, ...], scale: float = 0.0) -> Axis:
    """With splines in log(1 + x/`scale`), or in x itself."""
    points = np.array(knots)
    positions = np.log1p(points / scale) if scale else points
    return Axis(points, scale, positions, _spline_cubics(positions))


def _spline_cubics(positions: FloatArray) -> FloatArray:
    """[cell, power, knot] of a not-a-knot spline. With under five knots it is one polynomial.

    scipy has the same, but takes as long to import as a whole evaluation.
    """
    count = positions.size
    cells = max(count - 1, 1)
    # Its terms are powers of the distance from the first knot, and cubes of that past inner knots.
    origins = np.append(np.full(min(count, 4), positions[0]), positions[2:-2])
    powers = np.minimum(np.arange(count), 3)
    distance = positions[:, None] - origins
    ways = np.array([[comb(power, order) for power in powers] for order in range(4)])
    left_over = np.maximum(powers - np.arange(4)[:, None], 0)
    terms = (distance >= 0)[:, None] * ways * distance[:, None] ** left_over
    cubics = terms[:cells] @ np.linalg.inv(terms[:, 0])
    cubics[:, 0] = np.eye(cells, count)  # exactly, so that a point on a knot reads one row
    return np.pad(cubics, ((0, 0), (0, 0), (0, -count % LANES)))


def unused_axis() -> Axis:
    """One knot, at zero."""
    return axis((0.0,))


def spline_weights(along: Axis, x: FloatArray) -> FloatArray:
    """[..., knot] weights at `x`."""
    if along.knots.size == 1:
        return np.ones((*x.shape, 1))
    return interpolation.spline_weights(along, x.ravel()).reshape(*x.shape, -1)


@lru_cache(maxsize=256)
def _from_zero(points: int, scale: float, top: float) -> Axis:
    position = np.linspace(0.0, 1.0, points)
    knots = scale * np.expm1(np.log1p(top / scale) * (0.6 + 0.4 * position) * position)
    return axis(tuple(knots), scale)


def account_axis(points: int) -> Axis:
    """A locked balance over P."""
    return _from_zero(points, _ACCOUNT_SCALE, _LARGEST_ACCOUNT)


def pension_axis(points: int, flat_benefit: float) -> Axis:
    """A leaver's pension. It is not divided by P, so that she never moves along this axis."""
    return _from_zero(points, flat_benefit + _LEAST_PENSION_SCALE, _LARGEST_PENSION)


@lru_cache(maxsize=16)
def mix_axis(points: int) -> Axis:
    """The pension's share of a retiree's income. Values curve most where it is nearly all."""
    return axis(tuple(np.sin(np.linspace(0.0, np.pi / 2, points))))


@lru_cache(maxsize=512)
def level_axis(
    variance: float, reach: float, flat_benefit: float, risk_aversion: float, spacing: float
) -> Axis:
    """log P, whose `variance` this is by retirement, out to at least `reach` on each side."""
    if variance == reach == 0:
        return unused_axis()
    inhabited = variance / 2 + 4 * sqrt(variance)
    # The risk averse dwell on low levels, down to where retirement outshines any wage.
    feared = risk_aversion * variance + 3 * sqrt(variance)
    outshone = 2 - log(max(flat_benefit, 0.01))
    lowest = -max(inhabited, min(feared, outshone), reach)
    highest = max(4 * sqrt(variance) - variance / 2, reach)
    # Values curve where a wage starts to beat the pension, and more sharply for the risk averse.
    centre = 0.15 * lowest
    spacing /= max(risk_aversion, 7) / 10
    start, end = np.arcsinh((np.array([lowest, highest]) - centre) / _EVEN_SPAN)
    points = max(4, int(np.ceil(_EVEN_SPAN * (end - start) / spacing)) + 1)
    return axis(tuple(centre + _EVEN_SPAN * np.sinh(np.linspace(start, end, points))))


@lru_cache(maxsize=256)
def level_weights(log_levels: tuple[float, ...], shocks: tuple[float, ...]) -> FloatArray:
    """[shock, level, next level] Weights on `log_levels` at the level that each shock leads to."""
    levels = axis(log_levels)
    return spline_weights(levels, np.log(shocks)[:, None] + levels.knots)
