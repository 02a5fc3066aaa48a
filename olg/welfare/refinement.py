"""Gains for every cohort from solves of a few, with more solved wherever the error is in doubt."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from olg.arrays import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Estimate:
    """Values [cohort, wage group], and the estimated size of their errors."""

    value: FloatArray
    error: FloatArray


def _polynomial(knots: IntArray, points: IntArray) -> FloatArray:
    """Lagrange's weights [point, knot]."""
    apart = knots[:, None] - knots + np.eye(len(knots))
    factors = (points[:, None, None] - knots) / apart
    return np.where(np.eye(len(knots), dtype=bool), 1.0, factors).prod(axis=2)


def interpolation(solved: IntArray, count: int) -> tuple[FloatArray, FloatArray]:
    """Weights [cohort, solved] that interpolate, and others that measure the doubt in that.

    Between two solved cohorts, one parabola takes in the next to the left and one the next to the
    right. The value is a blend of the two, and the doubt is half their gap. At either end, where
    there is only one parabola, the straight line stands in for the other in the doubt.
    """
    weights, doubt = np.zeros((2, count, len(solved)))
    weights[solved, np.arange(len(solved))] = 1.0
    for left in np.flatnonzero(np.diff(solved) > 1):
        points = np.arange(solved[left] + 1, solved[left + 1])
        fits = np.zeros((2, len(points), len(solved)))
        for side, first in enumerate((left - 1, left)):
            knots = slice(max(first, 0), first + 3)
            fits[side, :, knots] = _polynomial(solved[knots], points)
        rightward = (points[:, None] - solved[left]) / (solved[left + 1] - solved[left])
        if left in (0, len(solved) - 2):
            rightward = np.full_like(rightward, left == 0)
        weights[points] = (1 - rightward) * fits[0] + rightward * fits[1]
        doubt[points] = (fits[1] - fits[0]) / 2
    return weights, doubt


def spikes(values: FloatArray) -> FloatArray:
    """How far each cohort's values lie from the mean of its two neighbours'."""
    return np.pad(np.abs(np.diff(values, 2, axis=0)) / 2, ((1, 1), (0, 0)), mode="edge")


def refine(
    guess: FloatArray,
    shape: FloatArray,
    solve: Callable[[int], FloatArray],
    first: Iterable[int],
    excess: Callable[[Estimate], FloatArray],
    most: int,
    suspect: FloatArray | float = 0.0,
    warned_above: float = 1.0,
    least_scale: float = 0.0,
) -> Estimate:
    """Correct `guess` [cohort, wage group] by what it misses at solved cohorts, interpolated.

    Solving starts with the `first` cohorts, which include both ends, and goes on with whichever
    has the largest `excess` (error over what is allowed) until none is above one. It gives up
    once the `most` are solved, but only while the excess is over `warned_above`, since an
    unfinished estimate understates its errors. What a guess misses can turn sharply wherever
    `shape` does, so that counts as an error too, at their scale or the `least_scale`. So does what
    is `suspect` in the guess, until a cohort is solved.
    """
    misses = {cohort: solve(cohort) - guess[cohort] for cohort in first}
    while True:
        solved = np.array(sorted(misses))
        missed = np.array([misses[cohort] for cohort in solved])
        weights, doubt = interpolation(solved, len(guess))
        scale = min(np.abs(missed).max() / max(np.abs(shape[solved]).max(), 1e-12), 1.0)
        turns = max(scale, least_scale) * np.abs(shape - weights @ shape[solved])
        error = np.abs(doubt @ missed) + turns
        error += suspect
        error[solved] = 0.0
        estimate = Estimate(guess + weights @ missed, error)
        over = excess(estimate)
        worst = int(over.argmax())
        if not over[worst] > 1 or (len(misses) >= most and over[worst] > warned_above):
            return estimate
        misses[worst] = solve(worst) - guess[worst]
