"""olg matrix."""

from typing import Annotated, Any

import typer

import olg
from olg.studies.commands import MANY_RUNS, Answer, NoRange, State, split_commas, takes


@takes(*MANY_RUNS)
def matrix(
    state: State,
    reform: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A,B",
            help="Reforms or files, or `all`; by default close-plan, cola-freeze and "
            "discount-rate-cut, or on a plan restore-cola, end-cola and dc-for-new-hires.",
        ),
    ] = None,
    policy: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A,B",
            help="Funding policies, such as arc,two_gap or smoothing:smoothing_years=10; may be "
            "repeated. By default all of them.",
        ),
    ] = None,
    against: Annotated[
        str,
        typer.Option(
            metavar="policy|today",
            help="Compare with no reform under the same policy, or under today's policy.",
        ),
    ] = "policy",
    no_range: NoRange = False,
    **options: Any,
) -> Answer:
    """Price each reform under each funding policy, in one table."""
    from olg.studies.headlines import answer

    reforms = None if reform is None else split_commas(reform)
    study = olg.matrix(state, reforms, policy, against=against, ranges=not no_range, **options)
    return answer(study, "welfare", ["reform", "policy"])
