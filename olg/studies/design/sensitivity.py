"""How a sector's welfare responds to taxes, to second order, measured on its baseline solution."""

from dataclasses import dataclass

import numpy as np

from olg.arrays import FloatArray
from olg.household.distribution import simulate_lives
from olg.household.one_job import solve_work
from olg.household.problem import discretize
from olg.household.solver import Prospects, solve
from olg.welfare.baseline import SolvedEconomy
from olg.welfare.constant_tax import ConstantTaxLives, sure_prospects
from olg.welfare.incomes import household_of

_SURE_STEP = 0.02  # the tax rise that measures curvature
_LOADING = 0.004  # the tax rise per standard deviation of one year's return
_NODE_STEP = 1e-3
_PERSISTENCE = 0.92  # what is left of that rise a year later
_CURVATURE_KNOTS = (0.0, 0.07, 0.18, 0.36, 0.64, 1.0)  # shares of a career


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """Derivatives of the log consumption equivalent, by age today and then by later ages.

    `slope` and `curvature` are the gradient and Hessian in sure taxes. A household prices a tax
    as if the standard score of the return that it earns on reaching an age had mean `drift`.
    News that this return brings, worth x in logs, adds `aversion`·x²/2. `entry_aversion` does the
    same for news that comes before age 20.
    """

    slope: FloatArray
    curvature: FloatArray
    drift: FloatArray
    aversion: FloatArray
    entry_aversion: float


def measure(baseline: SolvedEconomy, sector: str) -> Sensitivity:
    """Perturb the taxes of a life that is otherwise taxed at year 0's rate."""
    household, grids = household_of(baseline.economy, sector), baseline.accuracy.grids
    working, solved = household.working_years, baseline.sectors[sector].sector
    income, wage = solved.income, solved.wage  # under year 0's tax and before tax, in mean wages
    fine = discretize(household, grids.constant_tax)
    policies = solve(fine, sure_prospects(income), 0)
    lives = simulate_lives(fine, policies, working, grids.lives, baseline.seed)
    lives_at = ConstantTaxLives(discretize(household, grids.risky), lives)
    levels = np.array([lives_at.welfare(income, age)[0] for age in range(working)])
    shares = levels / levels.sum(axis=1, keepdims=True)

    def slope_after(rise: FloatArray) -> FloatArray:
        poorer = income - np.pad(rise, (0, len(wage) - working)) * wage
        return np.einsum("tg,tga->ta", shares, lives_at.tax_weights(poorer, wage))

    slope = slope_after(np.zeros(working))
    career = np.linspace(0, 1, working)
    hats = np.array([np.interp(career, _CURVATURE_KNOTS, row) for row in np.eye(6)])
    responses = np.stack([slope_after(_SURE_STEP * hat) - slope for hat in hats], axis=2)
    curvature = _fill_curvature(responses / _SURE_STEP, hats.T)

    ages = np.arange(working)
    fading = np.triu(_PERSISTENCE ** np.abs(ages - ages[:, None]))
    news = _LOADING * slope @ fading.T
    up, down = _risky_effects(lives_at, income, wage)
    on_entry = fading[0] @ curvature[0] @ fading[0] / (slope[0] @ fading[0]) ** 2
    return Sensitivity(
        slope=slope,
        curvature=curvature,
        drift=(up - down) / (2 * news),
        aversion=(up + down) / news**2,
        entry_aversion=float(on_entry + 1 - household.risk_aversion),
    )


def _fill_curvature(responses: FloatArray, hats: FloatArray) -> FloatArray:
    """Hessians that are exact wherever one of the two tax changes is a sum of the hats."""
    working = len(hats)
    curvature = np.zeros((working, working, working))
    for age in range(working):
        fit = np.linalg.pinv(hats[age:])
        known = responses[age, age:] @ fit
        twice = (hats[age:] @ fit) @ known
        curvature[age, age:, age:] = known + known.T - (twice + twice.T) / 2
    return curvature


def _risky_effects(lives_at: ConstantTaxLives, income: FloatArray, wage: FloatArray) -> FloatArray:
    """Log effects [sign, age today, later age] of a fading tax set off by that age's return.

    One pass gives them all. Node 0 is the plain life and node 1 is taxed more. Nodes 2k and
    2k + 1 wait k years for the return that moves their tax, with it or against it.
    """
    problem, working = lives_at.problem, lives_at.problem.household.working_years
    effects = np.zeros((2, working, working))
    chances, scores = problem.returns.chances[0], np.log(problem.returns.values)
    if len(scores) == 1:
        return effects
    scores = scores - chances @ scores
    hit = np.outer(scores / np.sqrt(chances @ scores**2), [1, -1]) * _LOADING / _NODE_STEP

    def incomes(age: int) -> FloatArray:
        at_nodes = np.full(2 * (working - age), income[age])
        at_nodes[1] -= _NODE_STEP * wage[age]
        return at_nodes

    def transition(age: int) -> FloatArray:
        if age == working - 1:
            return np.ones((len(scores), 2, 1))
        nodes = 2 * (working - age)
        weights = np.tile(np.eye(nodes, nodes - 2, -2), (len(scores), 1, 1))
        weights[:, :2, :2] = np.array([[1, 0], [1 - _PERSISTENCE, _PERSISTENCE]])
        weights[:, 2:4, 0], weights[:, 2:4, 1] = 1 - hit, hit
        return weights

    policies = solve_work(problem, Prospects(incomes, transition), 0, lives_at.retirement(income))
    for age in range(working - 1):
        levels = lives_at.average(policies[age])[:, 0].sum(axis=1)
        effects[:, age, age + 1 :] = np.log(levels[2:] / levels[0]).reshape(-1, 2).T
    return effects
