"""A worker's process, as its parent sees it. Sweeps and the workbench both run on these.

Unlike a process in a standard pool, it can be chosen by what it holds, told to drop its task, and
lost alone. It never imports the user's script, and it ends with its parent.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from threading import Thread, Timer
from typing import Any

import cloudpickle

from olg.errors import OlgError
from olg.executor.interface import WorkerDied
from olg.executor.serving import STOP, Step

_LIBRARIES = ("OPENBLAS_NUM", "OMP_NUM", "MKL_NUM", "VECLIB_MAXIMUM")
_ONE_THREAD = {f"{library}_THREADS": "1" for library in _LIBRARIES}
_START = "import sys; sys.path[:] = sys.argv[2:]; from olg.executor.serving import serve; serve()"
_SECONDS_TO_STOP = 10

Deliver = Callable[[Any], object]


class WorkerProcess:
    """It works in `folder`, and imports `module` before its first task."""

    def __init__(self, module: str, folder: str | None = None) -> None:
        self._module = module
        self._folder = folder
        self._process: Any = None
        self._deliver: Deliver | None = None

    @property
    def busy(self) -> bool:
        """Whether a task's outcome is still to come."""
        return self._deliver is not None

    def launch(self) -> None:
        """Start the process, unless it is running. A new one holds nothing."""
        if self._process and self._process.poll() is None:
            return
        self.close()
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, self._module, *map(os.path.abspath, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                cwd=self._folder,
                env=os.environ | _ONE_THREAD,
                process_group=0,  # Ctrl-C is for the parent, which then ends its workers
            )
        except OSError as error:
            raise OlgError(f"Cannot start a worker: {error.strerror}. Try fewer.") from None
        self._reader = Thread(target=self._read, args=[self._process], daemon=True)
        self._reader.start()

    def submit(self, task: Callable[[], Any], deliver: Deliver) -> None:
        """`deliver` gets each `Step`, and then the result or `WorkerDied`, on another thread."""
        pickled = cloudpickle.dumps(task)
        self._deliver = deliver
        self._send(pickled)
        if self._process.poll() is not None:  # perhaps before its reader knew of this task
            self.close()
            self._report_death(self._process)

    def drop_task(self, deliver: Deliver) -> None:
        """Ask it to stop that task, which keeps what it holds. It is ended if it does not."""

        def end_if_still_at_it() -> None:
            if self._deliver is deliver:
                self._process.kill()

        if self._deliver is deliver:
            self._send(STOP)
            timer = Timer(_SECONDS_TO_STOP, end_if_still_at_it)
            timer.daemon = True
            timer.start()

    def close(self) -> None:
        """End the process, whatever it is doing."""
        if self._process:
            self._process.kill()
            self._reader.join()

    def _send(self, message: bytes) -> None:
        with suppress(OSError, ValueError):  # its reader reports a death
            pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()

    def _read(self, process: Any) -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError), process:
            while True:
                self._pass_on(pickle.load(process.stdout))
        self._report_death(process)

    def _report_death(self, process: Any) -> None:
        status = process.wait()
        self._pass_on(WorkerDied(f"signal {-status}" if status < 0 else f"exit status {status}"))

    def _pass_on(self, message: Any) -> None:
        deliver = self._deliver
        if not isinstance(message, Step):
            self._deliver = None
        if deliver:
            deliver(message)
