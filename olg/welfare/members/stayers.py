"""Those who leave early beside those who stay."""

from collections.abc import Iterator

import numpy as np

from olg.welfare.members.baseline import AT_WORK
from olg.welfare.members.bill import Bill

COLUMNS = [
    *("generation", "group", "tier", "age", "service", "entry_year"),
    *("years_stayed", "chance_of_staying", "gain_pct"),
]
_YEARS_STAYED = (3, 10, 20, 30)


def by_years_stayed(bill: Bill) -> Iterator[tuple[object, ...]]:
    """Gains from the new terms alone, for typical people who know when they will leave."""
    before = bill.before
    for generation in AT_WORK:
        if (row := _typical(bill, generation)) is None:
            continue
        laws = (before.career(bill.was[row]), before.economy), (bill.career(row), bill.economy)
        people, _ = before.today(bill.was[row], "constant_tax")
        left = bill.economy.retirement.age - laws[0][0].age
        staying = np.cumprod(np.append(1.0, 1 - laws[0][0].leaving_chance[-left:]))
        who = bill.table.iloc[row][["generation", "group", "tier", "age", "service", "date"]]
        for years in (*(years for years in _YEARS_STAYED if years < left), left):
            lives = (before.life(x.leaving_after(years), "constant_tax", law) for x, law in laws)
            old, new = (life.welfare(people, before.tax)[0] for life in lives)
            yield *who, years, staying[years - 1], 100 * (new / old - 1)


def _typical(bill: Bill, generation: str) -> int | None:
    """Of those whose terms change: one at the first date, in the largest group, at its medians."""
    rows = bill.rows(generation)
    table = bill.table.iloc[rows][bill.changes(rows)[1].any(axis=1)]
    table = table[(table["age"] < bill.economy.retirement.age) & (table["people"] > 0)]
    if table.empty:
        return None
    table = table[table["date"] == table["date"].min()]
    table = table[table["group"] == table.groupby("group")["people"].sum().idxmax()]
    for column in ("age", "service"):
        ordered = table.sort_values(column)
        middle = (ordered["people"].cumsum() >= ordered["people"].sum() / 2).idxmax()
        table = table[table[column] == table.at[middle, column]]
    return int(table["people"].idxmax())
