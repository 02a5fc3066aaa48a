"""The contribution that a plan's actuary requires, whether or not it is paid."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from olg.arrays import FloatArray
from olg.funding.amortization import Amortization
from olg.funding.interface import Carried, Memory, Rule, Terms, Valuation
from olg.funding.smoothing import AssetSmoothing


@dataclass(frozen=True)
class Actuary:
    """Normal cost, expenses, and the amortization of target·liability - smoothed assets.

    With a `lag`, a valuation sets the employers' rate of that many years later. It first carries
    the fund to that year, at the discount rate and the rates already set, so no debt is billed
    twice. Through the fiscal `target_year` the rate is the level share of pay that reaches the
    target, which is then held. The memory is the rates set, the deferred gains, then the layers.
    """

    amortization: Amortization
    smoothing: AssetSmoothing = field(default_factory=lambda: AssetSmoothing(1))
    target: float = 1.0
    amortize_surplus: bool = True
    target_year: int | None = None
    lag: int = 0
    rates_already_set: tuple[float, ...] = ()

    def required(self, valuation: Valuation, memory: Memory) -> tuple[FloatArray, Memory]:
        """This year's whole contribution, and the memory that `advance` takes."""
        rates, gains, layers = self._parts(memory)
        assets = self.smoothing.value(valuation.assets, gains)
        if not self.lag:
            required, layers = self._asked(valuation, assets, layers)
            return required, (*gains, *layers) if len(gains) else layers
        rate, layers = self._next_rate(valuation, assets, rates, layers)
        required = rates[0] * valuation.payroll
        required += valuation.plan.paid_by_others(valuation.year)
        return required, (*rates[1:], rate, *gains, *layers)

    def advance(self, memory: Memory, gain: FloatArray) -> Memory:
        """The memory once the year's gain over the discount rate is deferred."""
        rates, gains, layers = self._parts(memory)
        return *rates, *self.smoothing.defer(gain, gains), *layers

    def carried(self, plan: Terms, year: int, memory: Memory) -> Carried:
        """The memory at a year's start, in terms that any actuary can take over."""
        rates, gains, layers = self._parts(memory)
        return Carried(
            self.amortization.balances(plan, year, min(year + self.lag, plan.horizon), layers),
            self.smoothing.still_deferred(gains),
            tuple(rates),
        )

    def take_over(self, valuation: Valuation, carried: Carried) -> Memory:
        """The memory that goes on from `carried`. This valuation sets any rates that it lacks."""
        plan, year = valuation.plan, valuation.year
        paths = len(valuation.assets)
        gains = self.smoothing.opening(carried.deferred_gains, paths)
        assets = self.smoothing.value(valuation.assets, gains)
        given = self.rates_already_set if carried.rates_set is None else carried.rates_set
        rates = [np.full(paths, rate) for rate in given[: self.lag]]

        def shortfall_under(terms: Terms) -> FloatArray:
            ahead = _carried_forward(valuation._replace(plan=terms, assets=assets), rates)
            return self.target * ahead.liability - ahead.assets

        shortfall = shortfall_under(plan)
        unamended = carried.unamended
        layers = self.amortization.opening(
            plan,
            year,
            min(year + len(rates), plan.horizon),
            carried.layers,
            shortfall,
            None if unamended is None else shortfall - shortfall_under(unamended),
        )
        while len(rates) < self.lag:
            rate, layers = self._next_rate(valuation, assets, rates, layers)
            rates.append(rate)
        return np.reshape([*rates, *gains, *layers], (-1, paths))

    def _parts(self, memory: Memory) -> tuple[Memory, Memory, Memory]:
        first_layer = self.lag + self.smoothing.memory_size
        return memory[: self.lag], memory[self.lag : first_layer], memory[first_layer:]

    def _next_rate(
        self,
        valuation: Valuation,
        assets: FloatArray,
        rates: Memory | list[FloatArray],
        layers: Memory,
    ) -> tuple[FloatArray, Memory]:
        """The employers' rate, with any members' share, in the first year that has none yet."""
        ahead = _carried_forward(valuation._replace(assets=assets), list(rates))
        rate, layers = self._asked(ahead, ahead.assets, layers)
        rate -= ahead.plan.paid_by_others(ahead.year)
        rate *= 1 / ahead.payroll
        return np.maximum(rate, ahead.plan.least_rate(ahead.year), out=rate), layers

    def _asked(
        self, valuation: Valuation, assets: FloatArray, layers: Memory
    ) -> tuple[FloatArray, Memory]:
        target = valuation.liability if self.target == 1 else self.target * valuation.liability
        factor, on_target = self._on_target(valuation)
        asked, layers = self.amortization.pay(
            valuation, target - assets, layers, self.amortize_surplus, factor
        )
        asked += on_target
        return asked, layers

    def _on_target(self, valuation: Valuation) -> tuple[float | None, FloatArray]:
        """The payment on a dollar of shortfall, if the target year sets it, and that with none."""
        plan, year = valuation.plan, valuation.year
        if self.target_year is None:
            return None, valuation.running_cost
        years = plan.years_through(self.target_year) - year
        if years <= 0:
            now, then = self.target * valuation.liability, self.target * valuation.next_liability
            return None, valuation.contribution_between(now, then, plan.discount_rate)
        payrolls, outgo = valuation.present_values(years)
        factor = plan.payroll[year] / payrolls.sum()
        at_target = valuation.in_year(year + years, valuation.assets).liability
        growth = at_target * plan.discount_factors[years - 1] - valuation.liability
        return factor, factor * (self.target * growth + outgo) + plan.paid_by_others(year)


