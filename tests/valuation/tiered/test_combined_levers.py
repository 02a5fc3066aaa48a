"""Levers that meet in one bill: after a freeze, over the same hires, and in any order."""

from dataclasses import asdict
from itertools import combinations

import numpy as np
import pytest

from olg import InputError, load_economy, load_reform
from olg.law.apply import apply
from olg.law.reform import one_bill
from olg.law.tiered.no_change import idle_levers
from tests.tiered_plans import (
    ECONOMY,
    INFLATION,
    WAGE_GROWTH,
    YEAR,
    assert_same,
    benchmark,
    build,
    levers,
    member_paths,
    value,
)

PLAN = benchmark()
CUT = {"lever": "cut_benefits", "cut": 0.2}
CLOSE = {"lever": "close_plan"}
HYBRID = {"lever": "new_tier", "name": "hybrid", "multiplier": 0.01}
ACCOUNT = {"lever": "new_tier", "name": "account", "multiplier": 0, "member_rate": 0}


def amend(applies_to="workers", **keys):
    return {"lever": "amend", "applies_to": applies_to} | keys


HARD_FREEZE = amend(multiplier=0, member_rate=0)


@pytest.mark.parametrize("start", [YEAR + 1, YEAR + 6])
def test_a_cut_reaches_what_a_frozen_member_has_earned(start):
    plan = benchmark({"member_rate": 0}, retirees=[], deferred=[], inactive_balances=0)
    frozen = value(plan, HARD_FREEZE)
    halved = value(plan, HARD_FREEZE, CUT | {"start": start, "cut": 0.5})
    assert_same(value(plan, HARD_FREEZE, CUT), value(plan, CUT, HARD_FREEZE))
    if start == YEAR + 1:
        assert halved.benefits == pytest.approx(frozen.benefits / 2)
    else:  # those who have left by then keep theirs
        assert halved.benefits[0, :5] == pytest.approx(frozen.benefits[0, :5])
        assert 0.5 < halved.benefits[0, 30] / frozen.benefits[0, 30] < 0.9


@pytest.mark.parametrize(
    "lever",
    [
        CUT,
        {"lever": "change_retirement_age", "years": 3, "applies_to": "workers"},
        {"lever": "raise_retirement_age", "years": 3},
        {"lever": "change_cola", "applies_to": "workers", "at_most": 0.005},
        {"lever": "freeze_cola", "applies_to": "future_retirees"},
        amend(final_average_years=10),
    ],
    ids=lambda lever: lever["lever"],
)
def test_no_lever_on_earned_pensions_is_dropped_after_a_hard_freeze(lever):
    bill = HARD_FREEZE, lever | {"start": YEAR + 3}
    assert value(PLAN, *bill).liability[0, 0] < 0.999 * value(PLAN, HARD_FREEZE).liability[0, 0]
    assert not idle_levers(build(PLAN), levers(*bill), YEAR, INFLATION)


def test_a_cash_balance_can_follow_a_freeze_of_accruals():
    credit = amend(cash_balance_credit=0.05, start=2030)
    by_cut = value(PLAN, {"lever": "reduce_accruals", "cut": 1}, credit)
    assert_same(by_cut, value(PLAN, amend(multiplier=0), credit))


def test_new_steps_leave_a_cut_multiplier_cut():
    plan = benchmark({"multiplier": 0.02})
    steps = amend(multiplier_steps=[[20, 0.025]], start=2030)
    by_cut = value(plan, {"lever": "reduce_accruals", "cut": 0.5}, steps)
    assert_same(by_cut, value(plan, amend(multiplier=0.01), steps))


@pytest.mark.parametrize("closing", [CLOSE, ACCOUNT, HARD_FREEZE | {"applies_to": "new_hires"}])
def test_a_new_multiplier_passes_over_those_with_only_an_account(closing):
    closed = build(PLAN, closing)
    richer = value(closed, amend(multiplier=0.03, member_rate=0.08, start=2030), horizon=70)
    assert richer.normal_cost[0, 6] > value(closed).normal_cost[0, 6]
    assert richer.normal_cost[0, -1] == richer.member_contributions[-1] == 0


