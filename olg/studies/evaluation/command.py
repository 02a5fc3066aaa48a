"""olg evaluate."""

from typing import Annotated, Any

import typer

import olg
from olg.studies.commands import SOLVING, Answer, ReformName, State, takes


@takes(*SOLVING, "workers_only")
def evaluate(
    state: State,
    reform: ReformName,
    check: Annotated[
        bool, typer.Option("--check", help="Solve again finer, and print each figure's error.")
    ] = False,
    **options: Any,
) -> Answer:
    """Price a reform: who gains, who loses, and by how much."""
    from olg.inputs.loading import load_economy, load_reform

    # Bad input should not wait for the solver's imports.
    economy = load_economy(state, options.pop("settings"), preferences=options.pop("preferences"))
    levers = load_reform(reform)

    from olg.studies.evaluation.brief import brief

    result = olg.evaluate(economy, levers, check=check, **options)
    return Answer(result, list(brief(result)))
