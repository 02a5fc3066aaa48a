"""Retirement on Social Security and a pension that inflation may erode.

Money is divided by their sum, counting the pension before its path. The pension's share of that
sum, the mix, is then the only state beside cash, and one small solution serves every retiree.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from olg.arrays import FloatArray
from olg.household.axes import UNUSED, Axis, mix_axis
from olg.household.careers import CareerResolution, LeaverTerms, Taxes
from olg.household.grids import WealthGrid, lognormal_shock
from olg.household.problem import Problem
from olg.household.solver import LEAST_INCOME, Prospects, last_policy, solve_years, year_of
from olg.household.step import (
    Inflation,
    Policy,
    Value,
    Year,
    along,
    in_new_units,
    over_transitory_shock,
)


@dataclass(frozen=True, eq=False)
class Retirees:
    """Policies by retired age, with rows [node, mix]. `path` is the pension's, by age."""

    problem: Problem
    mix: Axis
    path: FloatArray
    policies: dict[int, Policy]

    def value(self, age: int) -> Value:
        """The value of wealth carried into `age`."""
        stage = self.problem.standing(age)
        return over_transitory_shock(self.policies[age], stage, self.problem, 0.0)

    def on_retiring(
        self, account: Axis, benefit: FloatArray, pension: FloatArray, cash: float, onto: WealthGrid
    ) -> Value:
        """The value at [node, account, row, wealth], where each row has these two incomes."""
        age = self.problem.household.working_years
        grid, (income, mix) = self.problem.standing(age).grid, income_and_mix(benefit, pension)
        weights = np.tile(self.mix.weights(mix), (1, len(account), 1))
        value = along(self.value(age), weights, grid.knots.size)
        windfall = np.repeat(account.knots + cash, income.size)[None]
        return in_new_units(value, grid, onto, windfall, np.tile(income, (1, len(account))))


def income_and_mix(benefit: FloatArray, pension: FloatArray) -> tuple[FloatArray, FloatArray]:
    """A retiree's unit of money, and the pension's share of it."""
    income = np.maximum(benefit + pension, LEAST_INCOME)
    return income, pension / income


def solve_retirees(
    problem: Problem, terms: LeaverTerms, taxes: Taxes, resolution: CareerResolution, youngest: int
) -> Retirees:
    """Solve from the end of life back to retirement, or to `youngest` if that is later."""
    working, factor = problem.household.working_years, taxes.pension_factor
    path = np.ones(len(problem.household.survival))
    if terms.pension_path is not None:
        path[working:] = terms.pension_path
    like_social_security = (path == 1).all() and not terms.pension_sd and factor is None
    mix = UNUSED if like_social_security else mix_axis(resolution.mix_points)
    paid = Prospects(
        lambda age: path[age : age + 1] if factor is None else path[age] * factor(age),
        taxes.transition if factor else None,
        jumps=factor is not None,
    )
    variances = np.full(path.size, terms.pension_sd**2)
    policies = solve_on_mix(problem, mix, paid, variances, resolution.inflation_nodes, youngest)
    return Retirees(problem, mix, path, policies)


def solve_on_mix(
    problem: Problem, mix: Axis, paid: Prospects, variances: FloatArray, nodes: int, youngest: int
) -> dict[int, Policy]:
    """Policies when `paid` is the pension's path, with surprises of these `variances` [age]."""
    rest = 1 - mix.knots

    def income(age: int) -> FloatArray:
        return (paid.income(age)[:, None] * mix.knots + rest).ravel()

    @cache
    def inflation(variance: float) -> Inflation | None:
        if not variance:
            return None
        surprise = lognormal_shock(variance, nodes)
        pension = np.outer(surprise.values, mix.knots)
        growth = rest + pension
        return Inflation(surprise.chances, mix.weights(pension / growth), growth)

    def year_at(age: int) -> Year:
        return year_of(problem, prospects, age, len(mix), inflation=inflation(variances[age + 1]))

    prospects, working = replace(paid, income=income), problem.household.working_years
    return solve_years(problem, year_at, max(youngest, working), last_policy(problem, prospects))
