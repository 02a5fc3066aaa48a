"""Turns a CSV or .xlsx file into rows of cells, without knowing what they mean."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from olg.errors import InputError

LARGEST_FILE = 500_000_000  # bytes, unpacked; the whole Public Plans Data file is under 30 MB
DELIMITERS = ",;\t|"

Cell = str | float
Row = tuple[int, list[Cell]]  # the line number and the cells; a blank cell is ""


@dataclass(frozen=True)
class Layout:
    """One way to see a file as rows: a worksheet, or its text split at one delimiter."""

    rows: Callable[[], Iterator[Row]]
    delimiter: str | None = None
    sheet: str | None = None


def layouts(path: Path) -> list[Layout]:
    """Every candidate reading of the file. Its content decides the format, not its suffix."""
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error
    _check_size(path, len(data))
    if data.startswith(b"PK\x03\x04"):
        return _worksheets(path, data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path} is an old or password-protected Excel file. Save it as plain .xlsx or CSV."
        )
    text = _decode(path, data)
    declared = re.match(r'"?sep=(.)"?[\r\n]', text)
    return [
        Layout(partial(_text_rows, path, text, delimiter), delimiter=delimiter)
        for delimiter in (declared[1] if declared else DELIMITERS)
    ]


def _check_size(path: Path, size: int) -> None:
    if size > LARGEST_FILE:
        raise InputError(
            f"{path} holds more than {LARGEST_FILE // 10**6} MB. Keep only the rows and columns "
            "that are needed."
        )


def _decode(path: Path, data: bytes) -> str:
    start = data[:2000]
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif 4 * start.count(0) > len(start):
        encodings = ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    else:
        encodings = ["utf-8", "cp1252", "latin-1"]
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\ufeff", "").rstrip("\x1a")
    raise InputError(f"{path} is neither text nor a workbook. Save the table as CSV or .xlsx.")


def _text_rows(path: Path, text: str, delimiter: str) -> Iterator[Row]:
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        yield from (line[0] for line in re.finditer(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+", text))
        ended = True

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if ended:  # the reader ran off the end, looking for a closing quote
                raise csv.Error
            if any(cell.strip() for cell in cells):
                yield line, list(map(str.strip, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{path}, line {line}: a quotation mark is never closed. Close or remove it."
        ) from error


def _worksheets(path: Path, data: bytes) -> list[Layout]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            _check_size(path, sum(member.file_size for member in archive.infolist()))
            warnings.simplefilter("ignore")  # about styles, which we do not read
            load = partial(openpyxl.load_workbook, read_only=True)
            values = load(io.BytesIO(data), data_only=True)
            has_formulas = any(
                re.search(rb"<f[ >]", archive.read(name))
                for name in archive.namelist()
                if "worksheets/" in name
            )
            formulas = load(io.BytesIO(data)) if has_formulas else None
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in many ways
        raise _damaged(path) from error
    return [
        Layout(
            partial(_sheet_rows, path, sheet, formulas[sheet.title] if formulas else None),
            sheet=sheet.title,
        )
        for sheet in values.worksheets
    ]


def _damaged(path: Path) -> InputError:
    return InputError(
        f"{path} is not a readable .xlsx workbook. Unpack it if it is a zip archive, or save the "
        "table again as .xlsx or CSV."
    )


def _sheet_rows(path: Path, sheet: Any, formulas: Any) -> Iterator[Row]:
    try:
        for line, values in enumerate(_sheet_values(sheet, formulas), 1):
            cells = [_cell(value) for value in values]
            if any(cell != "" for cell in cells):
                yield line, cells
    except Exception as error:
        raise _damaged(path) from error


def _sheet_values(sheet: Any, formulas: Any) -> Iterator[list[Any]]:
    sheet.reset_dimensions()  # some programs record too small a size
    if formulas is None:
        yield from sheet.iter_rows(values_only=True)
        return
    formulas.reset_dimensions()
    for cells, typed in zip(sheet.iter_rows(), formulas.iter_rows(values_only=True), strict=True):
        # A formula that was never calculated must not pass for a blank.
        yield [
            formula if cell.value is None and cell.data_type != "str" else cell.value
            for cell, formula in zip(cells, typed, strict=True)
        ]


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value).strip()
