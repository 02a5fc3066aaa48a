"""A member's terms, and what one change does to them."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

from olg.errors import InputError
from olg.law.changes import EDITED_COLA_KEYS, Change, ColaEdit
from olg.law.fields import LONGEST_SERVICE, rate_at
from olg.law.tiered.member_rates import (
    MEMBER_SCALES,
    contribution_kept,
    member_rates,
    member_rates_plus,
)
from olg.law.tiered.provisions import EarlyRule, EligibilityRule, PayCap, Tier
from olg.law.tiered.steps import Steps
from olg.raises import Limit, Outlook, RaiseRule, ShareRule

LEAST_DC_RATE = 0.075  # of pay, outside Social Security: 26 CFR 31.3121(b)(7)-2(e)(2)(iii)
COVERAGE_FINAL_FROM = 1984  # the first fiscal year after 20 April 1983: 42 U.S.C. 418(f)
FORMULA = {"multiplier", "multiplier_steps", "multiplier_all_service", "cash_balance_credit"}
# A new value of a key on the left ends those on the right, unless they are given too.
CLEARS = {
    "multiplier": ("multiplier_steps", "multiplier_all_service"),
    "final_average_years": ("final_average_steps",),
    "member_rate": MEMBER_SCALES,
    "member_rate_bands": ("member_rate_above",),
    "member_rate_above": ("member_rate_bands",),
}
_RATE_BEFORE_STEPS = {
    "multiplier_all_service": "multiplier",
    **dict.fromkeys(MEMBER_SCALES, "member_rate"),
}
AnyRule = TypeVar("AnyRule", bound=EligibilityRule)


class PastService(NamedTuple):
    """New multipliers for the years before a change, by the service that she ends up with."""

    before: int
    multipliers: Steps
    first_years: int = LONGEST_SERVICE + 1  # of her service; later ones keep theirs
    done: float = 1.0  # of its phase-in


class PastPay(NamedTuple):
    """A new cap on the pay of the years before a change."""

    before: int
    cap: PayCap
    done: float = 1.0


@dataclass(frozen=True)
class TermsInForce:
    """A tier as amended. The numbers here take the place of its multipliers and its COLA's rate."""

    tier: Tier
    multipliers: tuple[float, ...]  # by completed service
    raise_rule: RaiseRule  # her COLA under every cap, floor and freeze
    cola_rate: float
    cola_floor: float = 0.0  # unlike the rate, not scaled by Cola.service_before
    accrual_factor: float = 1.0
    pension_factor: float = 1.0
    pay_factor: float = 1.0
    frozen: bool = False  # she keeps what she earned under a formula that has ended
    left_out: bool = False  # she was hired into a DC account, or nothing
    rate_is_named: bool = False  # by a bill, so that she shares none of its normal cost
    least_account_rate: float = 0.0
    years_later: int = 0  # not yet in the tier's rules, which it moves only if she has a pension
    pay_dollars: tuple[tuple[int, float], ...] = ()  # added to pay, each in dollars of its year
    past_service: tuple[PastService, ...] = ()
    past_pay: tuple[PastPay, ...] = ()

    @property
    def has_multiplier(self) -> bool:
        """Whether work can earn a pension on final pay."""
        return any(self.multipliers) or any(rate for _, rate in self.tier.multiplier_all_service)

    @property
    def member_rates(self) -> list[float]:
        """Each that she may pay, at any pay or service."""
        return member_rates(self.tier)

    @property
    def has_formula(self) -> bool:
        """Whether the tier has a multiplier or a cash balance."""
        return self.has_multiplier or self.tier.cash_balance_credit > 0

    @property
    def earns_benefits(self) -> bool:
        """Whether a year's work adds to a pension or a cash balance."""
        return self.has_formula and self.accrual_factor > 0

    @property
    def in_plan(self) -> bool:
        """Whether she earns from the plan or pays into it now."""
        return self.has_formula or max(self.member_rates) > 0

    @property
    def has_pension(self) -> bool:
        """False for those who have only a DC account, or nothing."""
        return self.frozen or self.in_plan

    def with_tier(self, **keys: Any) -> "TermsInForce":
        """These terms, with new keys in their tier."""
        return replace(self, tier=self.tier.replaced(**keys)) if keys else self

    @property
    def assumed_raise(self) -> float:
        """The raise that is valued, for one whose whole service counts."""
        return max(self.cola_rate, self.cola_floor) if self.cola_floor else self.cola_rate

    @property
    def share_rule(self) -> ShareRule | None:
        """What she pays on top of her rate as the fund fares, if anything."""
        rule = self.tier.member_share.rule(min(self.member_rates)) if self.in_plan else None
        if rule and self.rate_is_named:
            return replace(rule, of_normal_cost=0.0, of_revaluation=rule.of_normal_cost)
        return rule

    def inflation_share(self, inflation: float) -> float:
        """How much of a little more inflation her raise follows: none at a cap or a floor."""
        cola = self.tier.cola
        unbounded = replace(cola.formula, floor=-1.0, cap=1.0).at(Outlook(inflation))
        follows = cola.floor < self.cola_rate == unbounded
        return rate_at(cola.inflation_bands, inflation, cola.inflation_share) * follows

    def multipliers_with(self, service: int) -> tuple[float, ...]:
        """What each year earns, by completed service, for someone who ends up with `service`."""
        steps = self.tier.multiplier_all_service
        if not steps or service < steps[0][0]:
            return self.multipliers
        years = _years_before_steps(self.tier)
        return (rate_at(steps, service, 0.0),) * years + self.multipliers[years:]


