"""A local worker's process: it answers pickled requests from its standard input."""

import os
import pickle
import queue
import threading
from typing import Any, BinaryIO

from olg.compiled import reporting_compilation
from olg.studies.sweep import tasks


def serve() -> None:
    """Keep one baseline, and price reforms against it until the parent goes."""
    # A user's rule may print or ask for input, which must not touch the pipes.
    incoming, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()

    def send(kind: str, content: Any) -> None:
        try:
            replies.write(pickle.dumps((kind, content)))
            replies.flush()
        except OSError:
            os._exit(0)

    baseline: Any = None
    with reporting_compilation(lambda *step: send("progress", step)):
        while True:
            kind, *arguments = pickle.loads(requests.get())
            answer = None
            if kind == "price":
                answer = tasks.price_reform(baseline, *arguments)
            elif kind == "pack":
                answer = pickle.dumps(baseline)
            else:
                baseline = None  # free it before its successor is built
                baseline = (pickle.loads if kind == "adopt" else tasks.solve_baseline)(*arguments)
            send("answer", answer)


def _listen(incoming: BinaryIO, requests: "queue.SimpleQueue[bytes]") -> None:
    """The pipe closes however the parent ends, so no worker outlives it."""
    try:
        while True:
            requests.put(pickle.load(incoming))
    finally:
        os._exit(0)
