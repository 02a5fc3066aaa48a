"""The normal cost of the members who pay a share of any change in it."""

from functools import lru_cache
from typing import cast

import numpy as np

from olg.arrays import FloatArray
from olg.law.economy import Economy
from olg.law.tiered.plan import TieredPlan
from olg.valuation.tiered.basis import PAST, ValuationBasis, shared_horizon
from olg.valuation.tiered.group_law import GroupLaw
from olg.valuation.tiered.group_valuation import recent_flows
from olg.valuation.tiered.kernels import add_up, cost_careers
from olg.valuation.tiered.membership import recent_membership


def cost_rates(law: Economy, before: Economy, horizon: int) -> FloatArray:
    """[under `law` | `before` | revaluation, year] Their normal cost over their pay, or zero.

    Each year's hires are compared with themselves, so a tier that opens or closes beside them
    changes nothing. Those whose rate a bill has named are left out of the first two. The last is
    theirs: what the `law`'s discount rate adds to their cost.
    """
    basis = ValuationBasis.of(law, shared_horizon(horizon))
    new, old = (GroupLaw.each(cast(TieredPlan, x.plan), basis) for x in (law, before))
    rate, old_rate = law.plan.discount_rate, before.plan.discount_rate
    totals = np.zeros((2, 3, basis.dates))
    for group, earlier in zip(new, old, strict=True):
        _, (cost, pay), (named_cost, named_pay) = _by_hire(group, rate)
        old_cost, old_pay = _by_hire(earlier, old_rate)[0]
        as_before = np.divide(old_cost * pay, old_pay, out=cost.copy(), where=old_pay > 0)
        revalued = named_cost - _by_hire(group, old_rate)[2, 0] if named_pay.any() else named_cost
        totals += np.sum([[cost, as_before, revalued], [pay, pay, named_pay]], axis=2)
    costs, payroll = totals[..., : horizon + 1]
    return costs / np.where(payroll > 0, payroll, np.inf)


@lru_cache(maxsize=16)
def _by_hire(law: GroupLaw, rate: float) -> FloatArray:
    """[all in the plan | sharers | those on a named rate, normal cost | pay, hire, date]"""
    members = recent_membership(law)
    service = members.service
    owed, *_ = recent_flows(law, None).pensions(members, members.tables.waiting, rate)
    pay = service.earnings * service.covered_share
    cost = np.zeros((2, len(pay)))
    careers = service.bounds, owed, pay, service.stay_probability, members.head_counts[0]
    cost_careers(*careers, np.arange(len(pay)), 1 / (1 + rate), law.is_unit_credit, cost)
    shape = PAST + law.basis.horizon + 1, law.basis.dates
    place = (PAST + members.points.hired).take(service.point) * shape[1] + service.date.clip(0)
    in_plan = service.term(lambda t: t.in_plan)
    shared = in_plan * service.term(lambda t: t.tier.member_share.of_normal_cost > 0)
    shared = shared * service.term(lambda t: not t.tier.member_share.follows_others)
    figures = cost[1], pay * members.head_counts[0]
    is_named = service.term(lambda t: t.rate_is_named)
    kinds = in_plan, shared & ~is_named, shared & is_named
    return np.array([[add_up(place, who * x, shape) for x in figures] for who in kinds])
