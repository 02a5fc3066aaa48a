"""Generational death rates for a group."""

import numpy as np

from olg.arrays import FloatArray
from olg.inputs.tiered.fields import SEXES
from olg.inputs.tiered.group import STATUSES, Group
from olg.inputs.tiered.life_tables import PUBLISHED_FOR, improvement_rates, published_rates
from olg.inputs.tiered.rates import LifeTable
from olg.pension.tiered.basis import AGES, PAST, Basis

EMPLOYEE, RETIREE, DISABLED = range(3)
_AGE = np.arange(AGES)


def death_rates(group: Group, basis: Basis) -> FloatArray:
    """The chance of dying within the year, [status, sex, PAST + date of birth, age]."""
    year = basis.first_year + np.arange(-PAST, basis.horizon + 1)[:, None] + _AGE
    rates = np.empty((len(STATUSES), len(SEXES), *year.shape))
    if group.death_rates:
        by_age = np.array(group.death_rates)[np.maximum(_AGE - 20, 0)]
        rates[:] = by_age * (1 - group.mortality_improvement) ** (year - basis.first_year)
    for column, sex in enumerate(SEXES):
        improved: dict[tuple[str | None, int], FloatArray] = {}
        for row, status in enumerate(STATUSES):
            if table := group.life_table(status, sex):
                since = (table.scale, table.base_year or PUBLISHED_FOR)
                if since not in improved:
                    improved[since] = _improvement(group, sex, *since, year)
                by_age = _base_rates(table, status, sex)
                rates[row, column] = np.maximum(by_age * improved[since], table.floor)
    rates[..., -1] = 1.0
    return np.minimum(rates, 1.0, out=rates)


def _base_rates(table: LifeTable, status: str, sex: str) -> FloatArray:
    age = np.clip(_AGE + table.set_forward, 0, AGES - 1)
    if table.table is not None:
        return table.factor * published_rates(table.table, status, sex)[age]
    listed, rates = np.array(table.rates).T
    return table.factor * np.exp(np.interp(age, listed, np.log(rates)))


def _improvement(
    group: Group, sex: str, scale: str | None, base_year: int, year: np.ndarray
) -> FloatArray:
    """Death rates in each `year` over those in the base year. Scales stand still before 2010."""
    if scale is None:
        return (1 - group.mortality_improvement) ** (year - base_year)
    yearly = np.log1p(-improvement_rates(scale, sex))
    since_2010 = np.pad(yearly.cumsum(axis=1), ((0, 0), (1, 0)))

    def log_level(year: np.ndarray) -> FloatArray:
        years = np.maximum(year - PUBLISHED_FOR, 0)
        listed = np.minimum(years, yearly.shape[1])
        return since_2010[_AGE, listed] + (years - listed) * yearly[:, -1]

    return np.exp(log_level(year) - log_level(np.full(AGES, base_year)))
