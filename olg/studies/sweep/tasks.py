"""The work that a worker does. Inputs and results travel by value, so no disk is shared."""

import hashlib
import pickle
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import olg
from olg.errors import OlgError
from olg.inputs.economy import Economy
from olg.inputs.reform import Reform
from olg.studies.sweep.locks import compiling_in_turn

if TYPE_CHECKING:
    from olg.welfare.baseline import SolvedEconomy

Result = TypeVar("Result")

_SOLVER = ("inputs", "pension", "funding", "fiscal", "household", "welfare")
_EVALUATION = (
    *(
        "studies/evaluation/record",
        "studies/evaluation/result",
        "results/result",
        "results/folder",
        "results/csv_tables",
    ),
    "results/replacing",
    *(f"studies/{name}" for name in ("baseline", "diagnostics", "evaluate", "remarks")),
    "studies/welfare_tables",
)


@dataclass(frozen=True)
class Options:
    """What all runs share. With `as_files`, a result is its folder's files, by name."""

    accuracy: str
    workers_only: bool
    seed: int
    as_files: bool = False


@dataclass(frozen=True)
class Batch:
    """Reforms that share a baseline, each under its position among all the runs."""

    economy: Economy
    reforms: dict[int, Reform]


@dataclass(frozen=True)
class Failure:
    """Why a run has no result."""

    message: str


@cache
def code_version() -> str:
    """Changes whenever the code that produces an evaluation does."""
    package = Path(olg.__file__).parent
    paths = [
        *package.glob("*.py"),
        *(path for name in _SOLVER for path in (package / name).rglob("*.py")),
        *(package / f"{name}.py" for name in _EVALUATION),
    ]
    digest = hashlib.sha256()
    for path in sorted(paths, key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{olg.__version__}+{digest.hexdigest()[:12]}"


def solve_baseline(economy: Economy, options: Options) -> "SolvedEconomy | Failure":
    """The economy solved without reform."""
    from olg.welfare.accuracy import accuracy_named
    from olg.welfare.baseline import SolvedEconomy

    accuracy, everyone = accuracy_named(options.accuracy), not options.workers_only
    return _attempt(lambda: SolvedEconomy(economy, accuracy, everyone=everyone, seed=options.seed))


def price_reform(baseline: "SolvedEconomy | Failure", reform: Reform, options: Options) -> Any:
    """An `Evaluation`, its files, or a `Failure`."""
    from olg.studies.evaluation.pricing import price

    if isinstance(baseline, Failure):
        return baseline

    def work() -> Any:
        result = price(baseline, reform)
        if not options.as_files:
            return result
        with tempfile.TemporaryDirectory(prefix="olg-") as folder:
            result.save(folder, report=False)
            return {path.name: path.read_bytes() for path in sorted(Path(folder).iterdir())}

    return _attempt(work)


def solve_packed(economy: Economy, options: Options, version: str) -> bytes | Failure:
    """A baseline as bytes, whose size a cluster can weigh and which its threads cannot share."""
    baseline = _other_version(version) or solve_baseline(economy, options)
    return baseline if isinstance(baseline, Failure) else pickle.dumps(baseline)


def price_packed(packed: bytes | Failure, reform: Reform, options: Options, version: str) -> Any:
    """`price_reform` on what `solve_packed` gave."""
    if isinstance(packed, Failure):
        return packed
    return _other_version(version) or price_reform(pickle.loads(packed), reform, options)


def _other_version(version: str) -> Failure | None:
    if version == code_version():
        return None
    return Failure(f"A worker has olg {code_version()}, not {version}. Install the same on all.")


def _attempt(work: Callable[[], Result]) -> Result | Failure:
    try:
        with compiling_in_turn():
            return work()
    except OlgError as error:
        return Failure(str(error))
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")
