"""Everyone's gain from solves of a few people, chosen where the error is largest.

To a first order, a gain is a sum of changes in present values, each over her resources and times
a weight near one. The changes are exact for everyone, so cliffs in the law need no interpolation.
Only the weights are unknown. They vary smoothly between people, and are fitted to the solved ones
as a Gaussian process (kriging), which also says how far each other gain may be off.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.welfare.reported_means import Estimate

_NOISE = 1e-6  # the solver's, as a share of a gain's prior variance
_ROUNDING = 1e-20  # of the largest variance: anything less differs from processor to processor
_CANDIDATES = 100  # among whom the next solves are chosen
_FOR_A_MEAN = 60  # people, on whom it is judged how far errors cancel
_LEAST_SHARE_IN_MEANS = 0.4
_FEW_RESIDUALS = 1.8  # n of them widen an error by this over n, about as Student's t would
_GOLDEN_RATIO = (5**0.5 - 1) / 2


class Sample(NamedTuple):
    """People near in `traits` [person, trait] give like weights to `changes` [person, part].

    Each has a share of her generation's mean in `generations` [generation, person]. Those at the
    `edges` are solved before anyone else, since weights can bend sharply there. What finer grids
    change may also vary with a `trait_on_grids` [person]. Whole cohorts may be `in_order` of birth.
    A share `noise` of each one's variance is her own, and says nothing of anyone else.
    """

    traits: FloatArray
    changes: FloatArray
    generations: FloatArray
    edges: Sequence[int] = ()
    trait_on_grids: FloatArray | None = None
    in_order: bool = False
    noise: float = _NOISE


class Kriging:
    """Each one's `value` [person, column], given those of the people who have been `solved`.

    They keep their own, and someone with no changes gets exactly zero.
    """

    def __init__(self, sample: Sample) -> None:
        self._sample = sample
        self._squared_traits = (sample.traits**2).sum(axis=1)
        prior = (sample.changes**2).sum(axis=1)
        self.unsolved = prior > _ROUNDING * prior.max()
        self._prior = self._variance = prior * self.unsolved
        self.solved = 0
        self.value = np.zeros((prior.size, 1))
        self._factors = np.empty((0, prior.size))  # rows of the covariance's Cholesky factor
        self._squared_residuals = np.zeros(1)

    def _covariance(self, some: IntArray, others: IntArray | slice) -> FloatArray:
        """Matérn's of order 5/2 times that of the changes, less what the solves explain."""
        traits, changes, *_ = self._sample
        squares = self._squared_traits[some, None] + self._squared_traits[others]
        distance = np.sqrt(5 * np.maximum(squares - 2 * traits[some] @ traits[others].T, 0.0))
        correlation = (1 + distance * (1 + distance / 3)) * np.exp(-distance)
        prior = correlation * (changes[some] @ changes[others].T)
        return prior - self._factors[:, some].T @ self._factors[:, others]

    def choose(self, count: int, importance: FloatArray, cost: FloatArray) -> IntArray:
        """Those whose solves would remove most of the errors that have `importance`, for the cost.

        Anyone who costs less than one has been solved for something else, and is a candidate.
        """
        drawn = _even_sample((importance + _ROUNDING) * self.unsolved, _CANDIDATES)
        edges = [] if self.solved else [edge for edge in self._sample.edges if self.unsolved[edge]]
        is_candidate = (drawn > 0) | (cost < 1)
        is_candidate[edges] = True
        people = np.flatnonzero(is_candidate & self.unsolved)
        covariance = self._covariance(people, people)
        noise = self._sample.noise * self._prior[people]
        weight = drawn[people] / (np.abs(covariance.diagonal()) + noise)
        chosen: list[int] = []
        for _ in range(min(count, people.size)):
            variance = np.abs(covariance.diagonal()) + noise
            removed = weight @ covariance**2 / variance / cost[people]
            removed[chosen] = -1
            best = int(np.searchsorted(people, edges.pop()) if edges else removed.argmax())
            chosen.append(best)
            covariance = covariance - np.outer(covariance[best], covariance[best] / variance[best])
        return people[chosen]

    def observe(self, people: IntArray, values: FloatArray) -> None:
        """Learn their `values`. Each is first predicted, so its residual is out of sample."""
        covariance = self._covariance(people, slice(None))
        among = covariance[:, people] + np.diag(self._sample.noise * self._prior[people])
        whitening = np.linalg.inv(np.linalg.cholesky(among))
        self.unsolved[people] = False
        factors = whitening @ covariance * self.unsolved
        residuals = whitening @ (values - self.value[people])
        self.value = self.value + factors.T @ residuals
        self.value[people] = values
        self._variance = np.maximum(self._variance - (factors**2).sum(axis=0), 0) * self.unsolved
        self._factors = np.vstack([self._factors, factors])
        self._squared_residuals = self._squared_residuals + (residuals**2).sum(axis=0)
        self.solved += people.size

    @property
    def error(self) -> FloatArray:
        """[person, column] A standard deviation, on the scale that the residuals have shown."""
        scale = np.sqrt(self._squared_residuals / self.solved) * (1 + _FEW_RESIDUALS / self.solved)
        return np.outer(np.sqrt(self._variance), scale)

    @property
    def share_in_means(self) -> FloatArray:
        """[person, 1] How much of her error stays in her generation's mean. Others' cancel it."""
        shares = np.ones((self._prior.size, 1))
        sd = np.sqrt(self._variance)
        for generation in self._sample.generations:
            if (generation * sd).any():
                times = _even_sample(generation * sd, _FOR_A_MEAN)
                people = np.flatnonzero(times)
                weight = times[people] / sd[people]
                of_mean = np.sqrt(abs(weight @ self._covariance(people, people) @ weight))
                shares[generation > 0] = np.clip(of_mean, _LEAST_SHARE_IN_MEANS, 1.0)
        return shares


def krige(
    sample: Sample, solve: Callable[[int], FloatArray], count: int, cost: FloatArray
) -> Estimate:
    """What `solve` would give for everyone, from so many people. Errors are those left in means."""
    kriging = Kriging(sample)
    people = kriging.choose(count, np.sqrt(sample.generations).sum(axis=0), cost)
    kriging.observe(people, np.array([solve(person) for person in people]))
    return Estimate(kriging.value, kriging.error * kriging.share_in_means)


def _even_sample(importance: FloatArray, count: int) -> FloatArray:
    """Each one's share of so many draws, which are in proportion to her importance."""
    # Steps of the golden ratio fall into no pattern with the rows' order.
    draws = np.arange(1, count + 1) * _GOLDEN_RATIO % 1
    cumulative = importance.cumsum()
    drawn = np.searchsorted(cumulative, draws * cumulative[-1])
    return np.bincount(drawn, minlength=importance.size) / count
