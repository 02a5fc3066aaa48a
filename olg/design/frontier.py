"""Screens many funding policies, then solves the most promising in full."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import cycle, product
from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray
from olg.design.objective import NO_LOSS, Ledger, Outcome
from olg.design.policies import CURRENT_RULE, Candidate, SearchSpace
from olg.design.screening import FUNDED_YEAR, Screen
from olg.errors import InputError, SolveError
from olg.fund.build import finance
from olg.fund.simulation import PERCENTILES, sample_years
from olg.fund.step import Fund
from olg.law.apply import apply
from olg.progress import Progress
from olg.valuation.cohorts import SECTORS
from olg.valuation.roster import AT_WORK
from olg.welfare.baseline import SolvedEconomy
from olg.welfare.comparison import compare
from olg.welfare.diagnostics import diagnostics
from olg.welfare.numerical_errors import gain_errors
from olg.welfare.regime import LAST_ENTRY_YEAR, Regime

HIGHEST_TAX = 0.9
DRY_YEARS = LAST_ENTRY_YEAR
_DRY_PATHS = 1000
_SPREAD_SHARE = 0.3  # of the candidates, before any are refined
_MOST_TRIES = 3  # to find a finalist whose households can be solved
_MOST_FORGONE = 0.25  # of the best policy's gain, by an answer that survives
# Policies this close to the best are near ties. A census's plan may be small beside its state.
_NEAR_TIE_OF_WAGES = 2e-4  # that today's workers have to come
_NEAR_TIE_OF_LIABILITY = 0.01


@dataclass(frozen=True, eq=False)
class Priced:
    """A policy's outcome, and median funded ratio in `FUNDED_YEAR` and chance of running dry."""

    policy: Candidate
    outcome: Outcome
    funded_ratio: float
    has_memory: bool
    dry_chance: float


Goal = Callable[[Priced], float]


def welfare_at(social_rate: float) -> Goal:
    """The social objective: the sum over all generations."""
    return lambda priced: priced.outcome.today + priced.outcome.later(social_rate)


def fairness(priced: Priced) -> float:
    """The worst gain over the largest. A copy of the current policy does not count."""
    largest = float(np.abs(priced.outcome.gains).max())
    return priced.outcome.worst_gain / largest if largest > NO_LOSS else -np.inf


def harmless(policies: Iterable[Priced]) -> list[Priced]:
    """Those under which no cohort loses."""
    return [priced for priced in policies if priced.outcome.harms_nobody]


class Survival(NamedTuple):
    """Under some other preferences: the best policy, its sum, and the answer's."""

    best: Priced
    best_dollars: float
    answer_dollars: float
    survives: bool


