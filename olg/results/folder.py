"""Result folders: written whole, listed in a manifest, and never over a user's files."""

import hashlib
import json
import os
import shutil
from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd

import olg
from olg.errors import InputError
from olg.files import scratch_beside, write_json
from olg.results.csv_tables import column_types, damaged, read_table, write_table

FORMAT_VERSION = 1
MANIFEST_FILE = "manifest.json"
SUMMARY_FILE = "summary.json"
SWEEP_FILE = "sweep.json"
REPORTS_FILE = "reports.json"
STUDY_FILES = (SUMMARY_FILE, "study.json", "report.html")
_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini"}
_LATEX_LITTER = {f"latex/report.{suffix}" for suffix in ("aux", "log", "out", "pdf")}


def read_stored(path: Path) -> dict[str, Any]:
    """A JSON object in a format that this olg knows."""
    try:
        found = json.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError, RecursionError) as error:
        raise damaged(path, error) from None
    version = found.get("format_version", 1) if isinstance(found, dict) else None
    if type(version) is not int or version < 1:
        raise damaged(path, "it is not in a format that olg writes")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format_version {version}, so a newer olg saved it; this one reads up to "
            f"{FORMAT_VERSION}. Upgrade olg to open it."
        )
    return found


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


def _checksum(path: Path) -> str:
    # Version control may change line endings, which is no edit.
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()[:16]


def _files(folder: Path) -> Iterator[str]:
    for path in folder.iterdir():
        if path.name in _LITTER or path.name.startswith(".partial-"):
            continue
        if _is_folder(path) and any(path.iterdir()):
            yield from (f"{path.name}/{name}" for name in _files(path))
        else:
            yield path.name


def _index(folder: Path) -> Path:
    """The file that lists what olg wrote. A sweep has no manifest of its own."""
    return folder / (REPORTS_FILE if (folder / SWEEP_FILE).is_file() else MANIFEST_FILE)


