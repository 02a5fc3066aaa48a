"""Rules for a simulation that visits each year once, in order.

A pure rule copies every layer and deferred gain each year. These keep running totals, so a year
costs the same however long the periods are.
"""

from dataclasses import replace

import numpy as np

from olg.arrays import FloatArray
from olg.compiled import kernel
from olg.funding.amortization import Amortization, discounts, early_payment
from olg.funding.arc import Arc
from olg.funding.funding_target import FundingTarget
from olg.funding.interface import Rule, Terms, Valuation
from olg.funding.reserve_fund import ReserveFund
from olg.funding.smoothing import AssetSmoothing, Smoothing


def for_one_pass(rule: Rule, paths: int) -> Rule:
    """A rule that pays the same on one run of `paths` paths from year 0, and is then spent."""
    # Types must match exactly, since a subclass may use the memory in its own way.
    if type(rule) is ReserveFund:
        return replace(rule, base=_smoothing(rule.base, paths))
    if isinstance(rule, Smoothing):
        return _smoothing(rule, paths)
    return _arc(rule, paths) if isinstance(rule, Arc) else rule


def resumed(
    rule: Rule, plan: Terms, year: int, memory: FloatArray, years: int
) -> tuple[Rule, FloatArray]:
    """The same, for a run from `year` to `years` later, and the rows of `memory` that it needs."""
    running = for_one_pass(rule, memory.shape[1]) if isinstance(rule, Smoothing | Arc) else rule
    base, kept, due = running, memory[:0], memory
    if isinstance(running, Smoothing) and isinstance(rule, Smoothing):
        base, (kept, due) = running.base, np.split(memory, [rule.assets.memory_size])
        if isinstance(running.assets, _RunningGains):
            running.assets.take_over(kept)
            kept = memory[:0]
    if isinstance(base, Arc) and isinstance(base.amortization, _RunningLayers):
        base.amortization.take_over(plan, year, due, years)
        return running, kept
    return running, np.concatenate([kept, due])


def _smoothing(rule: Smoothing, paths: int) -> Smoothing:
    if type(rule) is not Smoothing:
        return rule
    assets = _RunningGains(rule.assets, paths) if rule.assets.memory_size > 1 else rule.assets
    return replace(rule, base=_arc(rule.base, paths), assets=assets)


def _arc(rule: Arc, paths: int) -> Arc:
    if type(rule) not in (Arc, FundingTarget) or not rule.amortization.memory_size:
        return rule
    layers = _RunningLayers(rule.amortization, paths, not rule.amortize_surplus)
    return replace(rule, amortization=layers, amortize_surplus=True)  # the layers see to a surplus


class _RunningGains(AssetSmoothing):
    memory_size = 0

    def __init__(self, like: AssetSmoothing, paths: int) -> None:
        super().__init__(like.years, like.method)
        self._gains = np.zeros((like.years - 1, paths))
        self._total, self._unrecognized = np.zeros((2, paths))
        self._oldest = 0

    def take_over(self, gains: FloatArray) -> None:
        """Start from a pure rule's memory."""
        self._gains[:], self._total = gains[::-1], gains.sum(axis=0)
        self._unrecognized = (1 - np.arange(1, self.years) / self.years) @ gains

    def actuarial_assets(self, assets: FloatArray, gains: FloatArray) -> FloatArray:
        return assets - self._unrecognized

    def record(self, gains: FloatArray, new_gain: FloatArray, out: FloatArray) -> None:
        oldest = self._gains[self._oldest]
        _roll_gains(new_gain, oldest, self._total, self._unrecognized, 1 / self.years)
        self._oldest = (self._oldest + 1) % len(self._gains)


class _RunningLayers(Amortization):
    """A layer's size is its payment in dollars, or as a share of payroll if level-percent."""

    memory_size = 0

    def __init__(self, like: Amortization, paths: int, surplus_cancels: bool) -> None:
        super().__init__(**vars(like))
        self._sizes = np.zeros((like.years, paths))
        self._total, self._balance = np.zeros((2, paths))
        self._cancelled_in = np.full(paths, -1.0) if surplus_cancels else None

    def take_over(self, plan: Terms, year: int, due: FloatArray, years: int) -> None:
        """Start from a pure rule's memory, as far as the layers that end within `years`."""
        self._balance = discounts(plan, self.years)[:-1] @ due
        self._total = live = due[0] / self._unit(plan, year)
        for ahead in range(1, min(years, len(due), plan.horizon - year) + 1):
            before = live
            live = due[ahead] / self._unit(plan, year + ahead) if ahead < len(due) else 0 * live
            np.subtract(before, live, out=self._sizes[(year + ahead) % self.years])

    def _unit(self, plan: Terms, year: int) -> float:
        level = self.method == "level_dollar"
        return (1.0 + plan.inflation) ** -year if level else float(plan.payroll[year])

    def pay(
        self, valuation: Valuation, shortfall: FloatArray, due: FloatArray, still_due: FloatArray
    ) -> FloatArray:
        plan, year = valuation.plan, valuation.year
        unit = self._unit(plan, year)
        oldest, payment = self._sizes[year % self.years], np.empty_like(shortfall)
        books = (shortfall, oldest, self._total, self._balance)
        if self._cancelled_in is not None:
            _drop_cancelled(oldest, self._cancelled_in, year - self.years)
        interest = 1 + plan.discount_rate, early_payment(plan)
        _roll_layers(*books, payment, self.first_payment(plan, year), unit, *interest)
        if self._cancelled_in is not None:
            _cancel(shortfall, payment, self._total, self._balance, self._cancelled_in, year)
        return payment


@kernel
def _roll_gains(
    new: FloatArray, oldest: FloatArray, total: FloatArray, unrecognized: FloatArray, part: float
) -> None:
    for path in range(len(new)):
        gain, live = new[path], total[path] + new[path]
        unrecognized[path] += gain - part * live
        total[path] = live - oldest[path]
        oldest[path] = gain


@kernel
def _roll_layers(
    shortfall: FloatArray,
    oldest: FloatArray,
    total: FloatArray,
    balance: FloatArray,
    payment: FloatArray,
    first_payment: float,
    unit: float,
    interest: float,
    early: float,
) -> None:
    """The shortfall that the old layers' `balance` leaves becomes a layer, in `oldest`'s place."""
    for path in range(len(shortfall)):
        owed = shortfall[path]
        size = (owed - balance[path]) * (first_payment / unit)
        live = total[path] + size - oldest[path]
        oldest[path], total[path], payment[path] = size, live, unit * live
        balance[path] = interest * owed - early * unit * live


@kernel
def _drop_cancelled(oldest: FloatArray, cancelled_in: FloatArray, made_in: int) -> None:
    for path in range(len(oldest)):
        oldest[path] *= 1.0 if cancelled_in[path] < made_in else 0.0


@kernel
def _cancel(
    shortfall: FloatArray,
    payment: FloatArray,
    total: FloatArray,
    balance: FloatArray,
    when: FloatArray,
    year: int,
) -> None:
    """Products take the place of branches, which would be mispredicted on every other path."""
    for path in range(len(shortfall)):
        short = 1.0 if shortfall[path] > 0 else 0.0
        payment[path] = max(payment[path], 0.0) * short
        total[path] *= short
        balance[path] *= short
        when[path] = year + short * (when[path] - year)
