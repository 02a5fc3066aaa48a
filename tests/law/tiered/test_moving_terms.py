"""Terms that move, in current law and under bills."""

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import olg
from olg import InputError, Reform, load_economy, load_reform
from olg.fund.build import finance
from olg.inflation import InflationRisk
from olg.law.apply import apply
from olg.law.cautions import lever_cautions
from olg.law.origins import term_origin
from olg.law.tiered import in_words
from olg.law.tiered.in_force import Member
from olg.law.tiered.moving_terms import Cola, MemberShare
from olg.law.tiered.no_change import idle_levers
from olg.raises import Limit, Outlook, RaiseRule
from olg.readers.loading import economy_to_toml
from olg.sampling import normal_quantiles
from tests.tiered_plans import (
    ECONOMY,
    INFLATION,
    YEAR,
    assert_same,
    benchmark,
    build,
    levers,
    value,
)

OUTLOOK = Outlook(INFLATION, 0.07)
ANNUITY = {"return_share": 1, "hurdle": 0.05, "floor": -0.1}
RHODE_ISLAND = {
    **{"inflation_share": 0.5, "inflation_bands": [[0.03, 0]]},
    **{"return_share": 0.5, "hurdle": 0.05, "return_part": [0, 0.02], "return_years": 5},
    "share_by_funded_ratio": [[0, 0.25], [0.8, 1]],
}
MARYLAND = {"inflation_share": 1, "cap_by_return": [[-1, 0.01], [0.068, 0.025]]}
STEPPED = {"inflation_share": 1, "cap_by_funded_ratio": [[0.5, 0], [0.7, 0.01], [0.9, 0.025]]}
HALF = {"of_amortization": 0.5, "least": -0.02, "most": 0.04}
FREEZE = {"lever": "freeze_cola", "applies_to": "all_retirees"}
CHANGE = {"lever": "change_cola", "applies_to": "everyone"}
AMEND = {"lever": "amend", "applies_to": "everyone"}


def terms(tier, *bill, hired=2000, year=2030):
    plan = build(benchmark(tier), *bill)
    return next(plan.timeline(plan.groups[0], OUTLOOK).history(Member(hired, hired - 30), [year]))


@pytest.mark.parametrize(
    ("cola", "states", "raises", "assumed"),
    [
        (ANNUITY, (0.025, [-0.2, 0.03, 0.2], 1), [-0.1, -0.02, 0.15], 0.02),
        (ANNUITY | {"hurdle": 0.08, "never_below_first": True}, (0, [0.07], 1), [-0.01], 0),
        (MARYLAND, ([0.04, 0.04, 0.005], [0.067, 0.068, 0.1], 1), [0.01, 0.025, 0.005], 0.025),
        (STEPPED, (0.03, 0, [0.1, 0.7, 0.89, 2]), [0, 0.01, 0.01, 0.025], 0.025),
        (RHODE_ISLAND, (0.08, [0, 0.2, 0.2], [1, 1, 0.79]), [0.015, 0.035, 0.00875], 0.0225),
    ],
)
def test_raises_are_the_statutes(cola, states, raises, assumed):
    rule = Cola(**cola).rule(OUTLOOK)
    assert rule.granted(*states) == approx(raises)
    assert rule.assumed == approx(assumed)


@pytest.mark.parametrize("cola", [ANNUITY, MARYLAND, STEPPED, RHODE_ISLAND])
def test_a_raises_mean_over_inflation_is_that_of_many_draws(cola):
    rule = Cola(**cola).rule(OUTLOOK).phased_in(RaiseRule.fixed(0.02), 0.7)
    rule = rule.limited(Limit("of_inflation", 0.8, 0.5), INFLATION)
    rule = rule.limited(Limit("at_least", 0.008), INFLATION)
    prices = InflationRisk(INFLATION, 0.02)
    draws = INFLATION + 0.02 * normal_quantiles(4000)[:, None]
    funded = np.array([0.5, 0.75, 1.0])
    exact = rule.granted(draws, 0.08, funded).mean(axis=0)
    # One that follows returns has few nodes, since each path needs them.
    error = 2e-4 if rule.follows_returns else 1e-6
    assert prices.mean_raise(rule, 1, 0.08, funded) == approx(exact, abs=error)


