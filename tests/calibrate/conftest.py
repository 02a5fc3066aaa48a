"""Invented plans, in the layout of the Public Plans Data file."""

import pandas as pd
import pytest

TEACHERS = {
    "ppd_id": 901,
    "PlanName": "Prairie Teachers",
    "StateAbbrev": "OK",
    "AdministeringGovt": 0,
    "SocSecCovered": 1,
    "PlanClosed": 0,
    "ActLiabilities_GASB": 30e6,
    "ActAssets_GASB": 22e6,
    "MktAssets_net": 21e6,
    "InvestmentReturnAssumption_GASB": 0.075,
    "UAALAmortPeriod_GASB": 24,
    "payroll": 5e6,
    "RequiredContribution": 900e3,
    "PercentReqContPaid": 0.8,
    "contrib_ER_tot": 720e3,
    "contrib_other_tot": 0,
    "contrib_tot": 1.1e6,
    "expense_TotBenefits": -1.8e6,
    "NormCostRate_tot": 0.11,
    "EQTotal_Actl": 0.6,
    "PETotal_Actl": 0.1,
    "FITotal_Actl": 0.3,
    "actives_tot": 120_000,
    "beneficiaries_tot": 80_000,
    "BeneficiaryBenefit_avg": 22.5,
}
TROOPERS = TEACHERS | {
    "ppd_id": 902,
    "PlanName": "Prairie Troopers",
    "SocSecCovered": 0,
    "ActLiabilities_GASB": 10e6,
    "ActAssets_GASB": 8e6,
    "MktAssets_net": 9e6,
    "InvestmentReturnAssumption_GASB": 0.067,
    "UAALAmortPeriod_GASB": 12,
    "payroll": 2e6,
    "RequiredContribution": 100e3,
    "PercentReqContPaid": 1.0,
    "contrib_ER_tot": 100e3,
    "expense_TotBenefits": -0.6e6,
    "EQTotal_Actl": 0.4,
    "FITotal_Actl": 0.5,
    "actives_tot": 30_000,
    "beneficiaries_tot": 20_000,
    "BeneficiaryBenefit_avg": 30.0,
}
CITY = TROOPERS | {"ppd_id": 903, "PlanName": "Prairie City", "AdministeringGovt": 2}
HARBOR = TROOPERS | {"ppd_id": 904, "PlanName": "Harbor Café Workers", "StateAbbrev": "RI"}


@pytest.fixture
def plans():
    """Four plans indexed by (id, year). Figures are as above in 2019; the balance sheet grows."""
    stocks = ("ActLiabilities_GASB", "ActAssets_GASB", "MktAssets_net")
    rows = [
        plan | {"fy": year} | {name: round(plan[name] * 1.03 ** (year - 2019)) for name in stocks}
        for plan in (TEACHERS, TROOPERS, CITY, HARBOR)
        for year in range(2001, 2029)
    ]
    table = pd.DataFrame(rows).set_index(["ppd_id", "fy"])
    return table.astype(dict.fromkeys(table.select_dtypes("number"), float))


@pytest.fixture
def save(tmp_path):
    def write(table, name="ppd.csv"):
        table.to_csv(tmp_path / name, index=table.index.nlevels > 1)
        return tmp_path / name

    return write


@pytest.fixture
def oklahoma(plans, save):
    """Calibrates Oklahoma from `plans`, as the test has left them."""
    from olg.calibrate import calibrate

    def run(year=2019, table=plans, **options):
        return calibrate(save(table), year, states="OK", **options).economies["OK"]

    return run
