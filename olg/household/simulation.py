"""Simulated lives: in the job, after leaving it, and in retirement.

Only the choice of a refund moves her pay, account or pension. So those are drawn first, for all
years at once, and a kernel then follows her savings.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from olg.arrays import FloatArray, IntArray
from olg.career import Career
from olg.household.draws import life_draws, lognormal
from olg.household.kernels.lives import Circumstances, follow_policies
from olg.household.kernels.policy import COLUMNS
from olg.household.people import People
from olg.household.retirees import Retirees, income_and_mix
from olg.household.solution import Solution
from olg.household.workers import Workers


@dataclass(frozen=True, eq=False)
class Lives:
    """Arrays are [year from `first_age`, life], in mean wages, and as in `People`.

    `income` is after tax and contributions. `wealth` has one more year than the others.
    """

    first_age: int
    has_left: NDArray[np.bool_]
    permanent_income: FloatArray
    account: FloatArray
    pension: FloatArray
    wealth: FloatArray
    income: FloatArray
    consumption: FloatArray
    stock_share: FloatArray

    def people(self, age: int) -> People:
        """At an age by which all have left the job, or none."""
        year = age - self.first_age
        return People(
            age,
            bool(self.has_left[year, 0]),
            self.wealth[year].copy(),
            self.account[year].copy(),
            self.pension[year].copy(),
            self.permanent_income[year].copy(),
        )


class Shocks(NamedTuple):
    """What befalls each life, as [year from the first simulated, life].

    The two shocks to wages are standard normals, and `leaving` [life] is her quantile in the
    length of service. `tax` and `member_rate` are beyond those that she was solved for, and
    `pension_level` multiplies her pension, as far as it moves once that is in pay.
    """

    persistent: FloatArray
    transitory: FloatArray
    leaving: FloatArray
    stock_return: FloatArray
    pension_level: FloatArray
    tax: FloatArray | None = None
    member_rate: FloatArray | float = 0.0


def simulate(
    solution: Solution,
    count: int,
    seed: int,
    leaves_at: int | None = None,
    until: int | None = None,
    savings: float = 0.0,
) -> Lives:
    """Follow `count` hires from their `savings` through the age `until`, on a one-node solution.

    Each leaves by the job's probabilities, or all on reaching `leaves_at`. Leaving is independent
    of every other shock, so those who stay until retirement are a fair sample of stayers.
    """
    career = solution.career
    household = solution.household
    if leaves_at is not None and not career.entry_age < leaves_at <= career.working_years:
        raise ValueError(f"She cannot leave this job at age {leaves_at}.")
    years = (career.survival.size if until is None else until + 1) - career.entry_age
    draws = life_draws(career.survival.size, career.working_years, count, seed)
    ages = slice(career.entry_age, career.entry_age + years - 1)
    pension_level = np.ones((years, 1))
    if (variance := career.variance_by_age[ages, None]).any():
        surprises = lognormal(variance, draws.inflation[ages])
        pension_level = np.vstack([np.ones(count), surprises.cumprod(axis=0)])
    stocks = household.stock_mean * lognormal(household.log_stock_variance, draws.stocks[:years])
    shocks = Shocks(draws.persistent, draws.transitory, draws.leaving, stocks, pension_level)
    nothing = np.zeros(count)
    hires = People(career.entry_age, False, nothing + savings, nothing, nothing, nothing + 1)
    return simulate_from(solution, hires, shocks, leaves_at, career.first_shock)


def simulate_from(
    solution: Solution,
    start: People,
    shocks: Shocks,
    leaves_at: int | None = None,
    first_shock: bool = False,
) -> Lives:
    """Follow these people for as many years as they have returns, on a one-node solution.

    Their permanent income is this year's, unless it has a `first_shock` to come.
    """
    career = solution.career
    household = solution.household
    years, count = shocks.stock_return.shape
    past = start.age - career.entry_age
    job_years = max(career.pay.size - past, 0)
    at_work = slice(min(years, job_years))
    year = past + np.arange(years)[:, None]  # since her hire
    last_year = _years_served(career, past, shocks.leaving, leaves_at) - 1
    has_left = (year > last_year) | start.has_left  # one column, if all leave together

    # Permanent income moves while she works. On leaving it is reset to her pay.
    variances = np.array([career.wage_variances, career.private_wage_variances])
    persistent, transitory = variances.T[:, has_left[at_work].astype(int)]
    first = int(not first_shock)
    growth = np.ones((years, count))
    growth[first : at_work.stop] = lognormal(
        persistent[first:], shocks.persistent[: max(at_work.stop - first, 0)]
    )
    level = start.permanent_income * growth.cumprod(axis=0)
    windfall = np.zeros((years, count))
    pension = start.pension
    if not start.has_left:
        level_on_leaving = level[np.minimum(last_year - past, years - 1), np.arange(count)]
        level *= np.where(has_left, career.relative_pay[last_year], 1.0)
        pension = career.pension[last_year] * (1.0 if career.flat_pension else level_on_leaving)
        windfall = (year == last_year) * career.cash[last_year] * level_on_leaving

    excess_return = shocks.stock_return - household.safe_return
    account = np.zeros((years + 1, count))
    if solution.member and solution.member.axes.account.knots.size > 1:
        deposit = solution.member.work.deposit[-job_years:][at_work, None]
        deposits = deposit * level[at_work] * ~has_left[at_work]
        earned = household.safe_return + (career.account_equity_share or 0.0) * excess_return
        compounded = earned[at_work].cumprod(axis=0)
        paid_in = (deposits * earned[at_work] / compounded).cumsum(axis=0)
        account[0] = start.account
        account[1 : at_work.stop + 1] = compounded * (start.account + paid_in)
        if years >= job_years:  # it becomes cash
            windfall[job_years - 1] += account[job_years]
            account[job_years] = 0.0

    transitory_shock = np.ones((years, count))
    transitory_shock[at_work] = lognormal(transitory, shocks.transitory[at_work])
    levy = None
    if shocks.tax is not None:
        work_share = np.where(career.in_pay[last_year], career.work_share, 1.0)
        private = career.private_wage[start.age :, None][at_work] * work_share
        wage = np.zeros((years, count))
        wage[at_work] = np.where(has_left[at_work], private, career.pay[past:, None][at_work])
        levy = wage * level * transitory_shock * (shocks.tax + shocks.member_rate * ~has_left)

    paid_from = np.where(career.in_pay[last_year], last_year + 1 - past, job_years)
    if start.has_left and career.in_pay[-1]:
        paid_from[:] = 0
    pension = has_left * pension * _since_first_paid(shocks.pension_level, paid_from)
    has_left = np.broadcast_to(has_left, level.shape)
    if pension.shape != level.shape:  # a refund changes each life's own
        pension = pension.repeat(count, axis=1)
    lives = empty_lives(start.age, has_left, level, account[:-1], pension, start.wealth)
    last = None if start.has_left else np.broadcast_to(last_year, count)
    follow(solution, lives, transitory_shock, excess_return, windfall, last, levy)
    return lives


def _since_first_paid(level: FloatArray, paid_from: IntArray) -> FloatArray:
    """A pension's `level` [year, life], without what it did before the year it is `paid_from`."""
    years = len(level)
    paid_from = paid_from.clip(0, years - 1)
    at_first = np.where(paid_from, np.take_along_axis(level, paid_from[None], axis=0), 1.0)
    return np.where(np.arange(years)[:, None] < paid_from, 1.0, level / at_first)


