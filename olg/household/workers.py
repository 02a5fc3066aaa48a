"""Working lives: leavers first, since nobody returns, and then the member who may join them.

A leaver's states are cash, permanent income P, her account and her pension. A member's lack the
pension. Money is in mean wages.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray
from olg.career import Career, WageVariances
from olg.errors import SolveError
from olg.household import grids
from olg.household.fund_states import FundStates
from olg.household.grids import Resolution, spline_weights, unused_axis
from olg.household.kernels.induction import (
    PensionRisks,
    Values,
    Work,
    add_value_of_leaving,
    solve_working_years,
)
from olg.household.kernels.interpolation import Axis
from olg.household.kernels.policy import COLUMNS, Policy
from olg.household.model import Household, working_model
from olg.household.pension_risks import Following, inflation_surprises, risk_before_retirement
from olg.household.phase import LEAST_INCOME, Phase, room_for_tables
from olg.household.retirees import Retirees
from olg.raises import ShareRule

_LEAVERS_REACH = 2.0  # in log P: a member's pay can be far from the private wage
_CLOSER_FOR_FLAT_PENSION = 0.6  # values bend sharply in P where such a pension beats the wage
_CLOSER_FOR_LEAVERS_PENSION = 0.85
_NOBODY_STAYS = Policy(np.zeros((COLUMNS, 0)), np.zeros(0), np.zeros(0), 1.0)


class Leaver(NamedTuple):
    """A kind of leaver: her Social Security record, and whether her pension is already in pay."""

    record: float
    in_pay: bool


class StateAxes(NamedTuple):
    """A worker's states beside wealth, in the order of a solution's rows."""

    account: Axis
    pension: Axis
    log_level: Axis

    @property
    def rows(self) -> int:
        """How many combinations there are."""
        return self.account.knots.size * self.pension.knots.size * self.log_level.knots.size

    def nearest(self, level: FloatArray, pension: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The nearest log P and pension on the grids that keep the pension's ratio to P."""
        lowest, highest = self.log_level.knots[0], self.log_level.knots[-1]
        if self.pension.knots.size == 1:
            return np.log(level).clip(lowest, highest), pension
        top = self.pension.knots[-1]
        log_level = np.log(level * top / np.maximum(pension, top)).clip(lowest, highest)
        return log_level, pension / level * np.exp(log_level)

    def weights(self, log_level: FloatArray, pension: FloatArray) -> FloatArray:
        """[..., pension and level] at points on the grids."""
        on_level = spline_weights(self.log_level, log_level)
        if self.pension.knots.size == 1:
            return on_level
        on_pension = spline_weights(self.pension, pension)
        return (on_pension[..., None] * on_level[..., None, :]).reshape(*pension.shape, -1)


@dataclass(frozen=True, eq=False)
class Workers(Phase):
    """Rows are [node, account, pension, level]. `continuation` is kept for leavers only.

    For a simulation, a member who has the choice keeps what she would `gain_from_refund` on
    leaving, [year, node·account, level, wealth].
    """

    axes: StateAxes
    work: Work
    continuation: Values
    gain_from_refund: FloatArray | None = None

    @property
    def nbytes(self) -> int:
        """The memory that its large arrays take."""
        return sum(array.nbytes for array in (self.tables, *self.continuation))


