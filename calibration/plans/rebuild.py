"""Rebuilds the plans in this folder: python calibration/plans/rebuild.py DATA

DATA has a folder for each plan, with its valuation report's tables as CSV files. Nothing is fitted.
"""

import sys
from pathlib import Path

import florida
import north_carolina
import texas
from report_tables import Report, toml

from olg.inputs.messages import validate
from olg.inputs.tiered.plan import TieredPlan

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
    economy = {"format_version": 2} | module.build(Report(data / folder))
    economy["plan"]["equity_share"], year = EQUITY_SHARES[name]
    economy["calibration"]["sources"]["equity_share"] = (
        f"Public Plans Database, fiscal {year}: stocks, property and alternatives"
    )
    economy["calibration"] |= {"year": economy["year"], "method": "valuation report"}
    validate(TieredPlan, economy["plan"], name)
    return f"# Written by rebuild.py, in this folder.\n{toml(economy)}\n"


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for plan in PLANS:
        Path(__file__).with_name(f"{plan}.toml").write_text(text(plan, Path(sys.argv[1])), "utf-8")
