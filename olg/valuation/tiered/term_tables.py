"""A group's dated terms as tables, for the kinds of member that the law tells apart."""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.law.changes import Change, Scope
from olg.law.tiered.in_force import (
    NEVER,
    Member,
    TermsInForce,
    Timeline,
    tier_at_hire,
    turning_hires,
    turning_retirements,
    turning_years,
)
from olg.law.tiered.provisions import Cola
from olg.law.tiered.survey import LONG_AGO, require_few_cases
from olg.law.tiered.terms import hired_into
from olg.valuation.tiered.basis import PAST
from olg.valuation.tiered.decrements import Decrements, LeavingRules, decrement_tables
from olg.valuation.tiered.group_law import GroupLaw
from olg.valuation.tiered.model_points import ModelPoints
from olg.valuation.tiered.pension_paths import ColaTables

_BUMP = 1e-5


class TermTables:
    """The terms of each kind of member, worked out once for each period in which they stand still.

    The first kinds are the former members of each tier.

    - `kind` is that of each model point, and `tier` each kind's place in `tier_names`.
    - `terms_at` [kind, PAST + date] are places in `terms`, and `rules` are each set of terms' place
      on the first axis of the `decrements`.
    - Pensions are raised as in `waiting`, and as in `resumed` once a freeze's funded ratio is
      reached. Their last rows are for those who take the `cola_offers`.
    - `rule_at` [waiting | resumed, COLA schedule, PAST + date] are places in `raise_rules`.
    """

    def __init__(self, law: GroupLaw, points: ModelPoints) -> None:
        self.law = law
        self.points = points
        self.cola_offers = [offer for offer in law.buyouts if offer.buys == "cola"]
        group, changes, calendar = law.group, law.changes, law.basis.calendar
        members, self.kind = _kinds(law, points)
        years, period = _periods(turning_years(changes), calendar)
        on_pensions = list(filter(_touches_pensions, changes))
        at_work = (c for c in on_pensions if c.applies_to == "workers" and not c.is_only_for_hires)
        last_years, self._leaving_period = _periods([c.start for c in at_work], calendar - 1)
        turns = [c.start + 1 for c in on_pensions if c.applies_to.endswith("retirees")]
        first_years, self._retiring_period = _periods(
            turns + turning_retirements(changes), calendar
        )
        shape = len(members), len(last_years), len(first_years)
        require_few_cases(group, changes, len(years) * int(np.prod(shape)))

        timeline = Timeline(group, changes, law.outlook)
        histories = [list(timeline.history(member, years)) for member in members]
        names = [tier.name for tier in group.tiers] + [row[-1].tier.name for row in histories]
        self.tier_names, tier = _numbered(names)
        self.tier = tier[len(group.tiers) :]
        first_tiers = [tier_at_hire(group, member.hired).name for member in members]
        terms, terms_at = _numbered(
            [(name, one) for name, row in zip(first_tiers, histories, strict=True) for one in row],
            lambda pair: (pair[0], id(pair[1])),
        )
        self.terms: list[TermsInForce] = [one for _, one in terms]
        self.terms_at = terms_at.reshape(len(members), -1)[:, period]
        rules, self.rules = _numbered([(LeavingRules.of(one.tier), name) for name, one in terms])
        decrements = (decrement_tables(group, *each) for each in rules)
        self.decrements = Decrements._make(map(np.array, zip(*decrements, strict=True)))

        can_resume = any(c.freeze and c.freeze.until_funded_ratio is not None for c in changes)
        states = (False, True)[: 1 + can_resume]
        in_pay = [
            one
            for member, last, first, funded in product(members, last_years, first_years, states)
            for one in timeline.history(
                member._replace(last_worked=last, retired=first), years, funded
            )
        ]
        schedule = self._tabulate_raises(in_pay, len(states), len(years), period)
        self._schedule_at = schedule.reshape(shape)

    def _tabulate_raises(
        self, in_pay: list[TermsInForce], states: int, periods: int, period: IntArray
    ) -> IntArray:
        """From retirees' terms by state and period, end to end. Returns each one's schedule."""
        law = self.law
        length = states * periods
        retirees = len(in_pay) // length
        for offer in self.cola_offers:
            sold = law.group.tiers[0].replaced(cola=offer.cola or Cola())
            in_pay += [hired_into(sold, law.outlook)] * length
        terms, places = _numbered(in_pay, id)
        self.raise_rules, rules = _numbered([one.raise_rule for one in terms])
        entries, entry = _numbered(
            [(rule, *_cola_entry(one, law)) for rule, one in zip(rules, terms, strict=True)]
        )
        rows = entry[places].reshape(-1, length).tolist()
        schedules, schedule = _numbered(rows[:retirees], tuple)

        width = max(map(len, entries))
        padded = np.array([each + (np.inf,) * (width - len(each)) for each in entries])
        by_date = np.reshape(schedules + rows[retirees:], (-1, states, periods))[..., period]
        rule_at, growth, *figures = padded.T.take(by_date.swapaxes(0, 1), axis=1)
        self.rule_at = rule_at[[0, -1]].astype(int)
        plain = ColaTables._fields.index("prices")

        def tables(state: int) -> ColaTables:
            own = np.array([figure[state] for figure in figures])
            cola = ColaTables._make([*own[:plain], None, own[plain:]])
            cola.first_dollars[:] *= growth[state] ** np.arange(-PAST, law.basis.dates)
            return cola._replace(prices=law.basis.price_levels(cola.inflation_share))

        self.waiting = tables(0)
        self.resumed = tables(1) if states > 1 else self.waiting
        return schedule

    def tiers_in(self, scope: Scope) -> np.ndarray:
        """Whether it is for each of `tier_names`."""
        named = {terms.tier.name for terms in self.terms if scope.names_tier(*terms.tier.names)}
        return np.array([name in named for name in self.tier_names])

    def column(self, read: Callable[[TermsInForce], Any]) -> np.ndarray:
        """One figure from each set of terms."""
        return np.array([read(terms) for terms in self.terms])

    @property
    def account(self) -> IntArray:
        """Each point's row in the totals. A tier has two: today's members, and later hires."""
        return 2 * self.tier[self.kind] + (self.points.hired > 0)

    def cola_schedule(self, kind: IntArray, left: IntArray, began: IntArray) -> IntArray:
        """The row of `ColaTables` for those who left, and first drew a pension, on these dates."""
        if self._schedule_at.size == len(self._schedule_at):
            return self._schedule_at.take(kind)
        return self._schedule_at[
            kind, self._leaving_period[PAST + left], self._retiring_period[PAST + began]
        ]

    @cached_property
    def last_wait(self) -> int | None:
        """The last date from 0 at which a raise depends on the funded ratio, if any does."""
        differs = self.rule_at[0] != self.rule_at[1]
        differs |= self.waiting.rate != self.resumed.rate
        differs |= self.waiting.floor != self.resumed.floor
        return max(differs[:, PAST:].any(axis=0).nonzero()[0].tolist(), default=None)

    def exposures(
        self, paid: FloatArray, paid_under: Callable[[ColaTables], FloatArray]
    ) -> FloatArray:
        """How much faster what is `paid` grows if all raises are a little larger, as a share of
        what a plain pension would. A lasting change in the raise is then right to first order."""
        plain, bumped = self._plain_and_bumped
        if self.waiting.purchasing_power.any():
            paid = paid_under(plain)
        more = np.divide(paid_under(bumped), paid, out=np.ones(paid.shape), where=paid > 0)
        return np.diff(np.log(more) / np.log1p(_BUMP), prepend=0.0).clip(0, 1)

    @cached_property
    def _plain_and_bumped(self) -> tuple[ColaTables, ColaTables]:
        # A floor under purchasing power would hide the raise, though not the loss to prices.
        cola = self.waiting._replace(purchasing_power=0 * self.waiting.rate)
        bump = np.zeros(cola.rate.shape)
        unsold = np.s_[: len(bump) - len(self.cola_offers), PAST + 1 :]
        bump[unsold] = _BUMP * (1 + cola.rate[unsold])
        floor = cola.floor + bump * (cola.floor > 0)
        return cola, cola._replace(rate=cola.rate + bump, floor=floor)


