"""One year of a pension fund under a rule, on many paths at once."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from olg.arrays import FloatArray, IntArray
from olg.errors import InputError
from olg.fund.budget import Budget
from olg.fund.pensions import Inflation, Pensions
from olg.funding.interface import Excess, Memory, Rule, Valuation, on_each_path, repeated
from olg.inflation import InflationRisk
from olg.raises import RaiseRule, ShareRule

_ROUNDING = 1e-12  # of the liability
_MUCH_OWED = 0.5  # a fund that is spent while it holds less of the liability has not simply run off


class Position(NamedTuple):
    """A year's start, before any refund: `assets` [n], `memory` [k, n] and `cola_state` [n].

    `pensions` are each plan's, with this date's raises; none while all are as assumed.
    """

    year: int
    assets: FloatArray
    memory: Memory
    cola_state: IntArray
    pensions: tuple[Pensions, ...] = ()
    parts: "tuple[Position, ...]" = ()  # of a pool


class Decision(NamedTuple):
    """A year's payments, before its return is known. Arrays have shape [n].

    `position` is the one decided on, after any resumption of the COLA. `paid` is what employers
    and members give up and `inflow` what the trust receives. `reserve` is the money outside the
    trust before this year's flows. `settlement` is the net flow later in the year.
    `benefits` are this year's, though on the paper's plan last year's assets paid them.
    Members pay `member_extra` beyond the budget's schedule, at each plan's `member_rates`.
    """

    position: Position
    paid: FloatArray
    inflow: FloatArray
    refund: FloatArray
    invested: FloatArray
    reserve: FloatArray
    liability: FloatArray
    tax_rate: FloatArray
    settlement: FloatArray
    valuation: Valuation
    interim_memory: Memory
    benefits: FloatArray
    member_extra: FloatArray
    member_rates: tuple[Mapping[ShareRule, FloatArray], ...]
    set_aside: FloatArray  # what the state takes out, and keeps
    parts: "tuple[Decision, ...]" = ()  # of a pool

    @property
    def funded_ratio(self) -> FloatArray:
        """The trust's assets over the liability, before any refund; NaN with no liability."""
        return funded_ratio(self.position.assets, self.liability)

    @property
    def emptied(self) -> NDArray[np.bool_]:
        """Whether benefits paid at mid-year take all that the fund has, with much still owed.

        Taxes pay the rest at once, so such a fund is dry without going below zero.
        """
        if self.valuation.plan.timing != "mid_year":
            return np.zeros(len(self.invested), dtype=bool)
        spent = self.invested + self.settlement <= _ROUNDING * self.liability
        return spent & (self.invested < _MUCH_OWED * self.liability)


def funded_ratio(assets: FloatArray, liability: FloatArray) -> FloatArray:
    """Assets over the liability; NaN where the liability has run off."""
    return assets / np.where(liability > 0, liability, np.nan)


