from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from benchmarks import reference_problem
from olg.household import grids
from olg.household.distribution import Averager, simulate_lives
from olg.household.euler import euler_errors
from olg.household.kernels.interpolation import blend, locate
from olg.household.kernels.utility import equivalent, exponential, logarithm, utility_of
from olg.household.problem import Household, Resolution, discretize
from olg.household.solver import Prospects, consumption, lifetime_value, solve
from olg.welfare.accuracy import LEVELS
from olg.welfare.constant_tax import ConstantTaxLives, sure_prospects

HOUSEHOLD = Household(
    discount_factor=0.96,
    risk_aversion=10.0,
    survival=reference_problem.SURVIVAL,
    working_years=45,
    safe_return=1.02,
    stock_mean=1.06,
    stock_sd=0.157,
    persistent_variance=0.011,
    transitory_variance=0.074,
    flat_retirement=True,
    least_retirement_income=0.5,
)
FINE = Resolution(40, 48, 0.16, 9, 5, 7, 1e-8)
INCOME = np.where(np.arange(80) < 45, 1.0, 0.5)


def solved(income=INCOME, resolution=FINE, **changes):
    problem = discretize(replace(HOUSEHOLD, **changes), resolution)
    return problem, solve(problem, sure_prospects(income), 0)


def at(cash):
    return np.array(cash, dtype=float).reshape(1, 1, 1, -1)


def test_matches_the_reference_lifecycle_solution():
    errors = reference_problem.solution_errors(reference_problem.solve_reference())
    assert max(errors.values()) < 4e-4


def test_converges_to_the_reference_solution():
    solution = reference_problem.solve_reference(Resolution(150, 200, 1, 41, 9, 11, 1e-9))
    assert max(reference_problem.solution_errors(solution).values()) < 2e-5


@given(st.lists(st.floats(1e-6, 1e4), min_size=1, max_size=20), st.floats(0.5, 30))
def test_vector_powers_agree_with_numpy(values, risk_aversion):
    x = np.array(values)
    assert logarithm(x) == pytest.approx(np.log(x), abs=1e-12)
    assert exponential(np.log(x), -risk_aversion) == pytest.approx(x**-risk_aversion, rel=1e-11)
    for aversion in (risk_aversion, float(max(1, round(risk_aversion)))):
        level, marginal = utility_of(x, aversion)
        assert marginal == pytest.approx(x**-aversion, rel=1e-10)
        if aversion == 1 or abs(aversion - 1) > 1e-3:
            value, slope = equivalent(level, marginal, aversion)
            assert value == pytest.approx(x, rel=1e-8)
            assert slope == pytest.approx(1, rel=1e-8)


def test_impossible_powers_are_not_numbers():
    assert np.isnan(logarithm(np.array([0.0, -1.0, np.nan]))).all()
    assert np.isnan(exponential(np.array([800.0, np.nan]), 1.0)).all()


@given(st.integers(4, 120), st.floats(0, 1000))
def test_locate_finds_the_cell(points, wealth):
    grid = grids.wealth_grid(points, 0.25, 300.0)
    cell = int(locate(wealth, grid.scale, grid.cells))
    assert grid.knots[cell] <= wealth + 1e-12
    assert wealth <= grid.knots[cell + 1] or cell == len(grid.knots) - 2


@given(st.integers(1, 9), st.integers(1, 9), st.integers(1, 13))
def test_blend_is_a_matrix_product(rows, inner, columns):
    random = np.random.default_rng(0)
    left = random.normal(size=(rows, inner)) * (random.random((rows, inner)) < 0.6)
    right = random.normal(size=(inner, columns))
    assert blend(left, right.ravel()) == pytest.approx((left @ right).ravel())


@pytest.mark.parametrize("risk_aversion", [0.5, 1.0, 2.0, 4.5, 10.0, 30.0])
def test_without_income_the_rules_are_mertons(risk_aversion):
    problem = discretize(replace(HOUSEHOLD, risk_aversion=risk_aversion), FINE)
    policies = solve(problem, sure_prospects(np.zeros(80)), 50)
    excess, chances = problem.returns.values - 1.02, problem.returns.chances[0]

    def gradient(share):
        return chances @ (excess * (1.02 + share * excess) ** -risk_aversion)

    share = 1.0 if gradient(1) > 0 else brentq(gradient, 0, 1)
    growth = chances @ (1.02 + share * excess) ** (1 - risk_aversion)
    spent = 1.0
    for age in range(78, 49, -1):
        spent = 1 / (1 + (0.96 * HOUSEHOLD.survival[age] * growth) ** (1 / risk_aversion) / spent)
    assert consumption(problem, policies[50], at(10)).item() == pytest.approx(10 * spent, rel=1e-4)
    assert policies[50].share[0, 0, 20:] == pytest.approx(share, abs=1e-3)


def test_nobody_holds_stocks_that_pay_no_premium():
    _, policies = solved(stock_mean=1.02)
    assert max(policy.share[..., 1:].max() for policy in policies.values()) < 1e-2


