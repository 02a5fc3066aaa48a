"""Notes that depend on the kind of plan: on members' terms, on its fit, and on a bill's reach."""

from collections.abc import Callable, Iterable, Iterator
from statistics import fmean

from olg.law.economy import Economy, Provenance
from olg.law.tiered.plan import TieredPlan
from olg.law.tiered.terms import LEAST_DC_RATE, TermsInForce
from olg.notes import Note
from olg.readers.shipped_plans import (
    COMMON_YEAR,
    POOL,
    reported_liability,
    state_plans,
    yearly_cola,
)
from olg.valuation.tiered.basis import ValuationBasis, shared_horizon
from olg.valuation.tiered.federal_test import LEAST_MULTIPLIERS, TESTED_AGE
from olg.valuation.tiered.group_law import GroupLaw
from olg.valuation.tiered.membership import recent_membership

_NOTABLE_GAP = 0.001
Tiers = set[tuple[str, str]]  # by the names of group and tier


def member_notes(economy: Economy, bill: Economy | None) -> Iterator[Note]:
    """Under current law, and then what is new in the economy under a `bill`."""
    failing, combined = federal_standing(economy)
    yield from _federal_test("Under current law", failing, combined)
    if bill is None or bill is economy:
        return
    now_failing, now_combined = federal_standing(bill)
    yield from _federal_test("Under the bill", now_failing - failing, now_combined - combined)
    before = _terms_at_work(economy)
    after = _terms_at_work(bill)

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
            f"The bill ends the accruals of {_named(paying)} but not their member_rate, which "
            "they go on paying to the fund. If that is not meant, amend it to 0.",
        )
    old_caps, caps = ({(g, t.tier.name, t.tier.pay_cap) for g, t in law} for law in (before, after))
    capped = {(g, tier) for g, tier, cap in old_caps | caps if cap.amount or cap.wage_base}
    known = {(g, cap) for g, _, cap in old_caps}
    if recapped := capped & {(g, tier) for g, tier, cap in caps if (g, cap) not in known}:
        yield Note(
            "cap_on_mean_pay",
            f"The bill changes the cap on the pay of {_named(recapped)}. Gains by wage level share "
            "its effect among all, so for someone over the cap give `olg member` her --pay. The "
            "federal test for staying outside Social Security does not see a cap.",
        )


def federal_standing(economy: Economy) -> tuple[Tiers, Tiers]:
    """Tiers whose members fail the federal test, and pass only on pension and account together."""
    failing: Tiers = set()
    combined: Tiers = set()
    for law in _groups_at_work(economy):
        result = recent_membership(law).tables.federal_test
        failing |= {(law.group.name, tier) for tier in result.failing}
        combined |= {(law.group.name, tier) for tier in result.passing_combined}
    return failing, combined


def _federal_test(law: str, failing: Tiers, combined: Tiers) -> Iterator[Note]:
    minimum = (
        f"a pension from {TESTED_AGE} of {min(LEAST_MULTIPLIERS.values()):.1%} to "
        f"{max(LEAST_MULTIPLIERS.values()):.0%} of final pay for each year of service, or "
        f"{LEAST_DC_RATE:.1%} of pay in an account (Rev. Proc. 91-40; 26 CFR 31.3121(b)(7)-2)"
    )
    if failing:
        yield Note(
            "enrolled_by_federal_test",
            f"{law}, some or all members of {_named(failing)} fail the federal test for staying "
            f"outside Social Security, which asks for {minimum}. They are enrolled in the years "
            "that they fail it, and the payroll tax is counted.",
        )
    if combined := combined - failing:
        yield Note(
            "federal_test_combined",
            f"{law}, members of {_named(combined)} stay outside Social Security only because their "
            f"pension and account are counted together. Neither alone meets the federal test, "
            f"which asks for {minimum}. To price their enrolment, set social_security = true.",
        )


def _named(tiers: Iterable[tuple[str, str]]) -> str:
    return ", ".join(f"'{tier}' ({group})" for group, tier in sorted(tiers))


