"""Figures of funding rules: fans, risks and stress tests."""

import textwrap
from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from olg.report.style import BLUE, PALETTE, house_style, in_percent, legend_below

_SERIES = {
    "funded_ratio": "Funded ratio\n(% of liability)",
    "employer_rate": "Employer rate\n(% of public payroll)",
    "cost": "Pension cost\n(% of the tax base)",
}
_DASHES = ("-", "--", "-.", ":", (0, (5, 4)))  # rules often coincide, and must show through
_HIGHEST_FUNDING = 2.0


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
    legend_below(figure, panels[0, 0])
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
    legend_below(figure, panels[0], list(risk["policy"].unique()))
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
    legend_below(figure, panels[0, 0], list(paths["policy"].unique()))
    return figure
