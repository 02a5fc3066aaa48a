"""The one decorator for compiled kernels, and where their machine code is cached."""

import hashlib
import inspect
import os
import re
import tempfile
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event
from numba.core.runtime import rtsys
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Infinities and NaNs keep their meaning, so that a failed solve is noticed.
_FAST_MATH = {"contract", "nsz", "arcp"}
_KERNELS: list[Any] = []
_IS_COMPILED = re.compile(b"@kernel|@inlined|numba")
_LONGEST_NAME = 140  # of the folder and file that numba adds to the cache's path


class _ForgivingCache(caching.FunctionCache):  # type: ignore[misc]
    """A cache only saves time, so one that is damaged or cannot be written stops nothing."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # numba would first import its whole compiler. Machine code needs only the runtime.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


def kernel(function: Function) -> Function:
    """Compile on first call, release the interpreter lock, and cache on disk.

    A kernel may call only kernels in its own folder or below, since their text names its cache.
    """
    compiled = numba.njit(
        function, nogil=True, fastmath=_FAST_MATH, error_model="numpy", no_cfunc_wrapper=True
    )
    folder = _cache_folder(Path(inspect.getfile(function)).parent)
    if folder is not None and hasattr(compiled, "enable_caching"):
        users_choice = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder)
        try:
            with suppress(OSError, RuntimeError):  # numba found no place that it can write
                compiled._cache = _ForgivingCache(function)
        finally:
            numba.config.CACHE_DIR = users_choice
    _KERNELS.append(compiled)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """A part of kernels, compiled into each one that calls it."""
    compile_with = register_jitable(fastmath=_FAST_MATH, error_model="numpy", forceinline=True)
    return cast(Function, compile_with(function))


class _CompilationListener(event.Listener):  # type: ignore[misc]
    def __init__(self, report: Callable[[str, int, int], None]) -> None:
        self._report = report

    def on_start(self, started: Any) -> None:
        if any(started.data["dispatcher"] is known for known in _KERNELS):
            done = sum(bool(known.signatures) for known in _KERNELS)
            self._report("Compiling the solver (first run only)", done, len(_KERNELS))

    def on_end(self, ended: Any) -> None:
        pass


def reporting_compilation(report: Callable[[str, int, int], None]) -> AbstractContextManager[Any]:
    """Within this block, call `report(step, done, total)` whenever a kernel has to be compiled."""
    return event.install_listener("numba:compile", _CompilationListener(report))


@cache
def _cache_folder(subpackage: Path) -> Path | None:
    """The first writable place, under a name that changes with any kernel of the subpackage.

    numba alone would miss a change to a kernel that is called from another file.
    """
    texts = [path.read_bytes() for path in [Path(__file__), *sorted(subpackage.rglob("*.py"))]]
    digest = hashlib.sha256(b"".join(filter(_IS_COMPILED.search, texts)))
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for base in (numba.config.CACHE_DIR, subpackage / "__pycache__", Path(user_cache, "olg")):
        if not base:
            continue
        folder = Path(base, f"kernels-{digest.hexdigest()[:16]}")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.NamedTemporaryFile(dir=folder, prefix="x" * _LONGEST_NAME).close()
        except OSError:
            continue
        return folder
    return None
