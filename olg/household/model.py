"""A household's tastes and markets, and their discrete form."""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil, log, sqrt

import numpy as np

from olg.arrays import FloatArray
from olg.household.grids import Resolution, lognormal_shock, wealth_grid
from olg.household.kernels.induction import Model
from olg.household.kernels.policy import Tastes
from olg.household.kernels.portfolio import Returns

# Scales and tops of the grids of wealth: in mean wages over P, and in years of a retiree's income.
_AT_WORK = 0.25, 300.0
_RETIRED = 0.1, 3000.0
# Within this distance of 1, the power formula would lose more digits than the log does.
_NEARLY_LOG = 1e-6


@dataclass(frozen=True)
class Household:
    """Preferences are Epstein-Zin. Without an `intertemporal_elasticity` it is 1/γ: power utility.

    Returns are gross and real.
    """

    discount_factor: float
    risk_aversion: float
    intertemporal_elasticity: float | None
    safe_return: float
    stock_mean: float
    stock_sd: float

    @property
    def tastes(self) -> Tastes:
        """As the kernels take them."""
        elasticity = self.intertemporal_elasticity
        powers = self.risk_aversion, self.risk_aversion if elasticity is None else 1 / elasticity
        return Tastes(*(1.0 if abs(x - 1) < _NEARLY_LOG else float(x) for x in powers))

    @property
    def log_stock_variance(self) -> float:
        """The variance of the log of the gross stock return."""
        return log(1 + (self.stock_sd / self.stock_mean) ** 2)

    def current_utility_weights(self, survival: FloatArray) -> FloatArray:
        """By age, this year's share of the discounted, survival-weighted years that are left."""
        return _utility_weights((self.discount_factor * survival[:-1]).tobytes()).copy()

    def returns(self, resolution: Resolution) -> Returns:
        """Wide ones get more nodes."""
        nodes = resolution.return_nodes + ceil(max(0.0, self.stock_sd - 0.2) / 0.1)
        shock = lognormal_shock(self.log_stock_variance, nodes)
        stocks = self.stock_mean * shock.values
        return Returns(self.safe_return, stocks, shock.probabilities, resolution.share_tolerance)


@lru_cache(maxsize=256)
def _utility_weights(yearly_discounts: bytes) -> FloatArray:
    # Backward, so that not even the rounding at one age depends on an earlier one.
    years_left = [1.0]
    for yearly in np.frombuffer(yearly_discounts)[::-1].tolist():
        years_left.append(1 + yearly * years_left[-1])
    return 1 / np.array(years_left[::-1])


@lru_cache(maxsize=64)
def working_model(household: Household, resolution: Resolution) -> Model:
    """The very risk averse get more points of wealth."""
    sharpness = sqrt(max(household.risk_aversion, 10) / 10)
    grid = wealth_grid(round(sharpness * resolution.wealth_points), *_AT_WORK)
    return Model(household.tastes, household.returns(resolution), grid)


@lru_cache(maxsize=64)
def retired_model(household: Household, resolution: Resolution) -> Model:
    """The same, on a retiree's grid."""
    grid = wealth_grid(resolution.retirement_points, *_RETIRED)
    return Model(household.tastes, household.returns(resolution), grid)
