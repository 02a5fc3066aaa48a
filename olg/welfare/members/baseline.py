"""A tiered plan's members under current law."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.household.careers import CareerResolution, career_resolution
from olg.household.distribution import WAGE_GROUPS
from olg.household.people import People
from olg.household.retirees import Retirees
from olg.inputs.economy import Economy
from olg.lattice.nodes import Lattice
from olg.pension.tiered.member_career import MemberCareer
from olg.pension.tiered.roster import Roster
from olg.welfare.accuracy import Accuracy
from olg.welfare.members import changes
from olg.welfare.members.cells import reported_cells
from olg.welfare.members.kriging import Sample, krige
from olg.welfare.members.life import Life

AT_WORK, FORMER = ("workers", "entrants"), ("retirees", "deferred")
FIGURES = 1 + WAGE_GROUPS  # all of a kind of member, then each fifth of wage levels
_LUMP_SUM = 0.01  # of pay


class MemberBaseline:
    """A plan's members under current law. Each is solved when a bill first asks for her."""

    def __init__(
        self,
        economy: Economy,
        roster: Roster,
        lattices: Sequence[Lattice],
        accuracy: Accuracy,
        seed: int,
    ) -> None:
        self.economy, self.roster, self.lattices = economy, roster, lattices
        self.accuracy, self._seed, self.tax = accuracy, seed, float(lattices[0].tax[0][0])
        self.resources, self._places = (
            changes.resources(economy, roster),
            changes.places(economy, roster),
        )
        table = roster.people[["generation", "group", "tier"]].join(
            reported_cells(roster.people, economy.retirement.age)
        )
        table["label"] = table["age"].where(roster.people["date"] == 0, roster.people["date"])
        tables = ["label"], ["age_band", "service_band"], ["group", "tier"]
        self._cells = np.array([table.groupby(["generation", *keys]).ngroup() for keys in tables])
        aversion = economy.preferences.risk_aversion
        risky = career_resolution(accuracy.members.risky, aversion)
        risky = replace(
            risky, grids=replace(risky.grids, return_nodes=accuracy.grids.risky.return_nodes)
        )
        self.grids = {
            "constant_tax": career_resolution(accuracy.members.constant_tax, aversion),
            "finer": career_resolution(accuracy.members.finer, aversion),
            "risky": risky,
        }
        self._today: dict[tuple[int, CareerResolution], tuple[People, FloatArray]] = {}
        self._retirements: dict[Hashable, Retirees] = {}
        self.career = cache(roster.career)

    def life(self, career: MemberCareer, grids: str, economy: Economy | None = None) -> Life:
        """A career on the grids of this name, by default under current law's wage risk."""
        return Life(economy or self.economy, career, self.grids[grids], self._retirements)

    def today(self, person: int, grids: str) -> tuple[People, FloatArray]:
        """People of one row, with the savings that current law has led to, and their welfare."""
        key = person, self.grids[grids]
        if key not in self._today:
            life = self.life(self.career(person), grids)
            self._today[key] = life.today(self.tax, self.accuracy.members.lives, self._seed)
        return self._today[key]

    def forget_bill(self) -> None:
        """Drop what would make memory grow with the number of bills."""
        self._retirements.clear()

    def sample(self, persons: IntArray, people: FloatArray, least: float, most: float) -> Sample:
        """These rows, of which multiples of the accuracy's number are solved."""
        solved = self.accuracy.members.solved
        counts = round(least * solved), round(most * solved)
        return Sample(
            self._places[persons],
            people,
            self._cells[:, persons],
            *counts,
            self.accuracy.members.margin,
        )

    @cached_property
    def worth(self) -> FloatArray:
        """What a gain of one is worth in dollars, [person, figure]."""
        table, found = self.roster.people, np.zeros((len(self.resources), FIGURES))
        working = table["generation"].isin(AT_WORK) & (table["age"] < self.economy.retirement.age)
        for chosen in (working, ~working):
            rows = np.flatnonzero(chosen & table["in_model"])
            guess = np.log(self.resources[rows, None]).repeat(FIGURES, axis=1)
            logs = krige(
                self.sample(rows, table["people"].to_numpy()[rows], 1.5, 3),
                guess,
                np.ones((rows.size, 1)),
                lambda place, rows=rows: np.log(self._worth(rows[place])),  # type: ignore[misc]
                lambda value: np.full(value.size, 0.3 * self.accuracy.tolerance),
            )
            found[rows] = np.exp(logs.value)
        return found

    def _worth(self, person: int) -> FloatArray:
        life, pay = self.life(self.career(person), "risky"), self.roster.people["pay"].iat[person]
        return life.worth_of_gains(self.today(person, "risky")[0], self.tax, _LUMP_SUM * pay)
