"""What a reader should be told about how a plan was built."""

from collections.abc import Iterator

from olg.inputs.economy import Economy, Provenance
from olg.inputs.tiered.plan import TieredPlan


def plan_notes(economy: Economy, liability: float) -> Iterator[str]:
    """Any fitted factor, the gap to the actuary's liability, and the calibration's own notes."""
    plan, record = economy.plan, economy.calibration or Provenance()
    if isinstance(plan, TieredPlan):
        if fitted := [f"{name} {factor:g}" for name, factor in plan.factors if factor != 1]:
            yield (
                f"Fitted factors scale the plan to its reported totals: {', '.join(fitted)}. "
                "A match with those totals is no evidence of fit; --unfitted turns them off."
            )
        if abs(gap := liability / (record.reported.get("liability") or liability or 1) - 1) > 0.001:
            side = "above" if gap > 0 else "below"
            yield f"Under current law, the liability is {abs(gap):.1%} {side} the reported one."
    yield from (f"Calibration: {note}" for note in record.notes)
