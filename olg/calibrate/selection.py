"""Picks the states and plans that the user asked for, and builds each one that can be built."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import Protocol, TypeVar

from olg.errors import InputError, one_line, suggest
from olg.files import save_file
from olg.progress import Progress
from olg.readers.plan_search import state_names

Listed = int | str | Sequence[int | str]


class Named(Protocol):
    @property
    def state(self) -> str: ...

    @property
    def names(self) -> Sequence[str]:
        """Its ppd_id, and then all else that it may be called."""


AnyPlan = TypeVar("AnyPlan", bound=Named)
Built = TypeVar("Built")


def listed(given: Listed) -> list[str]:
    """One item or many, each of which may itself be a list with commas."""
    items = [given] if isinstance(given, int | Integral | str) else given
    return [part.strip() for item in items for part in str(item).split(",")]


def state_code(typed: str) -> str:
    """The postal code for a state's code or name."""
    names = state_names()
    for code, name in names.items():
        if typed.upper() in (code, name.upper()):
            return code
    hint = nearest_or(
        typed, names.values() if len(typed) > 3 else names, "a postal code such as OK"
    )
    raise InputError(f"Unknown state {typed!r:.40}. {hint}")


def choose(
    plans: Sequence[AnyPlan], states: Sequence[str], wanted: Sequence[str], source: object
) -> list[AnyPlan]:
    """The `wanted` plans, which must be in any `states` given; or else all in those states."""
    if not wanted:
        return [plan for plan in plans if not states or plan.state in states]
    by_name = {name.lower(): plan for plan in reversed(plans) for name in plan.names}
    chosen = {}
    for typed in wanted:
        if not (plan := by_name.get(typed.lower())):
            names = [name for each in plans for name in each.names[1:]]
            hint = nearest_or(typed, names, "a ppd_id or a plan's name; `olg plans` lists them")
            raise InputError(f"{source} has no plan {typed!r:.60}. {hint}")
        if states and plan.state not in states:
            raise InputError(
                f"{typed} is in {plan.state}, not {', '.join(states)}. Leave out the state."
            )
        chosen[plan.names[0]] = plan
    return list(chosen.values())


def nearest_or(typed: str, names: Iterable[str], otherwise: str) -> str:
    """Offer the nearest name or, where none is near, say what to give."""
    hint = suggest(typed, names)
    return hint if hint.startswith("Did") else f"Give {otherwise}."


def require_choice(what: str, typed: str, choices: Iterable[str]) -> None:
    """Refuse an option's unknown value."""
    if typed not in choices:
        raise InputError(f"Unknown {what} '{typed}'. {suggest(typed, choices)}")


def build_each(
    builders: Mapping[str, Callable[[], Built]], step: str, progress: Progress, source: str = ""
) -> tuple[dict[str, Built], dict[str, str]]:
    """What was built, and why any other was not. If none was, that is an InputError."""
    built = {}
    failures = {}
    for done, (name, build) in enumerate(builders.items(), 1):
        try:
            built[name] = build()
        except InputError as error:
            failures[name] = one_line(f"{source}{name}: {error}")
        progress(step, done, len(builders))
    if not built:
        raise InputError(next(iter(failures.values())))
    return built, failures


def save_each(folder: str | Path, texts: Mapping[str, str]) -> list[Path]:
    """Write NAME.toml for each, and return the paths. A copy of any edited file is kept."""
    files = {Path(folder) / f"{name}.toml": text for name, text in texts.items()}
    for path, text in files.items():
        save_file(path, text)
    return list(files)
