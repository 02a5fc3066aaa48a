"""One member's welfare under one law."""

from collections.abc import Hashable
from dataclasses import replace
from functools import cached_property

import numpy as np

from olg.arrays import FloatArray
from olg.errors import InputError, SolveError
from olg.household.careers import CareerResolution, Job, LeaverTerms, Taxes, constant_tax
from olg.household.distribution import WAGE_GROUPS
from olg.household.histories import simulate_careers
from olg.household.people import People, leaver_values, values
from olg.household.problem import discretize
from olg.household.retirees import Retirees
from olg.household.workers import Leavers, Member, solve_leavers, solve_member
from olg.inputs.economy import FIRST_AGE, Economy
from olg.lattice.nodes import Lattice
from olg.pension.tiered.member_career import MemberCareer
from olg.welfare.incomes import household_of

_FLAT_CUT = 0.01


class Scenarios:
    """A lattice, with `sure` taxes [scenario, year] as further nodes, so one solve serves all."""

    def __init__(self, lattice: Lattice, sure: FloatArray) -> None:
        self.lattice, count = lattice, len(sure)
        self.tax = [
            np.append(nodes, rates) for nodes, rates in zip(lattice.tax, sure.T, strict=False)
        ]
        self.transition = [
            np.pad(each, ((0, 0), (0, count), (0, count))) for each in lattice.transition
        ]
        for weights in self.transition:
            weights[:, -count:, -count:] = np.eye(count)


