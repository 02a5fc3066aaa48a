"""Pensions that members may come to draw: what each is worth, and what they cost together."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.valuation.demography import survivors
from olg.valuation.tiered.annuity_values import NO_TOTALS, Totals, value_annuities
from olg.valuation.tiered.awards import NO_AWARDS
from olg.valuation.tiered.basis import AGES, PAST
from olg.valuation.tiered.curves import Curves
from olg.valuation.tiered.mortality import EMPLOYEE
from olg.valuation.tiered.pension_paths import Awards, ColaTables, PaymentStreams, pensions_by_age
from olg.valuation.tiered.spread import Spread


class LumpSums(NamedTuple):
    """What a buyout is expected to pay to each who leaves, in the middle of a year."""

    wait: IntArray  # whole years from her leaving
    amount: FloatArray


@dataclass(frozen=True)
class Annuities:
    """Pensions, each for one person as she leaves. Like ones share a stream."""

    streams: PaymentStreams
    stream: IntArray
    pension: FloatArray
    deferral: IntArray  # years until it starts
    survival: FloatArray  # through those years, without selling it
    mortality: FloatArray
    spread: Spread
    curves: Curves
    size: FloatArray  # a place among its stream's curves
    awards: Awards = NO_AWARDS
    kept: FloatArray | float = 1.0  # the share who do not sell it
    lump_sums: tuple[LumpSums, ...] = ()

    def lump_sum_values(self, rate: float) -> FloatArray:
        """What buyouts are worth as she leaves, by annuity."""
        values = (amount * (1 + rate) ** -(wait + 0.5) for wait, amount in self.lump_sums)
        return sum(values, np.zeros(len(self.stream)))

    def values(self, cola: ColaTables, rate: float, totals: Totals = NO_TOTALS) -> FloatArray:
        """What each is worth as she leaves, [the pension | the payment at her death, annuity]."""
        each = self.stream, self.size, self.pension, self.deferral, self.survival
        terms = self.streams, self.curves, cola, self.awards, self.spread, self.mortality
        return value_annuities(*each, *terms, (1 + rate) ** -(np.arange(4 * AGES) / 2), totals)

    def amounts(self, cola: ColaTables) -> FloatArray:
        """What a living retiree draws, [annuity, age]."""
        terms = self.streams, cola, self.awards, self.spread
        return pensions_by_age(self.stream, self.pension, *terms)

    def only(self, places: slice | IntArray) -> "Annuities":
        """Some of them, on the same streams."""
        lump_sums = tuple(LumpSums(wait[places], paid[places]) for wait, paid in self.lump_sums)
        some = {k: x[places] for k, x in vars(self).items() if getattr(x, "ndim", 0) == 1}
        return replace(self, **some, lump_sums=lump_sums)

    def apart(self, places: slice | IntArray) -> "Annuities":
        """A few of them, each with a stream of its own. They have `amounts`, but no `values`."""
        stream = self.stream[places]
        streams = PaymentStreams._make([column[stream] for column in self.streams])
        return replace(
            self, streams=streams, stream=np.arange(len(stream)), pension=self.pension[places]
        )

    def survival_by_age(self) -> FloatArray:
        """A former member's probability of living from date 0 to each age, [annuity, age]."""
        streams = self.streams
        age = np.arange(AGES)
        cohort = streams.sex, PAST + streams.born
        in_pay = age >= (streams.start - streams.born)[:, None]
        death_rates = np.where(
            in_pay, self.mortality[streams.status, *cohort], self.mortality[EMPLOYEE, *cohort]
        )
        return _survivors(death_rates * (age >= -streams.born[:, None]))[self.stream]


def _survivors(death_rates: FloatArray) -> FloatArray:
    """The share left at each age, along the last axis. It is kept above zero, to divide by."""
    return np.maximum(survivors(np.maximum(1 - death_rates, 1e-30)), 1e-300)


def survival_between(
    death_rates: FloatArray, at_date_0: IntArray, date: IntArray | int, later: IntArray
) -> FloatArray:
    """The probability of living from one date to another, at the `death_rates` of one status."""
    alive = _survivors(death_rates)
    return alive.take(at_date_0 + later) / alive.take(at_date_0 + date)
