"""How large a lever must be for a plan to reach a funding goal."""

import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from olg.compiled import reporting_compilation
from olg.errors import InputError, SolveError
from olg.fiscal.budget import Budget, build_budget
from olg.fiscal.fund import Decision, funded_ratio
from olg.fiscal.simulation import decisions
from olg.fiscal.stock_risk import StockRisk, sample_years
from olg.inputs.loading import EconomyLike, ReformLike, Settings, load_economy, load_reform
from olg.inputs.reform import SetDiscountRate
from olg.inputs.regime import baseline_regime, reform_regime
from olg.inputs.whole_numbers import plain_whole
from olg.progress import Progress, silent
from olg.studies.baseline import HORIZON, Baseline
from olg.studies.design import figures, words
from olg.studies.design.dial import Dial, find_dial
from olg.studies.design.result import (
    Design,
    Destination,
    check_destinations,
    check_number,
    gains_by_generation,
    publish,
    records,
)
from olg.studies.evaluate import price
from olg.welfare.accuracy import accuracy_named

LAST_GOAL_YEAR = 100
_SCANNED = 21


class _Trial(NamedTuple):
    """`assured_funded_ratio` is reached with the goal's probability."""

    meets_goal: bool
    probability: float
    assured_funded_ratio: float
    median_funded_ratio: float
    first_tax_rate: float


def _reached(decision: Decision, funded: float) -> float:
    # The slack lets a sure path that is built to end on the goal count as meeting it.
    return float(np.mean(decision.position.assets >= (funded - 1e-9) * decision.liability))


@dataclass
class _Search:
    """Trials on one set of draws, at whole multiples of a step that is easy to read."""

    dial: Dial
    baseline: Budget
    funded: float
    year: int
    probability: float
    paths: int
    seed: int

    def __post_init__(self) -> None:
        self.trials: dict[float, _Trial] = {}
        self.refusals: list[InputError] = []
        span = self.dial.high - self.dial.low
        self._digits = 0 if self.dial.whole else 4 - math.floor(math.log10(span))

    def budget(self, value: float) -> Budget:
        regime = reform_regime(self.baseline.regime.economy, self.dial.at(value))
        budget = build_budget(regime, HORIZON, self.baseline)
        if (run_off := budget.fund.plan.run_off)[self.year]:
            raise InputError(
                f"The plan has no liability left from year {run_off.index(True)}, and so no funded "
                f"ratio in year {self.year}. Set the goal for an earlier year."
            )
        return budget

    def meets(self, value: float) -> bool:
        """A value that contradicts the rest of the reform meets nothing."""
        if value not in self.trials:
            try:
                fund = self.budget(value).fund
            except InputError as error:
                self.refusals.append(error)
                return False
            random = np.random.default_rng([self.seed, 8])
            years = sample_years(fund, self.year, np.zeros(self.paths), random)
            first = next(years)
            (last,) = deque(years, maxlen=1) or [first]
            ratios = funded_ratio(last.position.assets, last.liability)
            assured, median = np.quantile(ratios, [1 - self.probability, 0.5]).tolist()
            chance = _reached(last, self.funded)
            met, tax = chance >= self.probability, float(first.tax_rate[0])
            self.trials[value] = _Trial(met, chance, assured, median, tax)
        return self.trials[value].meets_goal

    def _between(self, low: float, high: float, count: int) -> list[float]:
        values = (round(x, self._digits) for x in np.linspace(low, high, count).tolist())
        return [min(max(value, self.dial.low), self.dial.high) for value in values]

    def closest(self) -> float:
        """The value that comes nearest to the goal."""
        trials, rest = self.trials, self.dial.rest
        return max(trials, key=lambda x: (trials[x].assured_funded_ratio, -abs(x - rest)))

    def run(self, progress: Progress) -> float | None:
        """The value nearest the dial's rest that meets the goal, on either side of it."""
        dial = self.dial
        given = [dial.rest, *([] if dial.written is None else [dial.written])]
        for done, value in enumerate(given + self._between(dial.low, dial.high, _SCANNED)):
            progress("Scanning the lever's range", done, _SCANNED + len(given))
            self.meets(value)
        if not self.trials:
            raise self.refusals[0]
        for _ in range(3):  # a narrow peak may lie between the values scanned
            if not any(trial.meets_goal for trial in self.trials.values()):
                tried = sorted(self.trials)
                peak = tried.index(self.closest())
                around = tried[max(peak - 1, 0) : peak + 2]
                for value in self._between(around[0], around[-1], 7):
                    self.meets(value)
        if self.meets(dial.rest):
            return dial.rest
        edges = []
        for side in (-1, 1):
            outward = sorted(x for x in self.trials if side * (x - dial.rest) > 0)[::side]
            for short, enough in zip([dial.rest, *outward], outward, strict=False):
                if self.meets(enough):
                    edges.append(self._bisect(short, enough))
                    break
        return min(edges, key=lambda x: abs(x - dial.rest), default=None)

    def _bisect(self, short: float, enough: float) -> float:
        while (
            min(short, enough) < (middle := self._between(short, enough, 3)[1]) < max(short, enough)
        ):
            short, enough = (short, middle) if self.meets(middle) else (middle, enough)
        return enough

    def confirm(self, value: float) -> tuple[float, float]:
        """The probability on fresh, independent draws, and its standard error."""
        fund, paths = self.budget(value).fund, 5 * self.paths
        stocks, random = StockRisk.of(fund.plan), np.random.default_rng([self.seed, 9])
        draws = (stocks.gross_return(random.standard_normal(paths)) for _ in range(self.year))
        (last,) = deque(decisions(fund, map(fund.portfolio_return, draws), paths), maxlen=1)
        chance = _reached(last, self.funded)
        return chance, math.sqrt(chance * (1 - chance) / paths)


