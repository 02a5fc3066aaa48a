"""The checks that come with every evaluation."""

from dataclasses import replace

import numpy as np
import pandas as pd

from olg.arrays import FloatArray
from olg.household.euler import euler_errors, share_off_grid
from olg.valuation.cohorts import SECTORS
from olg.welfare.comparison import Comparison
from olg.welfare.regime import fund_states

_LATTICE_CHECKS = {
    "off_lattice": (
        "probability_off_lattice",
        "Chance of assets beyond the range that the lattice was fitted to",
    ),
    "mean_tax_gap": ("lattice_tax_gap", "Lattice against exact simulation: mean tax rate"),
    "bad_market_tax_gap": (
        "lattice_tax_gap_bad_markets",
        "The same when stocks earn no premium for good",
    ),
    "tax_sd_gap": (
        "lattice_tax_sd_gap",
        "Lattice against exact simulation: the tax rate's standard deviation",
    ),
    "resumption_gap": (
        "lattice_cola_gap",
        "Lattice against exact simulation: chance that the COLA has resumed",
    ),
}
_MEAN_EULER_ERROR = 1e-3
_LARGEST_EULER_ERROR = 2e-2
_MOST_LIVES = 1280
_FINEST_STEP = 2  # that is checked. Finer grids are slow, and only better
_YEARS_ON_LATTICE = 10  # before retirement, and after year 0, at which Euler errors are measured


def diagnostics(comparison: Comparison, errors: pd.DataFrame) -> pd.DataFrame:
    """Each check's value, beside the limit that it should keep.

    `errors` are the comparison's `gain_errors`. Each sector's typical career is checked.
    """
    regimes = comparison.bill.before.regime, comparison.regime
    euler, on_lattice, off_grid = _household_checks(comparison)
    rows = [
        (
            "gain_error",
            errors["share"].max(skipna=False),
            1.0,
            "Largest estimated error in a gain, as a share of its tolerance",
        ),
        (
            "euler_error_mean",
            euler.mean(),
            _MEAN_EULER_ERROR,
            "Mean Euler error, as a share of consumption",
        ),
        (
            "euler_error_max",
            euler.max(),
            _LARGEST_EULER_ERROR,
            "Largest Euler error between grid points",
        ),
        (
            "lattice_euler_error_mean",
            on_lattice.mean(),
            1e-2,
            "Mean Euler error on the coarser grids that price the reform's taxes",
        ),
        (
            "accounting_identity_error",
            max(regime.schedules.identity_error for regime in regimes),
            1e-10,
            "Miss in the liability's roll-forward, over the liability",
        ),
        (
            "probability_off_household_grid",
            off_grid,
            5e-3,
            "Share of lives beyond the wealth or wage grid, at the worst age",
        ),
    ]
    if comparison.market_values:
        total = comparison.gains.generations["market_dollars"].sum()
        meaning = "Sum of everyone's market values, over its estimated error"
        rows.append(
            ("market_value_sum", abs(total) / comparison.errors.totals["total"], 1, meaning)
        )
    gaps = [regime.outlook.gaps(regime.outlook.rung) for regime in regimes]
    for gap, (name, meaning) in _LATTICE_CHECKS.items():
        if gap != "resumption_gap" or comparison.regime.lattice.pension_growth:
            worst = float(np.max([getattr(each, gap) for each in gaps]))
            limit = max(getattr(regime.projection.limits, gap) for regime in regimes)
            rows.append((name, worst, limit, meaning))
    return pd.DataFrame(
        [(name, value, limit, bool(value <= limit), text) for name, value, limit, text in rows],
        columns=["check", "value", "limit", "passed", "meaning"],
    )


def _household_checks(comparison: Comparison) -> tuple[FloatArray, FloatArray, float]:
    """Euler errors under the constant tax and on the reform's lattice, and lives off the grids."""
    before = comparison.bill.before
    rung = before.accuracy.first_rung
    fund = fund_states(comparison.regime.outlook.lattice(rung))
    constant = []
    on_lattice = []
    off_grid = 0.0
    for career in dict.fromkeys(map(before.typical, SECTORS)):
        setting = before.setting(min(comparison.bill.finest_step, _FINEST_STEP))
        solution, lives = setting.working_lives(career, min(setting.lives, _MOST_LIVES))
        workers = solution.at_work(has_left=False)
        for age in np.linspace(0, career.working_years - 2, 3).astype(int):
            constant.append(euler_errors(workers, lives, age))
        off_grid = max(off_grid, share_off_grid(workers, lives))

        age = career.working_years - _YEARS_ON_LATTICE
        late = replace(career, age=age, date=_YEARS_ON_LATTICE)
        solution = before.setting(0, rung).solve(late, fund, every_year=True)
        on_lattice.append(euler_errors(solution.at_work(has_left=False), lives, age))
    return np.concatenate(constant), np.concatenate(on_lattice), off_grid
