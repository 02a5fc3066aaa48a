"""Turns a bill's levers on pay and pensions into dated terms, on either kind of plan."""

from collections.abc import Iterator, Sequence
from typing import Any

from olg.errors import InputError, within
from olg.law import levers
from olg.law.base import Section
from olg.law.changes import (
    NO_PLAN,
    Award,
    Buyout,
    Change,
    ColaEdit,
    ColaFreeze,
    Dated,
    refuse_percentage,
)
from olg.law.economy import FIRST_AGE
from olg.law.fields import FIRST_YEAR, LAST_YEAR, LONGEST_SERVICE
from olg.law.hiring import SharesOfHires
from olg.law.memory import remembered
from olg.law.messages import validate
from olg.law.order import order_of
from olg.law.tiered.in_force import Timeline, turning_hires
from olg.law.tiered.member_rates import MEMBER_SCALES
from olg.law.tiered.plan import TieredPlan
from olg.law.tiered.survey import SurveyedGroup
from olg.law.tiered.terms import FORMULA
from olg.raises import Outlook

Keys = dict[str, Any]
_REACH = {"all_workers": "workers", "all_retirees": "everyone"}


@remembered
def enact(
    plan: Any, bill: Sequence[levers.AnyLever], first_year: int
) -> tuple[Any, list[int | None]]:
    """The plan under the bill's `Dated` levers, and the position of the lever behind each change.

    Levers take effect in the order of `order_of`, and override the changes that the plan had, whose
    position is None. `first_year` is the fiscal year that follows the valuation date.
    """
    draft = plan
    made_by: list[int | None] = [None] * len(plan.changes)
    shares = SharesOfHires(plan.changes)
    in_own_names = [_in_own_names(plan, lever) for lever in bill]

    def add(name: str, term: Section) -> None:
        nonlocal draft
        draft = draft.replaced(**{name: (*getattr(draft, name), term)})

    for position in order_of(in_own_names, first_year):
        lever = bill[position]
        start = levers.start_of(lever, first_year)
        first_hires = max(start, first_year + 1)
        with within(lever.lever, "levers", position):
            _refuse_impossible(draft, lever, start, first_year)
            keys: Keys = {"start": start}
            if isinstance(lever, levers.AwardLever):
                kind = "lump_sum" if isinstance(lever, levers.PayLumpSum) else "raise"
                keys |= {"kind": kind, "later_retirees": True}
                add("awards", validate(Award, _shared(lever, Award) | keys))
            elif isinstance(lever, levers.OfferBuyout):
                add("buyouts", validate(Buyout, _shared(lever, Buyout) | keys))
            elif isinstance(lever, Dated):
                if isinstance(lever, levers.HiringLever):
                    keys |= shares.take(in_own_names[position], first_hires)
                    keys["applies_to"] = "new_hires"
                keys = _shared(lever, Change) | keys
                keys["fixes_member_rate"] = _fixes_member_rate(plan, keys)
                for own in _changes(plan, draft, lever, start, first_hires):
                    add("changes", validate(Change, _dated(keys | own, first_hires)))
                    made_by.append(position)
    return validate(type(plan), dict(draft), "", "plan"), made_by


@remembered
def surveyed(
    plan: TieredPlan, bill: Sequence[levers.AnyLever], first_year: int, inflation: float
) -> list[SurveyedGroup]:
    """Each group under the bill. Terms that some member could not have are refused."""
    amended, made_by = enact(plan, bill, first_year)
    outlook = Outlook(inflation, plan.discount_rate)
    return [
        SurveyedGroup(group, amended.changes, made_by, first_year - 1, outlook)
        for group in amended.groups
    ]


def _shared(lever: Section, term: type[Section]) -> Keys:
    """The lever's keys that the term has too. They mean the same in both."""
    return {name: value for name, value in lever if name in term.model_fields and value is not None}


