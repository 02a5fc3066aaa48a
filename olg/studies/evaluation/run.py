"""Prices reforms in one economy."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from threading import Lock
from typing import Annotated, Any

from olg.compiled import reporting_compilation
from olg.errors import InputError
from olg.law.apply import apply
from olg.law.economy import Economy
from olg.law.reform import Reform
from olg.law.trust import allow_source, asks_before_code
from olg.progress import Progress, or_notebook_bar, silent
from olg.readers.loading import EconomyLike, ReformLike, Settings, load_reform
from olg.results.folder import check_destination
from olg.studies.cost.projection import CurrentLaw
from olg.studies.economies import Returns, load_economy
from olg.studies.evaluation.pricing import price, with_errors
from olg.studies.evaluation.result import EVALUATION_FILES, Evaluation
from olg.studies.evaluation.samples import Lives, Paths, Sizes
from olg.studies.study import Flag, study
from olg.welfare import comparison
from olg.welfare.accuracy import accuracy_named, finer_than
from olg.welfare.baseline import SolvedEconomy


@dataclass(frozen=True, eq=False)
class Baseline:
    """An economy solved without reform, against which any number of reforms are priced."""

    economy: Economy = field(repr=False)
    accuracy: str
    workers_only: bool
    seed: int
    _solved: SolvedEconomy = field(repr=False)
    _lock: Any = field(default_factory=Lock, repr=False)

    @property
    def has_ranges(self) -> bool:
        """Whether its gains come with a range over preferences and careers."""
        return self._solved.ranges

    @asks_before_code
    def price(
        self,
        reform: ReformLike,
        *,
        ranges_by_age: bool = False,
        check: bool = False,
        paths: int = 0,
        lives: int = 0,
        out: str | Path | None = None,
        progress: Progress = silent,
    ) -> Evaluation:
        """What `evaluate` returns for this reform. Earlier reforms leave no trace in it."""
        allow_source(self.economy.funding.rule_source)  # `solve` has already been let run it
        reform = load_reform(reform)
        sizes = Sizes.of(paths, lives)
        if ranges_by_age and not self.has_ranges:
            raise InputError(
                "Ranges by age need a plan with tiers, whose ranges are not turned off.",
                "ranges_by_age",
            )
        if out is not None:
            check_destination(out, EVALUATION_FILES)
        with self._lock, or_notebook_bar(progress) as progress, reporting_compilation(progress):
            result = price(self._solved, reform, progress, sizes, self._current_law, ranges_by_age)
            if check:
                result = with_errors(result, price(self._finer, reform, progress))
        if out is not None:
            result.save(out)
        return result

    @cached_property
    def _current_law(self) -> CurrentLaw:
        return CurrentLaw(self.economy)

    @cached_property
    def _finer(self) -> SolvedEconomy:
        level = finer_than(self.accuracy)
        return SolvedEconomy(self.economy, level, everyone=not self.workers_only, seed=self.seed)


def gains_at_a_glance(baseline: Baseline, reform: Reform, progress: Progress) -> dict[str, float]:
    """Roughly the `welfare_pct` that `price` gives, in a small part of its time."""
    with baseline._lock:
        return comparison.headline_gains(baseline._solved.at_a_glance, reform, progress)


@asks_before_code
def solve(
    economy: EconomyLike,
    *,
    year: int | None = None,
    returns: Returns | None = None,
    settings: Settings | None = None,
    preferences: str | None = None,
    accuracy: str = "standard",
    workers_only: bool = False,
    ranges: bool = True,
    seed: int = 0,
    progress: Progress = silent,
) -> Baseline:
    """Solve an economy once, to price many reforms. The arguments are those of `evaluate`."""
    economy = load_economy(economy, settings, year=year, returns=returns, preferences=preferences)
    level = accuracy_named(accuracy)
    with or_notebook_bar(progress) as progress, reporting_compilation(progress):
        solved = SolvedEconomy(
            economy,
            level,
            everyone=not workers_only,
            seed=seed,
            ranges=ranges,
            progress=progress,
        )
    return Baseline(economy, accuracy, workers_only, solved.seed, solved)


@study(files=EVALUATION_FILES)
def evaluate(
    economy: Economy,
    reform: Reform,
    *,
    accuracy: str = "standard",
    workers_only: bool = False,
    ranges: bool = True,
    ranges_by_age: Annotated[
        bool, Flag("Also give ranges by age, service and year of entry.")
    ] = False,
    check: Annotated[bool, Flag("Solve again finer, and print each figure's error.")] = False,
    paths: Paths = 0,
    lives: Lives = 0,
    seed: int = 0,
    progress: Progress = silent,
) -> Evaluation:
    """Who gains and who loses from `reform`, as consumption equivalents and in dollars.

    `economy` is a plan such as "TX-TRS", a state such as "OK" or a file, and `reform` a shipped
    name or a file. `settings` such as {"preferences.risk_aversion": 5} change the economy under
    both regimes. `workers_only` leaves out retirees, later generations and the decomposition.
    On a plan with tiers, `ranges` adds each headline's range over other preferences and careers,
    and `ranges_by_age` those of the gains by age. `check` solves again on finer grids and fills
    `numerical_error`. `paths` and `lives` fill the tables `fund_paths` and `lives` with so many,
    under both laws and on the same shocks. `out` names a folder to save the results in.
    """
    Sizes.of(paths, lives)
    apply(economy, reform)  # a contradiction should not wait for the baseline's solve
    baseline = solve(
        economy,
        accuracy=accuracy,
        workers_only=workers_only,
        ranges=ranges,
        seed=seed,
        progress=progress,
    )
    return baseline.price(
        reform,
        ranges_by_age=ranges_by_age,
        check=check,
        paths=paths,
        lives=lives,
        progress=progress,
    )
