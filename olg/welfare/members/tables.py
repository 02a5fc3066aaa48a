"""Members' gains by tier, age and service."""

from typing import Any

import pandas as pd

from olg.welfare.members.cells import LONGEST_SERVICE, band_name, reported_cells
from olg.welfare.members.comparison import MemberGains

_KINDS = ["generation", "group", "tier", "age", "service", "entry_year"]


def in_bands(members: MemberGains, safe_rate: float, retirement_age: int) -> pd.DataFrame:
    """Means in bands of age and service, each named by its first year. Dollars are of year 0.

    Later hires are also told apart by `entry_year`, and former members' service is left out.
    """
    table, cells = members.people, reported_cells(members.people, retirement_age)
    discount = (1 + safe_rate) ** -table["date"].to_numpy(float)
    a_head = {
        "gain_pct": 100 * members.gain.value[:, 0],
        "estimated_error": 100 * members.gain.error[:, 0],
        "dollars_per_person": discount * members.dollars.value[:, 1:].mean(axis=1),
    }
    totals = table[["generation", "group", "tier", "people"]].assign(
        age=cells["age_band"],
        service=cells["service_band"],
        entry_year=table["date"],
        **{name: values * table["people"] for name, values in a_head.items()},
        market_dollars_per_person=table["market_dollars"],
    )
    bands = totals[table["in_model"] & (table["people"] > 0)].groupby(_KINDS, sort=True).sum()
    means = bands.drop(columns="people").div(bands["people"], axis=0)
    return bands[["people"]].join(means).reset_index()


def mean_by(bands: pd.DataFrame, keys: list[str], column: str = "gain_pct") -> pd.Series:
    """The mean of a column over the people who share these keys."""
    totals = bands.assign(total=bands[column] * bands["people"]).groupby(keys)[["total", "people"]]
    return totals.sum()["total"] / totals.sum()["people"]


def in_summary(
    bands: pd.DataFrame, column: str, everyone: bool, retirement_age: int
) -> dict[str, Any]:
    """The gains, or their errors, that a summary holds."""
    workers, hires = (bands[bands["generation"] == name] for name in ("workers", "entrants"))
    by_both: dict[str, dict[str, float]] = {}
    cells: Any = mean_by(workers, ["age", "service"], column).items()
    for (age, service), gain in cells:
        by_both.setdefault(band_name(age, retirement_age), {})[
            band_name(service, LONGEST_SERVICE)
        ] = gain
    tiers: Any = mean_by(workers, ["group", "tier"], column).items()
    found: dict[str, Any] = {
        "welfare_pct_by_age_and_service": by_both,
        "welfare_pct_by_tier": {f"{tier} ({group})": gain for (group, tier), gain in tiers},
    }
    if everyone:
        ages: Any = mean_by(hires, ["age"], column).items()
        found["welfare_pct_by_entry_age"] = {
            band_name(age, retirement_age): gain for age, gain in ages
        }
    return found
