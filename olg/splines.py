"""Cubic splines as weights. Importing scipy.interpolate would cost more than a whole solve."""

import numpy as np

from olg.arrays import FloatArray


def spline_weights(knots: FloatArray, points: FloatArray) -> FloatArray:
    """[point, knot] weights of the not-a-knot cubic spline; a polynomial for under five knots."""
    inner = knots[2:-2]

    def terms(x: FloatArray) -> FloatArray:
        span = knots[-1] - knots[0]
        powers = np.vander((x - knots[0]) / span, min(4, len(knots)))
        beyond = np.maximum((x[:, None] - inner) / span, 0)
        return np.concatenate([powers, beyond * beyond * beyond], axis=1)

    return np.linalg.solve(terms(knots).T, terms(points).T).T.astype(float)
