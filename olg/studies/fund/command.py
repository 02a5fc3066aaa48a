"""olg fund."""

from typing import Annotated, Any

import typer

import olg
from olg.studies.commands import Answer, State, Unfitted, takes


@takes("settings", "seed")
def fund(
    context: typer.Context,
    state: State,
    policy: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME...",
            help="arc, fixed_rate, funding_target, two_gap, smoothing, reserve_fund, stable_debt "
            "or my_rule.py:ClassName, with any settings as NAME:key=value,key=value. "
            "By default, all the built-in ones.",
        ),
    ] = None,
    returns: Annotated[
        str,
        typer.Option(
            metavar="MODEL", help="lognormal, normal, history, history_centered, tax_base or a CSV."
        ),
    ] = "lognormal",
    years: Annotated[int | None, typer.Option(help="Years to simulate; 50 by default.")] = None,
    paths: Annotated[int | None, typer.Option(help="Paths; 10,000 by default.")] = None,
    reform: Annotated[str | None, typer.Option(help="Apply this reform first.")] = None,
    block_years: Annotated[
        int | None, typer.Option(help="Resample history in runs of this many years.")
    ] = None,
    correlation: Annotated[
        float | None, typer.Option(help="For tax_base returns, replace the estimated correlation.")
    ] = None,
    peak_rate: Annotated[
        float | None,
        typer.Option(help="The employer rate that counts as high; today's plus 0.10 by default."),
    ] = None,
    unfitted: Unfitted = False,
    **options: Any,
) -> Answer:
    """Compare funding rules for a state: risk, cost, stress tests."""
    from olg.studies.fund.brief import brief

    policies = [*(policy or []), *context.args] or None
    result = olg.compare_funding(
        state,
        policies,
        reform=reform,
        returns=returns,
        years=years,
        paths=paths,
        block_years=block_years,
        correlation=correlation,
        peak_rate=peak_rate,
        unfitted=unfitted,
        **options,
    )
    return Answer(result, list(brief(result)))