def _fixes_member_rate(plan: Any, keys: Keys) -> bool:
    """A bill that names members' rate has said what they pay for its pensions."""
    names_rate = not {"member_rate", *MEMBER_SCALES}.isdisjoint([*keys, keys.get("rest_paid_as")])
    is_shared = any(share.of_normal_cost for share in plan.every("member_share"))
    return names_rate and is_shared and "member_share" not in keys


def _in_own_names(plan: Any, lever: Any) -> Any:
    """The lever without other names for groups and tiers, so that levers can be compared."""
    if not (isinstance(lever, Dated) and (lever.groups or lever.tiers)):
        return lever

    def own(typed: Sequence[str], known: list[tuple[str, ...]]) -> tuple[str, ...]:
        return tuple(
            found for name in typed for found in [x[0] for x in known if name in x] or [name]
        )

    groups = plan.groups_in(lever)
    return lever.replaced(
        groups=own(lever.groups, [group.names for group in groups]),
        tiers=own(lever.tiers, [names for group in groups for names in plan.tier_names(group)]),
    )


def _refuse_impossible(plan: TieredPlan, lever: Any, start: int, first_year: int) -> None:
    """Refuse a lever whose dates or names do not fit the plan."""
    if start < first_year:
        raise InputError(
            f"start = {start} is past, since the plan is valued at the end of fiscal "
            f"{first_year - 1}. Give {first_year} or later, or price it on the plan of an earlier "
            "year, such as TX-TRS@2022.",
            "start",
        )
    keys = vars(lever)
    if keys.get("groups") or keys.get("tiers"):
        plan.check_scope(lever)
    refuse_percentage(keys.get("until_funded_ratio"))
    last_named = max((keys.get("retired_before") or 0) - 1, keys.get("retired_from") or 0)
    if last_named > start and keys.get("applies_to", "retirees") == "retirees":
        raise InputError(
            f"it reaches only those whose pensions begin by its start, {start}. Give earlier "
            "years of retirement or a later start, or amend everyone's COLA."
        )
    for group in plan.groups_in(lever) if isinstance(lever, levers.NewTier) else ():
        if lever.name in (names[0] for names in plan.tier_names(group)):
            raise InputError(
                f"'{group.name}' already has a tier named '{lever.name}'. Choose another name, or "
                "amend that tier.",
                "name",
            )


def _changes(
    current_law: Any, plan: TieredPlan, lever: Dated, start: int, first_hires: int
) -> Iterator[Keys]:
    """For each `Change` that a lever makes, the keys beyond those that the two share."""
    match lever:
        case levers.Amend():
            yield {"members_only": _is_for_members(current_law, lever, first_hires)}
        case levers.ChangeCola():
            yield {"edit_cola": _shared(lever, ColaEdit)}
        case levers.NewTier():
            yield {"tier_name": lever.name}
        case levers.ReopenPlan():
            for group in plan.groups_in(lever):
                if hired := _last_open_year(plan.timeline(group), first_hires):
                    yield {"groups": (group.name,), "as_if_hired_in": hired}
        case levers.ClosePlan():
            yield {"dc_employer_rate": lever.dc_rate, **NO_PLAN}
        case levers.FreezeCola():
            yield moved_trigger(current_law, lever) or {"freeze": _freeze(lever, start)}
        case levers.ReduceAccruals():
            yield {"accrual_change": -lever.cut, "dc_employer_rate_change": lever.dc_rate}
        case levers.CutBenefits():
            keys = {"pension_change": -lever.cut, "dc_employer_rate_change": lever.dc_rate}
            yield from _sparing(keys, lever, start)
        case levers.RaiseRetirementAge() | levers.ChangeRetirementAge():
            yield from _sparing({"retirement_age_change": lever.years}, lever, start)
        case levers.ChangeMemberContribution():
            yield {"member_rate_change": lever.change}
        case levers.ChangePublicWages(by_age=None):
            yield {"pay_change": lever.change or 0.0, "pay_dollars": lever.dollars or 0.0}
        case levers.ChangePublicWages():
            yield {"applies_to": "current_workers", "pay_change": 1, "weight_by_age": lever.by_age}


