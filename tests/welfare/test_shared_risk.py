"""Members bear the risks of terms that move, and all sides of that add up."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.ndimage import map_coordinates
from scipy.stats import norm, qmc

import olg
from olg.career import WageVariances
from olg.fund.build import finance
from olg.household.fund_states import FundStates
from olg.household.grids import RESOLUTIONS
from olg.household.kernels.policy import CASH, STOCK_SHARE
from olg.household.people import People, mean_equivalents
from olg.household.solution import solve
from olg.law.apply import apply
from olg.raises import ShareRule
from olg.valuation.one_former_member import Former, FormerCareers
from olg.valuation.one_member import Hire, MemberCareers
from olg.welfare import dollars
from olg.welfare.accuracy import LEVELS
from olg.welfare.bill import Bill
from olg.welfare.lifetimes import Setting
from olg.welfare.regime import HORIZON, FundOutlook, fund_states, household_of
from tests.conftest import DATA
from tests.solved import gains_of, solved

pytestmark = pytest.mark.usefixtures("blank_figures")

SHARING = DATA / "sharing"
PLAN = DATA / "plan/plan.toml"
RETIREES = SHARING / "retirees.toml"
RETIREE = {"age": 70, "pension": 30000, "savings": 100000, "social_security": 20000}
CASH_GRID = 0.2 * np.expm1(np.linspace(0, 7, 200))
PATHS = 8192


def cola(**keys):
    return olg.Reform(levers=[{"lever": "amend", "applies_to": "everyone", "cola": keys}])


@pytest.mark.parametrize("bill", ["return-linked", "funded-steps"])
def test_a_retirees_gain_is_that_of_two_other_solvers(bill):
    expected = json.loads((SHARING / "expected-retiree.json").read_text())[bill]
    options = RETIREE | {"accuracy": "draft", "ranges": False}
    gain = olg.member(RETIREES, SHARING / f"{bill}.toml", **options)["gain_pct"]
    assert gain == pytest.approx(expected, abs=0.02 + 0.02 * abs(expected))


def test_a_rule_that_never_binds_gives_the_gains_of_fixed_terms():
    def gains(**keys):
        found = gains_of("public", "retirees", RETIREES, cola(rate=0.01, **keys), "draft")
        return {name: gain for name, gain in found.items() if not np.isnan(gain)}

    fixed = gains()
    assert fixed["welfare_pct.retirees"] < -1
    assert gains(cap_by_funded_ratio=[[0, 0.03], [0.9, 0.05]], never_below_first=True) == fixed
    on_lattice = gains(return_share=1e-7, return_years=3, assumed=0.01)
    assert on_lattice["welfare_pct.retirees"] == pytest.approx(fixed["welfare_pct.retirees"], 1e-3)


def test_a_risk_that_earns_no_premium_is_a_loss():
    """The annuity is worth what the fixed raise is, at market prices."""
    plan = olg.load_economy(RETIREES, {"markets.equity_premium": 0, "markets.inflation_sd": 0})
    plan = apply(plan, cola(rate=0.02))
    hurdle = plan.markets.nominal_safe_rate - 0.02
    annuity = cola(return_share=1, hurdle=hurdle, floor=-0.5, assumed=0.02)
    found = olg.evaluate(plan, annuity, accuracy="draft", ranges=False)
    assert found["welfare_pct"]["retirees"] < -1


def market_changes(baseline, reform):
    bill = Bill(baseline, baseline.regime_under(olg.load_reform(reform)))
    return bill.people, dollars.market_changes(bill)


@pytest.mark.parametrize(
    "bill", ["return-linked", "funded-steps", "variable-annuity", "shared-cost", "catch-up"]
)
def test_market_values_add_to_zero(bill):
    _, changes = market_changes(solved(PLAN, "draft"), SHARING / f"{bill}.toml")
    assert abs(changes.total) < 0.004 * np.abs(changes.rows.value).sum()


def test_taxpayers_bear_a_bills_cost_where_a_set_rate_catches_up():
    rate = {"funding.policy": "fixed_rate", "funding.rate": 0.2, "funding.catch_up": 0.1}
    raised = olg.Reform(levers=[{"lever": "raise_pensions", "share": 0.1}])
    people, changes = market_changes(solved(olg.load_economy(PLAN, rate), "draft"), raised)
    by_group = people.assign(change=changes.rows.value).groupby(["sector", "generation"])["change"]
    given, paid = by_group.sum()["public", "retirees"], -by_group.sum()["private"]
    assert paid["workers"] > 0.3 * given
    assert 0.75 * given < paid.sum() < given


@cache
def variable_annuity(inflation_sd):
    """Its law and fund. Utility is a power, so that lives can simply be averaged."""
    settings = {"markets.inflation_sd": inflation_sd, "preferences.intertemporal_elasticity": 0.2}
    terms = {"return_share": 1, "hurdle": 0.05, "return_years": 5, "floor": -0.1, "assumed": 0.02}
    law = apply(olg.load_economy(RETIREES, settings), cola(**terms, never_below_first=True))
    return law, FundOutlook(law, finance(law, HORIZON).fund, LEVELS["standard"], 0, 0)


@cache
def shocks():
    """Standard normals [stocks | inflation, year, path]."""
    points = qmc.Sobol(80, seed=0).random(PATHS)
    return norm.ppf(points).T.reshape(40, 2, PATHS).swapaxes(0, 1)


def exact_paths(law, first_paid):
    """Stock returns, and a pension's real level, cushion and pending raises, worked by hand."""
    markets = law.markets
    log_sd = np.sqrt(np.log1p((0.157 / 1.06) ** 2))
    stocks = 1.06 * np.exp(log_sd * shocks()[0] - log_sd**2 / 2)
    earned = [np.full(PATHS, np.log(1.07 / 1.05))] * 4  # in logs, over the hurdle
    surprise, cushion, prices, states = 0.0, np.zeros(PATHS), 1.0, []
    for year, (stock, shock) in enumerate(zip(stocks, shocks()[1], strict=True)):
        pending = np.arange(1, 5) @ np.array(earned[-4:]) / 5
        states.append((np.exp(cushion) / prices, cushion, pending))
        rho = markets.inflation_persistence
        surprise = rho * surprise + (1 - rho) * markets.inflation_sd * shock
        earned.append(np.log((0.7 * stock + 0.3 * 1.02) * (1.025 + surprise) / 1.05))
        if year >= first_paid:
            granted = np.maximum(1.05 * np.expm1(np.mean(earned[-5:], axis=0)), -0.1)
            cushion = np.maximum(cushion + np.log1p(granted), 0)
            prices = prices * (1.025 + surprise)
    return stocks, states


