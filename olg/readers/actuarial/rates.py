"""Reads rates of leaving and merit raises from a file."""

import re
from collections import defaultdict
from collections.abc import Iterable
from difflib import get_close_matches
from itertools import pairwise
from typing import Any

from olg.errors import InputError
from olg.law.fields import MOST_ROWS, OLDEST_AGE
from olg.law.tiered.rates import WIDEST, RateRow, first_overlap
from olg.readers.actuarial.lines import Line, band_columns
from olg.readers.actuarial.plan_table import PlanTable
from olg.readers.actuarial.words import ALL, EVENTS, STATUSES, is_total
from olg.readers.tables.source import spaced
from olg.readers.tables.units import Measure

_AXES = ("age", "service", "years_to_normal")
_KEYS = (*band_columns(*_AXES), "sex", "tier", "group", "status", "event")
# Some rate of any real table is this high. One that is not was a fraction under a percent sign.
_REACHES = {"termination": 0.01, "retirement": 0.0101, "early_retirement": 0.005, "merit": 0.001}
_MOST_DISABLED = 0.25  # in a year; the highest rates for police are about half of it

_NOT_YEARLY = (
    r"\b(?:monthly|quarterly|weekly) (?:\w+ )?(?:rates?|probabilit\w+)|\bper (?:month|quarter)"
)
_OVER_YEARS = r"\b(?:five|ten|5|10) year (?:\w+ )?(?:rates?|probabilit\w+)"
_NOT_OF_LEAVING = (
    r"\bcumulative (?:\w+ )?(?:rates?|probabilit\w+)|\b(?:survival|retention|persistency) rates?"
    r"|\b(?:rates?|probabilit\w+) of (?:surviv|remain|stay|continu|retention)\w*"
)
_NOT_OF_DYING = r"^(?:table \w+ )?(?:annual )?(?:mortality )?improvement (?:rates?|scale|factors?)"
_CENTRAL = r"\bcentral (?:death |mortality )?rates?"
_WITH_INFLATION = (
    r"(?<!not )\binclu\w+ (?:of )?(?:\w+ ){0,4}inflation|\btotal (?:salary |pay )?increases?"
)

SAYS_ABRIDGED = (
    r"\b(?:n|5|10) ?qx\b|\babridged\b|\b(?:five|ten|5|10) years? (?:rate|prob|chance|death|mort)"
)

Span = tuple[int, int, float]  # the first and last year of a band, and its rate


def read_rates(table: PlanTable) -> list[Any]:
    """The rows of a rate of leaving, or merit raises by service from 0."""
    rows = rate_rows(table.key, rate_lines(table))
    if table.key == "merit":  # nobody gets one on being hired, unless the file says so
        return every_year(
            "merit", "service", 0, {0: 0.0} | by_year(spans("merit", "service", rows))
        )
    if table.key == "disability" and (highest := max(row.rate for row in rows)) > _MOST_DISABLED:
        raise InputError(
            f"a rate of disability is {highest:g}, or {highest:.0%} a year. If the rates are "
            "percentages, head the column Rate (%)."
        )
    return [row.model_dump(exclude_defaults=True) for row in rows]


def rate_lines(table: PlanTable) -> list[Line]:
    """The rows for its group and event, less those that only sum up others."""
    key = table.key
    kinds = {"status": STATUSES, "event": EVENTS} if key == "death_rates" else {"event": EVENTS}
    rate = Measure("rate", reaches=_REACHES.get(key, 0.0))
    lines = table.read(None, [*band_columns(*_AXES, "entry_age"), "event"], {"rate": rate}, kinds)
    _refuse_other_meanings(table)
    lines = table.for_its_group(lines)
    kept = [line for line in lines if _is_event(line, key)]
    others = f"of events other than {key}"
    lines = table.keep(lines, kept, others, f"no rows whose event is {EVENTS[key][0]}")
    for line in lines:
        if key != "death_rates" and line.choice("status", STATUSES) not in (None, "active"):
            raise line.error(f"its status is not active, so it has no {key}.")
    parts = _without_averages(lines)
    return table.keep(lines, parts, "that only sum up others", f"only totals for {key}")


def _refuse_other_meanings(table: PlanTable) -> None:
    key = table.key
    headings = table.context.headings
    refuse = table.refuse_remarks
    if headings.keys() & band_columns("entry_age"):
        raise InputError("it has rates by entry age. Give them by age and service.")
    refuse(_NOT_YEARLY, "Give yearly rates.")
    refuse(_NOT_OF_LEAVING, f"Give each single year's rate of {key}.")
    if key == "death_rates":
        refuse(_NOT_OF_DYING, "Give chances of dying within the year.")
        refuse(_CENTRAL, "Give chances of dying: qx = mx / (1 + mx / 2).")
    else:
        refuse(_OVER_YEARS, "Give yearly rates.")
        if re.search(SAYS_ABRIDGED, spaced(heading := headings.get("rate", ""))):
            raise InputError(f"{key} is headed {heading!r}. Give yearly rates.")
    if key == "merit":
        refuse(_WITH_INFLATION, "Give merit as the excess over wage inflation.")
    if "event" not in headings:
        # One table often serves both kinds of retirement.
        others = [words for name, words in EVENTS.items() if not name.endswith(key.split("_")[-1])]
        events = "|".join(word for words in others for word in words)
        title = rf"^(?:table \w+ )?(?:annual )?(?:rates of (?:{events})|(?:{events}) rates)\b"
        refuse(title, f"Name a table of {key}, or correct the title.")