def _ours(folder: Path) -> set[str]:
    """The names of the files that olg may replace or remove."""
    index = _index(folder)
    if not index.is_file():
        return set()
    listing = read_manifest(folder) if index.name == MANIFEST_FILE else read_stored(index)
    if not isinstance(listed := listing.get("files"), dict):
        raise InputError(f"{index} is not olg's list of reports. Move that file.")
    return {index.name, *listed, *(_LATEX_LITTER if "latex/report.tex" in listed else ())}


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
        other = in_the_way(folder, [MANIFEST_FILE, *names], _ours(folder))
    except (OSError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot save in {folder}: {reason}. Name another folder.") from None
    if other is not None:
        raise InputError(
            f"Cannot save in {folder}: that would overwrite {other}, which is not part of a result "
            "that olg saved. Rename that file, or name another folder."
        )


def _is_shared(folder: Path) -> bool:
    """Whether the folder holds anything of the user's."""
    ours = _ours(folder)
    ours |= {
        parent.as_posix()
        for name in ours
        for parent in Path(name).parents
        if _is_folder(folder / parent)
    }
    try:
        return any(name not in ours for name in _files(folder))
    except PermissionError:
        return True


def _is_folder(path: Path) -> bool:
    return path.is_dir() and not path.is_symlink()


@contextmanager
def new_folder(folder: str | Path, kind: str, tables: Mapping[str, pd.DataFrame]) -> Iterator[Path]:
    """Yield a scratch folder that holds `tables`. It becomes `folder` if the block succeeds.

    A folder that is all olg's is swapped whole. Beside a user's files, ours move in one by one.
    """
    check_destination(folder, [f"{name}.csv" for name in tables])
    target = Path(folder).resolve()
    # These cannot be renamed, or not without stranding the user's shell.
    in_place = target.exists() and (
        Path.cwd().is_relative_to(target)
        or os.path.ismount(target)
        or not os.access(target.parent, os.W_OK)
        or _is_shared(target)
    )
    scratch = scratch_beside((target if in_place else target.parent) / "result")
    try:
        scratch.mkdir(parents=True)
        for name, table in tables.items():
            write_table(scratch / f"{name}.csv", table)
        yield scratch
        manifest = {
            "format_version": FORMAT_VERSION,
            "kind": kind,
            "olg_version": olg.__version__,
            "files": {name: _checksum(scratch / name) for name in sorted(_files(scratch))},
            "tables": {
                name: {"rows": len(table), "columns": column_types(table)}
                for name, table in tables.items()
            },
        }
        write_json(scratch / MANIFEST_FILE, manifest)
        check_destination(folder, _files(scratch))
        in_place = in_place or (target.exists() and _is_shared(target))  # as it may be by now
        (_move_into if in_place else _swap)(scratch, target)
    except OSError as error:
        raise InputError(f"Cannot save in {folder}: {error.strerror or error}.") from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _swap(scratch: Path, target: Path) -> None:
    if not target.exists():
        scratch.rename(target)
        return
    shutil.copymode(target, scratch)
    old = scratch_beside(scratch)
    try:
        target.rename(old)
        scratch.rename(target)
    finally:
        if not target.exists():
            old.rename(target)
    shutil.rmtree(old, ignore_errors=True)


def _move_into(scratch: Path, target: Path) -> None:
    """An interruption leaves a manifest with files missing: seen as damaged, and replaceable."""
    old = _ours(target) - {MANIFEST_FILE}
    for name in old:
        path = target / name
        # Through a link or "..", a listed name could reach a file that is not ours.
        if path.parent.resolve() == path.parent and path.is_relative_to(target) and path.is_file():
            path.unlink()
            with suppress(OSError):  # emptied folders go too; the manifest keeps `target` itself
                os.removedirs(path.parent)
    for name in sorted(_files(scratch), key=lambda name: name != MANIFEST_FILE):
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        (scratch / name).replace(target / name)


@contextmanager
def later_reports(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder whose files then join a result, to go when it is replaced."""
    scratch, index = scratch_beside(folder / "report"), _index(folder)
    ours = _ours(folder) | ({"report.html"} if index.name == REPORTS_FILE else set())
    try:
        scratch.mkdir()
        yield scratch
        added = {name: _checksum(scratch / name) for name in sorted(_files(scratch))}
        if other := in_the_way(folder, added, ours):
            raise InputError(
                f"The report would overwrite {folder / other}, which is not part of this result. "
                "Rename that file, or write the report elsewhere with --out."
            )
        listing = read_stored(index) if index.is_file() else {}
        for name in added:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (scratch / name).replace(folder / name)
        files = listing.get("files", {}) | added
        write_json(index, {"format_version": FORMAT_VERSION, **listing, "files": files})
    except OSError as error:
        raise InputError(f"Cannot write in {folder}: {error.strerror or error}.") from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def remove_later_reports(folder: Path) -> None:
    """In a folder with no manifest, remove what `later_reports` listed, unless it was edited."""
    with suppress(InputError, OSError, KeyError, AttributeError):
        for name, checksum in read_stored(folder / REPORTS_FILE)["files"].items():
            if (path := inside(folder, name)).is_file() and _checksum(path) == checksum:
                path.unlink()
        (folder / REPORTS_FILE).unlink()


def is_intact(folder: Path) -> bool:
    """Whether every file in the manifest is as it was saved."""
    files = read_manifest(folder)["files"]
    try:
        return all(_checksum(inside(folder, name)) == saved for name, saved in files.items())
    except OSError:
        return False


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


def edit_notes(folder: Path, manifest: Mapping[str, Any], names: Iterable[str]) -> list[str]:
    """A note for each of these files that is not as it was saved."""
    return [
        f"{name} was edited after the run, so it may not match the other results."
        for name in names
        if _checksum(folder / name) != manifest["files"].get(name)
    ]
