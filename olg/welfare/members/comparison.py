"""Every member's gain from a bill, how sure it is, and what explains it.

A gain has two factors: that of the plan's new terms under a constant tax, and the effect of the
two fiscal lattices, which is solved on coarser grids for fewer people.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from olg.arrays import FloatArray
from olg.lattice.nodes import Lattice
from olg.welfare.members import stayers
from olg.welfare.members.baseline import AT_WORK, FIGURES, FORMER
from olg.welfare.members.bill import Bill
from olg.welfare.members.taxes import from_taxes
from olg.welfare.refinement import Estimate

# The least and the most that are solved, in multiples of the accuracy's number.
_SOLVED = {AT_WORK: (3, 45), FORMER: (2, 15)}


@dataclass(frozen=True, eq=False)
class MemberGains:
    """`people` are a roster's rows, with the change in `market_dollars` for all of each row,
    and whether the bill's terms are `felt` in her life.

    `gain` holds fractions, [person, all of her kind | each fifth of wage levels], and `dollars`
    what they are worth to each, at her date. A later hire's dollars leave out her taxes, which are
    counted with the taxpayers that she is one of. `parts` has today's workers' mean gain and its
    error by cause. `leavers` has the gains of two typical members by years stayed.
    """

    people: pd.DataFrame
    gain: Estimate
    dollars: Estimate
    parts: dict[str, tuple[float, float]]
    leavers: pd.DataFrame


def member_gains(bill: Bill, lattices: Sequence[Lattice], explain: bool) -> MemberGains:
    """With `explain`, gains are also given in dollars, by cause and by years stayed."""
    try:
        return _gains(bill, lattices, explain)
    finally:
        bill.before.forget_bill()


def _gains(bill: Bill, lattices: Sequence[Lattice], explain: bool) -> MemberGains:
    count, workers = len(bill.people), bill.rows("workers")
    terms, taxes = (Estimate(np.zeros((count, n)), np.zeros(count)) for n in (FIGURES, FIGURES + 2))
    for generations, counts in _SOLVED.items():
        rows = bill.rows(*generations)
        found = bill.from_terms(rows, counts)
        terms.value[rows], terms.error[rows] = found.value, found.error
    for rows in (workers, bill.rows("entrants")):
        if rows.size:
            found = from_taxes(bill, lattices, rows, terms.value[rows, 0])
            taxes.value[rows], taxes.error[rows] = found.value, found.error
    value = terms.value + taxes.value[:, :FIGURES]
    gain = Estimate(np.expm1(value), np.exp(value) * np.hypot(terms.error, taxes.error)[:, None])
    people = bill.table.assign(felt=terms.value.any(axis=1))
    if not explain:
        unknown = Estimate(*np.full((2, *value.shape), np.nan))
        return MemberGains(people, gain, unknown, {}, pd.DataFrame(columns=stayers.COLUMNS))

    nothing = Estimate(*np.zeros((2, workers.size)))
    causes = dict.fromkeys(("benefits", "pay"), nothing)
    causes |= bill.by_cause(workers, Estimate(terms.value[workers, 0], terms.error[workers]))
    for cause, column in (("tax_level", -2), ("tax_risk", -1)):
        causes[cause] = Estimate(taxes.value[workers, column], taxes.error[workers])
    hired_later = (bill.table["date"] > 0).to_numpy()[:, None]
    worth = bill.before.worth[bill.was]
    return MemberGains(
        people,
        gain,
        Estimate(
            worth * np.where(hired_later, np.expm1(terms.value), gain.value), worth * gain.error
        ),
        _mean_parts(causes, gain.value[workers, 0], bill.people[workers]),
        pd.DataFrame(stayers.by_years_stayed(bill), columns=stayers.COLUMNS),
    )


def _mean_parts(
    causes: dict[str, Estimate], gain: FloatArray, people: FloatArray
) -> dict[str, tuple[float, float]]:
    weight = people / max(people.sum(), 1e-300)
    parts = {
        cause: (float(weight @ np.expm1(part.value)), float(weight @ part.error))
        for cause, part in causes.items()
    }
    rest = float(weight @ gain) - sum(value for value, _ in parts.values())
    return parts | {"interaction": (rest, max(error for _, error in parts.values()))}
