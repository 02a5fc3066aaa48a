"""The lives of a sector's cohorts under given incomes and taxes, solved as they are asked for.

A cohort's welfare is its welfare under a constant tax, solved on fine grids, times the effect of
the fiscal lattice, solved on coarse ones. Grid errors cancel in that ratio.
"""

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.errors import SolveError
from olg.household.distribution import WAGE_GROUPS
from olg.household.euler import euler_errors
from olg.household.solver import Policy, Prospects, solve
from olg.lattice.nodes import Lattice
from olg.pension.career import mean_pension
from olg.pension.demography import YOUNGEST_TODAY
from olg.welfare.cohorts import age_today
from olg.welfare.incomes import Incomes
from olg.welfare.sector import Sector

Kinds = list[tuple[FloatArray, Incomes]]


class Lifetimes:
    """Welfare is the mean consumption equivalent by wage group: in year 0, or on entry.

    `kinds` are the sector's kinds of household, each with its share of every cohort.
    """

    def __init__(self, sector: Sector, kinds: Kinds, lattice: Lattice) -> None:
        self._sector, self._lattice = sector, lattice
        self._kinds = [_Kind(sector, incomes, lattice) for _, incomes in kinds]
        self._shares = np.array([share for share, _ in kinds])
        self._solved: dict[int, FloatArray] = {}

    def under_constant_tax(self, cohorts: IntArray) -> FloatArray:
        """[welfare | its rise per unit of wealth, cohort, wage group], with mean pensions."""
        found = np.zeros((2, len(cohorts), WAGE_GROUPS))
        for shares, kind in zip(self._shares[:, cohorts], self._kinds, strict=True):
            for place in np.flatnonzero(shares):
                found[:, place] += shares[place] * kind.under_constant_tax(cohorts[place])
        return found

    def first_order_effect(self, cohorts: IntArray) -> FloatArray:
        """The lattice's log effect on one generation, if its taxes were sure and small."""
        sector, entry = self._sector, cohorts - YOUNGEST_TODAY
        working = sector.working_years
        if entry[0] <= -working:
            return np.zeros((len(cohorts), 1))
        if entry[0] > 0:
            taxes = self._lattice.priced_tax(entry, working)
        else:
            years = np.maximum(entry[:, None] + np.arange(working), 0)
            taxes = self._lattice.expected_tax(self._lattice.prices)[years]
        weights = sector.tax_weights[np.maximum(-entry, 0)]
        return np.einsum("cga,ca->cg", weights, taxes - sector.tax)

    def welfare(self, cohort: int) -> FloatArray:
        """One cohort's welfare on the lattice."""
        if cohort not in self._solved:
            shares = zip(self._shares[:, cohort], self._kinds, strict=True)
            found = np.sum([share * kind.welfare(cohort) for share, kind in shares if share], 0)
            if not (np.isfinite(found).all() and (found > 0).all()):
                raise SolveError(
                    "Welfare has no finite value on this lattice. Try a finer accuracy."
                )
            self._solved[cohort] = found
        return self._solved[cohort]

    def euler_errors(self) -> FloatArray:
        """Euler errors of the coarse solution, at every node, ten years into a late career."""
        sector = self._sector
        working, problem = sector.working_years, sector.coarse.problem
        prospects, start = self._kinds[0].prospects(YOUNGEST_TODAY - (working - 20))
        policies = solve(problem, prospects, working - 10, start)
        return euler_errors(problem, policies, prospects, sector.lives, working - 10)


class _Kind:
    def __init__(self, sector: Sector, incomes: Incomes, lattice: Lattice) -> None:
        self._sector, self._incomes, self._lattice = sector, incomes, lattice
        retirement = mean_pension(incomes.retirement, lattice.cola_chances(lattice.chances))
        self._income = incomes.wage * (1 - sector.tax + incomes.extra_rate[:, None]) + retirement
        self._under_constant_tax: dict[int, FloatArray] = {}

    def under_constant_tax(self, cohort: int) -> FloatArray:
        if cohort not in self._under_constant_tax:
            found = self._sector.fine.welfare(self._income[cohort], age_today(cohort))
            self._under_constant_tax[cohort] = found
        return self._under_constant_tax[cohort]

    def welfare(self, cohort: int) -> FloatArray:
        age, coarse = age_today(cohort), self._sector.coarse
        prospects, start = self.prospects(cohort)
        if start is not None and age >= self._sector.working_years:
            return self.under_constant_tax(cohort)[0]
        equivalents = coarse.average(solve(coarse.problem, prospects, age, start)[age])[:, 0]
        # An entrant does not know what state the fund will be in, and dislikes that risk too.
        year = int(cohort) - YOUNGEST_TODAY + age
        risky = self._lattice.certainty_equivalent(year, equivalents, coarse.problem.risk_aversion)
        effect = risky / coarse.welfare(self._income[cohort], age)[0]
        return effect * self.under_constant_tax(cohort)[0]

    def prospects(self, cohort: int) -> tuple[Prospects, Policy | None]:
        """A cohort's life on the lattice, and its retirement if the fund cannot touch that."""
        incomes, lattice, working = self._incomes, self._lattice, self._sector.working_years
        entry = int(cohort) - YOUNGEST_TODAY
        wage, kept = incomes.wage[cohort], 1 + incomes.extra_rate[cohort]
        pensions = incomes.retirement[:, cohort]
        mixes = lattice.cola_state if (pensions != pensions[0]).any() else None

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

        start = self._sector.coarse.retirement(self._income[cohort]) if mixes is None else None
        return Prospects(income, transition, jumps=mixes is not None), start
