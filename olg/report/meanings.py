"""What a result's tables, columns and JSON keys mean, by meanings.toml."""

import tomllib
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import pandas as pd

KINDS: dict[str, Any] = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


def tables_of(kind: str) -> dict[str, dict[str, Any]]:
    """The entries that a kind of result has of its own, by table."""
    return {name: table for name, table in KINDS.get(kind, {}).items() if isinstance(table, dict)}


def defined(table: Mapping[str, Any]) -> dict[str, str]:
    """A table's meanings, by the names that each is for."""
    return {names: text for names, text in table.items() if names not in ("about", "optional")}


def _sources(kind: str) -> list[dict[str, dict[str, Any]]]:
    return [tables_of(each) for each in (kind, *KINDS.get(kind, {}).get("borrows", ()))]


def about(kind: str, table: str) -> str:
    """What a table holds, or nothing if that is not known."""
    return next((tables[table]["about"] for tables in _sources(kind) if table in tables), "")


def meaning(kind: str, table: str, name: str) -> str:
    """The table's own entry, or else another table's, or a common one. JSON's is "summary"."""
    sources = [*_sources(kind), tables_of("every")]
    own = [tables[table] for tables in sources if table in tables]
    others = [x for tables in sources for key, x in tables.items() if not key.startswith("summary")]
    for entries in (*own, *others):
        for names, text in defined(entries).items():
            if any(fnmatchcase(name, pattern.rstrip("?")) for pattern in names.split()):
                return text
    return ""


def definitions(kind: str, tables: Mapping[str, pd.DataFrame]) -> Iterator[tuple[str, str, str]]:
    """Each known table, and then its columns and figures, with their meanings in plain text."""
    for table, frame in tables.items():
        if not (rows := about(kind, table)):
            continue
        names: dict[str, list[str]] = {rows: []}
        for name in dict.fromkeys(map(str, (*frame, *frame.get("figure", ())))):
            names.setdefault(meaning(kind, table, name), []).append(name)
        yield from ((table, ", ".join(x), t.replace("`", "")) for t, x in names.items() if t)
