import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import olg
from benchmarks.accuracy import worst_share
from olg.law.trust import Permission, permitted
from olg.notes import codes
from olg.readers.loading import parse_settings
from olg.studies.evaluation.pricing import price
from olg.welfare.accuracy import LEVELS, RUNGS, Rung
from olg.welfare.baseline import SolvedEconomy
from olg.welfare.bill import Bill
from olg.welfare.regime import fund_states
from tests.fine_answers import CASES, HARD_ECONOMIES, RULES_WITH_MEMORY, standard_and_fine
from tests.solved import priced, row_of, solved, solved_alone

EXPECTED = json.loads((Path(__file__).parents[1] / "data/expected.json").read_text())
SECTORS = ("public", "private")
STANDARD = LEVELS["standard"]
CLOSE = ("close_plan", {"dc_rate": 0.05})
QUICK = {"retirement__annuity": "proportional"}  # permanent income is then no state
FREEZE = ("freeze_cola", {"applies_to": "all_retirees"})


def assert_close(found, wanted, keys=("welfare_pct_by_age",)):
    """The tolerances that standard accuracy promises."""
    for group, gain in wanted["welfare_pct"].items():
        assert abs(found["welfare_pct"][group] - gain) <= 0.003 + 0.02 * abs(gain), group
    for key in keys:
        for sector, floor in zip(SECTORS, (0.015, 0.003), strict=True):
            for age, gain in wanted[key][sector].items():
                allowed = floor + 0.02 * abs(gain)
                assert abs(found[key][sector][age] - gain) <= allowed, (sector, age)


@pytest.fixture(scope="module")
def baseline(economy):
    """For what holds on any grids."""
    return solved(economy(), "draft")


@pytest.mark.parametrize("case", EXPECTED)
def test_the_benchmark_economy(case, data):
    name, *words = case.split()
    economy = olg.load_economy(data / "economy.toml", parse_settings(words[1:]))
    found = priced(economy, data / f"{name}.toml").summary
    for regime in ("baseline", "reform"):
        for figure, value in EXPECTED[case][regime].items():
            assert found[regime][figure] == pytest.approx(value, rel=1e-6)
    assert_close(found, EXPECTED[case])
    assert list(found["welfare_pct_by_age"]["public"]) == [str(age) for age in range(20, 65)]
    assert found["diagnostics"]["clean"]


def test_an_empty_reform_gives_exactly_zero(baseline, reform):
    result = priced(baseline.economy, reform(), "draft")
    for table in (result.welfare, result.cohorts, result.wage_levels, result.decomposition):
        assert (table["gain_pct"] == 0).all()
    assert (result.generations[["dollars", "market_dollars"]] == 0).all(axis=None)


@pytest.mark.parametrize("state", HARD_ECONOMIES)
def test_standard_accuracy_holds_on_hard_economies(state):
    share, figure = worst_share(*standard_and_fine(state))
    assert share <= 1, figure
    assert CASES[state].evaluation().summary["diagnostics"]["clean"]


@pytest.mark.parametrize("unit", [1e-3, 37.0])
def test_the_unit_of_money_does_not_matter(economy, reform, unit):
    in_dollars = economy(preferences__risk_aversion=5)
    rescaled = economy(
        preferences__risk_aversion=5,
        wages__profile=[unit * wage for wage in in_dollars.wages.profile],
        plan__benefit=unit * 24000,
        social_security__public=unit * 16000,
        social_security__private=unit * 16000,
    )
    found, wanted = (
        priced(each, reform(CLOSE, FREEZE), "draft") for each in (rescaled, in_dollars)
    )
    assert found.cohorts["gain_pct"].to_numpy() == pytest.approx(
        wanted.cohorts["gain_pct"], abs=1e-7
    )
    dollars = unit * wanted.generations["dollars"]
    assert found.generations["dollars"].to_numpy() == pytest.approx(dollars, rel=1e-6)


