"""What is run, and what runs it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from olg.errors import OlgError

Prepare = Callable[[], Any]
Task = Callable[[Any], Any]


@dataclass(frozen=True, eq=False)
class Job:
    """Numbered tasks, each given what `prepare` returns, such as a solved baseline."""

    prepare: Prepare
    tasks: dict[int, Task]


@dataclass(frozen=True)
class Failure:
    """Why a task has no result."""

    message: str


class WorkerDied(Exception):
    """Its text says how."""


class Worker(Protocol):
    """Takes one step at a time. Neither `hold` nor `start` waits for its step to end."""

    def hold(self, prepare: Prepare) -> None:
        """Drop what is held, and keep what `prepare` returns."""

    def start(self, task: Task) -> None:
        """Run a task on what is held."""

    def result(self) -> Any:
        """The step's result. Raises TimeoutError until there is one, or WorkerDied."""


# An executor lists the workers that it has now. Given True, it lists only one in each process.
Executor = Callable[[bool], Sequence[Worker]]


def attempt(work: Callable[..., Any], *held: Any) -> Any:
    """Take a step in a worker. An error becomes a `Failure`, and a held one is passed on."""
    from olg.executor.locks import compiling_in_turn

    if held and isinstance(held[0], Failure):
        return held[0]
    try:
        with compiling_in_turn():
            return work(*held)
    except OlgError as error:
        return Failure(str(error))
    except (Exception, SystemExit) as error:
        return Failure(f"{type(error).__name__}: {error}")