class ActuarialRule(Rule):
    """A rule whose memory ends with the books of any `actuary`, after some rows of its own."""

    actuary: Actuary | None

    @property
    def own_rows(self) -> int:
        """How many there are."""
        return 0

    def initial_state(self, plan: Terms, paths: int) -> Memory:
        return self.take_over(Valuation.first(plan, paths), Carried())

    def required(self, valuation: Valuation, memory: Memory) -> tuple[FloatArray, Memory]:
        """The actuary's contribution, and her books for `advance`."""
        assert self.actuary
        return valuation.required or self.actuary.required(valuation, memory[self.own_rows :])

    def assessed(self, valuation: Valuation, memory: Memory) -> Valuation:
        required = self.required(valuation, memory) if self.actuary else None
        return valuation._replace(required=required)

    def amortization(self, valuation: Valuation, memory: Memory) -> FloatArray:
        if not self.actuary:
            return super().amortization(valuation, memory)
        return self.required(valuation, memory)[0] - valuation.running_cost

    def advance(
        self,
        valuation: Valuation,
        memory: Memory,
        portfolio_return: FloatArray,
        invested: FloatArray,
    ) -> Memory:
        if not (self.actuary and self.actuary.smoothing.memory_size):
            return memory
        gain = portfolio_return - (1 + valuation.plan.discount_rate)
        gain *= invested
        return *memory[: self.own_rows], *self.actuary.advance(memory[self.own_rows :], gain)

    def carried(self, plan: Terms, year: int, memory: Memory) -> Carried:
        books = memory[self.own_rows :]
        return self.actuary.carried(plan, year, books) if self.actuary else Carried()


def _carried_forward(valuation: Valuation, rates: Sequence[FloatArray]) -> Valuation:
    """The valuation expected once employers have paid these rates; the horizon's at the latest."""
    plan, year = valuation.plan, valuation.year
    years = min(len(rates), plan.horizon - year)
    payrolls, outgo = valuation.present_values(years)
    assets = valuation.assets - outgo
    for rate, payroll in zip(rates, payrolls, strict=False):
        assets += rate * payroll
    assets *= (1 + plan.discount_rate) ** years
    return valuation.in_year(year + years, assets)
