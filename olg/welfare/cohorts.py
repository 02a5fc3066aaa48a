"""Which cohorts are counted, and which of them are solved on the lattice."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.demography import YOUNGEST_TODAY
from olg.fiscal.lattice import Lattice
from olg.inputs.economy import AGES
from olg.splines import spline_weights

LAST_ENTRY_YEAR = 45

_SHARP_TURN = 7e-4  # in the tax rate's second difference over years
_MOST_TURNS = 3
_YEARS_OF_WARNING = 4


@dataclass(frozen=True)
class Cohorts:
    """The cohorts' numbers, youngest first among today's people and earliest first after."""

    workers: IntArray
    retirees: IntArray
    entrants: IntArray

    @classmethod
    def counting(cls, working_years: int, everyone: bool) -> "Cohorts":
        """Today's workers and, with `everyone`, today's retirees and later entrants."""
        ages = np.arange(AGES if everyone else working_years)
        today = YOUNGEST_TODAY - ages
        later = YOUNGEST_TODAY + np.arange(1, LAST_ENTRY_YEAR + 1 if everyone else 1)
        return cls(today[:working_years], today[working_years:], later)


def age_today(cohort: int) -> int:
    """Years past 20 in year 0; zero for those who enter later."""
    return max(YOUNGEST_TODAY - int(cohort), 0)


def _interpolation(count: int, chosen: list[int], breaks: list[int]) -> tuple[IntArray, FloatArray]:
    """The cohorts to solve, and weights on them [cohort, solved]: a spline between `breaks`."""
    solved = np.unique([*chosen, *breaks])
    weights = np.zeros((count, len(solved)))
    for start, end in pairwise(sorted({0, *breaks, count - 1})):
        inside = (solved >= start) & (solved <= end)
        weights[start : end + 1] = 0.0
        weights[start : end + 1, inside] = spline_weights(
            solved[inside].astype(float), np.arange(start, end + 1.0)
        )
    return solved, weights


def workers_to_solve(count: int, solved: int) -> tuple[IntArray, FloatArray]:
    """Closer together among the young, whose gains change fast as they start to save.

    One more is five years from retirement, where a solve costs next to nothing.
    """
    chosen = np.rint((count - 1) * np.linspace(0, 1, solved) ** 1.4).astype(int)
    return _interpolation(count, [*chosen.tolist(), count - 6], [])


def entrants_to_solve(lattice: Lattice, solved: int) -> tuple[IntArray, FloatArray]:
    """Evenly spread, plus all who enter just before the tax's mean or spread turns sharply.

    People who cannot borrow feel their first few taxes most, so their gains turn with them.
    """
    paths = np.array([lattice.mean_tax, lattice.tax_sd])[:, : LAST_ENTRY_YEAR + _YEARS_OF_WARNING]
    turn = np.pad(np.abs(np.diff(paths, 2)).max(axis=0), 1)
    turn[:3] = 0.0  # the spread always opens sharply from year 0
    breaks: list[int] = []
    for _ in range(_MOST_TURNS):
        year = int(turn.argmax())
        if turn[year] > _SHARP_TURN:
            breaks += range(max(year - _YEARS_OF_WARNING, 1) - 1, min(year + 1, LAST_ENTRY_YEAR))
            turn[max(year - 2, 0) : year + 2] = 0.0
    chosen = np.rint(np.linspace(0, LAST_ENTRY_YEAR - 1, solved)).astype(int)
    return _interpolation(LAST_ENTRY_YEAR, chosen.tolist(), breaks)
