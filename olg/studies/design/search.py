"""Screens many policies, then solves the most promising in full."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import cycle

import numpy as np

from olg.errors import InputError, SolveError
from olg.fund.build import fund_for
from olg.fund.simulation import sample_years
from olg.fund.step import Fund
from olg.inputs.apply import apply
from olg.lattice.projection import PERCENTILES, FiscalProjection
from olg.pension.career import SECTORS
from olg.progress import Progress
from olg.studies.design.objective import Ledger, Outcome, money_at_work, stranded_surplus
from olg.studies.design.policies import Candidate, SearchSpace
from olg.studies.design.screening import FUNDED_YEAR, Screen
from olg.studies.design.sensitivity import measure
from olg.welfare.baseline import SolvedEconomy
from olg.welfare.diagnostics import diagnostics
from olg.welfare.numerical_errors import gain_errors

NO_LOSS = 1e-7  # a smaller loss is rounding
_SPREAD_SHARE = 0.3  # of the candidates, before any are refined
_HIGHEST_TAX = 0.9


@dataclass(frozen=True, eq=False)
class Priced:
    """A policy's outcome, and its median funded ratio in `FUNDED_YEAR`."""

    policy: Candidate
    outcome: Outcome
    funded_ratio: float
    has_memory: bool


Goal = Callable[[Priced], float]


class Search:
    """`screened` and `solved` fill as the search goes. `notes` say what was left out."""

    def __init__(self, baseline: SolvedEconomy, policies: SearchSpace, progress: Progress) -> None:
        self.baseline, self.policies, self._progress = baseline, policies, progress
        found = [measure(baseline, name) for name in SECTORS]
        self.ledger = Ledger(baseline, found)
        self._screen = Screen(baseline, self.ledger, found, max(64, baseline.accuracy.paths // 16))
        self._stranded_now = self._stranded(baseline.regime.fund)
        self.screened: dict[Candidate, Priced] = {}
        self.solved: dict[Candidate, Priced] = {}
        self.tried: set[Candidate] = set()
        self.failed_checks: dict[Candidate, list[str]] = {}
        self.notes: list[str] = []

    def welfare_at(self, social_rate: float) -> Goal:
        """The social objective."""
        return lambda priced: self.ledger.objective(priced.outcome, social_rate)

    def fairness(self, priced: Priced) -> float:
        """The worst gain over the largest. A copy of the current policy does not count."""
        largest = float(np.abs(priced.outcome.gains).max())
        return self.ledger.worst_gain(priced.outcome) / largest if largest > NO_LOSS else -np.inf

    def harms_nobody(self, priced: Priced) -> bool:
        """Whether some cohort gains and none loses."""
        outcome = priced.outcome
        return self.ledger.worst_gain(outcome) > -NO_LOSS and outcome.gains.max() > NO_LOSS

    def fund(self, policy: Candidate) -> Fund:
        """A policy's fund. Benefits stay as they are, so they need not be projected again."""
        economy = apply(self.baseline.economy, self.policies.reform(policy))
        budget = self.baseline.regime.fund.budget
        return fund_for(economy, replace(budget, equity_share=economy.plan.equity_share))

    def screen_one(self, policy: Candidate) -> None:
        """Price a policy from its simulated taxes, unless those can swallow the wage."""
        self.tried.add(policy)
        fund = self.fund(policy)
        outcome, funded, highest_tax = self._screen.price(fund)
        if highest_tax < _HIGHEST_TAX and np.isfinite(outcome.gains).all():
            self.screened[policy] = Priced(policy, outcome, funded, fund.has_memory)

    def screen(self, count: int, goals: Sequence[Goal]) -> None:
        """Try `count` policies: first some spread widely, then neighbours of each goal's best."""
        count = min(count, self.policies.count)
        for policy in self._proposals(count, goals):
            if policy not in self.tried:
                self._progress("Screening policies", len(self.tried), count)
                self.screen_one(policy)
            if len(self.tried) == count:
                break
        if not self.screened:
            raise InputError(
                f"Every policy tried can take over {_HIGHEST_TAX:.0%} of wages in tax. Search more "
                "candidates or other rules."
            )
        if left_out := count - len(self.screened):
            self.notes.append(
                f"{left_out} of the policies tried can take over {_HIGHEST_TAX:.0%} of wages in "
                "tax, and were left out."
            )

    def _proposals(self, count: int, goals: Sequence[Goal]) -> Iterator[Candidate]:
        spread = self.policies.spread(np.random.default_rng([self.baseline.seed, 10]))
        while len(self.tried) < _SPREAD_SHARE * count:
            yield next(spread)
        waiting: dict[Candidate, list[float]] = {}
        scored = 0
        for turn in cycle(range(len(goals))):
            for priced in list(self.screened.values())[scored:]:
                waiting[priced.policy] = [goal(priced) for goal in goals]
            scored = len(self.screened)
            if not waiting:
                yield next(spread)
                continue
            best = max(waiting, key=lambda policy: waiting[policy][turn])
            del waiting[best]
            yield from self.policies.neighbours(best)

    def confirm(self, ranked: Sequence[Priced]) -> None:
        """Solve the first of these in full or, if households cannot be solved, the next."""
        for priced in ranked[:3]:
            if priced.policy not in self.solved:
                self._progress("Solving finalists in full", len(self.solved), 10)
                try:
                    self.solved[priced.policy] = self._solve(priced)
                except SolveError as error:
                    self.notes.append(f"A finalist was dropped. {error}")
                    continue
            return

    def _solve(self, priced: Priced) -> Priced:
        baseline, ledger = self.baseline, self.ledger
        comparison = baseline.compare(self.policies.reform(priced.policy))
        checks = diagnostics(baseline, comparison, gain_errors(baseline, comparison))
        self.failed_checks[priced.policy] = checks["check"][~checks["passed"]].tolist()
        new, old = comparison.regime, baseline.regime
        after, before = (o.lattice.expected_tax(o.lattice.prices) for o in (new, old))
        gains = np.array([comparison.gains[name].cohort[ledger.cohorts] for name in SECTORS])
        stranded = self._stranded(new.fund) - self._stranded_now
        outcome = ledger.outcome(gains, after - before, stranded)
        return Priced(
            priced.policy, outcome, median_funded_ratio(new.projection), priced.has_memory
        )

    def _stranded(self, fund: Fund) -> float:
        premium_removed, seed = np.ones(self.baseline.accuracy.paths), self.baseline.seed
        years = sample_years(
            fund, self.ledger.last_year, premium_removed, np.random.default_rng([seed, 11])
        )
        money = np.array([money_at_work(decision, len(premium_removed)) for decision in years])
        return stranded_surplus(fund.budget, money[:, 0], money[:, 1])


def median_funded_ratio(projection: FiscalProjection) -> float:
    """In `FUNDED_YEAR`, at real-world odds."""
    return float(projection.bands["funded_ratio"][FUNDED_YEAR, 2 + PERCENTILES.index(50)])
