"""What a funding rule sees and what it answers. Money is real dollars."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple, Self

import numpy as np

from olg.arrays import FloatArray, IntArray

if TYPE_CHECKING:
    from olg.raises import RaiseRule

_LONGEST_PERIOD = 104  # years, of amortization after the longest lag
Timing = Literal["contributions_first", "year_end", "year_start", "mid_year"]
# Rows, each with an entry for every path: an array, or a tuple that shares its unchanged rows with
# earlier years, so that a long memory is never copied.
Memory = FloatArray | tuple[FloatArray, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class Terms:
    """What is known of a plan in advance, for years 0 to the horizon H.

    `liability`, `normal_cost` and `benefits` have shape [variants, H + 1]; the other arrays have
    shape [H + 1]. Rates are real. With contribution C, benefits B and gross return R, `timing` is:

        contributions_first   A' = (A + C)·R - B[t + 1]
        year_end              A' = A·R + C - B[t]
        year_start            A' = (A + C - B[t])·R
        mid_year              A' = A·R + (C - B[t])·√R

    When `bounded`, C is at least the members' share, zero, and what an empty fund owes. With
    `members_on_top`, a fixed rate or a commitment is the employer's alone. A level-dollar payment
    loses `inflation` each year. `commitment_to_come` is the part of it not yet phased in.
    `expenses` leave the fund as C arrives. `state_contributions` are the part of C that the state
    pays beside employers. Year 0 is the fiscal `first_year`.
    """

    liability: FloatArray
    normal_cost: FloatArray
    benefits: FloatArray
    payroll: FloatArray
    wages: FloatArray
    member_contributions: FloatArray
    assets: float
    discount_rate: float
    safe_rate: float
    equity_premium: float
    equity_sd: float
    equity_share: float
    current_contribution: float
    timing: Timing = "contributions_first"
    bounded: bool = True
    members_on_top: bool = False
    inflation: float = 0.0
    commitment_to_come: FloatArray | None = None
    expenses: FloatArray = field(default_factory=lambda: np.zeros(0))
    state_contributions: FloatArray = field(default_factory=lambda: np.zeros(0))
    first_year: int = 0
    price_inflation: float = 0.0  # even where level dollars are real
    members_share: bool = False  # whether some members pay a part of the amortization

    @property
    def years_invested(self) -> float:
        """How much of the year's return a contribution earns."""
        return {"year_end": 0.0, "mid_year": 0.5}.get(self.timing, 1.0)

    def paid_on_top(self, year: int) -> float:
        """What members and the state pay beyond a fixed rate or a commitment."""
        return self.paid_by_others(year) if self.members_on_top else self.state_contributions[year]

    def paid_by_others(self, year: int) -> float:
        """What members and the state pay, which leaves the rest to employers."""
        return self.member_contributions[year] + self.state_contributions[year]

    def after_raises(self, assets: FloatArray, excess: "Excess | None", year: int) -> FloatArray:
        """A year's first assets, net of any pensions beyond those assumed that were just paid."""
        if excess is None or self.timing != "contributions_first":
            return assets
        return assets - excess.benefits_in(year)

    def ramped_rate(self, year: int) -> float:
        """What dated laws add to the employers' rate, on top of the rule's answer."""
        return 0.0

    def least_rate(self, year: int) -> float:
        """The least that can be required beyond members' schedule, as their share may lower it."""
        return 0.0

    def years_through(self, fiscal_year: int) -> int:
        """How many years will have passed when a fiscal year ends."""
        return fiscal_year + 1 - self.first_year

    @property
    def horizon(self) -> int:
        """The last year."""
        return len(self.payroll) - 1

    @property
    def expected_return(self) -> float:
        """The arithmetic mean of the portfolio's real return."""
        return self.safe_rate + self.equity_share * self.equity_premium

    def growth(self, year: int) -> float:
        """Gross payroll growth from `year` to the next. Past the horizon it stays as it was."""
        year = min(year, self.horizon - 1)
        return float(self.payroll[year + 1] / self.payroll[year]) if year >= 0 else 1.0

    def following(self, series: FloatArray, year: int) -> FloatArray:
        """Next year's entries of a series by year, which grows with payroll past the horizon."""
        if year < self.horizon:
            return series[..., year + 1]
        return series[..., year] * self.growth(year)

    def payroll_ahead(self, year: int, years: int) -> FloatArray:
        """Payroll over `years` years (100 at most) from `year` on, relative to that year's."""
        return self._extended_payroll[year : year + years] / self.payroll[year]

    @cached_property
    def discount_factors(self) -> FloatArray:
        """What a dollar at the end of each coming year is worth."""
        return (1 + self.discount_rate) ** -np.arange(1.0, _LONGEST_PERIOD + 1)

    @cached_property
    def accruing(self) -> list[bool]:
        """By year, whether members still earn benefits in every variant."""
        return (self.normal_cost.min(axis=0) > 0).tolist()

    @cached_property
    def run_off(self) -> list[bool]:
        """By year, whether no liability is left in any variant."""
        return (self.liability.max(axis=0) <= 0).tolist()

    @cached_property
    def _extended_payroll(self) -> FloatArray:
        beyond = self.payroll[-1] * self.growth(self.horizon) ** np.arange(1, _LONGEST_PERIOD + 1)
        return np.concatenate([self.payroll, beyond])


