"""The welfare of people who have the savings that current law has led to.

Welfare is a mean consumption equivalent, in mean wages: for all who are like one person, and then
for each fifth of their permanent incomes. Careers are given in mean wages too.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any
from weakref import ref

import numpy as np

from olg.arrays import FloatArray
from olg.career import Career
from olg.errors import SolveError
from olg.household.fund_states import FundStates
from olg.household.grids import Resolution
from olg.household.marginal import MarginalValues
from olg.household.model import Household
from olg.household.people import WAGE_FIFTHS, People, mean_equivalents
from olg.household.simulation import Lives, simulate
from olg.household.solution import Solution, solve
from olg.lattice.nodes import Lattice
from olg.welfare.known_signs import open_to_her

FIGURES = 1 + WAGE_FIFTHS
_LEAST_PENSION = 1e-5  # that a former member is simulated with, so that each life shows its share
_LIVES_WITH_FLAT_PENSION = 4000  # a change in one hinges on the rare lives with the lowest wages
_FLAT_CUT = 0.01  # of the tax rate
_LUMP_SUMS = np.array([0.01, 0.06, 0.3, 1.2, 4.0])  # in years of her consumption
GAIN_SIZES = (0.001, 0.005, 0.02, 0.06, 0.2)


@dataclass(frozen=True)
class Setting:
    """How people are solved. They have paid a constant `tax`."""

    household: Household
    resolution: Resolution
    lives: int
    tax: float
    seed: int

    def with_account_points(self, points: int) -> "Setting":
        """The same, but for the grid of a locked account."""
        return replace(self, resolution=replace(self.resolution, account_points=points))

    def for_solving(self, career: Career) -> "Setting":
        """Those that differ only in a grid that she does not use share her solution."""
        return self if career.has_account else _without_account(self)

    def solve(self, career: Career, fund: FundStates, every_year: bool = False) -> Solution:
        """Back to her age."""
        return solve(self.household, career, self.for_solving(career).resolution, fund, every_year)

    def working_lives(self, career: Career, count: int) -> tuple[Solution, Lives]:
        """The solution of a career from its start, and so many lives until retirement."""
        own = self.for_solving(career)
        last = career.working_years
        return _whole_life(own, career), _lives(own, career, count, last, last - 1)

    def history(self, career: Career, to_her_age: bool = False) -> tuple[Solution, Lives]:
        """The whole career's solution, and lives `to_her_age` or through the phase that she is in.

        Cohorts that differ only in age share the longer ones.
        """
        count = self.lives
        if career.flat_pension and career.pension.any() and not career.former:
            count = max(count, _LIVES_WITH_FLAT_PENSION)
        leaves_at = career.working_years
        until = leaves_at - 1 if career.age > career.entry_age else career.age
        if career.former:
            leaves_at = min(career.age, leaves_at)
            until = career.survival.size - 1 if career.age > leaves_at else career.age
            pension = np.maximum(career.pension, _LEAST_PENSION)
            career = replace(
                career, pension=pension, cash=0 * career.cash, refund=None, forfeited=None
            )
        until = career.age if to_her_age else until
        career = replace(career, age=career.entry_age, date=0, former=False)
        own = self.for_solving(career)
        return _whole_life(own, career), _lives(own, career, count, leaves_at, until)

    def at_constant_tax(self, career: Career) -> Solution:
        """Back to her age at least. Whole cohorts often differ only in age, and share one."""
        if career.former or not career.first_shock:
            return self.solve(career, FundStates.sure(self.tax))
        own = self.for_solving(career)
        from_hire = replace(career, age=career.entry_age, date=0)
        ages = _ages_asked(own, from_hire)
        ages.add(career.age)
        if len(ages) > 1 or career.age == career.entry_age:
            return _whole_life(own, from_hire)
        return self.solve(career, FundStates.sure(self.tax))

    def wealth_at_hire(self, career: Career) -> float:
        """The median private worker's at her age, scaled to her pay."""
        if career.private_survival is None or not career.entry_age:
            return 0.0
        private = career.in_private_work()
        by_age = _private_wealth(self.for_solving(private), private)
        return float(by_age[career.entry_age] * career.relative_pay[0])

    def marginal_values(self, career: Career) -> MarginalValues:
        """Of a career from age 20."""
        return _marginal_values(self.for_solving(career), career)

    def today(self, career: Career) -> "Cohort":
        """People like her, at the age at which her welfare is measured."""
        career = career.undated()
        return Cohort(self, career, *_today(self.for_solving(career), career))


