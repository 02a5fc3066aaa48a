"""A bill as provisions: when each starts, and each term that it moves from one value to another."""

from collections import defaultdict
from collections.abc import Container, Iterator
from functools import cache, partial
from typing import Any, NamedTuple

from olg.law import funding_levers, levers
from olg.law.amend import enact, moved_trigger, surveyed
from olg.law.apply import for_plan
from olg.law.changes import ColaEdit, Dated
from olg.law.current_law import plans_of
from olg.law.earlier_laws import law_in, statutory_rate
from olg.law.economy import Economy
from olg.law.funding import OPENING_STATE, Funding
from olg.law.funding_changes import amortization_settings, dropped_by
from olg.law.memory import remembered
from olg.law.origins import term_origin
from olg.law.plan import WageRisk
from olg.law.pool_summary import group_names, plan_name, plan_of
from olg.law.pools import reached, reaching
from olg.law.reform import Reform
from olg.law.tiered.in_words import NONE as NONE
from olg.law.tiered.in_words import PART_OF, member_share, value, yearly_raise
from olg.law.tiered.moving_terms import MemberShare
from olg.law.tiered.plan import TieredPlan
from olg.law.tiered.provisions import Cola, Provisions
from olg.law.tiered.term_changes import Case, Whom, cases, tier_title, whom_in_words
from olg.notes import listed

# Levers whose sign turns on what current law is. The others move a term by a stated amount.
_SETTING = {
    *("amend", "new_tier", "change_cola", "freeze_cola", "set_funding_policy", "set_amortization")
}
# Keys of a lever that need no words of their own, if the term on the right has them.
_SHOWN_AS = {
    "change": "funding.rate",
    "employer_rate": "funding.rate",
    "until_funded_ratio": "plan.until_funded_ratio",
}
_PLAIN_WHEN_ABSENT = ("dc_", "cash_balance_")  # it is well known which plans have accounts
_PAST = "past_service_multiplier"
_UNSPOKEN = ("lever", "start", "groups", "tiers", "rule_source", "settings", *OPENING_STATE)


class Move(NamedTuple):
    """One term's old and new value in words, for `whom`: by default all whom the lever reaches."""

    old: str
    new: str
    is_inferred: bool = False
    whom: str = ""


class Provision(NamedTuple):
    """A lever's `details` and the `terms` that it moves, each by key. `scope` names its tiers."""

    lever: str
    start: int
    is_for_members: bool
    sets_terms: bool
    scope: list[str]
    details: dict[str, str]
    terms: dict[str, list[Move]]


@remembered
def provisions_of(economy: Economy, reform: Reform) -> list[Provision]:
    """One for each lever that this kind of plan is given, in the bill's order."""
    bill = for_plan(reform, economy)
    cases_of = defaultdict[int, list[Case]](list)
    starts = {}
    for plan in plans_of(economy):
        own = (reaching(plan, bill) if economy.pool else bill).levers
        law: tuple[Any, Any, int] = plan.plan, own, plan.first_law_year
        amended, made_by = enact(*law)
        for place, position in enumerate(reached(plan, bill) if economy.pool else range(len(own))):
            if place in made_by:
                change = amended.changes[made_by.index(place)]
                starts[position] = (change.freeze and change.freeze.first) or change.start
                for group in surveyed(*law, plan.markets.inflation) if plan.is_tiered else ():
                    cases_of[position] += cases(group, place)
    provisions = []
    for position, lever in enumerate(bill.levers):
        start = starts.get(position) or levers.start_of(lever, economy.first_law_year)
        terms = _members_terms(economy, lever, cases_of[position])
        if isinstance(lever, levers.Amend) and not economy.is_tiered:
            terms = dict(_paper_terms(economy, lever))
        terms |= _funding_terms(economy, lever, start)
        moves_trigger = isinstance(lever, levers.FreezeCola) and all(
            moved_trigger(plan.plan, lever) for plan in plans_of(economy)
        )
        provisions.append(
            Provision(
                "cola_trigger" if moves_trigger else lever.lever,
                start - economy.first_law_year + economy.first_fiscal_year,
                is_for_members=isinstance(lever, Dated),
                sets_terms=lever.lever in _SETTING or "employer_rate" in lever.given,
                scope=list(_scope(economy, lever)),
                details=dict(_details(economy, lever, terms)),
                terms=terms,
            )
        )
    return provisions


def _scope(economy: Economy, lever: levers.AnyLever) -> Iterator[str]:
    if isinstance(lever, Dated):
        yield from (name if economy.pool else f"the group “{name}”" for name in lever.groups)
        for name in lever.tiers:
            yield tier_title(plan_of(economy).groups, name) or f"the tier “{name}”"


def _terms_given(lever: levers.AnyLever) -> dict[str, str]:
    """For each key of the lever that is a term of a tier, the term that it is worded in."""
    if isinstance(lever, levers.ChangeCola | levers.FreezeCola):
        return dict.fromkeys(ColaEdit.model_fields, "cola")
    given = getattr(lever, "amended", getattr(lever, "provisions", ()))
    return {key: PART_OF.get(key, key) for key in given}


def _details(
    economy: Economy, lever: levers.AnyLever, terms: Container[str]
) -> Iterator[tuple[str, str]]:
    """The lever's keys that no term shows, unless they say nothing."""
    shown = {*_UNSPOKEN, *_terms_given(lever)}
    for key, field in type(lever).model_fields.items():
        given = getattr(lever, key)
        is_idle = given == field.default and given in (None, 0, 1, ())
        if not (is_idle or key in shown or _SHOWN_AS.get(key, "") in terms):
            is_cola = isinstance(given, Cola)
            yield (
                key,
                yearly_raise(given, economy.outlook) if is_cola else value(type(lever), key, given),
            )


