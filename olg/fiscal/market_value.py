"""What the state's cash flows are worth at market prices: risk-neutral means at the safe rate."""

from dataclasses import dataclass, replace

import numpy as np

from olg.arrays import FloatArray
from olg.demography import by_year, calendar
from olg.fiscal.budget import Budget
from olg.fiscal.lattice import Lattice
from olg.pension.schedules import valuation
from olg.pension.terms import private_wage


@dataclass(frozen=True, eq=False)
class MarketValue:
    """Year-0 dollars.

    `public`, `private` and `migrants` [cohort] are pay and pensions from the state less what is
    paid to it, NaN for cohorts that work past the lattice's last year. `migrants` are the net
    arrivals into a cohort after it is first counted. `debt` [year] is accrued pensions and bonds
    less assets. `bond_cost` is what lenders get beyond the safe rate. `stranded` is what the fund
    ends up holding beyond the cost of all its benefits.
    """

    public: FloatArray
    private: FloatArray
    migrants: FloatArray
    debt: FloatArray
    bond_cost: float
    stranded: float


def expected_pension(pension: FloatArray, variant_chances: FloatArray) -> FloatArray:
    """The mean of `pension` [variant, cohort, age], given each year's chances [year, variant]."""
    if len(pension) == 1:
        return pension[0]
    cohorts, ages = pension.shape[1:]
    years = np.clip(calendar(cohorts - ages), 0, len(variant_chances) - 1)
    # Differences from variant 0 leave a pension that never varies exactly as it is.
    return pension[0] + np.einsum("cav,vca->ca", variant_chances[years], pension - pension[0])


def market_value(budget: Budget, lattice: Lattice) -> MarketValue:
    """Price a regime's flows, by cohort and by year."""
    plan, projected, economy = budget.fund.plan, budget.schedules, budget.regime.economy
    people, terms = projected.people, projected.terms
    tax = lattice.expected_tax(lattice.prices)
    pension = expected_pension(terms.pension, lattice.expected_variant(lattice.prices))
    years = calendar(plan.horizon)
    discount = (1 + plan.safe_rate) ** -np.arange(years.max() + 1.0)

    tax_by_age = np.append(tax, np.nan)[np.clip(years, 0, len(tax))]
    tax_by_age[:, economy.working_years :] = 0.0
    in_plan = terms.member_share[:, None]
    kept = 1 - tax_by_age + terms.dc_rate[:, None] - in_plan * terms.member_contribution
    private_tax = tax_by_age * private_wage(economy)
    survivors = np.cumprod(np.append(1.0, economy.demography.survival[:-1]))
    first_age = np.maximum(-years[:, :1], 0)
    public_net = terms.wage * kept + in_plan * pension

    def stayers(counts: FloatArray) -> FloatArray:
        first_count = np.take_along_axis(counts, first_age, axis=1)
        return np.where(years >= 0, first_count * survivors / survivors[first_age], 0.0)

    public, private = stayers(people.public), stayers(people.private)
    arrivals = (people.public - public) * public_net - (people.private - private) * private_tax

    def present_value(flows: FloatArray) -> FloatArray:
        return (flows * discount[np.maximum(years, 0)]).sum(axis=1)

    owed = valuation(people, replace(terms, pension=pension[None]), plan.safe_rate)[0][0]
    benefits = by_year(people.public * in_plan * pension).sum(axis=1)
    span = slice(len(tax))
    raised = tax * plan.wages[span] + plan.member_contributions[span]
    saved = (raised - (plan.payroll + projected.dc_contributions)[span]) * discount[span]
    flows = saved[:-1] - (benefits[span] * discount[span])[1:]
    bonds = float(budget.bond_service @ discount[: plan.horizon + 1])
    net_assets = plan.assets - bonds + np.append(0.0, np.cumsum(flows))
    last = len(tax) - 1
    stranded = discount[last] * lattice.prices[last] @ lattice.last_surplus
    if not plan.cost_of_all_benefits[:, last].any():
        stranded = net_assets[last]  # all that is left, as the budget has it
    return MarketValue(
        public=present_value(public * public_net),
        private=present_value(-private * private_tax),
        migrants=present_value(arrivals),
        debt=owed[span] * discount[span] - net_assets,
        bond_cost=bonds - budget.bond_proceeds,
        stranded=max(float(stranded), 0.0),
    )