def test_a_rule_that_cannot_move_is_fixed():
    never_binds = Cola(rate=0.02, cap_by_funded_ratio=[[0, 0.02], [1, 0.03]])
    assert never_binds.rule(OUTLOOK) == RaiseRule.fixed(0.02)
    assert MemberShare(of_amortization=0.5, most=0).rule(0.06) is None


@pytest.mark.parametrize(
    ("lever", "raises"),
    [
        (CHANGE | {"at_most": 0.01}, [-0.05, 0.01, 0.01]),
        (CHANGE | {"at_least": 0}, [0, 0.02, 0.1]),
        (CHANGE | {"at_least": 0.03}, [0.03, 0.03, 0.1]),
        (FREEZE, [0, 0, 0]),
        (FREEZE | {"years": 2}, [-0.05, 0.02, 0.1]),
        (FREEZE | {"indexation": 0.5}, [-0.05, 0.0125, 0.0125]),
        (FREEZE | {"share_of_raise": 0.25}, [-0.05, 0.005, 0.025]),
        (
            AMEND | {"cola": {"rate": 0.03}, "start": 2030, "phase_in_years": 2},
            [-0.01, 0.025, 0.065],
        ),
    ],
)
def test_a_bill_limits_each_raise_and_the_assumed_one(lever, raises):
    after = terms({"cola": ANNUITY}, lever)
    assert after.raise_rule.granted(INFLATION, [0, 0.07, 0.15]) == approx(raises)
    assert after.raise_rule.assumed == approx(raises[1]) == after.assumed_raise


@pytest.mark.parametrize("hurdle", [0.05, 0.08])
def test_the_actuary_values_the_assumed_raise_even_if_it_is_a_cut(hurdle):
    moving = value(benchmark({"cola": ANNUITY | {"hurdle": hurdle}}), horizon=2)
    assert_same(
        moving, value(benchmark({"cola": {"rate": 0.07 - hurdle, "floor": -0.1}}), horizon=2)
    )
    is_dearer = moving.liability[0, 0] > value(benchmark({"cola": {}}), horizon=2).liability[0, 0]
    assert is_dearer == (hurdle < 0.07)


@pytest.mark.parametrize(
    ("tier", "lever", "is_idle"),
    [
        ({"cola": ANNUITY}, AMEND | {"cola": ANNUITY}, True),
        ({"cola": ANNUITY}, AMEND | {"cola": {"rate": 0.02}}, False),
        ({"cola": ANNUITY}, CHANGE | {"at_most": 0.05}, False),
        ({"cola": ANNUITY | {"cap": 0.04}}, CHANGE | {"at_most": 0.05}, True),
        ({"cola": ANNUITY | {"assumed": 0}}, FREEZE, False),
        ({"cola": {"inflation_share": 1}}, CHANGE | {"at_most": 0.05}, False),
        ({"cola": {"rate": 0.02}}, CHANGE | {"whole_at_funded_ratio": 0.7}, True),
        ({"member_share": HALF}, AMEND | {"member_share": HALF}, True),
        ({"member_share": HALF}, AMEND | {"member_share": {}}, False),
    ],
)
def test_a_lever_is_idle_only_if_no_raise_or_rate_can_differ(tier, lever, is_idle):
    notes = idle_levers(build(benchmark(tier)), levers(lever), YEAR, INFLATION, inflation_sd=0.01)
    assert bool(notes) == is_idle


def test_members_share_in_steps_and_are_never_paid_to_work():
    phased = AMEND | {"member_share": HALF, "start": 2030, "phase_in_years": 2}
    assert terms({}, phased).share_rule.added(np.array([-1, 0.04, 1])) == approx(
        [-0.01, 0.01, 0.02]
    )
    assert terms({"member_rate": 0.01, "member_share": HALF}).share_rule.added(-1) == -0.01
    closed = terms({"member_share": HALF}, {"lever": "close_plan"}, hired=2028)
    assert closed.share_rule is None


