import json
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from pytest import approx  # noqa: PT013

import olg
from olg.law.apply import apply
from olg.law.funding import POLICIES
from olg.readers.loading import economy_to_toml, reform_to_toml
from olg.studies.cost.projection import CurrentLaw
from tests.tiered_plans import BENCHMARK, ECONOMY

pytestmark = pytest.mark.usefixtures("blank_figures", "few_paths")

EXPECTED = json.loads((BENCHMARK / "expected-cost.json").read_text())
EXAMPLE = Path(__file__).parents[3] / "examples/own-plan"
BILLS = (
    *("restore-cola", "end-cola", "one-time-raise", "thirteenth-check"),
    *("dc-for-new-hires", "hybrid-tier", "cash-balance", "reopen-plan"),
)


def funded(policy="arc", **keys):
    return ECONOMY.model_copy(update={"funding": ECONOMY.funding.adopt(policy, keys)})


def cost(*levers, **funding):
    return olg.cost(funded(**funding), olg.Reform(levers=levers))


def projection(*levers, **funding):
    """A note's projection of the bill at the assumed return, without its other bases and risks."""
    economy = funded(**funding)
    return CurrentLaw(economy).project("assumed", apply(economy, olg.Reform(levers=levers)))


def by_year(*levers, **funding):
    return projection(*levers, **funding).by_year.set_index("fiscal_year")


def books(note, law="reform", basis="assumed"):
    rows = note.tables["by_year"].query("law == @law and basis == @basis")
    return rows.set_index("fiscal_year")


@pytest.mark.parametrize("name", EXPECTED)
def test_the_benchmark_through_the_command(run_olg, name):
    status, out, _ = run_olg("cost", BENCHMARK / "plan.toml", BENCHMARK / f"{name}.toml", "--json")
    assert status == 0
    for law, figures in EXPECTED[name].items():
        for key, wanted in figures.items():
            found = json.loads(out)[law][key]
            found = {part: found[part] for part in wanted} if isinstance(wanted, dict) else found
            assert found == approx(wanted, rel=1e-5), (law, key)


@pytest.mark.parametrize("policy", sorted(set(POLICIES) - {"custom", "reserve_fund"}))
def test_the_fund_has_the_plans_timing_under_every_rule(policy):
    note = cost(policy=policy)
    for basis, rate in (("assumed", 0.07), ("one_point_less", 0.06), ("safe", 1.02 * 1.025 - 1)):
        rows = books(note, basis=basis)
        paid = rows["employer_contributions"] + rows["member_contributions"]
        for balance, inflow in (("assets", paid), ("liability", rows["normal_cost"])):
            rolled = rows[balance] * (1 + rate) + (inflow - rows["benefits"]) * (1 + rate) ** 0.5
            assert rolled.to_numpy()[:-1] == approx(rows[balance].to_numpy()[1:], rel=1e-9, abs=1)


@pytest.mark.parametrize("period", ["closed", "layered"])
@pytest.mark.parametrize("method", ["level_dollar", "level_percent"])
def test_amortization_is_level_and_ends_on_time(method, period):
    found = projection(amortization_method=method, amortization_period=period)
    rows = found.by_year[:20]
    payment = rows["employer_contributions"] + rows["member_contributions"] - rows["normal_cost"]
    unit = 1.0 if method == "level_dollar" else rows["payroll"]
    assert (payment / unit).to_numpy() == approx((payment / unit).iloc[0])
    value = payment @ 1.07 ** -(np.arange(20) + 0.5)
    assert value == approx(found.figures["unfunded_liability"])
    assert found.figures["years_to_full_funding"] == 20


def test_the_rate_needed_funds_the_plan_in_thirty_years():
    needed = projection().figures["employer_rate_needed"]
    figures = cost(policy="fixed_rate", rate=needed).summary["reform"]
    assert (figures["employer_rate"], figures["years_to_full_funding"]) == (approx(needed), 30)
    assert figures["final_unfunded_liability"] == approx(0, abs=10)


def test_a_deposit_lowers_the_rate_needed_and_a_ramp_does_not():
    deposit = {"lever": "deposit", "amount": 1e8, "start": 2027}
    found = cost(deposit, {"lever": "ramp_contributions", "change": 0.01}).summary
    needed = found["reform"]["employer_rate_needed"]
    assert needed < found["baseline"]["employer_rate_needed"]
    figures = projection(deposit, policy="fixed_rate", rate=needed).figures
    assert figures["final_unfunded_liability"] == approx(0, abs=10)


