"""A Dask cluster. Each thread of each of its workers is a worker of ours."""

import logging
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from olg.errors import InputError, OlgError
from olg.executor.interface import Failure, Prepare, Task, WorkerDied, attempt
from olg.progress import Progress

_CONNECT_SECONDS = 10
_IDLE_SECONDS = 600
_GONE = "The Dask scheduler is gone. Run the same command again to resume."


class Cluster:
    """Workers come and go, so they are counted again each second."""

    def __init__(self, address: str, version: Callable[[], str], progress: Progress) -> None:
        try:
            from distributed import Client

            self.client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except ImportError:
            raise InputError(
                "A scheduler needs Dask. Install it with: pip install 'pension-olg[cluster]'"
            ) from None
        except (OSError, ValueError) as error:
            raise InputError(
                f"Cannot reach a Dask scheduler at '{address}' ({error}). Give the address that "
                "`dask scheduler` prints, such as tcp://127.0.0.1:8786."
            ) from None
        self._version = version
        self._progress = progress
        self.threads: dict[str, list[_Worker]] = {}
        self._next_count = 0.0
        self._last_staffed = time.monotonic()

    def __call__(self, alone: bool) -> list["_Worker"]:
        if (now := time.monotonic()) > self._next_count:
            self.threads = {
                at: self.threads.get(at) or [_Worker(self, at) for _ in range(count)]
                for at, count in sorted(self.ask(self.client.nthreads).items())
            }
            self._next_count = now + 1
            if self.threads:
                self._last_staffed = now
            elif now - self._last_staffed > _IDLE_SECONDS:
                raise OlgError("The Dask scheduler has had no workers for ten minutes. Start some.")
            else:
                self._progress("Waiting for Dask workers", 0, 1)
        return [each for threads in self.threads.values() for each in threads[: alone or None]]

    def ask(self, request: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        """Call a method of the client."""
        with suppress(OSError):
            if self.client.status == "running":
                return request(*arguments, **options)
        raise OlgError(_GONE)

    def check_version(self, address: str) -> None:
        """Before each job, since a worker may have restarted at the same address."""
        ours = self._version()
        # Sent as text: another version of olg may be unable to unpickle anything of ours.
        module = f"__import__('importlib').import_module({self._version.__module__!r})"
        text = f"{module}.{self._version.__name__}()"
        reply = self.ask(self.client.run, eval, text, workers=[address], on_error="return")[address]
        has_just_left = isinstance(reply, OSError) and not reply.filename
        if reply != ours and not has_just_left:
            fault = f"has olg {reply}"
            if isinstance(reply, BaseException):
                fault = f"has no olg, or another version ({_one_line(reply)})"
            raise OlgError(
                f"The Dask worker at {address} {fault}, and this machine has olg {ours}. "
                "Install the same on all, restart the workers and run the command again."
            )

    def close(self) -> None:
        """A client whose scheduler is gone logs a long traceback, which our message replaces."""
        logger = logging.getLogger("distributed.client")
        was_disabled = logger.disabled
        logger.disabled = True
        try:
            self.client.close()
        finally:
            logger.disabled = was_disabled


class _Worker:
    def __init__(self, cluster: Cluster, address: str) -> None:
        self._cluster = cluster
        self._address = address

    def hold(self, prepare: Prepare) -> None:
        self._cluster.check_version(self._address)
        self._held = self._step = self._submit(prepare)

    def start(self, task: Task) -> None:
        self._step = self._submit(task, self._held)

    def _submit(self, *call: Any) -> Any:
        cluster = self._cluster
        return cluster.ask(
            cluster.client.submit, attempt, *call, workers=[self._address], pure=False
        )

    def result(self) -> Any:
        from distributed import KilledWorker

        if self not in self._cluster.threads.get(self._address, ()):
            self._held = self._step = None  # so that Dask forgets them
            raise WorkerDied(f"{self._address} left the cluster")
        if not self._step.done():
            raise TimeoutError
        try:
            return None if self._step is self._held else self._step.result(timeout=1)
        except TimeoutError:
            raise  # it died with the result, as the next count will show
        except KilledWorker:
            raise WorkerDied(f"{self._address} kept restarting") from None
        except (CancelledError, OSError):
            raise OlgError(_GONE) from None
        except Exception as error:
            return Failure(
                f"Dask could not run it ({_one_line(error)}). Check that the scheduler and "
                "every worker have the same versions of olg, Dask and Python as this machine."
            )


def _one_line(error: BaseException) -> str:
    """Dask puts whole tracebacks in some of its messages."""
    first = str(error).strip().partition("\n")[0]
    return f"{type(error).__name__}: {first[:300]}"
