"""A plan's tiers as they stand in the coming year, for those at work and for retirees."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from olg.law.economy import Economy
from olg.law.pool_summary import plan_of
from olg.law.tiered.census import Retirees
from olg.law.tiered.former import former_cohorts
from olg.law.tiered.in_force import (
    Member,
    TermsInForce,
    draws,
    turning_hires,
)
from olg.law.tiered.survey import LONG_AGO


@dataclass
class Standing:
    """The terms of those hired from one year until before another. None is an open end."""

    group: str
    terms: TermsInForce
    hired_from: int | None
    hired_before: int | None
    share: float


def standing_tiers(economy: Economy) -> list[Standing]:
    """Every tier, with the changes that the plan has already enacted."""
    plan = plan_of(economy)
    year = economy.first_fiscal_year
    tiers: list[Standing] = []
    for group in plan.groups:
        timeline = plan.timeline(group, economy.outlook)
        for first, end in pairwise([None, *turning_hires(group, timeline.changes), None]):
            hired = first or min(end or year, year) - 1
            parts = zip(timeline.of_hires(hired, year), draws(timeline.changes, hired), strict=True)
            for terms, (_, share) in parts:
                same = (group.name, terms, first, share)
                if earlier := [
                    x for x in tiers if (x.group, x.terms, x.hired_before, x.share) == same
                ]:
                    earlier[0].hired_before = end
                else:
                    tiers.append(Standing(group.name, terms, first, end, share))
    return tiers


def retirees_terms(economy: Economy) -> Iterator[tuple[str, TermsInForce]]:
    """The group and terms of each tier in which some draw a pension today, at their next raise."""
    plan = plan_of(economy)
    year = economy.first_fiscal_year
    for group in plan.groups:
        timeline = plan.timeline(group, economy.outlook)
        cohorts = former_cohorts(group, year - 1)
        for place in sorted({each.tier for each in cohorts if isinstance(each.row, Retirees)}):
            hired = group.tiers[place].hired_from or LONG_AGO
            member = Member(hired, last_worked=year - 1, retired=year - 1)
            yield group.name, next(timeline.history(member, [year + 1]))
