"""An evaluation's table of everyone, as the results scripts publish it."""

import pandas as pd
from markdown_tables import markdown_table

import olg
from olg.report.numbers import cell_text
from olg.studies.evaluation.everyone import everyone, with_anyone
from olg.studies.evaluation.words import MARKET_VALUE, WORTH
from olg.welfare.groups import MARKET_KEYS


def everyone_table(result: olg.Evaluation) -> pd.DataFrame:
    """Every group and their total, with any ranges and each market value's estimated error."""
    table = everyone(result.generations).rename(columns={"": "group"}).drop(columns="people")
    groups = with_anyone(result.generations)[["generation", "sector"]].itertuples(index=False)
    keys = [*(MARKET_KEYS[tuple(group)] for group in groups), "total"]
    errors = [result["estimated_error"][f"market_value.{key}"] for key in keys]
    table.insert(2, "market_dollars_error", errors)
    if ranges := result.summary.get("welfare_range_pct"):
        table[["low_pct", "high_pct"]] = pd.DataFrame(ranges).T.reindex(keys).to_numpy()
    return table


def markdown(table: pd.DataFrame) -> str:
    """In billions of dollars and percent of consumption."""

    def billions(dollars: float) -> str:
        return cell_text(dollars / 1e9, "+.2f")

    def span(low: float, high: float) -> str:
        return cell_text(low, "+.3f") + ("" if pd.isna(low) else f" to {cell_text(high, '+.3f')}")

    errors = table["market_dollars_error"].map(lambda x: f" ± {x / 1e9:.2f}" * (x >= 5e6))
    columns = {
        "Who": table["group"],
        "Market value, $bn": table["market_dollars"].map(billions) + errors,
        "Gain, %": table["gain_pct"].map(lambda gain: cell_text(gain, "+.3f")),
    }
    if "low_pct" in table:
        columns["Range, %"] = table["low_pct"].combine(table["high_pct"], span)
    columns["Worth to them, $bn"] = table["dollars"].map(billions)
    rows = zip(*columns.values(), strict=True)
    note = (
        f"{MARKET_VALUE} After ± is the estimated numerical error. The total's includes "
        f"[a chosen allowance](../../docs/model.md#dollars). {WORTH}"
    )
    return f"{markdown_table(columns, rows, '--:')}\n{note}\n"