def test_every_study_sees_a_fund_run_dry_while_its_returns_are_positive():
    note = cost(policy="fixed_rate", rate=0.01)
    rates = books(note)["employer_rate"]
    year = rates.index[rates > 0.01 + 1e-9][0]
    assert note.summary["reform"]["fiscal_year_dry"] == year
    assert (books(note)["assets"] >= 0).all()
    sure = {"markets.equity_sd": 0}
    study = olg.compare_funding(ECONOMY, ["fixed_rate:rate=0.01"], settings=sure, paths=100)
    assert study.risk["runs_dry"].tolist() == [1]
    stress = study.tables["stress"].query("scenario == 'assumed'")
    assert stress["year_dry"].tolist() == [year - ECONOMY.year] * 2


def test_a_bill_for_new_hires_shows_in_the_later_cost_of_benefits():
    note = cost({"lever": "close_plan", "dc_rate": 0.2})
    old, new = note.summary["baseline"], note.summary["reform"]
    assert new["normal_cost_rate"] == approx(old["normal_cost_rate"])
    left = new["member_contributions_by_year"]["2055"] / old["member_contributions_by_year"]["2055"]
    mixed = (1 - left) * 0.2 + left * old["final_benefit_cost_rate"]
    assert new["final_benefit_cost_rate"] == approx(mixed, abs=0.003)  # those left cost a bit more
    assert any("only a DC account" in text for text in note.notes)


def test_members_pay_on_top_of_a_fixed_rate_or_a_commitment():
    more = {"lever": "change_member_contribution", "change": 0.01}
    fixed = by_year(more, policy="fixed_rate", rate=0.15)
    assert fixed["employer_rate"].to_numpy()[:20] == approx(0.15)
    assert (fixed["member_contributions"] / fixed["payroll"]).to_numpy() == approx(0.07)
    half, whole = (projection(commitment=c).figures["employer_rate"] for c in (0.5, 1))
    assert half == approx(whole / 2)


def test_deposits_and_ramps_reach_the_fund_in_their_years():
    deposit = {"lever": "deposit", "amount": 1e8, "start": 2027, "years": 2}
    ramp = {
        "lever": "ramp_contributions",
        "employer_rate": 0.19,
        "start": 2030,
        "phase_in_years": 4,
    }
    note = cost(deposit, ramp, policy="fixed_rate", rate=0.15)
    old, new = books(note, "baseline"), books(note)
    extra = new["employer_contributions"] - old["employer_contributions"]
    assert extra.loc[2025:2029].tolist() == approx([0, 0, 1e8, 1e8, 0], abs=1)
    assert new["employer_rate"].loc[2030:2034].tolist() == approx([0.16, 0.17, 0.18, 0.19, 0.19])
    assert (new["assets"] - old["assets"])[2028] == approx(1e8 * 1.07**0.5)
    with pytest.raises(olg.InputError, match="rate in statute"):
        cost(ramp)


def test_a_cut_in_the_employers_rate_stops_at_zero_and_says_so():
    note = cost({"lever": "ramp_contributions", "change": -0.4}, policy="fixed_rate", rate=0.15)
    assert note.summary["reform"]["employer_rate"] == approx(0, abs=1e-12)
    assert any("never below zero" in text for text in note.summary["notes"])


def test_a_multiplier_for_everyone_passes_over_a_dc_tier():
    half = {"lever": "new_tier", "share": 0.5}
    tiers = half | {"name": "open"}, half | {"name": "dc", "multiplier": 0, "member_rate": 0}
    richer = {"lever": "amend", "applies_to": "new_hires", "multiplier": 0.03}
    tiers = tiers[0], tiers[1] | {"dc_employer_rate": 0.1}
    everyone, open_only, dc_only = (
        by_year(*tiers, richer | scope)["normal_cost"].to_numpy()
        for scope in ({}, {"tiers": ["open"]}, {"tiers": ["dc"]})
    )
    assert everyone == approx(open_only)
    assert dc_only[-1] > by_year(*tiers)["normal_cost"].iloc[-1]


def test_a_discount_rate_and_a_commitment_are_phased_in():
    glide = {"lever": "set_discount_rate", "rate": 0.06, "start": 2026, "phase_in_years": 2}
    note = cost(glide)
    old, low = books(note, "baseline"), books(note, "baseline", "one_point_less")
    liability = books(note)["liability"]
    assert (liability[2025], liability[2027]) == approx(
        (old["liability"][2025], low["liability"][2027])
    )
    assert old["liability"][2026] < liability[2026] < low["liability"][2026]
    ramp = {"lever": "set_commitment", "commitment": 1, "phase_in_years": 4}
    rates = cost(ramp, commitment=0.2).summary
    assert rates["reform"]["employer_rate"] == approx(2 * rates["baseline"]["employer_rate"])


