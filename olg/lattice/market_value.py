"""What the state's cash flows are worth at market prices: risk-neutral means at the safe rate."""

from dataclasses import dataclass

import numpy as np

from olg.arrays import FloatArray
from olg.fund.budget import Budget
from olg.lattice.nodes import Lattice
from olg.pension.career import Career
from olg.pension.demography import calendar
from olg.pension.schedules import Schedules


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


def market_value(
    budget: Budget,
    careers: tuple[Career, ...],
    lattice: Lattice,
    survival: FloatArray,
    promised: Schedules | None = None,
) -> MarketValue:
    """Price the state's flows, by cohort and by year. `survival` is by age.

    For a tiered plan, `promised` is its valuation at the safe rate. Its only career is that of the
    whole population, who bear the tax, and its flows fall at mid-year.
    """
    tax, years = lattice.expected_tax(lattice.prices), calendar(budget.horizon)
    span, last, chances = slice(len(tax)), len(tax) - 1, lattice.cola_chances(lattice.prices)
    at_start = (1 + budget.safe_rate) ** -np.arange(years.max() + 1.0)
    discount, borne = at_start, tax
    if promised is not None:
        discount = at_start / (1 + budget.safe_rate) ** 0.5
        borne = tax * (budget.wages / careers[0].total(careers[0].pay))[span]
    tax_by_age = np.append(borne, np.nan)[np.clip(years, 0, len(tax))]
    survivors, first_age = np.cumprod(np.append(1.0, survival[:-1])), np.maximum(-years[:, :1], 0)
    staying = np.where(years >= 0, survivors / survivors[first_age], 0.0)

    by_cohort = {name: np.zeros(len(years)) for name in ("public", "private", "migrants")}
    owed, benefits = np.zeros((2, budget.horizon + 1))
    for career in careers:
        career = career.at_mean_pension(chances)
        from_state = (career.sector == "public") + career.dc_rate - career.member_rate
        net = np.where(career.pay > 0, career.pay * (from_state[:, None] - tax_by_age), 0.0)
        priced = (net + career.pension[0]) * discount[np.maximum(years, 0)]
        stayers = np.take_along_axis(career.people, first_age, axis=1) * staying
        by_cohort[career.sector] += (stayers * priced).sum(axis=1)
        by_cohort["migrants"] += ((career.people - stayers) * priced).sum(axis=1)
        owed += career.liability_and_normal_cost(budget.safe_rate)[0, 0]
        benefits += career.total(career.pension[0])

    paid = (benefits[span] * discount[span])[1:]  # the paper's liability leaves out this year's
    if promised is not None:
        owed, benefits = (
            (chances * x.T[span]).sum(axis=1) for x in (promised.liability, promised.benefits)
        )
        paid = (benefits * discount[span])[:-1]
    raised = tax * budget.wages[span] + budget.member_contributions[span]
    spent = budget.salaries + budget.dc_contributions + budget.payroll_tax
    saved = (raised - spent[span]) * discount[span]
    flows = saved[:-1] - paid
    bonds = float(budget.bond_service @ discount[: budget.horizon + 1])
    net_assets = budget.assets - bonds + np.append(0.0, np.cumsum(flows))
    stranded = at_start[last] * lattice.prices[last] @ lattice.last_surplus
    if not budget.cost_of_all_benefits[:, last].any():
        stranded = net_assets[last]  # all that is left, as the budget has it
    return MarketValue(
        **by_cohort,
        debt=owed[span] * at_start[span] - net_assets,
        bond_cost=bonds - budget.bond_proceeds,
        stranded=max(float(stranded), 0.0),
    )
