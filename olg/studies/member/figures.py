"""The figure of one member's pension wealth."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from olg.report.style import BLUE, GREY, VERMILION, house_style, in_percent, legend_below

_LOOKS = {"baseline": (BLUE, "-"), "reform": (VERMILION, "--")}


@house_style()
def pension_wealth(table: pd.DataFrame, laws: Mapping[str, str]) -> Figure:
    """What she would have on leaving, above her chance of staying so long."""
    figure = Figure(figsize=(5.0, 4.6))
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    for law, rows in table.groupby("law"):
        colour, dash = _LOOKS[str(law)]
        top.plot(
            rows["age"], rows["pension_wealth"] / 1e3, dash, color=colour, label=laws[str(law)]
        )
        bottom.plot(
            rows["age"], rows["chance_of_staying"], dash, color=colour if law == "reform" else GREY
        )
    top.set(ylabel="Pension wealth, $ thousands", ylim=(0, None))
    bottom.set(xlabel="Age at which she leaves", ylabel="Still there", ylim=(0, 1.05))
    in_percent(bottom.yaxis)
    legend_below(figure, top)
    return figure
