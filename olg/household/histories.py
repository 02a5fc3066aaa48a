"""Simulated careers: in the job, after leaving it, and in retirement."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.household.axes import UNUSED, Axis
from olg.household.distribution import life_draws, log_shock
from olg.household.kernels.lives import follow_policy
from olg.household.people import People
from olg.household.retirees import income_and_mix
from olg.household.step import Policy
from olg.household.workers import Member, Workers
from olg.sampling import even_normals


@dataclass(frozen=True, eq=False)
class History:
    """One year of every life: where it began, and its take-home income and choices."""

    people: People
    income: FloatArray
    consumption: FloatArray
    stock_share: FloatArray


def simulate_careers(
    member: Member, count: int, seed: int, leaves_at: int | None = None, until: int | None = None
) -> dict[int, History]:
    """Follow `count` hires from no wealth through age `until`, on a one-node solution.

    Each leaves by the job's chances, or all on reaching `leaves_at`. Leaving is independent of
    every other shock, so the age of retirement gives a fair sample of the stayers at each age.
    """
    household, entry, job = member.leavers.problem.household, member.entry_age, member.job
    working, ages = household.working_years, len(household.survival)
    if member.leavers.taxes.transition is not None or entry not in member.policies:
        raise ValueError("Lives need a solution with one node, that reaches back to the hire.")
    if leaves_at is not None and not entry < leaves_at <= working:
        raise ValueError(f"She can leave at ages {entry + 1} to {working}, and not at {leaves_at}.")
    draws, random = life_draws(ages, working, count, seed)[0], np.random.default_rng([seed, 5])
    gone_at = (
        _leaving_ages(member, count, random) if leaves_at is None else np.full(count, leaves_at)
    )
    _require_leavers_axes(member, gone_at)
    if job.record is not None and (until is None or gone_at.min() <= until):
        raise ValueError("Lives outside Social Security can be followed only while in the job.")
    # The first draws are the evenest, so each life starts on them whatever its age.
    lasting, passing, stocks = iter(draws[0]), iter(draws[1]), iter(draws[2])
    nothing, histories = np.zeros(count), {}
    people = People(entry, nothing, nothing, nothing, np.ones(count), nothing > 0)
    for age in range(entry, ages if until is None else until + 1):
        if age < working and (age > entry or job.first_shock):
            shock = _wage_shock(member, people, "persistent_variance", next(lasting))
            people = replace(people, level=people.level * shock)
        if age < working:
            luck = _wage_shock(member, people, "transitory_variance", next(passing))
            histories[age] = _work(member, people, luck)
        else:
            histories[age] = _retire(member, people)
        gross = household.stock_mean * np.exp(log_shock(household.log_stock_variance, next(stocks)))
        people = _earn_returns(member, histories[age], gross - household.safe_return)
        if age >= working:
            normals = even_normals(random.permutation(count), random) if count > 1 else nothing
            surprise = np.exp(log_shock(member.leavers.terms.pension_sd**2, normals))
            people = replace(people, pension=people.pension * surprise)
        elif (gone_at == age + 1).any():
            people = _leave(member, people, gone_at == age + 1)
        if age + 1 == working:
            people = replace(people, wealth=people.wealth + people.account, account=nothing)
    return histories


def choose(member: Member, people: People, luck: FloatArray) -> History:
    """These people's year, on a one-node solution. `luck` multiplies the pay of those at work."""
    if people.age < member.problem.household.working_years:
        return _work(member, people, luck)
    return _retire(member, people)


def _leaving_ages(member: Member, count: int, random: np.random.Generator) -> IntArray:
    gone = 1 - np.cumprod(1 - member.job.leaving_chance[:-1])
    return member.entry_age + 1 + np.searchsorted(gone, (random.permutation(count) + 0.5) / count)


def _require_leavers_axes(member: Member, gone_at: IntArray) -> None:
    leavers, early = member.leavers, gone_at[gone_at < member.problem.household.working_years]
    if early.size and (
        int(early.min()) not in leavers.policies
        or len(member.account) > len(leavers.account)
        or (len(leavers.pension) == 1 and member.job.pension[early - member.entry_age - 1].any())
    ):
        raise ValueError("The leavers were not solved for these ages, pensions or accounts.")


