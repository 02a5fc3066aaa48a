"""olg reforms."""

from json import dumps
from pathlib import Path
from typing import Annotated, Any

import typer

import olg
from olg.cli.options import Json
from olg.files import save_file
from olg.report.document import Table
from olg.report.terminal import print_json, print_notes, print_paragraph, print_table


def reforms(
    name: Annotated[
        str | None,
        typer.Argument(metavar="[REFORM]", help="Describe this shipped reform or reform file."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Copy the reform files into this folder, to edit."),
    ] = None,
    json: Json = False,
) -> None:
    """List the shipped reforms, or describe one."""
    from olg.readers.loading import load_reform, reform_to_toml, shipped_reforms

    if name is None:
        _list(json)
    else:
        _describe(load_reform(name), json)
    if out is not None:
        names = shipped_reforms() if name is None else [name]
        for each in names:
            save_file(path := out / f"{Path(each).stem}.toml", reform_to_toml(load_reform(each)))
        print_notes([f"Saved {path}." if name else f"Saved them in {out}."])


def _list(json: bool) -> None:
    table = olg.reforms_table()
    if json:
        print_json(table.assign(levers=table["levers"].str.split(", ")).to_dict("records"))
        return
    rows = table[["reform", "description"]].to_numpy().tolist()
    print_table(Table("", "Shipped reforms", ["Reform", "What it does"], rows))
    print("\nEach applies to any state. For its levers and sources: olg reforms REFORM")


def _describe(reform: Any, json: bool) -> None:
    if json:
        print_json(reform.model_dump(mode="json", exclude_none=True))
        return
    print_paragraph(reform.name)
    if reform.description:
        print_paragraph(reform.description)
    rows = [
        (f"{lever}.{key}", dumps(value, ensure_ascii=False))
        for lever, key, value in olg.lever_table(reform).to_numpy()
    ]
    if rows:
        print_table(Table("", "Levers", ["Key", "Value"], rows))
    else:
        print("It pulls no levers.")
    for lever, kind in {each.lever: type(each) for each in reform.levers}.items():
        print()
        print_paragraph(f"{lever}: {' '.join(str(kind.__doc__).split())}", indent="  ")
    for part in ("assumed", "simplifications", "sources"):
        if getattr(reform, part):
            print(f"\n{part.capitalize()}")
        for item in getattr(reform, part):
            print_paragraph(f"- {item}", indent="  ")
