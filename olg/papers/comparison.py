"""Sets our figures beside a paper's."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from olg.files import plain_json
from olg.inputs.toml_text import read_toml
from olg.report.wording import heading, listed
from olg.resources import data_directory
from olg.results.study import Study, TypedStudy

Measures = Mapping[str, Callable[..., float]]


@dataclass(frozen=True)
class Replication(TypedStudy):
    """`rows` has one line for each published figure; `series` holds the data behind the figures.

    `published`, `ours` and `tolerance` are in the paper's unit. `ours` and `within_tolerance` are
    missing where a figure was not recomputed. `draw` returns matplotlib figures by name.
    """

    title: str
    rows: pd.DataFrame
    series: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    draw: Callable[[], Mapping[str, Any]] = dict
    command: str = ""

    def to_json(self) -> list[dict[str, Any]]:
        """The rows."""
        return plain_json(self.rows.to_dict("records"))

    def _study(self) -> Study:
        rows, figures = self.rows, self.draw()
        verdicts = [f"{count} “{name}”" for name, count in rows["verdict"].value_counts().items()]
        marked, reasons = with_footnotes(rows)
        shown = marked[["exhibit", "quantity", "inputs", "printed", "ours", "unit", "verdict"]]
        return Study(
            kind="replication",
            title=self.title,
            sentences=[
                f"Of {len(rows)} published figures, the verdicts are {listed(verdicts)}.",
                *self.notes,
            ],
            tables={"comparison": rows, "side_by_side": shown, **self.series},
            captions={name: heading(name) for name in figures}
            | {"side_by_side": "Published figures and ours"},
            data_only=list(self.series),
            notes=reasons,
            figures=figures,
            labels={"printed": "Published"},
            inputs={"comparison.json": json.dumps(self.to_json(), indent=1) + "\n"},
            command=self.command,
        )


def with_footnotes(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The rows with their reason's number after each verdict, and the numbered reasons."""
    marks = {text: f" [{n}]" for n, text in enumerate(filter(None, rows["reason"].unique()), 1)}
    verdicts = rows["verdict"] + rows["reason"].map(lambda reason: marks.get(reason, ""))
    return rows.assign(verdict=verdicts), [f"{mark.strip()} {text}" for text, mark in marks.items()]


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
    if key == "case":
        return value
    return f"{key}={value:.5g}" if isinstance(value, float) else f"{key}={value}"
