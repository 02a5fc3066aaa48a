"""Solves a user's career, and reads the solution as tables."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from olg.arrays import FloatArray
from olg.errors import InputError, suggest
from olg.household.careers import RESOLUTIONS, Job, LeaverTerms, constant_tax
from olg.household.histories import History, choose, simulate_careers
from olg.household.people import People, entry_value, values
from olg.household.problem import Household
from olg.household.workers import Member, solve_leavers, solve_member
from olg.inputs.economy import FIRST_AGE, Markets, Preferences
from olg.inputs.preferences import named_preferences, typical_state
from olg.inputs.whole_numbers import whole_number
from olg.lifecycle.career import Career
from olg.lifecycle.states import check_states, state_table

_ACCURACIES = ("draft", "standard", "fine")
_MOST_LIVES = 200_000


@dataclass(frozen=True, eq=False)
class Solution:
    """The best choices in a career. Money is real dollars.

    A state is her `age`, and as that year begins her `wealth`, lasting wage `level`, locked
    `account`, whether she `has_left` the job, and the yearly `pension` that it then owes her.
    Each takes a number or a list, and a table has a row for every combination.
    """

    preferences: Preferences
    markets: Markets
    career: Career
    _member: Member = field(repr=False)

    @property
    def value(self) -> float:
        """The sure yearly consumption that is worth as much as the career, to a new hire."""
        return float(entry_value(self._member)[0])

    def policies(
        self,
        age: ArrayLike,
        wealth: ArrayLike,
        *,
        level: ArrayLike = 1.0,
        account: ArrayLike = 0.0,
        pension: ArrayLike = 0.0,
        has_left: ArrayLike = False,
        pay_shock: ArrayLike = 1.0,
    ) -> pd.DataFrame:
        """Take-home `income`, `consumption` and the `stock_share` of what she saves.

        `pay_shock` multiplies this year's pay.
        """
        states = state_table(
            age=age, wealth=wealth, level=level, account=account, pension=pension,
            has_left=has_left, pay_shock=pay_shock,
        )  # fmt: skip
        found = np.empty((3, len(states)))
        for rows, people in self._people(states):
            year = choose(self._member, people, states["pay_shock"].to_numpy()[rows])
            found[:, rows] = year.income, year.consumption, _stock_share(year)
        return states.assign(income=found[0], consumption=found[1], stock_share=found[2])

    def values(
        self,
        age: ArrayLike,
        wealth: ArrayLike,
        *,
        level: ArrayLike = 1.0,
        account: ArrayLike = 0.0,
        pension: ArrayLike = 0.0,
        has_left: ArrayLike = False,
    ) -> pd.DataFrame:
        """The `value` of the rest of her life as sure yearly consumption, before she is paid."""
        states = state_table(
            age=age, wealth=wealth, level=level, account=account, pension=pension, has_left=has_left
        )
        found = np.empty(len(states))
        for rows, people in self._people(states):
            found[rows] = values(self._member, people, pay_known=False)[0]
        return states.assign(value=found)

    def simulate(self, count: int = 1000, *, seed: int = 0) -> pd.DataFrame:
        """A row for each `life` and age. Nobody is dropped: weigh ages by the chance `alive`."""
        count, seed = whole_number("count", count, 1), whole_number("seed", seed)
        if count > _MOST_LIVES:
            raise InputError(f"count = {count:,} is over the limit of {_MOST_LIVES:,} lives.")
        member, survival = self._member, self._member.problem.household.survival
        alive, job = np.cumprod(np.append(1.0, survival[:-1])), member.job
        kept = 1 - job.deduction_rate + job.account_rate * (not self.career.account_locked)
        years: list[dict[str, Any]] = []
        for age, year in simulate_careers(member, count, seed).items():
            people, pay = year.people, 0.0 * year.income
            if age < kept.size:
                pay = year.income / (np.where(people.has_left, 1, kept[age]) - self.career.tax_rate)
            years.append(
                {
                    "life": np.arange(count),
                    "age": np.full(count, self.career.first_age + age),
                    "alive": np.full(count, alive[age]),
                    **{name: getattr(people, name) for name in ("wealth", "level", "account")},
                    "pension": people.pension * member.leavers.retirees.path[age],
                    "has_left": people.has_left,
                    "pay": pay,
                    "income": year.income,
                    "consumption": year.consumption,
                    "stock_share": _stock_share(year),
                }
            )
        return pd.DataFrame({k: np.stack([y[k] for y in years], axis=1).ravel() for k in years[0]})

    def _people(self, states: pd.DataFrame) -> Iterator[tuple[np.ndarray, People]]:
        states["has_left"] |= states["age"] >= self.career.retirement_age
        check_states(states, self._member, self.career.first_age)
        for true_age in states["age"].unique():
            rows, age = (states["age"] == true_age).to_numpy(), true_age - self.career.first_age
            own = {name: states[name].to_numpy()[rows] for name in People.__annotations__}
            own["pension"] = own["pension"] / self._member.leavers.retirees.path[age]
            yield rows, People(**own | {"age": int(age)})  # type: ignore[arg-type]


def _stock_share(year: History) -> FloatArray:
    """Someone who saves nothing has no share."""
    cash = year.people.wealth + year.income
    return np.where(year.consumption < cash * (1 - 1e-9), year.stock_share, np.nan)


def solve(
    preferences: Preferences | str, markets: Markets, career: Career, *, accuracy: str = "standard"
) -> Solution:
    """Solve the career. `preferences` may be a set's name: "paper", "fitted" or "tolerant"."""
    if not isinstance(preferences, Preferences):
        preferences = named_preferences(preferences)
    for name, given, kind in (("markets", markets, Markets), ("career", career, Career)):
        if not isinstance(given, kind):
            raise InputError(f"{name} must be a lifecycle.{kind.__name__}, not {given!r:.40}.")
    if accuracy not in _ACCURACIES:
        raise InputError(
            f"Unknown accuracy {accuracy!r:.40}. {suggest(str(accuracy), _ACCURACIES)}"
        )
    household, job = _household(preferences, markets, career), _job(career)
    cola = 1 + career.cola_rate + career.cola_inflation_share * markets.inflation
    retired_years = np.arange(len(household.survival) - job.pay.size, dtype=float)
    terms = LeaverTerms(
        wage=job.pay,
        social_security=career.social_security,
        earnings_share=career.earnings_share,
        pension_path=(cola / (1 + markets.inflation)) ** retired_years,
        pension_sd=(1 - career.cola_inflation_share) * markets.inflation_sd,
        account_equity_share=career.account_equity_share if career.account_locked else None,
    )
    leaves = bool(job.leaving_chance[:-1].any())
    leavers = solve_leavers(
        household,
        terms,
        constant_tax(career.tax_rate),
        RESOLUTIONS[accuracy],
        pensions=leaves and bool(job.pension[:-1].any()),
        accounts=leaves and bool(job.account_rate.any()),
        youngest=0 if leaves else job.pay.size,
    )
    return Solution(preferences, markets, career, solve_member(job, leavers))


def _household(preferences: Preferences, markets: Markets, career: Career) -> Household:
    survival = (
        career.survival or typical_state().demography.survival[career.first_age - FIRST_AGE : -1]
    )
    return Household(
        **dict(preferences),
        survival=np.append(survival, 0.0),
        working_years=len(career.pay),
        safe_return=1 + markets.risk_free_rate,
        stock_mean=1 + markets.risk_free_rate + markets.equity_premium,
        stock_sd=markets.equity_sd,
        persistent_variance=career.persistent_variance,
        transitory_variance=career.transitory_variance,
    )


def _job(career: Career) -> Job:
    by_age = career._by_age
    return Job(
        pay=by_age("pay"),
        deduction_rate=by_age("member_rate") + by_age("dc_member_rate"),
        account_rate=by_age("dc_member_rate") + by_age("dc_employer_rate"),
        leaving_chance=by_age("leaving_chance"),
        cash=by_age("cash_on_leaving"),
        pension=by_age("pension_on_leaving"),
    )
