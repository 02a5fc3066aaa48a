"""A rate in law that catches up with the required one, or steps by itself."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from olg import InputError, load_economy, load_reform
from olg.law.apply import apply
from olg.law.bill_terms import provisions_of
from olg.studies.bill_words import in_words
from tests.fund.actuarial import EVERYTHING, FIRST, PRICES, RATE, RISKY, YEARS, Run, law

SLOW = {"policy": "fixed_rate", "rate": 0.1, "catch_up": 0.1, "amortization_years": 20}
STEPS = {"employer_step": 0.005, "least_steps": -2, "most_steps": 4}


def rates(run):
    return run.employers / run.payroll


def required_rates(run):
    """By the textbook, from each year's own assets."""
    budget = run.budget
    prices = PRICES ** np.arange(YEARS + 1)[:, None]
    unfunded = (budget.liability[0, : YEARS + 1, None] - run.paths.assets) * prices
    payment = unfunded * (RATE - 1) / (1 - RATE**-20) / RATE**0.5
    employers = run.nominal(budget.normal_cost[0] - budget.member_contributions) + payment
    return employers / run.payroll


@pytest.mark.parametrize(
    ("keys", "statute"),
    [
        ({}, [0.1]),
        ({"catch_up_after": 5}, [0.1] * 6),
        ({"catch_up_after": 1, "rate_steps": [[FIRST + 3, 0.12]]}, [0.1, 0.1, 0.1, 0.12]),
    ],
)
def test_the_rate_holds_and_then_closes_a_share_of_its_gap(keys, statute):
    run = Run(law(SLOW | keys), RISKY)
    wanted = np.maximum(required_rates(run), 0)
    expected = [np.full(RISKY.shape[1], rate) for rate in statute]
    for year in range(len(statute), YEARS + 1):
        expected.append(expected[-1] + 0.1 * (wanted[year] - expected[-1]))
    assert rates(run) == approx(np.array(expected))
    assert run.fund.memory_size == 1


def test_a_bills_step_is_whole_in_its_year_though_the_rate_has_begun_to_move():
    ramp = {"lever": "ramp_contributions", "change": 0.005, "start": FIRST + 8}
    added = rates(Run(law(SLOW, ramp))) - rates(Run(law(SLOW)))
    assert added[:9, 0] == approx([0] * 8 + [0.005])
    assert 0 < added[9] < 0.005


def test_a_setting_ends_the_catch_up_of_a_plan_that_holds_its_rate_first():
    assert not load_economy("OH-STRS", {"funding.catch_up": 0}).funding.pays_by_actuary


def test_a_whole_catch_up_pays_what_is_required_whatever_a_bill_adds():
    ramp = {"lever": "ramp_contributions", "change": 0.02}
    run = Run(law(SLOW | {"catch_up": 1}, ramp))
    assert rates(run)[0] == approx(0.12)
    assert rates(run)[1:] == approx(required_rates(run)[1:])


def test_a_later_law_goes_on_from_the_rate_reached_and_a_new_rate_holds_from_its_start():
    table = EVERYTHING | SLOW | {"catch_up_after": 2}
    adopt = {"lever": "set_funding_policy", "policy": "fixed_rate", "start": FIRST + 8}
    before = rates(Run(law(table), RISKY))
    assert rates(Run(law(table, adopt | {"catch_up": 0.1}), RISKY)) == approx(before)
    after = rates(Run(law(table, adopt | {"rate": 0.3}), RISKY))
    assert after[:8] == approx(before[:8])
    assert after[8:11] == approx(0.3 + table["state_rate"])
    assert after[11] != approx(after[10])


