"""Those who leave early beside those who stay."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from olg.valuation.roster import AT_WORK
from olg.welfare.bill import Bill

_WHO = ["generation", "group", "tier", "age", "service", "date"]
COLUMNS = [*_WHO[:-1], "entry_year", "years_stayed", "chance_of_staying", "gain_pct"]
_YEARS_STAYED = (3, 10, 20, 30)


def by_years_stayed(bill: Bill) -> pd.DataFrame:
    """Gains from the new terms alone, for typical members who know when they will leave."""
    rows = (_typical(bill, generation) for generation in AT_WORK)
    lines = [line for row in rows if row is not None for line in _lines(bill, row)]
    return pd.DataFrame(lines, columns=COLUMNS)


def _lines(bill: Bill, row: int) -> Iterator[tuple[object, ...]]:
    before = bill.before
    cohort = before.cohort(bill.was[row], before.setting(int(before.accuracy.name != "draft")))
    old = cohort.career
    years_left = old.working_years - old.age
    for years in (*(years for years in _YEARS_STAYED if years < years_left), years_left):
        was, now = (cohort.log_gain(law.leaving_after(years))[0] for law in (old, bill.career(row)))
        yield *bill.people.iloc[row][_WHO], years, old.in_job[years - 1], 100 * np.expm1(now - was)


def _typical(bill: Bill, generation: str) -> int | None:
    """Of those whose terms change: one at the first date, in the largest group, at its medians."""
    rows = bill.rows("public", (generation,))
    rows = rows[(bill.change_in_terms[rows] > 0) & (bill.taxed[rows] > 0)]
    table = bill.people[[*_WHO, "people"]].iloc[rows]
    table = table[table["people"] > 0]
    if table.empty:
        return None
    table = table[table["date"] == table["date"].min()]
    table = table[table["group"] == table.groupby("group")["people"].sum().idxmax()]
    for column in ("age", "service"):
        ordered = table.sort_values(column)
        middle = (ordered["people"].cumsum() >= ordered["people"].sum() / 2).idxmax()
        table = table[table[column] == table.at[middle, column]]
    return int(table["people"].idxmax())
