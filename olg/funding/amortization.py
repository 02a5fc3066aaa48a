"""Turns a shortfall into yearly payments."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from olg.arrays import FloatArray
from olg.compiled import kernel
from olg.funding.closed_forms import amortization_factor
from olg.funding.interface import Terms, Valuation

_BLOCK = 512  # paths whose layers stay in the cache between the two passes over them


@dataclass(frozen=True)
class Amortization:
    """Payments whose value, taken at each year's end or at a plan's mid-year, equals the shortfall.

    An open period starts afresh every year. A closed one counts down from year 0; it stays at
    `minimum_years` if that is given, and otherwise a new one begins when it ends. With layers,
    each year's surprise is paid over its own closed period, and the memory holds the payments
    already due this year and in the next `years - 2`. `factor` overrides an open period's payment
    per dollar, for papers that have their own formula.
    """

    years: int
    method: Literal["level_dollar", "level_percent"] = "level_dollar"
    period: Literal["open", "closed", "layered"] = "open"
    minimum_years: int | None = None
    factor: float | None = None

    @property
    def has_layers(self) -> bool:
        """Whether payments fixed in earlier years may still be due."""
        return self.period == "layered" and self.years > 1

    @property
    def memory_size(self) -> int:
        """Rows of memory."""
        return self.years - 1 if self.has_layers else 0

    def first_payment(self, plan: Terms, year: int) -> float:
        """This year's payment on a dollar of new shortfall."""
        if self.factor is not None:
            return self.factor
        years = self._years_left(year)
        if self.method == "level_dollar":
            factor = amortization_factor(plan.discount_rate, 1 / (1 + plan.inflation) - 1, years)
            return factor / early_payment(plan)
        return float(1 / (plan.payroll_ahead(year, years) @ discounts(plan, years)))

    def pay(
        self, valuation: Valuation, shortfall: FloatArray, due: FloatArray, still_due: FloatArray
    ) -> FloatArray:
        """This year's payment. The payments due from next year on are written to `still_due`."""
        plan, year = valuation.plan, valuation.year
        first = self.first_payment(plan, year)
        if not self.memory_size:
            return first * shortfall
        if self.method == "level_dollar":
            schedule = first * _powers(1 + plan.inflation, 0, self.years)
        else:
            schedule = first * plan.payroll_ahead(year, self.years)
        payment = shortfall.copy()
        _add_layer(payment, due, discounts(plan, self.years), schedule, still_due)
        return payment

    def _years_left(self, year: int) -> int:
        if self.period != "closed":
            return self.years
        if self.minimum_years is None:
            return self.years - year % self.years
        return max(self.years - year, self.minimum_years)


def early_payment(plan: Terms) -> float:
    """What a payment is taken to be worth by the year's end. The papers count no interest on it."""
    return (1 + plan.discount_rate) ** 0.5 if plan.timing == "mid_year" else 1.0


def discounts(plan: Terms, years: int) -> FloatArray:
    """What a payment in each of the next `years` years is worth today."""
    return early_payment(plan) * _powers(1 + plan.discount_rate, 1, years)


@lru_cache(maxsize=256)
def _powers(gross_rate: float, first: int, years: int) -> FloatArray:
    return gross_rate ** -np.arange(float(first), first + years)


@kernel
def _add_layer(
    amount: FloatArray,
    due: FloatArray,
    prices: FloatArray,
    schedule: FloatArray,
    still_due: FloatArray,
) -> None:
    """`amount` comes in as the shortfall and leaves as this year's payment."""
    rows, paths = due.shape
    for start in range(0, paths, _BLOCK):
        stop = min(start + _BLOCK, paths)
        new = amount[start:stop]
        for row in range(rows):
            discount, old = prices[row], due[row, start:stop]
            for path in range(len(new)):
                new[path] -= discount * old[path]
        for row in range(1, rows):
            share, old, out = schedule[row], due[row, start:stop], still_due[row - 1, start:stop]
            for path in range(len(new)):
                out[path] = old[path] + share * new[path]
        old, out = due[0, start:stop], still_due[rows - 1, start:stop]
        for path in range(len(new)):
            out[path] = schedule[rows] * new[path]
            new[path] = old[path] + schedule[0] * new[path]
