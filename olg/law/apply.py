"""Turns an economy and a reform into another economy. Levers end here."""

from itertools import pairwise
from typing import Any

from olg.errors import InputError, within
from olg.law import funding_levers, levers
from olg.law.amend import enact, surveyed
from olg.law.changes import Phased
from olg.law.economy import FIRST_AGE, Economy
from olg.law.funding_changes import funding_tables, ramps_to_rate, refuse_overtaking
from olg.law.memory import remembered
from olg.law.messages import validate
from olg.law.order import order_of
from olg.law.plan import EarlierLaw, Ramp, Ramped
from olg.law.pools import pool_under
from olg.law.reform import Reform, repeated_lever
from olg.law.tiered.plan import TieredPlan


@remembered
def for_plan(reform: Reform, economy: Economy) -> Reform:
    """The reform, with the levers that it has for this economy's kind of plan."""
    if reform.paper_levers is None or economy.is_tiered:
        return reform
    if complaint := repeated_lever(reform.paper_levers):
        raise InputError(f"{reform.name}: on the paper's plan of {economy.name}, {complaint}")
    return reform.with_levers(*reform.paper_levers)


def suits(reform: Reform, economy: Economy) -> bool:
    """Whether it has levers that this economy's kind of plan can take."""
    return economy.is_tiered or not reform.needs_tiers


@remembered
def apply(economy: Economy, reform: Reform) -> Economy:
    """The economy under a reform. Levers that contradict each other are an error."""
    if economy.pool:
        return pool_under(economy, reform, apply)
    reform = for_plan(reform, economy)
    with within(f"{economy.name} under {reform.name}"):
        return _amended(economy, reform)


def _amended(economy: Economy, reform: Reform) -> Economy:
    first_year = economy.first_law_year
    plan = _with_members_terms(economy, reform)

    def until(start: int, **earlier: Any) -> None:
        """Record what holds before `start`."""
        if start > first_year:
            plan["earlier_laws"] += (EarlierLaw(until=start, **earlier),)

    def move(rate: Ramped, change: float, lever: Phased, start: int) -> None:
        """Ramp to a rate that the plan will hold, unless the change is whole at once."""
        if economy.still_to_come(rate, 1).any():
            raise InputError(
                f"the plan is still phasing in its {rate}. Remove that from plan.ramps, or price "
                "both bills as one."
            )
        steps = lever.phase_in_years
        if start + steps - 1 > first_year:
            plan["ramps"] += (Ramp(of=rate, change=change, start=start, phase_in_years=steps),)

    added = tuple(
        (name, len(before), len(plan[name]) - len(before))
        for name, before in economy.plan
        if isinstance(before, tuple) and len(plan[name]) > len(before)
    )
    if added:
        until(reform.law_from(first_year), not_enacted=added)
    tables = funding_tables(economy, reform)
    for (_, earlier), (start, _) in pairwise(tables):
        until(start, funding=earlier)

    for position in order_of(reform.levers, first_year):
        lever = reform.levers[position]
        start = levers.start_of(lever, first_year)
        keys = {name: value for name, value in lever.given.items() if name != "lever"}
        with within(lever.lever, "levers", position):
            match lever:
                case funding_levers.SetDiscountRate(rate=rate, change=change):
                    old = plan["discount_rate"]
                    plan["discount_rate"] = new = old + (change or 0.0) if rate is None else rate
                    move("discount_rate", new - old, lever, start)
                case funding_levers.SetCommitment():
                    move("commitment", lever.commitment - economy.funding.commitment, lever, start)
                case funding_levers.RampContributions(employer_rate=None):
                    plan["ramps"] += (Ramp(of="employer_rate", **keys | {"start": start}),)
                case funding_levers.RampContributions():
                    statute = next(table for year, table in reversed(tables) if year <= start)
                    plan["ramps"] += ramps_to_rate(lever, start, statute, plan["ramps"])
                case funding_levers.SetEquityShare():
                    refuse_overtaking(economy, "equity_share", start)
                    until(start, equity_share=plan["equity_share"])
                    plan["equity_share"] = lever.share
                case funding_levers.CapSurplus():
                    refuse_overtaking(economy, "capped", start)
                    cap, above_cap = plan["refund_above"], plan.pop("above_cap", None)
                    until(start, capped=cap is not None, refund_above=cap, above_cap=above_cap)
                    plan["refund_above"] = lever.funded_ratio
                case funding_levers.IssueBond():
                    plan["bonds"] += (keys,)
                case funding_levers.MakeDeposit():
                    plan["deposits"] += (keys | {"start": start},)
                case levers.SetPublicWageRisk():
                    plan["wage_risks"] += (keys,)
    new_plan = validate(type(economy.plan), plan, "", "plan")
    return economy.amended(plan=new_plan, funding=tables[-1][1])


def _with_members_terms(economy: Economy, reform: Reform) -> dict[str, Any]:
    """The plan's keys under the bill's levers on pay and pensions."""
    old = economy.plan
    first_year = economy.first_law_year
    for position, lever in enumerate(() if economy.is_tiered else reform.levers):
        with within("", "levers", position):
            _refuse_on_paper_plan(lever, economy)
    if reform.enacted and economy.first_fiscal_year == 1:
        raise InputError("enacted names a fiscal year. Give the economy its year.", "enacted")
    reform.check_enacted(first_year)
    new, _ = enact(old, reform.levers, first_year)
    if not isinstance(old, TieredPlan):
        new.check_terms(first_year)
        return dict(new)
    if new.changes != old.changes:
        surveyed(old, reform.levers, first_year, economy.markets.inflation)
    return dict(new, refund_election_rate=old.election_rate)


def _refuse_on_paper_plan(lever: levers.AnyLever, economy: Economy) -> None:
    """Name the lever's own key, where `PensionPlan.check_terms` could name only a term's."""
    given = lever.given
    if needy := levers.needs_tiers(lever):
        raise InputError(
            f"{needy} needs a plan with tiers, such as TX-TRS@2024, but {economy.name} has the "
            "paper's plan."
        )
    if "start" in given and economy.first_fiscal_year == 1:
        raise InputError(
            f"start = {given['start']} is not a coming year of {economy.name}. Give the economy "
            "its year.",
            "start",
        )
    if "by_age" in given and len(given["by_age"]) != economy.working_years:
        raise InputError(
            f"change_public_wages.by_age has {len(given['by_age'])} values but needs "
            f"{economy.working_years}. Give one for each age from {FIRST_AGE} to "
            f"{economy.retirement.age - 1}.",
            "by_age",
        )
