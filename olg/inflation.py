"""Inflation, as a persistent shock that is independent of real returns."""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise
from math import inf, sqrt
from typing import Any

import numpy as np

from olg.arrays import FloatArray
from olg.raises import RaiseRule, Rows, row_reached
from olg.sampling import normal_quantiles

_LOWEST = -0.5  # a normal shock has no bound, but prices stay positive
_NODES = 12  # for a raise that also follows returns or a rule
# Standard scores so close that a raise's kinks between them move its mean by less than 1e-7.
_SCORES = np.linspace(-7, 7, 2801)
_DENSITY = np.exp(-(_SCORES**2) / 2)


@dataclass(frozen=True)
class InflationRisk:
    """inflation - mean = persistence·(last year's - mean) + (1 - persistence)·sd·shock.

    So `sd` is the lasting effect on prices of one year's surprise. The year before 0 had the mean.
    """

    mean: float = 0.0
    sd: float = 0.0
    persistence: float = 0.0
    # On each path, what a year's surprise multiplies the nominal return by, where it is averaged.
    in_returns: Any = field(default=1.0, compare=False)

    @classmethod
    def of(cls, markets: Any) -> "InflationRisk":
        """That of an economy's [markets] table."""
        return cls(markets.inflation, markets.inflation_sd, markets.inflation_persistence)

    def paths(self, shocks: FloatArray) -> FloatArray:
        """Inflation [year, path], from standard normal shocks."""
        excess = (1 - self.persistence) * self.sd * shocks.astype(float)
        for before, year in pairwise(excess):
            year += self.persistence * before
        return np.maximum(self.mean + excess, _LOWEST)

    def with_surprises(self, shocks: FloatArray) -> "InflationRisk":
        """With all the lasting effect of these standard normal shocks in one year's returns."""
        sd = self.sd / (1 + self.mean)
        return replace(self, in_returns=np.exp(sd * shocks - sd**2 / 2))

    def sd_in(self, year: int) -> float:
        """The standard deviation of one year's inflation, as seen from year 0."""
        rho = self.persistence
        return (1 - rho) * self.sd * sqrt((1 - rho ** (2 * year + 2)) / (1 - rho**2))

    def mean_raise(
        self,
        rule: RaiseRule,
        date: int,
        mean_return: Any = 0.0,
        funded_ratio: Any = 1.0,
        by_rule: Any = None,
    ) -> FloatArray:
        """What a rule grants at a date, on average over the inflation of the year before."""
        sd = self.sd_in(date - 1)
        if not (sd and rule.follows_prices):
            return rule.granted(self.mean, mean_return, funded_ratio, by_rule)
        if not (rule.follows_returns or rule.follows_rule):
            steps = _means_by_funded_ratio(rule, self.mean, round(sd, 9))
            return row_reached(steps, funded_ratio) if len(steps) > 1 else np.asarray(steps[0][1])
        points = self.mean + sd * normal_quantiles(_NODES)
        if by_rule:  # a funding rule takes one raise for each path
            return np.mean([rule.granted(x, mean_return, funded_ratio, by_rule) for x in points], 0)
        shape = np.broadcast(mean_return, funded_ratio).shape
        points = points.reshape(-1, *[1] * len(shape))
        return rule.granted(points, mean_return, funded_ratio).mean(axis=0)


@lru_cache(maxsize=4096)
def _means_by_funded_ratio(rule: RaiseRule, mean: float, sd: float) -> Rows:
    steps = [-inf, *rule.funded_ratio_steps]
    raises = rule.granted(mean + sd * _SCORES[:, None], 0.0, steps)
    usual = rule.granted(mean, 0.0, steps)  # so that a raise that never differs is exactly this
    means = usual + (_DENSITY @ (raises - usual) / _DENSITY.sum()).round(15)
    return tuple(zip(steps, means.tolist(), strict=True))
