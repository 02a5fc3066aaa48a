"""Euler errors: how far a solution is from optimal between its grid points."""

from dataclasses import replace

import numpy as np

from olg.arrays import FloatArray
from olg.household import grids
from olg.household.distribution import Lives
from olg.household.problem import Problem
from olg.household.solver import Prospects, consumption, year_of
from olg.household.step import Policy, step_back


def euler_errors(
    problem: Problem, policies: dict[int, Policy], prospects: Prospects, lives: Lives, age: int
) -> FloatArray:
    """|c/c* - 1| midway between knots, over the range of savings and wage levels that lives reach.

    c is the interpolated policy. c* solves the Euler equation given next year's policy, with the
    expectation taken again on a grid twice as fine.
    """
    stage, policy = problem.stages[age], policies[age]
    knots = stage.grid.knots
    finer = grids.wealth_grid(2 * knots.size, stage.grid.scale, float(knots[-1]))
    reached = min(age + 1, len(lives.wealth) - 1)
    midway = 0.5 * (knots[1:] + knots[:-1])
    first, last = np.searchsorted(midway, np.quantile(lives.wealth[reached], [0, 1]))
    midway = midway[min(first, len(midway) - 1) : max(last, first + 1)]
    year = year_of(problem, prospects, age)._replace(
        stage=replace(stage, grid=finer), savings=midway
    )
    exact = step_back(policies[age + 1], year, problem)
    found = consumption(problem, policy, np.ascontiguousarray(exact.cash[None]))[0]
    errors = np.abs(found / (exact.cash - midway) - 1)
    if errors.shape[1] > 1:
        nearest = np.abs(problem.log_levels[:, None] - lives.log_level[age]).argmin(axis=0)
        errors = errors[:, nearest.min() : nearest.max() + 1]
    return errors.ravel()
