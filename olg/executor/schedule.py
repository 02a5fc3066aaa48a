"""Which worker runs which task, and what happens when one dies."""

import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from typing import Any

from olg.errors import InputError
from olg.executor.cluster import Cluster
from olg.executor.interface import Executor, Failure, Job, Task, Worker, WorkerDied
from olg.executor.local import MOST_WORKERS, cores
from olg.progress import Progress

_POLL_SECONDS = 0.005


def check_workers(workers: int | None, scheduler: str | None) -> None:
    """Refuse a bad choice of where to run."""
    if workers is not None and (type(workers) is not int or not 1 <= workers <= MOST_WORKERS):
        raise InputError(f"workers = {workers!r} is not allowed: use 1 to {MOST_WORKERS}.")
    if scheduler is not None and not scheduler.strip():
        raise InputError("The scheduler's address is empty. Give one such as tcp://127.0.0.1:8786.")
    if workers is not None and scheduler is not None:
        raise InputError("Give workers or a scheduler, not both: a cluster has its own workers.")


def run_jobs(
    jobs: Sequence[Job],
    workers: int | None,
    scheduler: str | None,
    version: Callable[[], str],
    progress: Progress,
    module: str = "olg",
) -> Generator[tuple[int, Any], None, None]:
    """Yield each task's number and its result or `Failure`. Closing this stops the work.

    `version` is a module's function, which must give the same text on all of a cluster's workers.
    Those on this machine import `module` before their first job.
    """
    cluster = None if scheduler is None else Cluster(scheduler, version, progress)
    with closing(cluster) if cluster else cores(workers, progress, module) as executor:
        # A worker may be killed from outside or by another thread's task, so try again, alone.
        for alone in (False, True):
            lost = set()
            for number, outcome in _one_pass(jobs, executor, alone):
                if not isinstance(outcome, WorkerDied):
                    yield number, outcome
                elif alone:
                    advice = "Check free memory, and any funding rule of your own."
                    yield number, Failure(f"Its worker died twice ({outcome}). {advice}")
                else:
                    lost.add(number)
            jobs = [Job(j.prepare, {n: j.tasks[n] for n in j.tasks if n in lost}) for j in jobs]


def _one_pass(
    jobs: Sequence[Job], executor: Executor, alone: bool
) -> Generator[tuple[int, Any], None, None]:
    """A worker keeps to its job, then takes one that nobody has, and last joins another's."""
    waiting = deque(Job(job.prepare, dict(job.tasks)) for job in jobs if job.tasks)
    holds: dict[Worker, Job] = {}  # whose tasks are those that no worker has taken
    running: dict[Worker, int] = {}
    after_preparing: dict[Worker, Task] = {}
    while running or any(job.tasks for job in waiting):
        finished: dict[int, Any] = {}
        for worker, number in list(running.items()):
            try:
                outcome = worker.result()
            except TimeoutError:
                continue
            except WorkerDied as death:
                outcome = death
                if after_preparing.pop(worker, None):  # each task would kill another worker
                    finished |= dict.fromkeys(holds[worker].tasks, death)
                    holds[worker].tasks.clear()
                waiting.appendleft(holds.pop(worker))
            if worker in after_preparing:
                worker.start(after_preparing.pop(worker))
            else:
                finished[number] = outcome
                del running[worker]
        present = executor(alone)
        for worker in holds.keys() - running.keys() - set(present):
            waiting.appendleft(holds.pop(worker))
        for worker in (worker for worker in present if worker not in running):
            is_ready = worker in holds and holds[worker].tasks
            if job := holds[worker] if is_ready else _next_job(waiting, list(holds.values())):
                number = running[worker] = next(iter(job.tasks))
                if is_ready:
                    worker.start(job.tasks.pop(number))
                else:
                    holds[worker] = job
                    after_preparing[worker] = job.tasks.pop(number)
                    worker.hold(job.prepare)
        yield from finished.items()  # only now, so that workers are busy while results are saved
        time.sleep(_POLL_SECONDS)


def _next_job(waiting: deque[Job], held: list[Job]) -> Job | None:
    """One that waits, or else the one with most tasks left for each of its workers."""
    while waiting:
        if (job := waiting.popleft()).tasks:
            return job
    unfinished = (job for job in held if job.tasks)
    return max(unfinished, key=lambda job: len(job.tasks) / held.count(job), default=None)
