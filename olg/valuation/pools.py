"""Adds up the schedules of a pool's plans."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from olg.law.economy import Economy
from olg.valuation.demography import other_wages
from olg.valuation.schedules import Schedules, added_up

_BY_COLA_STATE = ("liability", "normal_cost", "benefits")
_ADDED = ("dc_contributions", "member_contributions", "liability_by_status", "liability_by_tier")
_OF_PEOPLE = ("payroll", "pay_over_cap", "pay_raises", "payroll_tax", "members_at_work")


def pooled_schedules(economy: Economy, parts: Sequence[Schedules]) -> Schedules:
    """`parts` are those of `economy.pool`. People in a supplement are counted in their main plan.

    A COLA that waits for one plan's funded ratio is left waiting.
    """

    def total(names: Sequence[str], plans: Sequence[Schedules]) -> dict[str, Any]:
        return {name: added_up([getattr(plan, name) for plan in plans]) for name in names}

    totals = total(_ADDED, parts) | total(_OF_PEOPLE, economy.counted_once(parts))
    totals |= {name: x[:1] for name, x in total(_BY_COLA_STATE, parts).items()}
    return replace(
        parts[0],
        **totals,
        wages=totals["payroll"]
        + totals["pay_over_cap"]
        + other_wages(economy, totals["members_at_work"]),
        discount_rate=economy.markets.real(economy.plan.discount_rate),
        identity_error=max(part.identity_error for part in parts),
        awaited_funded_ratio=None,
        vintages=None,
        shared_payroll={},
    )
