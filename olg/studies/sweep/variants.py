"""A sweep's runs, grouped by reform and settings, and what drives the gaps between states."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd

from olg.report.numbers import NEGLIGIBLE
from olg.report.wording import TOO_CLOSE, listed, too_close
from olg.studies.cases.table import GROUPS, Row, range_of
from olg.studies.evaluation.findings import change, outcome
from olg.studies.sweep.digest import GAINS

_FEWEST_PLACES = 5
_FEWEST_FOR_A_PAIR = 10
_LEAST_SPREAD = 1e-6  # of a driver that differs between places


def count(number: int, noun: str) -> str:
    """As in "1 state" and "2 states"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def noun_for(runs: Sequence[Row]) -> str:
    """What their places are."""
    return "plan" if any("plan" in run for run in runs) else "state"


class Spread:
    """How one group's gain differs between the places where it has anyone."""

    def __init__(self, group: str, runs: Sequence[Row]) -> None:
        self.group = group
        self.noun = noun_for(runs)
        self.runs = [run for run in runs if group in run]
        self.gains = pd.Series({run["name"]: run[group] for run in self.runs}, dtype=float)
        drivers = pd.DataFrame([run["drivers"] for run in self.runs], self.gains.index, dtype=float)
        self.drivers = drivers.dropna(axis="columns")

    def sentence(self) -> str:
        """Where they gain and lose, and the two ends."""
        gains = self.gains
        who = GROUPS[self.group]
        unsure = np.array([too_close(*range_of(run, self.group)) for run in self.runs])
        if len(gains) == 1:
            verdict = f"are {TOO_CLOSE}" if unsure[0] else outcome(gains.iloc[0])
            return f"{who} {verdict} in {gains.index[0]}."
        if gains.abs().max() < NEGLIGIBLE:
            return f"{who} {outcome(0)} anywhere."
        sure = gains[~unsure]
        counts = {
            "gain": sure >= NEGLIGIBLE,
            "lose": sure <= -NEGLIGIBLE,
            f"are {TOO_CLOSE}": unsure,
        }
        tally = [f"{verb} in {count(sum(x), self.noun)}" for verb, x in counts.items() if any(x)]
        return (
            f"{who} {listed(tally)}, from {change(gains.min())} in {gains.idxmin()} "
            f"to {change(gains.max())} in {gains.idxmax()}."
        )

    @cached_property
    def correlations(self) -> pd.Series:
        """With each driver, the strongest first. Empty if places are too few, or do not differ."""
        if len(self.gains) < _FEWEST_PLACES or np.ptp(self.gains) < NEGLIGIBLE:
            return pd.Series(dtype=float)
        differing = self.drivers.loc[:, np.ptp(self.drivers.to_numpy(), axis=0) > _LEAST_SPREAD]
        return differing.corrwith(self.gains).sort_values(key=abs, ascending=False, kind="stable")

    @cached_property
    def explanation(self) -> str:
        """The closest driver, and the best straight-line fit on two."""
        if self.correlations.empty:
            cause = f"That takes {_FEWEST_PLACES} {self.noun}s or more"
            cause = cause if len(self.gains) < _FEWEST_PLACES else "They hardly differ"
            return f"The {self.noun}s are not compared. {cause}."
        with_gain = self.correlations.to_numpy()
        names = [name[0].lower() + name[1:].partition(",")[0] for name in self.correlations.index]
        closest = (
            f"For {GROUPS[self.group].lower()}, the gain moves most closely with {names[0]} "
            f"(correlation {with_gain[0]:+.2f})."
        )
        if len(self.gains) < _FEWEST_FOR_A_PAIR or len(names) < 2:
            return closest
        among = np.corrcoef(self.drivers[self.correlations.index].T)
        share, (first, second) = max(
            (with_gain[pair] @ np.linalg.pinv(among[pair][:, pair], 1e-9) @ with_gain[pair], pair)
            for pair in map(list, combinations(range(len(names)), 2))
        )
        return (
            f"{closest} Together, {names[first]} and {names[second]} account for {share:.0%} of "
            f"its variance across {self.noun}s."
        )


@dataclass(frozen=True)
class Variant:
    """One reform at one choice of the varied values, in each place where it ran.

    A run is its `name`, its entry in sweep.json and its digest.
    """

    label: str
    runs: list[Row]

    @cached_property
    def spreads(self) -> dict[str, Spread]:
        """For each group that has anyone in it."""
        return {x: Spread(x, self.runs) for x in GAINS if any(x in run for run in self.runs)}
