from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import brentq

from benchmarks import reference_problem
from olg.career import ContingentRaise, WageVariances
from olg.household.euler import consumption, euler_errors
from olg.household.fund_states import NO_FUND, FundStates
from olg.household.grids import RESOLUTIONS, account_axis, spline_weights
from olg.household.kernels.moves import in_new_units, moved
from olg.household.kernels.policy import CASH, EQUIVALENT, STOCK_SHARE
from olg.household.kernels.utility import Value
from olg.household.marginal import MarginalValues
from olg.household.people import entry_value, mean_equivalents, summed_equivalents
from olg.household.simulation import simulate
from olg.household.solution import solve
from olg.raises import ShareRule
from tests.household import numpy_twin

FINE = replace(RESOLUTIONS["fine"], level_spacing=0.16, share_tolerance=1e-8)
HOUSEHOLD = replace(
    reference_problem.HOUSEHOLD,
    discount_factor=0.96,
    risk_aversion=10.0,
    safe_return=1.02,
    stock_mean=1.06,
    stock_sd=0.157,
)
ONES = np.ones(45)
RISKS = WageVariances(0.011, 0.074)
PROPORTIONAL = replace(
    reference_problem.CAREER,
    pay=ONES,
    private_wage=ONES,
    social_security=0.5,
    wage_variances=RISKS,
    private_wage_variances=RISKS,
    first_shock=True,
)
FLAT = replace(PROPORTIONAL, earnings_share=0.0)
YEARS_ALIVE = np.cumprod(np.append(1.0, 0.96 * FLAT.survival[:-1]))


def solved(career=FLAT, resolution=FINE, fund=NO_FUND, **tastes):
    return solve(replace(HOUSEHOLD, **tastes), career, resolution, fund, every_year=True)


def with_risks(career, *variances):
    risks = WageVariances(*variances)
    return replace(career, wage_variances=risks, private_wage_variances=risks)


def random_transitions(nodes, years, resolution=FINE):
    """From one node, to so many in every later year."""
    returns = HOUSEHOLD.returns(resolution).stocks.size
    weights = np.random.default_rng(0).dirichlet(np.ones(nodes), (years, returns, nodes))
    return [weights[0, :, :1], *weights[1:]]


def by_year(first, later, years=45):
    return [np.array([first]), *[np.array(later)] * (years - 1)]


def test_matches_the_reference_lifecycle_solution():
    errors = reference_problem.solution_errors(reference_problem.solve_reference())
    assert max(errors.values()) < 4e-4


def test_converges_to_the_reference_solution():
    solution = reference_problem.solve_reference(
        replace(
            FINE,
            wealth_points=150,
            retirement_points=200,
            transitory_nodes=41,
            persistent_nodes=9,
            return_nodes=11,
            share_tolerance=1e-9,
        )
    )
    assert max(reference_problem.solution_errors(solution).values()) < 2e-5


@pytest.mark.parametrize("risk_aversion", [0.5, 1.0, 2.0, 4.5, 10.0, 30.0])
def test_with_next_to_no_income_the_rules_are_mertons(risk_aversion):
    retired = replace(PROPORTIONAL, pension=ONES, social_security=0.0, age=50)
    retired = replace(retired, pension_path=np.zeros(35))
    retirees = solved(retired, risk_aversion=risk_aversion).retirees
    returns = retirees.model.returns
    excess = returns.stocks - 1.02

    def gradient(share):
        return returns.probabilities @ (excess * (1.02 + share * excess) ** -risk_aversion)

    share = 1.0 if gradient(1) > 0 else brentq(gradient, 0, 1)
    growth = returns.probabilities @ (1.02 + share * excess) ** (1 - risk_aversion)
    spent = 1.0
    for age in range(78, 49, -1):
        spent = 1 / (1 + (0.96 * FLAT.survival[age] * growth) ** (1 / risk_aversion) / spent)
    policy = retirees.policy(50)
    rows = policy.income.size  # in the last, her whole income is the pension that pays nothing
    found = consumption(policy, np.full((rows, 1), 10.0), retirees.model.tastes)[-1, 0]
    assert found == pytest.approx(10 * spent, rel=1e-4)
    assert policy.table[STOCK_SHARE].reshape(rows, -1)[-1, 20:] == pytest.approx(share, abs=1e-3)


@pytest.mark.parametrize(("risk_aversion", "elasticity"), [(3.0, None), (5.5, 0.5)])
def test_the_kernels_do_what_their_numpy_twin_does(risk_aversion, elasticity):
    years = 6
    resolution = replace(RESOLUTIONS["standard"], share_tolerance=1e-13)
    career = replace(PROPORTIONAL, leaving_probability=0.1 * ONES, cash=0.5 * ONES, age=45 - years)
    transitions = random_transitions(3, years - 1, resolution)
    taxes = by_year(0.1, [0.0, 0.1, 0.3], years)
    fund = FundStates.of(taxes, transitions)
    tastes = {"risk_aversion": risk_aversion, "intertemporal_elasticity": elasticity}
    workers = solved(career, resolution, fund, **tastes).member
    policy = None
    transitions.append(np.ones((len(transitions[0]), 3, 1)))  # retirees pay no tax
    for year in reversed(range(years)):
        policy = numpy_twin.step_back(policy, year, workers, transitions[year])
        kernels = workers.policy(career.age + year)
        cash, value, shares = kernels.table[[CASH, EQUIVALENT, STOCK_SHARE]].reshape(3, -1, 24)
        assert cash == pytest.approx(policy.cash, rel=1e-5)
        assert value == pytest.approx(policy.value.equivalent, rel=1e-6)
        assert shares[:, 1:] == pytest.approx(policy.stock_share[:, 1:], abs=1e-4)


