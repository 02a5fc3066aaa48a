"""The pensions of those who had left by the valuation date."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.errors import InputError
from olg.inputs.tiered.census import Retirees
from olg.inputs.tiered.changes import Award
from olg.inputs.tiered.group import Group
from olg.inputs.tiered.plan import TieredPlan
from olg.pension.tiered.basis import PAST, Basis
from olg.pension.tiered.claims import NO_AWARDS, Claims, survival_between
from olg.pension.tiered.kernels import Awards, Streams
from olg.pension.tiered.law import FORMER_MEMBERS, Law
from olg.pension.tiered.mortality import DISABLED, RETIREE
from olg.pension.tiered.people import sex_shares

# Status, sex, age, date when the pension began or begins, pension, head count.
Cell = tuple[int, int, int, int, float, float]


def former_members(
    plan: TieredPlan, group: Group, law: Law, deaths: FloatArray, basis: Basis
) -> Iterator[tuple[Claims, FloatArray]]:
    """The claims of retirees, then of deferred members, each with their head counts."""
    awards = plan.awards_for(group)
    dates_matter = (
        any(award.retired_from or award.retired_before for award in awards)
        or any(change.start <= basis.year for change in plan.changes_for(group))
        or bool(
            np.isfinite(law.waiting.service_before).any() or (law.waiting.after_years > 1).any()
        )
    )
    retirees: list[Cell] = [
        (DISABLED if row.disabled else RETIREE, sex, age, began, row.pension, heads / len(dates))
        for row in group.retirees
        for age in row.ages
        for dates in [_retirement_dates(group, row, age, basis, dates_matter)]
        for began in dates
        for sex, heads in enumerate(
            np.multiply(sex_shares(group, row), row.count / row.size).tolist()
        )
    ]
    deferred: list[Cell] = [
        (RETIREE, sex, age, max(row.start_age - age, 0), row.pension, share * row.count / row.size)
        for row in group.deferred
        for age in row.ages
        for sex, share in enumerate(sex_shares(group, row))
    ]
    if retirees:
        claims, heads = _claims(retirees, True, plan.factors.pensions_in_pay, group, law, deaths)
        yield replace(claims, awards=_payments(awards, claims.streams, basis)), heads
    if deferred:
        yield _claims(deferred, False, plan.factors.deferred, group, law, deaths)


def _retirement_dates(
    group: Group, row: Retirees, age: int, basis: Basis, dates_matter: bool
) -> Sequence[int]:
    dates = [year - basis.first_year for year in group.retirement_years(row, age, basis.year)]
    return dates if dates_matter else dates[-1:]


def _claims(
    cells: list[Cell], retired: bool, factor: float, group: Group, law: Law, deaths: FloatArray
) -> tuple[Claims, FloatArray]:
    status, sex, age, began, pension, heads = (
        np.array(column) for column in zip(*cells, strict=True)
    )
    start, now = np.maximum(began, 0), np.zeros(len(age), np.int64)
    # A census has no dates of service. Take someone hired at the typical age, who worked until she
    # retired or, if her pension is deferred, for half the time since.
    hired: IntArray = _typical_entry_age(group) - age
    left = began if retired else np.minimum(hired // 2, 0)
    survivor_share = group.retiree_survivor_share if retired else None
    if survivor_share is None:
        survivor_share = group.tiers[0].survivor_share
    streams = Streams(
        schedule=law.schedule(now + FORMER_MEMBERS, np.maximum(left, -PAST), began),
        account=now,
        status=status,
        sex=sex,
        born=-age,
        start=start,
        began=began,
        hired=np.minimum(hired, left - 1),
        left=left,
        first=factor * pension,
        survivor_share=np.full(len(age), survivor_share),
    )
    survival = survival_between(deaths, sex, -age, age, age + start)
    return Claims(streams, np.arange(len(age)), streams.first, now, start, survival, deaths), heads


def _typical_entry_age(group: Group) -> int:
    """The mean for today's members by pay times service, since long careers draw most dollars."""
    rows = [
        (r.count * r.pay * sum(r.service), (sum(r.age) - sum(r.service)) / 2) for r in group.actives
    ]
    if not any(weight for weight, _ in rows):
        rows = [(row.share, sum(row.age) / 2) for row in group.entrants]
    return round(sum(weight * age for weight, age in rows) / sum(weight for weight, _ in rows))


def _payments(awards: Sequence[Award], streams: Streams, basis: Basis) -> Awards:
    """A phase-in cuts a lump sum into equal parts, and a raise into steps that compound."""
    if not awards:
        return NO_AWARDS
    rows, reaches = [], []
    retired = basis.first_year + streams.began
    for number, award in enumerate(awards):
        start, steps, lasting = (
            award.start - basis.first_year,
            award.phase_in_years,
            award.kind == "raise",
        )
        if start < 0:
            raise InputError(
                f"An award starts in {award.start}, before the valuation at the end of "
                f"{basis.year}. Put it in the retirees' listed pensions, and remove it."
            )
        share = (1 + award.share) ** (1 / steps) - 1 if lasting else award.share / steps
        cap = (award.cap or np.inf) / steps
        rows += [
            (start + year + step, int(lasting), share, award.amount / steps, cap, number)
            for year in range(award.years)
            for step in range(steps)
        ]
        reaches.append(
            (retired >= (award.retired_from or 0))
            & (retired < (award.retired_before or np.inf))
            & (start - streams.born >= award.from_age)
        )
    rows.sort(key=lambda row: row[0])
    date, lasts, shares, amount, caps, place = (
        np.array(column) for column in zip(*rows, strict=True)
    )
    return Awards(date, lasts, shares, amount, caps, np.array(reaches, np.int64), place)
