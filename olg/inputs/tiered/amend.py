"""Turns a bill's levers into dated terms, stored in the plan."""

from collections.abc import Iterable, Iterator
from typing import Any

from olg.errors import InputError
from olg.inputs import levers as classic
from olg.inputs.base import Section
from olg.inputs.messages import validate
from olg.inputs.tiered import levers as bills
from olg.inputs.tiered.changes import Award, Change, ColaEdit, RetireeAward
from olg.inputs.tiered.fields import FIRST_YEAR, LONGEST_SERVICE
from olg.inputs.tiered.group import Group
from olg.inputs.tiered.in_force import Member, terms_in_force, turning_hires
from olg.inputs.tiered.plan import TieredPlan
from olg.inputs.tiered.survey import survey

BenefitLever = (
    bills.TieredLever
    | classic.ClosePlan
    | classic.FreezeCola
    | classic.ReduceAccruals
    | classic.CutBenefits
    | classic.RaiseRetirementAge
    | classic.ChangeMemberContribution
    | classic.ChangePublicWages
)
_NO_PLAN = {"multiplier": 0.0, "cash_balance_credit": 0.0, "member_rate": 0.0}
_REACH = {"all_workers": "workers", "all_retirees": "everyone", None: "workers"}


def amend_plan(
    plan: TieredPlan, levers: Iterable[Section], year: int, origin: str = "The bill"
) -> TieredPlan:
    """The plan under a bill, where `year` is the fiscal year that ends on the valuation date.

    It reads each `BenefitLever`; the others are not about the plan's promises.
    Levers take effect in order of `start`, and override what the plan had enacted.
    """
    plan = _with(plan, origin, refund_election_rate=plan.election_rate)
    benefits = [lever for lever in levers if isinstance(lever, BenefitLever)]
    for lever in sorted(benefits, key=lambda lever: lever.start or year + 1):
        plan = _enact(plan, lever, year, f"{origin}: {lever.lever}")
    try:
        for group in plan.groups if benefits else ():
            for member, when in survey(group, plan.changes_for(group), year):
                terms_in_force(group, plan.changes_for(group), member, when, inflation=0.0)
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    return plan


def _with(plan: TieredPlan, origin: str, **keys: Any) -> TieredPlan:
    return validate(TieredPlan, dict(plan) | keys, origin)


def _enact(plan: TieredPlan, lever: BenefitLever, year: int, origin: str) -> TieredPlan:
    plan.check_scope(lever, origin)
    start = lever.start or year + 1
    if start <= year:
        raise InputError(
            f"{origin}: start = {start} is past, since the plan is valued at the end of fiscal "
            f"{year}. Give {year + 1} or later."
        )
    scope = {name: getattr(lever, name) for name in bills.Dated.model_fields} | {"start": start}
    if isinstance(lever, bills.RaisePensions | bills.PayLumpSum):
        award = validate(Award, scope | _award(lever, year, origin), origin)
        return _with(plan, origin, awards=(*plan.awards, award))
    if isinstance(lever, bills.NewTier):
        _refuse_used_name(plan, lever, origin)
    first_hires = max(start, year + 2)
    changes = []
    for keys in _changes(plan, lever, start, first_hires):
        reach = keys.pop("applies_to")
        if reach == "new_hires":
            keys |= {"start": first_hires, "hired_from": first_hires}
        elif reach == "current_workers":
            keys["hired_before"] = start + 1
        else:
            keys["applies_to"] = _REACH.get(reach, reach)
        changes.append(validate(Change, scope | keys, origin))
    return _with(plan, origin, changes=(*plan.changes, *changes))


def _award(lever: bills.RaisePensions | bills.PayLumpSum, year: int, origin: str) -> dict[str, Any]:
    if max((lever.retired_before or 0) - 1, lever.retired_from or 0) > year + 1:
        raise InputError(
            f"{origin}: it reaches only today's retirees, whose pensions began by {year + 1}. "
            "Give earlier years of retirement, or amend the COLA."
        )
    keys = {name: getattr(lever, name) for name in RetireeAward.model_fields}
    if isinstance(lever, bills.PayLumpSum):
        return keys | {"kind": "lump_sum", "years": lever.years}
    return keys | {"kind": "raise"}


