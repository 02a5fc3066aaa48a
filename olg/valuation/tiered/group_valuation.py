"""One group's totals by date, under the names that a `PlanValuation` has for them."""

from functools import lru_cache
from typing import Any

import numpy as np

from olg.arrays import FloatArray
from olg.valuation.tiered.annuity_values import Totals
from olg.valuation.tiered.basis import AGES
from olg.valuation.tiered.decrement_benefits import PensionsAwarded
from olg.valuation.tiered.group_law import GroupLaw
from olg.valuation.tiered.kernels import add_up, carry_back, cost_careers
from olg.valuation.tiered.membership import Membership, in_use, recent_membership
from olg.valuation.tiered.pension_paths import ColaTables
from olg.valuation.tiered.vintages import History, raise_histories

_RESULTS_KEPT = 32  # each is a megabyte or two. A pool has up to seven groups under each law


@lru_cache(maxsize=_RESULTS_KEPT)
def value_group(
    law: GroupLaw, rate: float, hired_by: int | None, resumptions: tuple[int, ...]
) -> dict[str, Any]:
    """Of everyone, or of those `hired_by` a date. Only the COLA states of `resumptions` differ."""
    members = recent_membership(law)
    tables = members.tables
    flows = recent_flows(law, hired_by)
    values, by_status, by_vintage = flows.value(members, tables.waiting, rate)
    states = values.sum(axis=1)[:, None].repeat(law.basis.horizon + 2 if tables.last_wait else 1, 1)
    for year in resumptions:
        cola = tables.waiting.resuming(tables.resumed, year)
        states[:, 1 + year] = flows.value(members, cola, rate)[0].sum(axis=1)
    liability, _, benefits = values
    tiers = [(law.group.name, name) for name in tables.tier_names]

    def by_tier(by_account: FloatArray) -> dict[tuple[str, str], FloatArray]:
        return dict(zip(tiers, by_account[::2] + by_account[1::2], strict=True))

    return {
        **{name: table.sum(axis=0) for name, table in flows.volumes.items()},
        **dict(zip(("liability", "normal_cost", "benefits"), states, strict=True)),
        "present_members_benefits": benefits[::2].sum(axis=0),
        "hires": members.head_counts[1],
        "liability_by_status": by_status,
        "liability_by_tier": by_tier(liability),
        "payroll_by_tier": by_tier(flows.volumes["payroll"]),
        "shared_payroll": flows.shared_payroll,
        "vintages": flows.vintages(members, by_vintage),
        "oldest_pensions": members.oldest_pensions,
        "retirees": np.array(
            [sum(heads @ (x.deferral == 0) for x, heads in members.former_members.values())], float
        ),
    }


@lru_cache(maxsize=64)
def last_wait(law: GroupLaw) -> int:
    """That of its tables, or 0. It is kept apart, so that asking crowds out no projection."""
    return recent_membership(law).tables.last_wait or 0