class Life:
    """A career on one set of grids. Welfare is her mean consumption equivalent at her age.

    Lives with the same preferences can share a store of solved `retirements`.
    """

    def __init__(
        self,
        economy: Economy,
        career: MemberCareer,
        grids: CareerResolution,
        retirements: dict[Hashable, Retirees] | None = None,
    ) -> None:
        if economy.wages.shocks != "mean_one":
            raise InputError(
                f"{economy.name}: a census gives mean pay, so a plan with tiers needs "
                'wages.shocks = "mean_one".'
            )
        self.career, self._economy, self._grids = career, economy, grids
        self._age, self._working = career.age - FIRST_AGE, economy.working_years
        self._household = replace(household_of(economy, "private"), survival=career.survival)
        self._retirements = {} if retirements is None else retirements

    @cached_property
    def _terms(self) -> LeaverTerms:
        economy, career = self._economy, self.career
        grown = (1 + economy.wages.growth) ** (
            career.born + FIRST_AGE + np.arange(self._working + 1)
        )
        flat, has_pension = economy.retirement.annuity == "flat", career.pension.any()
        terms = LeaverTerms(
            wage=economy.wages.profile * grown[:-1],
            social_security=economy.social_security.private * grown[-1],
            earnings_share=economy.social_security.earnings_share if flat else 1.0,
            pension_path=career.pension_path if has_pension else None,
            pension_sd=career.pension_sd * has_pension,
            account_equity_share=economy.accounts.equity_share if economy.accounts.locked else None,
        )
        return terms.with_record(career.record[-1]) if career.former else terms

    @cached_property
    def _job(self) -> Job:
        career = self.career
        names = ("pay", "deduction_rate", "account_rate", "leaving_chance", "cash", "pension")
        job = Job(**{name: getattr(career, name) for name in (*names, "pay_factor")})
        if career.former:  # a dollar at least, so that each life shows its share of the pension
            return replace(job, cash=0 * job.cash, pension=np.maximum(job.pension, 1.0))
        record = None if (career.record == 1).all() else career.record
        return replace(
            job, wage_variances=self._economy.wage_variances_now("public"), record=record
        )

    def _leavers(self, taxes: Taxes, youngest: int) -> Leavers:
        job, ages = self._job, np.arange(self._working - self._job.pay.size, self._working - 1)
        early = (job.leaving_chance[:-1] > 0) & (ages >= youngest - self.career.former)
        first = max(youngest, ages[early].min(initial=self._working))
        career, retired = self.career, max(youngest, self._working)
        path = career.pension_path.tobytes() if career.pension.any() else None
        key = (
            self._grids,
            career.survival[self._working :].tobytes(),
            path,
            self._terms.pension_sd,
            retired,
        )
        leavers = solve_leavers(
            self._household, self._terms, taxes, self._grids,
            pensions=bool(job.pension[:-1][early].any()), accounts=bool(job.account_rate.any()),
            youngest=int(first), retirees=self._retirements.get(key),
        )  # fmt: skip
        self._retirements[key] = leavers.retirees
        return leavers

    def _member(self, taxes: Taxes, youngest: int) -> Member:
        return solve_member(self._job, self._leavers(taxes, youngest), youngest)

    def today(self, tax: float, lives: int, seed: int) -> tuple[People, FloatArray]:
        """People like her, who were hired with nothing and have paid `tax`, and their welfare.

        Their `pension` is a multiple of what the career lists.
        """
        hired, age = self._working - self.career.pay.size, self._age
        member, nothing = self._member(constant_tax(tax), hired), np.zeros(1)
        people = People(age, nothing, nothing, nothing, np.ones(1), nothing > 0)
        if age > hired:
            leaves_at = min(age, self._working) if self.career.former else self._working
            people = simulate_careers(member, lives, seed, leaves_at, age)[age].people
            people = replace(people, pension=people.pension / max(self._job.pension[-1], 1.0))
        solution = member.leavers if self.career.former else member
        return people, _by_wage(people, self._values(solution, people))[0]

    def _values(self, solution: Member | Leavers, people: People) -> FloatArray:
        """[node, person]. A new hire does not yet know her first year's luck."""
        if isinstance(solution, Member):
            return values(solution, people, pay_known=people.age > solution.entry_age)
        wealth = people.wealth + self.career.cash[-1] * people.pension
        owed = self.career.pension[-1] * people.pension
        return leaver_values(solution, replace(people, wealth=wealth, pension=owed))

    def _on_nodes(self, people: People, taxes: Taxes) -> FloatArray:
        solve = self._leavers if self.career.former else self._member
        found = _by_wage(people, self._values(solve(taxes, self._age), people))
        if not np.isfinite(found).all():
            raise SolveError("A member's welfare has no finite value. Try a finer accuracy.")
        return found

    def welfare(self, people: People, tax: float) -> FloatArray:
        """Under a constant tax: for all of the `people`, then for each fifth of wage levels."""
        return self._on_nodes(people, constant_tax(tax))[0]

    def welfare_on(self, scenarios: Scenarios, people: People) -> FloatArray:
        """`welfare` on the lattice, then under each sure tax. A later hire does not know the
        lattice's node."""
        year = min(self.career.born + self.career.age, len(scenarios.lattice.states) - 1)
        start = year - self._age
        taxes = Taxes(
            lambda age: scenarios.tax[start + age], lambda age: scenarios.transition[start + age]
        )
        risky, sure = np.split(self._on_nodes(people, taxes), [len(scenarios.lattice.tax[year])])
        aversion = self._household.risk_aversion
        return np.vstack([scenarios.lattice.certainty_equivalent(year, risky, aversion), sure])

    def worth_of_gains(self, people: People, tax: float, lump_sum: float) -> FloatArray:
        """What a gain of one is worth in dollars, as in `welfare`.

        As for taxpayers, it is matched by a flat cut in the tax on all her remaining pay, valued
        at the safe rate. For those who have left it is matched by a `lump_sum`.
        """
        if not self.career.former:
            returns = discretize(self._household, self._grids.grids).returns.values.size
            rates, stay = np.array([tax, tax - _FLAT_CUT]), np.tile(np.eye(2), (returns, 1, 1))
            now, richer = self._on_nodes(people, Taxes(lambda age: rates, lambda age: stay))
            return _FLAT_CUT * self._value_of_wages(people) / (richer / now - 1)
        leavers = self._leavers(constant_tax(tax), self._age)
        now, richer = (
            _by_wage(people, self._values(leavers, replace(people, wealth=people.wealth + more)))[0]
            for more in (0.0, lump_sum)
        )
        return lump_sum / (richer / now - 1)

    def _value_of_wages(self, people: People) -> FloatArray:
        """The safe price of all that they will earn, in this job or after it, as in `welfare`."""
        career, years = self.career, self._working - self._age
        pay, leaving = career.pay[-years:], career.leaving_chance[-years:]
        wage, in_job = self._terms.wage[-years:], np.cumprod(np.append(1.0, 1 - leaving[:-1]))
        level = self._job.outside_pay[-years:] / wage
        outside = wage * np.append(0.0, np.cumsum(in_job * leaving * level)[:-1])
        living = career.survival[self._age : self._working - 1] / self._household.safe_return
        price = np.cumprod(np.append(1.0, living)) @ (in_job * pay + outside)
        return price * _by_wage(people, people.level[None])[0]


def _by_wage(people: People, values: FloatArray) -> FloatArray:
    """Means of [node, person] values: over everyone, then over each fifth of wage levels."""
    if people.level.size == 1:
        return values.repeat(1 + WAGE_GROUPS, axis=1)
    fifths = np.array_split(values[:, np.argsort(people.level, kind="stable")], WAGE_GROUPS, axis=1)
    return np.column_stack([part.mean(axis=1) for part in (values, *fifths)])
