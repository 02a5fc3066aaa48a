"""One reform priced in one economy, and its result folder."""

import json
from pathlib import Path

import pandas as pd

from olg.errors import InputError
from olg.files import write_json, write_text
from olg.inputs.loading import economy_to_toml, load_economy, load_reform, reform_to_toml
from olg.report.record import TABLES, Record

FORMAT_VERSION = 1
SUMMARY_FILE = "summary.json"


class Evaluation(Record):
    """What `evaluate` returns."""

    def save(self, folder: str | Path) -> None:
        """Write the tables, the summary and the resolved inputs."""
        folder = Path(folder)
        for name, table in self.tables.items():
            write_text(folder / f"{name}.csv", table.to_csv(index=False, lineterminator="\n"))
        write_text(folder / "economy.toml", economy_to_toml(self.economy))
        write_text(folder / "reform.toml", reform_to_toml(self.reform))
        write_json(folder / SUMMARY_FILE, self.summary)


def load_evaluation(folder: str | Path) -> Evaluation:
    """Read a result folder back, without solving."""
    folder = Path(folder)
    summary = json.loads((folder / SUMMARY_FILE).read_text(encoding="utf-8"))
    if summary.get("format_version", 1) > FORMAT_VERSION:
        raise InputError(f"{folder} was saved by a newer olg. Upgrade olg to open it.")
    tables = {
        name: pd.read_csv(folder / f"{name}.csv", float_precision="round_trip") for name in TABLES
    }
    economy, reform = load_economy(folder / "economy.toml"), load_reform(folder / "reform.toml")
    return Evaluation(economy, reform, summary, **tables)