@dataclass(frozen=True, eq=False)
class WorkingLife:
    """What the phases of one career at work share. The `career` is in mean wages."""

    household: Household
    career: Career
    resolution: Resolution
    fund: FundStates
    retirees: Retirees
    every_year: bool

    @cached_property
    def _early_risk(self) -> Following | None:
        return risk_before_retirement(self.career, self.fund)

    def all_that_leavers_see(self, kind: Leaver) -> tuple[object, ...]:
        """Of this life, but for survival at work. The `retirees` hold the tastes and the grids."""
        career = self.career
        early = np.array([career.path_by_age, career.variance_by_age])
        return (
            self.retirees,
            self.fund,
            career.date - career.age if len(self.fund.nodes) > 1 else None,
            career.private_wage.tobytes(),
            career.private_wage_variances,
            career.social_security,
            career.earnings_share,
            career.bends,
            kind,
            kind.in_pay and (early.tobytes(), career.work_share, self._early_risk),
            career.account_equity_share if career.has_account else None,
            career.flat_pension and career.pension.any(),
        )

    def solve_leavers(self, kind: Leaver, first_age: int, pensions: bool) -> Workers:
        """Private workers of one kind, with an axis for their `pensions`."""
        career = self.career
        flat_benefit = career.flat_benefit(kind.record)
        pension = unused_axis()
        if pensions:
            pension = grids.pension_axis(self.resolution.pension_points, flat_benefit)
        variance = career.private_wage_variances.persistent * career.working_years
        log_level = self._level_axis(pensions, variance, _LEAVERS_REACH, flat_benefit)
        axes = StateAxes(self._account_axis(), pension, log_level)

        level = np.exp(log_level.knots)
        benefit = np.tile(career.benefit(level, kind.record) / level, pension.knots.size)
        owed = np.outer(pension.knots, 1 / level).ravel()
        wage = career.private_wage[first_age:]
        nothing = np.zeros(wage.size)
        drawn: FloatArray | float = 0.0
        risks = None
        if kind.in_pay and career.early_path is not None:
            wage = career.work_share * wage
            by_row = np.tile(owed, axes.account.knots.size)
            drawn = career.early_path[first_age:, None, None] * by_row
            risks = self._risks_in_pay(pension, first_age) if pensions else None
        return self._solve(
            axes,
            career.private_wage_variances,
            income=wage[:, None] * self._after_tax(nothing + 1),
            deposit=nothing,
            leaving_probability=nothing,
            on_leaving=self._on_retiring(axes, wage.size, 0 * owed, benefit, owed),
            others_join=True,
            sure_income=drawn,
            risks=risks,
        )

    def _risks_in_pay(self, pension: Axis, first_age: int) -> PensionRisks:
        """Those to a pension that is drawn before retirement."""
        variance = self.career.variance_by_age[: self.career.working_years]
        growth = np.ones((variance.size, 0))
        if risk := self._early_risk:
            odds = working_model(self.household, self.resolution).returns.probabilities
            steps = slice(-len(risk.exposure), None)
            variance[steps] += risk.variance()
            growth = np.ones((variance.size, odds.size))
            growth[steps] = risk.lasting_growth(odds)
        surprises, probabilities = inflation_surprises(variance, self.resolution.inflation_nodes)
        return PensionRisks(pension, surprises[first_age:], probabilities, growth[first_age:])

    def solve_member(self, first_age: int, leavers: dict[Leaver, Workers]) -> Workers:
        """The job, given the `leavers` of each kind that she may become."""
        career = self.career
        ahead = slice(first_age - career.entry_age, None)
        flat_pension = career.flat_pension and bool(career.pension.any())
        # Today's people may have been spread out by the other variance.
        yearly = max(career.wage_variances.persistent, career.private_wage_variances.persistent)
        flat_benefit = career.flat_benefit(career.record.max())
        log_level = self._level_axis(flat_pension, yearly * career.pay.size, 0.0, flat_benefit)
        axes = StateAxes(self._account_axis(), unused_axis(), log_level)

        on_leaving, gain_from_refund = self._on_leaving(axes, ahead, leavers)
        pay = career.pay[ahead]
        locked_rate = career.account_rate[ahead] * (axes.account.knots.size > 1)
        kept = 1 - career.deduction_rate[ahead] + career.account_rate[ahead] - locked_rate
        member = self._solve(
            axes,
            career.wage_variances,
            income=pay[:, None] * self._after_tax(kept, career.member_shares),
            deposit=locked_rate * pay,
            leaving_probability=career.leaving_probability[ahead],
            on_leaving=on_leaving,
            others_join=False,
        )
        return replace(member, gain_from_refund=gain_from_refund) if self.every_year else member

    def _on_leaving(
        self, axes: StateAxes, ahead: slice, leavers: dict[Leaver, Workers]
    ) -> tuple[Values, FloatArray | None]:
        """The value of the better of her choices after each year, and what a refund would add."""
        career = self.career
        choices = career.choices
        # Her places are [choice, level].
        levels = axes.log_level.knots.size
        level = np.tile(np.exp(axes.log_level.knots), len(choices))
        cash, owed = np.transpose(choices, (1, 2, 0))[:, ahead].repeat(levels, axis=2)
        owed *= 1.0 if career.flat_pension else level
        relative_pay = career.relative_pay[ahead, None]
        benefit = career.benefit(relative_pay[-1] * level, career.record[-1])
        values = self._on_retiring(axes, len(owed), cash[-1], benefit / level, owed[-1] / level)

        leaves_early = np.append(career.leaving_probability[ahead][:-1] > 0, False)
        on_axes: dict[tuple[int, ...], tuple[FloatArray, FloatArray]] = {}  # kinds share axes
        for kind, solved in leavers.items():
            # A leaver's value is nearly linear in her record, so a few serve for every year's.
            records = np.array(sorted(x.record for x in leavers if x.in_pay == kind.in_pay))
            share = np.interp(career.record[ahead], records, records == kind.record)
            theirs = solved.axes
            if (key := tuple(map(id, theirs))) not in on_axes:
                on_axes[key] = (
                    theirs.weights(*theirs.nearest(relative_pay * level, owed)),
                    spline_weights(theirs.account, axes.account.knots / relative_pay),
                )
            add_value_of_leaving(
                values,
                solved.continuation,
                solved.model.knots,
                share * leaves_early * (career.in_pay[ahead] == kind.in_pay),
                *on_axes[key],
                cash,
                relative_pay.repeat(level.size, axis=1),
            )
        if len(choices) == 1:
            return values, None
        points = working_model(self.household, self.resolution).knots.size
        equivalent, slope = (x.reshape(len(x), -1, 2, levels, points) for x in values[:2])
        gain = equivalent[:, :, 1] - equivalent[:, :, 0]
        better = (np.where(gain > 0, x[:, :, 1], x[:, :, 0]) for x in (equivalent, slope))
        equivalent, slope = (x.reshape(len(x), -1) for x in better)
        return Values(equivalent, slope, values.size // 2), gain

    def _account_axis(self) -> Axis:
        points = self.resolution.account_points
        return grids.account_axis(points) if self.career.has_account else unused_axis()

    def _level_axis(
        self, flat_pension: bool, variance: float, reach: float, flat_benefit: float
    ) -> Axis:
        """P is a state only if some retirement income does not move with it."""
        if not (flat_pension or flat_benefit):
            return unused_axis()
        risk_aversion = self.household.risk_aversion
        spacing = self.resolution.level_spacing
        if self.career.flat_pension and self.career.pension.any():
            spacing *= _CLOSER_FOR_FLAT_PENSION
        elif flat_pension:
            spacing *= _CLOSER_FOR_LEAVERS_PENSION
        return grids.level_axis(variance, reach, flat_benefit, risk_aversion, spacing)

    def _first_year(self, years: int) -> int:
        """The fund's year in which she has so many years of work left."""
        return self.career.date + self.career.working_years - years - self.career.age

    def _after_tax(self, kept: FloatArray, shares: Sequence[ShareRule | None] = ()) -> FloatArray:
        """The share of pay [year, node] that is left, of which she `kept` [year] before tax."""
        left = kept[:, None] - self.fund.paid_by(shares, self._first_year(kept.size), kept.size)
        if left.min() <= 0:
            year = self._first_year(kept.size) + int((left <= 0).any(axis=1).argmax())
            raise SolveError(
                f"In year {max(year, 0)} taxes and contributions can take the whole wage, so "
                "nobody can be solved. Check the size of the plan and of the bill against wages."
            )
        return left

    def _on_retiring(
        self,
        axes: StateAxes,
        years: int,
        cash: FloatArray,
        benefit: FloatArray,
        pension: FloatArray,
    ) -> Values:
        """Values of leaving that are zero, but for that of retiring after the last year.

        The arrays are by place, within each balance of her account.
        """
        wealth = working_model(self.household, self.resolution).knots
        windfall = axes.account.knots[:, None] + cash
        retiring = self.retirees.on_retiring(wealth, windfall, benefit, pension)
        next_years = self._first_year(years) + np.arange(1, years + 1)
        size = self.fund.nodes.take(next_years, mode="clip") * windfall.size * wealth.size
        size[-1] = retiring.equivalent.size
        values = Values(np.zeros((years, size.max())), np.zeros((years, size.max())), size)
        values.equivalent[-1, : size[-1]] = retiring.equivalent
        values.slope[-1, : size[-1]] = retiring.slope
        return values

    def _solve(
        self,
        axes: StateAxes,
        variances: WageVariances,
        income: FloatArray,
        deposit: FloatArray,
        leaving_probability: FloatArray,
        on_leaving: Values,
        others_join: bool,
        sure_income: FloatArray | float = 0.0,
        risks: PensionRisks | None = None,
    ) -> Workers:
        """Arrays are by year, and end at retirement. `income` is [year, node]."""
        career = self.career
        model = working_model(self.household, self.resolution)
        risk_aversion = model.tastes.risk_aversion
        first_age = career.working_years - len(income)
        weights = self.household.current_utility_weights(career.survival)
        years = self.fund.years(
            self._first_year(len(income)),
            np.maximum(income, LEAST_INCOME)[..., None].repeat(axes.rows, axis=2),
            weights[first_age : career.working_years],
            nodes_after=self.retirees.nodes_on_entry,
            jump_aversion=risk_aversion * self.retirees.cola_waits,
            sure_income=sure_income,
        )
        nodes = self.resolution
        transitory = grids.wage_shock(variances.transitory, nodes.transitory_nodes, risk_aversion)
        persistent = grids.wage_shock(variances.persistent, nodes.persistent_nodes, risk_aversion)
        safe = model.returns.safe
        in_stocks = career.account_equity_share or 0.0
        work = Work(
            transitory,
            persistent,
            grids.level_weights(tuple(axes.log_level.knots), tuple(persistent.values)),
            axes.account,
            deposit,
            safe + in_stocks * (model.returns.stocks - safe),
            np.append(leaving_probability[:-1], 1.0),
            on_leaving,
        )
        tables = room_for_tables(model, years, self.every_year)
        # A leaver's value of leaving is read only in her last year, so its arrays can be reused.
        continuation = on_leaving if others_join else on_leaving._replace(size=on_leaving.size[:0])
        risks = risks or PensionRisks.none(axes.pension)
        solve_working_years(model, years, work, risks, _NOBODY_STAYS, tables, continuation)
        return Workers(model, years, tables, first_age, transitory, axes, work, continuation)
