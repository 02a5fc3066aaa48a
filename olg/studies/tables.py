"""Builds the tidy tables that studies return."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from olg.arrays import FloatArray

Columns = dict[str, Any]  # arrays of one length, by name: on small tables pandas is slow

_PERCENTILES = (5, 25, 50, 75, 95)


def stacked(tables: Mapping[Any, pd.DataFrame], *columns: str) -> pd.DataFrame:
    """One table under the next, with the parts of each one's key in these first columns."""
    return pd.concat(tables, names=columns).reset_index(list(columns)).reset_index(drop=True)


def tidy(parts: Mapping[Any, Columns], *columns: str) -> pd.DataFrame:
    """The same from arrays, with the same names in every part."""
    values = {name: [part[name] for part in parts.values()] for name in next(iter(parts.values()))}
    lengths = list(map(len, next(iter(values.values()))))
    keys = np.array(list(parts), object).reshape(len(parts), -1).repeat(lengths, axis=0)
    table = dict(zip(columns, keys.T, strict=True))
    return pd.DataFrame(table | {k: np.concatenate(x) for k, x in values.items()}).infer_objects()


def percentiles(paths: FloatArray, column: str, first: int) -> Columns:
    """Of each row of [year, path], beside a `column` that counts the years from `first`."""
    # Sorting first is several times quicker than numpy's selection of five ranks.
    values = np.percentile(np.sort(paths), _PERCENTILES, axis=1, overwrite_input=True)
    by_rank = {f"p{rank}": row for rank, row in zip(_PERCENTILES, values, strict=True)}
    return {column: first + np.arange(len(paths)), **by_rank}
