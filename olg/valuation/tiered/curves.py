"""Many pensions rise alike, so a few are followed for all of them.

Pensions on one schedule whose first raise falls on one date share a curve. A limit in dollars makes
that depend on size. There is then a curve for each size on a fixed grid, and a cubic between them.
"""

from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.valuation.tiered.basis import PAST
from olg.valuation.tiered.pension_paths import ColaTables, PaymentStreams
from olg.valuation.tiered.term_tables import TermTables

_USUAL_STREAMS = 20_000


class Curves(NamedTuple):
    """Each is what one of the streams would draw on a `first_pension`."""

    stream: IntArray
    first_pension: FloatArray
    first: IntArray  # by stream: the first of its curves, or -1 if it is followed on its own
    bounds: IntArray  # by stream: how many curves the earlier streams read, in all

    @classmethod
    def none(cls, streams: int) -> "Curves":
        """For streams that are each followed on their own."""
        return cls(np.zeros(0, np.int64), np.zeros(0), np.full(streams, -1), np.arange(streams + 1))


def steady_from(cola: ColaTables) -> IntArray:
    """By schedule: the date from which the wait for a first raise no longer changes."""
    unsteady = cola.from_age != cola.from_age[:, -1:]
    unsteady |= cola.after_years != cola.after_years[:, -1:]
    return (unsteady * np.arange(1, unsteady.shape[1] + 1)).max(axis=1) - PAST


def shared_curves(
    streams: PaymentStreams,
    tables: TermTables,
    kind: IntArray,
    stream: IntArray,
    size: FloatArray,
    step: float,
) -> tuple[Curves, FloatArray]:
    """Curves for the streams of each `kind` but -1, and each annuity's place among its stream's.

    `size` is the log of its pension in the grid's `step`s, or 0 if that does not matter.
    """
    cola, row = tables.waiting, streams.cola_schedule
    after = streams.start + np.maximum(cola.after_years[row, -1], 1)
    first_raise = np.maximum(after, streams.born + cola.from_age[row, -1]).astype(np.int64)
    sharing = np.flatnonzero(kind >= 0)
    # A guarantee, and a floor under purchasing power, look back to the pension's start.
    guaranteed = np.array([rule.never_below_first for rule in tables.raise_rules])[tables.rule_at]
    looks_back = guaranteed.any(axis=(0, 2)) | cola.purchasing_power.any(axis=1)
    waited = (first_raise - streams.start) * looks_back[row]
    family = numbered((kind * 2**32 + first_raise * 2**16 + waited)[sharing])
    low = high = np.zeros(len(kind), np.int64)
    if size.any():
        low, high = _extremes(stream, *[size.astype(np.int64)] * 2)
        sized = np.zeros(len(kind), bool)
        sized[stream] = size > 0
        low, high = low - sized, high + 2 * sized  # a cubic needs four
        size = size - low.take(stream)
    lowest, highest = _extremes(family, low[sharing], high[sharing])
    counts = highest - lowest + 1
    node_0 = counts.cumsum() - counts - lowest
    # The youngest draws for the longest.
    youngest = np.empty(len(counts), np.int64)
    by_birth = streams.born[sharing].argsort()
    youngest[family[by_birth]] = sharing[by_birth]
    first = np.full(len(kind), -1)
    first[sharing] = node_0[family] + low[sharing]
    sizes = np.exp(step * (np.arange(counts.sum()) - node_0.repeat(counts)))
    curves = Curves(youngest.repeat(counts), sizes, first, np.append(0, (high - low + 1).cumsum()))
    return curves, size


def numbered(codes: IntArray) -> IntArray:
    """Each code's rank among the distinct ones."""
    from pandas import factorize  # several times faster than numpy's unique

    return factorize(codes, sort=True, size_hint=_USUAL_STREAMS)[0]


def _extremes(place: IntArray, low: IntArray, high: IntArray) -> IntArray:
    """The least of `low` and the most of `high` at each place."""
    extremes = np.outer([1, -1], np.full(place.max(initial=-1) + 1, 2**62))
    np.minimum.at(extremes[0], place, low)
    np.maximum.at(extremes[1], place, high)
    return extremes
