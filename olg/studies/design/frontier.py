"""olg design frontier: the trade that funding policy offers between today's people and later."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

import numpy as np
import pandas as pd

from olg.design.frontier import (
    DRY_YEARS,
    HIGHEST_TAX,
    Frontier,
    Priced,
    fairness,
    harmless,
    welfare_at,
)
from olg.design.policies import SearchSpace
from olg.design.screening import FUNDED_YEAR
from olg.errors import InputError
from olg.law.economy import Economy
from olg.law.reform import Reform
from olg.notes import Note
from olg.progress import Progress, silent
from olg.readers.loading import reform_to_toml
from olg.studies.design import frontier_layout
from olg.studies.design.frontier_tables import FrontierTables
from olg.studies.design.result import (
    WELFARE_CAPTION,
    Design,
    design,
    grade_of,
    welfare_table,
)
from olg.studies.evaluation.notes import failed_checks, on_market_values
from olg.studies.plan_notes import plan_notes
from olg.studies.study import Flag, split_commas
from olg.welfare.accuracy import accuracy_named
from olg.welfare.baseline import SolvedEconomy
from olg.welfare.comparison import compare

_RATES_OVER_SAFE = (-0.01, -0.005, 0.005, 0.01, 0.02)
_SHOWN = ("funded_ratio", "dry_chance", "today_dollars", "later_dollars", "objective_dollars")
_RULES = Flag(
    "Search only these, such as funding_target,two_gap.",
    "LIST",
    read=split_commas,
    spell=lambda rules: [rules] if isinstance(rules, str) else rules,
)


@design
def design_frontier(
    economy: Economy,
    *,
    social_discount_rate: Annotated[
        float | None,
        Flag("Real, such as 0.03. By default the safe rate.", "RATE", within=(-0.05, 0.2)),
    ] = None,
    candidates: Annotated[int, Flag("How many policies to screen.", within=(10, 20_000))] = 1000,
    rules: Annotated[Sequence[str] | None, _RULES] = None,
    stock_share: Annotated[
        float | None, Flag("Hold the fund's stock share at this.", "SHARE", within=(0, 1))
    ] = None,
    vary_stock_share: Annotated[bool, Flag("Search it too; by default the fund's own.")] = False,
    dry_limit: Annotated[
        float, Flag("Highest chance of running dry in 45 years.", "CHANCE", within=(0, 1))
    ] = 0.05,
    check_preferences: Annotated[
        bool, Flag("See if the answer survives other preferences.")
    ] = False,
    accuracy: str = "standard",
    seed: int = 0,
    progress: Progress = silent,
) -> Design:
    """Search funding rules and their settings for the best policy.

    `social_discount_rate` is real, and is the safe rate unless given. `rules` narrows the search.
    The fund holds its own share of stocks, or `stock_share`, unless asked to `vary_stock_share`.
    `dry_limit` is the highest chance allowed that it runs dry within 45 years. `check_preferences`
    searches again under the other named sets, and says whether the answer survives them.
    To search how much risk members share, in this same objective, use `olg design sharing`.

    The tables are `best` (by social discount rate), `finalists` (solved in full), `candidates`
    (screened) and `cohorts` (each finalist's gains, solved and screened). `overview` and
    `shortlist` are the main columns of the first two.
    """
    economy.require_one_fund("The frontier")
    safe = economy.markets.risk_free_rate
    rate = safe if social_discount_rate is None else social_discount_rate
    if stock_share is not None and vary_stock_share:
        raise InputError("The stock share is both held and varied. Keep one.")
    if stock_share is None and not vary_stock_share:
        stock_share = economy.plan.equity_share
    space = SearchSpace(rules, stock_share)
    rates = sorted({rate, safe, *(round(safe + gap, 10) for gap in _RATES_OVER_SAFE)})
    baseline = SolvedEconomy(economy, accuracy_named(accuracy), seed=seed, progress=progress)
    search = Frontier(baseline, space, dry_limit, progress)
    search.run(candidates, rate, rates)

    winner = search.winner(rate)
    fairest = max(search.solved.values(), key=fairness)
    no_losers = sorted(harmless(search.solved.values()), key=welfare_at(rate), reverse=True)
    layout = FrontierTables(search, rate)
    checks = list(layout.by_preferences(winner)) if check_preferences else []
    best = layout.best(rates)
    finalists = layout.finalists()
    screened = layout.candidates()
    cohorts = layout.cohorts()
    errors = (cohorts["screened_gain_pct"] - cohorts["gain_pct"]).abs()
    summary: dict[str, Any] = {
        **grade_of(baseline),
        "social_discount_rate": rate,
        "safe_rate": safe,
        "candidates": len(search.tried),
        "funded_ratio_year": FUNDED_YEAR,
        "current": layout.row(search.current),
        "best": layout.row(winner, rate),
        "stock_share_varied": bool(vary_stock_share),
        "dry_limit": dry_limit,
        "dry_years": DRY_YEARS,
        "over_the_dry_limit": len(search.too_risky),
        "survives_preferences": all(row["survives"] for row in checks) if checks else None,
        "by_preferences": checks,
        "no_cohort_worse_off": list(map(layout.row, no_losers)),
        "screened_as_no_cohort_worse_off": int(screened["no_cohort_worse_off"].sum()),
        "nearest_to_no_loss": None if no_losers else layout.row(fairest),
        "screening_error": {
            "finalists": len(finalists),
            "cohort_gain_pct_largest": errors.max(),
            "cohort_gain_pct_rms": np.sqrt((errors**2).mean()),
            "objective_dollars_largest": finalists["screening_error_dollars"].abs().max(),
        },
        "best_by_social_discount_rate": best.to_dict("records"),
        "finalists": finalists.to_dict("records"),
        "frontier": screened.query("on_frontier").sort_values("today_dollars").to_dict("records"),
    }
    corners = best["corners"].map(frontier_layout.corner_mark)
    tables = {
        "overview": best.assign(policy=best["policy"] + corners)[
            ["policy", "social_discount_rate", *_SHOWN, "solved_in_full"]
        ],
        "shortlist": finalists[["policy", *_SHOWN, "worst_gain_pct", "screening_error_dollars"]],
        "best": best,
        "finalists": finalists,
        "candidates": screened,
        "cohorts": cohorts,
    }
    if winner is not search.current:
        tables["welfare"] = welfare_table(compare(baseline, space.reform(winner.policy)))
    if checks:
        tables["preferences"] = pd.DataFrame(checks)

    def reform(priced: Priced, name: str) -> Reform:
        levers = Reform() if priced is search.current else space.reform(priced.policy)
        description = f"{name} for {economy.name}, at a social discount rate of {rate:.2%}."
        return levers.replaced(name=name, description=description)

    files = {}
    if no_losers:
        files["no-losers.toml"] = reform_to_toml(reform(no_losers[0], "No losers"))
    return Design(
        "design_frontier",
        f"The funding frontier of {economy.name}",
        list(frontier_layout.sentences(summary)),
        tables,
        {
            "frontier": "Today's people against later generations, relative to current policy",
            "overview": "The best policy by social discount rate (funded ratio: median, year "
            f"{FUNDED_YEAR})",
            "welfare": f"The best policy. {WELFARE_CAPTION}",
            "preferences": "The best policy under each other set of preferences, at draft accuracy",
            "gains": "Gains of private workers under some of the finalists, by year of entry",
            "shortlist": f"Finalists, solved in full, at {rate:.2%}",
        },
        summary,
        list(_notes(search, winner)),
        {
            "frontier": frontier_layout.frontier(screened, summary),
            "gains": frontier_layout.gains_by_entry(cohorts, summary),
        },
        inputs=files,
        reform=reform(winner, "Best funding policy"),
    )


def _notes(search: Frontier, winner: Priced) -> Iterator[str]:
    economy = search.baseline.economy
    regime = search.baseline.regime
    if left_out := len(search.tried) - len(search.screened) - len(search.too_risky):
        yield Note(
            "policies_left_out",
            f"{left_out} of the policies tried can take over {HIGHEST_TAX:.0%} of wages in tax, "
            "and were left out.",
        )
    for error in search.dropped.values():
        yield Note("finalist_dropped", f"A finalist was dropped. {error}")
    if winner is not search.current:
        yield from search.fund(winner.policy).remarks()
    yield from failed_checks(sorted(search.failed_checks))
    yield from on_market_values(regime.fund)
    if regime.roster.has_census:
        text = "The plan's members bear taxes as other workers of their age do."
        yield Note("members_as_taxpayers", text)
        text = "The law on pensions is held. `olg design sharing` searches how much risk it shares."
        yield Note("sharing_not_searched", text)
    budget = regime.fund.budget
    if budget.cola_threshold is not None or budget.raises_follow_fund or budget.share_rules:
        yield Note(
            "cola_waits_for_fund",
            "Members' terms follow the fund, so funding moves them too. That counts with today's "
            "people, at market value.",
        )
    yield from plan_notes(economy, float(regime.fund.budget.liability[0, 0]))
