"""Gains by reform and funding policy, as shaded tables."""

import textwrap
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from olg.report.numbers import NEGLIGIBLE, cell_text, printable
from olg.report.style import BLACK, BLUE, VERMILION, house_style

_SHADES = LinearSegmentedColormap.from_list("gain", [VERMILION, "white", BLUE])
_UNSOLVED = {"contradictory": "conflict", "failed": "failed"}


def _labels(names: list[str], width: int) -> list[str]:
    spaced = (printable(name).replace(":", ": ").replace("=", "= ") for name in names)
    wrapped = (textwrap.fill(name, width, max_lines=4, placeholder="…") for name in spaced)
    return [label.replace("= ", "=") for label in wrapped]


@house_style()
def heat_maps(welfare: pd.DataFrame, measures: Mapping[str, str]) -> Figure:
    """One panel for each measure. `welfare` has every policy for one reform, then the next."""
    reforms, policies = (list(dict.fromkeys(welfare[key])) for key in ("reform", "policy"))
    shape = len(reforms), len(policies)
    size = max(2.0 + 0.95 * shape[1], 5.0), len(measures) * (1.0 + 0.3 * shape[0])
    figure = Figure(figsize=size, layout=ConstrainedLayoutEngine(hspace=0.08))
    status = welfare["status"].to_numpy().reshape(shape)
    panels = figure.subplots(len(measures), squeeze=False)[:, 0]
    for axes, (column, title) in zip(panels, measures.items(), strict=True):
        values = welfare[column].to_numpy(float).reshape(shape)
        low, high = welfare.reindex(columns=[f"{column}_low", f"{column}_high"]).to_numpy(float).T
        unsure = ((low <= -NEGLIGIBLE) & (high >= NEGLIGIBLE)).reshape(shape).astype(int)
        in_dollars = column.endswith("dollars")
        reach = max(np.abs(np.nan_to_num(values)).max(), 1e6 if in_dollars else 0.01)
        # The palest two thirds of the scale keep black text legible.
        shades = _SHADES.with_extremes(bad="#EEEEEE")
        axes.pcolormesh(values, cmap=shades, vmin=-1.5 * reach, vmax=1.5 * reach, edgecolors="w")
        for (row, place), value in np.ndenumerate(values):
            text = cell_text(value, "+$" if in_dollars else "+.2f")
            text += "?" * unsure[row, place]
            text = _UNSOLVED.get(status[row, place], text)
            axes.text(place + 0.5, row + 0.5, text, ha="center", va="center", size=8.5, color=BLACK)
        axes.set_xticks(np.arange(shape[1]) + 0.5, _labels(policies, 16), size=8.5)
        axes.set_yticks(np.arange(shape[0]) + 0.5, _labels(reforms, 26), size=9)
        axes.set_title(f"{title} {'(present value)' if in_dollars else 'of consumption'}")
        axes.invert_yaxis()
        axes.grid(False)
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
    return figure
