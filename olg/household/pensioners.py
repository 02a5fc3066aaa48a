"""Retirement on a flat pension that does not move with Social Security."""

from dataclasses import dataclass, replace

import numpy as np

from olg.arrays import FloatArray
from olg.household.axes import UNUSED, mix_axis
from olg.household.distribution import WAGE_GROUPS, Lives
from olg.household.kernels.lives import value_at_states
from olg.household.problem import Problem
from olg.household.retirees import Retirees, income_and_mix, solve_on_mix
from olg.household.solver import LEAST_INCOME, Prospects
from olg.household.step import Value

_WEALTH_STEP = 1e-5  # of a year's income, to measure a value's slope


@dataclass(frozen=True, eq=False)
class Pension:
    """Its mean `amount` [age], and the `variance` [age] of the lasting surprise on reaching an age.

    Beside it come the `flat` part of Social Security, and the `earned` part times her last P.
    """

    amount: FloatArray
    variance: FloatArray
    flat: float
    earned: float


@dataclass(frozen=True, eq=False)
class Pensioners:
    """The retirees' solution for one pension. Its path is counted in units of `size`."""

    retirees: Retirees
    pension: Pension
    size: float

    def _incomes(self, level: FloatArray) -> tuple[FloatArray, FloatArray]:
        scale = np.ones_like(level) if self.retirees.problem.household.flat_retirement else level
        return self.pension.flat * scale + self.pension.earned * level, self.size * scale

    def on_retiring(self) -> Value:
        """The value of wealth at the end of the last year of work, at [node, wage level, knot]."""
        problem = self.retirees.problem
        level = np.exp(problem.log_levels)
        benefit, pension = self._incomes(level)
        grid = problem.stages[0].grid
        return self.retirees.on_retiring(UNUSED, benefit / level, pension / level, 0.0, grid)

    def average(self, lives: Lives, age: int) -> FloatArray:
        """[node, mean equivalent | its mean slope in wealth, wage group] at a retired age."""
        problem, value = self.retirees.problem, self.retirees.value(age)
        last_level, grid = (
            lives.level[problem.household.working_years - 1],
            problem.standing(age).grid,
        )
        income, mix = income_and_mix(*self._incomes(last_level))
        wealth, on_mix = (
            lives.wealth[age] * lives.level[age] / income,
            self.retirees.mix.weights(mix),
        )
        at, above = (
            value_at_states(
                *value, grid.knots, grid.scale, grid.cells, x, np.ones((x.size, 1)), on_mix
            )
            for x in (wealth, wealth + _WEALTH_STEP)
        )
        in_group = np.eye(WAGE_GROUPS)[lives.group[age]] * WAGE_GROUPS / wealth.size
        return np.stack([income * at, (above - at) / _WEALTH_STEP], axis=1) @ in_group


def solve_pensioners(
    problem: Problem, prospects: Prospects, age: int, pension: Pension, mix_points: int
) -> Pensioners:
    """Solve back to a retired `age`. The `prospects` are for the pension and Social Security."""
    size, benefit = float(pension.amount[age:].max()), pension.flat + pension.earned
    unit = max(size, LEAST_INCOME)
    paid = replace(prospects, income=lambda t: np.maximum(prospects.income(t) - benefit, 0) / unit)
    mix, inflation_nodes = mix_axis(mix_points), mix_points // 2
    policies = solve_on_mix(problem, mix, paid, pension.variance, inflation_nodes, age)
    return Pensioners(Retirees(problem, mix, pension.amount / unit, policies), pension, size)
