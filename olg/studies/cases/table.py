"""The long table: a row of headline gains for each case, and all the cases' notes."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from olg.executor import Failure
from olg.notes import Note, codes, prefixed
from olg.report.glossary import VALUES
from olg.report.numbers import GAIN, NEGLIGIBLE, NEGLIGIBLE_DOLLARS, cell_text
from olg.report.wording import too_close
from olg.results.result import Result
from olg.studies.cases.runner import Case, Runner
from olg.studies.evaluation.result import Evaluation

Row = Mapping[Any, Any]
Name = tuple[str, str]

GROUPS = VALUES["gain_of"]
WORKERS = ("public", "private", "statewide")
IN_DOLLARS = "later_dollars"
ENDS = ("low", "high")
LABELS = {key: f"{name}, {'$' if key == IN_DOLLARS else '%'}" for key, name in GROUPS.items()}
MARKET = {f"market_{key}": name for key, name in VALUES["market_value"].items()}
LABELS |= MARKET
FORMATS = dict.fromkeys([*GROUPS, "gain", *ENDS], GAIN) | dict.fromkeys([IN_DOLLARS, *MARKET], "+$")
MARKET_CAPTION = (
    "Everyone's gain at market value. Each is from its own flows, so the total is a check."
)
RANGE_CAPTION = "Each gain, %, with its range over the paper's, fitted and tolerant preferences."
ON_FIT = ("dates", "grade", "fitted_factors", "gap_to_reported")  # codes of notes
_MOST_NAMED = 12


def headlines(result: Evaluation) -> dict[str, Any]:
    """Each gain of a group that has anyone in it, its range, and whether the checks are `clean`."""
    summary = result.summary
    row = {"clean": summary["diagnostics"]["clean"]}
    for group, gain in result.headlines.items():
        row[group] = gain
        ends = summary.get("welfare_range_pct", {}).get(group, ())
        row |= {f"{group}_{end}": at for end, at in zip(ENDS, ends, strict=False)}
    if not summary["workers_only"]:
        for each in result.generations.to_dict("records"):
            if each["generation"] == "entrants":
                row[f"{each['sector']}_entrants"] = each["gain_pct"]
        if "new_hires" in summary["welfare_pct"]:
            row.pop("public_entrants", None)
        row[IN_DOLLARS] = summary["left_to_later_generations"]
    return row


def _kept(result: Evaluation) -> tuple[Row, Sequence[str]]:
    return headlines(result) | market_cells(result.summary), result.notes


def market_cells(summary: Row) -> dict[str, float]:
    """Every group's market value and their total, under the names of their columns."""
    return {f"market_{key}": x for key, x in summary.get("market_value", {}).items()}


