"""Raises, members' rates and inflation in the fund, on the benchmark plan."""

import json
from dataclasses import replace
from functools import cache
from itertools import islice, pairwise

import numpy as np
import pytest

from olg import Reform, load_economy, load_reform
from olg.fund.build import finance
from olg.fund.pooled import PooledFund
from olg.fund.rolling import roll_fund
from olg.fund.simulation import along, record_paths
from olg.fund.step import Fund
from olg.fund.summary import summarize
from olg.inflation import InflationRisk
from olg.lattice.states import on_paths
from olg.law.apply import apply
from olg.markets.returns import GivenPaths
from olg.markets.scenarios import even_scenarios
from olg.raises import RaiseRule
from olg.sampling import even_paths, normal_quantiles
from olg.studies.cost.projection import CurrentLaw
from olg.studies.cost.risk import risky_series
from olg.welfare.accuracy import RUNGS
from tests.fund.actuarial import (
    ASSUMED,
    FIRST,
    HORIZON,
    PRICES,
    RATE,
    RISKY,
    RULES,
    YEARS,
    Run,
    law,
)
from tests.tiered_plans import BENCHMARK, ECONOMY, benchmark, build

SHARING = BENCHMARK.parent / "sharing"
EXPECTED = json.loads((SHARING / "expected-risk.json").read_text())
ANNUITY = {
    "return_share": 1,
    "hurdle": 0.05,
    "return_years": 3,
    "floor": -0.1,
    "never_below_first": True,
    "assumed": 0.02,
}
INFLATION = InflationRisk(0.025, 0.04, 0.6).paths(np.random.default_rng(1).normal(size=RISKY.shape))


def amend(**keys):
    return {"lever": "amend", "applies_to": "everyone"} | keys


def granting(rate):
    """A COLA that grants this rate unless the fund loses 45%, where 2% is assumed."""
    return {"rate": rate, "cap_by_return": [[-0.5, 0], [-0.45, 0.08]], "assumed": 0.02}


def with_tiers(**tier):
    """The benchmark plan, with these keys in every tier."""
    return ECONOMY.model_copy(update={"plan": build(benchmark(tier))})


@cache
def todays_law():
    return CurrentLaw(load_economy(BENCHMARK / "plan.toml", {"markets.inflation_sd": 0}))


@pytest.mark.parametrize("bill", EXPECTED)
def test_the_reference_percentiles_are_met(bill):
    today = todays_law()
    reformed = apply(today.economy, load_reform(SHARING / f"{bill}.toml"))
    scenarios = even_scenarios(reformed.markets, YEARS, 4096, seed=0)
    paths = risky_series(today.project("assumed", reformed), *scenarios)
    figures = {
        "total_employer_cost": (paths["employer_cost"][:YEARS].sum(axis=0), 1e8),
        "total_member_contributions": (paths["member_contributions"][:YEARS].sum(axis=0), 1e8),
        "final_funded_ratio": (paths["funded_ratio"][YEARS], 0),
        "mean_raise": ((1 + paths["oldest_raise"]).prod(axis=0) ** (1 / YEARS) - 1, 0.001),
    }
    for figure, percentiles in EXPECTED[bill].items():
        values, near_zero = figures[figure]
        for name, expected in percentiles.items():
            near = pytest.approx(expected, rel=0.02 if name == "p50" else 0.05, abs=near_zero)
            assert np.percentile(values, int(name[1:])) == near, (figure, name)


@pytest.mark.parametrize("rule", RULES)
def test_terms_that_never_bind_are_the_fixed_terms(rule):
    idle = amend(cola=granting(0.02) | {"never_below_first": True})
    moving = Run(law(RULES[rule], idle), RISKY)
    fixed = Run(law(RULES[rule], amend(cola={"rate": 0.02})), RISKY)
    assert moving.fund.raises_follow_fund
    for name in ("assets", "liability", "paid", "benefits", "oldest_raise"):
        np.testing.assert_array_equal(getattr(moving.paths, name), getattr(fixed.paths, name))


@pytest.mark.parametrize("rule", RULES)
def test_every_rule_pays_for_a_surprising_raise_as_for_a_bill_of_the_same_size(rule):
    """Lags and target years look ahead at the pensions as they then stand."""
    table = {key: x for key, x in RULES[rule].items() if key != "benefit_change_years"}
    if rule == "stable_debt":  # which would otherwise hold a bill's debt too
        table["debt_held"] = 3e9
    today = law(table, amend(cola={"rate": 0.02})).model_copy(update={"before_bills": None})
    surprise = [
        amend(cola=granting(0.071), start=FIRST + 1),
        amend(cola={"rate": 0.02}, start=FIRST + 2),
    ]
    award = {"lever": "raise_pensions", "share": 0.05, "retired_before": FIRST + 1}
    first, second = (
        Run(apply(today, Reform(levers=levers)), RISKY).paths
        for levers in (surprise, [award | {"start": FIRST + 1}])
    )
    np.testing.assert_allclose(first.benefits, second.benefits, rtol=1e-6)
    np.testing.assert_allclose(first.paid, second.paid, rtol=1e-5)