class Excess(NamedTuple):
    """How far the pensions in pay stand above those assumed, as `shares` [vintage, path] of them.

    `liability` and `benefits` are those vintages' as assumed, [year, vintage]. One column of
    `shares` may stand for every path.
    """

    shares: FloatArray
    liability: FloatArray
    benefits: FloatArray

    def liability_in(self, year: int) -> FloatArray:
        """What they add to a year's liability, if every later raise is as assumed."""
        return self.liability[min(year, len(self.liability) - 1)] @ self.shares

    def benefits_in(self, year: int) -> FloatArray:
        """Likewise, to a year's benefits."""
        return self.benefits[min(year, len(self.benefits) - 1)] @ self.shares

    def benefits_from(self, year: int, weights: FloatArray) -> FloatArray:
        """What they add to the benefits of this year and those that follow, each weighted."""
        return (weights @ self.benefits[year : year + len(weights)]) @ self.shares


class Valuation(NamedTuple):
    """The start of a year as a rule sees it. Arrays have one entry for each path.

    `assets` are the trust's at market value. `minimum` is the least that the trust will be given,
    whatever the rule answers. `liability` has the `excess` of the raises granted so far, and
    members pay `member_extra` dollars beyond the plan's schedule. `required` is the answer of the
    rule's actuary, if she has been asked already.
    """

    plan: Terms
    year: int
    assets: FloatArray
    liability: FloatArray
    normal_cost: FloatArray
    minimum: FloatArray
    variant: IntArray
    excess: Excess | None = None
    member_extra: FloatArray | float = 0.0
    required: tuple[FloatArray, Memory] | None = None

    @classmethod
    def of(
        cls,
        plan: Terms,
        year: int,
        assets: FloatArray,
        variant: IntArray,
        excess: Excess | None = None,
    ) -> Self:
        """That of any year and assets, with no minimum."""
        liability = on_each_path(plan.liability[:, year], variant)
        if excess is not None:
            liability += excess.liability_in(year)
        normal_cost = on_each_path(plan.normal_cost[:, year], variant)
        minimum = repeated(-np.inf, len(assets))
        return cls(plan, year, assets, liability, normal_cost, minimum, variant, excess)

    @classmethod
    def first(cls, plan: Terms, paths: int) -> Self:
        """That of year 0."""
        return cls.of(plan, 0, np.full(paths, float(plan.assets)), np.zeros(paths, np.int64))

    @property
    def payroll(self) -> float:
        """The whole public payroll, which outlives a closed plan."""
        return self.plan.payroll[self.year]

    @property
    def wages(self) -> float:
        """The tax base."""
        return self.plan.wages[self.year]

    @property
    def member_contributions(self) -> FloatArray | float:
        """The members' part of whatever is paid."""
        return self.plan.member_contributions[self.year] + self.member_extra

    @property
    def running_cost(self) -> FloatArray:
        """Normal cost and expenses. Whatever is paid beyond it goes to the debt."""
        return self.normal_cost + self.plan.expenses[self.year]

    @property
    def paid_by_others(self) -> FloatArray | float:
        """What members and the state pay, which leaves the rest to employers."""
        return self.plan.paid_by_others(self.year) + self.member_extra

    @property
    def paid_on_top(self) -> FloatArray | float:
        """What members and the state pay beyond a fixed rate or a commitment."""
        return self.plan.paid_on_top(self.year) + self.plan.members_on_top * self.member_extra

    @property
    def benefits(self) -> FloatArray:
        """Those that the fund pays before the next valuation."""
        plan, year = self.plan, self.year
        is_next = plan.timing == "contributions_first"
        by_variant = plan.following(plan.benefits, year) if is_next else plan.benefits[:, year]
        benefits = on_each_path(by_variant, self.variant)
        if self.excess is not None:
            benefits += self.excess.benefits_in(year + is_next)
        return benefits

    @property
    def next_liability(self) -> FloatArray:
        """Next year's liability."""
        assumed = on_each_path(self.plan.following(self.plan.liability, self.year), self.variant)
        return assumed if self.excess is None else assumed + self.excess.liability_in(self.year + 1)

    def in_year(self, year: int, assets: FloatArray) -> Self:
        """A later year's valuation with these assets, if every raise until then is as assumed."""
        return self.of(self.plan, year, assets, self.variant, self.excess)

    def present_values(self, years: int) -> tuple[FloatArray, FloatArray]:
        """Of each coming year's payroll, and on each path of all the outgo in those years that
        members and the state do not meet."""
        plan, year = self.plan, self.year
        span = slice(year, year + years)
        at_end = plan.discount_factors[:years]
        when_paid = at_end * (1 + plan.discount_rate) ** plan.years_invested
        is_next = plan.timing == "contributions_first"
        first, weights = (year + 1, at_end) if is_next else (year, when_paid)
        others = plan.member_contributions[span] + plan.state_contributions[span]
        by_variant = plan.benefits[:, first : first + years] @ weights
        outgo = on_each_path(by_variant + (plan.expenses[span] - others) @ when_paid, self.variant)
        if self.excess is not None:
            outgo += self.excess.benefits_from(first, weights)
        return when_paid * plan.payroll[span], outgo

    def contribution_between(self, now: FloatArray, then: FloatArray, rate: float) -> FloatArray:
        """The contribution that takes assets from `now` to `then` in a year, earning `rate`."""
        plan = self.plan
        expenses = plan.expenses[self.year]
        if plan.timing == "contributions_first":
            return (then + self.benefits) / (1 + rate) - now + expenses
        outgo = self.benefits + expenses
        return (then - now * (1 + rate)) / (1 + rate) ** plan.years_invested + outgo

    def until_paid_up(self, contribution: FloatArray | float) -> FloatArray:
        """`contribution`, but once nobody accrues benefits, no more than the unfunded liability.

        A rate of payroll would otherwise be levied for ever on a plan that has run off.
        """
        if self.plan.accruing[self.year]:
            return np.full(len(self.assets), contribution)
        limit = np.where(self.normal_cost > 0, np.inf, np.maximum(self.liability - self.assets, 0))
        return np.minimum(contribution, limit)


