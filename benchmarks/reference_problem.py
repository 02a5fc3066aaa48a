"""The lifecycle problem of Cocco, Gomes and Maenhout, on olg's own kernels with no tax."""

import json
from pathlib import Path

import numpy as np

from olg.household.problem import Household, Problem, Resolution, discretize
from olg.household.solver import Prospects, consumption, lifetime_value, solve, year_of
from olg.household.step import Policy, step_back

REFERENCE = json.loads((Path(__file__).parents[1] / "tests/data/cgm-reference.json").read_text())
RESOLUTION = Resolution(36, 48, 1.0, 13, 5, 5, 1e-6)

_AGE = np.arange(20, 100)
SURVIVAL = 1 - np.minimum(1, 0.0005 + 0.00003 * np.exp(0.095 * _AGE))
_WAGE = np.exp(0.530339 + 0.16818 * _AGE - 0.00323371 * _AGE**2 + 0.000019704 * _AGE**3)
INCOME = np.where(_AGE < 65, _WAGE, 0.68212 * _WAGE[44]) / _WAGE[:45].mean()
_PROSPECTS = Prospects(lambda age: INCOME[age : age + 1])

Solution = tuple[Problem, dict[int, Policy]]


def solve_reference(resolution: Resolution = RESOLUTION) -> Solution:
    """Build the grids and solve every age."""
    given = REFERENCE["parameters"]
    household = Household(
        discount_factor=given["beta"],
        risk_aversion=given["crra"],
        survival=SURVIVAL,
        working_years=45,
        safe_return=given["rf"],
        stock_mean=given["equity_mean"],
        stock_sd=given["equity_sd"],
        persistent_variance=given["var_permanent"],
        transitory_variance=given["var_transitory"],
        flat_retirement=False,
        least_retirement_income=INCOME[-1],
    )
    problem = discretize(household, resolution)
    return problem, solve(problem, _PROSPECTS, 0)


def answers(solution: Solution, period: int, cash_ratio: float) -> tuple[float, float, float]:
    """Consumption, stock share and certainty equivalent, in the reference's units."""
    problem, policies = solution
    age = period - 1
    cash = np.full((1, 1, 1, 1), cash_ratio * INCOME[age])
    spent = consumption(problem, policies[age], cash)
    saved = (cash - spent).ravel()
    year = year_of(problem, _PROSPECTS, age)._replace(savings=saved)
    share = step_back(policies[age + 1], year, problem).share
    value, _ = lifetime_value(problem, policies[age], cash)
    return spent.item() / INCOME[age], share.item(), value.item() / INCOME[age]


def errors(found: list[tuple[float, float, float]]) -> dict[str, float]:
    """The largest error in each answer: absolute for the share, relative for the others."""
    worst = {"consumption": 0.0, "risky_share": 0.0, "certainty_equivalent": 0.0}
    for point, figures in zip(REFERENCE["points"], found, strict=True):
        for name, figure in zip(worst, figures, strict=True):
            if point[name] is not None:
                unit = 1.0 if name == "risky_share" else point[name]
                worst[name] = float(np.max([worst[name], abs(figure - point[name]) / unit]))
    return worst


def solution_errors(solution: Solution) -> dict[str, float]:
    """Our largest errors over the reference points."""
    return errors([answers(solution, point["t"], point["m"]) for point in REFERENCE["points"]])
