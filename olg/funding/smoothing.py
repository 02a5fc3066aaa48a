"""The required contribution on smoothed assets, between a floor and a cap (Biggs 2014)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from olg.arrays import FloatArray
from olg.funding.arc import Arc
from olg.funding.interface import Payment, Rule, Terms, Valuation


@dataclass(frozen=True)
class AssetSmoothing:
    """Defers returns above or below the discount rate.

    On a straight line, the memory holds the last `years - 1` gains, newest first, and each is
    recognized in `years` equal parts. The geometric method holds one balance and recognizes a
    share of it that gives the same mean delay.
    """

    years: int = 5
    method: Literal["straight_line", "geometric"] = "straight_line"

    @property
    def memory_size(self) -> int:
        """Rows of memory."""
        return self.years - 1 if self.method == "straight_line" else min(self.years - 1, 1)

    def actuarial_assets(self, assets: FloatArray, gains: FloatArray) -> FloatArray:
        """Market assets less the gains not yet recognized."""
        return assets - np.einsum("k,kn->n", self._deferred, gains) if len(gains) else assets

    def record(self, gains: FloatArray, new_gain: FloatArray, out: FloatArray) -> None:
        """Write next year's memory to `out`."""
        if self.method == "geometric":
            out[:] = (self.years - 1) / (self.years + 1) * (gains + new_gain)
        else:
            out[:1] = new_gain
            out[1:] = gains[:-1]

    @cached_property
    def _deferred(self) -> FloatArray:
        if self.method == "geometric":
            return np.ones(self.memory_size)
        return 1 - np.arange(1, self.years) / self.years


@dataclass(frozen=True)
class Smoothing(Rule):
    """`base` on actuarial assets, with the employer's share of payroll kept within bounds.

    The memory is the deferred gains, then the base rule's.
    """

    base: Arc
    assets: AssetSmoothing
    floor: float = 0.0
    cap: float | None = None

    def initial_state(self, plan: Terms, paths: int) -> FloatArray:
        return np.zeros((self.assets.memory_size + self.base.amortization.memory_size, paths))

    def decide(self, valuation: Valuation, memory: FloatArray) -> Payment:
        interim = np.empty_like(memory)
        return Payment(self.required(valuation, memory, interim), interim)

    def advance(
        self,
        valuation: Valuation,
        memory: FloatArray,
        portfolio_return: FloatArray,
        invested: FloatArray,
    ) -> FloatArray:
        following = memory.copy()
        self.record_gain(valuation, memory, portfolio_return, invested, following)
        return following

    def record_gain(
        self,
        valuation: Valuation,
        memory: FloatArray,
        portfolio_return: FloatArray,
        invested: FloatArray,
        following: FloatArray,
    ) -> None:
        """Turn `following`, a copy of `memory`, into next year's memory."""
        rows = self.assets.memory_size
        gain = invested * (portfolio_return - (1 + valuation.plan.discount_rate))
        self.assets.record(memory[:rows], gain, following[:rows])

    def required(self, valuation: Valuation, memory: FloatArray, interim: FloatArray) -> FloatArray:
        """The contribution; fills `interim` with the memory that `advance` takes."""
        rows = self.assets.memory_size
        interim[:rows] = memory[:rows]
        assets = self.assets.actuarial_assets(valuation.assets, memory[:rows])
        paid = self.base.required(valuation, assets, memory[rows:], interim[rows:])
        members, payroll = valuation.member_contributions, valuation.payroll
        floor, accruing = members + self.floor * payroll, valuation.plan.accruing[valuation.year]
        np.maximum(paid, floor if accruing else valuation.until_paid_up(floor), out=paid)
        if self.cap is not None:
            np.minimum(paid, members + self.cap * payroll, out=paid)
        # Gains and losses still deferred may outlast the last benefit.
        return valuation.until_paid_up(paid) if valuation.plan.run_off[valuation.year] else paid

    def remarks(self, plan: Terms) -> list[str]:
        return self.base.remarks(plan)
