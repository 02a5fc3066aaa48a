"""One reform priced in one economy, and its result folder."""

from pathlib import Path

from olg.files import write_json, write_text
from olg.inputs.economy import Economy
from olg.inputs.loading import economy_to_toml, reform_to_toml
from olg.inputs.messages import validate
from olg.inputs.reform import Reform
from olg.inputs.toml_text import read_toml
from olg.report.record import TABLES, Record
from olg.results.folder import FORMAT_VERSION as FORMAT_VERSION
from olg.results.folder import (
    SUMMARY_FILE,
    new_folder,
    read_manifest,
    read_stored,
    read_tables,
)
from olg.results.folder import check_destination as check_destination


class Evaluation(Record):
    """What `evaluate` returns."""

    def save(self, folder: str | Path, *, report: bool = True) -> None:
        """Write the whole result folder or nothing. Without `report`, only the data."""
        with new_folder(folder, "evaluation", self.tables) as scratch:
            write_text(scratch / "economy.toml", economy_to_toml(self.economy))
            write_text(scratch / "reform.toml", reform_to_toml(self.reform))
            write_json(scratch / SUMMARY_FILE, self.summary)


def load_evaluation(folder: str | Path) -> Evaluation:
    """Read a result folder back, without solving."""
    folder = Path(folder)
    manifest, summary = read_manifest(folder), read_stored(folder / SUMMARY_FILE)
    tables = read_tables(folder, manifest, TABLES)
    economy, reform = (
        validate(model, read_toml(folder / name), str(folder / name))
        for model, name in ((Economy, "economy.toml"), (Reform, "reform.toml"))
    )
    return Evaluation(economy, reform, summary, **tables)
