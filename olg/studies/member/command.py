"""olg member."""

from typing import Annotated, Any

import typer

import olg
from olg.studies.commands import SOLVING, Answer, NoRange, Unfitted, takes


@takes(*SOLVING)
def member(
    plan: Annotated[
        str, typer.Argument(metavar="PLAN", help="A plan such as TX-TRS, or a plan file.")
    ],
    hired_at: Annotated[int, typer.Option(metavar="AGE", help="Her age when hired.")],
    reforms: Annotated[
        list[str] | None,
        typer.Argument(metavar="[REFORM]...", help="Names from `olg reforms`, or files: one bill."),
    ] = None,
    hired_in: Annotated[
        int | None,
        typer.Option(metavar="YEAR", help="Her first fiscal year; by default the next hires'."),
    ] = None,
    group: Annotated[
        str | None, typer.Option(metavar="NAME", help="Her group; by default the largest.")
    ] = None,
    sex: Annotated[
        str | None, typer.Option(help="female or male; by default the mean of both.")
    ] = None,
    pay: Annotated[
        float | None,
        typer.Option(metavar="DOLLARS", help="Her first year's pay; by default the plan's usual."),
    ] = None,
    tax_rate: Annotated[float, typer.Option(help="The constant tax on her pay.")] = 0.15,
    no_range: NoRange = False,
    unfitted: Unfitted = False,
    **options: Any,
) -> Answer:
    """One member: her gain from a bill, her pension, and what would leave her as well off."""
    from olg.studies.member.words import brief

    who = {"hired_at": hired_at, "hired_in": hired_in, "group": group, "sex": sex, "pay": pay}
    options |= {"tax_rate": tax_rate, "ranges": not no_range, "unfitted": unfitted}
    study = olg.member(plan, reforms or None, **who, **options)
    return Answer(study, list(brief(study)))
