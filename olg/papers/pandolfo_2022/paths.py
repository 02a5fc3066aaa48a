"""Checks economies built from the authors' 2022 inputs against their no-reform fiscal paths."""

from pathlib import Path

import numpy as np
import pandas as pd

from olg.arrays import FloatArray
from olg.calibrate.reference_tables import require
from olg.errors import InputError
from olg.fund.build import finance
from olg.fund.simulation import sample_years
from olg.law.economy import Economy
from olg.papers.pandolfo_2022.economies import PROJECTED_YEARS, authors_economies
from olg.papers.pandolfo_2022.files import (
    KEEP_UNITS,
    LAYOUT,
    Folder,
    States,
    baseline_paths,
    optional_file,
)
from olg.readers.loading import load_economy
from olg.readers.tables.table import read_table
from olg.results.result import Result
from olg.studies.study import study

_PATHS = 2000


def our_paths(economy: Economy) -> dict[str, FloatArray]:
    """Years 0 to 44, which are their 1 to 45, with money in thousands of dollars."""
    # Their fiscal paths levy the contribution above the cap; their households expect a holiday.
    economy = load_economy(economy, {"plan.above_cap": "withhold"})
    fund, (members, *_), *_ = finance(economy, PROJECTED_YEARS - 1)
    budget = fund.budget
    liability, accrual = members.liability_and_normal_cost(budget.discount_rate)
    with_accrual = (liability + accrual)[0]
    years = list(sample_years(fund, budget.horizon, np.zeros(_PATHS), np.random.default_rng(0)))
    tax = np.array([year.tax_rate for year in years])
    return {
        "liability, their timing": with_accrual * liability[0, 0] / with_accrual[0] / 1000,
        "public payroll over wages": budget.payroll / budget.wages,
        "liability": liability[0] / 1000,
        "normal cost": budget.normal_cost[0] / 1000,
        "mean funded ratio": np.array([year.funded_ratio.mean() for year in years]),
        "mean tax": tax.mean(axis=1),
        "standard deviation of the tax": tax.std(axis=1),
    }


@study()
def check_authors_paths(folder: Folder, states: States = None, *, state: States = None) -> Result:
    """Our gaps from the authors' no-reform paths, over all their years and the chosen states.

    They are in `folder`'s Baseline, unless it has them in one baseline_paths.csv.
    """
    built = authors_economies(folder, states, state=state)
    if path := optional_file(folder, "baseline_paths.csv"):
        table = read_table(
            path, numbers=["t", *LAYOUT["paths"]], text=["state"], key=["state", "t"]
        )
    else:
        path = Path(folder, "Baseline")
        table = baseline_paths(folder, PROJECTED_YEARS)
    for name, lowest in LAYOUT["paths"].items():
        require(path, table[name], lowest, 1e12, KEEP_UNITS)
    theirs = [table[table["state"] == code].sort_values("t") for code in built.economies]
    for code, own in zip(built.economies, theirs, strict=True):
        if own["t"].tolist() != list(range(1, PROJECTED_YEARS + 1)):
            raise InputError(f"{path} needs the years t = 1 to {PROJECTED_YEARS} for {code}.")
    ours = pd.concat(pd.DataFrame(our_paths(economy)) for economy in built.economies.values())
    rows = []
    for name, (column, unit, cause) in LAYOUT["quantities"].items():
        given = pd.concat(theirs)[column].to_numpy()
        gaps = 100 * (ours[name] - given) / (1 if unit == "points" else given)
        rows.append((name, unit, gaps.mean(), gaps.abs().max(), cause))
    summary = pd.DataFrame(
        rows, columns=["quantity", "unit", "mean_gap", "largest_gap", "known_difference"]
    )
    gap = summary.set_index("quantity")
    count = len(built.economies)
    sentence = (
        f"Over {count} state{'s' * (count > 1)} and {PROJECTED_YEARS} years, our liability, taken "
        f"with the authors' timing, is within {gap['largest_gap']['liability, their timing']:.1g}% "
        f"of theirs. Our normal cost differs by {gap['mean_gap']['normal cost']:+.1f}% on average, "
        f"and the mean tax by {gap['mean_gap']['mean tax']:+.2f} points."
    )
    return Result(
        "published-paths",
        "No-reform paths against Pandolfo and Winkelmann (2022)",
        [sentence],
        {"paths": summary},
        {"paths": "Ours less theirs, over every state and year"},
        {"states": list(built.economies), "paths": summary.to_dict("records")},
        [*built.notes, *table.attrs.get("notes", ())],
    )
