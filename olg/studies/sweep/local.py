"""Runs batches on this machine's cores.

A standard process pool loses every task when one worker dies, and cannot keep a baseline in the
worker that solved it. So each worker here is a process of its own, driven by one thread.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from olg.progress import Progress
from olg.studies.sweep.tasks import Batch, Failure, Options

_ONE_THREAD = (
    "OPENBLAS_NUM_THREADS",
    "OMP_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
# The parent decides what Ctrl-C means, and where olg is imported from.
_START = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:]; "
    "from olg.studies.sweep.worker import serve; serve()"
)
_ATTEMPTS = 2  # a worker may have been killed from outside


class _WorkerDied(Exception):
    pass


class _Worker:
    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **dict.fromkeys(_ONE_THREAD, "1")},
        )
        self.holds: _Share | None = None

    def ask(self, *request: Any) -> Any:
        requests, replies = self._process.stdin, self._process.stdout
        assert requests is not None
        assert replies is not None
        try:
            pickle.dump(pickle.dumps(request), requests)
            requests.flush()
            while (reply := pickle.load(replies))[0] == "progress":
                self._progress(*reply[1])
        except (OSError, EOFError, pickle.UnpicklingError):
            raise _WorkerDied(self.close()) from None
        return reply[1]

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> int:
        self.kill()
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                if pipe is not None:
                    pipe.close()
        return self._process.wait()


@dataclass(eq=False)
class _Share:
    """A batch under way. Other workers may join it once its baseline is `packed`."""

    batch: Batch
    left: deque[int] = field(default_factory=deque)
    packed: bytes | None = None
    baseline_died: Failure | None = None


class _Pool:
    def __init__(self, batches: Sequence[Batch], options: Options, size: int) -> None:
        self._options, self._size = options, size
        self._waiting = deque(_Share(batch, deque(batch.reforms)) for batch in batches)
        self._started: list[_Share] = []
        self._workers: list[_Worker] = []
        self._changed, self._stopped = threading.Condition(), False
        self.events: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()

    def drive(self) -> None:
        """Feed one worker until nothing is left, replacing it if it dies."""
        worker: _Worker | None = None
        try:
            worker, share = self._hire(), None
            while claimed := self._claim(share):
                share, position = claimed
                outcome = share.baseline_died
                for attempt in range(1, _ATTEMPTS + 1) if outcome is None else ():
                    worker = worker or self._hire()
                    try:
                        outcome = self._price(worker, share, position)
                        break
                    except _WorkerDied as death:
                        outcome = Failure(_obituary(death.args[0]))
                        if attempt == _ATTEMPTS and worker.holds is not share:
                            share.baseline_died = outcome
                        worker = None
                self.events.put(("result", (position, outcome)))
        except BaseException as error:
            self.events.put(("error", error))
        finally:
            if worker is not None:
                worker.close()

    def stop(self) -> None:
        """Kill the workers, which ends the threads that drive them."""
        with self._changed:
            self._stopped = True
            for worker in self._workers:
                worker.kill()
            self._changed.notify_all()

    def _hire(self) -> _Worker:
        with self._changed:
            if self._stopped:
                raise InterruptedError
            self._workers.append(_Worker(lambda *step: self.events.put(("progress", step))))
            return self._workers[-1]

    def _claim(self, own: _Share | None) -> tuple[_Share, int] | None:
        """A run of the same batch, else of a new batch, else of another worker's."""
        with self._changed:
            while not self._stopped:
                if own is None or not own.left:
                    if self._waiting:
                        own = self._waiting.popleft()
                        self._started.append(own)
                    else:
                        own = next((s for s in self._started if s.left and s.packed), None)
                if own is not None:
                    position = own.left.popleft()
                    if not own.left:
                        self._started.remove(own)
                        self._changed.notify_all()
                    return own, position
                if not self._started:
                    break
                self._changed.wait()
            return None

    def _price(self, worker: _Worker, share: _Share, position: int) -> Any:
        if worker.holds is not share:
            worker.holds = None
            if share.packed is None:
                worker.ask("solve", share.batch.economy, self._options)
            else:
                worker.ask("adopt", share.packed)
            worker.holds = share
        if share.left and share.packed is None and len(self._waiting) < self._size - 1:
            packed = worker.ask("pack")
            with self._changed:
                share.packed = packed
                self._changed.notify_all()
        return worker.ask("price", share.batch.reforms[position], self._options)


def _obituary(status: int) -> str:
    how = f"signal {-status}" if status < 0 else f"exit status {status}"
    return f"Its worker died twice ({how}). Check free memory, and any funding rule of your own."


def run_locally(
    batches: Sequence[Batch],
    options: Options,
    workers: int,
    progress: Progress,
) -> Generator[tuple[int, Any], None, None]:
    """Yield each run's position and outcome as it finishes."""
    left = sum(len(batch.reforms) for batch in batches)
    size = min(workers, left)
    pool = _Pool(batches, options, size)
    threads = [threading.Thread(target=pool.drive, daemon=True) for _ in range(size)]
    for thread in threads:
        thread.start()
    try:
        while left:
            kind, content = pool.events.get()
            if kind == "error":
                raise content
            if kind == "progress":
                progress(*content)
            else:
                left -= 1
                yield content
    finally:
        pool.stop()
        for thread in threads:
            thread.join()