def choices(phase, age, weights):
    """[saved | stock share, place, row, CASH_GRID], given each place's `weights` on the nodes."""
    policy, knots = phase.policy(age), phase.model.knots
    cash, shares = policy.table[[CASH, STOCK_SHARE]].reshape(2, -1, knots.size)
    rows = [
        (np.interp(CASH_GRID, x, knots), np.interp(CASH_GRID, x, share))
        for x, share in zip(cash, shares, strict=True)
    ]
    table = np.reshape(rows, (weights.shape[1], -1, 2, CASH_GRID.size))
    return np.einsum("pn,nrkc->kprc", weights, table)


def lived(law, solution, wealth, lattice=None):
    """Her consumption equivalent over exact paths. Without a `lattice` her pension is its mean.

    She follows the solved choices only roughly, which costs her little, as they are the best.
    """
    career = solution.career
    wait = max(career.working_years - career.age, 0)
    stocks, states = exact_paths(law, wait)
    path = career.pension_path[max(career.age - career.working_years, 0) :]
    pension = career.pension[-1] * path[0]
    benefit = career.benefit(1.0 if career.former else career.relative_pay[-1], career.record[-1])
    weight = np.cumprod(np.append(1.0, 0.95 * career.survival[career.age : -1]))
    felt = 0.0
    for year, age in enumerate(range(career.age, career.survival.size)):
        place, row, unit, weights = np.zeros(PATHS), np.zeros(PATHS), 1.0, np.ones((1, 1))
        if year < wait:
            phase = solution.member
            income = phase.years.income[year, 0]
            weights = lattice.probabilities[year][None] if lattice else weights
        else:
            phase, mean = solution.retirees, career.pension[-1] * path[year - wait]
            income, usual = benefit + mean, np.full(PATHS, career.pension[-1])
            if lattice:
                level, cushion, pending = states[year]
                raises = lattice.raises[0].lattice
                weights, to_be = raises.entry[year], np.maximum(cushion + pending, 0)
                place = np.interp(to_be, raises.cushions[year], np.arange(len(weights)))
                income = benefit + pension * level
                usual = usual * pension * level * np.exp(to_be - cushion) / mean
            unit = benefit + usual
            row = np.interp(usual / unit, phase.mix.knots, np.arange(phase.mix.knots.size))
        cash = np.broadcast_to(wealth + income, PATHS)
        at = place, row, np.interp(cash / unit, CASH_GRID, np.arange(CASH_GRID.size))
        saved, share = (map_coordinates(x, at, order=1) for x in choices(phase, age, weights))
        saved = unit * saved.clip(0) * (age + 1 < career.survival.size)
        felt += weight[year] / weight.sum() * (cash - saved) ** -4
        wealth = saved * (1.02 + share.clip(0, 1) * (stocks[year] - 1.02))
        wealth += career.cash[-1] * (year + 1 == wait)
    return felt.mean() ** -0.25


