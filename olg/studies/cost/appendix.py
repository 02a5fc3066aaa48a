"""What actuarial standards ask of a fiscal note: the plan's maturity, and stress tests."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from olg.law.pool_summary import plan_name
from olg.report.glossary import side_by_side
from olg.studies.cost.budget import ByLaw, over_payroll
from olg.studies.cost.projection import Projection
from olg.studies.cost.series import prices
from olg.studies.fund.stress import stress_figures, stress_paths


def maturity_table(assumed: ByLaw, less: ByLaw, more: ByLaw) -> pd.DataFrame:
    """The ratios of ASOP 51. The duration is from the liability a point either side."""

    def ratios(law: str) -> dict[str, float]:
        now = {name: series[0] for name, series in assumed[law].series.items()}
        liability = now["liability"] or np.nan
        paid_in = now["employer_contributions"] + now["member_contributions"]
        in_pay = assumed[law].financed.schedules.liability_by_status["in_pay"]
        gap = less[law].figures["liability"] - more[law].figures["liability"]
        return {
            "asset_ratio": over_payroll(now["assets"], now),
            "liability_ratio": over_payroll(now["liability"], now),
            "retired_share": in_pay / liability,
            "benefit_ratio": now["benefits"] / (paid_in or np.nan),
            "cash_flow_ratio": (paid_in - now["benefits"]) / (now["assets"] or np.nan),
            "duration": gap / 0.02 / liability,
        }

    return side_by_side({law: ratios(law) for law in assumed})


def stress_table(assumed: ByLaw) -> pd.DataFrame:
    """The stress tests of `olg fund`, in the note's nominal dollars. A pool's are plan by plan."""
    table = pd.DataFrame(
        {"plan": plan_name(part.economy) if projection.parts else "", "law": law, **figures}
        for law, projection in assumed.items()
        for part in projection.plans
        for figures in _stressed(part)
    )
    table = table.rename(columns={"year_dry": "fiscal_year_dry"})
    table = table.sort_values(["plan", "test"], kind="stable", ignore_index=True)
    return table.drop(columns=["test"] if assumed["baseline"].parts else ["test", "plan"])


def _stressed(plan: Projection) -> Iterator[dict[str, Any]]:
    years = plan.today.years
    at_start, during = prices(plan.fund.budget, np.arange(years + 1))
    runs = stress_paths(plan.for_any_returns.fund, plan.economy, years)
    for test, (key, path) in enumerate(runs.items()):
        if key[0] != "assumed":
            path["employer_contribution"] *= during
            path["unfunded_liability"] *= at_start
            path["year"] += plan.economy.first_fiscal_year - 1
            yield {"test": test, **stress_figures(key, path, plan.discount)}
