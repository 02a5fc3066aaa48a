"""The errors and warnings that olg raises on purpose."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any, NamedTuple


class OlgError(Exception):
    """A failure whose message is meant for the user."""


class Fault(NamedTuple):
    """One thing that is wrong in an input, as data, so that a form can mark and word it.

    `text` is the cause in a file's terms. `path` has keys, and places from 0, down to the key at
    fault. `kind` is one of the glossary's [faults], or "other" if only `text` can say it.
    """

    text: str
    path: tuple[str | int, ...] = ()
    kind: str = "other"
    value: Any = None
    limits: Mapping[str, float] = {}  # by "ge", "gt", "le", "lt", "min_length" or "max_length"
    unit: str = ""
    others: Iterable[str] = ()  # the keys beside it that the fault is also about


class InputError(OlgError, ValueError):
    """An input is wrong. The message names the cause and what is allowed.

    `key` is the argument at fault, for a form that marks its field. The message is about the first
    of its `faults`.
    """

    def __init__(self, message: str, key: str | None = None, faults: Iterable[Fault] = ()) -> None:
        super().__init__(message)
        self.key = key
        self.faults = list(faults) or [Fault(message, (key,) if key else ())]


@contextmanager
def within(origin: str, *path: str | int) -> Iterator[None]:
    """Say where an InputError arose: `origin` leads its message, and `path` those of its faults."""
    try:
        yield
    except InputError as error:
        faults = (fault._replace(path=path + fault.path) for fault in error.faults)
        raise InputError(
            one_line(f"{origin}: " * bool(origin) + str(error)), faults=faults
        ) from None


class SolveError(OlgError, ArithmeticError):
    """The inputs are well formed, but the model has no usable solution for them."""


class OlgWarning(UserWarning):
    """Something that the user should know before the work is done."""


def notify(message: str) -> None:
    """Warn a Python caller. The command line prints the message once, as a note."""
    # From one place, so that Python's default filter drops repeats.
    warnings.warn(one_line(message), OlgWarning, stacklevel=1)


def one_line(message: str) -> str:
    """The message with line breaks and control characters from the user's text spelled out."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in message)


def suggest(typed: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice or, failing that, lists them all."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(typed.lower(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean '{by_lower_case[nearest[0]]}'?"
    return f"Choose from: {', '.join(by_lower_case.values())}."
