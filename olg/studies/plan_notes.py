"""What a reader should be told about how a plan was built."""

from collections.abc import Iterator
from statistics import fmean

from olg.inputs.cautions import LEAST_DC_RATE, life_table_cautions
from olg.inputs.economy import Economy, Provenance
from olg.inputs.origins import check_first, gap_to_reported
from olg.inputs.shipped_plans import COMMON_YEAR, POOL, reported_liability, state_plans, yearly_cola
from olg.inputs.tiered.group import Group
from olg.inputs.tiered.in_force import NEVER, TermsInForce, terms_in_force
from olg.inputs.tiered.plan import TieredPlan
from olg.inputs.tiered.survey import survey


def plan_notes(economy: Economy, liability: float, bill: Economy | None = None) -> Iterator[str]:
    """Any fitted factor, the gap to the actuary's liability, and cautions on the inputs.

    First come the tiers that fail the federal test, today or in the economy under a `bill`.
    """
    today = failing_tiers(economy)
    yield from _federal_test("Under current law", today)
    if bill is not None:
        added = {tier: x for tier, x in failing_tiers(bill).items() if today.get(tier) != x}
        yield from _federal_test("Under the bill", added)
        if paying := sorted(_paying_for_nothing(bill) - _paying_for_nothing(economy)):
            yield (
                f"Under the bill, members of {', '.join(paying)} pay member_rate to the fund but "
                "earn no pension or cash balance. If that is not meant, name the tiers whose rate "
                "changes."
            )
    plan, record = economy.plan, economy.calibration or Provenance()
    if isinstance(plan, TieredPlan):
        yield from _doubtful_units(plan, liability)
        if fitted := [f"{name} {factor:g}" for name, factor in plan.factors if factor != 1]:
            yield (
                f"Fitted factors scale the plan to its reported totals: {', '.join(fitted)}. "
                "A match with those totals is no evidence of fit; --unfitted turns them off."
            )
        if abs(gap := liability / (record.reported.get("liability") or liability or 1) - 1) > 0.001:
            side = "above" if gap > 0 else "below"
            yield f"Under current law, the liability is {abs(gap):.1%} {side} the reported one."
    yield from life_table_cautions(economy)
    yield from calibration_notes(economy)


def calibration_notes(economy: Economy) -> list[str]:
    """A plan's grade, where a state's indexation is a what-if, and the cautions of its data."""
    record = economy.calibration or Provenance()
    first = _grade(economy, record) if economy.is_tiered else _what_if(economy, record)
    return [*first, *(f"Calibration: {note}" for note in record.notes)]


def _grade(economy: Economy, record: Provenance) -> Iterator[str]:
    if not (origins := economy.origins):
        return
    text = f"The plan's grade is {economy.grade}, on a scale of A to D."
    gaps = [
        f"{what} was {abs(gap):.0%} {'above' if gap > 0 else 'below'}"
        for name, what in (("liability", "liability"), ("normal_cost_rate", "normal cost"))
        if (gap := gap_to_reported(name, record.unfitted or {}, record.reported))
    ]
    if gaps:
        text += f" Before fitting, its {' and its '.join(gaps)} the actuary's."
    if key := check_first(origins):
        origin = origins[key]
        text += (
            f" Check {key} first ({origin.kind}: {origin.source}). A likely error in it moves the "
            f"liability by {origin.effect:.1%}."
        )
    yield text


def _what_if(economy: Economy, record: Provenance) -> Iterator[str]:
    """The paper's plan follows inflation in full, which few real plans do."""
    recent = (record.year or 0) >= COMMON_YEAR - 3
    plans = state_plans(record.state) if record.state and record.method and recent else {}
    if not plans:
        return
    weights = [reported_liability(table) for table in plans.values()]
    raises = [yearly_cola(table) for table in plans.values()]
    mean, inflation = fmean(raises, weights), economy.markets.inflation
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
    yield (
        f"The paper's model indexes every pension in full, at {inflation:.1%} a year. {text} For "
        f"current law, use {names}."
    )


def _doubtful_units(plan: TieredPlan, liability: float) -> Iterator[str]:
    """Reports often give assets in thousands or millions, and pensions by the month."""
    if plan.assets and liability and not 0.005 < plan.assets / liability < 50:
        yield (
            f"The assets of ${plan.assets:,.0f} are out of scale with the liability of "
            f"${liability:,.0f}. Check that plan.assets and the censuses are in dollars."
        )
    for group in plan.groups:
        pensions = [row.pension for row in group.retirees if row.count]
        pay = [row.pay for row in group.actives if row.count]
        if pensions and pay and max(pensions) < 0.08 * max(pay):
            yield (
                f"No pension of '{group.name}' is above ${max(pensions):,.0f}, though pay reaches "
                f"${max(pay):,.0f}. Check that pensions are in dollars a year, not a month."
            )


def _paying_for_nothing(economy: Economy) -> set[str]:
    return {
        f"'{terms.tier.name}' ({group.name})"
        for group, terms in _terms_at_work(economy)
        if terms.tier.member_rate and not (any(terms.multipliers) or terms.tier.cash_balance_credit)
    }


def _terms_at_work(economy: Economy) -> Iterator[tuple[Group, TermsInForce]]:
    """Each set of terms under which somebody works, now or later."""
    if not isinstance(economy.plan, TieredPlan):
        return
    for group in economy.plan.groups:
        changes = economy.plan.changes_for(group)
        for member, year in survey(group, changes, economy.first_fiscal_year - 1):
            if member.last_worked == NEVER:
                yield group, terms_in_force(group, changes, member, year, economy.markets.inflation)


def failing_tiers(economy: Economy) -> dict[tuple[str, str], float]:
    """The lowest total rate, by group and tier, where those outside Social Security earn no
    pension and their accounts get less than federal law asks. A cash balance is an account."""
    found = dict[tuple[str, str], float]()
    for group, terms in _terms_at_work(economy):
        tier, earns_pension = terms.tier, any(terms.multipliers) and terms.accrual_factor > 0
        if tier.social_security or earns_pension:
            continue
        total = tier.dc_member_rate + tier.dc_employer_rate
        if tier.cash_balance_credit and not any(terms.multipliers):
            total += tier.member_rate + tier.cash_balance_credit * terms.accrual_factor
        if total < LEAST_DC_RATE - 1e-9:
            found[group.name, tier.name] = min(total, found.get((group.name, tier.name), 1.0))
    return found


def _federal_test(law: str, failing: dict[tuple[str, str], float]) -> Iterator[str]:
    if not failing:
        return
    lowest, highest = min(failing.values()), max(failing.values())
    tiers = ", ".join(f"'{tier}' ({group})" for group, tier in failing)
    rate = f"{'as little as ' * (lowest < highest)}{100 * lowest:.4g}% of pay in an account"
    yield (
        f"{law}, members of {tiers} who are outside Social Security earn no pension and get "
        f"{rate if highest else 'no account'}. That fails the federal test, which asks for "
        f"{LEAST_DC_RATE:.1%} of pay (26 CFR 31.3121(b)(7)-2), so they would have to be enrolled. "
        "To count that cost, add social_security = true to their tier, or to an amend or new_tier "
        "lever."
    )
