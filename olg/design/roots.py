"""Where a costly function of one number changes sign."""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise


class Curve:
    """Keeps the `points` tried, and seeks roots among the numbers with so many decimal `digits`.

    The function may be flat, may jump, and may be minus infinity.
    """

    def __init__(self, function: Callable[[float], float], digits: int) -> None:
        self._function = function
        self._digits = digits
        self.points: dict[float, float] = {}

    def scan(self, values: Iterable[float]) -> None:
        """Try those of the values that have not been tried."""
        for value in values:
            if value not in self.points:
                self.points[value] = self._function(value)

    def root(self, start: float) -> float | None:
        """The change of sign nearest to `start`, on the side where the function is not negative.

        Only changes between points already tried are found.
        """
        points = self.points
        while brackets := [
            (low, high)
            for low, high in pairwise(sorted(points))
            if (points[low] < 0) != (points[high] < 0)
        ]:
            low, high = min(brackets, key=lambda ends: max(ends[0] - start, start - ends[1]))
            inside = self._next_between(low, high)
            if not inside:
                return high if points[low] < 0 else low
            self.scan(inside[:1])
        return None

    def root_toward(self, start: float, end: float, step: float) -> float | None:
        """The first root on the way from `start` to `end`, in strides that triple from `step`."""
        self.scan([start])
        if self.points[start] == 0:
            return start
        far = start
        while (root := self.root(start)) is None and far != end:
            far = min(start + step, end) if end > start else max(start - step, end)
            self.scan([far])
            step *= 3
        return root

    def _next_between(self, low: float, high: float) -> list[float]:
        """The secant through the two points nearest to zero, and the middle, where they fit."""
        (x0, y0), (x1, y1) = sorted(self.points.items(), key=lambda point: abs(point[1]))[:2]
        guesses = [(low + high) / 2]
        if y0 != y1 and math.isfinite(y1):
            secant = x0 - y0 * (x1 - x0) / (y1 - y0)
            step = 10.0**-self._digits
            if low <= secant <= high:
                guesses.insert(0, min(max(secant, low + step), high - step))
        rounded = (round(guess, self._digits) for guess in guesses)
        return [value for value in rounded if low < value < high]
