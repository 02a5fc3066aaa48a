"""Many evaluations, and the folder that a sweep writes."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from olg.errors import InputError, suggest
from olg.files import checksum, json_text, recorded_checksums, save_file
from olg.notes import GAINS_IN_DOUBT, WARNINGS, Note, codes, restored_notes, stored_notes
from olg.report.document import Document
from olg.report.numbers import printable
from olg.results.csv_tables import damaged, read_table, table_text
from olg.results.folder import (
    EDITED,
    SUMMARY_FILE,
    SWEEP_FILE,
    edit_note,
    edit_notes,
    inside,
    is_report,
    read_manifest,
    read_stored,
)
from olg.results.result import Result, report_files
from olg.studies.cases.table import (
    ON_FIT,
    WORKERS,
    Row,
    gathered,
    market_cells,
    market_table,
    some_of,
    spelled,
)
from olg.studies.evaluation.result import Evaluation, load_evaluation
from olg.studies.sweep import figures, store
from olg.studies.sweep.digest import GAINS, run_name, saved_digest
from olg.studies.sweep.index import welfare_checksums, with_status
from olg.studies.sweep.report import sweep_report
from olg.studies.sweep.state_map import tile_names
from olg.studies.sweep.store import WELFARE_FILE
from olg.studies.sweep.variants import Variant, noun_for

_MOST_EDITS = 10
_MOST_REMARKS = 20
_MOST_FAILURES = 20
_ON_CALIBRATION = Note("calibration", "See `olg show` for cautions on the calibration.")
_NEVER_CUT = (*WARNINGS, "calibration", "run_refused")
_WELFARE = {"state": "text", "reform": "text"} | dict.fromkeys(WORKERS, "number")
_OF_PLANS = dict.fromkeys(("plan", "status", "grade", "note"), "text")
_INDEX = {
    "olg_version": str,
    "accuracy": str,
    "seed": int,
    "workers_only": bool,
    "runs": list,
    "notes": list,
}
_RUN = {"state": str, "reform": str, "settings": dict, "status": str, "folder": str}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sweep(Result):
    """`summary` is sweep.json, and `welfare` has a row for each finished or refused run.

    A run's full results stay in `folder` until `run` asks for them. A folder that is not `is_kept`
    goes with this object.
    """

    folder: Path
    is_kept: bool
    digests: Mapping[str, Row]  # of runs that need not be read

    def __post_init__(self) -> None:
        """The runs' own notes are among its `notes`, but not in its index."""
        index = self.summary
        super().__post_init__()
        vars(self)["summary"] = index

    def to_json(self) -> Any:
        """The summary with all the notes, and `welfare` as a list of rows."""
        return super().to_json() | stored_notes(self.notes)

    def run(self, state: str, reform: str, settings: dict[str, Any] | None = None) -> Evaluation:
        """One run in full. `state` may name a plan, and `settings` picks among varied values."""
        run = self._find({"state": state, "reform": reform}, settings)
        if run["status"] != "done":
            raise InputError(f"{spelled(run_name(run))} has no results: {run.get('error')}")
        return load_evaluation(inside(self.folder, run["folder"]))

    def plot(
        self,
        name: str | None = "map",
        *,
        reform: str | None = None,
        group: str = "public",
        settings: dict[str, Any] | None = None,
    ) -> Any:
        """Draw the "map" of gains or their main "driver", by default for the first reform."""
        for typed, choices in ((str(name), ("map", "driver")), (group, GAINS)):
            if typed not in choices:
                raise InputError(f"Cannot plot '{typed}'. {suggest(typed, choices)}")
        wanted = {"reform": self.summary["runs"][0]["reform"] if reform is None else reform}
        _, label = run_name(self._find(wanted, settings))
        if (variant := self._variants.get(label)) is None:
            raise InputError(f"No run of {label} finished, so there is nothing to plot.")
        if (spread := variant.spreads.get(group)) is None:
            raise InputError(f"Cannot plot '{group}': none were counted under {label}.")
        if name == "map":
            return figures.state_map(spread, tile_names(variant.runs)).for_notebook()
        if spread.correlations.empty:
            raise InputError(spread.explanation)
        return figures.driver_scatter(spread).for_notebook()

    def save(self, folder: str | Path) -> None:
        """Copy the finished runs and the tables, with report.html. A sweep can resume there."""
        folder = Path(folder)
        paths = [run["folder"] for run in with_status(self.summary["runs"], "done")]
        with store.claimed(folder, paths):
            if folder.resolve() != self.folder.resolve():
                for path in paths:
                    store.copy_run(inside(self.folder, path), inside(folder, path))
                index = dict(self.summary)
                table = inside(self.folder, index.pop("welfare_file", WELFARE_FILE))
                save_file(folder / WELFARE_FILE, table.read_bytes())
                save_file(folder / SWEEP_FILE, json_text(index))
            write_sweep_report(load_sweep(folder))

    def _find(self, wanted: dict[str, str], settings: dict[str, Any] | None) -> Row:
        runs = self.summary["runs"]
        for key, value in wanted.items():
            choices = [run_name(run)[0] if key == "state" else run[key] for run in runs]
            runs = [run for run, choice in zip(runs, choices, strict=True) if choice == value]
            if not runs:
                raise InputError(f"The sweep has no {key} '{value}'. {suggest(value, choices)}")
        given = (settings or {}).items()
        matches = [run for run in runs if all(pair in run["settings"].items() for pair in given)]
        if len({run_name(run)[1] for run in matches}) != 1:
            raise InputError(f"Give settings that pick one run, such as {runs[0]['settings']}.")
        return matches[0]

    @cached_property
    def _variants(self) -> dict[str, Variant]:
        variants: dict[str, Variant] = {}
        for run in with_status(self.summary["runs"], "done"):
            path = run["folder"]
            cells = self.digests.get(path) or saved_digest(inside(self.folder, path))
            name, label = run_name(run)
            variants.setdefault(label, Variant(label, [])).runs.append(
                {"name": name, **run, **cells}
            )
        return variants

    def _document(self) -> Document:
        return sweep_report(self, list(self._variants.values()), self.is_kept)


