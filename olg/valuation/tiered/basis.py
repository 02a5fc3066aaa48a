"""The dates and the economic assumptions of one valuation, and the series that terms follow."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.errors import InputError
from olg.law.economy import Economy
from olg.law.fields import FIRST_YEAR, LAST_YEAR, OLDEST_AGE
from olg.resources import read_shipped

LONGEST_HORIZON = 300
# A fiscal note looks 100 years ahead, and welfare 130. One projection serves both.
_NOTES_HORIZON, _WELFARES_HORIZON = 100, 130
AGES = OLDEST_AGE + 1
PAST = AGES  # tables by date or by date of birth start this long before date 0


@dataclass(frozen=True)
class ValuationBasis:
    """Date 0 is the end of fiscal `year`. Year T runs from date T to T + 1."""

    year: int
    inflation: float
    wage_growth: float  # real
    horizon: int

    def __post_init__(self) -> None:
        require_range("The valuation year", self.year, FIRST_YEAR, LAST_YEAR)
        require_range("Inflation", self.inflation, -0.05, 0.25)
        require_range("Real wage growth", self.wage_growth, -0.1, 0.1)
        require_range("The horizon", self.horizon, 0, LONGEST_HORIZON)

    @classmethod
    def of(cls, economy: Economy, horizon: int) -> "ValuationBasis":
        """An economy's."""
        year = economy.first_fiscal_year - 1
        return cls(year, economy.markets.inflation, economy.wages.growth, horizon)

    @property
    def pay_growth(self) -> float:
        """What multiplies all nominal pay each year."""
        return (1 + self.inflation) * (1 + self.wage_growth)

    @property
    def dates(self) -> int:
        """The number of dates from 0 until the last hire has died."""
        return self.horizon + AGES + 1

    @property
    def first_year(self) -> int:
        """The fiscal year that opens at date 0."""
        return self.year + 1

    @property
    def calendar(self) -> IntArray:
        """The fiscal year that opens at each PAST + date."""
        return self.first_year + np.arange(-PAST, self.dates)

    @cached_property
    def wage_bases(self) -> FloatArray:
        """Social Security's, by PAST + date. From year 0 it grows as pay does, as by law."""
        published = read_shipped("reference/social_security_wage_base.toml")["years"]
        years = [int(year) for year in published]
        nearest = np.minimum(self.calendar, self.first_year).clip(min(years), max(years))
        dollars = np.interp(nearest, years, list(published.values()))
        return dollars * self.pay_growth ** (self.calendar - nearest)

    def price_levels(self, inflation_share: FloatArray) -> FloatArray:
        """What a pension's purchasing power is measured against, [schedule, PAST + date].

        Past raises are worked out at the assumed inflation. So past prices differ from it only by
        the part of the true inflation's excess that those raises would not have followed.
        """
        published = read_shipped("reference/inflation.toml")
        rates = np.array(published["rates"])
        years = published["first_year"] + np.arange(len(rates))
        excess = np.interp(self.calendar, years, rates - self.inflation, 0, 0)
        excess[PAST:] = 0.0
        growth = 1 + self.inflation + (1 - inflation_share) * excess
        levels = growth.cumprod(axis=1) / growth
        return levels / levels[:, PAST, None]


def shared_horizon(horizon: int = _NOTES_HORIZON) -> int:
    """That of the projection which serves this one. Later hires change no earlier year."""
    return horizon if horizon < _NOTES_HORIZON else max(horizon, _WELFARES_HORIZON)


def require_range(name: str, value: float, lowest: float, highest: float) -> None:
    """Refuse a value outside its limits."""
    if not lowest <= value <= highest:
        raise InputError(f"{name} is {value}, but must be from {lowest} to {highest}.")
