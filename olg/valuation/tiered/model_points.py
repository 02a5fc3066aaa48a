"""The model points that a group's valuation follows: today's members, and each year's hires."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.errors import InputError
from olg.law.fields import EVERYONE_LEAVES_AT, LONGEST_SERVICE, OLDEST_WORKER, SEXES
from olg.law.tiered.census import CensusRow
from olg.law.tiered.group import Group
from olg.law.tiered.in_force import draws
from olg.valuation.tiered.basis import ValuationBasis
from olg.valuation.tiered.group_law import GroupLaw

MOST_CAREERS = 100_000


class ModelPoints(NamedTuple):
    """One entry for each set of people who are followed as one."""

    hired: IntArray  # a date
    entry_age: IntArray
    sex: IntArray
    draw: FloatArray  # see Member
    first_pay: FloatArray
    weight: FloatArray  # the count at date 0 or, for later hires, the share of their year's

    @property
    def born(self) -> IntArray:
        """A date."""
        return self.hired - self.entry_age

    @property
    def career_length(self) -> IntArray:
        """The most years that each can work, from hire."""
        return np.maximum(EVERYONE_LEAVES_AT - self.entry_age, 1 - self.hired)


def pay_scale(group: Group, basis: ValuationBasis) -> FloatArray:
    """Pay over first pay, by service when the year begins."""
    merit = np.array(group.merit)[np.minimum(np.arange(LONGEST_SERVICE + 1), len(group.merit) - 1)]
    raises = basis.pay_growth * (1 + merit)
    return raises.cumprod() / raises[0]


def sex_shares(group: Group, row: CensusRow | None = None) -> tuple[float, float]:
    """How a row divides between the sexes."""
    female = group.female_share if row is None or row.sex is None else float(row.sex == SEXES[0])
    return female, 1 - female


def model_points(law: GroupLaw) -> ModelPoints:
    """Members of one age, service and sex are followed together, at their mean pay."""
    group, basis = law.group, law.basis
    actives, hires = _censuses(group)
    sex, age, service = np.nonzero(actives[0])
    count, pay = actives[:, sex, age, service]
    scale = pay_scale(group, basis)
    # The listed pay is last year's, which for a new member is one raise short of her first.
    last_year = np.append(1 / (basis.pay_growth * (1 + group.merit[0])), scale)[service]
    today = (-service, age - service, sex, pay / count / last_year, count)

    sex, age, _ = np.nonzero(hires[0])
    share, pay = hires[:, sex, age, 0]
    date = np.arange(1, basis.horizon + 1)[:, None]
    later = np.broadcast_arrays(date, age, sex, pay / share * basis.pay_growth**date, share)
    columns = [np.append(now, future) for now, future in zip(today, later, strict=True)]
    hired, entry_age, sex, first_pay, weight = columns
    return split_by_draw(
        ModelPoints(hired, entry_age, sex, 0.0 * hired, law.factors.pay * first_pay, weight), law
    )


def entry_pay(group: Group, entry_age: int) -> float:
    """Entrants' mean pay at that age, on a line between the ages that they list."""
    heads, pay = _censuses(group)[1].sum(axis=(1, 3))
    ages = np.flatnonzero(heads)
    return float(np.interp(entry_age, ages, pay[ages] / heads[ages]))


@lru_cache(maxsize=8)
def _censuses(group: Group) -> FloatArray:
    """[actives | shares of hires, heads | their total pay, sex, age, service]"""
    tables = np.zeros((2, 2, len(SEXES), OLDEST_WORKER + 1, LONGEST_SERVICE + 1))
    actives = [(0, row, row.cells, row.count) for row in group.actives]
    hires = [(1, row, [(age, 0) for age in row.ages], row.share) for row in group.entrants]
    by_sex = group.differs_by_sex
    people = [
        (census, sex * by_sex, *cell, share * count / len(cells), row.pay)
        for census, row, cells, count in actives + hires
        for sex, share in enumerate(sex_shares(group, row))
        for cell in cells
    ]
    census, sex, age, service, heads, pay = map(np.array, zip(*people, strict=True))
    np.add.at(tables[:, 0], (census, sex, age, service), heads)
    np.add.at(tables[:, 1], (census, sex, age, service), heads * pay)
    tables[1] /= tables[1, 0].sum()
    return tables


def split_by_draw(points: ModelPoints, law: GroupLaw) -> ModelPoints:
    """Divide each year's hires wherever a change reaches only a share of them."""
    by_share = [change for change in law.changes if change.share_of_hires is not None]
    if not by_share or not len(points.hired):
        return points
    hired = (law.basis.first_year + points.hired).tolist()
    parts = {year: draws(by_share, year) for year in set(hired)}
    careers = sum(len(parts[year]) for year in hired)
    if careers > MOST_CAREERS:
        raise InputError(
            f"The changes for shares of hires make {careers:,} careers in one group, over the "
            f"limit of {MOST_CAREERS:,}. Use fewer different shares, or fewer ages of entrants."
        )
    rows = [(i, *part) for i, year in enumerate(hired) for part in parts[year]]
    place, draw, share = map(np.array, zip(*rows, strict=True))
    points = ModelPoints._make(column[place] for column in points)
    return points._replace(draw=draw, weight=points.weight * share)
