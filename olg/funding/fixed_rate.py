"""A contribution rate set in statute."""

from dataclasses import dataclass

from olg.arrays import FloatArray
from olg.funding.interface import Payment, Rule, Valuation


@dataclass(frozen=True)
class FixedRate(Rule):
    """A constant share of public payroll, members' part included. None keeps today's share."""

    rate: float | None = None

    def decide(self, valuation: Valuation, memory: FloatArray) -> Payment:
        plan = valuation.plan
        rate = plan.current_contribution / plan.payroll[0] if self.rate is None else self.rate
        return Payment(valuation.until_paid_up(rate * valuation.payroll))
