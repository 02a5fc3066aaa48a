"""Whole cohorts as rows of a roster: a state's taxpayers, and the paper's public workers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.career import Career, ContingentRaise, MovingRaise, WageVariances
from olg.law.economy import AGES, FIRST_AGE, Economy
from olg.valuation import present_values
from olg.valuation.cohorts import Cohorts, mean_pension
from olg.valuation.demography import YOUNGEST_TODAY, calendar, survivors
from olg.valuation.present_values import MIDDLE_YEAR, PARTS, RAISE_AT_STAKE, RATES, YearsAhead
from olg.valuation.roster import Rows
from olg.valuation.social_security import sector_benefit

_TOLERANCES = {"public": "cohort", "private": "taxpayer"}


@dataclass(frozen=True, eq=False)
class CohortLives:
    """One kind of worker in each cohort up to those who enter in the year `last_entry`.

    `cola_prices` [year, COLA state] weigh a COLA that waits. Wages are taxed at `tax_scale` [year]
    times what they are listed at.
    """

    economy: Economy
    cohorts: Cohorts
    last_entry: int
    cola_prices: FloatArray
    tax_scale: FloatArray

    @cached_property
    def years(self) -> IntArray:
        """[cohort, age]"""
        return calendar(self.last_entry)

    @cached_property
    def age_today(self) -> IntArray:
        """Years past 20 in year 0; zero for those who enter later."""
        return np.maximum(-self.years[:, 0], 0)

    @cached_property
    def heads(self) -> FloatArray:
        """Each cohort's people in year 0, or on entry."""
        return self.cohorts.people[np.arange(len(self.years)), self.age_today]

    @cached_property
    def surviving(self) -> FloatArray:
        """[cohort, age] The share of those who are still alive."""
        alive = survivors(self.economy.demography.survival)
        return np.where(self.years >= 0, alive / alive[self.age_today, None], 0.0)

    @cached_property
    def migrants(self) -> FloatArray:
        """[cohort, age] Net arrivals since then."""
        return self.cohorts.people[: len(self.years)] - self.heads[:, None] * self.surviving

    @cached_property
    def pension(self) -> FloatArray:
        """[cohort, age] Its mean at market prices."""
        return mean_pension(self.cohorts.pension, self.cola_prices)[: len(self.years)]

    def plan_dollars(self, people: FloatArray) -> FloatArray:
        """The safe price of what the state pays `people` [cohort, age], less what they pay it."""
        cohorts = self.cohorts
        counted = slice(len(self.years))
        from_state = (cohorts.sector == "public") + cohorts.dc_rate - cohorts.member_rate
        paid = (cohorts.pay * (from_state[:, None] - cohorts.shared_rate))[counted] + self.pension
        discount = (1 + self.economy.markets.risk_free_rate) ** -np.maximum(self.years, 0.0)
        return (people * paid * discount).sum(axis=1)

    def taxed_wages(self, people: FloatArray) -> FloatArray:
        """[cohort, year] What `people` [cohort, age] are taxed on."""
        wages = np.zeros((len(self.years), self.tax_scale.size))
        cohort, age = np.nonzero((self.years >= 0) & (self.cohorts.pay[: len(self.years)] > 0))
        year = self.years[cohort, age]
        wages[cohort, year] = people[cohort, age] * self.cohorts.pay[cohort, age]
        return wages * self.tax_scale

    def career(self, cohort: int) -> Career:
        """One cohort's."""
        economy = self.economy
        cohorts = self.cohorts
        working = economy.working_years
        age = int(self.age_today[cohort])
        every_year = np.ones(working)
        pay = (cohorts.pay[cohort] * cohorts.received)[:working]
        pension = (self.pension[cohort] * cohorts.received)[working:]
        proportional = economy.retirement.annuity == "proportional"
        return Career(
            pay=pay,
            pay_factor=cohorts.pay_factor[cohort] * every_year,
            deduction_rate=cohorts.member_rate[cohort] + cohorts.shared_rate[cohort, :working],
            account_rate=cohorts.dc_rate[cohort] * every_year,
            leaving_probability=0 * every_year,
            cash=0 * every_year,
            pension=pension[0] * every_year,
            record=every_year,
            wage_variances=WageVariances(*cohorts.wage_variances),
            private_wage=pay / cohorts.pay_factor[cohort],
            private_wage_variances=WageVariances(*economy.wages.variances(cohorts.sector)),
            social_security=cohorts.social_security[-1] * cohorts.wage_index[cohort],
            earnings_share=1.0 if proportional else cohorts.earnings_share,
            bends=sector_benefit(economy, cohorts.sector).bends,
            pension_path=_relative(pension).round(12),
            inflation_variance=np.append(self._inflation_variance[cohort, working + 1 :], 0.0),
            survival=np.array(economy.demography.survival),
            account_equity_share=economy.accounts.equity_share if economy.accounts.locked else None,
            contingent_raise=self._contingent_raise(cohort),
            moving_raise=self._moving_raise(cohort),
            member_shares=(share,) * working if (share := cohorts.share_rules[cohort]) else (),
            flat_pension=not proportional,
            first_shock=True,
            age=age,
            date=max(int(self.years[cohort, 0]), 0),
            former=age >= working,
        )

    @cached_property
    def _inflation_variance(self) -> FloatArray:
        return mean_pension(self.cohorts.pension_variance, self.cola_prices)[: len(self.years)]

    @cached_property
    def _exposure(self) -> FloatArray:
        """[cohort, retired year] The log raise that comes only if the COLA has resumed."""
        by_state = self.cohorts.pension[:2, : len(self.years), self.economy.working_years :]
        waiting = by_state[0]
        ahead = np.log(
            np.where(waiting > 0, by_state[-1], 1.0) / np.where(waiting > 0, waiting, 1.0)
        )
        return np.diff(ahead, axis=1, append=ahead[:, -1:])

    def _contingent_raise(self, cohort: int) -> ContingentRaise | None:
        if not self._exposure[cohort].any():
            return None
        waiting = self.cohorts.pension[0, cohort, self.economy.working_years :]
        return ContingentRaise(_relative(waiting), self._exposure[cohort])

    def _moving_raise(self, cohort: int) -> MovingRaise | None:
        if not ((rule := self.cohorts.raise_rules[cohort]) and rule.follows_fund):
            return None
        retired = slice(self.economy.working_years, None)
        years = self.years[cohort, retired]
        prices = (1 + self.economy.markets.inflation) ** years.clip(0)
        least = rule.first_share if years[0] <= 0 else 1.0
        cushion = np.zeros(years.size)
        if rule.never_below_first and least:
            grown = _relative(self.pension[cohort, retired] * prices)
            cushion = np.log(np.maximum(grown / least, 1.0)).round(10)
        return MovingRaise((rule,) * years.size, np.ones(years.size), cushion)

    @cached_property
    def present_values(self) -> FloatArray:
        """[cohort, part, rate]"""
        markets, working = self.economy.markets, self.economy.working_years
        count = len(self.years)
        cohort = np.arange(count)
        retired_from = np.maximum(self.age_today, working)
        later = np.arange(AGES - working)
        worth = np.pad(self.pension * self.surviving, ((0, 0), (0, later.size)))
        payments = worth[cohort[:, None], retired_from[:, None] + later]
        payments /= np.outer(
            self.surviving[cohort, retired_from], (1 + markets.risk_free_rate) ** later
        )
        value = payments.sum(axis=1)

        middle = np.minimum(retired_from + MIDDLE_YEAR, AGES - 1)
        first = self.pension[cohort, retired_from]
        growth = self.pension[cohort, middle] / np.where(first > 0, first, np.inf)
        cola_rate = markets.inflation + (growth - 1) / MIDDLE_YEAR
        unindexed = np.sqrt(self._inflation_variance[cohort, middle])
        indexed = 1 - unindexed / (markets.inflation_sd or 1.0)
        contingent = self._exposure[cohort, np.minimum(middle, AGES - 2) - working]
        moves = [bool(rule and rule.follows_fund) for rule in self.cohorts.raise_rules[:count]]
        contingent = contingent + RAISE_AT_STAKE * np.array(moves)
        values = present_values.of_pensioners(value, payments, indexed, contingent)

        at_work = self.age_today < working
        cohort, ahead = present_values.end_to_end((working - self.age_today) * at_work)
        age = self.age_today[cohort] + ahead
        cohorts = self.cohorts
        every_year = np.ones(len(age))
        terms = YearsAhead(
            ahead=ahead,
            years_left=working - age,
            in_job=every_year,
            pay=cohorts.pay[cohort, age],
            pay_factor=cohorts.pay_factor[cohort],
            deduction_rate=cohorts.member_rate[cohort] + cohorts.shared_rate[cohort, age],
            account_rate=cohorts.dc_rate[cohort],
            leaving_probability=1.0 * (age == working - 1),
            cash=0 * every_year,
            pension_value=value[cohort],
            record=every_year,
            cola_rate=cola_rate[cohort],
            cola_inflation_share=indexed[cohort],
            contingent_raise=contingent[cohort],
            shares_cost=1.0 * cohorts.share_rules.astype(bool)[cohort],
        )
        values[at_work] = present_values.of_workers(terms)
        return values


