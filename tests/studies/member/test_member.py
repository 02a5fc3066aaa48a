import json
import re
import shlex

import numpy as np
import pytest

import olg
from olg.fund.build import finance
from olg.fund.simulation import record_paths
from olg.law.apply import apply
from olg.markets.scenarios import even_scenarios
from olg.studies.member.pension import pension_range
from olg.studies.member.person import Person
from olg.valuation.one_former_member import Former, FormerCareers
from olg.welfare.accuracy import LEVELS, finer_than, rungs_for
from tests.conftest import DATA

pytestmark = pytest.mark.usefixtures("blank_figures")

PLAN = DATA / "plan/plan.toml"
EXPECTED = json.loads((DATA / "plan/expected-member-lives.json").read_text())
SURE_PRICES = {"markets.inflation_sd": 0}
QUICK = {"accuracy": "draft", "ranges": False}


def amend(**keys):
    return olg.Reform(levers=[{"lever": "amend", "applies_to": "workers", **keys}])


@pytest.fixture
def gain_only(monkeypatch):
    """Leaves out the searches for the raise and the DC rate that she needs, which take longest."""
    for search in ("raise_needed", "dc_rate_needed"):
        monkeypatch.setattr(Person, search, lambda *_: 0.0)


@pytest.mark.parametrize(("bill", "age"), [(b, age) for b in EXPECTED for age in EXPECTED[b]])
@pytest.mark.usefixtures("gain_only")
def test_the_benchmark(bill, age):
    who = {"hired_at": int(age), "savings": 0, "settings": SURE_PRICES}
    found = olg.member(PLAN, DATA / f"plan/{bill}.toml", **who, ranges=False)
    expected = EXPECTED[bill][age]
    assert abs(found.summary["gain_pct"] - expected) < 0.02 + 0.02 * abs(expected)


def test_an_empty_bill_gives_exactly_zero():
    found = olg.member(PLAN, olg.Reform(levers=[]), hired_at=30, accuracy="draft").summary
    assert [found[key] for key in ("gain_pct", "dc_rate_needed", "raise_needed")] == [0, 0, 0]
    assert found["gain_range_pct"] == [0, 0]


def test_what_is_needed_leaves_her_as_well_off():
    cut = {"multiplier": 0.01}
    found = olg.member(PLAN, amend(**cut), hired_at=40, **QUICK).summary
    assert 0 < found["raise_needed"] < 0.1
    assert 0 < found["dc_rate_needed"] < 0.1
    made_up = amend(**cut, dc_employer_rate=found["dc_rate_needed"])
    assert olg.member(PLAN, made_up, hired_at=40, **QUICK).summary["gain_pct"] == pytest.approx(
        0, abs=1e-3
    )
    # Unlocked, an account is pay, except that it is not taxed.
    unlocked = olg.member(
        PLAN, amend(**cut), hired_at=40, settings={"accounts.locked": False}, **QUICK
    ).summary
    assert unlocked["dc_rate_needed"] == pytest.approx(0.85 * unlocked["raise_needed"], rel=2e-3)


@pytest.mark.usefixtures("gain_only")
def test_pension_wealth_and_the_replacement_rate_in_closed_form():
    found = olg.member(PLAN, DATA / "plan/dc-for-new-hires.toml", hired_at=38, **QUICK)
    table = found.tables["pension_wealth"].set_index(["law", "age"])
    pay = 44000 * 1.005
    assert table.loc[("baseline", 39), "pension_wealth"] == pytest.approx(
        0.06 * pay * (1.02 / (1.02 * 1.025)) ** 0.5 / 1.025
    )
    assert table.loc[("reform", 39), "pension_wealth"] == pytest.approx(0.11 * pay * 1.02)
    raises = 1.025 * 1.005 * 1.005
    final_average = sum(raises**-year for year in range(5)) / 5
    assert found.summary["replacement_rate"]["baseline"] == pytest.approx(0.02 * 27 * final_average)


@pytest.mark.parametrize("age", [65, 74])
def test_someone_past_the_age_of_retirement_works_this_year_and_then_retires(age):
    """So a point more of her pay is one year's, and a raise of as much after tax makes it up."""
    found = olg.member(PLAN, amend(member_rate=0.07), age=age, service=20, pay=6e4, **QUICK)
    assert found["raise_needed"] == pytest.approx(0.01 / 0.85, rel=1e-2)
    assert found.pension["age"].min() == age + 1
    assert found["at_retirement"]["baseline"]["service"] == 21
    assert "work this year, and then to retire" in found.sentences[-2]


@pytest.mark.usefixtures("gain_only")
def test_pension_wealth_does_not_leap_where_the_valuation_stops_giving_her_a_refund():
    found = olg.member("OH-STRS", age=45, service=15, **QUICK)
    wealth = found.tables["pension_wealth"].set_index("age").loc[:57, "pension_wealth"]
    assert wealth.pct_change().max() < 0.15
    assert not re.search("[a-z]_[a-z]|--[a-z]", " ".join(found.notes))


