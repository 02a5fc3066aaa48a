"""Charts of tidy tables, labelled from the glossary. Each is drawn only when it is wanted."""

import math
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial, wraps
from itertools import product
from typing import TYPE_CHECKING, Any, ParamSpec

import numpy as np
import pandas as pd

from olg.report.document import Picture
from olg.report.glossary import GLOSSARY, Glossary
from olg.report.numbers import cell_text, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

P = ParamSpec("P")

WIDTH = 5.0  # inches: narrow enough for a phone or a journal's column
PLAIN_GRID = "plain grid"  # labels a figure whose ticks do not depend on the size of its panels
_DASHES = ("-", "--", "-.", ":", (0, (5, 4)))  # lines often coincide, and must show through
_BANDS = {"9 in 10 paths": ("p5", "p95", 0.16), "Half of paths": ("p25", "p75", 0.3)}
_HIGHEST_FUNDED_RATIO = 2.5
_LOWEST_FUNDED_RATIO = -0.2
_MOST_MARKED_POINTS = 12
_LEGEND_ROW = 0.2  # inches
_AXIS_CHARACTERS = 22  # that fit beside a panel


def chart(draw: "Callable[P, Figure]") -> Callable[P, Picture]:
    """Makes a function that draws a figure return a `Picture`, which draws it on first use."""

    @wraps(draw)
    def later(*arguments: P.args, **options: P.kwargs) -> Picture:
        return Picture(partial(_draw, later, *arguments, **options))

    return later


def _draw(chart: Any, /, *arguments: Any, **options: Any) -> "Figure":
    """Through the chart's public name, so that a result can be pickled."""
    return chart.__wrapped__(*arguments, **options)