def test_a_fixed_raise_is_paid_though_the_actuary_assumes_none():
    unfunded, funded = (
        Run(law({}, amend(cola={"rate": 0.02} | keys))).paths for keys in ({"assumed": 0}, {})
    )
    assert unfunded.oldest_raise == pytest.approx(funded.oldest_raise)
    assert unfunded.liability[0] < 0.9 * funded.liability[0]


def test_a_new_discount_rate_does_not_rewrite_past_returns():
    lower = {"lever": "set_discount_rate", "rate": 0.06}
    assert Run(law({}, amend(cola=ANNUITY), lower)).budget.past_returns == (0.07,) * 3


def test_a_floor_on_purchasing_power_holds_under_surprising_inflation():
    def power(floor):
        fund = finance(with_tiers(cola={"rate": 0.02, "purchasing_power": floor}), YEARS).fund
        return record_paths(fund, RISKY, INFLATION).purchasing_power

    bare, floored = power(0), power(0.85)
    assert bare.min() < 0.75
    assert floored.min() > 0.849
    assert (floored >= bare - 1e-12).all()


def slow_fund(budget, real_returns, inflation):
    """One path in nominal dollars, a vintage at a time, under ANNUITY with a cap by funded ratio
    and members who pay half of an open 20-year amortization, from -2% to 4% of pay."""
    vintages = budget.vintages
    rows = range(len(vintages.first_paid))
    grown = dict.fromkeys(rows, 1.0)  # each pension over its first amount
    prices, assets, returns, record = [1.0], budget.assets, [RATE] * 3, []

    def total(year, whole, by_vintage):
        dollars = whole[0, year] * prices[year]
        for row in rows:
            if (first := vintages.first_paid[row]) < year:
                assumed = by_vintage[row, year] * PRICES**year / 1.02 ** (year - first)
                dollars += assumed * prices[first] / PRICES**first * grown[row]
                dollars -= by_vintage[row, year] * prices[year]
        return dollars

    for year in range(YEARS):
        in_pay = [row for row in rows if vintages.first_paid[row] < year]
        before = dict(grown)
        grown.update({row: before[row] * 1.02 for row in in_pay})
        cap = 0.1 if assets >= 0.8 * total(year, budget.liability, vintages.liability) else 0.01
        granted = max(min(np.prod(returns[-3:]) ** (1 / 3) - 1.05, cap), -0.1)
        grown.update({row: max(before[row] * (1 + granted), 1.0) for row in in_pay})
        liability = total(year, budget.liability, vintages.liability)
        benefits = total(year, budget.benefits, vintages.benefits) * PRICES**0.5
        mid_year = prices[year] * PRICES**0.5
        payroll = budget.payroll[year] * mid_year
        payment = (liability - assets) * 0.07 / (1 - RATE**-20) / RATE**0.5
        members = (0.06 + np.clip(payment / payroll / 2, -0.02, 0.04)) * payroll
        paid = max(budget.normal_cost[0, year] * mid_year + payment, members)
        record.append((liability / prices[year], paid / mid_year, members / mid_year))
        surprise = (1 + inflation[year]) / PRICES
        returns.append(real_returns[year] * (1 + inflation[year]))
        assets = assets * returns[-1] + (paid - benefits) * (returns[-1] * surprise) ** 0.5
        prices.append(prices[year] * (1 + inflation[year]))
    return np.transpose(record)


@cache
def shared_fund():
    cola = ANNUITY | {"cap_by_funded_ratio": [[0, 0.01], [0.8, 0.1]]}
    share = {"of_amortization": 0.5, "least": -0.02, "most": 0.04}
    return finance(with_tiers(cola=cola, member_share=share), HORIZON).fund


def test_a_slow_loop_over_vintages_agrees():
    budget = shared_fund().budget
    fast = record_paths(shared_fund(), RISKY, INFLATION)
    members = budget.member_contributions[: YEARS + 1, None] + fast.member_extra
    for path in range(3):
        slow = slow_fund(budget, RISKY[:, path], INFLATION[:, path])
        ours = [series[:YEARS, path] for series in (fast.liability, fast.paid, members)]
        np.testing.assert_allclose(ours, slow, rtol=1e-10)
    assert fast.oldest_raise.min() < -0.01 < 0.05 < fast.oldest_raise.max()