class Reach(NamedTuple):
    """All that a change's effect depends on, of the member and the year."""

    done: float  # of its phase-in
    age_weight: float
    freeze: Limit | None  # what its freeze does to the raise
    worked_before: bool  # that is, before the change was whole
    mean_member_rate: float = 0.0  # before it, if it keeps what she pays


def hired_into(tier: Tier, outlook: Outlook) -> TermsInForce:
    """The tier's own terms."""
    rule = tier.cola.rule(outlook)
    terms = TermsInForce(tier, _multipliers(tier), rule, rule.assumed)
    return replace(terms, left_out=not terms.in_plan)


def as_if_hired_earlier(terms: TermsInForce, earlier: TermsInForce) -> TermsInForce:
    """An earlier hire's terms. She keeps her own pay, and any Social Security."""
    covered = terms.tier.social_security or earlier.tier.social_security
    return replace(
        earlier.with_tier(social_security=covered),
        pay_factor=terms.pay_factor,
        pay_dollars=terms.pay_dollars,
        frozen=False,
    )


def changed(terms: TermsInForce, change: Change, reach: Reach, outlook: Outlook) -> TermsInForce:
    """The terms after one change."""
    before = terms
    terms = _with_provisions(terms, change, reach.done, outlook)
    if change.rest_paid_as:
        kept = contribution_kept(terms.tier, before.tier, change, reach.mean_member_rate)
        terms = terms.with_tier(**kept)
    if change.fixes_member_rate or "member_share" in change.provisions:
        terms = replace(terms, rate_is_named=change.fixes_member_rate)
    if reach.worked_before:
        terms = _with_past_restated(terms, before.tier, change, reach.done)
    if before.has_formula and not terms.has_formula and reach.worked_before:
        terms = replace(terms, frozen=True)
    closes = before.in_plan and change.is_only_for_hires
    if terms.left_out or closes or change.share_of_hires is not None:
        terms = replace(terms, left_out=not terms.in_plan)
    if change.least_account_rate is not None:
        terms = replace(terms, least_account_rate=change.least_account_rate)
    terms = _with_relative_changes(terms, change, reach)
    if change.edit_cola:
        terms = _with_cola_edit(terms, change.edit_cola, change.start, reach.done, outlook)
    if reach.freeze:
        terms = _capped(terms, reach.freeze._replace(done=reach.done), outlook)
    return terms


def finished(terms: TermsInForce) -> TermsInForce:
    """The terms once all changes are made, with what depends on them all."""
    return _topped_up(_with_moved_rules(terms))


