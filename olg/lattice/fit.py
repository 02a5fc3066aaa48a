"""Fits the lattice to the exact fund, year by year."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from olg.arrays import FloatArray, as_rows
from olg.fund.pooled import budgets_of
from olg.fund.step import Fund
from olg.lattice.asset_grid import knots_on_paths, place_knots
from olg.lattice.galerkin import FittedNodes
from olg.lattice.nodes import Lattice
from olg.lattice.pensions import RaiseFit, histories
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
    last_year: int,
    returns: FloatArray,
    return_probabilities: FloatArray,
    sizes: Sequence[LatticeSize],
    seed: int,
) -> list[Lattice]:
    """Lattices for years 0 to `last_year`, on a household's quadrature of stock returns.

    People may start work in any year up to `last_entry`, and market values close the fund's books
    in the `closing_year`. The last size's states serve all, but each takes only its own number of
    paths, so that the gap between two shows their noise too.
    """
    size = sizes[-1]
    if not is_sampled(fund):
        rules = trapezoid_rules(size.points, size.draws + _MORE_DRAWS_ON_GRID)
    elif fund.pensions_follow_fund:
        rules = trapezoid_rules(size.paths, size.draws)
    else:
        rules = gaussian_rules(size.paths, len(returns))
    quadrature = return_quadrature(fund.budget.stocks, returns, return_probabilities, rules)
    scores = quadrature.scores
    years = on_paths(fund, scores, sizes, seed) if is_sampled(fund) else on_grid(fund, scores)
    fits = [_Fit(fund, each, quadrature) for each in sizes]
    for year in islice(years, last_year + 1):
        for fit in fits:
            fit.add(year, last_entry, closing_year)
    return [fit.result(closing_year) for fit in fits]


class _Fit:
    """One lattice's years so far."""

    def __init__(self, fund: Fund, size: LatticeSize, quadrature: Quadrature) -> None:
        self._fund = fund
        self._contingent = fund.budget.cola_threshold is not None
        self._size = size
        self._count = size.paths if is_sampled(fund) else quadrature.scores.shape[1]
        self._quadrature = quadrature = quadrature.of_first(self._count)
        plans = list(enumerate(budgets_of(fund)))
        self._shares = [(place, rule) for place, plan in plans for rule in plan.share_rules]
        self._raises = [
            RaiseFit(history, size, for_kinked_raises(plan.stocks, quadrature))
            for place, plan in plans
            for history in histories(place, plan.vintages)
        ]
        self._nodes: FittedNodes  # the latest year's
        self._figures: list[FloatArray] = []
        self._assets: list[FloatArray] = []
        self._transition: list[FloatArray] = []
        self._states: list[tuple[FloatArray, FloatArray]] = []

    def add(self, year: Year, last_entry: int, closing_year: int) -> None:
        """Fit the next year's nodes, and last year's weights on them."""
        decision = year.decision
        date, assets = decision.position[:2]
        nodes = self._fitted(year)
        if date:
            self._transition.append(self._nodes.transition(nodes, self._quadrature.factor)[0])
        self._nodes = nodes
        count = self._count
        tax = decision.tax_rate[:count]
        figures = [tax, tax * tax, decision.set_aside, year.states.resumed[0]]
        figures += [decision.member_rates[plan].get(rule, 0 * tax) for plan, rule in self._shares]
        if date == closing_year:
            figures += [assets + decision.reserve, self._fund.surplus(decision)]
        self._figures.append(nodes.fitted(as_rows([x[:count] for x in figures], count)))
        self._assets.append(assets[:count].copy())
        if date <= last_entry:
            real = nodes.chances[0, :_STATES_KEPT]
            self._states.append((nodes.weights(_STATES_KEPT), real / real.sum()))
        for fit in self._raises:
            fit.add(year, nodes)

    def result(self, closing_year: int) -> Lattice:
        """Of those years."""
        *_, real, risk_neutral = self._quadrature
        by_figure = map(list, zip(*self._figures, strict=False))
        tax, tax_square, set_aside, resumed, *rates = by_figure
        growth = [np.tile(x, (len(real), 1)) for x in resumed] if self._contingent else None
        assets = np.array(self._assets)
        return Lattice(
            tax=tax,
            transition=self._transition,
            pension_growth=growth,
            real=real,
            risk_neutral=risk_neutral,
            fitted_assets=np.column_stack([assets.min(axis=1), assets.max(axis=1)]),
            tax_square=tax_square,
            states=self._states,
            closing_year=closing_year,
            last_wealth=self._figures[closing_year][-2],
            last_surplus=self._figures[closing_year][-1],
            set_aside=set_aside,
            member_rates=dict(zip(self._shares, rates, strict=True)),
            raises=[each.result() for each in self._raises],
        )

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
            if self._contingent and 0 < resumed[:count].sum() < count:
                groups = [order[~resumed[order]], order[resumed[order]]]
                each = 2 + each // 2  # they share the range of wealth, and overlap a little
            knots = [knots_on_paths(wealth, tax, group, each) for group in groups]
        # The tax and the figures for moving terms always count. A smaller size has fewer echoes.
        memories = len(year.states.memory) - max(year.echoes + 1 - size.memories, 0)
        sampled = year.order is not None
        return FittedNodes(year.states, chances, knots, memories, size.memory_knots, sampled)
