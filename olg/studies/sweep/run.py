"""Prices reforms across states and settings, into a folder that can be resumed."""

import shutil
import tempfile
import time
import weakref
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from olg.errors import InputError, notify
from olg.notes import Note, stored_notes
from olg.progress import Progress, silent
from olg.readers.loading import Settings
from olg.results.folder import stamp
from olg.studies.cases.choices import parse_variations
from olg.studies.cases.runner import Runner
from olg.studies.economies import Returns
from olg.studies.study import Flag, split_commas, study
from olg.studies.sweep import store
from olg.studies.sweep.index import Index, keep
from olg.studies.sweep.plan import plan_runs
from olg.studies.sweep.result import Sweep, load_sweep, write_sweep_report

_SHARE_OF_TIME_ON_THE_INDEX = 0.01

_REFORMS = Flag(
    "Names from `olg reforms`, or reform files.", "REFORM...", positional=True, read=split_commas
)
_STATES = Flag(
    "States, economy files or folders of them; by default the 50 states.",
    "OK,RI",
    read=split_commas,
)
_PLANS = Flag(
    "Plans, in place of the 50 states: `all`, names from `olg plans`, a state's code for its "
    "plans, files or folders.",
    "all|TX-TRS,OK",
    read=split_commas,
)
_VARY = Flag(
    "Values for a key of the economy (plan.discount_rate) or of a lever (close_plan.dc_rate); may "
    "be repeated.",
    "KEY=A,B,C",
    read=parse_variations,
)


@study(saves=False)
def sweep(
    reforms: Annotated[Any, _REFORMS],
    *,
    states: Annotated[Any, _STATES] = None,
    plans: Annotated[Any, _PLANS] = None,
    vary: Annotated[Mapping[str, Iterable[Any]] | None, _VARY] = None,
    year: int | None = None,
    returns: Returns | None = None,
    settings: Settings | None = None,
    preferences: str | None = None,
    accuracy: str = "standard",
    workers_only: bool = False,
    ranges: bool = True,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    progress: Progress = silent,
) -> Sweep:
    """Price each reform in each state, at every combination of the values in `vary`.

    `states` are shipped names, economy files, folders of them or `Economy` objects; by default
    the 50 states. Give `states` or `reforms` as a dictionary to choose their short names. `vary`
    maps keys of the economy ("plan.discount_rate") or of a lever ("close_plan.dc_rate") to lists.
    `plans` takes the place of the 50 states: "all", plans' names, states' codes for their plans,
    files or folders. `year` and `returns` roll them forward.
    On plans, `ranges` adds each gain's range over other preferences and careers.
    The work runs in `workers` processes, by default one for each core, or on the Dask cluster at
    `scheduler`. Runs already in `out` are reused if nothing that they depend on has changed.

    A run that fails raises nothing: it is listed in the result's `summary["runs"]`, with its cause.
    """
    runner = Runner(accuracy, bool(workers_only), seed, workers, scheduler, progress)
    vary = vary or {}
    dated: dict[str, Any] = {"year": year, "returns": returns, "preferences": preferences}
    cases, notes = plan_runs(reforms, states, vary, settings or {}, plans, bool(ranges), **dated)
    head = stamp("sweep") | runner.options
    head |= {"ranges": any(case.ranges for case in cases), "varied": [*vary], **stored_notes(notes)}
    with ExitStack() as stack:
        folder = Path(tempfile.mkdtemp(prefix="olg-sweep-") if out is None else out)
        if out is None:
            stack.callback(shutil.rmtree, folder, ignore_errors=True)
        with store.claimed(folder, map(store.run_folder, cases)):
            index = Index(folder, head, cases, runner)
            try:
                _finish(index, runner)
            except KeyboardInterrupt:
                if out is not None:
                    notify(f"Finished runs are kept in {out}. The same command resumes.")
                raise
            result = load_sweep(folder, index.digests, is_kept=out is not None)
            if out is not None:
                progress("Writing the report", len(cases), len(cases))
                try:
                    write_sweep_report(result)
                except InputError as error:
                    note = Note("report_out_of_date", f"Not every report is up to date. {error}")
                    return replace(result, notes=[*result.notes, note])
        weakref.finalize(result, stack.pop_all().close)  # a scratch folder lasts as long as it
    return result


def _finish(index: Index, runner: Runner) -> None:
    """Solve the runs that the folder does not have, and save each as it ends."""
    if pending := index.reuse():
        with suppress(InputError):  # a file that is held now may be free by the end
            index.write()
        store.remove_reports(index.folder)
    next_write = 0.0
    try:
        with closing(runner.outcomes(pending, keep, len(index.cases))) as outcomes:
            for place, outcome in outcomes:
                index.record(place, outcome)
                if (start := time.monotonic()) > next_write:
                    with suppress(InputError):
                        index.write()
                    next_write = start + (time.monotonic() - start) / _SHARE_OF_TIME_ON_THE_INDEX
    finally:
        try:
            index.write()
        except InputError as error:
            raise InputError(
                f"{error} Is it open in another program? The finished runs are kept in "
                f"{index.folder}, and the same command reuses them."
            ) from error
