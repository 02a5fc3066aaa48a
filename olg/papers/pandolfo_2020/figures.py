"""The exhibits of Pandolfo and Winkelmann's 2020 slides, drawn from our results."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from olg.report.style import BLACK, BLUE, GREEN, GREY, ORANGE, SKY, VERMILION, house_style

GAIN = "Welfare gain (% of consumption)"
_BILLIONS = "Billions of 2019 dollars"
_LOOKS: dict[str, dict[str, Any]] = {
    "no reform": {"color": GREY},
    "close and freeze": {"color": GREEN},
    "close only": {"color": ORANGE, "linestyle": "--"},
}


def _panels(count: int = 2, **options: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(9, 3.8))
    return figure, figure.subplots(1, count, **options)


def _with_legend(figure: Figure, panel: Any) -> Figure:
    figure.legend(*panel.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def _by_regime(paths: pd.DataFrame, variable: str, statistic: str = "mean") -> pd.DataFrame:
    chosen = paths[paths["variable"] == variable]
    return chosen.pivot(index="year", columns="regime", values=statistic)


def _lines(panel: Any, values: pd.DataFrame, title: str, unit: str) -> None:
    for regime, look in _LOOKS.items():
        panel.plot(values.index, values[regime], label=regime.capitalize(), **look)
    panel.set(title=title, xlabel="Years since the reform", ylabel=unit)


@house_style()
def assets_and_liabilities(paths: pd.DataFrame) -> Figure:
    """Mean assets beside the liability."""
    figure, (left, right) = _panels(sharey=True)
    _lines(left, _by_regime(paths, "assets") / 1e9, "Mean assets", _BILLIONS)
    _lines(right, _by_regime(paths, "liability") / 1e9, "Liability", _BILLIONS)
    left.set_ylim(bottom=0)
    return _with_legend(figure, left)


@house_style()
def tax(paths: pd.DataFrame) -> Figure:
    """The wage tax's mean and standard deviation."""
    figure, (left, right) = _panels()
    _lines(left, 100 * _by_regime(paths, "tax_rate"), "Mean tax", "% of wages")
    spread = 100 * _by_regime(paths, "tax_rate", "sd")
    _lines(right, spread, "Standard deviation of the tax", "% of wages")
    return _with_legend(figure, left)


@house_style()
def funded_ratio(paths: pd.DataFrame) -> Figure:
    """The funded ratio's mean, and its level in bad markets."""
    figure, panels = _panels(sharey=True)
    titles = {"mean": "Mean funded ratio", "p5": "Bad markets (5th percentile)"}
    for panel, (statistic, title) in zip(panels, titles.items(), strict=True):
        ratio = 100 * _by_regime(paths, "funded_ratio", statistic)
        _lines(panel, ratio, title, "Assets (% of liability)")
    return _with_legend(figure, panels[0])


@house_style()
def normal_cost_and_unfunded(paths: pd.DataFrame) -> Figure:
    """The normal cost beside the mean unfunded liability."""
    figure, (left, right) = _panels()
    _lines(left, _by_regime(paths, "normal_cost") / 1e9, "Normal cost", f"{_BILLIONS} a year")
    unfunded = _by_regime(paths, "liability") - _by_regime(paths, "assets")
    _lines(right, unfunded / 1e9, "Mean unfunded liability", _BILLIONS)
    return _with_legend(figure, left)


@house_style()
def welfare_by_age(cohorts: pd.DataFrame) -> Figure:
    """A panel for each sector, on its own scale."""
    figure, panels = _panels()
    for panel, sector in zip(panels, ("public", "private"), strict=True):
        panel.axhline(0, color=BLACK, linewidth=0.8)
        for reform, rows in cohorts[cohorts["sector"] == sector].groupby("reform"):
            name = str(reform)
            panel.plot(rows["age"], rows["gain_pct"], label=name.capitalize(), **_LOOKS[name])
        panel.set(title=f"{sector.capitalize()} workers", xlabel="Age at the reform", ylabel=GAIN)
    return _with_legend(figure, panels[0])


@house_style()
def welfare_range(cases: pd.DataFrame, published: Mapping[tuple[str, str], float]) -> Figure:
    """Each published figure against our central case, which is first in `cases`, and our range."""
    figure = Figure(figsize=(9, 3.6))
    panels = figure.subplots(2, 3)
    for panel, ((reform, group), theirs) in zip(panels.flat, published.items(), strict=True):
        ours = cases[cases["reform"] == reform][group]
        span = [ours.min(), ours.max()]
        panel.plot(span, [0, 0], color=SKY, linewidth=7, solid_capstyle="butt", label="Our range")
        panel.plot(ours.iloc[0], 0, "o", color=BLUE, markersize=9, label="Ours, central inputs")
        panel.plot(theirs, 0, "D", color=VERMILION, markersize=7, label="Published")
        panel.set(title=f"{reform.capitalize()}: {group}", xlabel=GAIN, yticks=[])
        panel.spines["left"].set_visible(False)
        panel.locator_params(axis="x", nbins=5)
        panel.margins(x=0.12)
    return _with_legend(figure, panels[0, 0])


@house_style()
def other_states(states: pd.DataFrame) -> Figure:
    """Closure's gain in each state, in rising order."""
    figure = Figure(figsize=(9, 3.8))
    panel, ranked = figure.subplots(), states.sort_values("statewide")
    panel.axhline(0, color=BLACK, linewidth=0.8)
    panel.plot(ranked["state"], ranked["public"], "o", color=BLUE, label="Public workers")
    panel.plot(ranked["state"], ranked["private"], "x", color=VERMILION, label="Private workers")
    panel.set(title="Closing the plan to new hires", xlabel="State", ylabel=GAIN, xmargin=0.015)
    panel.tick_params(axis="x", labelsize=8, labelrotation=90)
    return _with_legend(figure, panel)
