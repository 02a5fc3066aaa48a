"""A worker's process: it reads questions, and writes lines of progress and then an answer."""

import _thread
import gc
import json
import os
import signal
import sys
import threading
import time
import traceback
from pathlib import Path
from queue import SimpleQueue
from types import FrameType
from typing import Any, BinaryIO

import olg
from olg.errors import InputError, OlgError

_PACKAGE = str(Path(olg.__file__).parent) + os.sep
_WORKBENCH = str(Path(__file__).parent) + os.sep


class _Stopped(BaseException):
    """Nobody waits for the answer any more."""


class _Task:
    def __init__(self, text: bytes) -> None:
        self.text, self.unwanted, self.over = text, False, False


def _may_stop_at(frame: FrameType | None) -> bool:
    """Only in the model's own code, and never halfway through an import or a compilation."""
    file = frame.f_code.co_filename if frame else ""
    if not file.startswith(_PACKAGE) or file.startswith(_WORKBENCH):
        return False
    callers = (each.f_globals.get("__name__", "") for each, _ in traceback.walk_stack(frame))
    return not any(name.startswith(("importlib", "_frozen_importlib", "numba")) for name in callers)


def _listen(tasks: SimpleQueue[_Task], source: BinaryIO) -> None:
    task = _Task(b"")
    for text in source:
        if text != b"stop\n":
            tasks.put(task := _Task(text))
            continue
        task.unwanted = True
        while not task.over:  # until an interruption finds it at a place where it may stop
            _thread.interrupt_main()
            time.sleep(0.002)
    os._exit(0)  # the server has gone


def main() -> None:
    """Answer questions until the server closes the line."""
    output, source = os.fdopen(os.dup(1), "wb"), os.fdopen(os.dup(0), "rb")
    os.dup2(2, 1)  # nothing that is printed may pass for an answer
    gc.set_threshold(50_000)
    from olg.app.field_errors import FieldError
    from olg.app.jobs import answer
    from olg.files import plain_json

    tasks, task, writing = SimpleQueue[_Task](), _Task(b""), threading.Lock()

    def interrupted(number: int, frame: FrameType | None) -> None:
        if task.unwanted and not task.over and _may_stop_at(frame):
            task.over = True
            raise _Stopped

    def write(message: dict[str, Any]) -> None:
        with writing:
            output.write(json.dumps(message).encode() + b"\n")
            output.flush()

    def progress(step: str, done: int, total: int) -> None:
        write({"progress": step, "done": done, "total": total})

    signal.signal(signal.SIGINT, interrupted)
    threading.Thread(target=_listen, args=(tasks, source), daemon=True).start()
    while True:
        task = tasks.get()
        try:
            reply = {"answer": plain_json(answer(json.loads(task.text)["question"], progress))}
        except _Stopped:
            reply = {"failure": "Stopped."}
        except InputError as error:
            places = error.places if isinstance(error, FieldError) else []
            reply = {"refusal": str(error), "places": places}
        except OlgError as error:
            reply = {"failure": str(error)}
        except Exception as error:
            traceback.print_exc(file=sys.stderr)
            reply = {"failure": f"olg failed with {type(error).__name__}. Its terminal has more."}
        task.over = True
        write(reply)
