"""Gains for every kind of member from solves of a few, chosen where the doubt is largest.

To a first order, a gain is a sum of changes in present values, each over her resources and times
a weight near one. The changes are exact for everyone, so cliffs in the law need no interpolation.
Only the weights are unknown. They vary smoothly between people, and are fitted to the solved ones
as a Gaussian process (kriging), which also says how far each other gain is in doubt.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.welfare.refinement import Estimate

_NOISE = 1e-5  # the solver's, as a share of a gain's prior variance
_AIM = 0.8  # of the tolerance, in every cell
_PANEL = 300  # those among whom the next solve is chosen


@dataclass(frozen=True, eq=False)
class Sample:
    """People who are near in `places` [person, measure] have like weights.

    Each stands for so many `people`, and is in one of the `cells` [table, person] of each table of
    means that will be reported. At `least` and at `most` so many are solved. Errors are
    given as `margin` standard deviations.
    """

    places: FloatArray
    people: FloatArray
    cells: IntArray
    least: int
    most: int
    margin: float = 1.0


def krige(
    sample: Sample,
    guess: FloatArray,
    changes: FloatArray,
    solve: Callable[[int], FloatArray],
    allowed: Callable[[FloatArray], FloatArray],
) -> Estimate:
    """Correct `guess` [person, figure], given `changes` [person, part], by what it misses.

    Errors are those of the first figure. Each next solve is the one that would remove most doubt,
    against what is `allowed`. Someone with no changes keeps her guess exactly.
    """
    changes, places = changes[:, changes.any(axis=0)], sample.places

    def covariance(some: IntArray, others: IntArray | slice) -> FloatArray:
        near, far = places[some], places[others]
        squares = (near**2).sum(axis=1)[:, None] + (far**2).sum(axis=1) - 2 * near @ far.T
        apart = np.sqrt(5 * np.maximum(squares, 0.0))
        return (1 + apart + apart**2 / 3) * np.exp(-apart) * (changes[some] @ changes[others].T)

    value, prior = guess.copy(), (changes**2).sum(axis=1)
    variance, surprises, scale = prior.copy(), [], 1.0
    cells = [np.unique(table, return_inverse=True)[1] for table in sample.cells]
    people = sample.people + 1e-9
    shares = [people / np.bincount(cell, people)[cell] for cell in cells]
    panel, weight = _panel(np.sum(shares, axis=0) * (prior > 0), _PANEL + sample.most)
    among, factors = covariance(panel, panel), np.zeros((sample.most, len(prior)))
    for count in range(min(sample.most, panel.size)):
        limit, spread = allowed(value[:, 0]), np.sqrt(variance)
        by_table = np.array(
            [
                (np.bincount(cell, share * spread) / np.bincount(cell, share * limit))[cell]
                for cell, share in zip(cells, shares, strict=True)
            ]
        )
        doubt = by_table.max(axis=0)
        if count >= sample.least and scale * doubt.max() < _AIM:
            break
        # The worst cell's doubt may lie with someone whom no solve in the panel says much about.
        doubted = int(((by_table == doubt.max()) * shares * spread).argmax()) % len(prior)
        if count >= sample.least and doubted not in panel:
            panel, weight = np.append(panel, doubted), np.append(weight, weight.min())
            among = np.pad(among, (0, 1))
            among[-1] = among[:, -1] = (
                covariance(panel[-1:], panel)[0] - factors[:, doubted] @ factors[:, panel]
            )
        spreads = np.sqrt(variance[panel] + _NOISE * prior[panel])
        place = int(np.argmax(among**2 @ (weight * (doubt / limit)[panel] ** 2) / spreads**2))
        person = panel[place]
        shared = covariance(panel[[place]], slice(None))[0] - factors[:, person] @ factors
        factors[count] = shared / spreads[place]
        surprise = (solve(int(person)) - value[person]) / spreads[place]
        value += np.outer(factors[count], surprise)
        variance = np.maximum(variance - factors[count] ** 2, 0.0)
        among -= np.outer(factors[count, panel], factors[count, panel])
        # Each surprise is out of sample, so the later ones say how large the errors really are.
        surprises.append(surprise[0])
        scale = sample.margin * float(np.sqrt(np.mean(np.square(surprises[count // 2 :]))))
    return Estimate(value, scale * np.sqrt(variance))


def _panel(importance: FloatArray, count: int) -> tuple[IntArray, FloatArray]:
    """An even sample, in proportion to their importance, and the weight of each in it."""
    rows = np.flatnonzero(importance)
    # Steps of the golden ratio fall into no pattern with the rows' order.
    draws = np.arange(1, count + 1 if rows.size else 1) * 0.6180339887 % 1
    drawn = np.searchsorted(np.cumsum(importance[rows]), draws * importance.sum())
    chosen, times = np.unique(drawn.clip(max=rows.size - 1), return_counts=True)
    return rows[chosen], times / count
