"""Which cohorts are counted, and which of them are solved first."""

from dataclasses import dataclass

import numpy as np

from olg.arrays import IntArray
from olg.inputs.economy import AGES
from olg.pension.demography import YOUNGEST_TODAY

LAST_ENTRY_YEAR = 45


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

    def generations(self) -> dict[str, IntArray]:
        """Those that are counted, by name."""
        return {name: cohorts for name, cohorts in vars(self).items() if len(cohorts)}


def age_today(cohort: int) -> int:
    """Years past 20 in year 0; zero for those who enter later."""
    return max(YOUNGEST_TODAY - int(cohort), 0)


def solved_first(generation: str, size: int, count: int) -> list[int]:
    """Positions in a generation of `size` cohorts: `count` or more, with both ends.

    Workers are closer together among the young, whose gains change fast as they start to save.
    One more is five years from retirement, where a solve costs next to nothing. Entrants feel the
    risk of their first taxes most, which no guess foresees, so the first grids solve more of them.
    """
    count = 2 * count - 3 if generation == "entrants" else count
    places = np.linspace(0, 1, count) ** (1.6 if generation == "workers" else 1)
    chosen = np.rint((size - 1) * places).astype(int).tolist()
    return sorted({*chosen, *([size - 6] if generation == "workers" else [])})