def _kinds(law: GroupLaw, points: ModelPoints) -> tuple[list[Member], IntArray]:
    """One member for each kind that the changes tell apart, and each career's kind."""
    group, changes, basis = law.group, law.changes, law.basis
    hired = basis.first_year + points.hired
    born = basis.first_year + points.born
    by_age = np.zeros(len(hired), bool)
    for change in changes:
        if change.weight_by_age:
            by_age |= (hired < (change.hired_before or NEVER)) & (born <= change.start - 20)
    period = np.searchsorted(turning_hires(group, changes), hired, side="right")
    draw = np.unique(points.draw, return_inverse=True)[1]
    code = (draw * NEVER + period) * NEVER + born * by_age
    _, first, kind = np.unique(code, return_index=True, return_inverse=True)
    members = [Member(int(hired[i]), int(born[i]), float(points.draw[i])) for i in first]
    former = [Member(tier.hired_from or LONG_AGO) for tier in group.tiers]
    return [*former, *members], kind + len(former)


def _periods(turns: Sequence[int], calendar: IntArray) -> tuple[list[int], IntArray]:
    """A year in each period between the turns, and the period of each year of the calendar."""
    turns = sorted(set(turns))
    return [turns[0] - 1 if turns else 0, *turns], np.searchsorted(turns, calendar, side="right")


def _numbered(
    items: Sequence[Any], key: Callable[[Any], Hashable] = lambda item: item
) -> tuple[list[Any], IntArray]:
    """The distinct items, and each item's place among them."""
    found: dict[Hashable, tuple[int, Any]] = {}
    places = [found.setdefault(key(item), (len(found), item))[0] for item in items]
    return [item for _, item in found.values()], np.array(places)


def _touches_pensions(change: Change) -> bool:
    if change.edit_cola or change.freeze or change.tier_name or change.as_if_hired_in:
        return True
    return bool({"cola", "death_payment"} & set(change.provisions))


def _cola_entry(terms: TermsInForce, law: GroupLaw) -> tuple[float, ...]:
    """The growth of `first_dollars` from date 0, then one date's entries in `ColaTables`."""
    basis = law.basis
    cola = terms.tier.cola
    growth = 1 + cola.first_dollars_indexed * cola.yearly_raise(*law.outlook)
    years_grown = basis.first_year - (cola.first_dollars_year or basis.first_year)
    return (
        growth,
        terms.cola_rate,
        terms.cola_floor or min(terms.cola_rate, 0.0),
        float(cola.compound),
        (cola.first_dollars or np.inf) * growth**years_grown,
        cola.from_age,
        cola.after_years,
        (cola.service_before or np.inf) - basis.first_year,
        terms.tier.death_payment,
        terms.inflation_share(basis.inflation),
        cola.purchasing_power,
        *(figure for band in cola.dollar_bands for figure in band),
    )