def design_size(
    economy: EconomyLike,
    reform: ReformLike,
    vary: str,
    *,
    funded: float = 1.0,
    by: int = 20,
    probability: float = 0.5,
    settings: Settings | None = None,
    accuracy: str = "standard",
    seed: int = 0,
    out: Destination = None,
    write: Destination = None,
    progress: Progress = silent,
) -> Design:
    """The least use of one lever that makes the plan `funded` in year `by` with `probability`.

    `vary` is `lever.key`, a key that only one lever has, or an economy's key that a lever sets,
    such as "funding.commitment". The tables are `trials` and, if the goal can be met, `welfare`.
    """
    by, seed = plain_whole(by), plain_whole(seed)
    check_number("funded", funded, 0, 5)
    check_number("by", by, 0, LAST_GOAL_YEAR, whole=True)
    check_number("probability", probability, 0.01, 0.99)
    economy, reform = load_economy(economy, settings), load_reform(reform)
    level, reformed = accuracy_named(accuracy), reform_regime(economy, reform).economy
    before = build_budget(baseline_regime(economy), HORIZON)
    dial = find_dial(vary, reform, economy, reformed, float(before.fund.plan.liability[0, 0]))
    check_destinations(out, write)
    with reporting_compilation(progress):
        baseline = Baseline(economy, level, seed=seed, threads=True, progress=progress)
        search = _Search(dial, before, funded, by, probability, 10 * level.paths, seed)
        answer = search.run(progress)
        shown = search.closest() if answer is None else answer
        progress("Confirming on fresh draws", 0, 1)
        confirmed, error = search.confirm(shown)
        designed, evaluation, notes = None, None, _notes(search, answer)
        if answer is not None:
            goal = words.funding_goal(funded, by, probability)
            description = f"{reform.name}, sized for {economy.name} to be {goal}."
            update = {"name": f"{reform.name}, sized", "description": description}
            designed = dial.at(answer).model_copy(update=update)
            try:
                evaluation = price(baseline, designed)
            except SolveError as failure:
                notes.append(f"The goal is met, but its welfare cost cannot be found. {failure}")

    trials = pd.DataFrame(
        [{"value": value, **search.trials[value]._asdict()} for value in sorted(search.trials)]
    )
    tables = {"trials": trials}
    if evaluation is not None:
        tables["welfare"] = gains_by_generation(evaluation)
        notes += evaluation.notes
    written = None if dial.written is None else search.trials.get(dial.written)
    summary = {
        "reform_name": reform.name,
        "key": dial.key,
        "goal": {"funded_ratio": funded, "year": by, "probability": probability},
        "status": "none_enough"
        if answer is None
        else "already_met"
        if answer == dial.rest
        else "found",
        "value": answer if answer is None or not dial.whole else round(answer),
        "closest_value": shown,
        "range": [dial.low, dial.high],
        "starting_value": dial.rest,
        "written_value": dial.written,
        "written_probability": written and written.probability,
        **search.trials[shown]._asdict(),
        "baseline_tax_rate": float(baseline.outlook.lattice.tax[0][0]),
        "confirmed_probability": confirmed,
        "confirmed_standard_error": error,
        "welfare_pct": evaluation and evaluation.summary["welfare_pct"],
        "trials": records(trials),
    }
    arguments = ["--vary", dial.key, "--funded", funded, "--by", by, "--probability", probability]
    return publish(
        baseline,
        accuracy,
        ["size", *arguments],
        (out, write),
        given=reform,
        reform=designed,
        summary=summary,
        notes=notes,
        title=f"Sizing {reform.name}, in {economy.name}",
        tables=tables,
        figures={"chance": lambda: figures.chance_by_size(trials, summary)},
        **words.size(summary),
    )


def _notes(search: _Search, answer: float | None) -> list[str]:
    dial, notes = search.dial, []
    if search.refusals:
        notes.append(f"Some values were left out: {search.refusals[0]}")
    if len({trial[1:3] for trial in search.trials.values()}) == 1:
        notes.append(f"{dial.key} has no effect on the funded ratio in year {search.year}.")
    if answer is None:
        return notes
    beyond = [x for x in search.trials if (x - answer) * (answer - dial.rest) > 0]
    if short := [x for x in beyond if not search.meets(x)]:
        nearest = min(short, key=lambda x: abs(x - answer))
        notes.append(f"More is not always better: at {nearest:g} the goal is missed again.")
    if search.budget(answer).regime.lever(SetDiscountRate):
        notes.append("The funded ratio is measured at the reform's discount rate, not today's.")
    if search.budget(answer).bond_proceeds:
        notes.append("The funded ratio counts the bond's proceeds, but not the bond's debt.")
    return notes
