"""What a plan takes from its own census, and from the Public Plans Data's columns on funding."""

import numpy as np
import pytest

import olg
from olg.calibrate.plans import read_plans
from olg.calibrate.tiered.build import plan_table
from olg.calibrate.tiered.draft import Draft
from olg.law.tiered.occupations import own_census
from olg.law.tiered.totals import ActiveTotals, RetireeTotals, generic_census

approx = pytest.approx


@pytest.fixture
def build(plans, save):
    """The tables of an invented plan in 2019, once these columns are set in every year."""

    def built(**columns):
        for name, value in columns.items():
            plans.loc[901, name] = value(plans.loc[901]).to_numpy() if callable(value) else value
        return plan_table(Draft(read_plans(save(plans), [], [], for_tiers=True)[0], 2019))

    return built


def test_a_census_at_its_own_means_is_its_own_shape():
    own = own_census("IL-TRS@2017")
    shares = np.array(own["retirees"]) / sum(own["retirees"])
    totals = {"count": 1, "mean_pension": 1e4, "mean_age": shares @ (42 + 5 * np.arange(12))}
    rows = generic_census(RetireeTotals(**totals, shape="IL-TRS@2017"), "teachers")
    assert [row.count for row in rows] == approx(shares[shares > 0])
    pensions = np.array(own["pensions"])[shares > 0]
    assert [row.pension for row in rows] == approx(100 * pensions, rel=0.01)

    totals = {"count": 1e4, "mean_pay": 1e4, "mean_age": 41.4, "mean_service": 12.5}
    heads, pay = np.zeros((2, 11, 9))
    for row in generic_census(ActiveTotals(**totals, shape="IL-TRS@2017"), "teachers"):
        band = row.age[0] // 5 - 4, row.service[0] // 5
        heads[band] += row.count
        pay[band] += row.count * row.pay
    assert (heads.sum(), pay.sum()) == approx((1e4, 1e8))
    large = heads > 100
    assert heads[large] == approx(np.array(own["actives"])[large], rel=0.05)
    assert pay[large] / heads[large] == approx(100 * np.array(own["pay"])[large], rel=0.02)


@pytest.mark.parametrize(
    ("shape", "message"), [("../common", "there is no census"), ("TX-ERS@2017", "has no actives")]
)
def test_a_shape_that_is_not_shipped_is_refused(shape, message):
    with pytest.raises(olg.InputError, match=message):
        olg.load_economy("OK-TRS@2022", {"plan.groups.members.actives.shape": shape})


@pytest.mark.parametrize(
    ("statute", "from_state", "rate", "state_rate"),
    [
        (0.13, 0, 0.13, None),  # the 14.4% that was paid is on another payroll
        (0.13, 70e3, 0.13, 0.014),
        (0.08, 0, 0.08, 0.064),
        (0.2, 0, 0.144, None),  # so much was never paid
    ],
)
def test_a_set_rate_is_the_statutes(build, statute, from_state, rate, state_rate):
    rule = build(ReqContRate_ER_Stat=statute, contrib_ER_state=from_state)["funding"]
    assert (rule["policy"], rule["rate"], rule.get("state_rate")) == (
        "fixed_rate",
        rate,
        state_rate,
    )


def test_funding_follows_the_actuarys_practice(build):
    rule = build(
        PercentReqContPaid=1.0,
        ContributionFY=lambda rows: rows.index + 3,
        ReqContRate_ER=lambda rows: 0.14 + (rows.index - 2017) / 1000,
        UpperCorridor=1.2,
        expense_AdminExpenses=-15e3,
        PayrollGrowthAssumption=0.03,
    )["funding"]
    assert (rule["lag_years"], rule["rates_already_set"]) == (2, [0.14, 0.141])
    assert (rule["smoothing_corridor"], rule["expense_rate"]) == (0.2, 0.003)
    assert rule["payroll_growth"] == 0.03
    assert sum(rule["deferred_gains"]) == approx(21e9 - 22e9)


def test_calstrs_has_only_the_assets_of_the_program_that_is_valued():
    plan = olg.load_economy("CA-STRS@2022")
    assert 0.72 < plan.plan.assets / plan.calibration.reported["liability"] < 0.78


def test_a_repeated_payroll_is_grown(build):
    table = build(payroll=lambda rows: 5e6 * 1.03 ** np.minimum(rows.index - 2018, 0))
    actives = table["plan"]["groups"][0]["actives"]
    assert actives["count"] * actives["mean_pay"] == approx(5e9 * 1.025 * 1.005, rel=1e-4)
