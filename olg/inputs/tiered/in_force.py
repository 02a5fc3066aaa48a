"""The terms in force for one member in one year, under a plan's dated changes.

Every year here is a fiscal year.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

from olg.errors import InputError
from olg.inputs.tiered.changes import Change, ColaEdit, ColaFreeze
from olg.inputs.tiered.fields import LONGEST_SERVICE
from olg.inputs.tiered.group import Group
from olg.inputs.tiered.provisions import EarlyRule, Rule, Tier

NEVER = 9999
AnyRule = TypeVar("AnyRule", bound=Rule)


class Member(NamedTuple):
    """All about a member that decides which changes reach her."""

    hired: int  # first year worked
    born: int = 0  # she is `year - born` when a year begins
    draw: float = 0.0  # a change for a share of hires reaches those whose draw is below it
    last_worked: int = NEVER
    retired: int = NEVER  # first year of her pension


@dataclass(frozen=True)
class TermsInForce:
    """A tier as amended. The numbers here take the place of its multipliers and its COLA's rate."""

    tier: Tier
    multipliers: tuple[float, ...]  # by completed service
    cola_rate: float
    cola_floor: float = 0.0  # unlike the rate, not scaled by Cola.service_before
    accrual_factor: float = 1.0
    pension_factor: float = 1.0
    pay_factor: float = 1.0

    @property
    def earns_benefits(self) -> bool:
        """Whether a year's work adds to a pension or a cash balance."""
        offered = any(self.multipliers) or self.tier.cash_balance_credit > 0
        return offered and self.accrual_factor > 0

    @property
    def in_plan(self) -> bool:
        """False for those who have only a DC account, or nothing."""
        return any(self.multipliers) or self.tier.cash_balance_credit + self.tier.member_rate > 0


def tier_at_hire(group: Group, hired: int) -> Tier:
    """The last tier that was open when she first worked."""
    return [tier for tier in group.tiers if (tier.hired_from or 0) <= hired][-1]


def turning_years(changes: Sequence[Change]) -> list[int]:
    """The years in which anyone's terms may differ from the year before."""
    years = {c.start + step for c in changes for step in range(c.phase_in_years)}
    freezes = [change.freeze for change in changes if change.freeze]
    years |= {f.first for f in freezes if f.first} | {f.through + 1 for f in freezes if f.through}
    return sorted(years)


def turning_hires(group: Group, changes: Sequence[Change]) -> list[int]:
    """The years whose hires may have other terms than those of the year before."""
    years = {tier.hired_from for tier in group.tiers}
    for change in changes:
        years |= {change.hired_from, change.hired_before}
        if change.share_of_hires is not None:
            years |= {(change.hired_from or 0) + step for step in range(change.phase_in_years)}
    return sorted(year for year in years if year is not None)


def draws(changes: Sequence[Change], hired: int) -> list[tuple[float, float]]:
    """A draw for each part of one year's hires that has its own terms, and that part's share."""
    cuts = sorted({0.0, 1.0} | {_share_reached(change, hired) for change in changes})
    return [(low, high - low) for low, high in pairwise(cuts)]


def terms_in_force(
    group: Group,
    changes: Sequence[Change],
    member: Member,
    year: int,
    inflation: float,
    funded: bool = False,
) -> TermsInForce:
    """Her terms in `year`. `funded` says that a freeze's funded ratio has been reached."""
    by_hire = {}  # hers, and those of the earlier hires whose terms a change may give her
    for hired in {member.hired} | {c.as_if_hired_in for c in changes if c.as_if_hired_in}:
        tier = tier_at_hire(group, hired)
        if tier.social_security is None:
            tier = tier.model_copy(update={"social_security": group.social_security})
        by_hire[hired] = TermsInForce(tier, _multipliers(tier), tier.cola.yearly_raise(inflation))
    for change in changes:
        for hired, terms in by_hire.items():
            person = member._replace(hired=hired)
            if _reaches(change, person, year) and (
                not change.tiers or terms.tier.name in change.tiers
            ):
                if change.as_if_hired_in is not None:
                    terms = replace(by_hire[change.as_if_hired_in], pay_factor=terms.pay_factor)
                by_hire[hired] = _enacted(terms, change, person, year, inflation, funded)
    terms = by_hire[member.hired]
    for name in ("member_rate", "dc_employer_rate"):
        if not -1e-12 <= (rate := getattr(terms.tier, name)) <= 0.6:
            raise InputError(
                f"{name} comes to {rate:.4g} in {year} for tier '{terms.tier.name}' of "
                f"'{group.name}', but must stay from 0 to 0.6. Make the change smaller, or name "
                "the groups and tiers that it is for."
            )
    return terms


def _enacted(
    terms: TermsInForce, change: Change, member: Member, year: int, inflation: float, funded: bool
) -> TermsInForce:
    by_share = change.share_of_hires is not None
    done = 1.0 if by_share else min((year - change.start + 1) / change.phase_in_years, 1.0)
    terms = _with_provisions(terms, change, done, inflation)
    terms = _with_relative_changes(terms, change, done, member)
    if change.edit_cola:
        terms = _with_cola_edit(terms, change.edit_cola, done)
    if change.freeze and (limit := _indexation(change.freeze, year, funded)) is not None:
        terms = _capped(terms, max(limit * inflation, 0.0), done)
    return terms


def _share_reached(change: Change, hired: int) -> float:
    if not (change.hired_from or 0) <= hired < (change.hired_before or NEVER):
        return 0.0
    if change.share_of_hires is None:
        return 1.0
    steps = hired - (change.hired_from or 0) + 1
    return change.share_of_hires * min(steps / change.phase_in_years, 1.0)


