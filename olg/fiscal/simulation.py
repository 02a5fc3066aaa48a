"""The exact simulation of a fund along given paths of returns."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.fiscal.fund import Decision, Fund, funded_ratio


@dataclass(frozen=True)
class Paths:
    """Arrays [years + 1, paths] of the like-named parts of each year's decision."""

    assets: FloatArray
    variant: IntArray
    reserve: FloatArray
    liability: FloatArray
    paid: FloatArray
    inflow: FloatArray
    refund: FloatArray
    invested: FloatArray
    tax_rate: FloatArray

    @property
    def funded_ratio(self) -> FloatArray:
        """The trust's assets over the liability; NaN once the liability is zero."""
        return funded_ratio(self.assets, self.liability)


def decisions(
    fund: Fund, portfolio_returns: Iterable[FloatArray], paths: int
) -> Iterator[Decision]:
    """Year 0's decision, then one more after each year's gross real returns [paths]."""
    decision = fund.decide(fund.start(paths))
    yield decision
    for portfolio_return in portfolio_returns:
        decision = fund.decide(fund.advance(decision, portfolio_return))
        yield decision


def simulate(fund: Fund, stock_returns: FloatArray) -> Paths:
    """Run the fund along gross real stock returns [years, paths]."""
    return simulate_portfolio(fund, fund.portfolio_return(np.asarray(stock_returns, dtype=float)))


def simulate_portfolio(fund: Fund, portfolio_returns: FloatArray) -> Paths:
    """Run the fund along its own gross real returns [years, paths]."""
    years, paths = portfolio_returns.shape
    names = [field.name for field in fields(Paths)]
    record = {
        name: np.empty((years + 1, paths), dtype=np.int64 if name == "variant" else np.float64)
        for name in names
    }
    for year, decision in enumerate(decisions(fund, portfolio_returns, paths)):
        for name in names:
            source = decision.position if name in {"assets", "variant"} else decision
            record[name][year] = getattr(source, name)
    return Paths(**record)