def _groups_at_work(economy: Economy) -> list[GroupLaw]:
    if not isinstance(economy.plan, TieredPlan):
        return []
    laws = GroupLaw.each(economy.plan, ValuationBasis.of(economy, shared_horizon()))
    return [law for law in laws if any(row.count for row in law.group.actives)]


def _terms_at_work(economy: Economy) -> list[tuple[str, TermsInForce]]:
    """Those of today's members and of hires, from year 0 on."""
    return [
        (law.group.name, terms)
        for law in _groups_at_work(economy)
        for terms in recent_membership(law).tables.terms_at_work
    ]


def notes_on_fit(economy: Economy, liability: float) -> Iterator[Note]:
    """Any fitted factor, and the gap between this liability and the actuary's."""
    if not isinstance(plan := economy.plan, TieredPlan):
        return
    if fitted := [
        f"{name.replace('_', ' ')} {factor:g}" for name, factor in plan.factors if factor != 1
    ]:
        yield Note(
            "fitted_factors",
            f"Fitted factors scale the plan to its reported totals: {', '.join(fitted)}. "
            "A match with those totals is no evidence of fit. --unfitted turns them off.",
        )
    reported = (economy.calibration or Provenance()).reported.get("liability")
    if reported and abs(gap := liability / reported - 1) > _NOTABLE_GAP:
        side = "above" if gap > 0 else "below"
        text = f"Under current law, the liability is {abs(gap):.1%} {side} the reported one."
        yield Note("gap_to_reported", text)


def notes_on_reach(old: Economy, new: Economy, years: int) -> Iterator[Note]:
    """What a fiscal note on one plan, whose totals cover these years, does not show."""
    if not (isinstance(old.plan, TieredPlan) and isinstance(new.plan, TieredPlan)):
        yield Note(
            "papers_plan",
            "This is the paper's plan: one career and a fully indexed pension. It has no members' "
            "contributions of its own, so employers' figures include theirs.",
        )
        return
    changes = [change for change in new.plan.changes if change not in old.plan.changes]
    awards = new.plan.awards[len(old.plan.awards) :]
    buyouts = new.plan.buyouts[len(old.plan.buyouts) :]
    last = max([0, *(term.start for terms in (changes, awards, buyouts) for term in terms)])
    if last >= old.first_fiscal_year + years:
        yield Note(
            "starts_late",
            f"Part of the bill starts in {last}, after the {years} years that totals cover.",
        )
    reaches_them = any(c.applies_to in ("everyone", "future_retirees") for c in changes)
    if (reaches_them or buyouts) and any(group.inactive_balances for group in old.plan.groups):
        yield Note(
            "balances_not_reached",
            "Former members who are known only by their balances are not reached by the bill.",
        )


def note_on_indexation(economy: Economy) -> Iterator[str]:
    """The paper's plan follows inflation in full, which few real plans do."""
    record = economy.calibration or Provenance()
    recent = (record.year or 0) >= COMMON_YEAR - 3
    is_calibrated_state = record.method and not economy.is_tiered
    plans = state_plans(record.state) if record.state and is_calibrated_state and recent else {}
    if not plans:
        return
    weights = [reported_liability(table) for table in plans.values()]
    raises = [yearly_cola(table) for table in plans.values()]
    mean = fmean(raises, weights)
    inflation = economy.markets.inflation
    without = fmean([not rate for rate in raises], weights)
    real = f"In {COMMON_YEAR}, {record.state}'s plans"
    if not mean:
        text = f"{real} paid no automatic COLA, so any saving from cutting one is a what-if."
    elif mean < inflation - 0.001:
        text = f"{real} promised at most {mean:.1%} a year on average"
        text += f", and none for {without:.0%} of the liability" * (without >= 0.005)
        text += ", so the rest is a what-if."
    else:
        text = f"{real} promised up to {mean:.1%} a year, under caps and limits that are left out."
    names = ", ".join(plans) + f" or {record.state}-{POOL}" * (len(plans) > 1)
    yield Note(
        "full_indexation",
        f"The paper's model indexes every pension in full, at {inflation:.1%} a year. {text} For "
        f"current law, use {names}.",
    )
