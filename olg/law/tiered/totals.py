"""Censuses given as a few totals, and the generic rows that have those totals.

Each starts from its occupation's usual shape, or from a plan's own of another year. It is tilted as
little as gives the stated means: weights become w·exp(λ·x), the closest in relative entropy.
"""

from functools import cache, lru_cache
from itertools import pairwise
from operator import not_
from typing import Any

import numpy as np

from olg.arrays import FloatArray
from olg.law.base import Section
from olg.law.fields import REQUIRED, dollars_key, key, share_key, years_key
from olg.law.tiered.census import Actives, CensusRow, Deferred, Entrants, Retirees
from olg.law.tiered.occupations import census_shape, default_rates, own_census

_YOUNGEST_HIRE = 19
_OLDEST_HIRE = 66
_USUAL_HIRE = 23
_OLDEST = 74
_LONGEST = 44
_YOUNGEST_RETIREE = 50  # those below it are mostly survivors, with half the pension
_NEGLIGIBLE = 1e-4  # of the head count
_SHAPE = "A shipped census whose shape it has, such as IL-TRS@2017; by default the occupation's"
# A plan's own census is in five-year bands from these ages, and from no service.
FIRST_AGE_AT_WORK = 20
FIRST_AGE_RETIRED = 40


class Totals(Section):
    """A census in a few figures."""

    def rows(self, occupation: str) -> list[CensusRow]:
        """Generic rows with these totals."""
        raise NotImplementedError


class ActiveTotals(Totals):
    """Members at work on the valuation date."""

    count: float = key(REQUIRED, "How many there are", "people", gt=0, le=1e8)
    mean_pay: float = dollars_key(REQUIRED, "Mean pay in the year just ended", ge=1e3, le=1e6)
    mean_age: float = years_key(REQUIRED, "Their mean age", ge=25, le=68)
    mean_service: float = years_key(REQUIRED, "Their mean service", ge=1, le=38)
    least_service: int = years_key(0, "Years since the last of them was hired", le=35)
    shape: str = key("", _SHAPE, exclude_if=not_)

    def rows(self, occupation: str) -> list[CensusRow]:
        own = own_census(self.shape, "actives") if self.shape else {}
        bands, weights, means, pay = _usual_bands(occupation, self.least_service)
        if own:
            weights, pay = _in_own_shape(own, means, weights, pay)
        shares = _tilt(
            weights, means, {"mean_age": self.mean_age, "mean_service": self.mean_service}
        )
        pay = pay * (self.mean_pay / (shares @ pay))
        return [
            band.replaced(count=float(self.count * share), pay=float(paid))
            for band, share, paid in zip(bands, shares, pay, strict=True)
            if share
        ]


class EntrantTotals(Totals):
    """New hires."""

    mean_pay: float = dollars_key(REQUIRED, "Mean first year's pay", ge=1e3, le=1e6)
    mean_age: float = years_key(REQUIRED, "Their mean age", ge=23, le=55)

    def rows(self, occupation: str) -> list[CensusRow]:
        ages = np.arange(22, _OLDEST_HIRE, 5)
        shares = _tilt(_hiring(occupation, ages), ages[:, None], {"mean_age": self.mean_age})
        return [
            Entrants.model_construct(age=(age, age), share=share, pay=self.mean_pay)
            for age, share in zip(ages.tolist(), shares.tolist(), strict=True)
            if share
        ]


class RetireeTotals(Totals):
    """People who draw a pension on the valuation date, survivors among them."""

    count: float = key(REQUIRED, "How many there are", "people", gt=0, le=1e8)
    mean_pension: float = dollars_key(REQUIRED, "Mean pension for the coming year", ge=100, le=5e5)
    mean_age: float = years_key(REQUIRED, "Their mean age", ge=50, le=90)
    fall_with_age: float = share_key(
        0.0, "How much smaller pensions are for each year of age", ge=-0.03, le=0.05
    )
    shape: str = key("", _SHAPE, exclude_if=not_)

    def rows(self, occupation: str) -> list[CensusRow]:
        first, usual = np.transpose(census_shape(occupation)["retirees_by_age"])
        own = own_census(self.shape, "retirees") if self.shape else {}
        if own:
            usual = np.array(own["retirees"], float)
            first = FIRST_AGE_RETIRED + 5 * np.arange(len(usual))
        ages = first + 2
        shares = _tilt(usual, ages[:, None], {"mean_age": self.mean_age})
        by_age = own.get("pensions") or np.where(ages < _YOUNGEST_RETIREE, 0.5, 1)
        pension = np.exp(-self.fall_with_age * ages) * by_age
        pension *= self.mean_pension / (shares @ pension)
        return [
            Retirees.model_construct(age=(age, age + 4), count=self.count * share, pension=paid)
            for age, share, paid in zip(
                first.astype(int).tolist(), shares.tolist(), pension.tolist(), strict=True
            )
            if share
        ]


class DeferredTotals(Totals):
    """Former members whose pension has yet to start."""

    count: float = key(REQUIRED, "How many there are", "people", gt=0, le=1e8)
    mean_pension: float = dollars_key(REQUIRED, "Mean pension in its first year", ge=100, le=5e5)
    mean_age: float = years_key(REQUIRED, "Their mean age", ge=35, le=65)
    start_age: int = years_key(REQUIRED, "Age at which it starts", ge=30, le=100)

    def rows(self, occupation: str) -> list[CensusRow]:
        ages = np.arange(32, 68, 5)
        usual = np.exp(-(((ages - 50) / 9) ** 2) / 2)
        shares = _tilt(usual, ages[:, None], {"mean_age": self.mean_age})
        terms: dict[str, Any] = {"pension": self.mean_pension, "start_age": self.start_age}
        return [
            Deferred.model_construct(age=(age - 2, age + 2), count=self.count * share, **terms)
            for age, share in zip(ages.tolist(), shares.tolist(), strict=True)
            if share
        ]


