"""A year's nodes, and the weights that tie a state of the fund to them. These sum to one.

Most nodes are knots along wealth, joined by straight lines, at the memory that is usual there.
Households' values are nearly linear in memory, so each coordinate of it needs just one more node:
its anchor, which is a knot, with that coordinate moved. Finer lattices have several anchors.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from olg.arrays import FloatArray, IntArray
from olg.compiled import kernel

_REACH = 3.0  # cells past the last knot, beyond which a straight line is not trusted
_WEIGHT_OF_MEANS = 10.0  # on the square of a world's mean error, beside the mean square error
# In standard deviations of memory: how far its node is moved, and what is too little to fit.
_MOVED = 0.25
_NEGLIGIBLE = 0.01
_LEAST_CHANCE = 0.05  # of an anchor, so that its nodes stay near real states


class Shapes(NamedTuple):
    """Each is a tent over wealth, for one state of the COLA, perhaps times a coordinate of memory.

    A row of the `table` has the tent's left, middle and right knots, the COLA's state, and the
    coordinate; -1 stands for any state, or no coordinate. Its two sides stop at their `floors`.
    """

    table: IntArray
    floors: FloatArray


@lru_cache(maxsize=512)
def shapes_on(counts: tuple[int, ...], memories: int, memory_knots: int) -> Shapes:
    """For so many knots in each state of the COLA. The plain tents come first."""
    rows = []
    for memory in range(-1, memories):
        for group, count in enumerate(counts):
            chosen = count if memory < 0 else min(count, memory_knots)
            knots = sum(counts[:group]) + (2 * np.arange(chosen) + 1) * count // (2 * chosen)
            reach = _REACH if memory < 0 else 0.0
            for place in range(chosen):
                tent = knots.take([place - 1, place, place + 1], mode="clip")
                # With no knot on a side, it is level there. The end cells' lines carry on.
                level = 1 + reach * (chosen > 1)
                floors = ({0: level, 1: -reach}.get(k, 0.0) for k in (place, chosen - 1 - place))
                rows.append((*tent, group if len(counts) > 1 else -1, memory, *floors))
    return Shapes(np.array(rows)[:, :5].astype(np.int64), np.array(rows)[:, 5:].copy())


@kernel
def shape_values(
    table: IntArray,
    floors: FloatArray,
    knots: FloatArray,
    wealth: FloatArray,
    resumed: NDArray[np.bool_],
    memory: FloatArray,
    first: int,
    factor: FloatArray,
) -> FloatArray:
    """[return, shape, state] Summed over draws from the `first` on, each times its `factor`."""
    returns, draws, states = factor.shape
    result = np.zeros((returns, len(table), states))
    value = np.empty(states)
    for shape in range(len(table)):
        left = knots[table[shape, 0]]
        middle = knots[table[shape, 1]]
        right = knots[table[shape, 2]]
        group = table[shape, 3]
        coordinate = table[shape, 4]
        rise = 1 / (middle - left) if middle > left else 0.0
        fall = 1 / (right - middle) if right > middle else 0.0
        left_floor = floors[shape, 0]
        right_floor = floors[shape, 1]
        for draw in range(draws):
            for i in range(states):
                x = wealth[first + draw, i]
                value[i] = min(
                    max((x - left) * rise, left_floor), max((right - x) * fall, right_floor)
                )
            if group >= 0:
                for i in range(states):
                    value[i] *= resumed[first + draw, i] == group
            if coordinate >= 0:
                for i in range(states):
                    value[i] *= memory[coordinate, first + draw, i]
            for r in range(returns):
                for i in range(states):
                    result[r, shape, i] += factor[r, draw, i] * value[i]
    return result


@kernel
def fit_nodes(
    table: IntArray, knots: int, moments: FloatArray, tie: float
) -> tuple[FloatArray, FloatArray]:
    """Weights [shape, node], and the projection [node, test] that fits any figure's moments.

    `moments` [test, shape] are the shapes' means: times each shape, and then in the two worlds.
    Neighbouring knots have a weak `tie`, which settles those that no state comes near.
    """
    shapes = len(table)
    ties = np.zeros((shapes, shapes))
    for knot in range(knots):
        if table[knot, 2] > knot:
            _tie(ties, knot, knot + 1, tie)
    on_knots = moments[:knots, :knots] + ties[:knots, :knots]
    usual = _solve(on_knots, moments[:knots].copy())
    explained = _product(moments[:shapes, :knots].copy(), usual)

    to_nodes = np.zeros((shapes, shapes))
    for knot in range(knots):
        to_nodes[knot, knot] = 1.0
    nodes = knots
    for shape in range(knots, shapes):
        if moments[shape, shape] - explained[shape, shape] < _NEGLIGIBLE**2:
            continue
        anchor = table[shape, 1]
        moved = _MOVED
        if table[shape, 4] == 0:
            # People mind the spread of this year's tax about the usual one. So the anchor and its
            # node share a knot, on either side of it, far enough apart to have that variance.
            variance = 0.0
            for other in range(knots, shapes):
                if table[other, 4] == 0:
                    variance += moments[shape, other] - explained[shape, other]
            chance = max((moments[-1, anchor] + moments[-2, anchor]) / 2, _LEAST_CHANCE)
            moved = 2 * np.sqrt(max(variance, _NEGLIGIBLE**2) / chance)
            to_nodes[anchor, nodes] = 0.5
        to_nodes[shape, nodes] = 1 / moved
        for knot in range(knots):
            to_nodes[knot, nodes] -= usual[knot, shape] / moved
        for row in range(shapes):
            to_nodes[row, anchor] -= to_nodes[row, nodes]
        _tie(ties, nodes, anchor, (_NEGLIGIBLE / moved) ** 2)
        nodes += 1
    to_nodes = to_nodes[:, :nodes].copy()

    on_nodes = _product(moments, to_nodes)
    tests = np.zeros((nodes, shapes + 2))
    for node in range(nodes):
        for shape in range(shapes):
            tests[node, shape] = to_nodes[shape, node]
        for world in range(shapes, shapes + 2):
            tests[node, world] = _WEIGHT_OF_MEANS * on_nodes[world, node]
    return to_nodes, _solve(_product(tests, on_nodes) + ties[:nodes, :nodes], tests)


@kernel
def _tie(matrix: FloatArray, a: int, b: int, force: float) -> None:
    """Add a penalty on the difference between two nodes."""
    matrix[a, a] += force
    matrix[b, b] += force
    matrix[a, b] -= force
    matrix[b, a] -= force


# numba's own products and solvers have to import scipy.
@kernel
def _product(a: FloatArray, b: FloatArray) -> FloatArray:
    result = np.zeros((len(a), b.shape[1]))
    for i in range(len(a)):
        for k in range(len(b)):
            for j in range(b.shape[1]):
                result[i, j] += a[i, k] * b[k, j]
    return result


@kernel
def _solve(matrix: FloatArray, right: FloatArray) -> FloatArray:
    """Gauss-Jordan elimination on a positive definite matrix, in place."""
    for k in range(len(matrix)):
        for i in range(len(matrix)):
            if i != k:
                share = matrix[i, k] / matrix[k, k]
                for j in range(k, len(matrix)):
                    matrix[i, j] -= share * matrix[k, j]
                for j in range(right.shape[1]):
                    right[i, j] -= share * right[k, j]
    for i in range(len(matrix)):
        for j in range(right.shape[1]):
            right[i, j] /= matrix[i, i]
    return right
