"""Which of a sweep's runs are finished, and the two files that say so."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from olg.errors import InputError, notify
from olg.executor import Failure
from olg.files import checksum, json_text, recorded_checksums, remove_file, save_file
from olg.notes import Note, restored_notes, stored_notes
from olg.results.csv_tables import table_text
from olg.results.folder import SUMMARY_FILE, SWEEP_FILE, inside, read_stored
from olg.studies.cases.runner import Case, Refusal, Runner
from olg.studies.cases.table import ENDS, WORKERS, Row
from olg.studies.evaluation.result import Evaluation
from olg.studies.sweep import store
from olg.studies.sweep.digest import GAINS, digest, saved_digest

_SPARE_TABLE = "welfare-new.csv"
_UNFINISHED = Failure("Not finished. Run the same command again to resume.")
_OF_A_PLAN = ("status", "grade", "year", "liability", "liability_change", "liability_change_pct")


def keep(result: Evaluation) -> tuple[dict[str, bytes], Row]:
    """In a worker: a run's folder, and what would otherwise be read back from it."""
    return result.files(report=False), digest(result)


class Index:
    """`head` opens sweep.json. `digests` are those of the finished runs, by their folders."""

    def __init__(self, folder: Path, head: Row, cases: list[Case], runner: Runner) -> None:
        self.folder = folder
        self.head = head
        self.cases = cases
        self.digests: dict[str, Row] = {}
        self._paths = list(map(store.run_folder, cases))
        self._inputs = [store.fingerprint(case, runner) for case in cases]
        self._failures = [Refusal(case.error) if case.error else _UNFINISHED for case in cases]
        self._earlier_table = welfare_checksums(folder)

    def reuse(self) -> dict[int, Case]:
        """Mark the runs that are finished, say why any is solved again, and return the rest."""
        pending = {}
        reasons = Counter[str]()
        for place, (case, path) in enumerate(zip(self.cases, self._paths, strict=True)):
            if not case.inputs:
                continue
            if reason := store.why_solve(self.folder / path, self._inputs[place], *case.inputs):
                pending[place] = case
                reasons[reason] += 1
            else:
                self.digests[path] = saved_digest(self.folder / path)
        if self.digests:
            notify(f"Reusing {len(self.digests)} of {len(self.cases)} runs.")
        del reasons[store.NEW]
        for reason, count in reasons.items():
            notify(f"Solving {count} again, because {reason}.")
        return pending

    def record(self, place: int, outcome: Any) -> None:
        """Save what `keep` returned for a run, or note its `Failure`."""
        if isinstance(outcome, Failure):
            self._failures[place] = outcome
            return
        files, digested = outcome
        try:
            store.store(self.folder / self._paths[place], files, self._inputs[place])
            self.digests[self._paths[place]] = digested
        except InputError as error:
            self._failures[place] = Failure(str(error))

    def write(self) -> None:
        """Write welfare.csv and sweep.json."""
        runs = list(map(self._entry, self.cases, self._paths, self._failures))
        index = {**self.head, "runs": runs}
        table = _welfare_text(runs, self.digests, _columns(index))
        spare = self.folder / _SPARE_TABLE
        try:
            save_file(self.folder / store.WELFARE_FILE, table, *self._earlier_table, rescue=False)
        except InputError as error:  # on Windows, a spreadsheet holds the file that it shows
            save_file(spare, table, rescue=False)
            note = Note(
                "table_out_of_date",
                f"{error} It is out of date, and {_SPARE_TABLE} has this sweep's table. Close it "
                "and run the same command again, which reuses the finished runs.",
            )
            index |= stored_notes([*restored_notes(index), note]) | {"welfare_file": _SPARE_TABLE}
        save_file(self.folder / SWEEP_FILE, json_text(index), rescue=False)
        if "welfare_file" not in index and any(recorded_checksums(spare)):
            with suppress(InputError):
                remove_file(spare)

    def _entry(self, case: Case, path: str, failure: Failure) -> Row:
        status = "refused" if isinstance(failure, Refusal) and "plan" in case.cells else "failed"
        ending = {"status": status, "error": failure.message, "clean": None}
        if path in self.digests:
            ending = {"status": "done", "error": None, "clean": self.digests[path]["clean"]}
        return {**case.cells, "folder": path, **ending}


def with_status(runs: Sequence[Row], *statuses: str) -> list[Any]:
    """Those of these entries of sweep.json."""
    return [run for run in runs if run["status"] in statuses]


def _columns(index: Row) -> list[str]:
    """The table of states begins as it always has, so that its readers still work."""
    everyone = not index["workers_only"]
    if not any("plan" in run for run in index["runs"]):
        later = ["new_hires", "retirees"] if everyone else []
        return ["state", "reform", *WORKERS, *index["varied"], *later]
    gains = GAINS if everyone else WORKERS
    ranges = [f"{group}_{end}" for group in gains for end in ENDS if index["ranges"]]
    return ["plan", "state", "reform", *index["varied"], *_OF_A_PLAN, *gains, *ranges, "note"]


def _welfare_text(runs: Sequence[Row], digests: Mapping[str, Row], columns: list[str]) -> str:
    """A row for each run that was priced, and for each bill that a plan refuses."""
    table = []
    for run in with_status(runs, "done", "refused"):
        cells = {**run, "note": run["error"], **digests.get(run["folder"], {})}
        for key, value in run["settings"].items():
            cells[key] = json.dumps(value) if isinstance(value, list | dict) else value
        table.append(list(map(cells.get, columns)))
    # An early sweep's table is checked by writing it again, so 0 beside 0.05 must stay 0.0.
    return table_text(pd.DataFrame(table, columns=columns, dtype=object).infer_objects())


def welfare_checksums(folder: Path) -> list[str]:
    """What an unedited welfare.csv has. An early sweep recorded none, so its table is rebuilt."""
    if recorded := list(recorded_checksums(folder / store.WELFARE_FILE)):
        return recorded
    try:
        index = read_stored(folder / SWEEP_FILE)
        paths = (run["folder"] for run in with_status(index["runs"], "done"))
        rows = {x: read_stored(inside(folder, x) / SUMMARY_FILE)["welfare_pct"] for x in paths}
        text = _welfare_text(index["runs"], rows, ["state", "reform", *WORKERS, *index["varied"]])
    except (InputError, KeyError, TypeError, AttributeError):
        return []
    return [checksum(text.encode())]