def _with_moved_rules(terms: TermsInForce) -> TermsInForce:
    if not terms.years_later:
        return terms
    if terms.has_pension:
        terms = terms.with_tier(
            normal=tuple(_later(rule, terms.years_later) for rule in terms.tier.normal),
            early=tuple(_later(rule, terms.years_later) for rule in terms.tier.early),
        )
    return replace(terms, years_later=0)


def _topped_up(terms: TermsInForce) -> TermsInForce:
    """The terms once she has paid what her account lacks of its least rate."""
    tier = terms.tier
    shortfall = terms.least_account_rate - tier.dc_employer_rate
    if tier.social_security or shortfall <= tier.dc_member_rate:
        return terms
    return terms.with_tier(dc_member_rate=shortfall)


def _multipliers(tier: Tier) -> tuple[float, ...]:
    by_service = [tier.multiplier] * (LONGEST_SERVICE + 1)
    for service, multiplier in tier.multiplier_steps:
        by_service[service:] = [multiplier] * (len(by_service) - service)
    return tuple(by_service)


def _years_before_steps(tier: Tier) -> int:
    return tier.multiplier_steps[0][0] if tier.multiplier_steps else LONGEST_SERVICE + 1


def _between(old: Any, new: Any, done: float) -> Any:
    """Part of the way from one value to another. What has no middle changes at the last step."""
    if _are_rules(new) and set(old) == set(new):  # their order means nothing
        return old
    if done == 1:
        return new
    if old is None or isinstance(old, bool):
        return old
    if isinstance(new, float):
        return old + done * (new - old)
    if isinstance(new, int):
        return old + int(done * (new - old) + (1e-9 if new > old else -1e-9))
    if _are_rules(new) and _kinds(old) == _kinds(new):
        names = EligibilityRule.model_fields
        return tuple(
            a.replaced(**{n: _between(getattr(a, n), getattr(b, n), done) for n in names})
            for a, b in zip(old, new, strict=True)
        )
    return old


def _are_rules(value: Any) -> bool:
    return isinstance(value, tuple) and any(isinstance(item, EligibilityRule) for item in value)


def _kinds(rules: tuple[EligibilityRule, ...]) -> list[tuple[bool, ...]]:
    return [(rule.age > 0, rule.service > 0, rule.points > 0) for rule in rules]


def _provisions_for(terms: TermsInForce, change: Change) -> dict[str, Any]:
    """The change's keys that reach a member with these terms."""
    given = change.provisions
    leaves = terms.tier.social_security and given.get("social_security") is False
    if leaves and change.start >= COVERAGE_FINAL_FROM:
        raise InputError(
            f"social_security = false would take tier '{terms.tier.name}' out of Social Security "
            f"in {change.start}. No coverage can be ended since 1983, even for new hires "
            "(42 U.S.C. 418(f)). Remove the key, or name only groups and tiers that are outside."
        )
    if change.members_only and not terms.in_plan:
        resumes = not terms.left_out and any(given.get(name) for name in FORMULA)
        if not resumes:
            of_members = {*FORMULA, "member_rate", "member_share", *MEMBER_SCALES}
            return {n: x for n, x in given.items() if n not in of_members}
    return given


def _with_provisions(
    terms: TermsInForce, change: Change, done: float, outlook: Outlook
) -> TermsInForce:
    given = _provisions_for(terms, change)
    if not given and not change.tier_name:
        return terms
    if not FORMULA.isdisjoint(given):
        terms = _with_accruals_in_formula(terms)
    if "normal" in given or "early" in given:
        terms = _with_moved_rules(terms)
    tier = terms.tier
    update: dict[str, Any] = {}
    if change.tier_name:
        update = {"name": change.tier_name, "also_called": change.also_called}
    if cola := given.pop("cola", None):
        rule = cola.rule(outlook)
        _refuse_two_means(terms.raise_rule, rule, done)
        update["cola"] = cola if rule != RaiseRule() or done == 1 else tier.cola
        old = terms.cola_rate if tier.cola.service_before else terms.assumed_raise
        terms = replace(
            terms,
            raise_rule=rule.phased_in(terms.raise_rule, done),
            cola_rate=_between(old, rule.assumed, done),
            cola_floor=_between(terms.cola_floor, 0.0, done),
        )
    given = {cleared: () for name in given for cleared in CLEARS.get(name, ())} | given
    if "multiplier_steps" in given:
        blend = _multipliers(tier.replaced(**given))
        if done < 1:
            blend = tuple(
                _between(a, b, done) for a, b in zip(terms.multipliers, blend, strict=True)
            )
        terms = replace(terms, multipliers=blend)
    update |= {name: _between(getattr(tier, name), new, done) for name, new in given.items()}
    if done < 1:
        if "member_share" in given:
            update["member_share"] = given["member_share"].phased_in(tier.member_share, done)
        for name in given.keys() & _RATE_BEFORE_STEPS:
            update[name] = _steps_between(tier, tier.replaced(**given), name, done)
    return terms.with_tier(**update)


