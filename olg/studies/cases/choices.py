"""Reads what a user chooses to cross: named inputs, and the values of keys."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from olg.errors import InputError, suggest
from olg.files import plain_json
from olg.law.economy import Economy, economy_keys
from olg.law.reform import Reform
from olg.law.reform_edits import lever_keys
from olg.law.variations import short_name
from olg.readers.loading import Settings, load_reform, shipped_reforms, shipped_states
from olg.readers.shipped_plans import plans_named
from olg.readers.toml_text import parse_value


def parse_variations(assignments: list[str]) -> dict[str, list[Any]]:
    """Read `key=a,b,c` arguments."""
    varied: dict[str, list[Any]] = {}
    for assignment in assignments:
        key, _, text = (part.strip() for part in assignment.partition("="))
        values = parse_value(f"[{text}]")
        if not isinstance(values, list):
            values = [parse_value(part) for part in text.split(",")]
        if not key or not values or "" in values:
            raise InputError(
                f"Cannot read --vary '{assignment}'. Write it like plan.discount_rate=0.06,0.07."
            )
        if key in varied:
            raise InputError(f"{key} is varied twice. Give all its values at once.")
        varied[key] = values
    return varied


def name_reforms(reforms: Any) -> dict[str, Reform]:
    """Reforms, loaded, by their short names."""
    named = by_name(labelled(reforms), "reform")
    return {name: load_reform(source) for name, source in named.items()}


def checked_values(key: str, given: Iterable[Any], settings: Settings) -> list[Any]:
    """The distinct values to try for a key that can be varied and is not among `settings`."""
    known = economy_keys() + lever_keys()
    table, dot, _ = key.partition(".")
    # The table's own checks say what is wrong with the rest of the key.
    if not (dot and any(other.startswith(f"{table}.") for other in known)):
        hint = suggest(next((other for other in known if other.endswith(f".{key}")), key), known)
        hint = hint if hint.startswith("Did") else "For example: plan.discount_rate."
        raise InputError(f"Cannot vary '{key}': write section.key or lever.key. {hint}")
    if key in settings:
        raise InputError(f"{key} is both set and varied. Keep one.")
    several = isinstance(given, Iterable) and not isinstance(given, str)
    values: list[Any] = plain_json(list(given)) if several else []
    if not values or None in values:
        raise InputError(f"Give a list of one or more finite values for {key}, not {given!r}.")
    marks = Counter(repr(float(value) if type(value) is int else value) for value in values)
    if len(marks) < len(values):
        raise InputError(f"{key} has the value {marks.most_common(1)[0][0]} twice. Keep one.")
    return values


def labelled(sources: Any) -> list[tuple[str, Any]]:
    """One input, several or a dictionary of them, each with its short name."""
    if isinstance(sources, Mapping):
        return [(str(name), source) for name, source in sources.items()]
    listed = [sources] if isinstance(sources, str | Path | Economy | Reform) else list(sources)
    return [(_name_of(source), source) for source in listed]


def _name_of(source: Any) -> str:
    if isinstance(source, Economy):
        return short_name(source)
    if isinstance(source, Reform):
        return source.name
    if isinstance(source, str) and source.lower() in shipped_reforms():
        return source.lower()
    return source.upper() if is_shipped(source) else Path(source).stem or str(source)


def is_shipped(source: object) -> bool:
    """Whether it names a state, a plan or a pool, perhaps with a year."""
    named = isinstance(source, str) and re.fullmatch(r"([^@]+)(@\d+)?", source.upper())
    return bool(named and (plans_named(named[1]) or named[1] in shipped_states()))


def by_name(pairs: Sequence[tuple[str, Any]], kind: str) -> dict[str, Any]:
    """Refuses a repeated name, and an empty list."""
    named: dict[str, Any] = {}
    for name, source in pairs:
        if name in named:
            raise InputError(f"The {kind} '{name}' is given twice. Keep one, or rename a file.")
        named[name] = source
    if not named:
        raise InputError(f"Give at least one {kind}.")
    return named
