"""The range of each gain over other preferences and careers."""

import math
from typing import Any

from olg.readers.preferences import preferences_name
from olg.welfare.comparison import HEADLINES, Comparison, compare

_RANGED = ("", "_by_age", "_retirees_by_age", "_by_entry_year", "_by_age_and_service")


def preference_ranges(comparison: Comparison) -> dict[str, Any]:
    """The headlines in each case, and the lowest and highest of each gain, for a summary."""
    baseline = comparison.bill.before
    cases = {preferences_name(baseline.economy) or "own": comparison.gains}
    for name, other in baseline.other_cases.items():
        cases[name] = compare(other, comparison.regime, only=HEADLINES, like=comparison).gains
    summaries = [gains.in_summary() for gains in cases.values()]
    return {
        f"welfare_range_pct{by}": _ends([each[f"welfare_pct{by}"] for each in summaries])
        for by in _RANGED
        if f"welfare_pct{by}" in summaries[0]
    } | {"welfare_pct_by_preferences": {name: gains.headline() for name, gains in cases.items()}}


def _ends(cases: list[Any]) -> Any:
    """Of nested tables, gain by gain. One that some case has not solved is left out."""
    if isinstance(cases[0], dict):
        return {key: ends for key in cases[0] if (ends := _ends([each[key] for each in cases]))}
    return [] if math.isnan(sum(cases)) else [min(cases), max(cases)]
