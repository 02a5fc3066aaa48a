"""What the funding studies share: checks on their options, and fan tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from olg.errors import InputError
from olg.fiscal.summary import PERCENTILES, Summary
from olg.inputs.messages import is_likely_a_percentage


def require_between(name: str, value: float, lowest: float, highest: float) -> None:
    """Refuse an option outside its range."""
    if lowest <= value <= highest:
        return
    hint = ""
    if is_likely_a_percentage(value, lowest, highest):
        hint = f" Rates are fractions: did you mean {value / 100:g}?"
    raise InputError(f"{name} is {value}, but must be from {lowest:,} to {highest:,}.{hint}")


def flags(options: Mapping[str, object]) -> list[str]:
    """The options that were given, as words of a command."""
    return [f"--{name}={value}" for name, value in options.items() if value is not None]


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
