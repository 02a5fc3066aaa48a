"""The range of each gain over other preferences and careers."""

import math
from typing import Any

from olg.readers.preferences import preferences_name
from olg.welfare.comparison import HEADLINES, Comparison, compare
from olg.welfare.gains import Gains

_BY_AGE = ("by_age", "retirees_by_age", "by_entry_year", "by_age_and_service")


def preference_ranges(comparison: Comparison) -> dict[str, Any]:
    """The headlines in each case, and the lowest and highest of each, for a summary."""
    by_case = {name: gains.headline() for name, gains in _cases(comparison, by_age=False).items()}
    return {
        "welfare_range_pct": _ends(list(by_case.values())),
        "welfare_pct_by_preferences": by_case,
    }


def ranges_by_age(comparison: Comparison) -> dict[str, Any]:
    """Likewise by age and service. The solves that settle a headline are too few for these."""
    summaries = [gains.in_summary() for gains in _cases(comparison, by_age=True).values()]
    return {
        f"welfare_range_pct_{by}": _ends([each[f"welfare_pct_{by}"] for each in summaries])
        for by in _BY_AGE
        if f"welfare_pct_{by}" in summaries[0]
    }


def _cases(own: Comparison, by_age: bool) -> dict[str, Gains]:
    baseline = own.bill.before
    cases = {preferences_name(baseline.economy) or "own": own.gains}
    for name, other in baseline.other_cases.items():
        cases[name] = compare(other, own.regime, only=HEADLINES, like=own, by_age=by_age).gains
    return cases


def _ends(cases: list[Any]) -> Any:
    """Of nested tables, gain by gain. One that some case has not solved is left out."""
    if isinstance(cases[0], dict):
        return {key: ends for key in cases[0] if (ends := _ends([each[key] for each in cases]))}
    return [] if math.isnan(sum(cases)) else [min(cases), max(cases)]
