"""Reads death rates and life tables from a file."""

import math
import re
from collections import defaultdict
from itertools import pairwise
from statistics import median, mode
from typing import Any

from olg.errors import InputError
from olg.law.economy import FIRST_AGE
from olg.law.fields import OLDEST_AGE
from olg.law.tiered.rates import RateRow
from olg.readers.actuarial.lines import Line
from olg.readers.actuarial.plan_table import PlanTable
from olg.readers.actuarial.rates import (
    SAYS_ABRIDGED,
    by_year,
    every_year,
    rate_lines,
    rate_rows,
    spans,
)
from olg.readers.actuarial.words import STATUSES
from olg.readers.tables.source import spaced
from olg.readers.tables.table import Context

_LIFE_STATUSES = {"active": "employee", "retired": "retiree"}  # where the names differ
_ABRIDGED_STEPS = (5, 10)
_SAYS_YEARLY = r"\b(?:annual|yearly|sample|one year|per year|a year)\b(?! (?:\w+ ){0,2}report)"
_MOST_YEARLY = 0.6  # no yearly chance of dying is higher by age 100
# No table's five-year chance of dying is lower at 65, or rises more slowly with age.
_LEAST_IN_FIVE_YEARS = 0.012
_RISE_WITH_AGE = 0.09
_LEAST_AT_EIGHTY = 0.005


def read_mortality(table: PlanTable, entry: dict[str, Any] | None) -> list[Any]:
    """The life tables of an `entry` of mortality, or without one the rates at each age from 20."""
    lines = rate_lines(table)
    if entry is not None:
        return _life_tables(table, lines, entry)
    if len({line.cells.get("status") for line in lines}) > 1:
        raise InputError("death_rates must be by age alone. For status, use mortality.")
    rates = _yearly(table, rate_rows(table.key, lines), every_age=True)
    return every_year(table.key, "age", FIRST_AGE, rates)[: OLDEST_AGE - FIRST_AGE + 1]


def _life_tables(
    table: PlanTable, lines: list[Line], entry: dict[str, Any]
) -> list[dict[str, Any]]:
    """An entry of mortality, once for each sex and status that it leaves open and the file has."""
    by_whom = defaultdict(list)
    for line in lines:
        status = line.choice("status", STATUSES)
        if status in ("deferred", "nonvested"):
            raise line.error(f"no life table is for {line.cells['status']}.")
        by_whom[_LIFE_STATUSES.get(status or "", status), line.sex].append(line)
    statuses = {status for status, _ in by_whom}
    is_borrowed = len(statuses) == 1 and "status" in entry  # as actuaries do
    if is_borrowed and (listed := statuses.pop()) not in (None, entry["status"]):
        text = f"it has {listed} rates, and is used for {entry['status']!r:.20}."
        table.note("table_other_status", text)
    entries = []
    for status, sex in sorted(by_whom, key=lambda whom: [*map(bool, whom)]):
        named = {"status": None if is_borrowed else status, "sex": sex}
        whom = {name: value for name, value in named.items() if value}
        if all(entry.get(name, value) == value for name, value in whom.items()):
            rows = rate_rows(table.key, by_whom[status, sex])
            rows = [row.model_copy(update={"sex": None}) for row in rows]
            rates = _yearly(table, rows, every_age=False)
            entries.append(entry | whom | {"rates": list(map(list, rates.items()))})
    if not entries:
        wanted = " ".join(str(entry[name]) for name in ("sex", "status") if name in entry)
        raise InputError(f"it has no rates for {wanted:.40} members.")
    dated = _base_year(table, entry)
    return [dated | entry for entry in entries]


def _base_year(table: PlanTable, entry: dict[str, Any]) -> dict[str, int]:
    """The year in the name of one of the Society of Actuaries' tables, unless it was projected."""
    titles = " ".join(text for _, text in table.context.remarks)
    years = re.findall(r"Base Year\D*(?:\d\d?, )?(\d{4})", titles)
    years = years or re.findall(r"\b(?:Pub[A-Z.]{0,5}|Pri|RP)-(\d{4})", titles)
    if len(set(years)) != 1 or re.search("project|adjust", titles, re.IGNORECASE):
        return {}
    year = int(years[0])
    if entry.get("base_year", year) != year:
        text = f"it is a table of {year}, but base_year is {entry['base_year']!r:.10}."
        table.note("table_base_year", text)
    return {"base_year": year}


def _yearly(table: PlanTable, rows: list[RateRow], every_age: bool) -> dict[int, float]:
    """The chance of dying within one year, by age."""
    bands = spans("a table of death rates", "age", rows)
    adults = [(age, rate) for age, _, rate in bands if age >= FIRST_AGE and rate < 1]
    step = mode([later - age for (age, _), (later, _) in pairwise(adults)] or [1])
    if step in _ABRIDGED_STEPS and _is_abridged(adults, step, table.context):
        ends = [*(low for low, _, _ in bands[1:]), bands[-1][0] + step]
        rates: dict[int, float] = {}
        for (low, _, chance), end in zip(bands, ends, strict=True):
            if chance < 1:  # else it is the last band, in which everyone dies
                ages = range(low, end) if every_age else [(low + end - 1) // 2]
                rates |= dict.fromkeys(ages, 1 - (1 - chance) ** (1 / (end - low)))
        text = f"its chances of dying within {step} years are converted to yearly ones."
        table.note("table_abridged", text)
    else:
        rates = by_year(bands)
    if old := [age for age, rate in rates.items() if age >= 80 and 0 < rate < _LEAST_AT_EIGHTY]:
        raise InputError(
            f"the death rate at age {old[0]} comes to {rates[old[0]]:.2g}, which is too "
            "low. Check the unit in its heading or title."
        )
    return rates


def _is_abridged(adults: list[tuple[int, float]], step: int, context: Context) -> bool:
    """Ages five years apart may be samples of yearly rates, or the starts of five-year spans."""
    for text in (context.headings["rate"], " ".join(text for _, text in context.remarks)):
        if re.search(SAYS_ABRIDGED, spaced(text)):
            return True
        if re.search(_SAYS_YEARLY, spaced(text)):
            return False
    if any(age <= 100 and rate > _MOST_YEARLY for age, rate in adults):
        return True
    over_least = [
        rate / (_LEAST_IN_FIVE_YEARS * step / 5 * math.exp(_RISE_WITH_AGE * (age - 65)))
        for age, rate in adults
        if 55 <= age <= 85
    ]
    if over_least and median(over_least) < 1:
        return False
    raise InputError(
        f"its ages are {step} years apart, and its rates may be chances of dying within "
        f"{step} years, as in an abridged table, or within one. Head the column {step}qx or "
        "Yearly rate."
    )
