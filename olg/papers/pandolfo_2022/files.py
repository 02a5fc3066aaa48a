"""Reads the inputs and results that Pandolfo and Winkelmann published in 2022. They do not ship.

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
from collections.abc import Iterator, Sequence
from itertools import product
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
from olg.readers.text_files import decoded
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
_LARGEST_GAIN = 100.0
_SAME_LIABILITY = 1e-6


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
    limits = dict.fromkeys(_BANDS, (1.0, 1e9))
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


def baseline_paths(folder: str | Path, years: int) -> pd.DataFrame:
    """`state`, `t` and each path, from its file under Baseline.

    A file has no names: only every year of one state and then of the next, in alphabetical order.
    """
    states = read_states(folder, [], [])
    table = pd.DataFrame(product(states, range(1, years + 1)), columns=["state", "t"])
    for name in LAYOUT["paths"]:
        path = find_file(folder, f"Baseline/{name}.csv")
        values = [_number(path, line, text) for line, text in _lines(path)]
        if len(values) != len(table):
            raise InputError(
                f"{path} has {len(values):,} numbers, but {years} years of {len(states)} states "
                f"need {len(table):,}. Use the published file, beside the published states."
            )
        table[name] = values
    for (state, (given, _)), first in zip(states.items(), table["pvl"][::years], strict=True):
        if abs(first / given.pvl - 1) > _SAME_LIABILITY:
            raise InputError(
                f"{find_file(folder, 'Baseline/pvl.csv')} starts {state} at {first:,.0f}, but its "
                f"pvl is {given.pvl:,.0f}. Use the files of one commit."
            )
    return table.set_index(table.index + 1)


def welfare_tables(folder: Path, columns: Sequence[str]) -> pd.DataFrame:
    """`reform`, `state` and the gains of the three LaTeX tables, under these names."""
    rows = []
    headings = LAYOUT["welfare"]["headings"]
    for reform, name in LAYOUT["welfare"]["files"].items():
        path = find_file(folder, name)
        lines = [
            (line, [cell.strip() for cell in text.removesuffix(r"\\").split("&")])
            for line, text in _lines(path)
            if "&" in text
        ]
        if not lines or lines[0][1] != headings:
            raise InputError(f"{path} has no table with the headings {', '.join(headings)}.")
        for line, (state, *cells) in lines[1:]:
            gains = [_number(path, line, cell) for cell in cells]
            if len(gains) != len(columns) or max(map(abs, gains)) > _LARGEST_GAIN:
                raise InputError(f"{path}, line {line}: give {len(columns)} gains, in percent.")
            rows.append([reform, state, *gains])
    return pd.DataFrame(rows, columns=["reform", "state", *columns], index=range(1, len(rows) + 1))


def _lines(path: Path) -> Iterator[tuple[int, str]]:
    try:
        text = decoded(path.read_bytes())
    except (OSError, UnicodeError):
        raise InputError(f"{path} cannot be read as text. Use the published file.") from None
    return ((line, x.strip()) for line, x in enumerate(text.splitlines(), 1) if x.strip())


def _number(path: Path, line: int, text: str) -> float:
    number = pd.to_numeric(text, errors="coerce")
    if not np.isfinite(number):
        raise InputError(f"{path}, line {line}: '{text[:40]}' is not a number.")
    return float(number)
