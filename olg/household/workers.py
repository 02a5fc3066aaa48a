"""Working lives: leavers first, since nobody returns, and then the members who may join them.

A leaver's states are cash, P, her account and her pension; a member's lack the pension.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from olg.arrays import FloatArray
from olg.errors import SolveError
from olg.household.axes import UNUSED, Axis, account_axis, pension_axis
from olg.household.careers import CareerResolution, Job, LeaverTerms, Taxes
from olg.household.kernels.utility import exponential, logarithm
from olg.household.problem import Household, Problem, discretize, wage_levels
from olg.household.retirees import Retirees, solve_retirees
from olg.household.solver import Prospects, solve_years, year_of
from olg.household.step import Account, Leaving, Policy, Value, Year, along, in_new_units

_LEAVERS_REACH = 2.0  # in log P: a member's pay can be far from the private wage


@dataclass(frozen=True, eq=False)
class Workers:
    """Policies by working age, with rows [node, account, pension]. Money is in mean wages."""

    problem: Problem
    account: Axis
    pension: Axis
    policies: dict[int, Policy]

    def on_grid(self, level: FloatArray, pension: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The nearest log P and pension on the grids that keep the pension's ratio to P."""
        ratio, levels, top = pension / level, self.problem.log_levels, self.pension.knots[-1]
        if len(self.pension) > 1:
            level = level * top / np.maximum(pension, top)
        log_level = np.clip(np.log(level), levels[0], levels[-1])
        return log_level, ratio * np.exp(log_level)

    def weights(self, log_level: FloatArray, pension: FloatArray) -> FloatArray:
        """Weights [..., pension and wage level] at points on the grids."""
        on_level = Axis(self.problem.log_levels).weights(log_level)
        if len(self.pension) == 1:
            return on_level
        both = np.einsum("...p,...l->...pl", self.pension.weights(pension), on_level)
        return both.reshape(*pension.shape, -1)


@dataclass(frozen=True, eq=False)
class Leavers(Workers):
    """Private workers who hold a pension and an account from a former job, and their retirement."""

    terms: LeaverTerms
    taxes: Taxes
    resolution: CareerResolution
    retirees: Retirees

    @cached_property
    def log_ahead(self) -> dict[int, Value]:
        """By age, the logs of the value and slope for someone who leaves at that year's end."""
        return {
            age: (logarithm(policy.ahead[0]), logarithm(policy.ahead[1]))
            for age, policy in self.policies.items()
            if policy.ahead
        }


@dataclass(frozen=True, eq=False)
class Member(Workers):
    """Someone who holds `job`, for as long as she stays."""

    job: Job
    leavers: Leavers

    @property
    def entry_age(self) -> int:
        """Her age when hired."""
        return self.problem.household.working_years - self.job.pay.size

    @property
    def unit(self) -> float:
        """One mean wage, in the job's money."""
        return self.leavers.terms.unit * self.job.wage_index


def solve_leavers(
    household: Household,
    terms: LeaverTerms,
    taxes: Taxes,
    resolution: CareerResolution,
    *,
    pensions: bool,
    accounts: bool,
    youngest: int = 0,
    retirees: Retirees | None = None,
) -> Leavers:
    """Solve back to `youngest`, with axes for those who leave early with `pensions` or `accounts`.

    If nobody leaves early, `youngest` can be the age of retirement. `retirees` can be those of
    leavers who differ only in their taxes at work or their Social Security.
    """
    working, locked = household.working_years, terms.account_equity_share is not None
    pension = pension_axis(resolution.pension_points, terms.flat_benefit) if pensions else UNUSED
    account = account_axis(resolution.account_points) if accounts and locked else UNUSED
    problem = _discretize(household, terms, resolution, pensions, working, _LEAVERS_REACH)
    retirees = retirees or solve_retirees(problem, terms, taxes, resolution, youngest)
    leavers = Leavers(problem, account, pension, {}, terms, taxes, resolution, retirees)

    def leaving(age: int) -> Leaving | None:
        if age < working - 1:
            return None
        level, grid = np.exp(problem.log_levels), problem.stages[age].grid
        benefit = np.tile(terms.benefit(level) / level, len(pension))
        owed = np.outer(pension.knots, 1 / level).ravel()
        return Leaving(1.0, leavers.retirees.on_retiring(account, benefit, owed, 0.0, grid))

    pay, kept = terms.wage / terms.unit, np.full(working, 1 - terms.deduction_rate)
    policies = _solve_work(leavers, leavers, pay, kept, np.zeros(working), leaving, youngest)
    return replace(leavers, policies=policies)