def _years_served(
    career: Career, past: int, quantile: FloatArray, leaves_at: int | None
) -> IntArray:
    if leaves_at is not None:
        return np.array([leaves_at - career.entry_age])
    to_come = np.arange(career.pay.size - 1) >= past
    gone = 1 - np.cumprod(1 - career.leaving_probability[:-1] * to_come)
    return 1 + np.searchsorted(gone, quantile)


def empty_lives(
    first_age: int,
    has_left: NDArray[np.bool_],
    permanent_income: FloatArray,
    account: FloatArray,
    pension: FloatArray,
    first_wealth: FloatArray,
) -> Lives:
    """With the states that no choice moves, for `follow` to fill in the rest."""
    years, count = has_left.shape
    wealth = np.vstack([first_wealth, np.empty((years, count))])
    income, consumption, stock_share = np.empty((3, years, count))
    states = has_left, permanent_income, account, pension
    return Lives(first_age, *states, wealth, income, consumption, stock_share)


def follow(
    solution: Solution,
    lives: Lives,
    transitory_shock: FloatArray,
    excess_return: FloatArray,
    windfall: FloatArray,
    last_year: IntArray | None = None,
    levy: FloatArray | None = None,
) -> None:
    """Fill in the incomes, choices and wealth of these lives, phase by phase.

    Each leaves after her `last_year` of the job. Without those, all have the last year's terms.
    A `levy` comes out of her income, though she did not foresee it.
    """
    career = solution.career
    ages = lives.first_age + np.arange(len(lives.has_left))
    leaves_after = np.full(lives.has_left.shape[1], -1) if last_year is None else last_year
    for phase, applies in _phases(solution, lives, leaves_after):
        used = np.flatnonzero(applies.any(axis=1))
        if not used.size:
            continue
        years = slice(used[0], used[-1] + 1)
        level = lives.permanent_income[years]
        states = np.zeros((3, *level.shape))
        solved = ages[years] - phase.first_age
        if solved[0] < 0 or solved[-1] >= len(phase.tables) or phase.years.nodes.max() > 1:
            raise ValueError("Lives need a solution with one node, that has all of their years.")
        if isinstance(phase, Retirees):
            benefit = career.benefit(level, career.record[leaves_after])
            unit, states[0] = income_and_mix(benefit, lives.pension[years])
            income = unit * (1 - states[0] + states[0] * phase.pension_path[solved, None])
            knots = phase.mix.knots, np.zeros(1), np.zeros(1)
        else:
            axes = phase.axes
            unit = level
            states[0] = lives.account[years] / level
            states[2], states[1] = axes.nearest(level, lives.pension[years])
            income = level * phase.years.income[solved, :1] * transitory_shock[years]
            if career.early_path is not None and phase.years.sure_income.any():
                income += lives.pension[years] * career.early_path[ages[years], None]
            if levy is not None:
                income -= levy[years]
            knots = axes.account.knots, axes.pension.knots, axes.log_level.knots
        np.copyto(lives.income[years], income, where=applies[years])
        follow_policies(
            phase.tables.reshape(len(phase.tables), COLUMNS, -1)[solved[0] :],
            phase.model.knots,
            knots,
            solution.household.safe_return,
            Circumstances(
                applies[years], unit, income, states, excess_return[years], windfall[years]
            ),
            lives.wealth[years.start :],
            lives.consumption[years],
            lives.stock_share[years],
        )
        if phase is solution.member and last_year is not None:
            _take_refunds(solution, lives, last_year)


