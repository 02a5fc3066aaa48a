"""The one loop that drives a fund, and the ways of feeding it returns."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from olg.arrays import FloatArray, IntArray
from olg.fund.pensions import Inflation, Pensions
from olg.fund.step import Decision, Fund, Position, funded_ratio
from olg.sampling import even_normals

PERCENTILES = (5, 25, 50, 75, 95)  # that are reported of any figure
TIE = 1e-9  # funded ratios and rates that differ by less are equal
Shocks = Callable[[Decision], FloatArray | float | Position]
_RECORDED = (
    *("assets", "cola_state", "reserve", "liability", "paid", "inflow", "refund", "invested"),
    *("tax_rate", "emptied", "benefits", "member_extra"),
)


def simulate(
    fund: Fund, shocks: Shocks, start: Position | int, last_year: int, inflation: Inflation = None
) -> Iterator[Decision]:
    """Each year's decision, from a position or from year 0 on so many paths, to `last_year`.

    `shocks` answers a decision with the fund's gross real return on each path. A caller that
    carries a whole distribution forward answers with next year's position instead. Drawn
    `inflation` is [year, path].
    """
    position = start if isinstance(start, Position) else fund.start(start)
    while True:
        decision = fund.decide(position)
        yield decision
        if position.year >= last_year:
            return
        drawn = shocks(decision)
        prices = inflation[position.year] if isinstance(inflation, np.ndarray) else inflation
        position = drawn if isinstance(drawn, Position) else fund.advance(decision, drawn, prices)


def sample_years(
    fund: Fund,
    last_year: int,
    premium_removed: FloatArray,
    random: np.random.Generator,
) -> Iterator[Decision]:
    """The fund on one evenly sampled path for each entry of `premium_removed`.

    That is the share of the equity premium that a path goes without: 0 is the world as it is, and
    1 gives risk-neutral returns. Raises are their means over inflation.
    """
    stocks = fund.budget.stocks

    def earned(decision: Decision) -> FloatArray:
        scores = even_normals(decision.position.assets.argsort(), random)
        scores -= stocks.price * premium_removed
        return fund.portfolio_return(stocks.gross_return(scores))

    return simulate(fund, earned, len(premium_removed), last_year, fund.budget.inflation_risk)


class Retirees(NamedTuple):
    """`prices` are over those assumed. `oldest_raise` is the nominal growth of today's retirees'
    pensions at a date, and `purchasing_power` what they buy, over what they did in year 0."""

    prices: FloatArray | float
    oldest_raise: FloatArray | float
    purchasing_power: FloatArray | float


@dataclass(frozen=True)
class FundPaths:
    """Arrays [years + 1, paths] of the like-named parts of each year's decision and `Retirees`.

    Each year's `pensions` are there if they were asked for.
    """

    assets: FloatArray
    cola_state: IntArray
    reserve: FloatArray
    liability: FloatArray
    paid: FloatArray
    inflow: FloatArray
    refund: FloatArray
    invested: FloatArray
    tax_rate: FloatArray
    emptied: NDArray[np.bool_]
    benefits: FloatArray
    member_extra: FloatArray
    prices: FloatArray
    oldest_raise: FloatArray
    purchasing_power: FloatArray
    pensions: tuple[tuple[Pensions, ...], ...]

    @property
    def dry(self) -> NDArray[np.bool_]:
        """Whether the benefits of the year before were more than the fund had."""
        dry = self.funded_ratio < -TIE
        dry[1:] |= self.emptied[:-1]
        return dry

    @property
    def funded_ratio(self) -> FloatArray:
        """The trust's assets over the liability; NaN once the liability is zero."""
        return funded_ratio(self.assets, self.liability)


def record_paths(
    fund: Fund, portfolio_returns: FloatArray, inflation: Inflation = None, levels: bool = False
) -> FundPaths:
    """Run the fund along its own gross real returns [years, paths], and any such `inflation`.

    Every year's `pensions` are large, so it keeps them only on one path or if asked for `levels`.
    """
    years, paths = portfolio_returns.shape
    kinds = {"cola_state": np.int64, "emptied": np.bool_}
    record = {name: np.empty((years + 1, paths), kinds.get(name, np.float64)) for name in _RECORDED}
    retirees = {name: np.empty((years + 1, paths)) for name in Retirees._fields}
    pensions = []
    for decision, moved in with_retirees(fund, along(fund, portfolio_returns, inflation)):
        position = decision.position
        for name, table in record.items():
            table[position.year] = getattr(position if name in Position._fields else decision, name)
        for table, figure in zip(retirees.values(), moved, strict=True):
            table[position.year] = figure
        if levels or paths == 1:
            pensions.append(position.pensions)
    return FundPaths(**record, **retirees, pensions=tuple(pensions))


def with_retirees(fund: Fund, run: Iterable[Decision]) -> Iterator[tuple[Decision, Retirees]]:
    """Each decision from year 0 on, and how today's retirees then stand."""
    earlier = None
    pension: Any = 1.0
    for decision in run:
        position = decision.position
        raised = fund.oldest_raise(earlier, position) if earlier else 0.0
        pension = pension * (1 + raised)
        prices = position.pensions[0].prices if position.pensions else 1.0
        assumed = (1 + fund.budget.price_inflation) ** position.year
        yield decision, Retirees(prices, raised, pension / (assumed * prices))
        earlier = position


def along(
    fund: Fund, portfolio_returns: FloatArray, inflation: Inflation = None
) -> Iterator[Decision]:
    """Each year's decision, on the fund's own gross real returns [years, paths]."""
    years, paths = portfolio_returns.shape
    fund = fund.on_own_returns()
    return simulate(fund, lambda now: portfolio_returns[now.position.year], paths, years, inflation)