class Frontier:
    """`screened` and `solved` fill as the search goes, and `dropped` says why a finalist was.

    Policies whose chance of running dry is over the `dry_limit` go to `too_risky` instead.
    """

    def __init__(
        self, baseline: SolvedEconomy, space: SearchSpace, dry_limit: float, progress: Progress
    ) -> None:
        self.baseline = baseline
        self.space = space
        self.dry_limit = dry_limit
        self._progress = progress
        self.ledger = ledger = Ledger(baseline)
        self._screen = Screen(baseline, ledger)
        self._dry_chances: dict[Candidate, float] = {}
        self.tried: set[Candidate] = set()
        self.screened: dict[Candidate, Priced] = {}
        self.too_risky: dict[Candidate, Priced] = {}
        self.solved: dict[Candidate, Priced] = {}
        self.dropped: dict[Candidate, SolveError] = {}
        self.failed_checks: set[str] = set()

        fund = baseline.regime.fund
        self._values_now = self.market_values(fund)
        self.current = Priced(
            Candidate(CURRENT_RULE, ()),
            self._screen.price(fund)[0],
            _median_funded_ratio(baseline.regime),
            fund.has_memory,
            self._dry_chance(fund),
        )
        self.current_is_allowed = self.current.dry_chance <= dry_limit
        self.near_tie = _NEAR_TIE_OF_WAGES * ledger.lifetime_wages[:, ledger.entry <= 0].sum()
        if baseline.regime.roster.has_census:
            self.near_tie = _NEAR_TIE_OF_LIABILITY * fund.budget.liability[0, 0]

    def run(self, count: int, social_rate: float, all_rates: Sequence[float]) -> None:
        """Screen `count` policies, and solve the finalists for this rate and the others."""
        stated = welfare_at(social_rate)
        others = [welfare_at(rate) for rate in all_rates if rate != social_rate]

        def without_memory(goal: Goal) -> Goal:
            return lambda priced: -np.inf if priced.has_memory else goal(priced)

        def gentle(priced: Priced) -> float:
            # The two-gap rule starts from today's tax, so it alone can spare the oldest exactly.
            return fairness(priced) - 2 * (priced.policy.rule != "two_gap")

        # These are improved in turn. Several starts keep one rule from taking every turn.
        goals = [stated, gentle, fairness, without_memory(stated), *others]
        goals += [stated, gentle, without_memory(others[0]), without_memory(others[-1])]
        if "two_gap" not in self.space.grids:
            goals = [goal for goal in goals if goal is not gentle]
        self.screen(count, goals)

        # Rules with memory are slow to solve, so they are finalists only for the main questions.
        screened = self.screened.values()
        quick = [priced for priced in screened if not priced.has_memory]
        self.confirm(screened, stated)
        self.confirm(harmless(screened), stated)
        if not harmless(self.solved.values()):
            self.confirm(harmless(screened) or quick, fairness)
        for goal in map(welfare_at, all_rates):
            if not (leader := max(screened, key=goal)).has_memory:
                self.confirm([leader], goal)
        for rate in (all_rates[0], all_rates[-1]):  # these test screening far from current policy
            self.confirm(quick, welfare_at(rate))
        self.confirm([priced for priced in quick if priced.policy not in self.solved], stated)
        if not self.solved:
            *_, last_error = self.dropped.values()
            raise SolveError(f"None of the best policies could be solved. {last_error}")

    def winner(self, social_rate: float) -> Priced:
        """The best by full solve. The current policy is in the running unless it is too risky."""
        finalists = [self.current] if self.current_is_allowed else []
        finalists += self.solved.values()
        return max(finalists, key=welfare_at(social_rate), default=self.current)

    def is_held_by_dry_limit(self, winner: Priced, social_rate: float) -> bool:
        """Whether a policy over the limit screens better."""
        goal = welfare_at(social_rate)
        barred = [] if self.current_is_allowed else [self.current]
        barred += self.too_risky.values()
        as_screened = goal(self.screened.get(winner.policy, winner))
        return any(goal(priced) > as_screened for priced in barred)

    def survival(self, answer: Priced, social_rate: float, baseline: SolvedEconomy) -> Survival:
        """The search again for another `baseline`'s households, with the answer solved too."""
        other = Frontier(baseline, self.space, self.dry_limit, self._progress)
        other._dry_chances = self._dry_chances
        goal = welfare_at(social_rate)
        if answer is not self.current:
            other.screen_one(answer.policy)
        other.screen(len(self.tried), [goal])
        other.confirm(other.screened.values(), goal)
        gain = 0.0
        if answer is not self.current:
            other.confirm([answer], goal)
            gain = goal(other.solved[answer.policy]) if answer.policy in other.solved else np.nan
        best = other.winner(social_rate)
        close = goal(best) - gain <= max(_MOST_FORGONE * abs(goal(best)), other.near_tie)
        survives = close and (gain >= 0 or not other.current_is_allowed)
        return Survival(best, goal(best), gain, bool(survives))

    def fund(self, policy: Candidate) -> Fund:
        """A policy's fund, from current law's opening position."""
        economy = apply(self.baseline.economy, self.space.reform(policy))
        today = self.baseline.regime
        return finance(economy, today.fund.budget.horizon, today.opening).fund

    def screen_one(self, policy: Candidate) -> None:
        """Price a policy from its simulated taxes, unless those can swallow the wage."""
        self.tried.add(policy)
        fund = self.fund(policy)
        outcome, funded, highest_tax = self._screen.price(fund)
        if highest_tax < HIGHEST_TAX and np.isfinite(outcome.gains).all():
            if policy not in self._dry_chances:
                self._dry_chances[policy] = self._dry_chance(fund)
            priced = Priced(policy, outcome, funded, fund.has_memory, self._dry_chances[policy])
            kept = self.screened if priced.dry_chance <= self.dry_limit else self.too_risky
            kept[policy] = priced

    def screen(self, count: int, goals: Sequence[Goal]) -> None:
        """Try `count` policies: first some spread widely, then neighbours of each goal's best."""
        count = min(count, self.space.count)
        for policy in self._proposals(count, goals):
            if policy not in self.tried:
                self._progress("Screening policies", len(self.tried), count)
                self.screen_one(policy)
            if len(self.tried) == count:
                break
        if self.too_risky and not self.screened:
            least = min(priced.dry_chance for priced in self.too_risky.values())
            raise InputError(
                f"Every policy tried runs dry by year {DRY_YEARS} with a chance of {least:.1%} or "
                "more. Raise --dry-limit, or search more candidates or other rules."
            )
        if not self.screened:
            raise InputError(
                f"Every policy tried can take over {HIGHEST_TAX:.0%} of wages in tax. Search more "
                "candidates or other rules."
            )

    def _proposals(self, count: int, goals: Sequence[Goal]) -> Iterator[Candidate]:
        spread = self.space.spread(np.random.default_rng([self.baseline.seed, 10]))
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
            yield from self.space.neighbours(best)

    def confirm(self, policies: Iterable[Priced], goal: Goal) -> None:
        """Solve the best of these in full or, if its households cannot be solved, the next."""
        for priced in sorted(policies, key=goal, reverse=True)[:_MOST_TRIES]:
            if priced.policy in self.dropped:
                continue
            if priced.policy not in self.solved:
                self._progress("Solving finalists in full", len(self.solved), 10)
                try:
                    self.solved[priced.policy] = self._solve(priced)
                except SolveError as error:
                    self.dropped[priced.policy] = error
                    continue
            return

    def _solve(self, priced: Priced) -> Priced:
        taxpayers = set(product(SECTORS, AT_WORK))
        comparison = compare(self.baseline, self.space.reform(priced.policy), only=taxpayers)
        errors = gain_errors(comparison).dropna(subset="value")  # retirees were not solved
        checks = diagnostics(comparison, errors)
        self.failed_checks.update(checks["meaning"][~checks["passed"]])
        regime = comparison.regime
        values = self.market_values(regime.fund) - self._values_now
        outcome = self.ledger.solved(comparison, *values)
        return replace(priced, outcome=outcome, funded_ratio=_median_funded_ratio(regime))

    def market_values(self, fund: Fund) -> FloatArray:
        """The ledger's, on more paths than screening takes."""
        paths = self.baseline.accuracy.paths
        random = np.random.default_rng([self.baseline.seed, 11])
        decisions = sample_years(fund, self.ledger.last_year, np.ones(paths), random)
        return self.ledger.market_values(fund.budget, decisions, paths)

    def _dry_chance(self, fund: Fund) -> float:
        """By `DRY_YEARS`, at real-world odds and on the same draws for every policy."""
        random = np.random.default_rng([self.baseline.seed, 12])
        dry = np.zeros(_DRY_PATHS, bool)
        for decision in sample_years(fund, DRY_YEARS, np.zeros(_DRY_PATHS), random):
            dry |= decision.position.assets < -1e-9 * decision.liability
            if decision.position.year < DRY_YEARS:
                dry |= decision.emptied
        return float(dry.mean())


def _median_funded_ratio(regime: Regime) -> float:
    """In `FUNDED_YEAR`, at real-world odds."""
    return float(regime.projection.bands["funded_ratio"][FUNDED_YEAR, 2 + PERCENTILES.index(50)])
