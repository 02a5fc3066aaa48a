"""Who bears the risk, and what guarantees are worth."""

import numpy as np
import pytest
from scipy.special import ndtr

import olg
from olg.fund.build import finance
from olg.fund.market_cost import MarketPrices
from olg.law.apply import apply
from olg.studies.cost.first_page import FirstPage
from olg.studies.cost.projection import CurrentLaw
from olg.welfare.regime import HORIZON, LAST_ENTRY_YEAR
from tests.conftest import DATA
from tests.solved import solved

PLAN = DATA / "plan/plan.toml"
SURE_PRICES = {"markets.inflation_sd": 0}


def amend(applies_to="everyone", **keys):
    return olg.Reform(levers=[{"lever": "amend", "applies_to": applies_to, **keys}])


@pytest.fixture(scope="module")
def plan():
    return olg.load_economy(PLAN, SURE_PRICES)


def prices_under(plan, bill):
    law = apply(plan, bill)
    return MarketPrices(finance(law, 100), 0)


def test_a_guarantee_can_cost_what_the_assumed_path_shows_as_a_saving(plan):
    """The raise is 1.5% where 7% is earned, and the floor makes it over 2% at market prices."""
    note = olg.cost(plan, amend(cola={"return_share": 1, "hurdle": 0.055}))
    assumed, _, at_market, _ = note["first_page"]["findings"]
    assert assumed.startswith("If every year goes as assumed, the bill saves")
    assert "the bill costs employers about" in at_market
    change = note.market_value.set_index("figure")["change"]
    assert change["liability"] < 0 < change["market_liability"]
    assert note.guarantees[["guarantee", "law"]].values.tolist() == [["floor", "reform"]]

    rows = note.risk.set_index(["figure", "law"])
    assert rows.loc[("mean_raise", "baseline")].tolist() == pytest.approx([0.02] * 5)
    paid = sum(list(note["baseline"]["member_contributions_by_year"].values())[:30])
    assert rows.loc[("total_member_contributions", "reform"), "p5"] == pytest.approx(paid)
    bought = note.risk_by_year.query("figure == 'purchasing_power' and law == 'baseline'")
    assert bought["p50"].to_numpy() == pytest.approx((1.02 / 1.025) ** np.arange(30))


@pytest.mark.parametrize(
    "lever",
    [
        {"lever": "amend", "applies_to": "workers", "dc_employer_rate": 0.03},
        {"lever": "amend", "applies_to": "new_hires", "social_security": True},
        {"lever": "change_public_wages", "change": 0.05},
    ],
)
def test_the_market_cost_is_what_evaluate_counts_for_the_same_people(lever):
    outside = olg.load_economy(PLAN, {"plan.groups.teachers.social_security": False})
    baseline = solved(outside, "draft")
    regimes = baseline.regime, baseline.regime_under(olg.Reform(levers=[lever]))
    counted = [regime.market_value(0).counted_terms for regime in regimes]
    costs = [
        MarketPrices(finance(regime.economy, HORIZON), 0).cost(LAST_ENTRY_YEAR)
        for regime in regimes
    ]
    assert counted[1] > counted[0] + 1e6
    assert costs[1] - costs[0] == pytest.approx(counted[1] - counted[0], rel=0.005)


@pytest.mark.usefixtures("few_paths")
def test_the_first_page_counts_pay_and_no_hire_whose_pension_it_cannot_see(plan):
    moving = amend(cola={"return_share": 1, "hurdle": 0.055})
    raised = olg.Reform(levers=[*moving.levers, {"lever": "change_public_wages", "change": 0.05}])
    today, longer = CurrentLaw(plan), CurrentLaw(plan, plan.first_fiscal_year + 90)
    alone, both, later = (
        FirstPage(*case).content["market_cost"]
        for case in ((today, moving), (today, raised), (longer, raised))
    )
    payroll = today.project("assumed", plan).fund.budget.payroll[:30]
    assert both - alone > 0.05 * payroll @ 1.02 ** -np.arange(30.0)
    assert later == both


