"""An economy solved once without reform, against which any number of reforms are priced."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from olg.arrays import FloatArray
from olg.fund.build import Financed, finance
from olg.inputs.apply import apply
from olg.inputs.economy import Economy
from olg.inputs.reform import Reform
from olg.inputs.whole_numbers import whole_number
from olg.pension.career import SECTORS, in_sector
from olg.progress import Progress, silent
from olg.welfare.accuracy import Accuracy
from olg.welfare.comparison import Gains, SectorBaseline
from olg.welfare.regime import HORIZON, Regime, solve_regime

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Comparison:
    """A reform's fiscal future, and each sector's gains with their estimated errors."""

    regime: Regime
    gains: dict[str, Gains]
    errors: dict[str, Gains]
    euler_errors: FloatArray


class SolvedEconomy:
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
        flat = economy.paper_plan and economy.retirement.annuity == "flat"
        self.economy, self.accuracy, self.everyone, self.seed = economy, accuracy, everyone, seed
        # Without a wage-level grid, steps are so short that threads would only wait on each other.
        self._threads = threads and flat
        progress("Baseline: the fund", 0, 4)
        self.regime = before = solve_regime(economy, accuracy, everyone, seed)
        progress("Baseline: households", 1, 4)
        self.sectors = self._by_sector(
            lambda name: SectorBaseline(
                economy,
                in_sector(before.careers, name)[0],
                before.lattices,
                accuracy,
                everyone,
                seed,
            )
        )

    def finance(self, reform: Reform) -> Financed:
        """The fund under a reform. Cheap: nothing is simulated or solved."""
        return finance(apply(self.economy, reform), HORIZON, self.regime.opening)

    def compare(self, reform: Reform, progress: Progress = silent) -> Comparison:
        """Solve the fund and both sectors under a reform."""
        progress("Reform: the fund", 2, 4)
        reformed, opening = apply(self.economy, reform), self.regime.opening
        after = solve_regime(reformed, self.accuracy, self.everyone, self.seed, opening)
        progress("Reform: households", 3, 4)
        found = self._by_sector(
            lambda name: self.sectors[name].compare(in_sector(after.careers, name), after.lattices)
        )
        return Comparison(
            after,
            gains={name: sector.gains for name, sector in found.items()},
            errors={name: sector.errors for name, sector in found.items()},
            euler_errors=np.concatenate([sector.euler_errors for sector in found.values()]),
        )

    def _by_sector(self, work: Callable[[str], Result]) -> dict[str, Result]:
        if not self._threads:
            return {name: work(name) for name in SECTORS}
        with ThreadPoolExecutor(len(SECTORS)) as pool:
            return dict(zip(SECTORS, pool.map(work, SECTORS), strict=True))