def repeated(amount: float, paths: int) -> FloatArray:
    """One amount for every path, as a read-only array that takes no time to fill."""
    return np.ndarray(paths, buffer=np.float64(amount), strides=0)


def on_each_path(by_variant: FloatArray, variant: IntArray) -> FloatArray:
    """Each path's entry of one year's figures."""
    if len(by_variant) > 1:
        return by_variant[variant]
    figures = np.empty(len(variant))
    figures.fill(by_variant[0])
    return figures


class Payment(NamedTuple):
    """A rule's answer, members' contributions included.

    `memory` is handed to `advance`; None hands on the memory that `decide` was given. `inflow` is
    what reaches the trust, if not all that is `paid`: a reserve makes up the difference.
    """

    paid: FloatArray
    memory: Memory | None = None
    inflow: FloatArray | None = None


class Carried(NamedTuple):
    """What one rule hands to the next at a year's start. Where it is None, the next has its own.

    Each row has an entry for every path. Row k of `layers` is the balance that has k + 1 payments
    left, of `deferred_gains` what is recognized k + 1 years on, and of `rates_set` the employers'
    rate k years on. `private` is a memory that only its own rule can read. `unamended` is the plan
    without a change in benefits that has just become law.
    """

    layers: Memory | None = None
    deferred_gains: Memory | None = None
    rates_set: Memory | None = None
    employer_rate: FloatArray | None = None
    reserve: FloatArray | None = None
    private: "tuple[Rule, Memory] | None" = None
    unamended: Terms | None = None
    caught_up_rate: FloatArray | None = None  # what a fixed rate has come to
    steps_taken: FloatArray | None = None  # by its automatic adjustment


