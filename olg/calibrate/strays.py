"""Finds the years in which a plan's figure is out of line with the years around."""

import math
from collections.abc import Mapping
from itertools import pairwise
from statistics import median

NEIGHBORS_WITHIN = 4  # years
_AT_AN_END = 1.5  # times the limit: there a lasting step cannot be told from a slip


def sides(values: Mapping[int, float], year: int) -> list[list[int]]:
    """Up to three years with a figure on each side that has any: the earlier and nearest first."""
    both = (
        [other for gap in range(1, NEIGHBORS_WITHIN + 1) if (other := year + step * gap) in values]
        for step in (-1, 1)
    )
    return [years[:3] for years in both if years]


def stray_factor(
    sizes: Mapping[int, float], year: int, limit: float, grows: bool = True
) -> float | None:
    """The figure over its neighbors' trend, if it is off by `limit` times from either side's."""
    around = sides(sizes, year)
    logs = {other: math.log(sizes[other]) for years in around for other in years}
    if len(logs) < 2:
        return None
    slopes = [(logs[a] - logs[b]) / (a - b) for a, b in pairwise(sorted(logs))]
    # One or two slopes may hold a step, and are no trend.
    growth = median(slopes + [0.0] * (len(slopes) < 3)) if grows else 0.0
    gaps = {y: math.log(sizes[year]) - log - growth * (year - y) for y, log in logs.items()}
    by_side = [median(gaps[other] for other in years) for years in around]
    bound = math.log(limit) * (1 if len(around) == 2 else _AT_AN_END)
    one_way = min(by_side) > bound or max(by_side) < -bound
    if one_way and any(abs(gaps[years[0]]) > bound for years in around):
        return math.exp(median(by_side))
    return None


def breaks_with(values: Mapping[int, float], year: int, limit: float) -> int | None:
    """The next year on either side whose figure differs by over `limit`, unless it is the stray."""
    around = sides(values, year)
    for side in around:
        witnesses = side[1:2] + [years[0] for years in around if years is not side]
        differs, *agree = (abs(values[year] - values[y]) > limit for y in (side[0], *witnesses))
        if differs and (len(side) == 1 or any(agree)):
            return side[0]
    return None
