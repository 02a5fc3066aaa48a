"""Where the law splits the whole required rate, members pay their part of a bill's normal cost."""

import numpy as np
import pytest

import olg
from olg.calibrate.tiered.fitting import economy_of
from olg.fund.build import finance
from olg.fund.simulation import record_paths
from olg.law.apply import apply
from olg.studies.cost.first_page import FirstPage
from olg.studies.cost.projection import CurrentLaw
from tests.calibrate.test_rolling import TIER, small

approx = pytest.approx
YEARS = 45
HALF = {"of_amortization": 0.5, "of_normal_cost": 0.5, "least": -0.2}
OF_COST = {"of_normal_cost": 0.5, "least": -0.2}
RICHER = {"lever": "amend", "applies_to": "workers", "multiplier": 0.025}
LEANER_TIER = {"lever": "new_tier", "name": "lean", "multiplier": 0.012}


def tiers(share):
    return [TIER | {"name": "all", "multiplier": 0.02, "member_share": share}]


def plan(share, lag=0):
    table = small({"assets": 2e8}, {"tiers": tiers(share)})
    table["funding"] = {"policy": "arc", "amortization_years": 20, "lag_years": lag}
    return economy_of(table)


def rates(economy, *levers):
    """Over payroll: what members add, all that is paid, and the normal cost."""
    law = apply(economy, olg.Reform(levers=levers)) if levers else economy
    fund = finance(law, 60).fund
    budget = fund.budget
    path = record_paths(fund, np.full((YEARS, 1), 1.07 / 1.025))
    flows = path.member_extra[:, 0], path.paid[:, 0], budget.normal_cost[0]
    return np.array([x[:YEARS] for x in flows]) / budget.payroll[:YEARS]


def change(economy, *levers):
    return rates(economy, *levers) - rates(economy)


@pytest.mark.parametrize("lag", [0, 2])
@pytest.mark.parametrize(
    "lever",
    [
        RICHER,
        RICHER | {"start": 2035, "phase_in_years": 3},
        LEANER_TIER,
        {"lever": "set_discount_rate", "change": -0.005, "phase_in_years": 2},
    ],
)
def test_members_pay_half_of_the_change_in_the_whole_rate(lever, lag):
    members, whole, _ = change(plan(HALF, lag), lever)
    assert np.abs(whole).max() > 0.005
    assert members == approx(whole / 2, abs=1e-9)


def test_a_share_of_the_normal_cost_alone_is_that_of_its_change_and_stops_at_the_cap():
    members, _, cost = change(plan(OF_COST), RICHER)
    assert members == approx(cost / 2, abs=1e-9)
    cap = float(members.mean())
    capped, *_ = change(plan(OF_COST | {"most": cap}), RICHER)
    assert capped == approx(np.minimum(members, cap), abs=1e-9)


def test_current_law_is_as_it_was_without_the_key():
    assert (rates(plan(HALF)) == rates(plan(HALF | {"of_normal_cost": 0}))).all()


@pytest.mark.parametrize(
    "lever",
    [
        RICHER | {"member_rate": 0.08},
        LEANER_TIER | {"member_rate": 0.03},
        {"lever": "close_plan", "dc_rate": 0.05},
    ],
)
def test_a_bill_that_names_the_rate_or_closes_the_plan_adds_nothing_to_it(lever):
    members, _, cost = change(plan(OF_COST), lever)
    assert np.abs(cost).max() > 0.01
    assert members == approx(0, abs=1e-9)


def test_members_on_a_named_rate_still_share_what_a_new_discount_rate_adds():
    """Otherwise, at the safe rate, a bill that barely moves their rate would cost billions."""
    economy = plan(HALF, lag=1)
    same_rate = {"lever": "amend", "applies_to": "workers", "member_rate": TIER["member_rate"]}
    named = apply(economy, olg.Reform(levers=[same_rate]))
    before, after = (rates(law.valued_at(0.05)) for law in (economy, named))
    assert before[2, 0] > rates(economy)[2, 0] + 0.02
    assert after == approx(before, abs=1e-9)


def test_a_bill_may_bring_in_the_share_with_the_pension_that_it_pays_for():
    members, _, cost = change(plan({}), RICHER | {"member_share": OF_COST})
    assert members == approx(cost / 2, abs=1e-9)


def test_rates_already_set_hold_for_members_too():
    members, *_ = change(plan(HALF, lag=2), RICHER | {"member_rate": 0.08})
    assert members[:2] == approx(0, abs=1e-9)
    assert members[2] > 0.001


def test_a_lag_does_not_hold_the_whole_rate_above_members_listed_one():
    """It did, so a plan whose cost had fallen under that rate piled up a surplus for ever."""
    levers = LEANER_TIER | {"multiplier": 0.004}, {"lever": "deposit", "share_of_unfunded": 1}
    _, whole, cost = rates(plan(HALF | {"above": 0.04}, lag=1), *levers)[:, -1]
    assert whole < cost + 0.005 < TIER["member_rate"]


def test_those_who_follow_others_pay_their_change_and_none_of_their_own():
    table = plan(OF_COST).model_dump(mode="json", exclude_defaults=True)
    (general,) = table["plan"]["groups"]
    police = general | {"name": "police", "tiers": tiers(OF_COST | {"follows_others": True})}
    table["plan"]["groups"] = [general, police]
    economy = economy_of(table)
    assert change(economy, RICHER | {"groups": ["police"]})[0] == approx(0, abs=1e-9)
    alone = change(plan(OF_COST), RICHER)[0]
    assert change(economy, RICHER | {"groups": ["members"]})[0] == approx(alone, abs=1e-9)


def test_the_papers_plan_refuses_it_by_name():
    bill = olg.Reform(levers=[{"lever": "amend", "applies_to": "workers", "member_share": HALF}])
    with pytest.raises(olg.InputError, match=r"member_share\.of_normal_cost needs a plan with"):
        apply(olg.load_economy("OK"), bill)


def test_the_note_says_how_far_members_rate_moves():
    economy = plan(HALF)
    page = FirstPage(CurrentLaw(economy), olg.Reform(levers=[RICHER]))
    members = change(economy, RICHER)[0]
    year = page.content["lead_year"]
    said = (
        f"up {members[year - 2031]:.2%} of pay in {year}, and up {members[29]:.2%} of pay in 2060."
    )
    assert any(said in sentence for sentence in page.sentences)
