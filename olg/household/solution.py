"""Solves a career: retirement, then private work after leaving, then the job.

Values are stored as consumption equivalents, which are nearly straight in wealth, and cubics join
the grid points. Below the first point the borrowing limit binds and the value is exact. Other
states are added only for those who need them, and are interpolated by splines: `log P` if some
retirement income is flat, a locked account, a leaver's pension, and the pension's share of a
retiree's income.

Expectations use Gauss-Hermite rules that grow with risk aversion. The stock share comes from
Newton's method, backed by bisection. `tests/household/numpy_twin.py` has one year's step in plain
NumPy, and is the place to start reading.
"""

from dataclasses import dataclass

import numpy as np
from cachetools import LRUCache

from olg.arrays import FloatArray, IntArray
from olg.career import Career
from olg.household.fund_states import FundStates
from olg.household.grids import Resolution
from olg.household.model import Household
from olg.household.retirees import Retirees, solve_retirees
from olg.household.workers import Leaver, Workers, WorkingLife

_BYTES_KEPT = 200e6

# Most of a member's solve is her life after leaving, which all who were born in her year share.
solved_leavers: LRUCache[tuple[object, ...], tuple[FloatArray, Workers]] = LRUCache(
    _BYTES_KEPT, getsizeof=lambda kept: kept[1].nbytes
)


@dataclass(frozen=True, eq=False)
class Solution:
    """A phase that she is past is missing."""

    household: Household
    career: Career
    member: Workers | None
    leavers: dict[Leaver, Workers]
    retirees: Retirees

    def at_work(self, has_left: bool) -> Workers:
        """The phase of someone in the job, or of a leaver whose kind is not in doubt."""
        if not has_left and self.member:
            return self.member
        if has_left and len(self.leavers) == 1:
            return next(iter(self.leavers.values()))
        raise ValueError("This career was not solved for such people.")


def solve(
    household: Household,
    career: Career,
    resolution: Resolution,
    fund: FundStates,
    every_year: bool = False,
) -> Solution:
    """A `career` in mean wages, back to the age at which her welfare is measured.

    Only that year's policy is kept, unless `every_year`'s is wanted, as for a simulation.
    """
    first_age = career.age
    retired_from = max(first_age, career.working_years)
    retirees = solve_retirees(household, career, resolution, fund, retired_from, every_year)
    if first_age >= career.working_years:
        return Solution(household, career, None, {}, retirees)

    life = WorkingLife(household, career, resolution, fund, retirees, every_year)
    if career.former:
        kind = Leaver(float(career.record[-1]), bool(career.in_pay[-1]))
        leavers = {kind: life.solve_leavers(kind, first_age, bool(career.pension[-1]))}
        return Solution(household, career, None, leavers, retirees)

    # The grids do not depend on her age, so that their errors cancel between two solutions.
    may_leave = np.flatnonzero(career.leaving_probability[:-1] > 0)
    leavers = {}
    for in_pay in (False, True):
        years = may_leave[career.in_pay[may_leave] == in_pay]
        pensions = bool(career.pension[years].any())
        for record, first_year in _records(career, years, resolution.record_points).items():
            kind = Leaver(record, in_pay)
            leavers[kind] = _shared_leavers(life, kind, career.entry_age + first_year, pensions)
    return Solution(household, career, life.solve_member(first_age, leavers), leavers, retirees)


def _shared_leavers(life: WorkingLife, kind: Leaver, first_age: int, pensions: bool) -> Workers:
    """Back to `first_age` at least. Solving further back changes nothing in the later years."""
    key = life.all_that_leavers_see(kind), pensions
    survival = life.career.survival[first_age:]
    if key in solved_leavers:
        their_survival, leavers = solved_leavers[key]
        has_policies = len(leavers.tables) > 1 or not life.every_year
        if has_policies and np.array_equal(their_survival[-survival.size :], survival):
            return leavers
    leavers = life.solve_leavers(kind, first_age, pensions)
    if leavers.nbytes < _BYTES_KEPT / 10:
        solved_leavers[key] = survival, leavers
    return leavers


def _records(career: Career, years: IntArray, points: int) -> dict[float, int]:
    """A few records that span those of leaving in these years, each with the first to need it."""
    years = years[years >= career.age - career.entry_age]
    if not years.size:
        return {}
    if (career.record == career.record[0]).all():
        return {float(career.record[0]): int(years[0])}
    records = career.record[years]
    knots = np.linspace(0.0, 1.0, points + 1)
    needed = {knot: years[np.interp(records, knots, knots == knot) > 0] for knot in knots.tolist()}
    return {record: int(when[0]) for record, when in needed.items() if when.size}
