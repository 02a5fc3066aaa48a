"""Options that several commands share. A study's own are in olg/studies/study.py."""

from typing import Annotated

import typer

Json = Annotated[bool, typer.Option("--json", help="Print one JSON value instead of tables.")]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="SECTION.KEY=VALUE",
        help="Change the economy under both laws; may be repeated. A value is read as TOML, or "
        "else as text. A list is replaced whole.",
    ),
]
Unfitted = Annotated[
    bool, typer.Option("--unfitted", help="Turn off the factors that scale a plan to its report.")
]
Year = Annotated[
    int | None, typer.Option(help="Roll the plan forward to the end of this fiscal year.")
]
Returns = Annotated[
    list[str] | None,
    typer.Option(
        metavar="2025=0.1,...",
        help="What the fund earned in the years that the plan is rolled through.",
    ),
]
