"""Says why a lever changes nothing on a plan."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from olg.errors import InputError
from olg.law import levers
from olg.law.amend import moved_trigger, surveyed
from olg.law.changes import Dated
from olg.law.tiered.former import former_cohorts
from olg.law.tiered.in_force import NEVER, Member, turning_retirements
from olg.law.tiered.moving_terms import RULE_KEYS
from olg.law.tiered.plan import TieredPlan
from olg.law.tiered.survey import SurveyedGroup
from olg.law.tiered.terms import FORMULA, TermsInForce
from olg.raises import RaiseRule

_DIGITS = 12


def idle_levers(
    plan: TieredPlan,
    bill: Sequence[levers.AnyLever],
    year: int,
    inflation: float,
    inflation_sd: float = 0.0,
) -> dict[int, str]:
    """Why each lever on pay or pensions that changes no member's terms does not, by position."""

    def acts(bill: Sequence[levers.AnyLever], position: int) -> bool:
        groups = surveyed(plan, bill, year + 1, inflation)
        return any(_needs(group, position, inflation_sd) for group in groups)

    def reason(position: int, lever: Any) -> str | None:
        if isinstance(lever, levers.AwardLever):
            return _idle_award(plan, lever, year)
        groups = surveyed(plan, bill, year + 1, inflation)
        if isinstance(lever, levers.OfferBuyout):
            return _idle_buyout(groups, lever)
        if _moves_awaited_ratio(plan, lever) or acts(bill, position):
            return None
        with suppress(InputError):  # it cannot stand without the others
            if len(bill) > 1 and acts([lever], 0):
                return "another provision of the bill overrides it, or does the same"
        if isinstance(lever, levers.ReopenPlan) and lever.share:
            return _idle_reopening(groups, lever, year)
        return _idle_terms(groups, lever, position)

    dated = ((at, lever) for at, lever in enumerate(bill) if isinstance(lever, Dated))
    return {position: why for position, lever in dated if (why := reason(position, lever))}


def _cases(group: SurveyedGroup) -> Iterator[tuple[Member, list[int]]]:
    """Levers for retirees also reach those at work who retire before they start."""
    yield from group.cases
    cohorts = turning_retirements(group.timeline.changes)
    for member, years in group.cases:
        if member.last_worked == NEVER:
            soonest = max(member.hired, group.year) + 1
            for retired in {max(when, soonest) for when in (soonest, *cohorts)}:
                yield member._replace(last_worked=retired - 1, retired=retired), years


def _reached(group: SurveyedGroup, position: int) -> Iterator[tuple[Member, list[int], set[int]]]:
    """Those whom the lever may reach, the years from its start, and its changes' places."""
    changes = group.timeline.changes
    if not (places := set(group.places_of(position))):
        return
    start = min(changes[place].start for place in places)
    # A lever can also reach later hires through the terms that a reopening gives them.
    reopenings = {place for place, change in enumerate(changes) if change.as_if_hired_in}
    for member, years in _cases(group):
        if not (places | reopenings).isdisjoint(group.timeline.reaching(member)):
            yield member, [year for year in years if year >= start], places


def _needs(group: SurveyedGroup, position: int, inflation_sd: float) -> bool:
    """Whether anyone's terms would differ without the lever."""
    history = group.timeline.history
    prices = group.timeline.outlook.inflation, inflation_sd
    try:
        return any(
            with_it is not without
            and _substance(with_it, member, *prices) != _substance(without, member, *prices)
            for member, years, places in _reached(group, position)
            for funded in (False, True)
            for with_it, without in zip(
                history(member, years, funded), history(member, years, funded, places), strict=True
            )
        )
    except InputError:  # the others cannot stand without it
        return True


def _moves_awaited_ratio(plan: TieredPlan, lever: Dated) -> bool:
    if not isinstance(lever, levers.FreezeCola) or "freeze" not in moved_trigger(plan, lever):
        return False
    return lever.until_funded_ratio != plan.awaited_funded_ratio


def _idle_award(plan: TieredPlan, lever: levers.AwardLever, year: int) -> str | None:
    if not lever.gives_anything:
        return "its share and its amount are both zero"
    start = lever.start or year + 1
    groups = plan.groups_in(lever)
    some_work = any(row.count for group in groups for row in group.actives)
    if some_work and any(map(lever.covers_pensions_of, range(year + 2, start + 1))):
        return None
    retirees = [
        cohort
        for group in groups
        for cohort in former_cohorts(group, year)
        if cohort.row.count and cohort.pension_years[0] <= start
        if lever.names_tier(*group.tiers[cohort.tier].names)
    ]
    if not retirees:
        return "the groups and tiers that it is for have no retirees by its start"
    if not any(
        cohort.age + start - year - 1 >= lever.from_age
        and any(map(lever.covers_pensions_of, cohort.pension_years))
        for cohort in retirees
    ):
        return "no retiree has the age and the year of retirement that it asks for"
    return None


