"""Who is alive, by cohort, age and sector.

Tables are indexed [cohort, age - 20]. Cohort 0 is 99 in year 0, cohort 79 is 20 in year 0, and
cohort 79 + T enters in year T. Cells before year 0 hold no people.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from olg.arrays import FloatArray, IntArray, hat_weights
from olg.errors import InputError
from olg.law.economy import AGES, FIRST_AGE, Demography, Economy

YOUNGEST_TODAY = AGES - 1  # the cohort that is 20 in year 0
_LARGEST_GROWTH = 1e12


def entry_years(horizon: int) -> IntArray:
    """The year in which each cohort was or will be 20."""
    return np.arange(-YOUNGEST_TODAY, horizon + 1)


def calendar(horizon: int) -> IntArray:
    """The year in which each cohort has each age."""
    return entry_years(horizon)[:, None] + np.arange(AGES)


def by_year(table: NDArray[Any]) -> NDArray[Any]:
    """A view of [..., cohort, age] as [..., year, age], for years 0 to the horizon."""
    alive_together = np.lib.stride_tricks.sliding_window_view(table, AGES, axis=-2)
    return alive_together[..., ::-1].diagonal(axis1=-2, axis2=-1)


def survivors(staying: ArrayLike) -> FloatArray:
    """The share left as each year begins, from the shares that stay, along the last axis."""
    staying = np.asarray(staying)
    left = np.ones(staying.shape)
    np.cumprod(staying[..., :-1], axis=-1, out=left[..., 1:])
    return left


class Population(NamedTuple):
    """Head counts by cohort and age. `retention` is the share of public workers left a year on."""

    public: FloatArray
    private: FloatArray
    retention: FloatArray


@lru_cache(maxsize=4)
def count_people(demography: Demography, horizon: int) -> Population:
    """Age the population through `horizon` years. Callers share the arrays."""
    years = calendar(horizon)
    survival = np.append(demography.survival[:-1], 0.0)
    migration = _migration_rates(demography, horizon + AGES)
    # Leaving age a in year T, a cohort meets that year's rate for arrivals aged a + 1.
    arrivals = np.roll(migration, -1, axis=1)[np.maximum(years, 0), np.arange(AGES)]
    entrant_growth = (1 + demography.entrant_growth) * (1 + migration[:horizon, 0])
    everyone = survival * (1 + arrivals)
    _refuse_runaway_growth(entrant_growth, everyone, years >= 0)
    first_count = np.concatenate(
        [demography.population[::-1], demography.population[0] * np.cumprod(entrant_growth)]
    )

    def follow(retention: FloatArray) -> FloatArray:
        kept = survivors(np.where(years >= 0, retention, 1.0))
        return np.where(years >= 0, first_count[:, None] * kept, 0.0)

    retention = everyone if demography.members_migrate else np.broadcast_to(survival, years.shape)
    public = demography.public_share * follow(retention)
    private = follow(everyone) - public
    emptied = np.argwhere((private < 0) & (years <= horizon))
    if len(emptied):
        cohort, age = emptied[0]
        raise InputError(
            f"demography.migration leaves fewer people aged {FIRST_AGE + age} in year "
            f"{years[cohort, age]} than there are plan members. Use smaller outflows, or end the "
            "list with a year of zeros."
        )
    return Population(public, private, retention)


def _refuse_runaway_growth(
    entrant_growth: FloatArray, retention: FloatArray, counted: NDArray[np.bool_]
) -> None:
    at_entry = np.append(np.zeros(AGES), np.cumsum(np.log(entrant_growth)))
    later = np.cumsum(np.log(np.where(counted, retention, 1.0)[:, :-1]), axis=1)
    if (at_entry[:, None] + later).max() > np.log(_LARGEST_GROWTH):
        raise InputError(
            f"demography.migration makes a cohort grow over {_LARGEST_GROWTH:.0e} times. Give "
            "rates as fractions (0.01 for 1%), or end the list with a year of zeros."
        )


def _migration_rates(demography: Demography, years: int) -> FloatArray:
    if not demography.migration:
        return np.zeros((years, AGES))
    listed = [row.year for row in demography.migration]
    return hat_weights(np.arange(years), listed) @ [row.rates for row in demography.migration]


def other_wages(economy: Economy, members: FloatArray) -> FloatArray:
    """All of working age who are not members earn the private wage."""
    people = count_people(economy.demography, len(members) - 1)
    workers = by_year(people.public + people.private)[:, : economy.working_years]
    others = 1 - members / workers.sum(axis=1)
    if others[0] <= 0:
        raise InputError(
            f"{economy.name} has {members[0]:,.0f} members at work, but demography.population has "
            f"only {workers[0].sum():,.0f} people of working age."
        )
    grown = (1 + economy.wages.growth) ** np.arange(len(members))
    return np.maximum(others, 0) * grown * (workers @ economy.wages.profile)
