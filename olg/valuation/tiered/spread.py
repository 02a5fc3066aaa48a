"""Limits in dollars, on people whose pay or pensions are spread lognormally about their mean.

Limits act on the lognormal spread in closed form. A COLA's limit is valued on a grid of pensions,
to a ten-thousandth of the liability. olg/law/tiered/group.py derives the default spreads.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray
from olg.compiled import kernel
from olg.law.tiered.group import Group

USUAL_PENSION_SPREAD = 0.7
_TABLE_SIZE = 16385  # for an error under a ten-millionth of the mean


class Spread(NamedTuple):
    """That of the pensions which are followed as one, for loops that cannot afford `erfc`."""

    # The share of their sum that is under a limit, by limit/(limit + mean). Ones if all are equal.
    under_limit: FloatArray
    is_stated: bool  # if not, first_dollars and an award's cap are put on the mean
    log_sd: float


def pension_spread(group: Group, listed: bool) -> Spread:
    """Listed pensions differ in pay and service. Those of one cell of workers differ in pay."""
    stated = group.pension_spread
    of_listed = USUAL_PENSION_SPREAD if stated is None else stated
    log_sd = float(of_listed if listed else group.pay_spread)
    return Spread(_tables(log_sd)[0], stated is not None, log_sd)


@lru_cache(maxsize=16)
def _tables(spread: float) -> FloatArray:
    """Both of `shares_under`, by limit/(limit + mean)."""
    if not spread:
        return np.ones((2, 2))
    ratio = 1 / (1 / np.linspace(0, 1, _TABLE_SIZE)[1:-1] - 1)
    score = np.log(ratio) / spread
    within, past = np.vectorize(math.erfc)((spread / 2 + np.outer([-1, 1], score)) / 2**0.5) / 2
    return np.pad([within + ratio * past, within], ((0, 0), (1, 1)), constant_values=(0, 1))


def shares_under(limit: FloatArray, spread: float, of_those_under: bool = False) -> FloatArray:
    """For limits given as ratios to the mean, a share of the people's sum.

    It is what is left once each is held to the limit, or else that `of_those_under` it.
    `spread` is the standard deviation of the log.
    """
    if spread:
        return _shares(limit, _tables(spread)[int(of_those_under)])
    return np.where(limit < 1 - 1e-12, 0.0 if of_those_under else limit, 1.0)


@kernel
def _shares(limit: FloatArray, table: FloatArray) -> FloatArray:
    shares = np.empty(len(limit))
    for i, ratio in enumerate(limit):
        shares[i] = _share(1.0, ratio, table)
    return shares


@kernel
def _share(mean: float, limit: float, table: FloatArray) -> float:
    # It has no branch, which would make numba count references to the table on every call.
    last = len(table) - 1
    place = last * (1 - mean / (max(limit, 0.0) + mean + 1e-300))
    low = np.uint64(min(int(place), last - 1))
    return table[low] + (place - low) * (table[low + np.uint64(1)] - table[low])


@kernel
def mean_under(mean: float, limit: float, under_limit: FloatArray) -> float:
    """The mean, once each amount is held to the limit. See `Spread`."""
    return min(mean * _share(mean, limit, under_limit), limit)
