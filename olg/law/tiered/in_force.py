"""The terms in force for one member in each year, under a plan's dated changes.

Every year here is a fiscal year.
"""

from bisect import bisect_right
from collections.abc import Container, Iterable, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

from olg.errors import InputError
from olg.law.changes import Change, ColaFreeze, refuse_percentage
from olg.law.tiered.group import Group
from olg.law.tiered.member_rates import mean_member_rate
from olg.law.tiered.provisions import Tier
from olg.law.tiered.shares import parts_of_hires
from olg.law.tiered.terms import (
    Reach,
    as_if_hired_earlier,
    changed,
    finished,
    hired_into,
)
from olg.law.tiered.terms import TermsInForce as TermsInForce
from olg.raises import Limit, Outlook

NEVER = 9999
TYPICAL_ENTRY_AGE = 30
_FIRST_WEIGHTED_AGE = 20
_HIGHEST_RATE = 0.6


class Member(NamedTuple):
    """All about a member that decides which changes reach her."""

    hired: int  # first year worked
    born: int = 0  # she is `year - born` when a year begins
    draw: float = 0.0  # from 0 to 1: which part of her year's hires she is in
    last_worked: int = NEVER
    retired: int = NEVER  # first year of her pension


def tier_at_hire(group: Group, hired: int) -> Tier:
    """The last tier that was open when she first worked."""
    return [tier for tier in group.tiers if (tier.hired_from or 0) <= hired][-1]


def turning_years(changes: Sequence[Change]) -> list[int]:
    """The years in which anyone's terms may differ from the year before."""
    years = {c.start + step for c in changes for step in range(c.phase_in_years)}
    freezes = [change.freeze for change in changes if change.freeze]
    years |= {f.first for f in freezes if f.first} | {f.through + 1 for f in freezes if f.through}
    return sorted(years)


def turning_hires(group: Group, changes: Sequence[Change]) -> list[int]:
    """The years whose hires may have other terms than those of the year before."""
    years = {tier.hired_from for tier in group.tiers}
    for change in changes:
        years |= {change.hired_from, change.hired_before}
        if change.share_of_hires is not None:
            years |= {(change.hired_from or 0) + step for step in range(change.phase_in_years)}
        elif change.may_end_accruals:
            years.add(change.whole_from)  # earlier hires have earned something
    return sorted(year for year in years if year is not None)


def turning_retirements(changes: Sequence[Change]) -> list[int]:
    """The years whose new pensions a change for a cohort tells from those of the year before."""
    return sorted({year for change in changes for year in change.cohort_years})


def draws(changes: Sequence[Change], hired: int) -> list[tuple[float, float]]:
    """A draw for each part of one year's hires that has its own terms, and that part's share."""
    return [(part.draw, part.share) for part in parts_of_hires(changes, hired)]


