"""How large an error is allowed, and the ladder of grids that is climbed to get within it.

At a risk aversion above 7, which weighs rare bad lives heavily, the roughest grids are skipped.
Ranges are drafts of the headlines alone, on the two coarsest grids. They start from the main case's
gains, and those over careers keep its taxpayers'.

What a gain is worth to someone is interpolated between five sums, each added to her wealth under
current law.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray
from olg.errors import InputError, suggest
from olg.household.grids import RESOLUTIONS, Resolution
from olg.lattice.states import LatticeSize

LEFT_ON_FINER_GRIDS = 0.3  # the error that remains, as a share of the change that they make
LEFT_BY_HOUSEHOLD_GRIDS = 0.4  # likewise, in gains, of which the worst must hold
# Greater risk aversion weighs rare bad lives so heavily that the lowest rung is no guide.
_LARGEST_MILD_AVERSION = 7
# Beyond it the grid of permanent income leaves the largest error, so it is as close as at this one.
_AVERSION_WITH_CLOSE_LEVELS = 14
_CLOSER_LEVELS = 0.63
_ACCOUNT_POINTS = 8, 11, 12, 14, 18  # by rung


class Tolerance(NamedTuple):
    """The error allowed in a gain is a `floor` plus a `share` of the gain, both as fractions.

    A whole generation's mean gain has a floor of its own.
    """

    floor: float
    generation_floor: float
    share: float

    def times(self, multiple: float) -> "Tolerance":
        """A wider or narrower one."""
        return Tolerance(*(multiple * term for term in self))

    def allowed(self, gain: FloatArray | float, whole_generation: bool = False) -> FloatArray:
        """The largest error in these gains that needs no warning."""
        floor = self.generation_floor if whole_generation else self.floor
        return floor + self.share * np.abs(np.asarray(gain))


# At standard accuracy, by a roster's column. Public gains are large, and hinge on rare poor lives.
TOLERANCES = {
    "taxpayer": Tolerance(0.00003, 0.00003, 0.02),
    "cohort": Tolerance(0.00015, 0.00003, 0.02),
    "member": Tolerance(0.0002, 0.0002, 0.03),
}


class Rung(NamedTuple):
    """A household's grids, how many lives are simulated on them, and the fund's lattice."""

    resolution: Resolution
    lives: int
    lattice: LatticeSize


RUNGS = (
    Rung(RESOLUTIONS["rough"], 120, LatticeSize(300, 6, 500, 4, 2, 1, 5)),
    Rung(RESOLUTIONS["draft"], 320, LatticeSize(300, 11, 1200, 7, 2, 2, 5)),
    Rung(RESOLUTIONS["standard"], 1280, LatticeSize(600, 15, 3000, 10, 3, 3, 8)),
    Rung(RESOLUTIONS["fine"], 4000, LatticeSize(900, 19, 7000, 14, 3, 4, 11)),
    Rung(RESOLUTIONS["finest"], 16000, LatticeSize(1500, 26, 16000, 20, 4, 5, 11)),
)


def rungs_for(risk_aversion: float, is_draft: bool = False) -> tuple[Rung, ...]:
    """Those that households can climb."""
    if risk_aversion <= _LARGEST_MILD_AVERSION:
        return RUNGS
    closer = 1.0 if is_draft else min(1.0, risk_aversion / _AVERSION_WITH_CLOSE_LEVELS)
    rungs = []
    for resolution, lives, lattice in RUNGS[1:]:
        spacing = closer * resolution.level_spacing
        rungs.append(Rung(replace(resolution, level_spacing=spacing), lives, lattice))
    return tuple(rungs)


def for_terms(resolution: Resolution, rung: int, closer_levels: bool) -> Resolution:
    """Grids for a gain from new terms, in which two unlike careers' errors do not cancel.

    A locked account's error is gone by a dozen points. That of a leaver's permanent income swings
    until there are as many, as Social Security bends between them, so she needs `closer_levels`.
    So does a cohort that trades a flat pension for an account.
    """
    spacing = resolution.level_spacing * (_CLOSER_LEVELS if closer_levels else 1.0)
    return replace(resolution, level_spacing=spacing, account_points=_ACCOUNT_POINTS[rung])


@dataclass(frozen=True)
class Accuracy:
    """Gains are solved on the `first_rung`, and on finer ones until they are within tolerance.

    That is a `multiple` of the standard one. At least so many people are `solved` in each search,
    for about so many `seconds` on a rung at most. `paths` are those of the fund's exact simulation.
    """

    name: str
    multiple: float
    first_rung: int
    solved: int
    paths: int
    seconds: float

    def tolerance(self, kind: str) -> Tolerance:
        """For the people whom a roster gives this kind."""
        return TOLERANCES[kind].times(self.multiple)


LEVELS = {
    "draft": Accuracy("draft", multiple=4.0, first_rung=0, solved=4, paths=500, seconds=3),
    "standard": Accuracy("standard", multiple=1.0, first_rung=0, solved=6, paths=2000, seconds=6),
    "fine": Accuracy("fine", multiple=0.5, first_rung=1, solved=12, paths=10000, seconds=120),
}
# For a first answer while a bill is being edited. The first order is corrected by a few solves.
AT_A_GLANCE = Accuracy("draft", multiple=8.0, first_rung=0, solved=4, paths=500, seconds=1)
_FINEST = Accuracy("finest", multiple=0.25, first_rung=2, solved=16, paths=30000, seconds=600)


def accuracy_named(name: str) -> Accuracy:
    """One of the named levels."""
    if name not in LEVELS:
        raise InputError(f"Unknown accuracy '{name}'. {suggest(str(name), LEVELS)}")
    return LEVELS[name]


def finer_than(name: str) -> Accuracy:
    """The level that checks a named one. It starts at least one rung higher."""
    return _FINEST if name == "fine" else LEVELS["fine"]
