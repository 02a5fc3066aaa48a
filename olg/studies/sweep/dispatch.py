"""Prices a list of runs in parallel, solving each distinct baseline once."""

from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing
from typing import TYPE_CHECKING, Any

from olg.errors import InputError
from olg.inputs.economy import Economy
from olg.inputs.reform import Reform
from olg.progress import Progress
from olg.studies.sweep.cluster import run_on_cluster
from olg.studies.sweep.local import run_locally
from olg.studies.sweep.tasks import Batch, Failure, Options

if TYPE_CHECKING:
    from olg.studies.evaluation.result import Evaluation

MOST_WORKERS = 256


def check_options(options: Options, workers: int | None, scheduler: str | None) -> None:
    """Refuse a bad option before any work starts."""
    from olg.welfare.accuracy import accuracy_named

    accuracy_named(options.accuracy)
    if type(options.seed) is not int or options.seed < 0:
        raise InputError(f"seed = {options.seed!r} is not allowed: use a whole number, 0 or more.")
    if workers is not None and (type(workers) is not int or not 1 <= workers <= MOST_WORKERS):
        raise InputError(f"workers = {workers!r} is not allowed: use 1 to {MOST_WORKERS}.")
    if scheduler is not None and not scheduler.strip():
        raise InputError("The scheduler's address is empty. Give one such as tcp://127.0.0.1:8786.")
    if workers is not None and scheduler is not None:
        raise InputError("Give workers or a scheduler, not both: a cluster has its own workers.")


def outcomes(
    runs: Mapping[int, tuple[Economy, Reform]],
    options: Options,
    workers: int | None,
    scheduler: str | None,
    progress: Progress,
) -> Generator[tuple[int, Any], None, None]:
    """Yield each run's key and outcome as it finishes. Closing this stops the work."""
    if not runs:
        return
    batches = list(_batches(runs))
    if scheduler is not None:
        yield from run_on_cluster(batches, options, scheduler, progress)
        return
    if workers is None:
        from joblib import cpu_count  # unlike os.cpu_count, it knows a container's limits

        workers = min(cpu_count(), MOST_WORKERS)
    yield from run_locally(batches, options, workers, progress)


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


def _batches(runs: Mapping[int, tuple[Economy, Reform]]) -> Iterator[Batch]:
    by_text: dict[str, Batch] = {}
    by_identity: dict[int, Batch] = {}
    for position, (economy, reform) in runs.items():
        if id(economy) not in by_identity:
            batch = by_text.setdefault(economy.model_dump_json(), Batch(economy, {}))
            by_identity[id(economy)] = batch
        by_identity[id(economy)].reforms[position] = reform
    return iter(by_text.values())
