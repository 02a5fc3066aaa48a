"""The state plans in fiscal 2022, from the Public Plans Data (PPD), mended from later sources."""

import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd

from olg.calibrate.plans import PpdPlan, read_plans
from olg.calibrate.tiered.draft import INFERRED, Draft
from olg.calibrate.tiered.fitting import built_plan
from olg.calibrate.tiered.law_files import shipped_terms
from olg.calibrate.tiered.run import plan_in

YEAR = 2022
LIABILITY, RETURN = "ActLiabilities_GASB", "InvestmentReturnAssumption_GASB"
CALPERS, UTAH_SAFETY = 9, 135
# Each plan at its last valuation before a bill, with the COLA that its actuary then assumed.
TWO_PERCENT = {"rate": 0.02}
BEFORE_BILLS = {
    **dict.fromkeys(("OK-PERS@2019", "OK-TRS@2019", "OK-POLICE@2019", "TX-ERS@2020")),
    **dict.fromkeys(("TX-TRS@2014", "TX-TRS@2016", "TX-TRS@2020", "TX-ERS@2014", "TX-ERS@2016")),
    **dict.fromkeys(("OH-PERS@2016", "OH-PERS@2018")),
    **dict.fromkeys(("OK-PERS@2010", "OK-TRS@2010", "NM-PERA@2019"), TWO_PERCENT),
    **dict.fromkeys(("MN-SERS@2017", "MN-TRA@2017"), TWO_PERCENT),
    **dict.fromkeys(("CO-LOCAL@2017", "CO-SCHOOL@2017", "CO-STATE@2017"), TWO_PERCENT),
    "OH-STRS@2016": TWO_PERCENT | {"compound": False, "after_years": 5},
}
FILLED = {
    "MktAssets_net": ["plan.assets"],
    "InflationAssumption_GASB": ["markets.inflation"],
    "PayrollGrowthAssumption": ["wages.growth", "funding.payroll_growth"],
}
Mended = dict[int, list[str]]  # the columns that are Reason's, by ppd_id


def _reason(data: Path) -> pd.DataFrame:
    rows = pd.read_csv(data / "reason_plans_2009_2023.csv")
    return rows[(rows.fy == YEAR) & rows.ppd_id.notna()]


def _normal_cost_is_a_slip(listed: float, other: pd.Series) -> bool:
    """Whether Reason's rate and the accounts' service cost agree, and PPD's is far from both."""
    rate, service_cost = other.normal_cost_rate, other.service_cost / other.payroll
    return abs(service_cost / rate - 1) < 0.1 and abs(listed / rate - 1) > 0.25


def mended(data: Path, from_reason: Mended) -> pd.DataFrame:
    """PPD's download of 2023. Where its valuation of 2022 is missing or repeats that of 2021, that
    of the download of 2025 stands in. Reason's workbooks fill what neither has, and
    `from_reason` collects those cells."""
    table = pd.read_csv(data / "ppd_plans_2001_2022.csv", low_memory=False)
    table = table[table.AdministeringGovt == 0].set_index(["ppd_id", "fy"]).sort_index().copy()
    later = pd.read_csv(data / "ppd_subset_2015_2024.csv").dropna(subset="ppd_id")
    later = later.set_index(["ppd_id", "fy"])
    reason = _reason(data).sort_values("liability").groupby("ppd_id").last()
    for number in table.index.unique("ppd_id"):
        now, new = (number, YEAR), later.loc[number, YEAR]
        other = reason.loc[number] if number in reason.index else pd.Series(dtype=float)
        liability = table.at[now, LIABILITY]
        stale = pd.isna(liability) or liability == table.at[(number, YEAR - 1), LIABILITY]
        if stale and number != UTAH_SAFETY:  # whose later figures cover more funds
            table.loc[now, [LIABILITY, "ActAssets_GASB"]] = new[[LIABILITY, "ActAssets_GASB"]]
        if stale or new[RETURN] == other.get("assumed_return"):
            table.at[now, RETURN] = new[RETURN]
        for year in (YEAR - 1, YEAR):
            for name in ("payroll", "expense_TotBenefits", "InvestmentReturn_1yr"):
                if pd.isna(table.at[(number, year), name]):
                    table.at[(number, year), name] = later[name].get((number, year))
        same_fund = abs(other.get("liability", 0) / 1000 / table.at[now, LIABILITY] - 1) < 0.05
        if same_fund:
            spare = {
                "MktAssets_net": other.gasb_assets / 1000,
                "NormCostRate_tot": other.normal_cost_rate,
                "InflationAssumption_GASB": other.inflation,
                "PayrollGrowthAssumption": other.payroll_growth,
            }
            if _normal_cost_is_a_slip(table.at[now, "NormCostRate_tot"], other):
                table.at[now, "NormCostRate_tot"] = None
            for name, value in spare.items():
                if pd.isna(table.at[now, name]) and pd.notna(value):
                    table.at[now, name] = value
                    from_reason.setdefault(number, []).append(name)
    # Model-labelled: both downloads keep a rate that CalPERS left in 2021.
    table.at[(CALPERS, YEAR), RETURN] = 0.068
    return table.reset_index()


def sensitivities(data: Path) -> dict[int, dict[str, float]]:
    """The reported change in the liability for one point of discount rate, by ppd_id."""
    columns = {"less": "liability_change_rate_minus_1", "more": "liability_change_rate_plus_1"}
    rows = _reason(data).dropna(subset=list(columns.values()))
    return {
        int(number): {
            f"liability_change_one_point_{side}": round(
                float((part[name] * part.gasb_liability).sum() / part.gasb_liability.sum()), 4
            )
            for side, name in columns.items()
        }
        for number, part in rows.groupby("ppd_id")
    }


def read(data: Path, from_reason: Mended) -> dict[str, PpdPlan]:
    """The mended rows of each plan, by its name."""
    with tempfile.TemporaryDirectory() as folder:
        mended(data, from_reason).to_csv(file := Path(folder) / "ppd.csv", index=False)
        plans = read_plans(file, [], [], for_tiers=True)
    return {shipped_terms()[str(plan.id)]["name"]: plan for plan in plans}


def before_bills(
    plans: dict[str, PpdPlan], wanted: Callable[[str], bool]
) -> Iterator[tuple[str, dict]]:
    """The plans on which `olg replicate actuaries` prices past bills."""
    for name in filter(wanted, BEFORE_BILLS):
        plan, year = name.split("@")
        yield name, built_plan(Draft(plans[plan], int(year), cola=BEFORE_BILLS[name]))


def build(data: Path, plans: dict[str, PpdPlan], from_reason: Mended) -> Iterator[tuple[str, dict]]:
    changes = sensitivities(data)
    with ProcessPoolExecutor() as pool:
        built = [pool.submit(plan_in, x, YEAR, {}, changes.get(x.id, {})) for x in plans.values()]
    for (name, plan), work in zip(plans.items(), built, strict=True):
        table = work.result()
        record = table["calibration"]
        record["sources"]["reported"] += "; the changes for one point are from Reason's workbooks"
        filled = (key for column in from_reason.get(plan.id, ()) for key in FILLED.get(column, ()))
        for origin in filter(None, map(record["origins"].get, filled)):
            origin[1] = origin[1].replace(f"PPD {YEAR}", f"Reason {YEAR}")
        if plan.id == CALPERS:
            record["origins"]["plan.discount_rate"][:2] = "model-labelled", INFERRED.text
        yield name, table
