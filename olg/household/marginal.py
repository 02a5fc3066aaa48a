"""Marginal values: how welfare at every age answers small taxes, sure or risky, at each later age.

Each kind of change is given nodes of its own beside the plain life, so one solve prices them all.
Changes at a dozen ages are solved, and the ages between are interpolated.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from olg.arrays import FloatArray, IntArray, hat_weights
from olg.career import Career
from olg.household.fund_states import FundStates
from olg.household.grids import Resolution, axis, spline_weights
from olg.household.model import Household
from olg.household.people import People, mean_equivalents
from olg.household.simulation import Lives
from olg.household.solution import solve

PERSISTENCE = 0.92  # what is left of a return's effect on the tax, a year later
_SMALL_TAX = 1e-3
_ROUNDING = 1e-14
_SHARE_TOLERANCE = 1e-10  # where the search for a stock share stops must not drown a small tax
_SURE_STEP = 0.02  # the tax rise that measures curvature
_LOADING = 0.004  # the tax rise per standard deviation of one year's return
_CURVATURE_KNOTS = (0.0, 0.07, 0.18, 0.36, 0.64, 1.0)  # shares of a career
# These too. They are close in the first years, when she cannot borrow against later pay.
_SOLVED_AGES = (0.0, 0.025, 0.05, 0.09, 0.15, 0.24, 0.36, 0.5, 0.66, 0.83, 1.0)


@dataclass(frozen=True, eq=False)
class MarginalValues:
    """Derivatives of the log of the mean consumption equivalent of `lives`, at a constant `tax`.

    The `career` runs from age 0. Each array is by her age today, and then by later ages.
    """

    household: Household
    career: Career
    resolution: Resolution
    tax: float
    lives: Lives
    solves_every_age: bool = False

    @cached_property
    def slope(self) -> FloatArray:
        """In a sure tax: [age today, everyone | each wage fifth, age taxed]."""
        return self._slope_after(np.zeros(self.career.working_years))

    @cached_property
    def curvature(self) -> FloatArray:
        """The Hessian in sure taxes, exact wherever one of the two is a sum of a few broad hats."""
        ages = self.career.working_years
        along_career = np.linspace(0, 1, ages)
        hats = hat_weights(along_career, _CURVATURE_KNOTS)
        exact = replace(self, solves_every_age=True)  # a difference of slopes has the hats' kinks
        changes = [(exact._slope_after(_SURE_STEP * hat) - exact.slope)[:, 0] for hat in hats.T]
        responses = np.stack(changes, axis=2) / _SURE_STEP
        curvature = np.zeros((ages, ages, ages))
        for age in range(ages):
            fit = np.linalg.pinv(hats[age:])
            known = responses[age, age:] @ fit
            counted_twice = (hats[age:] @ fit) @ known
            curvature[age, age:, age:] = known + known.T - (counted_twice + counted_twice.T) / 2
        return curvature

    @cached_property
    def drift(self) -> FloatArray:
        """She prices taxes as if the standard score of each later age's return had this mean."""
        with_return, against_return = self._risky_effects
        return self._at_every_age((with_return - against_return) / (2 * self._news))

    @cached_property
    def news_aversion(self) -> FloatArray:
        """News that this return brings, worth x in logs, adds this times x²/2."""
        return self._at_every_age(self._risky_effects.sum(axis=0) / self._news**2)

    @property
    def entry_aversion(self) -> float:
        """The same, for news that comes before she starts work."""
        fading = self.fading[0]
        relative_curvature = fading @ self.curvature[0] @ fading / (self.slope[0, 0] @ fading) ** 2
        return float(relative_curvature + 1 - self.household.risk_aversion)

    @property
    def fading(self) -> FloatArray:
        """[age of a return, age taxed] What is left of the return's effect on the tax."""
        ages = np.arange(self.career.working_years)
        return np.triu(PERSISTENCE ** np.abs(ages - ages[:, None]))

    @property
    def _news(self) -> FloatArray:
        return _LOADING * self.slope[:, 0] @ self.fading.T

    @cached_property
    def _solved_ages(self) -> IntArray:
        last = self.career.working_years - 1
        if self.solves_every_age:
            return np.arange(last + 1)
        return np.unique(np.rint(last * np.array(_SOLVED_AGES)).astype(int))

    @cached_property
    def _people(self) -> list[People]:
        return [self.lives.people(age) for age in range(self.career.working_years)]

    def _later_ages(self, age: int) -> IntArray:
        return self._solved_ages[self._solved_ages > age]

    def _at_every_age(self, figures: FloatArray) -> FloatArray:
        """[age today, later age] from the solved ages. One that is past is as on its eve."""
        ages = np.arange(self.career.working_years)
        solved = self._later_ages(0)
        known = figures[np.minimum(ages[:, None], solved - 1), solved]
        weights = hat_weights(ages, solved).T
        return np.triu(known @ weights, 1)

    def _log_effects(self, tax: list[FloatArray], transition: list[FloatArray]) -> list[FloatArray]:
        """By age, [node, everyone | each wage fifth] welfare over that at node 0, in logs."""
        career = replace(self.career, age=0, date=0)
        fund = FundStates.of(tax, transition)
        exactly = replace(self.resolution, share_tolerance=_SHARE_TOLERANCE)
        solution = solve(self.household, career, exactly, fund, every_year=True)
        welfare = (mean_equivalents(solution, people) for people in self._people)
        return [np.log(by_node / by_node[0]) for by_node in welfare]

    def _slope_after(self, rise: FloatArray) -> FloatArray:
        """Node 0 is the plain life, node 1 is taxed more now, and the others at later ages."""
        ages = self.career.working_years
        returns = self.household.returns(self.resolution).stocks.size
        taxed_at, transitions = _waiting_to_be_taxed(tuple(self._solved_ages.tolist()), returns)
        taxes = [
            self.tax + rise[age] + _SMALL_TAX * (np.arange(taxed.size + 1) == 1)
            for age, taxed in enumerate(taxed_at)
        ]
        effects = self._log_effects(taxes, transitions)
        slope = np.zeros((ages, effects[0].shape[1], ages))
        pay = self.career.pay
        for age, (taxed, by_node) in enumerate(zip(taxed_at, effects, strict=True)):
            slope[age][:, taxed] = by_node[1:].T / _SMALL_TAX
            # This year's is a case apart: its luck is averaged over, and a later year's is feared.
            if (later := taxed[1:]).size:
                log_cost = np.log(np.maximum(-slope[age][:, later], _ROUNDING) / pay[later])
                weights = spline_weights(axis(tuple(1.0 * later)), np.arange(age + 1.0, ages))
                slope[age, :, age + 1 :] = -np.exp(log_cost @ weights.T) * pay[age + 1 :]
        return slope

    @cached_property
    def _risky_effects(self) -> FloatArray:
        """Log effects [sign, age today, solved age] of a fading tax set off by that age's return.

        Node 0 is the plain life and node 1 is taxed more. Each later pair waits for the return that
        moves its tax, with it or against it.
        """
        ages = self.career.working_years
        effects = np.zeros((2, ages, ages))
        returns = self.household.returns(self.resolution)
        if returns.stocks.size == 1:
            return effects
        scores = np.log(returns.stocks) - returns.probabilities @ np.log(returns.stocks)
        scores /= np.sqrt(returns.probabilities @ scores**2)
        hit = np.outer(scores, [1, -1]) * _LOADING / _SMALL_TAX
        nodes = [2 + 2 * self._later_ages(age).size for age in range(ages)]
        taxes = [self.tax + _SMALL_TAX * (np.arange(count) == 1) for count in nodes]
        transitions = []
        for now, later in pairwise(nodes):
            weights = np.tile(np.eye(now, later, later - now), (scores.size, 1, 1))
            weights[:, :2, :2] = np.array([[1, 0], [1 - PERSISTENCE, PERSISTENCE]])
            if later < now:
                weights[:, 2:4, 0] = 1 - hit
                weights[:, 2:4, 1] = hit
            transitions.append(weights)
        for age, by_node in enumerate(self._log_effects(taxes, transitions)):
            effects[:, age, self._later_ages(age)] = by_node[2:, 0].reshape(-1, 2).T
        return effects


@lru_cache(maxsize=8)
def _waiting_to_be_taxed(
    solved_ages: tuple[int, ...], returns: int
) -> tuple[list[IntArray], list[FloatArray]]:
    """By age: when each node after the first is taxed more, and the weights on next year's."""
    ages = range(solved_ages[-1] + 1)
    taxed_at = [
        np.array([*ages[age : age + 2], *(later for later in solved_ages if later > age + 1)])
        for age in ages
    ]
    transitions = []
    for now, next_year in pairwise(taxed_at):
        weights = np.append([0, 0], now[1:])[:, None] == np.append(0, next_year)
        transitions.append(np.tile(1.0 * weights, (returns, 1, 1)))
    return taxed_at, transitions
