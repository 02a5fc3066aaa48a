"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

State = Annotated[
    str, typer.Argument(metavar="STATE", help="A state such as OK or RI@2010, or an economy file.")
]
ReformName = Annotated[
    str, typer.Argument(metavar="REFORM", help="A name from `olg reforms`, or a reform file.")
]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="SECTION.KEY=VALUE", help="Change the economy; may be repeated."),
]
Accuracy = Annotated[str, typer.Option(metavar="LEVEL", help="draft, standard or fine.")]
WorkersOnly = Annotated[
    bool, typer.Option("--workers-only", help="Count only today's workers, which is faster.")
]
Seed = Annotated[int, typer.Option(help="Seed of the simulations.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Save the results in this folder.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]