def test_a_waiting_cola_resumes_when_the_fund_gets_there():
    freeze = {"lever": "freeze_cola", "applies_to": "all_retirees"}
    closed = {"amortization_period": "closed"}
    waiting = books(cost(freeze | {"until_funded_ratio": 0.95}, **closed))
    frozen = by_year(freeze, **closed)
    year = frozen.index[frozen["funded_ratio"] >= 0.95][0]
    assert waiting["benefits"].loc[:year].to_numpy() == approx(frozen["benefits"].loc[:year])
    assert waiting["benefits"][year + 1] > frozen["benefits"][year + 1]
    assert waiting["liability"][year] > 1.1 * frozen["liability"][year]


def test_provisions_add_up_and_files_join_into_one_bill():
    names = ["restore-cola", "thirteenth-check", "discount-rate-cut"]
    note = olg.cost(ECONOMY, names)
    old, new, parts = note.summary["baseline"], note.summary["reform"], note.tables["provisions"]
    assert parts["liability"].sum() == approx(new["liability"] - old["liability"])
    alone = olg.cost(ECONOMY, names[0]).summary["reform"]["liability"]
    assert parts["liability"][0] == approx(alone - old["liability"])
    assert olg.load_reform("+".join(names)) == olg.load_reform(names)
    for split in ("liability_by_status", "liability_by_tier"):
        assert sum(new[split].values()) == approx(new["liability"])


def test_without_risk_the_range_is_the_path_at_that_return():
    sure = {
        "markets.equity_sd": 0,
        "markets.inflation_sd": 0,
        "markets.equity_premium": 0,
        "plan.discount_rate": 1.02 * 1.025 - 1,
    }
    note = olg.cost(ECONOMY, "restore-cola", settings=sure)
    risk = note.tables["risk"].set_index(["figure", "law"])
    for figure in ("total_employer_cost", "final_unfunded_liability"):
        assert risk.loc[figure, "reform"].to_numpy() == approx(note.summary["reform"][figure])


@pytest.mark.parametrize(
    ("plan", "bill", "words"),
    [
        ("OK-PERS@2022", "end-cola", "terms” changes nothing"),
        (BENCHMARK / "plan.toml", "reopen-plan", "“Reopen the plan” changes nothing"),
        ("OK", "restore-cola", "fully indexed"),
        ("OK", "end-cola", "priced as “Freeze the COLA”"),
    ],
)
def test_a_bill_that_changes_nothing_or_is_stood_in_for_says_so(plan, bill, words):
    assert any(words in note for note in olg.cost(plan, bill).notes)


@pytest.mark.parametrize(
    ("settings", "lever", "words"),
    [
        ({}, {"lever": "deposit", "amount": 50}, "deposit of $50 is tiny"),
        ({}, {"lever": "raise_pensions", "share": 0.1, "start": 2060}, "starts in 2060"),
        (
            {"plan.groups.teachers.inactive_balances": 1e8},
            {"lever": "change_cola", "applies_to": "everyone", "at_least": 0.02},
            "known only by their balances",
        ),
    ],
)
def test_likely_slips_and_blind_spots_get_a_note(settings, lever, words):
    bill = olg.Reform(levers=[lever]) if lever else None
    assert words in " ".join(olg.cost(EXAMPLE / "plan.toml", bill, settings=settings).notes)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("tiers.from 2013.normal", [], "normal lists 0, but needs at least 1.$"),
        ("tiers.from 2013.normal", [{"age": 6}], "age = 6 is younger than any member"),
        ("mortality", [{"table": "PubT2010"}], r"Did you mean 'PubT-2010'\?$"),
    ],
)
def test_impossible_rules_are_refused_in_plain_words(key, value, words):
    with pytest.raises(olg.InputError, match=words):
        olg.load_economy(EXAMPLE / "plan.toml", {f"plan.groups.teachers.{key}": value})


def test_a_raise_on_the_papers_plan_scales_pensions_in_pay():
    lever = {"lever": "raise_pensions", "share": 0.03}
    found = olg.cost("OK", olg.Reform(levers=[lever])).summary
    old, new = (found[law]["liability_by_status"] for law in ("baseline", "reform"))
    assert (new["in_pay"], new["active"]) == approx((1.03 * old["in_pay"], old["active"]))