def _relative(pension: FloatArray) -> FloatArray:
    return pension / pension[0] if pension[0] else np.ones(pension.size)


def sector_rows(kinds: Sequence[CohortLives], first_line: int, elsewhere: FloatArray) -> Rows:
    """A row for each kind in each cohort that has any. The youngest of today's come first.

    Their wages are on the tax lines from `first_line`, kind after kind. So many people of each
    cohort are counted `elsewhere`.
    """
    lives = kinds[0]
    economy = lives.economy
    sector = lives.cohorts.sector
    count = len(lives.years)
    in_order = np.append(np.arange(YOUNGEST_TODAY, -1, -1), np.arange(YOUNGEST_TODAY + 1, count))
    shares = np.array([each.cohorts.share[:count] for each in kinds])
    place, kind = np.nonzero(shares.T[in_order])
    cohort = in_order[place]
    age = lives.age_today[cohort]
    date = np.maximum(lives.years[cohort, 0], 0)
    retired = age >= economy.working_years
    last_age = np.minimum(lives.age_today, economy.working_years - 1)
    alive = np.cumprod(economy.demography.survival[65 - FIRST_AGE : -1])

    def by_row(read: Callable[[CohortLives], FloatArray]) -> FloatArray:
        return np.array([read(each) for each in kinds])[kind, cohort]

    columns = {
        "generation": np.where(retired, "retirees", np.where(date > 0, "entrants", "workers")),
        "sector": sector,
        "age": FIRST_AGE + age,
        "reported_age": FIRST_AGE + age,
        "service": age,
        "date": date,
        "draw": (shares.cumsum(axis=0) - shares)[kind, cohort],
        "share": shares[kind, cohort],
        "people": by_row(lambda each: each.heads) - elsewhere[cohort],
        "pay": by_row(lambda each: each.cohorts.pay[np.arange(count), last_age]),
        "plan_dollars": by_row(lambda each: each.plan_dollars(each.surviving)),
        "tax_line": first_line + kind * count + cohort,
        "life_expectancy": alive.sum(),
        "tolerance": _TOLERANCES[sector],
    }
    values = by_row(lambda each: each.present_values)
    return Rows(columns, values, lambda row: kinds[kind[row]].career(cohort[row]))


def migrant_row(kinds: Sequence[CohortLives], line: int) -> Rows:
    """All later net arrivals into these cohorts, as one person who counts only at market value."""
    columns = {
        "generation": "migrants",
        "sector": "both",
        **dict.fromkeys(("age", "reported_age"), FIRST_AGE),
        **dict.fromkeys(("pay", "life_expectancy", "record"), 0.0),
        "plan_dollars": sum(each.plan_dollars(each.migrants).sum() for each in kinds),
        "tax_line": line,
        "in_model": False,
        "tolerance": "taxpayer",
    }
    return Rows(columns, np.zeros((1, len(PARTS), len(RATES))), kinds[0].career)
