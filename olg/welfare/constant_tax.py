"""Lives whose incomes, apart from wage shocks, are known in advance."""

import numpy as np

from olg.arrays import FloatArray
from olg.household.distribution import WAGE_GROUPS, Averager, Lives
from olg.household.problem import Problem
from olg.household.solver import Policy, Prospects, solve

_TAX_STEP = 1e-3


def sure_prospects(income: FloatArray) -> Prospects:
    """One node a year, with `income` [age]."""
    return Prospects(lambda age: income[age : age + 1])


class ConstantTaxLives:
    """Solves such lives on one grid, and shares work between those whose later years agree."""

    def __init__(self, problem: Problem, lives: Lives) -> None:
        self.problem = problem
        self.average = Averager(problem, lives)
        self._averages: dict[bytes, FloatArray] = {}
        self._retirements: dict[bytes, Policy] = {}
        self._latest: tuple[FloatArray, dict[int, Policy]] = (np.empty(0), {})

    def remember(self, income: FloatArray, policies: dict[int, Policy]) -> None:
        """Keep a solved life, for cohorts that are part of the way through it."""
        self._latest = income, policies

    def keep_for_later(self) -> None:
        """Mark what has been solved so far as worth keeping."""
        self._kept = dict(self._averages), dict(self._retirements)

    def forget_reform(self) -> None:
        """Drop what was solved since, so that memory does not grow with the number of reforms."""
        self._averages, self._retirements = dict(self._kept[0]), dict(self._kept[1])

    def retirement(self, income: FloatArray) -> Policy:
        """The policy in the first year of retirement."""
        first = self.problem.household.working_years
        key = income[first:].tobytes()
        if key not in self._retirements:
            self._retirements[key] = solve(self.problem, sure_prospects(income), first)[first]
        return self._retirements[key]

    def welfare(self, income: FloatArray, age: int) -> FloatArray:
        """[mean equivalent | its rise per unit of wealth, wage group] for people of one age.

        Ask for the youngest first: their solution then serves the older ones.
        """
        key = income[age:].tobytes()
        if key not in self._averages:
            solved_for, policies = self._latest
            if age not in policies or solved_for[age:].tobytes() != key:
                at_work = age < self.problem.household.working_years
                start = self.retirement(income) if at_work else None
                policies = solve(self.problem, sure_prospects(income), age, start)
                self.remember(income, policies)
            self._averages[key] = self.average(policies[age])[0]
        return self._averages[key]

    def tax_weights(self, income: FloatArray, wage: FloatArray) -> FloatArray:
        """d log(equivalent)/d(tax at one age), as [age today, wage group, age taxed].

        One pass gives them all: node 0 is the plain life, and node 1 + k is taxed more k years on.
        """
        working, returns = self.problem.household.working_years, self.problem.returns.values.size

        def incomes(age: int) -> FloatArray:
            at_nodes = np.full(working - age + 1, income[age])
            at_nodes[1] -= _TAX_STEP * wage[age]
            return at_nodes

        def transition(age: int) -> FloatArray:
            nodes = working - age
            return np.tile(np.vstack([np.eye(1, nodes), np.eye(nodes)]), (returns, 1, 1))

        policies = solve(self.problem, Prospects(incomes, transition), 0, self.retirement(income))
        weights = np.zeros((working, WAGE_GROUPS, working))
        for age in range(working):
            equivalents = self.average(policies[age])[:, 0]
            weights[age, :, age:] = np.log(equivalents[1:] / equivalents[0]).T / _TAX_STEP
        return weights
