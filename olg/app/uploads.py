"""Reads an uploaded bill, or a plan with the census and rate files that came with it."""

import json
import os
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath
from typing import Any

from olg.app import LARGEST_REQUEST, LARGEST_UPLOAD
from olg.app.scenario import Question, as_written, read_bill, read_plan
from olg.errors import InputError, OlgWarning
from olg.readers.actuarial.named_files import inline_tables
from olg.readers.loading import economy_table
from olg.readers.toml_text import read_toml
from olg.studies.key_words import error_in_words, in_unit, labelled

_TABLE_FILES = (".csv", ".tsv", ".txt", ".xlsx", ".xml")


@contextmanager
def warnings_heard() -> Iterator[list[str]]:
    """Once the block ends, the list has olg's warnings from within it."""
    heard: list[str] = []
    with warnings.catch_warnings(record=True, action="always", category=OlgWarning) as warned:
        yield heard
    heard += (str(each.message) for each in warned if each.category is OlgWarning)


def read_upload(question: Question, _: object) -> dict[str, Any]:
    """The `bill` or the `plan` as tables that name no file, with any `notes` on reading it.

    A file that is not the `wanted` one of the two is refused. With `groups`, it is a census or a
    table of rates for the first of them, and the answer has its `rows`.
    """
    contents = question.files
    if sum(map(len, contents.values())) > LARGEST_UPLOAD:
        raise InputError(f"An upload may be at most {LARGEST_UPLOAD / 1e6:g} MB in all.")
    main = [name for name in contents if len(contents) == 1 or name.lower().endswith(".toml")]
    if len(main) != 1:
        raise InputError("Choose one .toml file, with any census or rate files that it names.")
    copies: dict[str, Path] = {}

    def as_named(text: str) -> str:
        for name, path in copies.items():
            text = text.replace(f"{path.parent}{os.sep}", "").replace(path.name, name)
        return text

    with tempfile.TemporaryDirectory() as folder, warnings_heard() as warned:
        for number, name in enumerate(contents):  # the sender's names are not to be trusted
            suffix = next(filter(name.lower().endswith, _TABLE_FILES), ".toml")
            copies[name] = Path(folder, f"upload-{number}{suffix}")
            copies[name].write_bytes(contents[name])
        try:
            answer, notes = (_rows if question.groups else _read)(main[0], copies, question)
        except InputError as error:
            raise InputError(as_named(_in_file(main[0], error))) from None
    if len(json.dumps(answer)) > LARGEST_REQUEST / 2:
        raise InputError("The plan has too many rows for the workbench. Group them in bands.")
    return answer | {"notes": [labelled(as_named(note)) for note in (*warned, *notes)]}


def _in_file(name: str, error: InputError) -> str:
    """A file has no form to mark, and has fractions where a form has percent."""
    fault = error.faults[0]
    text = f"{name}: {error_in_words(error)}" if fault.path else str(error)
    if fault.kind == "range" and isinstance(fault.value, int | float):
        text += f" The file's {fault.value:g} means {in_unit(fault.value, fault.unit)}."
    return text


def _rows(main: str, copies: Mapping[str, Path], question: Question) -> tuple[Any, list[str]]:
    first, *others = ({"name": name} for name in question.groups)
    file, key = copies[main], question.wanted
    named: Any = file.name
    if key == "rates":  # a life table's, which becomes one for each sex and status in the file
        entry = {name: x for name, x in question.life_table.items() if name != "table"}
        key, named = "mortality", [entry | {"rates": named}]
    plan, notes = inline_tables({"groups": [first | {key: named}, *others]}, file.parent)
    return {"rows": plan["groups"][0][key]}, notes


def _read(main: str, copies: Mapping[str, Path], question: Question) -> tuple[Any, list[str]]:
    table = read_toml(copies[main])
    if not table:
        raise InputError(f"{main} is empty, so nothing was changed.")
    is_plan = any(key in table for key in ("plan", "pool", "preferences"))
    if not (is_plan or table.get("levers")):
        raise InputError(f"{main} has neither a plan nor any provision, so nothing was changed.")
    kind = "plan" if is_plan else "bill"
    if (wanted := question.wanted or kind) != kind:
        raise InputError(f"{main} is a {kind}, not a {wanted}. Choose it under “Upload a {kind}”.")
    table.setdefault("name", PureWindowsPath(main).stem)
    unused = {name: f"{name} was not used." for name in copies if name != main}

    def find(named: str) -> Path:
        name = PureWindowsPath(named).name  # a browser sends no folders
        if name not in copies:
            raise InputError(f"{main} names the file {name!r:.60}. Choose the two together.")
        unused.pop(name, None)
        return copies[name]

    tables = economy_table(read_plan(table, find)) if is_plan else as_written(read_bill(table))
    return {kind: tables}, list(unused.values())
