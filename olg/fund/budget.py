"""The budget that pays for a pension plan, year by year."""

from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np

from olg.arrays import FloatArray
from olg.funding.interface import Terms
from olg.inflation import InflationRisk
from olg.markets.stock_risk import StockRisk
from olg.raises import ShareRule
from olg.valuation.vintages import Vintages

_BY_COLA_STATE = ("liability", "normal_cost", "benefits")
_BY_YEAR = ("payroll", "wages", "member_contributions", "dc_contributions", "bond_service")
_NONE_BY_DEFAULT = ("payroll_tax", "expenses", "state_contributions", "deposits", "later_proceeds")


@dataclass(frozen=True, kw_only=True, eq=False)
class Budget(Terms):
    """The terms that a rule sees, and the parts of the budget that it does not.

    `assets` include the proceeds of year 0's bonds, and `later_proceeds` arrive as their year
    starts. `bond_proceeds` is the safe price of both. The rule starts with a `reserve` besides.
    Assets above `refund_above` times the liability go back to taxpayers before the rule decides.
    Under another `above_cap` the state sets them aside for good, and that year's contribution too,
    unless employers have a "holiday" from it.
    `extra_contributions`, with the `deposits` among them, come on top of what it asks. Taxes pay
    the `salaries`, which are by default the payroll.

    There is one COLA state unless `cola_threshold` is set. Then state 0 has the COLA suspended,
    and a path moves for good to state 1 + T in the first year T that starts with assets of at
    least `cola_threshold` times state 0's liability.

    The `vintages` are the pensions that raises and prices can move. Members pay each of the
    `share_rules` on a row of `shared_payroll`. `past_returns` are the nominal ones before year 0,
    as many as any term looks back on. `oldest_raise` is that of the `Schedules`.

    Over payroll, `cost_change` [2, COLA state, year] is a bill's in the normal cost that members
    share, and then a new discount rate's in that of members whose rate a bill has named.
    `unbilled_cost` is what a bill adds to employers' cost in years whose rates were set.
    """

    dc_contributions: FloatArray
    bond_service: FloatArray
    payroll_tax: FloatArray = field(default_factory=lambda: np.zeros(0))
    salaries: FloatArray = field(default_factory=lambda: np.zeros(0))
    deposits: FloatArray = field(default_factory=lambda: np.zeros(0))
    later_proceeds: FloatArray = field(default_factory=lambda: np.zeros(0))
    bond_proceeds: float = 0.0
    reserve: float = 0.0
    extra_contributions: FloatArray | None = None
    refund_above: float | None = None
    above_cap: str = "refund"
    cola_threshold: float | None = None
    vintages: Vintages | None = None
    share_rules: tuple[ShareRule, ...] = ()
    shared_payroll: FloatArray = field(default_factory=lambda: np.zeros((0, 0)))
    cost_change: FloatArray = field(default_factory=lambda: np.zeros(0))
    unbilled_cost: FloatArray = field(default_factory=lambda: np.zeros(0))
    past_returns: tuple[float, ...] = ()
    oldest_raise: FloatArray | None = None
    inflation_risk: InflationRisk = field(default_factory=InflationRisk)

    def __post_init__(self) -> None:
        years = len(self.payroll)
        cola_states = len(self.liability)
        for name in (*_NONE_BY_DEFAULT, "unbilled_cost"):
            if not getattr(self, name).any():
                object.__setattr__(self, name, np.zeros(years))
        if not self.cost_change.any():
            object.__setattr__(self, "cost_change", np.zeros((2, cola_states, years)))
        if not self.salaries.size:
            object.__setattr__(self, "salaries", self.payroll)
        for name in (*_BY_COLA_STATE, *_BY_YEAR, *_NONE_BY_DEFAULT, "salaries"):
            series = np.array(getattr(self, name), dtype=float, order="C")
            wanted = (cola_states, years) if name in _BY_COLA_STATE else (years,)
            if series.shape != wanted:
                raise ValueError(f"A plan's {name} has shape {series.shape}, not {wanted}.")
            series.flags.writeable = False
            object.__setattr__(self, name, series)
        if not ((self.payroll > 0).all() and (self.wages > 0).all()):
            raise ValueError("A plan's payroll and wages must be positive in every year.")

    def ramped_rate(self, year: int) -> float:
        if self.extra_contributions is None:
            return 0.0
        return (self.extra_contributions[year] - self.deposits[year]) / self.payroll[year]

    def least_rate(self, year: int) -> float:
        shared = zip(self.share_rules, self.shared_payroll, strict=False)
        relief = (min(rule.least, 0) * pay[year] for rule, pay in shared if rule.of_amortization)
        return sum(relief) / self.payroll[year]

    def same_as(self, other: "Budget") -> bool:
        """Whether every figure is exactly the other's."""
        names = (each.name for each in fields(self) if each.name != "oldest_raise")
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in names)

    @cached_property
    def raises_follow_fund(self) -> bool:
        """Whether a path's past moves its pensions or members' rates, beyond moving its assets."""
        rules = self.vintages.rules if self.vintages else ()
        return bool(self.past_returns) or any(rule.follows_fund for rule in rules)

    @cached_property
    def raises_follow_prices(self) -> bool:
        """Whether inflation can move any raise."""
        return bool(self.vintages and any(rule.follows_prices for rule in self.vintages.rules))

    @cached_property
    def raises_move(self) -> bool:
        """Whether pensions can stray from those assumed even if inflation does not."""
        if self.raises_follow_fund or not (vintages := self.vintages):
            return self.raises_follow_fund
        strays = any(rule.moves(self.price_inflation, 0.0) for rule in vintages.rules)
        return strays or bool((vintages.first_share > 1).any())

    @cached_property
    def other_spending(self) -> FloatArray:
        """What taxes pay for besides the plan."""
        return self.salaries + self.dc_contributions + self.payroll_tax + self.bond_service

    @property
    def other_net_assets(self) -> FloatArray:
        """By year, the safe price of the opening reserve and later bonds, less expenses so far."""
        safe = 1 + self.safe_rate
        discount = safe ** -np.arange(self.horizon + 1.0)
        expenses = self.expenses * discount * safe ** (self.years_invested - 1)
        return self.reserve + self.later_proceeds @ discount - (expenses.cumsum() - expenses)

    @property
    def stocks(self) -> StockRisk:
        """The return on the fund's stocks."""
        return StockRisk.of(self.safe_rate, self.equity_premium, self.equity_sd)

    @cached_property
    def cost_of_all_benefits(self) -> FloatArray:
        """The safe price [COLA state, year] of all later benefits and expenses, earned or not.

        The state may never withdraw assets, so any beyond this are stranded. It is infinite where
        surplus is refunded, or where benefits outgrow the safe rate for ever.
        """
        safe = 1 + self.safe_rate
        growth = self.growth(self.horizon)
        if self.refund_above is not None or (growth >= safe and self.benefits[:, -1].any()):
            return np.full(self.benefits.shape, np.inf)
        discount = safe ** -np.arange(self.horizon + 1.0)
        priced = (self.benefits + self.expenses) * discount
        beyond = priced[:, -1:] * (growth / (safe - growth) if growth < safe else 0.0)
        return (beyond + priced[:, ::-1].cumsum(axis=1)[:, ::-1] - priced) / discount
