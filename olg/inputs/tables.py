"""The one place that reads a user's table, from CSV, .xlsx or JSON."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from olg.errors import InputError
from olg.inputs.table_files import Cell, Layout, Row, layouts
from olg.inputs.table_labels import plain_label
from olg.inputs.table_numbers import is_blank, parse_columns, readings

HEADER_WITHIN = 100  # rows that are not empty
_TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)


@dataclass(frozen=True)
class _Header:
    layout: Layout
    line: int
    cells: list[Cell]
    positions: dict[str, list[int]]  # of each wanted column that it has


def read_table(
    path: str | Path,
    *,
    numbers: Sequence[str],
    text: Sequence[str] = (),
    optional: Sequence[str] = (),
    aliases: Mapping[str, Sequence[str]] | None = None,
    key: Sequence[str] = (),
    counts: Sequence[str] = (),
    names: Sequence[str] = (),
    may_be_blank: Sequence[str] = (),
) -> pd.DataFrame:
    """The named columns, indexed by line number. A blank is missing (NaN), never zero.

    Headings match whatever their case, spaces and punctuation, and also by their `aliases`.
    Columns in `optional` may be absent; one that is not also in `text` holds numbers.
    `7.5%` is read as 0.075. With a `key`, every row must fill those columns, an exact repeat of a
    row is dropped, and two different rows with one key are an error. Columns in `counts` hold
    head counts, so `1,234` and `1.234` there mean 1234 unless the file shows otherwise. Text
    columns in `names` keep words such as `None` and `NA`. Only for a column in `may_be_blank` does
    an error advise emptying a cell.

    `attrs["notes"]` lists the rows set aside, and `attrs["absent"]` the optional columns not found.
    """
    path = Path(path)
    wanted = list(dict.fromkeys([*text, *numbers, *optional]))
    numeric = [name for name in wanted if name not in text]
    header = _find_header(path, wanted, optional, aliases or {})
    notes: list[str] = []
    rows = _body(path, header, numeric, optional, notes)
    if not rows:
        raise InputError(f"{path} has headings on line {header.line} but no rows below them.")

    lines = [line for line, _ in rows]
    cells = {name: [row[i] for _, row in rows] for i, name in enumerate(header.positions)}
    figures = {n: [plain_label(n, cell) for cell in cells[n]] for n in numeric if n in cells}
    parsed = parse_columns(path, lines, figures, header.layout.delimiter, counts, may_be_blank)
    columns = {
        name: parsed.get(name, np.full(len(lines), np.nan))
        if name in numeric
        else np.array(
            [_text(cell, name in names) for cell in cells.get(name, [""] * len(lines))],
            dtype=object,
        )
        for name in wanted
    }
    table = pd.DataFrame(columns, index=pd.Index(lines, name="line"))
    if key:
        table = unique_rows(path, table, key, notes)
    table.attrs = {"notes": notes, "absent": [name for name in wanted if name not in cells]}
    return table


def unique_rows(
    path: str | Path, table: pd.DataFrame, key: Sequence[str], notes: list[str]
) -> pd.DataFrame:
    """The table with one row for each key. Exact repeats are dropped, and added to `notes`."""
    for name in key:
        if (blank := table[name].isna()).any():
            raise InputError(f"{path}, line {blank.idxmax()}: {name} is blank. Fill it in.")
    if (repeated := table.duplicated()).any():
        notes.append(
            f"{Path(path).name}: {repeated.sum()} repeated row(s) counted once, the first on "
            f"line {repeated.idxmax()}."
        )
        table = table[~repeated]
    if (clash := table.duplicated(list(key))).any():
        values = table.loc[clash.idxmax(), list(key)]
        first = (table[list(key)] == values).all(axis=1).idxmax()
        label = ", ".join(f"{name} {_text(value, True)}" for name, value in values.items())
        raise InputError(
            f"{path}: lines {first} and {clash.idxmax()} give different figures for {label}. "
            "Keep one of them."
        )
    return table


def _text(cell: Cell, is_name: bool) -> str | None:
    if isinstance(cell, str):
        blank = not cell if is_name else is_blank(cell)
        return None if blank else re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", cell).strip()
    return f"{cell:.15g}"


def _simplify(heading: Cell) -> str:
    return re.sub(r"[\W_]+", "", str(heading)).casefold()


def _find_header(
    path: Path, wanted: Sequence[str], optional: Sequence[str], aliases: Mapping[str, Sequence[str]]
) -> _Header:
    spellings = {name: [_simplify(s) for s in (name, *aliases.get(name, ()))] for name in wanted}
    required = [name for name in wanted if name not in optional]

    def merit(header: _Header) -> tuple[int, int]:
        return sum(name in header.positions for name in required), len(header.positions)

    best, failure = [], None
    for layout in layouts(path):
        candidates = []
        try:
            for line, cells in islice(layout.rows(), HEADER_WITHIN):
                candidates.append(_Header(layout, line, cells, _positions(cells, spellings)))
        except InputError as error:  # perhaps only because this is the wrong delimiter
            failure = failure or error
        if candidates:
            best.append(max(candidates, key=merit))
    if not best:
        raise failure or InputError(f"{path} is empty. It needs the columns {', '.join(required)}.")

    header = max(best, key=lambda candidate: (merit(candidate), len(candidate.cells)))
    if missing := [name for name in required if name not in header.positions]:
        raise _missing_columns(path, header, missing)
    sheets = [h.layout.sheet for h in best if h.layout.sheet and merit(h)[0] == len(required)]
    if len(sheets) > 1:
        raise InputError(
            f"{path}: the sheets {', '.join(map(repr, sheets))} all have the needed columns. "
            "Save the one to read as a file of its own."
        )
    return header


def _positions(cells: Sequence[Cell], spellings: Mapping[str, list[str]]) -> dict[str, list[int]]:
    places: dict[str, list[int]] = {}
    for position, cell in enumerate(cells):
        if cell != "":
            places.setdefault(_simplify(cell), []).append(position)
    found = {name: [places[s] for s in known if s in places] for name, known in spellings.items()}
    return {name: matches[0] for name, matches in found.items() if matches}


def _missing_columns(path: Path, header: _Header, missing: Sequence[str]) -> InputError:
    used = {position for positions in header.positions.values() for position in positions}
    spare = {_simplify(cell): cell for i, cell in enumerate(header.cells) if cell and i not in used}
    hints = [
        f" Is {spare[near[0]]!r} meant to be {name}?"
        for name in missing
        if (near := get_close_matches(_simplify(name), spare, n=1, cutoff=0.85))
    ]
    advice = "".join(hints[:3]) or " Add what is missing, under these headings."
    plural = "s" * (len(missing) > 1)
    return InputError(f"{path} lacks the needed column{plural} {', '.join(missing)}.{advice}")


def _filled_width(cells: Sequence[Cell]) -> int:
    return next((i + 1 for i in range(len(cells) - 1, -1, -1) if cells[i] != ""), 0)


def _data_rows(
    path: Path, header: _Header, numeric: Sequence[str], notes: list[str]
) -> Iterator[Row]:
    """Rows below the header, less repeated headers, comment lines and a footer."""
    width = _filled_width(header.cells)
    places = [header.positions[name][0] for name in numeric if name in header.positions]
    held: list[Row] = []  # a footer, unless data follow
    for line, cells in header.layout.rows():
        if line <= header.line or cells[:width] == header.cells[:width]:
            continue
        first = str(next(cell for cell in cells if cell != ""))
        prose = (
            width > 1
            and bool(places)
            and not readings(first)
            and not any(readings(cells[i]) for i in places if i < len(cells))
            and (len(cells) != width or _filled_width(cells) == 1)
            and (" " in first or first.endswith(":") or first.startswith("#") or len(cells) == 1)
        )
        if prose and first.startswith("#"):
            continue
        if prose or _TOTAL.fullmatch(first):
            held.append((line, cells))
        else:
            yield from held
            held.clear()
            yield line, cells
    if held:
        notes.append(f"{path.name}: the text or total from line {held[0][0]} on is not data.")


def _body(
    path: Path, header: _Header, numeric: Sequence[str], optional: Sequence[str], notes: list[str]
) -> list[Row]:
    """The wanted cells of each data row, in the order of `header.positions`."""
    width = _filled_width(header.cells)
    is_text = header.layout.delimiter is not None
    rows, short, padded = [], [], False
    for line, cells in _data_rows(path, header, numeric, notes):
        if is_text and _filled_width(cells) > width:
            raise _ragged(path, line, len(cells), width)
        if len(cells) < width:
            short.append((line, len(cells)))
        padded = padded or cells[-1] == ""
        cells += [""] * (width - len(cells))
        for name, positions in header.positions.items():
            if len(positions) > 1 and len({cells[i] for i in positions}) > 1:
                raise InputError(
                    f"{path}: two columns are headed {name}, and they differ on line {line}. "
                    "Remove or rename one."
                )
        rows.append((line, [cells[positions[0]] for positions in header.positions.values()]))

    if is_text and short:
        # Some programs drop every row's trailing blanks. Otherwise a cell was lost, and the
        # rest of its row may have slid into the wrong columns.
        spare = {header.positions[name][0] for name in optional if name in header.positions}
        if padded or (len(short) == 1 and not spare.issuperset(range(short[0][1], width))):
            raise _ragged(path, *short[0], width)
        notes.append(
            f"{path.name}: {len(short)} row(s) stop early, the first on line {short[0][0]}; "
            "their last cells count as blank."
        )
    return rows


def _ragged(path: Path, line: int, count: int, width: int) -> InputError:
    advice = "Put quotes around" if count > width else "Look for a lost cell, or an open quote in"
    return InputError(
        f"{path}, line {line}: {count} cell(s) under {width} headings. {advice} any value that "
        "holds the separator."
    )
