"""Options of the commands that solve many runs."""

import os
from collections.abc import Iterable
from typing import Annotated

import typer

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
