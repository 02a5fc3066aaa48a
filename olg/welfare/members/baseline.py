"""A tiered plan's members under current law."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.household.careers import RESOLUTIONS
from olg.household.distribution import WAGE_GROUPS
from olg.household.people import People
from olg.inputs.economy import Economy
from olg.lattice.nodes import Lattice
from olg.pension.tiered.roster import Roster
from olg.welfare.accuracy import Accuracy
from olg.welfare.members import changes
from olg.welfare.members.kriging import Sample, krige
from olg.welfare.members.life import Life

AT_WORK, FORMER = ("workers", "entrants"), ("retirees", "deferred")
FIGURES = 1 + WAGE_GROUPS  # all of a kind of member, then each fifth of wage levels
_FLAT_CUT, _LUMP_SUM = 0.01, 0.01  # of pay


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
        risky = RESOLUTIONS[accuracy.members.risky]
        risky = replace(
            risky, grids=replace(risky.grids, return_nodes=accuracy.grids.risky.return_nodes)
        )
        self.grids = {
            "constant_tax": RESOLUTIONS[accuracy.members.constant_tax],
            "finer": RESOLUTIONS[accuracy.members.finer],
            "risky": risky,
        }
        self._today: dict[int, People] = {}
        self._welfare: dict[tuple[int, object, bool], FloatArray] = {}
        self.career = cache(roster.career)

    def today(self, person: int) -> People:
        """People of one row, with the savings that current law has led to."""
        if person not in self._today:
            grids = self.grids["constant_tax"]
            life = Life(self.economy, self.career(person), grids)
            found = life.today(self.tax, self.accuracy.members.lives, self._seed)
            self._today[person], self._welfare[person, grids, False] = found
        return self._today[person]

    def welfare(self, person: int, grids: str, on_lattice: bool = False) -> FloatArray:
        """Hers under current law."""
        people, key = self.today(person), (person, self.grids[grids], on_lattice)
        if key not in self._welfare:
            life = Life(self.economy, self.career(person), self.grids[grids])
            found = (
                life.welfare_on(self.lattices[0], people)
                if on_lattice
                else life.welfare(people, self.tax)
            )
            self._welfare[key] = found
        return self._welfare[key]

    def sample(self, persons: IntArray, people: FloatArray, least: float, most: float) -> Sample:
        """These rows, of which multiples of the accuracy's number are solved."""
        solved = self.accuracy.members.solved
        return Sample(self._places[persons], people, round(least * solved), round(most * solved))

    @cached_property
    def worth(self) -> FloatArray:
        """What a gain of one is worth in dollars, [person, figure].

        As for taxpayers, it is matched by a flat cut in the tax on all her remaining pay, valued
        at the safe rate. For those who have left it is matched by a lump sum.
        """
        table, found = self.roster.people, np.zeros((len(self.resources), FIGURES))
        working = table["generation"].isin(AT_WORK) & (table["age"] < self.economy.retirement.age)
        for chosen in (working, ~working):
            rows = np.flatnonzero(chosen & table["in_model"])
            guess = np.log(self.resources[rows, None]).repeat(FIGURES, axis=1)
            logs = krige(
                self.sample(rows, table["people"].to_numpy()[rows], 2, 3),
                guess,
                np.ones((rows.size, 1)),
                lambda place, rows=rows: np.log(self._worth(rows[place])),  # type: ignore[misc]
                lambda value: np.full(value.size, 0.05 * self.accuracy.tolerance),
            )
            found[rows] = np.exp(logs.value)
        return found

    def _worth(self, person: int) -> FloatArray:
        people, career = self.today(person), self.career(person)
        life = Life(self.economy, career, self.grids["risky"])
        if career.former:
            dollars = np.full(FIGURES, _LUMP_SUM * self.roster.people["pay"].iat[person])
            richer = life.welfare(replace(people, wealth=people.wealth + dollars[0]), self.tax)
        else:
            dollars = _FLAT_CUT * life.value_of_wages(people)
            richer = life.welfare(people, self.tax - _FLAT_CUT)
        return dollars / (richer / self.welfare(person, "risky") - 1)
