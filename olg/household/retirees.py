"""Retirement on Social Security and a pension that inflation, or the fund, may move.

Money is divided by their sum, counting the pension before its path. The pension's share of that
sum, the mix, is then the only state beside cash, and one small solution serves every retiree.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from olg.arrays import FloatArray
from olg.career import Career
from olg.household.fund_states import NO_FUND, FundStates
from olg.household.grids import Resolution, lognormal_shock, mix_axis, spline_weights, unused_axis
from olg.household.kernels.expectations import over_fund_states
from olg.household.kernels.induction import PensionRisks, solve_retired_years
from olg.household.kernels.interpolation import Axis
from olg.household.kernels.moves import in_new_units, moved
from olg.household.kernels.utility import Value
from olg.household.model import Household, retired_model
from olg.household.pension_risks import (
    Following,
    Series,
    Waiting,
    inflation_surprises,
    risk_to_pension,
)
from olg.household.phase import LEAST_INCOME, Phase, room_for_tables


@dataclass(frozen=True, eq=False)
class Retirees(Phase):
    """Rows are [node, mix]. `pension_path` is by year from the first age.

    If her raises have nodes of their own, she enters them from the fund's by the weights `entry`.
    """

    mix: Axis
    pension_path: FloatArray
    cola_waits: bool
    entry: FloatArray | None = None

    @property
    def nodes_on_entry(self) -> int:
        """How many of the fund's nodes the first age's value tells apart."""
        return int(self.years.nodes[0]) if self.entry is None else len(self.entry)

    def value(self, age: int, pay_known: bool = True) -> Value:
        value = super().value(age, pay_known)
        if self.entry is None or age > self.first_age:
            return value
        return over_fund_states(value, self.entry, 0.0)

    @cached_property
    def _first_value(self) -> Value:
        return self.value(self.first_age)

    def on_retiring(
        self,
        wealth: FloatArray,
        windfall: FloatArray,
        benefit: FloatArray,
        pension: FloatArray,
    ) -> Value:
        """The value at [node, balance, row, `wealth`], with a `windfall` [balance, row].

        Each row has these two incomes.
        """
        income, mix = income_and_mix(benefit, pension)
        income, mix = (np.concatenate([x] * len(windfall))[None] for x in (income, mix))
        knots = self.model.knots
        value = moved(self._first_value, spline_weights(self.mix, mix), knots.size, 1)
        return in_new_units(value, knots, wealth, windfall.reshape(1, -1), income)


def income_and_mix(benefit: FloatArray, pension: FloatArray) -> tuple[FloatArray, FloatArray]:
    """A retiree's unit of money, and the pension's share of it."""
    income = np.maximum(benefit + pension, LEAST_INCOME)
    return income, pension / income


def solve_retirees(
    household: Household,
    career: Career,
    resolution: Resolution,
    fund: FundStates,
    first_age: int,
    every_year: bool = False,
) -> Retirees:
    """From the end of life back to a retired age.

    On more nodes than one, only that age's policy is kept, unless `every_year`'s is wanted.
    """
    retired = slice(first_age - career.working_years, None)
    path = career.pension_path
    variance = career.inflation_variance
    risk = None
    if career.pension.any():
        risk = risk_to_pension(career, fund, first_age)
    else:
        path = np.ones(path.size)
        variance = np.zeros(path.size)
    if isinstance(risk, Waiting) and career.contingent_raise:
        path = career.contingent_raise.path
    retirees = _solve(
        household,
        resolution,
        first_age,
        tuple(career.survival[first_age:].tolist()),
        tuple(path[retired].tolist()),
        tuple(variance[retired].tolist()),
        risk,
        every_year or risk is None,
    )
    return _entered(retirees, risk, fund) if isinstance(risk, Following) else retirees


@lru_cache(maxsize=128)  # leavers are shared by those who have the same object
def _entered(retirees: Retirees, risk: Following, fund: FundStates) -> Retirees:
    return replace(retirees, entry=risk.entry(fund))


@lru_cache(maxsize=256)  # taxes stop at retirement, so a life's solutions share this one
def _solve(
    household: Household,
    resolution: Resolution,
    first_age: int,
    survival: Series,
    pension_path: Series,
    inflation_variance: Series,
    risk: Waiting | Following | None,
    every_year: bool,
) -> Retirees:
    model = retired_model(household, resolution)
    path = np.array(pension_path)
    like_social_security = (path == 1).all() and not any(inflation_variance) and not risk
    mix = unused_axis() if like_social_security else mix_axis(resolution.mix_points)
    income = np.maximum(1 - mix.knots + np.outer(path, mix.knots), LEAST_INCOME)
    fund = risk.states if risk else NO_FUND
    cola_waits = isinstance(risk, Waiting)
    years = fund.years(
        risk.first_year if risk else 0,
        income[:, None].repeat(fund.tax.shape[1], axis=1),
        household.current_utility_weights(np.array(survival)),
        nodes_after=1,
        jump_aversion=model.tastes.risk_aversion * cola_waits,
    )
    variance = np.array(inflation_variance)
    growth = np.zeros((path.size, 0))
    if risk:
        variance[:-1] += risk.variance()
        growth = _packed(risk.growth())
    risks = PensionRisks(mix, *inflation_surprises(variance, resolution.inflation_nodes), growth)
    tables = room_for_tables(model, years, every_year)
    solve_retired_years(model, years, risks, tables)
    certain = lognormal_shock(0.0, 1)
    return Retirees(model, years, tables, first_age, certain, mix, path, cola_waits)


def _packed(growth: list[FloatArray]) -> FloatArray:
    """[year, return·node], with each year's nodes at the front."""
    packed = np.ones((len(growth), max((each.size for each in growth), default=0)))
    for row, each in zip(packed, growth, strict=True):
        row[: each.size] = each.ravel()
    return packed
