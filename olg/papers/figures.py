"""The figures that several replications share, or that the common charts cannot draw."""

from typing import Any

import pandas as pd

from olg.papers.comparison import Replication, replication
from olg.report import charts
from olg.report.glossary import GLOSSARY
from olg.report.numbers import printable
from olg.studies.fund.tables import fan_charts

_MARKERS = "o<>D"
_MOST_REFORMS = 6


def with_fans(title: str, rows: pd.DataFrame, note: str, fans: pd.DataFrame) -> Replication:
    """A simulated paper's replication. Its plan has no tax base, and so no cost to show."""
    fans = fans.query("series != 'cost'")
    figure = f"{title}, by year", fan_charts(fans)
    return replication(title, rows, [note], {"fans": fans}, {"fans": figure})


@charts.chart
def dots(gains: pd.DataFrame, category: str, *, by: str, across: str = "") -> Any:
    """Each category's `value`, down the page: a mark for each of `by`, in panels `across`."""
    parts = list(gains.groupby(across, sort=False)) if across else [("", gains)]
    size = 2.5 + 2.4 * len(parts), 1.6 + 0.19 * gains[category].nunique()
    figure, (panels,) = charts.panels(1, len(parts), size, sharey=True)
    for panel, (title, part) in zip(panels, parts, strict=True):
        panel.axvline(0, color="black", linewidth=0.8)
        for (name, rows), marker in zip(part.groupby(by, sort=False), _MARKERS, strict=False):
            panel.plot(rows["value"], rows[category], marker, label=GLOSSARY.name(by, name))
        panel.set(title=title, ylim=(gains[category].nunique() - 0.5, -0.5))
        panel.set_xlabel("Gain, % of consumption")
        panel.locator_params(axis="x", nbins=4)
    charts.legend_below(figure)
    return figure


@charts.chart
def scatter(pairs: pd.DataFrame) -> Any:
    """Published gains against ours: a panel for each sector and reform, a point for each state."""
    reforms = pairs["reform"].unique()[:_MOST_REFORMS]
    figure, grid = charts.panels(2, len(reforms), (3.1 * max(len(reforms), 2), 6.4))
    for row, sector in zip(grid, ("public", "private"), strict=True):
        for panel, reform in zip(row, reforms, strict=True):
            states = pairs[(pairs["reform"] == reform) & (pairs["group"] == sector)]
            ends = states[["published", "ours"]].melt()["value"].agg(["min", "max"])
            panel.plot(ends, ends, color="C6", linewidth=1, label="Equal figures")
            panel.plot(states["published"], states["ours"], "C0.")
            panel.set_title(f"{printable(reform)[:20]}: {sector} workers")
            panel.set(xlabel="Published, % of consumption", ylabel="Ours, % of consumption")
            panel.locator_params(nbins=4)
    charts.legend_below(figure)
    return figure
