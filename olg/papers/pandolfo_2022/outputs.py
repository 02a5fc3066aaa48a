"""Reads the authors' results as their repository has them: bare columns, and LaTeX tables."""

from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from olg.errors import InputError
from olg.papers.pandolfo_2022.files import LAYOUT, find_file, read_states
from olg.readers.text_files import decoded

_LARGEST_GAIN = 100.0
_SAME_LIABILITY = 1e-6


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
