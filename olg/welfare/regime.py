"""An economy under one law, as far as the fund: what households are then solved against."""

from dataclasses import dataclass

import numpy as np

from olg.fund.build import Opening, finance
from olg.fund.step import Fund
from olg.household.problem import discretize
from olg.inputs.economy import AGES, Economy
from olg.lattice.fit import fit_lattice
from olg.lattice.market_value import MarketValue, market_value
from olg.lattice.nodes import Lattice
from olg.lattice.projection import FiscalProjection, project_fund
from olg.lattice.states import LOOK_AHEAD_YEARS
from olg.pension import Career
from olg.welfare.accuracy import Accuracy
from olg.welfare.cohorts import LAST_ENTRY_YEAR
from olg.welfare.incomes import household_of

HORIZON = LAST_ENTRY_YEAR + AGES + LOOK_AHEAD_YEARS


@dataclass(frozen=True, eq=False)
class Regime:
    """Each stage's answer, side by side. `lattices` are on the accuracy's two sets of grids.

    `market_values` are on each lattice, if everyone is counted.
    """

    careers: tuple[Career, ...]
    identity_error: float
    opening: Opening
    fund: Fund
    lattices: list[Lattice]
    projection: FiscalProjection
    market_values: list[MarketValue]

    @property
    def lattice(self) -> Lattice:
        """The finer lattice."""
        return self.lattices[-1]

    @property
    def tax_now(self) -> float:
        """The tax rate in year 0."""
        return float(self.lattice.tax[0][0])


def solve_regime(
    economy: Economy, accuracy: Accuracy, everyone: bool, seed: int, opening: Opening | None = None
) -> Regime:
    """Project the plan, fit its fund's lattices and check them."""
    fund, careers, opening, schedules = finance(economy, HORIZON, opening)
    last_entry = LAST_ENTRY_YEAR if everyone else 0
    last_wage = max(last_entry + economy.working_years - 1, LAST_ENTRY_YEAR)
    # Market values follow the fund until a plan closed today has run off.
    last_year = max(last_wage, AGES * everyone)
    pensions_at_risk = fund.budget.cola_threshold is not None
    if pensions_at_risk:
        last_year = last_entry + AGES - 1
    lattices = []
    for grids in (accuracy.grids, accuracy.finer):
        returns = discretize(household_of(economy, "private"), grids.risky).returns
        odds = returns.values, returns.chances[0]
        lattices.append(fit_lattice(fund, last_entry, last_year, *odds, grids.lattice, seed))
    paths = accuracy.paths * (10 if fund.has_memory or pensions_at_risk else 1)
    projection = project_fund(fund, lattices[-1], last_wage, paths, seed)
    survival = np.array(economy.demography.survival)
    values = [market_value(fund.budget, careers, x, survival) for x in lattices if everyone]
    return Regime(careers, schedules.identity_error, opening, fund, lattices, projection, values)
