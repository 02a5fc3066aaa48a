"""A plan's pensions in pay, by the raises that they follow and the year of their first payment."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.raises import RaiseRule
from olg.valuation.tiered.annuities import Annuities
from olg.valuation.tiered.basis import AGES, PAST
from olg.valuation.tiered.pension_paths import ColaTables
from olg.valuation.tiered.term_tables import TermTables
from olg.valuation.vintages import Vintages

_FIXED = RaiseRule()


class History(NamedTuple):
    """The raises of some pensions, as each rule and its first date: while waiting, and resumed.

    `is_plain` if each raise compounds on all of them. Under a guarantee or a floor on
    `purchasing_power`, the `assumed` raises say how far a pension is above it, by date.
    """

    turns: tuple[tuple[tuple[int, RaiseRule], ...], ...]
    is_plain: bool
    assumed: tuple[float, ...]
    purchasing_power: tuple[float, ...]


def raise_histories(tables: TermTables) -> tuple[list[History], IntArray]:
    """The distinct histories from date 0 on, and the place among them of each COLA schedule."""
    rules = [
        _FIXED if rule.is_fixed and not (rule.never_below_first and rule.assumed < 0) else rule
        for rule in tables.raise_rules
    ]
    places = np.array([rules.index(rule) for rule in rules])[tables.rule_at[..., PAST:]]
    places[..., 0] = places[..., 1]  # no raise falls on date 0
    cola = tables.waiting
    special = (cola.compound == 0) | (cola.after_years > 1) | (cola.from_age > 0)
    special |= np.isfinite(cola.first_dollars) | np.isfinite(cola.service_before)
    special |= np.isfinite(cola.dollar_bands).any(axis=0)
    sold = bool(tables.cola_offers)
    guarantees = np.array([rule.never_below_first for rule in rules])
    guaranteed = guarantees[places].any(axis=(0, 2))
    moves = np.array([rule is not _FIXED for rule in rules])[places].any(axis=(0, 2))
    is_plain = ~(moves & (special[:, PAST + 1 :].any(axis=1) | sold))

    found: dict[History, int] = {}
    place_of = np.empty(len(is_plain), np.int64)
    for schedule, by_state in enumerate(places.swapaxes(0, 1)):
        dates = [np.flatnonzero(np.diff(row, prepend=-1)).tolist() for row in by_state]
        turns = tuple(
            tuple((date, rules[row[date]]) for date in its_dates)
            for row, its_dates in zip(by_state, dates, strict=True)
        )
        assumed: tuple[float, ...] = ()
        power = cola.purchasing_power[schedule, PAST:]
        if guaranteed[schedule] or power.any():
            assumed = tuple(np.maximum(cola.rate, cola.floor)[schedule, PAST:].tolist())
        history = History(turns, bool(is_plain[schedule]), assumed, tuple(power.tolist()))
        place_of[schedule] = found.setdefault(history, len(found))
    return list(found), place_of


def oldest_pensions(
    former_members: Iterable[tuple[Annuities, FloatArray]], cola: ColaTables, dates: int
) -> FloatArray:
    """What today's retirees who are alive at each date draw: [then | a year before, date]."""
    totals = np.zeros((2, dates))
    for annuities, heads in former_members:
        in_pay = np.flatnonzero(annuities.deferral == 0)
        annuities = annuities.apart(in_pay)
        date = np.arange(1, AGES) + annuities.streams.born[:, None]
        alive = annuities.survival_by_age()[:, 1:] * heads[in_pay, None] * (date > 0)
        drawn = annuities.amounts(cola)
        for total, amounts in zip(totals, (drawn[:, 1:], drawn[:, :-1]), strict=True):
            total += np.bincount(date.clip(0).ravel(), (alive * amounts).ravel(), dates)
    return totals


def real_vintages(
    by_history: Mapping[History, FloatArray], rates: FloatArray, inflation: float
) -> Vintages | None:
    """From nominal tables [paid | paid times its exposure, years since, first year].

    Each year's liability is at its own of these discount rates.
    """
    years = np.arange(len(rates))
    histories = [each for each, tables in by_history.items() if tables.any()]
    if not histories:
        return None
    all_paid, exposed = np.stack([by_history[each] for each in histories], axis=1).transpose(
        0, 3, 1, 2
    )
    first_paid, history = np.nonzero(all_paid.any(axis=2))
    paid = all_paid[first_paid, history]
    exposure = np.divide(
        exposed[first_paid, history], paid, out=np.ones(paid.shape), where=paid > 0
    )
    exposure[np.array([each.is_plain for each in histories])[history]] = 1.0

    since = years - first_paid[:, None]
    in_pay = (since >= 0) & (since < AGES)
    cell = since.clip(0, AGES - 1) + AGES * np.arange(len(paid))[:, None]
    ahead = np.arange(AGES)[:, None] - np.arange(AGES)
    liability = np.zeros(since.shape)
    for rate in np.unique(rates):
        discount = ((1 + rate) ** -(np.arange(AGES) + 0.5))[ahead] * (ahead >= 0)
        liability += (paid @ discount).take(cell) * (in_pay & (rates == rate))
    prices = (1 + inflation) ** years.astype(float)

    rules, places = _rules_by_date(histories, len(years))
    exposure = exposure.take(cell)
    first_share, real_floor = np.zeros((2, *since.shape))
    for place, each in enumerate(histories):
        if each.assumed:
            rows = history == place
            raises = (since[rows] > 0) * exposure[rows] * each.assumed[: len(years)]
            grown = (1 + raises).cumprod(axis=1)
            guarantees = np.array([(x.never_below_first, x.first_share) for x in rules])
            guarantees[:, 1] *= guarantees[:, 0]
            later, today = guarantees[places[:, place]].max(axis=0).T
            least = np.where(first_paid[rows, None] > 0, later, today)
            first_share[rows] = least / grown
            topped_up = (1 + inflation) ** since[rows] * each.purchasing_power[: len(years)]
            real_floor[rows] = np.minimum(topped_up / grown, 1.0)
    return Vintages(
        rules=rules,
        places=places,
        history=history,
        first_paid=first_paid,
        benefits=paid.take(cell) * in_pay / (prices * (1 + inflation) ** 0.5),
        liability=liability / prices,
        exposure=exposure,
        first_share=first_share,
        real_floor=real_floor if real_floor.any() else None,
    )


def _rules_by_date(histories: list[History], dates: int) -> tuple[tuple[RaiseRule, ...], IntArray]:
    numbers = {_FIXED: 0}
    places = np.zeros((2, len(histories), dates), np.int64)
    for place, history in enumerate(histories):
        for state, turns in enumerate(history.turns):
            for date, rule in turns:
                if date < dates:
                    places[state, place, date:] = numbers.setdefault(rule, len(numbers))
    return tuple(numbers), places
