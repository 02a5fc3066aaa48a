"""Reads the censuses and rate tables that a plan names as CSV or Excel files."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

from olg.errors import InputError
from olg.inputs.messages import one_line, validate
from olg.inputs.tiered.census import Actives, CensusRow, Deferred, Entrants, Retirees
from olg.inputs.tiered.fields import MOST_GROUPS, MOST_ROWS
from olg.inputs.tiered.file_cells import ALIASES, Line, band, band_columns, choice, needed, sex
from olg.inputs.tiered.group import CENSUSES, DECREMENTS
from olg.inputs.tiered.rates import RateRow, first_overlap

_ROWS: dict[str, type[CensusRow]] = {
    "actives": Actives,
    "entrants": Entrants,
    "retirees": Retirees,
    "deferred": Deferred,
}
_STATUSES = {
    "retirees": ("retired", "retiree", "service", "healthy", "survivor", "beneficiary", "drop"),
    "disabled": ("disabled", "disability"),
    "deferred": ("deferred", "vested", "terminated vested"),
}
_EVENTS = {
    "termination": ("termination", "withdrawal", "turnover"),
    "retirement": ("retirement", "retirement normal", "normal retirement", "retirement unreduced"),
    "early_retirement": ("early retirement", "retirement early", "retirement reduced"),
    "disability": ("disability",),
    "merit": ("merit",),
    "death_rates": ("death", "mortality"),
}
_WHOLE = ("count", "pay", "total_pay", "pension", "total_pension")  # 30,000 is never 30 in these
_AXES = ("age", "service", "years_to_normal")


class _Reader(NamedTuple):
    """The group for which a file is read, all the plan's groups, and the notes so far."""

    group: str
    groups: list[str]
    notes: list[str]


def inline_tables(
    plan: Mapping[str, Any], directory: str | Path, find: Callable[[str], Path] | None = None
) -> tuple[dict[str, Any], list[str]]:
    """A [plan] table with each file's name replaced by its rows, and notes on rows set aside.

    Paths are relative to `directory`, unless `find` says which file each name means. Anything else
    that is wrong is left for validation.
    """
    groups, notes = plan.get("groups"), list[str]()
    if not isinstance(groups, list) or len(groups) > MOST_GROUPS:
        return dict(plan), notes
    names = [str(g.get("name", "")) for g in groups if isinstance(g, dict)]
    inlined = [
        _inline(g, find or Path(directory).joinpath, _Reader(str(g.get("name", "")), names, notes))
        if isinstance(g, dict)
        else g
        for g in groups
    ]
    return {**plan, "groups": inlined}, list(dict.fromkeys(notes))


def _inline(group: dict[str, Any], find: Callable[[str], Path], reader: _Reader) -> dict[str, Any]:
    def read(key: str, file: str) -> list[Any]:
        if "\0" in file:
            raise InputError(f"{key} = {file!r:.60} is not the name of a file.")
        path = find(file)
        if key in CENSUSES:
            return _census(path, key, reader)
        if key in DECREMENTS:
            return _rates(path, key, reader)
        if key == "merit":
            return _every_year(path, key, "service", 0, _rates(path, key, reader))
        return _every_year(path, key, "age", 20, _rates(path, key, reader))[:100]

    keys = [
        k for k in (*CENSUSES, *DECREMENTS, "merit", "death_rates") if isinstance(group.get(k), str)
    ]
    inlined = group | {key: read(key, group[key]) for key in keys}
    if isinstance(tables := group.get("mortality"), list):
        inlined["mortality"] = [
            table | {"rates": _life_table(find(table["rates"]), table.get("sex"), reader)}
            if isinstance(table, dict) and isinstance(table.get("rates"), str)
            else table
            for table in tables
        ]
    return inlined


