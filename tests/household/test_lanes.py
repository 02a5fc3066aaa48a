"""The compiled lanes against NumPy."""

import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from olg.household import grids
from olg.household.kernels.lanes import LANES, cell_ends, load, store
from olg.household.kernels.moves import blended, in_new_units, moved_in_logs
from olg.household.kernels.utility import Utility, Value, add_utility, as_value, no_utility

lanes = st.lists(st.floats(1e-6, 1e4), min_size=LANES, max_size=LANES).map(np.array)


@given(lanes, st.floats(0.5, 30) | st.sampled_from([1.0, 2.0, 5.0, 31.0, 32.0, 33.0]))
def test_powers_agree_with_numpy(spent, aversion):
    utility = no_utility(LANES)
    add_utility(utility, Value(spent, np.ones(LANES)), np.ones(1), aversion)
    level = np.log(spent) if aversion == 1 else spent ** (1 - aversion)
    assert utility.level == pytest.approx(level, rel=1e-10, abs=1e-12 * (aversion == 1))
    assert utility.marginal == pytest.approx(spent**-aversion, rel=1e-10, abs=0)
    if aversion == 1 or abs(aversion - 1) > 1e-3:
        value, slope = as_value(utility, aversion)
        assert value == pytest.approx(spent, rel=1e-8)
        assert slope == pytest.approx(1, rel=1e-8)


def test_impossible_powers_are_not_numbers():
    impossible = Value(np.resize([0.0, -1.0, np.nan], LANES), np.ones(LANES))
    assert np.isnan(moved_in_logs(impossible, np.ones((1, 1, 1)), LANES, 1).equivalent).all()
    too_large = Utility(np.resize([800.0, -800.0, np.nan], LANES), np.ones(LANES))
    assert np.isnan(as_value(too_large, 1.0).equivalent).all()


@given(st.integers(4, 120), lanes, st.booleans())
def test_a_cubic_is_read_exactly_and_goes_on_straight(points, wealth, compiled):
    reading = in_new_units if compiled else in_new_units.py_func  # NumPy checks each index
    knots = grids.wealth_grid(points, 0.25, 300.0)
    cubic = np.polynomial.Polynomial([1.0, 1.0, 1e-3, 1e-6])
    slope = cubic.deriv()
    one = np.ones((1, 1))
    read = reading(Value(cubic(knots), slope(knots)), knots, wealth, 0 * one, one)
    inside = wealth.clip(max=300.0)
    assert read.equivalent == pytest.approx(cubic(inside) + slope(inside) * (wealth - inside))
    assert read.slope == pytest.approx(slope(inside))


@given(st.integers(1, 4), st.integers(1, 9), st.integers(1, 9), st.booleans())
def test_blending_is_a_matrix_product(draws, places, knots, by_draw):
    random = np.random.default_rng(0)
    weights = random.normal(size=(draws, places, knots))
    rows = random.normal(size=(draws if by_draw else 1, 3, knots, 2 * LANES))
    result = blended(Value(rows.ravel(), -rows.ravel()), weights, 2 * LANES, len(rows))
    assert result.equivalent == pytest.approx((weights[:, None] @ rows).ravel())
    assert result.slope == pytest.approx(-result.equivalent)


@pytest.mark.parametrize("array", [np.arange(8), np.ones(8, np.float32), np.ones(16)[::2]])
def test_lanes_are_loaded_only_from_adjacent_doubles(array):
    with pytest.raises(numba.TypingError):
        numba.njit(lambda x: store(x, 0, load(x, 0)))(array)


def check_taking():
    @numba.njit
    def rises(table, size, cells):
        left, right = cell_ends(table, 3, size, load(cells, 0))
        store(cells, 0, right - left)
        return cells

    table = np.arange(19.0) ** 2
    for size in (8, 16):
        cells = np.array([0, 14, 7, 8, 13, 5, 1, 0]) % (size - 1)
        assert (rises(table, size, 1.0 * cells) == np.diff(table)[3 + cells]).all()


def test_taking_is_the_same_with_and_without_wide_vectors():
    check_taking()
    program = "from tests.household.test_lanes import check_taking; check_taking()"
    plain = os.environ | {"NUMBA_CPU_NAME": "generic"}
    subprocess.run(
        [sys.executable, "-c", program], env=plain, cwd=Path(__file__).parents[2], check=True
    )
