"""CRRA utility, in lanes and on flat arrays.

The C library's `pow` takes one number at a time and would cost more than the rest of the solver.
Utility is stored without its constant factor: c^(1-γ), or log c at γ = 1. Marginal utility is c^-γ.
"""

from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray
from olg.compiled import inlined, kernel
from olg.household.kernels.lanes import (
    LANES,
    ROUNDER,
    Lanes,
    binary_exponent,
    load,
    power_of_two,
    spread,
    store,
    where,
)

Pair = tuple[Lanes, Lanes]  # a function and its derivative

_LOG_TWO = np.log(2.0)
_LARGEST_EXPONENT = 1020.0


class Value(NamedTuple):
    """Constant-consumption equivalents, and their slopes in wealth."""

    equivalent: FloatArray
    slope: FloatArray


class Utility(NamedTuple):
    """Utility, and marginal utility."""

    level: FloatArray
    marginal: FloatArray


@inlined
def load_both(arrays: Value | Utility, start: int) -> Pair:
    """Eight neighbours in each."""
    return load(arrays[0], start), load(arrays[1], start)


@inlined
def store_both(arrays: Value | Utility, start: int, pair: Pair) -> None:
    """The reverse of `load_both`."""
    store(arrays[0], start, pair[0])
    store(arrays[1], start, pair[1])


@inlined
def plus(total: Pair, weight: float, term: Pair) -> Pair:
    """One more term of a weighted sum."""
    return total[0] + weight * term[0], total[1] + weight * term[1]


@inlined
def at_least(x: Lanes, floor: Lanes) -> Lanes:
    """A NaN stays one, so that a failed solve is noticed."""
    return where(x < floor, floor, x)


@inlined
def at_most(x: Lanes, ceiling: Lanes) -> Lanes:
    """The same."""
    return where(x > ceiling, ceiling, x)


@inlined
def logarithm(x: Lanes) -> Lanes:
    """By the series of atanh, after taking out the nearest power of two. NaN unless x > 0."""
    exponent = binary_exponent(x * 2.0**0.5)
    nearest = power_of_two(exponent)
    s = (x - nearest) / (x + nearest)
    s2 = s * s
    s4 = s2 * s2
    low = (2.0 + s2 * (2 / 3)) + s4 * (2 / 5 + s2 * (2 / 7))
    high = (2 / 9 + s2 * (2 / 11)) + s4 * (2 / 13 + s2 * (2 / 15))
    return where(x > 0.0, exponent * _LOG_TWO + s * (low + s4 * s4 * high), np.nan)


@inlined
def exponential(x: Lanes) -> Lanes:
    """By a Taylor series, after taking out a power of two. NaN on overflow."""
    exponent = (x * (1 / _LOG_TWO) + ROUNDER) - ROUNDER
    r = x - exponent * _LOG_TWO
    r2 = r * r
    r4 = r2 * r2
    low = (1.0 + r) + r2 * (1 / 2 + r * (1 / 6))
    middle = (1 / 24 + r * (1 / 120)) + r2 * (1 / 720 + r * (1 / 5040))
    high = (1 / 40320 + r * (1 / 362880)) + r2 * (1 / 3628800 + r * (1 / 39916800))
    power = (low + r4 * (middle + r4 * high)) * power_of_two(exponent)
    return where(exponent * exponent < _LARGEST_EXPONENT**2, power, np.nan)


@inlined
def utility_of(consumption: Lanes, risk_aversion: float) -> Pair:
    """And marginal utility. A whole power is found by squaring, and any other through logs."""
    whole = int(risk_aversion)
    if whole != risk_aversion or whole == 1:
        logs = logarithm(consumption)
        marginal = exponential(-risk_aversion * logs)
        return logs if risk_aversion == 1.0 else consumption * marginal, marginal
    marginal = spread(1.0)
    factor = 1.0 / consumption
    while whole:
        if whole & 1:
            marginal = marginal * factor
        factor = factor * factor
        whole >>= 1
    return consumption * marginal, marginal


@inlined
def equivalent_of(level: Lanes, marginal: Lanes, risk_aversion: float) -> Pair:
    """The consumption that gives a `level` of utility, and its slope."""
    if risk_aversion == 1.0:
        logs = level
    else:
        logs = logarithm(level) * (1.0 / (1.0 - risk_aversion))
        marginal = marginal / level
    equivalent = exponential(logs)
    return equivalent, marginal * equivalent


@kernel
def no_utility(size: int) -> Utility:
    """Zeros, to add to."""
    both = np.zeros(2 * size)
    return Utility(both[:size], both[size:])


@kernel
def room_for_value(size: int) -> Value:
    """Empty arrays."""
    both = np.empty(2 * size)
    return Value(both[:size], both[size:])


@kernel
def add_utility(total: Utility, value: Value, weights: FloatArray, risk_aversion: float) -> None:
    """Add the utility of each draw of `value` [draw, ...] to the `total`, with these `weights`."""
    size = total.level.size
    for draw in range(weights.size):
        weight = weights[draw]
        for at in range(0, size, LANES):
            equivalent, slope = load_both(value, draw * size + at)
            level, marginal = utility_of(equivalent, risk_aversion)
            store_both(total, at, plus(load_both(total, at), weight, (level, marginal * slope)))


@kernel
def as_value(utility: Utility, risk_aversion: float) -> Value:
    """The sure consumption that gives each `utility`, in the same arrays."""
    if risk_aversion != 0.0:
        for at in range(0, utility.level.size, LANES):
            level, marginal = load_both(utility, at)
            store_both(utility, at, equivalent_of(level, marginal, risk_aversion))
    return Value(utility.level, utility.marginal)
