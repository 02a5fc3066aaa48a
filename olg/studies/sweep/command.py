"""olg sweep."""

from typing import Annotated, Any

import typer

import olg
from olg.errors import notify
from olg.progress import Progress
from olg.studies.commands import MANY_RUNS, Answer, NoRange, split_commas, takes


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
    plans: Annotated[
        list[str] | None,
        typer.Option(
            metavar="all|TX-TRS,OK",
            help="Plans, in place of the 50 states: `all`, names from `olg plans`, a state's code "
            "for its plans, files or folders.",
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
    no_range: NoRange = False,
    **options: Any,
) -> Answer:
    """Price reforms in many states or plans, in parallel. With --out, run it again to resume."""
    from olg.studies.sweep import brief
    from olg.studies.sweep.plan import parse_variations

    out, options["progress"] = options["out"], _keeping_news(options["progress"])
    for name, given in (("states", states), ("plans", plans)):
        options[name] = None if given is None else split_commas(given)
    try:
        result = olg.sweep(
            split_commas(reforms), vary=parse_variations(vary), ranges=not no_range, **options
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
