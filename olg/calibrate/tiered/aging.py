"""A group's censuses a year on, if its assumptions come true. The valuation says who leaves."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from olg.arrays import FloatArray
from olg.law.fields import LONGEST_SERVICE, OLDEST_WORKER, SEXES
from olg.law.tiered.census import Actives, CensusRow, Deferred, Retirees
from olg.law.tiered.group import Group
from olg.law.tiered.plan import TieredPlan
from olg.law.tiered.totals import GenericCensus
from olg.valuation.tiered.annuities import Annuities
from olg.valuation.tiered.basis import AGES, ValuationBasis
from olg.valuation.tiered.former_members import former_members
from olg.valuation.tiered.group_law import GroupLaw
from olg.valuation.tiered.membership import recent_membership
from olg.valuation.tiered.model_points import sex_shares

Keys = tuple[tuple[str, Any], ...]  # what sets a row of former members apart, besides their ages
_BAND = 5  # years of age, where the census has no row of its own
_NOBODY = 1e-9  # people


class AgedGroup:
    """The rows of a group's censuses a year on. Pay and pensions are before any fitted factor."""

    def __init__(self, plan: TieredPlan, group: Group, basis: ValuationBasis) -> None:
        self._plan = plan
        self._group = group
        self._basis = basis
        self._members = recent_membership(GroupLaw.of(plan, group, basis))
        colas = [
            c
            for c in plan.changes_for(group)
            if c.edit_cola or c.freeze or c.provisions.get("cola")
        ]
        self._dates_matter = not isinstance(group.retirees, GenericCensus) and bool(
            colas or plan.awards_for(group) or any(row.retired_in for row in group.retirees)
        )
        # Heads and their total pensions, [2, age a year on].
        self._former: dict[Keys, FloatArray] = defaultdict(lambda: np.zeros((2, AGES + 1)))
        self._follow_former_members()
        self._follow_leavers()
        self.stayers = list(self._stayers())
        self.retirees = [Retirees(**row) for row in self._rows(in_pay=True)]
        self.deferred = [Deferred(**row) for row in self._rows(in_pay=False)]

    def hires(self, extra_payroll: float = 0.0) -> list[Actives]:
        """Those who replace leavers, and as many more as would add this share to the payroll."""
        group = self._group
        # Listed pay is that of the year just ended, which is one raise short of a hire's first.
        pay = [row.pay / (1 + group.merit[0]) for row in group.entrants]
        shares = np.array([row.share for row in group.entrants])
        shares /= shares.sum()
        count = float(self._members.head_counts[1][1])
        payroll = sum(row.count * row.pay for row in self.stayers) + count * (shares @ pay)
        count += extra_payroll * payroll / (shares @ pay)
        return [
            Actives(age=row.age, sex=row.sex, service=(0, 0), count=count * share, pay=paid)
            for row, share, paid in zip(group.entrants, shares, pay, strict=True)
            if count * share > _NOBODY
        ]

    def _stayers(self) -> Iterator[Actives]:
        """Each row keeps its own people, so its bands move up by a year."""
        group = self._group
        points = self._members.points
        service = self._members.service
        now = np.flatnonzero(service.date == 0)
        point = service.point[now]
        staying = np.zeros((len(SEXES), OLDEST_WORKER + 1, LONGEST_SERVICE + 1))
        cells = points.sex[point], service.age[now], -points.hired[point]
        heads = staying.copy()
        np.add.at(heads, cells, points.weight[point])
        np.add.at(staying, cells, points.weight[point] * service.stay_probability[now])
        staying /= np.where(heads > 0, heads, 1)
        for row in group.actives:
            age, years = np.transpose(row.cells)
            stay = (sex_shares(group, row) if group.differs_by_sex else (1, 0)) @ staying[
                :, age, years
            ]
            if row.count * stay.mean() > _NOBODY:
                merit = np.take(group.merit, years, mode="clip")
                age, years = age[stay > 0] + 1, years[stay > 0] + 1
                yield Actives(
                    age=(int(age.min()), int(age.max())),
                    service=(int(years.min()), int(years.max())),
                    sex=row.sex,
                    count=row.count * stay.mean(),
                    pay=row.pay * self._basis.pay_growth * (1 + stay @ merit / stay.sum()),
                )

    def _follow_former_members(self) -> None:
        members = self._members
        alike: dict[Keys, list[Any]] = defaultdict(list)
        for row in (*self._group.retirees, *self._group.deferred):
            alike[_keys(row)].append(row)
        for keys, rows in alike.items():
            in_pay = isinstance(rows[0], Retirees)
            censuses = {"retirees": rows * in_pay, "deferred": rows * (not in_pay)}
            these = self._group.model_copy(update=censuses)
            ((annuities, heads),) = former_members(these, members.tables).values()
            streams = annuities.streams
            awards = annuities.awards
            # Only a raise that is paid this year joins the listed pensions.
            paid = (awards.payments["date"] == 0) & (awards.payments["lasting"] > 0)
            awards = awards._replace(payments=awards.payments[paid])
            age = (np.arange(len(heads)), np.minimum(1 - streams.born, AGES - 1))
            alive = annuities.survival_by_age()[age] * (streams.born > 1 - AGES)
            # A spouse who goes on drawing is counted at the member's age.
            drawn = alive + (1 - alive) * streams.survivor_share * (streams.start == 0)
            pension = replace(annuities, awards=awards).amounts(members.tables.waiting)[age]
            pension = np.where(streams.start > 0, annuities.pension, pension)
            self._add(dict(keys), annuities, heads * drawn, heads * drawn * pension)

    def _follow_leavers(self) -> None:
        members = self._members
        awarded = members.decrements
        for keys, (years, annuities, pensions, heads) in (
            ({}, awarded.healthy),
            ({"disabled": True}, awarded.disabled),
            ({"survivor": True}, awarded.survivors),
        ):
            at_work = members.head_counts[0][years] * (members.service.date[years] == 0)
            self._add(keys, annuities, at_work * heads, at_work * pensions * annuities.pension)

    def _add(
        self, keys: dict[str, Any], annuities: Annuities, heads: FloatArray, dollars: FloatArray
    ) -> None:
        """Each joins the retirees if her pension starts within the year, or else the deferred."""
        factors = self._plan.factors
        streams = annuities.streams
        born, start, began = (
            x[annuities.stream] for x in (streams.born, streams.start, streams.began)
        )
        start_age = np.where(start > 1, start - born, 0)
        # For older retirees, the group's retired_at goes on giving the same years.
        dated = self._dates_matter & ((began > 0) | (-born < self._group.retired_at[1]))
        retired_in = (self._basis.first_year + began) * dated * (start_age == 0)
        kinds = np.transpose([start_age, retired_in])
        for kind in np.unique(kinds[heads > 0], axis=0).tolist():
            census, factor = (
                (Deferred, factors.deferred) if kind[0] else (Retirees, factors.pensions_in_pay)
            )
            own = keys | {k: x for k, x in zip(("start_age", "retired_in"), kind, strict=True) if x}
            totals = self._former[
                tuple(sorted(x for x in own.items() if x[0] in census.model_fields))
            ]
            these = (kinds == kind).all(axis=1) & (heads > 0)
            np.add.at(totals[0], 1 - born[these], heads[these])
            np.add.at(totals[1], 1 - born[these], dollars[these] / factor)

    def _rows(self, in_pay: bool) -> Iterator[dict[str, Any]]:
        listed: Sequence[CensusRow] = self._group.retirees if in_pay else self._group.deferred
        for keys, (heads, dollars) in self._former.items():
            if ("start_age" in dict(keys)) == in_pay:
                continue
            bands = [row.age for row in listed if _keys(row) == keys]
            for low, end in pairwise(_edges(bands, self._basis.year)):
                if (count := heads[low:end].sum()) > _NOBODY and dollars[low:end].any():
                    ages = low + np.flatnonzero(heads[low:end])
                    yield dict(keys) | {
                        "age": (int(ages[0]), int(ages[-1])),
                        "count": count,
                        "pension": dollars[low:end].sum() / count,
                    }


def _keys(row: CensusRow) -> Keys:
    given = ((name, x) for name, x in row if name not in ("age", "count", "pension") and x)
    return tuple(sorted(given))


def _edges(bands: list[tuple[int, int]], year: int) -> list[int]:
    """The listed bands a year on and, around them, bands that keep the same years of birth."""
    inside = {age + 1 for low, high in bands for age in range(low + 1, high + 1)}
    edges = set(range(year % _BAND, AGES, _BAND)) - inside
    return sorted(edges | {0, AGES} | {end for low, high in bands for end in (low + 1, high + 2)})
