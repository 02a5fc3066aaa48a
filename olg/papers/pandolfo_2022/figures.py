"""Figures that set our results beside Pandolfo and Winkelmann's of 2022."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from olg.report.numbers import printable
from olg.report.style import BLACK, BLUE, GREY, VERMILION, house_style

_SECTORS = {"public": (BLUE, "o"), "private": (VERMILION, "s")}
_MOST_REFORMS = 6


@house_style()
def scatter(pairs: pd.DataFrame) -> Figure:
    """A panel for each sector and reform, with a point for each state."""
    reforms = pairs["reform"].unique()[:_MOST_REFORMS]
    figure = Figure(figsize=(3.1 * max(len(reforms), 2), 6.4))
    panels = figure.subplots(2, max(len(reforms), 1), squeeze=False)
    for row, (sector, (color, marker)) in zip(panels, _SECTORS.items(), strict=True):
        for panel, reform in zip(row, reforms, strict=False):
            states = pairs[(pairs["reform"] == reform) & (pairs["group"] == sector)]
            both = pd.concat([states["published"], states["ours"]])
            ends = [both.min(), both.max()]
            panel.plot(ends, ends, color=GREY, linewidth=1, label="Equal figures")
            panel.scatter(states["published"], states["ours"], 14, color, marker=marker, alpha=0.7)
            panel.set_title(f"{printable(reform)[:20]}: {sector} workers")
            panel.set_xlabel("Published (% of consumption)")
            panel.set_ylabel("Ours (% of consumption)")
            panel.locator_params(nbins=5)
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center")
    return figure


@house_style()
def bridge(steps: pd.DataFrame, reforms: Mapping[str, str]) -> Figure:
    """A panel for each reform, with the steps running down the page."""
    figure = Figure(figsize=(10, 5.6))
    panels = figure.subplots(1, len(reforms), sharey=True)
    for panel, (reform, title) in zip(panels, reforms.items(), strict=True):
        panel.axvline(0, color=BLACK, linewidth=0.8)
        for sector, (color, marker) in _SECTORS.items():
            gains, label = steps[f"{reform}_{sector}"], f"{sector.capitalize()} workers"
            panel.plot(gains, steps["step"], color=color, marker=marker, ms=4, lw=1.2, label=label)
        panel.set(title=title, xlabel="Gain (% of consumption)")
        panel.locator_params(axis="x", nbins=5)
    panels[0].invert_yaxis()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure
