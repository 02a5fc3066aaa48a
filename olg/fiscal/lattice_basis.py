"""The shape functions that tie a year's simulated states to its lattice nodes.

A state's weights on the nodes sum to one. They are products of one-dimensional finite elements,
whose knots follow the simulated states.
"""

from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import pairwise
from statistics import NormalDist

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.compiled import kernel

Weights = tuple[IntArray, FloatArray]  # nodes and weights, each [state, k]

# Neighbouring nodes are tied together with the force of this many states, which settles nodes
# that no state comes near and leaves the others alone.
_TIE = 0.02
_LEAST_KINK = 1e-4  # in the tax rate
STATES_PER_KNOT = 25


@kernel
def _elements(x: FloatArray, knots: FloatArray, order: int, reach: float) -> Weights:
    """Lagrange weights of degree `order` (0 to 2), carried at most `reach` cells past the ends."""
    node, weight = np.zeros((x.size, order + 1), np.int64), np.ones((x.size, order + 1))
    if order == 0:
        return node, weight
    for i in range(x.size):
        first = 0
        for k in range(order, knots.size - 1, order):
            first += order * (x[i] >= knots[k])
        left, right = knots[np.uint64(first)], knots[np.uint64(first + order)]
        t = min(max((x[i] - left) / (right - left), -reach), 1.0 + reach)
        node[i, 0], node[i, 1] = first, first + order
        weight[i, 0], weight[i, 1] = 1.0 - t, t
        if order == 2:
            middle = (knots[np.uint64(first + 1)] - left) / (right - left)
            bulge = t * (1.0 - t) / (middle * (1.0 - middle))
            node[i, 2], weight[i, 2] = first + 1, bulge
            weight[i, 0] -= bulge * (1.0 - middle)
            weight[i, 1] -= bulge * middle
    return node, weight


@kernel
def cross_moments(
    node: IntArray,
    weight: FloatArray,
    nodes: int,
    other_node: IntArray,
    other_weight: FloatArray,
    others: int,
    factor: FloatArray,
) -> FloatArray:
    """Σ weight·factor·other weight, as [node, r·other node].

    Each state has several others, stacked draw by draw; `factor` is [draw, state, r].
    """
    draws, states, count = factor.shape
    result, reached = np.zeros((nodes, count * others)), np.empty(count * others)
    for state in range(np.uint64(states)):
        for column in range(reached.size):
            reached[column] = 0.0
        for draw in range(np.uint64(draws)):
            other = draw * np.uint64(states) + state
            for k in range(other_node.shape[1]):
                column, share = np.uint64(other_node[other, k]), other_weight[other, k]
                for r in range(np.uint64(count)):
                    reached[r * np.uint64(others) + column] += factor[draw, state, r] * share
        for k in range(node.shape[1]):
            row, share = np.uint64(node[state, k]), weight[state, k]
            for column in range(reached.size):
                result[row, column] += share * reached[column]
    return result


@dataclass(frozen=True, eq=False)
class Axis:
    """Knots along one coordinate."""

    knots: FloatArray
    order: int
    reach: float

    def weights(self, x: FloatArray) -> Weights:
        """The shape functions that are not zero at each `x`."""
        return _elements(x, self.knots, self.order, self.reach)


@lru_cache(maxsize=64)
def _quantile_levels(count: int, spread: float) -> FloatArray:
    return np.array([NormalDist().cdf(z) for z in np.linspace(-spread, spread, count)])


