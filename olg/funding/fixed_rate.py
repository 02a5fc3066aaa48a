"""A contribution rate set in statute, which a legislature or the law itself may move."""

from dataclasses import dataclass

import numpy as np

from olg.arrays import FloatArray
from olg.funding.actuary import ActuarialRule, Actuary
from olg.funding.interface import Carried, Memory, Payment, Terms, Valuation
from olg.law.fields import rate_at
from olg.law.funding import Adjustment
from olg.raises import RaiseRule


@dataclass(frozen=True)
class FixedRate(ActuarialRule):
    """A share of public payroll, with later `steps` of fiscal year and rate. None keeps today's.

    After year `holds_for` and the last step, the rate closes `catch_up` of its gap to the required
    one each year. That and an `adjustment` need the `actuary`, who otherwise only keeps her books
    for whatever follows. The memory is last year's rate if it catches up, the count of any
    adjustment's steps, and then the actuary's.
    """

    rate: float | None = None
    steps: tuple[tuple[int, float], ...] = ()
    actuary: Actuary | None = None
    catch_up: float = 0.0
    holds_for: int = 0
    adjustment: Adjustment | None = None
    steps_taken: int = 0

    @property
    def can_jump(self) -> bool:
        return bool(self.adjustment or (self.actuary and not self.actuary.amortize_surplus))

    @property
    def sets_raises(self) -> bool:
        return bool(self.adjustment and self.adjustment.raise_step)

    @property
    def sets_member_rate(self) -> bool:
        return bool(self.adjustment and self.adjustment.member_step)

    def rate_in(self, plan: Terms, year: int) -> float:
        """The employers' rate in statute."""
        rate = rate_at(self.steps, plan.first_year + year, self.rate)
        if rate is None:
            return (plan.current_contribution - plan.paid_on_top(0)) / plan.payroll[0]
        return rate

    def decide(self, valuation: Valuation, memory: Memory) -> Payment:
        plan, year, payroll = valuation.plan, valuation.year, valuation.payroll
        rate: FloatArray | float = self.rate_in(plan, year)
        if not self.actuary:
            return Payment(valuation.until_paid_up(rate * payroll + valuation.paid_on_top))
        required, books = self.required(valuation, memory)
        law = self.adjustment
        stepped = self._steps(memory) * law.employer_step if law else 0.0
        own = []
        if self.catch_up:
            if year > self._last_held(plan):
                wanted = np.maximum((required - valuation.paid_on_top) / payroll, 0.0)
                # Each step of a bill's ramp comes whole, and only then counts toward the gap.
                last = memory[0] + stepped + plan.ramped_rate(year - 1)
                rate = memory[0] + self.catch_up * (wanted - last)
            own.append(np.full(len(required), rate))
        paid = (rate + stepped) * payroll + valuation.paid_on_top
        if law:
            whole = paid + plan.ramped_rate(year) * payroll
            count = self._steps(memory) + (whole < law.below * required)
            count -= whole > law.above * required
            own.append(count.clip(law.least_steps, law.most_steps))
        return Payment(valuation.until_paid_up(paid), (*own, *books) if own else books)

    def member_rate(self, valuation: Valuation, memory: Memory) -> FloatArray | float:
        return self._steps(memory) * self.adjustment.member_step if self.adjustment else 0.0

    def raises(
        self, valuation: Valuation, memory: Memory, cola: RaiseRule, granted: FloatArray
    ) -> FloatArray:
        if not self.adjustment:
            return granted
        stepped = granted - self._steps(memory) * self.adjustment.raise_step
        return np.maximum(stepped, np.minimum(granted, 0.0))

    def carried(self, plan: Terms, year: int, memory: Memory) -> Carried:
        return (
            super()
            .carried(plan, year, memory)
            ._replace(
                caught_up_rate=memory[0] if self.catch_up else None,
                steps_taken=self._steps(memory) if self.adjustment else None,
            )
        )

    def take_over(self, valuation: Valuation, carried: Carried) -> Memory:
        paths = len(valuation.assets)
        if not self.actuary:
            return np.empty((0, paths))
        own = []
        if self.catch_up:
            rates = (carried.caught_up_rate, carried.employer_rate)
            in_statute = self.rate_in(valuation.plan, valuation.year)
            own.append(next((rate for rate in rates if rate is not None), in_statute))
        if law := self.adjustment:
            count = self.steps_taken if carried.steps_taken is None else carried.steps_taken
            own.append(np.clip(count, law.least_steps, law.most_steps))
        books = self.actuary.take_over(valuation, carried)
        return np.vstack([*(np.full(paths, row, float) for row in own), books])

    @property
    def own_rows(self) -> int:
        return bool(self.catch_up) + bool(self.adjustment)

    def _steps(self, memory: Memory) -> FloatArray:
        return memory[self.own_rows - 1]

    def _last_held(self, plan: Terms) -> int:
        return max([self.holds_for, *(first - plan.first_year for first, _ in self.steps)])
