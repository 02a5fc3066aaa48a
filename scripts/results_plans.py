"""Prices three bills on every plan, and keeps a table and maps: results_plans.py FOLDER"""

import argparse
import sys
from pathlib import Path

import pandas as pd
from readmes import table, write_readme

import olg
from olg.report.glossary import VALUES
from olg.report.style import save_figure
from olg.report.terminal import progress_display
from olg.results.csv_tables import write_table

MAPPED = {
    "restore-cola": ("retirees", "public", "private"),
    "end-cola": ("retirees", "public", "private"),
    "dc-for-new-hires": ("new_hires", "private"),
}


def readme(folder: Path) -> None:
    gains = pd.read_csv(folder / "welfare.csv").query("status != 'refused'")
    groups = {key: name for key, name in VALUES["headline"].items() if key != "statewide"}
    medians = gains.query("status == 'priced'").groupby("reform")[list(groups)].median()
    market = pd.read_csv(folder / "market_values.csv").groupby("reform").sum(numeric_only=True)
    market = market.rename(columns=lambda key: VALUES["market_value"][key.removeprefix("market_")])
    maps = (
        f'<img src="{bill}-{group}.png" width="400" alt="{groups[group]}: gains from {bill}">'
        for bill, mapped in MAPPED.items()
        for group in mapped
    )
    write_readme(
        folder,
        clean=int(gains["clean"].sum()),
        runs=len(gains),
        medians=table(medians.rename(columns=groups).T, "+.2f"),
        market=table(market.T / 1e9, "+,.1f"),
        maps="\n".join(maps),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--runs", type=Path, help="Keep the sweep here, so that it can resume.")
    parser.add_argument("--no-range", action="store_true", help="Skip the ranges, to be quicker.")
    parser.add_argument("--readme", action="store_true", help="Only write the README again.")
    arguments = parser.parse_args()
    folder = arguments.folder / "plans"
    if arguments.readme:
        return readme(folder)
    with progress_display() as progress:
        sweep = olg.sweep(
            list(MAPPED),
            plans="all",
            accuracy="draft",
            ranges=not arguments.no_range,
            out=arguments.runs,
            progress=progress,
        )
        if failed := [run for run in sweep.summary["runs"] if run["status"] == "failed"]:
            sys.exit("\n".join(f"{r['plan']}, {r['reform']}: {r['error']}" for r in failed))
        clean = {(run["plan"], run["reform"]): run["clean"] for run in sweep.summary["runs"]}
        gains = sweep.welfare.round(3).round({"liability": -5, "liability_change": -5})
        gains.insert(4, "clean", [clean[row.plan, row.reform] for row in gains.itertuples()])
        policies = olg.plans().set_index("name")["funding_policy"]
        gains.insert(6, "funding_policy", gains["plan"].map(policies))
        write_table(folder / "welfare.csv", gains)
        write_table(folder / "market_values.csv", sweep.market_values.round(-5))
        for bill, groups in MAPPED.items():
            for group in groups:
                figure = sweep.plot(reform=bill, group=group)
                figure.suptitle(olg.load_reform(bill).name, x=0.008, ha="left", weight="bold")
                save_figure(figure, folder / f"{bill}-{group}.png")
    readme(folder)


if __name__ == "__main__":
    main()
