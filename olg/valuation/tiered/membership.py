"""A group's members, today's and to come, followed until all have left."""

from functools import cached_property
from threading import Lock
from weakref import WeakValueDictionary

import numpy as np
from cachetools import LRUCache, cached

from olg.arrays import FloatArray, IntArray
from olg.valuation.tiered.annuities import Annuities
from olg.valuation.tiered.decrement_benefits import DecrementBenefits, decrement_benefits
from olg.valuation.tiered.former_members import former_members
from olg.valuation.tiered.group_law import GroupLaw
from olg.valuation.tiered.kernels import add_up, carry_forward
from olg.valuation.tiered.model_points import ModelPoints, model_points
from olg.valuation.tiered.service_years import ServiceYears
from olg.valuation.tiered.term_tables import TermTables
from olg.valuation.tiered.vintages import oldest_pensions

# About 500 MB: eight usual groups, and fewer where bills divide the hires.
_YEARS_KEPT = 1_600_000
_MOST_GROUPS_KEPT = 8


class Membership:
    """All about a group that neither the discount rate nor a waiting COLA changes.

    It is the whole group, or only some model `points` in it. Each part is worked out when needed.
    """

    def __init__(self, law: GroupLaw, points: ModelPoints | None = None) -> None:
        self.law = law
        self.points = points or model_points(law)
        self.tables = TermTables(law, self.points)
        self.shape = 2 * len(self.tables.tier_names), law.basis.dates  # of its totals

    @cached_property
    def service(self) -> ServiceYears:
        """Each point's years."""
        return ServiceYears(self.tables)

    @cached_property
    def decrements(self) -> DecrementBenefits:
        """What is owed on leaving after each of them."""
        return decrement_benefits(self.service)

    @cached_property
    def now(self) -> IntArray:
        """Each point's entry for year 0, or for a later year of hire."""
        return self.service.bounds[:-1] + np.maximum(-self.points.hired, 0)

    def entries(self, hired_by: int | None) -> int:
        """How many years of service those have who are hired by a date, if any. They come first."""
        hired = self.points.hired
        return self.service.bounds[-1 if hired_by is None else (hired <= hired_by).sum()]

    @cached_property
    def place(self) -> IntArray:
        """Of each year of service in the flattened totals, which are [account, date]."""
        at_date_0 = self.tables.account * self.shape[1]
        return at_date_0.take(self.service.point) + np.maximum(self.service.date, 0)

    @cached_property
    def head_counts(self) -> tuple[FloatArray, FloatArray]:
        """Members at work as each year of service from date 0 begins, and hires by date."""
        basis, service = self.law.basis, self.service
        stayed = np.roll(service.stay_probability, 1)
        stayed[self.now] = 0.0
        joined = np.zeros(len(stayed))
        joined[self.now] = self.points.weight
        heads = carry_forward(stayed, joined)
        cohort = np.maximum(self.points.hired, 0).take(service.point)
        place = cohort * basis.dates + np.maximum(service.date, 0)
        left = add_up(place, heads, (basis.horizon + 1, basis.dates))
        needed = left[0, 0] * (1 + self.law.group.headcount_growth) ** np.arange(len(left))
        size = np.ones(len(left))
        for date in range(1, len(left)):
            size[date] = max(needed[date] - size[:date] @ left[:date, date], 0.0)
        return heads * size.take(cohort), np.append(0.0, size[1:])

    @cached_property
    def former_members(self) -> dict[str, tuple[Annuities, FloatArray]]:
        """Retirees have the mean service of those who retire at the end of year 0, if any do."""
        service, now, hired = self.service, self.now, self.points.hired
        leaves = (1 - service.death_probability[now]) * service.withdrawal_probability[now]
        retiring = (hired <= 0) * self.points.weight * leaves * service.can_retire[now]
        served = np.average(1 - hired, weights=retiring) if retiring.any() else None
        return former_members(self.law.group, self.tables, served)

    @cached_property
    def oldest_pensions(self) -> FloatArray:
        """Those of today's retirees, [waiting | resumed, then | a year before, date]."""
        tables = self.tables
        colas = (tables.waiting, tables.resumed)[: 1 + (tables.last_wait is not None)]
        drawn = [oldest_pensions(self.former_members.values(), x, self.shape[1]) for x in colas]
        return np.array([drawn[0], drawn[-1]])


def _room_taken(members: Membership) -> int:
    """In years of service. One that is over the limit is kept alone."""
    years = members.points.career_length.sum()
    return int(np.clip(years, _YEARS_KEPT // _MOST_GROUPS_KEPT, _YEARS_KEPT))


# A pool's rosters hold more groups than the cache does, and none should be in memory twice.
in_use: WeakValueDictionary[GroupLaw, Membership] = WeakValueDictionary()


@cached(LRUCache(_YEARS_KEPT, _room_taken), lock=Lock(), info=True)
def recent_membership(law: GroupLaw) -> Membership:
    """The whole group. Callers share it."""
    return in_use.get(law) or in_use.setdefault(law, Membership(law))