def _refuse_two_means(old: RaiseRule, new: RaiseRule, done: float) -> None:
    if (
        done < 1
        and old.follows_returns
        and new.follows_returns
        and old.return_years != new.return_years
    ):
        raise InputError(
            f"A COLA cannot be phased in from return_years = {old.return_years} to "
            f"{new.return_years}. Remove phase_in_years, or keep return_years."
        )


def _steps_between(old: Tier, new: Tier, name: str, done: float) -> Steps:
    def rate(tier: Tier, start: float) -> float:
        return rate_at(getattr(tier, name), start, getattr(tier, _RATE_BEFORE_STEPS[name]))

    starts = sorted({start for tier in (old, new) for start, _ in getattr(tier, name)})
    return tuple((start, _between(rate(old, start), rate(new, start), done)) for start in starts)


def _with_past_restated(
    terms: TermsInForce, was: Tier, change: Change, done: float
) -> TermsInForce:
    past = []
    if multiplier := change.past_service_multiplier:
        past.append(PastService(change.start, ((0, multiplier),), done=done))
    steps = change.provisions.get("multiplier_all_service")
    if steps and terms.tier.multiplier_all_service != was.multiplier_all_service:
        past.append(PastService(change.start, steps, _years_before_steps(terms.tier), done))
    if past:
        terms = replace(terms, past_service=(*terms.past_service, *past))
    if change.pay_cap_covers_past_pay and done == 1:
        past_pay = PastPay(change.whole_from, terms.tier.pay_cap)
        terms = replace(terms, past_pay=(past_pay,))
    return terms


def _with_accruals_in_formula(terms: TermsInForce) -> TermsInForce:
    """An earlier cut in accruals stays on the parts of the formula that a change leaves alone."""
    factor = terms.accrual_factor
    if factor == 1:
        return terms
    tier = terms.tier
    terms = terms.with_tier(
        multiplier=factor * tier.multiplier,
        multiplier_steps=tuple((years, factor * rate) for years, rate in tier.multiplier_steps),
        multiplier_all_service=tuple((y, factor * rate) for y, rate in tier.multiplier_all_service),
        cash_balance_credit=factor * tier.cash_balance_credit,
    )
    multipliers = tuple(factor * multiplier for multiplier in terms.multipliers)
    return replace(terms, multipliers=multipliers, accrual_factor=1.0)


def _with_relative_changes(terms: TermsInForce, change: Change, reach: Reach) -> TermsInForce:
    """Cuts and ages reach all who have a pension. Accruals and rates need her to be earning it."""
    weight = reach.done * reach.age_weight
    if change.pay_change:
        factor = 1 + weight * change.pay_change
        dollars = tuple((year, factor * added) for year, added in terms.pay_dollars)
        terms = replace(terms, pay_factor=terms.pay_factor * factor, pay_dollars=dollars)
    if change.pay_dollars:
        dollars = (*terms.pay_dollars, (change.start, weight * change.pay_dollars))
        terms = replace(terms, pay_dollars=dollars)
    later = weight * change.retirement_age_change
    if years := int(later + (0.5 if later > 0 else -0.5)):
        terms = replace(terms, years_later=terms.years_later + years)
    if not terms.has_pension or not weight:
        return terms
    tier = terms.tier
    update: dict[str, Any] = {}
    if change.member_rate_change and terms.in_plan:
        update |= member_rates_plus(tier, reach.done * change.member_rate_change)
    if change.dc_employer_rate_change and (terms.in_plan or change.pension_change):
        added = reach.done * change.dc_employer_rate_change
        update["dc_employer_rate"] = tier.dc_employer_rate + added
    if change.accrual_change and terms.in_plan:
        factor = terms.accrual_factor * (1 + reach.done * change.accrual_change)
        terms = replace(terms, accrual_factor=factor)
    if change.pension_change:
        factor = terms.pension_factor * (1 + weight * change.pension_change)
        terms = replace(terms, pension_factor=factor)
    return terms.with_tier(**update)


