"""Locks between processes. The operating system frees them when their holder dies."""

import os
import sys
import tempfile
import time
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

_LONGEST_COMPILATION = 300.0  # seconds


def try_lock(descriptor: int) -> bool:
    """Lock an open file until it is closed. False if another process holds it."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


def compiling_in_turn() -> AbstractContextManager[Any]:
    """Within this block, one process compiles a kernel while the others wait to load it.

    numba takes its own lock before it looks in the cache, and keeps it until it has saved.
    """
    import threading

    from numba.core import event

    class Turn(event.Listener):  # type: ignore[misc]
        def __init__(self) -> None:
            self._thread, self._depth = threading.get_ident(), 0
            self._descriptor: int | None = None

        def on_start(self, started: Any) -> None:
            if threading.get_ident() == self._thread:
                self._depth += 1
                if self._depth == 1:
                    self._descriptor = _wait_for_turn()

        def on_end(self, ended: Any) -> None:
            if threading.get_ident() == self._thread:
                self._depth -= 1
                if self._depth == 0 and self._descriptor is not None:
                    os.close(self._descriptor)

    return event.install_listener("numba:compiler_lock", Turn())


def _wait_for_turn() -> int | None:
    """Without the lock, the worst that happens is that a kernel is compiled twice."""
    user = os.getuid() if hasattr(os, "getuid") else ""
    try:
        path = Path(tempfile.gettempdir(), f"olg-compiling-{user}.lock")
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0), 0o600)
    except OSError:
        return None
    deadline = time.monotonic() + _LONGEST_COMPILATION
    try:
        while not try_lock(descriptor) and time.monotonic() < deadline:
            time.sleep(0.005)
    except OSError:
        pass  # a file system without locks
    return descriptor
