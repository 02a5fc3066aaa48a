"""Each year's exact states of a fund, and those that a year's returns lead to.

Households price taxes somewhere between real and risk-neutral returns, so the states come from
both worlds, and each has a probability in each.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from olg.arrays import FloatArray, IntArray, as_rows
from olg.errors import SolveError
from olg.fund.pensions import Pensions
from olg.fund.pooled import budgets_of
from olg.fund.simulation import simulate
from olg.fund.step import Decision, Fund, Position, excess_of
from olg.lattice.asset_grid import ASSET_SCALE, regrid
from olg.sampling import even_normals, even_order, normal_quantiles, rising_order

_PREMIUM_REMOVED = np.array([[0.0], [1.0]])  # in each world; the real one is first
_ECHOES = np.array([0.0, 0.7, 0.9])  # the yearly decay in each sum of past taxes
_ROUNDING = 1e-7  # in the tax rate
_FADING_RETURNS = 0.92  # a year, in a sum of them that ranks paths nearly as their wealth does


@dataclass(frozen=True)
class LatticeSize:
    """States to fit, and knots along wealth to fit them with.

    If assets are all there is to know, the states are `points` of a fine grid, on `asset_knots`.
    Otherwise they are `paths`, on `path_knots`. Each of so many `memories` then has a node at
    `memory_knots` of those. Where the fund can jump, every path meets `draws` returns. A grid
    meets a few more.
    """

    points: int
    asset_knots: int
    paths: int
    path_knots: int
    memories: int
    memory_knots: int
    draws: int


class States(NamedTuple):
    """`wealth` in years of wages and whether the COLA has `resumed`, as [draw, state].

    The first draw has the year's own states. The others are where each of a quadrature's returns
    takes last year's.

    A rule's memory matters to households only through taxes, so `memory` [k, draw, state] sums it
    up, whatever it holds, by this year's tax and by fading sums of earlier ones. Between those
    come figures for any terms that move. Each is in standard deviations from its mean.
    """

    wealth: FloatArray
    resumed: NDArray[np.bool_]
    memory: FloatArray


class Year(NamedTuple):
    """The year's `states`, with `chances` [world, state]. The `decision`'s first paths are those.

    Simulated paths also have an `order` of wealth, and a decision for every draw. The last `echoes`
    rows of their memory are sums of past taxes.
    """

    decision: Decision
    states: States
    chances: FloatArray
    order: IntArray | None = None
    echoes: int = 0


def surprises_in_returns(fund: Fund, paths: int, seed: int) -> Iterator[FloatArray]:
    """Each year's shocks to inflation, where they add to the worth of a guarantee; else none.

    The nodes of a raise on one year's return, or on the funded ratio, would take them for a risk.
    """
    every = (rule for plan in budgets_of(fund) if plan.vintages for rule in plan.vintages.rules)
    rules = [rule for rule in every if rule.follows_returns]
    matter = any(rule.never_below_first for rule in rules) and all(
        rule.return_years > 1 and not (rule.funded_ratio_steps or rule.follows_rule)
        for rule in rules
    )
    random = np.random.default_rng([seed, 4])
    while matter and fund.budget.inflation_risk.sd:
        yield random.permutation(normal_quantiles(paths))


def pending_returns(pensions: Pensions, years: int) -> FloatArray:
    """[2, path] What past log returns have yet to add to means of so many years, and how soon."""
    latest = pensions.log_returns[1 - years :]
    if len(latest) < years - 1:
        return np.zeros((2, 1))
    return _pending_weights(years) @ as_rows(latest, len(latest[-1]))


@cache
def _pending_weights(years: int) -> FloatArray:
    to_come = np.arange(1, years) / years
    return np.array([to_come, 1 - to_come * to_come.sum() / (to_come @ to_come)])


def standardize(memory: FloatArray) -> None:
    """Put all draws in standard deviations of the first, from its mean."""
    paths = memory.shape[2]
    own = memory[:, :1]
    memory -= own.sum(axis=2, keepdims=True) / paths
    memory *= 1 / (np.sqrt(np.vecdot(own, own)[..., None] / paths) + _ROUNDING)


def on_grid(fund: Fund, scores: FloatArray) -> Iterator[Year]:
    """Without memory, the distribution of assets is carried forward on a fine grid: no noise."""
    budget = fund.budget
    stocks = budget.stocks
    draws, points = scores.shape
    earned = fund.portfolio_return(stocks.gross_return(scores))
    score_chances = np.exp(-((scores + stocks.price * _PREMIUM_REMOVED[..., None]) ** 2) / 2)
    score_chances /= score_chances.sum(axis=1, keepdims=True)
    chances = np.full((len(score_chances), points), 1 / points)
    wealth = np.full((1 + draws, points), budget.assets / budget.wages[0])
    states = States(wealth, np.zeros(wealth.shape, bool), np.empty((0, *wealth.shape)))

    def regridded(decision: Decision) -> Position:
        nonlocal chances
        year = decision.position.year + 1
        position = decision.position
        if budget.raises_follow_prices or position.pensions:  # alike on every path
            position = fund.advance(decision, 1.0, budget.inflation_risk)
        assets = fund.grown(decision, earned)
        wealth[1:] = budget.after_raises(assets, excess_of(position, budget), year)
        wealth[1:] *= 1 / budget.wages[year]
        moved = (score_chances * chances[:, None]).reshape(len(chances), -1)
        wealth[0], chances = regrid(wealth[1:].ravel(), moved, ASSET_SCALE, points)
        return position._replace(year=year, assets=wealth[0] * budget.wages[year])

    for decision in map(_checked, simulate(fund, regridded, points, budget.horizon)):
        yield Year(decision, states, chances)


def on_paths(
    fund: Fund, scores: FloatArray, sizes: Sequence[LatticeSize], seed: int
) -> Iterator[Year]:
    """With memory, the states are simulated paths. Each size's first paths are an even sample.

    The fund takes one step a year, on copies of each path: one meets the path's own return, and the
    others the quadrature's. Then they all go on from the first.
    """
    budget = fund.budget
    stocks = budget.stocks
    copies, paths = 1 + len(scores), scores.shape[1]
    samples = list(pairwise(sorted({0, *(size.paths for size in sizes)})))
    earned = fund.portfolio_return(stocks.gross_return(scores.ravel()))
    random = np.random.default_rng([seed, 2])
    drifts = -stocks.price * _PREMIUM_REMOVED
    own_drift = drifts[even_order(paths, 1) * len(drifts) // paths, 0]
    chances = np.ones((len(drifts), paths))
    decays = _ECHOES[: (sizes[-1].memories - 1) * fund.has_memory, None]
    echoes = np.zeros((len(decays), paths))
    terms = _MovingTerms(fund)
    surprises = surprises_in_returns(fund, paths, seed)
    signs = np.append(1, (-1) ** np.arange(copies - 1))  # in turn, so that surprises cancel
    luck = np.zeros(paths)
    copied: dict[int, NDArray[Any]] = {}

    def drawn(decision: Decision) -> Position:
        nonlocal chances, echoes, luck, copied
        echoes = decays * echoes + decision.tax_rate[:paths]
        # Ranked by returns alone, paths are the same under every law, and so are such raises.
        ranks = rising_order(luck) if terms.raises_follow_returns else order
        score = own_drift.copy()
        for first, end in samples:
            ranked = ranks[(first <= ranks) & (ranks < end)]
            score[first:end] += even_normals(ranked - first, random)
        luck = _FADING_RETURNS * luck + score
        # A path counts in each world in proportion to how likely its returns were there.
        chances = chances * np.exp(drifts * (score - drifts / 2))
        chances /= chances.sum(axis=0)

        arrays = _arrays_in(decision, {})
        for key in arrays.keys() - copied.keys():  # most rows of a long memory are last year's
            *rows, width = (array := arrays[key]).shape or (1,)
            if width == copies * paths and array.strides[-1]:
                by_copy = array.reshape(*rows, copies, paths)
                by_copy[..., 1:, :] = by_copy[..., :1, :]
        copied = arrays
        inflation = budget.inflation_risk
        if (shocks := next(surprises, None)) is not None:
            inflation = inflation.with_surprises(np.outer(signs, shocks).ravel())
        own = fund.portfolio_return(stocks.gross_return(score))
        return fund.advance(decision, np.concatenate([own, earned]), inflation)

    for decision in map(_checked, simulate(fund, drawn, copies * paths, budget.horizon)):
        year, assets, _, cola_state, *_ = decision.position
        # Funds that have granted unlike raises are alike if they differ by what they owe.
        wealth = assets + decision.reserve - (decision.liability - budget.liability[0, year])
        wealth = wealth.reshape(copies, paths) / budget.wages[year]
        figures: list[FloatArray | float] = []
        if fund.has_memory or fund.raises_follow_fund:
            figures = [decision.tax_rate, *terms.figures(decision)]
        memory = as_rows(figures + [0.0] * len(echoes), wealth.size).reshape(-1, copies, paths)
        memory[len(figures) :] = echoes[:, None]
        standardize(memory)
        states = States(wealth, cola_state.reshape(copies, paths) > 0, memory)
        order = rising_order(wealth[0])
        yield Year(decision, states, chances, order, len(echoes))


def _arrays_in(parts: tuple[Any, ...], found: dict[int, NDArray[Any]]) -> dict[int, NDArray[Any]]:
    """By id."""
    for part in parts:
        if type(part) is np.ndarray:
            found[id(part)] = part
        elif isinstance(part, tuple):
            _arrays_in(part, found)
    return found


class _MovingTerms:
    """What they add to a fund's state, beside its wealth and its tax."""

    def __init__(self, fund: Fund) -> None:
        plans = list(enumerate(budgets_of(fund)))
        raises = [
            (rule.return_years, place)
            for place, plan in plans
            for rule in (plan.vintages.rules if plan.vintages else ())
            if rule.follows_returns
        ]
        shares = [(rule, place) for place, plan in plans for rule in plan.share_rules]
        self.raises_follow_returns = bool(raises)
        self._has_shares = bool(shares)
        self._wages = fund.budget.wages
        # A pool's plans meet the same returns, so one plan serves for each length of mean.
        self._means = dict(raises) | {
            x.return_years: at for x, at in shares if x.of_return_shortfall
        }
        self._means.pop(1, None)

    def figures(self, decision: Decision) -> Iterator[FloatArray | float]:
        """The members' rates, the size of the liability, and what past returns have yet to add."""
        position = decision.position
        if self._has_shares:
            yield decision.member_extra / self._wages[position.year]
        if self.raises_follow_returns:
            yield decision.liability / self._wages[position.year]
        for years, plan in self._means.items():
            yield pending_returns(position.pensions[plan], years)[0] if position.pensions else 0.0


def _checked(decision: Decision) -> Decision:
    if not np.isfinite(decision.tax_rate.sum() + decision.invested.sum()):
        raise SolveError(f"The funding rule gives no finite tax in year {decision.position.year}.")
    return decision