@pytest.mark.parametrize(
    ("tier", "words"),
    [
        ({"cola": {"hurdle": 0.05}}, "hurdle needs return_share"),
        ({"cola": {"return_years": 5}}, "return_years needs return_share"),
        ({"cola": ANNUITY | {"return_years": 21}}, "return_years.*20"),
        ({"cola": {"cap_by_funded_ratio": [[0.8, 0.02], [0.7, 0.01]]}}, "rising funded ratio"),
        ({"cola": {"cap_by_funded_ratio": [[80, 0.02]]}}, "funded ratio from 0 to 5"),
        ({"cola": ANNUITY | {"return_part": [0.02, 0]}}, "least first"),
        ({"member_share": HALF | {"least": 0.05}}, "least = 0.05 is more than most"),
        ({"member_share": {"least": 0.01}}, "need of_amortization"),
    ],
)
def test_senseless_terms_are_refused_by_name(tier, words):
    with pytest.raises(InputError, match=words):
        build(benchmark(tier))


def test_a_setting_reaches_one_key_of_a_cola_down_to_its_limiting_case():
    def cola(**keys):
        settings = {f"amend.cola.{name}": value for name, value in keys.items()}
        return load_reform("variable-annuity", settings).levers[0].cola

    assert (cola(hurdle=0.04).hurdle, cola(hurdle=0.04).return_years) == (0.04, 5)
    assert cola(return_share=0, rate=0.01).rule(OUTLOOK) == RaiseRule.fixed(0.01)
    with pytest.raises(InputError, match="hurdle needs return_share"):
        load_reform("funded-cola", {"amend.cola.hurdle": 0.05})


def test_an_empty_file_is_no_bill(tmp_path):
    (tmp_path / "bill.toml").write_text("# to come")
    with pytest.raises(InputError, match="is empty"):
        load_reform(tmp_path / "bill.toml")


def test_the_words_give_the_formula():
    unfunded = terms({"cola": {"rate": 0.02, "assumed": 0}})
    assert in_words.cola(unfunded, OUTLOOK) == "2% a year (though the actuary assumes 0%)"
    assert in_words.cola(terms({"cola": RHODE_ISLAND}), OUTLOOK) == (
        "2.25% a year, as assumed (50% of inflation, but 0% of any above 3% plus 50% of the fund's "
        "5-year mean return above 5%, counting from 0% to 2%, with inflation at 2.5%; of that, 25% "
        "below 80% funded, then 100% from 80%)"
    )


def test_the_law_under_such_a_bill_is_saved_whole(tmp_path):
    bill = [
        AMEND | {"cola": RHODE_ISLAND, "member_share": HALF},
        {"lever": "set_funding_policy", "policy": "fixed_rate", "rate": 0.1, "catch_up": 0.1}
        | {"adjustment": {"employer_step": 0.005}, "smoothing_years": 5},
    ]
    amended = apply(ECONOMY, Reform(levers=bill))
    (tmp_path / "law.toml").write_text(economy_to_toml(amended), encoding="utf-8")
    assert load_economy(tmp_path / "law.toml") == amended


def test_easing_a_trigger_keeps_what_is_paid_meanwhile():
    ease = FREEZE | {"until_funded_ratio": 0.75}
    rule = terms({"cola": RHODE_ISLAND}, ease).raise_rule
    assert rule.granted(*OUTLOOK, [0.7, 0.76]) == approx([0.0225 / 4, 0.0225])
    assert terms({"cola": RHODE_ISLAND}, ease | {"share_of_raise": 0}).assumed_raise == 0

    freeze = {"indexation": 0.2, "until_funded_ratio": 0.8}
    waiting = benchmark() | {
        "changes": [{"start": 2013, "applies_to": "everyone", "freeze": freeze}]
    }
    exempt = {
        "start": 2020,
        "applies_to": "retirees",
        "retired_before": 2012,
        "cola": {"rate": 0.02},
    }
    waiting["changes"].append(exempt)
    before, after = (value(waiting, *bill, horizon=2) for bill in ([], [ease]))
    assert_same(before, after)
    assert after.awaited_funded_ratio == 0.75
    assert not idle_levers(build(waiting), levers(ease), YEAR, INFLATION)


def test_a_freeze_whose_ratio_is_met_at_once_is_no_freeze():
    frozen = apply(ECONOMY, Reform(levers=[FREEZE | {"until_funded_ratio": 0.3}]))
    financed = finance(frozen, 2)
    assert financed.fund.same_as(finance(ECONOMY, 2).fund)
    assert_same(value(financed.law.plan, horizon=2), value(ECONOMY.plan, horizon=2))


