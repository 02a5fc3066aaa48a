"""Generational death rates for a group."""

from functools import lru_cache

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.law.fields import SEXES
from olg.law.tiered.group import Group
from olg.law.tiered.life_tables import (
    EARLIEST_BASE_YEAR,
    PUBLISHED_FOR,
    improvement_rates,
    published_rates,
)
from olg.law.tiered.rates import LifeTable
from olg.law.tiered.table_ages import STATUSES, YOUNGEST_NEEDED, spans
from olg.valuation.tiered.basis import AGES, PAST, ValuationBasis

EMPLOYEE, RETIREE, DISABLED, SURVIVOR = range(len(STATUSES))
_AGE = np.arange(AGES)


@lru_cache(maxsize=6)
def death_rates(group: Group, basis: ValuationBasis) -> FloatArray:
    """The probability of dying within the year, [status, sex, PAST + date of birth, age]."""
    year = basis.first_year + np.arange(-PAST, basis.horizon + 1)[:, None] + _AGE
    rates = np.empty((len(STATUSES), len(SEXES), *year.shape))
    if group.death_rates:
        by_age = np.array(group.death_rates)[np.maximum(_AGE - YOUNGEST_NEEDED, 0)]
        rates[:] = by_age * (1 - group.mortality_improvement) ** (year - basis.first_year)
    else:
        for place, sex in enumerate(SEXES):
            rates[:, place] = _from_tables(group, sex, year)
    rates[..., -1] = 1.0
    return rates.clip(0, 1, out=rates)


def _from_tables(group: Group, sex: str, year: np.ndarray) -> FloatArray:
    rates = np.empty((len(STATUSES), *year.shape))
    improved: dict[tuple[str | None, int], FloatArray] = {}
    for row, status in enumerate(STATUSES):
        for table, read_as, ages in spans(group.mortality, status, sex):
            since = (table.scale, table.base_year or PUBLISHED_FOR)
            if since not in improved:
                improved[since] = _improvement(group, sex, *since, year)
            by_year = np.maximum(_base_rates(table, read_as, sex) * improved[since], table.floor)
            np.copyto(rates[row], by_year, where=np.isin(_AGE, ages))
    return rates


def _base_rates(table: LifeTable, status: str, sex: str) -> FloatArray:
    """Below its first age, a table of one's own follows the shape of a published one."""
    age = np.clip(_AGE + table.set_forward, 0, AGES - 1)
    if table.table is not None:
        return table.factor * published_rates(table.table, status, sex)[age]
    listed, rates = np.array(table.rates).T
    interpolated = np.exp(np.interp(age, listed, np.log(rates)))
    shape = published_rates("PubG-2010", "disabled" if status == "disabled" else "employee", sex)
    first = min(int(listed[0]), AGES - 1)
    below = shape[np.minimum(np.maximum(age, YOUNGEST_NEEDED), first)] / shape[first]
    return table.factor * interpolated * below


def _improvement(
    group: Group, sex: str, scale: str | None, base_year: int, year: np.ndarray
) -> FloatArray:
    """Death rates in each `year` over those in the base year."""
    if scale is None:
        return (1 - group.mortality_improvement) ** (year - base_year)
    yearly = np.log1p(-improvement_rates(scale, sex))
    cumulative = np.pad(yearly.cumsum(axis=1), ((0, 0), (1, 0)))

    def log_level(year: np.ndarray) -> FloatArray:
        years = np.maximum(year - EARLIEST_BASE_YEAR, 0)
        listed = np.minimum(years, yearly.shape[1])
        return cumulative[_AGE, listed] + (years - listed) * yearly[:, -1]

    return np.exp(log_level(year) - log_level(np.full(AGES, base_year)))


def life_at_date_0(mortality: FloatArray, sex: IntArray, born: IntArray) -> IntArray:
    """Places in the flattened death rates of one status. Each later date is one place on."""
    return (sex * mortality.shape[2] + PAST + born) * AGES - born