def test_the_liability_rolls_forward_but_for_the_raise_and_prices():
    rate = shared_fund().budget.discount_rate
    years = list(along(shared_fund(), RISKY, INFLATION))
    for now, then in pairwise(years):
        flow = now.valuation.normal_cost - now.benefits
        rolled = now.liability * (1 + rate) + flow * (1 + rate) ** 0.5
        np.testing.assert_allclose(now.valuation.next_liability, rolled, rtol=1e-12)
        vintages, year = shared_fund().budget.vintages, then.position.year
        before, after = (x.position.pensions[0].mean_levels(vintages) for x in (now, then))
        change = vintages.liability[:, year] @ (after - before)
        assert then.liability.mean() == pytest.approx(rolled.mean() + change, rel=1e-12)


def test_the_lattices_one_wide_step_is_each_draws_own_step():
    fund = shared_fund()
    scores = np.array([[-1.5], [0.3]]).repeat(16, axis=1)
    size = replace(RUNGS[0].lattice, paths=16)
    earned = fund.portfolio_return(fund.budget.stocks.gross_return(scores))
    own_returns = []

    class Watched(Fund):
        def advance(self, decision, portfolio_return, inflation=None):
            own_returns.append(portfolio_return[:16])
            return super().advance(decision, portfolio_return, inflation)

    sure_prices = replace(fund.budget, inflation_risk=InflationRisk(fund.budget.price_inflation))
    *_, last = islice(on_paths(Watched(sure_prices, fund.rule), scores, [size], 0), 9)
    for draw, wide in zip(earned, last.decision.tax_rate.reshape(3, 16)[1:], strict=True):
        *_, alone = along(fund, np.array([*own_returns[:-1], draw]))
        np.testing.assert_allclose(wide, alone.tax_rate, rtol=1e-12)


@pytest.mark.parametrize(
    ("cola", "error"),
    [
        ({}, 1e-12),
        ({"compound": False}, 0.007),
        ({"from_age": 65, "after_years": 3}, 0.003),
        ({"first_dollars": 15000}, 0.003),
        ({"service_before": 2020}, 0.005),
    ],
)
def test_a_lasting_surprise_pays_what_the_valuation_of_that_raise_does(cola, error):
    """With no refunds to choose, and no raises before today, only the raise differs."""

    def benefits(keys):
        today = with_tiers(member_rate=0, cola={"rate": 0.02} | cola)
        reformed = apply(today, Reform(levers=[amend(cola=keys | cola, start=FIRST + 1)]))
        return record_paths(finance(reformed, YEARS, resumptions=()).fund, ASSUMED).benefits

    np.testing.assert_allclose(benefits(granting(0.03)), benefits({"rate": 0.03}), rtol=error)


def test_inflation_leaves_the_real_fund_of_indexed_pensions_untouched():
    fund = finance(with_tiers(cola={"inflation_share": 1, "floor": -0.2}), HORIZON).fund
    sure, risky = record_paths(fund, RISKY), record_paths(fund, RISKY, INFLATION)
    assert risky.prices.std() > 0.05
    np.testing.assert_allclose(risky.funded_ratio, sure.funded_ratio, rtol=1e-12)
    np.testing.assert_allclose(risky.purchasing_power, 1, rtol=1e-12)


@pytest.mark.parametrize("persistence", [0, 0.6])
def test_a_surprise_in_prices_lasts_and_the_fund_gains_what_pensioners_lose(persistence):
    shock = np.eye(YEARS, 1)
    inflation = InflationRisk(0.025, 0.001, persistence).paths(shock)
    fund = Run(law({}, amend(cola={"rate": 0.02}))).fund
    sure, moved = record_paths(fund, ASSUMED), record_paths(fund, ASSUMED, inflation)
    assert (moved.prices[-1, 0] - 1) * PRICES == pytest.approx(0.001, rel=1e-3)
    np.testing.assert_allclose(moved.purchasing_power * moved.prices, sure.purchasing_power)
    in_pay = fund.budget.vintages.liability[fund.budget.vintages.first_paid == 0, 1].sum()
    gain = sure.liability[1, 0] - moved.liability[1, 0]
    assert gain == pytest.approx(in_pay * (1 - 1 / moved.prices[1, 0]))


