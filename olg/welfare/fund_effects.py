"""What the fund adds to people's gains: its taxes, and the risk in any terms that it moves.

Marginal values give everyone's first-order gain, as if her career were the typical one. A plan's
members, and anyone with a locked account, are then solved on their own careers, under the sure tax
that stands for the lattice. Raises that follow the fund are solved under today's tax, which is
quick. Last, a few people are solved on the lattice. Each stage is measured against those before on
the same grids, so that the grids' errors cancel. Until someone is solved in a stage, twice its
likely size counts as an error, so a slight one is never solved.

The likely sizes are in `fund_misses.py`, and each person's solves in `fund_solves.py`.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.welfare import fund_misses
from olg.welfare.accuracy import RUNGS
from olg.welfare.bill import Bill
from olg.welfare.fund_solves import FundSolves, Miss
from olg.welfare.ladder import Ladder
from olg.welfare.refinement import Part
from olg.welfare.tax_guess import ERROR_OF_FIRST_GRIDS, TaxGuess


def from_fund(
    bill: Bill, sector: str, generations: tuple[str, ...], explain: bool
) -> Iterator[Part]:
    """The parts of their log gains. Today's workers' come with causes, if it is to `explain`."""
    taxes = TaxGuess(bill, sector, bill.rows(sector, generations))
    if taxes.moves:
        yield taxes
    for name in generations:
        if (rows := bill.rows(sector, (name,))).size:
            yield from _stages(bill, rows, taxes, explain and name == "workers")


def _stages(bill: Bill, rows: IntArray, taxes: TaxGuess, explain: bool) -> Iterator[Ladder]:
    before = bill.before
    taxed = bool(bill.taxed[rows].any())
    of_career, of_taxes = fund_misses.of_taxes(
        bill, rows, taxes.effects(rows) if taxes.moves else None
    )
    of_rates, of_raises, of_risk = fund_misses.of_terms(bill, rows)
    of_career += of_rates
    has_account = bill.has_account[rows]

    # Telling the two risks apart is more work, so a draft leaves the tax's in the other if slight.
    slight = np.linalg.norm(of_taxes, axis=0).mean() < before.tolerance(taxes.sector).floor / 2
    is_draft = before.accuracy.name == "draft"
    splits_risks = bill.cola_waits or not (is_draft and slight and np.any(of_risk))
    in_two_stages = taxed and (bill.are_members(rows) or bool(has_account.any()))
    solves = FundSolves(bill, rows, taxes, explain, splits_risks)
    risk = partial(solves.from_risk, in_two_stages, bool(np.any(of_raises)))

    def stage(
        changes: list[FloatArray], miss: Miss, first_error: FloatArray | float = 0.0
    ) -> Iterator[Ladder]:
        if np.any(changes):
            # Former members span many ages, and are cheap.
            least = before.accuracy.solved // (2 if taxed else 1)
            rungs = min(len(before.rungs), len(RUNGS) - 1 - before.accuracy.first_rung)
            yield Ladder(
                rows,
                bill.sample(rows, np.column_stack(changes)),
                partial(solves.sparing_accounts, miss, apart=miss != solves.from_career),
                bill.work(rows, least, rungs, on_lattice=taxed and miss is risk),
                first_error,
            )

    if in_two_stages:
        # An account's few points leave an error in proportion to the gain, not to its miss.
        in_doubt = ERROR_OF_FIRST_GRIDS * np.abs(taxes.gain(rows)) * has_account[:, None]
        yield from stage(of_career + of_taxes, solves.from_career, in_doubt)
        of_career = []
    yield from stage(of_raises, solves.from_raises)
    yield from stage(of_career + of_taxes + of_risk, risk)