def test_counting_everyone_leaves_the_workers_figures_alone(baseline, reform):
    alone = priced(baseline.economy, reform(CLOSE), "draft", everyone=False).summary
    together = priced(baseline.economy, reform(CLOSE), "draft").summary
    # Other people's needs may bring finer grids, so either may be the surer.
    for sector in SECTORS:
        for age, gain in alone["welfare_pct_by_age"][sector].items():
            name = f"welfare_pct_by_age.{sector}.{age}"
            error = max(each["estimated_error"][name] for each in (alone, together))
            assert abs(gain - together["welfare_pct_by_age"][sector][age]) <= min(error, 0.003)
    assert "retirees" not in alone["welfare_pct"]


def test_earlier_reforms_leave_no_trace_in_a_baseline(baseline, reform):
    first = priced(baseline.economy, reform(FREEZE), "draft").summary
    price(baseline, reform(CLOSE))
    assert price(baseline, reform(FREEZE)).summary == first


def test_entrants_paid_the_same_in_both_sectors_fare_the_same(economy, reform):
    alike = economy(wages__public_ratio=1.0)
    baseline = solved(alike, "draft")
    bill = Bill(baseline, baseline.regime_under(reform(("close_plan", {"dc_rate": 0.0}))))
    rung = bill.after.outlook.rung
    fund = fund_states(bill.after.lattice)
    for date in (1, 21, 45):
        rows = [row_of(bill.people, sector, date=date) for sector in SECTORS]
        cohort = baseline.cohort(bill.was[rows[1]], baseline.setting(1, rung))
        public, private = (cohort.by_node(bill.career(row), fund) for row in rows)
        assert public == pytest.approx(private, rel=1e-5)


def test_a_dc_contribution_is_pay(economy, reform):
    """With no retirement income left, scaling take-home pay scales welfare one for one."""
    bare = economy(social_security__public=0, plan__equity_share=0, plan__benefit=100)
    baseline = solved(bare, "draft")
    laws = (baseline.regime_under(reform(("close_plan", {"dc_rate": r}))) for r in (0.0, 0.05))
    bills = [Bill(baseline, law) for law in laws]
    none, some = (solved_alone(bill, row_of(bill.people, "public", date=45), 1) for bill in bills)
    old_tax, new_tax = (bill.after.lattice.mean_tax[45] for bill in bills)
    assert np.exp(some - none) == pytest.approx((1.05 - new_tax) / (1 - old_tax), rel=1e-4)


def test_closing_a_share_of_the_plan_averages_two_kinds_of_entrant(baseline, reform):
    whole = priced(baseline.economy, reform(CLOSE), "draft").summary
    half = price(baseline, reform(("close_plan", {"dc_rate": 0.05, "share": 0.5}))).summary
    gain = half["welfare_pct_by_entry_year"]["public"]["20"]
    assert gain == pytest.approx(whole["welfare_pct_by_entry_year"]["public"]["20"] / 2, rel=0.03)


def test_the_oldest_retirees_lose_nothing_and_dollars_match_a_sure_cut(baseline, reform):
    result = priced(baseline.economy, reform(FREEZE), "draft")
    retirees = result.cohorts.query("generation == 'retirees'").set_index(["sector", "age"])
    assert (retirees.loc["private", "gain_pct"] == 0).all()
    assert retirees.loc[("public", 99), "gain_pct"] == 0
    # At 98 the loss is one missed raise, worth no more than its value at the safe rate.
    missed = 24000 * (1 - 1 / 1.016) / 1.02
    assert 0.5 * missed < -retirees.loc[("public", 98), "dollars_per_person"] < missed


def test_the_decomposition_names_the_causes(baseline, reform):
    raise_pay = ("change_public_wages", {"change": 0.02})
    for levers, public_causes in (
        ([FREEZE], {"benefits"}),
        ([raise_pay], {"pay"}),
        ([CLOSE], set()),
        ([FREEZE, raise_pay], {"benefits", "pay"}),
    ):
        accuracy = "standard" if len(public_causes) > 1 else "draft"
        found = priced(baseline.economy, reform(*levers), accuracy).summary
        for sector, causes in (("public", public_causes), ("private", set())):
            parts = found["decomposition"][sector]
            assert sum(parts.values()) == pytest.approx(found["welfare_pct"][sector], abs=1e-12)
            assert {cause for cause in ("benefits", "pay") if parts[cause]} == causes
            assert abs(parts["interaction"]) < 0.03 * max(map(abs, parts.values()))


