"""olg preferences."""

from pathlib import Path
from typing import Annotated, Any

import typer

import olg
from olg.studies.commands import Answer, takes


@takes("out", "progress")
def preferences(
    fit: Annotated[
        bool, typer.Option("--fit", help="Fit patience to wealth by age again. --out plots it.")
    ] = False,
    survey: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Fit to your own medians by age.")
    ] = None,
    **options: Any,
) -> Answer:
    """List the named sets of preferences, or fit them again."""
    study = olg.preference_sets(fit=fit, survey=survey, **options)
    return Answer(study, [study.title, *study.sentences, *study._document().tables])
