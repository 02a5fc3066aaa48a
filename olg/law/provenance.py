"""An economy's [calibration] table, which only records where its figures came from."""

from pydantic import Field

from olg.law.base import Section
from olg.law.dates import Rolled
from olg.law.fields import key
from olg.law.origins import Origin


class BorrowedIncomes(Section):
    """Whose wages and Social Security a plan has, and the factor by which they were grown."""

    state: str = Field(pattern="^[A-Z]{2}$", description="The shipped state that they come from")
    growth: float = Field(gt=0, description="The factor that brought them to the plan's year")


class Provenance(Section):
    """Where a calibrated economy's figures come from."""

    state: str | None = key(None, "The state's postal code")
    year: int | None = key(None, "The fiscal year of the data")
    method: str | None = key(None, "How it was calibrated")
    notes: tuple[str, ...] = key((), "Cautions, which every result repeats")
    limits_of_law: tuple[str, ...] = key((), "Those of them that a note's first page gives")
    reported: dict[str, float] = Field(default_factory=dict, description="The plans' own figures")
    sources: dict[str, str] = Field(default_factory=dict, description="Where each key came from")
    adjustments: dict[str, tuple[str, ...]] = Field(
        default_factory=dict, description="The rules for gaps and outliers that touched each key"
    )
    # Only plans with tiers have these.
    ppd_id: int | None = key(None, "The plan's number in the Public Plans Data")
    unfitted: dict[str, float] | None = key(None, "Our valuation as built, beside `reported`")
    origins: dict[str, Origin] | None = key(None, "Each figure's origin, which sets the grade")
    borrowed_incomes: BorrowedIncomes | None = key(
        None, "Wages and Social Security taken from a state. A new year or growth grows them again"
    )
    rolled: Rolled | None = key(None, "How it was carried forward, which olg writes")
