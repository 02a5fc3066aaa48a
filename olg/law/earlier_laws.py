"""The law in force in each year, while bills and scheduled changes are still to take effect."""

from typing import Any, get_args

import numpy as np

from olg.arrays import FloatArray
from olg.law.economy import Economy, TermList
from olg.law.plan import Plan

_RATE_DIGITS = 12
_UNVALUED = {
    *("funding", "before_bills", "name", "plan"),
    *(Plan.model_fields.keys() - {"wage_risks"}),
    *("equity_share", "refund_above", "above_cap", "discount_rate", "refund_election_rate"),
}


def law_in(economy: Economy, fiscal_year: int) -> Economy:
    """The economy as if one plan's law in that year were for good; itself, if it is.

    Bonds, deposits, and ramps of contributions stay, as they do nothing before their own starts.
    """
    plan = economy.plan
    funding = economy.funding
    keys: dict[str, Any] = {}
    for law in reversed(plan.earlier_laws):
        if fiscal_year >= law.until:
            continue
        funding = law.funding or funding
        if law.equity_share is not None:
            keys["equity_share"] = law.equity_share
        if law.capped is not None:
            keys["refund_above"] = law.refund_above
        if law.above_cap and hasattr(plan, "above_cap"):
            keys["above_cap"] = law.above_cap
        for name, before, count in law.not_enacted:
            terms = keys.get(name, getattr(plan, name))
            keys[name] = terms[:before] + terms[before + count :]
    first = economy.first_law_year
    if any(x.change and x.in_force(first, 1)[0] < 1 for x in plan.ramps_of("discount_rate")):
        rates = economy.discount_rates(1 + max(fiscal_year - first, 0))
        keys["discount_rate"] = round(float(rates[-1]), _RATE_DIGITS)
        keys["ramps"] = tuple(ramp for ramp in plan.ramps if ramp.of != "discount_rate")
        keys["refund_election_rate"] = getattr(plan, "election_rate", None)
    if not keys and funding is economy.funding:
        return economy
    return economy.replaced(plan=plan.replaced(**keys), funding=funding)


def laws_in_turn(economy: Economy, horizon: int) -> dict[int, Economy]:
    """Each law by its first year, counting from 0 to `horizon`."""
    first = economy.first_law_year
    years = {0, *(law.until - first for law in economy.plan.earlier_laws)}
    years |= set((1 + np.flatnonzero(np.diff(economy.discount_rates(horizon + 1)))).tolist())
    return {year: law_in(economy, first + year) for year in sorted(years) if 0 <= year <= horizon}


def with_benefits_of(economy: Economy, other: Economy) -> Economy:
    """The economy with another law's terms of pay and pensions; itself, if they are the same."""
    names = (name for name in get_args(TermList) if name not in Plan.model_fields)
    terms = {name: getattr(other.plan, name) for name in names if hasattr(other.plan, name)}
    if all(getattr(economy.plan, name) == listed for name, listed in terms.items()):
        return economy
    return economy.replaced(plan=economy.plan.replaced(**terms))


def same_promises(first: Economy, second: Economy) -> bool:
    """Whether two laws are sure to have one valuation, however they are paid for."""

    def valued(economy: Economy) -> list[Any]:
        plan = economy.plan
        rates = plan.discount_rate, getattr(plan, "election_rate", 0.0)
        return [
            [round(rate, _RATE_DIGITS) for rate in rates],
            plan.ramps_of("discount_rate"),
            [value for name, value in (*plan, *economy) if name not in _UNVALUED],
        ]

    return first is second or valued(first) == valued(second)


def years_to_target(economy: Economy) -> int:
    """How far ahead a rule with a target year looks, under any of the economy's laws."""
    tables = [
        law.funding
        for each in economy.pool or (economy,)
        for law in (each, each.before_bills, *each.plan.earlier_laws)
        if law and law.funding
    ]
    return max(funding.target_year or 0 for funding in tables) + 1 - economy.first_law_year


def assumed_returns(economy: Economy, years: int) -> FloatArray:
    """`assumed_return` in each of the first years, with that year's share in stocks."""
    returns = np.empty(years)
    for year, law in laws_in_turn(economy, years).items():
        plan = economy.plan.replaced(equity_share=law.plan.equity_share)
        returns[year:] = economy.replaced(plan=plan).assumed_return
    return returns


def statutory_rate(economy: Economy, fiscal_year: int) -> float | None:
    """The employers' rate that one plan's law sets for a year, if it sets one."""
    if (rate := law_in(economy, fiscal_year).funding.rate_in(fiscal_year)) is None:
        return None
    years = 1 + max(fiscal_year - economy.first_law_year, 0)
    return rate + float(economy.ramped("employer_rate", years)[-1])