@pytest.mark.parametrize(
    ("lever", "cause"),
    [
        ({"lever": "reopen_plan"}, "the lever reopen_plan needs a plan with tiers"),
        ({"lever": "close_plan", "start": 2030}, "close_plan.start needs"),
        ({"lever": "raise_pensions", "share": 0.1, "from_age": 80}, "from_age needs"),
        ({"lever": "deposit", "amount": 1, "start": 2010}, "Give 2020 or later"),
    ],
)
def test_the_papers_plan_refuses_what_it_cannot_price(lever, cause):
    with pytest.raises(olg.InputError, match=cause):
        olg.cost("OK", olg.Reform(levers=[lever]))


@pytest.mark.parametrize("name", ["TX-TRS@2024", "FL-FRS@2022", "NC-TSERS@2016"])
def test_shipped_plans_are_fitted_openly(run_olg, name):
    fitted, plain = (
        json.loads(run_olg("show", name, "--json", *flag)[1]) for flag in ([], ["--unfitted"])
    )
    ours, raw = fitted["fit"][0], plain["fit"][0]
    assert (ours["figure"], ours["ratio"]) == ("liability", approx(1, abs=2e-4))
    assert 0.95 < raw["ratio"] < 0.99
    assert not any(row["targeted"] for row in plain["fit"])


def test_the_fitted_factors_are_shown(run_olg):
    assert "plan.fitted.pensions_in_pay" in run_olg("show", "GA-TRS@2022")[1]


def test_plans_and_bills_load_back_equal(tmp_path):
    for thing, text, load in (
        (olg.load_economy("NC-TSERS"), economy_to_toml, olg.load_economy),
        (olg.load_reform([*BILLS[:5], EXAMPLE / "bill.toml"]), reform_to_toml, olg.load_reform),
    ):
        (tmp_path / "x.toml").write_text(text(thing))
        assert load(tmp_path / "x.toml") == thing
        assert thing.format_version == 2


def test_a_tier_is_set_by_its_name():
    key = "plan.groups.teachers.tiers.new.multiplier"
    assert olg.load_economy(ECONOMY, {key: 0.01}).plan.groups[0].tiers[1].multiplier == 0.01
    with pytest.raises(olg.InputError, match="Did you mean 'new'"):
        olg.load_economy(ECONOMY, {key.replace("new", "neww"): 0.01})
    with pytest.raises(
        olg.InputError, match=r"plan\.groups \(item 1\) tiers \(item 2\) multiplier"
    ):
        olg.load_economy(ECONOMY, {key: 2})


def test_the_guide_from_files_to_a_workbook(run_olg, tmp_path, monkeypatch):
    files, out = [EXAMPLE / "plan.toml", EXAMPLE / "bill.toml"], tmp_path / "note"
    assert run_olg("cost", *files, "--out", out)[0] == 0
    assert run_olg("report", out, "--format", "xlsx")[0] == 0
    saved = olg.load(out)
    sheet = openpyxl.load_workbook(out / "report.xlsx")["valuation"]
    assert [sheet.cell(5, column).value for column in (2, 4)] == [
        "The bill",
        approx(saved.summary["reform"]["liability"]),
    ]
    monkeypatch.chdir(out)
    again = json.loads(run_olg(*shlex.split(saved.command)[1:], "--json")[1])
    assert again["reform"] == saved.summary["reform"]


def test_every_rule_and_stress_test_runs_on_a_tiered_plan():
    found = olg.compare_funding(ECONOMY, reform="hybrid-tier", paths=200, years=30)
    assert set(found.risk["policy"]) == set(POLICIES) - {"custom"}
    path = found.stress_by_year.query("policy == 'arc' and scenario == 'assumed'")
    rates = books(olg.cost(ECONOMY, "hybrid-tier"))["employer_rate"].to_numpy()
    adjusting, held = (
        rows["employer_rate"].to_numpy() for _, rows in path.groupby("contributions")
    )
    assert (adjusting, held) == (approx(rates[:31]), approx(rates[0]))


def test_a_plan_with_nobody_at_work_has_no_rates():
    note = olg.cost(ECONOMY, settings={"plan.groups.teachers.actives": []})
    assert note.summary["baseline"]["liability_by_status"]["active"] == 0
    assert note.to_json()["baseline"]["normal_cost_rate"] is None
