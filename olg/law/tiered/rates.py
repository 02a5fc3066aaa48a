"""Rates of leaving and of death, by age, service and sex."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import PlainValidator, SerializeAsAny

from olg.errors import InputError, suggest
from olg.law.base import Section, check
from olg.law.fields import (
    MOST_ROWS,
    MOST_TIERS,
    OLDEST_AGE,
    REQUIRED,
    Band,
    Name,
    Sex,
    Share,
    band_key,
    factor_key,
    fiscal_year,
    key,
    yearly_key,
    years_key,
)
from olg.law.messages import validate
from olg.law.tiered.life_tables import EARLIEST_BASE_YEAR, SCALES, SURVIVORS_PREFIX, TABLES

WIDEST = 120  # the open end of a band in a rate table


class RateRow(Section):
    """A row gives the rate for the members that it names.

    Two rows may not cover one member. Gaps are filled in a straight line along age and then
    service, and the nearest rate repeats beyond the ends.
    """

    age: Band | None = band_key(None, "Age; by default any", 0, WIDEST)
    service: Band | None = band_key(None, "Completed service; by default any", 0, WIDEST)
    years_to_normal: Band | None = band_key(
        None,
        "Years of work until she first meets a normal rule; negative once she has",
        -WIDEST,
        WIDEST,
    )
    sex: Sex | None = key(None, "Sex; by default both")
    tiers: tuple[Name, ...] = key((), "Tiers; by default all", max_length=MOST_TIERS)
    rate: float = yearly_key(REQUIRED, "The chance", le=1)


def first_overlap(rows: Sequence[RateRow]) -> tuple[int, int] | None:
    """The places of two rows that give a rate for the same member, if any do."""
    anything = (-WIDEST, WIDEST)
    names = sorted({name for row in rows for name in row.tiers})
    sexes = {None: (0, 1), "female": (0, 0), "male": (1, 1)}
    bands = [(r.age, r.service, r.years_to_normal, sexes[r.sex]) for r in rows]
    low, high = np.array([[band or anything for band in row] for row in bands], np.int8).T.copy()
    tiers = np.array([[not r.tiers or name in r.tiers for r in rows] for name in names or [""]])
    for later in range(1, len(rows)):
        meet = (low[:, :later] <= high[:, later, None]) & (high[:, :later] >= low[:, later, None])
        clash = meet.all(axis=0) & tiers[tiers[:, later], :later].any(axis=0)
        if clash.any():
            return int(clash.argmax()), later
    return None


def _chance(value: Any, place: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= 1:
        raise ValueError(f"{place}{value!r:.40} is not a chance from 0 to 1. Write 0.04 for 4%")
    return float(value)


def _read_rates(value: Any) -> Any:
    """Checked here, since pydantic would report a fault once for each of the three forms."""
    if not isinstance(value, list | tuple):
        return _chance(value, "")
    if not 1 <= len(value) <= MOST_ROWS:
        raise ValueError(f"it has {len(value):,} rows, but 1 to {MOST_ROWS:,} are allowed")
    if not all(isinstance(row, dict | RateRow) for row in value):
        if len(value) > WIDEST:
            raise ValueError(f"a list of rates may have at most {WIDEST} values")
        return tuple(_chance(rate, f"item {n}: ") for n, rate in enumerate(value, 1))
    rows = tuple(
        row if isinstance(row, RateRow) else validate(RateRow, row, f"row {n}", n - 1)
        for n, row in enumerate(value, 1)
    )
    if clash := first_overlap(rows):
        raise ValueError(
            f"rows {clash[0] + 1} and {clash[1] + 1} give a rate for the same members. "
            "Narrow one of them"
        )
    return rows


RateTable = float | tuple[float, ...] | tuple[RateRow, ...]
Rates = Annotated[RateTable, PlainValidator(_read_rates, RateTable), SerializeAsAny()]


def rows_of(rates: RateTable) -> list[RateRow]:
    """The table's rows; none if it is one number or a plain list."""
    return [row for row in rates if isinstance(row, RateRow)] if isinstance(rates, tuple) else []


class LifeTable(Section):
    """`mortality` is a list of life tables, each for a sex and a status.

    Where two tables cover a member, the later counts. Employees' and retirees' tables fill each
    other's missing ages, and stand in for survivors and the disabled. Ages below every table take
    `PubG-2010`, scaled to meet it. A gap between tables, or an end before 100, is refused.
    """

    status: Literal["employee", "retiree", "disabled", "survivor"] | None = key(
        None, "Whom it covers; by default all. Until her pension starts, a leaver is an employee"
    )
    sex: Sex | None = key(None, "Sex; by default both")
    table: str | None = key(None, "A Pub-2010 table, such as PubT-2010 or PubG.H-2010(B)")
    rates: tuple[tuple[int, Share], ...] = key(
        (),
        "Your own table, as [age, rate]. Rates grow evenly between the listed ages",
        "share a year",
        max_length=WIDEST + 1,
    )
    base_year: int | None = fiscal_year(None, "The year that your own rates describe")
    scale: str | None = key(
        None, "Improvement scale, such as MP-2021; by default the group's mortality_improvement"
    )
    set_forward: int = years_key(0, "Use the rates of those this much older", ge=-10, le=10)
    factor: float = factor_key(1.0, "Multiplies every rate")
    floor: float = yearly_key(0.0, "The lowest rate, after improvement", le=0.2)

    one_of = ("table", "rates")

    @check
    def _table_is_whole(self) -> None:
        if self.table is not None and self.table not in TABLES:
            raise InputError(
                f"there is no table '{self.table}'. {suggest(self.table, TABLES)}", "table"
            )
        if (self.table or "").startswith(SURVIVORS_PREFIX) and self.status != "survivor":
            raise InputError(
                f'{self.table} covers only survivors. Give it status = "survivor"', "status"
            )
        if self.scale is not None and self.scale not in SCALES:
            raise InputError(
                f"there is no scale '{self.scale}'. {suggest(self.scale, SCALES)}", "scale"
            )
        if (self.base_year is None) == bool(self.rates):
            raise InputError(
                "base_year goes with your own rates; Pub-2010 tables are for 2010", "base_year"
            )
        if self.scale and (self.base_year or EARLIEST_BASE_YEAR) < EARLIEST_BASE_YEAR:
            raise InputError(
                f"base_year is {self.base_year}, but {self.scale} starts in {EARLIEST_BASE_YEAR}",
                "base_year",
            )
        if self.rates:
            ages = [age for age, _ in self.rates]
            if any(a >= b for a, b in pairwise(ages)) or ages[0] < 0 or ages[-1] > OLDEST_AGE + 1:
                raise InputError(
                    f"the ages in rates must rise, from 0 to {OLDEST_AGE + 1} at most", "rates"
                )
            check_death_rates(self.rates)


def check_death_rates(rates: Sequence[tuple[int, float]]) -> None:
    """Refuse rates that cannot be chances of dying."""
    for age, rate in rates:
        if rate <= 0 or (age < 70 and rate > 0.3):
            raise ValueError(
                f"the death rate at age {age} is {rate:g}. Give the chance of dying in the year: "
                "above 0, and at most 0.3 before age 70"
            )
