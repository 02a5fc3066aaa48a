"""One look for every figure, in Okabe and Ito's colour-blind-safe palette."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from olg.files import atomic_path
from olg.report.charts import PLAIN_GRID

# Charts name these by their place, from "C0": blue, vermilion, green, orange, purple, sky, grey.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#6B6B6B", "#222222")
UNDATED = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}
_DOTS_PER_INCH = 150

_SETTINGS: Any = {
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "axes.titley": 1,  # or each drawing measures every label again, to look for room
    "font.family": "DejaVu Sans",
    "font.size": 10,
    "grid.color": "#E4E4E4",
    "legend.frameon": False,
    "lines.linewidth": 2,
    "figure.constrained_layout.use": True,
    "savefig.dpi": _DOTS_PER_INCH,
    "pdf.fonttype": 42,
    "svg.hashsalt": "olg",
    "text.hinting": "no_hinting",
    "text.parse_math": False,  # a dollar sign in a user's text is a dollar sign
}


@contextmanager
def house_style() -> Iterator[None]:
    """Draw inside this block (or under it as a decorator), on a `Figure` made without pyplot."""
    with mpl.rc_context(_SETTINGS), warnings.catch_warnings():
        # A character that the font lacks is drawn as a box; the report's text has it in full.
        warnings.filterwarnings("ignore", r"(?s)Glyph \d+ .*missing from|.* support .* natively")
        yield


class TicksInView(MaxNLocator):
    """Round numbers, but none beyond the axis's ends: to make a tick is most of a figure's time."""

    def __init__(self, most_gaps: int, whole: bool = False) -> None:
        super().__init__(most_gaps, steps=[1, 2, 5, 10], integer=whole)

    def tick_values(self, vmin: float, vmax: float) -> Any:
        """Those from one end to the other, which may be in either order."""
        ticks = np.asarray(super().tick_values(vmin, vmax))
        return ticks[abs(2 * ticks - vmin - vmax) <= (1 + 1e-9) * abs(vmax - vmin)]


def _fit_margins(figure: Any) -> None:
    """Lay out a plain grid from one measurement, in half the time of a constrained layout."""
    pad = 0.05 * figure.dpi
    panels = figure.axes
    boxes = [panel.bbox.frozen() for panel in panels]
    whole = [panel.get_tightbbox(bbox_extra_artists=[], for_layout_only=True) for panel in panels]
    reach = pad + np.abs([a.extents - b.extents for a, b in zip(whole, boxes, strict=True)])
    left, bottom, right, top = reach.T.reshape(4, *panels[0].get_gridspec().get_geometry())
    bottom[-1] += max((legend.get_window_extent().y1 for legend in figure.legends), default=0)

    def spaced(length: float, before: Any, after: Any) -> tuple[float, float, float]:
        gap = max(after[:-1] + before[1:], default=0)
        each = max((length - before[0] - after[-1] + gap) / len(before) - gap, pad)
        # A user's names may be too long for any layout.
        return min(before[0] / length, 0.7), max(1 - after[-1] / length, 0.75), gap / each

    x0, x1, across = spaced(figure.bbox.width, left.max(axis=0), right.max(axis=0))
    y0, y1, down = spaced(figure.bbox.height, bottom.max(axis=1)[::-1], top.max(axis=1)[::-1])
    figure.subplots_adjust(x0, y0, x1, y1, across, down)
    for panel, box in zip(panels, boxes, strict=True):  # or each drawing would place them again
        x = panel.yaxis.label.get_position()[0] - box.x0
        y = panel.xaxis.label.get_position()[1] - box.y0
        panel.yaxis.set_label_coords(x / panel.bbox.width, 0.5)
        panel.xaxis.set_label_coords(0.5, y / panel.bbox.height)


@contextmanager
def layout_fixed(figure: Figure) -> Iterator[None]:
    """Lay the figure out for good. While it has a layout engine, every save draws it twice."""
    canvas = figure.canvas
    settled: Any = {"figure.constrained_layout.use": False}
    with house_style(), mpl.rc_context(settled):
        figure.set_dpi(_DOTS_PER_INCH)
        FigureCanvasAgg(figure)  # so that texts are measured once, for the layout and the drawing
        try:
            if (engine := figure.get_layout_engine()) is not None:
                figure.set_layout_engine(None)
                is_plain = figure.get_label() == PLAIN_GRID and not figure.texts
                (_fit_margins if is_plain else engine.execute)(figure)
            yield
        finally:
            figure.set_canvas(canvas)


def save_figure(figure: Figure, path: str | Path) -> None:
    """Save atomically, in the format of the path's suffix, with no date inside."""
    with house_style(), atomic_path(path) as scratch:
        figure.savefig(scratch, metadata=UNDATED.get(scratch.suffix))
