"""olg sweep."""

from typing import Annotated, Any

import typer

import olg
from olg.errors import notify
from olg.progress import Progress
from olg.studies.commands import MANY_RUNS, Answer, split_commas, takes


@takes(*MANY_RUNS)
def sweep(
    reforms: Annotated[
        list[str],
        typer.Argument(metavar="REFORM...", help="Names from `olg reforms`, or reform files."),
    ],
    states: Annotated[
        list[str] | None,
        typer.Option(
            metavar="OK,RI",
            help="States, economy files or folders of them; by default the 50 states.",
        ),
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=A,B,C",
            help="Values for a key of the economy (plan.discount_rate) or of a lever "
            "(close_plan.dc_rate); may be repeated.",
        ),
    ] = None,
    **options: Any,
) -> Answer:
    """Price reforms in many states, in parallel. With --out, run it again to resume."""
    from olg.studies.sweep import brief
    from olg.studies.sweep.plan import parse_variations

    out, options["progress"] = options["out"], _keeping_news(options["progress"])
    places = None if states is None else split_commas(states)
    try:
        result = olg.sweep(
            split_commas(reforms), states=places, vary=parse_variations(vary), **options
        )
    except KeyboardInterrupt:
        if out is not None:
            notify(f"Finished runs are kept in {out}. The same command resumes.")
        raise
    failures = list(brief.failures(result.summary["runs"]))
    return Answer(result, list(brief.gains(result, bool(out))), brief.run_notes(result), failures)


def _keeping_news(progress: Progress) -> Progress:
    """A progress bar would wipe at once what was reused, and why the rest is solved again."""

    def report(step: str, done: int, total: int) -> None:
        if step.startswith("Reusing") or " again, " in step:
            notify(f"{step}.")
        else:
            progress(step, done, total)

    return report
