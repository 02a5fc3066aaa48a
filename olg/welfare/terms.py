"""Everyone's gain from a bill's terms alone, at today's tax."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.valuation.present_values import PARTS
from olg.welfare.accuracy import for_terms
from olg.welfare.bill import Bill
from olg.welfare.first_order import BENEFIT_PARTS, PAY_PARTS
from olg.welfare.ladder import Ladder
from olg.welfare.lifetimes import Setting
from olg.welfare.reported_means import with_causes

_CAUSES = {"benefits": BENEFIT_PARTS, "pay_and_rates": PAY_PARTS}
_SHARED_WEIGHT = 0.7  # the likely size of a miss that is in proportion to her whole guess
_BESIDE_A_LIKE_GAIN = 0.5  # the likely weight of each change in her present values
_ERROR_OF_FIRST_GRIDS = 0.04  # as a share of the changes in her present values
_FEWEST_MEMBERS = 6  # fewer may all miss alike by chance, and hide a cell whose guess is far off


class Like(NamedTuple):
    """The same bill for other preferences or careers, and its log `gains` [row, figure]."""

    bill: Bill
    gains: FloatArray


def from_terms(bill: Bill, rows: IntArray, explain: bool, like: Like | None) -> Iterator[Ladder]:
    """The parts of their log gains. Given those of a `like` case, only the difference is solved.

    To `explain` today's workers' gains, two causes are each solved alone. One is the whole gain.
    """
    if not bill.change_in_terms[rows].any():
        return
    workers = rows[bill.people["generation"].to_numpy()[rows] == "workers"]
    causes = [x for x in _CAUSES if explain and bill.guess(workers, _CAUSES[x]).changes.any()]
    yield _ladder(bill, rows, causes * (len(causes) == 1), like=like)
    for cause in causes * (len(causes) > 1):
        yield _ladder(bill, workers, [cause], alone=cause)


def _ladder(
    bill: Bill, rows: IntArray, causes: list[str], alone: str = "", like: Like | None = None
) -> Ladder:
    """A gain that counts as these `causes`, and in the figures too unless it is of one `alone`."""
    before = bill.before
    gain, changes = bill.guess(rows, _CAUSES.get(alone, PARTS))
    if like:
        gain, changes = like.gains[rows], _BESIDE_A_LIKE_GAIN * changes

    def in_columns(gain: FloatArray) -> FloatArray:
        return with_causes(0 * gain if alone else gain, **dict.fromkeys(causes, gain[..., 0]))

    def miss(row: int, step: int) -> FloatArray:
        bill.finest_step = max(bill.finest_step, step)
        setting = before.setting(step)
        closer_levels = step > 0 if bill.may_leave(rows) else bool(bill.has_account[rows].any())
        grids = for_terms(setting.resolution, step + before.accuracy.first_rung, closer_levels)
        found = _solved(bill, row, replace(setting, resolution=grids), alone)
        if like:  # on the same grids, whose errors then cancel
            setting = replace(setting, resolution=grids, household=like.bill.before.household)
            return in_columns(found - _solved(like.bill, row, setting, alone))
        return in_columns(found - gain[(rows == row).argmax()])

    # Former members span many ages, and are cheap.
    least = before.accuracy.solved * (1 if bill.taxed[rows].any() else 2)
    if bill.may_leave(rows) and not (alone or before.headlines_only):
        least = max(least, _FEWEST_MEMBERS)
    size = np.linalg.norm(changes, axis=1)
    ladder = Ladder(
        rows,
        bill.sample(rows, np.hstack([changes, _SHARED_WEIGHT * gain[:, :1]]), gain[:, :1]),
        miss,
        bill.work(rows, least, len(before.rungs)),
        in_columns(_ERROR_OF_FIRST_GRIDS * size[:, None]),
        in_columns(gain),
    )
    ladder.climb(size * before.weight[bill.was[rows]])
    return ladder


def _solved(bill: Bill, row: int, setting: Setting, alone: str) -> FloatArray:
    cohort = bill.before.cohort(bill.was[row], setting)
    old, new = cohort.career, bill.career(row)
    if alone:
        new = new.with_pay_of(old) if alone == "benefits" else old.with_pay_of(new)
    return cohort.from_terms(new)
