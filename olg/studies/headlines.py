"""The few figures by which studies compare many evaluations."""

from typing import Any

from olg.report.numbers import GAIN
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
