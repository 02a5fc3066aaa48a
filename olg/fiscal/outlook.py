"""A regime's fiscal future: its lattice, its exact simulation, and how well the two agree."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from olg.arrays import FloatArray
from olg.fiscal.budget import Budget
from olg.fiscal.fund import funded_ratio
from olg.fiscal.lattice import Lattice
from olg.fiscal.stock_risk import sample_years

PERCENTILES = (5, 25, 50, 75, 95)


@dataclass(frozen=True, eq=False)
class Outlook:
    """`bands` maps a variable to [year, mean | s.d. | percentiles], from the exact simulation.

    `lattices` are a coarse one and a finer one. The gaps are root mean squares over the years,
    of the finer lattice's figure less the exact one.
    """

    budget: Budget
    lattices: Sequence[Lattice]
    bands: dict[str, FloatArray]
    mean_tax_gap: float
    bad_market_tax_gap: float
    tax_sd_gap: float
    resumption_gap: float
    off_lattice: float

    @property
    def lattice(self) -> Lattice:
        """The finer lattice."""
        return self.lattices[-1]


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


def survey(
    budget: Budget, lattices: Sequence[Lattice], last_year: int, paths: int, seed: int
) -> Outlook:
    """Simulate the fund to `last_year`, with the equity premium and without it."""
    fund, plan, years = budget.fund, budget.fund.plan, np.arange(last_year + 1)[:, None]
    random, lattice = np.random.default_rng([seed, 3]), lattices[-1]
    gloom = np.repeat([0.0, 1.0], [paths, paths // 4])
    contingent = lattice.variant is not None
    assets, contribution, tax = np.empty((3, last_year + 1, paths))
    bad, variant = (
        np.empty(last_year + 1),
        np.zeros((last_year + 1, paths if contingent else 1), int),
    )
    for year, decision in enumerate(sample_years(fund, last_year, gloom, random, split=paths)):
        assets[year], tax[year] = decision.position.assets[:paths], decision.tax_rate[:paths]
        np.subtract(decision.paid[:paths], decision.refund[:paths], out=contribution[year])
        variant[year] = decision.position.variant[: variant.shape[1]]
        bad[year] = decision.tax_rate[paths:].sum() / (paths // 4)
    liability = plan.liability[variant, years]
    series = {
        "liability": liability,
        "assets": assets,
        "funded_ratio": funded_ratio(assets, liability),
        "normal_cost": plan.normal_cost[variant, years],
        "benefits": plan.benefits[variant, years],
        "contribution": contribution,
        "wages": plan.wages[years],
        "payroll": plan.payroll[years],
        "dc_contributions": budget.schedules.dc_contributions[years],
        "member_contributions": plan.member_contributions[years],
        "bond_service": budget.bond_service[years],
        "tax_rate": tax,
    }
    bands = {name: _bands(values) for name, values in series.items()}

    waiting = lattice.expected_variant(lattice.chances)[:, 0]
    fitted = lattice.fitted_assets[: last_year + 1]
    slack = 1e-9 * plan.wages[0]
    seen = assets[: len(fitted)]
    outside = (seen < fitted[:, :1] - slack) | (seen > fitted[:, 1:] + slack)
    return Outlook(
        budget=budget,
        lattices=lattices,
        bands=bands,
        mean_tax_gap=_gap(lattice.mean_tax, bands["tax_rate"][:, 0]),
        bad_market_tax_gap=_gap(lattice.expected_tax(lattice.prices), bad),
        tax_sd_gap=_gap(lattice.tax_sd, bands["tax_rate"][:, 1]),
        resumption_gap=_gap(waiting, np.mean(variant == 0, axis=1)) if contingent else 0.0,
        off_lattice=float(outside.mean()),
    )
