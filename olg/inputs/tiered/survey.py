"""A few members and years that between them meet every set of terms that a group has."""

from collections.abc import Iterator, Sequence

from olg.inputs.tiered.changes import Change
from olg.inputs.tiered.in_force import NEVER, Member, draws, turning_hires, turning_years
from olg.inputs.tiered.plan import Group

LONG_AGO = 0  # when today's retirees and deferred members were hired, to put them in the oldest tier


def survey(group: Group, changes: Sequence[Change], year: int) -> Iterator[tuple[Member, int]]:
    """Members, each with a fiscal year after the valuation at the end of `year`."""
    years = sorted({year + 1} | {when for when in turning_years(changes) if when > year})
    for member in (*_workers(group, changes, year), *_former_members(group, year)):
        for when in {max(when, member.hired) for when in years}:
            yield member, when


def _workers(group: Group, changes: Sequence[Change], year: int) -> Iterator[Member]:
    turns = turning_hires(group, changes)
    by_age = any(change.weight_by_age for change in changes)
    cells = {cell for row in group.actives if row.count for cell in row.cells}
    people = [(year + 1 - service, year + 1 - age) for age, service in sorted(cells)]
    if cells:
        people += [(hired, hired - 30) for hired in (year + 2, *turns) if hired > year + 1]
    kinds = {
        (sum(turn <= hired for turn in turns), born * by_age): (hired, born) for hired, born in people
    }
    for hired, born in kinds.values():
        for draw, _ in draws(changes, hired):
            yield Member(hired, born, draw)


def _former_members(group: Group, year: int) -> Iterator[Member]:
    if any(row.count for row in group.retirees):
        yield Member(LONG_AGO, last_worked=year, retired=year)
    if any(row.count for row in group.deferred):
        yield Member(LONG_AGO, last_worked=year, retired=NEVER)
