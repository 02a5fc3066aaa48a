"""Calibrates every chosen state in a Public Plans Data file."""

from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Literal

import pandas as pd

from olg.calibrate.describe import fit_table, stacked, summary_table
from olg.calibrate.figures import ASSET_COLUMNS
from olg.calibrate.methods import METHODS, Method
from olg.calibrate.plans import BORROW_WITHIN, PpdPlan, read_plans
from olg.calibrate.reference import load_reference
from olg.calibrate.selection import (
    Listed,
    build_each,
    choose,
    listed,
    require_choice,
    save_each,
    state_code,
)
from olg.calibrate.state import Choices, calibrate_state
from olg.errors import InputError
from olg.law.economy import Economy
from olg.progress import Progress, silent
from olg.readers.loading import economy_to_toml


@dataclass(frozen=True)
class Calibration:
    """Economies by postal code. `failures` says why any other state has none."""

    economies: dict[str, Economy]
    failures: dict[str, str]
    notes: list[str]

    @property
    def summary(self) -> pd.DataFrame:
        """One row of headline figures for each state."""
        return summary_table(self.economies)

    @property
    def fit(self) -> pd.DataFrame:
        """The model beside the reported figures, by state."""
        return stacked(fit_table, self.economies, "state")

    @property
    def adjustments(self) -> pd.DataFrame:
        """Every fallback, outlier rule and extrapolation that fired, by state and figure."""
        rows = [
            (state, key, text)
            for state, economy in self.economies.items()
            if economy.calibration
            for key, texts in economy.calibration.adjustments.items()
            for text in texts
        ]
        return pd.DataFrame(rows, columns=["state", "key", "adjustment"])

    def save(self, folder: str | Path) -> list[Path]:
        """Write OK.toml and so on, and return their paths. A copy of any edited file is kept."""
        return save_each(folder, {name: economy_to_toml(x) for name, x in self.economies.items()})


def calibrate(
    ppd: str | Path,
    year: int,
    *,
    states: Listed = (),
    plans: Listed = (),
    method: Method = "fiscal",
    assets: Literal["market", "actuarial"] = "market",
    public_share: Literal["jobs", "members"] = "jobs",
    cap_commitment: bool = True,
    population: str | Path | None = None,
    projections: str | Path | None = None,
    wages: str | Path | None = None,
    mortality: str | Path | None = None,
    social_security: str | Path | None = None,
    wage_index: str | Path | None = None,
    progress: Progress | None = None,
) -> Calibration:
    """Calibrate states to fiscal `year` of the Public Plans Data file `ppd`.

    Each state's plan is the sum of those that it administers, or of the `plans` named by id or
    name. `population` to `wage_index` name tables that replace the shipped figures. A state
    whose data cannot be used is listed in `failures`; if none can, that is an InputError.
    """
    require_choice("method", method, METHODS)
    require_choice("asset value", assets, ASSET_COLUMNS)
    require_choice("public share", public_share, ("jobs", "members"))
    path = Path(ppd)
    notes: list[str] = []
    files = {
        "population": population,
        "projections": projections,
        "wages": wages,
        "mortality": mortality,
        "social_security": social_security,
        "wage_index": wage_index,
    }
    reference = load_reference(files, notes)
    codes = [state_code(state) for state in listed(states)]
    everything = read_plans(path, [ASSET_COLUMNS[assets]], notes)
    years = sorted({when for plan in everything for when in plan.rows})
    if year not in years:
        held = f"{years[0]} to {years[-1]}"
        if len(years) <= years[-1] - years[0] or len(years) == 1:
            held = ", ".join(map(str, years))
        raise InputError(f"{path} has no rows for fiscal {year}. It covers {held}.")
    wanted = listed(plans)
    groups: dict[str, list[PpdPlan]] = {}
    for plan in sorted(choose(everything, codes, wanted, path), key=lambda x: (x.state, x.id)):
        if wanted or plan.state_administered:
            groups.setdefault(plan.state, []).append(plan)
    if (absent := [state for state in codes if state not in groups]) or not groups:
        where = f" in {', '.join(absent)}" if absent else ""
        raise InputError(
            f"None of the chosen plans is{where}. Leave out the state."
            if wanted
            else f"{path} has no state-administered plan (AdministeringGovt 0){where}. Use a "
            "fuller download, or choose local plans with --plan."
        )
    near = {
        x.state for x in chain(*groups.values()) for y in x.rows if abs(y - year) <= BORROW_WITHIN
    }
    if near and not (codes or wanted) and (far := ", ".join(sorted(groups.keys() - near))):
        notes.append(f"{path.name} has no rows near {year} for {far}; not calibrated.")
        groups = {state: groups[state] for state in sorted(near)}
    choices = Choices(year, method, assets, public_share, cap_commitment, chosen_plans=bool(wanted))
    builders = {
        state: partial(calibrate_state, state, members, everything, reference, choices)
        for state, members in groups.items()
    }
    built = build_each(builders, "Calibrating states", progress or silent, f"{path}, ")
    return Calibration(*built, notes)
