"""What commands print: tables and JSON on standard output, progress and notes on standard error."""

import json
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from olg.files import plain_json
from olg.progress import Progress


def print_table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1
) -> None:
    """Print formatted cells. The first `text_columns` are left-aligned and may wrap."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for position, name in enumerate(header):
        justify: Any = "left" if position < text_columns else "right"
        table.add_column(Text(name), justify=justify, overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    console = Console(width=None if sys.stdout.isatty() else 160, highlight=False)
    console.print(Text(f"\n{title}", style="bold"))
    console.print(table)


def print_paragraph(text: str) -> None:
    """Print prose, wrapped."""
    print(textwrap.fill(text, 100, break_on_hyphens=False, break_long_words=False))


def print_notes(notes: Iterable[str]) -> None:
    """Print remarks about the inputs or results."""
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)


def print_json(value: Any) -> None:
    """Print one JSON value. Numbers that are not finite become null."""
    print(json.dumps(plain_json(value), indent=1, allow_nan=False))


@contextmanager
def progress_display() -> Iterator[Progress]:
    """Yield `report(step, done, total)`: a bar on a terminal, and a few lines in a log."""
    if not sys.stderr.isatty():
        yield _log_progress()
        return

    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeElapsedColumn(),
    )
    with bars.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=None)
        yield lambda step, done, total: bar.update(
            task, description=step, completed=done, total=total
        )


def _log_progress() -> Progress:
    last: tuple[str, int] | None = None

    def report(step: str, done: int, total: int) -> None:
        nonlocal last
        stage = (step, 10 * done // max(total, 1))
        if stage != last:
            last = stage
            print(f"[{done}/{total}] {step}", file=sys.stderr, flush=True)

    return report
