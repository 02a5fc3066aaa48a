"""One law's books, in nominal dollars: along the assumed return, and over risky ones."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from olg.arrays import FloatArray
from olg.fund.budget import Budget
from olg.fund.build import Opening, finance
from olg.fund.simulation import Paths, record_paths
from olg.fund.step import Fund
from olg.inputs.economy import Economy
from olg.pension import Schedules

YEARS, HORIZON = 30, 100
_FULLY_FUNDED = 0.9995  # what rounds to 100.0%
_NO_PAYROLL = 1.5  # dollars


@dataclass(frozen=True, eq=False)
class Books:
    """A law under the return that it assumes: `by_year` has a row for each fiscal year."""

    fund: Fund
    opening: Opening
    schedules: Schedules
    by_year: pd.DataFrame
    figures: dict[str, Any]


def keep_books(economy: Economy, opening: Opening | None = None) -> Books:
    """Follow the fund as it earns the discount rate."""
    rates = economy.discount_rates(HORIZON)
    returns = (1 + rates[:, None]) / (1 + economy.markets.inflation)
    fund, _, opening, schedules = finance(economy, HORIZON, opening, resumptions=())
    path = record_paths(fund, returns)
    if state := int(path.cola_state[-1, 0]):  # a waiting COLA resumes, so value that too
        fund, _, opening, schedules = finance(economy, HORIZON, opening, resumptions=[state - 1])
        path = record_paths(fund, returns)
    flows = {name: x[:HORIZON, 0] for name, x in nominal(economy, fund.budget, path).items()}
    fiscal_years = economy.first_fiscal_year + np.arange(HORIZON)
    by_year = pd.DataFrame({"fiscal_year": fiscal_years, **flows})
    deposits = _deposits(economy, fund.budget)
    needed = _rate_needed(fund.budget, path, returns[:, 0], deposits)
    figures = _figures(by_year, rates[0], needed if flows["payroll"][0] else np.nan)
    dry = fiscal_years[path.dry[1:, 0]]
    figures["fiscal_year_dry"] = int(dry[0]) if len(dry) else None
    return Books(fund, opening, schedules, by_year, figures)


class CurrentLaw:
    """Keeps current law's books, so that a bill on one basis takes one valuation.

    A basis is both the discount rate and the return that the fund earns.
    """

    def __init__(self, economy: Economy) -> None:
        self.economy = economy
        self.bases: dict[str, dict[str, float]] = {
            "assumed": {},
            "one_point_less": {"change": -0.01},
            "one_point_more": {"change": 0.01},
            "safe": {"rate": economy.markets.nominal_safe_rate},
        }
        self._kept = {"assumed": keep_books(economy)}

    def books(self, basis: str, law: Economy) -> Books:
        """The books of current law, or of the economy under a bill."""
        if law is self.economy and basis in self._kept:
            return self._kept[basis]
        books = keep_books(law.valued_at(**self.bases[basis]), self._kept["assumed"].opening)
        if law is self.economy:
            self._kept[basis] = books
        return books


def nominal(economy: Economy, budget: Budget, paths: Paths) -> dict[str, FloatArray]:
    """Series [year, path]: balances at the start of each year, and flows during it."""
    years, inflation = np.arange(len(paths.assets))[:, None], 1 + economy.markets.inflation
    at_start = inflation**years
    during = at_start * inflation ** (0.5 * (budget.timing == "mid_year"))
    members, payroll = budget.member_contributions[years], budget.payroll[years]
    employer = paths.paid - members - paths.refund
    cost = employer + (budget.dc_contributions + budget.payroll_tax + budget.bond_service)[years]
    working = np.where(payroll > _NO_PAYROLL, payroll, np.nan)
    flows = {
        "payroll": np.nan_to_num(working),
        "benefits": budget.benefits[paths.cola_state, years],
        "normal_cost": budget.normal_cost[paths.cola_state, years],
        "member_contributions": members,
        "employer_contributions": employer,
        "dc_contributions": budget.dc_contributions[years],
        "payroll_tax": budget.payroll_tax[years],
        "bond_service": budget.bond_service[years],
        "employer_cost": cost,
    }
    return {name: amount * during for name, amount in flows.items()} | {
        "employer_rate": employer / working,
        "employer_cost_rate": cost / working,
        "liability": paths.liability * at_start,
        "assets": paths.assets * at_start,
        "funded_ratio": paths.funded_ratio,
    }


def _deposits(economy: Economy, budget: Budget) -> FloatArray:
    """What the state pays on top of its rule as sums of money, not as a rate."""
    if budget.extra_contributions is None:
        return np.zeros(YEARS)
    rates = sum(rate.by_year(YEARS) for rate in economy.enacted.extra_rates)
    return budget.extra_contributions[:YEARS] - rates * budget.payroll[:YEARS]


def _rate_needed(budget: Budget, path: Paths, returns: FloatArray, deposits: FloatArray) -> float:
    """The level share of payroll from employers that, with deposits, ends fully funded."""
    years, states = np.arange(YEARS), path.cola_state[:, 0]
    end = np.cumprod(1 / returns[:YEARS])
    flow = end * returns[:YEARS] ** budget.years_invested
    if budget.timing == "contributions_first":
        benefits = end @ budget.benefits[states[years], years + 1]
    else:
        benefits = flow @ budget.benefits[states[years], years]
    from_others = flow @ (budget.member_contributions[years] + deposits)
    owed = end[-1] * path.liability[YEARS, 0] + benefits - from_others
    return float((owed - budget.assets) / (flow @ budget.payroll[years]))


def _figures(by_year: pd.DataFrame, rate: float, needed: float) -> dict[str, Any]:
    now, end = by_year.iloc[0], by_year.iloc[YEARS]
    payroll = now["payroll"] or np.nan
    funded = np.flatnonzero(by_year["assets"] >= _FULLY_FUNDED * by_year["liability"])
    figures = {
        "discount_rate": rate,
        "liability": now["liability"],
        "assets": now["assets"],
        "unfunded_liability": now["liability"] - now["assets"],
        "funded_ratio": now["funded_ratio"],
        "normal_cost": now["normal_cost"],
        "normal_cost_rate": now["normal_cost"] / payroll,
        "member_normal_cost_rate": now["member_contributions"] / payroll,
        "employer_normal_cost_rate": (now["normal_cost"] - now["member_contributions"]) / payroll,
        "employer_rate": now["employer_rate"],
        "employer_rate_needed": needed,
        "total_employer_cost": by_year["employer_cost"][:YEARS].sum(),
        "total_payroll_tax": by_year["payroll_tax"][:YEARS].sum(),
        "final_unfunded_liability": end["liability"] - end["assets"],
        "final_benefit_cost_rate": (
            end["normal_cost"] - end["member_contributions"] + end["dc_contributions"]
        )
        / (end["payroll"] or np.nan),
    }
    return {name: float(value) for name, value in figures.items()} | {
        "years_to_full_funding": int(funded[0]) if len(funded) else None,
    }


def risky_books(economy: Economy, books: Books, stock_returns: FloatArray) -> dict[str, FloatArray]:
    """The same series over paths of real stock returns [year, path]."""
    fund = books.fund
    if fund.budget.cola_threshold is not None:
        fund = finance(economy, 2 * YEARS, books.opening, range(YEARS + 1)).fund
    return nominal(economy, fund.budget, record_paths(fund, fund.portfolio_return(stock_returns)))