def _fits(entry: Any, shape: Mapping[str, type]) -> bool:
    return isinstance(entry, dict) and all(isinstance(entry.get(k), t) for k, t in shape.items())


def load_sweep(
    folder: str | Path, digests: Mapping[str, Row] | None = None, is_kept: bool = True
) -> Sweep:
    """Read a sweep's folder, and check its runs' files unless it has just made their `digests`."""
    folder = Path(folder)
    index = read_stored(folder / SWEEP_FILE)
    index.setdefault("notes", [])
    table = index.get("welfare_file", WELFARE_FILE)
    if not (
        _fits(index, _INDEX)
        and isinstance(table, str)
        and all(_fits(x, _RUN) for x in index["runs"])
    ):
        raise damaged(folder / SWEEP_FILE, "it is not an olg sweep's list of runs")
    runs = index["runs"]
    done = with_status(runs, "done")
    listed = with_status(runs, "done", "refused")
    names = [noun_for(runs), "reform"]
    types = _WELFARE | (_OF_PLANS if "plan" in names else {})
    tables = {"welfare": read_table(inside(folder, table), types, len(listed))}
    notes = [*restored_notes(index), *_edits(folder, table, [] if digests else done)]
    of_runs = {run_name(x): [Note("run_refused", f"Refused. {x.get('error')}")] for x in listed}
    market = []
    for run in done:
        summary = read_stored(inside(folder, run["folder"]) / SUMMARY_FILE)
        run["clean"] = summary["diagnostics"]["clean"]  # an early sweep did not record it
        of_runs[run_name(run)] = restored_notes(summary)
        if cells := market_cells(summary):
            market.append(dict(zip(names, run_name(run), strict=True)) | cells)
    if market:
        tables["market_values"] = market_table(pd.DataFrame(market), names)
    return Sweep(
        "sweep",
        tables=tables,
        summary=index | stored_notes(notes),
        notes=[*notes, *run_notes(of_runs), *accuracy_warning(done)],
        json_tables={name: name for name in tables},
        failures=list(_failures(runs)),
        folder=folder.absolute(),
        is_kept=is_kept,
        digests=digests or {},
    )


