"""Each model point year by year: her decrements, and the benefits that she has earned."""

from collections.abc import Callable

import numpy as np

from olg.arrays import FloatArray
from olg.law.tiered.in_force import TermsInForce
from olg.valuation.tiered.accruals import accrued_shares
from olg.valuation.tiered.decrements import SHAPE
from olg.valuation.tiered.federal_test import federal_test, is_cash_balance
from olg.valuation.tiered.mortality import EMPLOYEE, death_rates, life_at_date_0
from olg.valuation.tiered.pay import CareerPay
from olg.valuation.tiered.term_tables import TermTables


class ServiceYears(CareerPay):
    """From hire, which may be long past, until everyone has left. Benefits are at a year's end.

    Of those who survive the year, some leave on a disability pension, and the withdrawal
    probability is that of leaving in any other way. `stay_probability` allows for all three.

    She is paid her `cash_balance` however she leaves, and a `refund` if she takes no pension. Her
    `pension` is zero if she has no right to one. If she `can_retire`, she takes it whatever it is
    worth.
    """

    def __init__(self, tables: TermTables) -> None:
        super().__init__(tables)
        law, points, decrements, term = tables.law, tables.points, tables.decrements, self.term
        self.mortality = death_rates(law.group, law.basis)
        self.dc_member_rate = term(lambda t: t.tier.dc_member_rate)
        self.dc_employer_rate = term(lambda t: t.tier.dc_employer_rate)
        rules = tables.column(lambda t: t.share_rule)
        self.member_share = term(lambda t: t.share_rule)
        # Whether she pays under each rule.
        self.share_rules = {x: (rules == x).take(self.terms) for x in dict.fromkeys(rules) if x}

        completed = self.service + 1
        cells = SHAPE[0] * SHAPE[1]
        first_cell = (tables.rules * cells).take(self.terms)
        cell = first_cell + (self.age + 1) * SHAPE[1] + completed
        self.can_retire = decrements.can_retire.take(cell)
        self.pension_age = decrements.pension_age.take(cell)
        fitted = law.factors.future_pensions
        final_pay = self.final_pay()
        final_pay *= term(lambda t: (1 + t.tier.final_pay_load) * t.pension_factor * fitted)
        year = law.basis.first_year + self.date
        accrued = accrued_shares(tables.terms, self.terms, self.service, year)
        replacement = np.minimum(accrued, term(lambda t: t.tier.max_replacement or np.inf))
        self.full_pension = replacement * final_pay
        self.pension = self.full_pension * decrements.share_kept.take(cell)
        least = term(lambda t: t.tier.disability_minimum)
        self.disability_pension = np.maximum(replacement, least) * final_pay
        # She is enrolled for the years in which she fails the federal test.
        self.federal_test = federal_test(self, accrued, replacement)
        self.in_social_security = term(lambda t: bool(t.tier.social_security))
        if self.federal_test.fails.any():
            self.in_social_security = self.in_social_security | self.federal_test.fails

        cell += first_cell + (points.sex * cells).take(self.point)
        place = life_at_date_0(self.mortality, points.sex, points.born).take(self.point) + self.date
        self.death_probability = self.mortality[EMPLOYEE].take(place)
        # The pay of someone at work when the year begins, allowing for death within it.
        self.earnings = self.pay * (1 - self.death_probability / 2)
        disability = decrements.disability.take(cell)
        stays = (1 - disability) * (1 - decrements.withdrawal.take(cell))
        self.stay_probability = (1 - self.death_probability) * stays
        # Without the right to a disability pension, she leaves as others do.
        disability *= (accrued > 0) & (completed >= term(lambda t: t.tier.disability_service))
        self.disability_probability = disability
        self.withdrawal_probability = (1 - disability - stays).clip(0, 1)

        own, interest = self.member_rate, "cash_balance_interest"
        self.refund = self._balance(own, lambda t: not is_cash_balance(t), "refund_interest")
        credits = self._balance(
            self.covered_share, lambda t: t.tier.cash_balance_credit * t.accrual_factor, interest
        )
        if credits.any():
            credits *= completed >= term(lambda t: t.tier.vesting_years)
            credits *= term(lambda t: t.pension_factor)
        self.cash_balance = credits + self._balance(own, is_cash_balance, interest)

    @property
    def enrolled(self) -> FloatArray:
        """One if she is in Social Security though her group is not, and minus one the other way."""
        return self.in_social_security - float(self.tables.law.group.social_security)

    def _balance(
        self, share: FloatArray, rate: Callable[[TermsInForce], float], interest: str
    ) -> FloatArray:
        """A rate on a share of pay, paid in the middle of each year, with interest to its end."""
        paid = self.term(lambda t: rate(t) * (1 + getattr(t.tier, interest)) ** 0.5)
        if not paid.any():
            return np.zeros(1)
        growth = self.term(lambda t: 1.0 + getattr(t.tier, interest))
        return self.so_far(paid * share * self.pay, growth)
