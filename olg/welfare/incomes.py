"""What each kind of household earns, in the solver's units."""

from dataclasses import dataclass, replace

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.household.problem import Household
from olg.inputs.economy import Economy, PensionPlan
from olg.pension.career import Career
from olg.pension.paper import growth_to_retirement, social_security


@dataclass(frozen=True, eq=False)
class Incomes:
    """Mean `wage` [cohort, age] and `retirement` income [COLA state, cohort, age], in mean wages.

    Each cohort's mean wage is the economy's times its wage index, so that wage growth leaves
    cohorts alike, and one solution serves them all. `extra_rate` [cohort] is the `dc_rate` less the
    member's own contribution, as a share of the wage. `social_security` is the flat part and the
    earned part; the rest of retirement income is a pension, with the career's `pension_variance`.
    """

    wage: FloatArray
    extra_rate: FloatArray
    dc_rate: FloatArray
    retirement: FloatArray
    pension_variance: FloatArray
    social_security: tuple[float, float]

    @classmethod
    def of(cls, career: Career, mean_wage: float) -> "Incomes":
        """What people with this career get."""
        index, benefit = career.wage_index[:, None], float(career.social_security[-1]) / mean_wage
        wage, pension = (x * career.received / index for x in (career.pay, career.pension))
        wage, retirement = wage / mean_wage, (pension + career.social_security) / mean_wage
        if (index != 1).any():  # solutions are shared only between lives that agree to the last bit
            wage, retirement = wage.round(10), retirement.round(10)
        return cls(
            wage=wage,
            extra_rate=career.dc_rate - career.member_rate,
            dc_rate=career.dc_rate,
            retirement=retirement,
            pension_variance=career.pension_variance,
            social_security=(
                benefit * (1 - career.earnings_share),
                benefit * career.earnings_share,
            ),
        )

    def same_for(self, other: "Incomes", cohorts: IntArray) -> bool:
        """Whether these cohorts earn the same in both."""
        return bool(
            (self.wage == other.wage)[cohorts].all()
            and (self.extra_rate == other.extra_rate)[cohorts].all()
            and (self.dc_rate == other.dc_rate)[cohorts].all()
            and (self.retirement[:, cohorts] == other.retirement[:, cohorts]).all()
            and (self.pension_variance[:, cohorts] == other.pension_variance[:, cohorts]).all()
        )

    def with_pay_of(self, other: "Incomes") -> "Incomes":
        """This retirement income, with another's pay."""
        return replace(self, wage=other.wage, extra_rate=other.extra_rate, dc_rate=other.dc_rate)

    def pension_in(self, retirement: FloatArray) -> FloatArray:
        """The part of a retirement income that is not Social Security."""
        return np.maximum(retirement - sum(self.social_security), 0.0)


def household_of(economy: Economy, sector: str) -> Household:
    """A sector's tastes and risks."""
    persistent, transitory = economy.wages.variances(sector)
    markets, (flat, earned) = economy.markets, social_security(economy, sector)
    accounts, pension = economy.accounts, 0.0
    if sector == "public" and isinstance(economy.plan, PensionPlan):
        pension = economy.plan.benefit * growth_to_retirement(economy)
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
        least_retirement_income=flat / economy.mean_wage,
        intertemporal_elasticity=economy.preferences.intertemporal_elasticity,
        earnings_share=earned and earned / (flat + earned + pension),
        account_equity_share=accounts.equity_share if accounts.locked else None,
    )
