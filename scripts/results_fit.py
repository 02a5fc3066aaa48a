"""Sets the shipped plans and states beside what they report: results_fit.py FOLDER

With --readme, it only writes the README again, from the tables that are there.
"""

import argparse
import runpy
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from readmes import bullets, table, write_readme

import olg
from olg.calibrate.tiered.fitting import economy_of
from olg.calibrate.tiered.roll import rolled_forward
from olg.calibrate.valuation_fit import valuation_figures
from olg.readers.later_figures import later_figures
from olg.readers.shipped_plans import COMMON_YEAR, CURRENT_YEAR, read_plan, shipped_plans
from olg.resources import data_directory
from olg.results.csv_tables import write_table
from olg.studies.cost.projection import CurrentLaw
from olg.valuation.tiered.schedules import valuation

FROM_REPORTS = ("TX-TRS@2024", "FL-FRS@2022", "NC-TSERS@2016")
SENSITIVITY = "liability_change_one_point_less"
# Each figure of those plans: its label, and what it is multiplied by.
SHOWN = {
    "liability": ("Liability, $bn", 1e-9),
    "liability_active": ("For members at work", 1e-9),
    "liability_in_pay": ("For pensions in pay", 1e-9),
    "normal_cost_rate": ("Normal cost, % of pay", 100),
    SENSITIVITY: ("Rise in the liability at one point less, %", 100),
}
# Each gap of all the plans: its label, and the size beyond which it is a miss.
GAPS = {
    "liability": ("Liability", 0.15),
    "one_point_less": ("Its change at one point less, in points", 0.02),
    "pensions_in_pay": ("Liability for pensions in pay", 0.15),
    "normal_cost": ("Normal cost", 0.2),
    "employer_rate": ("Employer rate, as fitted", 0.25),
}
LARGEST = 25
CHECKED_YEAR = 2024
CERTIFIED = [
    (item, year) for year in (2027, 2026) for item in ("employer_rate", "employer_dollars")
]
STATES = runpy.run_path(str(data_directory("calibration") / "check.py"))
PLANS = runpy.run_path(str(Path(__file__).parents[1] / "benchmarks/state_plans.py"))


def from_reports() -> Iterator[dict[str, Any]]:
    for name in FROM_REPORTS:
        plan = olg.load_economy(name, unfitted=True)
        ours, reported = valuation_figures(plan), plan.calibration.reported
        for key in SHOWN:
            yield {"plan": name, "figure": key, "ours": ours[key], "reported": reported.get(key)}
        benefits = valuation(plan, 29, resumptions=()).present_members_benefits
        for year, paid in enumerate(benefits, plan.first_fiscal_year):
            if theirs := reported.get(key := f"present_members_benefits_{year}"):
                yield {"plan": name, "figure": key, "ours": paid, "reported": theirs}


def gaps(names: list[str]) -> pd.DataFrame:
    """Each plan at its last valuation."""
    found = PLANS["fit"](names).rename(columns=lambda words: words.replace(" ", "_"))
    reported = (read_plan(name, CURRENT_YEAR - 1)["calibration"]["reported"] for name in names)
    found.insert(0, "reported_liability", [figures["liability"] for figures in reported])
    return found.reset_index(names="plan")


def rolled() -> Iterator[dict[str, Any]]:
    """Each plan's liability of the checked year, rolled with no later liability."""
    for name in shipped_plans():
        plan = read_plan(name, COMMON_YEAR)
        figures = later_figures(plan["calibration"]["ppd_id"])
        if reported := figures.get(("liability", CHECKED_YEAR)):
            del plan["calibration"]["reported"], plan["calibration"]["unfitted"]
            blind = {key: figure for key, figure in figures.items() if key[0] != "liability"}
            later = economy_of(rolled_forward(plan, CHECKED_YEAR, {}, blind))
            ours = valuation(later, 0, resumptions=()).liability[0, 0]
            yield {"plan": name, "reported": reported.value, "gap": ours / reported.value - 1}


