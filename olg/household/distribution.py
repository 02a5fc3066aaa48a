"""Simulated lives, and averages of a solution over them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.household.kernels.lives import average_on_grid, follow_policy, weights_on_grid
from olg.household.problem import Problem
from olg.household.step import Policy
from olg.sampling import even_normals, halton_normals, normal_quantiles

WAGE_GROUPS = 5


@dataclass(frozen=True, eq=False)
class Lives:
    """Each array is [age, life]. Money is divided by `level`.

    `level` is P at work, and then the household's `retirement_unit`. `group` is the fifth of the
    wage levels that a life is in, or was in when it retired.
    """

    wealth: FloatArray
    consumption: FloatArray
    level: FloatArray
    log_level: FloatArray
    group: IntArray

    def first(self, count: int) -> "Lives":
        """Some of the lives. They are an even sample too."""
        return Lives(**{name: values[:, :count] for name, values in vars(self).items()})


@lru_cache(maxsize=4)
def life_draws(ages: int, working_years: int, count: int, seed: int) -> tuple[FloatArray, IntArray]:
    """Standard normals [persistent | transitory | return, age, life], and the wage groups."""
    # Wealth depends on slow swings in each shock, so those get the first and evenest dimensions:
    # the principal components of each shock's running sum.
    normals = halton_normals(3 * working_years, count, np.random.default_rng([seed, 1]))
    half_steps = np.arange(working_years) + 0.5
    swings = np.cos(np.pi * np.outer(half_steps, half_steps) / (working_years + 0.5))
    swings /= np.linalg.norm(swings, axis=0)
    draws = np.zeros((3, ages, count))
    for shock in range(3):
        draws[shock, :working_years] = swings @ normals[shock::3]
    rank = np.argsort(np.argsort(draws[0, :working_years].cumsum(axis=0), axis=1), axis=1)
    # Nudge each age's wage levels onto exact quantiles, so that their tails are always there.
    climbed = np.sqrt(half_steps + 0.5)[:, None] * normal_quantiles(count)[rank]
    draws[0, :working_years] = np.diff(climbed, axis=0, prepend=0.0)
    group = (rank * WAGE_GROUPS // count)[np.minimum(np.arange(ages), working_years - 1)]
    random = np.random.default_rng([seed, 4])
    for age in range(working_years, ages):
        draws[2, age] = even_normals(random.permutation(count), random)
    return draws, group


def log_shock(variance: float, normals: FloatArray) -> FloatArray:
    """The logs of lognormal draws with mean one."""
    return np.sqrt(variance) * normals - variance / 2


def simulate_lives(
    problem: Problem, policies: dict[int, Policy], ages: int, count: int, seed: int
) -> Lives:
    """Follow `count` lives from no wealth through `ages` years of a one-node solution."""
    household = problem.household
    working = household.working_years
    draws, group = life_draws(len(household.survival), working, count, seed)

    log_level = np.zeros((ages, count))
    log_level[:working] = log_shock(household.persistent_variance, draws[0, :working]).cumsum(0)
    last = log_level[working - 1]
    log_level[working:] = (
        np.log(household.retirement_unit(np.exp(last))) if household.flat_retirement else last
    )
    level = np.exp(log_level)
    luck = np.exp(log_shock(household.transitory_variance, draws[1, :working]))
    stocks = household.stock_mean * np.exp(log_shock(household.log_stock_variance, draws[2, :ages]))

    wealth, spent = np.zeros((ages, count)), np.empty((ages, count))
    node, cell = np.zeros((2, count), np.int64)
    for age in range(ages):
        policy = policies[age]
        cash = wealth[age] + policy.income[0] * (luck[age] if age < working else 1.0)
        saved, share = follow_policy(
            policy.table, policy.share, policy.savings,
            problem.log_levels, cash, log_level[age], node, cell,
        )  # fmt: skip
        spent[age] = cash - saved
        if age + 1 < ages:
            earned = household.safe_return + share * (stocks[age] - household.safe_return)
            wealth[age + 1] = saved * earned * level[age] / level[age + 1]
    return Lives(wealth, spent, level, log_level, group[:ages])


class Averager:
    """Averages solutions of one problem over one set of lives.

    The lives are reduced once to weights on the grid, so each average is a dot product.
    """

    def __init__(self, problem: Problem, lives: Lives) -> None:
        self._problem, self._lives = problem, lives
        self._weights: dict[int, FloatArray] = {}

    def __call__(self, policy: Policy) -> FloatArray:
        """[node, mean equivalent | its mean slope in wealth, wage group], after pay."""
        stage = self._problem.standing(policy.age)
        shock, grid, lives, age = stage.transitory, stage.grid, self._lives, policy.age
        if age not in self._weights:
            self._weights[age] = weights_on_grid(
                lives.wealth[age], lives.level[age], lives.log_level[age], lives.group[age],
                grid.knots, grid.scale, grid.cells,
                self._problem.log_levels[: stage.to_income_unit.size], WAGE_GROUPS,
            ).reshape(2 * WAGE_GROUPS, -1)  # fmt: skip
        averages = average_on_grid(
            policy.table, policy.income, self._problem.household.weights_now[age],
            grid.knots, stage.to_income_unit, shock.values, shock.chances,
            self._weights[age], self._problem.risk_aversion, self._problem.inverse_elasticity,
        )  # fmt: skip
        return averages.reshape(-1, 2, WAGE_GROUPS)


def share_off_grid(problem: Problem, lives: Lives) -> float:
    """The largest share of lives, at any age, beyond the wealth or the wage-level grid."""
    tops = np.array([problem.standing(age).grid.knots[-1] for age in range(len(lives.wealth))])
    outside = lives.wealth > tops[:, None]
    if problem.log_levels.size > 1:
        outside |= lives.log_level < problem.log_levels[0]
        outside |= lives.log_level > problem.log_levels[-1]
    return float(outside.mean(axis=1).max())
