"""One year's nodes, fitted to exact states by least squares (a Galerkin projection).

A fit, unlike interpolation, is right on average, so kinks in a rule cost little accuracy and any
rule's memory is handled alike. Its mean error in each world counts extra, so that it is right on
average with the equity premium and without, and not only over the two together.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from olg.arrays import FloatArray
from olg.lattice.basis import fit_nodes, shape_values, shapes_on
from olg.lattice.states import States

_TIE = 0.02  # between neighbouring knots, as the force of so many paths
_AS_IF_PATHS = 1e6  # so that ties between nodes count for nothing beside a grid's probabilities


class FittedNodes:
    """On `knots` for each state of the COLA, and the first `memories` of the `states`.

    Those have `chances` [world, state]. Paths count alike in the fit, and a grid's points do not.
    """

    def __init__(
        self,
        states: States,
        chances: FloatArray,
        knots: Sequence[FloatArray],
        memories: int,
        memory_knots: int,
        on_paths: bool,
    ) -> None:
        self.chances = chances
        count = chances.shape[1]
        self._states = states
        self._knots = np.concatenate(knots)
        self._shapes = shapes_on(tuple(map(len, knots)), memories, memory_knots)
        self._values = self._shape_values(0, _once(count))[0]
        likely = 1 / count if on_paths else (chances[0] + chances[1]) / 2
        # [test, state] gives a figure's moments, and the projection [node, test] fits those.
        self._tests = np.concatenate([self._values * likely, chances])
        self._to_nodes, self._projection = fit_nodes(
            self._shapes.table,
            len(self._knots),
            self._tests @ self._values.T,
            _TIE / (count if on_paths else _AS_IF_PATHS),
        )

    def weights(self, count: int | None = None) -> FloatArray:
        """[state, node], for the first so many states."""
        return self._values.T[:count] @ self._to_nodes

    def fitted(self, values: FloatArray) -> FloatArray:
        """The values [figure, node] that best fit `values` [figure, state]."""
        # Fitting differences from one value leaves a constant exactly as it is.
        first = values[:, :1]
        return first + (values - first) @ self._tests.T @ self._projection.T

    def transition(
        self, later: "FittedNodes", factor: FloatArray, first: int = 1
    ) -> tuple[FloatArray, FloatArray]:
        """Weights [return, node, later node], and their risk-neutral mean over the states.

        They are those of `later`'s draws from the `first` on, times `factor` [return, draw, state].
        """
        values = later._shape_values(first, factor)
        moments = values.reshape(-1, values.shape[2]) @ self._tests.T
        moments = moments.reshape(*values.shape[:2], -1).mT @ later._to_nodes
        return self._projection @ moments, moments[:, -1]

    def _shape_values(self, first: int, factor: FloatArray) -> FloatArray:
        table, floors = self._shapes
        return shape_values(table, floors, self._knots, *self._states, first, factor)


@cache
def _once(states: int) -> FloatArray:
    return np.ones((1, 1, states))
