"""A limit on the work of refinement, so that a hard case ends with a warning and not in hours.

Work is reckoned from the sizes of the grids and not timed, so results do not depend on the machine.

At standard accuracy, the limit is about six seconds for each group of people on each grid.
"""

from collections.abc import Sequence

from olg.welfare.accuracy import LEFT_BY_HOUSEHOLD_GRIDS, Rung
from olg.welfare.ladder import Step

# Of an account, for each step of the fund's effect. That is a ratio, in which most errors cancel.
ACCOUNT_POINTS = 4
_MOST_SOLVED = 400, 60, 24, 8, 4  # of one sample, on each rung, however cheap they are
_FEWEST = 3  # who say anything about a rung
_ALWAYS_CLIMBED = 2  # rungs, without which nothing is known of the grids' errors
# Roughly, on one core: for each point of a career's grids and each draw there, and to start.
_SECONDS_A_DRAW = 5e-7
_SECONDS_TO_START = 0.005
_SPAN_OF_LEVELS = 7  # in log P, as if its knots were evenly spaced
_NODES_A_KNOT = 2


def steps(
    rungs: Sequence[Rung],
    seconds: float,
    *,
    levels: bool,
    leavers: bool,
    account: bool,
    hybrid: bool,
    on_lattice: bool,
) -> list[Step]:
    """Each rung's, with as many people as can be solved on it in about so many `seconds`.

    Each option is a state that multiplies the work, but only a `hybrid` career has both an account
    and a leaver's pension. The list ends before a rung that is too dear.
    """
    found = []
    for step, ((grids, _, lattice), most) in enumerate(zip(rungs, _MOST_SOLVED, strict=False)):
        points = float(grids.wealth_points)
        if levels:
            points *= _SPAN_OF_LEVELS / grids.level_spacing
        pensions = leavers * grids.pension_points * (1 + grids.record_points) / 2
        accounts = 1
        if account:  # the lattice has few of its points beside the other grids
            accounts = ACCOUNT_POINTS if on_lattice else grids.account_points
        points *= (1 + pensions) * accounts if hybrid else accounts + pensions
        if on_lattice:
            points *= _NODES_A_KNOT * lattice.asset_knots
        draws = grids.transitory_nodes + grids.persistent_nodes + grids.return_nodes
        each = _SECONDS_TO_START + _SECONDS_A_DRAW * points * draws
        if each * _FEWEST > seconds and step >= _ALWAYS_CLIMBED:
            break
        count = min(max(int(seconds / each), _FEWEST), most)
        found.append(Step(each, count, LEFT_BY_HOUSEHOLD_GRIDS))
    return found
