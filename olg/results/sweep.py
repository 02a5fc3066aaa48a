"""Many evaluations, and the folder that a sweep writes."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from olg.report.document import Document, Table
from olg.report.document import Section as Part
from olg.results.csv_tables import read_table
from olg.results.folder import read_stored

SWEEP_FILE = "sweep.json"
_WELFARE = {"state": "text", "reform": "text"} | dict.fromkeys(
    ("public", "private", "statewide"), "number"
)


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """`summary` is sweep.json, and `welfare` has a row for each finished run."""

    folder: Path
    summary: dict[str, Any]
    welfare: pd.DataFrame


def load_sweep(folder: str | Path) -> Sweep:
    """Read a sweep's folder, without solving."""
    folder = Path(folder)
    return Sweep(
        folder, read_stored(folder / SWEEP_FILE), read_table(folder / "welfare.csv", _WELFARE)
    )


def write_sweep_report(folder: str | Path) -> Path:
    """Write report.html from what the folder holds."""
    from olg.files import write_text
    from olg.report.page import page

    welfare = load_sweep(folder).welfare
    table = Table("welfare", "Welfare gain, %", list(welfare), welfare.to_numpy().tolist())
    path = Path(folder) / "report.html"
    write_text(path, page(Document("Sweep", "", [], [Part("Welfare", [table])])))
    return path
