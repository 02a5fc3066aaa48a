"""Puts new files in a result's place, losing neither result if the system refuses."""

import itertools
import os
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from olg.errors import InputError
from olg.files import (
    KEPT_FOLDER,
    MANIFEST_FILE,
    checksum,
    keep_copy,
    move,
    record_checksums,
    scratch_beside,
)


def files_within(folder: Path, names: Iterable[str]) -> list[str]:
    """Those that exist. Through a link or "..", a listed name could reach a user's file."""
    folder = folder.resolve()
    return [
        name
        for name in sorted(set(names))
        if (path := folder / name).is_file()
        and path.parent.resolve() == path.parent
        and path.is_relative_to(folder)
    ]


def replace_files(folder: Path, old_names: Iterable[str], files: Mapping[str, bytes]) -> None:
    """Remove the `old_names` and write the `files`, after copying any that was edited.

    A new folder appears whole. In any other, files move one by one.
    """
    target = folder.resolve()
    old = files_within(target, [*old_names, *files])
    is_new = not target.exists()
    scratch = scratch_beside(target if is_new else target / "result")
    try:
        for name, content in files.items():
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            (scratch / name).write_bytes(content)
        for name in old:
            keep_copy(folder / name, name in files and checksum(files[name]))
        if is_new:
            with suppress(OSError):
                scratch.rename(target)
        if scratch.exists():
            _move_into(scratch, target, old, files)
    except OSError as error:
        raise InputError(f"Cannot save in {folder}: {error.strerror or error}.") from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _move_into(scratch: Path, target: Path, old: list[str], new: Iterable[str]) -> None:
    """Move all the files or, if one is held, none.

    A kill leaves a manifest with files missing: seen as damaged, and replaceable.
    """
    aside = scratch_beside(target / "old")
    moves = [(name, target, aside) for name in sorted(old, key=MANIFEST_FILE.__eq__)]
    moves += [(name, scratch, target) for name in sorted(new, key=MANIFEST_FILE.__ne__)]
    made = 0
    try:
        for name, source, destination in moves:
            _move(name, source, destination)
            made += 1
    except BaseException as error:
        for moved, source, destination in reversed(moves[:made]):
            with suppress(OSError):
                _move(moved, destination, source)
        if isinstance(error, OSError):
            raise _rescued(scratch, target, name, error) from error
        raise
    finally:
        shutil.rmtree(aside, ignore_errors=True)
    for name in old:
        record_checksums(target / name, [])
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
