"""Writing files without loss.

Writes are atomic: a reader sees the old content or the new, never a part. `save_file` writes where
a user may have been at work, and first keeps a copy of a file that olg did not write as it stands.

`recorded_checksums` is the one judge of that. A result lists its files in its manifest, which is
written once. Whatever is saved alone or later goes in a hidden ledger beside it.
"""

import hashlib
import itertools
import json
import math
import os
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from olg.errors import InputError, notify

KEPT_FOLDER = "olg-kept"
CHECKSUMS_FILE = ".olg-checksums.json"
MANIFEST_FILE = "manifest.json"
OLD_REPORTS_FILE = "reports.json"  # in which releases up to 0.2 listed a sweep's reports
DEEPEST_FILE = 3  # as latex/tables/welfare.tex lies in a result
_UNSEALED_KEYS = {"format_version", "kind", "olg_version", "inputs", "code", "files", "tables"}
_WAITS = (0.02, 0.2)  # seconds; a virus scanner on Windows holds a new file for a moment


def scratch_beside(path: Path) -> Path:
    """An unused hidden name on the same file system as `path`, with the same suffix."""
    return path.with_name(f".partial-{uuid.uuid4().hex[:12]}{path.suffix}")


def move(source: Path, target: Path) -> None:
    """Rename a file over `target`. If that is refused and `target` is new, copy it there."""
    for wait in (*_WAITS, 0):
        try:
            os.replace(source, target)
            return
        except OSError as error:
            if not os.path.lexists(target):
                _create(target, source.read_bytes())
                return
            if not (wait and isinstance(error, PermissionError)):
                raise
            time.sleep(wait)


def _create(path: Path, content: bytes) -> None:
    file = path.open("xb")
    try:
        with file:
            file.write(content)
    except BaseException:
        path.unlink()
        raise


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` if the block ends without an error."""
    target = Path(path)
    scratch = scratch_beside(target.absolute())
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            move(scratch, target)
        finally:
            with suppress(OSError):
                scratch.unlink()
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror or error}.") from error


def write_bytes(path: str | Path, content: bytes) -> None:
    """Write atomically, over whatever is there."""
    with atomic_path(path) as scratch:
        scratch.write_bytes(content)


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8 text atomically, over whatever is there."""
    write_bytes(path, text.encode())


def checksum(content: bytes) -> str:
    """A short digest. Version control may change line endings, which is no edit."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:16]


def json_object(path: Path) -> dict[str, Any]:
    """Empty if it cannot be read. To lose a list of checksums costs only spare copies."""
    with suppress(OSError, ValueError, RecursionError):
        if isinstance(stored := json.loads(path.read_bytes()), dict):
            return stored
    return {}


def listed_files(listing: Path) -> dict[str, Any]:
    """The checksums in a manifest, by file name."""
    files = json_object(listing).get("files")
    return files if isinstance(files, dict) else {}


def sealed(listing: Mapping[str, Any]) -> str:
    """The text of a list of checksums, with its own added, since no other file holds that."""
    content = {key: value for key, value in listing.items() if key != "checksum"}
    return json_text(content | {"checksum": checksum(json_text(content).encode())})


def _in_ledger(path: Path) -> list[Any]:
    checksums = json_object(path.with_name(CHECKSUMS_FILE)).get(path.name)
    return checksums if isinstance(checksums, list) else []


def recorded_checksums(path: Path) -> Iterator[str]:
    """The checksums that a file may have, if it is as olg left it."""
    yield from _in_ledger(path)
    for folder in path.absolute().parents[:DEEPEST_FILE]:
        name = path.absolute().relative_to(folder).as_posix()
        for listing in (MANIFEST_FILE, OLD_REPORTS_FILE):
            yield from filter(None, [listed_files(folder / listing).get(name)])
    if {"format_version", "files"} <= (stored := json_object(path)).keys():
        # The earliest lists have no seal, and are judged by their form.
        as_written = json_text(stored) if stored.keys() <= _UNSEALED_KEYS else sealed(stored)
        yield checksum(as_written.encode())


def record_checksums(path: Path, checksums: list[Any]) -> None:
    """Set a file's entry in the hidden ledger, which goes with its last entry."""
    ledger = path.with_name(CHECKSUMS_FILE)
    before = json_object(ledger)
    after = {name: sums for name, sums in (before | {path.name: checksums}).items() if sums}
    with suppress(InputError, OSError):
        if not after:
            ledger.unlink()
        elif after != before:
            write_text(ledger, json.dumps(after, indent=1, sort_keys=True))


def set_aside(path: Path, content: bytes, label: str = "") -> Path:
    """Put `content` in the kept folder beside `path`, under a name that holds nothing else."""
    folder = path.parent / KEPT_FOLDER
    folder.mkdir(exist_ok=True)
    numbers = itertools.count(1)
    while True:
        copy = folder / f"{path.stem[:60]}{label}-{next(numbers)}{path.suffix[:20]}"
        try:
            _create(copy, content)
        except FileExistsError:
            if not copy.is_file() or copy.is_symlink() or copy.read_bytes() != content:
                continue
        return copy


def keep_copy(path: Path, *known: object) -> None:
    """Before a file is replaced or removed, copy it unless olg wrote it as it stands.

    `known` are further checksums that need no copy. A note says where the copy is.
    """
    try:
        if not path.is_file():
            return
        content = path.read_bytes()
        if checksum(content) in itertools.chain(known, recorded_checksums(path)):
            return
        copy = set_aside(path, content)
    except OSError as error:
        raise InputError(
            f"Cannot keep a copy of {path} in {path.parent / KEPT_FOLDER}, so it was not replaced: "
            f"{error.strerror or error}."
        ) from error
    notify(f"{path} was edited, or olg has no record of writing it. A copy is kept as {copy}.")


def save_file(path: str | Path, content: str | bytes, *known: object, rescue: bool = True) -> None:
    """Write a file that a user may edit, after `keep_copy`.

    If the file cannot be replaced, `rescue` sets the new content aside, and the error says where.
    """
    path = Path(path)
    content = content.encode() if isinstance(content, str) else content
    old = _in_ledger(path)
    new = checksum(content)
    keep_copy(path, new, *known)
    record_checksums(path, [*old, new])  # so that a kill just after the write looks like no edit
    try:
        write_bytes(path, content)
    except InputError as error:
        record_checksums(path, old)
        with suppress(OSError):
            if rescue and path.is_file():
                spare = set_aside(path, content, "-new")
                raise InputError(
                    f"{error} Is it open in another program? The new file is saved as {spare}."
                ) from error
        raise
    record_checksums(path, [new])


def remove_file(path: Path) -> None:
    """Remove a file that a user may have edited, after `keep_copy`."""
    keep_copy(path)
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot remove {path}: {error.strerror or error}.") from error
    record_checksums(path, [])


def plain_json(value: Any) -> Any:
    """`value` in the types that JSON has. Numbers that are not finite become None."""
    if isinstance(value, Mapping):
        return {str(key): plain_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_json(item) for item in value]
    if hasattr(value, "tolist"):
        return plain_json(value.tolist())
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def json_text(value: Any) -> str:
    """`value` as olg stores JSON."""
    return json.dumps(plain_json(value), indent=1, ensure_ascii=False) + "\n"
