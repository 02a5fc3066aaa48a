"""Rebuilds the plans in this folder: python calibration/plans/rebuild.py DATA

DATA has a folder for each plan, with its valuation report's tables as CSV files.
Only the three factors in [plan.fitted] are fitted.
"""

import sys
from copy import deepcopy
from pathlib import Path

import florida
import north_carolina
import texas
from report_tables import Report, toml

from olg.calibrate.valuation_fit import fit_factors
from olg.inputs.economy import Economy
from olg.inputs.messages import validate
from olg.inputs.plan_files import completed

PLANS = {
    "TX-TRS@2024": (texas, "tx_trs_2024"),
    "FL-FRS@2022": (florida, "fl_frs_2022"),
    "NC-TSERS@2016": (north_carolina, "nc_tsers_2016"),
}
# Stocks, property and alternatives, from the Public Plans Database, with the fiscal year read.
EQUITY_SHARES = {
    "TX-TRS@2024": (0.86, 2022),
    "FL-FRS@2022": (0.81, 2022),
    "NC-TSERS@2016": (0.661, 2017),
}


def text(name: str, data: Path) -> str:
    module, folder = PLANS[name]
    built = module.build(Report(data / folder))
    economy = {"format_version": 2, "state": built["calibration"]["state"]} | built
    economy["plan"]["equity_share"], year = EQUITY_SHARES[name]
    economy["calibration"]["sources"]["plan.equity_share"] = (
        f"Public Plans Database, fiscal {year}: stocks, property and alternatives"
    )
    economy["calibration"] |= {"year": economy["year"], "method": "valuation report"}
    unfitted = validate(Economy, completed(deepcopy(economy), Path(name)), name)
    economy["plan"]["fitted"] = fit_factors(unfitted, economy["calibration"]["reported"])
    economy["calibration"]["sources"] |= {
        "plan.fitted": "Fitted to the reported liability, by status",
        "plan.fitted.pay": "Not fitted",
        "funding": economy["calibration"]["sources"]["plan"],
    }
    return f"# Written by rebuild.py, in this folder.\n{toml(economy)}\n"


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for plan in PLANS:
        Path(__file__).with_name(f"{plan}.toml").write_text(text(plan, Path(sys.argv[1])), "utf-8")