def test_fixed_terms_leave_the_first_page_as_it_is(plan):
    findings = FirstPage(CurrentLaw(plan), amend(cola={"rate": 0.01})).content["findings"]
    assert findings[0].startswith("The bill saves")
    assert len(findings) == 3


def test_a_floor_is_worth_its_options(plan):
    """With all in stocks, a floor under each year's raise is a put that Black's formula prices."""
    stocks = olg.load_economy(plan, {"plan.equity_share": 1})
    cola = {"return_share": 1, "hurdle": 0.05, "assumed": 0.02}
    floored = prices_under(stocks, amend(cola=cola))
    forward = 1.02 * 1.025
    sd = np.sqrt(np.log1p((0.157 / 1.06) ** 2))
    d = np.log(forward / 1.05) / sd + sd / 2
    call = forward * ndtr(d) - 1.05 * ndtr(d - sd)
    ((name, without),) = floored.without_each_guarantee()
    assert name == "floor"
    for means, mean_raise in ((floored.means, call), (without, forward - 1.05)):
        wanted = ((1 + mean_raise) / 1.02) ** np.arange(16)
        assert means.levels[0, :16] == pytest.approx(wanted, rel=0.015)


def test_an_annuity_without_guarantees_is_worth_a_fixed_raise_of_the_safe_rate_less_its_hurdle(
    plan,
):
    moving = amend(cola={"return_share": 1, "hurdle": 0.03, "floor": -0.5})
    fixed = amend(cola={"rate": 1.02 * 1.025 - 1.03})
    values = []
    for bill in (moving, fixed):
        safe = apply(plan, bill).valued_at(plan.markets.nominal_safe_rate)
        values.append(prices_under(plan, bill).liability(finance(safe, 100).schedules))
    assert values[0] == pytest.approx(values[1], rel=0.005)


def test_a_share_held_at_its_limit_is_worth_that_much_of_pay(plan):
    share = {"of_amortization": 0.5, "least": 0.02, "most": 0.02}
    shared = prices_under(plan, amend("workers", member_share=share))
    today = prices_under(plan, olg.Reform())
    (payroll,) = shared._closed_group(10)[0].shared_payroll.values()
    worth = 0.02 * payroll @ 1.02 ** -(np.arange(101) + 0.5)
    assert today.value(10) - shared.value(10) == pytest.approx(worth)
    gives = {
        name: shared.value(10) - shared.value(10, x) for name, x in shared.without_each_guarantee()
    }
    assert gives["least"] < 0 < gives["most"]


@pytest.mark.usefixtures("few_paths")
def test_only_a_guarantee_that_binds_on_no_path_is_passed_over():
    cola = {"inflation_share": 1, "floor": -0.5, "cap": 0.04}
    share = {"of_amortization": 0.01, "least": 0, "most": 0.25}
    prices = prices_under(olg.load_economy(PLAN), amend(cola=cola, member_share=share))
    assert prices.means.idle == {"floor", "most"}
    for name, others in prices._switched_off.items():
        moves = prices.value(0, prices._means(others)) != prices.value(0)
        assert moves == (name not in prices.means.idle)


def test_what_a_bill_cannot_move_changes_by_exactly_nothing(plan):
    """Rounding's dust would differ from one processor to the next."""
    terms = {"cola": {"return_share": 1, "hurdle": 0.05, "floor": 0}, "applies_to": "everyone"}
    floored = apply(plan, olg.Reform(levers=[{"lever": "amend", **terms}]))
    tables = olg.cost(floored, "dc-for-new-hires").tables
    assert not tables["liability"]["change"].any()
    assert not tables["market_value"]["change"][:2].any()
    assert tables["guarantees"].query("law == 'reform'")["later_hires"].tolist() == [0.0]
    assert not olg.cost("OK", "oklahoma-2015").tables["by_year"]["pay_raises"].any()
