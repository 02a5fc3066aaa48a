"""A cell's mean pay in each year: the part under a cap, what members pay on it, and final pay.

Each member keeps her place in the cell's spread of pay. A pension is a sum over years of capped
pay, so its mean follows exactly from each year's.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from olg.arrays import FloatArray
from olg.law.fields import rate_at
from olg.law.tiered.provisions import PayCap
from olg.law.tiered.steps import Steps, increments
from olg.law.tiered.terms import TermsInForce
from olg.valuation.present_values import end_to_end
from olg.valuation.tiered.accruals import total_as_restated
from olg.valuation.tiered.basis import PAST
from olg.valuation.tiered.kernels import carry_forward
from olg.valuation.tiered.model_points import pay_scale
from olg.valuation.tiered.spread import shares_under
from olg.valuation.tiered.term_tables import TermTables


class CareerPay:
    """Careers lie end to end between their `bounds`, with an entry for each year from hire.

    A figure that is the same in all of them may have just one entry. `date`, `age` and `service`
    are as the year begins, and `terms` are places in the tables'. `pay` is for the whole year, and
    laws have multiplied it by `pay_factor`. Shares and rates are of that whole pay.
    """

    def __init__(self, tables: TermTables) -> None:
        self.tables = tables
        self.basis = basis = tables.law.basis
        points, group = tables.points, tables.law.group
        length = points.career_length
        self.bounds = np.append(0, length.cumsum())
        self.point, self.service = end_to_end(length)
        self.date = points.hired.repeat(length) + self.service
        self.age = points.entry_age.repeat(length) + self.service
        at_date_0 = tables.kind * tables.terms_at.shape[1] + PAST
        self.terms = tables.terms_at.take(at_date_0.repeat(length) + self.date)

        self.pay = points.first_pay.repeat(length) * pay_scale(group, basis).take(self.service)
        self.pay_factor = self.term(lambda t: t.pay_factor)
        growth = basis.pay_growth
        added = self.term(
            lambda t: sum(x * growth ** (basis.first_year - year) for year, x in t.pay_dollars)
        )
        if added.any():
            self.pay_factor = self.pay_factor + added * growth**self.date / self.pay
        self.pay *= self.pay_factor

        cap, self.covered_share = np.array([[np.inf], [1.0]])
        caps = [terms.tier.pay_cap for terms in tables.terms]
        if any(each.amount or each.wage_base for each in caps):
            levels = {each: self._by_date(each) for each in set(caps)}
            cap = np.array([levels[each] for each in caps])[self.terms, PAST + self.date]
            self.covered_share = self._share_under(cap)
        self.member_rate = self._member_rate(cap)

    def term(self, read: Callable[[TermsInForce], Any]) -> np.ndarray:
        """One of the terms, in each year."""
        column = self.tables.column(read)
        return column[:1] if (column == column[0]).all() else column.take(self.terms)

    def so_far(self, amounts: FloatArray, growth: FloatArray | float = 1.0) -> FloatArray:
        """Each career's running total, which may grow from year to year."""
        return carry_forward(np.multiply(self.service > 0, growth), amounts)

    @property
    def taxable_share(self) -> FloatArray:
        """The part of pay that is under Social Security's wage base."""
        basis = self.basis
        wage_base = basis.wage_bases[PAST] * basis.pay_growth ** np.arange(-PAST, basis.dates)
        return np.minimum(wage_base.take(PAST + self.date) / self.pay, 1.0)

    def final_pay(self) -> FloatArray:
        """For someone who leaves at the year's end."""
        averaged = self.term(lambda t: t.tier.final_average_years)
        averaged = self._by_service(lambda t: t.tier.final_average_steps, 1, averaged)
        years = np.minimum(averaged.astype(int), self.service + 1)
        earliest = np.arange(1, len(years) + 1) - years

        def mean(pay: FloatArray) -> FloatArray:
            career_pay = self.so_far(pay)
            return (career_pay - (career_pay - pay).take(earliest)) / years

        def under(cap: PayCap) -> FloatArray:
            return self.pay * self._share_under(self._by_date(cap).take(PAST + self.date))

        return total_as_restated(
            self.pay * self.covered_share,
            mean,
            lambda _, change: under(change.cap),
            [terms.past_pay for terms in self.tables.terms],
            self.terms,
            self.basis.first_year + self.date,
        )

    def _member_rate(self, cap: FloatArray) -> FloatArray:
        """Her band, too, is decided by her pay under the cap."""
        rate = self.term(lambda t: t.tier.member_rate) * self.covered_share
        tiers = [terms.tier for terms in self.tables.terms]
        for name, on_all_pay in ("member_rate_above", False), ("member_rate_bands", True):
            # Each step adds its rate on all covered pay, but for one of the `shares_under` it.
            steps = [dict(increments(getattr(tier, name), tier.member_rate)) for tier in tiers]
            for start in sorted(set().union(*steps)):
                added = np.take([each.get(start, 0.0) for each in steps], self.terms)
                above = self.covered_share - self._share_under(start, on_all_pay)
                rate = rate + added * (start < cap) * above
        return self._by_service(lambda t: t.tier.member_rate_steps, 0, rate, self.covered_share)

    def _by_service(
        self,
        steps: Callable[[TermsInForce], Steps],
        years_on: int,
        usual: FloatArray,
        scale: FloatArray | float = 1.0,
    ) -> FloatArray:
        """The step that her service reaches so many years on, times `scale`, or else the usual."""
        if not any(map(steps, self.tables.terms)):
            return usual
        years = years_on + np.arange(self.service.max(initial=0) + 1)
        table = self.tables.column(lambda t: [rate_at(steps(t), n, np.nan) for n in years])
        stepped = table[self.terms, self.service]
        return np.where(np.isnan(stepped), usual, stepped * scale)

    def _share_under(self, limit: FloatArray | float, of_those_under: bool = False) -> FloatArray:
        return shares_under(limit / self.pay, self.tables.law.group.pay_spread, of_those_under)

    def _by_date(self, cap: PayCap) -> FloatArray:
        basis = self.basis
        if cap.wage_base:
            return cap.wage_base * basis.wage_bases
        years = basis.calendar - (cap.year or basis.first_year)
        return (cap.amount or np.inf) * (1.0 + cap.growth(basis.inflation)) ** years