def _refuse_used_name(plan: TieredPlan, lever: bills.NewTier, origin: str) -> None:
    for group in _groups(plan, lever):
        used = [t.name for t in group.tiers] + [c.tier_name for c in plan.changes_for(group)]
        if lever.name in used:
            raise InputError(
                f"{origin}: '{group.name}' already has a tier named '{lever.name}'. Choose "
                "another name, or amend that tier."
            )


def _groups(plan: TieredPlan, lever: bills.Dated) -> list[Group]:
    return [group for group in plan.groups if not lever.groups or group.name in lever.groups]


def _changes(
    plan: TieredPlan, lever: BenefitLever, start: int, first_hires: int
) -> Iterator[dict[str, Any]]:
    """The keys of each `Change` that a lever makes, with the lever's own words for its reach."""
    reach = {"applies_to": getattr(lever, "applies_to", None)}
    hires = {"applies_to": "new_hires", "share_of_hires": getattr(lever, "share", None)}
    match lever:
        case bills.Amend():
            yield reach | lever.provisions
        case bills.ChangeCola():
            yield reach | {"edit_cola": {n: getattr(lever, n) for n in ColaEdit.model_fields}}
        case bills.NewTier():
            yield hires | lever.provisions | {"tier_name": lever.name}
        case bills.ReopenPlan():
            for group in _groups(plan, lever):
                if (hired := last_open_year(plan, group, first_hires)) is not None:
                    yield hires | {"groups": (group.name,), "as_if_hired_in": hired}
        case bills.ChangeRetirementAge():
            spared = lever.spares_from_age
            weights = (1.0,) * (spared - 20) + (0.0,) if spared else ()
            yield from _sparing(reach | {"retirement_age_change": lever.years}, weights, start)
        case classic.ClosePlan():
            yield hires | _NO_PLAN | {"dc_employer_rate": lever.dc_rate}
        case classic.FreezeCola():
            yield reach | _freeze(lever, start)
        case classic.ReduceAccruals():
            yield reach | {"accrual_change": -lever.cut, "dc_employer_rate_change": lever.dc_rate}
        case classic.CutBenefits():
            keys = {"pension_change": -lever.cut, "dc_employer_rate_change": lever.dc_rate}
            yield from _sparing(reach | keys, _fading(lever.fades_by_age), start)
        case classic.RaiseRetirementAge():
            keys = {"retirement_age_change": lever.years}
            yield from _sparing(reach | keys, _fading(lever.fades_by_age), start)
        case classic.ChangeMemberContribution():
            yield reach | {"member_rate_change": lever.change}
        case classic.ChangePublicWages() if lever.by_age is not None:
            yield {"applies_to": "current_workers", "pay_change": 1, "weight_by_age": lever.by_age}
        case classic.ChangePublicWages():
            yield reach | {"pay_change": lever.change}


def _freeze(lever: classic.FreezeCola, start: int) -> dict[str, Any]:
    """By default the first raise that can be held opens year 1, since year 0's is in the census."""
    first_held = lever.start or start + 1
    freeze = {
        "indexation": lever.indexation,
        "first": first_held,
        "through": None if lever.years is None else first_held + lever.years - 1,
        "until_funded_ratio": lever.until_funded_ratio,
        "indexation_after": None if lever.indexation_after == 1 else lever.indexation_after,
    }
    return {"freeze": freeze}


def _fading(by_age: int | None) -> tuple[float, ...]:
    return tuple(1 - n / (by_age - 20) for n in range(by_age - 19)) if by_age else ()


def _sparing(
    keys: dict[str, Any], weights: tuple[float, ...], start: int
) -> Iterator[dict[str, Any]]:
    """A transition by age is for those at work in `start`. Later hires get the whole change."""
    if weights:
        yield keys | {"applies_to": "current_workers", "weight_by_age": weights}
        yield keys | {"applies_to": "workers", "hired_from": start + 1}
    else:
        yield keys


def last_open_year(plan: TieredPlan, group: Group, year: int) -> int | None:
    """The last year whose hires all earn benefits in `year`, if some later hires will not."""
    changes = plan.changes_for(group)
    turns = turning_hires(group, changes)

    def is_open(hired: int) -> bool:
        member = Member(hired, born=hired - 30)
        return terms_in_force(group, changes, member, max(year, hired), 0.0).earns_benefits

    if all(is_open(hired) for hired in (year, *turns) if hired >= year):
        return None
    earliest = max(year - LONGEST_SERVICE, FIRST_YEAR)
    return next((hired for hired in range(year - 1, earliest, -1) if is_open(hired)), None)
