"""A sweep in brief: its gains, its runs' notes and its failures."""

import re
from collections.abc import Iterator
from typing import Any

from olg.report.document import Table
from olg.report.numbers import GAIN, cell_text, printable
from olg.results.folder import SUMMARY_FILE, read_stored
from olg.studies.evaluation.notes import GAINS_IN_DOUBT, warnings_among
from olg.studies.sweep.cases import case_label
from olg.studies.sweep.result import Sweep

_MOST_ROWS, _MOST_FAILURES, _MOST_NOTES, _MOST_PLACES = 200, 20, 20, 12


def gains(result: Sweep, saved: bool) -> Iterator[str | Table]:
    varied, welfare = result.summary["varied"], result.welfare
    done = [run for run in result.summary["runs"] if run["status"] == "done"]
    shown = done[:_MOST_ROWS] if saved else done
    figures = welfare[["public", "private", "statewide"]].to_numpy()
    rows = [
        [run["state"], run["reform"], *(str(run["settings"].get(key, "")) for key in varied)]
        + [cell_text(gain, GAIN) for gain in row]
        for run, row in zip(shown, figures, strict=False)
    ]
    if rows:
        header = ["State", "Reform", *varied, "Public", "Private", "Statewide"]
        yield Table(
            "",
            "Gain of today's workers, % of consumption",
            header,
            rows,
            text_columns=2 + len(varied),
        )
    if len(shown) < len(done):
        yield (f"The first {len(shown)} of {len(done):,} rows; welfare.csv has them all.")


def run_notes(result: Sweep) -> list[str]:
    """The runs' own notes, each once, with the runs that it is about. No warning is cut."""
    # Notes alike but for their figures, by place.
    plain: dict[str, dict[str, str]] = {}
    warnings: dict[str, dict[str, str]] = {}
    for run in result.summary["runs"]:
        if run["status"] == "done":
            for note in read_stored(result.folder / run["folder"] / SUMMARY_FILE)["notes"]:
                groups, place = plain, f"{run['state']} {run['reform']}"
                if note.startswith("Calibration:"):
                    groups, place = warnings, run["state"]
                    note = "See `olg show` for cautions on the calibration."
                elif warnings_among([note]):
                    groups, place = warnings, f"{run['state']} {case_label(run)}"
                kind = re.sub(rf"[\d.]+%|(?<=^{GAINS_IN_DOUBT}).*", "", note)
                groups.setdefault(kind, {}).setdefault(place, note)
    notes = [_placed(group) for group in plain.values()]
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [f"{len(notes) - _MOST_NOTES} more notes are in the runs' results."]
    return [*notes, *map(_placed, warnings.values())]


def _placed(group: dict[str, str]) -> str:
    places, texts = list(group), list(group.values())
    more = f" and {len(places) - _MOST_PLACES} more" if len(places) > _MOST_PLACES else ""
    whose = f" (Figures are for {places[0]}.)" if len(set(texts)) > 1 else ""
    return f"{', '.join(places[:_MOST_PLACES])}{more}: {texts[0]}{whose}"


def failures(runs: list[dict[str, Any]]) -> Iterator[str]:
    """A line for each run that failed, and their count."""
    failed = [run for run in runs if run["status"] != "done"]
    for run in failed[:_MOST_FAILURES]:
        settings = "".join(f", {key}={value}" for key, value in run["settings"].items())
        line = f"Failed: {run['state']}, {run['reform']}{settings}: {run['error']}"
        yield printable(line)
    if failed:
        rest = "; --json and sweep.json list them all" if len(failed) > _MOST_FAILURES else ""
        yield (f"olg: {len(failed)} of {len(runs)} runs failed{rest}.")
