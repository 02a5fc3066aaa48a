"""What a sweep says, in the terminal and in its reports."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from olg.report.document import Block, Bullets, Chart, Document, Explorer, Section, Table
from olg.report.glossary import Glossary
from olg.report.wording import TOO_CLOSE
from olg.results.result import Result, notes_section
from olg.studies.cases.table import (
    FORMATS,
    GROUPS,
    MARKET,
    MARKET_CAPTION,
    RANGE_CAPTION,
    WORKERS,
    Row,
    range_table,
)
from olg.studies.evaluation import words
from olg.studies.key_words import labelled
from olg.studies.sweep import figures
from olg.studies.sweep.digest import GAINS, run_name
from olg.studies.sweep.index import with_status
from olg.studies.sweep.state_map import HOW_PLANS_COMBINE, state_tiles, tile_names, tiles
from olg.studies.sweep.variants import Variant, count, noun_for

_TEMPLATES = Path(__file__).parent / "templates"
_VARIANTS_IN_OPENING = 4
_VARIANTS_IN_PRINT = 20
_MOST_ROWS = 1000  # those of twenty reforms in fifty states
_MAPPED = ("public", "private", "new_hires", "retirees")
_LEFT_OUT = {
    "refused": ("refusals", "Bills that do not fit a plan"),
    "failed": ("failures", "Runs that failed"),
}
_ASSOCIATION = (
    "These figures come from each run's saved inputs and results. They move together, so a "
    "correlation does not isolate a cause; to do that, sweep one state with --vary."
)
_GLOSSARY = Glossary(
    GROUPS | MARKET | {"liability_change": "Change in liability", "driver": ""},
    FORMATS | {"liability_change": "+$"} | {f"drivers.{group}": "+.2f" for group in WORKERS},
)


def sweep_report(sweep: Result, variants: list[Variant], is_kept: bool) -> Document:
    """The page explores every variant, and print gives a section to each of the first."""
    runs = sweep.summary["runs"]
    noun = noun_for(runs)
    places = list(dict.fromkeys(run_name(run)[0] for run in runs))
    where = places[0] if len(places) == 1 else count(len(places), noun)
    reforms = len({run["reform"] for run in runs})
    what = (
        variants[0].runs[0]["title"]
        if reforms == 1 and variants
        else count(reforms, "pension reform")
    )
    names = tile_names([run for variant in variants for run in variant.runs])
    sections = [Section("The reforms side by side", [_medians(variants, noun)])] if variants else []
    for number, variant in enumerate(variants[:_VARIANTS_IN_PRINT], 1):
        sections.append(Section(variant.label, list(_in_print(number, variant, names)), False))
    sections.append(Section("Every run", list(_every_run(sweep, noun, is_kept)), on_page=False))
    for status, (name, title) in _LEFT_OUT.items():
        if rows := [[*run_name(run), run.get("error")] for run in with_status(runs, status)]:
            header = [noun.capitalize(), "Reform", "Cause"]
            sections.append(Section(title, [Table(name, "Left out of the results", header, rows)]))
    files = (
        "Each run's folder under runs/ holds its inputs, their sources and its full results. "
        "Running olg report on that folder writes its own report, with a fiscal note."
    )
    sections += [
        *notes_section(list(map(labelled, sweep.notes))),
        Section("Inputs and sources", [files]),
        Section("Limits of the model", [Bullets(words.limits(noun == "plan"))]),
    ]
    return Document(
        f"{what} in {where}",
        words.stamp(sweep.summary),
        list(_opening(sweep.summary, variants)),
        sections,
        sweep.tables,
        _explorer(variants, names, runs) if variants else None,
    )


def _sentence(variant: Variant) -> str:
    first, *others = (variant.spreads[x].sentence() for x in _MAPPED if x in variant.spreads)
    if idle := sum(bool(run["note"]) for run in variant.runs):
        others.append(f"It changes nothing in {count(idle, noun_for(variant.runs))}.")
    return " ".join([f"Under {variant.label}, {first[0].lower()}{first[1:]}", *others])


def _opening(summary: Row, variants: list[Variant]) -> Iterator[str]:
    yield from map(_sentence, variants[:_VARIANTS_IN_OPENING])
    if len(variants) > _VARIANTS_IN_OPENING:
        yield f"Below are all {len(variants):,} combinations of reform and settings."
    scope = "New hires are those of the next 45 years. Later ones count at market value."
    if summary["workers_only"]:
        scope = "These are today's workers; retirees and later generations were not counted."
    if summary.get("ranges"):
        scope += f" A gain is {TOO_CLOSE} if its sign differs with preferences or careers."
    if variants:
        yield f"{words.UNIT} {scope}"
    statuses = [run["status"] for run in summary["runs"]]
    of_all = f"of {count(len(statuses), 'run')}"
    if refused := statuses.count("refused"):
        yield f"In {refused:,} {of_all} the bill does not fit the plan."
    if failed := statuses.count("failed"):
        yield f"{failed:,} {of_all} failed or did not finish."
    if doubtful := sum(not run["clean"] for variant in variants for run in variant.runs):
        yield f"Some accuracy checks failed in {count(doubtful, 'run')}; the notes name them."


def _medians(variants: list[Variant], noun: str) -> Table:
    medians = pd.DataFrame(
        {"reform": variant.label, f"{noun}s": len(variant.runs)}
        | {group: spread.gains.median() for group, spread in variant.spreads.items()}
        for variant in variants
    )
    return _GLOSSARY.table("reforms", f"Gain in the median {noun}, %", medians, sortable=True)


def _every_run(sweep: Result, noun: str, is_kept: bool) -> Iterator[Table]:
    """A sweep that is not kept has no other record, so its table is never cut."""
    welfare = sweep.tables["welfare"]
    shown = welfare.head(_MOST_ROWS) if is_kept else welfare
    if "plan" in shown:  # states may be swept beside plans
        shown = shown.assign(plan=shown["plan"].fillna(shown["state"]))
    names = [noun, "reform", *sweep.summary.get("varied", ())]
    columns = [
        *names,
        *(key for key in ("grade", "status", "liability_change", *GAINS) if key in shown),
    ]
    cut = f"The first {len(shown):,} of {len(welfare):,} rows; welfare.csv has them all."
    note = cut if len(shown) < len(welfare) else ""
    yield _GLOSSARY.table("runs", "Gain, % of consumption", shown[columns], note=note, brief=True)
    if (market := sweep.tables.get("market_values")) is not None:
        yield _GLOSSARY.table("market_values", MARKET_CAPTION, market[: len(shown)], brief=True)
    if len(ranges := range_table(shown, names)):
        yield _GLOSSARY.table("ranges", RANGE_CAPTION, ranges, brief=True)


def _in_print(number: int, variant: Variant, names: dict[str, str]) -> Iterator[Block]:
    spreads = variant.spreads
    for group in _MAPPED:
        if group in spreads and len(variant.runs) > 1:
            caption = f"Gain of {GROUPS[group].lower()} by state, under {variant.label}."
            yield Chart(f"map_{number}_{group}", caption, figures.state_map(spreads[group], names))
    yield _sentence(variant)
    if len(set(names.values())) < len(names):
        yield HOW_PLANS_COMBINE
    frame = pd.DataFrame({x: spreads[x].correlations for x in WORKERS if x in spreads})
    for sector in ("public", "private"):
        if sector in spreads and len(spreads[sector].correlations):
            picture = figures.driver_scatter(spreads[sector])
            yield Chart(f"driver_{number}_{sector}", spreads[sector].explanation, picture)
    if len(frame):
        frame = frame.rename_axis("driver").reset_index()
        table = _GLOSSARY.table("drivers", "Correlation with the gain", frame, note=_ASSOCIATION)
        yield replace(table, name=f"drivers_{number}")


def _explorer(variants: list[Variant], names: dict[str, str], runs: Sequence[Row]) -> Explorer:
    def on_the_page(variant: Variant) -> dict[str, Any]:
        groups = {
            group: {
                "spread": spread.sentence(),
                "explanation": spread.explanation,
                "correlations": list(spread.correlations.round(3).items()),
                "map": state_tiles(spread.runs, names, group),
            }
            for group, spread in variant.spreads.items()
        }
        return {"label": variant.label, "runs": variant.runs, "groups": groups}

    unfinished = [run["state"] for run in runs if run_name(run)[0] not in names]
    data = {
        "groups": {g: GROUPS[g] for g in GAINS if any(g in each.spreads for each in variants)},
        "plans": noun_for(with_status(runs, "done")) == "plan",
        "combined": HOW_PLANS_COMBINE if len(set(names.values())) < len(names) else "",
        "caveat": _ASSOCIATION,
        "tiles": list(tiles(list(dict.fromkeys([*names.values(), *unfinished]))).items()),
        "variants": list(map(on_the_page, variants)),
    }
    return Explorer(data, _TEMPLATES, ["plots.js", "explorer.js"])
