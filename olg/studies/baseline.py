"""An economy solved once without reform, against which any number of reforms are priced."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from olg.arrays import FloatArray
from olg.fiscal.budget import Budget, build_budget
from olg.fiscal.lattice_fit import build_lattice
from olg.fiscal.lattice_states import LOOK_AHEAD_YEARS
from olg.fiscal.outlook import Outlook, survey
from olg.household.problem import discretize
from olg.inputs.economy import AGES, Economy
from olg.inputs.reform import Reform
from olg.inputs.regime import baseline_regime, reform_regime
from olg.inputs.whole_numbers import whole_number
from olg.progress import Progress, silent
from olg.welfare.accuracy import Accuracy
from olg.welfare.cohorts import LAST_ENTRY_YEAR
from olg.welfare.comparison import Gains, SectorBaseline
from olg.welfare.incomes import SECTORS, household_of

Result = TypeVar("Result")

HORIZON = LAST_ENTRY_YEAR + AGES + LOOK_AHEAD_YEARS


@dataclass(frozen=True, eq=False)
class Comparison:
    """A reform's fiscal future, and each sector's gains with their estimated errors."""

    outlook: Outlook
    gains: dict[str, Gains]
    errors: dict[str, Gains]
    euler_errors: FloatArray


class Baseline:
    """With `everyone`, retirees and later entrants are counted, and gains are explained.

    With `threads`, the two sectors are solved side by side. Results are the same either way.
    """

    def __init__(
        self,
        economy: Economy,
        accuracy: Accuracy,
        *,
        everyone: bool = True,
        seed: int = 0,
        threads: bool = False,
        progress: Progress = silent,
    ) -> None:
        seed = whole_number("seed", seed)
        self.economy, self.accuracy, self.everyone, self.seed = economy, accuracy, everyone, seed
        # Without a wage-level grid, steps are so short that threads would only wait on each other.
        self._threads, self._progress = threads and economy.retirement.annuity == "flat", progress
        progress("Baseline: the fund", 0, 4)
        self.outlook = self._survey(build_budget(baseline_regime(economy), HORIZON))
        progress("Baseline: households", 1, 4)
        self.sectors = self._by_sector(
            lambda name: SectorBaseline(
                name, self.outlook.budget, self.outlook.lattices, accuracy, everyone, seed
            )
        )

    def budget(self, reform: Reform) -> Budget:
        """The budget under a reform. Cheap: nothing is simulated or solved."""
        return build_budget(reform_regime(self.economy, reform), HORIZON, self.outlook.budget)

    def compare(self, reform: Reform) -> Comparison:
        """Solve the fund and both sectors under a reform."""
        self._progress("Reform: the fund", 2, 4)
        outlook = self._survey(self.budget(reform))
        self._progress("Reform: households", 3, 4)
        found = self._by_sector(
            lambda name: self.sectors[name].compare(outlook.budget, outlook.lattices)
        )
        return Comparison(
            outlook,
            gains={name: sector.gains for name, sector in found.items()},
            errors={name: sector.errors for name, sector in found.items()},
            euler_errors=np.concatenate([sector.euler_errors for sector in found.values()]),
        )

    def _survey(self, budget: Budget) -> Outlook:
        last_entry = LAST_ENTRY_YEAR if self.everyone else 0
        last_wage = last_entry + self.economy.working_years - 1
        pensions_at_risk = budget.fund.plan.cola_threshold is not None
        # Market values follow the fund until a plan closed today has run off.
        last_year = max(last_wage, AGES if self.everyone else LAST_ENTRY_YEAR)
        if pensions_at_risk:
            last_year = last_entry + AGES - 1
        lattices = []
        for grids in (self.accuracy.grids, self.accuracy.finer):
            returns = discretize(household_of(self.economy, "private"), grids.risky).returns
            odds = returns.values, returns.chances[0]
            lattices.append(
                build_lattice(budget.fund, last_entry, last_year, *odds, grids.lattice, self.seed)
            )
        hard = budget.fund.has_memory or pensions_at_risk
        paths = self.accuracy.paths * (10 if hard else 1)
        return survey(budget, lattices, max(last_wage, LAST_ENTRY_YEAR), paths, self.seed)

    def _by_sector(self, work: Callable[[str], Result]) -> dict[str, Result]:
        if not self._threads:
            return {name: work(name) for name in SECTORS}
        with ThreadPoolExecutor(len(SECTORS)) as pool:
            return dict(zip(SECTORS, pool.map(work, SECTORS), strict=True))
