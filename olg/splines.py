"""Cubic splines as weights. Importing scipy.interpolate would cost more than a whole solve."""

from functools import lru_cache

import numpy as np

from olg.arrays import FloatArray


def spline_weights(knots: FloatArray, points: FloatArray) -> FloatArray:
    """[point, knot] weights of the not-a-knot cubic spline; a polynomial for under five knots."""
    return _terms(knots, points).T @ _fit(tuple(knots.tolist()))


def _terms(knots: FloatArray, x: FloatArray) -> FloatArray:
    """[term, point]: the powers of `x` up to three, then its cubes beyond the inner knots."""
    terms, span = np.empty((len(knots), len(x))), knots[-1] - knots[0]
    terms[0], terms[1] = 1.0, (x - knots[0]) / span
    for power in range(2, min(4, len(knots))):
        terms[power] = terms[power - 1] * terms[1]
    beyond = np.maximum((x - knots[2:-2, None]) / span, 0)
    terms[4:] = beyond * beyond * beyond
    return terms


@lru_cache(maxsize=512)
def _fit(knots: tuple[float, ...]) -> FloatArray:
    """[term, knot]: the spline that is one at each knot and zero at the others."""
    x = np.array(knots)
    return np.asarray(np.linalg.inv(_terms(x, x).T), float)
