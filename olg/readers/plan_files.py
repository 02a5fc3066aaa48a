"""Completes a plan's file: its tables from CSV or Excel files, and its state's households."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from olg.errors import Fault, InputError, notify
from olg.readers.actuarial.named_files import inline_tables
from olg.readers.households import with_households_of_state
from olg.readers.incomes import with_incomes_grown


def completed(
    table: dict[str, Any], path: Path, find: Callable[[str], Path] | None = None
) -> dict[str, Any]:
    """An economy file's tables, standing on their own. `find` locates the files that it names."""
    if isinstance(pool := table.get("pool"), list):
        return table | {"pool": [with_incomes_grown(plan) for plan in pool]}
    plan = table.get("plan")
    if not (isinstance(plan, dict) and "groups" in plan):
        return table
    table["plan"], notes = inline_tables(plan, path.parent, find)
    for note in notes:
        notify(note)
    if "state" in table:
        table = with_households_of_state(table, path)
    elif not any(section in table for section in ("preferences", "demography")):
        text = f'{path}: add a line such as state = "TX", to say whose taxpayers pay.'
        raise InputError(text, faults=[Fault(text, ("state",), "missing")])
    return with_incomes_grown(table)
