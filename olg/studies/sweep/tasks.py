"""The work that a worker does. Inputs and results travel by value, so no disk is shared."""

import hashlib
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import olg
from olg.inputs.economy import Economy
from olg.inputs.reform import Reform

if TYPE_CHECKING:
    from olg.welfare.baseline import SolvedEconomy

# Code anywhere else may change a run's figures, so a new or moved file counts without being listed.
_NO_PART_IN_A_RUN = ("calibrate", "cli", "papers", "report")


@dataclass(frozen=True)
class Options:
    """What all runs share. With `as_files`, a result is its folder's files, by name."""

    accuracy: str
    workers_only: bool
    seed: int
    as_files: bool = False


@cache
def code_version() -> str:
    """Changes whenever the code that produces an evaluation does."""
    package = Path(olg.__file__).parent
    digest = hashlib.sha256()
    for path in sorted(package.rglob("*.py"), key=Path.as_posix):
        if path.relative_to(package).parts[0] not in _NO_PART_IN_A_RUN:
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{olg.__version__}+{digest.hexdigest()[:12]}"


def solve_baseline(economy: Economy, options: Options) -> "SolvedEconomy":
    """The economy solved without reform."""
    from olg.welfare.accuracy import accuracy_named
    from olg.welfare.baseline import SolvedEconomy

    accuracy, everyone = accuracy_named(options.accuracy), not options.workers_only
    return SolvedEconomy(economy, accuracy, everyone=everyone, seed=options.seed)


def price_reform(baseline: "SolvedEconomy", reform: Reform, options: Options) -> Any:
    """An `Evaluation`, or its files."""
    from olg.studies.evaluation.pricing import price

    result = price(baseline, reform)
    if not options.as_files:
        return result
    with tempfile.TemporaryDirectory(prefix="olg-") as folder:
        result.save(folder, report=False)
        return {path.name: path.read_bytes() for path in sorted(Path(folder).iterdir())}
