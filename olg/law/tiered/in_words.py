"""A tier's terms, and other keys' values, in plain words."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import Any

from pydantic import BaseModel

from olg.law.changes import PerYear
from olg.law.funding import Adjustment
from olg.law.memory import remembered
from olg.law.messages import unit_of
from olg.law.tiered.group import Group
from olg.law.tiered.in_force import TermsInForce
from olg.law.tiered.member_rates import MEMBER_SCALES, member_rates
from olg.law.tiered.provisions import Cola, EarlyRule, EligibilityRule, PayCap, Provisions, Tier
from olg.law.tiered.standing import Standing
from olg.raises import Limit, Outlook, RaiseRule, Rows, ShareRule

NONE = "none"
# Keys that are worded as part of another's term.
PART_OF = {
    **dict.fromkeys(("multiplier_steps", "multiplier_all_service"), "multiplier"),
    **dict.fromkeys(MEMBER_SCALES, "member_rate"),
    "early_reduction": "early",
    "final_average_steps": "final_average_years",
}


class Figure(str):
    """A term in words, with the least and the most of its figures, by which it rises or falls."""

    sizes: Sequence[float] = ()


def _sized(words: str, *sizes: float) -> Figure:
    figure = Figure(words)
    figure.sizes = min(sizes), max(sizes)
    return figure


def percent(share: float) -> str:
    """As in "2.3%"."""
    return f"{round(100 * share, 3):g}%"


def dollars(amount: float) -> str:
    """As in "$1,200" or "$1.5 billion"."""
    for unit, name in ((1e9, "billion"), (1e6, "million")):
        if amount >= unit:
            return f"${round(amount / unit, 3):,g} {name}"
    return f"${amount:,.0f}"


def years(count: float) -> str:
    """As in "1 year" or "5 years"."""
    return f"{count:g} year{'s' * (count != 1)}"


def value(table: type[BaseModel], key: str, given: Any) -> str:
    """A value of one of this table's keys, in the key's unit."""
    unit = unit_of(table.model_fields[key])
    words = _value(key, unit, given)
    return _sized(words, given) if type(given) in (int, float) and unit != "fiscal year" else words


def _value(key: str, unit: str, given: Any) -> str:
    if isinstance(given, bool):
        return "yes" if given else "no"
    zero_is_none = "pay" in unit or "dollars" in unit or key.startswith("catch_up")
    if given in (None, (), [], {}) or (given == 0 and zero_is_none):
        return NONE
    if isinstance(given, PerYear):
        added = _sum_of(
            given.share and percent(given.share), given.amount and dollars(given.amount)
        )
        return _with_limits(
            added, given.most_years and f"counting at most {years(given.most_years)}"
        )
    if key == "adjustment":  # a lever holds it as it was typed
        return _adjustment(Adjustment.model_validate(given))
    if key == "rate_steps":
        return ", then ".join(f"{percent(rate)} of pay in fiscal {year}" for year, rate in given)
    if isinstance(given, tuple):
        ends = dict.fromkeys(_value(key, unit, end) for end in (min(given), max(given)))
        return f"between {' and '.join(ends)}" if len(ends) > 1 else next(iter(ends))
    if unit.startswith(("share", "ratio")):
        return percent(given) + unit.removeprefix("share").removeprefix("ratio")
    if "dollars" in unit:
        return dollars(given) + unit.partition("dollars")[2]
    if unit == "years":
        return f"age {given}" if key.endswith("_age") else years(given)
    if unit == "variance":
        return f"{given**0.5:.1%} of pay"
    return f"fiscal {given}" if unit == "fiscal year" else str(given)


def _adjustment(law: Adjustment) -> str:
    return _with_limits(
        f"a step up when contributions are under {percent(law.below)} of those required, and "
        f"down when over {percent(law.above)}",
        law.employer_step and f"employers pay {percent(law.employer_step)} of pay more for each",
        law.member_step and f"members pay {percent(law.member_step)} of pay more for each",
        law.raise_step and f"each takes {percent(law.raise_step)} off the raise",
        f"at most {law.most_steps} up and {-law.least_steps} down",
    )


def _with_limits(text: str, *limits: Any) -> str:
    """The text, and then in brackets those of its limits that hold. The others are false."""
    held = "; ".join(filter(None, limits))
    return f"{text} ({held})" if held else text


def _sum_of(*parts: Any) -> str:
    return " plus ".join(filter(None, parts)) or "nothing"


def _hired(first: int | None, before: int | None) -> str:
    if first and before:
        return f"hired from fiscal {first} to {before - 1}"
    return f"hired before fiscal {before}" if before else f"hired from fiscal {first} on"


def hired(tier: Standing) -> str:
    """Who is in a tier."""
    if not (tier.hired_from or tier.hired_before):
        return "All members"
    who = "Those" if tier.share == 1 else f"{percent(tier.share)} of those"
    return f"{who} {_hired(tier.hired_from, tier.hired_before)}"


def members_of(group: Group, tier: str | None, who: str = "members") -> str:
    """A tier's people, or a whole group's. Dates stand for a name such as from-2008."""
    who += f" of '{group.name}'" * (group.name != "members")
    if tier is None:
        return who
    starts = [each.hired_from for each in group.tiers]
    for each, before in zip(group.tiers, [*starts[1:], None], strict=True):
        if each.name == tier and re.fullmatch(r"(from|before)-\d{4}|all", tier):
            return f"{who} {_hired(each.hired_from, before)}" if starts[1:] else who
    return f"{who} in tier '{tier}'"


def _rule(rule: EligibilityRule) -> str:
    parts = (
        rule.age and f"age {rule.age}",
        rule.points and f"age plus service of {rule.points}",
        rule.service and f"{years(rule.service)} of service",
    )
    first, *more = (part for part in parts if isinstance(part, str))
    return f"{first} with {' and '.join(more)}" if more else first


def rules(any_of: Sequence[EligibilityRule]) -> str:
    """As in "age 62 with 5 years of service, or age plus service of 80"."""
    return ", or ".join(map(_rule, any_of)) or NONE


def _reduction(rule: EarlyRule, tier: Tier) -> str:
    if rule.factors:
        return f"{value(EarlyRule, 'factors', rule.factors)} of the full pension, by age"
    cut = tier.early_reduction if rule.reduction is None else rule.reduction
    counted = "early"
    if rule.before_age:
        counted = f"before age {rule.before_age}"
    elif rule.before_service:
        counted = f"short of {rule.before_service}"
    return f"{percent(cut)} less for each year {counted}" if cut else "not reduced"


def early(tier: Tier) -> str:
    """The rules for an early pension, with what each takes from it."""
    runs = groupby(tier.early, lambda rule: _reduction(rule, tier))
    return ", or ".join(f"{rules(_easiest(run))} ({reduction})" for reduction, run in runs) or NONE


def _easiest(alike: Iterable[EarlyRule]) -> list[EarlyRule]:
    """Of rules that differ only in the service that they ask, the least takes in the others."""
    runs = groupby(alike, lambda rule: (rule.age, rule.points))
    return [min(run, key=lambda rule: rule.service) for _, run in runs]


def _formula(law: Cola | PayCap) -> str:
    on_prices = law.inflation_share and f"{percent(law.inflation_share)} of inflation"
    return _sum_of(law.rate and percent(law.rate), on_prices)


def cola(terms: TermsInForce, outlook: Outlook) -> str:
    """The yearly raise that is assumed, with its formula and its limits."""
    return yearly_raise(terms.tier.cola, outlook, terms.raise_rule)


def yearly_raise(law: Cola, outlook: Outlook, in_force: RaiseRule | None = None) -> str:
    """The same for a COLA that comes to `in_force`, under any freeze, cap or least raise."""
    own = law.rule(outlook)
    rule = in_force or own
    rate, promised = rule.assumed, own.assumed
    if valued_apart := not (own.is_fixed or own.follows_prices or own.follows_fund):
        rate, promised = rule.at(outlook), own.at(outlook)
    kept = f"pensions keep {percent(law.purchasing_power)} of their purchasing power"
    floor = law.purchasing_power and kept
    if rule == RaiseRule() or not (rate or rule.follows_fund or rule == own):
        ended = NONE if own == RaiseRule() else "suspended"
        otherwise = promised and f"otherwise {percent(promised)} a year"
        return _sized(_with_limits(ended, otherwise, floor), 0)
    follows = rule.follows_fund or (own.follows_prices and rate == promised)
    is_assumed = rule.follows_fund or (follows and law.assumed is not None)
    grows = ", which grows" * law.first_dollars_indexed
    held = [rate < promised and f"held under the usual {percent(promised)}"]
    words = _with_limits(
        f"{percent(rate)} a year" + ", as assumed" * is_assumed,
        *(_formula_of(law, outlook) if follows else ()),
        valued_apart and f"though the actuary assumes {percent(rule.assumed)}",
        *(map(_limit, rule.limits) if rule.follows_fund else held),
        not law.compound and "not compounded",
        law.first_dollars and f"on the first {dollars(law.first_dollars)}{grows}",
        *(
            f"at most {percent(most)} on the part above {dollars(start)}"
            for start, most in law.dollar_bands
        ),
        law.from_age and f"starting at age {law.from_age}",
        law.after_years > 1 and f"after {law.after_years} years",
        law.service_before and f"only for service before {law.service_before}",
        floor,
    )
    return _sized(words, rate)


def _formula_of(law: Cola, outlook: Outlook) -> list[Any]:
    formula = _formula(law) + "".join(
        f", but {percent(share)} of any above {percent(start)}"
        for start, share in law.inflation_bands
    )
    earned = _mean_return(law.return_years)
    if law.return_share:
        part = f"{percent(law.return_share)} of {earned} above {percent(law.hurdle)}"
        if law.return_part:
            part += f", counting from {' to '.join(map(percent, law.return_part))}"
        formula = part if formula == "nothing" else f"{formula} plus {part}"
    if law.inflation_share or law.inflation_bands:
        formula += f", with inflation at {percent(outlook.inflation)}"
    return [
        formula,
        law.floor > 0 and f"at least {percent(law.floor)}",
        law.floor < 0 and f"pensions can fall by {percent(-law.floor)} in a year",
        law.never_below_first and "never below the first pension",
        law.cap is not None and f"at most {percent(law.cap)}",
        law.cap_by_funded_ratio and f"at most {_by_rows(law.cap_by_funded_ratio, 'funded')}",
        law.cap_by_return and f"by {earned}, at most {_by_rows(law.cap_by_return, 'earned')}",
        law.share_by_funded_ratio and f"of that, {_by_rows(law.share_by_funded_ratio, 'funded')}",
        law.set_by_rule and "the funding rule may change it",
    ]


def _mean_return(count: int) -> str:
    return "the fund's return" if count == 1 else f"the fund's {count}-year mean return"


def _by_rows(rows: Rows, state: str) -> str:
    """As in "1% below 80% funded, then 2% from 80%"."""
    (_, first), *later = rows
    if not later:
        return percent(first)
    steps = ", ".join(f"{percent(figure)} from {percent(start)}" for start, figure in later)
    return f"{percent(first)} below {percent(later[0][0])} {state}, then {steps}"


def _limit(limit: Limit) -> str:
    size = percent(limit.value)
    return {
        "at_most": f"held to {size}",
        "at_least": f"lifted to at least {size}",
        "of_inflation": f"held to {size} of inflation",
        "of_raise": f"only {size} of it is paid",
    }[limit.kind]


def member_share(share: ShareRule | None) -> str:
    """What members pay on top of their rate as the fund fares."""
    if share is None:
        return NONE
    beyond = f" beyond {percent(share.above)} of pay" * bool(share.above)
    added = _sum_of(
        share.of_amortization
        and f"{percent(share.of_amortization)} of the payment on the debt{beyond}",
        share.of_normal_cost
        and f"{percent(share.of_normal_cost)} of any change that a bill makes in the normal cost",
        share.of_revaluation
        and f"{percent(share.of_revaluation)} of what a new discount rate adds to the normal cost",
        share.of_return_shortfall
        and f"{percent(share.of_return_shortfall / 100)} of pay for each point by which "
        f"{_mean_return(share.return_years)} misses the assumed",
        share.set_by_rule and "what the funding rule asks of them",
    )
    least = f"{percent(-share.least)} of pay less" if share.least < 0 else percent(share.least)
    most = f"{percent(abs(share.most))} of pay {'less' if share.most < 0 else 'more'}"
    return f"{added} (from {least} to {most})"


def multiplier(terms: TermsInForce) -> str:
    """What a year of work earns, with any steps by service."""
    factor = terms.accrual_factor * terms.pension_factor
    if not (factor and terms.has_multiplier):
        return _sized(NONE, 0)
    earned = [rate * factor for rate in terms.multipliers]
    for_all = {service: rate * factor for service, rate in terms.tier.multiplier_all_service}
    words = _with_limits(
        f"{percent(earned[0])} of final pay",
        *(f"{percent(x)} for all service once it reaches {years(n)}" for n, x in for_all.items()),
        *(
            new != old and f"{percent(new)} for service beyond {years(service)}"
            for service, (old, new) in enumerate(pairwise(earned), 1)
        ),
    )
    return _sized(words, *earned, *for_all.values())


def member_rate(tier: Tier) -> str:
    """What members pay, with any steps by pay or service."""
    words = _with_limits(
        f"{percent(tier.member_rate)} of pay",
        *(f"{percent(x)} if pay is over {dollars(pay)}" for pay, x in tier.member_rate_bands),
        *(f"{percent(x)} of the part above {dollars(pay)}" for pay, x in tier.member_rate_above),
        *(f"{percent(x)} after {years(count)} of service" for count, x in tier.member_rate_steps),
    )
    rates = member_rates(tier)
    return _sized(words if rates != [0] else NONE, *rates)


def _shorter_averages(tier: Tier) -> str:
    return "".join(
        f", or {years(count)} with {years(service)} of service"
        for service, count in tier.final_average_steps
    )


def _career_factor(tier: Tier) -> str:
    steps = [f"{percent(x)} with {years(count)} of service" for count, x in tier.career_factor]
    most = percent(max(tier.late_factors, default=1.0))
    return f"{' and '.join(steps)}, up to {most} in all" if steps else NONE


def pay_cap(cap: PayCap) -> str:
    """The most pay that counts, and how that grows."""
    if cap.wage_base:
        return (
            f"{percent(cap.wage_base)} of " * (cap.wage_base != 1) + "Social Security's wage base"
        )
    if not cap.amount:
        return NONE
    grows = cap.rate or cap.inflation_share
    return _with_limits(
        f"{dollars(cap.amount)} a year",
        grows and f"in {cap.year}, growing by {_formula(cap)}",
        grows and cap.cap is not None and f"at most {percent(cap.cap)}",
    )


@remembered
def each_term(terms: TermsInForce, outlook: Outlook) -> dict[str, str]:
    """Every term of a tier, by its key."""
    tier = terms.tier
    credit = tier.cash_balance_credit * terms.accrual_factor
    averaged = tier.final_average_years
    special = {
        "multiplier": multiplier(terms),
        "final_average_years": _sized(years(averaged) + _shorter_averages(tier), averaged),
        "career_factor": _career_factor(tier),
        "normal": rules(tier.normal),
        "early": early(tier),
        "cola": cola(terms, outlook),
        "member_rate": member_rate(tier),
        "member_share": member_share(terms.share_rule),
        "pay_cap": pay_cap(tier.pay_cap),
        "social_security": "covered" if tier.social_security else "not covered",
        "cash_balance_credit": value(Provisions, "cash_balance_credit", credit),
        **({} if credit else {"cash_balance_interest": NONE}),
    }
    return {
        key: special.get(key) or value(Provisions, key, getattr(tier, key))
        for key in Provisions.model_fields
        if key not in PART_OF
    }


def sentences(terms: TermsInForce, outlook: Outlook) -> Iterator[tuple[str, ...]]:
    """What a tier promises and asks: each sentence, and then the keys that it states."""
    tier = terms.tier
    words = each_term(terms, outlook)
    if words["multiplier"] != NONE:
        most = f", up to {percent(tier.max_replacement)} in all" if tier.max_replacement else ""
        yield f"Each year of work earns {words['multiplier']}{most}.", "multiplier"
        count = tier.final_average_years
        final = f"the mean of the last {count} years" if count > 1 else "the last year's"
        final += _shorter_averages(tier)
        yield f"Final pay is {final}.", "final_average_years"
        yield f"The pension vests after {words['vesting_years']}.", "vesting_years"
        yield f"A full pension needs {words['normal']}.", "normal"
        if tier.early:
            yield f"An early one needs {words['early']}.", "early"
        if tier.career_factor:
            added = words["career_factor"]
            yield f"A long career adds to the share that her age earns: {added}.", "career_factor"
        yield f"Cost-of-living raises (the COLA): {words['cola']}.", "cola"
    else:
        yield "Work earns no pension on final pay.", "multiplier"
    if tier.cash_balance_credit:
        yield (
            f"The employer credits {percent(tier.cash_balance_credit)} of pay to a cash balance, "
            f"which earns {percent(tier.cash_balance_interest)} a year.",
            "cash_balance_credit",
        )
    if tier.dc_member_rate or tier.dc_employer_rate:
        yield (
            f"A defined-contribution (DC) account gets {percent(tier.dc_member_rate)} of pay from "
            f"the member, and {percent(tier.dc_employer_rate)} from the employer.",
            "dc_member_rate",
            "dc_employer_rate",
        )
    if words["pay_cap"] != NONE:
        yield f"Pay counts only up to {words['pay_cap']}.", "pay_cap"
    paid = words["member_rate"].replace(NONE, "nothing")
    covered = "in" if tier.social_security else "outside"
    yield f"Members pay {paid} to the fund, and are {covered} Social Security.", "member_rate"
    if terms.share_rule:
        yield f"They also pay {words['member_share']}, which earns no refund.", "member_share"


def tier_values(terms: TermsInForce, outlook: Outlook) -> dict[str, Any]:
    """Values as a form takes them, and `words` for those that are no single number."""
    tier = terms.tier
    each = each_term(terms, outlook)
    values = tier.model_dump(mode="json", include=set(Provisions.model_fields))
    values["multiplier"] = terms.multipliers[0] * terms.accrual_factor
    for key in ("normal", "early"):
        values[key] = [rule.model_dump(exclude_defaults=True) for rule in getattr(tier, key)]
    tables = ("cola", "pay_cap", "member_share")
    for name in tables:
        values |= {f"{name}.{key}": given for key, given in getattr(tier, name)}
        values[name] = getattr(tier, name).model_dump(exclude_defaults=True)
    words = {
        **{key: each[key] for key in ("normal", "early", *tables)},
        **{key: each[whole] for key, whole in PART_OF.items() if isinstance(values[key], list)},
        **{f"cola.{key}": each["cola"] for key, given in tier.cola if isinstance(given, tuple)},
        "accrual": f"a year earns {percent(values['multiplier'])}",
    }
    return {"tier": tier.name, "also_called": tier.also_called, "values": values, "words": words}
