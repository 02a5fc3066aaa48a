"""The estimated numerical error of each figure of an evaluation, and its share of the tolerance."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from olg.studies.baseline import Baseline, Comparison
from olg.studies.welfare_tables import WelfareTables
from olg.welfare.accuracy import AVERAGE_FLOOR, COHORT_FLOOR

_AVERAGES = ("welfare_pct.", "welfare_pct_of_entrants.")


def figures(tree: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, float]]:
    """Each number in nested tables, under its dotted key."""
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from figures(value, f"{prefix}{key}.")
        elif isinstance(value, float):
            yield prefix + key, value


def gain_errors(baseline: Baseline, comparison: Comparison) -> pd.DataFrame:
    """Every reported gain, with its estimated `error` and its `share` of what is allowed."""
    gains, errors = (
        dict(figures(WelfareTables(baseline, found).every_gain()))
        for found in (comparison.gains, comparison.errors)
    )
    floors = [
        AVERAGE_FLOOR
        if name.startswith(_AVERAGES)
        else COHORT_FLOOR["private" if ".private" in name else "public"]
        for name in gains
    ]
    value, error = (np.array(list(found.values())) for found in (gains, errors))
    share = error / baseline.accuracy.allowed(value, np.array(floors))
    return pd.DataFrame({"figure": list(gains), "value": value, "error": error, "share": share})


def doubtful_gains(errors: pd.DataFrame) -> list[str]:
    """A note that names the gains whose errors are over the tolerance, if there are any."""
    over = errors[~(errors["share"] <= 1)].sort_values("share", ascending=False)
    named = [f"{row.figure} = {row.value:+.3f} ± {row.error:.3f}" for row in over[:3].itertuples()]
    if not named:
        return []
    return [
        f"The estimated error is over the tolerance in {len(over)} of {len(errors)} gains, most "
        f"in {'; '.join(named)}. The summary's estimated_error has each."
    ]
