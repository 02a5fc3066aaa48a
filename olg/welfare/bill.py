"""A bill beside current law, for each kind of person."""

from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from olg.arrays import FloatArray, IntArray
from olg.lattice.nodes import Lattice
from olg.law.economy import LAST_AGE
from olg.valuation.present_values import PARTS
from olg.valuation.roster import AT_WORK
from olg.welfare import first_order
from olg.welfare.baseline import SolvedEconomy
from olg.welfare.first_order import Guess
from olg.welfare.kriging import Sample
from olg.welfare.ladder import Work
from olg.welfare.regime import Regime
from olg.welfare.reported_means import TABLES_BY_AGE, ReportedMeans

# A lasting shock costs about this many times what a passing one does, and only for so many years.
_LASTING_OVER_PASSING = 10
_YEARS_OF_WAGE_RISK = 20
_GAIN_APART = 0.4  # people whose guesses differ by this much weigh a dollar quite differently
_YEARS_APART = 15  # at which hires first meet the fund in unlike states; its spread grows as a root
_LATE_HIRE = 30  # an age. After it, the first grids give hires of a few years apart unlike errors
_AGES_OF_HIRE_APART = 4
_CLIFF = 0.5  # a step from one cohort's changes to the next one's, over the largest of them
_CLOSER_FOR_FUND = 1.3  # weights on its effects change this much faster between people
# Roughly, on one core: a solve on the first grids, and how many times as long it takes otherwise.
_SECONDS = 0.0025
_EACH_RUNG = 4.0
_ON_LATTICE = 5
_USUAL_AVERSION = 10  # beyond which grids grow


