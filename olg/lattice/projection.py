"""A fund's future by exact simulation, and how well its lattice agrees with that."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray
from olg.fund.pooled import budgets_of
from olg.fund.simulation import PERCENTILES, simulate
from olg.fund.step import Decision, Fund, Position, funded_ratio
from olg.lattice.nodes import Lattice
from olg.lattice.states import surprises_in_returns
from olg.sampling import even_draws, normal_quantiles, rising_order

_ROUNDING = 1e-9  # of wages


@dataclass(frozen=True, eq=False)
class FiscalProjection:
    """`bands` maps a variable to [year, mean | s.d. | percentiles], from the exact simulation.

    By year, it also has the mean tax when stocks earn no premium, the share of paths on which a
    COLA is still waiting, and `assets` [year, path].
    """

    bands: dict[str, FloatArray]
    bad_market_tax: FloatArray
    cola_waiting: FloatArray
    assets: FloatArray

    @property
    def limits(self) -> "LatticeGaps":
        """How far a lattice may stray. This is itself a sample, as noisy as the tax is spread."""
        tax = 3e-5 + 0.02 * self.bands["tax_rate"][:, 1].max()
        return LatticeGaps(tax, tax, 5 * tax, resumption_gap=0.02, off_lattice=0.02)


class LatticeGaps(NamedTuple):
    """Root mean squares over the years, of the lattice's figure less the exact simulation's."""

    mean_tax_gap: float
    bad_market_tax_gap: float
    tax_sd_gap: float
    resumption_gap: float
    off_lattice: float

    def within(self, limits: "LatticeGaps") -> bool:
        """Whether none is over its limit."""
        return all(gap <= limit for gap, limit in zip(self, limits, strict=True))


def _bands(values: FloatArray) -> FloatArray:
    """Statistics of [year, path] values. A sure figure, with one path, comes back unchanged."""
    if values.shape[1] == 1:
        return values * np.array([1, 0, *[1] * len(PERCENTILES)])
    ranked = np.sort(values, axis=1)
    picked = ranked[:, [percentile * values.shape[1] // 100 for percentile in PERCENTILES]]
    median = picked[:, PERCENTILES.index(50)]
    ranked -= median[:, None]
    mean = ranked.mean(axis=1)
    square = np.einsum("yp,yp->y", ranked, ranked) / values.shape[1]
    return np.column_stack([median + mean, np.sqrt(np.maximum(square - mean**2, 0)), picked])


def _gap(ours: FloatArray, exact: FloatArray) -> float:
    shared = min(len(ours), len(exact))
    return float(np.sqrt(np.mean((ours[:shared] - exact[:shared]) ** 2)))


def project_fund(fund: Fund, last_year: int, paths: int, seed: int) -> FiscalProjection:
    """Simulate the fund to `last_year`, with the equity premium and without it."""
    budget = fund.budget
    years = np.arange(last_year + 1)[:, None]
    random = np.random.default_rng([seed, 3])
    stocks = budget.stocks
    worlds = [
        (sample, fund.portfolio_return(stocks.gross_return(scores)))
        for sample, scores in (
            (slice(paths), normal_quantiles(paths)),
            (slice(paths, None), normal_quantiles(paths // 4) - stocks.price),
        )
    ]

    surprises = surprises_in_returns(fund, paths + paths // 4, seed)

    def next_position(decision: Decision) -> Position:
        assets = decision.position.assets
        returns = [even_draws(values, rising_order(assets[of]), random) for of, values in worlds]
        inflation = budget.inflation_risk
        if (shocks := next(surprises, None)) is not None:
            inflation = inflation.with_surprises(shocks)
        return fund.advance(decision, np.concatenate(returns), inflation)

    # Figures that every path shares, or that follow from another, are kept for one path alone.
    contingent = budget.cola_threshold is not None
    moving = fund.pensions_follow_fund
    sharing = any(plan.share_rules for plan in budgets_of(fund))
    assets, contribution = np.empty((2, last_year + 1, paths))
    tax, member_extra = np.empty((2, last_year + 1, paths if sharing else 1))
    liability, benefits = np.empty((2, last_year + 1, paths if moving else 1))
    cola_state = np.zeros((last_year + 1, paths if contingent else 1), int)
    bad = np.empty(last_year + 1)
    for year, decision in enumerate(simulate(fund, next_position, paths + paths // 4, last_year)):
        for table, figure in (
            (assets, decision.position.assets),
            (contribution, decision.paid - decision.refund),
            (tax, decision.tax_rate),
            (member_extra, decision.member_extra),
            (liability, decision.liability),
            (benefits, decision.benefits),
            (cola_state, decision.position.cola_state),
        ):
            table[year] = figure[: table.shape[1]]
        bad[year] = decision.tax_rate[paths:].sum() / (paths // 4)
    wages = budget.wages[years]
    held, paid = _bands(assets), _bands(contribution)
    bands = {
        "liability": _bands(liability),
        "assets": held,
        "funded_ratio": (
            _bands(funded_ratio(assets, liability)) if moving else funded_ratio(held, liability)
        ),
        "normal_cost": _bands(budget.normal_cost[cola_state, years]),
        "benefits": _bands(benefits),
        "contribution": paid,
        "wages": _bands(wages),
        "payroll": _bands(budget.salaries[years]),
        "dc_contributions": _bands(budget.dc_contributions[years]),
        "member_contributions": _bands(budget.member_contributions[years] + member_extra),
        "bond_service": _bands(budget.bond_service[years]),
        "tax_rate": _bands(tax) + (0 if sharing else (paid - _bands(contribution[:, :1])) / wages),
    }
    if budget.members_on_top:
        bands["payroll_tax"] = _bands(budget.payroll_tax[years])
    return FiscalProjection(bands, bad, np.mean(cola_state == 0, axis=1), assets)


def lattice_gaps(lattice: Lattice, exact: FiscalProjection) -> LatticeGaps:
    """How far the lattice is from the fund that it stands for."""
    tax = exact.bands["tax_rate"]
    lowest, highest = lattice.fitted_assets[: len(exact.assets)].T[..., None]
    slack = _ROUNDING * exact.bands["wages"][0, 0]
    outside = (exact.assets < lowest - slack) | (exact.assets > highest + slack)
    priced_tax = lattice.expected_tax(lattice.risk_neutral_probabilities)
    return LatticeGaps(
        mean_tax_gap=_gap(lattice.mean_tax, tax[:, 0]),
        bad_market_tax_gap=_gap(priced_tax, exact.bad_market_tax),
        tax_sd_gap=_gap(lattice.tax_sd, tax[:, 1]),
        resumption_gap=_gap(lattice.resumptions(lattice.probabilities)[:, 0], exact.cola_waiting),
        off_lattice=float(outside.mean()),
    )