def test_a_note_says_when_a_freeze_covers_a_cohorts_new_cola():
    bill = Reform(
        levers=[FREEZE | {"years": 5}, AMEND | {"cola": {"rate": 0.03}, "retired_before": 2000}]
    )
    notes = lever_cautions(ECONOMY, bill, apply(ECONOMY, bill))
    assert [note.code for note in notes] == ["freeze_covers_new_cola"]


@pytest.mark.parametrize("name", ["dc-for-new-hires", "hybrid-tier", "cash-balance"])
@pytest.mark.parametrize(("fund", "account"), [(0.14, 0), (0.01, 0), (0.04, 0.05)])
def test_the_shipped_tiers_keep_what_a_hire_pays(name, fund, account):
    lever = load_reform(name).levers[0].model_dump(exclude_none=True)
    tier = terms({"member_rate": fund, "dc_member_rate": account}, lever, hired=2028).tier
    assert tier.member_rate + tier.dc_member_rate == approx(fund + account)
    to_fund = {"dc-for-new-hires": 0, "hybrid-tier": min(0.03, fund + account)}
    assert tier.member_rate == approx(to_fund.get(name, fund + account))


def test_an_account_takes_the_mean_of_bands_unless_it_is_given_a_rate():
    banded = {"member_rate": 0.03, "member_rate_bands": [[1000, 0.05]]}
    lever = load_reform("dc-for-new-hires").levers[0].model_dump(exclude_none=True)
    assert terms(banded, lever, hired=2028).tier.dc_member_rate == 0.05
    assert terms(banded, lever | {"dc_member_rate": 0.02}, hired=2028).tier.dc_member_rate == 0.02


def test_a_terms_origin_is_the_change_that_reached_it_by_another_name():
    economy = load_economy("RI-ERS@2022")
    group = economy.plan.groups[0]
    tier = group.tiers[0]
    change = {"start": 2020, "tiers": [tier.also_called[0]], "vesting_years": 9}
    plan = build(dict(economy.plan) | {"changes": (*economy.plan.changes, change)})
    origins = [
        term_origin(law, "vesting_years", group.name, tier.name)
        for law in (economy, economy.model_copy(update={"plan": plan}))
    ]
    assert origins[0] != origins[1]
    assert origins[1].standing == "inferred"


def test_another_rate_values_the_same_flows_but_a_bills_rate_moves_the_assumed_raise():
    economy = apply(ECONOMY, Reform(levers=[AMEND | {"cola": ANNUITY}]))
    lowered = economy.plan.model_copy(update={"discount_rate": 0.05})
    plans = economy.plan, economy.valued_at(0.05).plan, lowered
    own, same, lower = (value(plan, horizon=2).benefits for plan in plans)
    assert same == approx(own)
    assert lower[0, 2] < 0.97 * own[0, 2]


@pytest.mark.usefixtures("few_paths")
def test_easing_rhode_islands_trigger_costs_and_is_worded_so():
    bill = Reform(levers=[FREEZE | {"until_funded_ratio": 0.75, "start": 2025}])
    note = olg.cost("RI-ERS@2022", bill).summary
    assert note["provisions"][0]["total_employer_cost"] > 0
    (words,) = note["first_page"]["bill"]
    assert "paid in full once the plan is 75% funded" in words["does"]
    assert "100% from 75%; otherwise the same" in words["terms"][0]


@pytest.mark.usefixtures("few_paths")
def test_such_a_freeze_costs_nothing_at_market_prices_on_any_basis():
    economy = ECONOMY.model_copy(update={"plan": build(benchmark({"cola": ANNUITY}))})
    note = olg.cost(economy, Reform(levers=[FREEZE | {"until_funded_ratio": 0.7}]))
    assert "cola_never_suspended" in note.summary["note_codes"]
    bases = [row["liability"] for row in note.summary["by_basis"]]
    assert bases[1::2] == approx(bases[::2])
    at_market = note.tables["market_value"]
    assert at_market["reform"].tolist() == approx(at_market["baseline"].tolist())
    assert any("neither adds" in text for text in note.summary["first_page"]["findings"])
