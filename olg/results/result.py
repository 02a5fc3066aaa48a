"""What every study returns. It shows itself, saves itself, and writes a report in any format."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd
from pydantic import BaseModel, ValidationError

from olg.errors import InputError, suggest
from olg.files import json_text, plain_json, save_file
from olg.notes import codes, restored_notes, stored_notes
from olg.report.document import (
    PICTURE_FORMATS,
    Block,
    Bullets,
    Chart,
    Code,
    Document,
    Picture,
    Section,
    Table,
)
from olg.report.glossary import Glossary
from olg.report.wording import heading, listed
from olg.results.csv_tables import damaged
from olg.results.folder import (
    EDITED,
    SUMMARY_FILE,
    check_report_path,
    edit_notes,
    folder_files,
    inside,
    read_manifest,
    read_stored,
    read_tables,
    stamp,
    write_folder,
)

STUDY_FILE = "study.json"
REPORT_NAMES = {"html": "report.html", "xlsx": "report.xlsx", "latex": "latex", "pdf": "report.pdf"}
_MOST_ROWS = 200  # in a report
_MOST_ROWS_AT_A_GLANCE = 60  # in the terminal, and unfolded on a page
_FEWEST_ROWS_TO_SORT = 6


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What a study found. All text is plain, and each format escapes it.

    - `tables` are saved as NAME.csv without their index, and `summary` as summary.json.
    - `figures` come from `olg.report.charts`, or are functions that return a matplotlib figure.
    - The report opens with `sentences`, and then shows the figures and tables that have `captions`,
      in that order. With no captions it shows them all. `data_only` names tables to leave out
      although a figure has the same name, and `hidden_columns` are left to the CSV files.
    - The terminal shows the `brief` tables, by default all those in the report that are short.
    - Headings and formats come from the glossary. `labels`, `formats` and `names` are for those
      that depend on the run: see `Glossary`.
    - `json_tables` names the tables that `--json` adds to the summary, by their keys there.
    - `inputs` are text files by name, and `command` repeats the study from inside its folder.
    - Any `failures` are printed last, and end the command with status 1.

    A subclass with a layout of its own overrides `_document`.
    """

    _picture_formats: ClassVar[Sequence[str]] = PICTURE_FORMATS

    kind: str = ""
    title: str = ""
    sentences: Sequence[str] = ()
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    captions: Mapping[str, str] = field(default_factory=dict)
    summary: Mapping[str, Any] = field(default_factory=dict)
    notes: Sequence[str] = ()
    figures: Mapping[str, Any] = field(default_factory=dict)
    brief: Sequence[str] | None = None
    data_only: Sequence[str] = ()
    hidden_columns: Sequence[str] = ()
    labels: Mapping[str, str] = field(default_factory=dict)
    formats: Mapping[str, str] = field(default_factory=dict)
    names: Mapping[str, str] = field(default_factory=dict)
    json_tables: Mapping[str, str] = field(default_factory=dict)
    inputs: Mapping[str, str] = field(default_factory=dict)
    command: str = ""
    failures: Sequence[str] = ()

    def __post_init__(self) -> None:
        for name in (*self.tables, *self.figures, *self.inputs):
            if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.@-]*", name):
                raise InputError(f"{name!r} cannot name a file. Use letters, digits, _ and -.")
        notes = list(dict.fromkeys(self.notes))
        vars(self).update(
            notes=notes,
            summary={**stamp(self.kind), **self.summary, **stored_notes(notes)},
            figures={
                n: f if isinstance(f, Picture) else Picture(f) for n, f in self.figures.items()
            },
        )

    def __getattr__(self, name: str) -> pd.DataFrame:
        """Each table is an attribute too."""
        if name not in vars(self).get("tables", ()):
            raise AttributeError(f"This result has no attribute or table '{name}'.")
        return self.tables[name]

    def __getitem__(self, key: str) -> Any:
        """A figure of the summary."""
        return self.summary[key]

    def __repr__(self) -> str:
        sentences = (textwrap.fill(sentence, 100) for sentence in self.document().sentences)
        return "\n".join([self.document().title, *sentences])

    def _repr_html_(self) -> str:
        from olg.report.page import notebook_view

        return notebook_view(self.document())

    @property
    def edits(self) -> list[str]:
        """The notes that name a saved file which was edited after the run."""
        return [note for note in self.notes if codes([note]) == [EDITED]]

    @cached_property
    def glossary(self) -> Glossary:
        """The words for this result's keys."""
        return Glossary(self.labels, self.formats, self.names)

    def plot(self, name: str | None = None) -> Any:
        """A figure, by default the first. A notebook shows it; `.data("pdf")` is its file."""
        if not self.figures:
            raise InputError("This study has no figures.")
        if name is not None and name not in self.figures:
            raise InputError(f"There is no figure '{name}'. {suggest(name, self.figures)}")
        return self.figures[name or next(iter(self.figures))]

    def to_json(self) -> Any:
        """What `--json` prints."""
        rows = {key: self.tables[name].to_dict("records") for key, name in self.json_tables.items()}
        return plain_json({**self.summary, **rows})

    def save(self, folder: str | Path) -> None:
        """Write the whole result folder, with report.html, or nothing."""
        write_folder(folder, self.files())

    def files(self) -> dict[str, bytes]:
        """The content of its folder, by file name."""
        layout = {key: getattr(self, key) for key in _Layout.model_fields}
        layout |= {"figures": list(self.figures), "inputs": list(self.inputs)}
        texts = {STUDY_FILE: json_text(stamp(self.kind) | layout | stored_notes(self.notes))}
        return self._files({**self.inputs, **texts, **self._drawn(self.figures)})

    def _files(self, others: Mapping[str, str | bytes]) -> dict[str, bytes]:
        return folder_files(
            self.kind, self.tables, {**others, SUMMARY_FILE: json_text(self.summary)}
        )

    def _drawn(self, figures: Mapping[str, Picture]) -> dict[str, bytes]:
        """The figures' files, and the page."""
        files = {
            f"figures/{name}.{suffix}": picture.data(suffix)
            for name, picture in figures.items()
            for suffix in self._picture_formats
        }
        page = Path(REPORT_NAMES["html"])
        return files | {page.name: report_files(self, page, "html")[page]}

    def write_report(self, path: str | Path, format: str = "html") -> list[Path]:
        """Write an html, xlsx or pdf file, or a folder for latex. Returns the files, main first.

        A file there that olg did not write as it stands is first copied, with a note.
        """
        files = report_files(self, Path(path), format)
        for file in files:
            check_report_path(file)
        for file, content in files.items():
            save_file(file, content)
        return list(files)

    def document(self) -> Document:
        """The one layout, for the terminal, the reports and the workbench. It is made once.

        It opens with any edits, as they bear on every figure in it.
        """
        if "_laid_out" not in vars(self):
            document = self._document()
            vars(self)["_laid_out"] = replace(
                document, sentences=[*self.edits, *document.sentences]
            )
        return vars(self)["_laid_out"]

    def _document(self) -> Document:
        captions = self.captions or {name: heading(name) for name in (*self.figures, *self.tables)}
        results: list[Block] = []
        for name, caption in captions.items():
            if name in self.figures:
                results.append(Chart(name, caption, self.figures[name]))
            if name in self.tables and name not in self.data_only and len(self.tables[name]):
                is_first = not any(isinstance(block, Table) for block in results)
                results.append(self._table(name, caption, is_first))
        files = [*(f"{name}.csv" for name in self.tables), *self.inputs, SUMMARY_FILE]
        record: list[Block] = [f"The result folder holds {listed(files)}."]
        if self.command:
            where = " from inside that folder" if ".toml" in self.command else ""
            record += [f"To run it again{where}:", Code(self.command)]
        sections = [
            Section("Results", results),
            *notes_section(self.notes),
            Section("Files", record, about_the_folder=True),
        ]
        subtitle = f"olg {self.summary['olg_version']}"
        return Document(self.title, subtitle, self.sentences, sections, self.tables)

    def _table(self, name: str, caption: str, is_first: bool) -> Table:
        hidden = [column.removeprefix(f"{name}.") for column in self.hidden_columns]
        frame = self.tables[name].drop(columns=hidden, errors="ignore")
        is_long = len(frame) > _MOST_ROWS_AT_A_GLANCE
        cut = f"The first {_MOST_ROWS} of {len(frame):,} rows; {name}.csv has them all."
        return self.glossary.table(
            name,
            caption,
            frame.head(_MOST_ROWS),
            note=cut if len(frame) > _MOST_ROWS else "",
            folded=is_long and not is_first,
            sortable=len(frame) >= _FEWEST_ROWS_TO_SORT and "figure" not in frame,
            brief=not is_long if self.brief is None else name in self.brief,
        )


