"""Puts new files in a result's place, losing neither result if the system refuses."""

import itertools
import os
import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from olg.errors import InputError
from olg.files import (
    CHECKSUMS_FILE,
    KEPT_FOLDER,
    MANIFEST_FILE,
    checksum,
    keep_copy,
    move,
    record_checksums,
    scratch_beside,
)

_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini", CHECKSUMS_FILE}


def file_names(folder: Path) -> Iterator[str]:
    """Every file, link and empty folder below `folder`, other than litter."""
    for path in folder.iterdir():
        if path.name in _LITTER or path.name.startswith(".partial-"):
            continue
        if path.is_dir() and not path.is_symlink() and any(path.iterdir()):
            yield from (f"{path.name}/{name}" for name in file_names(path))
        else:
            yield path.name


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

    A folder that holds nothing else is swapped whole. In any other, files move one by one.
    """
    target = folder.resolve()
    old = files_within(target, [*old_names, *files])
    whole = not target.exists() or _can_swap(target, old)
    scratch = scratch_beside(target if whole else target / "result")
    try:
        for name, content in files.items():
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            (scratch / name).write_bytes(content)
        for name in old:
            keep_copy(folder / name, name in files and checksum(files[name]))
        if not (whole and _swap(scratch, target, old)):
            _move_into(scratch, target, old)
    except OSError as error:
        raise InputError(f"Cannot save in {folder}: {error.strerror or error}.") from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _can_swap(target: Path, old: Collection[str]) -> bool:
    """Not if it holds a user's file, cannot be renamed, or would strand the user's shell."""
    with suppress(PermissionError):
        return (
            not Path.cwd().is_relative_to(target)
            and not os.path.ismount(target)
            and os.access(target.parent, os.W_OK)
            and all(name in old for name in file_names(target))
        )
    return False


def _swap(scratch: Path, target: Path, old: Collection[str]) -> bool:
    """False, with nothing changed, if a rename is refused or the folder now holds more."""
    aside = scratch_beside(scratch)
    try:
        if target.exists():
            if not _can_swap(target, old):
                return False
            shutil.copymode(target, scratch)
            target.rename(aside)
        scratch.rename(target)
    except OSError:
        return False
    finally:
        if aside.exists() and not target.exists():
            try:
                aside.rename(target)
            except OSError:
                shutil.copytree(aside, target)
        shutil.rmtree(aside, ignore_errors=True)
    return True


def _move_into(scratch: Path, target: Path, old: Collection[str]) -> None:
    """Move all the files or, if one is held, none.

    A kill leaves a manifest with files missing: seen as damaged, and replaceable.
    """
    aside = scratch_beside(target / "old")
    moves = [(name, target, aside) for name in sorted(old, key=MANIFEST_FILE.__eq__)]
    new = sorted(file_names(scratch), key=MANIFEST_FILE.__ne__)
    moves += [(name, scratch, target) for name in new]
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
