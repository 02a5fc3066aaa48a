"""A report's content, apart from its format. Every string in it is plain text."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Any

from olg.errors import InputError, suggest
from olg.report.numbers import GAIN, cell_text, is_number

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

PICTURE_FORMATS = ("png", "svg", "pdf")
_NOT_XML = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]")


class Picture:
    """A figure that is drawn on first use, or the files that it was saved as."""

    def __init__(self, source: "Figure | Callable[[], Figure] | dict[str, bytes]") -> None:
        self._source: Any = source
        self._drawn_here = callable(source)
        self._files = source if isinstance(source, dict) else {}

    def figure(self) -> "Figure":
        """The matplotlib figure."""
        from olg.report.style import house_style

        if callable(self._source):
            with house_style():
                self._source = self._source()
        return self._source

    def data(self, suffix: str) -> bytes:
        """The content of a png, svg or pdf file, with no date inside."""
        if suffix not in PICTURE_FORMATS:
            raise InputError(f"No figure format '{suffix}'. {suggest(suffix, PICTURE_FORMATS)}")
        if suffix not in self._files:
            from olg.report.style import UNDATED, house_style, layout_fixed

            figure = self.figure()
            buffer = BytesIO()
            # Nearly twice as quick to pack as at the usual level, and a twelfth larger.
            options: Any = {"pil_kwargs": {"compress_level": 1}} if suffix == "png" else {}
            with layout_fixed(figure) if self._drawn_here else house_style():
                metadata = UNDATED.get(f".{suffix}")
                figure.savefig(buffer, format=suffix, metadata=metadata, **options)
            self._files[suffix] = buffer.getvalue()
        # An SVG repeats each label in a comment, where a control character would spoil the file.
        return _NOT_XML.sub(b" ", self._files[suffix]) if suffix == "svg" else self._files[suffix]

    @property
    def size_points(self) -> tuple[float, float]:
        """Width and height, at 72 to the inch."""
        if not isinstance(self._source, dict):
            width, height = 72 * self.figure().get_size_inches()
            return round(float(width), 6), round(float(height), 6)
        match = re.search(rb'width="([\d.]+)pt" height="([\d.]+)pt"', self.data("svg"))
        return (float(match[1]), float(match[2])) if match else (400.0, 300.0)

    @property
    def is_narrow(self) -> bool:
        """Whether it stays legible at half a page's width."""
        return self.size_points[0] <= 400

    def for_notebook(self) -> "Figure":
        """The matplotlib figure. A notebook shows one made without pyplot only by this method."""
        figure = self.figure()
        vars(figure)["_repr_png_"] = lambda: Picture(figure).data("png")
        return figure

    def _repr_png_(self) -> bytes:
        return self.data("png")


@dataclass(frozen=True)
class Chart:
    """`name` is its file name."""

    name: str
    caption: str
    picture: Picture


@dataclass(frozen=True)
class Number:
    """A cell with its own format, for tables whose rows differ in unit, and perhaps an error."""

    value: Any
    format: str
    error: float | None = None

    def text(self) -> str:
        """The cell as a reader sees it."""
        text = cell_text(self.value, self.format)
        if self.error is None:
            return text
        format = ".4f" if self.format == GAIN else self.format.lstrip("+")
        return f"{text} ± {cell_text(self.error, format)}"


@dataclass(frozen=True)
class Table:
    """`formats` has one entry for each column; see `olg.report.numbers.cell_text`."""

    name: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    formats: Sequence[str] = ()
    note: str = ""
    folded: bool = False
    sortable: bool = False
    brief: bool = False  # whether the terminal shows it

    def cells(self) -> list[list[Number]]:
        """Each cell with its format."""
        formats = self.formats or [""] * len(self.header)
        return [
            [
                cell if isinstance(cell, Number) else Number(cell, format)
                for cell, format in zip(row, formats, strict=True)
            ]
            for row in self.rows
        ]

    def texts(self) -> list[list[str]]:
        """The cells as a reader sees them."""
        return [[cell.text() for cell in row] for row in self.cells()]

    def numeric(self) -> list[bool]:
        """Which columns hold numbers, and so align right."""
        cells = self.cells()
        return [any(is_number(row[at].value) for row in cells) for at in range(len(self.header))]


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Code:
    text: str


Block = str | Table | Chart | Bullets | Code
PrintBlock = str | Table | list[Chart] | Bullets | Code


@dataclass(frozen=True)
class Section:
    """A section that is not `on_page` is for print: the page has an interactive form of it.

    Those `on_first_page` follow the document's sentences in every format, and print ends the page.
    One that is `about_the_folder` is left out of a report that is handed on without it.
    """

    heading: str
    blocks: Sequence[Block]
    on_page: bool = True
    on_first_page: bool = False
    about_the_folder: bool = False

    def in_rows(self) -> list[PrintBlock]:
        """The blocks for print, with charts in rows: two abreast where both are narrow."""
        rows: list[PrintBlock] = []
        for block in self.blocks:
            last = rows[-1] if rows else None
            if not isinstance(block, Chart):
                rows.append(block)
            elif (
                isinstance(last, list)
                and len(last) == 1
                and all(chart.picture.is_narrow for chart in (*last, block))
            ):
                last.append(block)
            else:
                rows.append([block])
        return rows


@dataclass(frozen=True)
class Explorer:
    """A page's interactive part: `scripts` and explorer.html, all in `folder`, show `data`."""

    data: Mapping[str, Any]
    folder: Path
    scripts: Sequence[str]


@dataclass(frozen=True)
class Document:
    """`data` goes into the workbook whole."""

    title: str
    subtitle: str
    sentences: Sequence[str]
    sections: Sequence[Section]
    data: Mapping[str, "pd.DataFrame"] = field(default_factory=dict)
    explorer: Explorer | None = None

    @property
    def first_page(self) -> list[Section]:
        """The sections that can be handed on with the sentences, without the rest."""
        return [section for section in self.sections if section.on_first_page]

    @property
    def charts(self) -> list[Chart]:
        return [b for section in self.sections for b in section.blocks if isinstance(b, Chart)]

    @property
    def tables(self) -> list[Table]:
        return [b for section in self.sections for b in section.blocks if isinstance(b, Table)]
