"""Every member's gain from a bill, how sure it is, and what explains it.

A gain has two factors: that of the plan's new terms under a constant tax, and the effect of the
two fiscal lattices, which is solved on coarser grids for fewer people.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from olg.arrays import FloatArray, IntArray
from olg.inputs.economy import Economy
from olg.lattice.nodes import Lattice
from olg.pension.tiered.member_career import MemberCareer
from olg.pension.tiered.roster import PARTS, Roster
from olg.welfare.accuracy import LEFT_ON_FINER_GRIDS
from olg.welfare.members import changes
from olg.welfare.members.baseline import AT_WORK, FIGURES, FORMER, MemberBaseline
from olg.welfare.members.kriging import krige
from olg.welfare.members.life import Life
from olg.welfare.refinement import Estimate

_PAY = ("pay", "deductions", "deposits", "record")
_CHECKED = 3
_YEARS_STAYED = (3, 10, 20, 30)


@dataclass(frozen=True, eq=False)
class MemberGains:
    """`people` are a roster's rows, with the change in `market_dollars` for all of each row.

    `gain` holds fractions, [person, all of her kind | each fifth of wage levels], and `dollars`
    what they are worth to each, at her date. A later hire's dollars leave out her taxes, which are
    counted with the taxpayers that she is one of. `parts` has today's workers' mean gain and its
    error by cause. `leavers` has the gains of two typical members by years stayed.
    """

    people: pd.DataFrame
    gain: Estimate
    dollars: Estimate
    parts: dict[str, tuple[float, float]]
    leavers: pd.DataFrame


class Bill:
    """Rows are those of the bill's roster, which may divide hires further than current law's."""

    def __init__(
        self, before: MemberBaseline, economy: Economy, roster: Roster, lattices: Sequence[Lattice]
    ) -> None:
        self._before, self._economy, self._roster, self._lattices = (
            before,
            economy,
            roster,
            lattices,
        )
        self._was, share = before.roster.matching(roster)
        old, new = before.roster.people.iloc[self._was].reset_index(drop=True), roster.people
        self._table = old.assign(
            people=old["people"] * share, tier=new["tier"].where(new["date"] > 0, old["tier"])
        )
        self._table["market_dollars"] = (
            new["people"] * new["market_dollars"] - self._table["people"] * old["market_dollars"]
        )
        self._people, self._resources = (
            self._table["people"].to_numpy(),
            before.resources[self._was],
        )
        self._career = cache(roster.career)

    def _rows(self, *generations: str) -> IntArray:
        table = self._table
        return np.flatnonzero(table["generation"].isin(generations) & table["in_model"])

    def _allowed(self, log_gain: FloatArray) -> FloatArray:
        return self._before.accuracy.allowed_for_members(100 * log_gain) / 100

    def _krige(
        self,
        rows: IntArray,
        guess: FloatArray,
        found: FloatArray,
        solve: Callable[[int], FloatArray],
        counts: tuple[float, float],
        beside: FloatArray | float = 0.0,
    ) -> Estimate:
        sample = self._before.sample(self._was[rows], self._people[rows], *counts)
        return krige(
            sample,
            guess,
            found,
            lambda place: solve(rows[place]),
            lambda x: self._allowed(x + beside),
        )

    def _changes(
        self, rows: IntArray, parts: tuple[str, ...] = PARTS
    ) -> tuple[FloatArray, FloatArray]:
        old, new = (
            self._before.roster.present_values[self._was[rows]],
            self._roster.present_values[rows],
        )
        guess, found = changes.in_plan(old, new, self._resources[rows], parts)
        risks = [x.wage_variances_now("public") for x in (self._before.economy, self._economy)]
        risk = np.ptp(risks, axis=0) @ [10, 1] * ("pay" in parts)
        years = np.minimum(self._roster.pay_ahead[rows].astype(bool).sum(axis=1), 20) / 20
        return guess, np.column_stack([found, risk * years])

    def _log_gain(
        self,
        row: int,
        grids: str,
        career: MemberCareer | None = None,
        economy: Economy | None = None,
    ) -> FloatArray:
        """From the plan's new terms alone."""
        before, was = self._before, self._was[row]
        life = Life(economy or self._economy, career or self._career(row), before.grids[grids])
        return np.log(life.welfare(before.today(was), before.tax) / before.welfare(was, grids))

    def _from_terms(self, rows: IntArray, counts: tuple[float, float]) -> Estimate:
        guess, found = self._changes(rows)
        size, gaps = np.linalg.norm(found, axis=1), list[float]()

        def solve(row: int) -> FloatArray:
            gain = self._log_gain(row, "constant_tax")
            if len(gaps) < _CHECKED:
                gaps.append((self._log_gain(row, "finer") - gain)[0] / size[rows == row][0])
            return gain

        gain = self._krige(rows, guess[:, None].repeat(FIGURES, axis=1), found, solve, counts)
        on_grids = size * np.sqrt(np.mean(np.square(gaps))) if gaps else 0.0
        return Estimate(gain.value, np.hypot(gain.error, on_grids))

    def _from_taxes(self, rows: IntArray, from_terms: FloatArray, explain: bool) -> Estimate:
        """The figures of a gain; with `explain`, then the parts of the mean tax and of its risk."""
        before, was = self._before, self._was[rows]
        paid = before.roster.pay_ahead[was] * (
            self._table["age"].to_numpy()[rows, None] < self._economy.retirement.age
        )
        coarse, finer = (
            changes.in_taxes(
                old, new, self._table["date"].to_numpy()[rows], paid, self._resources[rows]
            )
            for old, new in zip(before.lattices, self._lattices, strict=True)
        )
        # The new terms also change how she bears the tax risk that was there before.
        found = np.column_stack(
            [coarse, paid.any(axis=1) * np.linalg.norm(self._changes(rows)[1], axis=1) / 100]
        )
        guess = coarse[:, [0]].repeat(FIGURES, axis=1)
        old, new = before.lattices[0], self._lattices[0]
        sure_old, sure_new = (lattice.without_risk() for lattice in (old, new))
        if explain:
            guess = np.column_stack([guess, coarse[:, 0] + 2 * coarse[:, 2], -2 * coarse[:, 2]])

        def solve(row: int) -> FloatArray:
            person, grids = self._was[row], before.grids["risky"]
            people, life = before.today(person), Life(self._economy, self._career(row), grids)
            total = np.log(life.welfare_on(new, people) / before.welfare(person, "risky", True))
            effect = total - np.log(
                life.welfare(people, before.tax) / before.welfare(person, "risky")
            )
            if not explain:
                return effect
            as_before = Life(before.economy, before.career(person), grids)
            sure, level = (as_before.welfare_on(taxes, people)[0] for taxes in (sure_old, sure_new))
            without_risk = np.log(life.welfare_on(sure_new, people)[0] / sure)
            return np.append(effect, [np.log(level / sure), total[0] - without_risk])

        gain = self._krige(rows, guess, found, solve, (1, 3), from_terms)
        refined = finer[:, 0] - coarse[:, 0]
        gain.value[:, :FIGURES] += refined[:, None]
        return Estimate(gain.value, np.hypot(gain.error, LEFT_ON_FINER_GRIDS * refined))

    def gains(self, explain: bool) -> MemberGains:
        """With `explain`, also in dollars, by cause and by years stayed."""
        value, error = np.zeros((len(self._people), FIGURES)), np.zeros(len(self._people))
        for generations, counts in ((AT_WORK, (3, 20)), (FORMER, (1.5, 6))):
            rows = self._rows(*generations)
            value[rows], error[rows] = vars(self._from_terms(rows, counts)).values()
        workers, parts, in_dollars = self._rows("workers"), {}, value.copy()
        causes = (
            self._causes(workers, Estimate(value[workers, 0], error[workers])) if explain else {}
        )
        for rows in (workers, self._rows("entrants")):
            if not rows.size:
                continue
            split = explain and rows is workers
            taxes = self._from_taxes(rows, value[rows, 0], split)
            value[rows] += taxes.value[:, :FIGURES]
            error[rows] = np.hypot(error[rows], taxes.error)
            if split:
                causes["tax_level"], causes["tax_risk"] = (
                    Estimate(x, taxes.error) for x in taxes.value.T[-2:]
                )
        if explain:
            weight = self._people[workers] / max(self._people[workers].sum(), 1e-300)
            nothing = Estimate(0 * weight, 0 * weight)
            for cause in ("benefits", "pay", "tax_level", "tax_risk"):
                part = causes.get(cause, nothing)
                parts[cause] = float(weight @ np.expm1(part.value)), float(weight @ part.error)
            rest = float(weight @ np.expm1(value[workers, 0])) - sum(x for x, _ in parts.values())
            parts["interaction"] = rest, max(x for _, x in parts.values())
        in_dollars[workers], spread = value[workers], np.exp(value) * error[:, None]
        worth = self._before.worth[self._was] if explain else np.nan
        return MemberGains(
            self._table,
            Estimate(np.expm1(value), spread),
            Estimate(worth * np.expm1(in_dollars), worth * spread),
            parts,
            pd.DataFrame(self._by_years_stayed() if explain else [], columns=LEAVER_COLUMNS),
        )

    def _causes(self, rows: IntArray, both: Estimate) -> dict[str, Estimate]:
        """The new benefits alone, and the new pay and contributions alone."""
        before = self._before
        moves = {
            "benefits": self._changes(rows, tuple(part for part in PARTS if part not in _PAY)),
            "pay": self._changes(rows, _PAY),
        }
        moves = {cause: move for cause, move in moves.items() if move[1].any()}
        if len(moves) < 2:
            return dict.fromkeys(moves, both)

        def alone(cause: str) -> Estimate:
            def solve(row: int) -> FloatArray:
                old, new = before.career(self._was[row]), self._career(row)
                if cause == "pay":
                    return self._log_gain(row, "risky", old.with_pay_of(new))[:1]
                return self._log_gain(row, "risky", new.with_pay_of(old), before.economy)[:1]

            guess, found = moves[cause]
            gain = self._krige(rows, guess[:, None], found, solve, (1, 3))
            return Estimate(gain.value[:, 0], gain.error)

        return {cause: alone(cause) for cause in moves}

    def _by_years_stayed(self) -> list[tuple[object, ...]]:
        """The plan's new terms alone, for people who know when they will leave."""
        before, table, found = self._before, self._table, []
        for generation in AT_WORK:
            if (row := self._typical(generation)) is None:
                continue
            was, she, grids = self._was[row], table.iloc[row], before.grids["constant_tax"]
            people, left = before.today(was), self._economy.retirement.age - before.career(was).age
            staying = np.cumprod(1 - before.career(was).leaving_chance[-left:])
            for years in (*(years for years in _YEARS_STAYED if years < left), left):
                old, new = (
                    Life(economy, career.leaving_after(years), grids).welfare(people, before.tax)[0]
                    for economy, career in (
                        (before.economy, before.career(was)),
                        (self._economy, self._career(row)),
                    )
                )
                who = she[["generation", "group", "tier", "age", "service", "date"]]
                found.append(
                    (*who, years, np.append(1.0, staying)[years - 1], 100 * (new / old - 1))
                )
        return found

    def _typical(self, generation: str) -> int | None:
        """Of those whose terms change: the commonest at the median age, service and first date."""
        rows = self._rows(generation)
        size = np.linalg.norm(self._changes(rows)[1], axis=1)
        table = self._table.iloc[rows][size > 0]
        table = table[(table["age"] < self._economy.retirement.age) & (table["people"] > 0)]
        if table.empty:
            return None
        table = table[table["date"] == table["date"].min()]
        table = table[table["group"] == table.groupby("group")["people"].sum().idxmax()]
        for column in ("age", "service"):
            ordered = table.sort_values(column)
            middle = (ordered["people"].cumsum() >= ordered["people"].sum() / 2).idxmax()
            table = table[table[column] == table.at[middle, column]]
        return int(table["people"].idxmax())


LEAVER_COLUMNS = [
    *("generation", "group", "tier", "age", "service", "entry_year"),
    *("years_stayed", "chance_of_staying", "gain_pct"),
]
