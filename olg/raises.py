"""The terms that move: a pension's yearly raise, and what members pay on top of their rate.

Raises, inflation and returns are nominal net rates. Each may be a number or an array.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from math import inf
from typing import Any, Literal, NamedTuple

import numpy as np

from olg.arrays import FloatArray

Rows = tuple[tuple[float, float], ...]
_TINY = 1e-9
_WIDEST = (-0.99, 3.0)  # inflation or return within which extremes are looked for


class Outlook(NamedTuple):
    """What the actuary assumes of prices and of the fund's return."""

    inflation: float = 0.0
    fund_return: float = 0.0


class Limit(NamedTuple):
    """What a later law does to a raise. `of_inflation` and `of_raise` pay at most that share."""

    kind: Literal["at_most", "at_least", "of_inflation", "of_raise"]
    value: float
    done: float = 1.0  # of its phase-in

    def bound(self, raised: Any, inflation: Any) -> Any:
        """The raise to which it lowers a larger one, or lifts a smaller one."""
        if self.kind in ("at_most", "at_least"):
            return self.value
        return self.value * np.maximum(inflation if self.kind == "of_inflation" else raised, 0.0)

    def applied(self, raised: Any, inflation: Any) -> Any:
        """The raise under it."""
        held = np.maximum if self.kind == "at_least" else np.minimum
        whole = held(raised, self.bound(raised, inflation))
        return whole if self.done == 1 else raised + self.done * (whole - raised)


@dataclass(frozen=True)
class RaiseRule:
    """max(min(rate + inflation_share·inflation + return_share·(return - hurdle), cap), floor).

    The fields are a COLA's keys. The actuary values `assumed` for every later year. While it is
    phased in, it counts for `done` and the `earlier` rule for the rest. `limits` come last.
    """

    assumed: float = 0.0
    rate: float = 0.0
    inflation_share: float = 0.0
    inflation_bands: Rows = ()
    return_share: float = 0.0
    hurdle: float = 0.0
    return_part: tuple[float, float] = (-inf, inf)
    return_years: int = 1
    floor: float = 0.0
    cap: float = inf
    cap_by_funded_ratio: Rows = ()
    cap_by_return: Rows = ()
    share_by_funded_ratio: Rows = ()
    set_by_rule: bool = False
    never_below_first: bool = False
    first_share: float = 1.0  # today's retirees' first pensions, over their present ones
    earlier: "RaiseRule | None" = None
    done: float = 1.0
    limits: tuple[Limit, ...] = ()

    @classmethod
    def fixed(cls, rate: float) -> "RaiseRule":
        """The same raise whatever happens."""
        return cls(assumed=rate, rate=rate, floor=min(rate, 0.0))

    def granted(
        self,
        inflation: Any,
        mean_return: Any = 0.0,
        funded_ratio: Any = 1.0,
        by_rule: Callable[[FloatArray], FloatArray] | None = None,
    ) -> FloatArray:
        """The raise, before `never_below_first`. `mean_return` is over `return_years`.

        If it is `set_by_rule`, `by_rule` turns the formula's raise into the funding rule's.
        """
        state = [np.asarray(figure) for figure in (inflation, mean_return, funded_ratio)]
        return np.asarray(self._granted(state, by_rule) + np.zeros(np.broadcast(*state).shape))

    def at(self, outlook: Outlook) -> float:
        """The raise when the assumptions hold and the plan is fully funded."""
        return float(self.granted(*outlook))

    @cached_property
    def follows_prices(self) -> bool:
        """Whether inflation can move it."""
        limited = any(limit.kind == "of_inflation" for limit in self.limits)
        return limited or any(part.inflation_share or part.inflation_bands for part in self._parts)

    @cached_property
    def follows_returns(self) -> bool:
        """Whether the fund's mean return can move it."""
        return any(part.return_share or part.cap_by_return for part in self._parts)

    @cached_property
    def follows_rule(self) -> bool:
        """Whether the funding rule can move it."""
        return any(part.set_by_rule for part in self._parts)

    @cached_property
    def follows_fund(self) -> bool:
        """Whether returns, the funded ratio or the funding rule can move it."""
        return self.follows_returns or self.follows_rule or bool(self.funded_ratio_steps)

    @property
    def is_fixed(self) -> bool:
        """Whether it always grants what is assumed."""
        return not self.follows_prices and not self.moves(0.0, 0.0)

    def moves(self, inflation: float, inflation_sd: float) -> bool:
        """Whether a raise can differ from the assumed one, in an economy with these prices."""
        if self.follows_fund or (self.follows_prices and inflation_sd > 0):
            return True
        return abs(self.at(Outlook(inflation)) - self.assumed) > _TINY

    @cached_property
    def funded_ratio_steps(self) -> tuple[float, ...]:
        """The funded ratios at which it jumps."""
        tables = [t for p in self._parts for t in (p.cap_by_funded_ratio, p.share_by_funded_ratio)]
        return tuple(sorted({ratio for rows in tables for ratio, _ in rows[1:]}))

    @property
    def extremes(self) -> tuple[float, float]:
        """The least and the most that its formula can grant."""
        returns = [*_WIDEST, *(start for part in self._parts for start, _ in part.cap_by_return)]
        prices, earned, funded = np.ix_(_WIDEST, returns, [0.0, *self.funded_ratio_steps])
        raises = self.granted(prices, earned, funded)
        return float(raises.min()), float(raises.max())

    def limited(self, limit: Limit, inflation: float) -> "RaiseRule":
        """This rule under a later law. A whole limit of zero ends cuts as well as raises."""
        if limit.done == 1 and limit.kind != "at_least" and not limit.value:
            return RaiseRule()
        assumed = float(limit.applied(self.assumed, inflation))
        if self.is_fixed and (limit.kind != "of_inflation" or self.assumed <= 0):
            return RaiseRule.fixed(assumed)
        if limit.kind == "of_inflation":
            never_binds = limit in self.limits[-1:] and limit.done == 1
        else:
            ends = np.array([*self.extremes, self.assumed])
            never_binds = (limit.applied(ends, inflation) == ends).all() and not self.follows_rule
        return self if never_binds else replace(self, assumed=assumed, limits=(*self.limits, limit))

    def phased_in(self, earlier: "RaiseRule", done: float) -> "RaiseRule":
        """Part of the way from an earlier rule to this one."""
        if done == 1 or self == earlier:
            return self
        assumed = earlier.assumed + done * (self.assumed - earlier.assumed)
        if self.is_fixed and earlier.is_fixed:
            return RaiseRule.fixed(assumed)
        return replace(
            self,
            assumed=assumed,
            earlier=earlier,
            done=done,
            return_years=(self if self.follows_returns else earlier).return_years,
            never_below_first=self.never_below_first or earlier.never_below_first,
            first_share=(self if self.never_below_first else earlier).first_share,
        )

    @property
    def _parts(self) -> "tuple[RaiseRule, ...]":
        return (self, *self.earlier._parts) if self.earlier else (self,)

    def _granted(self, state: Any, by_rule: Any) -> Any:
        inflation, mean_return, funded_ratio = state
        raised = self.rate + self.inflation_share * inflation
        for (_, old), (start, new) in pairwise([(0, self.inflation_share), *self.inflation_bands]):
            raised = raised + (new - old) * np.maximum(inflation - start, 0.0)
        if self.return_share:
            earned = self.return_share * (mean_return - self.hurdle)
            raised = raised + np.clip(earned, *self.return_part)
        if self.cap < inf:
            raised = np.minimum(raised, self.cap)
        for rows, figure in (
            (self.cap_by_funded_ratio, funded_ratio),
            (self.cap_by_return, mean_return),
        ):
            if rows:
                raised = np.minimum(raised, row_reached(rows, figure))
        raised = np.maximum(raised, self.floor)
        if self.share_by_funded_ratio:
            raised = raised * row_reached(self.share_by_funded_ratio, funded_ratio)
        if self.set_by_rule and by_rule:
            raised = by_rule(raised)
        if self.earlier:
            before = self.earlier._granted(state, by_rule)
            raised = before + self.done * (raised - before)
        for limit in self.limits:
            raised = limit.applied(raised, inflation)
        return raised


