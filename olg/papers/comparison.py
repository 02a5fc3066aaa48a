"""Sets our figures beside a paper's.

A paper's file in calibration/published lists its figures. Each names the measure that recomputes
it, and a replication is those measures.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from olg.files import json_text, plain_json
from olg.notes import Note
from olg.report.document import Picture
from olg.report.wording import listed
from olg.resources import data_directory, read_shipped
from olg.results.result import Result

PUBLISHED = data_directory("calibration") / "published"
Measures = Mapping[str, Callable[..., float]]
_SHOWN = ["exhibit", "quantity", "inputs", "printed", "ours", "unit", "verdict"]
_NOT_PRINTED = "The paper's numbers for this exhibit are not available to us, so ours stand alone."
_UNEXPLAINED = "This figure depends on the options, the sample of paths or the data given."
_ROUNDING = 1e-12


class Replication(Result):
    """A result whose main table sets our figures beside a paper's."""

    @property
    def rows(self) -> pd.DataFrame:
        """A line for each published figure. `published`, `ours` and `tolerance` are in its unit.

        `ours` and `within_tolerance` are missing where a figure was not recomputed.
        """
        return self.tables["comparison"]

    def to_json(self) -> list[dict[str, Any]]:
        """The rows."""
        return plain_json(self.rows.to_dict("records"))


def replication(
    title: str,
    rows: pd.DataFrame,
    notes: Sequence[str],
    series: Mapping[str, pd.DataFrame] = {},
    figures: Mapping[str, tuple[str, Picture]] = {},
) -> Replication:
    """`series` are saved beside the rows, and hold the data of the captioned `figures`."""
    verdicts = [f"{count} “{name}”" for name, count in rows["verdict"].value_counts().items()]
    marks = {text: f"[{n}]" for n, text in enumerate(filter(None, rows["reason"].unique()), 1)}
    marked = (rows["verdict"] + " " + rows["reason"].map(marks)).fillna(rows["verdict"])
    return Replication(
        "replication",
        title,
        [f"Of {len(rows)} figures, the verdicts are {listed(verdicts)}."],
        {"comparison": rows, "side_by_side": rows.assign(verdict=marked)[_SHOWN], **series},
        {"side_by_side": "Published figures and ours"}
        | {name: caption for name, (caption, _) in figures.items()},
        notes=[*notes, *(Note("reason_for_gap", f"{marks[text]} {text}") for text in marks)],
        figures={name: picture for name, (_, picture) in figures.items()},
        brief=["side_by_side"],
        data_only=list(figures),
        inputs={"comparison.json": json_text(rows.to_dict("records"))},
    )


def published(paper: str) -> dict[str, Any]:
    """The tables of a paper's file."""
    return read_shipped(PUBLISHED / f"{paper}.toml")


def compare(paper: str, measures: Measures, if_absent: str = "") -> pd.DataFrame:
    """Evaluate each figure in the paper's file. `if_absent` explains a measure not supplied."""
    return pd.DataFrame(_row(x, measures, if_absent) for x in published(paper)["figures"])


def _row(figure: Mapping[str, Any], measures: Measures, if_absent: str) -> dict[str, Any]:
    inputs = figure.get("inputs", {})
    in_percent = figure.get("percent")
    row = {
        "exhibit": figure["exhibit"],
        "quantity": figure["quantity"],
        "inputs": ", ".join(_describe(key, value) for key, value in inputs.items()),
        "printed": figure.get("printed", "not available"),
        "published": float(figure.get("published", math.nan)),
        "ours": math.nan,
        "unit": "%" if in_percent else figure.get("unit", ""),
        "tolerance": figure.get("tolerance", math.nan),
        "within_tolerance": None,
        "verdict": "needs data",
        "reason": figure.get("reason", ""),
    }
    if "source" in figure:
        row["source"] = figure["source"]
    if "measure" not in figure:
        return row
    if figure["measure"] not in measures:
        return row | {"reason": if_absent}
    row["ours"] = float(measures[figure["measure"]](**inputs)) * (100 if in_percent else 1)
    if "published" not in figure:
        return row | {"verdict": "ours only", "reason": _NOT_PRINTED}
    gap = row["ours"] - row["published"]
    if "bound" in figure:
        within = gap < 0 if figure["bound"] == "below" else gap > 0
    else:
        within = abs(gap) <= row["tolerance"] + _ROUNDING
    if not within:
        row["reason"] = row["reason"] or _UNEXPLAINED
    return row | {"within_tolerance": within, "verdict": "reproduces" if within else "differs"}


def _describe(key: str, value: Any) -> str:
    if key == "case":
        return value
    return f"{key}={value:.5g}" if isinstance(value, float) else f"{key}={value}"