def solve_member(job: Job, leavers: Leavers, youngest: int | None = None) -> Member:
    """Solve a job back to `youngest`, by default its first year, under the leavers' taxes."""
    terms, resolution, household = leavers.terms, leavers.resolution, leavers.problem.household
    if job.wage_variances:
        persistent, transitory = job.wage_variances
        household = replace(
            household, persistent_variance=persistent, transitory_variance=transitory
        )
    flat_pension = job.flat_pension and bool(job.pension.any())
    problem = _discretize(household, terms, resolution, flat_pension, job.pay.size, 0.0)
    locked = terms.account_equity_share is not None and job.account_rate.any()
    account = account_axis(resolution.account_points) if locked else UNUSED
    member = Member(problem, account, UNUSED, {}, job, leavers)
    youngest = member.entry_age if youngest is None else youngest
    pay = job.pay / member.unit
    kept = 1 - job.deduction_rate + (0.0 if locked else job.account_rate)
    leaving = _leaving(member, youngest)
    policies = _solve_work(member, leavers, pay, kept, job.account_rate * pay, leaving, youngest)
    return replace(member, policies=policies)


def _discretize(
    household: Household,
    terms: LeaverTerms,
    resolution: CareerResolution,
    flat_pension: bool,
    years: int,
    reach: float,
) -> Problem:
    """P is a state only if some retirement income does not move with it."""
    flat = terms.flat_benefit
    household = replace(
        household, flat_retirement=flat_pension or flat > 0, least_retirement_income=flat
    )
    levels = wage_levels(household, resolution.grids.level_spacing, years, reach)
    return discretize(household, resolution.grids, levels)


def _solve_work(
    workers: Workers,
    leavers: Leavers,
    pay: FloatArray,
    kept: FloatArray,
    deposit: FloatArray,
    leaving: Callable[[int], Leaving | None],
    youngest: int,
) -> dict[int, Policy]:
    """Arrays end at the last working age. `kept` is the share of pay left before tax."""
    problem, taxes, balance = workers.problem, leavers.taxes, workers.account
    working, rows = problem.household.working_years, len(balance) * len(workers.pension)
    if youngest >= working:
        return {}
    ages = range(youngest - working, 0)
    rates = [taxes.rate(working + age) for age in ages]
    nodes = np.array([len(each) for each in rates])
    left = kept[ages].repeat(nodes) - np.concatenate(rates)
    if left.min() <= 0:
        raise SolveError("Taxes and contributions can take the whole wage, so nobody can live.")
    take_home = (pay[ages].repeat(nodes) * left).repeat(rows)
    starts = [0, *(rows * nodes.cumsum()).tolist()]

    def income(age: int) -> FloatArray:
        return take_home[starts[age - youngest] : starts[age - youngest + 1]]

    def transition(age: int) -> FloatArray:
        if age == working - 1 and taxes.pension_factor is None:
            return np.ones((problem.returns.values.size, taxes.rate(age).size, 1))
        assert taxes.transition
        return taxes.transition(age)

    jumps = taxes.pension_factor is not None
    prospects = Prospects(income, transition if taxes.transition else None, jumps)
    accounts: list[Account | None] = [None] * len(pay)
    if len(balance) > 1:
        safe, in_stocks = problem.household.safe_return, leavers.terms.account_equity_share or 0.0
        earned = safe + in_stocks * (problem.returns.values - safe)
        on_shock = balance.weights(balance.knots / problem.stages[0].persistent.values[:, None])
        on_return = balance.weights(earned[:, None] * (balance.knots + deposit[:, None, None]))
        accounts = [Account(on_shock, weights) for weights in on_return]

    def year_at(age: int) -> Year:
        return year_of(problem, prospects, age, rows, accounts[age - working], leaving(age))

    policies = solve_years(problem, year_at, youngest, leavers.retirees.policies[working])
    del policies[working]
    return policies