@dataclass(frozen=True)
class ShareRule:
    """What members pay on top of their rate, as a share of pay. The fields are `member_share`'s."""

    of_amortization: float = 0.0
    above: float = 0.0
    of_return_shortfall: float = 0.0
    return_years: int = 1
    set_by_rule: bool = False
    least: float = 0.0
    most: float = 0.0
    of_normal_cost: float = 0.0
    of_revaluation: float = 0.0  # in its place, once a bill has named their rate

    def added(
        self,
        amortization_rate: Any,
        return_shortfall: Any = 0.0,
        by_rule: Any = 0.0,
        cost_change: Any = 0.0,
        revaluation: Any = 0.0,
    ) -> Any:
        """The rate, given the amortization payment over payroll.

        `return_shortfall` is the discount rate less the mean return of `return_years`. `by_rule` is
        the rate that the funding rule asks of members. `cost_change` is a bill's, in normal cost,
        and `revaluation` is what a new discount rate alone makes.
        """
        rate = self.of_amortization * (amortization_rate - self.above)
        rate = rate + self.of_normal_cost * cost_change + self.of_revaluation * revaluation
        rate = rate + self.of_return_shortfall * return_shortfall + self.set_by_rule * by_rule
        return np.clip(rate, self.least, self.most)


def row_reached(rows: Rows, figure: Any) -> FloatArray:
    """The value of the last row whose start the figure reaches, or else of the first."""
    starts, values = np.array(rows).T
    reached = sum((figure >= start - 1e-12 for start in starts[1:]), np.zeros_like(figure, int))
    return np.asarray(values[reached])
