"""Puts a finished scratch folder in a result's place, losing neither if the system refuses."""

import itertools
import json
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from olg.errors import InputError
from olg.files import (
    CHECKSUMS_FILE,
    KEPT_FOLDER,
    checksum,
    json_text,
    keep_copy,
    move,
    scratch_beside,
)

MANIFEST_FILE = "manifest.json"
_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini", CHECKSUMS_FILE}
_LISTING_KEYS = {"format_version", "kind", "olg_version", "inputs", "code", "files", "tables"}


def is_folder(path: Path) -> bool:
    """Whether this is a folder, and not a link to one."""
    return path.is_dir() and not path.is_symlink()


def file_names(folder: Path) -> Iterator[str]:
    """Every file and empty folder below `folder`, other than litter."""
    for path in folder.iterdir():
        if path.name in _LITTER or path.name.startswith(".partial-"):
            continue
        if is_folder(path) and any(path.iterdir()):
            yield from (f"{path.name}/{name}" for name in file_names(path))
        else:
            yield path.name


def _present(folder: Path, names: Iterable[str]) -> list[str]:
    """Through a link or "..", a listed name could reach a file that is not ours."""
    folder = folder.resolve()
    return [
        name
        for name in sorted(set(names))
        if (path := folder / name).is_file()
        and path.parent.resolve() == path.parent
        and path.is_relative_to(folder)
    ]


def sealed(listing: Mapping[str, Any]) -> dict[str, Any]:
    """A list of checksums with its own added, since no other file holds that."""
    content = {key: value for key, value in listing.items() if key != "checksum"}
    return content | {"checksum": checksum(json_text(content).encode())}


def keep_edited_listing(path: Path) -> list[Path]:
    """`keep_copy` for a `sealed` file. Early ones have no seal, and are judged by their form."""
    known = None
    with suppress(OSError, ValueError, RecursionError, AttributeError):
        listing = json.loads(path.read_bytes())
        as_written = listing if listing.keys() <= _LISTING_KEYS else sealed(listing)
        known = checksum(json_text(as_written).encode())
    return keep_copy(path, known)


def keep_edits(folder: Path, names: Iterable[str], saved: Mapping[str, Any]) -> list[Path]:
    """Copy each of the named files whose checksum is not the `saved` one."""
    kept = []
    for name in _present(folder, names):
        path = folder / name
        is_listing = name == MANIFEST_FILE
        kept += keep_edited_listing(path) if is_listing else keep_copy(path, saved.get(name))
    return kept


def swap(scratch: Path, target: Path) -> bool:
    """Replace a whole folder. False, with nothing changed, if a rename is refused."""
    old = scratch_beside(scratch)
    try:
        if target.exists():
            shutil.copymode(target, scratch)
            target.rename(old)
        scratch.rename(target)
    except OSError:
        return False
    finally:
        if old.exists() and not target.exists():
            try:
                old.rename(target)
            except OSError:
                shutil.copytree(old, target)
        shutil.rmtree(old, ignore_errors=True)
    return True


def move_into(scratch: Path, target: Path, old_names: Iterable[str]) -> None:
    """Replace the `old_names` by the files of `scratch`: all of them or, if one is held, none.

    A kill leaves a manifest with files missing: seen as damaged, and replaceable.
    """
    new = sorted(file_names(scratch), key=lambda name: name != MANIFEST_FILE)
    old = sorted(_present(target, [*old_names, *new]), key=lambda name: name == MANIFEST_FILE)
    aside = scratch_beside(target / "old")
    removed, placed, name = [], [], ""
    try:
        for name in old:
            _move(name, target, aside)
            removed.append(name)
        for name in new:
            _move(name, scratch, target)
            placed.append(name)
    except BaseException as error:
        for names, source, home in ((placed, target, scratch), (removed, aside, target)):
            for moved in names:
                with suppress(OSError):
                    _move(moved, source, home)
        if isinstance(error, OSError):
            raise _rescued(scratch, target, name, error) from error
        raise
    finally:
        shutil.rmtree(aside, ignore_errors=True)
    for name in removed:
        with suppress(OSError):  # emptied folders go too; the new files keep `target` itself
            os.removedirs((target / name).parent)


def _move(name: str, source: Path, target: Path) -> None:
    (target / name).parent.mkdir(parents=True, exist_ok=True)
    move(source / name, target / name)
    (source / name).unlink(missing_ok=True)  # if it could only be copied


def _rescued(scratch: Path, target: Path, name: str, error: OSError) -> InputError:
    """Save the new files where nothing is in their way, and return the error that says where."""
    cause = f"Cannot write {target / name}: {error.strerror or error}."
    names = (target / KEPT_FOLDER / f"new-{number}" for number in itertools.count(1))
    spare = next(path for path in names if not os.path.lexists(path))
    try:
        shutil.copytree(scratch, spare)
    except OSError:
        return InputError(cause)
    return InputError(f"{cause} Is it open in another program? The new files are saved in {spare}.")
