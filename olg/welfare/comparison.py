"""A sector's gains from a reform, and what explains them."""

from dataclasses import dataclass

import numpy as np

from olg.arrays import FloatArray
from olg.demography import YOUNGEST_TODAY
from olg.fiscal.lattice import Lattice
from olg.fiscal.outlook import Outlook
from olg.welfare.accuracy import Accuracy
from olg.welfare.cohorts import Cohorts
from olg.welfare.incomes import Incomes, household_of, sector_incomes
from olg.welfare.sector import Sector, Welfare


@dataclass(frozen=True, eq=False)
class Gains:
    """Gains as fractions, by cohort and by [cohort, wage group].

    `dollars` [cohort, wage group] is what they are worth per person, in year 0 or on entry: as a
    flat tax cut for those who will work, and as a lump sum for retirees. `parts` splits the
    workers' average gain by cause. `euler_errors` are those on the reform's lattice.
    """

    cohort: FloatArray
    wage_group: FloatArray
    dollars: FloatArray
    workers: float
    parts: dict[str, float]
    euler_errors: FloatArray


class SectorBaseline:
    """A sector solved under the baseline, ready to be compared with any reform."""

    def __init__(
        self, name: str, outlook: Outlook, accuracy: Accuracy, everyone: bool, seed: int
    ) -> None:
        self._name, self._everyone, self._lattice = name, everyone, outlook.lattice
        self._economy = economy = outlook.budget.regime.economy
        ((_, self._incomes),) = sector_incomes(economy, outlook.budget.schedules.terms, name)
        tax = float(outlook.lattice.tax[0][0])
        household = household_of(economy, name)
        self.sector = Sector(household, self._incomes, tax, accuracy, everyone, seed)
        self._cohorts = Cohorts.counting(economy.working_years, everyone)
        self._workers = Cohorts.counting(economy.working_years, False)
        self._before = self.sector.welfare(self._incomes, self._lattice, self._cohorts)
        self._worth = self.sector.worth_of_gains()
        if everyone:
            self._sure_tax = self._lattice.with_sure_tax(self._lattice.mean_tax)
            self._sure = self.sector.welfare(self._incomes, self._sure_tax, self._workers)
        self.sector.keep_for_later()

    def compare(self, outlook: Outlook) -> Gains:
        """Solve the sector under a reform."""
        kinds = sector_incomes(self._economy, outlook.budget.schedules.terms, self._name)
        risk = outlook.budget.regime.economy.wages.variances(self._name)
        same_risk = risk == self._economy.wages.variances(self._name)
        sector = self.sector if same_risk else self.sector.facing(*risk)
        solved = [
            (share[:, None], sector.welfare(incomes, outlook.lattice, self._cohorts))
            for share, incomes in kinds
        ]
        before, after = self._before, solved[0][1]
        rise = np.sum([share * (kind.equivalent - before.equivalent) for share, kind in solved], 0)
        slope = np.sum([share * (kind.slope + before.slope) / 2 for share, kind in solved], 0)
        # Today's workers are all of the first kind.
        parts = self._explain(sector, kinds[0][1], outlook.lattice, after) if self._everyone else {}
        euler_errors = sector.lattice_euler_errors(kinds[0][1], outlook.lattice)
        self.sector.forget_reform()
        worth, first_worker = rise / slope, self._workers.workers[-1]
        ages = np.maximum(YOUNGEST_TODAY - np.arange(first_worker, len(rise)), 0)
        worth[first_worker:] = (rise / before.equivalent)[first_worker:] * self._worth[ages]
        return Gains(
            cohort=rise.sum(axis=1) / before.equivalent.sum(axis=1),
            wage_group=rise / before.equivalent,
            dollars=self._economy.mean_wage * worth,
            workers=self._workers_gain(after, before),
            parts=parts,
            euler_errors=euler_errors,
        )

    def _workers_gain(self, after: Welfare, before: Welfare) -> float:
        workers = self._workers.workers
        gains = after.equivalent[workers].sum(axis=1) / before.equivalent[workers].sum(axis=1) - 1
        people = np.array(self._economy.demography.population)[YOUNGEST_TODAY - workers]
        return float(np.average(gains, weights=people))

    def _explain(
        self, reformed: Sector, incomes: Incomes, lattice: Lattice, after: Welfare
    ) -> dict[str, float]:
        """Change one thing at a time, from the baseline with its mean tax made sure."""
        old, sure = self._incomes, self._sure

        def solve(changed: Incomes, taxes: Lattice, sector: Sector = self.sector) -> Welfare:
            return sector.welfare(changed, taxes, self._workers)

        new_pensions = incomes.with_pay_of(old)
        new_pay = old.with_pay_of(incomes)
        new_mean = lattice.with_sure_tax(lattice.mean_tax)
        new_level = solve(old, self._lattice.with_sure_tax(lattice.mean_tax))
        pensions_move = not new_pensions.same_for(old, self._workers.workers)
        pay_moves = reformed is not self.sector or not new_pay.same_for(old, self._workers.workers)
        old_level = lattice.with_sure_tax(self._lattice.mean_tax)
        without_risk = (
            solve(incomes, new_mean, reformed) if pensions_move or pay_moves else new_level
        )
        parts = {
            "benefits": solve(new_pensions, old_level) if pensions_move else sure,
            "pay": solve(new_pay, self._sure_tax, reformed) if pay_moves else sure,
            "tax_level": new_level,
        }
        gains = {name: self._workers_gain(welfare, sure) for name, welfare in parts.items()}
        gains["tax_risk"] = self._workers_gain(after, without_risk) - self._workers_gain(
            self._before, sure
        )
        gains["interaction"] = self._workers_gain(after, self._before) - sum(gains.values())
        return gains
