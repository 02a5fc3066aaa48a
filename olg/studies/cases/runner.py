"""Prices a list of cases in parallel. Those that have the same economy share its baseline.

Inputs and results travel by value, so workers need no shared disk.
"""

import copy
import hashlib
from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import olg
from olg.errors import InputError
from olg.executor import Failure, Job, check_workers, run_jobs
from olg.law.apply import apply
from olg.law.economy import Economy
from olg.law.reform import Reform
from olg.law.trust import call_permitted, permission
from olg.progress import Progress
from olg.studies.evaluation.result import Evaluation

if TYPE_CHECKING:
    from olg.welfare.baseline import SolvedEconomy

# Code anywhere else may change a run's figures, so a new or moved file counts without being listed.
_NO_PART_IN_A_RUN = ("calibrate", "cli", "papers", "report")
_PRICING = "olg.studies.evaluation.pricing"

Keep = Callable[[Evaluation], Any]  # in a worker: what to send back of a priced case


@dataclass(frozen=True)
class Case:
    """One reform in one economy, or else the `error` that keeps it from being priced.

    `name` is a family and a member of it, such as a reform and a policy. `cells` start its row.
    """

    name: tuple[str, str]
    cells: dict[str, Any]
    inputs: tuple[Economy, Reform] | None = None
    error: str | None = None
    ranges: bool = False


def contradiction(economy: Economy, reform: Reform) -> str | None:
    """Why the reform cannot stand in this economy, if it cannot."""
    try:
        apply(economy, reform)
    except InputError as error:
        return str(error)
    return None


class Refusal(Failure):
    """The economy was solved, but pricing showed that the reform cannot stand in it."""


@dataclass(frozen=True)
class Runner:
    """How all cases are solved, and where. A bad option is refused before any work starts."""

    accuracy: str
    workers_only: bool
    seed: int
    workers: int | None
    scheduler: str | None
    progress: Progress

    def __post_init__(self) -> None:
        from olg.welfare.accuracy import accuracy_named

        accuracy_named(self.accuracy)
        check_workers(self.workers, self.scheduler)

    @property
    def options(self) -> dict[str, Any]:
        """Those that affect the results."""
        return {"accuracy": self.accuracy, "seed": self.seed, "workers_only": self.workers_only}

    def outcomes(
        self, cases: Mapping[int, Case], keep: Keep, total: int
    ) -> Generator[tuple[int, Any], None, None]:
        """Yield each case's key, and what `keep` returned or a `Failure`, as it finishes.

        They are the last of `total` steps of progress. Closing this stops the work.
        """
        permitted = partial(partial, call_permitted, permission())
        texts: dict[int, str] = {}  # since cases often have the very same economy
        jobs: dict[str, Job] = {}
        for key, case in cases.items():
            assert case.inputs is not None
            economy, reform = case.inputs
            if id(economy) not in texts:
                texts[id(economy)] = economy.model_dump_json()
            solve = permitted(partial(solve_baseline, economy, **self.options))
            job = jobs.setdefault(texts[id(economy)], Job(solve, {}))
            job.tasks[key] = permitted(partial(_price, keep, reform, case.ranges))
        if jobs:
            done = total - len(cases)
            self.progress("Solving", done, total)
            where = self.workers, self.scheduler, code_version, self.progress, _PRICING
            with closing(run_jobs(list(jobs.values()), *where)) as outcomes:
                for count, outcome in enumerate(outcomes, done + 1):
                    yield outcome
                    self.progress("Solving", count, total)


@cache
def code_version() -> str:
    """Changes whenever the code that produces an evaluation does."""
    package = Path(olg.__file__).parent
    digest = hashlib.sha256()
    for path in sorted(package.rglob("*.py"), key=Path.as_posix):
        if path.relative_to(package).parts[0] not in _NO_PART_IN_A_RUN:
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{olg.__version__}+{digest.hexdigest()[:12]}"


def solve_baseline(
    economy: Economy, accuracy: str, seed: int, workers_only: bool
) -> "SolvedEconomy":
    """In a worker. Other preferences are solved only when a case asks for its ranges."""
    from olg.household.solution import solved_leavers
    from olg.valuation import make_room_for
    from olg.welfare.accuracy import accuracy_named
    from olg.welfare.baseline import SolvedEconomy

    make_room_for(economy)
    solved_leavers.clear()
    level = accuracy_named(accuracy)
    return SolvedEconomy(economy, level, everyone=not workers_only, seed=seed, ranges=True)


def _price(keep: Keep, reform: Reform, ranges: bool, baseline: "SolvedEconomy") -> Any:
    from olg.studies.evaluation.pricing import price

    if not ranges:
        baseline = copy.copy(baseline)  # which shares everyone who is solved
        baseline.ranges = False
    try:
        return keep(price(baseline, reform))
    except InputError as error:
        return Refusal(str(error))