@pytest.mark.parametrize("closed_in", [YEAR + 1, YEAR + 3])
def test_a_later_pension_age_keeps_nobody_with_only_an_account_at_work(closed_in):
    later = {"lever": "change_retirement_age", "years": 3, "applies_to": "workers"}
    closed = CLOSE | {"start": closed_in}
    who = {"group": "teachers", "entry_age": 30, "hire_date": 5}
    before, after = (
        member_paths(build(PLAN, *bill), YEAR, INFLATION, WAGE_GROWTH, **who)[0]
        for bill in ([closed], [closed, later | {"start": YEAR + 2}])
    )
    assert after.track(0) is before.track(0) is None
    np.testing.assert_equal(asdict(after) | {"track": None}, asdict(before) | {"track": None})


def test_reopening_for_a_share_of_hires_lies_between():
    closed = build(PLAN, CLOSE)
    reopen = {"lever": "reopen_plan", "start": 2030}
    never, part, whole = (value(closed, reopen | {"share": s}).liability for s in (0, 0.3, 1))
    assert whole[0, -1] > never[0, -1]
    assert part == pytest.approx(0.7 * never + 0.3 * whole)


def shares_of_first_hires(plan, *bill):
    """Of the pay of the second year's hires, in each tier that the bills open."""
    everyone = value(PLAN, HYBRID).payroll_by_tier["teachers", "hybrid"][1]
    return {
        tier: payroll[1] / everyone
        for (_, tier), payroll in value(plan, *bill).payroll_by_tier.items()
        if tier not in ("old", "new")
    }


def test_shares_of_one_bill_lie_side_by_side():
    shares = shares_of_first_hires(PLAN, HYBRID | {"share": 0.4}, ACCOUNT | {"share": 0.3})
    assert shares == pytest.approx({"hybrid": 0.4, "account": 0.3})


def test_a_share_takes_from_each_part_of_current_law_in_proportion():
    current_law = build(PLAN, ACCOUNT | {"share": 0.3})
    shares = shares_of_first_hires(current_law, HYBRID | {"share": 0.4})
    assert shares == pytest.approx({"hybrid": 0.4, "account": 0.6 * 0.3})


@pytest.mark.parametrize(
    ("bill", "complaint"),
    [
        ([HYBRID | {"share": 0.6}, ACCOUNT | {"share": 0.5}], "110%"),
        ([HYBRID, CLOSE], "200%"),
        ([amend(multiplier=0.01), amend(multiplier=0.03)], "on multiplier"),
        (
            [
                amend("everyone", cola={"rate": 0}),
                {"lever": "change_cola", "applies_to": "everyone", "at_least": 0.02},
            ],
            "size of the COLA",
        ),
    ],
)
def test_levers_that_contradict_are_refused_in_either_order(bill, complaint):
    for listed in (bill, bill[::-1]):
        with pytest.raises(InputError, match=complaint):
            build(PLAN, *listed)


def test_an_exception_overrides_its_rule_in_either_order():
    rule = amend(member_rate=0.08)
    exception = amend(member_rate=0.1, tiers=["old"])
    by_tier = value(PLAN, exception, rule | {"tiers": ["new"]})
    assert_same(value(PLAN, rule, exception), by_tier)
    assert_same(value(PLAN, exception, rule), by_tier)


def law_or_refusal(economy, reforms):
    try:
        law = apply(economy, one_bill(reforms))
    except InputError:
        return "refused"
    return law.plan, law.funding


@pytest.mark.parametrize("tiered", [False, True])
def test_two_shipped_bills_give_one_law_in_either_order(tiered):
    economy = ECONOMY if tiered else load_economy("OK")
    names = ("end-cola", "cola-freeze", "restore-cola", "close-plan", "hybrid", "hybrid-tier")
    names += ("one-time-raise", "thirteenth-check", "minnesota-2018", "full-arc")
    refused = []
    for pair in combinations(map(load_reform, names), 2):
        law = law_or_refusal(economy, pair)
        np.testing.assert_equal(law, law_or_refusal(economy, pair[::-1]))
        refused.append(law == "refused")
    assert refused[0] != tiered  # on the paper's plan, end-cola and cola-freeze are one lever twice
    assert sum(refused) < len(refused) / 3


@pytest.mark.parametrize(
    "lever",
    [
        lambda n: amend(multiplier=0.03),
        lambda n: amend(cola={"rate": 0.01}),
        lambda n: HYBRID | {"name": f"tier {n}", "cola": {"rate": 0.01}},
    ],
    ids=["multiplier", "cola", "new tier"],
)
def test_a_lever_restated_every_year_is_the_lever(lever):
    bill = [lever(n) | {"start": YEAR + n} for n in range(2, 42)]
    assert_same(value(PLAN, *bill), value(PLAN, bill[0]))
