"""Normal draws that cover their distribution evenly, so that few of them are needed."""

from functools import lru_cache
from statistics import NormalDist

import numpy as np

from olg.arrays import FloatArray, IntArray

# Irrational steps with no small common relation, one for each independent shock.
_STEPS = ((5**0.5 - 1) / 2, 2**0.5 - 1, 3**0.5 - 1)
_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47)


@lru_cache(maxsize=16)
def normal_quantiles(count: int) -> FloatArray:
    """`count` rising values of equal probability, with mean zero and variance one."""
    inverse = NormalDist().inv_cdf
    values = np.array([inverse((i + 0.5) / count) for i in range(count)])
    return values / (values.std() or 1.0)  # a single draw is the mean


@lru_cache(maxsize=32)
def even_order(count: int, stream: int) -> IntArray:
    """A permutation in which any run of neighbours spreads evenly over 0 to `count` - 1."""
    return np.argsort(np.argsort(np.arange(count) * _STEPS[stream] % 1))


def rising_order(values: FloatArray) -> IntArray:
    """`argsort`, but for the values' last bits. Carrying places in those makes it a plain sort.

    That is several times quicker, and breaks ties alike on every processor.
    """
    last_bits = (1 << len(values).bit_length()) - 1
    keys = values.view(np.int64) & ~last_bits
    keys |= np.arange(len(values))
    keys.view(np.float64).sort()
    keys &= last_bits
    return keys


def even_draws(
    values: FloatArray, order: IntArray, random: np.random.Generator, stream: int = 0
) -> FloatArray:
    """One of the rising `values` for each path, such that neighbours in `order` get unlike ones.

    A random rotation makes each path's draw independent of its past (array-RQMC).
    """
    count = len(order)
    rotated = even_order(count, stream) + random.integers(count)
    draws = np.empty(count)
    draws[order] = values.take(rotated, mode="wrap")
    return draws


def even_normals(order: IntArray, random: np.random.Generator, stream: int = 0) -> FloatArray:
    """`even_draws` of a standard normal."""
    return even_draws(normal_quantiles(len(order)), order, random, stream)


def even_paths(series: int, years: int, count: int, random: np.random.Generator) -> FloatArray:
    """Independent standard normal shocks [series, year, path].

    What a fund comes to rests on the slow swings of their running sums. So those swings, the first
    principal components of a random walk, are Halton points, and the rest are antithetic.
    """
    half = random.standard_normal((series, years, (count + 1) // 2))
    components = np.concatenate([half, -half[..., : count // 2]], axis=-1)
    slow = min(years, len(_PRIMES) // series)
    even = halton_normals(series * slow, count, random)
    components[:, :slow] = even.reshape(series, slow, count)
    odd = 2 * np.arange(years) + 1
    waves = np.cos(np.outer(odd, odd) * np.pi / (4 * years + 2)) * 2 / np.sqrt(2 * years + 1)
    return waves @ components


def halton_normals(dimensions: int, count: int, random: np.random.Generator) -> FloatArray:
    """Standard normals [dimension, draw]: scrambled Halton points, then a Latin hypercube.

    scipy.stats has such points too, but importing it would cost more than a whole solve.
    """
    places = random.random((dimensions, count))
    for dimension, base in enumerate(_PRIMES[:dimensions]):
        for digit in range(int(np.log(count) / np.log(base)), -1, -1):
            scrambled = random.permutation(base)[np.arange(count) // base**digit % base]
            places[dimension] = (scrambled + places[dimension]) / base
    return on_quantiles(places)


def on_quantiles(draws: FloatArray) -> FloatArray:
    """The normal quantiles, in the order of each row of `draws`."""
    normals = np.empty(draws.shape)
    np.put_along_axis(normals, draws.argsort(axis=1), normal_quantiles(draws.shape[1]), axis=1)
    return normals
