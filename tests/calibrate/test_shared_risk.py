"""The shipped plans' rules for sharing risk, against what was announced, and as years pass."""

import numpy as np
import pytest

import olg
from olg.calibrate.tiered.fitting import fund_path
from olg.calibrate.tiered.roll import rolled_forward
from olg.law.origins import check_of
from olg.law.reform import Reform
from olg.readers.later_figures import Figure
from olg.readers.shipped_plans import plan_files, read_plan
from olg.valuation.tiered.schedules import valuation
from tests.calibrate.test_law_of_today import change
from tests.calibrate.test_rolling import TIER, rolled, small

approx = pytest.approx
VARIABLE = {"return_share": 1, "hurdle": 0.05, "return_years": 3, "floor": -0.5}
SET_RATE = {"policy": "fixed_rate", "rate": 0.01, "catch_up": 0.5, "catch_up_after": 1}


def test_wisconsins_formula_is_near_the_raises_that_were_announced():
    """The plan also passes on gains from deaths, and smooths dollars where we smooth returns."""
    economy = olg.load_economy("WI-RS@2022")
    rule = economy.plan.groups[0].tiers[0].cola.rule(economy.outlook)
    growth = 1 + np.array([*economy.plan.past_returns, 0.114, 0.0855])
    means = [growth[first : first + 5].prod() ** (1 / 5) - 1 for first in range(3)]
    assert rule.granted(0.0, means) == approx([0.016, 0.036, 0.023], abs=0.007)


def test_every_set_rate_still_holds_for_five_years_and_then_catches_up():
    rules = [read_plan(name)["funding"] for name in plan_files()]
    set_rates = [rule for rule in rules if rule["policy"] == "fixed_rate"]
    assert [(rule["catch_up"], rule["catch_up_after"]) for rule in set_rates] == [(0.1, 5)] * 38


def test_wisconsins_members_pay_half_of_the_general_rate_and_then_half_of_a_loss():
    plan = olg.load_economy("WI-RS")
    (budget, usual), (_, poor) = (fund_path(plan, [x] + [0.068] * 5) for x in (0.068, -0.2))
    general = plan.replaced(plan=plan.plan.replaced(groups=plan.plan.groups[:1]))
    beyond_normal_cost = (usual.paid[0, 0] - budget.normal_cost[0, 0]) / budget.payroll[0]
    rate = (budget.member_contributions[0] + usual.member_extra[0, 0]) / budget.payroll[0]
    whole = valuation(general, 1).normal_cost_rate[0] + beyond_normal_cost
    assert rate == approx(whole / 2, abs=1e-5)
    more = (poor.paid - usual.paid)[4, 0]
    assert more > 0
    assert (poor.member_extra - usual.member_extra)[4, 0] == approx(more / 2)


def test_arizonas_members_and_employers_pay_equal_halves():
    budget, path = fund_path(olg.load_economy("AZ-SRS"), [0.07] * 6)
    members = budget.member_contributions[0] + path.member_extra[0, 0]
    assert members == approx(path.paid[0, 0] / 2, rel=1e-3)


@pytest.mark.parametrize("name", ["AZ-SRS", "IA-PERS", "ME-LOCAL", "NV-PERS", "WA-SERS", "WI-RS"])
def test_where_the_law_splits_the_whole_rate_members_share_the_normal_cost(name):
    shares = [x for x in olg.load_economy(name).plan.every("member_share") if x.moves]
    assert shares
    assert all(share.of_normal_cost >= 0.4 for share in shares)


def test_rhode_island_waits_for_75_percent_and_a_longer_wait_saves():
    def waiting_for(ratio):
        keys = {"applies_to": "all_retirees", "until_funded_ratio": ratio}
        return Reform(name="A bill", levers=[{"lever": "freeze_cola", **keys}])

    assert change("RI-ERS", waiting_for(0.75)).benefits.abs().max() < 1
    assert change("RI-ERS", waiting_for(0.85)).required_cost.sum() < 0


def test_a_rolled_year_keeps_its_return_and_grants_its_raise_or_the_one_announced():
    tiers = [TIER | {"name": "all", "multiplier": 0.02, "cola": VARIABLE}]
    table = small({"past_returns": [0.3, 0.07, 0.07]}, {"tiers": tiers})
    table["calibration"] = {"origins": {"plan.fitted": ["fitted", "", "25cbfc"]}}
    by_formula = rolled(table, 1, **{"return": 0.2})
    as_announced = rolled(table, 1, **{"return": 0.2, "raise": 0.01})
    assert by_formula.plan.past_returns == (0.07, 0.07, 0.2)
    first, second = (x.plan.groups[0].retirees[-1].pension for x in (by_formula, as_announced))
    assert first / second == approx(((1.07**2 * 1.2) ** (1 / 3) - 0.05) / 1.01, rel=1e-4)


def test_a_rate_that_we_let_catch_up_holds_through_past_years_but_a_users_does_not():
    past = {("inflation", year): Figure(0.025, "") for year in (2031, 2032)}
    own = rolled_forward(small(funding=SET_RATE), 2032, {}, past)["funding"]
    assert own["rate"] > 0.02
    table = small(funding=SET_RATE)
    origins = {f"funding.{key}": ["default", "", check_of(x)] for key, x in SET_RATE.items()}
    table["calibration"] = {"origins": origins}
    ours = rolled_forward(table, 2033, {}, past)["funding"]  # 2033 is still to come
    assert (ours["rate"], ours.get("catch_up_after", 0)) == (0.01, 0)
