"""The figures of one evaluation. Each is narrow enough for a phone or a journal's column."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from olg.report.numbers import cell_text
from olg.report.style import BLACK, BLUE, GREEN, GREY, VERMILION, house_style, legend_below
from olg.studies.evaluation.members import map_table, who
from olg.studies.evaluation.paths import Fan, Paths, funded_fan, tax_fan
from olg.studies.evaluation.record import Record
from olg.studies.evaluation.words import CAUSES

WIDTH = 5.0
GAIN_AXIS = "Gain, % of lifetime consumption"
_UPRIGHT: dict[str, Any] = {"ha": "center", "va": "center", "rotation": 90, "color": GREY}
SECTOR_COLOURS = {"public": VERMILION, "private": BLUE}


def _by_sector(x_label: str, axes: Sequence[Axes] | None = None) -> tuple[Any, dict[str, Axes]]:
    """A panel for each sector, since their gains often differ tenfold."""
    if axes is None:
        figure = Figure(figsize=(WIDTH, 4.3))
        axes = list(figure.subplots(2, sharex=True))
        figure.supylabel(GAIN_AXIS, fontsize=10)
    axes[-1].set_xlabel(x_label)
    for panel, sector in zip(axes, SECTOR_COLOURS, strict=True):
        panel.set_title(f"{sector.capitalize()} sector")
        panel.axhline(0, color=BLACK, linewidth=0.8)
        panel.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    return axes[0].figure, dict(zip(SECTOR_COLOURS, axes, strict=True))


def _line(panel: Axes, gains: dict[str, float], colour: str, **style: Any) -> None:
    x, y = [int(key) for key in gains], list(gains.values())
    panel.plot(x, y, color=colour, **style)
    panel.fill_between(x, y, color=colour, alpha=0.12, linewidth=0)


@house_style()
def welfare_by_age(result: Record, axes: Sequence[Axes] | None = None) -> Figure:
    figure, panels = _by_sector("Age when the reform starts, years", axes)
    for sector, panel in panels.items():
        gains = result.summary["welfare_pct_by_age"][sector]
        _line(panel, gains, SECTOR_COLOURS[sector], label="Workers")
    if retirees := result.summary.get("welfare_pct_retirees_by_age"):
        _line(panels["public"], retirees, VERMILION, label="Retirees", linestyle=(0, (3, 1)))
        panels["public"].legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0, fontsize=9
        )
    return figure


@house_style()
def welfare_by_entry_year(result: Record) -> Figure:
    figure, panels = _by_sector("Start of work, years after the reform")
    for sector, panel in panels.items():
        _line(panel, result.summary["welfare_pct_by_entry_year"][sector], SECTOR_COLOURS[sector])
    return figure


@house_style()
def welfare_by_age_and_service(result: Record) -> Figure:
    (table,) = map_table(result)
    gains = np.array([row[1:] for row in table.rows], dtype=float)
    figure, reach = Figure(figsize=(WIDTH + 0.5, 4.6)), max(np.nanmax(np.abs(gains)), 0.005)
    panel, digits = figure.subplots(), 2 if reach < 3 else 1
    edges = (np.arange(count + 1) - 0.5 for count in gains.shape[::-1])
    panel.pcolormesh(*edges, gains, cmap="RdBu", vmin=-reach, vmax=reach)
    for row, column in np.argwhere(np.isfinite(gains)):
        gain = gains[row, column]
        colour = "white" if abs(gain) > 0.6 * reach else BLACK
        label = cell_text(gain, f"+.{digits}f")
        panel.text(column, row, label, ha="center", va="center", fontsize=7, color=colour)
    panel.set_xticks(range(gains.shape[1]), table.header[1:], fontsize=8, rotation=45)
    panel.set_yticks(range(len(gains)), [row[0] for row in table.rows], fontsize=8)
    panel.set(xlabel="Years of service", ylabel="Age", title=GAIN_AXIS)
    panel.grid(visible=False)
    return figure


@house_style()
def leavers(result: Record) -> Figure:
    figure = Figure(figsize=(WIDTH, 3.6))
    panel, people = figure.subplots(), result.leavers.groupby("generation", sort=False)
    for (_, rows), colour, marker in zip(people, (VERMILION, BLUE), "os", strict=False):
        label = who(next(rows.itertuples()))
        panel.plot(rows["years_stayed"], rows["gain_pct"], marker=marker, color=colour, label=label)
    panel.axhline(0, color=BLACK, linewidth=0.8)
    panel.set(xlabel="Years until she leaves the job", ylabel=GAIN_AXIS, xlim=(0, None))
    legend_below(figure, panel)
    return figure


@house_style()
def welfare_by_wage(result: Record) -> Figure:
    figure, panels = _by_sector("Wage level, in fifths of each age group")
    table = result.wage_levels
    for sector, panel in panels.items():
        rows = table[(table["generation"] == "workers") & (table["sector"] == sector)]
        panel.bar(rows["wage_fifth"], rows["gain_pct"], 0.6, color=SECTOR_COLOURS[sector])
        panel.set_xticks(range(1, 6), ["Lowest", "Second", "Middle", "Fourth", "Highest"])
        panel.grid(axis="x", visible=False)
        panel.use_sticky_edges = False
    return figure


@house_style()
def decomposition(result: Record) -> Figure:
    figure = Figure(figsize=(WIDTH, 4.3))
    for panel, (sector, colour) in zip(figure.subplots(2), SECTOR_COLOURS.items(), strict=True):
        parts = result.summary["decomposition"][sector]
        values = [*(parts[cause] for cause in CAUSES), result.summary["welfare_pct"][sector]]
        panel.barh([*CAUSES.values(), "Total"], values, 0.7, color=[colour] * len(CAUSES) + [GREY])
        panel.axvline(0, color=BLACK, linewidth=0.8)
        panel.invert_yaxis()
        panel.use_sticky_edges = False
        panel.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        panel.grid(axis="y", visible=False)
        panel.set_title(f"{sector.capitalize()} workers")
    panel.set_xlabel(GAIN_AXIS)
    return figure


@house_style()
def _fan_chart(fan: Fan) -> Figure:
    figure = Figure(figsize=(WIDTH, 3.6))
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    for panel, (regime, bands), colour in zip(
        panels, fan.bands.items(), (GREY, GREEN), strict=True
    ):
        years = np.arange(bands.shape[1])
        shade: dict[str, Any] = {"color": colour, "linewidth": 0}
        panel.fill_between(years, bands[0], bands[4], alpha=0.18, label="9 in 10 paths", **shade)
        panel.fill_between(years, bands[1], bands[3], alpha=0.38, label="Half of paths", **shade)
        panel.plot(years, bands[2], color=colour, label="Median")
        panel.set_title(regime.capitalize())
        panel.set_xlabel("Years after the reform")
        panel.margins(x=0)
    median = fan.bands["baseline"][2, : fan.bands["reform"].shape[1]]
    panels[1].plot(median, "--", color=BLACK, linewidth=1, label="Baseline's median")
    panels[0].set_ylabel(fan.axis)
    if fan.top is not None:
        lowest = min(bands.min(initial=0) for bands in fan.bands.values())
        panels[0].set_ylim(max(lowest - 5, -50), fan.top)
    else:
        panels[0].ticklabel_format(axis="y", useOffset=False)
    handles, labels = panels[1].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=2, fontsize=9)
    return figure


def funded_ratio(result: Record) -> Figure:
    fan = funded_fan(Paths(result.fiscal_paths))
    figure, longest = _fan_chart(fan), result.fiscal_paths["year"].max() + 1
    with house_style():  # the figure may travel without its caption
        for panel, bands in zip(figure.axes, fan.bands.values(), strict=True):
            panel.set_xlim(0, longest - 1)
            if (years := bands.shape[1]) < longest:
                panel.axvspan(max(years - 1, 0), longest, color="#F3F3F3", linewidth=0)
                if years < 0.9 * longest:
                    place = {"transform": panel.get_xaxis_transform(), **_UPRIGHT}
                    panel.text((years + longest) / 2, 0.5, "Not shown: liability runs off", **place)
    return figure


def tax_rate(result: Record) -> Figure:
    return _fan_chart(tax_fan(Paths(result.fiscal_paths)))