def _phases(
    solution: Solution, lives: Lives, last_year: IntArray
) -> Iterator[tuple[Workers | Retirees, NDArray[np.bool_]]]:
    """Each in its turn, and where it applies. A leaver acts as those of the nearest record do."""
    career = solution.career
    retired = lives.first_age + np.arange(len(lives.has_left))[:, None] >= career.working_years
    if solution.member:
        yield solution.member, ~lives.has_left & ~retired
    private = lives.has_left & ~retired
    if private.any():
        records, in_pay = np.array(list(solution.leavers)).T[..., None]
        gaps = np.abs(records - career.record[last_year]) + 2 * (in_pay != career.in_pay[last_year])
        for place, phase in enumerate(solution.leavers.values()):
            yield phase, private & (gaps.argmin(axis=0) == place)
    yield solution.retirees, retired & lives.has_left


def _take_refunds(solution: Solution, lives: Lives, last_year: IntArray) -> None:
    """Pay those who have just left, and who like a refund better on the nearest row."""
    career = solution.career
    member = solution.at_work(has_left=False)
    gain = member.gain_from_refund
    if gain is None or career.refund is None or career.forfeited is None:
        return
    left = career.entry_age + last_year + 1 - lives.first_age  # her first year after the job
    who = np.flatnonzero((left > 0) & (left < len(lives.has_left)))
    left, year = left[who], last_year[who]
    level = lives.permanent_income[left - 1, who]
    balance, row = (
        np.abs(axis.knots - state[:, None]).argmin(axis=1)
        for axis, state in (
            (member.axes.account, lives.account[left, who] / level),
            (member.axes.log_level, np.log(level)),
        )
    )
    wealth = lives.wealth[left, who] / level - career.cash[year]
    rows = gain[career.entry_age + year - member.first_age, balance, row]
    knots = member.model.knots
    takes = np.array([np.interp(x, knots, own) > 0 for x, own in zip(wealth, rows, strict=True)])
    lives.wealth[left, who] += takes * career.refund[year] * level
    lives.pension[:, who] *= 1 - takes * career.forfeited[year] / career.pension[year].clip(1e-300)
