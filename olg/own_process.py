"""Settings for a process that is olg's own: the command line, or a worker."""

import gc
import os
from threading import Timer

_OBJECTS_BETWEEN_COLLECTIONS = 50_000
_SECONDS_BEFORE_COLLECTING = 3


def tune() -> None:
    """Call it before the first heavy import."""
    # Our matrices are small; idle BLAS threads would spin on the cores that the solver needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # To look for plugins, pydantic would open a file of every installed package.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    # Imports make a million lasting objects, and searching them for garbage would take a third of
    # a short command's time.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    gc.disable()
    timer = Timer(_SECONDS_BEFORE_COLLECTING, gc.enable)
    timer.daemon = True
    timer.start()