def panels(rows: int, columns: int, size: tuple[float, float], **sharing: Any) -> tuple[Any, Any]:
    """A figure of this size in inches, and its grid of axes."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=size)
    grid = figure.subplots(rows, columns, squeeze=False, **sharing)
    for panel in grid.flat:  # a scale such as 1e-7 would lie under the title
        panel.yaxis.get_offset_text().set_horizontalalignment("right")
    return figure, grid


def highest_funded_ratio(start: float) -> float:
    """Where an axis of funded ratios ends, since lucky paths would flatten all the others."""
    return max(_HIGHEST_FUNDED_RATIO, math.ceil(2 * 1.3 * start) / 2)


def _groups(frame: pd.DataFrame, column: str, glossary: Glossary) -> dict[Any, str]:
    """Each value of the column with its words. Without a column, there is one group."""
    values = frame[column].unique() if column else [""]
    return {value: printable(str(glossary.name(column, value))) for value in values}


def _where(frame: pd.DataFrame, column: str, value: Any) -> pd.DataFrame:
    return frame[frame[column] == value] if column else frame


def in_percent(*axes: Any) -> None:
    """Label the ticks of axes that hold fractions as percentages."""
    for axis in axes:
        axis.set_major_formatter(lambda value, _: f"{round(100 * value, 6):zg}%")


def _mark_ticks(axis: Any, format: str, most_gaps: int = 4, whole: bool = False) -> None:
    from olg.report.style import TicksInView

    axis.set_major_locator(TicksInView(most_gaps, whole))
    if format.endswith("%"):
        in_percent(axis)
    elif format.endswith("$"):
        axis.set_major_formatter(lambda value, _: cell_text(value, "$"))


@chart
def lines(
    frame: pd.DataFrame,
    x: str,
    keys: Sequence[str],
    *,
    by: str = "",
    across: str = "",
    down: str = "",
    from_zero: bool = True,
    glossary: Glossary = GLOSSARY,
) -> "Figure":
    """A row of panels for each of the columns `keys`, against the column `x`.

    The values of the column `by` each have a line, those of `across` a column of panels, and those
    of `down` rows of panels on their own scales. A frame with percentiles from `p5` to `p95` is
    drawn as a median within bands, and its column `figure` then holds the keys.
    """
    columns = _groups(frame, across, glossary)
    rows = list(product(_groups(frame, down, glossary).items(), keys))
    series = _groups(frame, by, glossary)
    size = max(WIDTH, 2.2 * len(columns) + 0.6), max(3.6, 1.9 * len(rows) + 0.8)
    figure, grid = panels(len(rows), len(columns), size, sharex=True, sharey="row")
    for row, ((group, heading), key) in zip(grid, rows, strict=True):
        in_row = _where(_where(frame, down, group), "figure" if "p50" in frame else "", key)
        for panel, (value, title) in zip(row, columns.items(), strict=True):
            for position, (one, label) in enumerate(series.items()):
                points = _where(_where(in_row, across, value), by, one)
                _line(panel, points, x, key, position, label, alone=not by)
            if down or row[0] is grid[0, 0]:
                title = ", ".join(filter(None, [title.replace(":", ": "), heading]))
                panel.set_title(textwrap.fill(title, 26 if across else 60), fontsize=10)
        _scale(row[0], key, glossary, from_zero)
    for panel in grid[-1]:
        panel.set_xlabel(glossary.axis(x))
    _mark_ticks(grid[0, 0].xaxis, "", 4 if across else 6, whole=True)
    legend_below(figure)
    figure.set_label(PLAIN_GRID)
    return figure


def _line(
    panel: Any, points: pd.DataFrame, x: str, key: str, position: int, label: str, alone: bool
) -> None:
    if points.empty:
        return
    colour = f"C{position}"
    look = {"color": colour, "linestyle": _DASHES[position % len(_DASHES)]}
    if "p50" not in points:
        marker = "o" if len(points) <= _MOST_MARKED_POINTS else ""
        panel.plot(points[x], points[key], marker=marker, markersize=4, label=label, **look)
        return
    panel.plot(points[x], points["p50"], label="Median" if alone else f"{label}: median", **look)
    for name, (low, high, alpha) in list(_BANDS.items())[: None if alone else 1]:
        band = points[x], points[low], points[high]
        name = name if alone else f"{label}: {name}"
        panel.fill_between(*band, color=colour, alpha=alpha, linewidth=0, label=name)


def _scale(panel: Any, key: str, glossary: Glossary, from_zero: bool) -> None:
    """Label a row of panels. Signed figures have a line at zero."""
    label = glossary.axis(key)
    format = glossary.format(key)
    start = np.nan_to_num([line.get_ydata()[0] for line in panel.lines]).max(initial=0)
    if from_zero:
        panel.axhline(0, color="black", linewidth=0.8 if format.startswith("+") else 0)
    low, high = panel.get_ylim()
    if key == "funded_ratio" and high > (top := highest_funded_ratio(start)):
        label = f"{glossary.label(key)}, shown up to {top:.0%}"
        panel.set_ylim(max(low, _LOWEST_FUNDED_RATIO), top)
    panel.set_ylabel(textwrap.fill(label.replace("% of", "%\xa0of"), _AXIS_CHARACTERS), fontsize=9)
    _mark_ticks(panel.yaxis, format)


def legend_below(figure: "Figure") -> None:
    """One legend for all panels, if anything in them has a label."""
    entries: dict[str, Any] = {}
    for panel in figure.axes:
        handles, labels = panel.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        # About fourteen characters fit in an inch, and a handle takes the room of eight.
        columns = max(1, int(14 * figure.get_figwidth() / (8 + max(map(len, entries)))))
        look: dict[str, Any] = {"loc": "outside lower center", "fontsize": 9, "handlelength": 2.6}
        figure.legend(entries.values(), entries, ncols=columns, **look)
        rows = math.ceil(len(entries) / columns)  # more than two would squeeze the panels
        figure.set_figheight(figure.get_figheight() + _LEGEND_ROW * max(rows - 2, 0))


@chart
def bars(
    frame: pd.DataFrame, category: str, key: str, *, down: str = "", glossary: Glossary = GLOSSARY
) -> "Figure":
    """A blue or orange bar for each row, in a panel with its own scale for each `down`."""
    groups = _groups(frame, down, glossary)
    figure, grid = panels(len(groups), 1, (WIDTH, 0.32 * len(frame) + 0.5 * len(groups) + 0.4))
    for (panel,), (group, title) in zip(grid, groups.items(), strict=True):
        rows = _where(frame, down, group)
        names = _wrapped(_groups(rows, category, glossary).values(), 26)
        values = rows[key].to_numpy(float)
        panel.barh(range(len(names)), values, 0.7, color=np.where(values < 0, "C1", "C0"))
        panel.set_yticks(range(len(names)), names)
        panel.axvline(0, color="black", linewidth=0.8)
        panel.use_sticky_edges = False
        panel.invert_yaxis()
        panel.grid(axis="y", visible=False)
        panel.set_title(title, fontsize=10)
        _mark_ticks(panel.xaxis, glossary.format(key))
    grid[-1, 0].set_xlabel(glossary.axis(key))
    figure.set_label(PLAIN_GRID)
    return figure


@chart
def heat_maps(grids: Mapping[str, pd.DataFrame], texts: Mapping[str, pd.DataFrame]) -> "Figure":
    """Under each title, a grid of gains shaded blue or orange, with each cell's text on it.

    A grid's index and columns label it, and their names, if any, label its axes.
    """
    from matplotlib.colors import LinearSegmentedColormap

    shades = LinearSegmentedColormap.from_list("gain", ["C1", "white", "C0"])
    first = next(iter(grids.values()))
    height, width = first.shape
    longest = max(len(text) for cells in texts.values() for text in cells.to_numpy().ravel())
    inches = max(0.075 * longest, 0.05 * min(max(len(str(name)) for name in first), 20))
    size = max(WIDTH, 1.6 + inches * width), len(grids) * (1.2 + 0.32 * height)
    figure, grid = panels(len(grids), 1, size)
    for panel, (title, gains) in zip(grid[:, 0], grids.items(), strict=True):
        values = gains.to_numpy(float)
        # The palest two thirds of the scale keep black text legible.
        reach = 1.5 * max(np.abs(np.nan_to_num(values)).max(), 0.01)
        panel.pcolormesh(values, cmap=shades, vmin=-reach, vmax=reach, edgecolors="white")
        for (row, column), text in np.ndenumerate(texts[title].to_numpy()):
            panel.text(column + 0.5, row + 0.5, text, ha="center", va="center", size=8)
        panel.set_xticks(np.arange(width) + 0.5, _wrapped(gains.columns, 16), size=8)
        panel.set_yticks(np.arange(height) + 0.5, _wrapped(gains.index, 26), size=8)
        panel.set(title=title, xlabel=gains.columns.name, ylabel=gains.index.name)
        panel.invert_yaxis()
        panel.grid(visible=False)
        panel.tick_params(length=0)
        panel.spines[:].set_visible(False)
    return figure


def _wrapped(names: Iterable[Any], width: int) -> list[str]:
    spaced = (printable(str(name)).replace(":", ": ") for name in names)
    return [textwrap.fill(name, width, max_lines=4, placeholder="…") for name in spaced]
