"""Figures of funding rules: fans, risks, stress tests and the sustainability test."""

import textwrap
from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from olg.report.style import BLUE, GREY, PALETTE, VERMILION, house_style

_SERIES = {
    "funded_ratio": "Funded ratio\n(% of liability)",
    "employer_rate": "Employer rate\n(% of public payroll)",
    "cost": "Pension cost\n(% of the tax base)",
}
_DASHES = ("-", "--", "-.", ":", (0, (5, 4)))  # rules often coincide, and must show through
_HIGHEST_FUNDING = 2.0


def in_percent(*axes: Any) -> None:
    """Label the ticks of axes that hold fractions as percentages."""
    for axis in axes:
        axis.set_major_formatter(lambda value, _: f"{round(100 * value, 6):zg}%")


def _look(position: int) -> dict[str, Any]:
    return {"color": PALETTE[position % len(PALETTE)], "ls": _DASHES[position % len(_DASHES)]}


def _label_row(panel: Any, series: str, label: str) -> None:
    """Name a row's axis. Lucky paths would flatten a funded ratio's, so it is cut off."""
    start = max(line.get_ydata()[0] for line in panel.lines)
    top = max(_HIGHEST_FUNDING, round(start + 0.5, 1))
    if series == "funded_ratio" and panel.get_ylim()[1] > top:
        panel.set_ylim(-0.2, top)
        label += f"\nshown from -20% to {top:.0%}"
    panel.set_ylabel(label)


def _legend_below(figure: Figure, panel: Any, labels: list[str] | None = None) -> None:
    handles, own = panel.get_legend_handles_labels() if labels is None else (panel.lines, labels)
    columns = 4 if max(map(len, own)) < 30 else 2
    figure.legend(handles, own, loc="outside lower center", ncols=columns, handlelength=3)


@house_style()
def fan_charts(fans: pd.DataFrame, title: str) -> Figure:
    """A row of panels for each series and a column for each policy, on shared scales."""
    policies, series = fans["policy"].unique(), fans["series"].unique()
    figure = Figure(figsize=(max(2.1 * len(policies) + 1, 8), 2.4 * len(series) + 1))
    panels = figure.subplots(len(series), len(policies), sharex=True, sharey="row", squeeze=False)
    for row, name in enumerate(series):
        for panel, policy in zip(panels[row], policies, strict=True):
            fan = fans[(fans["policy"] == policy) & (fans["series"] == name)]
            for low, high, alpha in ((5, 95, 0.15), (25, 75, 0.35)):
                band = (fan["year"], fan[f"p{low}"], fan[f"p{high}"])
                label = f"{low}th to {high}th percentile"
                panel.fill_between(*band, color=BLUE, alpha=alpha, linewidth=0, label=label)
            panel.plot(fan["year"], fan["p50"], color=BLUE, label="Median")
            in_percent(panel.yaxis)
        _label_row(panels[row, 0], name, _SERIES[name])
    for column, policy in enumerate(policies):
        panels[0, column].set_title(textwrap.fill(policy.replace(":", ": "), 22))
        panels[-1, column].set_xlabel("Year")
    figure.suptitle(title)
    _legend_below(figure, panels[0, 0])
    return figure


@house_style()
def risk_by_year(risk: pd.DataFrame, name: str) -> Figure:
    """The chance of having fallen under 40% funded, and of having run dry."""
    figure = Figure(figsize=(10, 4.6))
    panels = figure.subplots(1, 2, sharey=True)
    titles = {"below_40_funded": "Has fallen under 40% funded", "runs_dry": "Has run dry"}
    for panel, (column, title) in zip(panels, titles.items(), strict=True):
        for position, (_, rows) in enumerate(risk.groupby("policy", sort=False)):
            panel.plot(rows["year"], rows[column], **_look(position))
        panel.set(title=title, xlabel="Year")
        in_percent(panel.yaxis)
    panels[0].set_ylabel("Share of paths")
    figure.suptitle(f"{name}: the chance of trouble by each year")
    _legend_below(figure, panels[0], list(risk["policy"].unique()))
    return figure


@house_style()
def stress_tests(paths: pd.DataFrame, scenarios: Mapping[str, str], name: str) -> Figure:
    """A column of panels for each scenario."""
    rows = [
        ("adjusting", "funded_ratio", "Funded ratio,\ncontributions adjusting"),
        ("adjusting", "employer_rate", "Employer rate (% of payroll),\ncontributions adjusting"),
        ("held", "funded_ratio", "Funded ratio,\ncontributions held"),
    ]
    figure = Figure(figsize=(11, 9))
    panels = figure.subplots(len(rows), len(scenarios), sharex=True, sharey="row")
    for row, (contributions, series, label) in enumerate(rows):
        for panel, scenario in zip(panels[row], scenarios, strict=True):
            shown = paths[
                (paths["scenario"] == scenario) & (paths["contributions"] == contributions)
            ]
            for position, (_, path) in enumerate(shown.groupby("policy", sort=False)):
                panel.plot(path["year"], path[series], **_look(position))
            in_percent(panel.yaxis)
        _label_row(panels[row, 0], series, label)
    for column, title in enumerate(scenarios.values()):
        panels[0, column].set_title(title)
        panels[-1, column].set_xlabel("Year")
    figure.suptitle(f"{name}: stress tests")
    _legend_below(figure, panels[0, 0], list(paths["policy"].unique()))
    return figure


@house_style()
def sustainability_scatter(plans: pd.DataFrame, year: int) -> Figure:
    """Each plan's contribution rate against the rate that would hold its assets steady."""
    figure = Figure(figsize=(7, 6))
    panel = figure.subplots()
    for passes, color, marker, word in ((True, BLUE, "o", "Pass"), (False, VERMILION, "x", "Fail")):
        rows = plans[plans["passes"] == passes]
        points = (rows["sustainable_rate"], rows["contribution_rate"])
        panel.scatter(*points, s=18, color=color, marker=marker, label=f"{word} ({len(rows)})")
    panel.axline((0, 0), slope=1, color=GREY, linewidth=1, label="Paid equals sustainable")
    if plans[["sustainable_rate", "contribution_rate"]].max().max() > 2:
        # A closed plan with hardly any payroll would squeeze the others into a corner.
        panel.set_xscale("symlog", linthresh=1, linscale=3)
        panel.set_yscale("symlog", linthresh=1, linscale=3)
    panel.set(
        title=f"Can the contribution rate last? Plans in fiscal {year}",
        xlabel="Sustainable rate (% of payroll)",
        ylabel="Rate paid (% of payroll)",
    )
    in_percent(panel.xaxis, panel.yaxis)
    _legend_below(figure, panel)
    return figure
