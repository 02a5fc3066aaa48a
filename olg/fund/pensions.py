"""The pensions in pay on each path: how raises and prices have moved them from those assumed."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray, IntArray, as_rows
from olg.compiled import kernel
from olg.fund.budget import Budget
from olg.funding.interface import Excess, Valuation
from olg.inflation import InflationRisk
from olg.raises import RaiseRule
from olg.valuation.vintages import Vintages

# A year's inflation on each path; its whole distribution, to average over; or None, as assumed.
Inflation = FloatArray | InflationRisk | None
_ONE = np.ones(1)


class Pensions(NamedTuple):
    """Paths are last in each array, and one column stands for all where they do not differ.

    `shares` [row, path] are real levels over those assumed, less one, of the `rows` of `vintages`
    that are raised at this `date`. `raises` are the nominal ones granted then, before any
    guarantee, by each rule that can move. `price_path` is the price level over that assumed, in
    each year since inflation was first drawn. `log_returns` are the fund's latest, nominal and
    oldest first. `funded_ratio` is the one that set the raises, if any follows it.
    """

    vintages: Vintages | None
    date: int
    rows: slice = slice(0, 0)
    shares: FloatArray = np.zeros((0, 1))
    log_returns: tuple[FloatArray, ...] = ()
    price_path: tuple[FloatArray, ...] = (_ONE,)
    raises: Mapping[RaiseRule, FloatArray] = {}
    funded_ratio: FloatArray = _ONE

    @classmethod
    def as_assumed(cls, budget: Budget, date: int = 0) -> "Pensions":
        """Where nothing has moved."""
        returns = tuple(np.log1p(budget.past_returns)[:, None])
        return cls(None, date, log_returns=returns).under(budget.vintages)

    @property
    def paid_shares(self) -> FloatArray:
        """The `shares` with any top-up of purchasing power, on which no later raise builds."""
        if not self.vintages or self.vintages.real_floor is None:
            return self.shares
        return np.maximum(self.shares, self.vintages.real_floor[self.rows, self.date, None] - 1)

    @property
    def prices(self) -> FloatArray:
        """The price level over that assumed."""
        return self.price_path[-1]

    def mean_return(self, years: int) -> FloatArray:
        """The geometric mean of the latest nominal returns."""
        return np.expm1(sum(self.log_returns[-years:], np.zeros(1)) / years)

    def mean_levels(self, vintages: Vintages) -> FloatArray:
        """For each row of some law's `vintages`, over the paths."""
        own = self.under(vintages)
        levels = np.ones(len(vintages.first_paid))
        levels[own.rows] += own.paid_shares.mean(axis=1)
        return levels

    def oldest_growth(self, earlier: "Pensions | None") -> FloatArray:
        """That of today's retirees' pensions together, in dollars and over the assumed growth."""
        growth = self.prices / (earlier.prices if earlier else 1.0)
        if not (vintages := self.vintages):
            return growth
        first = self.rows.start
        weights = vintages.benefits[first : vintages.first_paid.searchsorted(1), self.date]

        def total(pensions: Pensions) -> FloatArray:
            shares = pensions.paid_shares[first - pensions.rows.start :][: len(weights)]
            return weights.sum() + weights[: len(shares)] @ shares

        if not weights.any():
            return growth
        return growth * total(self) / (total(earlier.under(vintages)) if earlier else weights.sum())

    def excess(self, budget: Budget, cola_state: IntArray) -> Excess | None:
        """What a funding rule needs of them."""
        if not (self.vintages and len(self.shares)):
            return None
        shares = self.paid_shares
        if len(budget.benefits) > 1 and (waiting := budget.benefits[0, self.date]) > 0:
            # Vintages are those of a COLA that still waits. Resumed ones are larger, all alike.
            shares = shares * (budget.benefits[cola_state, self.date] / waiting)
        rows = self.rows
        return Excess(shares, self.vintages.liability[rows].T, self.vintages.benefits[rows].T)

    def under(self, vintages: Vintages | None) -> "Pensions":
        """The same pensions, in another law's vintages."""
        if vintages is self.vintages:
            return self
        rows = vintages.raised_rows[self.date] if vintages else slice(0, 0)
        shares = np.zeros((rows.stop - rows.start, self.shares.shape[1]))
        if vintages and self.vintages:
            like = vintages.like_rows(self.vintages, self.date)[rows] - self.rows.start
            found = (like >= 0) & (like < len(self.shares))
            shares[found] = self.shares[like[found]]
        return self._replace(vintages=vintages, rows=rows, shares=shares)

    def a_year_on(
        self,
        budget: Budget,
        portfolio_return: FloatArray,
        inflation: Inflation,
        assets: FloatArray,
        cola_state: IntArray,
        by_rule: Callable[[Valuation, RaiseRule, FloatArray], FloatArray],
    ) -> "Pensions":
        """After the year's gross real return, its inflation, and the next date's raises.

        `by_rule` is the funding rule's raise, given the valuation before it.
        """
        old = self.under(budget.vintages)
        date = self.date + 1
        drawn = inflation if isinstance(inflation, np.ndarray) else budget.price_inflation
        kept = (1 + budget.price_inflation) / (1 + drawn)  # of a pension with its assumed raise
        returns, price_path = old.log_returns, old.price_path
        if drawn is inflation:
            price_path += (old.prices / kept,)
        if returns:
            surprise = inflation.in_returns if isinstance(inflation, InflationRisk) else 1.0
            nominal = np.maximum(portfolio_return, 1e-9) * ((1 + drawn) * surprise)
            returns = (*returns[1:], np.log(nominal))
        new = Pensions(old.vintages, date, old.rows, old.shares, returns, price_path)
        if not (vintages := budget.vintages):
            return new

        histories = vintages.places[:, :, date].T.tolist()
        in_force = {place: vintages.rules[place] for pair in histories for place in pair if place}
        funded = _ONE
        if any(rule.funded_ratio_steps or rule.follows_rule for rule in in_force.values()):
            unraised = new
            if drawn is inflation:
                unraised = _raised(new, [0.0] * len(histories), kept, guaranteed=False)
            excess = unraised.excess(budget, cola_state)
            assets = budget.after_raises(assets, excess, date)
            valuation = Valuation.of(budget, date, assets, cola_state, excess)
            owed = valuation.liability
            funded = np.divide(assets, owed, out=np.ones(len(assets)), where=owed > 0)

        raises = {}
        surprises: dict[int, FloatArray | float] = {0: 0.0}
        for place, rule in in_force.items():
            state = (
                new.mean_return(rule.return_years) if rule.follows_returns else 0.0,
                funded if rule.funded_ratio_steps or rule.follows_rule else _ONE,
                partial(by_rule, valuation, rule) if rule.follows_rule else None,
            )
            if isinstance(inflation, InflationRisk):
                raised = np.atleast_1d(inflation.mean_raise(rule, date, *state))
            else:
                raised = rule.granted(drawn, *state)
            raises[rule] = raised
            surprises[place] = (raised - rule.assumed) / (1 + rule.assumed)
        by_history = [
            surprises[waiting]
            if waiting == resumed
            else np.where(cola_state > 0, surprises[resumed], surprises[waiting])
            for waiting, resumed in histories
        ]
        new = new._replace(raises=raises, funded_ratio=funded)
        return _raised(new, by_history, kept, guaranteed=True)


