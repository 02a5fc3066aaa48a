"""The limits of a plan, and the kinds of key that the law's tables share."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer

from olg.errors import Fault, InputError

YOUNGEST_HIRE = 14
EVERYONE_LEAVES_AT = 75
OLDEST_WORKER = 89
LONGEST_SERVICE = OLDEST_WORKER - YOUNGEST_HIRE
OLDEST_AGE = 119
FIRST_YEAR = 1900
LAST_YEAR = 2200

MOST_GROUPS = 40
MOST_TIERS = 20
MOST_ROWS = 10_000  # in one census or rate table
MOST_CELLS = 100_000  # in one census, once its bands are spread over whole years
MOST_CHANGES = 100
MOST_YEARS_OF_PHASE_IN = 30
MOST_RETURN_YEARS = 20  # in a mean return that moves a term

RELATIONS = ("needs", "excludes", "not_above")
_FOR_FORMS = ("lowest", "highest", "columns")
REQUIRED: Any = ...  # to pydantic, a key with no default
Rate = TypeVar("Rate", bound=float | None)
Sex = Literal["female", "male"]
SEXES: tuple[Sex, Sex] = ("female", "male")
Name = Annotated[str, Field(min_length=1, max_length=80)]
Share = Annotated[float, Field(ge=0, le=1)]
NominalRate = Annotated[float, Field(ge=-0.02, le=0.2)]
PersistentVariance = Annotated[float, Field(ge=0, le=0.06)]
TransitoryVariance = Annotated[float, Field(ge=0, le=0.3)]


def key(default: Any, description: str, unit: str = "", checked_by: Any = None, **more: Any) -> Any:
    """A key with the meaning, unit and range from which forms and docs are made.

    If it is given, it `needs` one of some other keys of its table, and `excludes` some. It may be
    `not_above` another. `checked_by` raises an InputError, or else returns the value.
    """
    extra = {name: more.pop(name) for name in (*RELATIONS, *_FOR_FORMS) if name in more}
    field = Field(
        default, description=description, json_schema_extra={"unit": unit} | extra, **more
    )
    if checked_by:
        field.metadata.append(AfterValidator(lambda value: value and checked_by(value)))
    return field


# Each unit has a usual range, which a key may override.
fiscal_year = partial(key, unit="fiscal year", ge=FIRST_YEAR, le=LAST_YEAR)
years_key = partial(key, unit="years", ge=0)
share_key = partial(key, unit="share", ge=0, le=1)
of_pay_key = partial(key, unit="share of pay", ge=0, le=0.5)
yearly_key = partial(key, unit="share a year", ge=0)
dollars_key = partial(key, unit="dollars", ge=0)
factor_key = partial(key, unit="ratio", ge=0.2, le=5)
count_key = partial(key, REQUIRED, "How many there are", "people", ge=0, le=1e8)


def out_of_range(text: str, value: Any, ends: Sequence[float], unit: str, *path: Any) -> InputError:
    """The error for a range that no key's own limits can state."""
    limits = {"ge": ends[0], "le": ends[1]}
    return InputError(text, faults=[Fault(text, path, "range", value, limits, unit)])


def rate_at(
    steps: Sequence[tuple[float, float]], reached: float, before_first: Rate
) -> float | Rate:
    """The rate of the last step that is reached."""
    return next((rate for start, rate in reversed(steps) if start <= reached), before_first)


def _read_band(value: Any) -> tuple[int, int]:
    ends = value if isinstance(value, list | tuple) else (value, value)
    whole = all(
        isinstance(end, int | float) and not isinstance(end, bool) and end % 1 == 0 for end in ends
    )
    if len(ends) != 2 or not whole:
        raise ValueError(f"{value!r:.40} is neither a whole number nor a band such as [25, 29]")
    if ends[0] > ends[1]:
        raise ValueError(f"the band {list(ends)} runs backward. Put the lower end first")
    return int(ends[0]), int(ends[1])


def write_band(band: tuple[int, int]) -> Any:
    """A band as it is typed: one number, or its two ends."""
    return band[0] if band[0] == band[1] else list(band)


# Whole years, with both ends included.
Band = Annotated[tuple[int, int], BeforeValidator(_read_band), PlainSerializer(write_band)]


def band_key(default: Any, description: str, lowest: int, highest: int) -> Any:
    """A key that holds a band."""

    def in_range(band: tuple[int, int]) -> tuple[int, int]:
        if band[0] < lowest or band[1] > highest:
            text = f"{write_band(band)} is out of range: it must be from {lowest} to {highest}"
            raise out_of_range(text, band, (lowest, highest), "years")
        return band

    return key(default, description, "years", in_range, lowest=lowest, highest=highest)
