"""Result folders: written whole, listed in a manifest, and never over a user's files."""

import json
import os
from collections.abc import Container, Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

import olg
from olg.errors import InputError
from olg.files import (
    DEEPEST_FILE,
    checksum,
    listed_files,
    recorded_checksums,
    save_file,
    sealed,
)
from olg.files import MANIFEST_FILE as MANIFEST_FILE
from olg.notes import Note
from olg.results.csv_tables import column_types, damaged, read_table, table_text
from olg.results.replacing import files_within, replace_files

FORMAT_VERSION = 1
SUMMARY_FILE = "summary.json"
SWEEP_FILE = "sweep.json"
STUDY_FILES = (SUMMARY_FILE, "study.json", "report.html")
EDITED = "file_edited"
_LATEX_LITTER = {f"latex/report.{suffix}" for suffix in ("aux", "log", "out", "pdf")}


def read_stored(path: Path) -> dict[str, Any]:
    """A JSON object in a format that this olg knows."""
    try:
        stored = json.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError, RecursionError) as error:
        raise damaged(path, error) from None
    version = stored.get("format_version", 1) if isinstance(stored, dict) else None
    if type(version) is not int or version < 1:
        raise damaged(path, "it is not in a format that olg writes")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format_version {version}, so a newer olg saved it; this one reads up to "
            f"{FORMAT_VERSION}. Upgrade olg to open it."
        )
    return stored


def read_manifest(folder: Path) -> dict[str, Any]:
    """The folder's `kind`, its `files` with their checksums, and the shapes of its `tables`."""
    path = folder / MANIFEST_FILE
    manifest = read_stored(path)
    shape = {"kind": str, "olg_version": str, "files": dict, "tables": dict}
    if not all(isinstance(manifest.get(key), kind) for key, kind in shape.items()):
        raise InputError(f"{path} is not olg's manifest, so {folder} is not an olg result.")
    return manifest


def inside(folder: Path, name: str) -> Path:
    """The path that a stored `name` stands for, which may not leave the folder."""
    path = folder / name
    if not path.resolve().is_relative_to(folder.resolve()):
        raise damaged(folder, f"it names {name!r}, which lies outside it")
    return path


def saved_reports(folder: Path) -> list[str]:
    """The names of the reports that olg wrote in a folder, whether or not they were then edited."""
    paths = (*folder.glob("report.*"), *folder.glob("latex/**/*"))
    names = (path.relative_to(folder).as_posix() for path in paths if any(recorded_checksums(path)))
    return files_within(folder, names)


def saved_names(folder: Path) -> set[str]:
    """The names of the files that go when a result is replaced."""
    if not (listed := listed_files(folder / MANIFEST_FILE)):
        return set()
    names = {MANIFEST_FILE, *listed, *saved_reports(folder)}
    return names | _LATEX_LITTER if "latex/report.tex" in names else names


def in_the_way(folder: Path, names: Iterable[str], ours: Container[str] = ()) -> str | None:
    """The first thing, other than `ours`, that writing `names` would overwrite."""
    for name in names:
        for parent in Path(name).parents[:-1]:
            path = folder / parent
            if path.is_symlink() or (path.exists() and not path.is_dir()):
                return parent.as_posix()
        if os.path.lexists(folder / name) and (name not in ours or (folder / name).is_dir()):
            return name
    return None


