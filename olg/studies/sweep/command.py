"""olg sweep."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from olg.cli import options, parallel
from olg.progress import Progress
from olg.report.terminal import print_json, print_notes, print_table, progress_display

if TYPE_CHECKING:
    from olg.studies.sweep.result import Sweep

_MOST_ROWS, _MOST_FAILURES, _MOST_NOTES, _MOST_PLACES = 200, 20, 20, 12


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
    settings: options.Set = None,
    accuracy: options.Accuracy = "standard",
    workers_only: options.WorkersOnly = False,
    seed: options.Seed = 0,
    workers: parallel.Workers = None,
    scheduler: parallel.Scheduler = None,
    out: options.Out = None,
    json: options.Json = False,
) -> None:
    """Price reforms in many states, in parallel. With --out, run it again to resume."""
    from olg.inputs.loading import parse_settings
    from olg.studies.sweep.plan import parse_variations
    from olg.studies.sweep.run import sweep as run

    with _saying_how_to_resume(out), progress_display() as progress:
        result = run(
            parallel.split_commas(reforms),
            states=None if states is None else parallel.split_commas(states),
            vary=parse_variations(vary),
            settings=parse_settings(settings),
            accuracy=accuracy,
            workers_only=workers_only,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            out=out,
            progress=_keeping_news(progress),
        )
    if json:
        print_json({**result.summary, "welfare": result.welfare.to_dict("records")})
    else:
        _print_welfare(result, saved=out is not None)
    saved = [f"Saved in {out}; open {out / 'report.html'}."] if out else []
    print_notes([*result.notes, *_run_notes(result), *saved])
    _report_failures(result.summary["runs"])


@contextmanager
def _saying_how_to_resume(out: Path | None) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        if out is not None:
            print_notes([f"Finished runs are kept in {out}. The same command resumes."])
        raise


def _keeping_news(progress: Progress) -> Progress:
    """A progress bar would wipe at once what was reused, and why the rest is solved again."""

    def report(step: str, done: int, total: int) -> None:
        if step.startswith("Reusing") or " again, " in step:
            print_notes([f"{step}."])
        else:
            progress(step, done, total)

    return report


def _print_welfare(result: "Sweep", saved: bool) -> None:
    from olg.report.numbers import GAIN, cell_text

    varied, welfare = result.summary["varied"], result.welfare
    done = [run for run in result.summary["runs"] if run["status"] == "done"]
    shown = done[:_MOST_ROWS] if saved else done
    gains = welfare[["public", "private", "statewide"]].to_numpy()
    rows = [
        [run["state"], run["reform"], *(str(run["settings"].get(key, "")) for key in varied)]
        + [cell_text(gain, GAIN) for gain in row]
        for run, row in zip(shown, gains, strict=False)
    ]
    if rows:
        header = ["State", "Reform", *varied, "Public", "Private", "Statewide"]
        print_table("Gain of today's workers, % of consumption", header, rows, 2 + len(varied))
    if len(shown) < len(done):
        print(f"The first {len(shown)} of {len(done):,} rows; welfare.csv has them all.")


def _run_notes(result: "Sweep") -> list[str]:
    """The runs' own notes, each once, with the runs that it is about."""
    from olg.results.folder import SUMMARY_FILE, read_stored

    groups: dict[str, dict[str, str]] = {}  # notes alike but for a percentage, by place
    for run in result.summary["runs"]:
        if run["status"] == "done":
            for note in read_stored(result.folder / run["folder"] / SUMMARY_FILE)["notes"]:
                if note.startswith("Calibration:"):
                    place, note = run["state"], "See `olg show` for cautions on the calibration."
                else:
                    place = f"{run['state']} {run['reform']}"
                groups.setdefault(re.sub(r"[\d.]+%", "", note), {}).setdefault(place, note)
    notes = []
    for group in groups.values():
        places, texts = list(group), list(group.values())
        more = f" and {len(places) - _MOST_PLACES} more" if len(places) > _MOST_PLACES else ""
        whose = f" (Figures are for {places[0]}.)" if len(set(texts)) > 1 else ""
        notes.append(f"{', '.join(places[:_MOST_PLACES])}{more}: {texts[0]}{whose}")
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [f"{len(notes) - _MOST_NOTES} more notes are in the runs' results."]
    return notes


def _report_failures(runs: list[dict[str, Any]]) -> None:
    from olg.report.numbers import printable

    failed = [run for run in runs if run["status"] != "done"]
    for run in failed[:_MOST_FAILURES]:
        settings = "".join(f", {key}={value}" for key, value in run["settings"].items())
        line = f"Failed: {run['state']}, {run['reform']}{settings}: {run['error']}"
        print(printable(line), file=sys.stderr)
    if failed:
        rest = "; --json and sweep.json list them all" if len(failed) > _MOST_FAILURES else ""
        print(f"olg: {len(failed)} of {len(runs)} runs failed{rest}.", file=sys.stderr)
        raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(sweep)
