"""Expectations over next year's shocks, one after the other.

Money is divided by permanent income P. Values are flat arrays in the order [fund's node, account,
pension, level of P, wealth]. An axis that is not in use has one point. u is the power 1 - γ.
"""

from olg.arrays import FloatArray
from olg.compiled import kernel
from olg.household.kernels.interpolation import copy_into, interpolate
from olg.household.kernels.lanes import LANES, load
from olg.household.kernels.moves import ONE_DRAW, blended, held_up
from olg.household.kernels.policy import Policy, Shock, Tastes, utility_after_pay
from olg.household.kernels.utility import (
    Utility,
    Value,
    add_utility,
    as_value,
    at_least,
    at_most,
    load_both,
    no_utility,
    plus,
    room_for_value,
    store_both,
    utility_of,
)

# The second-order charge for a jump is not trusted beyond these shares of a value and its slope.
_LARGEST_PREMIUM = 0.1
_LARGEST_TILT = 0.3
_LEAST_SHARE = 0.5  # of the worst node's value, against the wild weights of a seldom visited one


@kernel
def certainty_equivalent(value: Value, probabilities: FloatArray, risk_aversion: float) -> Value:
    """The sure value that is worth as much as a lottery over `value` [draw, ...]."""
    mean = no_utility(value.slope.size // probabilities.size)
    add_utility(mean, value, probabilities, risk_aversion)
    return as_value(mean, risk_aversion)


@kernel
def over_transitory_shock(
    tomorrow: Policy, wealth: FloatArray, shock: Shock, tastes: Tastes
) -> Value:
    """u(W(a)) = E u(v(a + y·ε)): the value of `wealth` a, before the year's pay is known."""
    return as_value(utility_after_pay(tomorrow, wealth, shock, tastes), tastes.risk_aversion)


@kernel
def add_persistent_shock(
    total: Utility, value: Value, knots: FloatArray, shock: Shock, weight: float, aversion: float
) -> None:
    """Add `weight` times E u(ν·W(a/ν)): utility before permanent income moves.

    `value` is [draw, ...], at the states that each draw leads to. One set may serve all.
    """
    size = total.level.size
    for draw in range(shock.values.size):
        growth = shock.values[draw]
        probability = weight * shock.probabilities[draw]
        start = draw * size % value.slope.size
        for point in range(0, knots.size, LANES):
            wealth = load(knots, point) / growth
            for row in range(0, size, knots.size):
                equivalent, slope, _ = interpolate(knots, 0, value, start + row, knots.size, wealth)
                level, marginal = utility_of(growth * equivalent, aversion)
                so_far = load_both(total, row + point)
                store_both(total, row + point, plus(so_far, probability, (level, marginal * slope)))


@kernel
def over_fund_states(value: Value, transition: FloatArray, jump_aversion: float) -> Value:
    """W(a, R, node) = Σ weight(R, node, next node)·W(a, next node).

    Nodes are blended as consumption, which is nearly linear in taxes. A `jump_aversion` also
    charges the variance across them, to second order. Averaging utility would do so exactly, but
    its steepness does not survive negative weights.
    """
    size = value.slope.size
    weights = transition.reshape((1, *transition.shape))
    length = size // transition.shape[1]
    means = held_up(value, weights, length, ONE_DRAW, _LEAST_SHARE)
    if jump_aversion > 0.0:
        products = room_for_value(size)
        for at in range(0, size, LANES):
            equivalent, slope = load_both(value, at)
            store_both(products, at, (equivalent * equivalent, equivalent * slope))
        products = blended(products, weights, length, ONE_DRAW)
        for at in range(0, means.slope.size, LANES):
            mean, mean_slope = load_both(means, at)
            square, product = load_both(products, at)
            relative_square = square / (mean * mean)
            premium = 0.5 * jump_aversion * (relative_square - 1.0)
            premium = at_most(at_least(premium, -_LARGEST_PREMIUM), _LARGEST_PREMIUM)
            tilt = jump_aversion * (product / (mean * mean_slope) - relative_square)
            tilt = at_most(at_least(tilt, -_LARGEST_TILT), _LARGEST_TILT)
            store_both(means, at, (mean * (1.0 - premium), mean_slope * (1.0 - premium - tilt)))
    return means


@kernel
def repeated(value: Value, times: int) -> Value:
    """A value that the fund's node, or the return, does not touch."""
    size = value.slope.size
    result = room_for_value(times * size)
    for start in range(0, times * size, size):
        copy_into(result.equivalent[start:], value.equivalent)
        copy_into(result.slope[start:], value.slope)
    return result
