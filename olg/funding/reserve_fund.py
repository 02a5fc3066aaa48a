"""A side reserve that steadies the employer's rate (Draine 2022)."""

from dataclasses import dataclass

import numpy as np

from olg.arrays import FloatArray
from olg.compiled import kernel
from olg.funding.amortization import early_payment
from olg.funding.interface import Payment, Rule, Terms, Valuation
from olg.funding.smoothing import Smoothing

_RESERVE, _LAST_RATE, _OWN_ROWS = 0, 1, 2
_TIE = 1e-10  # rates that differ by less, as shares of payroll, are equal


@dataclass(frozen=True)
class ReserveFund(Rule):
    """The trust gets what `base` requires; the employer's rate moves slowly around that.

    The reserve takes up the difference and is invested like the trust. The memory is the reserve
    in dollars, last year's employer rate, then the base rule's memory.
    """

    base: Smoothing
    buffer: float = 0.02
    floor: bool = True
    step: float = 0.01
    build_years: int = 10
    build_rate: float = 0.01
    cover_years: float = 10.0
    transfer_above: float = 0.1
    transfer_share: float = 0.1

    def initial_state(self, plan: Terms, paths: int) -> FloatArray:
        if plan.timing == "year_end":
            raise ValueError("A reserve fund needs contributions at the start of the year.")
        own = np.zeros((_OWN_ROWS, paths))
        employer = plan.current_contribution - plan.member_contributions[0]
        own[_LAST_RATE] = max(employer, 0) / plan.payroll[0]
        return np.concatenate([own, self.base.initial_state(plan, paths)])

    def decide(self, valuation: Valuation, memory: FloatArray) -> Payment:
        interim = np.empty_like(memory)
        inflow = self.base.required(valuation, memory[_OWN_ROWS:], interim[_OWN_ROWS:])
        np.maximum(inflow, valuation.minimum, out=inflow)
        paid = np.empty_like(inflow)
        _steer(
            inflow,
            paid,
            memory,
            interim,
            valuation.normal_cost,
            valuation.liability,
            float(valuation.payroll),
            float(valuation.member_contributions),
            valuation.year < self.build_years,
            bool(self.floor),
            float(self.buffer),
            float(self.step),
            float(self.build_rate),
            float(self.cover_years),
            float(self.transfer_above),
            float(self.transfer_share),
        )
        if valuation.plan.timing == "mid_year":  # the year's flow earns half a year
            flow = interim[_RESERVE] - memory[_RESERVE]
            interim[_RESERVE] = memory[_RESERVE] + flow / early_payment(valuation.plan)
        return Payment(paid, interim, inflow)

    def advance(
        self,
        valuation: Valuation,
        memory: FloatArray,
        portfolio_return: FloatArray,
        invested: FloatArray,
    ) -> FloatArray:
        following = memory.copy()
        self.base.record_gain(
            valuation, memory[_OWN_ROWS:], portfolio_return, invested, following[_OWN_ROWS:]
        )
        following[_RESERVE] *= portfolio_return
        return following

    def reserve(self, memory: FloatArray) -> FloatArray:
        return memory[_RESERVE]


@kernel
def _steer(
    inflow: FloatArray,
    paid: FloatArray,
    memory: FloatArray,
    interim: FloatArray,
    normal_cost: FloatArray,
    liability: FloatArray,
    payroll: float,
    members: float,
    building: bool,
    has_floor: bool,
    buffer: float,
    step: float,
    build_rate: float,
    cover_years: float,
    transfer_above: float,
    transfer_share: float,
) -> None:
    """Fill `paid` and the reserve's rows of `interim`; add any extra transfer to `inflow`."""
    for path in range(len(inflow)):
        required = (inflow[path] - members) / payroll
        reserve, last = memory[_RESERVE, path] / payroll, memory[_LAST_RATE, path]
        floor = max(normal_cost[path] - members, 0.0) / payroll + buffer if has_floor else 0.0
        gap = required - last
        if normal_cost[path] <= 0:  # nobody accrues any more, so the reserve is spent down
            rate = max(required - reserve, 0.0)
        elif building:
            rate = max(floor, required + build_rate)
        elif last > required + buffer + _TIE:
            rate = max(last - step, floor, required)
        elif gap <= _TIE or reserve >= cover_years * gap - _TIE:
            rate = last
        elif reserve >= gap - _TIE:
            rate = min(last + step, required)
        else:
            rate = required - reserve
        left = max(reserve + rate - required, 0.0) * payroll
        transfer = transfer_share * left if left >= transfer_above * liability[path] else 0.0
        paid[path] = rate * payroll + members
        inflow[path] += transfer
        interim[_RESERVE, path] = left - transfer
        interim[_LAST_RATE, path] = rate
