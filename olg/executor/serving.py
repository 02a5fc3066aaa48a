"""Inside a worker's process: tasks come in on standard input, and outcomes leave on its output."""

import _thread
import gc
import os
import pickle
import signal
import sys
import time
import traceback
from contextlib import suppress
from importlib import import_module
from queue import SimpleQueue
from threading import Event, Thread
from types import FrameType
from typing import Any, BinaryIO, NamedTuple

from olg.own_process import tune

STOP = b""  # in place of a task
_SECONDS_BETWEEN_INTERRUPTS = 0.002
_outcomes: BinaryIO


class Step(NamedTuple):
    """How far a task has come."""

    progress: str
    done: int
    total: int


class _Dropped(BaseException):
    """Nobody waits for the task any more."""


def report(step: str, done: int, total: int) -> None:
    """A task's `Progress`, which goes to the parent."""
    _send(Step(step, done, total))


def _send(message: Any) -> None:
    _outcomes.write(pickle.dumps(message))
    _outcomes.flush()


def _may_stop_at(frame: FrameType | None) -> bool:
    """Only in olg's own code, and never halfway through a message, an import or a compilation.

    Nor inside pydantic, which would report the stop as a fault of the input.
    """
    innermost, *callers = (x.f_globals.get("__name__", "") for x, _ in traceback.walk_stack(frame))
    if not innermost.startswith("olg.") or innermost.startswith("olg.executor"):
        return False
    return not any(
        name.startswith(("importlib", "_frozen_importlib", "numba", "pydantic")) for name in callers
    )


def serve() -> None:
    """Run tasks until the parent closes the line, as it does however it ends."""
    global _outcomes
    tune()
    incoming = os.fdopen(os.dup(0), "rb")
    _outcomes = os.fdopen(os.dup(1), "wb")
    # A user's rule may print or ask for input, which must not touch these two lines.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    tasks = SimpleQueue[bytes]()
    working = Event()
    unwanted = Event()

    def listen() -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                if (message := pickle.load(incoming)) == STOP:
                    unwanted.set()
                    Thread(target=interrupt, daemon=True).start()
                else:
                    unwanted.clear()
                    working.set()
                    tasks.put(message)
        os._exit(0)

    def interrupt() -> None:
        while unwanted.is_set() and working.is_set():
            _thread.interrupt_main()
            time.sleep(_SECONDS_BETWEEN_INTERRUPTS)

    def stop_if_safe(number: int, frame: FrameType | None) -> None:
        if unwanted.is_set() and _may_stop_at(frame):
            unwanted.clear()
            raise _Dropped

    signal.signal(signal.SIGINT, stop_if_safe)
    Thread(target=listen, daemon=True).start()
    import_module(sys.argv[1])
    gc.freeze()  # what is imported stays for good, and need not be searched for garbage
    while True:
        outcome = None
        with suppress(_Dropped):
            outcome = pickle.loads(tasks.get())()
        working.clear()
        _send(outcome)
