"""The years that a member works before the age at which the model's lives start."""

from olg.arrays import FloatArray
from olg.law.economy import FIRST_AGE, Economy
from olg.valuation.demography import survivors
from olg.valuation.tiered.member import MemberPath

# She cannot borrow, so charging those years' contributions all at once would hurt far too much.
_YEARS_TO_PAY = 5


def with_early_years(
    real: dict[str, FloatArray], path: MemberPath, economy: Economy
) -> dict[str, FloatArray]:
    """Her `real_years`, with what happens before 20 moved to 20 at equal expected value.

    Those years earn a pension, so their contributions, deposits and turnover must count too. Of
    years that are past, only the deposits still matter.
    """
    first = max(FIRST_AGE - int(path.age[0]), 0)
    if not first:
        return real
    moved = {name: column.copy() for name, column in real.items()}
    merged = slice(first + 1)
    to_come = path.date[merged] >= min(path.date[first], 0)
    interest = (1 + economy.markets.risk_free_rate) ** (FIRST_AGE - path.age)
    pay = real["pay"] * interest

    leaving = real["leaving_probability"][merged] * to_come
    in_job = survivors(1 - leaving)
    moved["leaving_probability"][first] = probability = in_job @ leaving
    if probability:
        for name in ("cash", "pension_value", "refund", "forfeited"):
            moved[name][first] = (in_job * leaving) @ (real[name] * interest)[merged] / probability
    moved["account_rate"][first] = in_job @ (pay * real["account_rate"])[merged] / pay[first]

    raise_by_law = 1 - 1 / real["pay_factor"]
    net_payments = pay * (real["deduction_rate"] - raise_by_law)
    owed = (in_job * to_come) @ net_payments[merged] - net_payments[first]
    paying = slice(first, first + _YEARS_TO_PAY)
    expected_pay = survivors(1 - moved["leaving_probability"][paying]) @ pay[paying]
    moved["deduction_rate"][paying] += owed / expected_pay
    return moved
