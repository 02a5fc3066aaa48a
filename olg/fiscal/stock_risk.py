"""The lognormal stock return that moves both the fund and households' savings."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from olg.arrays import FloatArray
from olg.fiscal.fund import Decision, Fund
from olg.fiscal.plan import Plan
from olg.sampling import even_normals

# Beyond this Sharpe ratio stocks are nearly an arbitrage, and no sample reaches risk neutrality.
HIGHEST_PRICE = 1.5


@dataclass(frozen=True)
class StockRisk:
    """log R = `log_mean` + `log_sd`·z. Lowering z's mean by `price` takes away the premium."""

    log_mean: float
    log_sd: float
    price: float

    @classmethod
    def of(cls, plan: Plan) -> "StockRisk":
        """The plan's markets."""
        mean = 1 + plan.safe_rate + plan.equity_premium
        variance = np.log1p((plan.equity_sd / mean) ** 2)
        premium = np.log(mean / (1 + plan.safe_rate))
        price = premium / np.sqrt(variance) if variance > 0 else 0.0
        return cls(np.log(mean) - variance / 2, np.sqrt(variance), min(price, HIGHEST_PRICE))

    def gross_return(self, scores: FloatArray) -> FloatArray:
        """R at each standard score z."""
        return np.exp(self.log_mean + self.log_sd * scores)


def sample_years(
    fund: Fund, last_year: int, gloom: FloatArray, random: np.random.Generator, split: int = 0
) -> Iterator[Decision]:
    """The exact fund in years 0 to `last_year`, on one evenly sampled path per entry of `gloom`.

    `gloom` is the share of the equity premium that a path goes without: 0 is the world as it is,
    and 1 gives risk-neutral returns. Paths before and from `split` are sampled evenly apart.
    """
    stocks = StockRisk.of(fund.plan)
    drift = stocks.price * gloom
    decision = fund.decide(fund.start(len(gloom)))
    yield decision
    samples = [slice(split), slice(split, None)] if split else [slice(None)]
    for _ in range(last_year):
        scores = -drift
        for sample in samples:
            scores[sample] += even_normals(decision.position.assets[sample].argsort(), random)
        earned = fund.portfolio_return(stocks.gross_return(scores))
        decision = fund.decide(fund.advance(decision, earned))
        yield decision
