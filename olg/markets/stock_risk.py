"""The lognormal stock return that moves both the fund and households' savings."""

from dataclasses import dataclass
from functools import lru_cache
from math import factorial
from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray
from olg.sampling import even_order

# Beyond this Sharpe ratio stocks are nearly an arbitrage, and no sample reaches risk neutrality.
HIGHEST_PRICE = 1.5


@dataclass(frozen=True)
class StockRisk:
    """log R = `log_mean` + `log_sd`·z. Lowering z's mean by `price` takes away the premium."""

    log_mean: float
    log_sd: float
    price: float

    @classmethod
    def of(cls, safe_rate: float, equity_premium: float, equity_sd: float) -> "StockRisk":
        """From the arithmetic mean and standard deviation."""
        mean = 1 + safe_rate + equity_premium
        variance = np.log1p((equity_sd / mean) ** 2)
        premium = np.log(mean / (1 + safe_rate))
        price = premium / np.sqrt(variance) if variance > 0 else 0.0
        return cls(np.log(mean) - variance / 2, np.sqrt(variance), min(price, HIGHEST_PRICE))

    def gross_return(self, scores: FloatArray) -> FloatArray:
        """R at each standard score z."""
        return np.exp(self.log_mean + self.log_sd * scores)


class Quadrature(NamedTuple):
    """A fund's draws beside a household's few returns, which have `real` and `risk_neutral` odds.

    Each draw has a standard score [draw, state], and a `factor` [return, draw, state].
    """

    scores: FloatArray
    factor: FloatArray
    real: FloatArray
    risk_neutral: FloatArray

    def of_first(self, states: int) -> "Quadrature":
        """For so many states."""
        return self._replace(
            scores=self.scores[:, :states], factor=self.factor[..., :states].copy()
        )


@lru_cache(maxsize=32)
def trapezoid_rules(states: int, draws: int) -> tuple[FloatArray, FloatArray]:
    """Standard scores [draw, state] and their weights, shifted differently for each state.

    Together they are right on average for any jump or kink.
    """
    step = 6 / draws + 0.45  # five draws span four standard deviations on either side
    shift = (even_order(states, 2) + 0.5) / states
    scores = step * (np.arange(draws)[:, None] + shift - draws / 2)
    return scores, np.exp(-(scores**2) / 2)


@lru_cache(maxsize=32)
def gaussian_rules(states: int, draws: int) -> tuple[FloatArray, FloatArray]:
    """The same, from Gauss-Hermite's rule with its nodes moved differently for each state.

    Each is still exact up to degree 2·draws - 2 (Golub 1973), so a tax that only bends needs no
    more draws than a household has returns.
    """
    shift = (2 * even_order(states, 2) + 1) / states - 1
    jacobi = np.tile(np.diag(np.sqrt(np.arange(1, draws)), -1), (states, 1, 1))
    jacobi[:, -1, -1] = np.sqrt(draws) * np.tan(shift)
    scores, vectors = np.linalg.eigh(jacobi)
    return scores.T.copy(), vectors[:, 0].T ** 2


def return_quadrature(
    stocks: StockRisk, returns: FloatArray, odds: FloatArray, rules: tuple[FloatArray, FloatArray]
) -> Quadrature:
    """For a household's gross `returns`, and the states' `rules`.

    A household's few returns would misjudge a kinked tax. Its own part of the integrand is smooth,
    though, so that part is interpolated between its returns and the fund's part is integrated
    finely, by each state's own rule.
    """
    scores, weights = rules
    if len(returns) == 1:
        return Quadrature(0 * scores[:1], np.ones((1, 1, scores.shape[1])), odds, odds)
    nodes = (np.log(returns) - stocks.log_mean) / stocks.log_sd

    def lagrange(z: FloatArray) -> FloatArray:
        powers = np.polynomial.polynomial.polyvander(z, len(nodes) - 1)
        return powers @ np.linalg.inv(np.vander(nodes, increasing=True))

    factor = weights * lagrange(scores).transpose(2, 0, 1)
    priced = odds @ lagrange(nodes - stocks.price)
    return Quadrature(scores, factor / factor.sum(axis=1, keepdims=True), odds, priced)


def for_kinked_raises(stocks: StockRisk, quadrature: Quadrature) -> Quadrature:
    """One on trapezoid rules, with a last factor more that weighs the draws at risk-neutral odds.

    A cap or floor has a large term of the first degree that n returns miss, whose mean is zero at
    real odds but not at the market's. Folded into the degree below, it has its true mean at both,
    and nearly so at the odds between them by which households price it.
    """
    scores, factor, *_ = quadrature
    count = len(factor)
    hermite = np.polynomial.HermiteE.basis
    missed = np.exp(-(scores**2) / 2) * hermite(count)(scores) / factorial(count)
    missed /= np.exp(-(scores**2) / 2).sum(axis=0)
    below = hermite(count - 1)(hermite(count).roots())
    folded = factor - stocks.price * below[:, None, None] * missed
    weights = np.vstack([folded, [np.exp(-((scores + stocks.price) ** 2) / 2)]])
    return quadrature._replace(factor=weights / weights.sum(axis=1, keepdims=True))
