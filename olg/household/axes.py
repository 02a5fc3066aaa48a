"""The states beside wealth and the fiscal node, and interpolation along them."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.splines import spline_weights

# In mean wages. Bad wage draws make a balance large beside P, so its axis reaches far.
_ACCOUNT_SCALE, _LARGEST_ACCOUNT = 1.5, 100.0
_LEAST_PENSION_SCALE, _LARGEST_PENSION = 0.05, 5.0


@dataclass(frozen=True, eq=False)
class Axis:
    """Knots, with cubic splines in log(1 + x/`scale`), or in x itself if there is no scale."""

    knots: FloatArray
    scale: float | None = None

    def __len__(self) -> int:
        return self.knots.size

    def _coordinate(self, x: FloatArray) -> FloatArray:
        return x if self.scale is None else np.log1p(x / self.scale)

    @cached_property
    def _spline_knots(self) -> FloatArray:
        return self._coordinate(self.knots)

    def weights(self, x: FloatArray) -> FloatArray:
        """[..., knot] weights at `x`. Past the top they go on straight if there is a scale."""
        if len(self) == 1:
            return np.ones((*x.shape, 1))
        knots, points = self._spline_knots, self._coordinate(x.ravel())
        weights = spline_weights(knots, np.minimum(np.maximum(points, knots[0]), knots[-1]))
        if self.scale is not None and (points > knots[-1]).any():
            beyond = np.maximum(points - knots[-1], 0) / (knots[-1] - knots[-2])
            weights[:, -2:] += np.outer(beyond, [-1, 1])
        weights[np.abs(weights) < 1e-11] = 0.0  # so that a point on a knot reads one row
        return weights.reshape(*x.shape, -1)

    def neighbours(self, x: FloatArray) -> list[tuple[IntArray, FloatArray]]:
        """The knots on each side of `x`, with their weights on a straight line."""
        if len(self) == 1 or (x == self.knots[0]).all():
            return [(np.zeros(x.size, np.int64), np.ones(x.size))]
        place = np.interp(x, self.knots, np.arange(len(self)))
        below = np.minimum(place.astype(np.int64), len(self) - 2)
        return [(below, 1 - (place - below)), (below + 1, place - below)]


UNUSED = Axis(np.zeros(1))


@lru_cache(maxsize=256)
def _from_zero(points: int, scale: float, top: float) -> Axis:
    position = np.linspace(0.0, 1.0, points)
    return Axis(scale * np.expm1(np.log1p(top / scale) * (0.6 + 0.4 * position) * position), scale)


def account_axis(points: int) -> Axis:
    """A locked balance over P."""
    return _from_zero(points, _ACCOUNT_SCALE, _LARGEST_ACCOUNT)


def pension_axis(points: int, flat_benefit: float) -> Axis:
    """A leaver's pension. It is not divided by P, so that she never moves along this axis."""
    return _from_zero(points, flat_benefit + _LEAST_PENSION_SCALE, _LARGEST_PENSION)


@lru_cache(maxsize=16)
def mix_axis(points: int) -> Axis:
    """The pension's share of a retiree's income. Values curve most where it is nearly all."""
    return Axis(np.sin(np.linspace(0.0, np.pi / 2, points)))
