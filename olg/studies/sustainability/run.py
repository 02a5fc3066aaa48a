"""Costrell and McGee's (2022) test of whether a plan's contribution rate can last."""

from pathlib import Path
from typing import Annotated, Any

import pandas as pd

from olg.calibrate.ppd import read_ppd
from olg.calibrate.screening import BENEFITS, Screened
from olg.errors import InputError
from olg.funding.closed_forms import sustainable_rate
from olg.notes import Note
from olg.results.result import Result
from olg.studies.limits import GROWTH, RETURNS
from olg.studies.study import Flag, full_path, study
from olg.studies.sustainability.figures import paid_against_sustainable

_MONEY = ["contrib_tot", "expense_TotBenefits", "BegMktAssets_net", "payroll"]
_RETURN = "InvestmentReturnAssumption_GASB"
_OPENING = "BegMktAssets_net"
_CLOSING = "MktAssets_net"
_LARGE = 10_000_000  # thousands of dollars
# Wide enough for new plans and pension bonds, but not for dollars among thousands.
_TIMES_BENEFITS = {"contrib_tot": (0, 200), _OPENING: (0.05, 2000), "payroll": (0, 800)}


@study()
def sustainability(
    ppd: Annotated[
        str | Path,
        Flag(
            "A Public Plans Data file, with contrib_tot, expense_TotBenefits, payroll, "
            "InvestmentReturnAssumption_GASB, and BegMktAssets_net or else the previous "
            "year's MktAssets_net.",
            "FILE",
            spell=full_path,
        ),
    ],
    year: Annotated[int, Flag("The fiscal year.")],
    rate: Annotated[
        float | None,
        Flag("One return for all, in place of each plan's.", name="--return", within=RETURNS),
    ] = None,
    growth: Annotated[float, Flag("Yearly growth of payroll.", within=GROWTH)] = 0.03,
) -> Result:
    """Test each plan in a Public Plans Data file, at `rate` or at its own assumed return.

    A plan passes if it pays more than benefits - (return - growth)·assets, all over payroll.
    The table `plans` has a row for each plan tested, and `left_out` has the rest.
    """
    needed = [*_MONEY, _RETURN] if rate is None else _MONEY
    table, notes = _read(ppd, needed)
    rows = table[table["fy"] == year]
    if rows.empty:
        raise InputError(
            f"{ppd} has no rows for {year}. Its years run from {table['fy'].min()} to "
            f"{table['fy'].max()}."
        )
    names = rows["PlanName"].fillna("line " + rows.index.to_series().astype(str))
    reasons = rows.apply(_reason_to_leave_out, axis=1, needed=needed)
    left_out = pd.DataFrame({"plan": names, "reason": reasons})[reasons != ""]
    if len(left_out) == len(rows):
        raise InputError(
            f"{ppd}: no plan can be tested in {year}; the first has {reasons.iloc[0]}."
        )
    if len(left_out):
        text = f"{len(left_out)} of {len(rows)} plans are left out for blank or unusable data."
        notes.append(Note("plans_left_out", text))
    rows = rows[reasons == ""]
    notes += _doubts(table, names[rows.index], year)
    plans = pd.DataFrame(
        {
            "plan": names[rows.index],
            "state": rows["StateAbbrev"],
            "contribution_rate": rows["contrib_tot"] / rows["payroll"],
            "benefit_rate": -rows["expense_TotBenefits"] / rows["payroll"],
            "asset_ratio": rows["BegMktAssets_net"] / rows["payroll"],
            "return": rows[_RETURN] if rate is None else rate,
        }
    )
    plans["sustainable_rate"] = sustainable_rate(
        plans["return"], growth, plans["benefit_rate"], plans["asset_ratio"]
    )
    plans["margin"] = plans["contribution_rate"] - plans["sustainable_rate"]
    plans["passes"] = plans["margin"] > 0
    plans["large"] = rows["BegMktAssets_net"] > _LARGE
    plans = plans.sort_values("margin", kind="stable", ignore_index=True)
    left_out = left_out.reset_index(drop=True)
    summary = {"year": year, "return": rate, "growth": growth, **_counts(plans)}
    return Result(
        kind="sustainability",
        title=f"Can the contribution rates of fiscal {year} last?",
        sentences=[
            _verdict(summary),
            "A plan passes if its contributions keep its assets growing as fast as payroll, "
            f"at {growth:.1%} a year. They may still fall short of its liability.",
        ],
        tables={"plans": plans, "left_out": left_out},
        captions={"plans": "Each plan's rates, as shares of payroll", "left_out": "Not tested"},
        summary=summary,
        notes=notes,
        figures={"plans": paid_against_sustainable(plans)},
        brief=["plans"],
        json_tables={"by_plan": "plans", "left_out": "left_out"},
    )


