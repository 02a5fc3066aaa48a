"""What each kind of household earns, in the solver's units."""

from dataclasses import dataclass

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.demography import entry_years
from olg.household.problem import Household
from olg.inputs.economy import AGES, Economy
from olg.pension.terms import Terms, private_wage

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
    cohorts = len(terms.member_share)
    retired = np.arange(AGES) >= economy.working_years
    federal = np.tile(getattr(economy.social_security, sector) * retired, (1, cohorts, 1))
    if sector == "private":
        wage = np.tile(private_wage(economy), (cohorts, 1))
        return [(np.ones(cohorts), _scaled(economy, sector, wage, np.zeros(cohorts), federal))]

    def public(in_plan: FloatArray) -> Incomes:
        own = terms.member_dc_rate - terms.member_contribution
        extra = np.where(in_plan, own, terms.outsider_dc_rate)
        pension = terms.pension * in_plan[:, None]
        return _scaled(economy, sector, terms.wage, extra, federal + pension)

    share = terms.member_share
    if np.isin(share, (0, 1)).all():
        return [(np.ones(cohorts), public(share))]
    hired_before = entry_years(cohorts - AGES) <= 0
    return [(share, public(np.ones(cohorts))), (1 - share, public(hired_before.astype(float)))]


def _scaled(
    economy: Economy, sector: str, wage: FloatArray, extra_rate: FloatArray, retirement: FloatArray
) -> Incomes:
    if economy.wages.shocks == "median_one":
        # The solver's shocks have mean one, so the mean's excess over the median joins the income.
        persistent, transitory = economy.wages.variances(sector)
        wage = wage * np.exp((np.arange(1, AGES + 1) * persistent + transitory) / 2)
        if economy.retirement.annuity == "proportional":
            retirement = retirement * np.exp(economy.working_years * persistent / 2)
    return Incomes(wage / economy.mean_wage, extra_rate, retirement / economy.mean_wage)
