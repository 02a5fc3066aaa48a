"""The rows of a plan's censuses. Each is typed as a list, or as a table with further keys."""

from typing import Any, ClassVar

from pydantic import SerializerFunctionWrapHandler, model_serializer, model_validator

from olg.errors import InputError
from olg.law.base import Section, check
from olg.law.fields import (
    EVERYONE_LEAVES_AT,
    LONGEST_SERVICE,
    OLDEST_AGE,
    OLDEST_WORKER,
    REQUIRED,
    YOUNGEST_HIRE,
    Band,
    Name,
    Sex,
    band_key,
    count_key,
    dollars_key,
    fiscal_year,
    key,
    share_key,
    write_band,
    years_key,
)

_USUAL_YOUNGEST_HIRE = 18


class CensusRow(Section):
    """People of one age, or spread evenly over a band of ages."""

    columns: ClassVar[tuple[str, ...]]

    age: Band
    sex: Sex | None = key(None, "Their sex; by default the group's mix")

    @property
    def ages(self) -> range:
        """The whole ages in the band."""
        return range(self.age[0], self.age[1] + 1)

    @property
    def size(self) -> int:
        """The most cells over which the row is spread."""
        return len(self.ages)

    @model_validator(mode="before")
    @classmethod
    def _from_list(cls, row: Any) -> Any:
        if not isinstance(row, list | tuple):
            return row
        if len(row) != len(cls.columns) or any(isinstance(cell, bool) for cell in row):
            raise ValueError(
                f"a row needs {len(cls.columns)} numbers, [{', '.join(cls.columns)}], but this "
                f"one is {list(row)!r:.60}"
            )
        return dict(zip(cls.columns, row, strict=True))

    @model_serializer(mode="wrap")
    def _to_list(self, dump: SerializerFunctionWrapHandler) -> Any:
        fields = type(self).model_fields
        given = {k: v for k, v in dump(self).items() if v != fields[k].default}
        return [given[name] for name in self.columns] if set(given) == set(self.columns) else given


class Actives(CensusRow):
    """Members at work on the valuation date."""

    columns = ("age", "service", "count", "pay")

    age: Band = band_key(REQUIRED, "Age on the valuation date", YOUNGEST_HIRE, OLDEST_WORKER)
    service: Band = band_key(REQUIRED, "Completed service", 0, LONGEST_SERVICE)
    count: float = count_key()
    pay: float = dollars_key(REQUIRED, "Mean pay in the year just ended", ge=100, le=1e7)

    @property
    def size(self) -> int:
        return len(self.ages) * (self.service[1] - self.service[0] + 1)

    @property
    def cells(self) -> list[tuple[int, int]]:
        """The pairs of age and service in the bands, without hires under 18 if there are others."""
        low, high = self.service
        youngest = min(_USUAL_YOUNGEST_HIRE, self.age[1] - low)
        return [(a, s) for a in self.ages for s in range(low, min(high, a - youngest) + 1)]

    @check
    def _service_fits_the_age(self) -> None:
        if self.age[1] - self.service[0] < YOUNGEST_HIRE:
            raise InputError(
                f"age {write_band(self.age)} with {write_band(self.service)} years of service "
                f"means a hire before age {YOUNGEST_HIRE}. Check that age comes before service",
                "age",
            )


class Entrants(CensusRow):
    """New hires of one age."""

    columns = ("age", "share", "pay")

    age: Band = band_key(REQUIRED, "Age at hire", YOUNGEST_HIRE, EVERYONE_LEAVES_AT - 1)
    share: float = share_key(REQUIRED, "Their share of hires; the shares add to 1")
    pay: float = dollars_key(
        REQUIRED, "First year's pay for a hire on the valuation date", ge=100, le=1e7
    )


class FormerMembers(CensusRow):
    """People who had left by the valuation date."""

    age: Band = band_key(REQUIRED, "Age on the valuation date", 0, OLDEST_AGE)
    tier: Name | None = key(None, "Their tier; by default it follows from their age and dates")


class Retirees(FormerMembers):
    """People who draw a pension on the valuation date, survivors among them."""

    columns = ("age", "count", "pension")

    count: float = count_key()
    pension: float = key(REQUIRED, "Mean pension for the coming year", "dollars", gt=0, le=2e6)
    disabled: bool = key(False, "Whether they have the death rates of the disabled")
    survivor: bool = key(
        False, "Whether they are survivors, whose pensions end with them", excludes=["disabled"]
    )
    retired_in: int | None = fiscal_year(
        None, "First year of their pension; by default it follows from the group's retired_at"
    )


class Deferred(FormerMembers):
    """Former members whose pension has yet to start."""

    columns = ("age", "count", "pension", "start_age")

    age: Band = band_key(REQUIRED, "Age on the valuation date", YOUNGEST_HIRE, 100)
    count: float = count_key()
    pension: float = key(REQUIRED, "Mean pension in its first year", "dollars", gt=0, le=2e6)
    start_age: int = years_key(
        REQUIRED, "Age at which it starts; at once for those who are older", ge=30, le=100
    )
