"""A sector's gains from a reform, how sure they are, and what explains them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.household.distribution import WAGE_GROUPS
from olg.inputs.economy import Economy
from olg.lattice.nodes import Lattice
from olg.pension.career import Career
from olg.pension.demography import YOUNGEST_TODAY
from olg.welfare.accuracy import AVERAGE_FLOOR, COHORT_FLOOR, LEFT_ON_FINER_GRIDS, Accuracy
from olg.welfare.cohorts import Cohorts, solved_first
from olg.welfare.incomes import Incomes, household_of
from olg.welfare.lifetimes import Kinds, Lifetimes
from olg.welfare.refinement import Estimate, refine, spikes
from olg.welfare.sector import Sector

Pair = Sequence[Lifetimes]  # on the accuracy's grids, and on its finer ones

_AIM = 0.3  # of the tolerance, for each interpolation
_MOST_SOLVED = (45, 10)  # of a generation, on each set of grids, while a gain would get a warning
# A first-order guess can be close in level, and still miss this share of a bump between ages.
_MISSED_IN_A_BUMP = 0.5


@dataclass(frozen=True, eq=False)
class Gains:
    """Gains as fractions, by cohort and by [cohort, wage group]; NaN where not counted.

    `dollars` [cohort, wage group] is what they are worth per person, in year 0 or on entry: as a
    flat tax cut for those who will work, and as a lump sum for retirees. `parts` splits the
    workers' average gain by cause.
    """

    cohort: FloatArray
    wage_group: FloatArray
    dollars: FloatArray
    workers: float
    parts: dict[str, float]


@dataclass(frozen=True, eq=False)
class SectorComparison:
    """`errors` estimates the numerical error of each figure in `gains`."""

    gains: Gains
    errors: Gains
    euler_errors: FloatArray


class SectorBaseline:
    """A sector solved under the baseline, ready to be compared with any reform."""

    def __init__(
        self,
        economy: Economy,
        career: Career,
        lattices: Sequence[Lattice],
        accuracy: Accuracy,
        everyone: bool,
        seed: int,
    ) -> None:
        self._everyone, self._accuracy, self._lattices = everyone, accuracy, lattices
        self._floor, self._mean_wage = COHORT_FLOOR[career.sector], economy.mean_wage
        self._dollars_per_unit = economy.mean_wage * career.wage_index[:, None]
        self._people, self._wage_variances = career.people, career.wage_variances
        self._incomes = Incomes.of(career, economy.mean_wage)
        household, tax = household_of(economy, career.sector), float(lattices[0].tax[0][0])
        finer = Sector(household, self._incomes, tax, accuracy.finer, everyone, seed)
        self.sector = finer.coarsened(accuracy.grids)
        self._sectors = [self.sector, finer]
        self._cohorts = Cohorts.counting(economy.working_years, everyone)
        self.before = self._lives(self._incomes, lattices)
        self._sure_tax = [lattice.with_sure_tax(lattice.mean_tax) for lattice in lattices]
        self._sure = self._lives(self._incomes, self._sure_tax)
        self._level = np.full((2, len(self._people), WAGE_GROUPS), np.nan)
        for generation, cohorts in self._cohorts.generations().items():
            self._level[:, cohorts] = self.before[0].under_constant_tax(cohorts)
            for lives, count in zip(self.before, (accuracy.cohorts, 3), strict=True):
                for position in solved_first(generation, len(cohorts), count):
                    lives.welfare(cohorts[position])
        self._worth = self.sector.worth_of_gains
        for sector in self._sectors:
            sector.keep_for_later()

    def _lives(
        self,
        incomes: Incomes | Kinds,
        lattices: Sequence[Lattice],
        sectors: Sequence[Sector] | None = None,
    ) -> Pair:
        kinds = incomes if isinstance(incomes, list) else [(np.ones(len(self._people)), incomes)]
        pairs = zip(sectors or self._sectors, lattices, strict=True)
        return [Lifetimes(sector, kinds, lattice) for sector, lattice in pairs]

    def compare(self, careers: Sequence[Career], lattices: Sequence[Lattice]) -> SectorComparison:
        """Solve the sector's careers under a reform."""
        kinds = [(career.share, Incomes.of(career, self._mean_wage)) for career in careers]
        risk, sectors = careers[0].wage_variances, self._sectors
        if risk != self._wage_variances:
            sectors = [sector.facing(*risk) for sector in sectors]
        after = self._lives(kinds, lattices, sectors)
        try:
            found = {
                generation: self._log_gains(after, self.before, generation)
                for generation in self._cohorts.generations()
            }
            # Today's workers are all of the first kind.
            parts = (
                self._explain(sectors, kinds[0][1], lattices, found["workers"])
                if self._everyone
                else {}
            )
            return self._in_full(found, parts, after[0])
        finally:
            for sector in self._sectors:
                sector.forget_reform()

    def _log_gains(self, after: Pair, before: Pair, generation: str) -> Estimate:
        """From a first-order guess, to solves on the grids, to solves on the finer grids."""
        cohorts, accuracy = getattr(self._cohorts, generation), self._accuracy

        def excess(estimate: Estimate) -> FloatArray:
            gain, error = (100 * self._over_wages(x, cohorts) for x in vars(estimate).values())
            own = error / accuracy.allowed(gain, self._floor)
            mean, mean_error = (self._over_people(x, cohorts) for x in (gain, error))
            together = mean_error / accuracy.allowed(np.array(mean), AVERAGE_FLOOR)
            return np.maximum(own, together * (error == error.max())) / _AIM

        def corrected(
            guess: FloatArray,
            shape: FloatArray,
            level: int,
            count: int,
            suspect: FloatArray | float,
        ) -> Estimate:
            def solve(position: int) -> FloatArray:
                cohort = cohorts[position]
                return np.log(after[level].welfare(cohort) / before[level].welfare(cohort))

            first = solved_first(generation, len(cohorts), count)
            most = _MOST_SOLVED[level]
            least = _MISSED_IN_A_BUMP * (level == 0 and generation == "workers")
            return refine(guess, shape, solve, first, excess, most, suspect, 1 / _AIM, least)

        taxes = after[0].first_order_effect(cohorts) - before[0].first_order_effect(cohorts)
        new, old = (lives[0].under_constant_tax(cohorts)[0] for lives in (after, before))
        guess = np.log(new / old) + taxes
        found = corrected(guess, taxes, 0, accuracy.cohorts, 0.0)
        # A spike that the guess lacks may be a flaw in one year of the coarser lattice.
        finer = corrected(found.value, found.value, 1, 3, spikes(found.value - guess))
        left = LEFT_ON_FINER_GRIDS * np.abs(finer.value - found.value)
        return Estimate(finer.value, np.sqrt(found.error**2 + finer.error**2 + left**2))

    def _over_wages(self, by_group: FloatArray, cohorts: IntArray) -> FloatArray:
        level = self._level[0, cohorts]
        return (by_group * level).sum(axis=1) / level.sum(axis=1)

    def _over_people(self, by_cohort: FloatArray, cohorts: IntArray) -> float:
        people = self._people[cohorts, np.maximum(YOUNGEST_TODAY - cohorts, 0)]
        return float(by_cohort @ people / people.sum())

    def _workers_mean(self, by_group: FloatArray) -> float:
        workers = self._cohorts.workers
        return self._over_people(self._over_wages(by_group, workers), workers)

    def _in_full(
        self, found: dict[str, Estimate], parts: dict[str, tuple[float, float]], after: Lifetimes
    ) -> SectorComparison:
        gain, error, worth = np.full((3, *self._level.shape[1:]), np.nan)
        for generation, cohorts in self._cohorts.generations().items():
            gain[cohorts] = np.expm1(found[generation].value)
            error[cohorts] = (1 + gain[cohorts]) * found[generation].error
            if generation == "retirees":
                level, slope = self._level[:, cohorts]
                worth[cohorts] = 2 * level / (slope + after.under_constant_tax(cohorts)[1])
            else:
                worth[cohorts] = self._worth[np.maximum(YOUNGEST_TODAY - cohorts, 0)]
        gains, errors = (
            Gains(
                cohort=self._over_wages(by_group, np.arange(len(by_group))),
                wage_group=by_group,
                dollars=self._dollars_per_unit * worth * by_group,
                workers=self._workers_mean(by_group[self._cohorts.workers]),
                parts={cause: pair[side] for cause, pair in parts.items()},
            )
            for side, by_group in enumerate((gain, error))
        )
        return SectorComparison(gains, errors, after.euler_errors())

    def _explain(
        self, sectors: Sequence[Sector], new: Incomes, lattices: Sequence[Lattice], total: Estimate
    ) -> dict[str, tuple[float, float]]:
        """Each cause's gain and its error. One thing changes at a time, under a sure mean tax."""
        old, workers = self._incomes, self._cohorts.workers
        nothing = Estimate(*np.zeros((2, *total.value.shape)))

        def under(
            incomes: Incomes, taxes: Sequence[Lattice], people: Sequence[Sector] | None = None
        ) -> Estimate:
            return self._log_gains(self._lives(incomes, taxes, people), self._sure, "workers")

        def made_sure(risks: Sequence[Lattice], means: Sequence[Lattice]) -> list[Lattice]:
            return [a.with_sure_tax(b.mean_tax) for a, b in zip(risks, means, strict=True)]

        new_pensions, new_pay = new.with_pay_of(old), old.with_pay_of(new)
        pensions_move = not new_pensions.same_for(old, workers)
        pay_moves = sectors is not self._sectors or not new_pay.same_for(old, workers)
        causes = {
            "benefits": under(new_pensions, made_sure(lattices, self._lattices))
            if pensions_move
            else nothing,
            "pay": under(new_pay, self._sure_tax, sectors) if pay_moves else nothing,
            "tax_level": under(old, made_sure(self._lattices, lattices)),
        }
        without_risk = causes["tax_level"]
        if pensions_move or pay_moves:
            without_risk = under(new, made_sure(lattices, lattices), sectors)
        causes["tax_risk"] = Estimate(
            total.value - without_risk.value, np.hypot(total.error, without_risk.error)
        )
        gains = {cause: self._workers_mean(np.expm1(x.value)) for cause, x in causes.items()}
        errors = {cause: self._workers_mean(x.error) for cause, x in causes.items()}
        gains["interaction"] = self._workers_mean(np.expm1(total.value)) - sum(gains.values())
        errors["interaction"] = max(errors.values())
        return {cause: (gains[cause], errors[cause]) for cause in gains}
