"""One sector's households on one set of grids, with their baseline distribution of wealth."""

from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from olg.arrays import FloatArray
from olg.household.distribution import Lives, share_off_grid, simulate_lives
from olg.household.euler import euler_errors
from olg.household.one_job import balance_axis
from olg.household.problem import Household, Resolution, discretize
from olg.household.solver import solve
from olg.inputs.economy import AGES
from olg.pension.demography import YOUNGEST_TODAY
from olg.welfare.accuracy import Grids
from olg.welfare.constant_tax import ConstantTaxLives, sure_prospects
from olg.welfare.incomes import Incomes

_FLAT_CUT = 0.01


class Sector:
    """Wealth comes from lives under the `baseline`'s incomes and a constant `tax`.

    `fine`, `coarse`, `locked` and `rough` solve lives on four resolutions of `grids`.
    """

    def __init__(
        self,
        household: Household,
        baseline: Incomes,
        tax: float,
        grids: Grids,
        everyone: bool,
        seed: int,
    ) -> None:
        self.tax, self._grids, self.working_years = tax, grids, household.working_years
        self.wage = baseline.wage[YOUNGEST_TODAY]
        self.income = self.wage * (1 - tax) + baseline.retirement[0, YOUNGEST_TODAY]
        self._problem = discretize(household, grids.constant_tax)
        self._policies = solve(self._problem, sure_prospects(self.income), 0)
        ages = AGES if everyone else self.working_years
        # Where a flat pension can be cut, gains hinge on the rare lives with the lowest wages.
        has_pension = self.income[-1] * (1 - household.earnings_share) > (
            1.001 * household.least_retirement_income + 1e-9
        )
        count = grids.lives * (4 if has_pension and household.flat_retirement else 1)
        self.lives = simulate_lives(self._problem, self._policies, ages, count, seed)
        self._few = self.lives.first(grids.lives)  # enough for ratios
        self._prepare(household)
        self.fine.remember(self.income, self._policies)

    def coarsened(self, grids: Grids) -> "Sector":
        """The same sector on other grids, with half of its lives."""
        changed = copy(self)
        changed._grids = grids
        changed.lives, changed._few = (
            lives.first(lives.wealth.shape[1] // 2) for lives in (self.lives, self._few)
        )
        changed._prepare(self._problem.household)
        return changed

    def _prepare(self, household: Household) -> None:
        vars(self).pop("tax_weights", None)
        grids = self._grids

        def on(resolution: Resolution, lives: Lives) -> ConstantTaxLives:
            return ConstantTaxLives(discretize(household, resolution), lives, grids.mix_points)

        self.fine, self.coarse = on(grids.constant_tax, self.lives), on(grids.risky, self._few)
        self.locked = on(grids.locked, self._few)
        self.rough = self.coarse if grids.rough == grids.risky else on(grids.rough, self._few)
        self.balances, self.few_balances = (
            balance_axis(household, n) for n in grids.account_points
        )

    def facing(self, persistent_variance: float, transitory_variance: float) -> "Sector":
        """The same people, with the wealth and wage levels they have, under other wage risk."""
        old, changed = self.fine.problem.household, copy(self)
        changed._prepare(
            replace(
                old,
                persistent_variance=persistent_variance,
                transitory_variance=transitory_variance,
                past_persistent_variance=old.persistent_variance,
            )
        )
        return changed

    @cached_property
    def tax_weights(self) -> FloatArray:
        """d log(welfare)/d(tax at one age), as [age today, wage group, age taxed]."""
        problem = discretize(self.fine.problem.household, self._grids.marginal)
        return ConstantTaxLives(problem, self._few).tax_weights(self.income, self.wage)

    @cached_property
    def off_grid(self) -> float:
        """The largest share of lives beyond a grid, at any age."""
        return share_off_grid(self._problem, self.lives)

    @cached_property
    def euler_errors(self) -> FloatArray:
        """Euler errors of the baseline under the constant tax, at three working ages."""
        prospects = sure_prospects(self.income)
        return np.concatenate(
            [
                euler_errors(self._problem, self._policies, prospects, self.lives, age)
                for age in np.linspace(0, self.working_years - 1, 3).astype(int)
            ]
        )

    @cached_property
    def worth_of_gains(self) -> FloatArray:
        """What a gain of one (100%) is worth in mean wages, by [working age, wage group].

        A gain is matched by a flat cut in the tax on all remaining wages, and that cut is valued
        at the safe rate. A sure flat tax then costs each cohort just what it raises. A lump sum
        would not add up across generations: the young, who cannot borrow, would give up several
        dollars of later wages for one now.
        """
        household, richer = self.coarse.problem.household, self.income + _FLAT_CUT * self.wage
        ages = range(self.working_years)
        before, after = (
            np.array([self.coarse.welfare(income, age)[0] for age in ages])
            for income in (self.income, richer)
        )
        discount = np.cumprod(np.append(1.0, household.survival[:-1] / household.safe_return))
        remaining = (self.wage * discount)[::-1].cumsum()[::-1] / discount
        group, level = self.lives.group, self.lives.level
        levels = [np.bincount(group[age], level[age]) / np.bincount(group[age]) for age in ages]
        return _FLAT_CUT * remaining[: len(ages), None] * levels / (after / before - 1)

    def keep_for_later(self) -> None:
        """Mark the baseline's solutions as worth keeping."""
        for lives in (self.fine, self.coarse, self.locked, self.rough):
            lives.keep_for_later()

    def forget_reform(self) -> None:
        """Drop the solutions made since."""
        for lives in (self.fine, self.coarse, self.locked, self.rough):
            lives.forget_reform()
