"""One reform priced in one economy, and its result folder."""

import math
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from olg.errors import InputError, suggest
from olg.law.economy import Economy
from olg.law.messages import validate
from olg.law.reform import Reform
from olg.notes import restored_notes
from olg.readers.toml_text import read_toml
from olg.report.document import Document
from olg.results.csv_tables import damaged
from olg.results.folder import (
    SUMMARY_FILE,
    edit_note,
    edit_notes,
    read_manifest,
    read_stored,
    read_tables,
    write_folder,
)
from olg.results.result import Result
from olg.studies.evaluation.findings import GROUPS, findings
from olg.studies.evaluation.layout import layout
from olg.studies.study import INPUT_FILES, InputFiles

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIGURES_OF_EVERYONE = ("welfare_by_entry_year", "decomposition", "leavers")
_FIGURES = (
    *("welfare_by_age", "welfare_by_age_and_service", "welfare_by_wage"),
    *("funded_ratio", "tax_rate", *_FIGURES_OF_EVERYONE),
)
# Under these keys, null is not NaN.
_OPTIONAL_NAMES = (
    "grade",
    "preferences",
    "dates",
    "market_cost",
    "winners_could_compensate_losers",
)
_OPTIONAL_TABLES = ("budget", "totals", "members", "leavers", "fund_paths", "lives")
TABLES = (
    *("welfare", "cohorts", "wage_levels", "decomposition", "generations", "debt"),
    *("fiscal_paths", "diagnostics", "numerical_error", *_OPTIONAL_TABLES),
)
_ALL_NUMBERS = (
    "welfare_",
    "baseline",
    "reform.",
    "decomposition",
    "compensation",
    "left_to",
    "market_value",
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Evaluation(Result):
    """What `evaluate` returns. Its words and layout follow from its summary and tables.

    Tables that were not asked for are empty, with their columns in place. docs/reference.md
    describes each column. Only a plan with a census has `members` and `leavers`. There
    are `fund_paths` and `lives` only if their sizes were given.
    """

    _picture_formats = ("png",)

    economy: Economy
    reform: Reform

    def __post_init__(self) -> None:
        summary = self.summary
        flags = {
            f"--accuracy {summary['accuracy']} --seed {summary['seed']}": True,
            "--workers-only": summary["workers_only"],
            "--check": "numerical_error" in summary,
            "--no-range": self.has_census and "welfare_range_pct" not in summary,
            "--ranges-by-age": "welfare_range_pct_by_age" in summary,
            **{f"--{name} {size}": size for name, size in summary.get("samples", {}).items()},
        }
        words = ["olg evaluate", *INPUT_FILES.values(), *(flag for flag in flags if flags[flag])]
        vars(self).update(
            kind="evaluation",
            title=f"{self.reform.name}, in {self.economy.name}",
            sentences=findings(self),
            tables={name: self.tables[name] for name in TABLES if name in self.tables},
            command=" ".join(words),
        )
        super().__post_init__()

    def __getattr__(self, name: str) -> pd.DataFrame:
        """A table that this run does not have is empty."""
        if name in TABLES and name not in vars(self).get("tables", TABLES):
            return pd.DataFrame()
        return super().__getattr__(name)

    @property
    def has_census(self) -> bool:
        """Whether members are known by their tier and service, and not only by their age."""
        return "welfare_pct_by_tier" in self.summary

    @property
    def headlines(self) -> dict[str, float]:
        """The summary's `welfare_pct`, without the groups that have nobody in them."""
        gains = self.summary["welfare_pct"]
        there = set(self.members["generation"]) if self.has_census else None
        return {
            key: gains[key]
            for key, group in GROUPS.items()
            if key in gains
            and (there is None or group.sector != "public" or group.generation in there)
        }

    def _document(self) -> Document:
        return layout(self)

    def plot(self, name: str | None = "welfare_by_age") -> "Figure":
        """Draw welfare_by_age, welfare_by_wage, funded_ratio or tax_rate.

        With everyone counted, also welfare_by_entry_year or decomposition. On a plan with tiers,
        also welfare_by_age_and_service or leavers.
        """
        pictures = {chart.name: chart.picture for chart in layout(self).charts}
        if name in _FIGURES_OF_EVERYONE and self.summary["workers_only"]:
            raise InputError(f"The figure {name} needs a run without workers_only.")
        if name not in pictures:
            raise InputError(f"There is no figure '{name}'. {suggest(str(name), pictures)}")
        return pictures[name].for_notebook()

    def save(self, folder: str | Path, *, report: bool = True) -> None:
        """Write the whole result folder or nothing. Without `report`, only the data."""
        write_folder(folder, self.files(report))

    def files(self, report: bool = True) -> dict[str, bytes]:
        """The content of its folder, by file name."""
        texts = {**InputFiles(self.economy, self.reform), "rerun.txt": f"{self.command}\n"}
        if not report:
            return self._files(texts)
        figures = {chart.name: chart.picture for chart in self.document().charts}
        return self._files({**texts, **self._drawn(figures)})


EVALUATION_FILES = (
    *(SUMMARY_FILE, *INPUT_FILES.values(), "rerun.txt", "report.html"),
    *(f"{name}.csv" for name in TABLES),
    *(f"figures/{name}.png" for name in _FIGURES),
)


def _read_input(kind: Any, path: Path) -> Any:
    """Unlike an ordinary input, a saved one never makes olg open the file of a user's rule."""
    if not path.is_file():
        raise damaged(path, FileNotFoundError())
    return validate(kind, read_toml(path), str(path))


def _restored(value: Any, key: str = "") -> Any:
    """JSON has null for NaN. An edit may have left something else in a figure's place."""
    if isinstance(value, dict):
        return {
            name: x if name in _OPTIONAL_NAMES else _restored(x, f"{key}{name}.")
            for name, x in value.items()
        }
    figures = value if isinstance(value, list) else [value]
    if key.startswith(_ALL_NUMBERS) and not all(isinstance(x, Real | None) for x in figures):
        raise ValueError(key.rstrip("."))
    return math.nan if value is None else value


def load_evaluation(folder: str | Path, *, brief: bool = False) -> Evaluation:
    """Read a result folder back, without solving. `brief` reads only what a sweep's page shows."""
    folder = Path(folder)
    path = folder / SUMMARY_FILE
    manifest = read_manifest(folder)
    stored = read_stored(path)
    economy, reform = (_read_input(kind, folder / name) for kind, name in INPUT_FILES.items())
    names = [name for name in TABLES if name in manifest["tables"] or name not in _OPTIONAL_TABLES]
    if brief:
        names = [name for name in names if name in ("generations", "fiscal_paths", "members")]
    tables = read_tables(folder, manifest, names)
    files = [SUMMARY_FILE, *INPUT_FILES.values(), *(f"{name}.csv" for name in names)]
    edits = edit_notes(folder, manifest, files)
    try:
        summary = _restored(stored)
        notes = [*restored_notes(summary), *edits]
        result = Evaluation(
            economy=economy, reform=reform, summary=summary, notes=notes, tables=tables
        )
        if edit_note(SUMMARY_FILE) in edits and not brief:
            result.document()  # reads every figure that a report needs
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise damaged(path, f"a figure is missing or cannot be read ({error})") from None
    return result
