"""olg report."""

from pathlib import Path
from typing import Annotated

import typer


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that --out wrote.")],
    format: Annotated[
        str, typer.Option("--format", metavar="FORMAT", help="html, xlsx, latex or pdf.")
    ] = "html",
    out: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="Write this file (for latex, folder) instead of in DIR."),
    ] = None,
) -> None:
    """Rebuild a report from saved results, without solving, and print its path."""
    from olg.studies.saved import write_report

    print(write_report(folder, format.lower(), out))