@pytest.mark.parametrize(("one", "other"), [(1.0, 1.0001), (1.0, 1 + 1e-9), (10.0, 10.0001)])
def test_log_and_whole_risk_aversions_join_the_others(one, other):
    values = []
    for risk_aversion in (one, other):
        problem, policies = solved(risk_aversion=risk_aversion)
        values.append(lifetime_value(problem, policies[0], at([0.5, 3]))[0])
    assert values[0] == pytest.approx(values[1], rel=1e-4)


def test_flat_and_proportional_annuities_agree_without_persistent_risk():
    _, flat = solved(persistent_variance=0.0)
    _, proportional = solved(persistent_variance=0.0, flat_retirement=False)
    assert flat[0].table == pytest.approx(proportional[0].table)


@pytest.mark.parametrize("flat", [True, False])
@pytest.mark.parametrize("risk_aversion", [1.0, 3.0])
def test_simulated_lifetime_utility_equals_the_solved_value(flat, risk_aversion):
    problem, policies = solved(risk_aversion=risk_aversion, flat_retirement=flat)
    lives = simulate_lives(problem, policies, 80, 16384, seed=1)
    weight = np.cumprod(np.append(1.0, 0.96 * HOUSEHOLD.survival[:-1]))
    weight /= weight.sum()
    spent = lives.consumption * lives.level
    simulated = weight @ utility_of(spent.ravel(), risk_aversion)[0].reshape(spent.shape).mean(
        axis=1
    )

    # The solved value, before the first year's shocks.
    shock, rows = problem.stages[0].transitory, problem.log_levels
    first = grids.lognormal_shock(0.011, 7)
    cash = np.ascontiguousarray(
        np.broadcast_to(at(shock.values), (1, 1, len(rows), shock.values.size))
    )
    value = lifetime_value(problem, policies[0], cash)[0][0, 0]
    value = np.array([np.interp(np.log(first.values), rows, column) for column in value.T])
    expected = utility_of((value * first.values).ravel(), risk_aversion)[0].reshape(value.shape)
    expected = shock.chances[0] @ expected @ first.chances[0]

    def as_consumption(level):
        return equivalent(np.array([level]), np.ones(1), risk_aversion)[0].item()

    assert as_consumption(simulated) == pytest.approx(as_consumption(expected), rel=1e-3)


def test_averaging_on_the_grid_equals_averaging_life_by_life():
    problem, policies = solved(flat_retirement=False)
    lives, shock = simulate_lives(problem, policies, 45, 2048, seed=0), problem.stages[0].transitory
    cash = np.add.outer(shock.values, lives.wealth[20])[:, None, None, :]
    each = shock.chances[0] @ lifetime_value(problem, policies[20], cash)[0][:, 0, 0]
    averaged = Averager(problem, lives)(policies[20])[0, 0]
    assert averaged.mean() == pytest.approx(np.mean(each * lives.level[20]), rel=1e-5)
    assert (np.diff(averaged) > 0).all()


def test_euler_errors_fall_as_the_grid_is_refined():
    worst = []
    for points in (10, 40):
        problem, policies = solved(resolution=replace(FINE, wealth_points=points))
        lives = simulate_lives(problem, policies, 45, 256, seed=0)
        worst.append(euler_errors(problem, policies, sure_prospects(INCOME), lives, 20).mean())
    assert worst[1] < worst[0] / 10 < 1e-3


def test_identical_nodes_act_as_one():
    problem, one = solved(flat_retirement=False)
    weights = np.random.default_rng(0).dirichlet(np.ones(3), (problem.returns.values.size, 3))
    for jumps in (False, True):
        three = solve(
            problem, Prospects(lambda a: np.full(3, INCOME[a]), lambda _: weights, jumps), 0
        )
        assert three[0].table[2, ..., :3] == pytest.approx(one[0].table[0, ..., :3], rel=1e-6)


def test_tax_weights_predict_a_small_tax():
    problem, policies = solved(flat_retirement=False)
    calm = ConstantTaxLives(problem, simulate_lives(problem, policies, 45, 512, seed=0))
    wage = INCOME * (np.arange(80) < 45)
    tax = 1e-3 * np.random.default_rng(0).random(80)
    solved_effect = np.log(calm.welfare(INCOME - tax * wage, 10) / calm.welfare(INCOME, 10))[0]
    assert calm.tax_weights(INCOME, wage)[10] @ tax[:45] == pytest.approx(solved_effect, rel=5e-3)


@pytest.mark.parametrize("risk_aversion", [20.0, 25.0, 30.0])
def test_extreme_households_solve_on_the_coarsest_grids(risk_aversion):
    for least, pension, variance in product([0, 0.05, 0.35], [0, 0.3, 0.8, 1.5], [0.011, 0.03]):
        _, policies = solved(
            np.where(np.arange(80) < 45, 0.8, least + pension),
            LEVELS["draft"].grids.marginal,
            risk_aversion=risk_aversion,
            least_retirement_income=least,
            persistent_variance=variance,
        )
        assert (policies[0].table[..., 1:3] > 0).all()


@pytest.mark.parametrize("risk_aversion", [2.0, 31.0, 32.0, 33.0, 64.0, 100.0])
def test_whole_powers_of_any_size(risk_aversion):
    spent = np.array([0.3, 1.0, 1.7, 40.0])
    assert utility_of(spent, risk_aversion)[1] == pytest.approx(
        spent**-risk_aversion, rel=1e-10, abs=0
    )
