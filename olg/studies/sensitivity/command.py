"""olg sensitivity."""

from typing import Annotated

import typer

from olg.cli import options, parallel
from olg.report.terminal import print_notes, progress_display


def sensitivity(
    state: options.State,
    reform: options.ReformName,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=A,B",
            help="Your own values for an input, or a further key of the economy or of a lever; "
            "may be repeated.",
        ),
    ] = None,
    settings: options.Set = None,
    accuracy: options.Accuracy = "standard",
    workers_only: options.WorkersOnly = False,
    seed: options.Seed = 0,
    workers: parallel.Workers = None,
    scheduler: parallel.Scheduler = None,
    out: options.Out = None,
    json: options.Json = False,
) -> None:
    """Vary the uncertain inputs one at a time, and see which signs hold. --out draws the chart."""
    from olg.inputs.loading import parse_settings
    from olg.studies.sensitivity.run import sensitivity as run
    from olg.studies.sweep.plan import parse_variations

    with progress_display() as progress:
        study = run(
            state,
            reform,
            vary=parse_variations(vary),
            settings=parse_settings(settings),
            accuracy=accuracy,
            workers_only=workers_only,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            out=out,
            progress=progress,
        )
    parallel.show_study(study, "cases", ["input", "value"], json, out)
    if out is None and not json:
        print_notes(["For the tornado chart, add --out DIR."])


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(sensitivity)
