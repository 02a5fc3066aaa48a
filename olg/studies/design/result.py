"""What every design returns, and the steps that the designs share."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps
from inspect import Parameter, signature
from pathlib import Path
from typing import Any

import pandas as pd

from olg.errors import InputError
from olg.files import save_file
from olg.law.reform import Reform
from olg.notes import Note
from olg.readers.loading import reform_to_toml
from olg.report import charts
from olg.report.document import Picture
from olg.results.result import Result
from olg.studies.evaluation.everyone import with_anyone
from olg.studies.study import study
from olg.welfare.baseline import SolvedEconomy
from olg.welfare.comparison import Comparison

DESIGNED_FILE = "designed.toml"
WELFARE_CAPTION = "Gains by generation, from a full solve (market values add to zero)"


@dataclass(frozen=True, eq=False, repr=False)
class Design(Result):
    """A result whose answer is `reform`. That is None if nothing meets the goal."""

    reform: Reform | None = None

    def __post_init__(self) -> None:
        table = self.reform and self.reform.model_dump(mode="json", exclude_none=True)
        files = {DESIGNED_FILE: reform_to_toml(self.reform)} if self.reform else {}
        vars(self).update(
            summary={**self.summary, "reform": table}, inputs={**self.inputs, **files}
        )
        super().__post_init__()


def design(function: Callable[..., Design]) -> Callable[..., Design]:
    """Declares a study that also takes `write`, a file for its answer."""
    run = study(files=[DESIGNED_FILE])(function)

    @wraps(run)
    def run_and_write(*inputs: Any, write: str | Path | None = None, **options: Any) -> Design:
        if write is None:
            return run(*inputs, **options)
        _check_writable(Path(write), options.get("out"))
        result = run(*inputs, **options)
        note = Note("reform_not_written", f"No reform meets the goal, so {write} was not written.")
        if result.reform:
            save_file(write, result.inputs[DESIGNED_FILE])
            note = Note("file_written", f"Wrote {write}; `olg evaluate` prices it.")
        return replace(result, notes=[*result.notes, note])

    parameters = [
        *signature(run).parameters.values(),
        Parameter("write", Parameter.KEYWORD_ONLY, default=None),
    ]
    vars(run_and_write)["__signature__"] = signature(run).replace(parameters=parameters)
    return run_and_write


def _check_writable(write: Path, out: str | Path | None) -> None:
    if write.is_dir() or (out is not None and write == Path(out)):
        raise InputError(f"Cannot write the reform to {write}: it is a folder. Name a .toml file.")
    nearest = next(path for path in write.absolute().parents if path.exists())
    if not nearest.is_dir():
        raise InputError(f"Cannot write the reform to {write}: {nearest} is a file.")


def grade_of(baseline: SolvedEconomy) -> dict[str, Any]:
    """For a summary. Only a census is graded."""
    return {"grade": baseline.economy.grade} if baseline.regime.roster.has_census else {}


def welfare_table(*comparisons: Comparison) -> pd.DataFrame:
    """Everyone whom one bill touches, or two side by side as `_before` and `_after`."""
    keys = ["generation", "sector", "people"]
    table, *others = (
        each.gains.generations[[*keys, "market_dollars", "gain_pct", "dollars"]]
        for each in comparisons
    )
    for after in others:
        table = table.merge(
            after.drop(columns="people"), on=keys[:2], suffixes=("_before", "_after")
        )
    return with_anyone(table).drop(columns="people").reset_index(drop=True)


@charts.chart
def with_answer(curve: Picture, goal: float, answer: float | None) -> Any:
    """A chart of one line, with the level that is sought and any value that reaches it."""
    figure = curve.figure()
    panel = figure.axes[0]
    panel.axhline(goal, color="C6", linestyle="--", linewidth=1, label="Goal")
    if answer is not None:
        panel.axvline(answer, color="C1", linewidth=1, label=f"Answer: {answer:,.12g}")
    charts.legend_below(figure)
    return figure
