"""A bill beside current law, for each kind of member."""

from collections.abc import Callable
from functools import cache

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.inputs.economy import Economy
from olg.pension.tiered.member_career import MemberCareer
from olg.pension.tiered.roster import PARTS, Roster
from olg.welfare.members import changes
from olg.welfare.members.baseline import FIGURES, MemberBaseline
from olg.welfare.members.kriging import krige
from olg.welfare.refinement import Estimate

_PAY = ("pay", "deductions", "deposits", "record")
_CHECKED = 2  # members solved again on finer grids


class Bill:
    """Rows are those of the bill's roster, which may divide hires further than current law's.

    `was` gives each one's row under current law. In `table`, `market_dollars` is the change for
    all of a row's people.
    """

    def __init__(self, before: MemberBaseline, economy: Economy, roster: Roster) -> None:
        self.before, self.economy, self._roster = before, economy, roster
        self.was, share = before.roster.matching(roster)
        old, new = before.roster.people.iloc[self.was].reset_index(drop=True), roster.people
        people = old["people"] * share
        self.table = old.assign(
            people=people,
            tier=new["tier"].where(new["date"] > 0, old["tier"]),
            market_dollars=new["people"] * new["market_dollars"] - people * old["market_dollars"],
        )
        self.people, self.resources = people.to_numpy(), before.resources[self.was]
        self.career = cache(roster.career)

    def rows(self, *generations: str) -> IntArray:
        """Those of these generations who have a career."""
        return np.flatnonzero(self.table["generation"].isin(generations) & self.table["in_model"])

    def changes(
        self, rows: IntArray, parts: tuple[str, ...] = PARTS
    ) -> tuple[FloatArray, FloatArray]:
        """A guess at each one's gain from the new terms, and the changes [row, part] behind it."""
        old, new = (
            self.before.roster.present_values[self.was[rows]],
            self._roster.present_values[rows],
        )
        guess, found = changes.in_plan(old, new, self.resources[rows], parts)
        risks = [x.wage_variances_now("public") for x in (self.before.economy, self.economy)]
        risk = np.ptp(risks, axis=0) @ [10, 1] * ("pay" in parts)
        years = (self.economy.retirement.age - self.table["age"].to_numpy()[rows]).clip(0, 20)
        at_work = self._roster.pay_ahead[rows, 0] > 0
        return guess, np.column_stack([found, risk * at_work * years / 20])

    def krige(
        self,
        rows: IntArray,
        guess: FloatArray,
        found: FloatArray,
        solve: Callable[[int], FloatArray],
        counts: tuple[float, float],
        beside: FloatArray | None = None,
    ) -> Estimate:
        """Log gains for these rows. A small part that adds to a gain `beside` it gets half of the
        sum's tolerance."""
        rest, part = (0.0, 1.0) if beside is None else (beside, 0.5)
        allowed = self.before.accuracy.allowed_for_members
        return krige(
            self.before.sample(self.was[rows], self.people[rows], *counts),
            guess,
            found,
            lambda place: solve(rows[place]),
            lambda log_gain: part * allowed(100 * (log_gain + rest)) / 100,
        )

    def log_gain(
        self,
        row: int,
        grids: str,
        career: MemberCareer | None = None,
        economy: Economy | None = None,
    ) -> FloatArray:
        """One row's gain from the new terms alone, or from another career, at today's tax."""
        people, welfare = self.before.today(self.was[row], grids)
        life = self.before.life(career or self.career(row), grids, economy or self.economy)
        return np.log(life.welfare(people, self.before.tax) / welfare)

    def from_terms(self, rows: IntArray, counts: tuple[float, float]) -> Estimate:
        """Log gains [row, figure] from the new terms alone."""
        guess, found = self.changes(rows)
        size, gaps = np.linalg.norm(found, axis=1), list[float]()

        def solve(row: int) -> FloatArray:
            gain = self.log_gain(row, "constant_tax")
            if len(gaps) < _CHECKED:
                gaps.append((self.log_gain(row, "finer") - gain)[0] / size[rows == row][0])
            return gain

        gain = self.krige(rows, guess[:, None].repeat(FIGURES, axis=1), found, solve, counts)
        on_grids = size * np.sqrt(np.mean(np.square(gaps))) if gaps else 0.0
        return Estimate(gain.value, np.hypot(gain.error, on_grids))

    def by_cause(self, rows: IntArray, both: Estimate) -> dict[str, Estimate]:
        """Log gains from the new benefits alone and from the new pay alone, where those change."""
        moves = {
            "benefits": self.changes(rows, tuple(part for part in PARTS if part not in _PAY)),
            "pay": self.changes(rows, _PAY),
        }
        moves = {cause: move for cause, move in moves.items() if move[1].any()}
        if len(moves) < 2:
            return dict.fromkeys(moves, both)

        def alone(cause: str) -> Estimate:
            def solve(row: int) -> FloatArray:
                old, new = self.before.career(self.was[row]), self.career(row)
                if cause == "pay":
                    return self.log_gain(row, "constant_tax", old.with_pay_of(new))[:1]
                career, economy = new.with_pay_of(old), self.before.economy
                return self.log_gain(row, "constant_tax", career, economy)[:1]

            guess, found = moves[cause]
            gain = self.krige(rows, guess[:, None], found, solve, (1.5, 10))
            return Estimate(gain.value[:, 0], gain.error)

        return {cause: alone(cause) for cause in moves}
