"""Whether a plan gives enough to keep a member out of Social Security, year by year.

The rule is 26 CFR 31.3121(b)(7)-2(e), with the safe harbor of Rev. Proc. 91-40 for pensions:
https://www.ssa.gov/slge/revenue_procedure_91-40.htm
"""

from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray
from olg.law.tiered.terms import LEAST_DC_RATE, TermsInForce
from olg.valuation.tiered.decrements import Decrements
from olg.valuation.tiered.pay import CareerPay

# The least multiplier, by the most years over which final pay is averaged.
LEAST_MULTIPLIERS = {3: 0.015, 4: 0.0155, 5: 0.016, 10: 0.0175, np.inf: 0.02}
TESTED_AGE = 65
MOST_TESTED_SERVICE = 30
_KEPT_FOR_A_YEAR_SOONER = 1 - 1 / 15  # Social Security's own reduction: 5/9 of 1% a month
_ENOUGH = 1 - 1e-9


class FederalTest(NamedTuple):
    """The years of service in which a member does not plainly pass."""

    fails: np.ndarray
    passes_combined: np.ndarray  # on pension and account together


def federal_test(years: CareerPay, accrued: FloatArray, replacement: FloatArray) -> FederalTest:
    """From the share of final pay that she has `accrued`, and its `replacement` under any limit.

    A pension is tested on all that she has earned, and an account on the year's deposits. Each
    counts as a share of its own minimum, and the two shares add up.
    """
    outside = years.term(lambda t: not t.tier.social_security)
    if not outside.any():
        return FederalTest(outside, outside)
    worth = _worth_at_tested_age(years.tables.decrements)
    tested_service = np.maximum(years.service + 1, years.term(_service_needed))
    worth = worth.take((years.tables.rules * worth.shape[1]).take(years.terms) + tested_service)
    pension = replacement * worth / years.so_far(np.sign(accrued)).clip(1, MOST_TESTED_SERVICE)
    pension *= years.term(lambda t: t.pension_factor / _least_multiplier(t))
    account = years.term(_account_rate) / LEAST_DC_RATE
    fails = outside & (pension + account < _ENOUGH)
    return FederalTest(fails, outside & ~fails & (pension < _ENOUGH) & (account < _ENOUGH))


def _least_multiplier(terms: TermsInForce) -> float:
    averaged = terms.tier.final_average_years
    return next(least for years, least in LEAST_MULTIPLIERS.items() if averaged <= years)


def _service_needed(terms: TermsInForce) -> int:
    """A full-time member need not be vested, so her pension is tested as if she had this much."""
    return max(terms.tier.vesting_years, min(rule.service for rule in terms.tier.normal))


def _worth_at_tested_age(decrements: Decrements) -> FloatArray:
    """[rules, service]: the share of a pension that she keeps if it is to start at 65."""
    years_late = decrements.pension_age[:, TESTED_AGE:] - TESTED_AGE
    return (decrements.share_kept[:, TESTED_AGE:] * _KEPT_FOR_A_YEAR_SOONER**years_late).max(axis=1)


def _account_rate(terms: TermsInForce) -> float:
    """A cash balance counts as an account."""
    tier = terms.tier
    rate = tier.dc_member_rate + tier.dc_employer_rate
    rate += tier.cash_balance_credit * terms.accrual_factor * terms.pension_factor
    return rate + tier.member_rate * is_cash_balance(terms)


def is_cash_balance(terms: TermsInForce) -> bool:
    """Whether her own payments go to a cash balance, and not toward a pension."""
    return terms.tier.cash_balance_credit > 0 and not terms.has_multiplier
