"""The actuarially required contribution, paid in part or in full."""

from dataclasses import dataclass

import numpy as np

from olg.arrays import FloatArray
from olg.funding.amortization import Amortization
from olg.funding.interface import Payment, Rule, Terms, Valuation


@dataclass(frozen=True)
class Arc(Rule):
    """commitment·(normal cost + amortization of the unfunded liability)."""

    amortization: Amortization
    commitment: float = 1.0
    amortize_surplus: bool = True

    def initial_state(self, plan: Terms, paths: int) -> FloatArray:
        return np.zeros((self.amortization.memory_size, paths))

    def decide(self, valuation: Valuation, memory: FloatArray) -> Payment:
        still_due = np.empty_like(memory)
        return Payment(self.required(valuation, valuation.assets, memory, still_due), still_due)

    def target_assets(self, valuation: Valuation) -> FloatArray:
        """The assets at which only normal cost is owed."""
        return valuation.liability

    def required(
        self, valuation: Valuation, assets: FloatArray, due: FloatArray, still_due: FloatArray
    ) -> FloatArray:
        """The contribution at a given valuation of assets; fills `still_due` with the layers."""
        shortfall = self.target_assets(valuation) - assets
        payment = self.amortization.pay(valuation, shortfall, due, still_due)
        if not self.amortize_surplus:
            # Reaching the target cancels the layers, as it does in actuarial practice.
            short = shortfall > 0
            payment = np.maximum(payment, 0) * short
            still_due *= short
        payment += valuation.normal_cost
        plan, year = valuation.plan, valuation.year
        to_come = 0.0 if plan.commitment_to_come is None else plan.commitment_to_come[year]
        if (commitment := self.commitment - to_come) != 1:
            payment *= commitment
            payment += (1 - commitment) * plan.paid_on_top(year)
        if self.amortization.has_layers and plan.run_off[year]:
            return valuation.until_paid_up(payment)  # old layers may outlast the last benefit
        return payment
