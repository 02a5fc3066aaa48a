"""A worker's process takes seconds to start, so only the tests of workers start any."""

import pickle
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from contextvars import Context

import pytest

from olg.executor.interface import attempt


def _sent(value):
    return pickle.loads(pickle.dumps(value))


class _Here:
    """Like a real worker, it gets and gives copies, and inherits no context from its caller."""

    def hold(self, prepare):
        self._held = Context().run(attempt, _sent(prepare))
        self._result = None

    def start(self, task):
        self._result = _sent(Context().run(attempt, _sent(task), self._held))

    def result(self):
        return self._result


def _cores(count, progress, module):
    workers = [_Here()]
    return nullcontext(lambda alone: workers)


@contextmanager
def in_this_process() -> Iterator[None]:
    """Within this block, sweeps and the studies built on them start no process."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("olg.executor.schedule.cores", _cores)
        yield
