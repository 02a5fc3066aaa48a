"""This machine's cores, through loky. Each worker is a pool of one, so that it dies alone."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import Any

from olg.executor.interface import Executor, Prepare, Task, WorkerDied, attempt
from olg.progress import Progress

MOST_WORKERS = 256
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OPENBLAS", "OMP", "MKL")}
_ONE_THREAD["VECLIB_MAXIMUM_THREADS"] = "1"
# In a worker's process: what it has prepared, and its line to the parent.
_held: Any = None
_line: Any = None


@contextmanager
def cores(count: int | None, progress: Progress) -> Iterator[Executor]:
    """Workers that start when first needed, and again after they die."""
    from joblib import cpu_count  # unlike os.cpu_count, it knows a container's limits

    count = count or min(cpu_count(), MOST_WORKERS)
    if sys.platform != "win32":  # a pool keeps about eight files open
        from resource import RLIMIT_NOFILE, getrlimit, setrlimit

        allowed, ceiling = getrlimit(RLIMIT_NOFILE)
        if 0 < allowed < (needed := 100 + 10 * count):
            setrlimit(RLIMIT_NOFILE, (min(needed, ceiling) if ceiling > 0 else needed, ceiling))
    with ExitStack() as stack:
        workers = [stack.enter_context(closing(_Worker(progress))) for _ in range(count)]
        yield lambda alone: workers


class _Worker:
    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._pool: Any = None

    def hold(self, prepare: Prepare) -> None:
        from joblib.externals.loky import ProcessPoolExecutor

        if self._pool is not None:
            return self._submit(_hold, prepare)
        self._line, theirs = multiprocessing.Pipe()
        with theirs, _sheltered():
            pool = ProcessPoolExecutor(1, initializer=_settle, initargs=(theirs,), env=_ONE_THREAD)
            self._step = pool.submit(_hold, prepare)
            self._pool, (self._process,) = pool, pool._processes.values()
            pool._result_queue._writer.close()  # or loky waits for ever on a half-sent result

    def start(self, task: Task) -> None:
        self._submit(_run, task)

    def _submit(self, *call: Any) -> None:
        try:
            self._step = self._pool.submit(*call)
        except BrokenExecutor:
            self._step = None

    def result(self) -> Any:
        for step in _received(self._line):
            self._progress(*step)
        with suppress(BrokenExecutor):
            if self._step is not None:
                return self._step.result(timeout=0)
        self.close()
        status = self._process.exitcode or 0
        raise WorkerDied(f"signal {-status}" if status < 0 else f"exit status {status}")

    def close(self) -> None:
        if self._pool is not None:
            pool, self._pool = self._pool, None
            self._process.terminate()
            self._line.close()
            pool.shutdown()


def _received(line: Any) -> Iterator[Any]:
    with suppress(EOFError, OSError):
        while line.poll():
            yield line.recv()


@contextmanager
def _sheltered() -> Iterator[None]:
    """A process started here imports nothing from the user's folder, and never hears Ctrl-C."""
    with ExitStack() as undo:
        if "PYTHONSAFEPATH" not in os.environ:
            os.environ["PYTHONSAFEPATH"] = "1"
            undo.callback(os.environ.pop, "PYTHONSAFEPATH", None)
        if sys.platform != "win32":
            from multiprocessing import resource_tracker

            from joblib.externals.loky.backend import resource_tracker as lokys_tracker

            for tracker in (resource_tracker, lokys_tracker):
                tracker.ensure_running()  # starting one would unblock the signal
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            undo.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield


def _settle(line: Any) -> None:
    """Set up a worker's process. Its `line` closes however the parent ends, and then it exits."""
    from joblib.externals.loky import process_executor

    def follow_parent() -> None:
        with suppress(EOFError, OSError):
            line.recv()
        os._exit(0)

    global _line
    _line = line
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow_parent, daemon=True).start()
    process_executor._MAX_MEMORY_LEAK_SIZE = float("inf")  # what a worker holds is no leak
    # A user's rule may print or ask for input, which must not touch the command's own.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)


def _hold(prepare: Prepare) -> None:
    global _held
    _held = None  # free it before its successor is built
    _held = _reporting(prepare)


def _run(task: Task) -> Any:
    return _reporting(task, _held)


def _reporting(*call: Any) -> Any:
    from olg.compiled import reporting_compilation

    with reporting_compilation(lambda *step: _line.send(step)):
        return attempt(*call)
