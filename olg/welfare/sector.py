"""Welfare in one sector, for every cohort.

A cohort's welfare is its welfare under a constant tax, solved on fine grids, times the effect of
the fiscal lattice, solved on coarse ones. Grid errors cancel in that ratio. The lattice is solved
for some cohorts; the others get the first-order effect of their own mean taxes, plus what that
misses, interpolated.
"""

from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.demography import YOUNGEST_TODAY
from olg.errors import SolveError
from olg.fiscal.lattice import Lattice
from olg.fiscal.market_value import expected_pension
from olg.household.distribution import WAGE_GROUPS, share_off_grid, simulate_lives
from olg.household.euler import euler_errors
from olg.household.problem import Household, discretize
from olg.household.solver import Policy, Prospects, solve
from olg.inputs.economy import AGES
from olg.welfare.accuracy import Accuracy
from olg.welfare.calm import CalmLives, sure_prospects
from olg.welfare.cohorts import Cohorts, age_today, entrants_to_solve, workers_to_solve
from olg.welfare.incomes import Incomes

_FLAT_CUT = 0.01


@dataclass(frozen=True)
class Welfare:
    """By [cohort, wage group]: the mean consumption equivalent, and its rise per unit of wealth.

    Cohorts that were not asked for hold NaN.
    """

    equivalent: FloatArray
    slope: FloatArray


