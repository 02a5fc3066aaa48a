"""Yearly means and percentiles of any number of paths, in constant memory."""

from collections.abc import Sequence

import numpy as np

from olg.arrays import FloatArray
from olg.compiled import kernel

_BINS = 4096


class YearlyHistogram:
    """Counts and sums in bins that are even in x/(scale + |x|), so no value is out of range.

    A percentile is the mean of its bin, which is (scale + |x|)²/(2048·scale) wide. NaN is skipped.
    """

    def __init__(self, years: int, scale: float) -> None:
        self._scale = float(scale)
        self._bins = np.zeros((years, _BINS, 2))

    def add(self, values: FloatArray) -> None:
        """Count more paths, [years, paths]."""
        _count(values, self._scale, self._bins)

    def mean(self) -> FloatArray:
        """The exact mean in each year."""
        return _means(self._bins.sum(axis=1))

    def percentiles(self, percents: Sequence[float]) -> FloatArray:
        """An array [percents, years]."""
        counted = self._bins[..., 0].cumsum(axis=1)
        years = np.arange(len(counted))
        places = [(counted >= counted[:, -1:] * percent / 100).argmax(1) for percent in percents]
        return _means(self._bins[years, np.array(places)])


def _means(bins: FloatArray) -> FloatArray:
    return bins[..., 1] / np.where(bins[..., 0] > 0, bins[..., 0], np.nan)


@kernel
def _count(values: FloatArray, scale: float, bins: FloatArray) -> None:
    for year in range(values.shape[0]):
        for path in range(values.shape[1]):
            value = values[year, path]
            place = (value / (scale + abs(value)) + 1) * (_BINS / 2)
            if place >= 0:
                index = min(int(place), _BINS - 1)
                bins[year, index, 0] += 1
                bins[year, index, 1] += value
