"""Offers of a lump sum. Those who accept are like the others, and prices use the election rate."""

from dataclasses import replace

import numpy as np

from olg.arrays import IntArray
from olg.law.changes import Buyout
from olg.valuation.tiered.annuities import Annuities, LumpSums
from olg.valuation.tiered.term_tables import TermTables


def with_buyouts(annuities: Annuities, left: IntArray, tables: TermTables) -> Annuities:
    """Pensions that have yet to start, of people who leave on the dates `left`."""
    for offer in tables.law.buyouts:
        if offer.buys == "deferred_pensions":
            annuities = _selling_pensions(annuities, left, offer, tables)
    return _selling_colas(annuities, tables) if tables.cola_offers else annuities


def _selling_pensions(
    annuities: Annuities, left: IntArray, offer: Buyout, tables: TermTables
) -> Annuities:
    rate = tables.law.election_rate
    opens = offer.start - tables.law.basis.first_year
    starts = annuities.streams.start[annuities.stream]
    named = tables.tiers_in(offer)[annuities.streams.tier[annuities.stream]]
    price = offer.price * annuities.values(tables.waiting, rate).sum(axis=0)
    kept = np.ones(len(left))
    lump_sums = list(annuities.lump_sums)
    for step in range(offer.phase_in_years):
        date = np.maximum(left, opens) + step
        wait = np.maximum(date - (starts - annuities.deferral), 0)
        in_time = (date >= 0) & (date < np.minimum(starts, opens + (offer.years or np.inf)))
        selling = named * in_time * offer.take_up / offer.phase_in_years
        lump_sums.append(LumpSums(wait * in_time, selling * price * (1 + rate) ** (wait + 0.5)))
        kept -= selling
    return replace(
        annuities,
        survival=annuities.survival * kept,
        kept=annuities.kept * kept,
        lump_sums=tuple(lump_sums),
    )


def _selling_colas(annuities: Annuities, tables: TermTables) -> Annuities:
    """Each decides as her pension starts, on the last of the offers that are open to her."""
    rate = tables.law.election_rate
    offers = tables.cola_offers
    streams = annuities.streams
    take_up, price = np.zeros((2, len(streams.start)))
    other_cola = streams.cola_schedule.copy()
    for schedule, offer in enumerate(offers, len(tables.waiting.rate) - len(offers)):
        years_open = tables.law.basis.first_year + streams.start - offer.start
        offered = (years_open >= 0) & (years_open < (offer.years or np.inf))
        offered &= tables.tiers_in(offer)[streams.tier]
        take_up[offered] = (
            offer.take_up * np.minimum((years_open + 1) / offer.phase_in_years, 1)[offered]
        )
        price[offered] = offer.price
        other_cola[offered] = schedule

    def selling(share: np.ndarray) -> Annuities:
        return replace(annuities, streams=streams._replace(take_up=share, other_cola=other_cola))

    whole, sold = (x.values(tables.waiting, rate)[0] for x in (annuities, selling(take_up)))
    # Nobody pays to give up a COLA for a better one.
    loses = np.bincount(annuities.stream, whole - sold, len(take_up)) > 0
    paid = (
        (loses * price)[annuities.stream]
        * (whole - sold)
        * (1 + rate) ** (annuities.deferral + 0.5)
    )
    lump_sums = (*annuities.lump_sums, LumpSums(annuities.deferral, paid))
    return replace(selling(take_up * loses), lump_sums=lump_sums)
