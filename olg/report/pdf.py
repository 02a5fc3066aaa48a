"""A document as a PDF with vector figures. It needs no LaTeX."""

from contextlib import ExitStack, closing
from io import BytesIO
from pathlib import Path

import matplotlib as mpl
from fpdf import FPDF
from fpdf.fonts import FontFace
from pypdf import PdfReader, PdfWriter, Transformation
from pypdf.errors import PyPdfError

from olg.errors import InputError
from olg.report.columns import pieces
from olg.report.document import Bullets, Chart, Code, Document, PrintBlock, Section, Table
from olg.report.numbers import printable
from olg.report.wording import DISCLAIMER

_FONTS = {
    ("text", ""): "DejaVuSans",
    ("text", "B"): "DejaVuSans-Bold",
    ("code", ""): "DejaVuSansMono",
}
_CHARACTERS = 104  # across the page
_MARGIN = 56  # points
_GAP = 16
_START_OF_A_LONG_TABLE = 200  # its other rows may go on the next page
_SCALES = (1.0, 0.92, 0.85, 0.78)
_INK = 34  # shades of grey
_QUIET = 90
_STRIPE = 245
_HEADING = (222, 234, 243)


class _Report(FPDF):
    def __init__(self) -> None:
        super().__init__(unit="pt", format="letter")
        for (family, style), name in _FONTS.items():
            self.add_font(family, style, Path(mpl.get_data_path(), "fonts", "ttf", f"{name}.ttf"))
        self.set_margin(_MARGIN)
        self.c_margin = 0
        self.scale = 1.0  # of type and of the gaps between blocks
        self.places: list[tuple[Chart, int, float, float, float]] = []  # page, left, bottom, width
        self.add_page()

    def close(self) -> None:
        """fpdf closes its fonts' files only if it is output."""
        for font in self.fonts.values():
            font.ttfont.close()  # type: ignore[union-attr]

    def footer(self) -> None:
        self.set_y(-40)
        self.use(7 / self.scale, grey=_QUIET)
        self.cell(self.epw - 30, text=DISCLAIMER)
        self.cell(30, text=str(self.page_no()), align="R")

    def use(self, size: float, style: str = "", grey: int = _INK, family: str = "text") -> None:
        self.set_font(family, style, size * self.scale)
        self.set_text_color(grey)

    def shown(self, text: str) -> str:
        """The text with its code for each character that the font lacks."""
        known = self.current_font.cmap  # type: ignore[union-attr]
        return "".join(c if ord(c) in known else f"[U+{ord(c):04X}]" for c in printable(text))

    def write_text(self, text: str, width: float = 0, after: float = 6) -> None:
        height = 1.45 * self.font_size
        self.multi_cell(width, height, self.shown(text), align="L", new_x="LMARGIN", new_y="NEXT")
        self.gap(after)

    def gap(self, points: float) -> None:
        self.ln(points * self.scale**3)  # gaps give way sooner than type

    def keep(self, height: float) -> None:
        """Start a new page unless this much fits."""
        if self.will_page_break(height):
            self.add_page()

    def write_table(self, table: Table) -> None:
        self.gap(4)
        for at, piece in enumerate(pieces(table, _CHARACTERS)):
            if at:
                self.keep(self.room_for(table))
            self.use(9.5, "B")
            self.write_text(table.caption + " (more columns)" * bool(at), after=3)
            self.use(8)
            self.set_fill_color(255)
            widths = [self.epw * width / _CHARACTERS for width in piece.widths]
            with self.table(
                [list(map(self.shown, row)) for row in (piece.header, *piece.rows)],
                width=min(sum(widths), self.epw),
                col_widths=widths,
                align="LEFT",
                v_align="TOP",
                text_align=["RIGHT" if number else "LEFT" for number in piece.numeric],
                line_height=10 * self.scale,
                padding=(2 * self.scale**3, 4),
                borders_layout="NONE",
                headings_style=FontFace(emphasis="BOLD", fill_color=_HEADING),
                cell_fill_color=_STRIPE,
                cell_fill_mode="EVEN_ROWS",
            ):
                pass
            self.gap(5)
        if table.note:
            self.use(7.5, grey=_QUIET)
            self.write_text(table.note)
        self.gap(4)

    def write_charts(self, row: list[Chart]) -> None:
        top = self.y
        bottoms = []
        for at, (chart, (width, height)) in enumerate(zip(row, self.sizes(row), strict=True)):
            left = _MARGIN + at * (self.epw + _GAP) / 2
            self.places.append((chart, self.page - 1, left, self.h - top - height, width))
            self.set_xy(left, top + height + 3)
            self.use(7.5, grey=_QUIET)
            self.write_text(chart.caption, width if len(row) == 2 else 0, after=10)
            bottoms.append(self.y)
        self.set_y(max(bottoms))

    def sizes(self, row: list[Chart]) -> list[tuple[float, float]]:
        room = (self.epw - _GAP) / 2 if len(row) == 2 else self.epw
        sizes = []
        for width, height in (chart.picture.size_points for chart in row):
            scale = min(room / width, (self.eph - 170) / height, 0.85)
            sizes.append((scale * width, scale * height))
        return sizes

    def room_for(self, block: PrintBlock) -> float:
        """The height that should fit on the page where a block starts."""
        if isinstance(block, list):
            caption = max(len(chart.caption) for chart in block) * len(block) // 100
            return max(height for _, height in self.sizes(block)) + 11 * caption + 30
        if isinstance(block, Table):
            return min(14 * len(block.rows) + 85, _START_OF_A_LONG_TABLE)
        return 30