def _idle_buyout(groups: list[SurveyedGroup], lever: levers.OfferBuyout) -> str | None:
    if not lever.take_up:
        return "nobody takes it"
    colas = (
        terms.raise_rule != RaiseRule() or terms.tier.cola.purchasing_power
        for group in groups
        if lever.names_group(*group.timeline.group.names)
        for member, years in _cases(group)
        for terms in group.timeline.history(member, years)
        if lever.names_tier(*terms.tier.names)
    )
    if lever.buys == "cola" and not any(colas):
        return "the members that it reaches have no COLA to sell"
    return None


def _substance(
    terms: TermsInForce, member: Member, inflation: float, inflation_sd: float
) -> dict[str, Any]:
    """The terms that bear on the member's money, without names or rounding errors."""
    tier = terms.tier
    at_work = member.last_worked == NEVER
    substance: dict[str, Any] = {}
    if at_work:
        substance |= {
            "pay": terms.pay_factor,
            "pay_dollars": terms.pay_dollars,
            "dc_member_rate": tier.dc_member_rate,
            "dc_employer_rate": tier.dc_employer_rate,
            "social_security": tier.social_security,
            "leaves_by": (tier.normal, tier.early),
        }
    if at_work and terms.has_pension:
        unread = {"name", "also_called", "hired_from", "cola", "multiplier", "multiplier_steps"}
        substance |= {name: value for name, value in tier if name not in unread} | {
            "multipliers": [round(terms.accrual_factor * m, _DIGITS) for m in terms.multipliers],
            "cash_balance_credit": terms.accrual_factor * tier.cash_balance_credit,
            "pension": terms.pension_factor,
            "member_share": terms.share_rule,
            "past": (terms.past_service, terms.past_pay),
        }
        if not (tier.cash_balance_credit or terms.frozen):
            del substance["cash_balance_interest"]
    if terms.has_pension or not member.born:  # only the census's former members have no birth year
        substance["death_payment"] = tier.death_payment
        substance["purchasing_power"] = tier.cola.purchasing_power
        if terms.raise_rule != RaiseRule():
            substance |= tier.cola.model_dump(exclude=RULE_KEYS) | {
                "raise": terms.assumed_raise,
                "rule": terms.raise_rule.moves(inflation, inflation_sd) and terms.raise_rule,
                "least": terms.cola_floor if tier.cola.service_before else 0.0,
                "inflation_share": terms.inflation_share(inflation),
            }
    return {name: round(x, _DIGITS) if isinstance(x, float) else x for name, x in substance.items()}


def _idle_terms(groups: list[SurveyedGroup], lever: Dated, position: int) -> str:
    """The reason, from the terms that those whom it reaches have under the rest of the bill."""
    if isinstance(lever, levers.HiringLever) and not lever.share:
        return "its share of new hires is zero"
    named = [
        terms
        for group in groups
        for member, years, places in _reached(group, position)
        if not places.isdisjoint(group.timeline.reaching(member))
        for terms in group.timeline.history(member, years, without=places)
        if lever.names_tier(*terms.tier.names)
    ]
    given = set(lever.provisions) if isinstance(lever, levers.Amend) else set()
    if not named:
        return "the groups and tiers that it names have none of the members that it applies to"
    members = [terms for terms in named if terms.has_pension]
    if not members:
        hint = ". To bring them in, name their tiers" if given & FORMULA and not lever.tiers else ""
        return f"those whom it reaches are not in the pension plan{hint}"
    if given == {"cola"} or isinstance(lever, levers.ChangeCola | levers.FreezeCola):
        if all(terms.raise_rule == RaiseRule() for terms in members):
            return "the members that it reaches get no COLA without it"
        if any(terms.raise_rule.follows_fund for terms in members):
            return "their COLA already meets it, however the fund fares"
        largest = max(terms.assumed_raise for terms in members)
        return f"their COLA, at most {largest:.2%} a year, already meets it"
    on_earners = isinstance(lever, levers.ReduceAccruals | levers.ChangeMemberContribution)
    if (on_earners or "member_rate" in given) and not any(terms.in_plan for terms in members):
        return "the members that it reaches earn no more pension, and pay nothing for it"
    if given and not any(m.last_worked == NEVER for g in groups for m, *_ in _reached(g, position)):
        return "nobody whom it reaches is at work"
    return "the members that it reaches have the same terms without it"


def _idle_reopening(groups: list[SurveyedGroup], lever: levers.ReopenPlan, year: int) -> str:
    first_hires = max(lever.start or 0, year + 2)
    hires = [
        terms
        for group in groups
        if lever.names_group(*group.timeline.group.names)
        and any(row.count for row in group.timeline.group.actives)
        for terms in group.timeline.of_hires(first_hires)
        if lever.names_tier(*terms.tier.names)
    ]
    if not hires:
        return "the groups and tiers that it is for take no new hires"
    if all(terms.earns_benefits for terms in hires):
        return "the plan is already open to new hires"
    return "no earlier hires all earn a pension, so there is no tier to reopen. Open a new one"
