"""The fiscal lattice: all that households see of the fund.

Each year has nodes, each with a tax, and for each stock return weights on next year's nodes. The
nodes are fitted by least squares to exactly simulated states (a Galerkin projection), so kinks in
a rule cost little accuracy and any rule's memory is handled alike. Weights may be negative, as
interpolation weights are; they always sum to one.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.errors import SolveError
from olg.fiscal.fund import Decision, Fund, Position
from olg.fiscal.lattice_basis import Projection
from olg.fiscal.lattice_states import LatticeSize, YearNodes, describe
from olg.fiscal.stock_risk import StockRisk, sample_years
from olg.sampling import even_order

# Households price taxes somewhere between real and risk-neutral returns, or a little beyond, so
# the states are drawn from worlds that lose between these shares of the equity premium.
_GLOOM = (-0.1, 1.25)


@dataclass(frozen=True, eq=False)
class Lattice:
    """By year: `tax` [node], `transition` [return, node, next node], `variant` [node, variant].

    `variant` is None unless pensions depend on the fund. `real` and `risk_neutral` weigh the
    returns. `fitted_assets` [year, 2] is the range of the states that the nodes were fitted to.
    """

    tax: list[FloatArray]
    transition: list[FloatArray]
    variant: list[FloatArray] | None
    real: FloatArray
    risk_neutral: FloatArray
    fitted_assets: FloatArray

    def node_chances(self, return_weights: FloatArray) -> list[FloatArray]:
        """Each year's weights on its nodes, seen from year 0."""
        chances = [np.ones(1)]
        for transition in self.transition:
            chances.append(return_weights @ (chances[-1] @ transition))
        return chances

    @cached_property
    def chances(self) -> list[FloatArray]:
        """The nodes' real-world weights."""
        return self.node_chances(self.real)

    @cached_property
    def prices(self) -> list[FloatArray]:
        """The nodes' risk-neutral weights."""
        return self.node_chances(self.risk_neutral)

    def expected_tax(self, chances: list[FloatArray]) -> FloatArray:
        """The mean tax by year, under weights on the nodes."""
        return np.array([weight @ tax for weight, tax in zip(chances, self.tax, strict=True)])

    @cached_property
    def mean_tax(self) -> FloatArray:
        """The real-world mean tax by year."""
        return self.expected_tax(self.chances)

    def priced_tax(self, first_year: IntArray, years: int) -> FloatArray:
        """Mean taxes [first year, years on], at real odds until then and risk-neutral ones after.

        That is about how people weigh them: they can trade stocks only once they start work.
        """
        found = np.empty((len(first_year), years))
        weights = np.zeros((len(first_year), 1))
        for year in range(first_year.max() + years):
            weights[first_year == year] = self.chances[year]
            living = (first_year <= year) & (year < first_year + years)
            found[living, year - first_year[living]] = weights[living] @ self.tax[year]
            if year < len(self.transition):
                weights = weights @ np.einsum("r,rab->ab", self.risk_neutral, self.transition[year])
        return found

    def expected_variant(self, chances: list[FloatArray]) -> FloatArray:
        """The weight of each variant, [year, variant]."""
        if self.variant is None:
            return np.ones((len(self.tax), 1))
        return np.array([weight @ mix for weight, mix in zip(chances, self.variant, strict=True)])

    def with_sure_tax(self, tax: FloatArray) -> "Lattice":
        """The same risk to pensions, if any, but a tax that is known in advance."""
        if self.variant is None:
            stay = [np.ones((len(self.real), 1, 1))] * len(self.transition)
            return replace(self, tax=list(tax[:, None]), transition=stay)
        return replace(self, tax=[np.full(len(x), t) for x, t in zip(self.tax, tax, strict=True)])


def build_lattice(
    fund: Fund,
    last_year: int,
    returns: FloatArray,
    return_chances: FloatArray,
    size: LatticeSize,
    seed: int,
) -> Lattice:
    """The lattice for years 0 to `last_year`, on a household's quadrature of stock returns."""
    plan, stocks = fund.plan, StockRisk.of(fund.plan)
    contingent = plan.cola_threshold is not None
    paths = size.paths_with_memory if fund.has_memory or contingent else size.paths
    scores, factor, risk_neutral = _return_rule(stocks, returns, return_chances, paths)
    earned = fund.portfolio_return(stocks.gross_return(scores))
    gloom = np.linspace(*_GLOOM, paths)[even_order(paths, 1)]

    taxes: list[FloatArray] = []
    transitions, variants, fitted = [], [], []
    earlier: tuple[Decision, Projection] | None = None
    for decision in sample_years(fund, last_year, gloom, np.random.default_rng([seed, 2])):
        if not np.isfinite(decision.tax_rate).all():
            raise SolveError(f"The funding rule gives no finite tax in year {len(taxes)}.")
        states = describe(fund, decision.position)
        nodes = YearNodes(states, decision.tax_rate, size)
        fit = Projection(nodes.weights(states), nodes.penalty)
        taxes.append(fit.of_values(decision.tax_rate))
        fitted.append((decision.position.assets.min(), decision.position.assets.max()))
        if contingent:
            which = (decision.position.variant[:, None], np.ones((paths, 1)))
            variants.append(fit.of_weights(which, len(plan.liability), np.ones((1, paths, 1))))
        if earlier is not None:
            reached = nodes.weights(describe(fund, _after_each(fund, earlier[0], earned)))
            weights = earlier[1].of_weights(reached, nodes.count, factor)
            weights = weights.reshape(-1, len(returns), nodes.count)
            transitions.append(np.ascontiguousarray(weights.transpose(1, 0, 2)))
        earlier = decision, fit
    mixes = variants if contingent else None
    return Lattice(taxes, transitions, mixes, return_chances, risk_neutral, np.array(fitted))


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
    stocks: StockRisk, returns: FloatArray, chances: FloatArray, paths: int
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Scores [draw, path], their weights [draw, path, return], and risk-neutral return weights.

    A household's few returns would misjudge a kinked tax. Its own part of the integrand is smooth,
    though, so that part is interpolated between its returns and the fund's part is integrated
    finely: by the trapezoid rule, shifted differently on each path.
    """
    if len(returns) == 1:
        return np.zeros((1, paths)), np.ones((1, paths, 1)), np.ones(1)
    own = (np.log(returns) - stocks.log_mean) / stocks.log_sd

    def lagrange(z: FloatArray) -> FloatArray:
        powers = np.polynomial.polynomial.polyvander(z, len(own) - 1)
        return powers @ np.linalg.inv(np.vander(own, increasing=True))

    draws, step = (7, 1.25) if len(own) <= 3 else (11, 1.0)
    shift = (even_order(paths, 2) + 0.5) / paths
    scores = step * (np.arange(draws)[:, None] + shift - draws / 2)
    factor = np.exp(-(scores**2) / 2)[..., None] * lagrange(scores)
    factor /= factor.sum(axis=0)
    points, weights = np.polynomial.hermite_e.hermegauss(len(own))
    priced = weights @ lagrange(points - stocks.price)
    return scores, factor, priced / priced.sum()
