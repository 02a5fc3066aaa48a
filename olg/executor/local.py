"""This machine's cores, as an executor."""

import gc
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from queue import SimpleQueue
from typing import Any

from olg.executor.interface import Executor, Prepare, Task, WorkerDied, attempt
from olg.executor.process import WorkerProcess
from olg.executor.serving import Step, report
from olg.progress import Progress

MOST_WORKERS = 256
_held: Any = None  # in a worker's process, what it has prepared


@contextmanager
def cores(count: int | None, progress: Progress, module: str) -> Iterator[Executor]:
    """So many workers, or one for each core. Each first imports `module`."""
    if count is None:
        from joblib import cpu_count  # unlike os.cpu_count, it knows a container's limits

        count = min(cpu_count(), MOST_WORKERS)
    with ExitStack() as stack:
        workers = [stack.enter_context(closing(_Core(progress, module))) for _ in range(count)]
        yield lambda alone: workers


class _Core(WorkerProcess):
    def __init__(self, progress: Progress, module: str) -> None:
        super().__init__(module)
        self._progress = progress
        self._messages = SimpleQueue[Any]()

    def hold(self, prepare: Prepare) -> None:
        self.launch()
        self.submit(partial(_hold, prepare), self._messages.put)

    def start(self, task: Task) -> None:
        self.submit(partial(_run, task), self._messages.put)

    def result(self) -> Any:
        while not self._messages.empty():
            message = self._messages.get()
            if isinstance(message, WorkerDied):
                raise message
            if not isinstance(message, Step):
                return message
            self._progress(*message)
        raise TimeoutError


def _hold(prepare: Prepare) -> None:
    global _held
    _held = None  # free it before its successor is built, even if it refers to itself
    gc.collect()
    _held = _reporting(prepare)


def _run(task: Task) -> Any:
    return _reporting(task, _held)


def _reporting(*call: Any) -> Any:
    from olg.compiled import reporting_compilation

    with reporting_compilation(report):
        return attempt(*call)
