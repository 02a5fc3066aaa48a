"""A sweep's folder. Beside each finished run lies a receipt: what it came from, and its files."""

import json
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from olg.errors import InputError, notify
from olg.files import (
    MANIFEST_FILE,
    OLD_REPORTS_FILE,
    checksum,
    json_object,
    keep_copy,
    listed_files,
    recorded_checksums,
    remove_file,
    sealed,
    write_text,
)
from olg.law.apply import apply
from olg.law.economy import Economy
from olg.law.reform import Reform
from olg.results.folder import (
    FORMAT_VERSION,
    SWEEP_FILE,
    checksums,
    in_the_way,
    inside,
    read_stored,
    saved_names,
    saved_reports,
)
from olg.results.replacing import replace_files
from olg.studies.cases.runner import Case, Runner, code_version
from olg.studies.cases.table import Row

WELFARE_FILE = "welfare.csv"
MARKET_FILE = "market_values.csv"
_LOCK_FILE = ".sweep.lock"
_OUR_NAMES = (WELFARE_FILE, MARKET_FILE, "report.html", SWEEP_FILE)
_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)  # reserved on Windows
_OUTSIDE_INPUT = re.compile(
    r"^\s*(from|import)\s+(?!(olg|numpy|scipy|math|dataclasses|typing)\b)"
    r"|\b(open|load\w*|genfromtxt|fromfile)\(",
    re.MULTILINE,
)

NEW = "it is new"


@contextmanager
def claimed(folder: Path, run_paths: Iterable[str] = ()) -> Iterator[None]:
    """Keep other sweeps out of a folder, in which no user's file may be overwritten."""
    from filelock import FileLock, Timeout

    index = json_object(folder / SWEEP_FILE)
    if index.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        read_stored(folder / SWEEP_FILE)  # refuses a newer one
    with ExitStack() as stack:
        try:
            # A damaged index of olg's own is simply rebuilt.
            if index.get("kind") != "sweep" and not any(recorded_checksums(folder / SWEEP_FILE)):
                names = (name for path in run_paths for name in (path, f"{path}.json"))
                if other := in_the_way(folder, [*_OUR_NAMES, *names]):
                    raise InputError(
                        f"Cannot sweep into {folder}: that would overwrite {other}, which is not "
                        "from a sweep. Rename it, or name another folder."
                    )
            if folder.is_file():
                raise InputError(f"Cannot sweep into {folder}: it is a file. Name a folder.")
            stack.enter_context(FileLock(folder / _LOCK_FILE, blocking=False))
        except Timeout:
            raise InputError(
                f"Another sweep is writing to {folder}. Wait for it, or name another folder."
            ) from None
        except OSError as error:
            raise InputError(f"Cannot sweep into {folder}: {error.strerror or error}.") from None
        for scratch in (*folder.glob(".partial-*"), *folder.glob("runs/**/.partial-*")):
            shutil.rmtree(scratch, ignore_errors=True)
            with suppress(OSError):
                scratch.unlink()
        yield


def remove_reports(folder: Path, keep: str = "") -> None:
    """Remove the reports on a sweep's earlier results, and their market values."""
    market = [MARKET_FILE] if any(recorded_checksums(folder / MARKET_FILE)) else []
    old_listing = [OLD_REPORTS_FILE] if listed_files(folder / OLD_REPORTS_FILE) else []
    for name in (*saved_reports(folder), *market, *old_listing):
        try:
            if name != keep:
                remove_file(folder / name)
        except InputError as error:
            notify(f"{error} It is out of date.")


def run_folder(run: Case) -> str:
    """A run's relative path: readable, and distinct even where letter case is ignored."""
    place = run.name[0]
    reform = run.cells["reform"]
    name = _safe(reform, reform.lower())
    if settings := dict(sorted(run.cells["settings"].items())):
        values = re.sub(r"[^A-Za-z0-9.-]+", "_", "_".join(map(str, settings.values())))
        name += f"_{values[:30]}_{checksum(json.dumps(settings).encode())[:10]}"
    return f"runs/{_safe(place, place.upper())}/{name}"


def _safe(name: str, usual_case: str) -> str:
    plain = re.sub(r"[^A-Za-z0-9@-]+", "-", name)[:40].strip("-")
    if plain and plain == name == usual_case and not _DEVICES.fullmatch(plain):
        return plain
    return f"{plain}_{checksum(name.encode(errors='replace'))[:8]}"


def fingerprint(run: Case, runner: Runner) -> str:
    """Changes with anything, other than the code, that the run's results depend on."""
    texts = [part.model_dump_json() for part in run.inputs or ()]
    return checksum(repr((texts, runner.options, run.ranges)).encode())


def _receipt(folder: Path) -> Path:
    return folder.with_name(f"{folder.name}.json")


def why_solve(folder: Path, inputs: str, economy: Economy, reform: Reform) -> str | None:
    """The reason, unless the run in this folder can be reused."""
    if not _receipt(folder).exists():
        return NEW
    try:
        receipt = read_stored(_receipt(folder))
        if receipt["inputs"] != inputs:
            return "the inputs or options changed"
        if receipt["code"] != code_version():
            return "olg's code changed"
        is_intact = checksums(_files(folder, receipt)) == receipt["files"]
    except (InputError, OSError, KeyError, TypeError):
        is_intact = False
    if not is_intact:
        return "the saved files were damaged or edited"
    # No fingerprint shows an edit of a file that a rule in Python imports or reads.
    rules = (law.funding.rule_source or "" for law in (economy, apply(economy, reform)))
    if any(map(_OUTSIDE_INPUT.search, rules)):
        return "the funding rule may read other files"
    return None


def _files(folder: Path, receipt: Row) -> dict[str, bytes]:
    return {name: inside(folder, name).read_bytes() for name in {*receipt["files"], MANIFEST_FILE}}


def copy_run(source: Path, folder: Path) -> None:
    """Store a finished run again, as coming from the same inputs and code."""
    receipt = read_stored(_receipt(source))
    store(folder, _files(source, receipt), receipt["inputs"], receipt["code"])


def store(folder: Path, files: Mapping[str, bytes], inputs: str, code: str = "") -> None:
    """Write a run, keeping a copy of any edit. It counts as finished once its receipt is there."""
    replace_files(folder, saved_names(folder), files)
    receipt = {"format_version": FORMAT_VERSION, "inputs": inputs, "code": code or code_version()}
    keep_copy(_receipt(folder))
    write_text(_receipt(folder), sealed(receipt | {"files": checksums(files)}))
