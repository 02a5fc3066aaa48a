"""Figures of a fiscal note."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from olg.report.style import BLUE, VERMILION, house_style, in_percent, legend_below
from olg.studies.cost.projection import YEARS

Tables = Mapping[str, pd.DataFrame]
Names = Mapping[str, str]
_LOOKS = {"baseline": (BLUE, "-"), "reform": (VERMILION, "--")}
_SERIES = {
    "employer_cost_rate": "What employers pay\n(% of payroll)",
    "funded_ratio": "Funded ratio",
}
_HIGHEST_FUNDING = 2.0


@house_style()
def contributions(tables: Tables, laws: Names, bases: Names) -> Figure:
    """Each law's cost and funded ratio, with a column of panels for each basis."""
    figure = Figure(figsize=(9.5, 5.2))
    panels = figure.subplots(2, len(bases), sharex=True, sharey="row")
    for (basis, law), rows in tables["by_year"].groupby(["basis", "law"]):
        shown, (color, dash) = rows[:YEARS], _LOOKS[law]
        for panel, series in zip(panels[:, list(bases).index(basis)], _SERIES, strict=True):
            panel.plot(shown["fiscal_year"], shown[series], dash, color=color, label=laws[law])
    for top, bottom, title in zip(*panels, bases.values(), strict=True):
        top.set_title(title)
        bottom.set_xlabel("Fiscal year")
        bottom.locator_params(axis="x", nbins=4, integer=True)
    for panel, label in zip(panels[:, 0], _SERIES.values(), strict=True):
        panel.set_ylabel(label)
        panel.set_ylim(min(0, panel.get_ylim()[0]), 1.05 * panel.get_ylim()[1])
        in_percent(panel.yaxis)
    legend_below(figure, panels[0, 0])
    return figure


@house_style()
def risk(tables: Tables, laws: Names, _: Names) -> Figure:
    """The median and the range of nine paths in ten."""
    figure, table = Figure(figsize=(9.5, 3.6)), tables["risk_by_year"]
    panels = figure.subplots(1, 2)
    for panel, (series, label) in zip(panels, _SERIES.items(), strict=True):
        for law, rows in table[(table["figure"] == series) & (table["law"] != "change")].groupby(
            "law"
        ):
            (color, dash), years = _LOOKS[law], rows["fiscal_year"]
            panel.plot(years, rows["p50"], dash, color=color, label=f"{laws[law]}: median")
            band = {"color": color, "alpha": 0.18, "label": "5th to 95th percentile"}
            panel.fill_between(years, rows["p5"], rows["p95"], linewidth=0, **band)
        low, high = panel.get_ylim()
        start = table.loc[table["figure"] == series, "p50"].max()
        cut = max(_HIGHEST_FUNDING, round(start + 0.5, 1))
        if series == "funded_ratio" and high > cut:
            high, label = cut / 1.05, f"{label}, up to {cut:.0%}"
        panel.set(xlabel="Fiscal year", ylabel=label, ylim=(min(0, low), 1.05 * high))
        in_percent(panel.yaxis)
    legend_below(figure, panels[0])
    return figure
