import math

import pytest

from olg.design.roots import Curve


def root_of(function, scanned, start, digits=4):
    curve = Curve(function, digits)
    curve.scan(scanned)
    return curve.root(start), len(curve.points) - len(scanned)


def test_a_smooth_root_takes_few_steps_and_is_on_the_side_that_is_not_negative():
    rising, steps = root_of(lambda x: x * x - 2, [0, 1, 2], 0)
    assert (rising, root_of(lambda x: 2 - x * x, [0, 1, 2], 0)[0]) == (1.4143, 1.4142)
    assert steps <= 6


@pytest.mark.parametrize(("start", "nearest"), [(0.4, -0.3), (0.6, 1.3)])
def test_the_nearer_of_two_roots_is_found(start, nearest):
    assert root_of(lambda x: abs(x - 0.5) - 0.79999, [-2, 0.5, 1, 9], start)[0] == nearest


@pytest.mark.parametrize("short", [-1.0, -math.inf])
def test_a_jump_between_flat_stretches_is_found(short):
    root, steps = root_of(lambda x: 0.0 if x >= 37 else short, [0, 100], 0, digits=0)
    assert root == 37
    assert steps <= 9


def test_there_is_no_root_without_a_change_of_sign():
    assert root_of(math.exp, [0, 1], 0) == (None, 0)


@pytest.mark.parametrize(("start", "end", "root"), [(0, 9, 1.4143), (0, -9, -1.4143), (0, 1, None)])
def test_a_root_is_sought_on_the_way_to_an_end_and_no_further(start, end, root):
    curve = Curve(lambda x: x * x - 2, 4)
    assert curve.root_toward(start, end, 0.1) == root
    assert max(map(abs, curve.points)) <= abs(end)