def notes_section(notes: Sequence[str]) -> list[Section]:
    """A report's section of notes, if there are any."""
    return [Section("Notes", [Bullets(notes)])] if notes else []


class _Layout(BaseModel):
    """What study.json holds. Those with defaults are missing in early folders."""

    title: str
    command: str
    sentences: list[str]
    notes: list[str]
    captions: dict[str, str]
    labels: dict[str, str]
    formats: dict[str, str]
    figures: list[str]
    inputs: list[str]
    names: dict[str, str] = {}
    data_only: list[str] = []
    hidden_columns: list[str] = []
    brief: list[str] | None = None


def load_study(folder: str | Path) -> Result:
    """Read back a folder that `Result.save` wrote."""
    folder = Path(folder)
    manifest = read_manifest(folder)
    stored = read_stored(folder / STUDY_FILE)
    try:
        layout = _Layout.model_validate(stored)
    except ValidationError as error:
        key = error.errors()[0]["loc"][0]
        raise damaged(folder / STUDY_FILE, f"its {key} cannot be read") from None
    files = [SUMMARY_FILE, STUDY_FILE, *(f"{name}.csv" for name in manifest["tables"])]

    def read(name: str) -> bytes:
        files.append(name)
        try:
            return inside(folder, name).read_bytes()
        except OSError as error:
            raise damaged(folder / name, error) from None

    return Result(
        manifest["kind"],
        tables=read_tables(folder, manifest),
        summary=read_stored(folder / SUMMARY_FILE),
        inputs={name: read(name).decode(errors="replace") for name in layout.inputs},
        figures={
            name: Picture({suffix: read(f"figures/{name}.{suffix}") for suffix in PICTURE_FORMATS})
            for name in layout.figures
        },
        notes=[*restored_notes(stored), *edit_notes(folder, manifest, files)],
        **layout.model_dump(exclude={"inputs", "figures", "notes"}),
    )