def _lines(path: Path, reader: _Reader, text: Sequence[str], numbers: Sequence[str]) -> list[Line]:
    """The rows for this group or for all, each without its blank cells."""
    from olg.inputs.tables import read_table

    text = [*text, "group", "sex"]
    try:
        table = read_table(
            path, numbers=(), text=text, optional=[*text, *numbers], aliases=ALIASES, counts=_WHOLE
        )
    except InputError as error:  # no one column is needed here, so that list would be empty
        raise InputError(str(error).removesuffix(" It needs the columns .")) from None
    reader.notes.extend(table.attrs["notes"])
    if len(table) > MOST_GROUPS * MOST_ROWS:
        raise InputError(f"{path} has more than {MOST_GROUPS * MOST_ROWS:,} rows. Use bands.")
    lines = [
        Line(
            f"{path}, line {line}",
            int(line),
            {k: v for k, v in row.items() if v == v and v is not None},
        )
        for line, row in table.to_dict("index").items()
    ]
    groups = {
        name: [" ".join(name.casefold().replace("_", " ").split())]
        for name in ("all", *reader.groups)
    }
    own = [line for line in lines if choice(line, "group", groups) in (None, "all", reader.group)]
    if not own:
        raise InputError(one_line(f"{path} has no rows for the group '{reader.group}'."))
    _note_others(
        path, len(lines) - len(own), f"for groups other than '{reader.group}'", reader.notes
    )
    return own


def _note_others(path: Path, count: int, reason: str, notes: list[str]) -> None:
    if count:
        notes.append(one_line(f"{path.name}: {count} row(s) {reason} were not read for it."))


def _census(path: Path, key: str, reader: _Reader) -> list[Any]:
    model = _ROWS[key]
    money = "pay" if "pay" in model.columns else "pension"
    axes = [name for name in _AXES if name in model.columns]
    extras = [name for name in ("share", "start_age", "retired_in") if name in model.model_fields]
    text = [*band_columns(axes), *(["status"] if money == "pension" else [])]
    lines = _lines(path, reader, text, ["count", money, f"total_{money}", *extras])
    rows, others = [], 0
    for line in lines:
        status = choice(line, "status", _STATUSES) or key
        if (status == "deferred") != (key == "deferred"):
            others += 1
            continue
        size = "share" if "share" in line.cells else "count"
        heads = needed(line, size)
        if heads == 0:
            continue
        row: dict[str, Any] = {
            name: band(line, name, model.model_fields[name], census=True) for name in axes
        }
        row |= {name: line.cells[name] for name in extras if name in line.cells}
        if money not in line.cells and f"total_{money}" in line.cells:
            row[money] = line.cells[f"total_{money}"] / needed(line, "count")
        else:
            row[money] = needed(line, money)
        row |= {"sex": sex(line), size: heads} | (
            {"disabled": True} if status == "disabled" else {}
        )
        rows.append((line, row))
    _note_others(path, others, f"of a status other than {key}", reader.notes)
    if not rows:
        raise InputError(f"{path} has nobody to list as {key}.")
    if key == "entrants":
        hires = sum(abs(row.get("count", 0)) for _, row in rows)
        for _, row in rows:
            if "count" in row:
                row["share"] = row.pop("count") / hires
    _refuse_repeats(path, rows)
    return [validate(model, row, line.place).model_dump(exclude_none=True) for line, row in rows]


def _refuse_repeats(path: Path, rows: list[tuple[Line, dict[str, Any]]]) -> None:
    """A cell that is listed twice would be counted twice. Single members may well be alike."""
    seen: dict[str, int] = {}
    for line, _ in rows:
        first = seen.setdefault(repr(line.cells), line.number)
        if first != line.number and line.cells.get("count") != 1:
            raise InputError(
                f"{path}: line {line.number} repeats line {first}. Remove it, or add their counts."
            )


def _is_event(line: Line, key: str) -> bool:
    """A file may hold events that olg has no use for, but a near miss is taken for a slip."""
    event = re.sub(r"[\W_]+", " ", line.cells.get("event", _EVENTS[key][0])).casefold()
    if all(event not in spellings for spellings in _EVENTS.values()) and (
        near := get_close_matches(event, _EVENTS[key], n=1, cutoff=0.87)
    ):
        raise InputError(
            f"{line.place}: the event {event!r:.40} is unknown. Did you mean '{near[0]}'?"
        )
    return event in _EVENTS[key]


