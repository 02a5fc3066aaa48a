"""olg evaluate."""

from typing import Annotated

import typer

from olg.cli import options
from olg.report.terminal import print_json, print_notes, progress_display


def evaluate(
    state: options.State,
    reform: options.ReformName,
    settings: options.Set = None,
    accuracy: options.Accuracy = "standard",
    check: Annotated[
        bool, typer.Option("--check", help="Solve again finer, and print each figure's error.")
    ] = False,
    workers_only: options.WorkersOnly = False,
    seed: options.Seed = 0,
    out: options.Out = None,
    json: options.Json = False,
) -> None:
    """Price a reform: who gains, who loses, and by how much."""
    from olg.inputs.loading import load_economy, load_reform, parse_settings

    economy, levers = load_economy(state, parse_settings(settings)), load_reform(reform)

    from olg.studies.evaluate import evaluate as run
    from olg.studies.evaluation.brief import print_evaluation

    with progress_display() as progress:
        result = run(
            economy,
            levers,
            accuracy=accuracy,
            workers_only=workers_only,
            check=check,
            seed=seed,
            out=out,
            progress=progress,
        )
    if json:
        print_json(result.summary)
    else:
        print_evaluation(result)
    print_notes([*result.notes, *([f"Saved in {out}; open {out / 'report.html'}."] if out else [])])


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(evaluate)