def check_format(format: str) -> None:
    """Refuse a format that olg does not write."""
    if format not in REPORT_NAMES:
        hint = suggest(format, REPORT_NAMES)
        allowed = f"Use {', '.join(REPORT_NAMES)}. " if hint.startswith("Did") else ""
        raise InputError(f"Unknown report format '{format}'. {allowed}{hint}")


def report_files(result: Result, path: Path, format: str, alone: bool = False) -> dict[Path, bytes]:
    """What a report at `path` consists of, main file first. Each writer is imported late.

    A reader who gets it `alone`, as a PDF's does, is told nothing of a result folder.
    """
    check_format(format)
    document = result.document()
    if alone or format == "pdf":
        kept = [section for section in document.sections if not section.about_the_folder]
        document = replace(document, sections=kept)
    if format == "html":
        from olg.report.page import page

        # A page shows a format that is saved anyway, since each takes a drawing of its own.
        pictures = "svg" if "svg" in result._picture_formats else "png"
        return {path: page(document, pictures).encode()}
    if format == "xlsx":
        from olg.report.workbook import workbook

        return {path: workbook(document, result.kind)}
    if format == "pdf":
        from olg.report.pdf import pdf

        return {path: pdf(document)}
    from olg.report.latex import latex_files

    return {path / name: content for name, content in latex_files(document).items()}
