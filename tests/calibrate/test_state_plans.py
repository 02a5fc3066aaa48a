"""The shipped state plans: their censuses, names, origins and grades."""

import json
import pickle

import numpy as np
import pytest

import olg
from olg.calibrate.tiered.run import calibrate_plans
from olg.law.apply import apply
from olg.law.tiered.totals import ActiveTotals, RetireeTotals, generic_census
from olg.notes import codes
from olg.readers.loading import economy_to_toml
from olg.readers.shipped_plans import plan_files
from olg.studies.plan_notes import calibration_notes
from olg.valuation.tiered.schedules import valuation

approx = pytest.approx
MEMBERS = "plan.groups.members"


def liability(economy, years=0):
    return valuation(economy, years).liability[0, years]


@pytest.fixture(scope="module")
def listed():
    return olg.plans().set_index("name")


def test_every_state_plan_is_listed_with_its_own_valuation(listed):
    assert (len(listed), listed["state"].nunique(), listed["ppd_id"].nunique()) == (121, 50, 121)
    assert set(listed["year"]) == {2026}
    for name, row in listed.iterrows():
        plan = olg.load_economy(name)
        assert "yours" not in {origin.kind for origin in plan.origins.values()}, name
        assert plan.grade == row.grade
        assert liability(plan) == approx(row.reported_liability, rel=3e-4), name


def test_the_listed_unfitted_liability_is_that_without_the_factors(listed):
    """A sample, since the test above values every plan on the same members and terms."""
    for name, unfitted in listed["unfitted_liability"].iloc[::10].items():
        assert liability(olg.load_economy(name, unfitted=True)) == approx(unfitted, rel=1e-6), name


def test_most_plans_are_near_their_actuary_with_nothing_fitted(listed):
    gap = listed["unfitted_liability"] / listed["reported_liability"] - 1
    assert (gap.abs() <= 0.15).mean() > 0.83
    ours, theirs = (
        listed[f"{x}_liability_change_one_point_less"] for x in ("unfitted", "reported")
    )
    assert ((ours - theirs).dropna().abs() <= 0.02).mean() > 0.78


@pytest.mark.parametrize("occupation", ["general", "teachers", "safety"])
@pytest.mark.parametrize(("age", "service", "least"), [(45, 11, 0), (38, 6, 0), (55, 24, 18)])
def test_a_generic_census_has_its_totals(occupation, age, service, least):
    totals = {"count": 1000, "mean_pay": 5e4, "mean_age": age, "mean_service": service}
    rows = generic_census(ActiveTotals(**totals, least_service=least), occupation)
    heads = np.array([row.count for row in rows])
    assert heads.sum() == approx(1000)
    assert heads @ [np.mean(row.cells, axis=0) for row in rows] / 1000 == approx([age, service])
    assert heads @ [row.pay for row in rows] == approx(5e7)
    assert min(row.service[0] for row in rows) == least
    totals = {"count": 500, "mean_pension": 2e4, "mean_age": age + 22, "fall_with_age": 0.01}
    rows = generic_census(RetireeTotals(**totals), occupation)
    assert sum(row.count * row.pension for row in rows) == approx(1e7)
    assert sum(row.count * np.mean(row.age) for row in rows) == approx(500 * (age + 22))


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("actives.mean_service", 36, "no census has mean_age = 45.6 and mean_service = 36"),
        ("actives.mean_pay", 51, "mean_pay = 51 is out of range"),
        ("actives.age", 40, "unknown key 'age'"),
        ("occupation", "teacher", "teachers"),
    ],
)
def test_impossible_totals_are_refused(key, value, message):
    with pytest.raises(olg.InputError, match=message):
        olg.load_economy("OK-TRS@2022", {f"{MEMBERS}.{key}": value})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["RI-ERS", "OK-ALL"])
def test_a_plan_is_saved_as_totals_and_loads_back(tmp_path, name):
    plan = olg.load_economy(name)
    text = economy_to_toml(pickle.loads(pickle.dumps(plan)))
    (tmp_path / "x.toml").write_text(text)
    again = olg.load_economy(tmp_path / "x.toml")
    assert (again, again.origins) == (plan, plan.origins)
    assert "mean_service" in text
    assert "\ntermination" not in text


def test_one_edit_replaces_a_default_and_its_origin_follows(tmp_path):
    plan, key = olg.load_economy("OK-PERS@2022"), f"{MEMBERS}.retirees.mean_age"
    assert plan.origins[key].kind == "default"
    assert "Check “Retirees: Mean age” first" in calibration_notes(plan)[0]
    older = olg.load_economy(plan, {key: 73.7})
    assert 1 - liability(older) / liability(plan) == approx(plan.origins[key].effect, abs=6e-4)
    text = plan_files()["OK-PERS"][2022].read_text()
    (tmp_path / "x.toml").write_text(text.replace("mean_age = 71.7,", "mean_age = 73.7,"))
    edited = olg.load_economy(tmp_path / "x.toml")
    for own in (older, edited, olg.load_economy(plan, {key: 71.7})):
        assert [name for name, origin in own.origins.items() if origin.kind == "yours"] == [key]
        assert own.grade is None
        assert "grade" not in codes(calibration_notes(own))
    assert edited.plan == older.plan
    own_rates = olg.load_economy(plan, {f"{MEMBERS}.termination": 0.05})
    assert own_rates.origins[f"{MEMBERS}.termination"].kind == "yours"
    assert own_rates.plan.groups[0].termination == 0.05