@dataclass(frozen=True, eq=False)
class Cohort:
    """People with one `career` under current law. Former members hold multiples of its pension."""

    setting: Setting
    career: Career
    people: People
    welfare_today: FloatArray

    def by_node(self, career: Career, fund: FundStates | None = None) -> FloatArray:
        """[node, figure] Their welfare in `career` from now on, by default at today's tax."""
        own = self.setting.for_solving(career)
        if fund is None:
            return _at_constant_tax(own, career.undated(), self.people)
        return _in_fund(own, career, self.people, ref(fund))

    def log_gain(
        self, career: Career, fund: FundStates | None = None, lattice: Lattice | None = None
    ) -> FloatArray:
        """Over today's welfare. A later hire does not know which node of a `lattice` she meets."""
        if fund is None and career.undated() == self.career:
            return np.zeros(FIGURES)
        by_node = self.by_node(career, fund)
        if lattice is not None:
            risk_aversion = self.setting.household.risk_aversion
            by_node = lattice.certainty_equivalent(career.date, by_node, risk_aversion)[None]
        return np.log(by_node[0] / self.welfare_today)

    def from_terms(self, career: Career) -> FloatArray:
        """Their log gain from a new `career` at today's tax, where nobody is made to retire.

        An easier law moves the actuary's rates of leaving and claiming. But she could still do as
        under the other law, so it is worth at least that. Where the sign is known it is kept:
        splines overshoot the kink at which she turns to a refund.
        """
        old, new = self.career, career.undated()
        safe_return = self.setting.household.safe_return
        old_uses, is_cut = open_to_her(old, new, safe_return)
        new_uses, is_raise = open_to_her(new, old, safe_return)
        before, after = (np.max([*map(self.log_gain, x)], axis=0) for x in (old_uses, new_uses))
        return (after - before).clip(0.0 if is_raise else -np.inf, 0.0 if is_cut else np.inf)

    def willingness_to_pay(self, as_pay: bool) -> FloatArray:
        """[measure, figure] What a gain is worth over its size, in mean wages.

        It is one sum today, for a gain of each of GAIN_SIZES: those who cannot borrow value the
        first dollars most. The last measure, `as_pay` and for those at work, is instead the safe
        price of a flat share of all her remaining pay.
        """
        career = self.career
        people = self.people
        solution = self.setting.at_constant_tax(career)
        sums = _LUMP_SUMS * self.welfare_today[0]
        richer = (replace(people, wealth=people.wealth + amount) for amount in sums)
        welfare = np.array([_welfare(solution, career, each)[0] for each in richer])
        gains = welfare / self.welfare_today - 1
        in_logs = [np.interp(np.log(GAIN_SIZES), np.log(x), np.log(sums / x)) for x in gains.T]
        lump_sums = np.exp(in_logs).T
        if career.former or not as_pay:
            return np.vstack([lump_sums, lump_sums[0]])
        cut = replace(self.setting, tax=self.setting.tax - _FLAT_CUT)
        gain = replace(self, setting=cut).by_node(career)[0] / self.welfare_today - 1
        level = people.permanent_income
        by_fifth = np.bincount(people.wage_fifth, level) / np.bincount(people.wage_fifth)
        levels = np.append(level.mean(), np.broadcast_to(by_fifth, WAGE_FIFTHS))
        pay = _value_of_wages(career, self.setting.household) * levels
        return np.vstack([lump_sums, _FLAT_CUT * pay / gain])


@lru_cache(maxsize=64)
def _without_account(setting: Setting) -> Setting:
    return setting.with_account_points(0)


@lru_cache(maxsize=64)
def _ages_asked(setting: Setting, career: Career) -> set[int]:
    return set()


@lru_cache(maxsize=16)
def _whole_life(setting: Setting, career: Career) -> Solution:
    return setting.solve(career, FundStates.sure(setting.tax), every_year=True)


@lru_cache(maxsize=12)
def _lives(setting: Setting, career: Career, count: int, leaves_at: int, until: int) -> Lives:
    savings = setting.wealth_at_hire(career)
    return simulate(_whole_life(setting, career), count, setting.seed, leaves_at, until, savings)


