"""The loops along careers and tables that arrays cannot express."""

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.compiled import kernel
from olg.valuation.tiered.basis import AGES


@kernel
def carry_forward(growth: FloatArray, addition: FloatArray) -> FloatArray:
    """x[i] = growth[i]·x[i - 1] + addition[i]. A growth of zero starts afresh."""
    result = np.empty(len(growth))
    carried = 0.0
    for i in range(len(growth)):
        carried = growth[i] * carried + addition[i]
        result[i] = carried
    return result


@kernel
def carry_back(discount: FloatArray, flow: FloatArray) -> FloatArray:
    """x[i] = flow[i] + discount[i]·x[i + 1]. A discount of zero starts afresh."""
    result = np.empty(len(flow))
    carried = 0.0
    for i in range(len(flow) - 1, -1, -1):
        carried = flow[i] + discount[i] * carried
        result[i] = carried
    return result


@kernel
def add_up(place: IntArray, amounts: FloatArray, shape: tuple[int, int]) -> FloatArray:
    """A table of the sums of the amounts at each of its flattened places."""
    totals = np.zeros(shape[0] * shape[1])
    for i, at in enumerate(place):
        totals[np.uint64(at)] += amounts[i]
    return totals.reshape(shape)


@kernel
def fill_gaps(table: FloatArray) -> None:
    """Fill the NaNs in each row that has a number: in a line between numbers, level beyond them."""
    for row in table:
        last = -1
        for i in range(len(row)):
            if not np.isnan(row[i]):
                for gap in range(last + 1, i):
                    slope = 0.0 if last < 0 else (row[i] - row[last]) / (i - last)
                    row[gap] = row[i] - slope * (i - gap)
                last = i
        for gap in range(last + 1, len(row)):
            row[gap] = row[last]


@kernel
def cost_careers(
    bounds: IntArray,
    owed: FloatArray,
    pay: FloatArray,
    stay_probability: FloatArray,
    at_work: FloatArray,
    place: IntArray,
    discount: float,
    is_unit_credit: bool,
    totals: FloatArray,
) -> None:
    """Add those `at_work` to the `totals` [liability | normal cost, place].

    Under entry age normal, a career's cost is the level share of pay that would, from entry, pay
    for what she is `owed`. Under projected unit credit, each year of service earns an equal part.
    """
    future_benefits, future_pay = np.zeros((2, AGES))
    half_year = discount**0.5
    for point in range(len(bounds) - 1):
        first = bounds[point]
        years = bounds[point + 1] - first
        benefits = earnings = 0.0
        for year in range(years - 1, -1, -1):
            i = np.uint64(first + year)  # unsigned, which spares a check on every look-up
            carried = discount * stay_probability[i]
            due = owed[i] / (year + 1) if is_unit_credit else owed[i]
            future_benefits[year] = benefits = discount * due + carried * benefits
            future_pay[year] = earnings = half_year * pay[i] + carried * earnings
        rate = benefits / earnings
        for year in range(years):
            i = np.uint64(first + year)
            if is_unit_credit:
                liability, cost = year * future_benefits[year], future_benefits[year] / half_year
            else:
                liability, cost = future_benefits[year] - rate * future_pay[year], rate * pay[i]
            totals[0, np.uint64(place[i])] += at_work[i] * liability
            totals[1, np.uint64(place[i])] += at_work[i] * cost
