"""What happened along each path: the measures of Biggs (2014) and Draine (2022), and others."""

from dataclasses import dataclass

import numpy as np

from olg.arrays import FloatArray
from olg.fiscal.fund import Fund
from olg.fiscal.returns import Draws
from olg.fiscal.simulation import decisions

CAREER_YEARS = 25
_SETTLING_YEARS = 10
_TIE = 1e-9


@dataclass(frozen=True)
class Outcomes:
    """Arrays [years + 1, paths], but `returns` has one row fewer and `final_funding` is [paths].

    `employer_rate` is over public payroll. `cost` is all that taxes pay besides public wages,
    over the tax base. `final_funding` counts the reserve, and `funded_ratio` does not.
    """

    returns: FloatArray
    employer_rate: FloatArray
    cost: FloatArray
    funded_ratio: FloatArray
    final_funding: FloatArray


def outcomes(fund: Fund, draws: Draws) -> Outcomes:
    """Run the fund along the draws."""
    plan = fund.plan
    returns = draws.returns if draws.whole_fund else fund.portfolio_return(draws.returns)
    years, paths = returns.shape
    rate, cost, funded = np.empty((3, years + 1, paths))
    for year, decision in enumerate(decisions(fund, returns, paths)):
        np.subtract(decision.paid, plan.member_contributions[year], out=rate[year])
        rate[year] *= 1 / plan.payroll[year]
        np.subtract(decision.tax_rate, plan.payroll[year] / plan.wages[year], out=cost[year])
        funded[year] = decision.funded_ratio
    if draws.tax_base is not None:
        cost /= draws.tax_base
    final = funded[-1] + decision.reserve / np.where(decision.liability > 0, decision.liability, 1)
    return Outcomes(returns, rate, cost, funded, final)


def path_measures(run: Outcomes, peak_rate: float) -> dict[str, FloatArray]:
    """One number for each path; NaN where the run is too short or the liability is gone.

    Rates are those of the years simulated, and funded ratios those at their ends.
    """
    rate, funded = run.employer_rate[:-1], run.funded_ratio[1:]
    years, paths = rate.shape
    missing = np.full(paths, np.nan)
    changes = np.diff(rate, axis=0) if years > 1 else np.zeros((1, paths))
    largest_rise = changes.max(axis=0)
    lowest = np.fmin.reduce(funded, axis=0)
    low_career, high_career = _career_quartiles(rate) if years > CAREER_YEARS else (missing,) * 2
    settled = missing
    if years > _SETTLING_YEARS:
        settled = rate[_SETTLING_YEARS:].max(axis=0) <= rate[_SETTLING_YEARS - 1] + _TIE
    return {
        "compound_return": run.returns.prod(axis=0) ** (1 / years) - 1,
        "average_rate": rate.mean(axis=0),
        "rate_change": np.abs(changes, out=changes).mean(axis=0) if years > 1 else missing,
        "low_career_rate": low_career,
        "high_career_rate": high_career,
        "peak_above_threshold": rate.max(axis=0) > peak_rate + _TIE,
        "rise_above_4_points": largest_rise > 0.04 + _TIE,
        "no_rise_after_year_10": settled,
        "below_60_funded": lowest < 0.6 - _TIE,
        "below_40_funded": lowest < 0.4 - _TIE,
        "runs_dry": lowest < -_TIE,
        "ends_fully_funded": np.where(
            np.isnan(run.final_funding), np.nan, run.final_funding >= 1 - _TIE
        ),
        "average_cost": run.cost[:-1].mean(axis=0),
        "peak_cost": run.cost[:-1].max(axis=0),
    }


def share_ever_below(run: Outcomes, funded_ratio: float) -> FloatArray:
    """By each year, the share of paths that have ended some year under a funded ratio."""
    below = run.funded_ratio < funded_ratio - _TIE
    below[0] = False
    for year in range(1, len(below)):
        below[year] |= below[year - 1]
    return np.array([np.count_nonzero(row) for row in below]) / below.shape[1]


def _career_quartiles(rate: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The quartiles, on each path, of the average rate over overlapping careers."""
    careers = len(rate) - CAREER_YEARS + 1
    totals = np.empty((careers, rate.shape[1]))
    totals[0] = rate[:CAREER_YEARS].sum(axis=0)
    for start in range(1, careers):
        totals[start] = totals[start - 1] + rate[start + CAREER_YEARS - 1] - rate[start - 1]
    ranked = totals.T.copy()
    ranked.sort(axis=1)  # several times faster than np.percentile

    def quantile(share: float) -> FloatArray:
        below, weight = divmod(share * (careers - 1), 1)
        total = (1 - weight) * ranked[:, int(below)] + weight * ranked[:, int(below) + 1]
        return total / CAREER_YEARS

    return quantile(0.25), quantile(0.75)
