"""What a sweep's report says."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from olg.report.document import Block, Bullets, Chart, Document, Explorer, Picture, Section, Table
from olg.report.numbers import GAIN, NEGLIGIBLE
from olg.studies.evaluation import words
from olg.studies.evaluation.findings import change, outcome
from olg.studies.sweep.cases import DRIVERS, GROUPS, Case, case_label
from olg.studies.sweep.state_tiles import tiles

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TEMPLATES = Path(__file__).parent / "templates"
_SCRIPTS = ("plots.js", "explorer.js")
_CASES_IN_OPENING, _CASES_IN_PRINT = 4, 20
_SECTORS = ("public", "private")
_ASSOCIATION = (
    "These figures come from each run's saved inputs and results. They move together, so a "
    "correlation does not isolate a cause; to do that, sweep one state with --vary."
)


def draw(name: str, *arguments: Any) -> "Figure":
    """One figure. The page needs none, and so never imports matplotlib."""
    from olg.studies.sweep import figures

    return getattr(figures, name)(*arguments)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _spread(case: Case, group: str) -> str:
    gains, who = case.gains(group), GROUPS[group]
    if np.abs(gains).max() < NEGLIGIBLE or len(gains) == 1:
        where = f"in {case.runs[0].state}" if len(gains) == 1 else "anywhere"
        return f"{who} {outcome(gains[0])} {where}."
    counts = {"gain": (gains >= NEGLIGIBLE).sum(), "lose": (gains <= -NEGLIGIBLE).sum()}
    tally = " and ".join(f"{verb} in {_count(n, 'state')}" for verb, n in counts.items() if n)
    low, high = (case.runs[int(at)].state for at in (gains.argmin(), gains.argmax()))
    return f"{who} {tally}, from {change(gains.min())} in {low} to {change(gains.max())} in {high}."


def _case_sentence(case: Case) -> str:
    public, private = (_spread(case, sector) for sector in _SECTORS)
    return f"Under {case.label}, {public[0].lower()}{public[1:]} {private}"


def _opening(summary: Mapping[str, Any], cases: list[Case]) -> list[str]:
    said = [_case_sentence(case) for case in cases[:_CASES_IN_OPENING]]
    if len(cases) > _CASES_IN_OPENING:
        said.append(f"Below are all {len(cases):,} combinations of reform and settings.")
    scope = "were not counted" if summary["workers_only"] else "are in each state's detail"
    if cases:
        said.append(
            f"{words.UNIT} These are today's workers; retirees and later generations {scope}."
        )
    if failed := sum(run["status"] != "done" for run in summary["runs"]):
        said.append(
            f"{failed:,} of {_count(len(summary['runs']), 'run')} failed or did not finish."
        )
    if doubtful := sum(not run.clean for case in cases for run in case.runs):
        said.append(f"Some accuracy checks failed in {_count(doubtful, 'run')}.")
    return said


def _overview(cases: list[Case]) -> Table:
    rows = [
        [case.label, len(case.runs), *(float(np.median(case.gains(group))) for group in GROUPS)]
        for case in cases
    ]
    header = ["Reform", "States", "Public", "Private", "Statewide"]
    caption = "Gain of today's workers in the median state, %"
    return Table("reforms", caption, header, rows, ["", "d", GAIN, GAIN, GAIN], sortable=True)


def _case_section(number: int, case: Case, workers_only: bool) -> Section:
    columns = {group: group.capitalize() for group in GROUPS}
    if not workers_only:
        columns |= {"retirees": "Retirees", "later": "Later generations"}
    rows = [[run.state, *(run.gains[key] for key in columns)] for run in case.runs]
    formats = ["", *("+$" if key == "later" else GAIN for key in columns)]
    blocks: list[Block] = []
    for sector in _SECTORS if len(case.runs) > 1 else ():
        caption = f"Gain of {sector} workers by state, under {case.label}."
        picture = Picture(partial(draw, "state_map", case, sector))
        blocks.append(Chart(f"map_{number}_{sector}", caption, picture))
    blocks.append(_case_sentence(case))
    drivers = {s: at for s in _SECTORS if (at := case.main_driver(s)) is not None}
    for sector, driver in drivers.items():
        picture = Picture(partial(draw, "driver_scatter", case, sector, driver))
        blocks.append(Chart(f"driver_{number}_{sector}", case.explanation(sector), picture))
    if drivers:
        links = list(zip(DRIVERS, *(case.correlations(group) for group in GROUPS), strict=True))
        caption, header = "Correlation with the gain", ["", "Public", "Private", "Statewide"]
        signed = ["", *["+.2f"] * 3]
        blocks.append(Table(f"drivers_{number}", caption, header, links, signed, _ASSOCIATION))
    caption = f"Welfare gain under {case.label}, %"
    blocks.append(Table(f"states_{number}", caption, ["State", *columns.values()], rows, formats))
    return Section(case.label, blocks, on_page=False)


def _explorer(cases: list[Case], states: list[str]) -> dict[str, Any]:
    def describe(case: Case) -> dict[str, Any]:
        return {
            "label": case.label,
            "reform": case.reform,
            "spread": {group: _spread(case, group) for group in GROUPS},
            "explanation": {group: case.explanation(group) for group in GROUPS},
            "correlations": {group: case.correlations(group).round(3) for group in GROUPS},
            "runs": [vars(run) for run in case.runs],
        }

    return {
        "groups": GROUPS,
        "drivers": DRIVERS,
        "caveat": _ASSOCIATION,
        "tiles": [[name, *place] for name, place in tiles(states).items()],
        "cases": [describe(case) for case in cases],
    }


def _record(summary: Mapping[str, Any], cases: list[Case]) -> list[Section]:
    failed = [
        [run["state"], case_label(run), run.get("error")]
        for run in summary["runs"]
        if run["status"] != "done"
    ]
    doubtful = [f"{r.state}, {case.label}" for case in cases for r in case.runs if not r.clean]
    sections = []
    if failed:
        table = Table("failures", "Left out of the results", ["State", "Reform", "Cause"], failed)
        sections.append(Section("Runs that failed", [table]))
    accuracy: list[Block] = ["Every finished run is within the limits of all its checks."]
    if doubtful:
        accuracy = ["These runs are over a limit; try a finer accuracy.", Bullets(doubtful)]
    if cases:
        sections.append(Section("Numerical accuracy", accuracy))
    inputs: list[Block] = [
        "Each run's folder under runs/ holds its inputs, their sources and its full results. "
        "Running olg report on that folder writes its own report, with a fiscal note."
    ]
    if summary.get("notes"):
        inputs.append(Bullets(summary["notes"]))
    limits = Section("Limits of the model", [Bullets(words.LIMITS)])
    return [*sections, Section("Inputs and sources", inputs), limits]


def sweep_report(summary: Mapping[str, Any], welfare: pd.DataFrame, cases: list[Case]) -> Document:
    states = list(dict.fromkeys(run["state"] for run in summary["runs"]))
    reforms = list(dict.fromkeys(run["reform"] for run in summary["runs"]))
    overview: list[Block] = [_overview(cases)]
    if len(cases) > _CASES_IN_PRINT:
        overview.append(
            f"Printed reports give a section to the first {_CASES_IN_PRINT}; the page and "
            "welfare.csv have them all."
        )
    printed = enumerate(cases[:_CASES_IN_PRINT], 1)
    what = (
        cases[0].reform if len(reforms) == 1 and cases else _count(len(reforms), "pension reform")
    )
    return Document(
        title=f"{what} in {states[0] if len(states) == 1 else _count(len(states), 'state')}",
        subtitle=words.stamp(summary),
        sentences=_opening(summary, cases),
        sections=[
            *([Section("The reforms side by side", overview)] if cases else []),
            *(_case_section(number, case, summary["workers_only"]) for number, case in printed),
            *_record(summary, cases),
        ],
        data={"welfare": welfare},
        explorer=Explorer(_explorer(cases, states), _TEMPLATES, _SCRIPTS) if cases else None,
    )
