"""Reads each of a plan's figures against its range and its other years, and mends slips.

calibration/ppd_columns.toml has the limits. The rules, here and in the modules beside this one:

- A plan lacks a figure: The nearest year within three is used, with money moved by the wage index.
  Nothing is borrowed across a merger or split.
- It is still missing: Means use the other plans. Totals are scaled up by liability, unless over
  half is missing. A plan with no liability is left out.
- No plan has it: Amortization is 30 years, commitment 1 and the stock share 0.75. A state with no
  assets, discount rate or members fails.
- A zero where a figure belongs: It is read as blank, since PPD's browser exports blanks as zeros. A
  zero that could be true is kept.
- 7.5 for 0.075, or dollars for thousands: The cell is rescaled. A whole column of liabilities in
  other units is refused.
- One year is far from the years on both sides: It is replaced by their trend, from 1.35 times for a
  liability. A smaller gap, or a step that lasts, is in doubt.
- Market assets are missing, cover part of the fund, or are not within 0.5 to 1.5 times actuarial
  ones: Actuarial assets are used.
- CalSTRS's accounts cover more programs than its valuation: With `--plans`, its market assets are
  divided by their usual ratio to actuarial ones.
- Asset classes add to under 0.9 or over 1.1: They are read as blank, unless leverage explains it.
- The share paid is blank, omits a dedicated tax, or contradicts the dollars: It is computed from
  the dollars, if nearby years agree. It is held to 2, and amortization to 50 years.
- A year lacks population or wages: Age bands grow steadily, and pay follows the national wage
  index.
"""

import math
from collections.abc import Mapping
from itertools import pairwise
from statistics import median, median_low

from olg.calibrate.ppd import COLUMNS
from olg.calibrate.strays import NEIGHBORS_WITHIN, sides, stray_factor

LIABILITY = "ActLiabilities_GASB"
MARKET = "MktAssets_net"
ACTUARIAL = "ActAssets_GASB"
BENEFITS = "expense_TotBenefits"
ASSUMED_RETURN = "InvestmentReturnAssumption_GASB"
REQUIRED = "RequiredContribution"
_UNITS_WITHIN = 10  # years; over a century, a plan does grow a thousandfold

Rows = Mapping[int, Mapping[str, float]]


