"""People at one age, in or out of their job, and what a solution is worth to each."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from olg.arrays import FloatArray
from olg.household.kernels.lives import value_at_states
from olg.household.retirees import income_and_mix
from olg.household.step import over_transitory_shock
from olg.household.workers import Leavers, Member, Workers


@dataclass(frozen=True, eq=False)
class People:
    """Each person's state as the year begins, before her pay, in the job's money.

    `level` is P: a member's, or a leaver's new one. `pension` is what a leaver or retiree is owed
    a year, with the surprises so far and before its path. A retiree's account is in her `wealth`.
    """

    age: int
    wealth: FloatArray
    account: FloatArray
    pension: FloatArray
    level: FloatArray
    has_left: NDArray[np.bool_]

    def only(self, chosen: NDArray[np.bool_]) -> Self:
        """Some of the people."""
        if chosen.all():
            return self
        arrays = {name: values[chosen] for name, values in vars(self).items() if name != "age"}
        return replace(self, **arrays)


def entry_value(member: Member) -> FloatArray:
    """[node] A new hire's consumption equivalent, with no wealth, before her first shocks."""
    shock, power = member.problem.stages[0].persistent, 1 - member.problem.risk_aversion
    level = shock.values if member.job.first_shock else np.ones(1)
    nothing = np.zeros(level.size)
    hires = People(member.entry_age, nothing, nothing, nothing, level, nothing > 0)
    found = values(member, hires, pay_known=False)
    if level.size == 1:
        return found[:, 0]
    logs, chances = np.log(found / found[:, :1]), shock.chances[0]
    premium = np.log(np.exp(power * logs) @ chances) / power if power else logs @ chances
    return found[:, 0] * np.exp(premium)


def values(member: Member, people: People, pay_known: bool = True) -> FloatArray:
    """[node, person] Consumption equivalents, in the job's money.

    With `pay_known` each is the mean over this year's transitory shock, as when a cohort's welfare
    is averaged. Without, it is the certainty equivalent.
    """
    left, index = people.has_left, member.job.wage_index
    if left.all():
        return leaver_values(member.leavers, people, index, pay_known)
    staying = _at_work(member, people.only(~left), member.unit, pay_known)
    found = np.empty((len(staying), left.size))
    found[:, ~left] = staying
    if left.any():
        found[:, left] = leaver_values(member.leavers, people.only(left), index, pay_known)
    return found


def leaver_values(
    leavers: Leavers, people: People, wage_index: float = 1.0, pay_known: bool = True
) -> FloatArray:
    """`values` for leavers or retirees alone, who need no job to be solved."""
    unit, retirees = leavers.terms.unit * wage_index, leavers.retirees
    if people.age < leavers.problem.household.working_years:
        return _at_work(leavers, people, unit, pay_known)
    income, mix = income_and_mix(leavers.terms.benefit(people.level), people.pension / unit)
    grid = retirees.problem.standing(people.age).grid
    return (unit * income) * value_at_states(
        *retirees.value(people.age), grid.knots, grid.scale, grid.cells,
        (people.wealth + people.account) / (unit * income),
        np.ones((mix.size, 1)), retirees.mix.weights(mix),
    )  # fmt: skip


def _at_work(workers: Workers, people: People, unit: float, pay_known: bool) -> FloatArray:
    for name, axis in (("account", workers.account), ("pension", workers.pension)):
        if len(axis) == 1 and getattr(people, name).any():
            raise ValueError(f"Some of these people have a balance on the unsolved {name} axis.")
    problem, own_unit = workers.problem, unit * people.level
    stage, aversion = problem.standing(people.age), 0.0 if pay_known else problem.risk_aversion
    value = over_transitory_shock(workers.policies[people.age], stage, problem, aversion)
    log_level, pension = workers.on_grid(people.level, people.pension / unit)
    # A value in money grows like a power of P between 0 and 1, so the spline fits it over √P.
    levels = np.tile(problem.log_levels, len(workers.pension))
    weights = workers.weights(log_level, pension) * np.exp(levels / 2)
    return (own_unit * np.exp(-log_level / 2)) * value_at_states(
        *value, stage.grid.knots, stage.grid.scale, stage.grid.cells, people.wealth / own_unit,
        workers.account.weights(people.account / own_unit), weights,
    )  # fmt: skip