def _later(rule: AnyRule, years: int) -> AnyRule:
    """Ages and points move. Service moves only where it is all that the rule asks."""
    names = [name for name in ("age", "points") if getattr(rule, name)] or ["service"]
    if isinstance(rule, EarlyRule):
        names += [name for name in ("before_age", "before_service") if getattr(rule, name)]
    moved = {name: getattr(rule, name) + years for name in names}
    for name, value in moved.items():
        if value < 1:
            raise InputError(
                f"Retiring {-years} years sooner leaves a rule with {name} = {value}. "
                "Use amend to give the new rules."
            )
    return rule.replaced(**moved)


def _with_cola_edit(
    terms: TermsInForce, edit: ColaEdit, start: int, done: float, outlook: Outlook
) -> TermsInForce:
    if edit.at_most is not None:
        terms = _capped(terms, Limit("at_most", edit.at_most, done), outlook)
    if edit.at_least is not None:
        lifted = terms.raise_rule.limited(Limit("at_least", edit.at_least, done), outlook.inflation)
        terms = replace(terms, raise_rule=lifted)
        if terms.cola_rate < 0:
            terms = replace(terms, cola_rate=min(lifted.assumed, 0.0))
    if edit.at_least is not None and edit.at_least > terms.cola_floor:
        scaled = terms.tier.cola.service_before is not None
        lowest = terms.cola_floor if scaled else max(terms.cola_floor, terms.cola_rate)
        terms = replace(terms, cola_floor=_between(min(lowest, edit.at_least), edit.at_least, done))
    if edit.whole_at_funded_ratio is not None:
        terms = _with_trigger(terms, edit.whole_at_funded_ratio, done)
    cola = terms.tier.cola
    if cola.first_dollars_indexed and edit.first_dollars not in (None, cola.first_dollars):
        # A new limit is in the dollars of the change's start, and so is the one that it phases out.
        growth = (1 + cola.yearly_raise(*outlook)) ** (start - (cola.first_dollars_year or start))
        grown = (cola.first_dollars or 0) * growth
        cola = cola.replaced(first_dollars=grown, first_dollars_year=start)
    update: dict[str, Any] = {}
    for name in EDITED_COLA_KEYS:
        old = getattr(cola, name)
        new = getattr(edit, name)
        if new is not None and (done == 1 or (old and name != "compound")):
            update[name] = _between(old, new, done)
    return terms.with_tier(cola=cola.replaced(**update))


def _with_trigger(terms: TermsInForce, ratio: float, done: float) -> TermsInForce:
    """A raise that waits in part for a funded ratio waits for another. What is assumed stays."""
    rows = terms.raise_rule.share_by_funded_ratio
    if len(rows) < 2:
        return terms
    ratio = _between(rows[-1][0], ratio, done)
    earlier = [(0.0, rows[0][1]), *rows[1:-1]]
    rows = (*(row for row in earlier if row[0] < ratio), (ratio, rows[-1][1]))
    cola = terms.tier.cola.replaced(share_by_funded_ratio=rows)
    rule = replace(terms.raise_rule, share_by_funded_ratio=rows)
    return replace(terms.with_tier(cola=cola), raise_rule=rule)


def _capped(terms: TermsInForce, limit: Limit, outlook: Outlook) -> TermsInForce:
    rule = terms.raise_rule.limited(limit, outlook.inflation)
    has_ended = rule == RaiseRule()
    return replace(
        terms,
        raise_rule=rule,
        cola_rate=0.0 if has_ended else float(limit.applied(terms.cola_rate, outlook.inflation)),
        cola_floor=float(limit.applied(terms.cola_floor, outlook.inflation)),
    )