def certified() -> Iterator[dict[str, Any]]:
    """Our employer rate, or dollars, beside each one certified for 2027, or else for 2026."""
    for name in shipped_plans():
        figures = later_figures(read_plan(name)["calibration"]["ppd_id"])
        for item, year in [key for key in CERTIFIED if key in figures][:1]:
            plan = olg.load_economy(name, year=year - 1)
            first = CurrentLaw(plan).project("assumed", plan).by_year.iloc[0]
            ours = first["employer_contributions"]
            if item == "employer_rate":  # which leaves out what the state pays beside employers
                funding = plan.funding
                ours = (ours - funding.state_dollars) / first["payroll"] - funding.state_rate
            theirs = figures[item, year].value
            yield {
                **{"plan": name, "year": year, "certified": theirs, "ours": ours},
                "gap": ours / theirs - 1,
                "in_statute": plan.funding.policy == "fixed_rate",
            }


def within(gap: pd.Series, limit: float) -> str:
    return f"{(gap.abs() <= limit).sum()} of {gap.count()}"


def misses(gap: pd.Series, limit: float) -> str:
    beyond = gap[gap.abs() > limit].sort_values()
    return ", ".join(f"`{name}` {x:+.0%}" for name, x in beyond.items()) or "none"


def reports_table(rows: pd.DataFrame) -> str:
    cells: dict[str, dict[str, str]] = defaultdict(dict)
    for row in rows[rows["figure"].isin(SHOWN)].itertuples():
        label, scale = SHOWN[row.figure]
        theirs = "not reported" if pd.isna(row.reported) else f"{scale * row.reported:.1f}"
        cells[row.Index][label] = f"{scale * row.ours:.1f}, {theirs}"
    yearly = rows[~rows["figure"].isin(SHOWN)]
    for name, gap in (yearly["ours"] / yearly["reported"] - 1).groupby("plan"):
        label = "Our gap in 30 years of benefits to present members"
        cells[name][label] = f"{gap.min():+.0%} to {gap.max():+.0%}"
    return table(pd.DataFrame(cells).fillna("not reported"))


def readme(folder: Path) -> None:
    reports, plans, later, rates, states = (
        pd.read_csv(folder / f"{name}.csv", index_col=0)
        for name in ("from_reports", "plans", "rolled", "certified", "states")
    )
    size, near = plans["reported_liability"], plans["liability"].abs() <= 0.05
    summary = {
        label: [f"{limit:.0%}", within(plans[key], limit), f"{plans[key].median():+.1%}"]
        for key, (label, limit) in GAPS.items()
    }
    computed = rates["gap"][~rates["in_statute"]]
    by_figure = states.agg(["median", "min", "max"]).T.rename(columns=str.capitalize)
    by_figure["States within 25%"] = [within(states[key] - 1, 0.25) for key in states]
    write_readme(
        folder,
        reports=reports_table(reports),
        near=within(plans["liability"], 0.05),
        near_share=size[near].sum() / size.sum(),
        summary=table(pd.DataFrame(summary, index=["Within", "Plans", "Median gap"]).T),
        largest=LARGEST,
        largest_costs=within(plans["normal_cost"][size.nlargest(LARGEST).index], 0.15),
        misses=bullets(f"{x}: {misses(plans[key], limit)}." for key, (x, limit) in GAPS.items()),
        gap=plans["liability"],
        cost=plans["normal_cost"],
        rolled=within(later["gap"], 0.05),
        rolled_median=later["gap"].median(),
        rolled_misses=misses(later["gap"], 0.05),
        computed=within(computed, 0.2),
        computed_gaps=misses(computed, 0),
        in_statute=rates["in_statute"].sum(),
        states=table(by_figure, ".2f"),
        oklahoma=-STATES["cola_effect"]()[1],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--readme", action="store_true")
    options = parser.parse_args()
    folder = options.folder / "fit"
    warnings.simplefilter("ignore", UserWarning)
    if not options.readme:
        tables = {"from_reports": from_reports(), "plans": gaps(list(shipped_plans()))}
        for name, rows in (tables | {"rolled": rolled(), "certified": certified()}).items():
            write_table(folder / f"{name}.csv", pd.DataFrame(rows).round(5))
        write_table(folder / "states.csv", STATES["ratios"]().T.round(4).reset_index(names="state"))
    readme(folder)


if __name__ == "__main__":
    main()
