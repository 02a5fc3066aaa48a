"""What the commands that solve many runs share."""

import os
import shutil
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from olg.report.terminal import print_json, print_notes, print_paragraph, print_table

if TYPE_CHECKING:
    from olg.results.study import Study

_FULL_WIDTH = 130  # columns in which every measure fits

Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Processes to use; by default one for each core.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")
]


def split_commas(arguments: Iterable[str]) -> list[str]:
    """Names given one by one or with commas between. A path may have a comma of its own."""
    names = []
    for argument in arguments:
        parts = [argument] if os.path.exists(argument) else argument.split(",")
        names += [part.strip() for part in parts if part.strip()]
    return names


def show_study(study: "Study", table: str, names: list[str], json: bool, out: Path | None) -> None:
    """Print a study of many runs, whose `names` columns tell its rows apart. Fail if a run did."""
    from olg.report.numbers import printable
    from olg.studies.headlines import legend

    frame = study.tables[table]
    if json:
        print_json(study.summary)
    else:
        measures = [column for column in frame if column in study.formats]
        narrow = sys.stdout.isatty() and shutil.get_terminal_size().columns < _FULL_WIDTH
        title = printable(study.title)
        for part in filter(None, [measures[:3], measures[3:]] if narrow else [measures]):
            headings = ["\n".join(study.labels[column].rsplit(", ", 1)) for column in part]
            header = [*map(str.capitalize, names), *(h.replace(" ", "\n") for h in headings)]
            rows = [_cells(row, names, part, study.formats) for row in frame.to_dict("records")]
            print_table(title, header, rows, len(names))
            title = "Everyone else"
        print_paragraph(legend(study.summary["workers_only"]))
        print()
        for sentence in study.sentences:
            print_paragraph(printable(sentence))
    print_notes([*study.notes, *([f"Saved in {out}; open {out / 'report.html'}."] if out else [])])
    if failed := int((frame["status"] == "failed").sum()):
        print(f"olg: {failed} of {len(frame)} runs failed; the notes say why.", file=sys.stderr)
        raise typer.Exit(1)


def _cells(
    row: Mapping[str, Any], names: list[str], measures: list[str], formats: Mapping[str, str]
) -> list[str]:
    from olg.report.numbers import cell_text

    gains = [cell_text(row[column], formats[column]) for column in measures]
    if row["status"] not in ("done", "current"):
        gains = [row["status"], *[""] * (len(measures) - 1)]
    return [*(cell_text(row[name]) for name in names), *gains]