@pytest.mark.usefixtures("gain_only")
def test_her_pension_is_the_formulas_whatever_factor_fits_the_plans_totals():
    def first_pension(factor):
        fitted = {"plan.fitted.future_pensions": factor}
        her = olg.member(PLAN, age=60, service=25, pay=6e4, settings=fitted, **QUICK)
        return her.pension["p50"].iloc[0]

    assert first_pension(0.7) == pytest.approx(first_pension(1.0))


def test_a_pensions_worth_does_not_count_a_move_into_social_security():
    """With no pension she would fail the federal test, unless her account is large enough."""
    outside = olg.load_economy(PLAN, {"plan.groups.teachers.social_security": False})
    who = {"hired_at": 40, "hired_in": 2016, **QUICK}
    needed = olg.member(outside, **who)["dc_rate_needed"]
    instead = amend(multiplier=0, member_rate=0, dc_member_rate=0.06, dc_employer_rate=needed)
    assert needed > 0.015
    assert olg.member(outside, instead, **who)["gain_pct"] == pytest.approx(0, abs=1e-3)


def test_social_security_follows_coverage():
    outside = olg.load_economy(PLAN, {"plan.groups.teachers.social_security": False})
    enrol = amend(social_security=True)
    found = olg.member(outside, enrol, hired_at=24, **QUICK).summary["at_retirement"]
    assert found["baseline"]["social_security_replacement"] < 0.01  # on four other years
    assert 0.3 < found["reform"]["social_security_replacement"] < 0.5
    # With no benefit to earn, she only loses the payroll tax.
    no_benefit = olg.load_economy(outside, {"social_security.private": 0})
    late = olg.member(no_benefit, enrol, hired_at=55, **QUICK).summary
    assert late["raise_needed"] == pytest.approx(0.062 / 0.85, rel=1e-3)


def test_the_command_saves_a_page_and_reruns(run_olg, tmp_path, monkeypatch, prose):
    out = tmp_path / "her"
    status, printed, _ = run_olg(
        "member",
        "TX-TRS",
        "restore-cola",
        "--hired-at",
        30,
        "--hired-in",
        2005,
        "--sex",
        "female",
        "--accuracy",
        "draft",
        "--out",
        out,
    )
    assert status == 0
    saved = olg.load(out)
    prose("member", saved, printed)
    monkeypatch.chdir(out)
    _, again, _ = run_olg(*shlex.split(saved.command)[1:], "--json")
    assert json.loads(again)["gain_pct"] == saved.summary["gain_pct"] > 0


@pytest.mark.parametrize(
    ("plan", "who", "cause"),
    [
        ("OK", {"hired_at": 30}, "plan with tiers"),
        (PLAN, {"hired_at": 65}, "age at hire"),
        (PLAN, {"hired_at": 30.5}, "hired_at"),
        (PLAN, {"hired_at": 30, "hired_in": 1980}, "must be under 65"),
        (PLAN, {"hired_at": 30, "group": "teacher"}, "teachers"),
        (PLAN, {"hired_at": 30, "sex": "female"}, "no rates of its own"),
        (PLAN, {"hired_at": 30, "sex": "f"}, "female"),
        (PLAN, {"hired_at": 30, "pay": 45}, "pay"),
        (PLAN, {"age": 70}, "Say who she is"),
        (PLAN, {"pension": 3e4}, "--pension is for a retiree, and needs --age"),
        (
            PLAN,
            {"age": 70, "pension": 3e4, "hired_at": 30},
            "--hired-at does not go with --pension",
        ),
        (PLAN, {"age": 70, "pension": 3e4, "tax_rate": 0.1}, "--tax-rate does not go"),
        (PLAN, {"age": 40, "hired_at": 30}, "--age does not go with --hired-at"),
        (PLAN, {"age": 75, "service": 30}, "age at work"),
        (PLAN, {"age": 40, "service": 30}, "service at 40"),
        (PLAN, {"age": 60, "pension": 3e4, "starts_at": 55}, "pension's start"),
        (PLAN, {"age": 70, "pension": 30}, "pension is 30"),
        (PLAN, {"age": 70, "pension": 3e4, "savings": -1}, "savings"),
        (PLAN, {"hired_at": 30, "tax_rate": 15}, "tax rate"),
        (PLAN, {"hired_at": 30, "tax_rate": float("nan")}, "tax rate"),
    ],
)
def test_bad_input_names_its_cause(plan, who, cause):
    with pytest.raises(olg.InputError, match=cause):
        olg.member(plan, **who)


def test_a_hire_under_20_is_made_whole_by_the_dc_rate_that_she_needs():
    cut = {"multiplier": 0.01}
    found = olg.member(PLAN, amend(**cut), hired_at=18, **QUICK)
    made_up = amend(**cut, dc_employer_rate=found["dc_rate_needed"])
    assert found["gain_pct"] < -0.1
    assert olg.member(PLAN, made_up, hired_at=18, **QUICK)["gain_pct"] == pytest.approx(0, abs=1e-3)


