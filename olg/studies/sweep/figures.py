"""A sweep's figures for print. Its page draws its own in the browser."""

from typing import Any

import numpy as np

from olg.report.charts import WIDTH, chart, panels
from olg.report.glossary import GLOSSARY
from olg.report.numbers import NEGLIGIBLE, cell_text, printable
from olg.studies.cases.table import GROUPS
from olg.studies.sweep.state_map import MAP_WIDTH, state_tiles, tiles
from olg.studies.sweep.variants import Spread

# Tints of the palette's vermilion and blue, light enough for dark text.
_LOSS_TO_GAIN = ["#E2853A", "#F4F4F4", "#4C9FD0"]
_SIDE = 0.94  # of a tile, which leaves a gap


@chart
def state_map(spread: Spread, names: dict[str, str]) -> Any:
    """Each state's gain on its tile."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import LinearSegmentedColormap, Normalize

    filled = state_tiles(spread.runs, names, spread.group)
    places = tiles(list(filled))
    reach = max(NEGLIGIBLE, *(abs(tile["gain"]) for tile in filled.values()))
    shades = LinearSegmentedColormap.from_list("gain", _LOSS_TO_GAIN)
    scale: Any = ScalarMappable(Normalize(-reach, reach), shades)
    rows = 1 + max(row for row, *_ in places.values())
    figure, [[axes]] = panels(1, 1, (WIDTH, 1.0 + 0.44 * rows))
    for name, (row, column, width) in places.items():
        label = printable(name)[: 2 if width == 1 else 11]
        colour = "white"
        if tile := filled.get(name):
            label += f"\n{cell_text(tile['gain'], '+.2f' if reach >= 0.1 else '+.3f')}"
            label += "?" * tile["too_close"]
            colour = scale.to_rgba(tile["gain"])
        middle = column + width / 2
        axes.bar(middle, _SIDE, width - 1 + _SIDE, row, color=colour, ec="#DDDDDD", lw=0.5)
        axes.text(
            middle, row + 0.5, label, ha="center", va="center", size=7.5, alpha=1 if tile else 0.4
        )
    key = " (? is too close to call)" * any(tile["too_close"] for tile in filled.values())
    axes.set(xlim=(0, MAP_WIDTH), ylim=(rows, -0.05), title=GROUPS[spread.group] + key)
    axes.set_axis_off()
    unit = GLOSSARY.axis("gain_pct")
    figure.colorbar(scale, ax=axes, location="bottom", shrink=0.7, aspect=30, label=unit)
    return figure


@chart
def driver_scatter(spread: Spread) -> Any:
    """The gain against the figure that it moves with most closely."""
    x = spread.drivers[spread.correlations.index[0]]
    y = spread.gains
    figure, [[axes]] = panels(1, 1, (WIDTH, 4.5))
    ends = [x.min(), x.max()]
    axes.plot(ends, np.polyval(np.polyfit(x, y, 1), ends), "--", color="grey", linewidth=1)
    axes.scatter(x, y, s=14, zorder=3)
    for name in y.index:
        point = x[name], y[name]
        axes.annotate(printable(name)[:8], point, (3, 2), textcoords="offset points", size=7)
    axes.margins(0.1)
    axes.set(xlabel=x.name, ylabel=GLOSSARY.axis("gain_pct"), title=GROUPS[spread.group])
    return figure
