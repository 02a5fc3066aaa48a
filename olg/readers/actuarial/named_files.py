"""Puts the censuses and rate tables that a plan names as files into the plan."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from olg.errors import InputError
from olg.law.fields import MOST_GROUPS
from olg.law.tiered.group import CENSUSES, DECREMENTS

_KEYS = (*CENSUSES, *DECREMENTS, "merit", "death_rates")


def inline_tables(
    plan: Mapping[str, Any], directory: str | Path, find: Callable[[str], Path] | None = None
) -> tuple[dict[str, Any], list[str]]:
    """A [plan] table with each file's name replaced by its rows, and notes on rows set aside.

    Paths are relative to `directory`, unless `find` says which file each name means. Anything else
    that is wrong is left for validation.
    """
    notes: list[str] = []
    groups = plan.get("groups")
    if not isinstance(groups, list) or len(groups) > MOST_GROUPS:
        return dict(plan), notes
    names = [str(group.get("name", "")) for group in groups if isinstance(group, dict)]

    def inlined(group: dict[str, Any]) -> dict[str, Any]:
        def read(key: str, name: str, entry: dict[str, Any] | None = None) -> list[Any]:
            # Late, as most plans name no file.
            from olg.readers.actuarial import census, mortality, plan_table, rates
            from olg.readers.tables.source import Source, split_sheet

            if "\0" in name:
                raise InputError(f"{key} = {name!r:.60} is not the name of a file.")
            file, sheet = split_sheet(name)
            source = Source(find(file) if find else Path(directory, file), notes, sheet)
            table = plan_table.PlanTable(source, key, str(group.get("name", "")), names)
            with source:
                if key == "death_rates":
                    return mortality.read_mortality(table, entry)
                return census.read_census(table) if key in CENSUSES else rates.read_rates(table)

        tables = {key: read(key, group[key]) for key in _KEYS if isinstance(group.get(key), str)}
        if isinstance(entries := group.get("mortality"), list):
            tables["mortality"] = []
            for entry in entries:
                is_file = isinstance(entry, dict) and isinstance(entry.get("rates"), str)
                rows = read("death_rates", entry["rates"], entry) if is_file else [entry]
                tables["mortality"] += rows
        return group | tables

    groups = [inlined(group) if isinstance(group, dict) else group for group in groups]
    return {**plan, "groups": groups}, list(dict.fromkeys(notes))
