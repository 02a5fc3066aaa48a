"""The actuarial value of assets, which recognizes gains and losses slowly."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from olg.arrays import FloatArray
from olg.funding.interface import Memory

_RUNNING_ROWS = 2  # of the memory on a straight line, before the gains themselves


@dataclass(frozen=True)
class AssetSmoothing:
    """Defers returns above or below the discount rate.

    The memory's first row is the gains not yet recognized. On a straight line each gain is
    recognized in `years` equal parts, so the total of the last `years - 1` follows, and then each
    from the oldest on. The geometric method recognizes a share of the first row, with the same mean
    delay. The `corridor` limits the value, and leaves the memory as it is.
    """

    years: int = 5
    method: Literal["straight_line", "geometric"] = "straight_line"
    corridor: float | None = None
    deferred_gains: tuple[float, ...] = ()

    @property
    def memory_size(self) -> int:
        """Rows of memory."""
        if self.years == 1:
            return 0
        return 1 if self.method == "geometric" else _RUNNING_ROWS + self.years - 1

    def value(self, assets: FloatArray, memory: Memory) -> FloatArray:
        """The actuarial value of these market assets."""
        if not len(memory):
            return assets
        if self.corridor is None:
            return assets - memory[0]
        limit = self.corridor * np.abs(assets)
        return assets - np.maximum(np.minimum(memory[0], limit), -limit)

    def opening(self, deferred: Memory | None, paths: int) -> Memory:
        """The memory that recognizes each row in its year, or else by the period's last."""
        if self.years == 1:
            return ()
        due = np.zeros((self.years, paths))
        for year, gain in enumerate(self.deferred_gains if deferred is None else deferred):
            due[min(year, self.years - 2)] += gain
        if self.method == "geometric":
            return (due.sum(axis=0),)
        gains = self.years * (due[:-1] - due[1:])
        return due.sum(axis=0), gains.sum(axis=0), *gains

    def still_deferred(self, memory: Memory) -> Memory:
        """The gains by the year that recognizes them. Geometric ones are spread evenly."""
        if self.years == 1:
            return ()
        if self.method == "geometric":
            return (memory[0] / (self.years - 1),) * (self.years - 1)
        return np.cumsum(np.array(memory[_RUNNING_ROWS:])[::-1], axis=0)[::-1] / self.years

    def defer(self, gain: FloatArray, memory: Memory) -> tuple[FloatArray, ...]:
        """The memory once a year's gain is added, and a part of all that it holds is recognized."""
        if self.method == "geometric":
            return ((memory[0] + gain) * ((self.years - 1) / (self.years + 1)),)
        unrecognized, total, oldest, *gains = memory
        live = total + gain
        return unrecognized + gain - live * (1 / self.years), live - oldest, *gains, gain