TOTALS: dict[str, type[Totals]] = {
    "actives": ActiveTotals,
    "entrants": EntrantTotals,
    "retirees": RetireeTotals,
    "deferred": DeferredTotals,
}


class GenericCensus(tuple[CensusRow, ...]):
    """Rows that remember their totals, which are what a saved plan holds."""

    totals: Totals


@lru_cache(maxsize=1024)
def generic_census(totals: Totals, occupation: str) -> GenericCensus:
    """The rows for these totals."""
    census = GenericCensus(totals.rows(occupation))
    census.totals = totals
    return census


@cache
def _usual_bands(occupation: str, least_service: int) -> tuple[list[Actives], Any, Any, Any]:
    """Bands of age and service, with their heads, their mean age and service, and their pay."""
    steady = steady_workforce(occupation)
    edges = {0, 1, 3, *range(5, _LONGEST + 2, 5), least_service}
    starts = sorted(edge for edge in edges if edge >= least_service)
    bands = [
        Actives.model_construct(age=(age, age + 4), service=(low, end - 1))
        for age in range(FIRST_AGE_AT_WORK, _OLDEST, 5)
        for low, end in pairwise(starts)
        if age + 4 - low >= _YOUNGEST_HIRE
    ]
    cells = [np.array(band.cells) for band in bands]
    weights = np.array([steady[tuple(part.T)].sum() for part in cells])
    means = np.array([part.mean(axis=0) for part in cells])
    pay = np.interp(means[:, 1], *np.transpose(census_shape(occupation)["pay_by_service"]))
    return bands, weights, means, pay


def _in_own_shape(
    own: dict[str, Any], means: FloatArray, heads: FloatArray, pay: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Rows scaled to the heads and pay of a plan's bands. Within a band they keep their shape."""
    age, service = ((means - (FIRST_AGE_AT_WORK, 0)) // 5).astype(int).T
    grid = np.array(own["actives"], float)
    band = np.ravel_multi_index((age, service), grid.shape)
    heads = heads + 1e-12  # a plan may have members where steady hiring leaves none
    within = heads / np.bincount(band, heads)[band]
    if "pay" in own:
        pay = pay / np.bincount(band, within * pay)[band] * np.array(own["pay"])[age, service]
    return within * grid[age, service], pay


def _hiring(occupation: str, ages: Any) -> FloatArray:
    """Hires by age: they rise to the end of college, then thin out."""
    scale = census_shape(occupation)["hiring_falls_over"]
    rising = np.clip((ages - _YOUNGEST_HIRE + 1) / (_USUAL_HIRE - _YOUNGEST_HIRE + 1), 0, 1)
    return rising * np.exp(-np.maximum(ages - _USUAL_HIRE, 0) / scale)


def steady_workforce(occupation: str) -> FloatArray:
    """Heads by [age, service] if hiring had always been the same."""
    rates = default_rates(occupation)
    shape = census_shape(occupation)
    ages = np.arange(_OLDEST + 1)
    heads = np.zeros((_OLDEST + 1, _LONGEST + 1))
    heads[:, 0] = _hiring(occupation, ages) * (ages <= _OLDEST_HIRE)
    retiring = np.interp(ages, 50 + np.arange(len(rates["retirement"])), rates["retirement"])
    for service in range(_LONGEST):
        quitting = rates["termination"][min(service, len(rates["termination"]) - 1)]
        may_retire = (ages >= shape["full_age"]) & (service >= 5) | (
            service >= shape["full_service"]
        )
        staying = heads[:, service] * (1 - np.where(may_retire, retiring, quitting))
        heads[1:, service + 1] = staying[:-1]
    heads[:, 0] /= 2  # service is to the nearest year
    return heads


def _tilt(weights: FloatArray, values: Any, means: dict[str, float]) -> FloatArray:
    """Shares near the weights, under which `values` [row, mean] have these means."""
    gaps = values - np.array(list(means.values()))
    shares = _newton(weights, gaps)
    if shares is not None:  # again, without the rows too small to be worth valuing
        shares = _newton(weights * (shares > _NEGLIGIBLE), gaps)
    if shares is None:
        stated = " and ".join(f"{name} = {mean:g}" for name, mean in means.items())
        raise ValueError(f"no census has {stated}. Check them, or give the rows")
    return shares


def _newton(weights: FloatArray, gaps: FloatArray) -> FloatArray | None:
    slope = np.zeros(gaps.shape[1])
    for _ in range(200):
        exponent = gaps @ slope
        shares = weights * np.exp(np.minimum(exponent - exponent[weights > 0].max(), 0))
        shares /= shares.sum()
        miss = shares @ gaps
        if np.abs(miss).max() < 1e-10:
            return shares
        spread = (gaps - miss).T * shares @ (gaps - miss)
        step = np.linalg.lstsq(spread, miss)[0]
        slope -= step / max(1.0, 20 * np.abs(step).max())
    return None
