"""The few figures by which studies compare many evaluations."""

from collections.abc import Sequence
from typing import Any

from olg.report.document import Table
from olg.report.numbers import GAIN, printable
from olg.results.study import Study
from olg.studies.commands import Answer
from olg.studies.evaluation.result import Evaluation

WORKERS = {
    "public": "Public workers, %",
    "private": "Private workers, %",
    "statewide": "Statewide, %",
}
OTHERS = {
    "retirees": "Retirees, %",
    "public_entrants": "New public, %",
    "private_entrants": "New private, %",
    "later_dollars": "Later generations, $",
}
FORMATS = dict.fromkeys(WORKERS | OTHERS, GAIN) | {"later_dollars": "+$"}


def legend(workers_only: bool) -> str:
    """How to read the columns."""
    unit = "Percentages are of consumption in every remaining year of life."
    if workers_only:
        return f"{unit} Only today's workers are counted."
    return (
        f"{unit} New workers are those who start within 45 years. Later generations' gain is the "
        "market value of the change in the debt left to them."
    )


def measures(workers_only: bool) -> dict[str, str]:
    """The columns that a study has, with their headings."""
    return WORKERS if workers_only else WORKERS | OTHERS


def headlines(result: Evaluation) -> dict[str, Any]:
    """An evaluation's gains under the names in `measures`, and whether its checks are `clean`."""
    summary = result.summary
    found = {**summary["welfare_pct"], "clean": summary["diagnostics"]["clean"]}
    if not summary["workers_only"]:
        entrants = result.generations[result.generations["generation"] == "entrants"]
        for sector, gain in zip(entrants["sector"], entrants["gain_pct"], strict=True):
            found[f"{sector}_entrants"] = gain
        found["later_dollars"] = summary["left_to_later_generations"]
    return found


def answer(study: Study, table: str, names: list[str], notes: Sequence[str] = ()) -> Answer:
    """A study of many runs in brief. The `names` columns of its `table` tell the runs apart."""
    runs = study.tables[table].to_dict("records")
    columns = [column for column in study.tables[table] if column in FORMATS]

    def cells(run: dict[str, Any], part: list[str]) -> list[Any]:
        if run["status"] in ("done", "current"):
            return [run[column] for column in (*names, *part)]
        return [*(run[name] for name in names), run["status"], *[""] * (len(part) - 1)]

    def gains(title: str, part: list[str]) -> Table:
        headings = ["\n".join(study.labels[column].rsplit(", ", 1)) for column in part]
        header = [*map(str.capitalize, names), *(h.replace(" ", "\n") for h in headings)]
        formats = [FORMATS.get(column, "") for column in (*names, *part)]
        rows = [cells(run, part) for run in runs]
        return Table(table, printable(title), header, rows, formats, text_columns=len(names))

    closing = [legend(study.summary["workers_only"]), "", *map(printable, study.sentences)]
    parts = {study.title: columns[:3], "Everyone else": columns[3:]}
    failed = sum(run["status"] == "failed" for run in runs)
    return Answer(
        study,
        [gains(study.title, columns), *closing],
        notes,
        [f"olg: {failed} of {len(runs)} runs failed; the notes say why."] if failed else [],
        [*(gains(title, part) for title, part in parts.items() if part), *closing],
    )
