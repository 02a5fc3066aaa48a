"""olg replicate."""

from pathlib import Path
from typing import Annotated, Any

import typer

import olg
from olg.studies.commands import Answer, takes


@takes("progress")
def replicate(
    paper: Annotated[
        str,
        typer.Argument(
            metavar="PAPER",
            help="actuaries, pandolfo-winkelmann-2020, costrell-2018, costrell-mcgee-2022, "
            "biggs-2014 or draine-2022.",
        ),
    ],
    ppd: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Public Plans Data, for costrell-mcgee-2022."),
    ] = None,
    paths: Annotated[int | None, typer.Option(help="Paths, for a paper that simulates.")] = None,
    seed: Annotated[int | None, typer.Option(help="Seed, for a paper that simulates.")] = None,
    smoothing_years: Annotated[
        int | None, typer.Option(help="Years of asset smoothing, for biggs-2014.")
    ] = None,
    **options: Any,
) -> Answer:
    """Recompute a paper's figures and compare them with the published ones."""
    from olg.papers.brief import brief

    result = olg.replicate(
        paper, ppd=ppd, paths=paths, seed=seed, smoothing_years=smoothing_years, **options
    )
    return Answer(result, list(brief(result.title, result.rows)))
