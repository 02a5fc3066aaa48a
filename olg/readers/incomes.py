"""Keeps the incomes that a plan borrows from a shipped state grown to the plan's own year."""

from typing import Any

from olg.law.provenance import BorrowedIncomes
from olg.resources import read_shipped

_INCOMES = (("wages", "profile"), ("social_security", "public"), ("social_security", "private"))


def _grown(income: Any, growth: float) -> Any:
    if isinstance(income, list):
        return tuple(round(growth * wage, 2) for wage in income)
    return round(growth * income, 2)


def with_incomes_grown(table: dict[str, Any]) -> dict[str, Any]:
    """An economy's tables, with borrowed incomes grown as its year, inflation and growth now say.

    So a setting and an edit of the file agree. An income that the user changed stays hers.
    """
    try:
        borrowed = BorrowedIncomes(**table["calibration"]["borrowed_incomes"])
        state = read_shipped(f"{borrowed.state}.toml")
        yearly = (1 + float(table["markets"]["inflation"])) * (1 + float(table["wages"]["growth"]))
        growth = yearly ** (int(table["year"]) - state["calibration"]["year"])
        incomes = {(section, key): table[section][key] for section, key in _INCOMES}
    except (OSError, LookupError, TypeError, ValueError, ArithmeticError):
        return table  # it borrows nothing, or the schema will name its fault
    for (section, key), income in incomes.items():
        now = tuple(income) if isinstance(income, list) else income
        if now == _grown(state[section][key], borrowed.growth):
            table = table | {section: table[section] | {key: _grown(state[section][key], growth)}}
    record = table["calibration"] | {"borrowed_incomes": dict(borrowed) | {"growth": growth}}
    return table | {"calibration": record}
