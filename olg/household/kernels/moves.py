"""Kernels that carry a value from one set of states to another."""

from typing import cast

import numpy as np

from olg.arrays import FloatArray
from olg.compiled import inlined, kernel
from olg.household.kernels.interpolation import Axis, interpolate, spline_weights
from olg.household.kernels.lanes import LANES, load, spread
from olg.household.kernels.utility import (
    Pair,
    Value,
    at_least,
    at_most,
    exponential,
    load_both,
    logarithm,
    plus,
    room_for_value,
    store_both,
)

ONE_DRAW = cast(int, np.int64(1))  # numba would compile a kernel again for a plain 1
_LEAST_SLOPE = 0.5  # of the least that went into a blend


@kernel
def blended(value: Value, weights: FloatArray, length: int, draws_in_value: int) -> Value:
    """Interpolate `value` [draw, outer, knot, length] with `weights` [draw, place, knot].

    The result is [draw, outer, place, length]. One draw in the value may serve all.
    """
    draws, places, knots = weights.shape
    outer = value.slope.size // (draws_in_value * knots * length)
    result = room_for_value(draws * outer * places * length)
    for draw in range(draws):
        for block in range(outer):
            start = (draw % draws_in_value * outer + block) * knots * length
            made = (draw * outer + block) * places * length
            # Three places at once, since each sum must wait for its last term.
            for first in range(0, places, 3):
                second = min(first + 1, places - 1)
                third = min(first + 2, places - 1)
                for point in range(0, length, LANES):
                    at_first = at_second = at_third = (spread(0.0), spread(0.0))
                    for knot in range(knots):
                        term = load_both(value, start + knot * length + point)
                        at_first = plus(at_first, weights[draw, first, knot], term)
                        at_second = plus(at_second, weights[draw, second, knot], term)
                        at_third = plus(at_third, weights[draw, third, knot], term)
                    store_both(result, made + first * length + point, at_first)
                    store_both(result, made + second * length + point, at_second)
                    store_both(result, made + third * length + point, at_third)
    return result


@inlined
def _least(value: Value, start: int, rows: int, length: int) -> Pair:
    equivalent, slope = load_both(value, start)
    for row in range(1, rows):
        its_equivalent, its_slope = load_both(value, start + row * length)
        equivalent = at_most(equivalent, its_equivalent)
        slope = at_most(slope, its_slope)
    return equivalent, slope


@kernel
def held_up(
    value: Value, weights: FloatArray, length: int, draws_in_value: int, least_share: float
) -> Value:
    """`blended`, but above a share of the least that went into it: weights can be negative."""
    draws, places, knots = weights.shape
    result = blended(value, weights, length, draws_in_value)
    blocks = value.slope.size // (knots * length)
    for block in range(blocks):
        for point in range(0, length, LANES):
            floor, slope_floor = _least(value, block * knots * length + point, knots, length)
            for made in range(block, blocks * draws // draws_in_value, blocks):
                for place in range(made * places, (made + 1) * places):
                    at = place * length + point
                    equivalent, slope = load_both(result, at)
                    equivalent = at_least(equivalent, least_share * floor)
                    slope = at_least(slope, _LEAST_SLOPE * slope_floor)
                    store_both(result, at, (equivalent, slope))
    return result


@kernel
def moved(value: Value, weights: FloatArray, length: int, draws_in_value: int) -> Value:
    """Along an account or the mix, where no true value is under the least of the knots'.

    A spline can dip there beside a kink. The risk averse dwell on the dip, so it would grow.
    """
    return held_up(value, weights, length, draws_in_value, 1.0)


@kernel
def moved_in_logs(value: Value, weights: FloatArray, length: int, draws_in_value: int) -> Value:
    """Values move like powers of P and of the pension, which a spline follows best in logs."""
    logs = room_for_value(value.slope.size)
    for at in range(0, value.slope.size, LANES):
        equivalent, slope = load_both(value, at)
        store_both(logs, at, (logarithm(equivalent), logarithm(slope)))
    result = blended(logs, weights, length, draws_in_value)
    for at in range(0, result.slope.size, LANES):
        equivalent, slope = load_both(result, at)
        store_both(result, at, (exponential(equivalent), exponential(slope)))
    return result


@kernel
def in_new_units(
    value: Value, knots: FloatArray, wealth: FloatArray, windfall: FloatArray, unit: FloatArray
) -> Value:
    """unit·W((wealth + windfall)/unit), from W at [draw, outer, row, knot].

    `windfall` and `unit` are [draw, row].
    """
    draws, rows = unit.shape
    outer = value.slope.size // (unit.size * knots.size)
    result = room_for_value(unit.size * outer * wealth.size)
    for draw in range(draws):
        for row in range(rows):
            its_unit = unit[draw, row]
            for point in range(0, wealth.size, LANES):
                scaled = (load(wealth, point) + windfall[draw, row]) / its_unit
                for block in range(draw * outer, (draw + 1) * outer):
                    line = block * rows + row
                    start = line * knots.size
                    equivalent, slope, _ = interpolate(knots, 0, value, start, knots.size, scaled)
                    store_both(result, line * wealth.size + point, (its_unit * equivalent, slope))
    return result


@kernel
def with_pension_scaled(
    value: Value, factors: FloatArray, mix: Axis, knots: FloatArray, draws_in_value: int
) -> Value:
    """G·W(a/G, θ·ζ/G) for each factor ζ, where a share θ of income is a pension: G = 1 - θ + θ·ζ.

    `value` is [draw, outer, mix, knot], and the result has a draw for each factor.
    """
    shares = mix.knots
    income_growth = np.empty((factors.size, shares.size))
    new_shares = np.empty(income_growth.size)
    for draw in range(factors.size):
        for k in range(shares.size):
            pension = shares[k] * factors[draw]
            income_growth[draw, k] = 1.0 - shares[k] + pension
            new_shares[draw * shares.size + k] = pension / income_growth[draw, k]
    weights = spline_weights(mix, new_shares).reshape(factors.size, shares.size, shares.size)
    value = moved(value, weights, knots.size, draws_in_value)
    return in_new_units(value, knots, knots, np.zeros(income_growth.shape), income_growth)
