"""What Social Security nets from members whom a law enrolls, although their group is outside it."""

import numpy as np

from olg.arrays import FloatArray
from olg.career import benefit_at
from olg.law.economy import FIRST_AGE, Economy
from olg.valuation.demography import survivors
from olg.valuation.present_values import YearsAhead
from olg.valuation.social_security import earnings_record, sector_benefit
from olg.valuation.tiered.kernels import carry_forward
from olg.valuation.tiered.member import MemberYears


def federal_dollars(
    economy: Economy,
    terms: YearsAhead,
    years: MemberYears,
    enrolled: FloatArray,
    years_outside: FloatArray,
) -> FloatArray:
    """The safe price in year 0 of both payroll taxes, less that of the benefit that they add.

    The arrays are by year ahead, like her `terms`. `enrolled` is minus one where a member is kept
    out although her group is in. Her benefit is that of the mean member's last pay.
    """
    working = economy.working_years
    age = years.age - FIRST_AGE
    enrolled = enrolled * (age < working)
    safe = 1 + economy.markets.risk_free_rate
    taxed = terms.in_job * enrolled * years.taxable_share * terms.pay * safe ** -(years.date + 0.5)

    years_enrolled = carry_forward((terms.ahead > 0).astype(float), enrolled)
    added = terms.record - earnings_record(years_outside + years_enrolled, economy)
    growth = 1 + economy.wages.growth
    private_wage = np.take(economy.wages.profile, age, mode="clip") * growth**years.date
    full_benefit, earnings_share, bends = sector_benefit(economy, "private")
    if economy.retirement.annuity != "flat":
        earnings_share = 1.0
    share = benefit_at(terms.pay / terms.pay_factor / private_wage, earnings_share, bends)
    yearly = full_benefit * terms.in_job * terms.leaving_probability * added * share
    alive = survivors(economy.demography.survival)
    annuity = alive[working:] @ safe ** -np.arange(alive.size - working)
    retires_in = years.date + working - age
    price = annuity / alive.take(age - terms.ahead, mode="clip") * (growth / safe) ** retires_in
    return terms.totals(2 * economy.social_security.payroll_tax * taxed - yearly * price)
