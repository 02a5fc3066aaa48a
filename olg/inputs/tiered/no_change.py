"""Says why a lever changes nothing on a plan."""

from collections.abc import Iterator, Sequence
from typing import Any

from olg.errors import InputError
from olg.inputs import levers as classic
from olg.inputs.base import Section
from olg.inputs.tiered import levers as bills
from olg.inputs.tiered.amend import BenefitLever, amend_plan
from olg.inputs.tiered.changes import Award
from olg.inputs.tiered.group import Group
from olg.inputs.tiered.in_force import NEVER, Member, TermsInForce, terms_in_force, turning_years
from olg.inputs.tiered.plan import TieredPlan
from olg.inputs.tiered.survey import survey


def why_no_change(
    plan: TieredPlan,
    lever: Section,
    year: int,
    inflation: float,
    bill: Sequence[Section] = (),
) -> str | None:
    """A sentence if the lever changes no member's terms, alone or within its `bill`; else None.

    It judges each `BenefitLever`, and returns None for any other.
    """
    if not isinstance(lever, BenefitLever):
        return None
    amended = amend_plan(plan, bill or [lever], year)
    if isinstance(lever, bills.RaisePensions | bills.PayLumpSum):
        reason = _idle_award(amended, lever, year)
    elif _is_needed(plan, amended, [x for x in bill if x is not lever], year, inflation):
        reason = None
    elif len(bill) > 1 and _acts_alone(plan, lever, year, inflation):
        reason = "another lever of the bill overrides it, or does the same"
    else:
        reason = _idle_terms(amended, plan, lever, year, inflation)
    return reason and f"{lever.lever} changes nothing: {reason}."


def _is_needed(
    plan: TieredPlan, amended: TieredPlan, others: list[Section], year: int, inflation: float
) -> bool:
    try:
        return _terms_differ(amend_plan(plan, others, year), amended, year, inflation)
    except InputError:  # the others cannot stand without it
        return True


def _acts_alone(plan: TieredPlan, lever: BenefitLever, year: int, inflation: float) -> bool:
    try:
        return _terms_differ(plan, amend_plan(plan, [lever], year), year, inflation)
    except InputError:  # it names a tier that another lever opens
        return False


def _idle_award(
    plan: TieredPlan, lever: bills.RaisePensions | bills.PayLumpSum, year: int
) -> str | None:
    if not lever.share and not lever.amount:
        return "its share and its amount are both zero"
    keys = {name: value for name, value in lever if name in Award.model_fields}
    award = Award(**keys | {"kind": "raise", "start": lever.start or year + 1})
    alone = plan.model_copy(update={"awards": (award,)})
    groups = [group for group in plan.groups if alone.awards_for(group)]
    if not groups:
        return "today's retirees count as their group's oldest tier, which it does not name"
    retirees = [
        (age + award.start - year - 1, began) for g in groups for age, began in _retirees(g, year)
    ]
    if not retirees:
        return "the groups that it names have no retirees"
    first, end = award.retired_from or 0, award.retired_before or NEVER
    if not any(age >= award.from_age and first <= began < end for age, began in retirees):
        return "no retiree has the age and the year of retirement that it asks for"
    return None


def _retirees(group: Group, year: int) -> Iterator[tuple[int, int]]:
    for row in group.retirees:
        for age in row.ages if row.count else ():
            yield from ((age, began) for began in group.retirement_years(row, age, year))


def _terms_differ(before: TieredPlan, after: TieredPlan, year: int, inflation: float) -> bool:
    for group in after.groups:
        old, new = before.changes_for(group), after.changes_for(group)
        for member, when in survey(group, old + new, year):
            outside = member.hired > year + 1 and not any(
                terms_in_force(group, changes, member, y, inflation).in_plan
                for changes in (old, new)
                for y in (member.hired, *turning_years(changes))
                if y >= member.hired
            )
            for funded in (False, True):
                terms = (
                    terms_in_force(group, c, member, when, inflation, funded) for c in (old, new)
                )
                first, second = (_substance(one, member, outside) for one in terms)
                if first != second:
                    return True
    return False


def _substance(terms: TermsInForce, member: Member, outside: bool) -> dict[str, Any]:
    """The terms that bear on the member's money, without names or rounding errors.

    Someone who is `outside` the plan all her life has only her pay, account and Social Security.
    """
    tier, cola = terms.tier, terms.tier.cola
    found: dict[str, Any] = {"death_payment": tier.death_payment}
    if rate := max(terms.cola_rate, terms.cola_floor):
        shape = cola.model_dump(exclude={"rate", "inflation_share", "cap"})
        found |= shape | {"raise": rate, "least": terms.cola_floor if cola.service_before else 0.0}
    if member.last_worked == NEVER:
        pay = {
            "pay": terms.pay_factor,
            "dc": tier.dc_member_rate,
            "dc_employer": tier.dc_employer_rate,
            "social_security": tier.social_security,
        }
        unread = {"name", "hired_from", "cola", "multiplier", "multiplier_steps"}
        found |= tier.model_dump(exclude=unread) | {
            "multipliers": [round(terms.accrual_factor * m, 12) for m in terms.multipliers],
            "cash_balance_credit": terms.accrual_factor * tier.cash_balance_credit,
            "pension": terms.pension_factor,
        }
        if not tier.cash_balance_credit:
            del found["cash_balance_interest"]
        found = pay if outside else found | pay
    return {name: round(x, 12) if isinstance(x, float) else x for name, x in found.items()}


def _idle_terms(
    amended: TieredPlan, plan: TieredPlan, lever: BenefitLever, year: int, inflation: float
) -> str:
    dated = lever if isinstance(lever, bills.Dated) else bills.Dated()
    named = [
        terms
        for group in plan.groups
        if not dated.groups or group.name in dated.groups
        for member, when in survey(group, amended.changes_for(group), year)
        if _is_among(
            member, getattr(lever, "applies_to", None), isinstance(lever, _FOR_HIRES), year
        )
        for terms in [terms_in_force(group, plan.changes_for(group), member, when, inflation)]
        if not dated.tiers or terms.tier.name in dated.tiers
    ]
    if not named:
        return "the groups and tiers that it names have none of the members that it applies to"
    if isinstance(lever, bills.ReopenPlan) and lever.share:
        if all(terms.earns_benefits for terms in named):
            return "the plan is already open to new hires"
        return "nobody earns a pension, so there is no tier to reopen. Use amend or new_tier"
    sets_cola = isinstance(lever, bills.Amend) and set(lever.provisions) == {"cola"}
    if sets_cola or isinstance(lever, bills.ChangeCola | classic.FreezeCola):
        largest = max(max(terms.cola_rate, terms.cola_floor) for terms in named)
        if not largest:
            return "the members that it reaches get no COLA now"
        return f"their COLA, at most {largest:.2%} a year, already meets it"
    if not any(terms.in_plan for terms in named):
        return "the members that it reaches are not in the pension plan"
    return "the members that it reaches already have these terms"


_FOR_HIRES = (bills.NewTier, bills.ReopenPlan, classic.ClosePlan)


def _is_among(member: Member, applies_to: str | None, for_hires: bool, year: int) -> bool:
    if for_hires or applies_to == "new_hires":
        return member.hired > year + 1
    if applies_to in ("retirees", "future_retirees"):
        return (member.retired <= year) == (applies_to == "retirees")
    return applies_to in ("everyone", "all_retirees") or member.last_worked == NEVER
