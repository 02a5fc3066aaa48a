"""Lays a frontier's search out as tidy tables."""

from typing import Any

import numpy as np
import pandas as pd

from olg.studies.design.objective import Outcome
from olg.studies.design.policies import CURRENT_RULE, Candidate
from olg.studies.design.search import Priced, Search, median_funded_ratio
from olg.studies.design.words import policy_in_words

# Policies this close to the best, as a share of today's workers' wages to come, are near ties.
_NEAR_TIE = 2e-4
_NEAR_TIE_ON_A_PLAN = 0.01  # of its liability, since one plan may be small beside its state


class FrontierTables:
    """Policies are numbered in the order screened; 0 is the current one."""

    def __init__(self, search: Search, social_rate: float) -> None:
        self._search, self._ledger, self._rate = search, search.ledger, social_rate
        zeros = np.zeros(self._ledger.lifetime_wages.shape)
        funded = median_funded_ratio(search.baseline.regime.projection)
        nothing, dry_chance = Outcome(zeros, zeros, 0, 0, 0), search.dry_chance_now
        self.unchanged = Priced(Candidate(CURRENT_RULE, ()), nothing, funded, False, dry_chance)
        self.current_is_allowed = dry_chance <= search.dry_limit
        self.near_tie = _NEAR_TIE * self._ledger.lifetime_wages[:, self._ledger.entry <= 0].sum()
        if search.baseline.economy.is_tiered:
            self.near_tie = _NEAR_TIE_ON_A_PLAN * search.baseline.regime.fund.budget.liability[0, 0]
        self._numbers = {policy: n for n, policy in enumerate(search.screened, 1)}

    def row(self, priced: Priced, social_rate: float | None = None) -> dict[str, Any]:
        """What is reported of any policy."""
        ledger, policies, outcome = self._ledger, self._search.policies, priced.outcome
        rate = self._rate if social_rate is None else social_rate
        if priced is self.unchanged:
            settings, corners = {"stock_share": self._search.baseline.economy.plan.equity_share}, []
        else:
            settings, corners = policies.settings(priced.policy), policies.corners(priced.policy)
        today, later = ledger.today(outcome), ledger.later(outcome, rate)
        return {
            "candidate": self._numbers.get(priced.policy, 0),
            "policy": policy_in_words(priced.policy.rule, settings),
            "rule": priced.policy.rule,
            **settings,
            "corners": " ".join(corners),
            "funded_ratio": priced.funded_ratio,
            "dry_chance": priced.dry_chance,
            "today_dollars": today,
            "later_dollars": later,
            "objective_dollars": today + later,
            "pension_dollars": float(outcome.pensions),
            "left_dollars": float(outcome.left - outcome.pensions),
            "stranded_dollars": float(outcome.stranded),
            "timing_dollars": float(outcome.timing),
            "workers_gain_pct": 100 * ledger.workers_gain(outcome),
            "worst_gain_pct": 100 * ledger.worst_gain(outcome),
            "no_cohort_worse_off": bool(self._search.harms_nobody(priced)),
        }

    def _frame(self, rows: list[dict[str, Any]]) -> pd.DataFrame:
        """The same columns whichever rules the rows hold, with the settings last."""
        grids = self._search.policies.grids.values()
        keys = dict.fromkeys(k for grid in grids for k in grid if len(grid[k]) > 1)
        first = [key for key in rows[0] if key not in keys]
        return pd.DataFrame(rows, columns=[*first, *keys])

    def winner(self, social_rate: float) -> Priced:
        """The best by full solve. The current policy is in the running unless it is too risky."""
        finalists = [*[self.unchanged] * self.current_is_allowed, *self._search.solved.values()]
        return max(finalists or [self.unchanged], key=self._search.welfare_at(social_rate))

    def best_row(self, priced: Priced, social_rate: float) -> dict[str, Any]:
        """A winner's. The limit on running dry is a corner if a policy over it screens better."""
        search, row = self._search, self.row(priced, social_rate)
        goal = search.welfare_at(social_rate)
        ours = goal(search.screened.get(priced.policy, priced))
        barred = [*search.too_risky.values(), *[self.unchanged] * (not self.current_is_allowed)]
        if any(goal(other) > ours for other in barred):
            row["corners"] = f"{row['corners']} dry_limit".strip()
        return row

    def best(self, rates: list[float]) -> pd.DataFrame:
        """Each rate's winner, and the range of funded ratios among its near ties.

        Away from the stated rate, a policy that screens best is shown even if it was not solved.
        """
        screened, rows = list(self._search.screened.values()), []
        funded = np.array([priced.funded_ratio for priced in screened])
        current = 0.0 if self.current_is_allowed else -np.inf
        for rate in rates:
            winner, goal = self.winner(rate), self._search.welfare_at(rate)
            values = np.array([goal(priced) for priced in screened])
            leader = screened[values.argmax()]
            known = leader.policy in self._search.solved or values.max() <= current
            solved = rate == self._rate or known
            winner = winner if solved else leader
            near = values >= max(values.max(), current) - self.near_tie
            tied = np.append(funded[near], winner.funded_ratio)
            rows.append(
                {
                    "social_discount_rate": rate,
                    **self.best_row(winner, rate),
                    "solved_in_full": bool(solved),
                    "funded_ratio_low": tied.min(),
                    "funded_ratio_high": tied.max(),
                }
            )
        return self._frame(rows)

    def finalists(self) -> pd.DataFrame:
        """Full solves, best first, each with the error that screening made."""
        goal, screened = self._search.welfare_at(self._rate), self._search.screened
        return self._frame(
            [
                self.row(solved)
                | {"screening_error_dollars": goal(screened[solved.policy]) - goal(solved)}
                for solved in sorted(self._search.solved.values(), key=goal, reverse=True)
            ]
        )

    def candidates(self) -> pd.DataFrame:
        """Every policy as screened. On the frontier, no other is better for both sides."""
        table = self._frame(
            [self.row(p) for p in (self.unchanged, *self._search.screened.values())]
        )
        ranked = table.sort_values(["today_dollars", "later_dollars"], ascending=False)
        later = ranked["later_dollars"]
        table.insert(3, "on_frontier", later > later.cummax().shift(fill_value=-np.inf))
        return table

    def cohorts(self) -> pd.DataFrame:
        """Each finalist's gain for each cohort, solved and screened."""
        return pd.concat(
            [
                pd.DataFrame(
                    {
                        "candidate": self._numbers[policy],
                        "sector": sector,
                        "entry_year": self._ledger.entry,
                        "gain_pct": 100 * solved.outcome.gains[row],
                        "screened_gain_pct": 100 * self._search.screened[policy].outcome.gains[row],
                        "dollars": solved.outcome.dollars[row],
                    }
                )
                for policy, solved in self._search.solved.items()
                for row, sector in enumerate(self._ledger.sectors)
            ],
            ignore_index=True,
        )
