"""A fund's future by exact simulation, and how well its lattice agrees with that."""

from dataclasses import dataclass

import numpy as np

from olg.arrays import FloatArray
from olg.fund.simulation import sample_years
from olg.fund.step import Fund, funded_ratio
from olg.lattice.nodes import Lattice

PERCENTILES = (5, 25, 50, 75, 95)


@dataclass(frozen=True, eq=False)
class FiscalProjection:
    """`bands` maps a variable to [year, mean | s.d. | percentiles], from the exact simulation.

    The gaps are root mean squares over the years, of the lattice's figure less the exact one.
    """

    bands: dict[str, FloatArray]
    mean_tax_gap: float
    bad_market_tax_gap: float
    tax_sd_gap: float
    resumption_gap: float
    off_lattice: float


def _bands(values: FloatArray) -> FloatArray:
    """Statistics of [year, path] values. A sure figure, with one path, comes back unchanged."""
    if values.shape[1] == 1:
        return values * np.array([1, 0, *[1] * len(PERCENTILES)])
    ranked = np.sort(values, axis=1)
    picked = ranked[:, [percentile * values.shape[1] // 100 for percentile in PERCENTILES]]
    median = picked[:, PERCENTILES.index(50)]
    ranked -= median[:, None]
    mean, square = ranked.mean(axis=1), np.einsum("yp,yp->y", ranked, ranked) / values.shape[1]
    return np.column_stack([median + mean, np.sqrt(np.maximum(square - mean**2, 0)), picked])


def _gap(ours: FloatArray, exact: FloatArray) -> float:
    shared = min(len(ours), len(exact))
    return float(np.sqrt(np.mean((ours[:shared] - exact[:shared]) ** 2)))


def project_fund(
    fund: Fund, lattice: Lattice, last_year: int, paths: int, seed: int
) -> FiscalProjection:
    """Simulate the fund to `last_year`, with the equity premium and without it."""
    budget, years = fund.budget, np.arange(last_year + 1)[:, None]
    random = np.random.default_rng([seed, 3])
    premium_removed = np.repeat([0.0, 1.0], [paths, paths // 4])
    contingent = lattice.cola_state is not None
    assets, contribution, tax = np.empty((3, last_year + 1, paths))
    bad, cola_state = (
        np.empty(last_year + 1),
        np.zeros((last_year + 1, paths if contingent else 1), int),
    )
    for year, decision in enumerate(
        sample_years(fund, last_year, premium_removed, random, split=paths)
    ):
        assets[year], tax[year] = decision.position.assets[:paths], decision.tax_rate[:paths]
        np.subtract(decision.paid[:paths], decision.refund[:paths], out=contribution[year])
        cola_state[year] = decision.position.cola_state[: cola_state.shape[1]]
        bad[year] = decision.tax_rate[paths:].sum() / (paths // 4)
    liability = budget.liability[cola_state, years]
    series = {
        "liability": liability,
        "assets": assets,
        "funded_ratio": funded_ratio(assets, liability),
        "normal_cost": budget.normal_cost[cola_state, years],
        "benefits": budget.benefits[cola_state, years],
        "contribution": contribution,
        "wages": budget.wages[years],
        "payroll": budget.salaries[years],
        "dc_contributions": budget.dc_contributions[years],
        "member_contributions": budget.member_contributions[years],
        "bond_service": budget.bond_service[years],
        "tax_rate": tax,
    }
    if budget.members_on_top:
        series["payroll_tax"] = budget.payroll_tax[years]
    bands = {name: _bands(values) for name, values in series.items()}

    waiting = lattice.cola_chances(lattice.chances)[:, 0]
    fitted = lattice.fitted_assets[: last_year + 1]
    slack = 1e-9 * budget.wages[0]
    seen = assets[: len(fitted)]
    outside = (seen < fitted[:, :1] - slack) | (seen > fitted[:, 1:] + slack)
    return FiscalProjection(
        bands=bands,
        mean_tax_gap=_gap(lattice.mean_tax, bands["tax_rate"][:, 0]),
        bad_market_tax_gap=_gap(lattice.expected_tax(lattice.prices), bad),
        tax_sd_gap=_gap(lattice.tax_sd, bands["tax_rate"][:, 1]),
        resumption_gap=_gap(waiting, np.mean(cola_state == 0, axis=1)) if contingent else 0.0,
        off_lattice=float(outside.mean()),
    )