def _without_averages(lines: list[Line]) -> list[Line]:
    """A rate for "all" beside those for men and for women is their average."""
    for name in _KEYS:
        if not any(line.says_total(name) for line in lines):
            continue
        alike = [tuple(line.cells.get(key) for key in _KEYS if key != name) for line in lines]
        parts = defaultdict(set)
        for line, rest in zip(lines, alike, strict=True):
            if not is_total(value := line.cells.get(name, ALL)):
                parts[rest].add(value)
        lines = [
            line
            for line, rest in zip(lines, alike, strict=True)
            if not (line.says_total(name) and len(parts[rest]) > 1)
        ]
    return [line for line in lines if "total" not in spaced(list(map(line.cells.get, _AXES)))]


def _is_event(line: Line, key: str) -> bool:
    """A file may hold events that olg has no use for, but a near miss is taken for a slip."""
    event = spaced(line.cells.get("event", key))
    known = {form: name for name, forms in EVENTS.items() for form in (spaced(name), *forms)}
    if event not in known and (near := get_close_matches(event, EVENTS[key], n=1, cutoff=0.87)):
        raise line.error(f"the event {event!r:.40} is unknown. Did you mean '{near[0]}'?")
    return known.get(event) == key


def rate_rows(key: str, lines: list[Line]) -> list[RateRow]:
    """The lines as rows, of which no two are for the same member."""
    if len(lines) > MOST_ROWS:
        raise InputError(f"it has {len(lines):,} rates for {key}. Give 1 to {MOST_ROWS:,}.")
    rows = []
    for line in lines:
        rate = line.needed("rate")
        keys: dict[str, Any] = {
            axis: plain.band(axis, RateRow.model_fields[axis], reach=2 * WIDEST)
            for axis in _AXES
            if (plain := line.without_total(axis)).has_band(axis)
        }
        if not keys and len(lines) > 1 and not line.cells.keys() & {"tier", "sex"}:
            raise line.error("it has no age and no service. Give one, under that heading.")
        if spaced(tier := line.cells.get("tier", ALL)) != ALL:
            keys["tiers"] = [tier]
        # A merit raise may be negative, and has its range checked with the plan.
        row = line.checked(RateRow, keys | {"sex": line.sex, "rate": 0 if key == "merit" else rate})
        rows.append(row.model_copy(update={"rate": rate}))
    if key == "death_rates":
        rows = _without_shared_ends(rows)
    if clash := first_overlap(rows):
        first, second = (lines[place].number for place in clash)
        raise InputError(f"lines {first} and {second} give a rate for the same members. Keep one.")
    return rows


def _without_shared_ends(rows: list[RateRow]) -> list[RateRow]:
    """Life tables print the year from one birthday to the next as 60-61, and five as 60-65."""
    ages = [row.age for row in rows if row.age]
    if len(ages) < max(len(rows), 2) or not all(a[0] < a[1] == b[0] for a, b in pairwise(ages)):
        return rows
    return [
        row.model_copy(update={"age": (low, high - 1)}) if low < high < OLDEST_AGE else row
        for row, (low, high) in zip(rows, ages, strict=True)
    ]


def spans(subject: str, axis: str, rows: Iterable[RateRow]) -> list[Span]:
    """Rates by one axis alone, in order."""
    bands: list[Span] = []
    for row in rows:
        if {name for name, value in row if value} - {"rate"} != {axis}:
            advice = " For rates by sex, use mortality." if row.sex and axis == "age" else ""
            raise InputError(f"{subject} must be by {axis} alone.{advice}")
        low, high = getattr(row, axis)
        bands.append((low, high, row.rate))
    return sorted(bands)


def by_year(bands: Iterable[Span]) -> dict[int, float]:
    """Each band's rate, for each of its years."""
    return {year: rate for low, high, rate in bands for year in range(low, high + 1)}


def every_year(key: str, axis: str, first: int, rates: dict[int, float]) -> list[float]:
    """The rates from `first` on, which may have no gap."""
    years = range(first, max(rates) + 1)
    if gaps := [year for year in years if year not in rates]:
        raise InputError(f"{key} has no rate for {axis} {gaps[0]}. Add it.")
    return [rates[year] for year in years]
