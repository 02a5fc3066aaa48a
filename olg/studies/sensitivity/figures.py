"""How far each uncertain input moves a gain."""

import textwrap
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from olg.report.numbers import printable
from olg.report.style import BLACK, BLUE, GREEN, GREY, ORANGE, house_style

_SIDES = {
    "lower": (BLUE, "Lower value"),
    "higher": (ORANGE, "Higher value"),
    "other": (GREEN, "Other choice"),
}


@house_style()
def tornado(cases: pd.DataFrame, base: Mapping[str, float], measures: Mapping[str, str]) -> Figure:
    """One panel for each measure, with the input that matters most on top.

    `cases` has the columns `input`, `value` and `side`, and one for each measure.
    """
    rows = max(cases["input"].nunique(), 1)
    figure = Figure(figsize=(7.5, 0.4 + len(measures) * (0.9 + 0.34 * rows)))
    panels = figure.subplots(len(measures), squeeze=False)[:, 0]
    for axes, (column, title) in zip(panels, measures.items(), strict=True):
        _panel(axes, cases, column, base[column])
        axes.set_title(f"{title.removesuffix(', %')}: {base[column]:+.3f}% as given")
    sides = [
        Patch(color=c, label=name) for s, (c, name) in _SIDES.items() if s in set(cases["side"])
    ]
    lines = [
        Line2D([], [], color=BLACK, linewidth=1.2, label="As given"),
        Line2D([], [], color=GREY, linewidth=1, linestyle="--", label="No gain or loss"),
    ]
    figure.legend(handles=[*sides, *lines], loc="outside lower center", ncols=5, fontsize=9)
    return figure


def _panel(axes: Axes, cases: pd.DataFrame, column: str, base: float) -> None:
    def swing(item: tuple[str, pd.DataFrame]) -> float:
        return float(np.ptp([base, *item[1][column]]))

    inputs = sorted(cases.groupby("input", sort=False), key=swing)
    for row, (_, tried) in enumerate(inputs):
        height = 0.8 / max(len(tried), 2)
        for at, case in enumerate(tried.to_dict("records")):
            middle, gain = row + ((len(tried) - 1) / 2 - at) * height, case[column]
            axes.barh(middle, gain - base, height, left=base, color=_SIDES[case["side"]][0])
            outward = 1 if gain >= base else -1
            axes.annotate(
                printable(case["value"])[:20],
                (gain, middle),
                xytext=(3 * outward, 0),
                textcoords="offset points",
                ha="left" if outward > 0 else "right",
                va="center",
                size=8,
            )
    names = [textwrap.fill(printable(name), 34) for name, _ in inputs]
    axes.set_yticks(range(len(inputs)), names, size=9)
    axes.axvline(base, color=BLACK, linewidth=1.2)
    axes.axvline(0, color=GREY, linewidth=1, linestyle="--")
    gains = [0.0, base, *cases[column]]
    margin = 0.24 * max(float(np.ptp(gains)), 0.01)
    axes.set_xlim(min(gains) - margin, max(gains) + margin)
    axes.set_xlabel("Gain, % of consumption")
    axes.grid(False, axis="y")
