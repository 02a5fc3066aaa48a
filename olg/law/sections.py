"""The tables of an economy that describe its households, markets and people."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from olg.law.base import Section
from olg.law.fields import (
    REQUIRED,
    PersistentVariance,
    Share,
    TransitoryVariance,
    key,
)

PAYROLL_TAX = 0.062
COVERED_SHARE = 0.75
WORK_SHARE = 0.25


class Preferences(Section):
    """Households' patience, caution and willingness to move spending between years.

    In a real plan's file, the table is completed from the set `fitted`, unless it has both a
    discount factor and a risk aversion.
    """

    discount_factor: float = Field(ge=0.5, le=1.05, description="Yearly weight on the future")
    risk_aversion: float = Field(ge=0.5, le=30, description="Relative risk aversion; 1 is log")
    intertemporal_elasticity: float | None = key(
        None, "Of consumption between years; by default one over risk aversion", ge=0.03, le=2
    )


class Markets(Section):
    risk_free_rate: float = key(REQUIRED, "Real safe return", "share a year", ge=-0.05, le=0.15)
    equity_premium: float = key(
        REQUIRED, "Mean stock return over the safe one", "share a year", ge=0, le=0.15
    )
    equity_sd: float = key(
        REQUIRED, "Standard deviation of the stock return", "share a year", ge=0, le=0.5
    )
    inflation: float = key(REQUIRED, "Yearly inflation", "share a year", ge=0, le=0.15)
    inflation_sd: float = key(
        0.0, "Standard deviation of surprises in inflation", "share a year", ge=0, le=0.1
    )
    inflation_persistence: float = key(
        0.6, "Share of a year's excess inflation that lasts into the next", "share", ge=0, le=0.95
    )

    @property
    def nominal_safe_rate(self) -> float:
        """The safe return with inflation."""
        return (1 + self.risk_free_rate) * (1 + self.inflation) - 1

    def real(self, nominal_rate: float) -> float:
        """A nominal rate net of inflation."""
        return (1 + nominal_rate) / (1 + self.inflation) - 1


class Wages(Section):
    growth: float = key(0.0, "Real growth of all wages", "share a year", ge=-0.02, le=0.05)
    persistent_variance: PersistentVariance = key(
        REQUIRED, "Variance of the yearly log shock that lasts", "variance"
    )
    transitory_variance: TransitoryVariance = key(
        REQUIRED, "Variance of the yearly log shock that passes", "variance"
    )
    public_persistent_variance: PersistentVariance | None = key(
        None, "The public sector's own persistent variance", "variance"
    )
    public_transitory_variance: TransitoryVariance | None = key(
        None, "The public sector's own transitory variance", "variance"
    )
    shocks: Literal["mean_one", "median_one"] = key(
        "mean_one", "Whether the profile is the mean or the median wage"
    )
    budget_counts: Literal["mean", "profile"] = key(
        "mean",
        "Under median_one, whether the budget counts the mean wage that people earn, "
        "or only the profile, as the authors' 2022 code does",
    )
    public_ratio: float = key(REQUIRED, "Public wage over private wage", "ratio", ge=0.2, le=3)
    profile: tuple[Annotated[float, Field(gt=0)], ...] = key(
        REQUIRED, "Private wage in dollars at each working age", "dollars a year"
    )

    def variances(self, sector: str) -> tuple[float, float]:
        """The persistent and the transitory variance in a sector."""
        persistent = self.persistent_variance
        transitory = self.transitory_variance
        if sector == "public" and self.public_persistent_variance is not None:
            persistent = self.public_persistent_variance
        if sector == "public" and self.public_transitory_variance is not None:
            transitory = self.public_transitory_variance
        return persistent, transitory


class Retirement(Section):
    annuity: Literal["flat", "proportional"] = key(
        "flat", "Whether retirement income scales with one's final wage level"
    )
    age: int = key(65, "Age of the first pension payment", "years", ge=50, le=75)
    work_share: float = key(
        WORK_SHARE, "Share of a wage that today's younger retirees earn", "share", ge=0.01, le=1
    )


def _share_or_formula(value: Any) -> Any:
    if value != "formula" and not (isinstance(value, int | float) and 0 <= value <= 1):
        raise ValueError(f'{value!r:.40} is not allowed. Give a share from 0 to 1, or "formula"')
    return value


class SocialSecurity(Section):
    public: float = key(REQUIRED, "Dollars a year for a public retiree", "dollars a year", ge=0)
    private: float = key(REQUIRED, "Dollars a year for a private retiree", "dollars a year", ge=0)
    earnings_share: Annotated[Share | Literal["formula"], BeforeValidator(_share_or_formula)] = key(
        0.0, 'Part that follows her last wage level, from 0 to 1, or "formula" for that of the law'
    )
    covered_share: float = key(
        COVERED_SHARE, "Mean share of people's other years that it covers", "share", ge=0.1, le=0.95
    )
    years_outside: float | None = key(
        None,
        "Paper's plan: the years in the job of members outside it; by default all their years",
        "years",
        ge=0,
        le=55,
    )
    payroll_tax: float = key(
        PAYROLL_TAX, "Share of pay from each of member and employer", "share of pay", ge=0, le=0.2
    )


class Accounts(Section):
    locked: bool = key(False, "Whether DC money is out of reach until 65")
    equity_share: Share = key(0.6, "Share of a locked account in stocks", "share")


class Migration(Section):
    """Net arrivals between `year` and the next, as a share of each cohort, by age on arrival."""

    year: int = Field(ge=0, le=500, description="Years from now. The first listed is 0")
    # Wide, because following a projection in age bands takes large rates where two bands meet.
    rates: tuple[Annotated[float, Field(ge=-0.99, le=20)], ...] = Field(
        description="Net arrivals in that year as a share of each cohort, by age on arrival"
    )


class Demography(Section):
    public_share: float = key(
        REQUIRED, "Public workers' share of each cohort", "share", gt=0, le=0.6
    )
    entrant_growth: float = key(
        REQUIRED, "Yearly growth of 20-year-olds", "share a year", ge=-0.05, le=0.05
    )
    population: tuple[Annotated[float, Field(gt=0)], ...] = key(
        REQUIRED, "People in year 0 at each age", "people"
    )
    survival: tuple[Share, ...] = key(REQUIRED, "Chance of reaching the next age", "share")
    members_migrate: bool = key(False, "Whether plan members follow the migration rates too")
    migration: tuple[Migration, ...] = key(
        (), "Net migration by age, linear between the listed years"
    )
