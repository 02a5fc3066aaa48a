"""Turns keys into words and formats, and so a frame into a table, by glossary.toml."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from olg.arrays import change_from
from olg.report.document import Number, Table
from olg.report.numbers import cell_text, change_format, is_number
from olg.report.wording import heading

_ENTRIES = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
VALUES: dict[str, dict[str, str]] = _ENTRIES["values"]
BILLS: dict[str, Any] = _ENTRIES["bills"]
FIELDS: dict[str, str] = _ENTRIES["fields"]
FAULTS: dict[str, Any] = _ENTRIES["faults"]
PROVISIONS: dict[str, str] = _ENTRIES["provisions"]


@dataclass(frozen=True)
class Glossary:
    """The shipped words, under those that depend on one run.

    `labels` and `formats` are by "key" or "table.key", and `names` by the text of a cell.
    """

    labels: Mapping[str, str] = field(default_factory=dict)
    formats: Mapping[str, str] = field(default_factory=dict)
    names: Mapping[str, str] = field(default_factory=dict)

    def label(self, key: str, table: str = "") -> str:
        return _look_up("label", self.labels, key, table, heading(key))

    def format(self, key: str, table: str = "") -> str:
        return _look_up("format", self.formats, key, table, "")

    def axis(self, key: str) -> str:
        """The label with its unit."""
        return _look_up("axis", self.labels, key, "", self.label(key))

    def text(self, key: str, value: Any) -> str:
        """One figure, as a table would show it."""
        return cell_text(value, self.format(key))

    def name(self, column: str, cell: Any) -> Any:
        """The words for a cell. A user's own text is in columns that the glossary does not list."""
        if not isinstance(cell, str):
            return cell
        return self.names.get(cell, VALUES.get(column, {}).get(cell, cell))

    def table(self, name: str, caption: str, frame: pd.DataFrame, **options: Any) -> Table:
        """The frame in words. `options` are those of a `Table`.

        Where a column `figure` holds keys, each row has its key's label and format, and a column
        `change` has the format of a difference.
        """
        columns = [str(column) for column in frame]
        rows = []
        for values in frame.itertuples(index=False, name=None):
            row = dict(zip(columns, values, strict=True))
            cells = {column: self.name(column, value) for column, value in row.items()}
            figure = str(cells.get("figure"))
            if format := self.format(figure, name):
                if row.get("law") == "change" and "+" not in format:
                    format = change_format(format)
                cells = {column: _in_format(column, cell, format) for column, cell in cells.items()}
                cells["figure"] = self.label(figure, name)
            rows.append(list(cells.values()))
        header = [self.label(column, name) for column in columns]
        formats = [self.format(column, name) for column in columns]
        return Table(name, caption, header, rows, formats, **options)


def _look_up(part: str, given: Mapping[str, str], key: str, table: str, default: str) -> str:
    shipped = _ENTRIES["keys"].get(f"{table}.{key}") or _ENTRIES["keys"].get(key, {})
    return given.get(f"{table}.{key}", given.get(key, shipped.get(part, default)))


def _in_format(column: str, cell: Any, format: str) -> Any:
    if not is_number(cell):
        return cell
    return Number(cell, change_format(format) if column == "change" else format)


def side_by_side(by_law: Mapping[str, Mapping[str, Any]], row: str = "figure") -> pd.DataFrame:
    """A row for each key: its value under `baseline`, and under any `reform` with the `change`."""
    table = pd.DataFrame({law: pd.Series(by_key, dtype=float) for law, by_key in by_law.items()})
    table = table.reindex(list(dict.fromkeys(key for by_key in by_law.values() for key in by_key)))
    if "reform" in table:
        table["change"] = change_from(table["baseline"], table["reform"])
    return table.rename_axis(row).reset_index()


GLOSSARY = Glossary()
