"""Several plans' funds, each under its own rule, as their one state's taxpayers see them."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from olg.arrays import FloatArray
from olg.fund.budget import Budget
from olg.fund.pensions import Inflation, Pensions
from olg.fund.step import Decision, Fund, Position

_ADDED = (
    *("paid", "inflow", "refund", "invested", "reserve", "liability", "settlement", "benefits"),
    *("member_extra", "set_aside"),
)


class PooledFund(Fund):
    """`budget` is the sum of the funds' own. No fund's assets pay another's pensions.

    Positions and decisions are the sums of their `parts`. All funds meet the same return on stocks,
    each with its own share in them.
    """

    def __init__(self, budget: Budget, funds: Sequence[Fund]) -> None:
        self.budget = budget
        self.funds = tuple(funds)
        self.rule = funds[0].rule
        self.has_memory = True
        self._makeup = len(funds)

    def remarks(self) -> list[str]:
        return list(dict.fromkeys(remark for fund in self.funds for remark in fund.remarks()))

    def portfolio_return(self, stock_return: FloatArray) -> FloatArray:
        """The return on stocks itself, which `advance` hands to each fund's own portfolio."""
        return stock_return

    def start(self, paths: int) -> Position:
        return self._joined([fund.start(paths) for fund in self.funds])

    def decide(self, position: Position) -> Decision:
        parts = tuple(
            fund.decide(part) for fund, part in zip(self.funds, position.parts, strict=True)
        )
        totals: dict[str, Any] = {
            name: sum(getattr(part, name) for part in parts) for name in _ADDED
        }
        return Decision(
            **totals,
            position=position,
            tax_rate=self.tax_rate(
                position.year, totals["paid"] - totals["refund"] - totals["member_extra"]
            ),
            valuation=parts[0].valuation,
            interim_memory=position.memory,
            member_rates=tuple(part.member_rates[0] for part in parts),
            parts=parts,
        )

    def advance(
        self, decision: Decision, portfolio_return: FloatArray | float, inflation: Inflation = None
    ) -> Position:
        stock_return = np.asarray(portfolio_return)
        return self._joined(
            [
                fund.advance(part, fund.portfolio_return(stock_return), inflation)
                for fund, part in zip(self.funds, decision.parts, strict=True)
            ]
        )

    def oldest_raise(self, earlier: Position, later: Position) -> FloatArray:
        """The plans' mean, weighted by year 0's benefits."""
        raises = map(Fund.oldest_raise, self.funds, earlier.parts, later.parts)
        by_plan = np.array(np.broadcast_arrays(*raises))
        benefits = np.array([[fund.budget.benefits[0, 0]] for fund in self.funds])
        weights = benefits * ~np.isnan(by_plan)
        total = weights.sum(axis=0)
        return np.nansum(weights * by_plan, axis=0) / np.where(total > 0, total, np.nan)

    def surplus(self, decision: Decision) -> FloatArray:
        return reduce(np.add, map(Fund.surplus, self.funds, decision.parts))

    def _joined(self, parts: Sequence[Position]) -> Position:
        year = parts[0].year
        assets = reduce(np.add, (part.assets for part in parts))
        pensions: tuple[Pensions, ...] = ()
        if any(part.pensions for part in parts):
            for fund, part in zip(self.funds, parts, strict=True):
                pensions += part.pensions or (Pensions.as_assumed(fund.in_year(year).budget, year),)
        return Position(year, assets, (), np.zeros(len(assets), np.int64), pensions, tuple(parts))


def budgets_of(fund: Fund) -> list[Budget]:
    """That of each plan in a pool, or of the one plan."""
    return [each.budget for each in (fund.funds if isinstance(fund, PooledFund) else [fund])]