def quantile_axis(x: FloatArray, count: int, spread: float, noise: float, reach: float) -> Axis:
    """Up to `count` knots at quantiles within `spread` standard scores, none of them crowded.

    Equal states count once, or an empty fund, which many paths share, would take every knot.
    """
    ranked = np.sort(x)
    distinct = ranked[np.append(True, ranked[1:] - ranked[:-1] > 1e-3 * noise)]
    count = min(count, 2 + len(distinct) // STATES_PER_KNOT)
    candidates = distinct[(_quantile_levels(count, spread) * len(distinct)).astype(int)].tolist()
    if np.searchsorted(ranked, candidates[0]) > 0.03 * len(x):
        candidates[0] = ranked[0]
    gaps = sorted(b - a for a, b in pairwise(candidates))
    least = max(0.1 * gaps[len(gaps) // 2], noise)
    knots = [candidates[0]]
    for candidate in candidates[1:]:
        if candidate - knots[-1] > least:
            knots.append(candidate)
    return Axis(np.array(knots), min(1, len(knots) - 1), reach)


def with_kinks(axis: Axis, x: FloatArray, y: FloatArray) -> Axis:
    """Put knots where `y`, a function of `x`, bends most: at most three, near old ones or new."""
    order = np.argsort(x)
    x, y, knots = x[order], y[order], axis.knots
    margin = len(x) // 200
    inside = slice(margin, len(x) - margin)
    fixed: list[float] = []
    for _ in range(3 if axis.order else 0):
        ends = np.concatenate([x[:1], knots, x[-1:]])
        miss = np.abs(np.interp(x[inside], ends, np.interp(ends, x, y)) - y[inside])
        if miss.max() < _LEAST_KINK:
            break
        kink = x[inside][miss.argmax()]
        distance = np.abs(knots - kink)
        nearest, next_nearest = np.argsort(distance)[:2]
        if distance[nearest] < 0.3 * distance[next_nearest]:
            if knots[nearest] in fixed:
                break
            if 0 < nearest < len(knots) - 1 or not knots[0] < kink < knots[-1]:
                knots = np.delete(knots, nearest)
            elif distance[nearest] < 0.05 * distance[next_nearest]:
                break
        knots = np.sort(np.append(knots, kink))
        fixed.append(kink)
    return Axis(knots, axis.order, axis.reach)


def year_axis(years: FloatArray, count: int) -> Axis:
    """Quadratic elements over whole years. Linear ones would add a false risk to pensions."""
    first, last = years.min(), years.max()
    if last - first < 2 or count < 3:
        return Axis(np.unique([first, last]), int(last > first), 0.5)
    cells = min((count - 1) // 2, int(last - first) // 2)
    # Early years are likelier, and matter to more of today's people.
    position = np.linspace(0, 1, cells + 1)
    ends = first + 2 * cells * position + (last - first - 2 * cells) * position**2
    return Axis(np.interp(np.arange(2 * cells + 1) / 2, np.arange(cells + 1), ends), 2, 0.25)


def product(axes: list[Axis], coordinates: list[FloatArray]) -> Weights:
    """Weights on the grid of all combinations of knots."""
    node, weight = axes[0].weights(coordinates[0])
    for axis, x in zip(axes[1:], coordinates[1:], strict=True):
        own_node, own_weight = axis.weights(x)
        node = (node[:, :, None] * axis.knots.size + own_node[:, None, :]).reshape(len(x), -1)
        weight = (weight[:, :, None] * own_weight[:, None, :]).reshape(len(x), -1)
    return node, weight


@lru_cache(maxsize=256)
def ties(shape: tuple[int, ...]) -> FloatArray:
    """The penalty matrix on differences between neighbouring nodes of a grid."""
    total = np.zeros((np.prod(shape),) * 2)
    for tied in range(len(shape)):
        steps = np.diff(np.eye(shape[tied]), axis=0)
        parts = [steps.T @ steps if k == tied else np.eye(size) for k, size in enumerate(shape)]
        total += reduce(np.kron, parts)
    return _TIE * total


class Projection:
    """Least squares onto a set of nodes, over a set of states."""

    def __init__(self, weights: Weights, penalty: FloatArray) -> None:
        self.weights, self.nodes = weights, len(penalty)
        once = np.ones((1, len(weights[0]), 1))
        self._inverse = np.linalg.inv(self._moments(weights, self.nodes, once) + penalty)

    def _moments(self, others: Weights, count: int, factor: FloatArray) -> FloatArray:
        return cross_moments(*self.weights, self.nodes, *others, count, factor)

    def of_weights(self, others: Weights, count: int, factor: FloatArray) -> FloatArray:
        """The nodes' expected weights on `count` other nodes, [node, r·other node]."""
        return self._inverse @ self._moments(others, count, factor)

    def of_values(self, values: FloatArray) -> FloatArray:
        """The values at the nodes that best fit one value per state."""
        node, weight = self.weights
        sums = np.bincount(node.ravel(), (weight * values[:, None]).ravel(), self.nodes)
        return self._inverse @ sums


def interpolate(weights: Weights, at_nodes: FloatArray) -> FloatArray:
    """Values at the states, from values at the nodes."""
    return np.einsum("sk,sk->s", weights[1], at_nodes[weights[0]])
