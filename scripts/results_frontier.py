"""Publishes each state's optimal funded ratio: python scripts/results_frontier.py FOLDER"""

import os
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pandas as pd
from joblib import Parallel, delayed

from olg.files import write_text
from olg.inputs.loading import load_economy, shipped_states
from olg.report.style import house_style, save_figure
from olg.studies.design.figures import optimal_funding
from olg.studies.design.frontier import design_frontier
from olg.studies.design.screening import FUNDED_YEAR

CANDIDATES = 240
COMMAND = f"olg design frontier STATE --rules funding_target --candidates {CANDIDATES}"
COLUMNS = [
    *("state", "social_discount_rate", "funded_ratio", "funded_ratio_low", "funded_ratio_high"),
    *("funding_corner", "corners", "funded_ratio_today", "funded_ratio_current_policy", "rule"),
    *("target_funded_ratio", "amortization_years", "amortization_method", "stock_share"),
    *("today_dollars", "later_dollars", "workers_gain_pct", "worst_gain_pct", "solved_in_full"),
    *("no_loser_policy", "screening_error_rms_pct", "screening_error_largest_pct"),
]


def one_state(state: str) -> pd.DataFrame:
    """The best funding target at each social discount rate."""
    design = design_frontier(state, rules=["funding_target"], candidates=CANDIDATES)
    best, found = design.tables["best"], design.summary
    at_an_end = best["corners"].str.contains("target_funded_ratio")
    return best.assign(
        state=state,
        funding_corner=at_an_end | (best["funded_ratio"] <= 0),
        funded_ratio_today=load_economy(state).plan.funded_ratio,
        funded_ratio_current_policy=found["current"]["funded_ratio"],
        no_loser_policy=next((row["policy"] for row in found["no_cohort_worse_off"]), ""),
        screening_error_rms_pct=found["screening_error"]["cohort_gain_pct_rms"],
        screening_error_largest_pct=found["screening_error"]["cohort_gain_pct_largest"],
    )[COLUMNS]


def markdown(rows: list[list[str]]) -> str:
    """A table whose first row is its header."""
    ruled = [rows[0], [":--", *["--:"] * (len(rows[0]) - 1)], *rows[1:]]
    return "\n".join(f"| {' | '.join(row)} |" for row in ruled)


def by_rate(table: pd.DataFrame) -> list[list[str]]:
    """How the answer moves with the weight on later generations."""
    rows = [["Social discount rate", "Median state", "Lowest", "Highest", "Median near ties"]]
    rows[0] += ["Funding corners", "All in stocks"]
    for rate, part in table.groupby("social_discount_rate"):
        funded, ties = part["funded_ratio"], part[["funded_ratio_low", "funded_ratio_high"]]
        rows.append(
            [
                f"{rate:.1%}",
                *(f"{value:.0%}" for value in (funded.median(), funded.min(), funded.max())),
                " to ".join(f"{value:.0%}" for value in ties.median()),
                str(part["funding_corner"].sum()),
                str((part["stock_share"] == 1).sum()),
            ]
        )
    return rows


def by_state(table: pd.DataFrame) -> list[list[str]]:
    """One row for each state, and one column for each rate."""
    rates = [f"{rate:.1%}" for rate in table["social_discount_rate"].unique()]
    rows = [["State", "Today", "Current policy", *rates]]
    for state, part in table.groupby("state"):
        now = part[["funded_ratio_today", "funded_ratio_current_policy"]].iloc[0]
        cells = zip(part["funded_ratio"], part["funding_corner"], strict=True)
        rows.append(
            [state, *(f"{x:.0%}" for x in now), *(f"{x:.0%}{' c' * bool(c)}" for x, c in cells)]
        )
    return rows


def page(table: pd.DataFrame) -> str:
    """The folder's front page."""
    states = table.groupby("state").first()
    solved, harmless = table["solved_in_full"].sum(), (states["no_loser_policy"] != "").sum()
    typical = states["screening_error_rms_pct"].median()
    largest = states["screening_error_largest_pct"].max()
    return f"""# The optimal funded ratio

Each figure is the median funded ratio in year {FUNDED_YEAR}, at the plan's own discount rate, under
the funding target, amortization and stock share that give all generations the largest sum of gains.
A higher social discount rate puts less weight on later generations; at the safe rate, a dollar of
market value counts the same whoever gets it. [The objective](../../docs/design.md#the-objective)
says what the answer rests on. For one state, run `{COMMAND}`.

{markdown(by_rate(table))}

Near ties fall short of the best by less than 0.02% of today's workers' remaining wages; where their
range is wide, the optimum is flat. A funding corner is a target at an end of its range, 0% or 200%,
or a fund that runs dry; a dry fund's ratio is under zero, by one year's benefits. A fund that is
all in stocks is a corner as well. At a corner the search gives a direction, not an optimum.

The sum has no taste for equality between generations, so small changes in the rate move the answer
far. Only funding targets are searched here; other rules can do better, at other funded ratios.

{solved} of these {len(table)} policies were solved in full. In the median state, screening missed a
cohort's gain by {typical:.3f} points (root mean square); its largest miss anywhere was
{largest:.2f}. In {harmless} states a full solve confirmed a funding target that leaves no cohort
worse off.

![The best funded ratio by state and social discount rate](optimal-funding.png)

## By state and social discount rate

"c" marks a funding corner. "Current policy" is the median in year {FUNDED_YEAR} with no reform.
[optimal-funding.csv](optimal-funding.csv) has each policy and its gains.

{markdown(by_state(table))}
"""


def main(folder: Path, states: list[str]) -> None:
    """Search every state, then write the table, the figure and the page."""
    design_frontier(states[0], rules=["current"], accuracy="draft")  # workers share what compiles
    table = pd.concat(Parallel(n_jobs=-1)(map(delayed(one_state), states)), ignore_index=True)
    folder /= "optimal-funding"
    write_text(folder / "optimal-funding.csv", table.to_csv(index=False, float_format="%.4g"))
    with house_style():
        save_figure(optimal_funding(table, FUNDED_YEAR), folder / "optimal-funding.png")
    write_text(folder / "README.md", page(table))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), [state for state in shipped_states() if state.isalpha()])
