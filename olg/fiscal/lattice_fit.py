"""Fits the lattice to the exact fund by least squares (a Galerkin projection).

A fit, unlike interpolation, is right on average, so kinks in a rule cost little accuracy and any
rule's memory is handled alike. Households price taxes somewhere between real and risk-neutral
returns, or a little beyond, so the states come from that whole range of worlds.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from olg.arrays import FloatArray
from olg.errors import SolveError
from olg.fiscal.fund import Decision, Fund, Position
from olg.fiscal.lattice import Lattice
from olg.fiscal.lattice_assets import place_knots, regrid
from olg.fiscal.lattice_basis import Projection, Weights, linear_axis, ties
from olg.fiscal.lattice_states import ASSET_REACH, ASSET_SCALE, LatticeSize, YearNodes, describe
from olg.fiscal.stock_risk import StockRisk, sample_years
from olg.sampling import even_order

_GLOOM = (-0.1, 1.25)  # shares of the equity premium that the worlds go without
_STATES_KEPT = 4096


@dataclass(frozen=True, slots=True)
class _Year:
    """A year's states, their fit, and where last year's states land on its nodes."""

    decision: Decision
    fit: Projection
    reached: Weights | None


def build_lattice(
    fund: Fund,
    last_entry: int,
    last_year: int,
    returns: FloatArray,
    return_chances: FloatArray,
    size: LatticeSize,
    seed: int,
) -> Lattice:
    """The lattice for years 0 to `last_year`, on a household's quadrature of stock returns.

    People may start work in any year up to `last_entry`.
    """
    plan, stocks = fund.plan, StockRisk.of(fund.plan)
    contingent = plan.cola_threshold is not None
    simulated = fund.has_memory or contingent
    scores, factor, risk_neutral = _return_rule(
        stocks, returns, size.paths if simulated else size.points
    )
    years = _on_paths(fund, scores, size, seed) if simulated else _on_grid(fund, scores, size)

    taxes, squares, transitions, variants, fitted = [], [], [], [], []
    earlier: Projection | None = None
    chances, states = np.ones(1), []
    for _, year in zip(range(last_year + 1), years, strict=False):
        fit, tax, position = year.fit, year.decision.tax_rate, year.decision.position
        taxes.append(fit.of_values(tax))
        squares.append(fit.of_values(tax * tax))
        fitted.append((position.assets.min(), position.assets.max()))
        if contingent:
            which = (position.variant[:, None], np.ones((len(tax), 1)))
            variants.append(fit.of_weights(which, len(plan.liability)))
        if earlier is not None and year.reached is not None:
            weights = earlier.of_weights(year.reached, fit.nodes, factor)
            weights = weights.reshape(-1, len(returns), fit.nodes)
            transitions.append(np.ascontiguousarray(weights.transpose(1, 0, 2)))
            chances = return_chances @ (chances @ transitions[-1])
        if position.year <= last_entry:
            states.append(fit.states(chances, _STATES_KEPT))
        earlier = fit
    wealth = position.assets + year.decision.reserve
    surplus = np.maximum(wealth - plan.cost_of_all_benefits[position.variant, last_year], 0.0)
    return Lattice(
        tax=taxes,
        transition=transitions,
        variant=variants if contingent else None,
        real=return_chances,
        risk_neutral=risk_neutral,
        fitted_assets=np.array(fitted),
        tax_square=squares,
        states=states,
        last_surplus=fit.of_values(surplus),
    )


def _checked(decision: Decision) -> Decision:
    if not np.isfinite(decision.tax_rate.sum() + decision.invested.sum()):
        raise SolveError(f"The funding rule gives no finite tax in year {decision.position.year}.")
    return decision


def _on_grid(fund: Fund, scores: FloatArray, size: LatticeSize) -> Iterator[_Year]:
    """Without memory, the distribution of assets is carried forward on a fine grid: no noise."""
    plan, stocks = fund.plan, StockRisk.of(fund.plan)
    earned = fund.portfolio_return(stocks.gross_return(scores))
    drifts = stocks.price * np.array([0.0, 0.55, 1.1])[:, None, None]
    odds = np.exp(-((scores + drifts) ** 2) / 2)
    odds /= odds.sum(axis=1, keepdims=True)
    position, reached = fund.start(size.points), None
    chances = np.full((len(drifts), size.points), 1 / size.points)
    while True:
        decision, assets, chance = _checked(fund.decide(position)), position.assets, chances.sum(0)
        chance /= len(drifts)
        knots = place_knots(assets, chance, decision.tax_rate, size.asset_knots)
        axis = linear_axis(knots, ASSET_REACH)
        fit = Projection(axis.weights(assets), ties(knots.shape), 1e6 * chance)
        yield _Year(decision, fit, None if reached is None else axis.weights(reached))
        reached = (decision.invested * earned + decision.settlement).ravel()
        moved = (odds * chances[:, None]).reshape(len(drifts), -1)
        year = position.year + 1
        assets, chances = regrid(reached, moved, ASSET_SCALE * plan.wages[year], size.points)
        position = Position(year, assets, position.memory, position.variant)


def _on_paths(fund: Fund, scores: FloatArray, size: LatticeSize, seed: int) -> Iterator[_Year]:
    """With memory, the states are simulated paths."""
    earned = fund.portfolio_return(StockRisk.of(fund.plan).gross_return(scores))
    gloom = np.linspace(*_GLOOM, size.paths)[even_order(size.paths, 1)]
    earlier: Decision | None = None
    for decision in sample_years(fund, fund.plan.horizon, gloom, np.random.default_rng([seed, 2])):
        states = describe(fund, _checked(decision).position)
        nodes = YearNodes(states, decision.tax_rate, size)
        fit = Projection(nodes.weights(states), nodes.penalty, np.ones(size.paths))
        reached = None
        if earlier is not None:
            reached = nodes.weights(describe(fund, _after_each(fund, earlier, earned)))
        yield _Year(decision, fit, reached)
        earlier = decision


def _after_each(fund: Fund, decision: Decision, earned: FloatArray) -> Position:
    """Next year's positions after each row of returns, stacked."""
    reached = [fund.advance(decision, row) for row in earned]
    return Position(
        reached[0].year,
        np.concatenate([position.assets for position in reached]),
        np.concatenate([position.memory for position in reached], axis=1),
        np.concatenate([position.variant for position in reached]),
    )


def _return_rule(
    stocks: StockRisk, returns: FloatArray, states: int
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Scores [draw, state], their weights [draw, state, return], and risk-neutral return weights.

    A household's few returns would misjudge a kinked tax. Its own part of the integrand is smooth,
    though, so that part is interpolated between its returns and the fund's part is integrated
    finely: by the trapezoid rule, shifted differently for each state.
    """
    if len(returns) == 1:
        return np.zeros((1, states)), np.ones((1, states, 1)), np.ones(1)
    own = (np.log(returns) - stocks.log_mean) / stocks.log_sd

    def lagrange(z: FloatArray) -> FloatArray:
        powers = np.polynomial.polynomial.polyvander(z, len(own) - 1)
        return powers @ np.linalg.inv(np.vander(own, increasing=True))

    draws, step = (8, 1.15) if len(own) <= 3 else (11, 1.0)
    shift = (even_order(states, 2) + 0.5) / states
    scores = step * (np.arange(draws)[:, None] + shift - draws / 2)
    factor = np.exp(-(scores**2) / 2)[..., None] * lagrange(scores)
    factor /= factor.sum(axis=0)
    points, weights = np.polynomial.hermite_e.hermegauss(len(own))
    priced = weights @ lagrange(points - stocks.price)
    return scores, factor, priced / priced.sum()
