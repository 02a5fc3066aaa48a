"""The actuarially required contribution, paid in part or in full."""

from dataclasses import dataclass

import numpy as np

from olg.funding.actuary import ActuarialRule, Actuary
from olg.funding.closed_forms import steady_funded_ratio
from olg.funding.interface import Carried, Memory, Payment, Terms, Valuation
from olg.notes import Note


@dataclass(frozen=True)
class Arc(ActuarialRule):
    """`commitment` times what the actuary requires, between a floor and a cap on the employer's
    share of payroll (Biggs 2014). Those three apply in the year of payment, whatever the lag.

    With no target year, nobody pays interest on the part that a target under 100% leaves out, so
    the plan settles below that target (Costrell 2018).
    """

    actuary: Actuary
    commitment: float = 1.0
    floor: float | None = None
    cap: float | None = None

    @property
    def can_jump(self) -> bool:
        return not self.actuary.amortize_surplus  # a surplus then cancels the layers

    def decide(self, valuation: Valuation, memory: Memory) -> Payment:
        plan = valuation.plan
        year = valuation.year
        paid, memory = self.required(valuation, memory)
        to_come = 0.0 if plan.commitment_to_come is None else plan.commitment_to_come[year]
        if (commitment := self.commitment - to_come) != 1:
            paid = commitment * paid
            paid += (1 - commitment) * valuation.paid_on_top
        if self.floor is not None:
            others = valuation.paid_by_others
            floor = others + self.floor * valuation.payroll
            cap = np.inf if self.cap is None else others + self.cap * valuation.payroll
            paid = paid.clip(floor if plan.accruing[year] else valuation.until_paid_up(floor), cap)
        # Layers, deferred losses and floors may outlast the last benefit.
        if plan.run_off[year] and (len(memory) or self.floor is not None):
            paid = valuation.until_paid_up(paid)
        return Payment(paid, memory)

    def take_over(self, valuation: Valuation, carried: Carried) -> Memory:
        return self.actuary.take_over(valuation, carried)

    def remarks(self, plan: Terms) -> list[str]:
        amortization, target = self.actuary.amortization, self.actuary.target
        settles_below = (
            target < 1 and amortization.period == "open" and not self.actuary.target_year
        )
        if not (settles_below and plan.normal_cost[0, -1]):
            return []
        rate = plan.discount_rate
        factor = amortization.first_payment(plan, plan.horizon)
        factor *= (1 + rate) ** plan.years_invested
        if steady_funded_ratio(rate, plan.growth(plan.horizon) - 1, factor, target) >= 0:
            return []
        return [
            Note(
                "no_solvent_steady_state",
                f"A target of {target:.0%} has no solvent steady state on this plan: the fund "
                "runs dry even if it earns the discount rate.",
            )
        ]
