"""A household's problem, and its discrete form."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, log, sqrt

import numpy as np

from olg.arrays import FloatArray
from olg.household import grids
from olg.household.grids import Shock, WealthGrid


@dataclass(frozen=True, eq=False)
class Household:
    """Tastes and risks. Ages count from 0, and money is in units of the mean wage.

    With `flat_retirement`, only `earnings_share` of retirement income follows the wage level P,
    which makes P a state.
    `least_retirement_income` says how far into P's left tail that state matters.
    `past_persistent_variance` is the risk that spread P out before a reform changed it.
    Preferences are Epstein-Zin; without an `intertemporal_elasticity` it is 1/γ, which gives CRRA.
    With an `account_equity_share`, DC money is locked until retirement.
    """

    discount_factor: float
    risk_aversion: float
    survival: FloatArray
    working_years: int
    safe_return: float
    stock_mean: float
    stock_sd: float
    persistent_variance: float
    transitory_variance: float
    flat_retirement: bool = False
    least_retirement_income: float = 0.0
    past_persistent_variance: float = 0.0
    intertemporal_elasticity: float | None = None
    earnings_share: float = 0.0
    account_equity_share: float | None = None

    def retirement_unit(self, level: FloatArray) -> FloatArray:
        """What multiplies the retirement income of someone whose last P was `level`."""
        share = self.earnings_share if self.flat_retirement else 1.0
        return 1 - share + share * level

    @cached_property
    def weights_now(self) -> FloatArray:
        """This year's share of the discounted, survival-weighted years left, by age."""
        years_left = [1.0]
        for survival in self.survival[-2::-1].tolist():
            years_left.append(1 + self.discount_factor * survival * years_left[-1])
        return 1 / np.array(years_left[::-1])

    @property
    def log_stock_variance(self) -> float:
        """The variance of the log of the gross stock return."""
        return log(1 + (self.stock_sd / self.stock_mean) ** 2)


@dataclass(frozen=True)
class Resolution:
    """Grid sizes. Wage-shock nodes are for γ·σ = 1; more are added as that rises."""

    wealth_points: int
    retirement_points: int
    level_spacing: float
    transitory_nodes: int
    persistent_nodes: int
    return_nodes: int
    share_tolerance: float


@dataclass(frozen=True, eq=False)
class Stage:
    """What one year's step needs to know about the year that follows it."""

    grid: WealthGrid
    to_income_unit: FloatArray
    transitory: Shock
    persistent: Shock
    level_weights: FloatArray


@dataclass(frozen=True, eq=False)
class Problem:
    """A household on grids. `stages[age]` leads from that age to the next."""

    household: Household
    risk_aversion: float
    inverse_elasticity: float
    stages: tuple[Stage, ...]
    log_levels: FloatArray
    returns: Shock
    share_tolerance: float

    def standing(self, age: int) -> Stage:
        """The grid and income shock of a household that has just reached `age`."""
        return self.stages[0 if age < self.household.working_years else -1]


def _wage_shock(variance: float, nodes: int, risk_aversion: float) -> Shock:
    # Marginal utility moves the integrand's peak γ·σ standard deviations to the left.
    return grids.lognormal_shock(variance, nodes + max(0, round(risk_aversion**2 * variance / 3)))


def wage_levels(
    household: Household, spacing: float, years: int, reach: float = 0.0
) -> tuple[float, ...]:
    """The grid of log P after `years` of shocks, at least `reach` to each side of zero."""
    yearly = max(household.persistent_variance, household.past_persistent_variance)
    variance = yearly * years
    if not household.flat_retirement or variance == reach == 0:
        return (0.0,)
    inhabited = variance / 2 + 4 * sqrt(variance)
    # The risk averse dwell on low wage levels, down to where retirement outshines any wage.
    feared = household.risk_aversion * variance + 3 * sqrt(variance)
    outshone = 2 - log(max(household.least_retirement_income, 0.01))
    lowest, highest = -max(inhabited, min(feared, outshone)), 4 * sqrt(variance) - variance / 2
    lowest, highest = min(lowest, -reach), max(highest, reach)
    # Values curve where a wage starts to beat the pension, and more sharply for the risk averse.
    sharpness = max(household.risk_aversion, 7) / 10
    return grids.level_grid(lowest, highest, 0.15 * lowest, spacing / sharpness)


def _curvature(power: float) -> float:
    # Within this distance of 1, the power formula would lose more digits than the log does.
    return 1.0 if abs(power - 1) < 1e-6 else float(power)


def discretize(
    household: Household, resolution: Resolution, levels: tuple[float, ...] | None = None
) -> Problem:
    """Choose the grids and quadrature rules, and the `levels` of log P unless they are given."""
    aversion, elasticity = _curvature(household.risk_aversion), household.intertemporal_elasticity
    levels = levels or wage_levels(household, resolution.level_spacing, household.working_years)
    certain = grids.lognormal_shock(0.0, 1)
    persistent = _wage_shock(household.persistent_variance, resolution.persistent_nodes, aversion)
    transitory = _wage_shock(household.transitory_variance, resolution.transitory_nodes, aversion)
    sharpness = sqrt(max(aversion, 10) / 10)
    at_work = grids.wealth_grid(round(sharpness * resolution.wealth_points), 0.25, 300.0)
    retired = grids.wealth_grid(resolution.retirement_points, 0.1, 3000.0)

    def without_shocks(grid: WealthGrid, to_income_unit: FloatArray) -> Stage:
        return Stage(grid, to_income_unit, certain, certain, np.eye(1))

    working = Stage(
        at_work,
        np.ones(len(levels)),
        transitory,
        persistent,
        grids.level_weights(levels, persistent),
    )
    retired_years = len(household.survival) - household.working_years - 1
    stages = (
        *[working] * (household.working_years - 1),
        without_shocks(at_work, np.exp(levels) / household.retirement_unit(np.exp(levels))),
        *[without_shocks(retired, np.ones(1))] * retired_years,
    )
    wide_returns = ceil(max(0.0, household.stock_sd - 0.2) / 0.1)
    unit = grids.lognormal_shock(
        household.log_stock_variance, resolution.return_nodes + wide_returns
    )
    return Problem(
        household=household,
        risk_aversion=aversion,
        inverse_elasticity=aversion if elasticity is None else _curvature(1 / elasticity),
        stages=stages,
        log_levels=np.array(levels),
        returns=Shock(household.stock_mean * unit.values, unit.chances),
        share_tolerance=resolution.share_tolerance,
    )
