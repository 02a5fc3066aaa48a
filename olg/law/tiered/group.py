"""A group of a plan: its people, its rates and its tiers.

The default spreads are model-labelled readings of figures for Illinois's teachers in 2017:

- `pay_spread`, 0.3: 18,760 members earned $100,000 or more, on a mean of $71,773. With the plan's
  pay by age and service, that needs 0.28. It needs 0.2 or 0.5 if part-time staff count, depending
  on whether they lower the mean.
- `pension_spread`, 0.7: 11,732 of 108,120 pensions were $100,000 or more, on a mean of $54,180.
"""

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise, product
from typing import Annotated, Any

from pydantic import (
    Field,
    SerializerFunctionWrapHandler,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_serializer,
    model_validator,
)

from olg.errors import InputError, suggest
from olg.law.base import Section, check
from olg.law.fields import (
    EVERYONE_LEAVES_AT,
    MOST_CELLS,
    MOST_ROWS,
    MOST_TIERS,
    OLDEST_AGE,
    REQUIRED,
    SEXES,
    Band,
    Name,
    Share,
    band_key,
    dollars_key,
    key,
    share_key,
    yearly_key,
    years_key,
)
from olg.law.messages import validate
from olg.law.tiered.census import Actives, Deferred, Entrants, Retirees
from olg.law.tiered.occupations import OCCUPATIONS, Occupation, default_rates
from olg.law.tiered.provisions import ALSO_CALLED, MOST_NAMES, Tier
from olg.law.tiered.rates import LifeTable, Rates, check_death_rates, rows_of
from olg.law.tiered.table_ages import STATUSES, spans, tables_for
from olg.law.tiered.totals import TOTALS, GenericCensus, generic_census

CENSUSES = ("actives", "entrants", "retirees", "deferred")
DECREMENTS = ("termination", "retirement", "early_retirement", "disability")


