"""Checks that a stored summary holds every figure that a report reads."""

import math
from pathlib import Path
from typing import Any

from olg.report import wording
from olg.results.csv_tables import damaged

_LABELS = {"olg_version": str, "accuracy": str, "seed": int, "workers_only": bool, "notes": list}
_SECTORS = ("public", "private")


def _figures(summary: dict[str, Any]) -> list[str]:
    keys = ["welfare_pct.statewide", "diagnostics.clean"]
    keys += [key for _, *pair in wording.welfare_lines(summary) for key in pair if key]
    fiscal = ["assets", *(key for _, key, _ in wording.budget_lines(summary))]
    keys += [f"{regime}.{key}" for regime in ("baseline", "reform") for key in fiscal]
    if not summary["workers_only"]:
        keys += [f"decomposition.{s}.{cause}" for s in _SECTORS for cause in wording.CAUSES]
        keys += ["left_to_later_generations", "welfare_dollars.retirees.public"]
        keys += [f"compensation.{side}_dollars" for side in ("winners", "losers")]
        keys.append("compensation.winners_could_compensate_losers")
    return keys


def _with_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_nan(item) for key, item in value.items()}
    return math.nan if value is None else value


def check_summary(stored: dict[str, Any], path: Path) -> dict[str, Any]:
    """The summary as it was before saving, which wrote null for NaN."""
    summary = _with_nan(stored)
    for key, kind in _LABELS.items():
        if not isinstance(summary.get(key), kind):
            raise damaged(path, f"its {key} cannot be read")
    key = "welfare_pct_by_age or mean_tax_rate"
    try:
        for key in _figures(summary):
            math.isnan(wording.figure_at(summary, key))
    except (LookupError, TypeError):
        raise damaged(path, f"its {key} cannot be read") from None
    return summary
