"""The figure of the sustainability test."""

import pandas as pd
from matplotlib.figure import Figure

from olg.report.style import BLUE, GREY, VERMILION, house_style, in_percent, legend_below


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
    legend_below(figure, panel)
    return figure
