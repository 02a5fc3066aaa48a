"""The paper's plan with the keys that take its households beyond the paper's."""

from dataclasses import replace

import numpy as np
import pytest

import olg
from olg.career import Career, WageVariances
from olg.household.fund_states import FundStates
from olg.household.people import entry_value
from olg.household.simulation import simulate
from olg.household.solution import solve
from olg.law.apply import apply
from olg.papers.pandolfo_2020.inputs import CENTRAL
from olg.papers.pandolfo_runs import unlocked_state
from olg.readers.loading import shipped_states
from olg.studies.evaluation.pricing import price
from olg.valuation import project
from olg.valuation.demography import YOUNGEST_TODAY
from olg.welfare.accuracy import LEVELS
from olg.welfare.baseline import SolvedEconomy
from olg.welfare.bill import Bill
from olg.welfare.comparison import compare
from olg.welfare.gains import CAUSES, DOLLARS, GAINS
from tests.solved import from_terms_alone, gains_of, row_of, solved, solved_alone

ALL_BUT_ELASTICITY = {
    "preferences__risk_aversion": 3,
    "wages__growth": 0.01,
    "social_security__earnings_share": 0.6,
    "markets__inflation_sd": 0.05,
    "accounts__locked": True,
}
DRAFT = LEVELS["draft"]
QUICK = {"retirement__annuity": "proportional"}
HYBRID = ("reduce_accruals", {"cut": 0.5, "dc_rate": 0.06})
FREEZE = ("freeze_cola", {"applies_to": "all_retirees"})


def public_gain(economy, reform):
    return gains_of("public", "workers", economy, reform, "draft")["welfare_pct.public"]


def bill_on(baseline, reform):
    return Bill(baseline, baseline.regime_under(reform))


@pytest.fixture(scope="module")
def growing(economy):
    return SolvedEconomy(economy(**ALL_BUT_ELASTICITY), DRAFT)


def test_an_empty_bill_gives_exactly_zero_with_every_key_on(economy, reform):
    every = economy(**ALL_BUT_ELASTICITY, preferences__intertemporal_elasticity=0.5)
    gains = compare(SolvedEconomy(every, DRAFT), reform()).gains.counted
    assert len(gains["people"]) == 2 * 125
    assert not any(gains[name].any() for name in GAINS + DOLLARS + CAUSES)


def test_the_elasticity_meets_crra_and_passes_smoothly_through_one(economy, reform):
    crra, near_crra, below, at, above = (
        public_gain(
            economy(**QUICK, preferences__intertemporal_elasticity=elasticity), reform(FREEZE)
        )
        for elasticity in (None, 0.1 + 1e-8, 0.98, 1.0, 1.02)
    )
    assert near_crra == pytest.approx(crra, rel=1e-5)
    assert at != pytest.approx(crra, rel=0.05)
    assert (at - below) / (above - below) == pytest.approx(0.5, abs=0.05)


def test_keys_next_to_zero_change_nothing(economy, reform):
    """These send retirees through other steps, at each of the COLA's nodes too."""
    keys = ("wages__growth", "social_security__earnings_share", "markets__inflation_sd")
    assert economy(**dict.fromkeys(keys, 0.0)) == economy()
    waiting = reform(("freeze_cola", {"applies_to": "all_retirees", "until_funded_ratio": 0.9}))

    off = bill_on(solved(economy(), "draft"), waiting)
    barely = bill_on(SolvedEconomy(economy(**dict.fromkeys(keys, 1e-7)), DRAFT), waiting)
    barely.after.outlook = off.after.outlook  # or its knots might fall elsewhere
    for age in (54, 74):
        row = row_of(off.people, "public", age)
        assert solved_alone(barely, row, 1) == pytest.approx(solved_alone(off, row, 1), abs=1e-6)


def test_locking_an_account_never_helps_its_owner(economy, reform):
    """A locked deposit escapes the passing wage shock, which would blur the comparison."""
    gift = reform(("reduce_accruals", {"cut": 1e-9, "dc_rate": 0.05}))
    calm = QUICK | {"wages__transitory_variance": 0}

    def gains(locked):
        bill = bill_on(solved(economy(**calm, accounts__locked=locked), "draft"), gift)
        rows = [row_of(bill.people, "public", age) for age in (20, 35, 50, 64)]
        return np.array([from_terms_alone(bill, row, 3) for row in rows])

    free, locked = gains(False), gains(True)
    assert (free - locked).min() > -5e-5
    assert free[0] - locked[0] > 5e-4
    assert locked.min() > 0


def test_inflation_risk_hurts_only_where_a_pension_is_not_indexed(economy, reform):
    def gain(sd, lever):
        return public_gain(economy(**QUICK, markets__inflation_sd=sd), reform(lever))

    half = ("freeze_cola", {"applies_to": "all_retirees", "indexation": 0.5})
    in_full, in_half = (gain(0.02, lever) - gain(0, lever) for lever in (FREEZE, half))
    assert in_full < 2 * in_half < 0
    assert gain(0.02, HYBRID) == gain(0, HYBRID)