def _members_terms(
    economy: Economy, lever: levers.AnyLever, found: list[Case]
) -> dict[str, list[Move]]:
    given = set(_terms_given(lever).values())
    if _PAST in given:
        past = value(type(lever), _PAST, getattr(lever, _PAST))
        found = [
            case._replace(
                old=case.old | {_PAST: case.old["multiplier"]}, new=case.new | {_PAST: past}
            )
            if "multiplier" in case.old
            else case
            for case in found
        ]
    origin_of = cache(partial(term_origin, economy))
    terms = {}
    for key in (_PAST, *Provisions.model_fields):
        having = [case for case in found if key in case.old]
        moved = [case for case in having if case.old[key] != case.new[key]]
        if key == "early" and "normal" in terms and not given:
            continue  # a new retirement age moves it in step
        alike = defaultdict[Move, set[Whom]](set)
        for whom, year, old, new in dict.fromkeys(
            (case.whom, case.year, case.old[key], case.new[key])
            for case in moved or having * (key in given)
        ):
            is_plain = old == NONE and key.startswith(_PLAIN_WHEN_ABSENT)
            origin = origin_of(key.removeprefix("past_service_"), whom.group, whom.tier, year)
            alike[Move(old, new, origin.standing == "inferred" and not is_plain)].add(whom)
        if alike:
            everyone = {case.whom for case in having}
            terms[key] = [
                move._replace(whom=whom_in_words(some, everyone, plan_of(economy).groups))
                for move, some in alike.items()
            ]
    return terms


def _paper_terms(economy: Economy, lever: levers.Amend) -> Iterator[tuple[str, list[Move]]]:
    """But for earlier bills, pensions follow inflation and members share nothing."""
    plan = economy.plan
    if cola := lever.provisions.get("cola"):
        old = [Cola(inflation_share=1), *plan.every("cola")][-1]
        outlook = economy.outlook
        yield "cola", [Move(yearly_raise(old, outlook), yearly_raise(cola, outlook))]
    if share := lever.provisions.get("member_share"):
        old = [MemberShare(), *plan.every("member_share")][-1]
        yield "member_share", [Move(member_share(old.rule()), member_share(share.rule()))]


def _funding_terms(economy: Economy, lever: levers.AnyLever, year: int) -> dict[str, list[Move]]:
    alike = defaultdict[str, dict[Move, list[Economy]]](lambda: defaultdict(list))
    for plan in plans_of(economy):
        for term, old, new in _settings(plan, lever, year):
            group = group_names(plan)[0] if economy.pool else ""
            is_law = term.startswith("funding.") and old != NONE
            is_inferred = is_law and term_origin(economy, term, group).standing == "inferred"
            alike[term][Move(old, new, is_inferred)].append(plan)
    return {
        term: [
            move._replace(whom=listed(list(map(plan_name, plans))) if len(moves) > 1 else "")
            for move, plans in moves.items()
        ]
        for term, moves in alike.items()
    }


def _settings(plan: Economy, lever: levers.AnyLever, year: int) -> Iterator[tuple[str, str, str]]:
    """For a lever on the fund: each key of the economy that it sets, from what and to what."""
    law = law_in(plan, year)
    funding = law.funding
    rate = statutory_rate(plan, year)
    now = {key: getattr(funding, key) for key in funding.settings_in_use()} | {"rate": rate}
    new: dict[str, Any] = {}  # in [funding]

    def moved(section: str, table: Any, key: str, *ends: Any) -> tuple[str, str, str]:
        old, new = (value(table, key, end) for end in ends)
        return f"{section}.{key}", old, new

    match lever:
        case funding_levers.SetDiscountRate(rate=given, change=change):
            given = plan.plan.discount_rate + (change or 0) if given is None else given
            yield moved("plan", TieredPlan, "discount_rate", law.plan.discount_rate, given)
        case funding_levers.SetEquityShare():
            yield moved("plan", TieredPlan, "equity_share", law.plan.equity_share, lever.share)
        case funding_levers.CapSurplus():
            yield moved(
                "plan", TieredPlan, "refund_above", law.plan.refund_above, lever.funded_ratio
            )
        case funding_levers.SetCommitment():
            new = {"commitment": lever.commitment}
        case funding_levers.SetAmortization():
            settings = amortization_settings(
                lever, funding, funding.policy, year, plan.first_law_year
            )
            new = {
                k if k in settings else "target_year": x for k, x in lever.funding_settings.items()
            }
            new |= dropped_by(funding, funding.policy, settings, year)
        case funding_levers.SetFundingPolicy():
            new = {"policy": lever.policy, **lever.funding_settings}
            new |= dropped_by(funding, lever.policy, lever.funding_settings, year)
        case funding_levers.RampContributions(employer_rate=given) if rate is not None:
            new = {"rate": max(rate + (lever.change or 0), 0) if given is None else given}
        case levers.FreezeCola(until_funded_ratio=float() as given) if plan.is_tiered:
            awaited = {freeze.until_funded_ratio for freeze in plan.plan.every("freeze")}
            for old in filter(None, awaited) if plan_of(plan).groups_in(lever) else ():
                yield moved("plan", type(lever), "until_funded_ratio", old, given)
        case levers.SetPublicWageRisk():
            variances = zip(WageRisk.model_fields, plan.wage_variances_now("public"), strict=True)
            for key, old in variances:
                if key in lever.given:
                    yield moved("wages", WageRisk, key, old, lever.given[key])
    for key, given in new.items():
        if key not in _UNSPOKEN:
            yield moved("funding", Funding, key, now.get(key), given)
