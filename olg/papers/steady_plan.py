"""The stylized plan of the funding papers, in which everything grows with payroll."""

import numpy as np

from olg.fund.budget import Budget
from olg.funding.interface import Timing


def steady_plan(
    *,
    years: int,
    growth: float,
    discount_rate: float,
    liability: float,
    assets: float,
    normal_cost: float,
    benefits: float,
    member_rate: float = 0.0,
    contribution: float = 0.0,
    timing: Timing = "year_end",
) -> Budget:
    """Amounts are over payroll, which starts at 1, and assets may turn negative.

    The fund holds one risky asset, so a model's stock returns are the fund's. It is expected to
    earn the discount rate.
    """
    payroll = (1 + growth) ** np.arange(years + 1.0)
    return Budget(
        liability=liability * payroll[None],
        normal_cost=normal_cost * payroll[None],
        benefits=benefits * payroll[None],
        payroll=payroll,
        wages=payroll,
        member_contributions=member_rate * payroll,
        dc_contributions=0 * payroll,
        bond_service=0 * payroll,
        assets=assets,
        discount_rate=discount_rate,
        safe_rate=discount_rate,
        equity_premium=0.0,
        equity_sd=0.0,
        equity_share=1.0,
        current_contribution=contribution,
        timing=timing,
        bounded=False,
    )
