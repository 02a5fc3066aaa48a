"""What the fund's taxes add to members' gains."""

from collections.abc import Sequence

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.lattice.nodes import Lattice
from olg.welfare.accuracy import LEFT_ON_FINER_GRIDS
from olg.welfare.members import changes
from olg.welfare.members.baseline import FIGURES
from olg.welfare.members.bill import Bill
from olg.welfare.members.life import Scenarios
from olg.welfare.refinement import Estimate


def from_taxes(
    bill: Bill, lattices: Sequence[Lattice], rows: IntArray, from_terms: FloatArray
) -> Estimate:
    """Log gains [row, figure], with two more columns: the parts of the mean tax and of its risk.

    Careers are solved on the coarser lattice. The finer one corrects them to a first order.
    """
    before, table = bill.before, bill.table.iloc[rows]
    taxed = (table["age"] < bill.economy.retirement.age).to_numpy()
    pay = before.roster.pay_ahead[bill.was[rows]] * taxed[:, None]
    coarse, finer = (
        changes.in_taxes(old, new, table["date"].to_numpy(), pay, bill.resources[rows])
        for old, new in zip(before.lattices, lattices, strict=True)
    )
    priced, _, premium, _ = coarse.T
    guess = np.column_stack([*[priced] * FIGURES, priced + 2 * premium, -2 * premium])
    # New terms also change how she bears the tax risk that was there before.
    new_terms = taxed * np.linalg.norm(bill.changes(rows)[1], axis=1) / 100

    old, new = before.lattices[0], lattices[0]
    years = min(len(old.tax), len(new.tax))
    sure = np.array([np.full(years, before.tax), old.mean_tax[:years], new.mean_tax[:years]])
    scenarios = Scenarios(old, sure), Scenarios(new, sure[::2])

    def solve(row: int) -> FloatArray:
        people, _ = before.today(bill.was[row], "risky")
        then = before.life(before.career(bill.was[row]), "risky")
        now = before.life(bill.career(row), "risky", bill.economy)
        was_risky, was_constant, was_sure, with_new_mean = np.log(
            then.welfare_on(scenarios[0], people)
        )
        risky, constant, is_sure = np.log(now.welfare_on(scenarios[1], people))
        parts = with_new_mean - was_sure, (risky - is_sure) - (was_risky - was_sure)
        return np.append((risky - constant) - (was_risky - was_constant), [x[0] for x in parts])

    found = np.column_stack([coarse, new_terms])
    gain = bill.krige(rows, guess, found, solve, (0.75, 3), from_terms)
    refined = finer[:, 0] - priced
    gain.value[:, :FIGURES] += refined[:, None]
    return Estimate(gain.value, np.hypot(gain.error, LEFT_ON_FINER_GRIDS * refined))