def test_an_entrant_fares_as_in_a_career_written_out_by_hand(growing, reform):
    """Hired in year 20 under a hybrid with no COLA, and then followed through simulated lives."""
    economy, bill, grown = growing.economy, reform(HYBRID, FREEZE), 1.01 ** np.arange(20, 66)
    wage, none = economy.wages.profile * grown[:-1], np.zeros(45)
    pay = economy.wages.public_ratio * wage
    risks = WageVariances(economy.wages.persistent_variance, economy.wages.transitory_variance)
    career = Career(
        pay=pay,
        pay_factor=none + 1,
        deduction_rate=none,
        account_rate=none + 0.06,
        leaving_probability=none,
        cash=none,
        pension=none + 0.5 * economy.plan.benefit * grown[-1],
        record=none + 1,
        wage_variances=risks,
        private_wage=pay,
        private_wage_variances=risks,
        social_security=economy.social_security.public * grown[-1],
        earnings_share=0.6,
        pension_path=(1 + economy.markets.inflation) ** -np.arange(35.0),
        inflation_variance=np.full(35, 0.05**2),
        survival=np.array(economy.demography.survival),
        account_equity_share=0.6,
        flat_pension=True,
        first_shock=True,
    )
    setting = growing.setting(2)
    tax = FundStates.sure(setting.tax)
    by_hand = solve(growing.household, career.in_mean_wages(), setting.resolution, tax, True)

    change = bill_on(growing, bill)
    row = row_of(change.people, "public", date=20)
    found = growing.cohort(change.was[row], setting).by_node(change.career(row), tax)[0, 0]
    assert change.after.roster.career(row).mean_wage == pytest.approx(career.mean_wage)
    assert found == pytest.approx(entry_value(by_hand, pay_known=True), rel=5e-4)

    utility = np.mean(simulate(by_hand, 8192, 0).consumption ** -2, axis=1)
    weights = np.cumprod(np.append(1.0, growing.household.discount_factor * career.survival[:-1]))
    lived = np.average(utility, weights=weights) ** -0.5
    assert lived == pytest.approx(entry_value(by_hand), rel=2e-3)


def test_a_locked_lifes_gain_is_that_of_the_slow_method(reform):
    baseline = solved(
        olg.load_economy("IL", {"retirement.annuity": "proportional"}), everyone=False
    )
    all_in_accounts = reform(("reduce_accruals", {"cut": 1, "dc_rate": 0.1}))
    found = compare(baseline, all_in_accounts, only={("public", "workers")})
    row = row_of(found.bill.people, "public", age=35)
    slow = np.expm1(solved_alone(found.bill, row))
    allowed = baseline.tolerance("public").allowed(slow)
    assert found.gains.table["gain"][row] == pytest.approx(slow, abs=allowed)
    assert abs(slow) > 10 * allowed


def test_with_growth_a_steady_plan_grows_with_people_and_wages(economy, reform):
    still, growing = economy(), economy(wages__growth=0.01)
    before, after = (project(each, 150)[0] for each in (still, growing))
    assert after.wages == pytest.approx(before.wages * 1.01 ** np.arange(151))
    for name in ("liability", "normal_cost", "benefits"):
        series = getattr(after, name)[0]
        assert series[141] / series[140] == pytest.approx(1.005 * 1.01)
    members = project(apply(growing, reform(HYBRID, FREEZE)), 150)
    assert members[0].identity_error < 1e-12
    assert members[1][0].pension[0, YOUNGEST_TODAY - 45, 45] == pytest.approx(still.plan.benefit)


def test_dollars_follow_each_cohorts_wages(growing, reform):
    """A flat share of pay is worth what it costs in all, and alike to each cohort of entrants."""
    rise = reform(("change_public_wages", {"change": 0.02}))
    test = price(growing, rise)["compensation"]
    assert test["winners_dollars"] == pytest.approx(-test["losers_dollars"], rel=0.05)
    entrants = compare(growing, rise).gains.table.query("generation == 'entrants'")
    for _, cohorts in entrants.groupby("sector"):
        in_all = cohorts["people"] * cohorts[DOLLARS].mean(axis=1)
        worth = (in_all / cohorts["market_dollars"]).to_numpy()
        assert worth == pytest.approx(worth[0], rel=0.05)


def test_growth_leaves_one_solution_for_all_cohorts(growing):
    rows = np.flatnonzero(growing.among("private", ("workers", "entrants")))
    assert len({replace(growing.career(row), age=0, date=0) for row in rows}) == 1


def test_social_security_follows_wages_by_one_rule_only(economy):
    with pytest.raises(olg.InputError, match="already ties all of Social Security"):
        economy(**QUICK, social_security__earnings_share=0.5)


def test_shipped_states_lock_their_accounts_and_the_replications_do_not():
    assert all(olg.load_economy(state).accounts.locked for state in shipped_states())
    for economy in (unlocked_state("TX"), CENTRAL.economy()):
        assert not economy.accounts.locked
        assert economy.social_security.earnings_share == economy.markets.inflation_sd == 0
