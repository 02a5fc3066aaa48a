"""A replication in brief: a table for each exhibit, then the reasons for any gaps."""

import math
from collections.abc import Iterator

import pandas as pd

from olg.papers.comparison import with_footnotes
from olg.report.document import Table


def brief(title: str, table: pd.DataFrame) -> Iterator[str | Table]:
    marked, reasons = with_footnotes(table)
    for exhibit, rows in marked.groupby("exhibit", sort=False):
        # Inputs are shown only where the quantity alone does not tell rows apart.
        repeated = rows["quantity"].duplicated(keep=False)
        cells = [
            [
                f"{row.quantity} ({row.inputs})" if ambiguous else row.quantity,
                row.printed,
                "-" if math.isnan(row.ours) else f"{_number(row.ours)}{row.unit}",
                row.verdict,
            ]
            for row, ambiguous in zip(rows.itertuples(), repeated, strict=True)
        ]
        yield Table("", f"{title}: {exhibit}", ["Quantity", "Published", "Ours", "Verdict"], cells)
    yield ""
    yield from reasons
    counts = table["verdict"].value_counts()
    yield f"Of {len(table)} rows: " + ", ".join(f"{v} {n}" for v, n in counts.items()) + "."


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:z.4g}"