def _edits(folder: Path, table: str, done: Sequence[Row]) -> list[Note]:
    in_runs = [
        Note(EDITED, f"{run['folder']}/{note}")
        for run in done
        for note in _edits_of_run(inside(folder, run["folder"]))
    ]
    recorded = {name: list(recorded_checksums(folder / name)) for name in (SWEEP_FILE, table)}
    if table == WELFARE_FILE and not in_runs:
        recorded[table] = welfare_checksums(folder)
    if len(in_runs) > _MOST_EDITS + 1:
        in_runs[_MOST_EDITS:] = [edit_note(f"Each of {len(in_runs) - _MOST_EDITS} more files")]
    return [
        edit_note(name)
        for name, checksums in recorded.items()
        if checksums and checksum((folder / name).read_bytes()) not in checksums
    ] + in_runs


def _edits_of_run(folder: Path) -> list[str]:
    """Only an edited run is opened, which names any damage."""
    manifest = read_manifest(folder)
    saved = [name for name in manifest["files"] if not is_report(name)]
    return load_evaluation(folder).edits if edit_notes(folder, manifest, saved) else []


def run_notes(of_runs: Mapping[tuple[str, str], Sequence[Note]]) -> list[str]:
    """Notes that differ only in their figures are given once. No warning is cut."""

    def gist(note: str) -> str:
        return GAINS_IN_DOUBT if GAINS_IN_DOUBT in codes([note]) else re.sub(r"[\d.]+%", "", note)

    shortened = {
        name: [_ON_CALIBRATION if x.code in ("calibration", *ON_FIT) else x for x in notes]
        for name, notes in of_runs.items()
    }
    notes = gathered(shortened, gist)
    warnings = [note for note in notes if codes([note])[0] in _NEVER_CUT]
    remarks = [note for note in notes if note not in warnings]
    if (more := len(remarks) - _MOST_REMARKS) > 0:
        remarks[-more:] = [Note("more_notes", f"{more} more notes are in the runs' results.")]
    return remarks + warnings


def accuracy_warning(runs: Sequence[Row]) -> list[str]:
    """A note that names those of a sweep's finished runs that are not clean, if there are any."""
    names = [spelled(run_name(run)) for run in runs if not run["clean"]]
    text = (
        f"Diagnostics are over their limits in {len(names)} of {len(runs)} runs: "
        f"{some_of(names)}. Try a finer accuracy."
    )
    return [Note("checks_failed", text)] if names else []


def _failures(runs: Sequence[Row]) -> Iterator[str]:
    failed = with_status(runs, "failed")
    for run in failed[:_MOST_FAILURES]:
        yield printable(f"Failed: {spelled(run_name(run))}: {run.get('error')}")
    if failed:
        rest = "; --json and sweep.json list them all" if len(failed) > _MOST_FAILURES else ""
        yield f"olg: {len(failed)} of {len(runs)} runs failed{rest}."


def write_sweep_report(sweep: Sweep) -> Path:
    """Write report.html and the market values, and remove reports on earlier results."""
    page = sweep.folder / "report.html"
    store.remove_reports(sweep.folder, keep=page.name)
    save_file(page, report_files(sweep, page, "html")[page])
    if (market := sweep.tables.get("market_values")) is not None:
        save_file(sweep.folder / store.MARKET_FILE, table_text(market))
    return page
