"""Worker processes, lent to one question at a time. A question that is dropped is stopped."""

import asyncio
import json
import os
import sys
from collections.abc import Awaitable, Callable
from contextlib import suppress

_PROGRESS = b'{"progress"'
_LONGEST_LINE = 200_000_000
_SECONDS_TO_STOP = 10
_START = "import sys; sys.path[:] = sys.argv[1:]; from olg.app.worker import main; main()"
_WAITING = {"progress": "Waiting for another tab's work to end"}
_DIED = {"failure": "The solver's process ended early, perhaps for lack of memory."}

Send = Callable[[bytes], Awaitable[None]]


def line(message: object) -> bytes:
    """One message, as workers and the page read it."""
    return json.dumps(message).encode() + b"\n"


class _Worker:
    """It answers each question with lines of progress, and then one other line."""

    def __init__(self, folder: str) -> None:
        self.tab, self.busy, self._folder = "", False, folder
        self._process: asyncio.subprocess.Process | None = None
        self._owes_answer = False

    async def start(self) -> asyncio.subprocess.Process:
        if self._process is None or self._process.returncode is not None:
            self._process = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-c", _START, *map(os.path.abspath, sys.path)),
                stdin=asyncio.subprocess.PIPE,
                stdout=asyncio.subprocess.PIPE,
                cwd=self._folder,
                env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
                limit=_LONGEST_LINE,
                start_new_session=True,  # Ctrl+C is for the server, which then ends its workers
            )
        return self._process

    async def ask(self, question: bytes, send: Send) -> None:
        process = await self.start()
        assert process.stdin is not None
        process.stdin.write(question)
        self._owes_answer = True
        while self._owes_answer:
            await send(await self._next_line())

    async def _next_line(self) -> bytes:
        assert self._process is not None
        assert self._process.stdout is not None
        found = await self._process.stdout.readline()
        if not found.endswith(b"\n"):
            await self.end()
            return line(_DIED)
        self._owes_answer = found.startswith(_PROGRESS)
        return found

    async def stop_work(self) -> None:
        """Ask it to drop its question, which keeps its baselines. End it if it does not."""
        if self._owes_answer and self._process and self._process.stdin:
            self._process.stdin.write(b"stop\n")
        try:
            while self._owes_answer:
                await asyncio.wait_for(self._next_line(), _SECONDS_TO_STOP)
        except TimeoutError:
            await self.end()

    async def end(self) -> None:
        process, self._process, self._owes_answer = self._process, None, False
        if process is not None:
            with suppress(ProcessLookupError):
                process.kill()
            await process.wait()


class Pool:
    """A tab goes back to the worker that it last had, where its baselines are warm."""

    def __init__(self, size: int, folder: str) -> None:
        self._workers = [_Worker(folder) for _ in range(size)]  # each starts when first needed
        self._freed = asyncio.Event()
        self._stopping: set[asyncio.Task[None]] = set()

    async def warm(self) -> None:
        """Start one worker, so that its imports are done by the first question."""
        await self._workers[0].start()

    async def ask(self, tab: str, question: bytes, send: Send) -> None:
        """Send the lines that answer a question. Cancelling this stops the work."""
        while (worker := self._free_for(tab)) is None:
            freed = self._freed
            if all(other.tab != tab for other in self._workers):
                await send(line(_WAITING))
            await freed.wait()
        worker.tab, worker.busy = tab, True
        try:
            await worker.ask(question, send)
        finally:
            task = asyncio.create_task(self._release(worker))
            self._stopping.add(task)
            task.add_done_callback(self._stopping.discard)

    def _free_for(self, tab: str) -> _Worker | None:
        own = [worker for worker in self._workers if worker.tab == tab]
        return next((worker for worker in own or self._workers if not worker.busy), None)

    async def _release(self, worker: _Worker) -> None:
        await worker.stop_work()
        worker.busy, freed, self._freed = False, self._freed, asyncio.Event()
        freed.set()

    async def close(self) -> None:
        """End every worker."""
        for task in list(self._stopping):
            task.cancel()
        for worker in self._workers:
            await worker.end()