def check_destination(folder: str | Path, names: Iterable[str] = STUDY_FILES) -> None:
    """Refuse a folder that is not writable, or where `names` would overwrite a user's file."""
    folder = Path(folder)
    try:
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not nearest.is_dir():
            raise InputError(f"Cannot save in {folder}: {nearest} is a file. Name a folder.")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise InputError(f"Cannot save in {folder}: {nearest} is read-only. Name another.")
        if nearest != folder:
            folder.resolve()  # fails on a loop of links
            return
        if (folder / SWEEP_FILE).exists():
            raise InputError(
                f"Cannot save in {folder}: its {SWEEP_FILE} marks it as a sweep's. Name another."
            )
        if (folder / MANIFEST_FILE).is_file():
            read_manifest(folder)  # refuses another program's, or a newer olg's
        other = in_the_way(folder, [MANIFEST_FILE, *names], saved_names(folder))
    except (OSError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot save in {folder}: {reason}. Name another folder.") from None
    if other is not None:
        raise InputError(
            f"Cannot save in {folder}: that would overwrite {other}, which is not part of a result "
            "that olg saved. Rename that file, or name another folder."
        )


def checksums(files: Mapping[str, bytes]) -> dict[str, str]:
    """By name, in order."""
    return {name: checksum(files[name]) for name in sorted(files)}


def folder_files(
    kind: str, tables: Mapping[str, pd.DataFrame], others: Mapping[str, str | bytes]
) -> dict[str, bytes]:
    """All of a result's files by name: NAME.csv for each table, the `others`, and a manifest."""
    contents = {**{f"{name}.csv": table_text(table) for name, table in tables.items()}, **others}
    files = {name: x.encode() if isinstance(x, str) else x for name, x in sorted(contents.items())}
    manifest = stamp(kind)
    manifest["files"] = checksums(files)
    manifest["tables"] = {
        name: {"rows": len(table), "columns": column_types(table)} for name, table in tables.items()
    }
    return files | {MANIFEST_FILE: sealed(manifest).encode()}


def write_folder(folder: str | Path, files: Mapping[str, bytes]) -> None:
    """Write `folder_files` in place of any earlier result: all of them or none."""
    check_destination(folder, files)
    replace_files(Path(folder), saved_names(Path(folder)), files)


def add_report(folder: Path, files: Mapping[Path, bytes]) -> None:
    """Add a report's files, by their relative paths, to a result. They go when it is replaced."""
    names = [path.as_posix() for path in files]
    if other := in_the_way(folder, names, {"report.html", *saved_reports(folder)}):
        raise InputError(
            f"The report would overwrite {folder / other}, which is not part of this result. "
            "Rename that file, or write the report elsewhere with --out."
        )
    for path, content in files.items():
        save_file(folder / path, content)


def read_tables(
    folder: Path, manifest: Mapping[str, Any], names: Iterable[str] | None = None
) -> dict[str, pd.DataFrame]:
    """The tables as they were saved, checked against the manifest."""
    shapes = manifest["tables"]
    try:
        return {
            name: read_table(
                inside(folder, f"{name}.csv"), shapes[name]["columns"], shapes[name]["rows"]
            )
            for name in (shapes if names is None else names)
        }
    except (KeyError, TypeError, AttributeError) as error:
        raise damaged(folder / MANIFEST_FILE, f"it does not describe a table ({error})") from None


def is_report(name: str) -> bool:
    """Whether a file of a result is one that `olg report` can make again."""
    return name.startswith(("report.", "latex/"))


def edit_note(name: str) -> Note:
    """Says that a saved file is not as olg wrote it."""
    return Note(EDITED, f"{name} was edited after the run, so it may not match the other results.")


def edit_notes(folder: Path, manifest: Mapping[str, Any], names: Iterable[str]) -> list[str]:
    """A note for each of these files, and each other saved one, that is not as it was saved."""
    saved = manifest["files"]
    others = (name for name in saved if not is_report(name) and inside(folder, name).is_file())
    try:
        return [
            edit_note(name)
            for name in dict.fromkeys([*names, *others])
            if checksum((folder / name).read_bytes()) != saved.get(name)
        ]
    except OSError as error:
        raise damaged(Path(error.filename or folder), error) from None


def check_report_path(path: Path) -> None:
    """Refuse a saved result's data as a report's place."""
    path = path.parent.resolve() / path.name
    for folder in path.parents[:DEEPEST_FILE]:
        name = path.relative_to(folder).as_posix()
        of_a_sweep = name in (SWEEP_FILE, "welfare.csv") and (folder / SWEEP_FILE).is_file()
        if of_a_sweep or (not is_report(name) and name in saved_names(folder)):
            raise InputError(
                f"The report would overwrite {name}, which is part of the result saved in "
                f"{folder}. Name another file."
            )


def stamp(kind: str) -> dict[str, Any]:
    """The keys that open every stored summary and manifest."""
    return {"format_version": FORMAT_VERSION, "kind": kind, "olg_version": olg.__version__}
