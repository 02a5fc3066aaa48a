"""olg design."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from olg.cli import options
from olg.report.terminal import (
    print_json,
    print_notes,
    print_paragraph,
    print_table,
    progress_display,
)

Write = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write the answer as a reform file.")
]


def _run(
    study: Callable[..., Any], tables: list[str], json: bool, *inputs: Any, **choices: Any
) -> None:
    from olg.inputs.loading import parse_settings
    from olg.report.numbers import printable

    choices["settings"] = parse_settings(choices["settings"])
    with progress_display() as progress:
        design = study(*inputs, **choices, progress=progress)
    if json:
        print_json(design.summary)
    else:
        print_paragraph(printable(design.title))
        for sentence in design.sentences:
            print()
            print_paragraph(sentence)
        for table in design.report_tables(tables):
            print_table(table.caption, table.header, table.texts(), table.numeric().index(True))
    out, write, notes = choices["out"], choices["write"], list(design.notes)
    notes += [f"Saved in {out}; open {out / 'report.html'}."] if out else []
    notes += [f"Wrote {write}; `olg evaluate` prices it."] if write and design.reform else []
    print_notes(notes)


def size(
    state: options.State,
    reform: options.ReformName,
    vary: Annotated[
        str,
        typer.Option(metavar="KEY", help="lever.key, a bare key, or e.g. funding.commitment."),
    ],
    funded: Annotated[float, typer.Option(help="The funded ratio to reach; 1 is full.")] = 1.0,
    by: Annotated[int, typer.Option(help="The year in which it must hold.")] = 20,
    probability: Annotated[float, typer.Option(help="The chance that it must have.")] = 0.5,
    settings: options.Set = None,
    accuracy: options.Accuracy = "standard",
    seed: options.Seed = 0,
    write: Write = None,
    out: options.Out = None,
    json: options.Json = False,
) -> None:
    """How large a lever must be to reach a funding goal."""
    from olg.studies.design.size import design_size

    _run(
        design_size, ["welfare"], json, state, reform, vary,
        funded=funded, by=by, probability=probability,
        settings=settings, accuracy=accuracy, seed=seed, write=write, out=out,
    )  # fmt: skip


def compensate(
    state: options.State,
    reform: options.ReformName,
    by_age: Annotated[bool, typer.Option("--by-age", help="Make every age whole.")] = False,
    new_hires: Annotated[
        bool, typer.Option("--new-hires", help="Give later hires the same rise.")
    ] = False,
    settings: options.Set = None,
    accuracy: options.Accuracy = "standard",
    seed: options.Seed = 0,
    write: Write = None,
    out: options.Out = None,
    json: options.Json = False,
) -> None:
    """The pay rise that leaves today's public workers whole."""
    from olg.studies.design.compensate import design_compensate

    _run(
        design_compensate, ["welfare", *["by_age"] * by_age], json, state, reform,
        by_age=by_age, new_hires=new_hires,
        settings=settings, accuracy=accuracy, seed=seed, write=write, out=out,
    )  # fmt: skip


def indifference(
    state: options.State,
    vary: Annotated[
        str, typer.Option(metavar="RISK", help="Which variance: both, persistent or transitory.")
    ] = "both",
    settings: options.Set = None,
    accuracy: options.Accuracy = "standard",
    seed: options.Seed = 0,
    write: Write = None,
    out: options.Out = None,
    json: options.Json = False,
) -> None:
    """The public wage risk that makes both sectors equal at 20."""
    from olg.studies.design.indifference import design_indifference

    _run(
        design_indifference, ["answers", "curve"], json, state, vary=vary,
        settings=settings, accuracy=accuracy, seed=seed, write=write, out=out,
    )  # fmt: skip


def frontier(
    state: options.State,
    social_discount_rate: Annotated[
        float | None,
        typer.Option(metavar="RATE", help="Real, such as 0.03. By default the safe rate."),
    ] = None,
    candidates: Annotated[int, typer.Option(help="How many policies to screen.")] = 1000,
    rules: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="Search only these, such as funding_target,two_gap."),
    ] = None,
    stock_share: Annotated[
        float | None, typer.Option(metavar="SHARE", help="Hold the fund's stock share at this.")
    ] = None,
    settings: options.Set = None,
    accuracy: options.Accuracy = "standard",
    seed: options.Seed = 0,
    write: Write = None,
    out: options.Out = None,
    json: options.Json = False,
) -> None:
    """The best funding policies for today and for later generations."""
    from olg.studies.design.frontier import design_frontier

    _run(
        design_frontier, ["overview", "shortlist"], json, state,
        social_discount_rate=social_discount_rate, candidates=candidates, stock_share=stock_share,
        rules=None if rules is None else [rule.strip() for rule in rules.split(",")],
        settings=settings, accuracy=accuracy, seed=seed, write=write, out=out,
    )  # fmt: skip


def register(app: typer.Typer) -> None:
    """Add the commands."""
    group = typer.Typer(
        no_args_is_help=True, rich_markup_mode=None, help="Find a reform that meets a goal."
    )
    for command in (size, compensate, indifference, frontier):
        group.command()(command)
    app.add_typer(group, name="design")
