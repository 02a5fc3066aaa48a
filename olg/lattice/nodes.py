"""The fiscal lattice: all that households see of the fund.

Each year has nodes, each with a tax, and for each stock return weights on next year's nodes.
Weights may be negative, as interpolation weights are; they always sum to one.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.lattice.basis import Weights


@dataclass(frozen=True, eq=False)
class Lattice:
    """By year: `tax` [node], `transition` [return, node, next node], `cola_state` [node, state].

    `cola_state` is None unless pensions depend on the fund. `real` and `risk_neutral` weigh the
    returns. `fitted_assets` [year, 2] is the range of the states that the nodes were fitted to.
    `tax_square` is fitted like `tax`, for diagnostics. `last_surplus` [node] is what the fund holds
    in the last year beyond the cost of every benefit that it will ever pay. `states` are some of
    those fitted to in the early years: their weights on the nodes, and their real-world chances.
    """

    tax: list[FloatArray]
    transition: list[FloatArray]
    cola_state: list[FloatArray] | None
    real: FloatArray
    risk_neutral: FloatArray
    fitted_assets: FloatArray
    tax_square: list[FloatArray]
    last_surplus: FloatArray
    states: list[tuple[Weights, FloatArray]]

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

    @cached_property
    def tax_sd(self) -> FloatArray:
        """The tax's real-world standard deviation by year."""
        squares = zip(self.chances, self.tax_square, strict=True)
        mean_square = np.array([chance @ square for chance, square in squares])
        return np.sqrt(np.maximum(mean_square - self.mean_tax**2, 0))

    @cached_property
    def highest_tax(self) -> FloatArray:
        """The tax at each year's dearest node."""
        return np.array([tax.max() for tax in self.tax])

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

    def certainty_equivalent(self, year: int, values: FloatArray, aversion: float) -> FloatArray:
        """What `values` [node, column] are worth to someone who does not know the year's state.

        The risk is measured over states: a state between two nodes is no lottery over them.
        """
        mean = self.chances[year] @ values
        if len(values) == 1:
            return mean
        (nodes, weights), chances = self.states[year]
        by_state = np.maximum(
            np.einsum("sk,skc->sc", weights, values[nodes]), values.min(axis=0) / 2
        )
        logs, power = np.log(by_state / (chances @ by_state)), 1 - aversion
        premium = np.log(chances @ np.exp(power * logs)) / power if power else chances @ logs
        return mean * np.exp(premium)

    def cola_chances(self, chances: list[FloatArray]) -> FloatArray:
        """The weight of each COLA state, [year, COLA state]."""
        if self.cola_state is None:
            return np.ones((len(self.tax), 1))
        return np.array(
            [weight @ mix for weight, mix in zip(chances, self.cola_state, strict=True)]
        )

    def with_sure_tax(self, tax: FloatArray) -> "Lattice":
        """The same risk to pensions, if any, but a tax that is known in advance."""
        # Years past the end of `tax` matter only to the retired.
        sure = np.append(tax, np.zeros(len(self.tax)))[: len(self.tax)]
        if self.cola_state is None:
            stay = [np.ones((len(self.real), 1, 1))] * len(self.transition)
            return replace(
                self, tax=list(sure[:, None]), tax_square=list(sure[:, None] ** 2), transition=stay
            )
        taxes = [np.full(len(nodes), rate) for nodes, rate in zip(self.tax, sure, strict=True)]
        return replace(self, tax=taxes, tax_square=[rates**2 for rates in taxes])
