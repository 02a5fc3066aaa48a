"""Notes on members' terms: who fails the federal test, and what a bill may not have meant."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import compress

import numpy as np

from olg.law.current_law import plans_of
from olg.law.economy import Economy
from olg.law.pool_summary import plan_of
from olg.law.tiered.in_words import members_of
from olg.law.tiered.terms import LEAST_DC_RATE, TermsInForce
from olg.notes import Note, listed
from olg.valuation.tiered.basis import shared_horizon
from olg.valuation.tiered.federal_test import LEAST_MULTIPLIERS, TESTED_AGE, FederalTest
from olg.valuation.tiered.group_law import GroupLaw
from olg.valuation.tiered.membership import recent_membership

Tiers = set[tuple[str, str]]  # by the names of group and tier


def notes_on_terms(economy: Economy, bill: Economy | None) -> Iterator[Note]:
    """Under current law, and then what is new in the economy under a `bill`."""
    failing, combined = federal_standing(economy)
    yield from _federal_test("Under current law", economy, failing, combined)
    if bill is None or bill is economy:
        return
    now_failing, now_combined = federal_standing(bill)
    yield from _federal_test("Under the bill", bill, now_failing - failing, now_combined - combined)
    before, after = _at_work(economy, "all"), _at_work(bill, "all")

    def newly(holds: Callable[[TermsInForce], bool]) -> Tiers:
        old, new = ({(g, t.tier.name) for g, t in law if holds(t)} for law in (before, after))
        return new - old

    if newly(lambda terms: terms.frozen):
        yield Note(
            "frozen_normal_cost",
            "Frozen members still have a normal cost, since their pensions grow with their pay "
            "and entry age normal spreads that over whole careers. If they stop paying, employers "
            "owe all of it, so employers' normal cost can rise while the liability falls.",
        )
    if paying := newly(lambda terms: any(terms.member_rates) and not terms.earns_benefits):
        yield Note(
            "pays_without_accruing",
            f"The bill ends the accruals of {_named(bill, paying)} but not their member_rate, "
            "which they go on paying to the fund. If that is not meant, amend it to 0.",
        )
    old_caps, caps = ({(g, t.tier.name, t.tier.pay_cap) for g, t in law} for law in (before, after))
    capped = {(g, tier) for g, tier, cap in old_caps | caps if cap.amount or cap.wage_base}
    known = {(g, cap) for g, _, cap in old_caps}
    if recapped := capped & {(g, tier) for g, tier, cap in caps if (g, cap) not in known}:
        yield Note(
            "cap_on_mean_pay",
            f"The bill changes the cap on the pay of {_named(bill, recapped)}. Gains by wage "
            "level share its effect among all, so for someone over the cap give `olg member` her "
            "--pay. The federal test for staying outside Social Security does not see a cap.",
        )


def federal_standing(economy: Economy) -> tuple[Tiers, Tiers]:
    """Tiers whose members fail the federal test, and pass only on pension and account together."""
    failing, combined = (
        {(group, terms.tier.name) for group, terms in _at_work(economy, years)}
        for years in FederalTest._fields
    )
    return failing, combined


def _federal_test(law: str, economy: Economy, failing: Tiers, combined: Tiers) -> Iterator[Note]:
    minimum = (
        f"a pension from {TESTED_AGE} of {min(LEAST_MULTIPLIERS.values()):.1%} to "
        f"{max(LEAST_MULTIPLIERS.values()):.0%} of final pay for each year of service, or "
        f"{LEAST_DC_RATE:.1%} of pay in an account (Rev. Proc. 91-40; 26 CFR 31.3121(b)(7)-2)"
    )
    if failing:
        yield Note(
            "enrolled_by_federal_test",
            f"{law}, some or all {_named(economy, failing)} fail the federal test for staying "
            f"outside Social Security, which asks for {minimum}. They are enrolled in the years "
            "that they fail it, and the payroll tax is counted.",
        )
    if combined := combined - failing:
        yield Note(
            "federal_test_combined",
            f"{law}, {_named(economy, combined)} stay outside Social Security only because their "
            f"pension and account are counted together. Neither alone meets the federal test, "
            f"which asks for {minimum}. To price their enrolment, set social_security = true.",
        )


def _named(economy: Economy, tiers: Tiers) -> str:
    groups = {group.name: group for plan in plans_of(economy) for group in plan_of(plan).groups}
    return listed([members_of(groups[group], tier) for group, tier in sorted(tiers)])


def _at_work(economy: Economy, years: str) -> list[tuple[str, TermsInForce]]:
    """Groups and their terms from date 0 on: in "all" years, or in those of a `FederalTest`."""
    return [
        (law.group.name, terms)
        for each in economy.pool or [economy]
        for law in GroupLaw.in_economy(each, shared_horizon())
        if any(row.count for row in law.group.actives)
        for terms in _terms(law)[years]
    ]


@lru_cache(maxsize=16)
def _terms(law: GroupLaw) -> dict[str, list[TermsInForce]]:
    """From the projection that the valuation uses, which may since have been let go."""
    service = recent_membership(law).service
    to_come = service.date >= 0

    def terms_in(years: np.ndarray) -> list[TermsInForce]:
        if not years.any():
            return []
        return list(compress(service.tables.terms, np.bincount(service.terms[years & to_come])))

    years = service.federal_test._asdict() | {"all": to_come}
    return {name: terms_in(these) for name, these in years.items()}
