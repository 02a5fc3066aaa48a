"""Social Security: what a record with gaps earns, and how the benefit follows the wage level.

Under "formula", the average earnings that would give `social_security.private` are multiplied by
her last wage level.

A member outside Social Security gets the mean benefit of people like her, over that of people with
no years outside. That mean uses the whole formula on the average wage, which counts 35 years and
needs at least ten. People's covered shares have a beta distribution, fitted so that 62% have a full
record and 8% none, as SSA finds for those born in the 1950s. The ten-year minimum is blurred by a
chosen four years, for side jobs and work outside ages 20 to 64. By default the share is 100, 92,
71, 59, 41, 18 and 2% after 0, 10, 20, 25, 30, 35 and 40 years outside.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray
from olg.law.economy import Economy
from olg.law.memory import remembered
from olg.valuation.tiered.basis import PAST, ValuationBasis

# It averages the best 35 years of covered earnings, and asks for ten.
FULL_RECORD = 35
SHORTEST_RECORD = 10
# Its two bends, the wage base and the average wage, as shares of the wage base. All are indexed to
# wages, so those of 2024 hold for any year.
_BENDS = np.array([14_088, 84_936, 168_600]) / 168_600
_AVERAGE_WAGE = 63_795 / 168_600
_RATES = np.array([0.9, 0.32, 0.15])
_AT_BENDS = np.cumsum(_RATES * np.diff(_BENDS, prepend=0.0))
_CLAIMED_AT = (62, 64, 67, 70), (0.7, 0.8, 1.0, 1.24)  # ages, and shares of the full benefit
# Of the beta distribution of people's shares of years covered. With a mean of 0.75 it gives 62% a
# full record and 8% none, as SSA finds for those born in the 1950s (CRS report R47330).
_CONCENTRATION = 1.2
_SERIES_TERMS = 60  # each is about half of the last, or less
_SD_OF_YEARS = 4  # side jobs, and work before 20 or after 65, blur who has ten


class BenefitLine(NamedTuple):
    """The fields of a `Career` that say how her benefit follows her wage level."""

    social_security: float
    earnings_share: float
    bends: tuple[float, float] | None = None


@remembered
def sector_benefit(economy: Economy, sector: str) -> BenefitLine:
    """That of private workers, or of the paper's public ones with what they earn in other jobs."""
    given = economy.social_security
    benefit = getattr(given, sector)
    if given.years_outside is not None and benefit < given.private:
        benefit += (given.private - benefit) * float(earnings_record(given.years_outside, economy))
    return _line(economy, benefit)


def _line(economy: Economy, benefit: float) -> BenefitLine:
    """For people who get this `benefit`, in year 0's dollars, at a wage level of one.

    The formula's middle bracket is carried down to the lowest levels: a last wage that is very low
    says little about 35 years' average, and Supplemental Security Income is a floor besides.
    """
    share = economy.social_security.earnings_share
    if not isinstance(share, str):
        return BenefitLine(benefit, share)
    wage_base = float(ValuationBasis.of(economy, 0).wage_bases[PAST])
    unit = wage_base * float(np.interp(economy.retirement.age, *_CLAIMED_AT))
    flat = _AT_BENDS[0] - _RATES[1] * _BENDS[0]
    corners = [flat, *_AT_BENDS[1:]], [0.0, *_BENDS[1:]]
    earnings = float(np.interp(benefit / unit, *corners))  # that give her benefit
    if not earnings:
        return BenefitLine(benefit, 0.0)
    on_line = flat + _RATES[1] * earnings
    scale = benefit / np.interp(earnings, *corners[::-1])  # the unit, up to the maximum
    bend, maximum = _BENDS[1:] / earnings
    return BenefitLine(scale * on_line, 1 - flat / on_line, (bend, maximum))


def earnings_record(years_outside: FloatArray | float, economy: Economy) -> FloatArray:
    """The share of a full benefit that people get on average, after so many years outside it."""
    working = economy.working_years
    if not np.any(years_outside):
        return np.ones(np.shape(years_outside))
    benefits = _by_other_years(working, economy.social_security.covered_share)
    return np.interp(working - years_outside, np.arange(working + 1), benefits / benefits[-1])


@lru_cache(maxsize=16)
def _by_other_years(working_years: int, covered_share: float) -> FloatArray:
    """The mean benefit on the average wage, for those with 0, 1, ... years out of the job."""
    shares = np.linspace(0.0, 1.0, 1001)
    shape = _CONCENTRATION * covered_share, _CONCENTRATION * (1 - covered_share)
    people = np.diff(_beta_cdf(*shape, shares))
    covered = np.outer(np.arange(working_years + 1), (shares[1:] + shares[:-1]) / 2)
    earnings = _AVERAGE_WAGE * np.minimum(covered / FULL_RECORD, 1.0)
    benefit = np.interp(earnings, [0.0, *_BENDS], [0.0, *_AT_BENDS])
    insured = np.vectorize(math.erfc)((SHORTEST_RECORD - covered) / _SD_OF_YEARS / 2**0.5) / 2
    return (benefit * insured) @ people


def _beta_cdf(a: float, b: float, x: FloatArray) -> FloatArray:
    """By its series from the nearer end. Importing scipy's would add a twentieth to a short run."""
    low = x <= 0.5
    near, power = np.where(low, x, 1 - x), np.where(low, a, b)
    n = np.arange(_SERIES_TERMS)[:, None]
    series = 1 + (near * (a + b + n) / (power + 1 + n)).cumprod(axis=0).sum(axis=0)
    beta = math.gamma(a) * math.gamma(b) / math.gamma(a + b)
    tail = x**a * (1 - x) ** b * series / (power * beta)
    return np.where(low, tail, 1 - tail)
