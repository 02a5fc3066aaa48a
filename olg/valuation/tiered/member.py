"""Each member's path through the plan, from the code that values it."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from olg.arrays import FloatArray, IntArray
from olg.law.fields import EVERYONE_LEAVES_AT, SEXES, YOUNGEST_HIRE
from olg.valuation.tiered.basis import LONGEST_HORIZON, PAST, require_range
from olg.valuation.tiered.expected_pensions import ExpectedPensions, MarketView, PensionTrack
from olg.valuation.tiered.group_law import GroupLaw
from olg.valuation.tiered.membership import Membership
from olg.valuation.tiered.model_points import ModelPoints, entry_pay, sex_shares, split_by_draw


@dataclass(frozen=True)
class MemberYears:
    """Some years of work, in nominal dollars. The first fields are those of `ServiceYears`.

    What she is owed is for leaving at the year's end, aged `age + 1`, and valued at that date.
    """

    age: IntArray
    date: IntArray
    pay: FloatArray
    pay_factor: FloatArray
    member_rate: FloatArray
    member_share: NDArray[np.object_]
    dc_member_rate: FloatArray
    dc_employer_rate: FloatArray
    in_social_security: NDArray[np.bool_]
    taxable_share: FloatArray
    death_probability: FloatArray
    withdrawal_probability: FloatArray
    disability_probability: FloatArray
    pension_age: IntArray

    shared_rate: FloatArray  # what she can expect to pay under `member_share`, for no refund
    takes_pension: NDArray[np.bool_]  # as the valuation has her choose
    pension: FloatArray  # its first amount, if she keeps it
    earned_value: FloatArray  # of the pension if she keeps it, with what it leaves to survivors
    cash_if_kept: FloatArray  # the value of any cash balance and buyouts then
    cash_if_refunded: FloatArray
    disability_value: FloatArray  # with any cash balance

    @property
    def pension_value(self) -> FloatArray:
        """As the valuation has her choose."""
        return self.takes_pension * self.earned_value

    @property
    def cash_value(self) -> FloatArray:
        """Likewise."""
        return np.where(self.takes_pension, self.cash_if_kept, self.cash_if_refunded)


@dataclass(frozen=True)
class MemberPath(MemberYears):
    """One person's years, from her hire until she is 75."""

    share: float  # of those hired at this age and date
    sex: str | None  # None if no rate depends on it
    tier: str
    full_pension: FloatArray  # before any reduction for starting early
    track: Callable[[int], PensionTrack | None]  # of the pension, if any, for a year of leaving
    death_rates: FloatArray  # [status, age from 0]


class MemberPaths:
    """The paths of a group's model points, or of those `hired_by` a date, end to end.

    `owed` is what the plan expects to owe at a year's end, for each member at work when it begins.
    """

    def __init__(self, members: Membership, view: MarketView, hired_by: int | None = None) -> None:
        self.members = members
        service, benefits = members.service, members.decrements
        end = members.entries(hired_by)
        self.pensions = ExpectedPensions(members.tables, view)
        half_year = (1 + view.rate) ** -0.5
        awarded = [each.before(end) for each in benefits[2:]]
        self.owed = half_year * benefits.cash[:end]
        earned_value, disability_value, _ = values = np.zeros((3, end))
        for value, (years, annuities, pensions, heads) in zip(values, awarded, strict=True):
            for_life, at_death = self.pensions.values(annuities)
            value[years] = for_life + at_death
            self.owed[years] += pensions * for_life + heads * at_death

        years, annuities, retiring, _ = self.healthy = awarded[0]
        balance = half_year * service.cash_balance[:end]
        refund = half_year * service.refund[:end]
        cash_if_kept = balance + refund * (service.pension[:end] <= 0)
        pension = service.pension[:end].copy()
        if annuities.lump_sums:
            sold_for = annuities.lump_sum_values(view.rate)
            cash_if_kept[years] += sold_for
            self.owed[years] += retiring * sold_for
            pension[years] *= annuities.kept
        shared_rates = (
            pays * service.covered_share * view.expected.member_rate(rule, service.date)
            for rule, pays in service.share_rules.items()
        )
        columns = vars(service) | {
            "taxable_share": service.taxable_share,
            "shared_rate": sum(shared_rates, np.zeros(1)),
            "takes_pension": benefits.takes_pension,
            "pension": pension,
            "earned_value": earned_value,
            "cash_if_kept": cash_if_kept,
            "cash_if_refunded": balance + refund,
            "disability_value": disability_value + balance,
        }
        self._columns: dict[str, Any] = {x.name: columns[x.name] for x in fields(MemberYears)}

    def years(self, entries: slice | IntArray) -> MemberYears:
        """Some of them. A figure that is the same in all may have just one entry."""
        return MemberYears(*(x if x.size == 1 else x[entries] for x in self._columns.values()))

    def __getitem__(self, point: int) -> MemberPath:
        points, tables, service = self.members.points, self.members.tables, self.members.service
        start, end = service.bounds[point : point + 2].tolist()
        sex = points.sex[point]
        born = points.hired[point] - points.entry_age[point]

        def track(year: int) -> PensionTrack | None:
            years, annuities, *_ = self.healthy
            first, after = years.searchsorted([start + year, start + year + 1])
            if first == after:
                return None
            return self.pensions.track(annuities.apart(slice(first, after)), np.ones(1))

        entries = np.arange(start, end)
        return MemberPath(
            **{name: x.take(entries, mode="clip") for name, x in self._columns.items()},
            share=float(points.weight[point]),
            sex=SEXES[sex] if tables.law.group.differs_by_sex else None,
            tier=tables.tier_names[tables.tier[tables.kind[point]]],
            full_pension=service.full_pension[start:end],
            track=track,
            death_rates=service.mortality[:, sex, PAST + born],
        )


def member_paths(
    law: GroupLaw, view: MarketView, entry_age: int, hire_date: int, first_pay: float | None = None
) -> list[MemberPath]:
    """A path for each sex, and for each part of the hires that a bill treats differently.

    `hire_date` counts years from the valuation date, and is negative for today's members.
    `first_pay` is by default that of the group's entrants, moved to that date, and she is then
    the mean of their spread of pay.
    """
    require_range("The age at hire", entry_age, YOUNGEST_HIRE, EVERYONE_LEAVES_AT - 1)
    require_range(
        "The date of hire", hire_date, entry_age + 1 - EVERYONE_LEAVES_AT, LONGEST_HORIZON
    )
    group = law.group
    if first_pay is None:
        first_pay = law.factors.pay * entry_pay(group, entry_age) * law.basis.pay_growth**hire_date
    else:
        group = group.replaced(pay_spread=0.0)
    require_range("The first year's pay", first_pay, 1, 1e60)
    law = law._replace(group=group, basis=replace(law.basis, horizon=max(hire_date, 0)))
    shares = np.array(sex_shares(group) if group.differs_by_sex else [1.0])
    sex = np.flatnonzero(shares)
    columns = np.broadcast_arrays(hire_date, entry_age, sex, 0.0, float(first_pay), shares[sex])
    points = split_by_draw(ModelPoints(*columns), law)
    paths = MemberPaths(Membership(law, points), view)
    return [paths[point] for point in range(len(points.sex))]
