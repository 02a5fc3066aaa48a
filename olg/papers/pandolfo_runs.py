"""Shipped states as the papers have them, and today's workers' welfare in many economies."""

from collections.abc import Mapping

import pandas as pd

from olg.errors import SolveError
from olg.law.economy import Economy
from olg.law.reform import Reform
from olg.notes import prefixed
from olg.progress import Progress
from olg.readers.loading import Settings, economy_table, load_economy
from olg.studies.sweep.result import accuracy_warning
from olg.studies.sweep.run import sweep

GROUPS = ["public", "private", "statewide"]


def unlocked_state(name: str, settings: Settings | None = None) -> Economy:
    """A shipped state as in both papers: DC money can be spent, and members have no other job."""
    table = economy_table(load_economy(name, settings))
    sources = table["calibration"]["sources"]
    del table["accounts"], sources["accounts.locked"]
    del table["social_security"]["years_outside"], sources["social_security.years_outside"]
    return Economy.model_validate(table)


def solve_all(
    economies: Mapping[str, Economy],
    reforms: Mapping[str, Reform],
    accuracy: str,
    seed: int,
    workers: int | None,
    label: str,
    progress: Progress,
) -> tuple[pd.DataFrame, list[str]]:
    """A sweep's welfare table, and a note on any doubtful runs. A failed run is an error."""
    result = sweep(
        reforms,
        states=economies,
        accuracy=accuracy,
        workers_only=True,
        seed=seed,
        workers=workers,
        progress=lambda step, done, total: progress(f"{label}: {step.lower()}", done, total),
    )
    for run in result.summary["runs"]:
        if run["status"] != "done":
            raise SolveError(f"{run['state']}, {run['reform']}: {run['error']}")
    notes: list[str] = [prefixed(label, note) for note in accuracy_warning(result.summary["runs"])]
    return result.welfare[["state", "reform", *GROUPS]], notes
