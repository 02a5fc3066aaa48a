"""People of one age, and what a solution is worth to them."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from olg.arrays import FloatArray, IntArray
from olg.household.grids import spline_weights, wage_shock
from olg.household.kernels.lives import gather_on_grid
from olg.household.kernels.utility import Value
from olg.household.retirees import Retirees, income_and_mix
from olg.household.solution import Solution
from olg.household.workers import Workers
from olg.sampling import rising_order

WAGE_FIFTHS = 5
_ENTRY_NODES = 15


@dataclass(frozen=True, eq=False)
class People:
    """Each person's state as the year begins, before her pay, in mean wages.

    `permanent_income` is a member's P, or a leaver's new one. `pension` is what a leaver or retiree
    is owed a year, with the surprises so far and before its path. A retiree's account is `wealth`.
    """

    age: int
    has_left: bool
    wealth: FloatArray
    account: FloatArray
    pension: FloatArray
    permanent_income: FloatArray
    # By the grids that they were found for: the weights that give each wage fifth's welfare.
    _on_grids: dict[tuple[bytes, ...], FloatArray] = field(default_factory=dict, init=False)

    def only(self, chosen: NDArray[np.bool_] | IntArray | slice) -> Self:
        """Some of the people."""
        states = ("wealth", "account", "pension", "permanent_income")
        return replace(self, **{name: getattr(self, name)[chosen] for name in states})

    @cached_property
    def wage_fifth(self) -> IntArray:
        """Each one's fifth of permanent incomes, from 0."""
        count = self.permanent_income.size
        fifth = np.empty(count, np.int64)
        fifth[rising_order(self.permanent_income)] = np.arange(count)
        return fifth * WAGE_FIFTHS // count

    @cached_property
    def to_means(self) -> FloatArray:
        """[wage fifth, everyone | each fifth] What turns the fifths' sums into means."""
        everyone = np.full(WAGE_FIFTHS, 1 / self.wealth.size)
        return np.column_stack([everyone, np.diag(1 / np.bincount(self.wage_fifth))])


def mean_equivalents(solution: Solution, people: People, pay_known: bool = True) -> FloatArray:
    """[node, everyone | each wage fifth] Mean consumption equivalents, in mean wages.

    With `pay_known` each is also a mean over this year's transitory shock, as when a cohort's
    welfare is averaged. Without, it is the certainty equivalent.
    """
    phase = _phase(solution, people)
    if isinstance(phase, Workers):
        grids = (phase.model.knots.tobytes(), *(axis.knots.tobytes() for axis in phase.axes))
        if grids not in people._on_grids:
            people._on_grids[grids] = _weights(solution, people, people.wage_fifth, WAGE_FIFTHS)
        weights = people._on_grids[grids]
    else:
        weights = _weights(solution, people, people.wage_fifth, WAGE_FIFTHS)
    sums = _sums(phase.value(people.age, pay_known), weights)
    if people.wealth.size == 1:
        return sums[:, :1].repeat(1 + WAGE_FIFTHS, axis=1)
    return sums @ people.to_means


def entry_value(solution: Solution, pay_known: bool = False) -> float:
    """A new hire's consumption equivalent, with no wealth, before her first shocks.

    With `pay_known` it is the mean of the equivalents after them.
    """
    career = solution.career
    risk_aversion = solution.household.tastes.risk_aversion
    variance = career.wage_variances.persistent * career.first_shock
    level, probabilities = wage_shock(variance, _ENTRY_NODES, risk_aversion)
    nothing = np.zeros(level.size)
    hires = People(career.entry_age, False, nothing, nothing, nothing, level)
    values = summed_equivalents(solution, hires, np.arange(level.size), level.size, pay_known)[0]
    power = 1.0 if pay_known else 1 - risk_aversion
    logs = np.log(values / values[0])
    premium = (
        np.log(probabilities @ np.exp(power * logs)) / power if power else probabilities @ logs
    )
    return float(values[0] * np.exp(premium))


def summed_equivalents(
    solution: Solution, people: People, group: IntArray, groups: int, pay_known: bool
) -> FloatArray:
    """[node, group] The sum of the consumption equivalents of each `group` of people."""
    value = _phase(solution, people).value(people.age, pay_known)
    return _sums(value, _weights(solution, people, group, groups))


def _phase(solution: Solution, people: People) -> Workers | Retirees:
    retired = people.age >= solution.career.working_years
    return solution.retirees if retired else solution.at_work(people.has_left)


def _sums(value: Value, weights: FloatArray) -> FloatArray:
    on_equivalent, on_slope = weights
    size = on_slope.shape[1]
    equivalent, slope = (figures.reshape(-1, size) for figures in value)
    return equivalent @ on_equivalent.T + slope @ on_slope.T


def _weights(solution: Solution, people: People, group: IntArray, groups: int) -> FloatArray:
    """[value | slope, group, row·knot]"""
    career = solution.career
    phase = _phase(solution, people)
    if isinstance(phase, Retirees):
        benefit = career.benefit(people.permanent_income, career.record[-1])
        unit, on_inner = income_and_mix(benefit, people.pension)
        outer = unit[:, None]
        inner = phase.mix
        row_scale = np.ones(inner.knots.size)
    else:
        axes = phase.axes
        for name, axis in (("account", axes.account), ("pension", axes.pension)):
            if axis.knots.size == 1 and getattr(people, name).any():
                raise ValueError(
                    f"Some of these people hold something on the unsolved {name} axis."
                )
        unit = people.permanent_income
        inner = axes.log_level
        on_inner, pension = axes.nearest(unit, people.pension)
        # A value in money grows like a power of P between 0 and 1, so the spline fits it over √P.
        row_scale = np.exp(inner.knots / 2)
        outer = (unit * np.exp(-on_inner / 2))[:, None]
        for axis, state in ((axes.pension, pension), (axes.account, people.account / unit)):
            if axis.knots.size > 1:
                both = spline_weights(axis, state)[:, :, None] * outer[:, None]
                outer = both.reshape(unit.size, -1)
    wealth = people.wealth / unit
    total = gather_on_grid(phase.model.knots, wealth, outer, inner, on_inner, group, groups)
    return (total[..., : row_scale.size] * row_scale).swapaxes(3, 4).reshape(2, groups, -1)
