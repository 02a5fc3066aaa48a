"""What one lever does to the terms of a plan's tiers: each from what, to what, and for whom."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from olg.law.changes import FOR_PENSIONERS
from olg.law.economy import FIRST_AGE
from olg.law.tiered.group import Group
from olg.law.tiered.in_force import (
    NEVER,
    Member,
    tier_at_hire,
    turning_hires,
    turning_retirements,
)
from olg.law.tiered.in_words import each_term
from olg.law.tiered.provisions import Tier
from olg.law.tiered.survey import SurveyedGroup
from olg.notes import listed

Span = tuple[int, int]  # from one fiscal year until before another; 0 is an open end


class Whom(NamedTuple):
    """Members whose terms are alike."""

    group: str
    tier: str
    hired: Span
    retires: Span
    is_retired: bool


class Case(NamedTuple):
    """The terms of some whom a lever reaches, in words, in the `year` that it is whole."""

    whom: Whom
    year: int
    old: dict[str, str]
    new: dict[str, str]


def cases(surveyed: SurveyedGroup, position: int) -> Iterator[Case]:
    """Those of the group whom the lever at this position of the bill reaches."""
    if not (places := surveyed.places_of(position)):
        return
    timeline = surveyed.timeline
    group, changes = timeline.group, timeline.changes
    enacted = changes[: surveyed.owners.count(None)]
    known = {tier.name for tier in group.tiers} | {change.tier_name for change in enacted}
    hires = turning_hires(group, enacted)
    retirements = turning_retirements(enacted)
    scheduled = sorted({change.whole_from for change in enacted})

    def in_words_for(member: Member, year: int, levers_end: int) -> tuple[Tier, dict[str, str]]:
        years = [year, *(later for later in scheduled if later > year)]
        history = list(timeline.history(member, years, without=range(levers_end, len(changes))))
        words = _with_later_steps(years, [each_term(x, timeline.outlook) for x in history])
        if member.last_worked != NEVER:
            words = {key: words[key] for key in FOR_PENSIONERS}
        return history[0].tier, words

    change = changes[places[0]]
    whole_from = max(change.whole_from, (change.freeze and change.freeze.first) or 0)
    for kind, _ in surveyed.cases:
        if set(places).isdisjoint(timeline.reaching(kind)):
            continue
        member = kind._replace(born=change.start - FIRST_AGE)  # whom no transition spares
        year = max(whole_from, member.hired)
        tier, old = in_words_for(member, year, places[0])
        if not change.names_tier(*tier.names):
            continue
        whom = Whom(
            group.name,
            tier.name if tier.name in known else tier_at_hire(group, member.hired).name,
            _span_of(member.hired, hires),
            _span_of(member.retired, retirements),
            is_retired=member.retired <= surveyed.year + 1,
        )
        yield Case(whom, year, old, in_words_for(member, year, places[-1] + 1)[1])


def _with_later_steps(years: list[int], by_year: list[dict[str, str]]) -> dict[str, str]:
    """A bill may change nothing at first, and yet cancel a step that the law has scheduled."""
    words = dict(by_year[0])
    for key in words:
        steps = [
            f"from fiscal {year}, {_new_part(old[key], new[key])}"
            for year, (old, new) in zip(years[1:], pairwise(by_year), strict=True)
            if new[key] != old[key]
        ]
        if steps:
            words[key] += f" ({'; '.join(steps)})"
    return words


def _new_part(old: str, new: str) -> str:
    """Of rules of retirement, only the one that takes another's place."""
    before, after = old.split(", or "), new.split(", or ")
    changed = [rule for rule in after if rule not in before]
    return ", or ".join(changed) if changed and len(before) == len(after) else new


def _span_of(year: int, turns: list[int]) -> Span:
    place = bisect_right(turns, year)
    return [0, *turns][place], [*turns, 0][place]


def tier_title(groups: Sequence[Group], name: str) -> str:
    """The name that people use for a tier, such as Tier 6; empty if it has none."""
    tiers = [tier for group in groups for tier in group.tiers if tier.name == name]
    names = [name, *(other for tier in tiers for other in tier.also_called)]
    return next((each for each in names if each[0].isupper()), "")


def whom_in_words(some: set[Whom], everyone: set[Whom], groups: Sequence[Group]) -> str:
    """What sets some apart from everyone whom a lever reaches; empty if nothing does."""
    several_groups = len({each.group for each in everyone}) > 1
    parts = []
    for group in groups:
        if mine := {each for each in some if each.group == group.name}:
            part = _within(mine, {each for each in everyone if each.group == group.name}, group)
            parts.append(group.name + f" ({part})" * bool(part) if several_groups else part)
    return "" if some == everyone else listed(parts)


def _within(mine: set[Whom], everyone: set[Whom], group: Group) -> str:
    """First by when they retire, and then by their tier or their years of hire."""
    noun = "those"
    rivals = {each for each in everyone - mine if each.hired in {own.hired for own in mine}}
    cohorts = {each.retires for each in mine}
    statuses = {each.is_retired for each in mine}
    if any(each.retires not in cohorts for each in rivals):
        noun = f"those retired {_in_years(min(cohorts), max(cohorts))}"
        everyone = {each for each in everyone if each.retires in cohorts}
    elif any(each.is_retired not in statuses for each in rivals):
        noun = "retirees" if True in statuses else "those yet to retire"
        everyone = {each for each in everyone if each.is_retired in statuses}
    if mine == everyone:
        return noun * (noun != "those")
    ordered = sorted(everyone, key=lambda each: (each.hired, each.tier))
    tiers = list(dict.fromkeys(each.tier for each in ordered if each in mine))
    titles = [tier_title([group], name) for name in tiers]
    others = everyone - mine
    is_by_tier = all(titles) and not any(each.tier in tiers for each in others)
    if is_by_tier or rivals & others:
        names = (title or f"the tier “{name}”" for title, name in zip(titles, tiers, strict=True))
        return f"{noun} in " * (noun != "those") + listed(list(dict.fromkeys(names)))
    runs = [list(run) for is_mine, run in groupby(ordered, mine.__contains__) if is_mine]
    return f"{noun} hired " + " or ".join(_in_years(run[0].hired, run[-1].hired) for run in runs)


def _in_years(first: Span, last: Span) -> str:
    since, before = first[0], last[1]
    if since and before:
        return f"in {since}" + f"–{before - 1}" * (before - since > 1)
    return f"before {before}" if before else f"since {since}" if since else "in any year"
