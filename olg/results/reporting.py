"""What every result can do: show itself, and write a report in any format."""

import textwrap
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from olg.errors import InputError, suggest
from olg.files import atomic_path, write_text
from olg.report.document import Document, Picture

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REPORT_NAMES = {"html": "report.html", "xlsx": "report.xlsx", "latex": "latex", "pdf": "report.pdf"}


class Reportable:
    """A result that can describe itself as a `Document`."""

    def _document(self) -> Document:
        raise NotImplementedError

    def write_report(self, path: str | Path, format: str = "html") -> list[Path]:
        """Write an html, xlsx or pdf file, or a folder for latex. Returns the files, main first."""
        check_format(format)
        document, path = self._document(), Path(path)
        if format == "html":
            write_page(document, path)
        elif format == "xlsx":
            from olg.report.workbook import workbook

            _write_bytes(path, workbook(document))
        elif format == "pdf":
            from olg.report.pdf import pdf

            _write_bytes(path, pdf(document))
        else:
            from olg.report.latex import latex_files

            files = latex_files(document)
            for name, content in files.items():
                _write_bytes(path / name, content)
            return [path / name for name in files]
        return [path]

    def __repr__(self) -> str:
        document = self._document()
        return "\n".join([document.title, *(textwrap.fill(s, 100) for s in document.sentences)])

    def _repr_html_(self) -> str:
        from olg.report.page import notebook_view

        return notebook_view(self._document())


def check_format(format: str) -> None:
    """Refuse a format that olg does not write."""
    if format not in REPORT_NAMES:
        hint = suggest(format, REPORT_NAMES)
        allowed = f"Use {', '.join(REPORT_NAMES)}. " if hint.startswith("Did") else ""
        raise InputError(f"Unknown report format '{format}'. {allowed}{hint}")


def _write_bytes(path: Path, content: bytes) -> None:
    with atomic_path(path) as scratch:
        scratch.write_bytes(content)


def write_page(document: Document, path: Path) -> None:
    """Write the document as one offline page."""
    from olg.report.page import page

    write_text(path, page(document))


def write_figures(pictures: Mapping[str, Picture], folder: Path, suffixes: Iterable[str]) -> None:
    """Write each picture in each format."""
    for suffix in suffixes:
        for name, picture in pictures.items():
            _write_bytes(folder / f"{name}.{suffix}", picture.data(suffix))


def shown(figure: "Figure") -> "Figure":
    """A notebook shows a figure made without pyplot only if it has this method."""
    figure._repr_png_ = lambda: Picture(figure).data("png")  # type: ignore[attr-defined]
    return figure