def test_a_cap_lowers_the_mean_raise_and_the_fund_can_run_on_that():
    prices = InflationRisk(0.025, 0.04, 0.6)
    rule = RaiseRule(assumed=0.025, inflation_share=1, cap=0.03)
    draws = 0.025 + prices.sd_in(4) * normal_quantiles(4000)
    assert prices.mean_raise(rule, 5) == pytest.approx(draws.clip(0, 0.03).mean(), abs=2e-6)
    fund = finance(with_tiers(cola={"inflation_share": 1, "cap": 0.03}), HORIZON).fund
    inflation = prices.paths(even_paths(1, YEARS, 2048, np.random.default_rng(0))[0])
    drawn = record_paths(fund, ASSUMED.repeat(2048, axis=1), inflation)
    averaged = record_paths(fund, ASSUMED, prices)
    assert not fund.raises_follow_fund
    assert averaged.oldest_raise[-1, 0] < 0.021
    np.testing.assert_allclose(drawn.oldest_raise.mean(1), averaged.oldest_raise[:, 0], atol=3e-4)


def test_a_later_bill_moves_nothing_before_it_and_keeps_the_raises_granted():
    today = with_tiers(cola=ANNUITY)
    bill = Reform(levers=[amend(cola={"rate": 0.02}, start=FIRST + 10, tiers=["old"])])
    before, after = (
        record_paths(finance(each, HORIZON).fund, RISKY, INFLATION)
        for each in (today, apply(today, bill))
    )
    np.testing.assert_array_equal(after.paid[:10], before.paid[:10])
    np.testing.assert_allclose(after.oldest_raise[10:], 0.02)
    paid_next = after.purchasing_power[10] / before.purchasing_power[10]
    np.testing.assert_allclose(after.benefits[10] / before.benefits[10], paid_next, rtol=0.02)


def test_a_cola_that_waits_follows_returns_once_it_resumes():
    freeze = {"lever": "freeze_cola", "applies_to": "all_retirees", "until_funded_ratio": 1.1}
    cola = {"return_share": 0.5, "hurdle": 0.04, "cap": 0.04, "assumed": 0.018}
    fund = finance(apply(with_tiers(cola=cola), Reform(levers=[freeze])), 40).fund
    paths = record_paths(fund, RISKY)
    resumed = paths.cola_state[:-1] > 0
    granted = np.clip((RISKY * PRICES - 1.04) / 2, 0, 0.04) * resumed
    assert 0.1 < resumed.mean() < 0.9
    np.testing.assert_allclose(paths.oldest_raise[1:], granted, atol=1e-12)


def test_each_plan_of_a_pool_has_its_own_raises():
    funds = shared_fund(), Run(law({})).fund
    pool = PooledFund(funds[0].budget, funds)
    for inflation in (None, INFLATION):
        whole = record_paths(pool, RISKY, inflation)
        parts = [record_paths(fund, fund.own_returns(RISKY), inflation) for fund in funds]
        for name in ("liability", "benefits", "paid", "member_extra"):
            added = sum(getattr(part, name) for part in parts)
            np.testing.assert_allclose(getattr(whole, name), added, rtol=1e-12)


def test_a_rolled_plan_has_the_raise_that_its_year_gave():
    economy = with_tiers(cola={"inflation_share": 0.5, "return_share": 0.5, "hurdle": 0.07})
    level = roll_fund(economy, [0.11], [0.08]).pension_level
    assert level == pytest.approx((1 + 0.04 + 0.02) / 1.0125)


def test_fans_follow_the_inflation_that_comes_with_the_returns():
    paths = GivenPaths(RISKY[:, :1], whole_fund=True, inflation=INFLATION[:, :1])
    (summary,) = summarize([shared_fund()], paths, years=YEARS, paths=1)
    run = record_paths(shared_fund(), RISKY[:, :1], INFLATION[:, :1])
    budget = shared_fund().budget
    extra = run.member_extra[:, 0] / budget.payroll[: YEARS + 1]
    employers = run.paid[:, 0] / budget.payroll[: YEARS + 1] - 0.06 - extra
    np.testing.assert_allclose(summary.fans["member_rate"][0], 0.06 + extra)
    np.testing.assert_allclose(summary.fans["employer_rate"][0], employers, atol=1e-12)
    np.testing.assert_allclose(summary.fans["raise"][0], run.oldest_raise[:, 0])
    np.testing.assert_allclose(summary.fans["purchasing_power"][0], run.purchasing_power[:, 0])


def test_a_deposit_lowers_later_required_contributions_by_its_whole_value():
    table = {"amortization_period": "layered", "amortization_years": 12, "lag_years": 1}
    deposit = {"lever": "deposit", "amount": 1e8, "years": 1}
    saved = (Run(law(table)).required - Run(law(table, deposit)).required)[:, 0]
    assert saved[0] == 0
    assert saved @ RATE ** -np.arange(YEARS + 1.0) == pytest.approx(1e8)
