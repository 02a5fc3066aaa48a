"""Euler errors: how far a solution is from optimal between its grid points."""

import numpy as np

from olg.arrays import FloatArray
from olg.household.grids import lognormal_shock
from olg.household.kernels.expectations import over_transitory_shock
from olg.household.kernels.induction import PensionRisks, solve_working_years
from olg.household.kernels.lanes import LANES
from olg.household.kernels.policy import CASH, COLUMNS, Policy, Tastes
from olg.household.kernels.utility import Value
from olg.household.phase import room_for_tables
from olg.household.simulation import Lives
from olg.household.workers import Workers


def value_of_cash(policy: Policy, cash: FloatArray, tastes: Tastes) -> Value:
    """At `cash` [row, point]. Each amount is read as the sure pay of a row of its own."""
    rows, points = cash.shape
    table = policy.table.reshape(COLUMNS, rows, -1).repeat(points, axis=1).reshape(COLUMNS, -1)
    paid = Policy(table, cash.ravel(), np.zeros(cash.size), policy.current_utility_weight)
    value = over_transitory_shock(paid, np.zeros(LANES), lognormal_shock(0.0, 1), tastes)
    return Value(*(lanes[::LANES].reshape(cash.shape) for lanes in value))


def consumption(policy: Policy, cash: FloatArray, tastes: Tastes) -> FloatArray:
    """At `cash` [row, point], from the envelope condition: v^-ρ·v' = w·c^-ρ."""
    value, slope = value_of_cash(policy, cash, tastes)
    spent = value * (slope / policy.current_utility_weight) ** (-1 / tastes.inverse_elasticity)
    return np.minimum(spent, cash)


def solved_again(workers: Workers, age: int, knots: FloatArray) -> FloatArray:
    """One year's table [column, row, knot] on other `knots`, if she is sure to stay in the job."""
    if knots.size % LANES:
        raise ValueError(f"The kernels need a multiple of {LANES} knots, not {knots.size}.")
    year = age - workers.first_age
    now = slice(year, year + 1)
    by_year = ("income", "sure_income", "rows", "current_utility_weight", "first_weight")
    sliced = {name: getattr(workers.years, name)[now] for name in by_year}
    years = workers.years._replace(nodes=workers.years.nodes[year:], **sliced)
    model = workers.model._replace(knots=knots)
    work = workers.work._replace(leaving_probability=np.zeros(1), deposit=workers.work.deposit[now])
    risks = PensionRisks.none(workers.axes.pension)
    table = room_for_tables(model, years, every_year=False)
    unwanted = work.on_leaving._replace(size=work.on_leaving.size[:0])
    solve_working_years(model, years, work, risks, workers.policy(age + 1), table, unwanted)
    return table.reshape(COLUMNS, -1, knots.size)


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
    twice_as_fine = np.sort([*knots, *midway, 2 * knots[-1]])
    cash = solved_again(workers, age, twice_as_fine)[CASH, :, 1:-1:2]
    first, last = np.searchsorted(midway, [saved.min(), saved.max()])
    reached = slice(min(first, midway.size - 1), max(last, first + 1))
    midway = midway[reached]
    cash = cash[:, reached]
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
