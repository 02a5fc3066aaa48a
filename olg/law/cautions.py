"""Notes on levers that do less, or more, than their names suggest, and on odd life tables."""

from collections.abc import Iterator

from olg.law import funding_levers, levers
from olg.law.amend import moved_trigger
from olg.law.changes import Dated
from olg.law.death_rates import doubt_on
from olg.law.economy import FIRST_AGE, Economy
from olg.law.funding import LONGEST_PERIOD
from olg.law.order import is_exception
from olg.law.reform import Reform, pulled
from olg.law.tiered.no_change import idle_levers
from olg.law.tiered.plan import TieredPlan
from olg.law.tiered.standing import standing_tiers
from olg.law.tiered.table_ages import extension_notes
from olg.law.tiered.terms import LEAST_DC_RATE
from olg.notes import Note, listed
from olg.raises import RaiseRule

_ROUNDING = 1e-9
_COLA_TERMS = {
    "from_age": "starting age",
    "after_years": "wait after retirement",
    "first_dollars": "limit to a pension's first dollars",
    "dollar_bands": "lower raises on larger pensions",
    "purchasing_power": "floor on purchasing power",
}


def lever_cautions(economy: Economy, reform: Reform, reformed: Economy) -> Iterator[Note]:
    """Those that the inputs show, with nothing projected."""
    hybrid = pulled(reform, levers.ReduceAccruals)
    cut = pulled(reform, levers.CutBenefits)
    if hybrid and cut and hybrid.dc_rate and cut.dc_rate:
        yield Note(
            "dc_rates_add",
            "The cut in accruals and the cut in pensions each pay a DC contribution, so those "
            f"reached by both get {hybrid.dc_rate + cut.dc_rate:.1%} of their wage.",
        )
    old = economy.funding
    new = reformed.funding
    commits = ["commitment" in funding.settings_in_use() for funding in (old, new)]
    if commits == [True, False] and old.commitment != 1 and new.policy != "fixed_rate":
        yield Note(
            "rule_paid_in_full",
            f"The state pays {old.commitment:.0%} of its required contribution today, but is taken "
            "to pay all that the new rule asks. Part of the effect comes from that.",
        )
    cap = reformed.plan.refund_above
    aims = new.policy not in ("fixed_rate", "stable_debt", "custom")
    changed = pulled(reform, funding_levers.CapSurplus) is not None or new != old
    if cap is not None and cap < new.target and aims and changed:
        yield Note(
            "cap_below_target",
            f"Assets above {cap:.0%} funded leave the fund while contributions aim at "
            f"{new.target:.0%}, so the two work against each other.",
        )
    discount = pulled(reform, funding_levers.SetDiscountRate)
    if not discount and reformed.plan.equity_share != economy.plan.equity_share:
        yield Note(
            "discount_rate_stays",
            f"The discount rate stays at {economy.plan.discount_rate:.2%} though the fund's "
            "expected return changes. To move it too, have the bill change it.",
        )
    if discount and getattr(economy.plan, "normal_cost_rate", None) is not None:
        yield Note(
            "own_normal_cost_rate",
            "This economy values the normal cost at a rate of its own, so the new discount rate "
            "moves only the liability.",
        )
    yield from _restated_period(economy, pulled(reform, funding_levers.SetAmortization))
    yield from _ended_cola_terms(economy, reform)
    yield from _on_freezes(economy, reform)
    yield from _closing_without_social_security(economy, pulled(reform, levers.ClosePlan))
    if (reformed.ramped("employer_rate", LONGEST_PERIOD) < -_ROUNDING).any():
        yield Note(
            "employer_rate_floor",
            "The bill lowers the employer's rate, but never below zero or below what the "
            "year's benefits need. In a year when that binds, employers save less.",
        )


def _restated_period(
    economy: Economy, lever: funding_levers.SetAmortization | None
) -> Iterator[Note]:
    funding = economy.funding
    if not (lever and lever.years) or lever.new_debt_only or lever.paid_off_by:
        return
    if any(funding.schedule[1:]) and not funding.is_reamortized_by(lever.funding_settings):
        last = (lever.start or economy.first_law_year) + lever.years - 1
        yield Note(
            "period_restated",
            f"The plan's period is already {lever.years} years, so today's debt keeps its "
            f"schedule. To spread all of it afresh, have it paid off by {last}.",
        )


