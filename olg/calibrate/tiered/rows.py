"""Reads the Public Plans Data for plans with tiers."""

import math
from dataclasses import replace
from pathlib import Path

from olg.calibrate.plans import Plan, read_plans
from olg.calibrate.ppd import read_ppd

COLUMNS = (
    *("PlanType", "InflationAssumption_GASB", "WageInflation", "PayrollGrowthAssumption"),
    *("ActiveSalaries", "ActiveSalary_avg", "ActiveAge_avg", "ActiveTenure_avg"),
    *("InactiveVestedMembers", "InactiveNonVested", "BeneficiaryAge_avg", "ServiceRetireeAge_avg"),
    *("benefits_tot", "expense_DROPBenefits", "expense_LumpSumBenefits", "expense_net"),
    *("NormCostRate_EE", "contrib_EE_regular", "ReqContRate_ER", "ReqContRate_ER_Stat"),
    *("ActCostMethCode_GASB", "AssetSmoothingPeriod_GASB", "InvestmentReturn_1yr", "PVFB_retiree"),
)


def read_rows(path: Path, notes: list[str]) -> list[Plan]:
    """Every plan in the file, with the further columns that tiers need."""
    plans, more = read_plans(path, [], notes), read_ppd(path, ["ppd_id", "fy"], COLUMNS)
    if absent := more.attrs["absent"]:
        notes.append(f"{path.name} lacks {', '.join(absent)}. Defaults stand in, and are marked.")
    cells = {
        (row.pop("ppd_id"), row.pop("fy")): {
            name: x for name, x in row.items() if not math.isnan(x)
        }
        for row in more.to_dict("records")
    }
    return [
        replace(plan, rows={y: {**cells.get((plan.id, y), {}), **r} for y, r in plan.rows.items()})
        for plan in plans
    ]
