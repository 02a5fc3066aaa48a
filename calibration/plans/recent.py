"""Writes calibration/recent.toml, and rolls each shipped plan forward by it to NAME@2026.toml.

    python calibration/plans/recent.py CURRENT [NAME...]

CURRENT is as for rebuild.py, and has the folder `law` beside it. Names limit the rolling.
"""

import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from olg.calibrate.tiered.law_files import shipped_law
from olg.calibrate.tiered.roll import rolled_forward
from olg.readers.shipped_plans import COMMON_YEAR, CURRENT_YEAR, plan_files, read_plan
from olg.readers.toml_text import dumps

HERE = Path(__file__).parent
HEADER = "# Written by calibration/plans/recent.py. To change it, work on a copy.\n"
ABOUT = """\
# What has been reported since the shipped valuations, as [item, fiscal year, value, source].
# Plans go by their ppd_id. A figure with an address was read there by a model, and is unchecked.
# A raise is the one that followed that year's return.
# Employers' rates and dollars are only compared with ours: nothing is fitted to them.
"""
LIABILITY, RETURN = "ActLiabilities_GASB", "InvestmentReturn_1yr"
DISCOUNT_RATE = "InvestmentReturnAssumption_GASB"
READ = (
    "return",
    "raise",
    "market_assets",
    "liability",
    "discount_rate",
    "employer_rate",
    "employer_dollars",
)
FEWEST_RETURNS = 5
Row = tuple[str, int, float, str]


def nation(ppd: pd.DataFrame, law: Path) -> list[Row]:
    """Inflation in the year to June, and the mean return: Equable's, or else PPD's plans'."""
    earned = ppd.dropna(subset=[RETURN, LIABILITY]).groupby("fy")
    returns = {
        year: (np.average(rows[RETURN], weights=rows[LIABILITY]), "PPD, weighted by liability")
        for year, rows in earned
    }
    read = pd.read_csv(law / "recent_figures.csv").query("plan == 'national'")
    for row in read[read["item"].str.startswith("mean return")].itertuples():
        returns[row.fiscal_year] = row.value, row.source
    prices = pd.read_csv(law / "markets_year_to_june.csv")
    return [
        *(("national_return", year, *figure) for year, figure in returns.items()),
        *(
            ("inflation", row.fiscal_year, row.inflation, "BLS, CPI-U")
            for row in prices.itertuples()
        ),
    ]


def preliminary_returns(plans: dict, after: int) -> Iterator[Row]:
    """Until a compiler gives a year's mean return, that of the plans which have reported it."""
    rows = [row for plan in plans.values() for row in plan["figures"] if row[0] == "return"]
    for year, earned in pd.DataFrame(rows).groupby(1)[2]:
        if year > after and len(earned) >= FEWEST_RETURNS:
            source = f"the mean of the {len(earned)} shipped plans that have reported"
            yield "preliminary_return", year, earned.mean(), source


def payroll_growth(rows: pd.DataFrame, reason: pd.DataFrame, usual: pd.Series) -> pd.Series:
    """PPD's, unless Reason's is far from it and nearer to other plans': PPD's basis has changed."""
    ours = rows["payroll_growth"]
    paid = reason.groupby("fy")["payroll"].max().reindex(rows.index)
    other, usual = paid / paid.shift(), usual.reindex(rows.index)
    slipped = ((ours - other).abs() > 0.05) & ((other - usual).abs() < (ours - usual).abs())
    return ours.mask(slipped, other)


