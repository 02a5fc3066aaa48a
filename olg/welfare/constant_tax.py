"""Lives whose incomes, apart from wage shocks, are known in advance."""

from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray
from olg.household.distribution import WAGE_GROUPS, Averager, Lives
from olg.household.one_job import LockedAccount, solve_work
from olg.household.pensioners import Pension, Pensioners, solve_pensioners
from olg.household.problem import Problem
from olg.household.solver import Policy, Prospects, solve

_TAX_STEP = 1e-3


def sure_prospects(income: FloatArray) -> Prospects:
    """One node a year, with `income` [age]."""
    return Prospects(lambda age: income[age : age + 1])


class _Life(NamedTuple):
    income: FloatArray
    pension: Pension | None = None
    account: LockedAccount | None = None

    def key(self, age: int) -> bytes:
        """The same for lives that agree from `age` on."""
        key = self.income[age:].tobytes()
        if self.pension:
            key += b"pension" + self.pension.variance[age + 1 :].tobytes()
        if self.account:
            deposit, balance = self.account.deposit, self.account.balance
            key += b"account" + deposit[age:].tobytes() + balance.knots.tobytes()
        return key


class ConstantTaxLives:
    """Solves such lives on one grid, and shares work between those whose later years agree.

    A life is its `income` [age]. It also has a `pension` if its retirement income does not follow
    P as the household's does, or bears inflation risk; and an `account` if it pays into one.
    """

    def __init__(self, problem: Problem, lives: Lives, mix_points: int = 7) -> None:
        self.problem, self._lives, self._mix_points = problem, lives, mix_points
        self.average = Averager(problem, lives)
        self._averages: dict[bytes, FloatArray] = {}
        self._retirements: dict[bytes, Policy | Pensioners] = {}
        # The last lives solved, without an account and with one.
        self._latest: list[tuple[_Life, dict[int, Policy]]] = [(_Life(np.empty(0)), {})] * 2

    def remember(self, income: FloatArray, policies: dict[int, Policy]) -> None:
        """Keep a solved life, for cohorts that are part of the way through it."""
        self._latest[0] = _Life(income), policies

    def keep_for_later(self) -> None:
        """Mark what has been solved so far as worth keeping."""
        self._kept = dict(self._averages), dict(self._retirements)

    def forget_reform(self) -> None:
        """Drop what was solved since, so that memory does not grow with the number of reforms."""
        self._averages, self._retirements = dict(self._kept[0]), dict(self._kept[1])

    def retirement(self, income: FloatArray, pension: Pension | None = None) -> Policy | Pensioners:
        """The solution from the first year of retirement."""
        first = self.problem.household.working_years
        key = _Life(income, pension).key(first)
        if key not in self._retirements:
            self._retirements[key] = self.solve_retirement(sure_prospects(income), first, pension)
        return self._retirements[key]

    def solve_retirement(
        self, prospects: Prospects, age: int, pension: Pension | None
    ) -> Policy | Pensioners:
        """The solution from a retired `age`, on any prospects for all of retirement income."""
        if pension is None:
            return solve(self.problem, prospects, age)[age]
        return solve_pensioners(self.problem, prospects, age, pension, self._mix_points)

    def mean_over_lives(self, solution: Policy | Pensioners, age: int) -> FloatArray:
        """[node, mean equivalent | its mean slope in wealth, wage group] at the age solved."""
        if isinstance(solution, Pensioners):
            return solution.average(self._lives, age)
        return self.average(solution)

    def welfare(
        self,
        income: FloatArray,
        age: int,
        pension: Pension | None = None,
        account: LockedAccount | None = None,
    ) -> FloatArray:
        """[mean equivalent | its rise per unit of wealth, wage group] for people of one age.

        Ask for the youngest first: their solution then serves the older ones.
        """
        life = _Life(income, pension, account)
        key = life.key(age)
        if key not in self._averages:
            self._averages[key] = self.mean_over_lives(self._solution(life, age), age)[0]
        return self._averages[key]

    def _solution(self, life: _Life, age: int) -> Policy | Pensioners:
        solved_for, policies = self._latest[bool(life.account)]
        if age in policies and solved_for.key(age) == life.key(age):
            return policies[age]
        prospects = sure_prospects(life.income)
        if age < self.problem.household.working_years:
            start = self.retirement(life.income, life.pension)
            policies = solve_work(self.problem, prospects, age, start, life.account)
        elif life.pension:
            return self.solve_retirement(prospects, age, life.pension)
        else:
            policies = solve(self.problem, prospects, age)
        self._latest[bool(life.account)] = life, policies
        return policies[age]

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

        prospects = Prospects(incomes, transition)
        policies = solve_work(self.problem, prospects, 0, self.retirement(income))
        weights = np.zeros((working, WAGE_GROUPS, working))
        for age in range(working):
            equivalents = self.average(policies[age])[:, 0]
            weights[age, :, age:] = np.log(equivalents[1:] / equivalents[0]).T / _TAX_STEP
        return weights
