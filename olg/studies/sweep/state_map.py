"""One figure for each state's tile, from the runs of its plans."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from olg.report.numbers import NEGLIGIBLE
from olg.studies.sweep.cases import Brief

HOW_PLANS_COMBINE = (
    "Where a state has several plans, members' gains are means weighted by people. Its taxpayers "
    "pay for all of them, so their gains, and those of all at work, are added up."
)
_ADDED = ("private", "statewide")


@dataclass(frozen=True)
class Tile:
    """`runs` are named largest first. A gain is `too_close` to call if its range spans zero."""

    gain: float
    too_close: bool
    runs: list[str]


def tile_names(runs: Sequence[Brief]) -> dict[str, str]:
    """Each run's tile. A pool, or a plan's second year, would count people twice in its state's."""
    names = {run.name: run.name for run in runs}
    taken: dict[tuple[str, object], str] = {}
    for run in runs:
        if run.plan and run.plan["ppd_id"] and run.plan["state"] not in names:
            state = run.plan["state"]
            if taken.setdefault((state, run.plan["ppd_id"]), run.name) == run.name:
                names[run.name] = state
    for run in runs:  # these may stand for a state that has nothing else
        if run.plan and run.plan["state"] not in names.values():
            names[run.name] = run.plan["state"]
    return names


def state_tiles(runs: Sequence[Brief], names: dict[str, str], group: str) -> dict[str, Tile]:
    """The tiles on which this group has anyone."""
    on_tile: dict[str, list[Brief]] = {}
    for run in sorted(runs, key=lambda run: -run.people.get(group, 0)):
        if group in run.gains:
            on_tile.setdefault(names[run.name], []).append(run)
    return {name: _tile(plans, group) for name, plans in on_tile.items()}


def _tile(plans: list[Brief], group: str) -> Tile:
    def combined(gains: list[float]) -> float:
        if group in _ADDED or len(plans) == 1:
            return sum(gains)
        return fmean(gains, [plan.people[group] for plan in plans])

    gain = combined([plan.gains[group] for plan in plans])
    shared = (name for name in plans[0].by_set if all(name in plan.by_set for plan in plans))
    others = [gain, *(combined([plan.by_set[name][group] for plan in plans]) for name in shared)]
    too_close = min(others) <= -NEGLIGIBLE and max(others) >= NEGLIGIBLE
    return Tile(gain, too_close, [plan.name for plan in plans])