def test_an_adjustment_steps_after_a_short_year_within_its_limits():
    run = Run(law(SLOW | {"rate": 0.17, "catch_up": 0, "adjustment": STEPS}), RISKY)
    members = run.nominal(run.budget.member_contributions) / run.payroll
    required = required_rates(run) + members
    counts = [np.zeros(RISKY.shape[1])]
    for year in range(YEARS):
        paid = 0.17 + 0.005 * counts[-1] + members[year]
        moved = counts[-1] + (paid < 0.98 * required[year]) - (paid > 1.2 * required[year])
        counts.append(moved.clip(-2, 4))
    assert rates(run) == approx(0.17 + 0.005 * np.array(counts))
    assert {-2, 4} <= set(np.ravel(counts))


@pytest.mark.parametrize(
    ("step", "term"), [("raise_step", "cola"), ("member_step", "member_share")]
)
def test_a_step_that_could_reach_nobody_is_refused(step, term):
    with pytest.raises(InputError, match=f"no {term} has set_by_rule"):
        Run(law(SLOW | {"adjustment": {step: 0.005}}))


LEFT_TO_THE_RULE = {
    "lever": "amend",
    "applies_to": "everyone",
    "cola": {"rate": 0.01, "set_by_rule": True},
    "member_share": {"set_by_rule": True, "least": -0.02, "most": 0.02},
}


def members_extra(run):
    return run.nominal(run.paths.member_extra) / run.payroll


def test_employers_members_and_retirees_take_each_step_together():
    steps = STEPS | {"member_step": 0.004, "raise_step": 0.003}
    adopt = {"lever": "set_funding_policy", **SLOW, "catch_up": 0, "adjustment": steps}
    run = Run(law({}, adopt, LEFT_TO_THE_RULE), RISKY)
    counts = members_extra(run) / 0.004
    assert {-2, 4} <= set(counts.round(6).flat)
    assert rates(run) - members_extra(run) == approx(0.1 + 0.005 * counts)
    assert run.paths.oldest_raise[1:] == approx(np.maximum(0.01 - 0.003 * counts[1:], 0), abs=1e-9)


def test_a_rule_of_ones_own_sets_the_raise_and_the_members_rate():
    source = (Path(__file__).parents[2] / "examples/board_policy.py").read_text()
    adopt = {"lever": "set_funding_policy", "policy": "custom", "rule": "board.py:BoardPolicy"}
    run = Run(law({}, adopt | {"rule_source": source}, LEFT_TO_THE_RULE), RISKY)
    funded = run.paths.funded_ratio
    assert members_extra(run) == approx(np.where(funded < 0.6, 0.01, 0))
    raises, funded = run.paths.oldest_raise[1:], funded[1:]
    assert raises[funded < 0.79] == approx(0.005)
    assert raises[funded > 0.81] == approx(0.01)
    assert funded.min() < 0.6 < 0.81 < funded.max()

    in_percent = source.replace("granted / 2", "2")
    with pytest.raises(InputError, match=r"raises in year \d+ gave 2"):
        Run(law({}, adopt | {"rule_source": in_percent}, LEFT_TO_THE_RULE), RISKY)


def test_the_shipped_fixed_rate_ends_every_move_and_says_so():
    moving = law(SLOW | {"catch_up_after": 3, "adjustment": STEPS})
    bill = load_reform("fixed-rate")
    assert rates(Run(apply(moving, bill), RISKY[:8])) == approx(0.1)
    words = " ".join(in_words(provisions_of(moving, bill))[0]["terms"])
    assert "each year falls from 10% to none" in words
    assert "(employers pay 0.5% of pay more for each; at most 4 up and 2 down) to none" in words


def test_a_bills_file_can_end_a_setting_or_change_one_that_needs_another(tmp_path):
    (tmp_path / "bill.toml").write_text(
        'format_version = 2\n[[levers]]\nlever = "set_funding_policy"\npolicy = "fixed_rate"\n'
        "state_rate = 0\nrate_steps = []\ncatch_up_after = 2\n"
    )
    before = law(SLOW | {"state_rate": 0.02, "rate_steps": [[2030, 0.2]]})
    after = apply(before, load_reform(tmp_path / "bill.toml")).funding
    assert after == law(SLOW | {"catch_up_after": 2}).funding