def market_table(table: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """The `names` that tell cases apart, and the market values that are not zero throughout."""
    rows = table.dropna(subset="market_total")
    is_moved = rows[list(MARKET)].abs().max() > NEGLIGIBLE_DOLLARS
    moved = [key for key in MARKET if is_moved[key] or key == "market_total"]
    return rows[[*names, *moved]].reset_index(drop=True)


def long_table(
    cases: Sequence[Case], runner: Runner
) -> tuple[pd.DataFrame, dict[Name, Sequence[str]], dict[Name, str]]:
    """Price the cases that have inputs. Returns the table, and their notes and failures by name.

    The first two of a case's cells tell it from the others, and its gains follow them.
    """
    pending = {place: case for place, case in enumerate(cases) if case.inputs}
    outcomes = dict(runner.outcomes(pending, _kept, len(pending)))
    rows = [dict(case.cells) for case in cases]
    notes = {}
    failures = {}
    for place, case in pending.items():
        if isinstance(outcome := outcomes[place], Failure):
            rows[place]["status"] = "failed"
            failures[case.name] = outcome.message
        else:
            gains, notes[case.name] = outcome
            rows[place] |= {**gains, "status": "done"}
    table = pd.DataFrame(rows)
    gains = [key for key in GROUPS if key in table or key in WORKERS]
    ends = [f"{key}_{end}" for key in gains for end in ENDS if f"{key}_{end}" in table]
    market = [key for key in MARKET if key in table]
    first, second, *others = dict.fromkeys([*cases[0].cells, "status", "clean"])
    return table.reindex(columns=[first, second, *gains, *ends, *others, *market]), notes, failures


def gain_text(group: str, gain: float) -> str:
    """With its unit."""
    return cell_text(gain, FORMATS[group]) + ("" if group == IN_DOLLARS else "%")


def range_of(row: Row, group: str) -> tuple[float, float]:
    """A gain's lowest and highest over the sets of preferences; NaN if those were not solved."""
    return row.get(f"{group}_low", math.nan), row.get(f"{group}_high", math.nan)


def range_table(table: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """A row for each gain that has a range. The `names` columns tell the cases apart."""
    rows = [
        [*(row[name] for name in names), words, row[group], low, high, too_close(low, high)]
        for row in table.to_dict("records")
        for group, words in GROUPS.items()
        for low, high in [range_of(row, group)]
        if high - low >= NEGLIGIBLE
    ]
    return pd.DataFrame(rows, columns=[*names, "group", "gain", *ENDS, "too_close_to_call"])


def spelled(name: Name) -> str:
    """A case's name, in a sentence."""
    return ", ".join(filter(None, name))


def some_of(names: Sequence[str]) -> str:
    """The first names, and a count of the rest."""
    more = len(names) - _MOST_NAMED
    return "; ".join(names[:_MOST_NAMED]) + (f"; and {more} more" if more > 0 else "")


def gathered(notes: Mapping[Name, Iterable[str]], gist: Callable[[str], str] = str) -> list[str]:
    """Notes with the same `gist` once, led by the cases or families that have them, if not all."""
    alike: dict[str, dict[Name, str]] = {}
    for name, of_case in notes.items():
        for note in of_case:
            alike.setdefault(gist(note), {}).setdefault(name, note)
    family_sizes = Counter(family for family, _ in notes)
    placed: list[str] = []
    for by_case in alike.values():
        name, note = next(iter(by_case.items()))
        if len(set(by_case.values())) > 1:
            note = Note(codes([note])[0], f"{note} (Figures are for {spelled(name)}.)")
        having = Counter(family for family, _ in by_case)
        places = (x[0] if having[x[0]] == family_sizes[x[0]] else spelled(x) for x in by_case)
        everywhere = having == family_sizes
        placed.append(note if everywhere else prefixed(some_of([*dict.fromkeys(places)]), note))
    return placed


def failure_notes(failures: Mapping[Name, str]) -> list[Note]:
    """One for each case that could not be solved."""
    return [Note("run_failed", f"{spelled(name)}: {cause}") for name, cause in failures.items()]


def cases_result(
    kind: str,
    runner: Runner,
    tables: dict[str, pd.DataFrame],
    ranged_by: Sequence[str],
    captions: dict[str, str],
    summary: dict[str, Any],
    **parts: Any,
) -> Result:
    """A `Result` whose first table is the long one, where `ranged_by` names the cases with ranges.

    Its report shows the figures that have `captions`, the gains, and their ranges.
    """
    name, table = next(iter(tables.items()))
    if "market_total" in table:
        tables["market_values"] = market_table(table, table.columns[:2])
        captions["market_values"] = MARKET_CAPTION
        table = tables[name] = table.drop(columns=list(MARKET))
    who = "Only today's workers are counted."
    if not runner.workers_only:
        who = (
            "New hires and new taxpayers start work within 45 years. Later generations' gain "
            "is at market value."
        )
    captions[name] = (
        f"Gains, at {runner.accuracy} accuracy. Percentages are of consumption in every remaining "
        f"year of life. {who}"
    )
    summary |= runner.options | {key: each.to_dict("records") for key, each in tables.items()}
    if "private_low" in table:
        tables["ranges"] = range_table(table, ranged_by)
        captions["ranges"] = RANGE_CAPTION
    failed = sum(table["status"] == "failed")
    return Result(
        kind,
        tables=tables,
        captions=captions,
        summary=summary,
        brief=[name, "market_values", "ranges"],
        hidden_columns=[column for column in table.columns[2:] if column not in GROUPS],
        labels=LABELS,
        formats=FORMATS,
        failures=[f"olg: {failed} of {len(table)} runs failed; the notes say why."] * bool(failed),
        **parts,
    )