class Fund:
    """A plan run under a rule. The methods change nothing that they are given.

    The rule starts from `memory`, on one path, or else from its own initial state.
    """

    funds: "tuple[Fund, ...]" = ()  # its stages, or a pool's plans

    def __init__(self, budget: Budget, rule: Rule, memory: Memory | None = None) -> None:
        self.budget = budget
        self.rule = rule
        given = rule.initial_state(budget, 1) if memory is None else memory
        self.first_memory: FloatArray = np.reshape(given, (-1, 1))
        self.memory_size = len(self.first_memory)
        self.has_memory = self.memory_size > 0  # it needs more than year, assets and COLA state
        self._makeup: object = rule, self.first_memory.tolist()

    @property
    def can_jump(self) -> bool:
        """Whether a slightly different return might lead to very different taxes or pensions."""
        own = self.rule.can_jump or self.pensions_follow_fund or self.budget.above_cap != "refund"
        return own or any(fund.can_jump for fund in self.funds)

    @property
    def pensions_follow_fund(self) -> bool:
        """Whether raises do, or a COLA waits for it."""
        return self.raises_follow_fund or self.budget.cola_threshold is not None

    @property
    def raises_follow_fund(self) -> bool:
        """Whether a path's `pensions` depend on its returns."""
        return any(fund.raises_follow_fund for fund in self.funds) or self.budget.raises_follow_fund

    def with_terms(self, others: Mapping[Any, Any]) -> Self:
        """The fund with some rules of raises or of members' rates replaced by `others`.

        It is not valued again, so each must assume the raise of the one that it replaces.
        """
        budget = self.budget
        if vintages := budget.vintages:
            vintages = vintages.with_rules([others.get(rule, rule) for rule in vintages.rules])
        shares = tuple(others.get(rule, rule) for rule in budget.share_rules)
        fund = copy(self)
        fund.budget = replace(budget, vintages=vintages, share_rules=shares)
        fund.funds = tuple(part.with_terms(others) for part in self.funds)
        return fund

    def same_as(self, other: "Fund") -> bool:
        """Whether it is sure to behave exactly as the other does."""
        alike = self._makeup == other._makeup and self.budget.same_as(other.budget)
        return alike and all(map(Fund.same_as, self.funds, other.funds))

    def in_year(self, year: int) -> "Fund":
        """The fund whose law holds in a year."""
        return self

    def on_own_returns(self) -> "Fund":
        """This fund, made to advance on its own returns even if `portfolio_return` gives others."""
        return self

    def own_returns(self, stock_returns: FloatArray) -> FloatArray:
        """The gross real returns [year, path] that `record_paths` takes, from those on stocks."""
        return self.portfolio_return(stock_returns)

    def portfolio_return(self, stock_return: FloatArray) -> FloatArray:
        """The fund's gross real return, given the gross real return on stocks."""
        share = self.budget.equity_share
        portfolio = share * stock_return
        portfolio += (1 - share) * (1 + self.budget.safe_rate)
        return portfolio

    def start(self, paths: int) -> Position:
        """Year 0 on identical paths."""
        assets = np.full(paths, float(self.budget.assets))
        memory = self.first_memory.repeat(paths, axis=1)
        pensions = (Pensions.as_assumed(self.budget),) if self.budget.raises_move else ()
        return self._resume_cola(Position(0, assets, memory, np.zeros(paths, np.int64), pensions))

    def decide(self, position: Position) -> Decision:
        """Apply the refund, the rule and the bounds on contributions."""
        self._check(position)
        position = self._resume_cola(position)
        year, kept, memory, cola_state, *_ = position
        budget = self.budget
        paths = len(kept)
        excess = excess_of(position, budget)
        liability = on_each_path(budget.liability[:, year], cola_state)
        normal_cost = on_each_path(budget.normal_cost[:, year], cola_state)
        state = cola_state if len(budget.benefits) > 1 else 0
        benefits = budget.benefits[state, year]
        if excess:
            liability += excess.liability_in(year)
            benefits = benefits + excess.benefits_in(year)

        refund = set_aside = member_extra = nothing = repeated(0, paths)
        if budget.refund_above is not None:
            refund = np.maximum(kept - budget.refund_above * liability, 0)
            kept = kept - refund
        expenses = budget.expenses[year]
        due = benefits if budget.timing in ("year_start", "mid_year") else 0.0
        members = budget.member_contributions[year]
        if budget.bounded:
            minimum = (due + expenses - kept).clip(max(members, 0.0), np.inf)
        else:
            minimum = repeated(-np.inf, paths)
        valuation = Valuation(
            budget, year, kept, liability, normal_cost, minimum, cola_state, excess
        )

        member_rates = {}
        if budget.share_rules:
            valuation = self.rule.assessed(valuation, memory)
            rates = self._member_rates(valuation, position)
            member_rates = dict(zip(budget.share_rules, rates, strict=True))
            member_extra = np.dot(budget.shared_payroll[:, year], rates)
            minimum = np.maximum(due + expenses - kept, np.maximum(members + member_extra, 0.0))
            valuation = valuation._replace(minimum=minimum, member_extra=member_extra)
        payment = self.rule.decide(valuation, memory)
        offered = payment.paid if payment.inflow is None else payment.inflow
        if budget.extra_contributions is not None:
            offered = offered + budget.extra_contributions[year]
        paid = inflow = np.maximum(offered, minimum)
        if payment.inflow is not None:
            paid = payment.paid - payment.inflow + inflow

        if budget.above_cap != "refund":
            above = refund > 0
            waived = (budget.above_cap == "holiday") * above * (inflow - members - member_extra)
            set_aside = refund + above * inflow - waived
            paid, inflow, refund = paid - waived, inflow * ~above, nothing
        match budget.timing:
            case "contributions_first":  # `advance` takes off what raises add to the next benefits
                invested = kept + (inflow - expenses if expenses else inflow)
                settlement = np.full(paths, -budget.following(budget.benefits, year)[state])
            case "year_start":
                invested, settlement = kept + inflow - (benefits + expenses), nothing
            case "mid_year" | "year_end":
                invested, settlement = kept, inflow - (benefits + expenses)
                if budget.bounded and budget.timing == "mid_year":  # or rounding could overdraw it
                    np.maximum(settlement, -kept, out=settlement)
        from_taxes = paid if refund is nothing else paid - refund
        return Decision(
            position=position,
            paid=paid,
            inflow=inflow,
            refund=refund,
            invested=invested,
            reserve=self.rule.reserve(memory),
            liability=liability,
            tax_rate=self.tax_rate(year, from_taxes - member_extra if member_rates else from_taxes),
            settlement=settlement,
            valuation=valuation,
            interim_memory=memory if payment.memory is None else payment.memory,
            benefits=repeated(benefits.item(), paths) if benefits.size == 1 else benefits,
            member_extra=member_extra,
            member_rates=(member_rates,),
            set_aside=set_aside,
        )

    def _member_rates(self, valuation: Valuation, position: Position) -> list[FloatArray]:
        """What members pay on top of their own rates, under each of the budget's rules."""
        budget, memory = self.budget, position.memory
        rules = budget.share_rules
        amortization = np.zeros(len(position.assets))
        if any(rule.of_amortization for rule in rules):
            amortization = self.rule.amortization(valuation, memory) / valuation.payroll
            amortization += budget.unbilled_cost[position.year]
        state = position.cola_state if budget.cost_change.shape[1] > 1 else 0
        cost_changes = budget.cost_change[:, state, position.year]
        asked = self.rule.member_rate(valuation, memory) if any(x.set_by_rule for x in rules) else 0
        assumed = (1 + budget.discount_rate) * (1 + budget.price_inflation) - 1

        def shortfall(rule: ShareRule) -> FloatArray | float:
            if not (rule.of_return_shortfall and position.pensions):
                return 0.0
            return assumed - position.pensions[0].mean_return(rule.return_years)

        return [rule.added(amortization, shortfall(rule), asked, *cost_changes) for rule in rules]

    def tax_rate(self, year: int, net_paid: FloatArray) -> FloatArray:
        """Taxes over wages, when employers and members pay this much net of refunds and extras."""
        budget = self.budget
        taxes = net_paid + (budget.other_spending[year] - budget.member_contributions[year])
        taxes *= 1 / budget.wages[year]
        return taxes

    def grown(self, decision: Decision, portfolio_return: FloatArray | float) -> FloatArray:
        """Next year's assets, after a gross real return."""
        assets = decision.invested * portfolio_return
        if self.budget.timing == "mid_year":
            assets += decision.settlement * np.sqrt(portfolio_return)
        else:
            assets += decision.settlement
        if proceeds := self.budget.later_proceeds[decision.position.year + 1]:
            assets += proceeds
        return assets

    def advance(
        self, decision: Decision, portfolio_return: FloatArray | float, inflation: Inflation = None
    ) -> Position:
        """Next year's position, after the fund earns a gross real return on each path.

        Given its whole distribution as `inflation`, rules grant their mean and prices do not move.
        """
        return self.advance_into(self.budget, decision, portfolio_return, inflation)

    def advance_into(
        self,
        budget: Budget,
        decision: Decision,
        portfolio_return: FloatArray | float,
        inflation: Inflation,
    ) -> Position:
        """The same, with the raises of the law whose `budget` the next year has."""
        position = decision.position
        year = position.year + 1
        if year > self.budget.horizon:
            raise ValueError(f"The plan ends in year {self.budget.horizon}.")
        assets = self.grown(decision, portfolio_return)
        invested = decision.invested
        if self.budget.timing == "mid_year":
            # The sum which, invested all year, would gain as much over the assumed return.
            halves = np.sqrt(portfolio_return) + np.sqrt(1 + self.budget.discount_rate)
            invested = invested + decision.settlement * (1 / halves)
        if not isinstance(portfolio_return, np.ndarray) or portfolio_return.shape != assets.shape:
            portfolio_return = np.full(assets.shape, portfolio_return)
        memory = self.rule.advance(
            decision.valuation, decision.interim_memory, portfolio_return, invested
        )
        if len(memory) != self.memory_size:
            raise InputError(
                f"The funding rule's memory went from {self.memory_size} rows to {len(memory)} in "
                f"year {year}. Give it all its rows in initial_state."
            )
        cola_state = position.cola_state
        if isinstance(inflation, InflationRisk) and not (
            inflation.sd and (budget.raises_follow_prices or np.ndim(inflation.in_returns))
        ):
            inflation = None
        if not (position.pensions or budget.raises_move or inflation is not None):
            return self._resume_cola(Position(year, assets, memory, cola_state))
        variant = cola_state * (len(budget.liability) > 1)

        def by_rule(unraised: Valuation, cola: RaiseRule, granted: FloatArray) -> FloatArray:
            return self.rule.raises(unraised, memory, cola, granted)

        (pensions,) = position.pensions or (Pensions.as_assumed(budget, position.year),)
        pensions = pensions.a_year_on(budget, portfolio_return, inflation, assets, variant, by_rule)
        if budget.timing == "contributions_first":
            assets = budget.after_raises(assets, pensions.excess(budget, variant), year)
        return self._resume_cola(Position(year, assets, memory, cola_state, (pensions,)))

    def oldest_raise(self, earlier: Position, later: Position) -> FloatArray:
        """The nominal growth of today's retirees' pensions from one date to the next."""
        assumed = self.in_year(later.year).budget.oldest_raise
        if assumed is None:
            return np.full(1, np.nan)
        waits = len(self.budget.liability) > 1
        state = np.minimum(earlier.cola_state, 1) if waits else np.zeros(1, np.int64)
        before = earlier.pensions[0] if earlier.pensions else None
        growth = later.pensions[0].oldest_growth(before) if later.pensions else 1.0
        return assumed[state, later.year] * growth + (growth - 1)

    def surplus(self, decision: Decision) -> FloatArray:
        """What the fund holds beyond the cost of every benefit that it will ever pay."""
        position = decision.position
        needed = self.budget.cost_of_all_benefits[position.cola_state, position.year]
        if excess := decision.valuation.excess:
            needed = needed + excess.liability_in(position.year)
        return np.maximum(position.assets + decision.reserve - needed, 0.0)

    def remarks(self) -> list[str]:
        """What a user should know about its rule."""
        return self.rule.remarks(self.budget)

    def _check(self, position: Position) -> None:
        paths = len(position.assets)
        widths = {*map(len, (position.cola_state, *position.memory[:1]))}
        if len(position.memory) != self.memory_size or widths != {paths}:
            raise ValueError(
                f"A position on {paths} paths needs memory [{self.memory_size}, {paths}] and "
                f"COLA state [{paths}]."
            )
        if not 0 <= position.year <= self.budget.horizon:
            raise ValueError(f"The plan has years 0 to {self.budget.horizon}, not {position.year}.")
        states = len(self.budget.liability)
        cola_state = position.cola_state
        if np.count_nonzero(cola_state) and not 0 <= cola_state.min() <= cola_state.max() < states:
            raise ValueError(f"A position's COLA state must be 0 to {states - 1}.")

    def _resume_cola(self, position: Position) -> Position:
        budget, year, cola_state = self.budget, position.year, position.cola_state
        if budget.cola_threshold is None or 1 + year >= len(budget.liability):
            return position
        owed = budget.liability[0, year]
        if excess := excess_of(position, budget):
            owed = owed + excess.liability_in(year)
        resumes = (cola_state == 0) & (position.assets >= budget.cola_threshold * owed)
        return position._replace(cola_state=np.where(resumes, 1 + year, cola_state))


def excess_of(position: Position, budget: Budget) -> Excess | None:
    """How far one plan's pensions stand above those assumed."""
    return position.pensions[0].excess(budget, position.cola_state) if position.pensions else None
