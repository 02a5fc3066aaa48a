"""The estimated numerical error of each figure of an evaluation, and its share of the tolerance."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from olg.welfare.accuracy import AVERAGE_FLOOR, COHORT_FLOOR
from olg.welfare.baseline import Comparison, SolvedEconomy
from olg.welfare.tables import WelfareTables

_AVERAGES = ("welfare_pct.", "welfare_pct_of_entrants.")


def figures(tree: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, float]]:
    """Each number in nested tables, under its dotted key."""
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from figures(value, f"{prefix}{key}.")
        elif isinstance(value, float):
            yield prefix + key, value


def gain_errors(baseline: SolvedEconomy, comparison: Comparison) -> pd.DataFrame:
    """Every reported gain, with its estimated `error` and its `share` of what is allowed."""
    gains, errors = (
        dict(figures(WelfareTables(baseline, comparison, side).every_gain()))
        for side in (False, True)
    )
    floors = [
        AVERAGE_FLOOR
        if name.startswith(_AVERAGES)
        else COHORT_FLOOR["private" if ".private" in name else "public"]
        for name in gains
    ]
    value, error = (np.array(list(found.values())) for found in (gains, errors))
    allowed = baseline.accuracy.allowed(value, np.array(floors))
    if comparison.members:
        of_members = [".private" not in name for name in gains]
        allowed = np.where(of_members, baseline.accuracy.allowed_for_members(value), allowed)
        # What the causes leave over is as sure as the largest of them.
        causes = np.array([name.startswith("decomposition.public") for name in gains])
        left_over = np.array([name == "decomposition.public.interaction" for name in gains])
        allowed[left_over] = allowed[causes].max(initial=0.0)
    share = error / allowed
    return pd.DataFrame({"figure": list(gains), "value": value, "error": error, "share": share})
