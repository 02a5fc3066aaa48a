"""Biggs (2014): can a plan with risky assets be solvent, affordable, stable and fair at once?"""

from functools import partial
from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray
from olg.fund.simulation import record_paths
from olg.fund.step import Fund
from olg.fund.summary import chunks, summarize
from olg.funding.actuary import Actuary
from olg.funding.amortization import Amortization
from olg.funding.arc import Arc
from olg.funding.closed_forms import amortization_factor, sustainable_rate
from olg.funding.smoothing import AssetSmoothing
from olg.markets.returns import Normal
from olg.notes import Note
from olg.papers.comparison import Measures, Replication, compare, published
from olg.papers.figures import with_fans
from olg.papers.steady_plan import steady_plan
from olg.studies.fund.tables import fan_table
from olg.studies.limits import require_between

GROWTH = 0.041
BENEFITS = 0.271
MEMBER_RATE = 0.06
YEARS = 100
PAPER_PATHS = 500
ASSETS = 4.3 / (1 + GROWTH)  # the paper's 4.3 is over the payroll of the year just ended
_AS_SUMMARIZED = ("average_rate", "high_career_rate", "low_career_rate")


class Simulation(NamedTuple):
    mean: float = 0.08
    sd: float = 0.143
    amortization_years: int = 30
    floor: float = 0.0
    cap: float | None = None


SIMULATIONS = {name: Simulation(**x) for name, x in published("biggs-2014")["simulations"].items()}


def replicate(paths: int = 20_000, seed: int = 0, smoothing_years: int = 1) -> Replication:
    """Exhibit 1 and the six simulations. The paper's volatilities fit unsmoothed assets."""
    require_between("paths", paths, PAPER_PATHS, 1_000_000)
    require_between("smoothing years", smoothing_years, 1, 30)
    funds = {name: build_fund(case, smoothing_years) for name, case in SIMULATIONS.items()}
    summaries = {
        name: summarize([funds[name]], Normal(*case[:2]), years=YEARS, paths=paths, seed=seed)[0]
        for name, case in SIMULATIONS.items()
    }
    compound, average, high_year = _by_path(funds["2"], paths, seed)
    batches = average[: paths - paths % PAPER_PATHS].reshape(-1, PAPER_PATHS)

    def mean(simulation: str, measure: str) -> float:
        return summaries[simulation].means[measure]

    def steady_employer_rate(mean: float) -> float:
        return _steady_rate(mean) - MEMBER_RATE

    measures: Measures = {
        "steady_rate": _steady_rate,
        "steady_employer_rate": steady_employer_rate,
        "affordability_goal": lambda mean: 1.2 * steady_employer_rate(mean),
        "implied_benefits": lambda total_rate: total_rate + BENEFITS - _steady_rate(0.08),
        "cost_above_steady": lambda average_rate, steady_rate: average_rate / steady_rate - 1,
        "compound_return": lambda percentile: np.percentile(compound, percentile),
        "chance_of_compounding": lambda at_least: np.mean(compound >= at_least),
        "insolvency": partial(mean, measure="runs_dry"),
        **{name: partial(mean, measure=name) for name in _AS_SUMMARIZED},
        "volatility": lambda simulation: (
            mean(simulation, "rate_change") / steady_employer_rate(SIMULATIONS[simulation].mean)
        ),
        "generational_ratio": lambda simulation: (
            mean(simulation, "high_career_rate") / mean(simulation, "low_career_rate")
        ),
        "one_year_in_ten": lambda simulation: {"2": high_year.mean()}[simulation],
        "highest_average": lambda simulation: {"2": batches.max(axis=1).mean()}[simulation],
    }
    fans = fan_table({f"Simulation {name}": summary for name, summary in summaries.items()})
    pace = "at once" if smoothing_years == 1 else f"over {smoothing_years} years"
    note = Note(
        "replication_inputs",
        f"{paths:,} paths, with gains recognized {pace}. The paper describes five-year smoothing, "
        "but its volatilities are those of no smoothing; --smoothing-years sets it.",
    )
    return with_fans("Biggs (2014)", compare("biggs-2014", measures), note, fans)


def build_fund(case: Simulation, smoothing_years: int = 1) -> Fund:
    """The paper's plan, which amortizes at the return less growth."""
    plan = steady_plan(
        years=YEARS,
        growth=GROWTH,
        discount_rate=case.mean,
        liability=ASSETS,
        assets=ASSETS,
        normal_cost=_steady_rate(case.mean),
        benefits=BENEFITS,
        member_rate=MEMBER_RATE,
    )
    factor = (1 + GROWTH) * amortization_factor(case.mean - GROWTH, 0.0, case.amortization_years)
    amortization = Amortization(case.amortization_years, factor=factor)
    actuary = Actuary(amortization, AssetSmoothing(smoothing_years))
    return Fund(plan, Arc(actuary, floor=case.floor, cap=case.cap))


def _steady_rate(mean: float) -> float:
    return sustainable_rate(mean, GROWTH, BENEFITS, ASSETS)


def _by_path(fund: Fund, paths: int, seed: int) -> FloatArray:
    """Simulation 2's compound return, average rate and 90th-percentile rate on each path."""
    parts = []
    for draws in chunks(Normal(*SIMULATIONS["2"][:2]), YEARS, paths, seed):
        paid = record_paths(fund, draws.returns).paid
        rate = (paid / fund.budget.payroll[:, None])[:-1] - MEMBER_RATE
        compound = draws.returns.prod(axis=0) ** (1 / YEARS) - 1
        parts.append([compound, rate.mean(axis=0), np.percentile(rate, 90, axis=0)])
    return np.hstack(parts)