class Sector:
    """One sector's households, with their baseline distribution of wealth."""

    def __init__(
        self,
        household: Household,
        baseline: Incomes,
        tax: float,
        accuracy: Accuracy,
        everyone: bool,
        seed: int,
    ) -> None:
        self._tax, self._accuracy, self._working = tax, accuracy, household.working_years
        self._wage = baseline.wage[YOUNGEST_TODAY]
        self._income = self._wage * (1 - tax) + baseline.retirement[0, YOUNGEST_TODAY]
        problem, prospects = discretize(household, accuracy.calm), sure_prospects(self._income)
        policies = solve(problem, prospects, 0)
        ages = AGES if everyone else self._working
        # Where a flat pension can be cut, gains hinge on the rare lives with the lowest wages.
        has_pension = self._income[-1] > 1.001 * household.least_retirement_income
        count = accuracy.lives * (4 if has_pension and household.flat_retirement else 1)
        self.lives = simulate_lives(problem, policies, ages, count, seed)
        self._prepare(household)
        self._fine.remember(self._income, policies)
        self.off_grid = share_off_grid(problem, self.lives)
        checked = np.linspace(0, self._working - 1, 3).astype(int)
        self.euler_errors = np.concatenate(
            [euler_errors(problem, policies, prospects, self.lives, age) for age in checked]
        )

    def _prepare(self, household: Household) -> None:
        accuracy = self._accuracy
        few = self.lives.first(max(256, accuracy.lives // 2))  # enough for ratios
        self._fine = CalmLives(discretize(household, accuracy.calm), self.lives)
        self._coarse = CalmLives(discretize(household, accuracy.risky), few)
        rough = CalmLives(discretize(household, accuracy.marginal), few)
        self.tax_weights = rough.tax_weights(self._income, self._wage)

    def facing(self, persistent_variance: float, transitory_variance: float) -> "Sector":
        """The same people, with the wealth and wage levels they have, under other wage risk."""
        old, changed = self._fine.problem.household, copy(self)
        changed._prepare(
            replace(
                old,
                persistent_variance=persistent_variance,
                transitory_variance=transitory_variance,
                past_persistent_variance=old.persistent_variance,
            )
        )
        return changed

    def welfare(self, incomes: Incomes, lattice: Lattice, cohorts: Cohorts) -> Welfare:
        """Welfare in year 0 for those alive, and on entry for the others."""
        table = np.full((2, len(incomes.wage), WAGE_GROUPS), np.nan)
        calm = self._calm_incomes(incomes, lattice)
        for cohort in (*cohorts.entrants, *cohorts.workers, *cohorts.retirees):
            table[:, cohort] = self._fine.welfare(calm[cohort], age_today(cohort))

        def effect(cohort: int) -> FloatArray:
            risky = self._on_lattice(incomes, lattice, cohort, calm[cohort])
            return np.log(risky / self._coarse.welfare(calm[cohort], age_today(cohort))[0])

        def spread(generation: IntArray, solved: IntArray, weights: FloatArray) -> None:
            guide = self._first_order(lattice, generation)
            missed = np.array([effect(generation[k]) - guide[k] for k in solved])
            table[0, generation] *= np.exp(guide + weights @ missed)

        # A risk to the pension bends sharply with age near retirement.
        workers = self._accuracy.cohorts + 6 * (len(incomes.retirement) > 1)
        spread(cohorts.workers, *workers_to_solve(self._working, workers))
        if len(cohorts.entrants):
            spread(cohorts.entrants, *entrants_to_solve(lattice, self._accuracy.entrants))
        if len(incomes.retirement) > 1:
            for cohort in cohorts.retirees:
                table[0, cohort] *= np.exp(effect(cohort))
        if not np.isfinite(table[:, [*cohorts.workers, *cohorts.entrants]]).all():
            raise SolveError("Welfare has no finite value on this lattice. Try a finer accuracy.")
        return Welfare(table[0], table[1])

    def worth_of_gains(self) -> FloatArray:
        """What a gain of one (100%) is worth in mean wages, by [working age, wage group].

        A gain is matched by a flat cut in the tax on all remaining wages, and that cut is valued
        at the safe rate. A sure flat tax then costs each cohort just what it raises. A lump sum
        would not add up across generations: the young, who cannot borrow, would give up several
        dollars of later wages for one now.
        """
        household, richer = self._coarse.problem.household, self._income + _FLAT_CUT * self._wage
        ages = range(self._working)
        before, after = (
            np.array([self._coarse.welfare(income, age)[0] for age in ages])
            for income in (self._income, richer)
        )
        discount = np.cumprod(np.append(1.0, household.survival[:-1] / household.safe_return))
        remaining = (self._wage * discount)[::-1].cumsum()[::-1] / discount
        group, level = self.lives.group, self.lives.level
        levels = [np.bincount(group[age], level[age]) / np.bincount(group[age]) for age in ages]
        return _FLAT_CUT * remaining[: self._working, None] * levels / (after / before - 1)

    def keep_for_later(self) -> None:
        """Mark the baseline's solutions as worth keeping."""
        self._fine.keep_for_later()
        self._coarse.keep_for_later()

    def forget_reform(self) -> None:
        """Drop the solutions made since."""
        self._fine.forget_reform()
        self._coarse.forget_reform()

    def lattice_euler_errors(self, incomes: Incomes, lattice: Lattice) -> FloatArray:
        """Euler errors of the coarse solution, at every node, ten years into a late career."""
        cohort, age = YOUNGEST_TODAY - (self._working - 20), self._working - 10
        calm = self._calm_incomes(incomes, lattice)[cohort]
        prospects, start = self._prospects(incomes, lattice, cohort, calm)
        policies = solve(self._coarse.problem, prospects, age, start)
        return euler_errors(self._coarse.problem, policies, prospects, self.lives, age)

    def _calm_incomes(self, incomes: Incomes, lattice: Lattice) -> FloatArray:
        """[cohort, age] under the constant tax, with pensions at their means."""
        retirement = expected_pension(incomes.retirement, lattice.expected_variant(lattice.chances))
        return incomes.wage * (1 - self._tax + incomes.extra_rate[:, None]) + retirement

    def _prospects(
        self, incomes: Incomes, lattice: Lattice, cohort: int, calm: FloatArray
    ) -> tuple[Prospects, Policy | None]:
        """A cohort's life on the lattice, and its retirement if the fund cannot touch that."""
        entry, working = int(cohort) - YOUNGEST_TODAY, self._working
        wage, kept = incomes.wage[cohort], 1 + incomes.extra_rate[cohort]
        pensions = incomes.retirement[:, cohort]
        mixes = lattice.variant if (pensions != pensions[0]).any() else None

        first = max(entry, 0)
        if (ruinous := lattice.highest_tax[first : max(entry + working, 0)] >= kept).any():
            raise SolveError(
                f"In year {first + ruinous.argmax()} the tax can take the whole wage, so nobody "
                "can be solved. Check the size of the plan and of the reform against wages."
            )

        def income(age: int) -> FloatArray:
            if mixes is not None and age >= working:
                return mixes[entry + age] @ pensions[:, age]
            return wage[age] * (kept - lattice.tax[entry + age])

        def transition(age: int) -> FloatArray:
            if mixes is None and age == working - 1:
                return np.ones((len(lattice.real), len(lattice.tax[entry + age]), 1))
            return lattice.transition[entry + age]

        start = self._coarse.retirement(calm) if mixes is None else None
        return Prospects(income, transition, jumps=mixes is not None), start

    def _on_lattice(
        self, incomes: Incomes, lattice: Lattice, cohort: int, calm: FloatArray
    ) -> FloatArray:
        age, problem = age_today(cohort), self._coarse.problem
        prospects, start = self._prospects(incomes, lattice, cohort, calm)
        if start is not None and age >= self._working:
            return self._coarse.welfare(calm, age)[0]
        equivalents = self._coarse.average(solve(problem, prospects, age, start)[age])[:, 0]
        # An entrant does not know what state the fund will be in, and dislikes that risk too.
        chances = lattice.chances[int(cohort) - YOUNGEST_TODAY + age]
        mean, power = chances @ equivalents, 1 - problem.risk_aversion
        if power == 0:
            return mean * np.exp(chances @ np.log(equivalents / mean))
        return mean * (chances @ (equivalents / mean) ** power) ** (1 / power)

    def _first_order(self, lattice: Lattice, generation: IntArray) -> FloatArray:
        """The lattice's log effect on each cohort, if its taxes were sure and small."""
        entry = generation - YOUNGEST_TODAY
        if entry[0] > 0:
            taxes = lattice.priced_tax(entry, self._working)
        else:
            years = np.maximum(entry[:, None] + np.arange(self._working), 0)
            taxes = lattice.expected_tax(lattice.prices)[years]
        weights = self.tax_weights[np.maximum(-entry, 0)]
        return np.einsum("cga,ca->cg", weights, taxes - self._tax)
