"""Gives each lever that takes a share of new hires its own part of them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from olg.errors import InputError
from olg.law.changes import SHARE_DIGITS, Change
from olg.law.levers import HiringLever, NewTier, ReopenPlan
from olg.law.order import overlap


class _Taken(NamedTuple):
    lever: HiringLever
    first_hires: int
    split: int
    offset: float

    @property
    def end(self) -> float:
        return round(self.offset + self.lever.share, SHARE_DIGITS)


class SharesOfHires:
    """A bill's shares lie side by side, and take from each part of current law in proportion."""

    def __init__(self, enacted: Sequence[Change]) -> None:
        splits = [change.split for change in enacted if change.share_of_hires is not None]
        self._first_split = max(splits, default=-1) + 1
        self._taken: list[_Taken] = []

    def take(self, lever: HiringLever, first_hires: int) -> dict[str, Any]:
        """The keys of a `Change` that place the lever's share. Levers come in order of date."""
        rivals = [
            taken for taken in self._taken if overlap(taken.lever, lever) or _divides(lever, taken)
        ]
        split = max((taken.split for taken in rivals), default=self._first_split)
        beside = [taken for taken in rivals if taken.split == split]
        if beside and _starts_afresh(lever, first_hires, beside):
            split += 1
            beside = []
        for offset in sorted({0.0, *(taken.end for taken in beside)}):
            new = _Taken(lever, first_hires, split, offset)
            is_free = all(taken.end <= offset or new.end <= taken.offset for taken in beside)
            if is_free and new.end <= 1:
                self._taken.append(new)
                return {"share_of_hires": lever.share, "share_offset": offset, "split": split}
        levers = [*(taken.lever for taken in beside), lever]
        raise InputError(
            f"{' and '.join(map(_label, levers))} take "
            f"{100 * sum(each.share for each in levers):g}% of the new hires of {first_hires}. "
            "Shares of hires add up, to at most 100%: lower a share.",
            "share",
        )


def _divides(lever: HiringLever, taken: _Taken) -> bool:
    return isinstance(taken.lever, NewTier) and taken.lever.name in lever.tiers


def _starts_afresh(lever: HiringLever, first_hires: int, beside: list[_Taken]) -> bool:
    """Whether the lever takes from the bill's earlier shares, and cannot lie beside them."""
    if any(_divides(lever, taken) for taken in beside):
        return True
    if any(taken.first_hires == first_hires for taken in beside):
        return False
    shares = [lever.share, *(taken.lever.share for taken in beside)]
    return isinstance(lever, ReopenPlan) or 1 in shares


def _label(lever: HiringLever) -> str:
    name = f" '{lever.name}'" if isinstance(lever, NewTier) else ""
    return f"{lever.lever}{name} (share = {lever.share:g})"