def _raised(
    old: Pensions, surprises: list[FloatArray | float], kept: FloatArray | float, guaranteed: bool
) -> Pensions:
    """Last year's rows, at this date. `surprises` are raises beyond those assumed, by history."""
    vintages, date = old.vintages, old.date
    assert vintages
    rows = vintages.raised_rows[date]
    before = old.shares[rows.start - old.rows.start :]
    paths = max(before.shape[1], np.size(kept), *map(np.size, surprises))
    least = guaranteed * vintages.first_share[rows, date]
    # A first amount is in the dollars of its own year.
    levels = old.price_path if len(old.price_path) > 1 and least.any() else old.price_path[-1:]
    shares = _raise_vintages(
        before if before.shape[1] == paths else before.repeat(paths, axis=1),
        as_rows(surprises, paths),
        np.full(paths, kept),
        vintages.history[rows],
        vintages.exposure[rows, date].copy(),
        least,
        as_rows(levels[::-1], paths),
        date - vintages.first_paid[rows],
    )
    return old._replace(rows=rows, shares=shares)


@kernel
def _raise_vintages(
    before: FloatArray,
    surprises: FloatArray,
    kept: FloatArray,
    history: IntArray,
    exposure: FloatArray,
    least: FloatArray,
    past_prices: FloatArray,
    years_in_pay: IntArray,
) -> FloatArray:
    """The new shares. Rows beyond those `before` were first paid last year, as assumed.

    `past_prices` [years ago, path] go back as far as they matter.
    """
    paths = len(kept)
    shares = np.empty((len(history), paths))
    as_assumed = np.zeros(paths)
    real_dollar = 1 / past_prices[0]
    for row in range(len(history)):
        old = before[row] if row < len(before) else as_assumed
        new = shares[row]
        surprise = surprises[history[row]]
        reach = exposure[row]
        floor = least[row]
        first_price = past_prices[min(years_in_pay[row], len(past_prices) - 1)]
        for path in range(paths):
            level = (1 + old[path]) * (1 + reach * surprise[path]) * kept[path]
            new[path] = max(level, floor * first_price[path] * real_dollar[path]) - 1
    return shares
