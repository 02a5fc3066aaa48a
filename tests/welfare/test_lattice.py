"""The lattice against the exact fund, and against slow ways of working it out."""

from functools import cache
from statistics import NormalDist

import numpy as np
import pytest

import olg
from olg.fund.build import finance
from olg.fund.simulation import simulate
from olg.fund.step import Fund
from olg.funding import Payment, Rule
from olg.lattice.asset_grid import place_knots
from olg.sampling import even_normals, rising_order
from olg.welfare.accuracy import LEVELS
from olg.welfare.regime import HORIZON, FundOutlook


class TwoYearsLate(Rule):
    """A rule of a user's own, which pays the rate that another set two years before."""

    def __init__(self, base):
        self.base = base

    def initial_state(self, plan, paths):
        rate = np.full(paths, plan.current_contribution / plan.payroll[0])
        return rate, rate, *self.base.initial_state(plan, paths)

    def decide(self, valuation, memory):
        later = self.base.decide(valuation, memory[2:])
        rates = memory[1], later.paid / valuation.payroll
        return Payment(memory[0] * valuation.payroll, (*rates, *later.memory))

    def advance(self, valuation, memory, portfolio_return, invested):
        return *memory[:2], *self.base.advance(valuation, memory[2:], portfolio_return, invested)


def new_outlook(**settings):
    funding = {"funding.policy": "smoothing", "funding.amortization_period": "layered"}
    economy = olg.load_economy("OK", funding | settings)
    fund = finance(economy, HORIZON).fund
    return FundOutlook(economy, Fund(fund.budget, TwoYearsLate(fund.rule)), LEVELS["draft"], 20, 0)


outlook = cache(new_outlook)


def test_a_rule_with_long_memory_and_a_lag_needs_few_nodes():
    assert outlook().rung == 1
    assert outlook().gaps(0).within(outlook().projection.limits)
    assert max(map(len, outlook().lattice(0).tax)) <= 10
    for weights in outlook().lattice(1).transition:
        assert weights.sum(axis=2) == pytest.approx(np.ones(weights.shape[:2]), abs=1e-8)


def test_a_later_hires_priced_tax_is_that_of_a_world_that_was_not_fitted():
    fund = outlook().fund
    stocks = fund.budget.stocks
    random = np.random.default_rng(0)

    def earned(decision):
        scores = even_normals(rising_order(decision.position.assets), random)
        scores -= stocks.price * (decision.position.year >= 15)
        return fund.portfolio_return(stocks.gross_return(scores))

    exact = np.array([year.tax_rate.mean() for year in simulate(fund, earned, 4000, 59)])[15:]
    lattice = outlook().lattice(1)
    premium = lattice.priced_tax(np.array([15]), 45)[0] - lattice.mean_tax[15:60]
    assert premium.mean() == pytest.approx((exact - lattice.mean_tax[15:60]).mean(), rel=0.03)


class OneBadYear(Rule):
    """Adds a tenth of payroll for good, if the first year leaves less than so many assets."""

    def __init__(self, least):
        self.least = least

    def initial_state(self, plan, paths):
        return np.zeros((1, paths))

    def decide(self, valuation, memory):
        hit = np.maximum(memory[0], (valuation.year == 1) & (valuation.assets < self.least))
        return Payment((0.5 + 0.1 * hit) * valuation.payroll, hit[None])


@pytest.mark.parametrize("score", [-1.2, -0.7])
def test_a_rule_that_jumps_does_so_with_its_true_chance(score):
    economy = olg.load_economy("OK")
    plan = finance(economy, HORIZON).fund.budget
    trial = Fund(plan, OneBadYear(0))
    earned = trial.portfolio_return(plan.stocks.gross_return(score))
    fund = Fund(plan, OneBadYear(trial.grown(trial.decide(trial.start(1)), earned)[0]))
    tax = FundOutlook(economy, fund, LEVELS["draft"], 0, 0).lattice(1).mean_tax[1]
    paid = tax * plan.wages[1] - plan.other_spending[1] + plan.member_contributions[1]
    chance = (paid / plan.payroll[1] - 0.5) / 0.1
    assert chance == pytest.approx(NormalDist().cdf(score), abs=0.01)


def test_priced_taxes_are_real_until_the_first_year_and_risk_neutral_after():
    lattice = outlook().lattice(0)
    priced = lattice.priced_tax(np.array([7, 0]), 10)
    for first, taxes in zip((7, 0), priced, strict=True):
        weights = lattice.probabilities[first]
        for year, tax in enumerate(taxes, first):
            assert tax == pytest.approx(weights @ lattice.tax[year])
            weights = lattice.risk_neutral @ (weights @ lattice.transition[year])


def test_lattices_do_not_depend_on_the_order_of_calls():
    first, second = new_outlook(), new_outlook()
    in_order = [first.lattice(rung).mean_tax for rung in (0, 1)]
    reversed_order = [second.lattice(rung).mean_tax for rung in (1, 0)]
    assert np.array_equal(in_order, reversed_order[::-1])


def test_a_sure_fund_has_one_node_a_year_with_its_exact_tax():
    sure = new_outlook(**{"markets.equity_sd": 0, "markets.equity_premium": 0})
    exact = sure.projection.bands["tax_rate"][:, 0]
    assert np.concatenate(sure.lattice(1).tax)[: len(exact)] == pytest.approx(exact, abs=1e-12)


def test_a_tax_that_turns_in_the_tail_gets_knots_beyond_the_turn():
    points = np.linspace(-4, 4, 201)
    probability = np.exp(-(points**2) / 2)
    knots = place_knots(points, probability / probability.sum(), -np.maximum(points - 3, 0), 4)
    assert np.abs(knots - 3).min() < 0.05
    assert knots[-1] > 3.2


def test_rising_order_sorts_and_keeps_every_place():
    values = np.append(np.random.default_rng(0).normal(size=1000) * 1e9, np.zeros(24))
    order = rising_order(values)
    assert np.array_equal(values[order], np.sort(values))
    assert np.array_equal(np.sort(order), np.arange(len(values)))
