"""The year's two choices: the stock share of savings, then consumption."""

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.compiled import kernel
from olg.household.kernels.interpolation import LEAST_SLOPE, ONE, along_wealth
from olg.household.kernels.utility import equivalent, exponential, logarithm, utility_of

_NEWTON_STEPS = 10  # then bisection, which cannot stall
_BISECTIONS = 20
_LARGEST_SHIFT = 0.05  # in marginal utility, that a Taylor series is trusted with


@kernel
def choose_share(
    values: FloatArray,
    slopes: FloatArray,
    knots: FloatArray,
    scale: float,
    cells: IntArray,
    savings: FloatArray,
    share: FloatArray,
    safe_return: float,
    returns: FloatArray,
    chances: FloatArray,
    risk_aversion: float,
    tolerance: float,
) -> tuple[FloatArray, FloatArray]:
    """Expected utility of `savings`, and its slope, at the best stock share.

    `values` and `slopes` [return, row, knot] price wealth after each return; one set may serve all.
    `share` [row, point] holds a guess and receives the answer. Newton's method stops once a step
    gains less than `tolerance` of the value; a Taylor series carries utility through that step.
    """
    count, draws = share.size, returns.size
    total, marginal = np.empty(count), np.empty(count)
    lowest, highest = np.full(count, -1.0), np.full(count, 2.0)
    active, row_start, saved = (
        np.empty(count, np.uint64),
        np.empty(count, np.uint64),
        np.empty(count),
    )
    for row in range(count // savings.size):
        for point in range(savings.size):
            a = row * savings.size + point
            active[a], row_start[a], saved[a] = a, row * knots.size, savings[point]
    best, guess = share.reshape(-1), share.flatten()
    per_return = 0 if values.size == count // savings.size * knots.size else values.size // draws
    utility_scale = 1.0 if risk_aversion == 1.0 else 1.0 - risk_aversion

    for attempt in range(_NEWTON_STEPS + _BISECTIONS + 1):
        wealth, level, size = np.empty(count), np.zeros(count), np.zeros(count)
        first, first_excess = np.zeros(count), np.zeros(count)
        second_excess, second_square = np.zeros(count), np.zeros(count)
        for draw in range(draws):
            excess, chance = returns[draw] - safe_return, chances[0, draw]
            for a in range(count):
                wealth[a] = saved[a] * (safe_return + guess[a] * excess)
            start = draw * per_return
            value, slope, curvature = along_wealth(
                values[start:], slopes[start:], knots, scale, cells, row_start, wealth
            )
            utility, marginal_utility = utility_of(value, risk_aversion)
            for a in range(count):
                level[a] += chance * utility[a]
                size[a] += chance * marginal_utility[a] * value[a]
            for a in range(count):
                term = chance * marginal_utility[a] * slope[a]
                first[a] += term
                first_excess[a] += term * excess
            for a in range(count):
                second = curvature[a] - risk_aversion * slope[a] * slope[a] / value[a]
                term = chance * excess * marginal_utility[a] * second
                second_excess[a] += term
                second_square[a] += term * excess

        targets, remaining = np.empty(count), 0
        for a in range(count):
            hessian = saved[a] * min(second_square[a], 0.0) - 1e-14 * first[a]
            targets[a] = min(max(guess[a] - first_excess[a] / hessian, 0.0), 1.0)
        for a in range(count):
            at, now, amount, gradient = active[a], guess[a], saved[a], first_excess[a]
            hessian = amount * min(second_square[a], 0.0)
            target = now if attempt == _NEWTON_STEPS + _BISECTIONS else targets[a]
            step = target - now
            gain = amount * step * (gradient + 0.5 * step * hessian)
            shift = step * amount * (safe_return * second_excess[a] + target * second_square[a])
            if not (gain > tolerance * size[a] or abs(shift) > _LARGEST_SHIFT * first[a]):
                best[at] = target
                total[at] = level[a] + utility_scale * gain
                marginal[at] = safe_return * first[a] + target * gradient + shift
                continue
            if gradient > 0.0:
                lowest[at] = now
            else:
                highest[at] = now
            if attempt >= _NEWTON_STEPS or not lowest[at] < target < highest[at]:
                target = 0.5 * (max(lowest[at], 0.0) + min(highest[at], 1.0))
            active[remaining], row_start[remaining] = at, row_start[a]
            saved[remaining], guess[remaining] = amount, target
            remaining += 1
        count = remaining
        if count == 0:
            break
    return total, marginal


@kernel
def choose_consumption(
    later: FloatArray,
    later_marginal: FloatArray,
    savings: FloatArray,
    weight_now: float,
    risk_aversion: float,
    inverse_elasticity: float,
) -> FloatArray:
    """Invert the Euler equation at each amount saved: the flat table that `value_of_cash` reads."""
    if inverse_elasticity != risk_aversion:  # from E v^(1-γ) to μ^ρ
        sure, sure_slope = equivalent(later, later_marginal, risk_aversion)
        later, later_marginal = utility_of(sure, inverse_elasticity)
        for i in range(later.size):
            later_marginal[i] *= sure_slope[i]
    marginal = np.empty(later.size)
    for i in range(later.size):
        marginal[i] = (1.0 - weight_now) / weight_now * later_marginal[i]
    log_marginal = logarithm(marginal)
    consumption = exponential(log_marginal, -1.0 / inverse_elasticity)
    total = np.empty(later.size)
    for i in range(later.size):
        now = -log_marginal[i] if inverse_elasticity == 1.0 else consumption[i] * marginal[i]
        total[i] = weight_now * now + (1.0 - weight_now) * later[i]
        marginal[i] *= weight_now  # the envelope condition
    value, slope = equivalent(total, marginal, inverse_elasticity)
    table = np.zeros((later.size, 7))
    at = np.uint64(0)
    for _ in range(later.size // savings.size):
        for point in range(savings.size):
            cash = savings[point] + consumption[at]
            table[at, 0], table[at, 1], table[at, 2] = cash, value[at], slope[at]
            table[at, 5] = (1.0 - weight_now) * later[at]
            if point > 0:  # the last knot keeps a straight line
                left = at - ONE
                per_width = 1.0 / (cash - table[left, 0])
                chord = (value[at] - value[left]) * per_width
                cubic = slope[left] + slope[at] - 2.0 * chord
                table[left, 3] = (chord - slope[left] - cubic) * per_width
                table[left, 6] = LEAST_SLOPE * min(slope[left], slope[at])
                table[left, 4] = cubic * per_width * per_width
            at += ONE
    return table