def _with_charts(report: _Report) -> bytes:
    """Lay each figure's own PDF over its place. fpdf's SVG reader would lose their clipping."""
    writer = PdfWriter(clone_from=BytesIO(report.output()))
    for chart, page, left, bottom, width in report.places:
        try:
            drawing = PdfReader(BytesIO(chart.picture.data("pdf"))).pages[0]
        except PyPdfError:
            raise InputError(f"figures/{chart.name}.pdf is damaged. Run the study again.") from None
        place = Transformation().scale(width / drawing.mediabox.width).translate(left, bottom)
        writer.pages[page].merge_transformed_page(drawing, place)
    for sheet in writer.pages:
        sheet.compress_content_streams()
    writer.write(buffer := BytesIO())
    return buffer.getvalue()


def pdf(document: Document) -> bytes:
    """The content of report.pdf. A first page is set in the largest type at which it fits."""
    with ExitStack() as reports:
        for scale in _SCALES:
            report = reports.enter_context(closing(_Report()))
            _write_opening(report, document, scale)
            if report.page == 1 or not document.first_page:
                break
        report.scale = 1.0
        if document.first_page:
            report.add_page()
        for section in document.sections[len(document.first_page) :]:
            _write_section(report, section)
        return _with_charts(report)


def _write_opening(report: _Report, document: Document, scale: float) -> None:
    report.scale = scale
    report.set_title(printable(document.title))
    report.alias_nb_pages("")  # or {nb} in a name would become the page count
    report.use(17, "B")
    report.write_text(document.title, after=0)
    report.use(8, grey=_QUIET)
    report.write_text(document.subtitle, after=10)
    report.use(10)
    for sentence in (*document.sentences, *[DISCLAIMER] * (not document.first_page)):
        report.write_text(sentence)
    for section in document.first_page:
        _write_section(report, section)


def _write_section(report: _Report, section: Section) -> None:
    blocks = section.in_rows()
    opening = blocks[: 2 if blocks and isinstance(blocks[0], str) else 1]
    report.keep(50 + sum(map(report.room_for, opening)))
    report.gap(10)
    report.use(13, "B")
    report.write_text(section.heading)
    for block in blocks:
        if not section.on_first_page:  # where it would move a table that fits
            report.keep(report.room_for(block))
        _write_block(report, block)


def _write_block(report: _Report, block: PrintBlock) -> None:
    report.use(9)
    if isinstance(block, list):
        report.write_charts(block)
    elif isinstance(block, Table):
        report.write_table(block)
    elif isinstance(block, Bullets):
        for item in block.items:
            report.cell(12, 1.45 * report.font_size, "•")
            report.write_text(item, after=3)
        report.gap(3)
    elif isinstance(block, Code):
        report.use(8, family="code")
        report.write_text(block.text)
    else:
        report.write_text(block)
