"""Fits the lattice to the exact fund, year by year."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from olg.arrays import FloatArray
from olg.fund.pooled import budgets_of
from olg.fund.step import Fund
from olg.lattice.asset_grid import knots_on_paths, place_knots
from olg.lattice.galerkin import FittedNodes
from olg.lattice.nodes import Lattice
from olg.lattice.pensions import History, RaiseFit, histories
from olg.lattice.states import LatticeSize, Year, on_grid, on_paths
from olg.markets.stock_risk import (
    Quadrature,
    for_kinked_raises,
    gaussian_rules,
    return_quadrature,
    trapezoid_rules,
)

_STATES_KEPT = 2000
_MORE_DRAWS_ON_GRID = 2


def is_sampled(fund: Fund) -> bool:
    """Whether a state is more than its assets, so that no grid can hold them all."""
    return fund.has_memory or fund.pensions_follow_fund


def fit_lattices(
    fund: Fund,
    last_entry: int,
    closing_year: int,
    last_pension: int | None,
    returns: FloatArray,
    return_probabilities: FloatArray,
    sizes: Sequence[LatticeSize],
    seed: int,
) -> list[Lattice]:
    """Lattices on a household's quadrature of stock returns.

    People may start work in any year up to `last_entry`, and market values close the fund's books
    in the `closing_year`. Given the year of a `last_pension`, they go on until then, with nodes for
    raises. The last size's states serve all, but each takes only its own number of paths, so that
    the gap between two shows their noise too.
    """
    size = sizes[-1]
    last_year = last_pension or closing_year
    if not is_sampled(fund):
        rules = trapezoid_rules(size.points, size.draws + _MORE_DRAWS_ON_GRID)
    elif fund.can_jump:
        rules = trapezoid_rules(size.paths, size.draws)
    else:
        rules = gaussian_rules(size.paths, len(returns))
    quadrature = return_quadrature(fund.budget.stocks, returns, return_probabilities, rules)
    scores = quadrature.scores
    years = on_paths(fund, scores, sizes, seed) if is_sampled(fund) else on_grid(fund, scores)
    plans = list(enumerate(budgets_of(fund)))
    raises = [x for place, plan in plans if last_pension for x in histories(place, plan.vintages)]
    fits = [_Fit(fund, each, quadrature, raises) for each in sizes]
    shares = [(place, rule) for place, plan in plans for rule in plan.share_rules]
    count = scores.shape[1]
    assets = np.empty((last_year + 1, count))
    for date, year in enumerate(islice(years, last_year + 1)):
        decision = year.decision
        assets[date] = decision.position.assets[:count]
        tax = decision.tax_rate[:count]
        figures = [tax, tax * tax, decision.set_aside, year.states.resumed[0]]
        figures += [decision.member_rates[plan].get(rule, 0 * tax) for plan, rule in shares]
        if date == closing_year:
            figures += [decision.position.assets + decision.reserve, fund.surplus(decision)]
        table = np.array([figure[:count] for figure in figures])
        for fit in fits:
            fit.add(year, table, date <= last_entry)

    def lattice(fit: _Fit) -> Lattice:
        tax, tax_square, set_aside, resumed, *rates = map(list, zip(*fit.figures, strict=False))
        waits = fund.budget.cola_threshold is not None
        return Lattice(
            tax=tax,
            transition=fit.transition,
            pension_growth=[np.tile(x, (len(returns), 1)) for x in resumed] if waits else None,
            real=quadrature.real,
            risk_neutral=quadrature.risk_neutral,
            fitted_assets=np.column_stack([assets.min(axis=1), assets.max(axis=1)]),
            tax_square=tax_square,
            states=fit.states,
            closing_year=closing_year,
            last_wealth=fit.figures[closing_year][-2],
            last_surplus=fit.figures[closing_year][-1],
            set_aside=set_aside,
            member_rates=dict(zip(shares, rates, strict=True)),
            raises=[each.result() for each in fit.raises],
        )

    return [lattice(fit) for fit in fits]


class _Fit:
    """One lattice's years so far."""

    def __init__(
        self, fund: Fund, size: LatticeSize, quadrature: Quadrature, raises: list[History]
    ) -> None:
        self._size = size
        self._count = size.paths if is_sampled(fund) else quadrature.scores.shape[1]
        quadrature = quadrature.of_first(self._count)
        self._factor = quadrature.factor
        self._nodes: FittedNodes | None = None  # the latest year's
        stocks = fund.budget.stocks
        self.raises = [RaiseFit(x, size, for_kinked_raises(stocks, quadrature)) for x in raises]
        self.figures: list[FloatArray] = []
        self.transition: list[FloatArray] = []
        self.states: list[tuple[FloatArray, FloatArray]] = []

    def add(self, year: Year, figures: FloatArray, keep_states: bool) -> None:
        """Fit the next year's nodes, their `figures`, and last year's weights on them."""
        nodes = self._fitted(year)
        if self._nodes:
            self.transition.append(self._nodes.transition(nodes, self._factor)[0])
        self._nodes = nodes
        self.figures.append(nodes.fitted(figures[:, : self._count]))
        if keep_states:
            real = nodes.chances[0, :_STATES_KEPT]
            self.states.append((nodes.weights(_STATES_KEPT), real / real.sum()))
        for fit in self.raises:
            fit.add(year, nodes)

    def _fitted(self, year: Year) -> FittedNodes:
        size = self._size
        count = self._count
        tax = year.decision.tax_rate[:count]
        wealth = year.states.wealth[0]
        resumed = year.states.resumed[0]
        chances = year.chances[:, :count]
        if year.order is None:
            knots = [place_knots(wealth, (chances[0] + chances[1]) / 2, tax, size.asset_knots)]
        else:
            chances = chances / chances.sum(axis=1, keepdims=True)
            order = year.order[year.order < count]
            groups = [order]
            each = size.path_knots
            if 0 < np.count_nonzero(resumed[:count]) < count:
                groups = [order[~resumed[order]], order[resumed[order]]]
                each = 2 + each // 2  # they share the range of wealth, and overlap a little
            knots = [knots_on_paths(wealth, tax, group, each) for group in groups]
        # The tax and the figures for moving terms always count. A smaller size has fewer echoes.
        memories = len(year.states.memory) - max(year.echoes + 1 - size.memories, 0)
        sampled = year.order is not None
        return FittedNodes(year.states, chances, knots, memories, size.memory_knots, sampled)
