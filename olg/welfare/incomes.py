"""What each kind of household earns, in the solver's units."""

from dataclasses import dataclass

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.demography import entry_years
from olg.household.problem import Household
from olg.inputs.economy import AGES, Economy
from olg.pension.terms import Terms, counted_over_profile, mean_over_profile, private_wage

SECTORS = ("public", "private")


@dataclass(frozen=True, eq=False)
class Incomes:
    """Mean `wage` [cohort, age] and `retirement` income [variant, cohort, age], in mean wages.

    `extra_rate` [cohort] is the DC contribution less the member's own, as a share of the wage.
    """

    wage: FloatArray
    extra_rate: FloatArray
    retirement: FloatArray

    def same_for(self, other: "Incomes", cohorts: IntArray) -> bool:
        """Whether these cohorts earn the same in both."""
        return bool(
            (self.wage == other.wage)[cohorts].all()
            and (self.extra_rate == other.extra_rate)[cohorts].all()
            and (self.retirement[:, cohorts] == other.retirement[:, cohorts]).all()
        )

    def with_pay_of(self, other: "Incomes") -> "Incomes":
        """This retirement income, with another's pay."""
        return Incomes(other.wage, other.extra_rate, self.retirement)


def household_of(economy: Economy, sector: str) -> Household:
    """A sector's tastes and risks."""
    persistent, transitory = economy.wages.variances(sector)
    markets = economy.markets
    return Household(
        discount_factor=economy.preferences.discount_factor,
        risk_aversion=economy.preferences.risk_aversion,
        survival=np.array(economy.demography.survival),
        working_years=economy.working_years,
        safe_return=1 + markets.risk_free_rate,
        stock_mean=1 + markets.risk_free_rate + markets.equity_premium,
        stock_sd=markets.equity_sd,
        persistent_variance=persistent,
        transitory_variance=transitory,
        flat_retirement=economy.retirement.annuity == "flat",
        least_retirement_income=getattr(economy.social_security, sector) / economy.mean_wage,
    )


def sector_incomes(economy: Economy, terms: Terms, sector: str) -> list[tuple[FloatArray, Incomes]]:
    """A sector's kinds of household, each with its share of every cohort."""
    cohorts, unit = len(terms.member_share), economy.mean_wage
    retired = np.arange(AGES) >= economy.working_years
    mean = mean_over_profile(economy, sector) / unit
    uncounted = mean / counted_over_profile(economy, sector)
    federal = np.tile(getattr(economy.social_security, sector) * retired * mean, (1, cohorts, 1))
    if sector == "private":
        wage = np.tile(private_wage(economy) * uncounted, (cohorts, 1))
        return [(np.ones(cohorts), Incomes(wage, np.zeros(cohorts), federal))]

    def public(in_plan: FloatArray) -> Incomes:
        own = terms.member_dc_rate - terms.member_contribution
        extra = np.where(in_plan, own, terms.outsider_dc_rate)
        pension = terms.pension * in_plan[:, None] * uncounted
        return Incomes(terms.wage * uncounted, extra, federal + pension)

    share = terms.member_share
    if np.isin(share, (0, 1)).all():
        return [(np.ones(cohorts), public(share))]
    hired_before = entry_years(cohorts - AGES) <= 0
    return [(share, public(np.ones(cohorts))), (1 - share, public(hired_before.astype(float)))]
