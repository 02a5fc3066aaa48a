"""One person's gain from the fund, on given grids.

Where a locked account adds less than the tolerance to a stage, it is solved on the first grids
alone. On the lattice, only its own grid is refined with it.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import starmap

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.career import Career
from olg.household.fund_states import FundStates
from olg.lattice.nodes import Lattice
from olg.welfare import first_order
from olg.welfare.accuracy import RUNGS
from olg.welfare.bill import Bill
from olg.welfare.lifetimes import Cohort
from olg.welfare.regime import Regime
from olg.welfare.reported_means import with_causes
from olg.welfare.tax_guess import TaxGuess

_ACCOUNT_POINTS = 4  # for each step. The fund's effect is a ratio, in which most errors cancel
_LIVES_AT_RISK = RUNGS[2].lives

# Of a row on a step of the ladder, with so many points for her account; with none it is pay.
Miss = Callable[[int, int, int], FloatArray]


class FundSolves:
    """For each of some `rows`, beyond the first order of the `taxes`.

    With `explain`, gains come with their causes. If it also `splits_risks`, a second solve on the
    lattice tells the tax's risk from her terms'.
    """

    def __init__(
        self, bill: Bill, rows: IntArray, taxes: TaxGuess, explain: bool, splits_risks: bool
    ) -> None:
        self._bill = bill
        self._before = bill.before
        self._taxes = taxes
        self._explain = explain
        self._splits_risks = splits_risks
        self._first_rung = bill.before.accuracy.first_rung
        # A former member's taxes are counted elsewhere.
        self._untaxed = not (bill.taxed[rows].any() or bill.cola_waits)
        has_raises = any(lattice.raises for lattice in bill.first_lattices)
        self._are_members = bill.are_members(rows)
        self._raises_follow_fund = self._are_members and has_raises

    def sparing_accounts(self, miss: Miss, row: int, step: int, *, apart: bool) -> FloatArray:
        """An account multiplies the work. If it adds little on the first grids, others omit it.

        If not, it can be refined `apart`: with more points of its own, beside the first grids.
        """
        locked = any(career.has_account for career in self._careers(row))
        points = locked * _ACCOUNT_POINTS * (1 + step)
        if step == 0 or not locked:
            return miss(row, step, points)
        unlocked = miss(row, 0, 0)
        for_account = miss(row, 0, _ACCOUNT_POINTS) - unlocked
        allowed = self._before.tolerance(self._taxes.sector).allowed(self._taxes.gain(row))
        if (np.abs(for_account) > allowed).any():
            if not apart:
                return miss(row, step, points)
            for_account = miss(row, 0, points) - unlocked
        return miss(row, step, 0) + for_account

    def _careers(self, row: int) -> list[Career]:
        return [self._before.career(self._bill.was[row]), self._bill.career(row)]

    def _lattice_step(self, step: int) -> int:
        """Lattices with raises are slow to fit, and settle a step sooner than her grids do."""
        return step - (self._raises_follow_fund and step > 1)

    def _laws(
        self, row: int, step: int, lattice_step: int, points: int
    ) -> Iterator[tuple[Regime, Cohort, Career]]:
        """Her cohort and her career under each law, with so many `points` for her account."""
        setting = self._before.setting(step, self._first_rung + lattice_step)
        if self._raises_follow_fund and self._before.accuracy.name != "draft":
            # What a risk is worth to her hinges on her savings, which few lives tell roughly.
            setting = replace(setting, lives=max(setting.lives, _LIVES_AT_RISK))
        was, now = (career if points else career.unlocked() for career in self._careers(row))
        for regime, career in zip(self._bill.regimes, (was, now), strict=True):
            if was.has_account or career.has_account:
                setting = setting.with_account_points(points)
            yield regime, setting.today(was), career

    def from_raises(self, row: int, step: int, points: int) -> FloatArray:
        """One person's gain from the risk in her raises, under today's tax."""
        return self._from_raises(row, step, self._lattice_step(step), points)

    def _from_raises(self, row: int, step: int, lattice_step: int, points: int) -> FloatArray:
        rung = self._first_rung + lattice_step

        def under(regime: Regime, cohort: Cohort, career: Career) -> FloatArray:
            if not (career.moving_raise or career.early_raise):
                return np.zeros(1)
            raises = regime.outlook.states(rung, plan=self._bill.plan(row)).raises
            fund = FundStates.sure(cohort.setting.tax, raises)
            return cohort.log_gain(career, fund) - cohort.log_gain(career)

        old, new = starmap(under, self._laws(row, step, lattice_step, points))
        gain = new - old
        return with_causes(gain, benefit_risk=gain[0] * self._explain)

    def from_career(self, row: int, step: int, points: int) -> FloatArray:
        """What her own career adds to the first order, under a sure tax."""
        steps = step, self._bill.agreeing_step
        return self._gain(row, True, *steps, points) - self._taxes.gain(row, *steps)

    def from_risk(
        self, after_career: bool, after_raises: bool, row: int, step: int, points: int
    ) -> FloatArray:
        """What the lattice adds to the first order, and to the stages that it comes after."""
        # A member's miss moves several times as much with the lattice as with her own dear grids.
        steps = max(step - self._are_members, 0), self._lattice_step(step)
        self._bill.solved_on_lattice[row] = True
        gain = self._gain(row, False, *steps, points)
        if after_raises:
            gain = gain - self._from_raises(row, *steps, points)
        if after_career:
            return gain - self._gain(row, True, *steps, points)
        return gain - self._taxes.gain(row, *steps)

    def _gain(self, row: int, sure: bool, step: int, lattice_step: int, points: int) -> FloatArray:
        """One person's from the fund, with its causes: on the lattice, or under a `sure` tax."""
        risk_price = self._before.risk_price
        rung = self._first_rung + lattice_step
        plan = self._bill.plan(row)

        def under_sure_tax(lattice: Lattice, cohort: Cohort, career: Career) -> FloatArray:
            who = min(career.age, career.working_years - 1), career.date
            tax = first_order.sure_equivalent(risk_price, lattice, *who)
            return cohort.log_gain(career, FundStates.sure(tax))

        def under(regime: Regime, cohort: Cohort, career: Career) -> FloatArray:
            """[view, figure] Log welfare and, to explain it, that with each risk taken away."""
            outlook = regime.outlook
            lattice = outlook.lattice(rung)
            if sure:
                at_rate = first_order.at_sure_rate(career, risk_price, lattice.of_plan(plan))
                whole = under_sure_tax(lattice, cohort, at_rate)
            else:
                fund = outlook.states(rung, cohort.setting.tax if self._untaxed else None, plan)
                whole = cohort.log_gain(career, fund, lattice)
            if not self._explain:
                return whole[None]
            at_mean_tax = without_risk = cohort.log_gain(career, FundStates.sure(lattice.mean_tax))
            if outlook.states(rung, plan=plan).moves_terms_of(career):
                if self._splits_risks and not sure:
                    fund = outlook.states(rung, lattice.mean_tax, plan)
                    at_mean_tax = cohort.log_gain(career, fund, lattice)
                else:
                    at_mean_tax = whole - (under_sure_tax(lattice, cohort, career) - without_risk)
            return np.array([whole, at_mean_tax, without_risk])

        # Under a sure tax she need not have the lattice's returns.
        returns_step = self._lattice_step(step) if sure else lattice_step
        laws = list(self._laws(row, step, returns_step, points))
        old, new = starmap(under, laws)
        (_, today, was), (after, cohort, now) = laws
        gain = new[0] - cohort.log_gain(now) - old[0]
        if not self._explain:
            return with_causes(gain)
        new_mean = FundStates.sure(after.outlook.lattice(rung).mean_tax)
        tax_level = today.log_gain(was, new_mean)[0] - old[2, 0]
        tax_risk, benefit_risk = np.diff((old - new)[:, 0])
        return with_causes(gain, tax_level=tax_level, tax_risk=tax_risk, benefit_risk=benefit_risk)
