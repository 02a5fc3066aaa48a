"""When today's retirees and deferred members worked, and in which tier. A census does not say."""

from typing import NamedTuple

from olg.law.memory import remembered
from olg.law.tiered.census import Deferred, Retirees
from olg.law.tiered.group import Group


class FormerCohort(NamedTuple):
    """Those of one age in a row. Years are fiscal."""

    row: Retirees | Deferred
    age: int
    tier: int  # a place in the group's tiers
    hired: int  # first year worked
    pension_years: range  # their pensions began, or will begin, evenly in these years
    left: int  # first year in which none of them worked


@remembered
def former_cohorts(group: Group, year: int) -> list[FormerCohort]:
    """Retirees, then deferred members, at the end of fiscal `year`.

    Each was hired at the typical age, and worked until she retired or, if her pension is deferred,
    for half the time since.
    """
    entry_age = _typical_entry_age(group)
    next_year = year + 1
    rows: list[Retirees | Deferred] = [*group.retirees, *group.deferred]
    cohorts = []
    for row in rows:
        for age in row.ages:
            hired = next_year - (age - entry_age)
            if isinstance(row, Retirees):
                pension_years = group.retirement_years(row, age, year)
                left = pension_years[-1]
            else:
                start = next_year + max(row.start_age - age, 0)
                pension_years = range(start, start + 1)
                left = min((hired + next_year) // 2, next_year)
            tier = _tier(group, row, hired, left)
            cohorts.append(FormerCohort(row, age, tier, hired, pension_years, left))
    return cohorts


def _tier(group: Group, row: Retirees | Deferred, hired: int, left: int) -> int:
    """The row's own, or else the last that was open at her hire and had vested her a pension."""
    if row.tier is not None:
        return [tier.name for tier in group.tiers].index(row.tier)
    possible = [
        place
        for place, tier in enumerate(group.tiers)
        if (tier.hired_from or 0) <= hired
        and left - hired >= tier.vesting_years
        and (tier.multiplier or tier.multiplier_steps)
    ]
    return max(possible, default=0)


def _typical_entry_age(group: Group) -> int:
    """The mean for today's members by pay times service, since long careers draw most dollars."""
    rows = [
        (r.count * r.pay * sum(r.service), (sum(r.age) - sum(r.service)) / 2) for r in group.actives
    ]
    if not any(weight for weight, _ in rows):
        rows = [(row.share, sum(row.age) / 2) for row in group.entrants]
    return round(sum(weight * age for weight, age in rows) / sum(weight for weight, _ in rows))
