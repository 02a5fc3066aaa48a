"""olg matrix."""

from typing import Annotated

import typer

from olg.cli import options, parallel
from olg.report.terminal import progress_display


def matrix(
    state: options.State,
    reform: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A,B",
            help="Reforms or files, or `all`; by default close-plan, cola-freeze and "
            "discount-rate-cut.",
        ),
    ] = None,
    policy: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A,B",
            help="Funding policies, such as arc,two_gap or smoothing:smoothing_years=10; may be "
            "repeated. By default all of them.",
        ),
    ] = None,
    against: Annotated[
        str,
        typer.Option(
            metavar="policy|today",
            help="Compare with no reform under the same policy, or under today's policy.",
        ),
    ] = "policy",
    settings: options.Set = None,
    accuracy: options.Accuracy = "standard",
    workers_only: options.WorkersOnly = False,
    seed: options.Seed = 0,
    workers: parallel.Workers = None,
    scheduler: parallel.Scheduler = None,
    out: options.Out = None,
    json: options.Json = False,
) -> None:
    """Price each reform under each funding policy, in one table."""
    from olg.inputs.loading import parse_settings
    from olg.studies.matrix.run import matrix as run

    with progress_display() as progress:
        study = run(
            state,
            None if reform is None else parallel.split_commas(reform),
            policy,
            against=against,
            settings=parse_settings(settings),
            accuracy=accuracy,
            workers_only=workers_only,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            out=out,
            progress=progress,
        )
    parallel.show_study(study, "welfare", ["reform", "policy"], json, out)


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(matrix)