def compiled(
    rows: pd.DataFrame, reason: pd.DataFrame, table: dict, usual: pd.DataFrame
) -> Iterator[Row]:
    """From the download of 2025 and Reason's workbooks. Totals count only if, in 2022, they are
    of the same fund as the plan's."""
    liability = 1000 * rows[LIABILITY]
    if abs(liability[COMMON_YEAR] / table["calibration"]["reported"]["liability"] - 1) < 0.02:
        growth = liability / liability.shift()
        # PPD repeats the last valuation until it has the next.
        for year in growth.index[growth.between(0.8, 1.25) & (growth != 1)]:
            yield "liability", year, liability[year], "PPD"
    growth = payroll_growth(rows, reason, usual["payroll_growth"])
    for year in growth.index[growth.between(0.9, 1.2) & (growth != 1)]:
        yield "payroll_growth", year, growth[year] - 1, "PPD, checked against Reason"
    # A return this far from all others' is another year's.
    for year in rows.index[(rows[RETURN] - usual[RETURN]).loc[rows.index].abs() < 0.2]:
        yield "return", year, rows.at[year, RETURN], "PPD"
    # Only a new rate is news: a cell that goes back to an old one is stale.
    for year, rate in rows[DISCOUNT_RATE].dropna().drop_duplicates().iloc[1:].items():
        yield "discount_rate", year, rate, "PPD"
    assets = reason.groupby("fy")["assets_market"].max().dropna()
    if abs(assets.get(COMMON_YEAR, 0) / table["plan"]["assets"] - 1) < 0.01:
        yield from (("market_assets", year, value, "Reason") for year, value in assets.items())


def read(name: str, law: Path) -> Iterator[Row]:
    """What a model read on the plan's pages. Of what it only recalled, raises alone are taken."""
    for row in pd.read_csv(law / "recent_figures.csv").query("plan == @name").itertuples():
        if (item := row.item.partition(",")[0].replace(" ", "_")) in READ:
            yield item, row.fiscal_year, row.value, row.source
    for figure in shipped_law(name).figures:
        if figure.item in READ and (figure.source.address or figure.item == "raise"):
            yield (
                figure.item,
                figure.year,
                figure.value,
                figure.source.address or figure.source.text,
            )


def tidied(rows: list[Row], after: int) -> list[list]:
    """The last row for each item and year."""
    last = {(item, int(year)): (float(x), source) for item, year, x, source in rows if year > after}
    return [[*key, round(x, 4 * (x < 2)), source] for key, (x, source) in sorted(last.items())]


def figures(current: Path) -> dict:
    law = current.parent / "law"
    ppd = pd.read_csv(current / "ppd_subset_2015_2024.csv").query("AdministeringGovt == 0")
    reason = pd.read_csv(current / "reason_plans_2009_2023.csv")
    before = ppd.sort_values("fy").groupby("ppd_id")["payroll"].shift()
    ppd = ppd.assign(payroll_growth=ppd["payroll"] / before)
    usual = ppd.groupby("fy")[[RETURN, "payroll_growth"]].median()
    dates = pd.read_csv(current / "ppd_plans_2001_2022.csv", usecols=["ppd_id", "fye"])
    year_ends = dates.dropna().groupby("ppd_id")["fye"].max()
    plans = {}
    for name, files in plan_files().items():
        table = read_plan(name, COMMON_YEAR)
        number = table["calibration"]["ppd_id"]
        own = ppd[ppd.ppd_id == number].set_index("fy").sort_index()
        rows = list(compiled(own, reason[reason.ppd_id == number], table, usual))
        # A plan's own page is surer of its fiscal year, but PPD's liabilities are one series.
        rows += [*read(name, law), *(row for row in rows if row[0] == "liability")]
        plans[str(number)] = {"name": name, "figures": tidied(rows, min(files))}
        if year_ends[number][5:7] == "12":
            plans[str(number)]["calendar_years"] = True
    rows = nation(ppd, law)
    rows += preliminary_returns(plans, max(row[1] for row in rows if row[0] == "national_return"))
    return {"nation": tidied(rows, 2015), "plans": plans}


def rebuild(current: Path, only: Sequence[str] = ()) -> None:
    """`only` has names with or without their years."""
    plan_files.cache_clear()
    (HERE.parent / "recent.toml").write_text(HEADER + ABOUT + dumps(figures(current)), "utf-8")
    names = {name.partition("@")[0] for name in only or plan_files()} & {*plan_files()}
    with ProcessPoolExecutor() as pool:
        list(pool.map(roll, sorted(names)))


def roll(name: str) -> None:
    table = rolled_forward(read_plan(name, CURRENT_YEAR - 1), CURRENT_YEAR, {})
    (HERE / f"{name}@{CURRENT_YEAR}.toml").write_text(HEADER + dumps(table), "utf-8")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    rebuild(Path(sys.argv[1]), sys.argv[2:])
