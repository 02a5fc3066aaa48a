"""Yearly means and percentiles of any number of paths, in constant memory."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from olg.arrays import FloatArray
from olg.compiled import kernel

_BINS = 4096


class YearlyHistogram:
    """Counts and sums in bins that are even in x/(scale + |x|), so no value is out of range.

    A percentile is the mean of its bin, which is (scale + |x|)²/(2048·scale) wide. NaN is skipped.
    """

    def __init__(self, years: int, scale: float) -> None:
        self._scale = float(scale)
        self._bins = np.zeros((years, _BINS + 1, 2))  # the last bin takes NaN

    def add(self, year: int, values: FloatArray) -> None:
        """Count more paths in one year."""
        _count(values, self._scale, self._bins[year].reshape(-1), np.empty(len(values), np.uint32))

    def mean(self) -> FloatArray:
        """The exact mean in each year."""
        return _means(np.ones(_BINS) @ self._bins[:, :-1])

    def percentiles(self, percents: Sequence[float]) -> FloatArray:
        """An array [percents, years]."""
        ranks = np.array(percents) / 100
        percentiles = np.empty((len(ranks), len(self._bins)))
        for year, bins in enumerate(self._bins):
            counted = bins[:-1, 0].cumsum()
            # The two differ when a rank falls between paths, as the median of an even number does.
            below, above = (counted.searchsorted(ranks * counted[-1], s) for s in ("left", "right"))
            percentiles[:, year] = (_means(bins[below]) + _means(bins[above])) / 2
        return percentiles


def _means(bins: FloatArray) -> FloatArray:
    return bins[..., 1] / np.where(bins[..., 0] > 0, bins[..., 0], np.nan)


@kernel
def _count(values: FloatArray, scale: float, bins: FloatArray, places: NDArray[np.uint32]) -> None:
    for path in range(len(values)):
        place = (values[path] / (scale + abs(values[path])) + 1) * ((_BINS - 1) / 2)
        places[path] = 2 * np.int32(place if place >= 0 else _BINS)
    for path in range(len(values)):
        value = values[path]
        index = places[path]
        bins[index] += 1
        bins[index + np.uint32(1)] += value
