"""A worker's step back by one year, in plain NumPy. Read this before olg/household/kernels.

It has wage shocks, leaving, the fund's nodes and Epstein-Zin preferences. It leaves out the axes
for an account, a pension and the level of permanent income, and the logarithmic cases γ = 1 and
ρ = 1. Money is divided by permanent income, and values are constant-consumption equivalents.

`solve_working_years` in olg/household/kernels/induction.py takes the same steps in compiled code,
eight points of wealth at a time (see lanes.py there), and olg/household/workers.py prepares its
arrays. Make a change here first, then in the kernels, and test_solver.py checks that they agree.
"""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicHermiteSpline

BISECTIONS = 40


class Value(NamedTuple):
    """Arrays [..., node, point]."""

    equivalent: np.ndarray
    slope: np.ndarray


class Policy(NamedTuple):
    """At each amount saved [node, point]. `continuation` is the value of what she saves."""

    cash: np.ndarray
    value: Value
    continuation: Value
    stock_share: np.ndarray
    current_utility_weight: float


def interpolate(knots, value, at):
    """Cubics through each node's values and slopes, and straight lines past the last knot.

    A slope is held between those at its cell's ends.
    """
    by_node = []
    for own_knots, equivalent, slope, wanted in zip(knots, *value, at, strict=True):
        cubic = CubicHermiteSpline(own_knots, equivalent, slope)
        inside = np.minimum(wanted, own_knots[-1])
        cell = own_knots[1:-1].searchsorted(inside, "right")
        held = cubic(inside, 1).clip(*np.sort([slope[cell], slope[cell + 1]], axis=0))
        by_node.append([cubic(inside) + cubic(inside, 1) * (wanted - inside), held])
    return Value(*np.swapaxes(by_node, 0, 1))


def power_mean(values, weights, aversion):
    """μ^(1-γ) = Σ p·v^(1-γ), and its slope."""
    pairs = list(zip(weights, values, strict=True))
    mean = sum(p * v.equivalent ** (1 - aversion) for p, v in pairs) ** (1 / (1 - aversion))
    return Value(mean, sum(p * (mean / v.equivalent) ** aversion * v.slope for p, v in pairs))


def value_of_cash(policy, cash, tastes):
    """Below the first knot she spends everything."""
    weight = policy.current_utility_weight
    now = Value(cash, 1.0)
    later = Value(policy.continuation.equivalent[:, :1], 0.0)
    constrained = power_mean([now, later], [weight, 1 - weight], tastes.inverse_elasticity)
    saving = interpolate(policy.cash, policy.value, cash)
    return Value(*np.where(cash < policy.cash[:, :1], constrained, saving))


def over_wage_shocks(tomorrow, income, wealth, transitory, persistent, tastes):
    """E over the transitory shock ε of v(a + y·ε), then over the persistent ν of ν·W(a/ν)."""
    after_pay = [value_of_cash(tomorrow, wealth + income * e, tastes) for e in transitory.values]
    before_pay = power_mean(after_pay, transitory.probabilities, tastes.risk_aversion)
    after_growth = []
    for growth in persistent.values:
        value = interpolate(wealth, before_pay, wealth / growth)
        after_growth.append(Value(growth * value.equivalent, value.slope))
    return power_mean(after_growth, persistent.probabilities, tastes.risk_aversion)


def over_fund_states(value, transition):
    """For each stock return, W(a, node) = Σ weight(node, next node)·W(a, next node)."""
    return [Value(weights @ value.equivalent, weights @ value.slope) for weights in transition]


def best_stock_share(by_return, wealth, returns, risk_aversion):
    """E[(R - Rf)·u'(W)·W'] = 0, by bisection. Also the value of saving each amount of `wealth`."""
    excess = returns.stocks - returns.safe

    def value_and_gradient(share):
        earned = returns.safe + share * excess[:, None, None]
        pairs = zip(by_return, earned, strict=True)
        later = [interpolate(wealth, value, wealth * gross) for value, gross in pairs]

        def mean_with_slopes_times(factors):
            scaled = [Value(v.equivalent, v.slope * x) for v, x in zip(later, factors, strict=True)]
            return power_mean(scaled, returns.probabilities, risk_aversion)

        return mean_with_slopes_times(earned), mean_with_slopes_times(excess).slope

    low, high = np.zeros(wealth.shape), np.ones(wealth.shape)
    for _ in range(BISECTIONS):
        share = (low + high) / 2
        value, gradient = value_and_gradient(share)
        low = np.where(gradient > 0, share, low)
        high = np.where(gradient > 0, high, share)
    return share, value


def invert_euler(continuation, savings, share, weight, tastes):
    """w·c^-ρ = (1 - w)·μ^-ρ·μ' gives consumption, and so the cash at which she saves so much."""
    rho = tastes.inverse_elasticity
    ratio = (1 - weight) / weight * continuation.slope
    consumption = continuation.equivalent * ratio ** (-1 / rho)
    now = Value(consumption, 1.0)  # the envelope condition: she could spend one more dollar
    later = Value(continuation.equivalent, 0.0)
    value = power_mean([now, later], [weight, 1 - weight], rho)
    return Policy(savings + consumption, value, continuation, share, weight)


def step_back(tomorrow, year, workers, transition):
    """The policy of one `year` of the `workers`' problem, given the next one's."""
    model, years, work = workers.model, workers.years, workers.work
    tastes = model.tastes
    nodes, next_nodes = years.nodes[year : year + 2]
    wealth = np.tile(model.knots, (next_nodes, 1))
    value = Value(*(x[year, : wealth.size].reshape(wealth.shape) for x in work.on_leaving[:2]))
    leaving = work.leaving_probability[year]
    if leaving < 1:
        income = years.income[year + 1, :next_nodes, None]
        shocks = work.transitory, work.persistent
        staying = over_wage_shocks(tomorrow, income, wealth, *shocks, tastes)
        lottery = [staying, value] if leaving else [staying, staying]
        value = power_mean(lottery, [1 - leaving, leaving], tastes.risk_aversion)
    by_return = over_fund_states(value, transition)
    savings = np.tile(model.knots, (nodes, 1))
    share, continuation = best_stock_share(by_return, savings, model.returns, tastes.risk_aversion)
    return invert_euler(continuation, savings, share, years.current_utility_weight[year], tastes)
