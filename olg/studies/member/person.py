"""One member's welfare under several laws, and what would make up the difference."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray
from olg.career import Career
from olg.design.roots import Curve
from olg.valuation.one_former_member import FormerCareers
from olg.valuation.one_member import MemberCareers
from olg.welfare.lifetimes import Setting
from olg.welfare.regime import LAST_ENTRY_YEAR, FundOutlook

MOST_COMPENSATION = 1.0  # of pay
_LARGEST_PAY_CUT = 0.5
_DIGITS = 5  # of a share of pay


class Law(NamedTuple):
    """Her careers under an economy's terms, and the fund's `outlook` if it can move them."""

    member: MemberCareers | FormerCareers
    outlook: FundOutlook | None = None


def _dated(career: Career) -> Career:
    return replace(career, date=min(career.date, LAST_ENTRY_YEAR))


class Person:
    """She has the savings that current law has led to. Each sex is weighed by its share.

    She sees a fund on the lattice of this `rung`.
    """

    def __init__(self, law: Law, setting: Setting, rung: int) -> None:
        self._tax = setting.tax
        self._rung = rung
        first_careers = {sex: career for sex, _, career in reversed(list(law.member.careers()))}
        self._cohorts = {
            sex: setting.today(_dated(career)) for sex, career in first_careers.items()
        }
        self._now, _ = self._welfare(law, 0.0, 0.0)

    def _welfare(self, law: Law, dc_rate: float, rise: float) -> FloatArray:
        """By sex: her welfare times its share, and then that share."""
        lattice = law.outlook.lattice(self._rung) if law.outlook else None
        fund = law.outlook.states(self._rung, self._tax) if law.outlook else None
        totals = {sex: np.zeros(2) for sex in self._cohorts}
        for sex, share, career in law.member.careers(dc_rate, rise * (1 - self._tax)):
            cohort = self._cohorts[sex]
            from_fund = cohort.log_gain(_dated(career), fund, lattice) - cohort.log_gain(career)
            totals[sex] += [share * np.exp(cohort.from_terms(career) + from_fund)[0], share]
        return np.transpose(list(totals.values()))

    def gain(self, law: Law, dc_rate: float = 0.0, rise: float = 0.0) -> float:
        """Under a law, with more from her employer for her account, or a `rise` in her pay."""
        welfare, shares = self._welfare(law, dc_rate, rise)
        return float(np.average(welfare / self._now - 1, weights=shares))

    def in_dollars(self, law: Law) -> float:
        """Her gain, as a sure change in what she spends each year for life."""
        welfare, shares = self._welfare(law, 0.0, 0.0)
        spends = [cohort.welfare_today[0] for cohort in self._cohorts.values()]
        gains = law.member.mean_wage * np.multiply(spends, welfare - self._now) / shares
        return float(np.average(gains, weights=shares))

    def raise_needed(self, law: Law, gain: float) -> float:
        """The share of pay that leaves her as well off under this law; NaN if none can."""
        return _root(
            lambda x: self.gain(law, rise=x),
            gain,
            -_LARGEST_PAY_CUT if gain > 0 else MOST_COMPENSATION,
        )

    def dc_rate_needed(self, law: Law, gain: float, current: Law) -> float:
        """The same for an employer's DC rate. If she gains, minus what current law would need."""
        if gain < 0:
            return _root(lambda x: self.gain(law, dc_rate=x), gain, MOST_COMPENSATION)
        return 0.0 - _root(lambda x: self.gain(current, dc_rate=x) - gain, -gain, MOST_COMPENSATION)


def _root(miss: Callable[[float], float], at_zero: float, limit: float) -> float:
    """Where `miss` is zero, between zero and `limit`; NaN if it is nowhere."""
    curve = Curve(miss, _DIGITS)
    curve.points[0.0] = at_zero
    root = curve.root_toward(0.0, limit, 3 * abs(at_zero))
    return np.nan if root is None else float(root)
