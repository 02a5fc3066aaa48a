"""Writes Oklahoma's headline table and figure: python scripts/results_oklahoma.py FOLDER."""

import argparse
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

import olg
from olg.files import write_text
from olg.report.numbers import cell_text
from olg.report.style import house_style, save_figure
from olg.results.csv_tables import write_table
from olg.studies.evaluation import words
from olg.studies.evaluation.figures import GAIN_AXIS, welfare_by_age
from olg.studies.evaluation.record import Record


def headline(result: Record) -> pd.DataFrame:
    """Each generation's gain, in percent and in present-value dollars."""
    rows = [
        (
            words.GENERATIONS[g.generation].format(g.sector),
            g.gain_pct,
            g.dollars,
            g.market_dollars,
        )
        for g in result.generations.itertuples()
        if (g.generation, g.sector) != ("retirees", "private")
    ]
    table = pd.DataFrame(rows, columns=["group", "gain_pct", "dollars", "market_dollars"])
    return table.round({"gain_pct": 4, "dollars": -5, "market_dollars": -5})


def markdown(table: pd.DataFrame) -> str:
    """The table for the replication page."""
    lines = [
        "| Who | Gain, % of consumption | Worth to them, $bn | Market value, $bn |",
        "|---|--:|--:|--:|",
    ]
    for group, percent, worth, market in table.itertuples(index=False):
        cells = (cell_text(value, "+.2f") for value in (percent, worth / 1e9, market / 1e9))
        lines.append(f"| {' | '.join([group, *cells])} |")
    return "\n".join(lines) + "\n"


@house_style()
def figure(result: Record) -> Figure:
    """Gains by age, with the sectors side by side."""
    drawn = Figure(figsize=(8.5, 3.3))
    panels = drawn.subplots(1, 2)
    welfare_by_age(result, list(panels))
    for panel in panels:
        panel.set(xlabel=panels[-1].get_xlabel(), ylabel=GAIN_AXIS)
    drawn.suptitle(f"{result.reform.name}: who gains and who loses", x=0.01, ha="left")
    return drawn


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder / "oklahoma"
    result = olg.evaluate("OK", "oklahoma-2015")
    table = headline(result)
    write_table(folder / "headline.csv", table)
    write_text(folder / "headline.md", markdown(table))
    save_figure(figure(result), folder / "welfare_by_age.png")


if __name__ == "__main__":
    main()
