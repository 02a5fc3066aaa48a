"""Runs batches on a Dask cluster."""

import logging
import time
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from olg.errors import InputError, OlgError
from olg.progress import Progress
from olg.studies.sweep.tasks import (
    Batch,
    Failure,
    Options,
    code_version,
    price_packed,
    solve_packed,
)

_POLL_SECONDS, _CONNECT_SECONDS, _IDLE_SECONDS = 0.02, 10, 600
# Sent as text: another version of olg may be unable to unpickle anything of ours.
_ASK_VERSION = "__import__('importlib').import_module('olg.studies.sweep.tasks').code_version()"


def run_on_cluster(
    batches: Sequence[Batch], options: Options, address: str, progress: Progress
) -> Generator[tuple[int, Any], None, None]:
    """Yield each run's position and outcome as it finishes."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "A scheduler needs Dask. Install it with: pip install 'pension-olg[cluster]'"
        ) from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at '{address}' ({error}). Give the address that "
            "`dask scheduler` prints, such as tcp://127.0.0.1:8786."
        ) from None
    with _closing_quietly(client):
        # Dask blames a death on every task that the worker held, so suspects get a turn alone.
        suspects: list[Batch] = []
        owners = {position: batch for batch in batches for position in batch.reforms}
        for position, outcome in _outcomes(client, batches, options, progress):
            if outcome is None:
                batch = owners[position]
                suspects.append(Batch(batch.economy, {position: batch.reforms[position]}))
            else:
                yield position, outcome
        died = Failure("It killed several workers. Check memory, and any funding rule of your own.")
        for batch in suspects:
            for position, outcome in _outcomes(client, [batch], options, progress):
                yield position, died if outcome is None else outcome


@contextmanager
def _closing_quietly(client: Any) -> Iterator[None]:
    """A client whose scheduler is gone logs a long traceback, which our message replaces."""
    try:
        yield
    finally:
        logger = logging.getLogger("distributed.client")
        was_disabled, logger.disabled = logger.disabled, True
        try:
            client.close()
        finally:
            logger.disabled = was_disabled


def _check_versions(client: Any, workers: Iterable[str], checked: set[str]) -> None:
    """Refuse a worker whose olg is not ours, and add the others to `checked`."""
    if not (new := sorted(set(workers) - checked)):
        return
    for worker, found in client.run(eval, _ASK_VERSION, workers=new, on_error="return").items():
        if isinstance(found, OSError) and not found.filename:
            continue  # the worker has just left
        if found != code_version():
            fault = f"has olg {found}"
            if isinstance(found, BaseException):
                fault = f"has no olg, or another version ({_one_line(found)})"
            raise OlgError(
                f"The Dask worker at {worker} {fault}, and this machine has olg {code_version()}. "
                "Install the same on all, restart the workers and run the command again."
            )
        checked.add(worker)


def _one_line(error: BaseException) -> str:
    """Dask puts whole tracebacks in some of its messages."""
    first = str(error).strip().partition("\n")[0]
    return f"{type(error).__name__}: {first[:300]}"


def _outcomes(
    client: Any, batches: Sequence[Batch], options: Options, progress: Progress
) -> Iterator[tuple[int, Any]]:
    """The outcome is None where Dask gave up on a task because its workers kept dying."""
    from distributed import KilledWorker

    waiting, version = deque(batches), code_version()
    running: dict[Any, int] = {}
    checked: set[str] = set()
    threads, counted, last_staffed = 0, 0.0, time.monotonic()
    lost = OlgError("The Dask scheduler is gone. Run the same command again to resume.")
    while waiting or running:
        if (now := time.monotonic()) - counted > 1:
            if client.status != "running":
                raise lost
            try:
                workers = client.nthreads()
                _check_versions(client, workers, checked)
                threads, counted = sum(workers.values()), now
            except OSError:
                raise lost from None
        if threads:
            last_staffed = now
        elif now - last_staffed > _IDLE_SECONDS:
            raise OlgError("The Dask scheduler has had no workers for ten minutes. Start some.")
        else:
            progress("Waiting for Dask workers", 0, 1)
        # A few batches at a time, so that baselines do not pile up in the workers' memory.
        while waiting and len(running) < 4 * threads:
            batch = waiting.popleft()
            baseline = client.submit(solve_packed, batch.economy, options, version, pure=False)
            for position, reform in batch.reforms.items():
                task = client.submit(price_packed, baseline, reform, options, version, pure=False)
                running[task] = position
            del baseline
        time.sleep(_POLL_SECONDS)
        for task in [task for task in running if task.done()]:
            try:
                outcome = task.result(timeout=1)
            except TimeoutError:
                continue  # its worker died with the result, which Dask now computes again
            except KilledWorker:
                outcome = None
            except (CancelledError, OSError):
                raise lost from None
            except Exception as error:
                outcome = Failure(
                    f"Dask could not run it ({_one_line(error)}). Check that the scheduler and "
                    "every worker have the same versions of olg, Dask and Python as this machine."
                )
            yield running.pop(task), outcome
