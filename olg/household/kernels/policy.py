"""One year's solution as a table by amount saved, and the utility that is read from it."""

from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray
from olg.compiled import inlined, kernel
from olg.household.kernels.interpolation import interpolate
from olg.household.kernels.lanes import LANES, Lanes, how_many, load, store, where
from olg.household.kernels.utility import (
    Pair,
    Utility,
    Value,
    add_utility,
    as_value,
    equivalent_of,
    exponential,
    load_both,
    logarithm,
    no_utility,
    plus,
    store_both,
    utility_of,
)

# At each amount saved: the cash at which it is, that cash's value and slope, the weighted utility
# of later years, and the share in stocks.
COLUMNS = 5
CASH, EQUIVALENT, SLOPE, LATER_UTILITY, STOCK_SHARE = range(COLUMNS)
_BEYOND_ANY_CASH = 1e200
# The value of the very rich is nearly straight, so its slope keeps this share of itself over each
# half of the last cell. Errors there would otherwise feed on themselves until no value is finite.
_MOST_FLATTENING = 0.4
# Cash rises by at least this share of the rise in savings. It can fall where a value is not
# concave, as at the choice of a refund, or where a pension dwarfs all her wealth.
_LEAST_STEP = 0.25


class Tastes(NamedTuple):
    """Epstein-Zin: γ, and ρ = 1/elasticity. They are equal under power utility."""

    risk_aversion: float
    inverse_elasticity: float


class Shock(NamedTuple):
    """A discrete random variable."""

    values: FloatArray
    probabilities: FloatArray


class Policy(NamedTuple):
    """The `table` is [column, row·amount saved].

    `income` [row] is the year's mean, and `sure_income` what she gets beside it whatever her luck.
    `current_utility_weight` is this year's share of all the discounted, survival-weighted years
    that are left.
    """

    table: FloatArray
    income: FloatArray
    sure_income: FloatArray
    current_utility_weight: float


@kernel
def spending_everything(income: FloatArray, points: int) -> Policy:
    """The policy at the last age: no cash is enough for her to save."""
    table = np.zeros((COLUMNS, income.size * points))
    for knot in range(income.size * points):
        table[CASH, knot] = _BEYOND_ANY_CASH * (1 + knot % points)
    return Policy(table, income, np.zeros(income.size), 1.0)


@kernel
def invert_euler(
    table: FloatArray, later: Utility, savings: FloatArray, weight: float, tastes: Tastes
) -> None:
    """w·c^-ρ = (1 - w)·μ^-ρ·μ' gives consumption at each amount saved, and so a policy's `table`.

    `later` is the expected utility of each amount, and w the `weight` on this year's.
    """
    rho = tastes.inverse_elasticity
    if rho != tastes.risk_aversion:
        sure = as_value(later, tastes.risk_aversion)
        later = no_utility(sure.slope.size)
        add_utility(later, sure, np.ones(1), rho)
    cash = table[CASH]
    weighted_later = table[LATER_UTILITY]
    total = Utility(table[EQUIVALENT], table[SLOPE])
    for row in range(0, cash.size, savings.size):
        for point in range(0, savings.size, LANES):
            later_utility, later_marginal = load_both(later, row + point)
            later_utility = (1.0 - weight) * later_utility
            marginal = (1.0 - weight) / weight * later_marginal
            log_consumption = logarithm(marginal) * (-1.0 / rho)
            consumption = exponential(log_consumption)
            utility = log_consumption if rho == 1.0 else consumption * marginal
            store(cash, row + point, load(savings, point) + consumption)
            store(weighted_later, row + point, later_utility)
            # The envelope condition gives the slope.
            store_both(total, row + point, (weight * utility + later_utility, weight * marginal))
    _mend(cash, as_value(total, rho), savings)


@kernel
def _mend(cash: FloatArray, table: Value, savings: FloatArray) -> None:
    """Keep each row's knots in order, by sliding them along tangents, and its top straight."""
    value, slope = table
    for row in range(0, cash.size, savings.size):
        for point in range(1, savings.size):
            at = np.uint64(row + point)
            least_step = _LEAST_STEP * (savings[point] - savings[point - 1])
            short = cash[np.uint64(row + point - 1)] + least_step - cash[at]
            if short > 0.0:
                cash[at] += short
                value[at] += short * slope[at]
        last = row + savings.size - 1
        width = cash[last] - cash[last - 1]
        chord = (value[last] - value[last - 1]) / width
        if chord < _MOST_FLATTENING * slope[last - 1]:
            chord = _MOST_FLATTENING * slope[last - 1]
            value[last] = value[last - 1] + chord * width
        slope[last] = max(slope[last], _MOST_FLATTENING * chord)


@kernel
def utility_after_pay(policy: Policy, wealth: FloatArray, shock: Shock, tastes: Tastes) -> Utility:
    """E u(v(a + y·ε)), at each row and amount of `wealth` a.

    Below a row's first knot she spends everything, and utility is exact.
    """
    knots = policy.table[CASH]
    value = Value(policy.table[EQUIVALENT], policy.table[SLOPE])
    later_utility = policy.table[LATER_UTILITY]
    rows = policy.income.size
    points = knots.size // rows
    weight = policy.current_utility_weight
    total = no_utility(rows * wealth.size)
    for draw in range(shock.values.size):
        probability = shock.probabilities[draw]
        for row in range(rows):
            start = row * points
            pay = policy.income[row] * shock.values[draw] + policy.sure_income[row]
            for point in range(0, wealth.size, LANES):
                cash = load(wealth, point) + pay
                saver = interpolate(knots, start, value, start, points, cash)
                utility = _utility_of_cash(
                    cash, cash < knots[start], saver, weight, later_utility[start], tastes
                )
                at = row * wealth.size + point
                store_both(total, at, plus(load_both(total, at), probability, utility))
    return total


@inlined
def _utility_of_cash(
    cash: Lanes,
    spends_all: Lanes,
    saver: tuple[Lanes, Lanes, Lanes],
    weight: float,
    later_utility: float,
    tastes: Tastes,
) -> Pair:
    """Where she `spends_all`, v^(1-ρ) = w·c^(1-ρ) + later. Elsewhere v is a `saver`'s."""
    equivalent, slope, _ = saver
    risk_aversion, rho = tastes
    if rho == risk_aversion:
        level, marginal = utility_of(where(spends_all, cash, equivalent), rho)
        level = where(spends_all, weight * level + later_utility, level)
        return level, marginal * where(spends_all, weight, slope)
    if how_many(spends_all):
        level, marginal = utility_of(cash, rho)
        spender = equivalent_of(weight * level + later_utility, weight * marginal, rho)
        equivalent = where(spends_all, spender[0], equivalent)
        slope = where(spends_all, spender[1], slope)
    level, marginal = utility_of(equivalent, risk_aversion)
    return level, marginal * slope
