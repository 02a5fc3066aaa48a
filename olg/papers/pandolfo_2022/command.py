"""olg authors: Pandolfo and Winkelmann's 2022 inputs and results."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from olg.cli import options
from olg.report.terminal import (
    print_json,
    print_notes,
    print_paragraph,
    print_table,
    progress_display,
)

if TYPE_CHECKING:
    from olg.results.study import Study

Folder = Annotated[
    Path, typer.Argument(metavar="FOLDER", help="The authors' published files, which you bring.")
]
States = Annotated[
    list[str] | None,
    typer.Option("--states", "--state", metavar="OK,RI", help="Only these states."),
]


def register(app: typer.Typer) -> None:
    """Add the command and its subcommands."""
    group = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    for command in (build, check, compare, bridge):
        group.command()(command)
    app.add_typer(group, name="authors", help="Replicate Pandolfo and Winkelmann's 2022 results.")


def build(
    folder: Folder,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write states/ and reforms/ here.")],
    states: States = None,
    json: options.Json = False,
) -> None:
    """Write economy and reform files from the authors' inputs."""
    from olg.papers.pandolfo_2022.economies import authors_economies

    built = authors_economies(folder, states)
    paths = built.save(out)
    if json:
        print_json({"files": [str(path) for path in paths], "notes": built.notes})
    else:
        reforms = [str(path) for path in paths[len(built.economies) :]]
        sweep = ["olg", "sweep", *reforms, "--states", str(out / "states")]
        print(f"Wrote {len(built.economies)} economy and {len(reforms)} reform files. Next:")
        print(f"  {shlex.join([*sweep, '--out', str(out / 'sweep')])}")
    print_notes(built.notes)


def check(
    folder: Folder, states: States = None, out: options.Out = None, json: options.Json = False
) -> None:
    """Compare those economies' no-reform paths with the authors'."""
    from olg.papers.pandolfo_2022.paths import check_authors_paths

    study = check_authors_paths(folder, states)
    _finish(study, {"paths": ["quantity", "unit", "known_difference"]}, out, json)


def compare(
    sweep: Annotated[Path, typer.Argument(metavar="SWEEP", help="A folder from `olg sweep`.")],
    table: Annotated[
        Path, typer.Argument(metavar="TABLE", help="Published gains, such as welfare_pct.csv.")
    ],
    out: options.Out = None,
    json: options.Json = False,
) -> None:
    """Compare a sweep with a published welfare table."""
    from olg.papers.pandolfo_2022.published import compare_published

    _finish(compare_published(sweep, table), {"agreement": ["reform", "group"]}, out, json)


def bridge(
    folder: Folder,
    states: States = None,
    sample: Annotated[
        int, typer.Option(metavar="N", help="States taken through every step, not only the ends.")
    ] = 6,
    accuracy: options.Accuracy = "standard",
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Processes; by default one for each core.")
    ] = None,
    seed: options.Seed = 0,
    out: options.Out = None,
    json: options.Json = False,
) -> None:
    """Move from the authors' settings to ours, one at a time."""
    from olg.papers.pandolfo_2022.bridge import bridge_from_authors
    from olg.results.folder import check_destination

    if out is not None:
        check_destination(out)
    with progress_display() as progress:
        study = bridge_from_authors(
            folder,
            states,
            sample=sample,
            accuracy=accuracy,
            seed=seed,
            workers=workers,
            progress=progress,
        )
    _finish(study, {"steps": ["step"], "ends": ["reform", "group", "largest_step"]}, out, json)


def _finish(study: "Study", shown: dict[str, list[str]], out: Path | None, json: bool) -> None:
    """Save and print. `shown` names the tables to print, each with its columns of text."""
    from olg.report.numbers import cell_text
    from olg.report.wording import heading

    if out is not None:
        study.save(out)
    if json:
        print_json({**study.summary, "notes": study.notes})
    else:
        for name, text in shown.items():
            table = study.tables[name]
            columns = [*text, *(column for column in table.columns if column not in text)]
            cells = [
                [cell_text(row[column], study.formats.get(column, "")) for column in columns]
                for row in table.to_dict("records")
            ]
            header = [study.labels.get(column, heading(column)) for column in columns]
            print_table(study.captions[name], header, cells, text_columns=len(text))
        for sentence in study.sentences:
            print()
            print_paragraph(sentence)
    print_notes([*study.notes, *([f"Saved in {out}; open {out / 'report.html'}."] if out else [])])
