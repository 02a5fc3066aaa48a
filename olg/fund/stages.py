"""A fund that passes from one law to the next, as bills take effect."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray
from olg.fund.budget import Budget
from olg.fund.pensions import Inflation
from olg.fund.step import Decision, Fund, Position, excess_of
from olg.funding.build import build_actuary
from olg.funding.fixed_rate import FixedRate
from olg.funding.interface import Carried, Memory, Rule, Valuation, on_each_path
from olg.law.funding import Funding


class Stage(NamedTuple):
    """A law from its first `year`. Its budget is as the actuary then sees it, for good.

    `unamended` is that budget without the benefits that have just been enacted.
    """

    year: int
    budget: Budget
    funding: Funding
    unamended: Budget | None


class Books(NamedTuple):
    """What a rule hands on, and the table that it ran under."""

    funding: Funding
    carried: Carried


def staged_fund(
    budget: Budget,
    stages: Sequence[Stage],
    books: Books,
    rules: Sequence[Rule],
    keep_books: bool = False,
) -> Fund:
    """Each stage under its rule, from current law's opening `books`.

    Beside a fixed rate, an actuary keeps books only for a later rule or if asked to `keep_books`.
    """
    funds: list[Fund] = []
    for place, (stage, rule) in enumerate(zip(stages, rules, strict=True)):
        later = (each.funding for each in stages[place:])
        needed = keep_books or budget.members_share or any(x.pays_by_actuary for x in later)
        if isinstance(rule, FixedRate) and needed:
            rule = replace(rule, actuary=build_actuary(stage.funding))
        if funds:  # a trial on one path, which tells how large the memory will be
            last = funds[-1]
            carried = last.rule.carried(last.budget, stage.year, last.first_memory)
            books = Books(stages[place - 1].funding, carried)
        trial = Position(stage.year, np.array([float(budget.assets)]), (), np.zeros(1, np.int64))
        memory = _taken_over(stage, rule, trial, books)
        funds.append(Fund(stage.budget, rule, memory))
    is_plain = len(stages) == 1 and stages[0].budget is budget
    return funds[0] if is_plain else StagedFund(budget, stages, funds)


def _taken_over(stage: Stage, rule: Rule, position: Position, books: Books) -> Memory:
    """A rule's first memory. Where its table restates the books, the table holds."""
    old, new = books.funding, stage.funding
    carried = books.carried._replace(unamended=stage.unamended)
    if new.schedule != old.schedule:
        carried = carried._replace(layers=None)
    if stage.year == 0 or new.deferred_gains != old.deferred_gains:
        carried = carried._replace(deferred_gains=None)
    if stage.year == 0 and new.rates_already_set != old.rates_already_set:
        carried = carried._replace(rates_set=None)
    excess = excess_of(position, stage.budget)
    valuation = Valuation.of(stage.budget, stage.year, position.assets, position.cola_state, excess)
    return rule.take_over(valuation, carried)


class StagedFund(Fund):
    """`budget` has the flows of every stage, and the liability of the last law from year 0 on.

    If the share in stocks changes, `portfolio_return` is the return on stocks, as in a pool.
    """

    def __init__(self, budget: Budget, stages: Sequence[Stage], funds: Sequence[Fund]) -> None:
        self.budget = budget
        self.stages = tuple(stages)
        self.funds = tuple(funds)
        self.rule = funds[-1].rule
        self.has_memory = any(fund.has_memory for fund in funds)
        self._makeup = [(stage.year, stage.funding) for stage in stages]
        years = np.arange(budget.horizon + 1)
        self._places = (np.searchsorted([x.year for x in stages], years, "right") - 1).tolist()
        last = funds[-1].budget.liability
        self._last_liability = last if np.array_equal(last, budget.liability) else None
        self._takes_stocks = len({fund.budget.equity_share for fund in funds}) > 1

    def remarks(self) -> list[str]:
        return self.funds[-1].remarks()

    def in_year(self, year: int) -> Fund:
        return self.funds[self._places[year]]

    def on_own_returns(self) -> Fund:
        fund = copy(self)
        fund._takes_stocks = False
        return fund

    def own_returns(self, stock_returns: FloatArray) -> FloatArray:
        years = enumerate(stock_returns)
        return np.array([self.in_year(year).portfolio_return(row) for year, row in years])

    def portfolio_return(self, stock_return: FloatArray) -> FloatArray:
        return stock_return if self._takes_stocks else self.funds[0].portfolio_return(stock_return)

    def start(self, paths: int) -> Position:
        return self._in_budget(self.funds[0].start(paths))

    def decide(self, position: Position) -> Decision:
        fund = self.in_year(position.year)
        decision = fund.decide(position)
        if fund.budget.liability is self._last_liability:
            return decision
        position = self._in_budget(decision.position)
        liability = on_each_path(self.budget.liability[:, position.year], position.cola_state)
        if excess := decision.valuation.excess:
            liability += excess.liability_in(position.year)
        return decision._replace(position=position, liability=liability)

    def grown(self, decision: Decision, portfolio_return: FloatArray | float) -> FloatArray:
        fund = self.in_year(decision.position.year)
        return fund.grown(decision, self._own(fund, portfolio_return))

    def advance(
        self, decision: Decision, portfolio_return: FloatArray | float, inflation: Inflation = None
    ) -> Position:
        year = decision.position.year
        old = self.in_year(year)
        new = self.in_year(min(year + 1, self.budget.horizon))
        earned = self._own(old, portfolio_return)
        position = self._in_budget(old.advance_into(new.budget, decision, earned, inflation))
        if new is old:
            return position
        place = self._places[year]
        carried = old.rule.carried(old.budget, year + 1, position.memory)
        if carried.employer_rate is None:
            budget = old.budget
            extra = 0.0 if budget.extra_contributions is None else budget.extra_contributions[year]
            paid = decision.paid - decision.valuation.paid_by_others - extra
            carried = carried._replace(employer_rate=paid / budget.payroll[year])
        books = Books(self.stages[place].funding, carried)
        memory = _taken_over(self.stages[place + 1], new.rule, position, books)
        # A reserve that the new rule does not keep goes to the trust.
        if (released := old.rule.reserve(position.memory) - new.rule.reserve(memory)).any():
            position = position._replace(assets=position.assets + released)
            memory = _taken_over(self.stages[place + 1], new.rule, position, books)
        return position._replace(memory=memory)

    def _own(self, fund: Fund, given: FloatArray | float) -> FloatArray | float:
        return fund.portfolio_return(np.asarray(given)) if self._takes_stocks else given

    def _in_budget(self, position: Position) -> Position:
        """A COLA that only an earlier law makes wait has no state in the whole budget."""
        if len(self.budget.liability) > 1 or not position.cola_state.any():
            return position
        return position._replace(cola_state=np.zeros_like(position.cola_state))
