"""The lives of a sector's cohorts under given incomes and taxes, solved as they are asked for.

A cohort's welfare is its welfare under a constant tax, solved on fine grids, times the effect of
the fiscal lattice, solved on coarse ones. Grid errors cancel in that ratio. Both leave
out a locked account, whose effect is a third ratio.
"""

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.errors import SolveError
from olg.household.axes import Axis
from olg.household.distribution import WAGE_GROUPS
from olg.household.euler import euler_errors
from olg.household.one_job import LockedAccount, solve_work
from olg.household.pensioners import Pension, Pensioners
from olg.household.solver import Policy, Prospects
from olg.lattice.nodes import Lattice
from olg.pension.career import mean_pension
from olg.pension.demography import YOUNGEST_TODAY
from olg.welfare.cohorts import age_today
from olg.welfare.constant_tax import ConstantTaxLives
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
        kind, cohort = self._kinds[0], YOUNGEST_TODAY - (working - 20)
        prospects = kind.prospects(cohort)
        retirement = kind.retirement(cohort, prospects, sector.coarse)
        policies = solve_work(problem, prospects, working - 10, retirement)
        return euler_errors(problem, policies, prospects, sector.lives, working - 10)


class _Kind:
    def __init__(self, sector: Sector, incomes: Incomes, lattice: Lattice) -> None:
        self._sector, self._incomes, self._lattice = sector, incomes, lattice
        self._household = sector.fine.problem.household
        locked_rate = incomes.dc_rate * (self._household.account_equity_share is not None)
        self._extra_rate = incomes.extra_rate - locked_rate
        self._deposit = incomes.wage * locked_rate[:, None]
        chances = lattice.cola_chances(lattice.chances)
        self._retirement = mean_pension(incomes.retirement, chances)
        self._variance = mean_pension(incomes.pension_variance, chances)
        take_home = incomes.wage * (1 - sector.tax + self._extra_rate[:, None])
        self._income = take_home + self._retirement
        self._under_constant_tax: dict[int, FloatArray] = {}

    def _pension(self, cohort: int) -> Pension | None:
        """None if the pension is safe from inflation, and all retirement income moves as one."""
        first = max(age_today(cohort), self._sector.working_years)
        (flat, earned), variance = self._incomes.social_security, self._variance[cohort]
        following = self._household.earnings_share * self._incomes.retirement[:, cohort, first:]
        if np.abs(following - earned).max() < 1e-9 and not variance[first:].any():
            return None
        return Pension(self._incomes.pension_in(self._retirement[cohort]), variance, flat, earned)

    def _account(self, cohort: int, balance: Axis) -> LockedAccount | None:
        deposit = self._deposit[cohort]
        return LockedAccount(deposit, balance) if deposit[age_today(cohort) :].any() else None

    def under_constant_tax(self, cohort: int) -> FloatArray:
        if cohort not in self._under_constant_tax:
            sector, life = (
                self._sector,
                (self._income[cohort], age_today(cohort), self._pension(cohort)),
            )
            found = sector.fine.welfare(*life)
            if account := self._account(cohort, sector.balances):
                found = found * sector.locked.welfare(*life, account) / sector.locked.welfare(*life)
            self._under_constant_tax[cohort] = found
        return self._under_constant_tax[cohort]

    def welfare(self, cohort: int) -> FloatArray:
        sector, prospects = self._sector, self.prospects(cohort)
        if age_today(cohort) >= sector.working_years and not prospects.jumps:
            return self.under_constant_tax(cohort)[0]
        # An account's stocks fall as taxes rise, and it changes when she saves.
        account = self._account(cohort, sector.few_balances)
        grids = sector.rough if account else sector.coarse
        effect = self.lattice_effect(cohort, prospects, grids, account)
        if grids is not sector.coarse:
            effect *= self.lattice_effect(cohort, prospects, sector.coarse)
            effect /= self.lattice_effect(cohort, prospects, sector.rough)
        return effect * self.under_constant_tax(cohort)[0]

    def lattice_effect(
        self,
        cohort: int,
        prospects: Prospects,
        lives: ConstantTaxLives,
        account: LockedAccount | None = None,
    ) -> FloatArray:
        """Welfare on the lattice over that under the constant tax, both on the grids of `lives`."""
        age, solution = age_today(cohort), self.retirement(cohort, prospects, lives)
        if age < self._sector.working_years:
            solution = solve_work(lives.problem, prospects, age, solution, account)[age]
        equivalents = lives.mean_over_lives(solution, age)[:, 0]
        # An entrant does not know what state the fund will be in, and dislikes that risk too.
        year = int(cohort) - YOUNGEST_TODAY + age
        risky = self._lattice.certainty_equivalent(year, equivalents, lives.problem.risk_aversion)
        return risky / lives.welfare(self._income[cohort], age, self._pension(cohort), account)[0]

    def retirement(
        self, cohort: int, prospects: Prospects, lives: ConstantTaxLives
    ) -> Policy | Pensioners:
        """A cohort's retirement, which is on the lattice only if the fund can touch its pension."""
        if not prospects.jumps:
            return lives.retirement(self._income[cohort], self._pension(cohort))
        first = max(age_today(cohort), self._sector.working_years)
        return lives.solve_retirement(prospects, first, self._pension(cohort))

    def prospects(self, cohort: int) -> Prospects:
        """A cohort's life on the lattice, apart from a locked account."""
        incomes, lattice, working = self._incomes, self._lattice, self._sector.working_years
        entry = int(cohort) - YOUNGEST_TODAY
        wage, kept = incomes.wage[cohort], 1 + self._extra_rate[cohort]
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

        return Prospects(income, transition, jumps=mixes is not None)
