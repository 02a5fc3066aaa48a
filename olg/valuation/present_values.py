"""The present value of each part of what a person gets. Their changes explain her gain."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from olg.arrays import FloatArray, IntArray

# Each part is discounted at both, as people differ in how they weigh the future.
RATES = np.array([0.07, 0.03])
# The first six are money. The others say what kind of money: how fast the pension rises, how far
# it follows inflation, how long she stays, how much of the pension the fund decides, and how she
# fares if she leaves when that is worst for her. The last are the pay on which she shares the
# cost, and how long before retirement her pension starts.
PARTS = (
    *("pay", "deductions", "deposits", "record", "cash", "pension"),
    *("cola", "indexed", "tenure", "large_pension", "early_cash", "contingent", "worst_exit"),
    *("shared_pay", "early_pension"),
)
RAISE_AT_STAKE = 0.02  # roughly the part of a raise that the fund decides, where it does
MIDDLE_YEAR = 10  # of a pension, whose raise stands for those of all its years
_YEARS_OF_PAY = 6  # what Social Security is worth when she retires
_FADING_OF_EARLY_CASH = 0.8
# For a rough utility of retirement: years of pay that she has saved and that Social Security pays.
_SAVED, _INSURED = 3, 10
_AVERSION_TO_EXITS = 8


@dataclass
class YearsAhead:
    """People's real terms in their years of work to come, end to end. Each starts 0 years `ahead`.

    `in_job` is her probability of being in the job as the year begins, with so many `years_left`
    until retirement. What she is owed is for leaving at the year's end. `contingent_raise` is the
    part of her pension's yearly raise that the fund decides.
    """

    ahead: IntArray
    years_left: IntArray
    in_job: FloatArray
    pay: FloatArray
    pay_factor: FloatArray
    deduction_rate: FloatArray
    account_rate: FloatArray
    leaving_probability: FloatArray
    cash: FloatArray
    pension_value: FloatArray
    record: FloatArray
    cola_rate: FloatArray
    cola_inflation_share: FloatArray
    contingent_raise: FloatArray
    shares_cost: FloatArray | float = 0.0
    years_early: FloatArray | float = 0.0

    @cached_property
    def now(self) -> IntArray:
        """Each person's first entry."""
        return np.flatnonzero(self.ahead == 0)

    def totals(self, flows: FloatArray) -> FloatArray:
        """Each person's sum."""
        return np.add.reduceat(flows, self.now, axis=-1)


def end_to_end(lengths: IntArray) -> tuple[IntArray, IntArray]:
    """For runs of these lengths: each entry's run, and its place in it."""
    run = np.arange(len(lengths)).repeat(lengths)
    return run, np.arange(len(run)) - (lengths.cumsum() - lengths).take(run)


def of_workers(terms: YearsAhead) -> FloatArray:
    """[person, part, rate]"""
    ahead, in_job = terms.ahead, terms.in_job
    years = np.arange(terms.years_left.max(initial=0))
    base_pay = terms.pay / terms.pay_factor
    leaves = in_job * terms.leaving_probability
    paid = in_job * terms.pay
    # Social Security comes when she retires, whenever she leaves this job.
    until_retirement = ((1 + RATES[1]) ** years).take(terms.years_left - 1)
    benefit = _YEARS_OF_PAY * terms.record * base_pay
    # A dollar more is worth less to someone who has much, so pensions count in logs.
    other_wealth = np.maximum(benefit + _YEARS_OF_PAY * base_pay, 1.0) / until_retirement
    pension = leaves * other_wealth * np.log1p(terms.pension_value / other_wealth)
    cash = leaves * terms.cash
    by_part = {
        "pay": paid + (1 - in_job) * base_pay,
        "deductions": -paid * terms.deduction_rate,
        "deposits": paid * terms.account_rate,
        "record": leaves * benefit / until_retirement,
        "cash": cash,
        "pension": pension,
        "cola": pension * terms.cola_rate,
        "indexed": pension * terms.cola_inflation_share,
        "tenure": in_job * base_pay,
        "large_pension": leaves * terms.pension_value - pension,
        "early_cash": cash * (_FADING_OF_EARLY_CASH**years).take(ahead),
        "shared_pay": paid * terms.shares_cost,
        "early_pension": pension * terms.years_early,
        "contingent": pension * terms.contingent_raise,
    }
    discounts = ((1 + RATES[:, None]) ** -years).take(ahead, axis=1)
    values = {part: terms.totals(flows * discounts) for part, flows in by_part.items()}

    owed = (terms.pension_value + terms.cash) * until_retirement / np.maximum(base_pay, 1.0)
    years_of_pay = _SAVED + _INSURED * terms.record + owed
    power = 1 - _AVERSION_TO_EXITS
    log_equivalent = np.log(terms.totals(leaves * years_of_pay**power)) / power
    now = terms.now
    worth = _INSURED * base_pay[now] * log_equivalent / (1 + RATES[0]) ** terms.years_left[now]
    values["worst_exit"] = np.tile(worth, (len(RATES), 1))
    return np.array([values[part] for part in PARTS]).transpose(2, 0, 1)


def of_pensioners(
    value: FloatArray,
    payments: FloatArray,
    inflation_share: FloatArray,
    contingent: FloatArray,
    cash: FloatArray | float = 0.0,
) -> FloatArray:
    """[person, part, rate], for pensions of this safe `value`, and any `cash` paid today.

    `payments` [person, years ahead] are in proportion to what each year adds to that value.
    """
    less_patient = (1 + RATES[0] - RATES[1]) ** -np.arange(payments.shape[1])
    total = payments.sum(axis=1)
    sooner = payments @ less_patient / np.where(total > 0, total, 1.0)
    values = np.zeros((len(value), len(PARTS), len(RATES)))
    values[:, PARTS.index("pension")] = np.column_stack([value * sooner, value])
    values[:, PARTS.index("cash")] = np.reshape(cash, (-1, 1))
    values[:, PARTS.index("indexed")] = (value * inflation_share)[:, None]
    values[:, PARTS.index("contingent")] = (value * contingent)[:, None]
    return values
