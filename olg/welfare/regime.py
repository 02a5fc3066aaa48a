"""An economy under one law, as far as the fund: what households are then solved against.

The lattice's nodes depend on the fund:

- With no memory, they lie along assets, with knots at the tax's kinks. They are fitted to a fine
  grid of assets, with no sampling. All other lattices are fitted to simulated paths.
- Under a rule with memory, they lie along assets and reserves, and a few more carry this year's tax
  and earlier ones.
- Under a COLA that waits, there are also separate nodes for funds whose COLA has resumed.
- Under raises that follow the fund, they lie along assets less the raises granted, with nodes for
  the liability's size and for what past returns have yet to add.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from olg.arrays import FloatArray
from olg.errors import InputError
from olg.fund.budget import Budget
from olg.fund.build import InitialPosition, finance
from olg.fund.pooled import PooledFund, budgets_of
from olg.fund.step import Fund
from olg.household.fund_states import FundStates
from olg.household.model import Household
from olg.lattice.fit import fit_lattices, is_sampled
from olg.lattice.market_value import MarketValue, market_value
from olg.lattice.nodes import Lattice
from olg.lattice.projection import FiscalProjection, LatticeGaps, lattice_gaps, project_fund
from olg.law.economy import AGES, Economy
from olg.raises import RaiseRule
from olg.valuation import Expected, Roster, accrued_pensions, list_people
from olg.valuation.later import Generations, generations_of
from olg.welfare.accuracy import RUNGS, Accuracy

LAST_ENTRY_YEAR = 45
HORIZON = LAST_ENTRY_YEAR + AGES + 5  # rules look a little past the last year that is priced
FITTED_TOGETHER = (0, 1)  # rungs that nearly every run needs, and that have the same returns
_MORE_PATHS_WITH_MEMORY = 5  # half as many would leave the tax as noisy as it is without memory
_YEARS_IN_PAY = 25
_LEAST_PREMIUM = 1e-6
_MOST_REFINEMENTS = 2  # of a lattice that strays from the exact simulation


def household_of(economy: Economy) -> Household:
    """The tastes and markets that everyone shares."""
    markets = economy.markets
    return Household(
        **dict(economy.preferences),
        safe_return=1 + markets.risk_free_rate,
        stock_mean=1 + markets.risk_free_rate + markets.equity_premium,
        stock_sd=markets.equity_sd,
    )


def fund_states(lattice: Lattice, sure_tax: FloatArray | float | None = None) -> FundStates:
    """The lattice as households take it, or only its risks to members beside a `sure_tax`."""
    pension_growth = lattice.pension_growth if lattice.pensions_at_risk else None
    raises = {each.lattice: each.entry for each in lattice.raises if each.lattice.is_risky}
    member_rates = {rule: each.tax for rule, each in lattice.by_share.items()}
    taxes = lattice.tax
    if sure_tax is not None:
        if not (pension_growth or raises or member_rates):
            return FundStates.sure(sure_tax)
        by_year = np.broadcast_to(sure_tax, len(taxes))
        taxes = [np.full(len(nodes), rate) for nodes, rate in zip(taxes, by_year, strict=True)]
    return FundStates.of(taxes, lattice.transition, member_rates, pension_growth, raises)


class FundOutlook:
    """A fund's future: simulated exactly, and on the lattice of each rung as it is asked for."""

    def __init__(
        self, economy: Economy, fund: Fund, accuracy: Accuracy, last_entry: int, seed: int
    ) -> None:
        self.fund = fund
        self._household = household_of(economy)
        self._accuracy = accuracy
        self._seed = seed
        self._last_entry = last_entry
        self._last_wage = max(last_entry + economy.working_years - 1, LAST_ENTRY_YEAR)
        self._lattices: dict[int, Lattice] = {}
        self._taxes: dict[int, Lattice] = {}
        self._states: dict[tuple[Lattice, bytes | None], FundStates] = {}

    @cached_property
    def projection(self) -> FiscalProjection:
        """The exact simulation."""
        paths = self._accuracy.paths
        if is_sampled(self.fund):
            paths *= _MORE_PATHS_WITH_MEMORY
        return project_fund(self.fund, self._last_wage, paths, self._seed)

    def lattice(self, rung: int) -> Lattice:
        """It follows the fund until the last pension or wage that it can move has been paid.

        With later entrants it also gives market values, so it sees a plan closed today run off.
        """
        if rung not in self._lattices:
            rungs = FITTED_TOGETHER if rung in FITTED_TOGETHER else (rung,)
            lattices = self._fit(rungs, rung, self.fund.pensions_follow_fund)
            self._lattices.update(zip(rungs, lattices, strict=True))
        return self._lattices[rung]

    def taxes(self, rung: int) -> Lattice:
        """A lattice for means and prices of taxes, on which nobody is solved.

        A fine one is several times quicker without pensioners' nodes and households' many returns.
        """
        fund = self.fund
        if rung in FITTED_TOGETHER or fund.budget.cola_threshold or not fund.raises_follow_fund:
            return self.lattice(rung)
        if rung not in self._taxes:
            (self._taxes[rung],) = self._fit((rung,), FITTED_TOGETHER[-1], with_pensions=False)
        return self._taxes[rung]

    def _fit(self, rungs: tuple[int, ...], returns_rung: int, with_pensions: bool) -> list[Lattice]:
        closing_year = max(self._last_wage, AGES * bool(self._last_entry))
        last_pension = max(self._last_entry + AGES - 1, closing_year) if with_pensions else None
        returns = self._household.returns(RUNGS[returns_rung].resolution)
        draws = RUNGS[returns_rung].lattice.draws
        return fit_lattices(
            self.fund,
            self._last_entry,
            closing_year,
            last_pension,
            returns.stocks,
            returns.probabilities,
            [replace(RUNGS[rung].lattice, draws=draws) for rung in rungs],
            self._seed,
        )

    def states(
        self, rung: int, sure_tax: FloatArray | float | None = None, plan: int = 0
    ) -> FundStates:
        """A `plan`'s `fund_states`, as one object each time, so that households share solutions."""
        lattice = self.lattice(rung).of_plan(plan)
        key = lattice, None if sure_tax is None else np.asarray(sure_tax).tobytes()
        if key not in self._states:
            self._states[key] = fund_states(lattice, sure_tax)
        return self._states[key]

    @cached_property
    def expected(self) -> list[Expected]:
        """Each plan's risk-neutral `means`, and the share of returns that its raises pass on."""
        budgets = budgets_of(self.fund)
        plans = zip(budgets, self.means(hoped=False), self.means(hoped=True), strict=True)
        return [
            replace(means, of_returns=_passed_on(plan, means, hoped))
            for plan, means, hoped in plans
        ]

    @property
    def first_lattice(self) -> Lattice:
        """The one above the accuracy's own rung, whether or not it agrees with the simulation."""
        return self.lattice(self._accuracy.first_rung + 1)

    def means(self, hoped: bool) -> list[Expected]:
        """Of each plan's terms: risk-neutral, or `hoped` for at odds halfway to the real world's.

        Every law takes them from one rung, so that like raises have like means.
        """
        lattice = self.first_lattice
        return [lattice.expected(plan, hoped) for plan in range(len(budgets_of(self.fund)))]

    def gaps(self, rung: int) -> LatticeGaps:
        """Between one lattice and the exact simulation."""
        return lattice_gaps(self.lattice(rung), self.projection)

    @cached_property
    def rung(self) -> int:
        """The first, above the accuracy's own, whose lattice agrees with the exact simulation."""
        first = self._accuracy.first_rung + 1
        last = min(first + _MOST_REFINEMENTS, len(RUNGS) - 1)
        limits = self.projection.limits
        return next((k for k in range(first, last) if self.gaps(k).within(limits)), last)


