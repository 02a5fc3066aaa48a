"""Notes that depend on the kind of plan: on members' terms, on its fit, and on a bill's reach."""

from collections.abc import Iterator
from statistics import fmean

from olg.law.economy import Economy, Provenance
from olg.law.tiered.plan import TieredPlan
from olg.notes import Note
from olg.readers.shipped_plans import (
    COMMON_YEAR,
    POOL,
    reported_liability,
    state_plans,
    yearly_cola,
)

_NOTABLE_GAP = 0.001


def member_notes(economy: Economy, bill: Economy | None) -> Iterator[Note]:
    """Under current law, and then what is new in the economy under a `bill`."""
    if economy.is_tiered:
        from olg.valuation.tiered.member_notes import notes_on_terms  # it loads the compiler

        yield from notes_on_terms(economy, bill)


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
            "A match with those totals is no evidence of fit.",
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