def test_a_fund_without_stocks_has_no_tax_risk(economy, reform):
    found = priced(economy(**QUICK, plan__equity_share=0), reform(CLOSE, FREEZE), "draft").summary
    for sector in SECTORS:
        assert found["decomposition"][sector]["tax_risk"] == pytest.approx(0, abs=1e-9)
        assert abs(found["decomposition"][sector]["tax_level"]) > 0.01


def test_a_safe_bond_invested_safely_adds_no_market_value(economy, reform):
    baseline = solved(economy(**QUICK, plan__equity_share=0), "draft")
    fair, dear = (
        price(baseline, reform(("issue_bond", {"amount": 2e9, "spread": spread})))
        for spread in (0.0, 0.01)
    )
    before, after = fair.summary["baseline"], fair.summary["reform"]
    assert after["assets"] == pytest.approx(before["assets"] + 2e9)
    assert after["market_debt"] == pytest.approx(before["market_debt"], abs=1)
    payment = 2e9 * 0.03 / (1 - 1.03**-20)
    cost = payment * (1 - 1.02**-20) / 0.02 - 2e9
    assert dear.summary["reform"]["market_debt"] - before["market_debt"] == pytest.approx(cost)
    assert dear["market_value"]["lenders"] == pytest.approx(cost)
    assert dear["market_value"]["total"] == pytest.approx(0, abs=1e-6 * cost)


def test_paying_less_than_the_arc_helps_today_and_hurts_later(baseline, reform):
    found = price(baseline, reform(("set_commitment", {"commitment": 0.5}))).summary
    assert found["welfare_pct"]["private"] > 0.1
    assert found["welfare_pct_by_entry_year"]["private"]["45"] < -0.1
    assert found["left_to_later_generations"] < -1e8
    assert found["reform"]["market_debt_left"] > found["baseline"]["market_debt_left"]


@pytest.mark.parametrize("risk_aversion", [0.5, 1, 2.7, 30])
@pytest.mark.parametrize("annuity", ["flat", "proportional"])
def test_any_risk_aversion_solves(economy, reform, risk_aversion, annuity):
    tastes = economy(preferences__risk_aversion=risk_aversion, retirement__annuity=annuity)
    result = olg.evaluate(tastes, reform(CLOSE, FREEZE), workers_only=True)
    assert result.summary["diagnostics"]["clean"]
    assert result.summary["welfare_pct"]["public"] < 0 < result.summary["welfare_pct"]["private"]


def test_check_reports_the_gap_to_the_next_level(economy, reform):
    quick = economy(**QUICK)
    checked = olg.evaluate(quick, reform(FREEZE), accuracy="draft", workers_only=True, check=True)
    finer = priced(quick, reform(FREEZE), "fine", everyone=False).summary["welfare_pct"]["public"]
    gap = abs(checked.summary["welfare_pct"]["public"] - finer)
    assert checked.summary["numerical_error"]["welfare_pct.public"] == gap > 0


def test_diagnostics_fail_on_grids_that_are_too_coarse(economy, reform, monkeypatch):
    resolution, lives, lattice = RUNGS[1]
    lattice = replace(lattice, points=12, asset_knots=2)
    crude = Rung(replace(resolution, wealth_points=6), lives, lattice)
    # No grid has fewer than eight points, so they are kept from the poor, who need them.
    monkeypatch.setattr("olg.household.model._AT_WORK", (1.0, 300.0))
    for module in ("accuracy", "baseline", "regime"):
        monkeypatch.setattr(f"olg.welfare.{module}.RUNGS", (crude,) * len(RUNGS))
    quick = economy(**QUICK)
    result = price(SolvedEconomy(quick, STANDARD, everyone=False), reform(CLOSE))
    failed = set(result.diagnostics.query("not passed")["check"])
    assert {"euler_error_mean", "lattice_tax_gap"} <= failed
    assert "checks_failed" in codes(result.notes)


def test_a_tax_that_takes_the_whole_wage_is_named(economy, reform):
    ruinous = economy(plan__benefit=800_000, plan__funded_ratio=0.1, demography__public_share=0.5)
    with pytest.raises(olg.SolveError, match="whole wage"):
        olg.evaluate(ruinous, reform(), accuracy="draft")


