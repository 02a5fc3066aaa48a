"""olg cost."""

from typing import Annotated, Any

import typer

import olg
from olg.studies.commands import Answer, Unfitted, takes


@takes("settings", "seed", "out", "progress")
def cost(
    plan: Annotated[
        str, typer.Argument(metavar="PLAN", help="A plan such as TX-TRS@2024, or a plan file.")
    ],
    reforms: Annotated[
        list[str] | None,
        typer.Argument(metavar="[REFORM]...", help="Names from `olg reforms`, or files: one bill."),
    ] = None,
    unfitted: Unfitted = False,
    **options: Any,
) -> Answer:
    """The fiscal note: what a bill costs, beside current law."""
    from olg.studies.cost.words import brief

    note = olg.cost(plan, reforms or None, unfitted=unfitted, **options)
    return Answer(note, list(brief(note)))