class GroupFlows:
    """What does not depend on the discount rate. `volumes` are [account, date].

    It outlives the group's membership, which is large, and so is handed that when it needs it.
    """

    def __init__(self, law: GroupLaw, hired_by: int | None) -> None:
        members = recent_membership(law)
        group, service, shape = law.group, members.service, members.shape
        self._end = members.entries(hired_by)
        at_work = members.head_counts[0]
        self._at_work = at_work * (np.arange(len(at_work)) < self._end)
        self._histories, self._history = raise_histories(members.tables)
        self._vintages: dict[History, FloatArray] = {}

        years = np.arange(shape[1])
        paying = (years < group.inactive_payout_years) * 1.0
        balances = group.inactive_balances * law.factors.deferred
        self._to_unlisted = np.zeros(shape)
        self._to_unlisted[0] = (
            balances * paying / (paying @ (1 + law.election_rate) ** -(years + 0.5))
        )

        refunds = add_up(members.place + 1, self._at_work * members.decrements.cash, shape)
        refunds[0, 0] += group.refunds_due
        self._lump_sums = []  # where in the totals sellers leave, their waits and the dollars
        for (years, annuities, pensions, _), at_work in self._awarded(members):
            streams = annuities.streams
            for wait, amount in annuities.lump_sums:
                dollars = at_work[years] * pensions * amount
                left = (streams.account * shape[1] + streams.start)[annuities.stream]
                left, wait, dollars = (
                    x[dollars != 0] for x in (left - annuities.deferral, wait, dollars)
                )
                self._lump_sums.append((left, wait, dollars))
                refunds += add_up(left + wait, dollars, shape)

        earned = self._at_work * service.earnings

        def of_pay(share: FloatArray) -> FloatArray:
            return add_up(members.place, earned * share, shape) if share.any() else np.zeros(shape)

        enrolled = service.enrolled
        self.volumes = {
            "actives": add_up(members.place, self._at_work, shape),
            "refunds": refunds,
            "payroll": of_pay(service.covered_share),
            "pay_over_cap": of_pay(1 - service.covered_share),
            "pay_raises": of_pay(1 - 1 / service.pay_factor),
            "member_contributions": of_pay(service.member_rate).clip(0),
            "dc_member_contributions": of_pay(service.dc_member_rate.clip(0)),
            "dc_employer_contributions": of_pay(service.dc_employer_rate.clip(0)),
            "enrolled_payroll": of_pay(
                enrolled * service.taxable_share if enrolled.any() else enrolled
            ),
        }
        self.shared_payroll = {
            rule: of_pay(service.covered_share * pays).sum(axis=0)
            for rule, pays in service.share_rules.items()
        }

    def _awarded(self, members: Membership) -> list[tuple[PensionsAwarded, FloatArray]]:
        """Each kind of pension, with the people who may come to draw it."""
        awarded = [(each.before(self._end), self._at_work) for each in members.decrements[2:]]
        for annuities, heads in members.former_members.values():
            sure = np.ones(len(heads))
            awarded.append((PensionsAwarded(annuities.stream, annuities, sure, sure), heads))
        return awarded

    def pensions(
        self, members: Membership, cola: ColaTables, rate: float | None
    ) -> list[FloatArray]:
        """What is `owed` after each year of service, if at a `rate`, and the tables of `Totals`."""
        owed = np.zeros(0) if rate is None else members.decrements.cash / (1 + rate) ** 0.5
        rate = rate or 0.0
        by_date = np.zeros((3, *members.shape))
        by_vintage = np.zeros((len(self._histories), members.law.basis.horizon + 2, AGES))
        for (years, annuities, pensions, heads), at_work in self._awarded(members):
            to_them = owed if at_work is self._at_work else np.zeros(len(at_work))
            tables = to_them, by_date, by_vintage, self._history
            annuities.values(cola, rate, Totals(years, pensions, heads, at_work, *tables))
            if annuities.lump_sums and to_them.size:
                to_them[years] += pensions * annuities.lump_sum_values(rate)
        return [owed, by_date, by_vintage[:, :-1]]

    def value(
        self, members: Membership, cola: ColaTables, rate: float
    ) -> tuple[FloatArray, dict[str, FloatArray], FloatArray]:
        """[liability | normal cost | benefits, account, date], the first by status, vintages."""
        service, shape = members.service, members.shape
        discount = 1 / (1 + rate)
        half_year = discount**0.5
        owed, (pensions, starting, undeferred), by_vintage = self.pensions(members, cola, rate)
        for left, wait, dollars in self._lump_sums:
            undeferred += add_up(left + wait, dollars * half_year, shape)
            undeferred -= add_up(left, dollars * discount ** (wait + 0.5), shape)
        active, normal_cost = of_careers = np.zeros((2, *shape))
        cost_careers(
            service.bounds,
            owed,
            service.earnings * service.covered_share,
            service.stay_probability,
            self._at_work,
            members.place,
            discount,
            members.law.is_unit_credit,
            of_careers.reshape(2, -1),
        )
        yearly = np.full(shape, discount)
        yearly[:, -1] = 0.0

        def from_now(flows: FloatArray) -> FloatArray:
            return carry_back(yearly.ravel(), flows.ravel()).reshape(shape)

        in_pay = from_now(half_year * pensions - starting) + starting
        refunds = self.volumes["refunds"]
        deferred = from_now(undeferred + half_year * self._to_unlisted) - undeferred
        # Or rounding would be left before an account's first pension, or its first leaver.
        in_pay *= (starting != 0).cumsum(axis=1) > 0
        deferred *= ((undeferred != 0) | (self._to_unlisted != 0)).cumsum(axis=1) > 0
        deferred += half_year * refunds
        by_status = {"active": active, "in_pay": in_pay, "deferred": deferred}
        values = active + in_pay + deferred, normal_cost, pensions + refunds + self._to_unlisted
        return np.array(values), {k: x.sum(axis=0) for k, x in by_status.items()}, by_vintage

    def vintages(self, members: Membership, paid: FloatArray) -> dict[History, FloatArray]:
        """What is `paid` by vintage is the same at every rate. See `real_vintages`."""
        if not self._vintages:
            exposed = paid
            if not all(history.is_plain for history in self._histories):
                exposed = paid * members.tables.exposures(
                    paid, lambda cola: self.pensions(members, cola, None)[-1]
                )
            tables = np.stack([paid, exposed], axis=1)
            self._vintages = dict(zip(self._histories, tables.swapaxes(2, 3).copy(), strict=True))
        return self._vintages


recent_flows = lru_cache(maxsize=_RESULTS_KEPT)(GroupFlows)


def forget() -> None:
    """Empty the caches of groups and their figures."""
    for cache in (value_group, recent_flows, last_wait, recent_membership):
        cache.cache_clear()
    in_use.clear()
