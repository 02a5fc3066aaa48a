"""One solved phase of a life: a job, the private work after it, or retirement."""

from dataclasses import dataclass

import numpy as np

from olg.arrays import FloatArray
from olg.errors import SolveError
from olg.household.kernels.expectations import over_transitory_shock
from olg.household.kernels.induction import Model, Years
from olg.household.kernels.policy import COLUMNS, Policy, Shock, Tastes
from olg.household.kernels.utility import Value

# Utility has no value at zero consumption, so nobody's income is less than this many wages.
LEAST_INCOME = 1e-6


@dataclass(frozen=True, eq=False)
class Phase:
    """Policies' flat `tables` are kept for `first_age`, and perhaps for every later year."""

    model: Model
    years: Years
    tables: FloatArray
    first_age: int
    transitory: Shock

    def __post_init__(self) -> None:
        if not np.isfinite(self.policy(self.first_age).table).all():
            raise SolveError(
                "The household problem has no finite solution on these grids. Try a finer "
                "accuracy; if that fails too, this economy's taxes or risks are too extreme."
            )

    def policy(self, age: int) -> Policy:
        """One year's."""
        year = age - self.first_age
        if not 0 <= year < len(self.tables):
            raise ValueError(f"No policy was kept for age {age}.")
        rows = self.years.rows[year]
        size = rows * self.model.knots.size
        return Policy(
            self.tables[year, : size * COLUMNS].reshape(COLUMNS, size),
            self.years.income[year, :rows],
            self.years.sure_income[year, :rows],
            self.years.current_utility_weight[year],
        )

    def value(self, age: int, pay_known: bool = True) -> Value:
        """Of wealth carried into `age`: the mean over the year's pay, or its sure equivalent."""
        tastes = self.model.tastes
        if pay_known:
            tastes = Tastes(0.0, tastes.inverse_elasticity)
        policy = self.policy(age)
        return over_transitory_shock(policy, self.model.knots, self.transitory, tastes)


def room_for_tables(model: Model, years: Years, every_year: bool) -> FloatArray:
    """For a kernel to fill."""
    rows = years.rows if every_year else years.rows[:1]
    return np.empty((len(rows), rows.max() * model.knots.size * COLUMNS))
