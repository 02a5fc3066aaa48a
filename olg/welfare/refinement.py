"""Solves wherever that most cheaply cuts the errors that are too large, until none is.

A gain is a sum of parts, and its error is that of all their sources, added in squares. Parts may
net each other out, so none has a share of the tolerance of its own.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.welfare.reported_means import COLUMNS, Estimate, ReportedMeans

# Of the tolerance, since errors are only estimated: at first, and once the work has been long.
_AIMS = 0.65, 0.9
_NEARLY = 0.9  # of the aim. Means so close to it are worked on too
_A_STEP_REMOVES = 0.4  # about so much of its source's variance
_BESIDE_A_MISS = 0.35  # where no work can mend an error, the others need only be this share of it
_AS_GOOD = 0.5  # a step that is worth this share of the best one is taken with it


class Source(NamedTuple):
    """A part's squared errors [row, column] from one cause.

    A second of work would remove a share `rate` of them, which is zero once no work is allowed.
    `reduce` does some, given how much each row's error matters.
    """

    variance: FloatArray
    rate: float
    reduce: Callable[[FloatArray], None]


class Part(Protocol):
    """Of the log gains of some `rows` of a roster."""

    rows: IntArray

    @property
    def value(self) -> FloatArray:
        """[row, column] As far as it is known."""

    @property
    def sources(self) -> list[Source]:
        """Of its errors."""


def total(parts: Iterable[Part], count: int) -> Estimate:
    """For all `count` rows of the roster."""
    value, variance = np.zeros((count, COLUMNS)), np.zeros((count, COLUMNS + 1))
    for part in parts:
        value[part.rows] += part.value
        variance[part.rows] += sum(source.variance for source in part.sources)
    return Estimate(value, np.sqrt(variance))


def refine(parts: Sequence[Part], means: ReportedMeans, seconds: float) -> None:
    """Until each of the `means` is within its tolerance, or no more work on it is allowed.

    After about so many `seconds`, it keeps less to spare.
    """
    spent = 0.0
    count = means.wholes.shape[1]
    while True:
        gain, error = total(parts, count)
        sources = [(part.rows, source) for part in parts for source in part.sources]
        lasting = np.zeros(error.shape)
        for rows, source in sources:
            if not source.rate:
                lasting[rows] += source.variance
        allowed, least = means.allowed(gain), means.errors(np.sqrt(lasting))
        aim = np.hypot(least, _BESIDE_A_MISS * np.maximum(allowed, least))
        aim = np.maximum(aim, np.interp(spent, (seconds / 2, seconds), _AIMS) * allowed)
        excess = means.errors(error) / aim
        if not excess.max() > 1:
            return
        # What a unit of variance in each place adds to the sum of the squared excesses.
        harm = means.by_row(excess * (excess > _NEARLY) / aim) / np.where(error, error, 1.0)
        importance = [np.einsum("ij,ij->i", harm[rows], x.variance) for rows, x in sources]
        worth = [each.sum() * x.rate for each, (_, x) in zip(importance, sources, strict=True)]
        for (_, source), by_row, own in zip(sources, importance, worth, strict=True):
            if own >= _AS_GOOD * max(worth):
                source.reduce(by_row)
                spent += _A_STEP_REMOVES / source.rate
