"""Euler errors: how far a solution is from optimal between its grid points."""

import numpy as np

from olg.arrays import FloatArray
from olg.household.grids import wealth_grid
from olg.household.kernels.induction import before_wage_shocks, choose, over_next_node
from olg.household.kernels.lanes import LANES
from olg.household.kernels.policy import CASH, COLUMNS, Policy, Shock, Tastes, utility_after_pay
from olg.household.kernels.utility import Utility
from olg.household.model import AT_WORK
from olg.household.simulation import Lives
from olg.household.workers import Workers


def utility_of_cash(policy: Policy, cash: FloatArray, tastes: Tastes) -> Utility:
    """At `cash` [row, point], in the power 1 - ρ. Each amount is read as the pay of a row."""
    rows, points = cash.shape
    table = policy.table.reshape(COLUMNS, rows, -1).repeat(points, axis=1).reshape(COLUMNS, -1)
    paid = Policy(table, cash.ravel(), np.zeros(cash.size), policy.current_utility_weight)
    rho = tastes.inverse_elasticity
    certain = Shock(np.ones(1), np.ones(1))
    utility = utility_after_pay(paid, np.zeros(LANES), certain, Tastes(rho, rho))
    return Utility(*(lanes[::LANES].reshape(cash.shape) for lanes in utility))


def consumption(policy: Policy, cash: FloatArray, tastes: Tastes) -> FloatArray:
    """At `cash` [row, point], from the envelope condition."""
    marginal = utility_of_cash(policy, cash, tastes).marginal
    spent = (marginal / policy.current_utility_weight) ** (-1 / tastes.inverse_elasticity)
    return np.minimum(spent, cash)


def policy_at(workers: Workers, age: int, savings: FloatArray, points: int) -> Policy:
    """One year solved again for other `savings`, with expectations on so many `points` of wealth.

    She must have no account, and stay in the job after this year.
    """
    year = age - workers.first_age
    model = workers.model._replace(knots=wealth_grid(points, *AT_WORK))
    work = workers.work._replace(leaving_probability=0 * workers.work.leaving_probability)
    tomorrow = workers.policy(age + 1)
    value = before_wage_shocks(tomorrow, model, work, year, np.ones((1, 1, 1)), 0)
    value = over_next_node(value, workers.years, year, model.returns.stocks.size)
    in_lanes = np.pad(savings, (0, -savings.size % LANES), "linear_ramp", end_values=AT_WORK[1])
    policy = choose(value, in_lanes, tomorrow, model, workers.years, year)
    table = policy.table.reshape(COLUMNS, -1, in_lanes.size)[..., : savings.size]
    return policy._replace(table=table.reshape(COLUMNS, -1))


def euler_errors(workers: Workers, lives: Lives, age: int) -> FloatArray:
    """|c/c* - 1| midway between knots, over the savings and permanent incomes that lives reach.

    c is the interpolated policy. c* solves the Euler equation given next year's policy, with the
    expectation taken again on a grid twice as fine.
    """
    knots = workers.model.knots
    year = age - lives.first_age
    level = lives.permanent_income[year]
    saved = lives.wealth[year + 1] / level
    midway = 0.5 * (knots[1:] + knots[:-1])
    first, last = np.searchsorted(midway, [saved.min(), saved.max()])
    midway = midway[min(first, midway.size - 1) : max(last, first + 1)]
    exact = policy_at(workers, age, midway, 2 * knots.size)
    cash = exact.table[CASH].reshape(-1, midway.size)
    errors = np.abs(
        consumption(workers.policy(age), cash, workers.model.tastes) / (cash - midway) - 1
    )
    log_levels = workers.axes.log_level.knots
    nearest = np.abs(log_levels[:, None] - np.log([level.min(), level.max()])).argmin(axis=0)
    return errors.reshape(-1, log_levels.size, midway.size)[:, nearest[0] : nearest[1] + 1].ravel()


def share_off_grid(workers: Workers, lives: Lives) -> float:
    """The largest share of lives, at any working age, beyond the grid of wealth or of P."""
    level = lives.permanent_income[: len(workers.years.income)]
    outside = lives.wealth[: len(level)] / level > workers.model.knots[-1]
    log_levels = workers.axes.log_level.knots
    if log_levels.size > 1:
        outside |= (np.log(level) < log_levels[0]) | (np.log(level) > log_levels[-1])
    return float(outside.mean(axis=1).max())