def _wage_shock(member: Member, people: People, name: str, normals: FloatArray) -> FloatArray:
    inside, outside = (getattr(each.problem.household, name) for each in (member, member.leavers))
    logs = log_shock(inside, normals)
    if people.has_left.any():
        logs = np.where(people.has_left, log_shock(outside, normals), logs)
    return np.exp(logs)


def _work(member: Member, people: People, luck: FloatArray) -> History:
    income, consumption, share = np.empty((3, luck.size))
    groups: tuple[Workers, ...] = member, member.leavers
    for workers, who in zip(groups, (~people.has_left, people.has_left), strict=True):
        if not who.any():
            continue
        some, policy = people.only(who), workers.policies[people.age]
        unit = member.unit * some.level
        pay = policy.income[0] * luck[who]
        cash = some.wealth / unit + pay
        log_level, pension = workers.on_grid(some.level, some.pension / member.unit)
        saved, share[who] = _choices(
            policy, cash, workers.problem.log_levels, log_level,
            (workers.account, some.account / unit), (workers.pension, pension),
        )  # fmt: skip
        income[who], consumption[who] = unit * pay, unit * (cash - saved)
    return History(people, income, consumption, share)


def _retire(member: Member, people: People) -> History:
    retirees, benefit = member.leavers.retirees, member.leavers.terms.benefit(people.level)
    total, mix = income_and_mix(benefit, people.pension / member.unit)
    unit, income = member.unit * total, 1 - mix + mix * retirees.path[people.age]
    cash, nothing = people.wealth / unit + income, np.zeros(mix.size)
    saved = share = nothing
    if people.age + 1 in retirees.policies:
        saved, share = _choices(
            retirees.policies[people.age], cash, UNUSED.knots, nothing,
            (UNUSED, nothing), (retirees.mix, mix),
        )  # fmt: skip
    return History(people, unit * income, unit * (cash - saved), share)


def _choices(
    policy: Policy,
    cash: FloatArray,
    log_levels: FloatArray,
    log_level: FloatArray,
    outer: tuple[Axis, FloatArray],
    inner: tuple[Axis, FloatArray],
) -> tuple[FloatArray, FloatArray]:
    """Savings and the stock share, linear between the neighbouring rows."""
    saved, share, cell = np.zeros(cash.size), np.zeros(cash.size), np.zeros(cash.size, np.int64)
    corners = product(outer[0].neighbours(outer[1]), inner[0].neighbours(inner[1]))
    for (first, on_first), (second, on_second) in corners:
        row, weight = first * len(inner[0]) + second, on_first * on_second
        found = follow_policy(
            policy.table, policy.share, policy.savings, log_levels, cash, log_level, row, cell
        )
        saved += weight * found[0]
        share += weight * found[1]
    return saved, share


def _earn_returns(member: Member, year: History, excess: FloatArray) -> People:
    people, job, safe = year.people, member.job, member.problem.household.safe_return
    wealth = (people.wealth + year.income - year.consumption) * (safe + year.stock_share * excess)
    account, served = people.account, people.age - member.entry_age
    if len(member.account) > 1 and served < job.pay.size:
        deposit = job.account_rate[served] * job.pay[served] * people.level * ~people.has_left
        in_stocks = member.leavers.terms.account_equity_share or 0.0
        account = (account + deposit) * (safe + in_stocks * excess)
    return replace(people, age=people.age + 1, wealth=np.maximum(wealth, 0.0), account=account)


def _leave(member: Member, people: People, who: np.ndarray) -> People:
    """Pay what the job owes, and reset P so that the private wage equals her last pay."""
    job, last = member.job, people.age - 1
    served = last - member.entry_age
    ratio = job.outside_pay[served] / member.leavers.terms.wage[last]
    owed = job.pension[served] * (1.0 if job.flat_pension else people.level)
    return replace(
        people,
        wealth=people.wealth + who * job.cash[served] * people.level,
        pension=np.where(who, owed, people.pension),
        level=np.where(who, ratio * people.level, people.level),
        has_left=people.has_left | who,
    )