class Bill:
    """Rows are those of the bill's roster, which may divide hires further than current law's.

    `was` gives each one's row under current law, and `people` has that row's columns.
    """

    def __init__(self, before: SolvedEconomy, after: Regime) -> None:
        self.before = before
        self.after = after
        self.was, share = before.regime.roster.matching(after.roster)
        old = before.people.iloc[self.was].reset_index(drop=True)
        new = after.roster.people
        self.people = old.assign(
            people=old["people"] * share, tier=new["tier"].where(new["date"] > 0, old["tier"])
        )
        self.resources = before.resources[self.was]
        self._is_public = (self.people["sector"] == "public").to_numpy()
        self.cost_of_solving = before.cost_of_solving[self.was]
        self.solved_on_lattice = np.zeros(len(self.people), bool)
        self.finest_step = 1  # up the ladder, that any gain from the terms has needed
        # It must not refer to the bill, which would then outlast its use until a rare collection.
        self.career = cache(lambda row: before.as_solved(after.roster.career(row)))

    def rows(self, sector: str, generations: tuple[str, ...]) -> IntArray:
        """Those who have a career."""
        return np.flatnonzero(self.before.among(sector, generations)[self.was])

    def are_members(self, rows: IntArray) -> bool:
        """Whether rows of one sector are from a plan's census, and not whole cohorts."""
        return bool(self.people["group"].iat[rows[0]])

    def may_leave(self, rows: IntArray) -> bool:
        """Whether they are members with years of work ahead."""
        return self.are_members(rows) and bool(self.taxed[rows].any())

    def plan(self, row: int) -> int:
        """The place of her plan in a pool; zero outside one, and for taxpayers."""
        economy = self.before.economy
        own = economy.plan_with(self.people["group"].iat[row]) if economy.pool else economy
        return next((place for place, plan in enumerate(economy.pool) if plan is own), 0)

    @property
    def regimes(self) -> tuple[Regime, Regime]:
        """Current law's and the bill's."""
        return self.before.regime, self.after

    @property
    def first_lattices(self) -> list[Lattice]:
        """Those of the `regimes`, on the first rung."""
        return [law.outlook.lattice(self.before.accuracy.first_rung) for law in self.regimes]

    @property
    def agreeing_step(self) -> int:
        """Up the ladder, to lattices that agree with the exact simulations under both laws."""
        if self.before.headlines_only:
            return 1
        return max(law.outlook.rung for law in self.regimes) - self.before.accuracy.first_rung

    @cached_property
    def cola_waits(self) -> bool:
        """Whether, under either law, it is in doubt when a waiting COLA will be paid."""
        return any(lattice.pensions_at_risk for lattice in self.first_lattices)

    @cached_property
    def terms_move(self) -> bool:
        """Whether, under either law, any raises or members' rates follow the fund."""
        return any(lattice.raises or lattice.member_rates for lattice in self.first_lattices)

    @cached_property
    def taxed(self) -> FloatArray:
        """Each one's years of work to come, if she is at work or will be."""
        years = (self.before.economy.retirement.age - self.people["age"]).clip(lower=0)
        return (years * self.people["generation"].isin(AT_WORK)).to_numpy()

    @cached_property
    def has_account(self) -> NDArray[np.bool_]:
        """Whether each one has money locked up, under either law."""
        old, new = (x.roster.present_values[:, PARTS.index("deposits"), 0] for x in self.regimes)
        return self.before.economy.accounts.locked & (old[self.was] + new > 0)

    def guess(self, rows: IntArray, parts: tuple[str, ...] = PARTS) -> Guess:
        """At each one's gain from some parts of the new terms."""
        old = self.before.regime.roster.present_values[self.was[rows]]
        new = self.after.roster.present_values[rows]
        gain, changes = first_order.from_terms(old, new, self.resources[rows], parts)
        variances = [law.economy.wage_variances_now("public") for law in (self.before, self.after)]
        lasting, passing = np.ptp(variances, axis=0) * ("pay" in parts)
        years = np.minimum(self.taxed[rows] / _YEARS_OF_WAGE_RISK, 1.0)
        is_public = self._is_public[rows]
        wage_risk = (_LASTING_OVER_PASSING * lasting + passing) * years * is_public
        return Guess(gain, np.column_stack([changes, wage_risk]))

    @cached_property
    def change_in_terms(self) -> FloatArray:
        """Its size for each one, as a share of her resources."""
        return np.linalg.norm(self.guess(np.arange(len(self.people))).changes, axis=1)

    def reported_means(self, by_age: bool = False) -> ReportedMeans:
        """Those that must be within tolerance. Headlines may come with the gains `by_age`."""
        is_whole = not self.before.headlines_only
        tables = None if is_whole else TABLES_BY_AGE if by_age else 1
        public, private = (self.before.tolerance(sector) for sector in ("public", "private"))
        return ReportedMeans.of(
            self.before.cells[:tables, self.was],
            (self.people["people"] * self.people["in_model"]).to_numpy(),
            np.where(self._is_public[:, None], public, private),
            (self.people["generation"] == "workers").to_numpy(),
            is_whole,
        )

    def sample(
        self, rows: IntArray, changes: FloatArray, guess: FloatArray | None = None
    ) -> Sample:
        """Rows of one sector, for the effect of the terms if it has a `guess`, or of the fund."""
        before = self.before
        date, pay = (self.people[name].to_numpy()[rows] for name in ("date", "pay"))
        sample = before.sample(self.was[rows], changes[:, changes.any(axis=0)])
        of_bill = first_order.traits_of_terms(self.after.roster.present_values[rows], pay)
        traits = np.column_stack([sample.traits, of_bill])
        if guess is None:
            traits = np.column_stack([_CLOSER_FOR_FUND * traits, np.sqrt(date / _YEARS_APART)])
        else:
            traits = np.column_stack([traits, guess / _GAIN_APART])
            if self.may_leave(rows):
                sample = sample._replace(trait_on_grids=self._lateness_of_hire(rows))
        edges = self._edges(rows, np.linalg.norm(changes, axis=1), of_terms=guess is not None)
        if guess is None and not self.are_members(rows):
            edges = tuple(sorted({*edges, *_beside_a_cliff(changes)}))
            sample = sample._replace(in_order=True)
        return sample._replace(traits=traits, edges=edges)

    def _lateness_of_hire(self, rows: IntArray) -> FloatArray:
        """A coarse grid's error swings with it, as Social Security bends between her incomes."""
        age, date = (self.people[name].to_numpy()[rows] for name in ("age", "date"))
        return (age - _LATE_HIRE).clip(min=0) / _AGES_OF_HIRE_APART * (date > 0)

    def _edges(self, rows: IntArray, change: FloatArray, of_terms: bool) -> tuple[int, ...]:
        """The places of people whose gains are reported, and whom others say little about."""
        age, date = (self.people[name].to_numpy()[rows] for name in ("age", "date"))
        changed = np.flatnonzero(change)
        if changed.size and not self.are_members(rows):
            born = (date - age)[changed]  # the first whole cohort, and the last
            return tuple(sorted({int(changed[born.argmin()]), int(changed[born.argmax()])}))
        # The oldest hire has no time in which to spread a change, and the youngest retiree is
        # unlike anyone who still works.
        hires = changed[date[changed] > 0]
        retired = changed[age[changed] >= self.before.economy.retirement.age]
        ends = [
            hires[age[hires] == age[hires].max(initial=0)],
            retired[age[retired] == age[retired].min(initial=LAST_AGE)],
        ]
        if of_terms:  # the youngest hire would borrow if she could, a kink that coarse grids blur
            ends.append(hires[age[hires] == age[hires].min(initial=LAST_AGE)])
        return tuple(dict.fromkeys(int(end[change[end].argmax()]) for end in ends if end.size))

    def work(self, rows: IntArray, least: int, rungs: int, on_lattice: bool = False) -> Work:
        """What these rows take and are allowed, on so many `rungs`.

        It is reckoned and not timed, so that results do not depend on the machine.
        """
        before = self.before
        seconds = _SECONDS * _EACH_RUNG ** (before.accuracy.first_rung + np.arange(rungs))
        seconds *= max(before.household.risk_aversion / _USUAL_AVERSION, 1) ** 2
        seconds *= (1 + self.may_leave(rows)) * (1 + self.has_account[rows].any())
        seconds *= _ON_LATTICE if on_lattice else 1
        return Work(seconds, before.accuracy.seconds, least, self.cost_of_solving)


def _beside_a_cliff(changes: FloatArray) -> tuple[int, ...]:
    """The two cohorts, of some in order, between whom the tax jumps most, if that is far."""
    steps = np.linalg.norm(np.diff(changes, axis=0), axis=1)
    if steps.max(initial=0) <= _CLIFF * np.linalg.norm(changes, axis=1).max():
        return ()
    last_before = int(steps.argmax())
    return last_before, last_before + 1