def _rate_lines(path: Path, key: str, reader: _Reader) -> Iterator[tuple[Line, dict[str, Any]]]:
    lines = _lines(
        path, reader, [*band_columns(_AXES), "event", "tier"], ["rate", "female", "male"]
    )
    own = [line for line in lines if _is_event(line, key)]
    if not own:
        raise InputError(f"{path} has no rows whose event is {_EVENTS[key][0]}.")
    _note_others(path, len(lines) - len(own), f"of events other than {key}", reader.notes)
    for line in own:
        row: dict[str, Any] = {
            name: band(line, name, RateRow.model_fields[name], census=False) for name in _AXES
        }
        if not any(row.values()) and len(own) > 1 and not {"tier", "sex"} & set(line.cells):
            raise InputError(
                f"{line.place}: it has no age and no service. Give one, under that heading."
            )
        if (tier := line.cells.get("tier", "all")).casefold() != "all":
            row["tiers"] = [tier]
        if "rate" in line.cells or not {"female", "male"} & set(line.cells):
            yield line, row | {"sex": sex(line), "rate": needed(line, "rate")}
        else:
            yield from (
                (line, row | {"sex": s, "rate": needed(line, s)}) for s in ("female", "male")
            )


def _rates(path: Path, key: str, reader: _Reader) -> list[dict[str, Any]]:
    found = list(_rate_lines(path, key, reader))
    if len(found) > MOST_ROWS:
        raise InputError(
            f"{path} has {len(found):,} rates for {key}, over the limit of {MOST_ROWS:,}."
        )
    # A merit raise may be negative, and has its range checked with the plan.
    stand_in = {"rate": 0} if key == "merit" else {}
    rows = [validate(RateRow, row | stand_in, line.place) for line, row in found]
    if clash := first_overlap(rows):
        first, second = (found[place][0].number for place in clash)
        raise InputError(
            f"{path}: lines {first} and {second} give a rate for the same members. Keep one."
        )
    return [
        row.model_dump(exclude_defaults=True) | {"rate": given["rate"]}
        for row, (_, given) in zip(rows, found, strict=True)
    ]


def _by_year(path: Path, key: str, axis: str, rows: list[dict[str, Any]]) -> dict[int, float]:
    rates: dict[int, float] = {}
    for row in rows:
        if set(row) != {axis, "rate"}:
            advice = " For rates by sex, use mortality." if key == "death_rates" else ""
            raise InputError(f"{path}: {key} must be by {axis} alone.{advice}")
        low, high = row[axis] if isinstance(row[axis], list) else [row[axis]] * 2
        rates |= dict.fromkeys(range(low, high + 1), row["rate"])
    return dict(sorted(rates.items()))


def _every_year(
    path: Path, key: str, axis: str, first: int, rows: list[dict[str, Any]]
) -> list[float]:
    rates = _by_year(path, key, axis, rows)
    if key == "merit":
        rates.setdefault(0, 0.0)  # nobody gets a merit raise on being hired
    years = range(first, max(rates) + 1)
    if gaps := [year for year in years if year not in rates]:
        raise InputError(f"{path}: {key} has no rate for {axis} {gaps[0]}. Add it.")
    return [rates[year] for year in years]


def _life_table(path: Path, wanted: Any, reader: _Reader) -> list[list[float]]:
    rows = _rates(path, "death_rates", reader)
    if wanted is None and any("sex" in row for row in rows):
        raise InputError(
            f"{path} gives rates by sex. Name it in two entries of mortality, each with its sex."
        )
    rows = [row for row in rows if row.pop("sex", wanted) == wanted]
    return [[age, rate] for age, rate in _by_year(path, "mortality", "age", rows).items()]
