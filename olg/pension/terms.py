"""What public employment offers each cohort under a regime. Tables are [cohort, age - 20]."""

from dataclasses import dataclass

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.demography import calendar, entry_years
from olg.inputs import reform as levers
from olg.inputs.economy import AGES, FIRST_AGE, Economy
from olg.inputs.regime import Regime


@dataclass(frozen=True)
class Terms:
    """Pay and pension terms. Rates are shares of the wage, by cohort.

    `accrual` is the share of a member's pension earned at each age. `pension` is
    [variant, cohort, age]. There is one variant, unless the COLA waits for a funded ratio:
    then variant 0 is still waiting and variant 1 + T resumed in year T.
    """

    wage: FloatArray
    member_share: FloatArray
    member_dc_rate: FloatArray
    outsider_dc_rate: float
    member_contribution: float
    accrual: FloatArray
    pension: FloatArray

    @property
    def dc_rate(self) -> FloatArray:
        """The DC rate averaged over members and those outside the plan."""
        outside = (1 - self.member_share) * self.outsider_dc_rate
        return self.member_share * self.member_dc_rate + outside


def real_rate(nominal: float, economy: Economy) -> float:
    """A nominal rate net of the economy's inflation."""
    return (1 + nominal) / (1 + economy.markets.inflation) - 1


def mean_over_profile(economy: Economy, sector: str) -> FloatArray:
    """Mean income over the amount listed, by age. It is above one where that is a median."""
    if economy.wages.shocks == "mean_one":
        return np.ones(AGES)
    persistent, transitory = economy.wages.variances(sector)
    variance = np.arange(1, AGES + 1) * persistent + transitory
    follows_wages = economy.retirement.annuity == "proportional"
    variance[economy.working_years :] = economy.working_years * persistent * follows_wages
    return np.exp(variance / 2)


def counted_over_profile(economy: Economy, sector: str) -> FloatArray:
    """What the budget counts of pay and pensions over the amount listed, by age."""
    counts_means = economy.wages.budget_counts == "mean"
    return mean_over_profile(economy, sector) if counts_means else np.ones(AGES)


def _wage(economy: Economy, sector: str) -> FloatArray:
    profile = np.pad(economy.wages.profile, (0, AGES - economy.working_years))
    return profile * counted_over_profile(economy, sector)


def private_wage(economy: Economy) -> FloatArray:
    """The private wage at every age: zero in retirement."""
    return _wage(economy, "private")


def _discounted_survival(economy: Economy) -> FloatArray:
    yearly = np.array(economy.demography.survival[:-1])
    yearly /= 1 + real_rate(economy.plan.discount_rate, economy)
    return np.append(1.0, np.cumprod(yearly))


def accrual_shares(economy: Economy, wage: FloatArray) -> FloatArray:
    """The share of a full pension that each year of age earns."""
    weight = wage
    if economy.plan.accrual == "entry_age":
        weight = weight * _discounted_survival(economy)
    return weight / weight.sum()


def equivalent_cut(economy: Economy, years_later: int) -> float:
    """The share of a pension's value, at the plan's rate, that lies in its first years."""
    value = _discounted_survival(economy)[economy.working_years :]
    return float(value[:years_later].sum() / value.sum())


def terms(regime: Regime, horizon: int) -> Terms:
    """The terms for every cohort that enters by `horizon`."""
    economy, entry = regime.economy, entry_years(horizon)
    covered = {"new_hires": entry >= 1, "all_workers": entry > -economy.working_years}
    member_share, size, dc_rate = np.ones(len(entry)), np.ones(len(entry)), np.zeros(len(entry))
    wage = _wage(regime.baseline, "public")  # a change in wage risk leaves mean pay alone
    accrual = np.tile(accrual_shares(economy, wage), (len(entry), 1))

    if closure := regime.lever(levers.ClosePlan):
        member_share[covered["new_hires"]] = 1 - closure.share
    if hybrid := regime.lever(levers.ReduceAccruals):
        reached = covered[hybrid.applies_to]
        future = reached[:, None] & (calendar(horizon) >= 0)
        # Past service keeps its worth before the reform, whatever the new discount rate.
        before = accrual_shares(regime.baseline, wage)
        size *= 1 - hybrid.cut * (future * before).sum(axis=1).round(14)
        accrual[future] *= 1 - hybrid.cut
        earned = accrual.sum(axis=1, keepdims=True)
        accrual /= np.where(earned > 0, earned, 1.0)
        dc_rate += hybrid.dc_rate * reached
    if cut := regime.lever(levers.CutBenefits):
        depth = covered["all_workers"] * _fading(entry, cut.fades_by_age)
        size *= 1 - cut.cut * depth
        dc_rate += cut.dc_rate * (depth > 0)
    if delay := regime.lever(levers.RaiseRetirementAge):
        depth = covered[delay.applies_to] * _fading(entry, delay.fades_by_age)
        size *= 1 - equivalent_cut(regime.baseline, delay.years) * depth

    retired = np.arange(AGES) >= economy.working_years
    pension = economy.plan.benefit * retired * counted_over_profile(regime.baseline, "public")
    return Terms(
        wage=economy.wages.public_ratio * np.outer(_pay_scale(regime, horizon), wage),
        member_share=member_share,
        member_dc_rate=dc_rate,
        outsider_dc_rate=closure.dc_rate if closure else 0.0,
        member_contribution=sum(x.change for x in regime.levers(levers.ChangeMemberContribution)),
        accrual=accrual,
        pension=np.outer(size, pension) * _real_value(regime, horizon),
    )


def _fading(entry: IntArray, by_age: int | None) -> FloatArray:
    """One for those who are 20 in year 0 or enter later, falling evenly to zero at `by_age`."""
    if by_age is None:
        return np.ones(len(entry))
    return np.clip(1 + entry / (by_age - FIRST_AGE), 0, 1)


def _pay_scale(regime: Regime, horizon: int) -> FloatArray:
    entry = entry_years(horizon)
    scale = np.ones(len(entry))
    at_work_today = (entry <= 0) & (entry > -regime.economy.working_years)
    for lever in regime.levers(levers.ChangePublicWages):
        if lever.by_age is not None:
            scale[at_work_today] *= 1 + np.array(lever.by_age[::-1])
        elif lever.change is not None:
            today_only = lever.applies_to == "current_workers"
            scale[at_work_today | ((entry > 0) & (not today_only))] *= 1 + lever.change
    return scale


def _real_value(regime: Regime, horizon: int) -> FloatArray:
    """What inflation leaves of a pension, [variant, cohort, age]."""
    economy, years = regime.economy, calendar(horizon)
    freeze = regime.lever(levers.FreezeCola)
    if freeze is None:
        return np.ones((1, *years.shape))
    raise_due = (np.arange(AGES) > economy.working_years) & (years >= 1)
    if freeze.applies_to == "future_retirees":
        raise_due &= years[:, :1] > -economy.working_years
    last_frozen = np.array([np.inf if freeze.years is None else freeze.years])
    if freeze.until_funded_ratio is not None:
        last_frozen = np.minimum(last_frozen, np.append(np.inf, np.arange(horizon + 1)))
    inflation = economy.markets.inflation
    during, after = (
        (1 + share * inflation) / (1 + inflation)
        for share in (freeze.indexation, freeze.indexation_after)
    )
    yearly = np.where(years <= last_frozen[:, None, None], during, after)
    return np.where(raise_due, yearly, 1.0).cumprod(axis=2)