@pytest.mark.usefixtures("gain_only")
def test_the_finest_answer_for_the_very_risk_averse_has_a_true_error():
    def priced(accuracy):
        options = {"preferences": "paper", "accuracy": accuracy, "ranges": False}
        return olg.member(PLAN, DATA / "plan/end-cola.toml", hired_at=58, **options)

    fine, standard = priced("fine"), priced("standard")
    assert 0 < fine["estimated_error"] < 0.01 * abs(fine["gain_pct"])
    assert fine["estimated_error"] == pytest.approx(
        abs(fine["gain_pct"] - standard["gain_pct"]), rel=0.5
    )


@pytest.mark.parametrize("aversion", [2, 10, 30])
@pytest.mark.parametrize("accuracy", LEVELS)
def test_no_grid_is_compared_with_itself(accuracy, aversion):
    rungs = rungs_for(aversion)[LEVELS[accuracy].first_rung :]
    assert len({rung.resolution for rung in rungs}) == len(rungs) >= 2
    assert finer_than(accuracy).first_rung > LEVELS[accuracy].first_rung


@pytest.mark.usefixtures("gain_only")
def test_a_member_of_a_pool_is_a_member_of_her_own_plan():
    def priced(plan, bill, **group):
        return olg.member(plan, bill, hired_at=35, hired_in=2004, **group, **QUICK)["gain_pct"]

    dearer, teacher = {"member_rate": 0.15}, {"group": "AK-TRS"}
    alone = priced("AK-TRS", amend(**dearer))
    assert priced("AK-ALL", amend(**dearer), **teacher) == pytest.approx(alone)
    assert alone < 0
    assert priced("AK-ALL", amend(**dearer, groups=["AK-PERS"]), **teacher) == 0
    with pytest.raises(olg.InputError, match="AK-TSR"):
        priced("AK-ALL", amend(**dearer, groups=["AK-TSR"]), **teacher)


@pytest.mark.usefixtures("gain_only")
def test_a_long_hybrid_career_solves_for_the_very_risk_averse():
    """The roughest grids have no finite solution here, so they must not be used."""
    who = {"hired_at": 20, "group": "general", "sex": "female", "preferences": "paper", **QUICK}
    hybrid = olg.load_reform("hybrid-tier", {"new_tier.dc_member_rate": 0.04})
    found = olg.member("NC-TSERS@2016", hybrid, tax_rate=0.05, **who).summary
    assert found["gain_pct"] == pytest.approx(-1.05, abs=0.3)


def test_a_retirees_answer_is_in_her_own_dollars():
    """With no savings and a level income that she would like sooner, she spends what she gets."""
    impatient = SURE_PRICES | {"preferences.discount_factor": 0.8}
    indexed = {"plan.groups.teachers.tiers.old.cola": {"rate": 0.025}}
    more = olg.Reform(levers=[{"lever": "raise_pensions", "share": 0.1}])
    who = {"age": 70, "pension": 30_000, "savings": 0, "social_security": 20_000}
    found = olg.member(PLAN, more, settings=impatient | indexed, **who, **QUICK)
    assert found["gain_pct"] == pytest.approx(6, rel=0.01)
    assert found["gain_dollars"] == pytest.approx(3000, rel=0.01)
    assert "$3,000 more to spend each year" in found.sentences[0]
    by_law = found.pension.groupby("law")[["p5", "p95"]]
    assert by_law.min().values == pytest.approx(by_law.max().values)
    assert by_law.min()["p5"].tolist() == pytest.approx([30_000, 33_000])


def test_her_pensions_range_is_that_of_todays_retirees_in_the_fund():
    economy = apply(olg.load_economy(PLAN), olg.load_reform(DATA / "sharing/variable-annuity.toml"))
    fund = finance(economy, 30).fund
    drawn = FormerCareers.of(economy, Former(70, 30_000, "teachers")).drawn()
    stocks, inflation = even_scenarios(economy.markets, 30, 1024, 0)
    bought = record_paths(fund, fund.own_returns(stocks), inflation).purchasing_power[:30]
    wanted = 30_000 * np.percentile(bought, [5, 50, 95], axis=1).T
    found = pension_range(economy, fund, drawn, 0)
    assert found[["p5", "p50", "p95"]].to_numpy() == pytest.approx(wanted, rel=1e-4)


@pytest.mark.usefixtures("gain_only")
def test_age_and_service_say_what_the_year_of_hire_does():
    bill = amend(multiplier=0.01)
    today = olg.member(PLAN, bill, age=45, service=12, pay=70_000, **QUICK)
    assert (today["hired_at"], today["hired_in"]) == (33, 2013)
    assert today["pay"] == pytest.approx(70_000)
    usual = olg.member(PLAN, bill, age=45, service=12, **QUICK)
    assert (
        usual["gain_pct"] == olg.member(PLAN, bill, hired_at=33, hired_in=2013, **QUICK)["gain_pct"]
    )
