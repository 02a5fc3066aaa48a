"""The checks that come with every evaluation."""

import numpy as np
import pandas as pd

from olg.welfare.baseline import Comparison, SolvedEconomy


def diagnostics(
    baseline: SolvedEconomy, comparison: Comparison, errors: pd.DataFrame
) -> pd.DataFrame:
    """Each check's value over both sectors, beside the limit that it should keep.

    `errors` are the comparison's `gain_errors`.
    """
    regimes, sectors = (baseline.regime, comparison.regime), baseline.sectors.values()
    projections = [regime.projection for regime in regimes]
    euler = np.concatenate([each.sector.euler_errors for each in sectors])
    on_lattice = comparison.euler_errors
    # The exact simulation is itself a sample, with noise in proportion to the tax's spread.
    spread = max(projection.bands["tax_rate"][:, 1].max() for projection in projections)
    tax_limit = 3e-5 + 0.02 * spread

    def worst(name: str) -> float:
        return float(np.max([getattr(projection, name) for projection in projections]))

    rows = [
        (
            "gain_error",
            errors["share"].max(skipna=False),
            1.0,
            "Largest estimated error in a gain, as a share of its tolerance",
        ),
        ("euler_error_mean", euler.mean(), 1e-3, "Mean Euler error, as a share of consumption"),
        ("euler_error_max", euler.max(), 2e-2, "Largest Euler error between grid points"),
        (
            "lattice_euler_error_mean",
            on_lattice.mean(),
            1e-2,
            "Mean Euler error on the coarser grids that price the reform's taxes",
        ),
        (
            "accounting_identity_error",
            max(regime.identity_error for regime in regimes),
            1e-10,
            "Miss in the liability's roll-forward, over the liability",
        ),
        (
            "probability_off_household_grid",
            max(each.sector.off_grid for each in sectors),
            5e-3,
            "Share of lives beyond the wealth or wage grid, at the worst age",
        ),
        (
            "probability_off_lattice",
            worst("off_lattice"),
            2e-2,
            "Chance of assets beyond the range that the lattice was fitted to",
        ),
        (
            "lattice_tax_gap",
            worst("mean_tax_gap"),
            tax_limit,
            "Lattice against exact simulation: mean tax rate",
        ),
        (
            "lattice_tax_gap_bad_markets",
            worst("bad_market_tax_gap"),
            tax_limit,
            "The same when stocks earn no premium for good",
        ),
        (
            "lattice_tax_sd_gap",
            worst("tax_sd_gap"),
            5 * tax_limit,
            "Lattice against exact simulation: the tax rate's standard deviation",
        ),
    ]
    if comparison.regime.lattice.cola_state is not None:
        meaning = "Lattice against exact simulation: chance that the COLA has resumed"
        rows.append(("lattice_cola_gap", worst("resumption_gap"), 2e-2, meaning))
    return pd.DataFrame(
        [(name, value, limit, bool(value <= limit), text) for name, value, limit, text in rows],
        columns=["check", "value", "limit", "passed", "meaning"],
    )