def _leaving(member: Member, youngest: int) -> Callable[[int], Leaving | None]:
    """By age, her chance of leaving and the leaver's value at each of her own states."""
    job, leavers, entry = member.job, member.leavers, member.entry_age
    _require_axes(member, youngest)
    with_full_record = _joining(member, leavers)
    if job.record is None:
        return with_full_record
    # A leaver's value is nearly linear in her record, so a few records serve for every year's.
    ages = np.arange(entry, entry + job.pay.size)
    early = (job.leaving_chance > 0) & (ages >= youngest) & (ages < ages[-1])
    least = job.record[early & (job.record > 0)].min(initial=1.0)
    records = np.unique([0.0, *np.linspace(least, 1.0, leavers.resolution.record_points)])
    weights = np.array([np.interp(job.record, records, row) for row in np.eye(records.size)])
    weights[:, :-1] *= early[:-1]
    weights[:, -1] = records == 1  # retirement needs no other solution
    joining = {records.size - 1: with_full_record}
    for place in np.flatnonzero(weights[:-1].any(axis=1)).tolist():
        others = solve_leavers(
            leavers.problem.household, leavers.terms.with_record(records[place]), leavers.taxes,
            leavers.resolution, pensions=len(leavers.pension) > 1,
            accounts=len(leavers.account) > 1, youngest=int(ages[weights[place] > 0][0]),
            retirees=leavers.retirees,
        )  # fmt: skip
        joining[place] = _joining(member, others)
    by_year = weights.T.tolist()

    def leaving(age: int) -> Leaving | None:
        found = [(w, joining[place](age)) for place, w in enumerate(by_year[age - entry]) if w]
        ways = [(weight, way) for weight, way in found if way]
        if not ways:
            return None
        if len(ways) == 1:
            return ways[0][1]
        (near, one), (far, other) = ways
        value = near * one.value[0] + far * other.value[0]
        slope = near * one.value[1] + far * other.value[1]
        return Leaving(one.chance, (value, slope))

    return leaving


def _joining(member: Member, leavers: Leavers) -> Callable[[int], Leaving | None]:
    """`_leaving`, for someone who joins these leavers."""
    job, entry = member.job, member.entry_age
    at_end = leavers.terms if job.record is None else leavers.terms.with_record(job.record[-1])
    level, grid = np.exp(member.problem.log_levels), member.problem.stages[0].grid
    # Her new P makes the private wage equal to her pay.
    ratio = job.outside_pay / leavers.terms.wage[entry:]
    cash = job.cash / member.unit
    owed = np.outer(job.pension / member.unit, np.ones(level.size) if job.flat_pension else level)
    on_rest = leavers.weights(*leavers.on_grid(np.outer(ratio, level), owed))
    on_account = leavers.account.weights(member.account.knots / ratio[:, None])

    def leaving(age: int) -> Leaving | None:
        year, points = age - entry, grid.knots.size
        if year == job.pay.size - 1:
            benefit, pension = at_end.benefit(ratio[year] * level), owed[year]
            value = leavers.retirees.on_retiring(
                member.account, benefit / level, pension / level, cash[year], grid
            )
            return Leaving(1.0, value)
        if job.leaving_chance[year] == 0:
            return None
        # Values move like powers of P and of the pension, which a spline follows best in logs.
        logs = along(leavers.log_ahead[age], on_rest[year, None], points, positive=False)
        if len(leavers.account) > 1:
            logs = along(logs, on_account[year, None], level.size * points, positive=False)
        value = exponential(logs[0], 1.0), exponential(logs[1], 1.0)
        value = in_new_units(value, grid, grid, cash[year, None, None], ratio[year, None, None])
        return Leaving(float(job.leaving_chance[year]), value)

    return leaving


def _require_axes(member: Member, youngest: int) -> None:
    """A missing axis would drop what a leaver holds without a word."""
    job, leavers, entry = member.job, member.leavers, member.entry_age
    if not 0 <= entry <= youngest < entry + job.pay.size:
        raise ValueError(f"This job runs from age {entry} to retirement, and not at {youngest}.")
    early = youngest - entry + np.flatnonzero(job.leaving_chance[youngest - entry : -1] > 0)
    if not early.size:
        return
    if entry + early[0] not in leavers.policies:
        raise ValueError(f"Solve the leavers back to age {entry + early[0]}.")
    if job.pension[early].any() and len(leavers.pension) == 1:
        raise ValueError("Members leave this job with pensions. Solve the leavers with them.")
    if len(member.account) > len(leavers.account):
        raise ValueError("Members leave this job with accounts. Solve the leavers with them.")
