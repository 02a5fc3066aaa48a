"""A plan's figures, read against one another."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from olg.calibrate import calibrate, cautions
from olg.calibrate.commitment import share_paid
from olg.calibrate.plans import Report, read_plans
from olg.calibrate.ppd import COLUMNS
from olg.readers.loading import load_economy

FAULTS = Path(__file__).parents[1] / "data" / "faults"
SHARE, LIABILITY = "PercentReqContPaid", "ActLiabilities_GASB"
REQUIRED, RETURN = "RequiredContribution", "InvestmentReturnAssumption_GASB"


def example(name):
    return calibrate(FAULTS / name, 2019).economies["OK"]


def said(economy, key):
    return " ".join(economy.calibration.adjustments.get(key, ()))


def doubts(economy):
    return {n.split()[0] for n in economy.calibration.notes if " is in doubt: " in n}


def figures(economy):
    return economy.model_dump(exclude={"calibration"}), economy.calibration.reported


@pytest.mark.parametrize(
    ("name", "year"), [("zero_share_but_paid", 2014), ("zero_for_blank", 2018)]
)
def test_a_false_zero_is_no_missed_payment(name, year):
    economy = example(f"ppd_{name}.csv")
    assert economy.funding.commitment == 1
    assert str(year) in said(economy, "funding.commitment")


def test_alabama_pays_in_full():
    assert load_economy("AL").funding.commitment == 1


@pytest.mark.parametrize("typed", [0, np.nan, 0.008, 0.08, 0.5, 8])
def test_dollars_mend_a_stray_share(plans, oklahoma, typed):
    plans.loc[(901, 2015), SHARE] = typed
    economy = oklahoma()
    assert economy.funding.commitment == 0.82
    assert "2015" in said(economy, "funding.commitment")


def test_stray_dollars_leave_the_share_alone(plans, oklahoma):
    plans.loc[(901, 2015), "contrib_ER_tot"] /= 10
    plans.loc[(902, 2016), "RequiredContribution"] *= 1000
    assert oklahoma().funding.commitment == 0.82


def paid_by_teachers(plans, save):
    """The commitment, and all that is said of it, without the rest of a calibration."""
    said, doubted = [], []
    plan = read_plans(save(plans.loc[[901]]), [], [])[0]
    return share_paid([plan], 2019, said.append, doubted.append), said, doubted


@pytest.mark.parametrize("year", [2015, 2019])
@pytest.mark.parametrize("factor", [0.1, 10, 1000])
@pytest.mark.parametrize("share", ["follows", "stands", "blank"])
def test_a_slip_in_the_requirement_is_mended(plans, save, year, factor, share):
    plans.loc[(901, year), REQUIRED] *= factor
    plans.loc[(901, year), SHARE] = {"follows": 0.8 / factor, "stands": 0.8}.get(share, np.nan)
    paid, said, _ = paid_by_teachers(plans.query("fy <= 2019"), save)
    assert paid == pytest.approx(0.8)
    assert any(f"{REQUIRED} of" in text and str(year) in text for text in said)


@pytest.mark.parametrize(("cells", "factor"), [((902, 2015), 10), ((902, slice(None)), 1000)])
def test_a_slip_in_the_requirement_moves_no_weight(plans, oklahoma, cells, factor):
    plans.loc[cells, REQUIRED] *= factor
    assert oklahoma().funding.commitment == 0.82


@pytest.mark.parametrize(
    "typed",
    [
        {REQUIRED: 1800e3, SHARE: 0.4},
        {"contrib_ER_tot": 72e3, SHARE: 0.08},
        {"contrib_ER_tot": 72e3, SHARE: np.nan},
        {"contrib_ER_tot": np.nan, SHARE: 0.08},
    ],
)
def test_a_share_that_nothing_bears_out_is_in_doubt(plans, save, typed):
    plans.loc[(901, 2015), list(typed)] = list(typed.values())
    paid, _, (doubt,) = paid_by_teachers(plans, save)
    assert paid < 0.77
    assert "in 2015" in doubt
    assert "would give 0.80" in doubt


@pytest.mark.parametrize(
    ("true", "wanted"),
    [
        ({REQUIRED: 90e3, "contrib_ER_tot": 72e3, "contrib_tot": 452e3}, 0.8),
        ({SHARE: 0.1, "contrib_ER_tot": 90e3, "contrib_tot": 470e3}, 0.73),
    ],
)
def test_a_lean_year_that_the_dollars_bear_out_stands(plans, save, true, wanted):
    plans.loc[(901, 2015), list(true)] = list(true.values())
    assert paid_by_teachers(plans, save) == (pytest.approx(wanted), [], [])


@pytest.mark.parametrize("last_year", [2019, 2028])
@pytest.mark.parametrize(
    ("factors", "key"),
    [
        ({LIABILITY: 0.77}, "reported.liability"),
        ({LIABILITY: 1.25}, "reported.liability"),
        ({RETURN: 0.047 / 0.07}, "plan.discount_rate"),
        ({"MktAssets_net": 0.65}, "plan.funded_ratio"),
        ({"actives_tot": 1.4}, "reported.active_members"),
        ({"EQTotal_Actl": 0.5, "FITotal_Actl": 2}, "plan.equity_share"),
        ({"UAALAmortPeriod_GASB": 0.1}, "funding.amortization_years"),
    ],
)
def test_a_break_too_small_to_mend_is_in_doubt(plans, save, factors, key, last_year):
    plans.loc[(901, 2019), list(factors)] *= list(factors.values())
    (teachers,) = read_plans(save(plans.loc[[901]].query(f"fy <= {last_year}")), [], [])

    def doubted(year):
        return [key for key, _ in cautions.doubts(Report(teachers, year), "market")]

    assert doubted(2019) == [key]
    if last_year > 2019:
        assert doubted(2018) == doubted(2020) == []


def test_a_lasting_change_of_policy_is_in_doubt_as_it_happens(plans, oklahoma):
    names = ["EQTotal_Actl", "FITotal_Actl", "UAALAmortPeriod_GASB"]
    plans.loc[(901, 2019) : (901, 2028), names] = 0.2, 0.7, 5
    assert doubts(oklahoma()) == {"plan.equity_share", "funding.amortization_years"}
    assert not doubts(oklahoma(2021))


def test_a_crash_that_the_next_accounts_open_with_is_no_slip(plans, oklahoma):
    plans.loc[(901, 2019), "MktAssets_net"] = plans.loc[(901, 2020), "BegMktAssets_net"] = 15e6
    assert not doubts(oklahoma())


def test_a_lasting_disagreement_is_in_doubt(plans, oklahoma):
    plans.loc[901, SHARE] = 0.5
    assert doubts(oklahoma()) == {"funding.commitment"}


def test_a_true_holiday_counts(plans, oklahoma):
    plans.loc[(901, 2015), [SHARE, "contrib_ER_tot"]] = 0
    economy = oklahoma()
    assert economy.funding.commitment == pytest.approx(0.82 - 0.072)
    assert "funding.commitment" in doubts(economy)  # the file has no blank anywhere
    plans.loc[(903, 2001), "payroll"] = np.nan
    assert not doubts(oklahoma())


def test_a_zero_among_low_shares_stands(plans, oklahoma):
    plans.loc[901, [SHARE, "contrib_ER_tot"]] = 0.2, 180e3
    plans.loc[(901, 2015), [SHARE, "contrib_ER_tot"]] = 0, 700e3
    assert oklahoma().funding.commitment == pytest.approx(0.28 - 0.018)


def test_a_plan_paid_from_other_sources_keeps_its_weight(plans, oklahoma):
    plans.loc[901, ["contrib_ER_tot", "contrib_other_tot"]] = 1e3, 719e3
    assert oklahoma().funding.commitment == 0.82


def test_a_liability_slip_is_named():
    economy = example("ppd_liability_slip.csv")
    assert economy.calibration.reported["liability"] == pytest.approx(24.5e9, 1e-3)
    assert economy.plan.funded_ratio == pytest.approx(16 / 24.5, 1e-3)
    assert doubts(economy) == {"reported.liability"}


@pytest.mark.parametrize(
    ("factor", "last_year"), [(0.1, 2028), (0.5, 2019), (0.5, 2028), (10, 2019)]
)
@pytest.mark.parametrize("name", [LIABILITY, "MktAssets_net", "actives_tot", "payroll"])
def test_a_stray_year_follows_its_neighbors(plans, oklahoma, name, factor, last_year):
    plans.loc[(901, 2019), name] *= factor
    economy = oklahoma(table=plans.query(f"fy <= {last_year}"))
    reported = [economy.calibration.reported[n] for n in ("liability", "active_members", "payroll")]
    assert reported == pytest.approx([40e9, 150e3, 7e9], 1e-6)
    assert economy.plan.funded_ratio == 0.75
    assert f"{name} of" in str(economy.calibration.adjustments)


@pytest.mark.parametrize(("last_year", "merger"), [(2019, True), (2028, True), (2020, False)])
def test_a_real_or_lasting_step_is_kept(plans, oklahoma, last_year, merger):
    names = [LIABILITY, *["MktAssets_net", "ActAssets_GASB"] * merger]
    plans.loc[(902, 2019) : (902, 2028), names] *= 2
    economy = oklahoma(table=plans.query(f"fy <= {last_year}"))
    assert economy.calibration.reported["liability"] == 50e9
    assert "reported.liability" in doubts(economy)


def test_a_century_of_growth_is_no_slip_of_units(plans, oklahoma):
    old = {
        (901, year): plans.loc[(901, 2001)].to_dict()
        | {"MktAssets_net": 12e6 / 1.1 ** (2001 - year)}
        for year in range(1900, 2001)
    }
    history = pd.DataFrame.from_dict(old, orient="index").rename_axis(plans.index.names)
    assert oklahoma(table=pd.concat([history, plans])) == oklahoma()


def test_partial_accounts_are_not_a_crash(plans, oklahoma):
    plans.loc[(901, 2019), "MktAssets_net"] = 15e6
    assert oklahoma().plan.funded_ratio == 0.6
    plans.loc[(901, 2019), "expense_TotBenefits"] *= 0.7
    economy = oklahoma()
    assert (economy.plan.funded_ratio, doubts(economy)) == (0.775, {"plan.funded_ratio"})


def test_the_stated_funded_ratio_checks_a_single_year(plans, oklahoma):
    table = plans.query("fy == 2019").assign(ActFundedRatio_GASB=0.75)
    assert not doubts(oklahoma(table=table))
    table.loc[(901, 2019), LIABILITY] /= 2
    assert doubts(oklahoma(table=table)) == {"plan.funded_ratio"}


def test_leverage_is_negative_bonds(plans, oklahoma):
    assert example("ppd_levered.csv").plan.equity_share == 0.85
    plans["Leverage_Total_Actl"] = 0.1
    assert "not used" in said(oklahoma(), "plan.equity_share")
    plans["EQTotal_Actl"] += 0.1
    assert oklahoma().plan.equity_share == 0.75


def test_the_plans_own_amortization_is_named(plans, oklahoma):
    plans["FundingMeth_GASB"] = "Level Percent Closed"
    for economy in (example("ppd_level_percent.csv"), example("ppd_api.json"), oklahoma()):
        assert "(level percent of pay)" in said(economy, "funding.amortization_method")
        assert "(closed)" in said(economy, "funding.amortization_period")


@pytest.mark.parametrize(("year", "closed"), [(2010, False), (2014, False), (2015, True)])
def test_a_plan_is_open_until_it_closes(plans, oklahoma, year, closed):
    plans.loc[902, ["PlanClosed", "PlanYearClosed"]] = 1, 2015
    assert ("Already closed" in str(oklahoma(year).calibration.notes)) == closed


@pytest.mark.parametrize("seed", range(6))
def test_zeros_for_blanks_give_the_same_state(plans, oklahoma, seed):
    table, random = plans.reset_index(), np.random.default_rng(seed)
    cells = table.columns.drop(["ppd_id", "fy"])
    blank = random.random((len(table), len(cells))) < 0.15
    blank[random.random(len(table)) < 0.1] = True
    table[cells] = table[cells].mask(blank)
    blanks, zeros = oklahoma(table=table), oklahoma(table=table.astype(object).fillna(0))
    if figures(blanks) != figures(zeros):  # only a year with nothing paid cannot be known
        assert "funding.commitment" in doubts(zeros)
        assert (blanks.plan, blanks.social_security) == (zeros.plan, zeros.social_security)


def test_a_zero_that_may_be_true_is_in_doubt(plans, oklahoma):
    plans.loc[902, ["MktAssets_net", "ActAssets_GASB"]] = 0
    assert doubts(oklahoma()) == {"plan.funded_ratio", "social_security.public"}


def test_published_download_with_zeros(source_data, tmp_path):
    path, zeros = source_data / "plans/ppd_plans_2001_2020.csv", tmp_path / "zeros.csv"
    pd.read_csv(path, dtype=str, encoding="latin-1").fillna("0").to_csv(zeros, index=False)
    for state, economy in calibrate(zeros, 2019).economies.items():
        assert economy.plan == load_economy(state).plan
        assert economy.funding == load_economy(state).funding


def test_massachusetts_from_1900(source_data):
    path = source_data / "current/ppd_sample_2023_ma_from_1900.csv"
    assert round(calibrate(path, 2021).economies["MA"].plan.funded_ratio, 2) == 0.70


def test_each_rule_is_for_a_column_that_is_read_and_no_other_passes_for_a_blank(plans, save):
    row = Report(read_plans(save(plans), [], [])[0], 2019)
    for rules in ("risky_assets", "never_zero", "seldom_zero", "old_names", "ranges", "steady"):
        assert set(getattr(COLUMNS, rules)) <= {*COLUMNS.required, *COLUMNS.optional}, rules
    assert (row.payroll, row.WageInflation) == (5e6, None)
    with pytest.raises(AttributeError, match="payrol"):
        row.total("payrol")