def test_a_rule_whose_memory_does_nothing_matches_the_plain_rule(economy, reform):
    source = (
        "import numpy as np\n"
        "from olg.funding import Payment, Rule\n"
        "class Idle(Rule):\n"
        "    def initial_state(self, plan, paths):\n"
        "        return np.zeros((1, paths))\n"
        "    def decide(self, v, memory):\n"
        "        r = v.plan.discount_rate\n"
        "        arc = v.normal_cost + (v.liability - v.assets) * r / (1 - (1 + r) ** -20)\n"
        "        return Payment(0.6 * arc, v.assets[None])\n"
    )
    baseline = SolvedEconomy(economy(**QUICK, plan__funded_ratio=0.45), STANDARD, everyone=False)
    plain = price(baseline, reform(("set_commitment", {"commitment": 0.6}))).summary
    idle = reform(
        ("set_funding_policy", {"policy": "custom", "rule": "a.py:Idle", "rule_source": source})
    )
    with permitted(Permission(any_code=True)):
        assert baseline.regime_under(idle).fund.has_memory
        assert_close(price(baseline, idle).summary, plain)


@pytest.mark.parametrize("rule", RULES_WITH_MEMORY)
def test_doubling_the_lattice_hardly_moves_rules_with_memory(rule):
    usual, finer = standard_and_fine(rule)
    assert CASES[rule].evaluation().summary["diagnostics"]["clean"]
    for sector in SECTORS:
        gain = finer[f"welfare_pct.{sector}"]
        assert abs(usual[f"welfare_pct.{sector}"] - gain) < 0.003 + 0.05 * abs(gain)


def until(funded_ratio):
    return "freeze_cola", {"applies_to": "all_retirees", "until_funded_ratio": funded_ratio}


def test_a_cola_that_waits_for_ever_is_a_freeze(economy, reform):
    capped = economy(**QUICK, plan__refund_above=2.0)  # so that it is never five times funded
    waiting, frozen = (priced(capped, reform(lever)).summary for lever in (until(5), FREEZE))
    assert_close(waiting, frozen, ("welfare_pct_by_age", "welfare_pct_by_entry_year"))


def test_a_cola_that_never_waits_is_no_reform(economy, reform):
    waiting, unchanged = (
        priced(economy(), bill, "draft").summary for bill in (reform(until(0.0)), reform())
    )
    for key in ("welfare_pct", "welfare_pct_by_age", "welfare_pct_by_entry_year"):
        assert waiting[key] == unchanged[key]


def test_lattice_weights_sum_to_one(economy):
    for weights in solved(economy()).regime.lattice.transition:
        assert weights.sum(axis=2) == pytest.approx(np.ones(weights.shape[:2]), abs=1e-8)


def test_a_pure_transfer_leaves_nothing_over_after_compensation(baseline, reform):
    result = price(baseline, reform(("change_member_contribution", {"change": 0.01})))
    test = result["compensation"]
    assert test["winners_dollars"] == pytest.approx(-test["losers_dollars"], rel=0.04)


def test_the_cohorts_on_both_sides_of_a_cliff_are_solved_first(baseline):
    bill = Bill(baseline, baseline.regime)
    rows = bill.rows("private", ("entrants",))
    smooth = np.linspace(1, 2, rows.size)[:, None]
    assert bill.sample(rows, smooth).edges == (0, 44)
    assert bill.sample(rows, np.vstack([smooth[:19], -smooth[19:]])).edges == (0, 18, 19, 44)


def test_entrants_around_a_cliff_in_the_tax_are_solved():
    share, figure = worst_share(*standard_and_fine("cliff"))
    assert share <= 1, figure


@pytest.mark.parametrize("equity_sd", [0.0, 0.001, 0.01])
def test_nearly_riskless_stocks_solve_and_are_remarked_on(economy, reform, equity_sd):
    result = olg.evaluate(
        economy(**QUICK, markets__equity_sd=equity_sd), reform(CLOSE), accuracy="draft"
    )
    assert np.isfinite(result.cohorts["gain_pct"]).all()
    assert "no_market_values" in codes(result.notes)


def test_no_social_security_is_no_cause_for_alarm(economy, reform):
    bare = economy(social_security__private=0, social_security__public=0)
    assert olg.evaluate(bare, reform(CLOSE)).summary["diagnostics"]["clean"]
