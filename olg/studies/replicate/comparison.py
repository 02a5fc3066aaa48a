"""Sets our figures beside a paper's."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from olg.files import plain_json, write_json
from olg.inputs.toml_text import read_toml
from olg.resources import data_directory
from olg.studies.fund_tables import save_tables

Measures = Mapping[str, Callable[..., float]]


@dataclass(frozen=True)
class Replication:
    """`rows` has one line for each published figure; `series` holds the data behind the figures.

    `published`, `ours` and `tolerance` are in the paper's unit. `ours` and `within_tolerance` are
    missing where a figure was not recomputed. `draw` returns matplotlib figures by name.
    """

    title: str
    rows: pd.DataFrame
    series: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    draw: Callable[[], Mapping[str, Any]] = dict

    def to_json(self) -> list[dict[str, Any]]:
        """The rows."""
        return plain_json(self.rows.to_dict("records"))

    def save(self, directory: str | Path) -> None:
        """Write the comparison as JSON and CSV, the series as CSV and the figures as PNG."""
        from olg.report.style import save_figure

        write_json(Path(directory, "comparison.json"), self.to_json())
        save_tables({"comparison": self.rows, **self.series}, directory)
        for name, figure in self.draw().items():
            save_figure(figure, Path(directory, f"{name}.png"))


def compare(paper: str, measures: Measures, if_absent: str = "") -> pd.DataFrame:
    """Evaluate each figure in the paper's file. `if_absent` explains a measure not supplied."""
    figures = read_toml(data_directory("calibration") / "published" / f"{paper}.toml")["figures"]
    return pd.DataFrame([_row(figure, measures, if_absent) for figure in figures])


def _row(figure: Mapping[str, Any], measures: Measures, if_absent: str) -> dict[str, Any]:
    inputs, reason = figure.get("inputs", {}), figure.get("reason", "")
    ours, within, verdict = math.nan, None, "needs data"
    if "measure" in figure and figure["measure"] not in measures:
        reason = if_absent
    elif "measure" in figure:
        ours = float(measures[figure["measure"]](**inputs)) * (100 if figure.get("percent") else 1)
        gap = ours - figure["published"]
        if "bound" in figure:
            within = gap < 0 if figure["bound"] == "below" else gap > 0
        else:
            within = abs(gap) <= figure["tolerance"] + 1e-12
        verdict = "reproduces" if within else "differs"
        if not within and not reason:
            reason = "This figure depends on the options, the sample of paths or the data given."
    return {
        "exhibit": figure["exhibit"],
        "quantity": figure["quantity"],
        "inputs": ", ".join(_describe(key, value) for key, value in inputs.items()),
        "printed": figure["printed"],
        "published": float(figure["published"]),
        "ours": ours,
        "unit": "%" if figure.get("percent") else "",
        "tolerance": figure.get("tolerance", math.nan),
        "within_tolerance": within,
        "verdict": verdict,
        "reason": reason,
    }


def _describe(key: str, value: Any) -> str:
    return (
        value
        if key == "case"
        else f"{key}={value:.5g}"
        if isinstance(value, float)
        else f"{key}={value}"
    )
