"""The share of her savings that a household holds in stocks."""

from typing import NamedTuple

from olg.arrays import FloatArray
from olg.compiled import kernel
from olg.household.kernels.interpolation import interpolate
from olg.household.kernels.lanes import LANES, how_many, load, spread, store, where
from olg.household.kernels.utility import (
    Utility,
    Value,
    at_least,
    at_most,
    no_utility,
    store_both,
    utility_of,
)

_NEWTON_STEPS = 10  # then bisection, which cannot stall
_LAST_ATTEMPT = _NEWTON_STEPS + 20
_LARGEST_SHIFT = 0.05  # in marginal utility, that a Taylor series is trusted with
_LEAST_CURVATURE = 1e-14  # keeps the step finite where nothing is saved


class Returns(NamedTuple):
    """Gross real returns. The stock share is good enough once a step gains under `tolerance`."""

    safe: float
    stocks: FloatArray
    probabilities: FloatArray
    tolerance: float


@kernel
def best_stock_share(
    value: Value,
    knots: FloatArray,
    savings: FloatArray,
    shares: FloatArray,
    returns: Returns,
    risk_aversion: float,
) -> Utility:
    """E[(R - Rf)·u'(W)·W'] = 0: the expected utility of `savings` at the best share.

    `value` [return, row, knot] prices wealth after each return; one set may serve all. `shares`
    [row, amount saved] hold a guess and receive the answer. Newton's method stops early, and a
    Taylor series carries utility through its last step.
    """
    safe = returns.safe
    points = knots.size
    rows = shares.size // savings.size
    per_return = 0 if value.slope.size == rows * points else rows * points
    utility_scale = 1.0 if risk_aversion == 1.0 else 1.0 - risk_aversion
    best = no_utility(shares.size)
    for point in range(0, savings.size, LANES):
        saved = load(savings, point)
        for row in range(rows):
            at = row * savings.size + point
            share = load(shares, at)
            too_low = spread(-1.0)
            too_high = spread(2.0)
            for attempt in range(_LAST_ATTEMPT + 1):
                # Means over returns, with x = R - Rf and U = u(W): U, u'·W, U', x·U', x·U'', x²·U''
                level = magnitude = marginal = gradient = by_excess = by_square = spread(0.0)
                for draw in range(returns.stocks.size):
                    excess = returns.stocks[draw] - safe
                    probability = returns.probabilities[draw]
                    wealth = saved * (safe + share * excess)
                    start = draw * per_return + row * points
                    equivalent, slope, curvature = interpolate(
                        knots, 0, value, start, points, wealth
                    )
                    utility, marginal_utility = utility_of(equivalent, risk_aversion)
                    weighted = probability * marginal_utility
                    curvature -= risk_aversion * slope * slope / equivalent
                    level += probability * utility
                    magnitude += weighted * equivalent
                    marginal += weighted * slope
                    gradient += weighted * slope * excess
                    by_excess += weighted * curvature * excess
                    by_square += weighted * curvature * (excess * excess)

                concavity = at_most(by_square, 0.0)
                hessian = saved * concavity - _LEAST_CURVATURE * marginal
                target = at_most(at_least(share - gradient / hessian, 0.0), 1.0)
                target = share if attempt == _LAST_ATTEMPT else target
                step = saved * (target - share)
                gain = step * (gradient + 0.5 * step * concavity)
                shift = step * (safe * by_excess + target * by_square)
                store(shares, at, target)
                best_marginal = safe * marginal + target * gradient + shift
                store_both(best, at, (level + utility_scale * gain, best_marginal))

                shifts_far = at_least(shift, 0.0 - shift) > _LARGEST_SHIFT * marginal
                searching = (gain > returns.tolerance * magnitude) | shifts_far
                if not how_many(searching):
                    break
                too_low = where(gradient > 0.0, share, too_low)
                too_high = where(gradient > 0.0, too_high, share)
                middle = 0.5 * (at_least(too_low, 0.0) + at_most(too_high, 1.0))
                target = where((too_low < target) & (target < too_high), target, middle)
                share = where(searching, target if attempt < _NEWTON_STEPS else middle, share)
    return best