def test_nobody_holds_stocks_that_pay_no_premium():
    workers = solved(stock_mean=1.02).member
    points = workers.model.knots.size
    shares = [workers.policy(age).table[STOCK_SHARE] for age in range(45)]
    assert np.reshape(shares, (-1, points))[:, 1:].max() < 1e-2


@pytest.mark.parametrize(("one", "other"), [(1.0, 1.0001), (1.0, 1 + 1e-9), (10.0, 10.0001)])
def test_log_and_whole_risk_aversions_join_the_others(one, other):
    values = [entry_value(solved(risk_aversion=aversion)) for aversion in (one, other)]
    assert values[0] == pytest.approx(values[1], rel=1e-4)


def test_flat_and_proportional_annuities_agree_without_persistent_risk():
    flat, proportional = (solved(with_risks(each, 0.0, 0.074)) for each in (FLAT, PROPORTIONAL))
    assert flat.member.policy(0).table == pytest.approx(proportional.member.policy(0).table)


@pytest.mark.parametrize("career", [FLAT, PROPORTIONAL], ids=["flat", "proportional"])
@pytest.mark.parametrize("risk_aversion", [1.0, 3.0])
def test_simulated_lifetime_utility_equals_the_solved_value(career, risk_aversion):
    solution = solved(career, risk_aversion=risk_aversion)
    spent = simulate(solution, 16384, seed=1).consumption
    if risk_aversion == 1:
        lived = np.exp(np.average(np.log(spent).mean(axis=1), weights=YEARS_ALIVE))
    else:
        power = 1 - risk_aversion
        lived = np.average((spent**power).mean(axis=1), weights=YEARS_ALIVE) ** (1 / power)
    assert lived == pytest.approx(entry_value(solution), rel=1e-3)


def test_a_groups_mean_is_that_of_its_lives_one_by_one():
    solution = solved()
    people = simulate(solution, 500, seed=0).people(20)
    each = summed_equivalents(solution, people, np.arange(500), 500, pay_known=True)[0]
    everyone, *by_fifth = mean_equivalents(solution, people)[0]
    assert everyone == pytest.approx(each.mean())
    assert by_fifth == pytest.approx(np.bincount(people.wage_fifth, each) / 100)
    assert (np.diff(by_fifth) > 0).all()


def test_euler_errors_fall_as_the_grid_is_refined():
    worst = []
    for points in (8, 40):
        solution = solved(resolution=replace(FINE, wealth_points=points))
        worst.append(euler_errors(solution.member, simulate(solution, 256, seed=0), 20).mean())
    assert worst[1] < worst[0] / 10 < 1e-3


def test_identical_nodes_act_as_one():
    three = FundStates.of(by_year(0.1, [0.1] * 3), random_transitions(3, 44))
    found, wanted = (solved(PROPORTIONAL, fund=x) for x in (three, FundStates.sure(0.1)))
    assert entry_value(found) == pytest.approx(entry_value(wanted), rel=1e-6)


def test_a_nodes_member_rate_is_a_tax_that_stops_when_she_leaves():
    rates, none = by_year(0.0, [0.0, 0.05, 0.2]), by_year(0.0, [0.0] * 3)

    def value(career, tax, member_rate):
        fund = FundStates.of(tax, random_transitions(3, 44), {ShareRule(): member_rate})
        return entry_value(solved(replace(career, member_shares=(ShareRule(),) * 45), fund=fund))

    assert value(PROPORTIONAL, none, rates) == pytest.approx(value(PROPORTIONAL, rates, none))
    soon_gone = PROPORTIONAL.leaving_after(1)
    assert value(soon_gone, none, rates) == pytest.approx(value(soon_gone, none, none))
    assert value(soon_gone, rates, none) < 0.95 * value(soon_gone, none, none)


def test_a_raise_that_every_node_grants_is_a_sure_one():
    years = 80
    path = 1.02 ** np.arange(35.0)
    pensioner = replace(FLAT, pension=0.6 * ONES, pension_path=path)
    hoping = ContingentRaise(np.ones(35), np.full(35, np.log(1.02)))
    returns = HOUSEHOLD.returns(FINE).stocks.size
    taxes = by_year(0.0, [0.0] * 2, years)

    def value(granted):
        growth = [np.tile(np.broadcast_to(granted, 2)[: tax.size], (returns, 1)) for tax in taxes]
        fund = FundStates.of(taxes, random_transitions(2, years - 1), pension_growth=growth)
        return entry_value(solved(replace(pensioner, contingent_raise=hoping), fund=fund))

    assert value(1.0) == pytest.approx(entry_value(solved(pensioner)), rel=1e-5)
    never = replace(pensioner, pension_path=np.ones(35))
    assert value(0.0) == pytest.approx(entry_value(solved(never)), rel=1e-5)
    assert value(0.0) < value([1.0, 0.0]) < value(1.0)