def _passed_on(plan: Budget, means: Expected, hoped: Expected) -> dict[RaiseRule, float]:
    """The share of a higher return that reaches a pension, past its caps, floors and guarantee."""
    higher = np.log1p(plan.equity_share * plan.equity_premium / 2 / (1 + plan.safe_rate))
    shares = {}
    for rule, growth in means.raises.items():
        if rule.follows_returns:
            gaps = np.log(hoped.raises[rule] / growth)
            first = np.abs(gaps[0]).astype(bool).argmax()  # the rule's first date
            in_force = gaps[first - 1][gaps[first - 1] != 0][:_YEARS_IN_PAY]
            is_told = higher > _LEAST_PREMIUM and in_force.size
            shares[rule] = round(in_force.mean() / higher, 6) if is_told else rule.return_share
    return shares


class Regime:
    """With `everyone`, it reaches the last entrant and has market values.

    A reform's regime is given the `baseline`, whose assets carry over. If their funds are the same,
    so is their `outlook`.
    """

    def __init__(
        self,
        economy: Economy,
        accuracy: Accuracy,
        everyone: bool,
        seed: int,
        baseline: "Regime | None" = None,
    ) -> None:
        self.economy = economy
        self.last_entry = LAST_ENTRY_YEAR if everyone else 0
        self.financed = financed = finance(economy, HORIZON, baseline.opening if baseline else None)
        self.fund = financed.fund
        self._law = financed.law
        self.opening: InitialPosition = financed.opening
        self.schedules = financed.schedules
        self.cohorts = financed.cohorts
        _require_one_waiting_cola(economy, self.fund)
        self.outlook: FundOutlook
        if baseline and self.fund.same_as(baseline.fund):
            self.outlook = baseline.outlook
        else:
            self.outlook = FundOutlook(economy, self.fund, accuracy, self.last_entry, seed)

    @property
    def lattice(self) -> Lattice:
        """One that agrees with the exact simulation."""
        return self.outlook.lattice(self.outlook.rung)

    @property
    def projection(self) -> FiscalProjection:
        """The exact simulation."""
        return self.outlook.projection

    @cached_property
    def tax_now(self) -> float:
        """The tax rate in year 0."""
        return float(self.fund.decide(self.fund.start(1)).tax_rate[0])

    @cached_property
    def cola_prices(self) -> FloatArray:
        """[year, COLA state] The risk-neutral probabilities of when a waiting COLA has resumed."""
        waits = self.fund.budget.cola_threshold is not None
        lattice = self.lattice if waits else self.outlook.first_lattice
        return lattice.resumptions(lattice.risk_neutral_probabilities)

    @cached_property
    def roster(self) -> Roster:
        """Everyone who is counted."""
        return self._roster_at(self.outlook.expected)

    def _roster_at(self, means: list[Expected]) -> Roster:
        return list_people(
            self._law, self.schedules, self.cohorts, self.last_entry, self.cola_prices, means
        )

    @cached_property
    def risk_premiums(self) -> FloatArray:
        """[row, part, rate] What better odds than the market's add to each one's present values."""
        values = self.roster.present_values
        if not any(each.raises or each.member_rates for each in self.outlook.expected):
            return 0 * values
        return self._roster_at(self.outlook.means(hoped=True)).present_values - values

    @cached_property
    def _accrued(self) -> FloatArray:
        return accrued_pensions(self._law, self.cohorts, self.cola_prices, self.outlook.expected)

    @cached_property
    def _generations(self) -> Generations:
        return generations_of(
            self._law, self.schedules, self.cohorts, self.last_entry, self.outlook.expected
        )

    def market_value(self, rung: int) -> MarketValue:
        """On one lattice."""
        lattice = self.outlook.taxes(rung)
        return market_value(self.fund.budget, lattice, self._accrued, self._generations)


def _require_one_waiting_cola(economy: Economy, fund: Fund) -> None:
    if isinstance(fund, PooledFund) and any(each.budget.cola_threshold for each in fund.funds):
        raise InputError(
            f"A COLA waits for each plan's own funded ratio, and gains cannot be solved on that "
            f"for the whole of {economy.name}. Use `olg cost`, or name one plan."
        )
