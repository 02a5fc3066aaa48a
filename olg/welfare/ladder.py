"""One part of a gain: many people are solved on coarse grids, and a few on each finer one.

Each rung's change from the one below is kriged. The errors are the krigings', and a share of the
last rung's change for what still finer grids would add.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.welfare.kriging import Kriging, Sample
from olg.welfare.refinement import Source
from olg.welfare.reported_means import COLUMNS, variances

# A run reports some 300 gains, whose misses have long tails, and the worst of them must hold.
_STANDARD_DEVIATIONS = 2.6
_LARGEST_OVER_LIKELY = 2.0  # the error while nobody is solved, over the size of her changes
_LEAST_ON_LATER_RUNGS = 3
_GROWTH = 0.25  # of the people solved, in each round
_COST_ONCE_SOLVED = 0.5  # her history is then known
# Coarse grids fail at kinks and on noisy lattices, and both make a part hard to fill in. If so few
# solves settle it, finer grids change it by less.
_SOLVES_IF_SMOOTH = 10
_LEFT_IF_SMOOTH = 0.35
_BY_CHANCE = 0.1  # two rungs may agree, though this share of the error before them is left
_UNLIKE_THE_LAST = 0.4  # how much of a rung's change may fall where the last one's did not


class Step(NamedTuple):
    """On one rung: the `seconds` of a solve, the `most` people, and what its change leaves."""

    seconds: float
    most: int
    share_left: float


class Ladder:
    """What `solve(row, step)` would give for all `rows` on the finest grids, beside a `guess`.

    The first rung solves at `least` so many people, and leaves at least the `first_error`
    [row, column]. `cost` is the time of each roster row's solve, over the usual one. It is shared
    with other ladders, since someone whom one has solved is cheaper for the others.
    """

    def __init__(
        self,
        rows: IntArray,
        sample: Sample,
        solve: Callable[[int, int], FloatArray],
        steps: Sequence[Step],
        least: int,
        cost: FloatArray,
        guess: FloatArray | float = 0.0,
        first_error: FloatArray | float = 0.0,
    ) -> None:
        self.rows = rows
        self._sample = sample
        self._solve = cache(solve)
        self._steps = steps
        self._least = least
        self._cost = cost
        self._guess = np.broadcast_to(guess, (rows.size, COLUMNS))
        self._first_error = first_error
        self._rungs: list[Kriging] = []
        self._variances: dict[int, FloatArray] = {}
        self._add_up()

    def climb(self, importance: FloatArray) -> None:
        """Solve the first few people on the next rung."""
        step = len(self._rungs)
        sample = self._sample
        if step > 1:  # finer grids change most where the last ones did
            last = self._rungs[-1].value[:, :1]
            alike = np.linalg.norm(last) / np.linalg.norm(sample.changes) or 1.0
            changes = np.hstack([last, _UNLIKE_THE_LAST * alike * sample.changes])
            sample = sample._replace(changes=changes, edges=())
        self._rungs.append(Kriging(sample))
        # Those at the edges say less about the rest than other solves would.
        least = max(_LEAST_ON_LATER_RUNGS, self._least // 2) if step else self._least
        self._solve_more(step, importance, least + len(sample.edges) // 2)

    def _solve_more(self, step: int, importance: FloatArray, count: int = 0) -> None:
        kriging = self._rungs[step]
        count = count or 1 + int(_GROWTH * kriging.solved)
        count = min(count, self._steps[step].most - kriging.solved)
        if count < 1 or not kriging.unsolved.any():
            return
        people = kriging.choose(count, importance, self._cost[self.rows])
        self._cost[self.rows[people]] = _COST_ONCE_SOLVED
        below = np.zeros(1)
        for lower, rung in enumerate(self._rungs[: step + 1]):
            solved = np.array([self._solve(row, lower) for row in self.rows[people]])
            if (new := rung.unsolved[people]).any():
                rung.observe(people[new], (solved - below)[new])
                error = _STANDARD_DEVIATIONS * rung.error
                self._variances[lower] = variances(error, rung.share_in_means)
            below = solved
        self._add_up()

    def _add_up(self) -> None:
        self.value = sum((rung.value for rung in self._rungs), self._guess)
        self._left = variances(np.broadcast_to(self._left_by_grids(), self.value.shape))

    @property
    def sources(self) -> list[Source]:
        """Each rung's kriging, and then the grids."""
        sources = []
        for step, rung in enumerate(self._rungs):
            seconds, most, _ = self._steps[step]
            # A variance falls about as the square of the people solved.
            rate = 2 / (rung.solved * seconds) * (rung.solved < most and rung.unsolved.any())
            sources.append(Source(self._variances[step], rate, partial(self._solve_more, step)))
        finer = self._steps[len(self._rungs) :]
        rate = 0.5 / (_LEAST_ON_LATER_RUNGS * finer[0].seconds) if finer else 0.0
        return [*sources, Source(self._left, rate, self.climb)]

    def _left_by_grids(self) -> FloatArray:
        if not self._rungs:
            size = np.linalg.norm(self._sample.changes, axis=1, keepdims=True)
            return _LARGEST_OVER_LIKELY * size
        *earlier, left = (
            step.share_left * np.abs(rung.value)
            for step, rung in zip(self._steps, self._rungs, strict=False)
        )
        if earlier:
            return np.maximum(left, _BY_CHANCE * earlier[-1])
        is_smooth = self._rungs[0].solved <= _SOLVES_IF_SMOOTH
        return np.maximum(left * (_LEFT_IF_SMOOTH if is_smooth else 1.0), self._first_error)