@pytest.mark.parametrize(
    ("typed", "hint"),
    [
        ("OK-PERZ", "Did you mean 'OK-PERS'"),
        ("ca-teachers", "Did you mean 'CA-STRS'"),
        ("CalSTRS", "Did you mean 'CA-STRS'"),
        ("TX_TRS", "Did you mean 'TX-TRS'"),
        ("TZ-TRS", "olg plans"),
        ("TX-TRS@23", "TX-TRS@2022 or TX-TRS@2024"),
    ],
)
def test_a_near_miss_gets_a_suggestion(typed, hint):
    with pytest.raises(olg.InputError, match=hint):
        olg.load_economy(typed)


def test_new_jersey_values_no_cola_and_says_why(few_paths):
    ended = olg.cost("NJ-TPAF", "end-cola").summary
    assert ended["reform"]["liability"] == ended["baseline"]["liability"]
    assert all(x in " ".join(ended["notes"]) for x in ("since 2011", "grade is A"))
    restored = apply(olg.load_economy("NJ-TPAF"), olg.load_reform("restore-cola"))
    assert 1.12 < liability(restored) / ended["baseline"]["liability"] < 1.25


def test_the_papers_states_say_where_indexation_is_a_what_if(economy):
    assert "no automatic COLA" in (note := calibration_notes(olg.load_economy("NJ"))[0])
    assert note.endswith("use NJ-TPAF, NJ-PERS, NJ-PFRS or NJ-ALL.")
    assert "at most 1.0% a year" in calibration_notes(olg.load_economy("SC"))[0]
    assert not calibration_notes(economy())
    assert "what-if" not in str(calibration_notes(olg.load_economy("OK@2010")))


def test_the_command_lists_and_copies_plans(run_olg, tmp_path):
    rows = json.loads(run_olg("plans", "oklahoma", "--json")[1])
    keys = {"name", "state", "ppd_id", "year", "grade", "reported_liability", "unfitted_liability"}
    assert len(rows) == 5
    assert keys <= set(rows[0])
    assert run_olg("plans", "OK-PERS", "--out", tmp_path)[0] == 0
    assert olg.load_economy(tmp_path / "OK-PERS.toml") == olg.load_economy("OK-PERS")
    assert "default: typical of state plans" in run_olg("show", "OK-PERS@2022")[1]
    assert run_olg("plans", "OZ")[0] == 2


def test_plans_are_built_from_a_users_download(plans, save, run_olg, tmp_path):
    plans.loc[(903, 2019), "PlanName"] = plans.loc[(903, 2028), "PlanName"] = '../"City" 😀'
    command = ("calibrate", "--plans", "--ppd", save(plans), "--year", 2019, "--plan", 903)
    status, printed, notes = run_olg(*command, "--out", tmp_path / "d", "--json")
    assert (status, json.loads(printed)["files"]) == (0, [str(tmp_path / "d" / "OK-CITY.toml")])
    assert all(text in notes for text in ("local plan", "COLA is not known", "lacks PlanType"))
    city = olg.load_economy(path := tmp_path / "d" / "OK-CITY.toml")
    assert (city.plan.assets, city.plan.discount_rate) == (9e9, 0.067)
    assert liability(city) == approx(10e9, rel=2e-4)
    assert city.calibration.unfitted["normal_cost_rate"] == approx(0.11, abs=1e-3)
    assert city.origins[f"{MEMBERS}.tiers.all.multiplier"].kind == "fitted"
    path.write_text(edited := path.read_text() + "# mine\n")
    run_olg(*command, "--out", tmp_path / "d")
    assert edited in [file.read_text() for file in (tmp_path / "d").rglob("*.toml")]


@pytest.mark.parametrize(("closing", "first_outside"), [(2012, 2013), (None, 2020), (2024, None)])
def test_a_closed_plan_runs_off(plans, save, closing, first_outside):
    plans.loc[903, "PlanClosed"] = 1
    plans.loc[903, "PlanYearClosed"] = closing
    city = calibrate_plans(save(plans), 2019, plans=903).economies["OK-PRAIRIE-CITY"]
    ahead = valuation(city, 55)
    assert ahead.liability[0, 0] == approx(10e9, rel=2e-4)
    assert city.calibration.unfitted["normal_cost_rate"] == approx(0.11, abs=2e-3)
    if first_outside is None:  # it was still open in 2019
        assert ahead.normal_cost_rate[55] > 0.08
    else:
        assert city.plan.groups[0].tiers[-1].hired_from == first_outside
        assert ahead.normal_cost_rate[55] == approx(0, abs=1e-4)
        assert ahead.liability[0, 55] < 0.5 * ahead.liability[0, 0]


@pytest.mark.parametrize(("name", "when"), [("OK-PERS", 2021), ("OK-PERS", 2022), ("TX-TRS", 2023)])
def test_a_return_that_the_assets_already_include_is_refused(run_olg, name, when):
    status, _, error = run_olg("plans", name, "--year", 2025, "--returns", f"{when}=0.3")
    assert status == 2
    assert f"return of {when}" in error


def test_a_return_is_refused_where_the_download_has_the_assets(plans, save):
    plans.loc[(901, 2020), "ActLiabilities_GASB"] = 30e6
    with pytest.raises(olg.InputError, match="return of 2020"):
        calibrate_plans(save(plans), 2020, plans=901, returns={2020: 0.3})


def test_a_repeated_liability_is_rolled_forward_and_a_bad_plan_left_out(plans, save):
    plans.loc[(901, 2020), "ActLiabilities_GASB"] = 30e6
    plans.loc[902, "payroll"] = 2e3
    result = calibrate_plans(save(plans), 2020, plans=[901, 902])
    teachers = result.economies["OK-PRAIRIE-TEACHERS"]
    assert teachers.calibration.rolled.valuation_year == 2019
    assert teachers.plan.assets == approx(21e9 * 1.03)
    assert "payroll in thousands" in result.failures["OK-PRAIRIE-TROOPERS"]
