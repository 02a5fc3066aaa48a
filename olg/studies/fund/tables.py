"""Each policy's simulated paths, as tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from olg.fund.simulation import PERCENTILES
from olg.fund.summary import Summary
from olg.report import charts
from olg.report.document import Picture
from olg.studies.tables import Columns, tidy

# Biggs's goals
AFFORDABLE = 1.2  # the average rate, over the steady one
_STABLE = 0.1  # the mean yearly change in the rate, over the steady one
_FAIR = 1.5  # an unlucky generation's rate, over a lucky one's

_RISK = ("below_40_funded", "runs_dry", "average_rate", "average_cost", "peak_cost")
_DRAINE = (
    *("compound_return", "average_rate", "peak_above_threshold", "rise_above_4_points"),
    *("no_rise_after_year_10", "below_60_funded", "ends_fully_funded"),
)
_OF_MEMBERS = ("member_rate", "raise", "purchasing_power")
_YEAR_QUOTED = 20
_STATISTICS = ["mean", *(f"p{percent}" for percent in PERCENTILES)]


def measure_tables(summaries: Mapping[str, Summary], steady: float) -> dict[str, pd.DataFrame]:
    """`steady` is the rate that would keep today's funded ratio."""
    risk = (
        {"policy": policy, **{key: summary.means[key] for key in _RISK}}
        | {"median_final_funded": summary.fans["funded_ratio"][_STATISTICS.index("p50"), -1]}
        for policy, summary in summaries.items()
    )
    draine = (
        {"policy": policy, "paths": "all" if band is None else f"p{band}"}
        | {key: means[key] for key in _DRAINE}
        for policy, summary in summaries.items()
        for band, means in [(None, summary.means), *summary.bands.items()]
    )
    by_year = {
        policy: _by_year({"below_40_funded": summary.ever_below_40, "runs_dry": summary.ever_dry})
        for policy, summary in summaries.items()
    }
    fans = fan_table(summaries)
    return {
        "risk": pd.DataFrame(risk),
        **_members_side(fans),
        "biggs": pd.DataFrame(_biggs(name, each.means, steady) for name, each in summaries.items()),
        "draine": pd.DataFrame(draine),
        "fans": fans,
        "risk_by_year": tidy(by_year, "policy"),
    }


def _members_side(fans: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """One year's range of what members pay and get, where that moves."""
    year = min(_YEAR_QUOTED, fans["year"].max())
    rows = fans[fans["series"].isin(_OF_MEMBERS) & (fans["year"] == year)]
    rows = rows.rename(columns={"series": "figure"}).sort_values("figure", kind="stable")
    columns = ["figure", "policy", "year", "p5", "p50", "p95"]
    return {"members": rows[columns].reset_index(drop=True)} if len(rows) else {}


def _by_year(series: Columns) -> Columns:
    return {"year": np.arange(len(next(iter(series.values())))), **series}


def _biggs(policy: str, means: Mapping[str, float], steady: float) -> dict[str, Any]:
    steady = steady if steady > 0 else np.nan
    volatility = means["rate_change"] / steady
    lucky = means["low_career_rate"]
    ratio = means["high_career_rate"] / lucky if lucky > 1e-12 else np.nan
    return {
        "policy": policy,
        "insolvency": means["runs_dry"],
        "average_rate": means["average_rate"],
        "volatility": volatility,
        "generational_ratio": ratio,
        "share_of_paths_affordable": means["affordable"],
        "solvent": means["runs_dry"] == 0,
        "affordable": None if np.isnan(steady) else means["average_rate"] <= AFFORDABLE * steady,
        "stable": None if np.isnan(volatility) else volatility < _STABLE,
        "fair": None if np.isnan(ratio) else ratio <= _FAIR,
    }


def fan_table(summaries: Mapping[str, Summary]) -> pd.DataFrame:
    """The mean and percentiles of each series, by policy and year."""
    fans = {
        (policy, series): _by_year(dict(zip(_STATISTICS, fan, strict=True)))
        for policy, summary in summaries.items()
        for series, fan in summary.fans.items()
    }
    return tidy(fans, "policy", "series")


def fan_charts(fans: pd.DataFrame) -> Picture:
    """Of a `fan_table`: a row of panels for each series, and a column for each policy."""
    series = list(fans["series"].unique())
    fans = fans[(fans["series"] != "raise") | (fans["year"] > 0)]  # the first is a year away
    return charts.lines(fans.rename(columns={"series": "figure"}), "year", series, across="policy")