def _ended_cola_terms(economy: Economy, reform: Reform) -> Iterator[Note]:
    """A drafter who gives only a COLA's formula may not mean to end its waits and limits."""
    ended = {
        words: None
        for lever in reform.levers
        if isinstance(lever, levers.Amend) and (new := lever.provisions.get("cola"))
        if isinstance(economy.plan, TieredPlan) and new.rule(economy.outlook) != RaiseRule()
        for tier in standing_tiers(economy)
        if lever.names_tier(*tier.terms.tier.names)
        and lever.names_group(*economy.plan.group(tier.group).names)
        and not (lever.applies_to == "new_hires" and tier.hired_before)
        for name, words in _COLA_TERMS.items()
        if tier.terms.tier.cola.gives(name) and not new.gives(name)
    }
    if ended:
        yield Note(
            "cola_terms_ended",
            f"A new COLA replaces the whole of the old one, so the bill also ends its "
            f"{listed(list(ended))}. Repeat any that should stay, or raise or cap the old COLA.",
        )


def _on_freezes(economy: Economy, reform: Reform) -> Iterator[Note]:
    amendments = [
        x for x in reform.levers if isinstance(x, levers.Amend) and "cola" in x.provisions
    ]
    first = economy.first_law_year
    for freeze in (lever for lever in reform.levers if isinstance(lever, levers.FreezeCola)):
        if any(moved_trigger(each.plan, freeze) for each in economy.pool or (economy,)):
            yield Note(
                "cola_trigger_moved",
                "Raises wait for a funded ratio already, so the freeze changes only that ratio. "
                "To suspend them wholly until then, set the share of the raise to zero.",
            )
        elif any(
            (lever.start or first) == (freeze.start or first) and is_exception(lever, freeze)
            for lever in amendments
            if lever.applies_to != "new_hires"
        ):
            yield Note(
                "freeze_covers_new_cola",
                "The freeze also holds back the COLA that the bill gives to some of those whom it "
                "reaches. To spare them, narrow it by years of retirement, groups or tiers.",
            )


def _closing_without_social_security(
    economy: Economy, closing: levers.ClosePlan | None
) -> Iterator[Note]:
    """On the paper's plan. One with tiers knows who is covered, and is tested member by member."""
    mostly_outside = 2 * economy.social_security.public < economy.social_security.private
    if economy.is_tiered or not (closing and closing.share and mostly_outside):
        return
    left = (
        "little or no sure income in old age, and their loss can be very large"
        if economy.social_security.years_outside is None
        else "only the benefit that they earn in other jobs, on which their gain depends"
    )
    text = (
        "Most public workers here are outside Social Security, so closing the plan leaves new "
        f"hires {left}."
    )
    if closing.dc_rate < LEAST_DC_RATE:
        text += (
            f" They stay outside only if their accounts get {LEAST_DC_RATE:.1%} of pay. So they "
            f"are taken to pay the other {LEAST_DC_RATE - closing.dc_rate:.1%} themselves, which "
            "is ordinary saving here and costs employers nothing."
        )
    yield Note("closed_outside_social_security", text)


def life_table_cautions(economy: Economy) -> Iterator[str]:
    """Death rates that are out of line with those of the neighboring ages."""
    if economy.demography is not None:
        deaths = [1 - chance for chance in economy.demography.survival[:-1]]
        yield from doubt_on(enumerate(deaths, FIRST_AGE), "demography.survival")
    for group in economy.plan.groups if isinstance(economy.plan, TieredPlan) else ():
        tables = [
            enumerate(group.death_rates, FIRST_AGE),
            *(table.rates for table in group.mortality),
        ]
        for rates in tables:
            yield from doubt_on(rates, f"The life table of '{group.name}'")
        yield from extension_notes(group.name, group.mortality)


def idle_benefit_levers(economy: Economy, reform: Reform) -> dict[int, str | None]:
    """By position, the levers that a plan's tiers alone can judge, and why any changes nothing."""
    if not isinstance(economy.plan, TieredPlan):
        return {}
    prices = economy.markets.inflation, economy.markets.inflation_sd
    idle = idle_levers(economy.plan, reform.levers, economy.first_fiscal_year - 1, *prices)
    return {at: idle.get(at) for at, lever in enumerate(reform.levers) if isinstance(lever, Dated)}
