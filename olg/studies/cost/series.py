"""A fund's paths as the series of a fiscal note: nominal dollars, and their ratios."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from olg.arrays import FloatArray, change_from
from olg.fund.budget import Budget
from olg.fund.simulation import FundPaths
from olg.fund.step import funded_ratio
from olg.law.economy import Economy
from olg.studies.cost.budget import BESIDE_THE_PENSION, over_payroll
from olg.studies.tables import Columns

_NO_PAYROLL = 1.5  # dollars


def paid_at(budget: Budget) -> float:
    """How far into a year its flows fall."""
    return 0.5 * (budget.timing == "mid_year")


def prices(budget: Budget, years: Any) -> tuple[Any, Any]:
    """What turns these years' real dollars into nominal ones: for balances, and for flows."""
    inflation = 1 + budget.price_inflation
    return inflation**years, inflation ** (years + paid_at(budget))


def nominal(budget: Budget, paths: FundPaths, raises: FloatArray, is_supplement: bool) -> Columns:
    """Series [year, path]: balances at the start of each year, and flows during it.

    Another plan of its pool counts a supplement's `raises` in pay, and its payroll tax.
    """
    years = np.arange(len(paths.assets))[:, None]
    at_start, during = (level * paths.prices for level in prices(budget, years))
    members = budget.member_contributions[years] + paths.member_extra
    payroll = budget.payroll[years]
    employer = change_from(members, paths.paid) - paths.refund
    flows = {
        "payroll": np.where(payroll > _NO_PAYROLL, payroll, 0.0),
        "benefits": paths.benefits,
        "normal_cost": budget.normal_cost[paths.cola_state, years],
        "member_contributions": members,
        "employer_contributions": employer,
        "deposits": budget.deposits[years],
        "state_contributions": np.clip(employer, 0, budget.state_contributions[years]),
        "dc_contributions": budget.dc_contributions[years],
        "payroll_tax": budget.payroll_tax[years] * (not is_supplement),
        "pay_raises": raises[years] * (not is_supplement),
        "bond_service": budget.bond_service[years],
    }
    series = {name: amount * during for name, amount in flows.items()}
    series["employer_cost"] = with_the_rest(series, "employer_contributions")
    series |= dict.fromkeys(["employer_rate", "employer_cost_rate"])  # their place in a table
    series |= {"liability": paths.liability * at_start, "assets": paths.assets * at_start}
    return _with_ratios(series)


def with_the_rest(series: Columns, *names: str) -> Any:
    """Their sum, with what employers pay beside the pension."""
    return sum(series[name] for name in (*names, *BESIDE_THE_PENSION))


def added_up(pool: Economy, parts: Sequence[Columns]) -> Columns:
    """The series of a pool, from those of its plans."""
    totals: Columns = {name: sum(part[name] for part in parts) for name in parts[0]}
    totals["payroll"] = sum(part["payroll"] for part in pool.counted_once(parts))
    return _with_ratios(totals)


def _with_ratios(dollars: Columns) -> Columns:
    return dollars | {
        "employer_rate": over_payroll(dollars["employer_contributions"], dollars),
        "employer_cost_rate": over_payroll(dollars["employer_cost"], dollars),
        "funded_ratio": funded_ratio(dollars["assets"], dollars["liability"]),
    }
