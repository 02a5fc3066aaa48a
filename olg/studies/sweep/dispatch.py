"""Turns runs into the executor's jobs: one for each distinct baseline."""

from collections.abc import Generator, Mapping, Sequence
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any

from olg.errors import InputError
from olg.executor import Failure, Job, check_workers, run_jobs
from olg.inputs.economy import Economy
from olg.inputs.reform import Reform
from olg.progress import Progress
from olg.studies.sweep.tasks import Options, code_version, price_reform, solve_baseline

if TYPE_CHECKING:
    from olg.studies.evaluation.result import Evaluation


def check_options(options: Options, workers: int | None, scheduler: str | None) -> None:
    """Refuse a bad option before any work starts."""
    from olg.welfare.accuracy import accuracy_named

    accuracy_named(options.accuracy)
    if type(options.seed) is not int or options.seed < 0:
        raise InputError(f"seed = {options.seed!r} is not allowed: use a whole number, 0 or more.")
    check_workers(workers, scheduler)


def outcomes(
    runs: Mapping[int, tuple[Economy, Reform]],
    options: Options,
    workers: int | None,
    scheduler: str | None,
    progress: Progress,
) -> Generator[tuple[int, Any], None, None]:
    """Yield each run's key and outcome as it finishes. Closing this stops the work."""
    if runs:
        yield from run_jobs(_jobs(runs, options), workers, scheduler, code_version, progress)


def price_all(
    runs: Sequence[tuple[Economy, Reform]],
    options: Options,
    workers: int | None,
    scheduler: str | None,
    progress: Progress,
) -> "list[Evaluation | Failure]":
    """Every run's evaluation, in the order given."""
    found: dict[int, Any] = {}
    progress("Solving", 0, len(runs))
    with closing(outcomes(dict(enumerate(runs)), options, workers, scheduler, progress)) as results:
        for position, outcome in results:
            found[position] = outcome
            progress("Solving", len(found), len(runs))
    return [found[position] for position in range(len(runs))]


def _jobs(runs: Mapping[int, tuple[Economy, Reform]], options: Options) -> list[Job]:
    by_text: dict[str, Job] = {}
    by_identity: dict[int, Job] = {}
    for position, (economy, reform) in runs.items():
        if id(economy) not in by_identity:
            job = Job(partial(solve_baseline, economy, options), {})
            by_identity[id(economy)] = by_text.setdefault(economy.model_dump_json(), job)
        task = partial(price_reform, reform=reform, options=options)
        by_identity[id(economy)].tasks[position] = task
    return list(by_text.values())
