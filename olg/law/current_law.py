"""Current law for a drafter: in plain words, and as the present value of each key of a lever."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from olg.errors import InputError
from olg.law.earlier_laws import law_in, statutory_rate
from olg.law.economy import Economy
from olg.law.funding import Funding
from olg.law.origins import Origin, term_origin
from olg.law.pool_summary import group_names, plan_name, plan_of
from olg.law.tiered import in_words
from olg.law.tiered.in_words import percent as percent
from olg.law.tiered.standing import Standing, retirees_terms, standing_tiers
from olg.notes import listed


def require_tiers(economy: Economy, user: str) -> None:
    """Refuse a plan that the rest of this module cannot describe."""
    if not economy.is_tiered:
        raise InputError(f"{user} needs a plan with tiers. For this one, use `olg evaluate`.")


def plans_of(economy: Economy) -> tuple[Economy, ...]:
    """A pool's plans, or the economy alone. A pool's own sections only summarize them."""
    return economy.pool or (economy,)


def overview(economy: Economy) -> Iterator[str]:
    """A sentence for each funding rule, each COLA of today's retirees, and what is yet to start."""
    payments = defaultdict[str, list[str]](list)
    colas = defaultdict[str, list[str]](list)
    for each in plans_of(economy):
        payments[_payment(each)].append(plan_name(each))
        by_group = defaultdict[str, dict[str, str]](dict)
        for group, terms in retirees_terms(each):
            by_group[group][terms.tier.name] = in_words.cola(terms, each.outlook)
        for group, texts in by_group.items():
            is_alike = len(set(texts.values())) == 1
            for tier, text in texts.items():
                people = plan_of(each).group(group), None if is_alike else tier
                colas[text].append(in_words.members_of(*people, "those"))
    for text, names in payments.items():
        whose = f" of {' and '.join(names)}," if economy.pool else ""
        yield f"In our model{whose} employers pay {text}"
    for text, names in colas.items():
        whose = f", for {listed(list(dict.fromkeys(names)))}" if len(colas) > 1 else ""
        yield f"The COLA of today's retirees{whose}: {text}."
    plan = plan_of(economy)
    starts = {change.start for change in plan.changes} | {award.start for award in plan.awards}
    if later := [str(year) for year in sorted(starts) if year > economy.first_fiscal_year]:
        yield f"In our model, changes already enacted start in fiscal {', '.join(later)}."


def _payment(plan: Economy) -> str:
    funding = law_in(plan, plan.first_fiscal_year).funding
    if funding.policy == "fixed_rate":
        rate = statutory_rate(plan, plan.first_fiscal_year)
        share = "share" if rate is None else percent(rate)
        moves = []
        if law := funding.adjustment:
            moves.append(f"The law takes {in_words.value(Funding, 'adjustment', law)}.")
        if funding.catch_up:
            steps = (first for first, _ in funding.rate_steps)
            held = max([plan.first_fiscal_year + funding.catch_up_after, *steps])
            when = f"After fiscal {held}" if plan.first_fiscal_year > 1 else "Later"
            moves.append(
                f"{when}, lawmakers are taken to close {percent(funding.catch_up)} of its gap to "
                "the required rate each year."
            )
        ending = f". {' '.join(moves)}" if moves else ", however well it is funded."
        return f"a fixed {share} of payroll{ending}"
    if funding.policy not in ("arc", "smoothing"):
        return f"by the {funding.policy.replace('_', ' ')} rule."
    share = "" if funding.commitment == 1 else f"{percent(funding.commitment)} of "
    smoothed = f" Gains and losses count in over {funding.smoothing_years} years."
    end = funding.paid_off_by or funding.target_year
    when = f"by fiscal {end}" if end else f"over {funding.amortization_years} years"
    return (
        f"{share}what the actuary requires: their part of each year's new pensions, and enough to "
        f"pay off any shortfall {when}."
    ) + smoothed * (funding.policy == "smoothing")


def tiers(economy: Economy) -> Iterator[dict[str, Any]]:
    """Each tier's terms, and then those of today's retirees. `who` says which.

    All have their `people` in words, and `values` and `words` by key. Tiers also have a `title`,
    and `sentences` that each have a `text` and the `origins` of its terms.
    """
    several_groups = len(group_names(economy)) > 1
    next_hires = economy.first_fiscal_year + 1
    for plan in plans_of(economy):
        group_named = plan_of(plan).group
        for tier in standing_tiers(plan):
            is_open = tier.hired_before is None or tier.hired_before > next_hires
            yield in_words.tier_values(tier.terms, plan.outlook) | {
                "group": tier.group,
                "people": in_words.members_of(group_named(tier.group), tier.terms.tier.name),
                "who": "hires" if is_open else "workers",
                "title": in_words.hired(tier) + f" ({tier.group})" * several_groups,
                "sentences": [
                    {"text": text, "origins": [_origin(plan, tier, key) for key in keys]}
                    for text, *keys in in_words.sentences(tier.terms, plan.outlook)
                ],
            }
        for group, terms in retirees_terms(plan):
            yield in_words.tier_values(terms, plan.outlook) | {
                "group": group,
                "people": in_words.members_of(group_named(group), terms.tier.name, "retirees"),
                "who": "retirees",
            }


def _origin(plan: Economy, tier: Standing, key: str) -> Origin:
    """A plan that olg did not build records no origins: what it leaves out is a default."""
    name = tier.terms.tier.name
    if plan.calibration and plan.calibration.origins:
        year = max(plan.first_fiscal_year, tier.hired_from or 0)
        return term_origin(plan, key, tier.group, name, year)
    group = plan_of(plan).group(tier.group)
    typed = [each.model_fields_set for each in group.tiers if each.name == name]
    is_given = (
        not typed or key in typed[0] or any(key in x.provisions for x in plan_of(plan).changes)
    )
    return Origin(kind="yours" if is_given else "default", source="")


def shared_values(plan: Economy) -> dict[str, Any]:
    """The values that all of a plan's tiers have in common."""
    persistent, transitory = plan.wages.variances("public")
    return {
        **{key: getattr(plan.funding, key) for key in plan.funding.settings_in_use()},
        **{
            key: getattr(plan.plan, key)
            for key in ("discount_rate", "equity_share", "refund_above")
        },
        "persistent_variance": persistent,
        "transitory_variance": transitory,
    }


def mean_pension(plan: Economy) -> float:
    """That of today's retirees; zero if there are none."""
    retirees = [row for group in plan_of(plan).groups for row in group.retirees]
    paid = sum(row.count * row.pension for row in retirees)
    return paid and paid / sum(row.count for row in retirees)
