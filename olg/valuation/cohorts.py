"""One kind of person's pay, contributions and pension, in every cohort."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from olg.arrays import FloatArray
from olg.inflation import InflationRisk
from olg.law.economy import AGES
from olg.valuation.demography import by_year, calendar
from olg.valuation.expected import Expected

SECTORS = ("public", "private")
RuleArray = NDArray[np.object_]  # by cohort, a rule or None


@dataclass(frozen=True, eq=False)
class Cohorts:
    """Tables are [cohort, age - 20], in real dollars a head, as the state's budget counts them.

    `share` [cohort] is this kind's part of its sector, and `retention` the part of its `people`
    left a year on. `dc_rate` and `member_rate` [cohort] are shares of `pay`, which laws have
    multiplied by `pay_factor` [cohort]. `accrual` is the
    share of the `pension` [COLA state, cohort, age] that each age earns. People get
    `received` [age] times the pay and pension, and `social_security` [age] times their cohort's
    `wage_index` besides. That index is what wage growth multiplies a whole life by: one for those
    who are 20 in year 0. `earnings_share` of Social Security follows the last wage level.
    `pension_variance`, like the pension in shape, is that of inflation's surprise on reaching an
    age. `wage_variances` are the persistent and the transitory one. Where a bill has given them
    `raise_rules` or `share_rules`, the pension is as assumed, and the rule adds `shared_rate`.
    """

    sector: str
    share: FloatArray
    people: FloatArray
    retention: FloatArray
    pay: FloatArray
    pay_factor: FloatArray
    dc_rate: FloatArray
    member_rate: FloatArray
    accrual: FloatArray
    pension: FloatArray
    received: FloatArray
    social_security: FloatArray
    earnings_share: float
    pension_variance: FloatArray
    wage_index: FloatArray
    wage_variances: tuple[float, float]
    raise_rules: RuleArray
    share_rules: RuleArray
    shared_rate: FloatArray

    def total(self, per_head: FloatArray, share: np.ndarray | float = 1.0) -> FloatArray:
        """A `share` of an amount [..., cohort, age], summed over everyone, as [..., year]."""
        return np.einsum("...ya,ya->...y", by_year(per_head), by_year(self.people * share))

    def later_pensions(self, rate: float) -> FloatArray:
        """The value at a real rate of those paid after each age, [COLA state, cohort, age]."""
        later = np.zeros_like(self.pension)
        discount = self.retention / (1 + rate)
        for age in range(AGES - 2, -1, -1) if self.pension.any() else ():
            later[..., age] = discount[..., age] * (
                self.pension[..., age + 1] + later[..., age + 1]
            )
        return later

    def liability_and_normal_cost(self, rate: float) -> FloatArray:
        """Both at a real rate, as [2, COLA state, year]."""
        later = self.later_pensions(rate)
        earned = np.cumsum(self.accrual, axis=1) - self.accrual
        return np.array([self.total(later, earned), self.total(later, self.accrual)])

    def at_mean_pension(self, cola_probabilities: FloatArray) -> "Cohorts":
        """With one COLA state: the mean, given each year's probabilities [year, COLA state]."""
        return replace(self, pension=mean_pension(self.pension, cola_probabilities)[None])

    def at_means(self, expected: Expected, inflation: InflationRisk, working: int) -> "Cohorts":
        """With terms that move at their risk-neutral means, for careers of so many years."""
        if not (self.raise_rules.any() or self.share_rules.any()):
            return self
        years = calendar(len(self.share) - AGES).clip(0)
        first_paid = years[:, working, None]
        surprise, shared = np.zeros((2, *years.shape))
        for rule, cohorts in by_rule(self.raise_rules):
            extra = expected.extra_raise(rule, inflation, years.max() + 1) / (1 + rule.assumed)
            surprise[cohorts] = extra[first_paid[cohorts].clip(max=len(extra) - 1), years[cohorts]]
        for rule, cohorts in by_rule(self.share_rules):
            shared[cohorts] = expected.member_rate(rule, calendar(len(years) - AGES)[cohorts])
        levels = np.cumprod(1 + surprise * (years > first_paid), axis=1)
        return replace(self, pension=self.pension * levels, shared_rate=shared)


def by_rule(rules: RuleArray) -> Iterator[tuple[Any, NDArray[np.bool_]]]:
    """Each rule, and the cohorts that have it."""
    return ((rule, rules == rule) for rule in dict.fromkeys(rules) if rule)


def mean_pension(pension: FloatArray, cola_probabilities: FloatArray) -> FloatArray:
    """The mean of `pension` [COLA state, cohort, age], given probabilities [year, COLA state]."""
    if len(pension) == 1:
        return pension[0]
    cohorts, ages = pension.shape[1:]
    years = np.clip(calendar(cohorts - ages), 0, len(cola_probabilities) - 1)
    weights = cola_probabilities[years]
    states = weights.shape[-1]
    # Differences from state 0 leave a pension that never varies exactly as it is.
    return pension[0] + np.einsum("cav,vca->ca", weights, pension[:states] - pension[0])
