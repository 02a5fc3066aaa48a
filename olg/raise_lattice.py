"""The future of raises that follow the fund: all that a pensioner sees of it.

Pensioners pay no tax, so they have nodes of their own for each history of rules, which a worker
enters on retiring. The knots lie along her cushion above a guarantee, or else the funded ratio, or
else the raises that past returns have yet to bring. Each return moves her pension and her savings
together.

A few returns would misjudge a capped raise. So the exact raise is integrated finely, and projected
on the polynomials through her returns. What that leaves out is charged as an independent surprise.
Growth is scaled to the risk-neutral mean at which her career is stated, so the nodes add only risk.
Under raises that follow returns alone, two laws share their paths, and a bill that leaves her
pension alone gives a retiree exactly zero.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from olg.arrays import FloatArray, hat_weights
from olg.raises import RaiseRule

_ROUNDING = 1e-9
_PAID_IN_A_YEAR = 0.05  # about, of what a young retiree's pension is worth


@dataclass(frozen=True, eq=False)
class RaiseLattice:
    """For one history of `rules` by date, with None where the raise does not follow the fund.

    Lists are by year. A return takes a pension's level over the assumed one up by `growth` [return,
    node], and leads to next year's nodes by `transition` [return, node, next node]. A household's
    few returns cannot tell all of a kinked raise, and the rest has this `variance` in logs.

    A pension with one of the year's `cushions` above its guarantee starts with the risk-neutral
    weights `entry` [cushion, node]. `risk_neutral` weighs the returns. Lattices are equal if all
    that they hold is, so that two laws with the same raises share their retirees' solutions.
    """

    rules: tuple[RaiseRule | None, ...]
    transition: list[FloatArray]
    growth: list[FloatArray]
    variance: FloatArray
    cushions: list[FloatArray]
    entry: list[FloatArray]
    risk_neutral: FloatArray

    @cached_property
    def is_risky(self) -> bool:
        """Whether any raise differs by node or by return."""
        return any(np.ptp(growth) > _ROUNDING for growth in self.growth)

    def agreement(self, rules: Sequence[RaiseRule | None], year: int) -> tuple[int, int]:
        """How many of the rules after `year` are these: those that follow the fund, and all."""
        same = [a for a, b in zip(self.rules[year + 1 :], rules, strict=False) if a == b]
        return sum(rule is not None for rule in same), len(same)

    def at_cushion(self, table: FloatArray, year: int, cushion: float) -> FloatArray:
        """A `table` whose first axis is the year's `cushions`, at any one."""
        return (table.T @ hat_weights(cushion, self.cushions[year])).T

    def fair_growth(self, year: int, cushion: float, exposure: FloatArray) -> list[FloatArray]:
        """From `year` on, that of a pension over its own risk-neutral mean."""
        weights = self.at_cushion(self.entry[year], year, cushion)
        fair = []
        for later, share in enumerate(exposure.tolist(), year):
            growth = self._reaching(later, share)
            reached = self.risk_neutral[:, None] * growth * weights
            mean = reached.sum()
            weights = reached.ravel() @ self.transition[later].reshape(reached.size, -1) / mean
            fair.append(growth / mean)
        return fair

    def lasting_growth(
        self, year: int, cushion: float, exposure: FloatArray, probabilities: FloatArray
    ) -> FloatArray:
        """[step, return] What each return does to a pension's price, by the raises of these steps.

        It is a mean over nodes, for those who cannot tell them apart. So raises that a return has
        yet to bring are counted at once. Each step's risk-neutral mean is one.
        """
        price = np.ones(self.transition[year + exposure.size - 1].shape[2])
        by_node = []
        for step in reversed(range(exposure.size)):
            growth = self._reaching(year + step, exposure[step])
            reached = growth * (self.transition[year + step] @ price)
            mean = self.risk_neutral @ reached
            by_node.append(reached / mean)
            price = _PAID_IN_A_YEAR + (1 - _PAID_IN_A_YEAR) * mean
        weights = self.at_cushion(self.entry[year], year, cushion)
        means = []
        for later, growth in enumerate(reversed(by_node), year):
            means.append(growth @ weights / weights.sum())
            weights = probabilities @ (weights @ self.transition[later])
        return np.array(means)

    def _reaching(self, year: int, share: float) -> FloatArray:
        return self.growth[year] if share == 1 else 1 + share * (self.growth[year] - 1)

    @cached_property
    def _digest(self) -> bytes:
        arrays = *self.transition, *self.growth, *self.entry, *self.cushions, self.variance
        return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).digest()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, RaiseLattice):
            return False
        return self._digest == other._digest and self.rules == other.rules

    def __hash__(self) -> int:
        return hash(self._digest)
