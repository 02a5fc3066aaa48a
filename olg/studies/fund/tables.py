"""Simulated paths as a table of percentiles."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from olg.fund.summary import PERCENTILES, Summary


def fan_table(summaries: Mapping[str, Summary]) -> pd.DataFrame:
    """The mean and percentiles of each series, by policy and year."""
    columns = ["mean", *(f"p{percent}" for percent in PERCENTILES)]
    return pd.concat(
        [
            pd.DataFrame(
                {"policy": policy, "series": series, "year": np.arange(fan.shape[1])}
                | dict(zip(columns, fan, strict=True))
            )
            for policy, summary in summaries.items()
            for series, fan in summary.fans.items()
        ],
        ignore_index=True,
    )
