"""The lifecycle problem of Cocco, Gomes and Maenhout, on olg's own kernels with no tax."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from olg.career import Career, WageVariances
from olg.household.euler import consumption, solved_again, value_of_cash
from olg.household.fund_states import NO_FUND
from olg.household.grids import RESOLUTIONS, Resolution
from olg.household.kernels.induction import choose, value_in
from olg.household.kernels.lanes import LANES
from olg.household.kernels.policy import STOCK_SHARE
from olg.household.model import Household
from olg.household.solution import Solution, solve

REFERENCE = json.loads((Path(__file__).parents[1] / "tests/data/cgm-reference.json").read_text())
RESOLUTION = replace(RESOLUTIONS["fine"], transitory_nodes=13, return_nodes=5, share_tolerance=1e-6)
WORKING_YEARS = 45

_GIVEN = REFERENCE["parameters"]
_AGE = np.arange(20, 100)
SURVIVAL = 1 - np.minimum(1, 0.0005 + 0.00003 * np.exp(0.095 * _AGE))
_WAGE = np.exp(0.530339 + 0.16818 * _AGE - 0.00323371 * _AGE**2 + 0.000019704 * _AGE**3)
INCOME = np.where(_AGE < 65, _WAGE, 0.68212 * _WAGE[44]) / _WAGE[:WORKING_YEARS].mean()

HOUSEHOLD = Household(
    discount_factor=_GIVEN["beta"],
    risk_aversion=_GIVEN["crra"],
    intertemporal_elasticity=None,
    safe_return=_GIVEN["rf"],
    stock_mean=_GIVEN["equity_mean"],
    stock_sd=_GIVEN["equity_sd"],
)
_VARIANCES = WageVariances(_GIVEN["var_permanent"], _GIVEN["var_transitory"])
_NEVER = np.zeros(WORKING_YEARS)
CAREER = Career(
    pay=INCOME[:WORKING_YEARS],
    pay_factor=_NEVER + 1,
    deduction_rate=_NEVER,
    account_rate=_NEVER,
    leaving_probability=_NEVER,
    cash=_NEVER,
    pension=_NEVER,
    record=_NEVER + 1,
    wage_variances=_VARIANCES,
    private_wage=INCOME[:WORKING_YEARS],
    private_wage_variances=_VARIANCES,
    social_security=INCOME[-1],
    earnings_share=1.0,
    pension_path=np.ones(_AGE.size - WORKING_YEARS),
    inflation_variance=np.zeros(_AGE.size - WORKING_YEARS),
    survival=SURVIVAL,
)


def solve_reference(resolution: Resolution = RESOLUTION) -> Solution:
    """Every age."""
    return solve(HOUSEHOLD, CAREER, resolution, NO_FUND, every_year=True)


def _stock_share(solution: Solution, age: int, saved: np.ndarray) -> float:
    """Solved for this amount, and not interpolated."""
    workers = solution.at_work(has_left=False)
    if age < WORKING_YEARS - 1:
        knots = workers.model.knots.copy()
        nearest = np.abs(knots[1:] - saved).argmin() + 1
        if not saved.any():
            return solved_again(workers, age, knots)[STOCK_SHARE, 0, 0]
        knots[nearest] = saved.item()
        return solved_again(workers, age, knots)[STOCK_SHARE, 0, nearest]
    if age < WORKING_YEARS:
        phase, later = workers, value_in(workers.work.on_leaving, age)
    else:
        phase, later = solution.retirees, solution.retirees.value(age + 1)
    year = age - phase.first_age
    policy = choose(later, saved.repeat(LANES), phase.policy(age), phase.model, phase.years, year)
    return policy.table[STOCK_SHARE, 0]


def answers(solution: Solution, period: int, cash_ratio: float) -> tuple[float, float, float]:
    """Consumption, stock share and certainty equivalent, in the reference's units."""
    age = period - 1
    at_work = age < WORKING_YEARS
    policy = (solution.at_work(has_left=False) if at_work else solution.retirees).policy(age)
    income = policy.income.item()
    tastes = HOUSEHOLD.tastes
    cash = np.full((1, 1), cash_ratio * income)
    spent = consumption(policy, cash, tastes)
    share = _stock_share(solution, age, (cash - spent).ravel())
    value = value_of_cash(policy, cash, tastes).equivalent.item()
    return spent.item() / income, share, value / income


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