@pytest.fixture(scope="module")
def marginal_values():
    resolution = RESOLUTIONS["standard"]
    lives = simulate(solved(PROPORTIONAL, resolution, FundStates.sure(0.1)), 512, seed=0)
    return MarginalValues(HOUSEHOLD, PROPORTIONAL, resolution, 0.1, lives)


def log_effect(marginal, age, rise):
    def welfare(tax):
        solution = solved(PROPORTIONAL, marginal.resolution, FundStates.sure(tax))
        return mean_equivalents(solution, marginal.lives.people(age))[0]

    return np.log(welfare(marginal.tax + rise) / welfare(marginal.tax))


@pytest.mark.parametrize("age", [0, 10, 40])
def test_marginal_values_are_finite_differences(marginal_values, age):
    rise = 1e-3 * np.random.default_rng(0).random(45)
    wanted = log_effect(marginal_values, age, rise)
    assert marginal_values.slope[age] @ rise == pytest.approx(wanted, rel=5e-3)


def test_curvature_explains_most_of_what_the_slope_misses(marginal_values):
    rise = np.linspace(0.08, 0.0, 45)
    missed = log_effect(marginal_values, 10, rise)[0] - marginal_values.slope[10, 0] @ rise
    assert rise @ marginal_values.curvature[10] @ rise / 2 == pytest.approx(missed, rel=0.1)


@pytest.mark.parametrize("risk_aversion", [20.0, 25.0, 30.0])
def test_extreme_households_solve_on_their_coarsest_grids(risk_aversion):
    for least, pension, variance in product([0, 0.05, 0.35], [0, 0.3, 0.8, 1.5], [0.011, 0.03]):
        career = replace(FLAT, social_security=least, pension=pension * ONES, flat_pension=True)
        career = with_risks(career, variance, 0.074)
        fund = FundStates.sure(0.2)
        solution = solved(career, RESOLUTIONS["draft"], fund, risk_aversion=risk_aversion)
        assert entry_value(solution) > 0


def test_noise_in_values_does_not_reach_the_slope_between_knots():
    # A lattice's weights magnify any difference between nodes, so such an error feeds on itself.
    knots = np.linspace(0.0, 0.7, 8)
    noisy = Value(3 + 0.05 * knots + 0.01 * (np.arange(8) % 2), np.full(8, 0.05))
    read = in_new_units(noisy, knots, knots, np.full((1, 1), 0.05), np.ones((1, 1)))
    assert read.slope == pytest.approx(noisy.slope)


def test_a_pension_that_dwarfs_her_pay_survives_a_lattices_large_weights():
    draft = RESOLUTIONS["draft"]
    # The tax follows a state that one node holds at zero, and the other a small step away.
    step = 0.005
    state = 0.9 * np.array([0, step]) + 0.4 * np.sqrt(3) * np.array([[-1], [0], [1]])
    weights = np.stack([1 - state / step, state / step], axis=2)
    fund = FundStates.of(by_year(0.1, [0.1, 0.1 - 0.01 * step]), [weights[:, :1], *[weights] * 43])
    early = {"starts_on_leaving": ONES, "early_path": ONES, "early_variance": 0.004 * ONES}
    career = replace(FLAT, **early, pension=ONES, work_share=0.01, age=10, former=True)
    career = with_risks(career, 0.02, 0.074)
    risky, sure = (
        solved(career, draft, each, risk_aversion=1.0).at_work(has_left=True).value(10).equivalent
        for each in (fund, FundStates.sure(0.1))
    )
    assert risky == pytest.approx(sure, rel=1e-3)


def test_a_splines_dip_beside_a_kink_stays_above_the_least_value():
    account = account_axis(6)
    kinked = np.minimum(1 + account.knots, 8.0).clip(7.0).repeat(8)
    weights = spline_weights(account, np.linspace(0.0, 100.0, 400)[None])
    assert (weights @ kinked[::8]).min() < 6.95
    assert moved(Value(kinked, kinked), weights, 8, 1).equivalent.min() == 7.0


def test_the_very_risk_averse_solve_with_a_locked_account():
    saver = replace(FLAT, account_rate=0.1 * ONES, account_equity_share=0.5, social_security=0.2)
    saver = with_risks(saver, 0.04, 0.074)
    member = solved(saver, RESOLUTIONS["rough"], risk_aversion=30.0).member
    knots = member.model.knots
    richest = member.value(0).equivalent.reshape(-1, knots.size)[:, -1]
    assert richest.min() > knots[-1] / 50  # she could spend that much a year, on safe bonds alone