class Rule(ABC):
    """A contribution rule. Its memory has shape [k, paths], and k may be 0.

    The methods are pure: they change neither their arguments nor the rule, treat each path apart
    from the others, and may be called many times for one year.
    """

    @property
    def can_jump(self) -> bool:
        """Whether a slightly different return might lead to very different payments."""
        return True

    @property
    def sets_raises(self) -> bool:
        """Whether the fund asks it for `raises`."""
        return type(self).raises is not Rule.raises

    @property
    def sets_member_rate(self) -> bool:
        """Whether the fund asks it for a `member_rate`."""
        return type(self).member_rate is not Rule.member_rate

    def initial_state(self, plan: Terms, paths: int) -> Memory:
        """The memory in year 0."""
        return np.empty((0, paths))

    @abstractmethod
    def decide(self, valuation: Valuation, memory: Memory) -> Payment:
        """This year's contribution, before the year's return is known."""

    def advance(
        self,
        valuation: Valuation,
        memory: Memory,
        portfolio_return: FloatArray,
        invested: FloatArray,
    ) -> Memory:
        """Next year's memory, from the payment's, after `invested` earned a gross real return."""
        return memory

    def assessed(self, valuation: Valuation, memory: Memory) -> Valuation:
        """The valuation, with any work that `amortization` and `decide` would both do."""
        return valuation

    def amortization(self, valuation: Valuation, memory: Memory) -> FloatArray:
        """The payment that members may share: by default, all beyond normal cost and expenses."""
        return self.decide(valuation, memory).paid - valuation.running_cost

    def member_rate(self, valuation: Valuation, memory: Memory) -> FloatArray | float:
        """The share of pay that it asks of those whose `member_share` is `set_by_rule`."""
        return 0.0

    def raises(
        self, valuation: Valuation, memory: Memory, cola: "RaiseRule", granted: FloatArray
    ) -> FloatArray:
        """The nominal raise under a `cola` that is `set_by_rule`, whose formula has `granted` this.

        It is asked as each year but the first opens. The valuation counts the raise as assumed.
        """
        return granted

    def reserve(self, memory: Memory) -> FloatArray:
        """Money held outside the trust at the start of the year."""
        return repeated(0, len(memory[0]) if len(memory) else np.shape(memory)[1])

    def carried(self, plan: Terms, year: int, memory: Memory) -> Carried:
        """What a rule that takes over at the start of `year` should know."""
        return Carried()

    def take_over(self, valuation: Valuation, carried: Carried) -> Memory:
        """The memory with which it starts in a valuation's year."""
        return self.initial_state(valuation.plan, len(valuation.assets))

    def remarks(self, plan: Terms) -> list[str]:
        """What a user should know about this rule on this plan."""
        return []
