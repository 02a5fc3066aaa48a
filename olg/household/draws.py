"""The shocks of simulated lives."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray
from olg.sampling import even_normals, halton_normals, on_quantiles


class Draws(NamedTuple):
    """Standard normals [year, life].

    A life starts on the first year's, which are the evenest, whatever her age at hire. Only
    `inflation` is by age. `leaving` [life] is a quantile.
    """

    persistent: FloatArray
    transitory: FloatArray
    stocks: FloatArray
    inflation: FloatArray
    leaving: FloatArray


@lru_cache(maxsize=8)
def life_draws(ages: int, working_years: int, count: int, seed: int) -> Draws:
    """For `count` lives. Any run of neighbouring lives is an even sample too."""
    # Wealth depends on slow swings in each shock, so those get the first and evenest dimensions:
    # the principal components of each shock's running sum.
    normals = halton_normals(3 * working_years, count, np.random.default_rng([seed, 1]))
    half_steps = np.arange(working_years) + 0.5
    swings = np.cos(np.pi * np.outer(half_steps, half_steps) / (working_years + 0.5))
    swings /= np.linalg.norm(swings, axis=0)
    persistent, transitory, stocks = (swings @ normals[shock::3] for shock in range(3))

    # Nudge each age's permanent incomes onto exact quantiles, so that their tails are always there.
    climbed = np.sqrt(half_steps + 0.5)[:, None] * on_quantiles(persistent.cumsum(axis=0))

    def each_year(years: int, stream: int) -> FloatArray:
        random = np.random.default_rng([seed, stream])
        return np.array([even_normals(random.permutation(count), random) for _ in range(years)])

    retired_years = ages - working_years

    return Draws(
        persistent=np.diff(climbed, axis=0, prepend=0.0),
        transitory=transitory,
        stocks=np.vstack([stocks, each_year(retired_years, 4)]),
        inflation=np.roll(each_year(ages, 6), working_years, axis=0),
        leaving=(np.random.default_rng([seed, 5]).permutation(count) + 0.5) / count,
    )


def lognormal(variance: FloatArray | float, normals: FloatArray) -> FloatArray:
    """Draws with mean one, and this variance of their log."""
    logs = np.sqrt(variance) * normals
    logs -= variance / 2
    return np.exp(logs, out=logs)