@lru_cache(maxsize=32)
def _private_wealth(setting: Setting, career: Career) -> FloatArray:
    """By age, the median of wealth over P."""
    lives = setting.working_lives(career, setting.lives)[1]
    return np.median(lives.wealth[:-1] / lives.permanent_income, axis=1)


@lru_cache(maxsize=32)
def _marginal_values(setting: Setting, career: Career) -> MarginalValues:
    lives = setting.working_lives(career, setting.lives)[1]
    return MarginalValues(setting.household, career, setting.resolution, setting.tax, lives)


@lru_cache(maxsize=1024)  # a search tries many funding rules with the same terms
def _at_constant_tax(setting: Setting, career: Career, people: People) -> FloatArray:
    return _welfare(setting.at_constant_tax(career), career, people)


@lru_cache(maxsize=1024)  # which must not keep a bill's lattice alive
def _in_fund(
    setting: Setting, career: Career, people: People, fund: Callable[[], Any]
) -> FloatArray:
    return _welfare(setting.solve(career, fund()), career, people)


@lru_cache(maxsize=1024)
def _today(setting: Setting, career: Career) -> tuple[People, FloatArray]:
    solution = None
    if career.savings is not None or (career.age == career.entry_age and not career.first_shock):
        people = _one_person(setting, career)
    else:
        # Unlike whole cohorts, a census's members of two ages seldom have one career.
        solution, lives = setting.history(career, to_her_age=not career.first_shock)
        people = lives.people(career.age)
        if career.former:
            owed = max(career.pension[-1], _LEAST_PENSION)
            people = replace(people, pension=people.pension / owed)
    if career.former or solution is None:
        solution = setting.at_constant_tax(career)
    return people, _welfare(solution, career, people)[0]


def _one_person(setting: Setting, career: Career) -> People:
    """A hire, or someone whose savings are given. Any account has earned its mean return."""
    savings = setting.wealth_at_hire(career) if career.savings is None else career.savings
    level = career.relative_pay[-1] if career.former else 1.0
    account = 0.0
    if career.has_account:
        household = setting.household
        premium = household.stock_mean - household.safe_return
        growth = household.safe_return + (career.account_equity_share or 0.0) * premium
        years_ago = np.arange(career.age - career.entry_age, 0, -1)
        account = float((career.account_rate * career.pay)[: years_ago.size] @ growth**years_ago)
    states = np.array([savings, account, career.former, level])[:, None]
    return People(career.age, career.former, *states)


def choices_today(career: Career) -> list[Career]:
    """A former member may have the choice of a refund now. Anyone else has only her career."""
    if not career.former or career.refund is None:
        return [career]
    chosen = replace(career, refund=None, forfeited=None)
    return [replace(chosen, cash=cash, pension=pension) for cash, pension in career.choices]


def as_owed(career: Career, people: People) -> People:
    """A cohort's former members, with their multiples of this career's cash and pension."""
    if not career.former:
        return people
    wealth = people.wealth + career.cash[-1] * people.pension
    return replace(people, wealth=wealth, pension=career.pension[-1] * people.pension)


def _welfare(solution: Solution, career: Career, people: People) -> FloatArray:
    if len(choices := choices_today(career)) > 1:
        return np.maximum(*(_welfare(solution, choice, people) for choice in choices))
    people = as_owed(career, people)
    # A new hire does not yet know her first year's luck, unless it is how her cohort is spread out.
    pay_known = career.first_shock or career.age > career.entry_age
    welfare = mean_equivalents(solution, people, pay_known)
    if not (np.isfinite(welfare).all() and (welfare > 0).all()):
        raise SolveError("Someone's welfare has no finite value. Try a finer accuracy.")
    return welfare


def _value_of_wages(career: Career, household: Household) -> float:
    """The safe price of all that she will earn, in this job or after it."""
    ahead = slice(career.age - career.entry_age, None)
    leaving = career.leaving_probability[ahead]
    in_job = career.in_job
    gone = np.cumsum(in_job * leaving * career.relative_pay[ahead])
    outside = career.private_wage[career.age :] * np.append(0.0, gone[:-1])
    yearly = career.survival[career.age : career.working_years - 1] / household.safe_return
    return float(np.cumprod(np.append(1.0, yearly)) @ (in_job * career.pay[ahead] + outside))
