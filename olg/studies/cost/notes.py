"""What a reader needs in order not to misread a fiscal note."""

from collections.abc import Iterator, Mapping
from itertools import groupby

from olg.law.economy import Economy
from olg.notes import Note, codes
from olg.studies.cost.projection import Projection
from olg.studies.plan_notes import plan_notes
from olg.valuation.plan_notes import notes_on_reach


def cost_notes(laws: Mapping[str, Economy], assumed: Mapping[str, Projection]) -> Iterator[str]:
    """Notes on the funding rule, the bill's reach and the plan."""
    old = laws["baseline"]
    new = laws.get("reform", old)
    plans = new.pool or (new,)
    is_fixed = any(plan.funding.policy == "fixed_rate" for plan in plans)
    if any(projection.series["dc_contributions"].any() for projection in assumed.values()):
        on_all = ", and a fixed rate is paid on all of it" * is_fixed
        yield Note(
            "dc_money",
            f"Payroll includes the pay of members who have only a DC account{on_all}. DC money "
            "counts in employers' cost, but not in the employer rate or the normal cost.",
        )
    for before, after in zip(old.pool or (old,), plans, strict=True):
        yield from notes_on_reach(before, after, assumed["baseline"].today.years)
    if new.plan.equity_share != old.plan.equity_share:
        yield Note(
            "new_stock_share",
            f"With {new.plan.equity_share:.0%} in stocks, the fund is taken to earn "
            f"{new.assumed_return:.2%} under the bill, against {old.assumed_return:.2%}. That is "
            "the price of a change in risk, which the range under risky returns shows.",
        )
    projection = assumed[list(laws)[-1]]
    for threshold in {part.fund.budget.cola_threshold for part in projection.plans}:
        if threshold is not None:
            yield Note(
                "cola_waits",
                f"The COLA waits for {threshold:.0%} funded. The liability leaves it out until "
                "then, as does the split by status and tier.",
            )
    of_plan = plan_notes(old, assumed["baseline"].figures["liability"], new)
    for (code,), run in groupby(of_plan, lambda note: codes([note])):
        first, *more = run
        if code == "calibration":  # as one note, under the heading that they share
            yield Note(code, " ".join([first, *(note.partition(": ")[2] for note in more)]))
        else:
            yield from (first, *more)