class Screened:
    """One column of a plan, with false zeros dropped and slips mended.

    By year, `values` has the usable figures and `notes` what was done to them. `replaced` and
    `strays` have each figure given over its neighbors' trend: the first where the trend took its
    place, and the second where it was kept.
    """

    def __init__(self, rows: Rows, column: str) -> None:
        self._rows = rows
        self._column = column
        self.values: dict[int, float] = {}
        self.notes: dict[int, str] = {}
        self.doubtful: set[int] = set()
        self.replaced: dict[int, float] = {}
        self.strays: dict[int, float] = {}
        self._keep_in_range()
        self._steady = COLUMNS.steady.get(column)
        if self._steady:
            self._mend_jumps(self._sizes())
            if column == REQUIRED:  # its steps are real: it rises steeply when a surplus runs out
                self._mend_units(Screened(rows, LIABILITY).values)
            else:
                self._doubt_steps(self._sizes())
            self._doubt_strays(self._sizes())

    def _note(self, year: int, text: str) -> None:
        given = self._rows[year][self._column]
        self.notes[year] = f"{self._column} of {given:.10g} in {year} {text}."

    def _sizes(self) -> dict[int, float]:
        return {year: abs(value) for year, value in self.values.items() if value}

    def _keep_in_range(self) -> None:
        column = self._column
        given = {year: row[column] for year, row in sorted(self._rows.items()) if column in row}
        low, high, slip = COLUMNS.ranges.get(column, (-math.inf, math.inf, 1))
        for year, value in given.items():
            size = 1.0
            if value and column in COLUMNS.in_thousands:
                near = (abs(v) for y, v in given.items() if v and abs(y - year) <= _UNITS_WITHIN)
                size = abs(value) / median_low(near)
            if value == 0 and _stands_for_blank(self._rows, column, year):
                self._note(year, "treated as blank")
            elif size < 1 / 200:
                self._note(year, "is far below its other years; treated as blank")
            elif 200 < size < 5000:
                self.values[year] = value / 1000
                self._note(year, "read as dollars, not thousands")
            elif value > high and low <= value / slip <= high:
                self.values[year] = value / slip
                unit = "a percentage" if slip == 100 else "dollars, not thousands"
                self._note(year, f"read as {unit}")
            elif low <= value <= high:
                self.values[year] = value
            else:
                self._note(year, "is out of range; treated as blank")

    def _breaks(self, sizes: Mapping[int, float], year: int, other: int) -> bool:
        gap = max(sizes[year] / sizes[other], sizes[other] / sizes[year])
        return bool(gap > self._steady["mended"] * 1.1 ** (abs(year - other) - 1))

    def _confirmed(self, sizes: Mapping[int, float], year: int, others: list[int]) -> bool:
        """Whether a related figure moves too between this year and each of the others."""

        def moves_too(other: int, name: str) -> bool:
            change = math.log(sizes[year] / sizes[other])
            now, then = self._rows[year].get(name), self._rows[other].get(name)
            return bool(change and now and then and math.log(abs(now / then)) / change > 0.5)

        return all(any(moves_too(y, name) for name in self._steady["moves_with"]) for y in others)

    def _mend_jumps(self, sizes: Mapping[int, float]) -> None:
        """Replace a figure that breaks with its neighbors by their trend."""
        limit = self._steady["mended"]
        slips = {}
        for year, size in sizes.items():
            around = sides(sizes, year)
            nearest = [years[0] for years in around]
            if not any(self._breaks(sizes, year, other) for other in nearest):
                continue
            levels = [median(sizes[other] for other in years) for years in around]
            if not (size * limit < min(levels) or size > limit * max(levels)):
                continue
            confirmed = self._confirmed(sizes, year, nearest)
            if len(around) == 2 and not (self._column == REQUIRED and confirmed):
                slips[year] = around[0] + around[1]
            elif self._steady["moves_with"] and len(years := around[0]) > 1:
                was_steady = not self._breaks(sizes, *years[:2])
                if was_steady and not confirmed:
                    slips[year] = years
        for year, neighbors in slips.items():
            sound = [other for other in neighbors if other not in slips]
            if len(sound) < 2:
                continue
            first = sound[0]
            second = next((other for other in sound if first < year < other), sound[1])
            growth = sizes[second] / sizes[first]
            trend = sizes[first] * growth ** ((year - first) / (second - first))
            self.values[year] = math.copysign(trend, self.values[year])
            self._note(
                year,
                f"is {sizes[year] / sizes[first]:.2f} times that of {first}; replaced by the trend "
                f"of {first} and {second}",
            )
            self.doubtful.add(year)
            self.replaced[year] = sizes[year] / trend

    def _mend_units(self, liabilities: Mapping[int, float]) -> None:
        """No plan asks for twice its liability in one year."""
        for year, value in self.values.items():
            if value > 2 * liabilities.get(year, math.inf):
                self.values[year] = value / 1000
                self.replaced[year] = 1000
                self.notes[year] = (
                    f"{REQUIRED} of {value:.10g} in {year} is over twice the liability; read as "
                    "dollars, not thousands."
                )

    def _doubt_steps(self, sizes: Mapping[int, float]) -> None:
        """A lasting step is kept."""
        for before, year in pairwise(sizes):
            if year - before > NEIGHBORS_WITHIN or not self._breaks(sizes, year, before):
                continue
            step = f"{self._column} in {year} is {sizes[year] / sizes[before]:.2f} times that of"
            for when in (before, *range(year, year + NEIGHBORS_WITHIN)):
                self.notes.setdefault(when, f"{step} {before}; kept as given.")
                if when == year or not self._confirmed(sizes, year, [before]):
                    self.doubtful.add(when)

    def _doubt_strays(self, sizes: Mapping[int, float]) -> None:
        """A figure that is out of line, but too little to be mended, is kept."""
        column = self._column
        for year, size in sizes.items():
            factor = stray_factor(sizes, year, self._steady["doubted"], column != ASSUMED_RETURN)
            if factor is None or year in self.doubtful:
                continue
            reopened = self._rows.get(year + 1, {}).get("BegMktAssets_net", 0)
            if column == MARKET and abs(reopened / size - 1) < 0.05:  # a crash or a boom
                continue
            nearest = [years[0] for years in sides(sizes, year)]
            if column == REQUIRED and self._confirmed(sizes, year, nearest):
                continue
            self._note(year, f"is {factor:.2f} times the trend of the years around; kept as given")
            self.doubtful.add(year)
            self.strays[year] = factor


def _stands_for_blank(rows: Rows, column: str, year: int) -> bool:
    row = rows[year]
    if column == "SocSecCovered":  # no plan may leave Social Security, and few have joined lately
        return any(other.get(column) == 1 for y, other in rows.items() if y <= year + 3)
    if column == "FundingMethCode1_GASB":
        return row.get("FundingMethCode2_GASB") == 0
    if column not in COLUMNS.seldom_zero:
        return column in COLUMNS.never_zero
    if column == "actives_tot":
        all_retired = row.get("PlanClosed") == 1 and row.get(LIABILITY) and not row.get("payroll")
        return not all_retired and any(other.get(column) for other in rows.values())
    return any(other.get(MARKET) or other.get(ACTUARIAL) for other in rows.values())
