"""One part of a gain: many people are solved on coarse grids, and a few on each finer one.

Each rung's change from the one below is kriged. The errors are the krigings', and a share of the
last rung's change for what still finer grids would add. Work on each rung is limited, so that a
hard case ends with a warning and not in hours.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.welfare.accuracy import LEFT_BY_HOUSEHOLD_GRIDS
from olg.welfare.kriging import Kriging, Sample
from olg.welfare.refinement import Source
from olg.welfare.reported_means import COLUMNS, variances

# A run reports some 300 gains, whose misses have long tails, and the worst of them must hold.
_STANDARD_DEVIATIONS = 2.6
_LARGEST_OVER_LIKELY = 2.0  # the error while nobody is solved, over the size of her changes
_FEWEST = 3  # who say anything about a rung
_MOST_SOLVED = 400, 150, 48, 12, 4  # on each rung, however cheap they are
_ALWAYS_ALLOWED = 2  # rungs, however dear, since only a second one measures the grids' errors
_GROWTH = 0.25  # of the people solved, in each round
_ROUGH = 1 / 3  # cohorts that need this share solved have kinks, which only solving all will find
_COST_ONCE_SOLVED = 0.5  # her history is then known
# Coarse grids fail at kinks and on noisy lattices, and both make a part hard to fill in. If so few
# solves settle it, finer grids change it by less.
_SOLVES_IF_SMOOTH = 10
_LEFT_IF_SMOOTH = 0.55
_BY_CHANCE = 0.1  # two rungs may agree, though this share of the error before them is left
_NOISE_OF_GRIDS = 0.01  # what a finer grid changes depends on where her own kinks fall on it
_MISTIMED = 0.15  # of the second difference between cohorts, on the rung below
_UNLIKE_THE_LAST = 0.4  # how much of a rung's change may fall where the last one's did not


class Work(NamedTuple):
    """The `seconds` of a solve on each rung, and the `limit` of them on any one.

    The first solves at `least` so many people. `cost` is each roster row's time, over the usual
    one. Ladders share it, since someone whom one has solved is cheaper for the others.
    """

    seconds: FloatArray
    limit: float
    least: int
    cost: FloatArray


class Ladder:
    """What `solve(row, step)` would give for all `rows` on the finest grids, plus any `guess`.

    The first rung leaves at least the `first_error` [row, column]. What a guess misses says nothing
    of the grids, so with one it leaves only that.
    """

    def __init__(
        self,
        rows: IntArray,
        sample: Sample,
        solve: Callable[[int, int], FloatArray],
        work: Work,
        first_error: FloatArray | float = 0.0,
        guess: FloatArray | None = None,
    ) -> None:
        self.rows = rows
        self._sample = sample
        self._solve = cache(solve)
        self._work = work
        most = np.minimum(work.limit // work.seconds, _MOST_SOLVED[: work.seconds.size])
        most[:_ALWAYS_ALLOWED] = np.maximum(most[:_ALWAYS_ALLOWED], _FEWEST)
        self._most = most[most >= _FEWEST].astype(int)
        self._guess = guess
        self._first_error = first_error
        self._rungs: list[Kriging] = []
        self._variances: dict[int, FloatArray] = {}
        self._add_up()

    def climb(self, importance: FloatArray) -> None:
        """Solve the first few people on the next rung."""
        step = len(self._rungs)
        sample = self._sample
        if step:
            sample = sample._replace(noise=_NOISE_OF_GRIDS)
        if step and sample.trait_on_grids is not None:
            sample = sample._replace(traits=np.column_stack([sample.traits, sample.trait_on_grids]))
        if step > 1:  # finer grids change most where the last ones did
            last = self._rungs[-1].value[:, :1]
            alike = np.linalg.norm(last) / np.linalg.norm(sample.changes) or 1.0
            changes = np.hstack([last, _UNLIKE_THE_LAST * alike * sample.changes])
            sample = sample._replace(changes=changes, edges=(int(importance.argmax()),))
        self._rungs.append(Kriging(sample))
        # Those at the edges say less about the rest than other solves would.
        least = max(_FEWEST, self._work.least // (2 if step else 1))
        self._solve_more(step, importance, least + len(sample.edges) // 2)

    def _solve_more(self, step: int, importance: FloatArray, count: int = 0) -> None:
        kriging = self._rungs[step]
        count = count or 1 + int(_GROWTH * kriging.solved)
        if self._sample.in_order and not step and kriging.solved > _ROUGH * self.rows.size:
            count = self.rows.size
        count = min(count, self._most[step] - kriging.solved)
        if count < 1 or not kriging.unsolved.any():
            return
        people = kriging.choose(count, importance, self._work.cost[self.rows])
        self._work.cost[self.rows[people]] = _COST_ONCE_SOLVED
        below = np.zeros(1)
        for lower, rung in enumerate(self._rungs[: step + 1]):
            solved = np.array([self._solve(row, lower) for row in self.rows[people]])
            if (new := rung.unsolved[people]).any():
                rung.observe(people[new], (solved - below)[new])
                error = np.hypot(_STANDARD_DEVIATIONS * rung.error, self._at_bends(lower))
                self._variances[lower] = variances(error, rung.share_in_means)
            below = solved
        self._add_up()

    def _at_bends(self, step: int) -> FloatArray | float:
        """A coarse lattice mistimes a cliff for the one cohort at it, which no neighbour shows."""
        if not (step and self._sample.in_order and self.rows.size > 2):
            return 0.0
        bends = np.abs(np.diff(self._rungs[step - 1].value, n=2, axis=0))
        unsolved = self._rungs[step].unsolved[:, None]
        return _MISTIMED * np.pad(bends, ((1, 1), (0, 0))) * unsolved

    def _add_up(self) -> None:
        changes = [rung.value for rung in self._rungs]
        self.value = sum(changes, np.zeros((self.rows.size, COLUMNS)))
        left = [LEFT_BY_HOUSEHOLD_GRIDS * np.abs(change) for change in changes]
        if self._guess is not None:
            self.value += self._guess
            left[:1] = [0 * self.value]
        if len(changes) > 1:
            error = np.maximum(left[-1], _BY_CHANCE * left[-2])
        elif changes:
            is_smooth = self._rungs[0].solved <= _SOLVES_IF_SMOOTH
            error = np.maximum(left[0] * (_LEFT_IF_SMOOTH if is_smooth else 1), self._first_error)
        else:
            size = np.linalg.norm(self._sample.changes, axis=1, keepdims=True)
            error = _LARGEST_OVER_LIKELY * size.repeat(COLUMNS, axis=1)
        self._left = variances(error)

    @property
    def sources(self) -> list[Source]:
        """Each rung's kriging, and then the grids."""
        seconds = self._work.seconds
        sources = []
        for step, rung in enumerate(self._rungs):
            has_room = rung.solved < self._most[step] and rung.unsolved.any()
            # A variance falls about as the square of the people solved.
            rate = has_room * 2 / (rung.solved * seconds[step])
            sources.append(Source(self._variances[step], rate, partial(self._solve_more, step)))
        finer = len(self._rungs)
        rate = 0.5 / (_FEWEST * seconds[finer]) if finer < self._most.size else 0.0
        return [*sources, Source(self._left, rate, self.climb)]