class Timeline:
    """A group's terms under its changes. Each step is worked out once, whoever takes it.

    Equal terms are one object, so they can be told apart by `id`.
    """

    def __init__(
        self, group: Group, changes: Sequence[Change], outlook: Outlook | None = None
    ) -> None:
        self.group = group
        self.changes = changes
        self.outlook = outlook or Outlook()
        self._last_turns = [turning_years([change])[-1] for change in changes]
        self._earlier_hires = {c.as_if_hired_in for c in changes if c.as_if_hired_in}
        self._distinct: dict[TermsInForce, TermsInForce] = {}
        self._after_step: dict[tuple[int, int, Reach], TermsInForce] = {}
        self._finished: dict[int, TermsInForce] = {}
        self._parts = cache(partial(parts_of_hires, changes))
        self._hired_in = cache(self._at_hire)
        self.reaching = cache(self._reaching)
        for freeze in (change.freeze for change in changes if change.freeze):
            refuse_percentage(freeze.until_funded_ratio)

    def history(
        self,
        member: Member,
        years: Iterable[int],
        funded: bool = False,
        without: Container[int] = (),
    ) -> Iterator[TermsInForce]:
        """Her terms in each of these rising years, leaving out the changes at places `without`.

        `funded` says that a freeze's funded ratio has been reached.
        """
        # Hers, and those of the earlier hires whose terms a change may give her.
        people = [member._replace(hired=hired) for hired in {member.hired} | self._earlier_hires]
        steps = sorted(
            (place, person)
            for person in people
            for place in self.reaching(person)
            if place not in without
        )
        # The first steps come out the same in every later year, and are not taken again.
        settled = {person.hired: self._hired_in(person.hired) for person in people}
        count_settled = 0
        for year in years:
            by_hire = dict(settled)
            for count, (place, person) in enumerate(steps[count_settled:], count_settled):
                if self.changes[place].start > year:
                    continue
                terms = self._step(by_hire, place, person, year, funded)
                by_hire[person.hired] = terms
                if count == count_settled and year >= self._last_turns[place]:
                    settled[person.hired] = terms
                    count_settled += 1
            yield self._finish(by_hire[member.hired], year)

    def of_hires(self, hired: int, year: int = 0) -> Iterator[TermsInForce]:
        """The terms of each part of one year's hires, in that year or a later `year`."""
        for draw, _ in draws(self.changes, hired):
            yield from self.history(
                Member(hired, hired - TYPICAL_ENTRY_AGE, draw), [max(year, hired)]
            )

    def _reaching(self, member: Member) -> list[int]:
        """The places of the changes that reach her once they start, if she is in their tiers."""
        parts = self._parts(member.hired)
        part = parts[bisect_right(parts, member.draw, key=lambda part: part.draw) - 1]
        return [
            place
            for place, change in enumerate(self.changes)
            if (change.share_of_hires is None or place in part.reached_by)
            and _applies_to(change, member)
        ]

    def _one(self, terms: TermsInForce) -> TermsInForce:
        return self._distinct.setdefault(terms, terms)

    def _at_hire(self, hired: int) -> TermsInForce:
        tier = tier_at_hire(self.group, hired)
        if tier.social_security is None:
            tier = tier.replaced(social_security=self.group.social_security)
        return self._one(hired_into(tier, self.outlook))

    def _step(
        self, by_hire: dict[int, TermsInForce], place: int, member: Member, year: int, funded: bool
    ) -> TermsInForce:
        change = self.changes[place]
        terms = by_hire[member.hired]
        if not change.names_tier(*terms.tier.names):
            return terms
        if change.as_if_hired_in is not None:
            earlier = by_hire[change.as_if_hired_in]
            if not earlier.earns_benefits:  # frozen since, so her terms at hire are reopened
                hired = change.as_if_hired_in
                earlier = next(self.history(member._replace(hired=hired), [hired], funded))
            terms = self._one(as_if_hired_earlier(terms, earlier))
        reach = _reach(change, member, year, funded)
        step = (id(terms), place, reach)
        if step not in self._after_step:
            if change.rest_paid_as:
                paid = mean_member_rate(terms.tier, self.group.actives)
                reach = reach._replace(mean_member_rate=paid)
            self._after_step[step] = self._one(changed(terms, change, reach, self.outlook))
        return self._after_step[step]

    def _finish(self, terms: TermsInForce, year: int) -> TermsInForce:
        if id(terms) not in self._finished:
            rates = [("member_rate", rate) for rate in terms.member_rates]
            for name, rate in [*rates, ("dc_employer_rate", terms.tier.dc_employer_rate)]:
                if not -1e-12 <= rate <= _HIGHEST_RATE:
                    raise InputError(
                        f"{name} comes to {rate:.2%} in {year} for tier '{terms.tier.name}' of "
                        f"'{self.group.name}', but must stay from 0 to {_HIGHEST_RATE:.0%}. Make "
                        "the change smaller, or name the groups and tiers that it is for."
                    )
            self._finished[id(terms)] = self._one(finished(terms))
        return self._finished[id(terms)]


def _applies_to(change: Change, member: Member) -> bool:
    match change.applies_to:
        case "workers" if member.last_worked < change.start and not change.is_only_for_hires:
            return False
        case "retirees" if member.retired > change.start:
            return False
        case "future_retirees" if member.retired <= change.start:
            return False
    return change.covers_hires_of(member.hired) and change.covers_pensions_of(member.retired)


def _reach(change: Change, member: Member, year: int, funded: bool) -> Reach:
    whole_from = change.whole_from
    weights = change.weight_by_age or (1.0,)
    age_place = max(change.start - member.born - _FIRST_WEIGHTED_AGE, 0)
    return Reach(
        done=1.0 if year >= whole_from else (year - change.start + 1) / change.phase_in_years,
        age_weight=weights[min(age_place, len(weights) - 1)],
        freeze=_limit(change.freeze, year, funded) if change.freeze else None,
        worked_before=member.hired < whole_from,
    )


def _limit(freeze: ColaFreeze, year: int, funded: bool) -> Limit | None:
    if year < (freeze.first or 0):
        return None
    if year > (freeze.through or NEVER) or (funded and freeze.until_funded_ratio is not None):
        after = freeze.indexation_after
        return None if after is None else Limit("of_inflation", after)
    if freeze.share_of_raise is not None:
        return Limit("of_raise", freeze.share_of_raise)
    return Limit("of_inflation", freeze.indexation)
