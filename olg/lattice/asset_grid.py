"""The distribution of assets on a fine grid, and the lattice's knots along it."""

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.compiled import kernel

ASSET_SCALE = 0.03  # years of wages; about one year of benefits
_STATES_PER_KNOT = 25  # fewer would fit noise
_STATES_PER_OUTLIER = 300  # at each end, which would stretch the knots over empty ground
_NEGLIGIBLE_PROBABILITY = 2e-6
_LEAST_KINK = 2e-5  # in the tax rate, weighted by the root of its probability


@kernel
def spread_points(lowest: float, highest: float, scale: float, count: int) -> FloatArray:
    """Points evenly spaced in asinh(x/scale): evenly near zero, and in logs far from it."""
    start = np.arcsinh(lowest / scale)
    end = np.arcsinh(highest / scale)
    points = np.full(count, lowest)
    if end - start > 1e-7:
        grown = np.exp(start)
        growth = np.exp((end - start) / (count - 1))
        for i in range(count):
            points[i] = 0.5 * scale * (grown - 1.0 / grown)
            grown *= growth
    return points


@kernel
def share_out(points: FloatArray, x: FloatArray, amounts: FloatArray) -> FloatArray:
    """Split each row of `amounts` [row, x] between the two points on either side of each x."""
    rows = amounts.shape[0]
    last = points.size - 1
    result = np.zeros((rows, points.size))
    k = 0
    for i in range(x.size):
        if points[last] == points[0]:  # identical points share alike
            k = i % last
            upper = 0.5
        else:
            while k < last - 1 and x[i] > points[k + 1]:
                k += 1
            while k > 0 and x[i] < points[k]:
                k -= 1
            upper = min(max((x[i] - points[k]) / (points[k + 1] - points[k]), 0.0), 1.0)
        for row in range(rows):
            result[row, k] += (1.0 - upper) * amounts[row, i]
            result[row, k + 1] += upper * amounts[row, i]
    return result


@kernel
def regrid(
    x: FloatArray, probabilities: FloatArray, scale: float, count: int
) -> tuple[FloatArray, FloatArray]:
    """`count` points that cover the likely values of `x`, and probabilities [measure, point]."""
    lowest = np.inf
    highest = -np.inf
    for measure in range(probabilities.shape[0]):
        for i in range(x.size):
            if probabilities[measure, i] * count > 100 * _NEGLIGIBLE_PROBABILITY:
                lowest = min(lowest, x[i])
                highest = max(highest, x[i])
    points = spread_points(lowest, highest, scale, count)
    return points, share_out(points, x, probabilities)


@kernel
def place_knots(
    points: FloatArray, probability: FloatArray, tax: FloatArray, count: int
) -> FloatArray:
    """About `count` of the points, and up to three more where the tax has a kink.

    The knots' density is the cube root of the probability, which suits straight pieces best.
    """
    size = points.size
    if points[size - 1] == points[0]:
        return points[:1].copy()
    root = np.empty(size)
    total = 0.0
    for i in range(size):
        root[i] = np.cbrt(max(probability[i], 0.0))
        total += root[i]
    chosen, passed = np.zeros(size, np.int64), 0.0  # 1 for a knot, 2 for one at a kink
    for i in range(size):
        before = passed
        passed = passed + root[i] * count / total
        chosen[i] = int(passed + 0.5) > int(before + 0.5)
    if probability[0] > 0.01:  # an empty fund, which many paths share
        chosen[0] = 2

    for _ in range(3):
        knots = np.nonzero(chosen)[0]
        worst = _LEAST_KINK**2
        at = -1
        left = 0
        right = 0
        for cell in range(-1, knots.size if knots.size > 1 else -1):
            # Beyond the end knots, the lines of the end cells carry on.
            line = min(max(cell, 0), knots.size - 2)
            start = knots[line]
            end = knots[line + 1]
            slope = (tax[end] - tax[start]) / (points[end] - points[start])
            kink = 0
            largest = 0.0
            weight = 0.0
            first = knots[cell] + 1 if cell >= 0 else 0
            for i in range(first, knots[cell + 1] if cell + 1 < knots.size else size):
                square = (tax[i] - tax[start] - slope * (points[i] - points[start])) ** 2
                weight += probability[i] * square
                miss = square if line == cell else square * probability[i]
                if miss > largest and probability[i] > 0:
                    kink = i
                    largest = miss
            if weight > worst:
                worst = weight
                at = kink
                left = start
                right = end
        if at < 0:
            break
        chosen[at] = 2
        for neighbour in (left, right):
            if chosen[neighbour] == 1 and 3 * abs(neighbour - at) < right - left:
                chosen[neighbour] = 0

    return points[chosen > 0]


@kernel
def knots_on_paths(wealth: FloatArray, tax: FloatArray, order: IntArray, count: int) -> FloatArray:
    """`place_knots` on a histogram of some simulated states, which are in `order` of wealth."""
    affordable = order.size // _STATES_PER_KNOT
    outliers = order.size // _STATES_PER_OUTLIER
    x = np.empty(order.size - 2 * outliers)
    amounts = np.empty((2, x.size))
    for i in range(x.size):
        x[i] = wealth[order[outliers + i]]
        amounts[0, i] = 1 / x.size
        amounts[1, i] = tax[order[outliers + i]] / x.size
    points = spread_points(x[0], x[-1], ASSET_SCALE, min(48, 4 + affordable))
    totals = share_out(points, x, amounts)
    for k in range(points.size):
        totals[1, k] = totals[1, k] / totals[0, k] if totals[0, k] > 0 else totals[1, k - 1]
    return place_knots(points, totals[0], totals[1], min(count, max(2, affordable)))