class Group(Section):
    """People who share rates of pay, leaving and death."""

    name: Name = key(REQUIRED, "The group's name")
    also_called: tuple[Name, ...] = key((), ALSO_CALLED, max_length=MOST_NAMES)
    occupation: Occupation | None = key(
        None, "Whose default rates fill what is left out, and shape a census given as totals"
    )
    social_security: bool = key(True, "Whether its members are in Social Security")
    headcount_growth: float = yearly_key(0.0, "Growth of the number at work", ge=-0.1, le=0.1)
    female_share: float = share_key(0.5, "Women's share of census rows that name no sex")
    merit: tuple[Annotated[float, Field(ge=-0.2, le=0.5)], ...] = key(
        (0.0,),
        "Raise above wage growth, by completed service from 0. The last repeats",
        "share a year",
        min_length=1,
        max_length=121,
    )
    termination: Rates = key(
        REQUIRED,
        "Chance of leaving before she can retire; a list is by service from 0",
        "share a year",
    )
    retirement: Rates = key(
        REQUIRED, "Chance of retiring in full; a list is by age from 50", "share a year"
    )
    early_retirement: Rates = key(
        0.0, "Chance of retiring on a reduced pension; a list is by age from 50", "share a year"
    )
    disability: Rates = key(
        0.0, "Chance of disability before a full pension; a list is by age from 20", "share a year"
    )
    death_rates: tuple[Share, ...] = key(
        (), "Chance of dying in year 0, at each age from 20 to 119", "share a year"
    )
    mortality_improvement: float = yearly_key(
        0.0, "Fall in death rates that follow no scale", ge=-0.02, le=0.05
    )
    mortality: tuple[LifeTable, ...] = key(
        (), "Tables by sex and status, in place of death_rates", max_length=24
    )
    entrants: tuple[Entrants, ...] = key(REQUIRED, "New hires: [age, share, pay]")
    actives: tuple[Actives, ...] = key(REQUIRED, "Members at work: [age, service, count, pay]")
    retirees: tuple[Retirees, ...] = key((), "Pensions in pay: [age, count, pension]")
    deferred: tuple[Deferred, ...] = key((), "Pensions to come: [age, count, pension, start_age]")
    pay_spread: float = key(
        0.3, "Standard deviation of log pay among those of one age and service", "ratio", ge=0, le=1
    )
    pension_spread: float | None = key(
        None,
        "The same for the listed pensions of one age. By default 70%, but none for a COLA's "
        "first_dollars and an award's cap",
        "ratio",
        ge=0,
        le=1.5,
    )
    retiree_service: float | None = years_key(
        None, "Mean service of today's retirees; by default that of those who retire next", le=50
    )
    retired_at: Band = band_key(
        (55, 65), "Ages at which today's retirees retired, spread evenly", 30, EVERYONE_LEAVES_AT
    )
    retiree_survivor_share: float | None = share_key(
        None, "Mean share of a retiree's pension that goes on to a spouse; by default their tier's"
    )
    refunds_due: float = dollars_key(
        0.0, "Cash that last year's leavers are paid in the coming year", le=1e13
    )
    inactive_balances: float = dollars_key(
        0.0, "Owed to former members who are not among those with a pension to come", le=1e13
    )
    inactive_payout_years: int = years_key(
        20, "Years of level payments that settle it", ge=1, le=60
    )
    tiers: tuple[Tier, ...] = key(
        REQUIRED, "Its tiers, oldest first", min_length=1, max_length=MOST_TIERS
    )

    one_of = ("death_rates", "mortality")

    def __hash__(self) -> int:
        return hash(self.name)  # caches look a group up often, and its census is long

    @property
    def names(self) -> tuple[str, ...]:
        """All by which a bill may reach it."""
        return self.name, *self.also_called

    @property
    def members(self) -> float:
        """The number of actives, retirees and deferred members."""
        listed = self.actives + self.retirees + self.deferred
        return sum(row.count for row in listed)

    @property
    def differs_by_sex(self) -> bool:
        """Whether any rate depends on sex."""
        rows = [row for name in DECREMENTS for row in rows_of(getattr(self, name))]
        return bool(self.mortality) or any(row.sex for row in rows)

    def life_table(self, status: str, sex: str) -> LifeTable | None:
        """The last entry of `mortality` that covers these members."""
        return next(iter(tables_for(self.mortality, status, sex)), None)

    def retirement_years(self, row: Retirees, age: int, year: int) -> range:
        """The fiscal years in which pensions began, for retirees of `age` at the end of `year`."""
        if row.retired_in is None:
            youngest, oldest = (min(end, age) for end in self.retired_at)
            return range(year + 1 + youngest - age, year + 2 + oldest - age)
        if not 0 <= year + 1 - row.retired_in <= row.age[1]:
            raise InputError(
                f"Retirees of '{self.name}' who are {row.age[1]} at the end of {year} cannot have "
                f"retired_in = {row.retired_in}."
            )
        return range(row.retired_in, row.retired_in + 1)

    def has_default(self, name: str) -> bool:
        """Whether this key holds the default of the group's occupation."""
        defaults = default_rates(self.occupation) if self.occupation else {}
        return name in defaults and getattr(self, name) == defaults[name]

    @model_validator(mode="before")
    @classmethod
    def _occupation_fills_gaps(cls, table: Any) -> Any:
        if not isinstance(table, dict) or table.get("occupation") not in OCCUPATIONS:
            return table
        defaults = default_rates(table["occupation"])
        return defaults | ({"mortality": ()} if table.get("death_rates") else {}) | table

    @field_validator(*CENSUSES, mode="wrap")
    @classmethod
    def _totals_become_rows(
        cls, census: Any, read_rows: ValidatorFunctionWrapHandler, info: ValidationInfo
    ) -> Any:
        if not isinstance(census, dict):
            return read_rows(census)
        if not (occupation := info.data.get("occupation")):
            raise ValueError("give a list of rows, or name the group's occupation to use totals")
        return generic_census(validate(TOTALS[str(info.field_name)], census, "totals"), occupation)

    @model_serializer(mode="wrap")
    def _as_typed(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        table = {name: x for name, x in dump(self).items() if not self.has_default(name)}
        for name in CENSUSES:
            if isinstance(census := getattr(self, name), GenericCensus) and name in table:
                table[name] = census.totals.model_dump()
        return table

    @field_validator(*CENSUSES, *DECREMENTS, "merit", "death_rates", mode="before")
    @classmethod
    def _is_inline_and_not_too_long(cls, rows: Any) -> Any:
        if isinstance(rows, str):
            raise ValueError(
                f"{rows!r:.60} is text. Give numbers; a table's file is named in a plan's file"
            )
        if isinstance(rows, list | tuple) and len(rows) > MOST_ROWS:
            raise ValueError(f"{len(rows):,} rows are over the limit of {MOST_ROWS:,}. Use bands")
        return rows

    @check
    def _people_add_up(self) -> None:
        for name in CENSUSES:
            if (cells := sum(row.size for row in getattr(self, name))) > MOST_CELLS:
                raise ValueError(
                    f"the bands of {name} cover {cells:,} cells, over the limit of {MOST_CELLS:,}"
                )
        if abs((total := sum(row.share for row in self.entrants)) - 1) > 0.005:
            raise InputError(
                f"the shares of entrants add to {total:.4g}, but must add to 1", "entrants"
            )

    @check
    def _everyone_has_death_rates(self) -> None:
        if self.death_rates:
            if len(self.death_rates) != OLDEST_AGE - 19:
                raise InputError(
                    f"death_rates has {len(self.death_rates)} values but needs 100, one for each "
                    f"age from 20 to {OLDEST_AGE}",
                    "death_rates",
                )
            check_death_rates(list(enumerate(self.death_rates, 20)))
            return
        for status, sex in product(("employee", "retiree"), SEXES):
            if self.life_table(status, sex) is None:
                raise InputError(
                    f"mortality has no table for a {sex} {status}. Add one", "mortality"
                )
        for status, sex in product(STATUSES, SEXES):
            spans(self.mortality, status, sex)  # refuses an age that no table covers
        if self.mortality_improvement and all(table.scale for table in self.mortality):
            raise InputError(
                "every table names a scale, so remove mortality_improvement",
                "mortality_improvement",
            )

    @check
    def _tiers_are_in_order(self) -> None:
        names = [tier.name for tier in self.tiers]
        refuse_repeats("tiers", names)
        if self.tiers[0].hired_from is not None:
            raise ValueError(
                f"the oldest tier, '{names[0]}', covers every earlier hire. Remove its hired_from"
            )
        for before, tier in pairwise(self.tiers):
            if (tier.hired_from or 0) <= (before.hired_from or 0):
                raise InputError(
                    f"tier '{tier.name}' needs a hired_from that is later than that of "
                    f"'{before.name}'. List the tiers oldest first",
                    "tiers",
                )
        for name in ("retirees", "deferred"):
            named = [row.tier for row in getattr(self, name) if row.tier is not None]
            refuse_unknown(f"{name}: there is no tier", named, names)
        for name in DECREMENTS:
            rows = rows_of(getattr(self, name))
            for number, row in enumerate(rows, 1):
                refuse_unknown(f"{name}, row {number}: there is no tier", row.tiers, names)
            for tier_name, sex in ((n, sex) for n in names for sex in SEXES if rows):
                if not any(r.sex in (None, sex) and tier_name in (r.tiers or names) for r in rows):
                    raise ValueError(f"{name} has no row for a {sex} in tier '{tier_name}'")


def refuse_repeats(kind: str, names: Iterable[str]) -> None:
    """Refuse a name that is used twice."""
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f"{count} {kind} are named '{name}'. Give each its own name")


def refuse_unknown(complaint: str, names: Iterable[str], known: list[str]) -> None:
    """Refuse a name that is not known, and suggest one that is."""
    for name in names:
        if name not in known:
            raise InputError(f"{complaint} '{name}'. {suggest(name, known)}")
