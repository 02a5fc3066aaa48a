"""One law's projection along a sure return, and the figures that sum it up."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from olg.arrays import FloatArray, change_from
from olg.errors import InputError
from olg.fund.budget import Budget
from olg.fund.build import Financed, finance, pooled
from olg.fund.required import required_contributions
from olg.fund.simulation import FundPaths, record_paths
from olg.fund.step import Fund
from olg.law.earlier_laws import assumed_returns
from olg.law.economy import Economy
from olg.law.whole_numbers import whole_number
from olg.studies.cost.budget import HORIZON, over_payroll
from olg.studies.cost.series import added_up, nominal, paid_at, prices, with_the_rest
from olg.studies.tables import Columns

YEARS = 30  # that totals cover by default
_FULLY_FUNDED = 0.9995  # what rounds to 100.0%


@dataclass(frozen=True, eq=False)
class Projection:
    """A law under a sure return, on the footing of `today`'s law. A pool has `parts`.

    `series` and `discount`, a dollar's worth at the valuation date, are by fiscal year. So are
    the real `raises` in pay over current law's. `dry` has the years in which the fund is empty.
    `shared` is what members add under a `member_share`, and then their payroll.
    """

    today: "CurrentLaw"
    economy: Economy
    financed: Financed
    series: Columns
    raises: FloatArray
    discount_rate: float
    rate_needed: float
    dry: list[int]
    shared: FloatArray
    parts: "tuple[Projection, ...]" = ()

    @property
    def fund(self) -> Fund:
        return self.financed.fund

    @property
    def plans(self) -> "tuple[Projection, ...]":
        """Those with a fund and a discount rate of their own."""
        return self.parts or (self,)

    @property
    def by_year(self) -> pd.DataFrame:
        """The series, as a table."""
        return pd.DataFrame(self.series)

    @cached_property
    def discount(self) -> FloatArray:
        return (1 + self.discount_rate) ** -(np.arange(HORIZON) + paid_at(self.fund.budget))

    @cached_property
    def for_any_returns(self) -> Financed:
        """Its own fund may value a waiting COLA only for the year in which that resumed."""
        if self.fund.budget.cola_threshold is None:
            return self.financed
        return finance(self.economy, HORIZON, self.financed.opening)

    @cached_property
    def figures(self) -> dict[str, Any]:
        """A pool is funded once its last plan is, and dry once its first is."""
        years = self.today.years
        now, end = ({name: x[year] for name, x in self.series.items()} for year in (0, years))
        employers_part = now["normal_cost"] - now["member_contributions"]
        needed = sum(plan.rate_needed * plan.series["payroll"][0] for plan in self.plans)
        funded = [plan._years_to_full_funding() for plan in self.plans]
        figures = {
            "discount_rate": self.economy.discount_rates(1)[0],
            "liability": now["liability"],
            "assets": now["assets"],
            "unfunded_liability": now["liability"] - now["assets"],
            "funded_ratio": now["funded_ratio"],
            "normal_cost": now["normal_cost"],
            "normal_cost_rate": over_payroll(now["normal_cost"], now),
            "member_normal_cost_rate": over_payroll(now["member_contributions"], now),
            "employer_normal_cost_rate": over_payroll(employers_part, now),
            "employer_rate": now["employer_rate"],
            "required_rate": over_payroll(now["required_contribution"], now),
            "employer_rate_needed": over_payroll(needed, now),
            "years_to_full_funding": None if None in funded else max(funded),
        }
        for name in ("required_cost", "employer_cost", "payroll_tax"):
            figures[f"total_{name}"] = self.series[name][:years].sum()
            figures[f"present_{name}"] = sum(
                plan.series[name][:years] @ plan.discount[:years] for plan in self.plans
            )
        of_benefits = end["normal_cost"] - end["member_contributions"] + end["dc_contributions"]
        figures |= {
            "final_unfunded_liability": end["liability"] - end["assets"],
            "final_benefit_cost_rate": over_payroll(of_benefits, end),
            "fiscal_year_dry": min((x for plan in self.plans for x in plan.dry), default=None),
        }
        return {name: float(x) if isinstance(x, float) else x for name, x in figures.items()}

    def _years_to_full_funding(self) -> Any:
        is_funded = self.series["assets"] >= _FULLY_FUNDED * self.series["liability"]
        return int(is_funded.argmax()) if is_funded.any() else None


def years_covered(economy: Economy, through: int | None) -> int:
    """How many years the totals cover, if they run `through` this fiscal year."""
    if through is None:
        return YEARS
    first = economy.first_fiscal_year
    last = first + HORIZON - 2  # the balances at its end open the last year projected
    if not first <= whole_number("through", through) <= last:
        raise InputError(f"through is {through}, but must be a fiscal year from {first} to {last}.")
    return through - first + 1


class CurrentLaw:
    """Keeps current law's projection, so that a bill on one basis takes one valuation.

    A basis moves both the discount rate and the return that the fund earns. On each, a bill's fund
    earns what current law's does: a new assumption moves only the timing of payments.
    """

    def __init__(
        self, economy: Economy, through: int | None = None, is_supplement: bool = False
    ) -> None:
        self.economy = economy
        self.is_supplement = is_supplement
        self.years = years_covered(economy, through)
        self.fiscal_years = economy.first_fiscal_year + np.arange(HORIZON)
        self.last_year = economy.first_fiscal_year + self.years - 1
        self.last_hire = min(self.years, YEARS) - 1  # later hires' pensions outlast the projection
        self.bases: dict[str, dict[str, float]] = {
            "assumed": {},
            "one_point_less": {"change": -0.01},
            "one_point_more": {"change": 0.01},
            "safe": {"rate": economy.markets.nominal_safe_rate},
        }
        counted = economy.counted_once(range(len(economy.pool)))
        self._plans = [
            CurrentLaw(plan, through, place not in counted)
            for place, plan in enumerate(economy.pool)
        ]
        self._projections: dict[str, Projection] = {}

    def project(self, basis: str, law: Economy, financed: Financed | None = None) -> Projection:
        """Of current law, or of the economy under a bill, which may be `financed` already."""
        project = self._project_pool if law.pool else self._project
        if law is not self.economy:
            return project(basis, law, financed)
        if basis not in self._projections:
            self._projections[basis] = project(basis, law, financed)
        return self._projections[basis]

    def _project_pool(self, basis: str, law: Economy, financed: Financed | None) -> Projection:
        plans = zip(self._plans, law.pool, strict=True)
        parts = tuple(
            today.project(basis, plan, financed and financed.parts[place])
            for place, (today, plan) in enumerate(plans)
        )
        law = law.valued_at(**self.bases[basis])
        return replace(
            parts[0],
            today=self,
            economy=law,
            financed=financed or pooled(law, [part.financed for part in parts]),
            series=added_up(law, [x.series for x in parts]) | {"fiscal_year": self.fiscal_years},
            shared=np.sum([part.shared for part in parts], axis=0),
            parts=parts,
        )

    def _project(self, basis: str, law: Economy, given: Financed | None) -> Projection:
        moved = self.bases[basis]
        change = moved.get("change", 0.0)
        earned = moved.get("rate", assumed_returns(law, HORIZON) + change) + np.zeros(HORIZON)
        returns = (1 + earned[:, None]) / (1 + law.markets.inflation)
        before = None
        if moved or law is not self.economy:
            # A bill that starts later needs current law's valuation on the same basis until then.
            before = self.project("assumed" if law is self.economy else basis, self.economy)
            if moved and law.plan.awaited_funded_ratio is not None:
                # Whether that ratio is already met is judged on the plan's own basis.
                law = self.project("assumed", law).financed.law
            law = law.valued_at(**moved)
        financed = given or finance(law, HORIZON, before.financed.opening if before else None, ())
        path = record_paths(financed.fund, returns)
        if (state := int(path.cola_state[-1, 0])) and not given:  # a waiting COLA resumes
            financed = finance(law, HORIZON, financed.opening, [state - 1])
            path = record_paths(financed.fund, returns)

        budget = financed.fund.budget
        salaries = (before or financed).fund.budget.salaries
        raises = change_from(salaries[: HORIZON + 1], budget.salaries[: HORIZON + 1])
        series: Columns = {"fiscal_year": self.fiscal_years[:, None]}
        series |= nominal(budget, path, raises, self.is_supplement)
        _, during = prices(budget, np.arange(HORIZON + 1)[:, None])
        series["required_contribution"] = during * required_contributions(financed, path, returns)
        series["required_cost"] = with_the_rest(series, "required_contribution", "deposits")
        shared_payroll = sum(budget.shared_payroll, 0 * budget.payroll)
        return Projection(
            self,
            law,
            financed,
            {name: x[:HORIZON, 0] for name, x in series.items()},
            raises,
            moved.get("rate", self.economy.assumed_return + change),
            _rate_needed(budget, path, returns[: self.years, 0]),
            self.fiscal_years[path.dry[1:, 0]].tolist(),
            np.array([path.member_extra[:HORIZON, 0], shared_payroll[:HORIZON]]),
        )


def _rate_needed(budget: Budget, path: FundPaths, returns: FloatArray) -> float:
    """The level share of payroll from employers that, with all other money, ends fully funded."""
    years = np.arange(len(returns))
    end = np.cumprod(1 / returns)
    flow = end * returns**budget.years_invested
    is_next = budget.timing == "contributions_first"
    benefits = (end if is_next else flow) @ path.benefits[years + is_next, 0]
    others = budget.member_contributions + budget.deposits + budget.state_contributions
    from_others = flow @ ((others - budget.expenses)[years] + path.member_extra[years, 0])
    from_others += (end * returns) @ budget.later_proceeds[years]
    owed = end[-1] * path.liability[len(years), 0] + benefits - from_others
    return float((owed - budget.assets) / (flow @ budget.payroll[years]))