def _reaches(change: Change, member: Member, year: int) -> bool:
    covered = {
        "workers": member.last_worked >= change.start,
        "retirees": member.retired <= change.start,
        "future_retirees": member.retired > change.start,
        "everyone": True,
    }[change.applies_to]
    return covered and year >= change.start and member.draw < _share_reached(change, member.hired)


def _multipliers(tier: Tier) -> tuple[float, ...]:
    by_service = [tier.multiplier] * (LONGEST_SERVICE + 1)
    for service, multiplier in tier.multiplier_steps:
        by_service[service:] = [multiplier] * (len(by_service) - service)
    return tuple(by_service)


def _between(old: Any, new: Any, done: float) -> Any:
    """Part of the way from one value to another. What has no middle changes at the last step."""
    if done == 1:
        return new
    if old is None or isinstance(old, bool):
        return old
    if isinstance(new, float):
        return old + done * (new - old)
    if isinstance(new, int):
        return old + int(done * (new - old) + (1e-9 if new > old else -1e-9))
    if _same_kinds_of_rule(old, new):
        names = Rule.model_fields
        return tuple(
            a.model_copy(update={n: _between(getattr(a, n), getattr(b, n), done) for n in names})
            for a, b in zip(old, new, strict=True)
        )
    return old


def _same_kinds_of_rule(old: Any, new: Any) -> bool:
    def kinds(rules: Any) -> list[tuple[bool, ...]]:
        return [(r.age > 0, r.service > 0, r.points > 0) for r in rules if isinstance(r, Rule)]

    return bool(kinds(new)) and kinds(old) == kinds(new)


def _with_provisions(
    terms: TermsInForce, change: Change, done: float, inflation: float
) -> TermsInForce:
    given, tier = change.provisions, terms.tier
    update: dict[str, Any] = {"name": change.tier_name or tier.name}
    if cola := given.pop("cola", None):
        rate = cola.yearly_raise(inflation)
        update["cola"] = cola if rate > 0 or done == 1 else tier.cola
        terms = replace(
            terms,
            cola_rate=_between(terms.cola_rate, rate, done),
            cola_floor=_between(terms.cola_floor, 0.0, done),
        )
    if "multiplier" in given:
        given.setdefault("multiplier_steps", ())
    if "multiplier_steps" in given:
        old = [terms.accrual_factor * multiplier for multiplier in terms.multipliers]
        new = _multipliers(tier.model_copy(update=given))
        blend = tuple(_between(a, b, done) for a, b in zip(old, new, strict=True))
        tier = tier.model_copy(
            update={"cash_balance_credit": tier.cash_balance_credit * terms.accrual_factor}
        )
        terms = replace(terms, multipliers=blend, accrual_factor=1.0)
    update |= {name: _between(getattr(tier, name), new, done) for name, new in given.items()}
    return replace(terms, tier=tier.model_copy(update=update))


def _with_relative_changes(
    terms: TermsInForce, change: Change, done: float, member: Member
) -> TermsInForce:
    weights = change.weight_by_age or (1.0,)
    weight = done * weights[min(max(change.start - member.born - 20, 0), len(weights) - 1)]
    terms = replace(terms, pay_factor=terms.pay_factor * (1 + weight * change.pay_change))
    if not terms.in_plan or not weight:
        return terms
    tier = terms.tier
    later = weight * change.retirement_age_change
    years = int(later + (0.5 if later > 0 else -0.5))
    update = {
        "member_rate": tier.member_rate + done * change.member_rate_change,
        "dc_employer_rate": tier.dc_employer_rate + done * change.dc_employer_rate_change,
        "normal": tuple(_later(rule, years) for rule in tier.normal),
        "early": tuple(_later(rule, years) for rule in tier.early),
    }
    return replace(
        terms,
        tier=tier.model_copy(update=update),
        accrual_factor=terms.accrual_factor * (1 + done * change.accrual_change),
        pension_factor=terms.pension_factor * (1 + weight * change.pension_change),
    )


def _later(rule: AnyRule, years: int) -> AnyRule:
    """Ages and points move. Service moves only where it is all that the rule asks."""
    if not years:
        return rule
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
    return rule.model_copy(update=moved)


def _with_cola_edit(terms: TermsInForce, edit: ColaEdit, done: float) -> TermsInForce:
    if edit.at_most is not None:
        terms = _capped(terms, edit.at_most, done)
    if edit.at_least is not None and edit.at_least > terms.cola_floor:
        scaled = terms.tier.cola.service_before is not None
        lowest = terms.cola_floor if scaled else max(terms.cola_floor, terms.cola_rate)
        terms = replace(terms, cola_floor=_between(min(lowest, edit.at_least), edit.at_least, done))
    cola, update = terms.tier.cola, {}
    for name in ("compound", "first_dollars", "from_age", "after_years"):
        old, new = getattr(cola, name), getattr(edit, name)
        if new is not None and (done == 1 or (old and name != "compound")):
            update[name] = _between(old, new, done)
    return replace(
        terms, tier=terms.tier.model_copy(update={"cola": cola.model_copy(update=update)})
    )


def _capped(terms: TermsInForce, cap: float, done: float) -> TermsInForce:
    return replace(
        terms,
        cola_rate=_between(terms.cola_rate, min(terms.cola_rate, cap), done),
        cola_floor=_between(terms.cola_floor, min(terms.cola_floor, cap), done),
    )


def _indexation(freeze: ColaFreeze, year: int, funded: bool) -> float | None:
    if year < (freeze.first or 0):
        return None
    over = year > (freeze.through or NEVER) or (funded and freeze.until_funded_ratio is not None)
    return freeze.indexation_after if over else freeze.indexation
