"""olg replicate."""

import math
from pathlib import Path
from typing import Annotated, Any

import typer

from olg.report.terminal import (
    print_json,
    print_notes,
    print_paragraph,
    print_table,
    progress_display,
)
from olg.studies.commands import Json, Out


def register(app: typer.Typer) -> None:
    app.command()(replicate)


def replicate(
    paper: Annotated[
        str,
        typer.Argument(
            metavar="PAPER",
            help="pandolfo-winkelmann-2020, costrell-2018, costrell-mcgee-2022, biggs-2014 or "
            "draine-2022.",
        ),
    ],
    ppd: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Public Plans Data, for costrell-mcgee-2022."),
    ] = None,
    paths: Annotated[int | None, typer.Option(help="Paths, for a paper that simulates.")] = None,
    seed: Annotated[int | None, typer.Option(help="Seed, for a paper that simulates.")] = None,
    smoothing_years: Annotated[
        int | None, typer.Option(help="Years of asset smoothing, for biggs-2014.")
    ] = None,
    out: Out = None,
    json: Json = False,
) -> None:
    """Recompute a paper's figures and compare them with the published ones."""
    from olg.papers.run import replicate as run
    from olg.results.folder import check_destination

    if out is not None:
        check_destination(out)
    options = {"ppd": ppd, "paths": paths, "seed": seed, "smoothing_years": smoothing_years}
    with progress_display() as progress:
        result = run(paper, progress=progress, **options)
    if out is not None:
        result.save(out)
    if json:
        print_json(result.to_json())
    else:
        _print_rows(result.title, result.rows)
    print_notes(result.notes)


def _print_rows(title: str, table: Any) -> None:
    marks = {text: f"[{n}]" for n, text in enumerate(filter(None, table["reason"].unique()), 1)}
    for exhibit, rows in table.groupby("exhibit", sort=False):
        # Inputs are shown only where the quantity alone does not tell rows apart.
        repeated = rows["quantity"].duplicated(keep=False)
        cells = [
            [
                f"{row.quantity} ({row.inputs})" if ambiguous else row.quantity,
                row.printed,
                "-" if math.isnan(row.ours) else f"{row.ours:z.4g}{row.unit}",
                f"{row.verdict} {marks.get(row.reason, '')}".strip(),
            ]
            for row, ambiguous in zip(rows.itertuples(), repeated, strict=True)
        ]
        print_table(f"{title}: {exhibit}", ["Quantity", "Published", "Ours", "Verdict"], cells)
    print()
    for text, mark in marks.items():
        print_paragraph(f"{mark} {text}")
    counts = table["verdict"].value_counts()
    print_paragraph(
        f"Of {len(table)} rows: " + ", ".join(f"{v} {n}" for v, n in counts.items()) + "."
    )
