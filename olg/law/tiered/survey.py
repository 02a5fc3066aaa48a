"""A few members and years that between them meet every set of terms that a group has."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence

from olg.errors import InputError
from olg.law.changes import Change
from olg.law.memory import remembered
from olg.law.tiered.census import Retirees
from olg.law.tiered.former import former_cohorts
from olg.law.tiered.group import Group
from olg.law.tiered.in_force import (
    NEVER,
    TYPICAL_ENTRY_AGE,
    Member,
    Timeline,
    draws,
    turning_hires,
    turning_retirements,
    turning_years,
)
from olg.raises import Outlook

MOST_STEPS = 500_000
LONG_AGO = 0  # as the year of hire, it puts former members in the oldest tier


class SurveyedGroup:
    """A group under a bill, with `cases` of members and years. It refuses impossible terms.

    `owners` are the positions of the levers behind the group's changes, or None for current law.
    """

    def __init__(
        self,
        group: Group,
        changes: Sequence[Change],
        made_by: Sequence[int | None],
        year: int,
        outlook: Outlook,
    ) -> None:
        own = [place for place, change in enumerate(changes) if change.names_group(*group.names)]
        self.timeline = Timeline(group, [changes[place] for place in own], outlook)
        self.owners = [made_by[place] for place in own]
        self.year = year
        self.cases = list(survey(group, self.timeline.changes, year))
        for member, years in self.cases:
            list(self.timeline.history(member, years))

    def places_of(self, position: int) -> list[int]:
        """Those of the changes that one lever makes."""
        return [place for place, owner in enumerate(self.owners) if owner == position]


def survey(
    group: Group, changes: Sequence[Change], year: int
) -> Iterator[tuple[Member, list[int]]]:
    """Members, each with rising fiscal years after the valuation at the end of `year`."""
    years = sorted({year + 1} | {when for when in turning_years(changes) if when > year})
    members = [*_workers(group, changes, year), *_former_members(group, changes, year)]
    require_few_cases(group, changes, len(members) * len(years))
    for member in members:
        yield member, sorted({max(when, member.hired) for when in years})


def require_few_cases(group: Group, changes: Sequence[Change], cases: int) -> None:
    """Refuse changes that would take minutes to work out for every kind of member and year."""
    if cases * (steps := _most_steps_in_a_year(changes)) > MOST_STEPS:
        raise InputError(
            f"The {len(changes)} changes to '{group.name}' tell apart {cases:,} kinds of member "
            f"and year, with up to {steps} changes under way in each. The product of those is over "
            f"the limit of {MOST_STEPS:,}. Use fewer starting years, shorter phase-ins, or fewer "
            "transitions by age."
        )


def _most_steps_in_a_year(changes: Sequence[Change]) -> int:
    """A `Timeline` takes again each change in force, from the first that was not yet settled."""
    last_turns = [turning_years([change])[-1] for change in changes]
    most = 0
    settled = 0
    for year in turning_years(changes):
        most = max(most, sum(change.start <= year for change in changes[settled:]))
        while settled < len(changes) and last_turns[settled] <= year:
            settled += 1
    return most


@remembered
def _at_work(group: Group, year: int) -> list[tuple[int, int]]:
    """The years of hire and of birth that the census has."""
    cells = {cell for row in group.actives if row.count for cell in row.cells}
    return sorted((year + 1 - service, year + 1 - age) for age, service in cells)


def _workers(group: Group, changes: Sequence[Change], year: int) -> Iterator[Member]:
    turns = turning_hires(group, changes)
    by_age = any(change.weight_by_age for change in changes)
    people = list(_at_work(group, year))
    if people:
        people += [
            (hired, hired - TYPICAL_ENTRY_AGE) for hired in (year + 2, *turns) if hired > year + 1
        ]
    people.sort(reverse=True)  # each kind keeps its earliest hire, whom most changes can reach
    kinds = {(bisect_right(turns, hired), born * by_age): (hired, born) for hired, born in people}
    for hired, born in kinds.values():
        for draw, _ in draws(changes, hired):
            yield Member(hired, born, draw)


def _former_members(group: Group, changes: Sequence[Change], year: int) -> list[Member]:
    turns = turning_retirements(changes)
    kinds = {}
    for cohort in former_cohorts(group, year):
        hired = group.tiers[cohort.tier].hired_from or LONG_AGO
        in_pay = isinstance(cohort.row, Retirees)
        began = cohort.pension_years if turns else [year if in_pay else NEVER]
        for retired in began if cohort.row.count else ():
            member = Member(hired, last_worked=year, retired=retired)
            kinds[hired, in_pay, bisect_right(turns, retired)] = member
    return sorted(set(kinds.values()))
