"""Reads the Public Plans Data (PPD) file, in any of its layouts."""

from collections.abc import Sequence
from pathlib import Path
from types import SimpleNamespace

import pandas as pd

from olg.errors import InputError
from olg.readers.tables.table import read_table, unique_rows
from olg.resources import read_shipped

COLUMNS = SimpleNamespace(**read_shipped("ppd_columns.toml"))


def read_ppd(
    path: str | Path, required: Sequence[str], optional: Sequence[str] = ()
) -> pd.DataFrame:
    """The named columns, under PPD's current names and in its units, indexed by line number.

    Money is in thousands of dollars, rates are fractions and expenses are negative. A blank is
    NaN, as is every cell of an absent `optional` column. `required` must have `fy`, which holds
    integers: rows without one are set aside and each plan has one row a year. `attrs["notes"]`
    says what was set aside, and `attrs["absent"]` lists the optional columns that the file lacks.
    """
    asked = list(dict.fromkeys([*required, *optional]))
    names = dict.fromkeys([*asked, "ppd_id", "PlanName"])
    text = [name for name in names if name in COLUMNS.text]
    table = read_table(
        path,
        numbers=[name for name in names if name not in text],
        text=text,
        optional=[name for name in names if name not in required],
        aliases=COLUMNS.old_names,
        may_be_blank=[name for name in names if name not in COLUMNS.identity],
    )
    notes, absent = table.attrs.pop("notes"), table.attrs.pop("absent")
    table[text] = table[text].replace(["0", "0.0"], None)  # PPD's browser exports blanks as zeros
    if "StateAbbrev" in table:
        table["StateAbbrev"] = table["StateAbbrev"].map(str.upper, na_action="ignore")
    if (undated := table["fy"].fillna(0) == 0).all():
        raise InputError(f"{path}: fy is blank in every row. Fill in the fiscal years.")
    if undated.any():  # PPD's own download has such a row
        notes.append(
            f"{Path(path).name}: {undated.sum()} row(s) without a fiscal year set aside, the first "
            f"on line {undated.idxmax()}."
        )
    table = table[~undated]
    for line, year in table["fy"].items():
        if year % 1 or not 1900 <= year <= 2100:
            raise InputError(f"{path}, line {line}: fy is {year:g}. Write a year such as 2019.")
    table = table.astype({"fy": int})
    if plan := next((name for name in ("ppd_id", "PlanName") if name not in absent), None):
        table = unique_rows(path, table, [plan, "fy"], notes)
    table = table[asked].copy()
    table.attrs = {"notes": notes, "absent": [name for name in absent if name in asked]}
    return table
