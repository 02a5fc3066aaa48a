"""Normal draws that cover their distribution evenly, so that few of them are needed."""

from functools import lru_cache
from statistics import NormalDist

import numpy as np

from olg.arrays import FloatArray, IntArray

# Irrational steps with no small common relation, one for each independent shock.
_STEPS = ((5**0.5 - 1) / 2, 2**0.5 - 1, 3**0.5 - 1)


@lru_cache(maxsize=16)
def normal_quantiles(count: int) -> FloatArray:
    """`count` rising values of equal probability, with mean zero and variance one."""
    inverse = NormalDist().inv_cdf
    values = np.array([inverse((i + 0.5) / count) for i in range(count)])
    return values / values.std()


@lru_cache(maxsize=32)
def even_order(count: int, stream: int) -> IntArray:
    """A permutation in which any run of neighbours spreads evenly over 0 to `count` - 1."""
    return np.argsort(np.argsort(np.arange(count) * _STEPS[stream] % 1))


def even_normals(order: IntArray, random: np.random.Generator, stream: int = 0) -> FloatArray:
    """One standard normal per path, such that neighbours in `order` get well-spread draws.

    A random rotation makes each path's draw independent of its past (array-RQMC).
    """
    count = len(order)
    rotated = even_order(count, stream) + random.integers(count)
    draws = np.empty(count)
    draws[order] = normal_quantiles(count).take(rotated, mode="wrap")
    return draws