def _counts(plans: pd.DataFrame) -> dict[str, int]:
    """How many plans were tested and pass, in all and among those above $10 billion."""
    counts: dict[str, int] = {}
    for prefix, passes in (("", plans["passes"]), ("large_", plans["passes"][plans["large"]])):
        sizes = {"plans": len(passes), "passing": sum(passes), "failing": sum(~passes)}
        counts |= {prefix + key: size for key, size in sizes.items()}
    return counts


def _verdict(summary: dict[str, Any]) -> str:
    rate = summary["return"]
    basis = "their own assumed returns" if rate is None else f"a return of {rate:.2%}"
    return (
        f"{summary['passing']} of {summary['plans']} plans pass at {basis}, and "
        f"{summary['large_passing']} of the {summary['large_plans']} above $10 billion."
    )


def _read(ppd: str | Path, needed: list[str]) -> tuple[pd.DataFrame, list[str]]:
    """Older releases lack opening assets, which are then the previous year's closing ones."""
    required = ["fy", *(name for name in needed if name != _OPENING)]
    table = read_ppd(ppd, required, ["ppd_id", "PlanName", "StateAbbrev", _OPENING, _CLOSING])
    notes = list(table.attrs["notes"])
    absent = table.attrs["absent"]
    table.attrs = {}
    if _OPENING in absent:
        plan = next((name for name in ("ppd_id", "PlanName") if name not in absent), None)
        if _CLOSING in absent or plan is None:
            raise InputError(f"{ppd} lacks {_OPENING}. Add it, or {_CLOSING} and PlanName.")
        closing = table.set_index([plan, "fy"])[_CLOSING]
        year_before = pd.MultiIndex.from_arrays([table[plan], table["fy"] - 1])
        table[_OPENING] = closing.reindex(year_before).to_numpy()
        notes.append(
            Note(
                "opening_assets_derived",
                f"The file has no {_OPENING}, so the previous year's {_CLOSING} is used.",
            )
        )
    return table, notes


def _doubts(table: pd.DataFrame, names: pd.Series, year: int) -> list[str]:
    """Notes on the tested plans whose benefits or assets break with the years around."""
    key = "ppd_id" if table["ppd_id"].notna().any() else "PlanName"
    notes: list[str] = []
    for _, history in table[table["fy"].between(year - 4, year + 4)].groupby(key):
        if (line := history.index[history["fy"] == year].intersection(names.index)).empty:
            continue
        # The test reads opening assets, which are as steady as closing ones.
        figures = history.set_index("fy")[[BENEFITS, _OPENING]].rename(columns={_OPENING: _CLOSING})
        rows = {
            when: {name: value for name, value in row.items() if pd.notna(value)}
            for when, row in figures.to_dict("index").items()
        }
        for name, shown in ((BENEFITS, BENEFITS), (_CLOSING, _OPENING)):
            series = Screened(rows, name)
            if series.values.get(year) != rows[year][name] or year in series.strays:
                notes.append(
                    Note(
                        "plan_data_in_doubt",
                        f"{names[line[0]]}: {shown} in {year} is out of line with the nearby "
                        "years, so its result is in doubt.",
                    )
                )
    return notes


def _reason_to_leave_out(row: pd.Series, needed: list[str]) -> str:
    # PPD's browser exports blanks as zeros, and a plan with no benefits would always pass.
    if blank := [name for name in needed if pd.isna(row[name]) or row[name] == 0]:
        zero = " reported (a zero is read as blank)" * any(row[name] == 0 for name in blank)
        return f"no {', '.join(blank)}{zero}"
    if negative := [name for name in ("payroll", _OPENING) if row[name] < 0]:
        return f"a negative {negative[0]}"
    if row["expense_TotBenefits"] > 0:
        return "a positive expense_TotBenefits, where expenses are written as negative"
    benefits = -row["expense_TotBenefits"]
    for name, (low, high) in _TIMES_BENEFITS.items():
        if not low < abs(row[name]) / benefits < high:
            return f"{name} of {row[name] / benefits:.3g} times its benefits, as if in other units"
    if _RETURN in needed and not 0 <= row[_RETURN] <= 0.5:
        return f"{_RETURN} of {row[_RETURN]:g}, where 7% is written 0.07"
    return ""
