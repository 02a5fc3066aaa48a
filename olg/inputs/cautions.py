"""Notes on levers that do less, or more, than their names suggest, and on odd life tables."""

from collections.abc import Iterator

from olg.errors import InputError
from olg.inputs import levers
from olg.inputs.apply import apply, pulled
from olg.inputs.death_rates import doubt_on
from olg.inputs.economy import FIRST_AGE, Economy
from olg.inputs.reform import Reform
from olg.inputs.tiered.amend import BenefitLever, amend_plan
from olg.inputs.tiered.in_force import NEVER, terms_in_force
from olg.inputs.tiered.levers import Amend
from olg.inputs.tiered.no_change import why_no_change
from olg.inputs.tiered.plan import TieredPlan
from olg.inputs.tiered.survey import survey

LEAST_DC_RATE = 0.075  # outside Social Security: 26 CFR 31.3121(b)(7)-2
_HIGHEST_REAL_THRESHOLD = 5  # a higher one may mean never, or be a percentage


def lever_cautions(economy: Economy, reform: Reform) -> Iterator[str]:
    """Those that the inputs show, with nothing projected."""
    reformed = apply(economy, reform)
    hybrid, cut = pulled(reform, levers.ReduceAccruals), pulled(reform, levers.CutBenefits)
    if hybrid and cut and hybrid.dc_rate and cut.dc_rate:
        yield (
            "reduce_accruals and cut_benefits each pay a DC contribution, so those reached by both "
            f"get {hybrid.dc_rate + cut.dc_rate:.1%} of their wage."
        )
    freeze = pulled(reform, levers.FreezeCola)
    if freeze and (threshold := freeze.until_funded_ratio or 0) > _HIGHEST_REAL_THRESHOLD:
        yield (
            f"until_funded_ratio = {threshold:g} means {threshold:,.0%} funded. "
            "It is a fraction: write 0.8 for 80%."
        )
    old, new, cap = economy.funding, reformed.funding, reformed.plan.refund_above
    commits = ["commitment" in funding.settings_in_use() for funding in (old, new)]
    if commits == [True, False] and old.commitment != 1 and new.policy != "fixed_rate":
        yield (
            f"The state pays {old.commitment:.0%} of its required contribution today, but is taken "
            f"to pay all that {new.policy} asks. Part of the effect comes from that."
        )
    aims = new.policy not in ("fixed_rate", "stable_debt", "custom")
    changed = pulled(reform, levers.CapSurplus) is not None or new != old
    if cap is not None and cap < new.target and aims and changed:
        yield (
            f"Assets above {cap:.0%} funded leave the fund while contributions aim at "
            f"{new.target:.0%}, so the two work against each other."
        )
    discount = pulled(reform, levers.SetDiscountRate)
    if not discount and reformed.plan.equity_share != economy.plan.equity_share:
        yield (
            f"The discount rate stays at {economy.plan.discount_rate:.2%} though the fund's "
            "expected return changes. Add set_discount_rate to move it too."
        )
    if discount and getattr(economy.plan, "normal_cost_rate", None) is not None:
        yield "set_discount_rate moves the liability only: the normal cost has a rate of its own."
    yield from _closing_without_social_security(economy, pulled(reform, levers.ClosePlan))
    if any(rate.size < 0 for rate in reformed.enacted.extra_rates):
        yield (
            "ramp_contributions lowers the employer's rate, but never below zero or below what "
            "the year's benefits need. In a year when that binds, employers save less."
        )
    if tiers := _given_a_pension(economy, reform):
        yield (
            f"amend gives a pension to members who earn none now, in {', '.join(tiers)}. To leave "
            "them out, list the tiers that it is for."
        )


def _closing_without_social_security(
    economy: Economy, closing: levers.ClosePlan | None
) -> Iterator[str]:
    """On the paper's plan. One with tiers knows who is covered, and is tested tier by tier."""
    mostly_outside = 2 * economy.social_security.public < economy.social_security.private
    if economy.is_tiered or not (closing and closing.share and mostly_outside):
        return
    text = (
        "Most public workers here are outside Social Security, so close_plan leaves new hires "
        "little or no sure income in old age, and their loss can be very large."
    )
    if closing.dc_rate < LEAST_DC_RATE:
        text += (
            f" Federal law would enrol them unless their accounts got {LEAST_DC_RATE:.1%} of pay. "
            "Only a plan with tiers can price that."
        )
    yield text


def _given_a_pension(economy: Economy, reform: Reform) -> list[str]:
    """Tiers outside the pension plan that an `amend` for all tiers brings into it."""
    plan, year = economy.plan, economy.first_fiscal_year - 1
    others = [x for x in reform.levers if not (isinstance(x, Amend) and _offers_all_a_pension(x))]
    if not isinstance(plan, TieredPlan) or len(others) == len(reform.levers):
        return []
    try:
        without, amended = (amend_plan(plan, some, year) for some in (others, reform.levers))
    except InputError:  # the others cannot stand alone
        return []
    names = set()
    for group in plan.groups:
        laws = without.changes_for(group), amended.changes_for(group)
        for member, when in survey(group, laws[1], year):
            old, new = (terms_in_force(group, law, member, when, 0.0) for law in laws)
            if member.last_worked == NEVER and new.earns_benefits and not old.earns_benefits:
                names.add(f"'{old.tier.name}'")
    return sorted(names)


def _offers_all_a_pension(lever: Amend) -> bool:
    return not lever.tiers and bool({"multiplier", "cash_balance_credit"} & set(lever.provisions))


def life_table_cautions(economy: Economy) -> Iterator[str]:
    """Death rates that are out of line with those of the neighboring ages."""
    if economy.demography is not None:
        deaths = [1 - chance for chance in economy.demography.survival[:-1]]
        yield from doubt_on(enumerate(deaths, FIRST_AGE), "demography.survival")
    for group in economy.plan.groups if isinstance(economy.plan, TieredPlan) else ():
        own = [enumerate(group.death_rates, FIRST_AGE), *(table.rates for table in group.mortality)]
        for rates in own:
            yield from doubt_on(rates, f"The life table of '{group.name}'")


def why_idle(economy: Economy, reform: Reform, position: int) -> str | None:
    """Why one of the reform's levers changes no member's terms on a tiered plan, if so."""
    if not isinstance(economy.plan, TieredPlan):
        return None
    year, inflation = economy.first_fiscal_year - 1, economy.markets.inflation
    return why_no_change(economy.plan, reform.levers[position], year, inflation, reform.levers)


def changes_benefits(reform: Reform, position: int) -> bool:
    """Whether one of the reform's levers is about pay and pensions, and not about funding."""
    return isinstance(reform.levers[position], BenefitLever)
