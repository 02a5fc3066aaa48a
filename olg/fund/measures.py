"""What happened along each path: the measures of Biggs (2014) and Draine (2022), and others."""

import numpy as np

from olg.arrays import FloatArray
from olg.compiled import kernel
from olg.fund.budget import Budget
from olg.fund.step import Decision

CAREER_YEARS = 25
_SETTLING_YEARS = 10
_TIE = 1e-9

# Rows of a record's running figures.
_RATE, _COST, _FUNDED, _LOWEST, _CHANGES, _LARGEST_RISE, _PEAK, _COSTS, _PEAK_COST = range(9)


class PathRecord:
    """Follows paths through their decisions for years 0 to `years`.

    The employer rate is over public payroll. Cost is all that taxes pay besides public wages, over
    the tax base. Both count in the years simulated, and funded ratios count at those years' ends.
    """

    def __init__(self, budget: Budget, years: int, paths: int) -> None:
        self._budget, self._years = budget, years
        self._running = np.zeros((9, paths))
        self._running[_LOWEST] = np.inf
        self._running[[_LARGEST_RISE, _PEAK, _PEAK_COST]] = -np.inf
        self._rates_so_far = np.empty((years + 1, paths))
        self._rates_so_far[0] = 0
        self._growth = np.ones(paths)
        self._early_peak = self._settled_rate = self._final = np.full(paths, np.nan)

    def add(self, decision: Decision, tax_base: FloatArray | None) -> tuple[int, int]:
        """Take in the next year. Returns how many paths have been under 40% funded, and dry."""
        budget, year, running = self._budget, decision.position.year, self._running
        counts = _follow(
            running,
            self._rates_so_far,
            year,
            decision.paid,
            decision.tax_rate,
            decision.position.assets,
            decision.liability,
            budget.member_contributions[year],
            budget.payroll[year],
            budget.wages[year],
            _NO_TAX_BASE if tax_base is None else tax_base[year],
        )
        if budget.timing == "mid_year" and year < self._years:
            running[_LOWEST, decision.emptied] = -np.inf  # as if it had gone below zero
        if year == _SETTLING_YEARS - 1 and self._years > _SETTLING_YEARS:
            self._early_peak, self._settled_rate = running[_PEAK].copy(), running[_RATE].copy()
            running[_PEAK] = -np.inf
        if year == self._years:
            liability = np.where(decision.liability > 0, decision.liability, np.nan)
            self._final = running[_FUNDED] + decision.reserve / liability
        return counts

    def compound(self, portfolio_return: FloatArray) -> FloatArray:
        """Take in a year's gross returns, and hand them on."""
        self._growth *= portfolio_return
        return portfolio_return

    def latest(self) -> dict[str, FloatArray]:
        """Views of the year last taken in, which `add` overwrites."""
        rows = {"funded_ratio": _FUNDED, "employer_rate": _RATE, "cost": _COST}
        return {name: self._running[row] for name, row in rows.items()}

    def measures(self, peak_rate: float) -> dict[str, FloatArray]:
        """One number for each path; NaN where the run is too short or the liability is gone."""
        running, years = self._running, self._years
        low_career, high_career = self._career_quartiles()
        return {
            "compound_return": self._growth ** (1 / years) - 1,
            "average_rate": self._rates_so_far[-1] / years,
            "rate_change": running[_CHANGES] / (years - 1 or np.nan),
            "low_career_rate": low_career,
            "high_career_rate": high_career,
            "peak_above_threshold": np.fmax(running[_PEAK], self._early_peak) > peak_rate + _TIE,
            "rise_above_4_points": running[_LARGEST_RISE] > 0.04 + _TIE,
            "no_rise_after_year_10": _at_least(self._settled_rate, running[_PEAK]),
            "below_60_funded": running[_LOWEST] < 0.6 - _TIE,
            "below_40_funded": running[_LOWEST] < 0.4 - _TIE,
            "runs_dry": running[_LOWEST] < -_TIE,
            "ends_fully_funded": _at_least(self._final, 1.0),
            "average_cost": running[_COSTS] / years,
            "peak_cost": running[_PEAK_COST],
        }

    def _career_quartiles(self) -> FloatArray:
        """The quartiles, on each path, of the average rate over overlapping careers."""
        totals, careers = self._rates_so_far, self._years - CAREER_YEARS + 1
        if careers < 2:
            return np.full((2, totals.shape[1]), np.nan)
        # Sorting rows in single precision is many times faster than np.percentile.
        sums = np.empty((careers, totals.shape[1]), dtype=np.float32)
        np.subtract(totals[CAREER_YEARS:], totals[:careers], out=sums, casting="same_kind")
        ranked = sums.T.copy()
        ranked.sort(axis=1)
        place = np.array([0.25, 0.75]) * (careers - 1)
        below, weight = place.astype(int), place % 1
        return ((1 - weight) * ranked[:, below] + weight * ranked[:, below + 1]).T / CAREER_YEARS


_NO_TAX_BASE = np.empty(0)


def _at_least(values: FloatArray, level: FloatArray | float) -> FloatArray:
    return np.where(np.isnan(values), np.nan, values >= level - _TIE)


@kernel
def _follow(
    running: FloatArray,
    rates_so_far: FloatArray,
    year: int,
    paid: FloatArray,
    tax_rate: FloatArray,
    assets: FloatArray,
    liability: FloatArray,
    members: float,
    payroll: float,
    wages: float,
    tax_base: FloatArray,
) -> tuple[int, int]:
    """Short loops over few rows, which the compiler turns into vector instructions."""
    paths, simulated = len(paid), year < len(rates_so_far) - 1
    if year > 0 and simulated:
        for path in range(paths):
            change = (paid[path] - members) / payroll - running[_RATE, path]
            running[_CHANGES, path] += abs(change)
            running[_LARGEST_RISE, path] = max(running[_LARGEST_RISE, path], change)
    for path in range(paths):
        running[_RATE, path] = (paid[path] - members) / payroll
        running[_COST, path] = tax_rate[path] - payroll / wages
    for path in range(len(tax_base)):
        running[_COST, path] /= tax_base[path]
    for path in range(paths):
        running[_FUNDED, path] = assets[path] / liability[path] if liability[path] > 0 else np.nan
    if simulated:
        for path in range(paths):
            rates_so_far[year + 1, path] = rates_so_far[year, path] + running[_RATE, path]
        for path in range(paths):
            running[_PEAK, path] = max(running[_PEAK, path], running[_RATE, path])
        for path in range(paths):
            running[_COSTS, path] += running[_COST, path]
            running[_PEAK_COST, path] = max(running[_PEAK_COST, path], running[_COST, path])
    below = dry = 0
    if year > 0:
        for path in range(paths):
            funded, lowest = running[_FUNDED, path], running[_LOWEST, path]
            lowest = funded if funded < lowest else lowest
            running[_LOWEST, path] = lowest
            below += lowest < 0.4 - _TIE
            dry += lowest < -_TIE
    return below, dry
