"""All that a sweep's table and report need of one run."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from olg.law.variations import traits
from olg.notes import codes
from olg.report.numbers import NEGLIGIBLE
from olg.studies.cases.table import WORKERS, Name, Row, headlines
from olg.studies.evaluation.paths import Fan, Paths, funded_fan, tax_fan
from olg.studies.evaluation.result import Evaluation, load_evaluation

GAINS = (*WORKERS, "new_hires", "retirees", "deferred")
_IDLE = ("idle_lever", "idle_reform")  # codes of notes
_FAN_STEP = 3  # years


def run_name(run: Row) -> Name:
    """For an entry of sweep.json: its plan or state, and its reform with any varied values."""
    settings = (f"{k} = {json.dumps(v, ensure_ascii=False)}" for k, v in run["settings"].items())
    return run.get("plan") or run["state"], ", ".join([run["reform"], *settings])


def saved_digest(folder: Path) -> Row:
    """The `digest` of a run's files."""
    return digest(load_evaluation(folder, brief=True))


def digest(result: Evaluation) -> Row:
    """Its cells in welfare.csv, and more. The `note` says why, if the bill does nothing at all."""
    summary = result.summary
    old = summary["baseline"]
    paths = Paths(result.fiscal_paths)
    per_wages = 100 / paths("baseline", "wages")[0]
    per_liability = 100 / (old["liability"] or np.nan)
    added = summary["reform"]["liability"] - old["liability"]
    added_cost = summary["reform"]["normal_cost"] - old["normal_cost"]
    members = result.tables.get("members")
    idle = not added and max(map(abs, summary["welfare_pct"].values())) < NEGLIGIBLE
    why = " ".join(note for note in result.notes if idle and codes([note])[0] in _IDLE)
    gains = headlines(result)
    if "public_entrants" in gains:
        gains["new_hires"] = gains.pop("public_entrants")
    return gains | {
        "status": "no change" if why else "priced",
        "liability": old["liability"],
        "liability_change": added,
        "liability_change_pct": per_liability * added,
        "note": why or None,
        "title": result.reform.name,
        "drivers": {
            "The size of the liability, % of the state's wages": per_wages * old["liability"],
            "The unfunded liability, % of wages": per_wages * (old["liability"] - old["assets"]),
            "The funded ratio, %": 100 * old["funded_ratio"],
            "The change in the liability, % of wages": per_wages * added,
            "The proportional change in the liability, %": per_liability * added,
            "The change in the normal cost, % of the liability": per_liability * added_cost,
            **traits(result.economy),
        },
        "ppd_id": result.economy.calibration and result.economy.calibration.ppd_id,
        "people": {} if members is None else dict(members.groupby("generation")["people"].sum()),
        "by_preferences": summary.get("welfare_pct_by_preferences", {}),
        "detail": {
            "name": result.economy.name,
            "sentences": result.sentences,
            "notes": result.notes,
            "byAge": {
                sector: [[int(age), round(gain, 5)] for age, gain in by_age.items()]
                for sector, by_age in summary["welfare_pct_by_age"].items()
            },
            "fans": [_thinned(funded_fan(paths)), _thinned(tax_fan(paths))],
        },
    }


def _thinned(fan: Fan) -> dict[str, Any]:
    """The median and the outer percentiles, in every few years."""
    bands = {name: x[::2, ::_FAN_STEP].round(2).tolist() for name, x in fan.bands.items()}
    return {"axis": fan.axis, "top": fan.top, "cut": fan.cut, "step": _FAN_STEP, **bands}
