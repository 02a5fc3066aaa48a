"""Everyone whom a plan touches: a row for each kind of person, and her career."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from olg.arrays import FloatArray, IntArray
from olg.career import Career
from olg.law.economy import Economy
from olg.valuation.social_security import earnings_record

AT_WORK = ("workers", "entrants")
FORMER = ("retirees", "deferred")
_USUALLY = {
    **dict.fromkeys(("group", "tier", "sex"), ""),
    **dict.fromkeys(("service", "date", "tax_line"), 0),
    **dict.fromkeys(("draw", "federal_dollars"), 0.0),
    **dict.fromkeys(("share", "people", "record"), 1.0),
    "in_model": True,
}


class Rows(NamedTuple):
    """Some of a roster's rows: their unusual columns, their `present_values` and their careers."""

    columns: dict[str, Any]
    present_values: FloatArray
    career: Callable[[int], Career]


@dataclass(frozen=True, eq=False)
class Roster:
    """`people` has a row for each kind of person, with these columns.

    - `generation` is workers, entrants, retirees, deferred or migrants, and `sector` is public or
      private. `group`, `tier` and `sex` are empty but for the members of a census.
    - `date` is that of hire for entrants, and otherwise 0. `age`, `service` and the real `pay` are
      at that date. Thin ends are merged in `reported_age`.
    - `people` is how many there are. `draw` tells apart hires whom a bill treats differently, and
      `share` is each one's part of them.
    - `plan_dollars` is the safe price in year 0 of what the state will pay her, less what she will
      pay it beside taxes. She is taxed on the row `tax_line` of `taxed_wages` [line, year], whose
      line 0 is for those who pay none, or whose taxes are counted with other people's.
    - `years_to_vest` is given only for a census's workers and hires.
    - `federal_dollars` is the part of that which Social Security keeps, where a law enrolls her.
    - Only those `in_model` have a career. `tolerance` names how sure her gain must be.
    - `life_expectancy` at 65 and her mean Social Security `record` say who is like her.

    `present_values` are [row, part, rate]. `typical` has, for each sector, a career from age 20.
    """

    people: pd.DataFrame
    present_values: FloatArray
    taxed_wages: FloatArray
    typical: dict[str, Career]
    _blocks: Sequence[Rows]

    @classmethod
    def of(
        cls, blocks: Sequence[Rows], taxed_wages: FloatArray, typical: dict[str, Career]
    ) -> "Roster":
        """From its rows, in order."""
        tables = [_USUALLY | block.columns for block in blocks]
        sizes = [len(block.present_values) for block in blocks]

        def column(name: str) -> np.ndarray:
            parts = (table.get(name, np.nan) for table in tables)
            return np.concatenate(list(map(np.full, sizes, parts)))

        names = dict.fromkeys(name for table in tables for name in table)
        people = pd.DataFrame({name: column(name) for name in names})
        present_values = np.concatenate([block.present_values for block in blocks])
        return cls(people, present_values, taxed_wages, typical, blocks)

    @property
    def has_census(self) -> bool:
        """Whether it lists members by group, tier, age and service, and not only whole cohorts."""
        return bool((self.people["group"] != "").any())

    def career(self, row: int) -> Career:
        """The life of the person in this row."""
        for block in self._blocks:
            if row < len(block.present_values):
                return block.career(row)
            row -= len(block.present_values)
        raise IndexError("The roster has no such row.")

    def matching(self, finer: "Roster") -> tuple[IntArray, FloatArray]:
        """For each row of a roster that may divide hires further: our row, and its share of it."""

        def place(roster: Roster) -> FloatArray:
            draw = roster.people["draw"].to_numpy()
            return (draw == 0).cumsum() + draw

        rows = np.searchsorted(place(self), place(finer), side="right") - 1
        share = finer.people["share"].to_numpy()
        return rows, share / np.bincount(rows, share)[rows]


def in_other_case(career: Career, listed: Economy, other: Economy) -> Career:
    """A `listed` economy's career, with the `other`'s wage risk and share of years covered.

    Neither moves the plan or the fund, so one roster serves for both.
    """
    old, new = (economy.wages.variances("public")[0] for economy in (listed, other))
    in_the_job = not (career.former or career.first_shock)
    if in_the_job and career.wage_variances.persistent == old != new:
        career = replace(career, wage_variances=career.wage_variances._replace(persistent=new))
    if listed.social_security != other.social_security and (career.record < 1).any():
        years_outside = np.arange(listed.working_years, -1.0, -1)
        was, now = (earnings_record(years_outside, economy) for economy in (listed, other))
        career = replace(career, record=np.interp(career.record, was, now))
    return career
