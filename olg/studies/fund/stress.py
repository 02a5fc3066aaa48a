"""Stress tests along fixed return paths, and the liability at other discount rates."""

from typing import Any

import numpy as np
import pandas as pd

from olg.arrays import FloatArray
from olg.fund.simulation import record_paths
from olg.fund.step import Fund
from olg.funding.build import build_actuary
from olg.funding.fixed_rate import FixedRate
from olg.law.earlier_laws import assumed_returns
from olg.law.economy import Economy
from olg.studies.tables import Columns
from olg.valuation import project

_SCENARIOS = ("assumed", "low_returns", "asset_shock")
_SHORTFALL = 0.02
_LOSS = 0.2
_LOW_YEARS = 20

Test = tuple[str, str]  # a scenario, and whether contributions are adjusting or held


def stress_paths(fund: Fund, economy: Economy, years: int) -> dict[Test, Columns]:
    """The fund by year in each test.

    The scenarios are in nominal returns, around the assumed one. Held contributions stay at
    the policy's year-0 share of payroll, unless an empty fund needs more to pay benefits.
    """
    nominal = np.outer(assumed_returns(economy, years), np.ones(len(_SCENARIOS)))
    nominal[:, 1] -= _SHORTFALL
    nominal[0, 2] = -_LOSS
    nominal[1 : 1 + _LOW_YEARS, 2] -= _SHORTFALL
    returns = (1 + nominal) / (1 + economy.markets.inflation)
    plan = fund.budget
    adjusting = record_paths(fund, returns)
    extra = 0.0 if plan.extra_contributions is None else plan.extra_contributions[0]
    paid = adjusting.paid[0, 0] - plan.paid_on_top(0) - extra - adjusting.member_extra[0, 0]
    actuary = build_actuary(economy.funding) if plan.members_share else None
    held = record_paths(Fund(plan, FixedRate(paid / plan.payroll[0], actuary=actuary)), returns)
    tests = {}
    for column, scenario in enumerate(_SCENARIOS):
        for contributions, run in (("adjusting", adjusting), ("held", held)):
            employer = (run.paid - run.member_extra)[:, column]
            employer -= plan.member_contributions[: years + 1]
            tests[scenario, contributions] = {
                "year": np.arange(years + 1),
                "funded_ratio": run.funded_ratio[:, column],
                "employer_rate": employer / plan.payroll[: years + 1],
                "employer_contribution": employer,
                "unfunded_liability": (run.liability - run.assets - run.reserve)[:, column],
                "dry": run.dry[:, column],
            }
    return tests


def stress_figures(test: Test, path: Columns, discount: FloatArray | None = None) -> dict[str, Any]:
    """One test's row of a table. It has a present value if each year's `discount` is given."""
    paid = path["employer_contribution"][:-1]
    return {
        "scenario": test[0],
        "contributions": test[1],
        "lowest_funded_ratio": np.fmin.reduce(path["funded_ratio"]),
        "final_funded_ratio": path["funded_ratio"][-1],
        "peak_employer_rate": np.fmax.reduce(path["employer_rate"][:-1]),
        "year_dry": min(path["year"][path["dry"]], default=np.nan),
        "total_contributions": paid.sum(),
        **({} if discount is None else {"present_value": paid @ discount[: len(paid)]}),
        "final_unfunded_liability": path["unfunded_liability"][-1],
    }


def liability_table(economy: Economy, assets: float) -> pd.DataFrame:
    """Year 0's liability at the discount rate, a point either side of it, and the safe rate."""
    rate = economy.plan.discount_rate
    rates = {
        "discount rate + 1 point": rate + 0.01,
        "discount rate": rate,
        "discount rate - 1 point": rate - 0.01,
        "safe rate": economy.markets.nominal_safe_rate,
    }
    table = pd.DataFrame(rates.items(), columns=["basis", "nominal_rate"])
    owed = np.array([liability_today(economy.valued_at(rate)) for rate in rates.values()])
    return table.assign(
        liability=owed, unfunded_liability=owed - assets, funded_ratio=assets / owed
    )


def liability_today(economy: Economy) -> float:
    """At its own discount rate."""
    return float(project(economy, 1, ())[0].liability[0, 0])
