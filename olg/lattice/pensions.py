"""Fits the nodes on which pensioners see raises that follow the fund.

They pay no tax, so their nodes are their own. The knots lie along what matters most to a raise: a
pension's cushion above its guarantee, the funded ratio, or what past returns have yet to add.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray, as_rows
from olg.fund.pensions import Pensions
from olg.lattice.galerkin import FittedNodes
from olg.lattice.states import LatticeSize, States, Year, pending_returns, standardize
from olg.markets.stock_risk import Quadrature
from olg.raise_lattice import RaiseLattice
from olg.raises import RaiseRule
from olg.sampling import normal_quantiles
from olg.valuation.vintages import Vintages

_YEARS_IN_PAY = np.array([7, 17, 37])  # after which a path's pension makes way for a new one
_MORE_KNOTS = 1  # than the tax's lattice has, along wealth and along each memory
# Times the share of returns: a cushion that one bad year takes, and one that hardly any will.
_THIN_CUSHION = 0.1
_AMPLE_CUSHION = 0.6
_USUAL_CUSHIONS = np.array([0.5, 0.9])  # quantiles, at which a pension can enter the lattice
_ALIKE = 1e-6  # knots
_UNMOVED = Pensions(None, 0)


class History(NamedTuple):
    """Some pensions of one `plan`: their `rules` by date, or None where the fund has no say.

    `cushions` [vintage] are their logs over a guarantee, when the fund first has a say in them.
    """

    plan: int
    rules: tuple[RaiseRule | None, ...]
    cushions: FloatArray


def histories(plan: int, vintages: Vintages | None) -> Iterator[History]:
    """Those in which some raise follows the fund, each once."""
    if not vintages:
        return
    moving = [rule if rule.follows_fund else None for rule in vintages.rules]
    seen = set()
    for by_history in vintages.places:
        for history, places in enumerate(by_history):
            rules = (None, *(moving[place] for place in places[1:]))
            if rules in seen or not any(rules):
                continue
            seen.add(rules)
            date, rule = next((date, rule) for date, rule in enumerate(rules) if rule)
            rows = (vintages.history == history) & (vintages.first_paid < date)
            least = vintages.first_share[rows, date] * (1 + rule.assumed)
            cushions = np.zeros(len(rules))
            cushions[vintages.first_paid[rows]] = -np.log(np.where(least > 0, least, 1.0))
            yield History(plan, rules, cushions.round(12))


class FittedRaises(NamedTuple):
    """A `history`'s `lattice`, and by year the `entry` [cushion, tax's node, node] into it.

    `mean_growth` [vintage, date] is that of a level's risk-neutral mean, from the date before.
    `hoped_growth` is the same at odds halfway to the real world's.
    """

    history: History
    lattice: RaiseLattice
    entry: list[FloatArray]
    mean_growth: FloatArray
    hoped_growth: FloatArray


class RaiseFit:
    """One history's years so far.

    The `quadrature` is that of `for_kinked_raises`.
    """

    def __init__(self, history: History, size: LatticeSize, quadrature: Quadrature) -> None:
        self._history = history
        self._size = size
        self._quadrature = quadrature
        rules = {rule for rule in history.rules if rule}
        self._has_cushion = any(rule.never_below_first and rule.extremes[0] < 0 for rule in rules)
        self._follows_rule = any(rule.follows_rule for rule in rules)
        self._follows_ratio = self._follows_rule or any(rule.funded_ratio_steps for rule in rules)
        self._years = max(rule.return_years if rule.follows_returns else 1 for rule in rules)
        self._share = max(abs(rule.return_share) for rule in rules) or 1.0
        self._count = quadrature.factor.shape[2]
        self._cushion = np.full(self._count, history.cushions[0])
        self._turn, kind = np.divmod(np.arange(self._count), len(_YEARS_IN_PAY))
        self._years_in_pay = _YEARS_IN_PAY[kind]
        count = size.path_knots + _MORE_KNOTS
        # Knots are evenly spread in standard scores, out to about two on each side.
        scores = np.linspace(-1, 1, count) * (1.4 + 0.1 * count)
        self._knot_ranks = normal_quantiles(self._count).searchsorted(scores.clip(-2.5, 2.5))
        self._nodes: FittedNodes
        self._transition: list[FloatArray] = []
        self._growth: list[FloatArray] = []
        self._variance: list[float] = []
        self._steps: list[FloatArray] = []  # [priced | hoped, node, next node], with the growth
        self._cushions: list[FloatArray] = []
        self._entry: list[FloatArray] = []
        self._priced_entry: list[FloatArray] = []

    def add(self, year: Year, tax_nodes: FittedNodes) -> None:
        """Fit the next year's nodes, last year's weights on them, and the ways into them."""
        date, by_plan = year.decision.position.year, year.decision.position.pensions
        pensions = by_plan[self._history.plan] if by_plan else _UNMOVED
        draws = len(year.states.wealth)

        def on_paths(values: FloatArray) -> FloatArray:
            if values.size == 1:
                return np.full((draws, self._count), values.item())
            return values.reshape(draws, -1)[:, : self._count]

        growth, step = self._raised(pensions, on_paths, date)
        cushion = self._cushion + step
        if date:
            cushion[0, (self._turn + date) % self._years_in_pay == 0] = self._history.cushions[date]
        self._cushion = cushion[0]
        cushions = self._history.cushions[date : date + 1]
        if self._has_cushion:
            ranks = np.arange(self._count)
            usual = np.interp(_USUAL_CUSHIONS * ranks[-1], ranks, np.sort(self._cushion))
            cushions = np.array(sorted({*cushions, *usual}))

        # After the draws come the year's own states again, with each of those cushions.
        figures = [on_paths(x) for x in self._figures(pensions, year.states)]
        table = np.empty((len(figures), draws + len(cushions), self._count))
        for row, figure in zip(table, figures, strict=True):
            row[:draws], row[draws:] = figure, figure[0]
        states = self._states(table, np.vstack([cushion, as_rows(cushions, self._count)]))
        nodes = FittedNodes(
            states,
            tax_nodes.chances,
            [self._knots(states.wealth[0])],
            len(states.memory),
            self._size.memory_knots + _MORE_KNOTS,
            on_paths=True,
        )
        if date:
            self._add_step(nodes, growth[1:])
        self._nodes = nodes
        each_alone = np.eye(len(cushions))[..., None].repeat(self._count, axis=2)
        entry, priced = tax_nodes.transition(nodes, each_alone, draws)
        self._cushions.append(cushions)
        self._entry.append(entry)
        self._priced_entry.append(priced)

    def result(self) -> FittedRaises:
        """Those years, and the mean growth of each vintage in them."""
        rules = self._history.rules[: len(self._entry)]
        lattice = RaiseLattice(
            rules,
            self._transition,
            self._growth,
            np.array(self._variance),
            self._cushions,
            self._priced_entry,
            self._quadrature.risk_neutral,
        )
        means = np.ones((2, len(self._steps), len(rules)))
        weights = np.zeros((2, 0, self._steps[0].shape[1]))  # [priced | hoped, vintage, node]
        for year, step in enumerate(self._steps):
            place = self._cushions[year].searchsorted(self._history.cushions[year])
            weights = np.concatenate([weights, [lattice.entry[year][place : place + 1]] * 2], 1)
            weights = weights @ step
            growth = weights.sum(axis=2)
            weights /= growth[..., None]
            if rules[year + 1]:
                means[:, : year + 1, year + 1] = growth
        return FittedRaises(self._history, lattice, self._entry, *means)

    def _raised(
        self, pensions: Pensions, on_paths: Callable[[FloatArray], FloatArray], date: int
    ) -> tuple[FloatArray, FloatArray]:
        """[draw, path] The growth of a level at this date, and what it adds to the cushion."""
        rule = self._history.rules[date] or RaiseRule()
        step = np.log1p(on_paths(pensions.raises.get(rule, np.full(1, rule.assumed))))
        if rule.never_below_first:
            step = np.maximum(step, -self._cushion)
        return np.exp(step) / (1 + rule.assumed), step

    def _figures(self, pensions: Pensions, fund: States) -> Iterator[FloatArray]:
        """All that moves later raises but the cushion, given the states of the tax's lattice."""
        if self._follows_ratio:
            yield pensions.funded_ratio
        if self._years > 1:
            yield from self._share * pending_returns(pensions, self._years)
        if self._follows_ratio:
            # What the funding rule remembers shows in the tax, and in a raise that it has set.
            yield from fund.memory[:1]
        if self._follows_rule:
            yield sum((x for rule, x in pensions.raises.items() if rule.follows_rule), np.zeros(1))

    def _states(self, figures: FloatArray, cushion: FloatArray) -> States:
        rows = [*figures]
        if self._has_cushion:
            # The cushion that she will have, if the returns so far are all that move it.
            pending_raise = rows[self._follows_ratio] if self._years > 1 else 0.0
            to_be = (cushion + pending_raise) / (_AMPLE_CUSHION * self._share)
            rows.insert(0, to_be / np.sqrt(1 + to_be.clip(0) ** 2))
            if self._years > 1 and self._size.memory_knots > 1:
                rows.append(np.exp(cushion.clip(0) / (-_THIN_CUSHION * self._share)))
        table = np.array(rows or [0 * cushion])
        standardize(table[1:])
        return States(table[0], np.zeros(cushion.shape, bool), table[1:])

    def _knots(self, values: FloatArray) -> FloatArray:
        knots = np.sort(values)[self._knot_ranks]
        least_gap = _ALIKE + (knots[-1] - knots[0]) / knots.size**2
        return knots[np.append(True, knots[1:] - knots[:-1] > least_gap / 2)]

    def _add_step(self, nodes: FittedNodes, growth: FloatArray) -> None:
        # Weights carry the growth, so that its covariance with later raises is not lost.
        weighted = self._quadrature.factor * growth
        transition, _ = self._nodes.transition(nodes, weighted)
        by_return = transition[:-1]
        at_nodes = by_return.sum(axis=2)
        self._transition.append(by_return / at_nodes[..., None])
        self._growth.append(at_nodes)
        halfway = (self._quadrature.real + self._quadrature.risk_neutral) / 2
        self._steps.append(np.array([transition[-1], (by_return.T @ halfway).T]))
        variance = 0.0
        # What the nodes miss of a mean of several returns is only the raise's timing, unless a
        # guarantee makes it last.
        if self._years == 1 or self._follows_ratio or self._has_cushion:
            fitted = at_nodes @ self._nodes.weights().T  # [return, path]
            exact = weighted[:-1].sum(axis=1)
            square = (weighted[:-1] * growth).sum(axis=1) - fitted * (2 * exact - fitted)
            variance = self._quadrature.real @ square @ self._nodes.chances.mean(axis=0)
        self._variance.append(max(round(float(variance), 12), 0.0))
