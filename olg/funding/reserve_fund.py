"""A side reserve that steadies the employer's rate (Draine 2022).

The first case that applies sets the employer's rate:

- In the first `reserve_build_years`: Is the required rate plus `reserve_build_rate`, and at least
  the floor.
- Last year's exceeds the required rate by more than `reserve_buffer`: Falls by `reserve_step`, but
  not under the floor: the employer's normal cost plus the buffer.
- There is no gap, or the reserve covers it for `reserve_cover_years`: Stays.
- The reserve covers the gap once: Rises a step, but not above the required rate.
- Otherwise: Is the required rate less the whole reserve.
"""

from dataclasses import dataclass

import numpy as np

from olg.arrays import FloatArray
from olg.compiled import kernel
from olg.funding.actuary import ActuarialRule, Actuary
from olg.funding.amortization import interest_on_payment
from olg.funding.arc import Arc
from olg.funding.interface import Carried, Memory, Payment, Terms, Valuation

_TIE = 1e-10  # rates that differ by less, as shares of payroll, are equal


@dataclass(frozen=True)
class ReserveFund(ActuarialRule):
    """The trust gets what `base` requires; the employer's rate moves slowly around that.

    The reserve takes up the difference and is invested like the trust. The memory is the reserve
    in dollars, last year's employer rate, then the base rule's memory.
    """

    base: Arc
    buffer: float = 0.02
    floor: bool = True
    step: float = 0.01
    build_years: int = 10
    build_rate: float = 0.01
    cover_years: float = 10.0
    transfer_above: float = 0.1
    transfer_share: float = 0.1
    balance: float = 0.0
    opening_rate: float | None = None

    @property
    def actuary(self) -> Actuary:  # type: ignore[override]
        return self.base.actuary

    @property
    def own_rows(self) -> int:
        return 2

    def take_over(self, valuation: Valuation, carried: Carried) -> Memory:
        plan, year = valuation.plan, valuation.year
        if plan.timing == "year_end":
            raise ValueError("A reserve fund needs contributions at the start of the year.")
        rate = self.opening_rate if carried.employer_rate is None else carried.employer_rate
        if rate is None:
            rate = (
                max(plan.current_contribution - plan.member_contributions[0], 0) / plan.payroll[0]
            )
        else:
            rate = rate + plan.state_contributions[year] / plan.payroll[year]
        reserve = self.balance if carried.reserve is None else carried.reserve
        paths = len(valuation.assets)
        base_memory = self.base.take_over(valuation, carried)
        return np.full(paths, reserve), np.full(paths, rate), *base_memory

    def carried(self, plan: Terms, year: int, memory: Memory) -> Carried:
        rate = memory[1] - plan.state_contributions[year] / plan.payroll[year]
        return super().carried(plan, year, memory)._replace(reserve=memory[0], employer_rate=rate)

    def decide(self, valuation: Valuation, memory: Memory) -> Payment:
        owed, base_memory, _ = self.base.decide(valuation, memory[2:])
        assert base_memory is not None
        inflow = np.maximum(owed, valuation.minimum)
        paid, reserve, rate = _steer(
            inflow,
            memory[0],
            memory[1],
            valuation.normal_cost,
            valuation.liability,
            float(valuation.payroll),
            np.full(len(inflow), valuation.member_contributions),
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
            reserve = memory[0] + (reserve - memory[0]) / interest_on_payment(valuation.plan)
        return Payment(paid, (reserve, rate, *base_memory), inflow)

    def advance(
        self,
        valuation: Valuation,
        memory: Memory,
        portfolio_return: FloatArray,
        invested: FloatArray,
    ) -> Memory:
        reserve, *rest = super().advance(valuation, memory, portfolio_return, invested)
        return reserve * portfolio_return, *rest

    def reserve(self, memory: Memory) -> FloatArray:
        return memory[0]


@kernel
def _steer(
    inflow: FloatArray,
    reserves: FloatArray,
    last_rates: FloatArray,
    normal_cost: FloatArray,
    liability: FloatArray,
    payroll: float,
    from_members: FloatArray,
    building: bool,
    has_floor: bool,
    buffer: float,
    step: float,
    build_rate: float,
    cover_years: float,
    transfer_above: float,
    transfer_share: float,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """What is paid, the reserve left and the employer's rate. Transfers are added to `inflow`."""
    paid = np.empty_like(inflow)
    reserves_left = np.empty_like(inflow)
    rates = np.empty_like(inflow)
    for path in range(len(inflow)):
        last = last_rates[path]
        members = from_members[path]
        required = (inflow[path] - members) / payroll
        reserve = reserves[path] / payroll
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
        reserves_left[path] = left - transfer
        rates[path] = rate
    return paid, reserves_left, rates