def _dated(keys: Keys, first_hires: int) -> Keys:
    """A change's keys, with the lever's words for its reach put as dates."""
    reach = keys.get("applies_to", "workers")
    keys["applies_to"] = _REACH.get(reach, reach)
    if reach == "new_hires":
        keys.update(applies_to="workers", start=first_hires, hired_from=first_hires)
    elif reach == "current_workers":
        keys.update(applies_to="workers", hired_before=keys["start"] + 1)
    # A bill's indexed limit grows from its start, unless it names another year.
    if (cola := keys.get("cola")) and cola.first_dollars_indexed and not cola.first_dollars_year:
        keys["cola"] = cola.replaced(first_dollars_year=keys["start"])
    return keys


def _freeze(lever: levers.FreezeCola, start: int) -> Keys:
    """By default the first raise that can be held opens year 1, since year 0's is in the census."""
    first = lever.start or start + 1
    limits = {name: value for name, value in lever.given.items() if name in ColaFreeze.model_fields}
    return limits | {"first": first, "through": lever.years and first + lever.years - 1}


def moved_trigger(plan: Any, lever: levers.FreezeCola) -> Keys:
    """Where raises wait already, a freeze that gives only a funded ratio changes only that."""
    ratio = lever.until_funded_ratio
    given = lever.given.keys()
    limits = given & {"indexation", "share_of_raise", "years", "indexation_after"}
    if ratio is None or limits or not isinstance(plan, TieredPlan):
        return {}
    if any(len(cola.share_by_funded_ratio) > 1 for cola in plan.every("cola")):
        return {"edit_cola": {"whole_at_funded_ratio": ratio}}
    narrowed = given & {"groups", "tiers", "retired_from", "retired_before"}
    still_waits = any(
        freeze.until_funded_ratio is not None
        and (freeze.through or LAST_YEAR) >= (lever.start or 0)
        for freeze in plan.every("freeze")
    )
    if still_waits and lever.applies_to == "all_retirees" and not narrowed:
        return {"freeze": {"share_of_raise": 1.0, "until_funded_ratio": ratio}}  # holds no raise
    return {}


def _sparing(keys: Keys, lever: Dated, start: int) -> list[Keys]:
    """A transition by age is for those at work in `start`. Later hires get the whole change."""
    if age := vars(lever).get("fades_by_age"):  # evenly, from one at the youngest to zero
        weights = [1 - years / (age - FIRST_AGE) for years in range(age - FIRST_AGE + 1)]
    elif age := vars(lever).get("spares_from_age"):
        weights = [1.0] * (age - FIRST_AGE) + [0.0]
    else:
        return [keys]
    return [
        keys | {"applies_to": "current_workers", "weight_by_age": weights},
        keys | {"applies_to": "workers", "hired_from": start + 1},
    ]


def _is_for_members(current_law: Any, lever: levers.Amend, first_hires: int) -> bool:
    """It is for those with only a DC account too if it names tiers, or could mean nobody else."""
    if lever.tiers or not isinstance(current_law, TieredPlan):
        return False
    if lever.applies_to != "new_hires" or not any(map(lever.provisions.get, FORMULA)):
        return True
    return any(
        terms.in_plan
        for group in current_law.groups_in(lever)
        for terms in current_law.timeline(group).of_hires(first_hires)
    )


def _last_open_year(timeline: Timeline, year: int) -> int | None:
    """The last year whose hires all earn benefits in `year`, if some later hires will not.

    After a hard freeze nobody does, and it is the last whose hires did when they were hired.
    """
    turns = turning_hires(timeline.group, timeline.changes)

    def is_open(hired: int, when: int) -> bool:
        return all(terms.earns_benefits for terms in timeline.of_hires(hired, when))

    if all(is_open(hired, year) for hired in (year, *turns) if hired >= year):
        return None
    earlier = range(year - 1, max(year - LONGEST_SERVICE, FIRST_YEAR), -1)
    return next((hired for when in (year, 0) for hired in earlier if is_open(hired, when)), None)
