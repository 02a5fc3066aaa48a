"""A frontier of 1,000 candidates for one state, with its baseline and finalists solved in full."""

from olg.studies.design.frontier import design_frontier
from olg.studies.design.result import Design


def frontier(state: str = "OK", candidates: int = 1000) -> Design:
    """The job to time. Run it once with a few candidates first, so that nothing compiles."""
    return design_frontier(state, candidates=candidates)
