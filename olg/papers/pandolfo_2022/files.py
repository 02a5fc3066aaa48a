"""Reads the input files that Pandolfo and Winkelmann published in 2022. They do not ship.

Their paper is Evaluating U.S. State Pension Policy, March 2022.

- Every command reads `StateDataValues.csv` and `Population2020.csv`, `2030` and `2040`, in the
  folder or in `Data/`. Death rates are in no data file there, so they ship with olg, credited. A
  `mortality.csv`, with `age` and `death_prob`, may replace them.
- `check` reads `pvl`, `normcost`, `wage_tax`, `fr`, `total_tax` and `tax_vol`, each a CSV file in
  `Baseline/`. In their place it takes `baseline_paths.csv`, with those columns, `state` and `t` (1
  to 45).
- `compare` reads `welfare.tex` in `Closed_Reform/` and `COLA_Reform/`, and `welfare_hybrid.tex` in
  `Hybrid_Reform/`. In their place it takes `welfare_pct.csv`, or any table that you name, with
  `reform` (`closed`, `hybrid`, `cola`), `state`, `public_avg`, `private_avg` and `state_avg` (or
  `public`, `private`, `statewide`), and optionally `public_age20` to `private_age60`.
"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np
import pandas as pd

from olg.arrays import FloatArray
from olg.calibrate.reference_tables import check_neighboring_ages, require
from olg.calibrate.selection import listed
from olg.errors import InputError, suggest
from olg.law.economy import AGES, FIRST_AGE
from olg.papers.comparison import PUBLISHED
from olg.readers.tables.table import read_table
from olg.resources import read_shipped
from olg.studies.study import Flag, full_path, split_commas

Folder = Annotated[
    str | Path,
    Flag("The authors' repository, which you bring.", "FOLDER", positional=True, spell=full_path),
]


def postal_codes(states: str | Sequence[str] | None) -> list[str]:
    """Given in a list, or with commas."""
    return [code.upper() for code in listed([] if states is None else states)]


States = Annotated[
    str | Sequence[str] | None,
    Flag("Only these states.", "OK,RI", read=split_commas, spell=postal_codes),
]
SHIPPED = PUBLISHED / "pandolfo-winkelmann-2022"
LAYOUT = read_shipped(SHIPPED / "comparison.toml")
KEEP_UNITS = "Keep the units of the published file."
_BANDS = [*(f"{age}to{age + 4}" for age in range(FIRST_AGE, 85, 5)), "85plus"]


class AuthorsState(NamedTuple):
    """Its row of StateDataValues.csv, and people by [2020 | 2030 | 2040, band]."""

    values: Any
    bands: FloatArray


def optional_file(folder: str | Path, name: str) -> Path | None:
    """A file in `folder`, or in its Data folder as in the authors' repository."""
    if not Path(folder).is_dir():
        raise InputError(f"There is no folder {folder}. Name the one with the authors' files.")
    return next(filter(Path.is_file, (Path(folder, name), Path(folder, "Data", name))), None)


def find_file(folder: str | Path, name: str) -> Path:
    """One that must be there."""
    if path := optional_file(folder, name):
        return path
    raise InputError(f"{folder} has no {name}. docs/evidence.md says where to get it.")


def read_states(folder: str | Path, states: list[str], notes: list[str]) -> dict[str, AuthorsState]:
    """The inputs of these states or, if there are none, of every state."""
    path = find_file(folder, "StateDataValues.csv")
    values = _by_state(path, LAYOUT["states"], [], notes)
    for state in states:
        if state not in values.index:
            raise InputError(f"{path} has no state '{state}'. {suggest(state, values.index)}")
    wanted = sorted(set(states or values.index))
    limits = dict.fromkeys(_BANDS, (1, 1e9))
    counts = [
        _by_state(find_file(folder, f"Population{year}.csv"), limits, wanted, notes)
        for year in (2020, 2030, 2040)
    ]
    return {x: AuthorsState(values.loc[x], np.array([t.loc[x] for t in counts])) for x in wanted}


def _by_state(
    path: Path, ranges: dict[str, tuple[float, float]], needed: list[str], notes: list[str]
) -> pd.DataFrame:
    table = read_table(path, numbers=list(ranges), text=["State"], key=["State"], counts=_BANDS)
    notes += table.attrs["notes"]
    for line, code in table["State"].items():
        if not re.fullmatch("[A-Z]{2}", code):  # the codes become file names
            raise InputError(
                f"{path}, line {line}: State is '{code}'. Give a postal code in capitals, such as "
                "OK."
            )
    for name, limits in ranges.items():
        require(path, table[name], *limits, KEEP_UNITS)
    if absent := ", ".join(sorted(set(needed) - set(table["State"]))):
        raise InputError(f"{path} has no row for {absent}. Add it, or use --states.")
    return table.set_index("State").sort_index()


def death_probabilities(folder: str | Path, notes: list[str]) -> FloatArray:
    """From age 20: the authors', unless the folder has a table of its own."""
    if not (path := optional_file(folder, "mortality.csv")):
        return np.array(read_shipped(SHIPPED / "mortality.toml")["death_probabilities"])
    table = read_table(path, numbers=["age", "death_prob"], key=["age"])
    notes += table.attrs["notes"]
    require(path, table["death_prob"], 0, 0.7, KEEP_UNITS)
    ages = range(FIRST_AGE, FIRST_AGE + AGES)
    if absent := set(ages) - set(table["age"]):
        raise InputError(f"{path} has no row for age {min(absent)}. Give every age from 20 to 99.")
    used = table[table["age"].isin(ages)].sort_values("age")
    check_neighboring_ages(path, used["age"], used["death_prob"], notes)
    return used["death_prob"].to_numpy(float)