@pytest.mark.parametrize(("at_work", "inflation_sd"), [(False, 0), (True, 0), (False, 0.04)])
def test_lives_on_exact_paths_have_the_solved_value(at_work, inflation_sd):
    """Under a mean of five returns with a guarantee, beside that pension's mean for sure."""
    law, outlook = variable_annuity(inflation_sd)
    if at_work:
        hers = MemberCareers.of(law, Hire(30, 1994, "teachers"), None, outlook.expected[0])
    else:
        hers = FormerCareers.of(law, Former(group="teachers", **RETIREE), None, outlook.expected[0])
    career = next(iter(hers.careers()))[2]
    if at_work:
        steady = WageVariances(0.0, 0.0)
        career = replace(career.leaving_after(4), refund=None, forfeited=None)
        career = replace(career, wage_variances=steady, private_wage_variances=steady)
    sure = replace(career, inflation_variance=0 * career.inflation_variance)
    resolution = replace(RESOLUTIONS["standard"], return_nodes=3)
    at_risk, for_sure = (
        solve(household_of(law), each, resolution, fund, every_year=True)
        for each, fund in ((career, outlook.states(1, 0.1)), (sure, FundStates.sure(0.1)))
    )
    one = np.ones(1)
    her = People(
        career.age, career.former, 2 * one, 0 * one, career.former * career.pension[-1:], one
    )
    solved_gain = np.divide(*(mean_equivalents(x, her)[0, 0] for x in (at_risk, for_sure))) - 1
    simulated = lived(law, at_risk, 2.0, outlook.lattice(1)) / lived(law, for_sure, 2.0) - 1
    assert simulated > 0.01
    assert solved_gain == pytest.approx(simulated, abs=0.0002 + 0.03 * simulated)


def gain_from_risk(law, outlook):
    """A retiree's in points, over her pension's risk-neutral mean for sure."""
    hers = FormerCareers.of(law, Former(group="teachers", **RETIREE), None, outlook.expected[0])
    career = next(iter(hers.careers()))[2]
    cohort = Setting(household_of(law), RESOLUTIONS["draft"], 1, 0.1, 0).today(career)
    return 100 * cohort.log_gain(career, outlook.states(1, 0.1))[0]


def return_linked(**settings):
    law = apply(
        olg.load_economy(RETIREES, settings), olg.load_reform(SHARING / "return-linked.toml")
    )
    return law, FundOutlook(law, finance(law, HORIZON).fund, LEVELS["draft"], 0, 0)


def test_three_returns_price_a_capped_raise_as_a_fine_integral_does():
    options = RETIREE | {"accuracy": "draft", "ranges": False}
    gain = olg.member(RETIREES, SHARING / "return-linked.toml", **options)["gain_pct"]
    assert gain == pytest.approx(-1.471, abs=0.004)  # a dynamic programme on 91 returns


def test_risk_in_a_raise_is_a_gain_only_by_the_premium_that_it_carries():
    unpaid = gain_from_risk(*return_linked(**{"markets.equity_premium": 0}))
    assert unpaid < -0.1 < 0.1 < gain_from_risk(*return_linked())


def test_each_plan_of_a_pool_has_the_risk_of_its_own_fund():
    _, outlook = return_linked()
    lattice = outlook.lattice(0)
    (own,) = lattice.raises
    other = outlook.lattice(1).raises[0]._replace(history=own.history._replace(plan=1))
    rule = ShareRule(of_amortization=0.5, most=0.05)
    rates = {(0, rule): lattice.tax, (1, rule): [2 * tax for tax in lattice.tax]}
    pool = replace(lattice, raises=[own, other], member_rates=rates)
    first, second = (fund_states(pool.of_plan(plan)) for plan in (0, 1))
    assert (list(first.raises), list(second.raises)) == ([own.lattice], [other.lattice])
    assert first.member_rates[rule].any()
    assert second.member_rates[rule] == pytest.approx(2 * first.member_rates[rule])


def test_a_lattice_for_taxes_alone_prices_them_as_the_whole_one_does():
    law, outlook = return_linked()
    today = FundOutlook(law, outlook.fund, LEVELS["draft"], 0, 0)
    alone, whole = today.taxes(2), today.lattice(1)
    assert (len(whole.raises), len(alone.raises)) == (1, 0)
    first = np.array([0, 10])
    spread = whole.tax_sd[:40].max()
    assert alone.priced_tax(first, 30) == pytest.approx(
        whole.priced_tax(first, 30), abs=spread / 50
    )
