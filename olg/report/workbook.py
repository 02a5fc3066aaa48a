"""A document as a workbook: the report's tables, then all the data, with numbers as numbers."""

import math
import re
from collections.abc import Iterable, Sequence
from io import BytesIO
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break

from olg.report.document import Bullets, Code, Document, Number, Table
from olg.report.meanings import definitions
from olg.report.numbers import POINTS, cell_text, is_number, printable
from olg.report.wording import DISCLAIMER

_BOLD = Font(bold=True)
_WIDEST = 70
_SUMMARY_WIDTHS = (32, *[18] * 6)
_LINE = 15  # points
_TALLEST_ROW = 409


def _number_format(format: str) -> str:
    match = re.fullmatch(r"(\+?)(,?)\.(\d)([f%e]|pt)", format.replace("$", ",.0f"))
    if match is None:
        return "General"
    signed, grouped, places, kind = match.groups()
    code = ("$" if "$" in format else "") + ("#,##0" if grouped else "0")
    code += ("." + "0" * int(places)).rstrip(".")
    code += {"f": "", "%": "%", "e": "E+00", POINTS: '" points"'}[kind]
    return f"+{code};-{code};{code}" if signed else code


def _put(sheet: Any, row: int, column: int, value: Any, format: str = "") -> Any:
    cell = sheet.cell(row, column)
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, bool) or (is_number(value) and math.isfinite(value)):
        cell.value = 100 * value if format.endswith(POINTS) else value
        if format:
            cell.number_format = _number_format(format)
    elif text := printable(value) if isinstance(value, str) else cell_text(value).strip("–"):
        cell.value = text
        cell.data_type = "s"  # openpyxl would take =1+1 for a formula, and #N/A for an error
        if text.lstrip()[:1] in "=+-@":
            cell.quotePrefix = True  # it stays text after an edit too
    return cell


def _sheet(book: Any, name: str) -> Any:
    taken = {name.lower() for name in book.sheetnames}
    title = name[:31]  # the longest that a spreadsheet allows
    count = 1
    while title.lower() in taken:
        count += 1
        title = f"{name[:27]} {count}"
    return book.create_sheet(title)


def _grid(
    sheet: Any, top: int, header: Sequence[str], rows: Iterable[Sequence[Number]]
) -> list[int]:
    """Write a table from the row `top`. Returns the width that each column needs."""
    widths = [max(len(name) + 3, 18) for name in header]
    for column, name in enumerate(header, 1):
        cell = _put(sheet, top, column, name)
        cell.font = _BOLD
        cell.border = Border(bottom=Side(style="thin"))
    for row, cells in enumerate(rows, top + 1):
        for column, entry in enumerate(cells, 1):
            value = entry.value if entry.error is None else entry.text()
            cell = _put(sheet, row, column, value, entry.format)
            if isinstance(value, str):
                widths[column - 1] = max(widths[column - 1], len(value) + 2)
                if len(value) > _WIDEST:
                    cell.alignment = Alignment(wrap_text=True)
            elif row == top + 1:
                sheet.cell(top, column).alignment = Alignment(horizontal="right")
    return widths


def _fill(sheet: Any, top: int, header: Sequence[str], rows: Iterable[Sequence[Number]]) -> None:
    """Give a sheet over to one table."""
    for column, width in enumerate(_grid(sheet, top, header, rows), 1):
        sheet.column_dimensions[get_column_letter(column)].width = min(width, _WIDEST)
    sheet.freeze_panes = f"A{top + 1}"


class _Summary:
    """The first sheet: the document's words, with the first page's tables among them."""

    def __init__(self, sheet: Any) -> None:
        self.sheet = sheet
        self.row = 0
        sheet.title = "Summary"
        sheet.sheet_view.showGridLines = False
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.fitToHeight = 0
        for column, width in enumerate(_SUMMARY_WIDTHS, 1):
            sheet.column_dimensions[get_column_letter(column)].width = width

    def write(self, *paragraphs: str, bold: bool = False) -> None:
        for text in paragraphs:
            self.row += 1
            cell = _put(self.sheet, self.row, 1, text)
            cell.font = Font(bold=bold)
            cell.alignment = Alignment(wrap_text=True, vertical="top")
            last = get_column_letter(len(_SUMMARY_WIDTHS))
            self.sheet.merge_cells(f"A{self.row}:{last}{self.row}")
            # A spreadsheet does not fit a row to the text of merged cells.
            lines = 1 + len(text) // sum(_SUMMARY_WIDTHS)
            self.sheet.row_dimensions[self.row].height = min(_LINE * lines, _TALLEST_ROW)

    def write_table(self, table: Table) -> None:
        self.write("", table.caption, bold=True)
        _grid(self.sheet, self.row + 1, table.header, table.cells())
        self.row += 1 + len(table.rows)
        self.write(*filter(None, [table.note]))


def workbook(document: Document, kind: str = "") -> bytes:
    """The content of report.xlsx. Its last sheet defines the data of that `kind` of result."""
    book = Workbook()
    summary = _Summary(book.active)
    summary.write(document.title, bold=True)
    summary.write(document.subtitle, *document.sentences, DISCLAIMER)
    for section in document.sections:
        summary.write("", section.heading, bold=True)
        for block in section.blocks:
            if isinstance(block, Table) and section.on_first_page:
                summary.write_table(block)
            elif isinstance(block, Table):
                sheet = _sheet(book, block.name)
                _put(sheet, 1, 1, block.caption).font = _BOLD
                _put(sheet, 2, 1, block.note)
                _fill(sheet, 3, block.header, block.cells())
                summary.write(f"{block.caption}: see the sheet {sheet.title}")
            elif isinstance(block, Bullets):
                summary.write(*block.items)
            elif isinstance(block, Code | str):
                summary.write(block.text if isinstance(block, Code) else block)
        if section in document.first_page[-1:]:
            summary.sheet.row_breaks.append(Break(summary.row))
    for name, frame in document.data.items():
        rows = (
            [Number(value, "") for value in row] for row in frame.itertuples(index=False, name=None)
        )
        _fill(_sheet(book, f"data {name}"), 1, [str(column) for column in frame], rows)
    if meanings := [[Number(x, "") for x in row] for row in definitions(kind, document.data)]:
        _fill(
            _sheet(book, "Definitions"), 1, ["Data sheet", "Column or figure", "Meaning"], meanings
        )
    buffer = BytesIO()
    book.save(buffer)
    return buffer.getvalue()
