"""What a budget office reads: each law's payments by year, and their sums and present values."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from olg.arrays import FloatArray, change_from
from olg.law.bill_terms import Provision
from olg.law.plan import EmployerShares
from olg.studies.tables import Columns, tidy

if TYPE_CHECKING:  # a saved result opens without the compiler
    from olg.studies.cost.projection import Projection

ByLaw = Mapping[str, "Projection"]

HORIZON = 100
BESIDE_THE_PENSION = ("dc_contributions", "payroll_tax", "pay_raises", "bond_service")
BUDGET_YEARS = 5
NO_DOLLARS = 1.0
PAYERS = (*EmployerShares.model_fields, "other_employers")
SHARE_OF_PAY = {"required_cost": "required_cost_rate", "employer_cost": "employer_cost_rate"}
_FLOWS = (
    *("required_cost", "required_contribution", "employer_cost", "employer_contributions"),
    *("deposits", "state_contributions", *BESIDE_THE_PENSION),
    *("member_contributions", "benefits"),
)
_NEARLY_WHOLE = 0.9


class Comparison:
    """Current law, any bill with these `provisions`, and the change between them.

    The required cost `leads`, unless the bill only has employers pay more or less. The `subject`
    is the change, or else current law. Totals cover so many `years`, and each of the `spans`.
    """

    def __init__(self, laws: ByLaw, provisions: Sequence[Provision]) -> None:
        self.laws = laws
        self.old = old = laws["baseline"]
        self.new = laws.get("reform", old)
        self.fiscal_years = old.today.fiscal_years
        self.years = old.today.years
        self.last_year = old.today.last_year
        self.spans = sorted({BUDGET_YEARS, self.years})
        self.subject = "change" if "reform" in laws else "baseline"
        wait = min((each.start - self.fiscal_years[0] for each in provisions), default=0)
        self.lag = max(part.economy.funding.lag_years for part in old.plans)
        self._watched = slice(max(BUDGET_YEARS, wait + self.lag + 2))
        self.only_funding = not any(each.is_for_members for each in provisions)
        more = self.new.series["employer_cost"] - old.series["employer_cost"]
        pays_otherwise = self.only_funding and is_any(more[self._watched])
        self.leads = "employer_cost" if pays_otherwise else "required_cost"
        self.flows = self._by_law(discounted=False)
        self._present = self._by_law(discounted=True)

    def _by_law(self, discounted: bool) -> dict[str, Columns]:
        """Added up plan by plan, as each has its own payers and discount rate."""
        is_split = any(part.economy.plan.employer_shares for part in self.old.plans)
        by_law: dict[str, Columns] = {law: {} for law in self.laws}
        for law, totals in by_law.items():
            for part in self.laws[law].plans:
                flows = {name: part.series[name] for name in _FLOWS}
                if is_split:
                    flows |= _by_payer(flows[self.leads], part.economy.plan.employer_shares)
                worth = part.discount if discounted else 1.0
                for name, dollars in flows.items():
                    totals[name] = totals.get(name, 0.0) + dollars * worth
        return with_change(by_law)

    def share_of_pay(self, law: str, name: str) -> FloatArray:
        """A change is a share of current law's payroll."""
        return over_payroll(self.flows[law][name], self.laws.get(law, self.old).series)

    @cached_property
    def lead_year(self) -> int:
        """The place of the year that stands for the bill: the first with nearly its whole effect.

        That passes over a lag or a phase-in, in which a dear bill may still look free, and the
        year before a bond's first payment, in which borrowing looks like a saving.
        """
        dollars = self.flows[self.subject][self.leads][self._watched]
        if self.subject == "baseline" or not is_any(dollars):
            return 0
        shares = self.share_of_pay("change", self.leads)[self._watched]
        size = abs(dollars if np.isnan(shares).any() else shares)
        if first_repaid := np.argmax(self.flows["change"]["bond_service"][self._watched] > 0):
            size[first_repaid - 1] = 0  # the proceeds already lower what is required
        return int(np.argmax(size >= _NEARLY_WHOLE * size.max()))

    def total(self, name: str, years: int = 0, law: str = "") -> tuple[float, float]:
        """The sum over the first years, and its present value."""
        law, years = law or self.subject, years or self.years
        return self.flows[law][name][:years].sum(), self._present[law][name][:years].sum()

    def tables(self) -> dict[str, pd.DataFrame]:
        """`budget` by law and fiscal year, and its `totals`."""
        count = max(*self.spans, self.lead_year + 1)
        budget = {}
        for law, flows in self.flows.items():
            rates = {rate: self.share_of_pay(law, name) for name, rate in SHARE_OF_PAY.items()}
            series = {"fiscal_year": self.fiscal_years, **flows, **rates}
            budget[law] = {name: x[:count] for name, x in series.items()}
        totals = [
            (law, self.fiscal_years[years - 1], name, *self.total(name, years, law))
            for law, flows in self.flows.items()
            for years in self.spans
            for name in flows
        ]
        columns = ["law", "through", "figure", "total", "present_value"]
        return {"budget": tidy(budget, "law"), "totals": pd.DataFrame(totals, columns=columns)}


def with_change(by_law: dict[str, Columns]) -> dict[str, Columns]:
    """If there is a bill, with the `change` that it makes in each series."""
    old, new = by_law["baseline"], by_law.get("reform", {})
    change = {name: change_from(old[name], x) for name, x in new.items()}
    return by_law | {"change": change} if change else by_law


def over_payroll(dollars: Any, series: Columns) -> Any:
    """As a share of the payroll of these series. It is NaN once nobody works."""
    return dollars / np.where(series["payroll"] > 0, series["payroll"], np.nan)


def is_any(dollars: Any) -> bool:
    """Whether any of these sums is more than rounding."""
    return bool((np.abs(dollars) >= NO_DOLLARS).any())


def _by_payer(cost: FloatArray, shares: EmployerShares | None) -> Columns:
    given = dict(shares or EmployerShares())
    given["other_employers"] = round(1 - sum(given.values()), 9)
    return {payer: share * cost for payer, share in given.items()}
