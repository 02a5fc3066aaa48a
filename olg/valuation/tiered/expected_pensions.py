"""A group's pensions as its members expect them: at mean raises, and with the risks around them."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray
from olg.inflation import InflationRisk
from olg.law.economy import Economy
from olg.valuation.expected import Expected
from olg.valuation.present_values import MIDDLE_YEAR, RAISE_AT_STAKE
from olg.valuation.tiered.annuities import Annuities
from olg.valuation.tiered.basis import AGES, PAST
from olg.valuation.tiered.pension_paths import ColaTables
from olg.valuation.tiered.term_tables import TermTables

_YEARS_OF_RESUMPTION = 6  # that stand for all of them
_NEGLIGIBLE_PRICE = 1e-8


class MarketView(NamedTuple):
    """How members value pensions: at a nominal `rate`, with terms at their risk-neutral means.

    `resumptions` are the years in which a waiting COLA may resume, or None for never, with prices.
    """

    rate: float
    inflation: InflationRisk
    expected: Expected
    resumptions: dict[int | None, float]

    @classmethod
    def of(cls, economy: Economy, prices: FloatArray | None, expected: Expected) -> "MarketView":
        """At the safe rate. The `prices` are those of resuming never, and in each year from 0."""
        markets = economy.markets
        resumptions = _some_resumptions(np.ones(1) if prices is None else prices)
        return cls(markets.nominal_safe_rate, InflationRisk.of(markets), expected, resumptions)


def _some_resumptions(prices: FloatArray) -> dict[int | None, float]:
    """The mean year of each equal part of the price, shared between the whole years beside it."""
    reached = np.append(0.0, np.maximum.accumulate(np.cumsum(prices[1:]).clip(0, 1)))
    years = np.append(0.0, np.cumsum(np.diff(reached) * np.arange(len(reached) - 1)))
    by_year: dict[int | None, float] = defaultdict(float, {None: 1 - reached[-1]})
    part = reached[-1] / _YEARS_OF_RESUMPTION
    ends = part * np.arange(_YEARS_OF_RESUMPTION + 1)
    for total in np.diff(np.interp(ends, reached, years)) if part else ():
        year, share_later = divmod(total / part + 1e-9, 1)
        by_year[int(year)] += part * (1 - share_later)
        by_year[int(year) + 1] += part * share_later
    return {year: price for year, price in by_year.items() if price > _NEGLIGIBLE_PRICE}


class PensionTrack(NamedTuple):
    """One pension by age from 0, in nominal dollars. Raises are those on reaching each age."""

    drawn: FloatArray  # its risk-neutral mean, while she lives
    assumed: FloatArray  # at the actuary's raises, if no waiting COLA resumes
    bounds: tuple[FloatArray, ...]  # if a COLA waits: should it never resume, and do so at once
    inflation_variance: FloatArray
    rules: np.ndarray  # of RaiseRule
    exposure: FloatArray  # the share of it that gets the raise
    least: float  # that a guarantee leaves her; zero without one


class ExpectedPensions:
    """Where a COLA waits for the fund, pensions are means over its resumptions."""

    def __init__(self, tables: TermTables, view: MarketView) -> None:
        self._tables = tables
        self._view = view
        _, inflation, expected, resumptions = view
        self._rules = rules = np.array(tables.raise_rules)
        dates = np.arange(tables.rule_at.shape[-1]) - PAST
        self._resumed = np.zeros(dates.size)  # the price of its having resumed, by PAST + date
        for year, price in resumptions.items():
            self._resumed += price * (dates > (np.inf if year is None else year))
        self._indexation = np.array([expected.indexation(rule, inflation) for rule in rules]).T
        self._follows_fund = np.array([rule.follows_fund for rule in rules])
        self._guaranteed = np.array([(x.never_below_first, x.first_share) for x in rules], float).T

        # Raises that follow the fund differ by vintage, so their schedules get a row for each.
        extras = [expected.extra_raise(rule, inflation, dates[-1] + 1) for rule in rules]
        by_rule = np.array([len(extra) for extra in extras])
        self._vintages = by_rule[tables.rule_at[..., PAST:]].max(axis=(0, 2))
        self._first_row = self._vintages.cumsum() - self._vintages
        waiting, resumed = tables.waiting, tables.resumed
        if any(extra.any() for extra in extras) or by_rule.max() > 1:
            waiting = self._at_means(0, extras)
            resumed = waiting if resumed is tables.waiting else self._at_means(1, extras)
        self._colas = [(waiting.resuming(resumed, x), price) for x, price in resumptions.items()]
        self._extremes = [] if tables.last_wait is None else [waiting, waiting.resuming(resumed, 0)]

    def _at_means(self, state: int, extras: list[FloatArray]) -> ColaTables:
        tables = self._tables
        schedule = np.repeat(np.arange(len(self._vintages)), self._vintages)
        vintage = np.arange(len(schedule)) - self._first_row[schedule]
        cola = (tables.waiting, tables.resumed)[state]
        cola = ColaTables._make(table.take(schedule, axis=-2) for table in cola)
        extra = np.zeros(cola.rate.shape)
        for place, of_rule in enumerate(extras):
            in_force = tables.rule_at[state, schedule, PAST:] == place
            extra[:, PAST:] += in_force * of_rule.take(vintage, axis=0, mode="clip")
        rate = np.where(extra, np.maximum(cola.rate, cola.floor) + extra, cola.rate)
        floor = np.where(extra, np.minimum(cola.floor, rate), cola.floor)
        return cola._replace(rate=rate, floor=floor)

    def _by_vintage(self, annuities: Annuities) -> Annuities:
        if self._vintages.max() == 1:
            return annuities
        streams = annuities.streams
        own, other = (
            self._first_row[schedule] + streams.start.clip(0, self._vintages[schedule] - 1)
            for schedule in (streams.cola_schedule, streams.other_cola)
        )
        return replace(annuities, streams=streams._replace(cola_schedule=own, other_cola=other))

    def _mean(self, figure: Callable[[ColaTables], FloatArray]) -> FloatArray:
        means = [figure(cola) * price for cola, price in self._colas]
        return sum(means[1:], means[0])

    def values(self, annuities: Annuities) -> FloatArray:
        """What each is worth on leaving: [the pension | the payment at her death, annuity]."""
        annuities = self._by_vintage(annuities)
        return self._mean(lambda cola: annuities.values(cola, self._view.rate))

    def amounts(self, annuities: Annuities) -> FloatArray:
        """What a living retiree draws, [annuity, age]."""
        return self._mean(self._by_vintage(annuities).amounts)

    def in_middle_years(self, annuities: Annuities) -> FloatArray:
        """[the raise | the share of inflation that it follows | its part at stake, stream]"""
        tables = self._tables
        streams = annuities.streams
        when = PAST + streams.start + MIDDLE_YEAR
        row = self._by_vintage(annuities).streams.cola_schedule
        at = streams.cola_schedule, when
        places = tables.rule_at[:, *at]
        waiting, resumed = self._indexation[0, places]
        at_stake = tables.resumed.rate[at] - tables.waiting.rate[at]
        by_stream = [
            self._mean(lambda cola: cola.rate[row, when]),
            waiting + self._resumed[when] * (resumed - waiting),
            at_stake + RAISE_AT_STAKE * self._follows_fund[places].any(axis=0),
        ]
        return np.array(by_stream)

    def track(self, annuities: Annuities, weights: FloatArray) -> PensionTrack:
        """The mean of a few pensions, set `apart`, of people born in one year."""
        tables = self._tables
        streams = annuities.streams
        largest = weights.argmax()
        when = np.minimum(PAST + streams.born[largest] + np.arange(AGES), len(self._resumed) - 1)
        places = tables.rule_at[:, streams.cola_schedule[:, None], when]
        has_resumed = self._resumed[when]
        by_vintage = self._by_vintage(annuities)

        def drawn_under(cola: ColaTables) -> FloatArray:
            return weights @ annuities.amounts(cola)

        assumed = drawn_under(tables.waiting)
        share, left_over = indexation = self._indexation[:, places]
        exposure = np.ones(AGES)
        if indexation.any() or self._follows_fund[places].any():
            exposure = tables.exposures(assumed, drawn_under).round(6)
        variance = ((1 - exposure * share) * self._view.inflation.sd) ** 2 + exposure**2 * left_over
        waiting, resumed = weights @ variance
        likelier = np.where(has_resumed > 0.5, places[1, largest], places[0, largest])
        # Today's retirees began on less than they draw now.
        guaranteed, first_share = self._guaranteed[:, likelier]
        kept = guaranteed * (1.0 if streams.start[largest] > 0 else first_share)
        return PensionTrack(
            drawn=self._mean(
                lambda cola: (
                    assumed if cola is tables.waiting else weights @ by_vintage.amounts(cola)
                )
            ),
            assumed=assumed,
            bounds=tuple(weights @ by_vintage.amounts(cola) for cola in self._extremes),
            inflation_variance=waiting + has_resumed * (resumed - waiting),
            rules=self._rules[likelier],
            exposure=exposure,
            least=float(weights @ annuities.pension * kept.max()),
        )
