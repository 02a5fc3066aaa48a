"""Prices a reform again with one uncertain input changed at a time."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from olg.calibrate.methods import Method, with_method
from olg.errors import InputError, SolveError
from olg.executor import Failure
from olg.files import plain_json
from olg.inputs.apply import apply
from olg.inputs.economy import Economy
from olg.inputs.loading import (
    EconomyLike,
    ReformLike,
    Settings,
    economy_to_toml,
    load_economy,
    load_reform,
    reform_to_toml,
)
from olg.inputs.reform import Reform
from olg.inputs.reform_edits import dc_rate_ranges, is_lever_key, lever_of
from olg.inputs.whole_numbers import plain_whole
from olg.progress import Progress, silent
from olg.report.numbers import cell_text, is_number
from olg.report.wording import listed
from olg.results.folder import STUDY_FILES, check_destination
from olg.results.study import Study
from olg.studies import headlines
from olg.studies.rerun import assignment, rerun_command
from olg.studies.sweep.dispatch import check_options, price_all
from olg.studies.sweep.plan import checked_values
from olg.studies.sweep.tasks import Options

MOST_CASES = 200
RANGES: dict[str, tuple[str, list[Any]]] = {
    "preferences.risk_aversion": ("Risk aversion", [3, 12]),
    "preferences.discount_factor": ("Discount factor", [0.93, 0.99]),
    "markets.equity_premium": ("Equity premium", [0.02, 0.06]),
    "markets.inflation": ("Inflation", [0.01, 0.03]),
    "retirement.annuity": ("Annuity type", ["flat", "proportional"]),
}
_METHOD = "calibration.method"
_BEFORE_SETTINGS = "economy-before-set.toml"
_GROUPS = {
    "public": "Today's public workers",
    "private": "Today's private workers",
    "statewide": "Today's workers statewide",
    "retirees": "Today's retirees",
    "public_entrants": "New public workers",
    "private_entrants": "New private workers",
    "later_dollars": "Later generations",
}


@dataclass(frozen=True)
class _Case:
    input: str
    key: str
    value: str
    side: str
    economy: Economy
    reform: Reform


def sensitivity(
    economy: EconomyLike,
    reform: ReformLike,
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    settings: Settings | None = None,
    preferences: str | None = None,
    accuracy: str = "standard",
    workers_only: bool = False,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    progress: Progress = silent,
) -> Study:
    """How the gains move with each uncertain input, and which of their signs hold throughout.

    The inputs are risk aversion, the discount factor, the equity premium, inflation, the annuity
    type, the DC rate and the calibration method. `vary` replaces an input's values or adds another
    key. The tables are `cases`, whose first row is the reform as given, and `signs`.
    """
    seed, workers = plain_whole(seed), plain_whole(workers)
    options, settings = Options(accuracy, bool(workers_only), seed), settings or {}
    check_options(options, workers, scheduler)
    source = load_economy(economy, preferences=preferences)
    reform = load_reform(reform)
    economy = load_economy(source, settings)
    apply(economy, reform)
    varied = {key: _values(key, values) for key, values in (vary or {}).items()}
    skipped: dict[str, str] = {}
    cases = [
        _Case("As given", "", "", "base", economy, reform),
        *_setting_cases(economy, reform, varied, skipped),
        *_method_case(source, settings, reform, skipped),
    ]
    inputs = {"economy.toml": economy_to_toml(economy), "reform.toml": reform_to_toml(reform)}
    if settings:
        inputs[_BEFORE_SETTINGS] = economy_to_toml(source)
    command = _command(varied, plain_json(dict(settings)), options)
    if out is not None:
        check_destination(out, [*STUDY_FILES, "cases.csv", "signs.csv", *inputs])
    results = price_all(
        [(c.economy, c.reform) for c in cases], options, workers, scheduler, progress
    )
    if isinstance(base := results[0], Failure):
        raise SolveError(base.message)

    rows, notes = [], list(base.notes)
    for case, result in zip(cases, results, strict=True):
        row = {key: getattr(case, key) for key in ("input", "key", "value", "side")}
        if isinstance(result, Failure):
            rows.append(row | {"status": "failed"})
            notes.append(f"{case.key} = {case.value} could not be solved: {result.message}")
        else:
            rows.append(row | {"status": "done"} | headlines.headlines(result))
            added = [note for note in result.notes if note not in base.notes]
            notes += [f"With {case.key} = {case.value}: {note}" for note in added]
    measures = headlines.measures(workers_only)
    columns = ["input", "value", *measures, "key", "side", "status", "clean"]
    study = _study(cases[0], pd.DataFrame(rows, columns=columns), skipped, notes, options)
    study = replace(study, inputs=inputs, command=command)
    if out is not None:
        study.save(out)
    return study


def _values(key: str, values: Iterable[Any]) -> list[Any]:
    if key.startswith("calibration."):
        raise InputError(f"Cannot vary {key}. Both calibration methods are tried already.")
    return checked_values(key, values, {})


def _command(vary: Mapping[str, list[Any]], settings: Settings, options: Options) -> str:
    """The settings stay apart from the economy, since they come after its recalibration."""
    if None in settings.values():  # the command line cannot unset a key
        return ""
    words = ["sensitivity", _BEFORE_SETTINGS if settings else "economy.toml", "reform.toml"]
    for key, value in settings.items():
        words += ["--set", assignment(key, value)]
    for key, values in vary.items():
        words += ["--vary", assignment(key, *values)]
    return rerun_command(words, options)


def _setting_cases(
    economy: Economy, reform: Reform, vary: Mapping[str, list[Any]], skipped: dict[str, str]
) -> Iterator[_Case]:
    ranges = RANGES | dc_rate_ranges(reform)
    for key, values in vary.items():
        ranges[key] = (ranges[key][0] if key in ranges else key, values)
    if not any(key.endswith(".dc_rate") for key in ranges):
        skipped["DC rate"] = "the reform pays no DC contribution"
    if (count := sum(len(values) for _, values in ranges.values())) > MOST_CASES:
        raise InputError(f"That is {count:,} cases; the limit is {MOST_CASES}. Use `olg sweep`.")

    for key, (label, values) in ranges.items():
        on_lever = is_lever_key(key)
        given = _current(reform if on_lever else economy, key)
        for value in values:
            if value == given:
                continue
            changed = load_economy(economy, {} if on_lever else {key: value})
            pulled = load_reform(reform, {key: value} if on_lever else {})
            ordered = is_number(value) and is_number(given)
            side = "other" if not ordered else "lower" if value < given else "higher"
            name = label if given is None else f"{label} ({_text(given)})"
            yield _Case(name, key, _text(value), side, changed, pulled)


def _current(inputs: Economy | Reform, key: str) -> Any:
    first, *rest = key.split(".")
    found: Any = getattr(inputs, first, None)
    if isinstance(inputs, Reform):
        found = lever_of(inputs, key)
    for name in rest:
        found = getattr(found, name, None)
    return found


def _text(value: Any) -> str:
    return f"{value:.10g}" if is_number(value) else str(value)


def _method_case(
    source: Economy, settings: Settings, reform: Reform, skipped: dict[str, str]
) -> Iterator[_Case]:
    given = source.calibration.method if source.calibration else None
    if given not in ("fiscal", "paper"):
        skipped["Calibration method"] = "this economy does not come from `olg calibrate`"
        return
    other: Method = "paper" if given == "fiscal" else "fiscal"
    try:
        # The user's settings come last, so that recalibrating does not undo them.
        economy = load_economy(with_method(source, other), settings)
    except InputError as error:
        skipped["Calibration method"] = str(error).rstrip(".")
        return
    yield _Case(f"Calibration method ({given})", _METHOD, other, "other", economy, reform)


def _sign(value: float, measure: str) -> str:
    """What rounds to zero in the tables has no sign."""
    least = 5e4 if measure.endswith("dollars") else 5e-4
    return "gain" if value >= least else "loss" if value <= -least else "zero"


def signs(solved: pd.DataFrame, measures: Iterable[str]) -> pd.DataFrame:
    """Each measure's range over the cases, and the cases in which its sign is not the first's."""
    rows = []
    for measure in measures:
        values = solved[measure]
        found = [_sign(value, measure) for value in values]
        others = [
            f"{key} = {value}"
            for key, value, sign in zip(solved["key"], solved["value"], found, strict=True)
            if sign != found[0]
        ]
        span = values.iloc[0], values.min(), values.max()
        rows.append((measure, *span, found[0], not others, "; ".join(others)))
    columns = ["measure", "as_given", "lowest", "highest", "sign", "holds", "differs_with"]
    return pd.DataFrame(rows, columns=columns)


def _verdict(row: Mapping[str, Any], scope: str) -> str:
    measure = row["measure"]
    unit, group = "" if measure.endswith("dollars") else "%", _GROUPS[measure]
    given, low, high = (
        cell_text(row[key], headlines.FORMATS[measure]) + unit
        for key in ("as_given", "lowest", "highest")
    )
    verb = {"gain": "gain", "loss": "lose", "zero": "are unaffected"}[row["sign"]]
    if row["holds"]:
        span = "" if row["sign"] == "zero" else f": {given} as given, from {low} to {high}"
        return f"{group} {verb} in {scope}{span}."
    return (
        f"{group} {verb} as given ({given}), but not with "
        f"{listed(row['differs_with'].split('; '))}; the range is {low} to {high}."
    )


def _study(
    base: _Case, cases: pd.DataFrame, skipped: dict[str, str], notes: list[str], options: Options
) -> Study:
    measures, solved = headlines.measures(options.workers_only), cases[cases["status"] == "done"]
    verdicts = signs(solved, measures)
    scope = "every case" if len(solved) == len(cases) else "every case that could be solved"
    sentences = [_verdict(row, scope) for row in verdicts.to_dict("records")]
    sentences += [f"{name} is not varied: {reason}." for name, reason in skipped.items()]
    sentences.append("Inputs change one at a time, so a sign may still turn if several do.")

    def draw() -> Any:
        from olg.studies.sensitivity.figures import tornado

        return tornado(solved.iloc[1:], solved.iloc[0].to_dict(), headlines.WORKERS)

    facts = {key: getattr(options, key) for key in ("accuracy", "seed", "workers_only")}
    facts |= {"economy_name": base.economy.name, "reform_name": base.reform.name}
    facts |= {"cases": cases.to_dict("records"), "signs": verdicts.to_dict("records")}
    return Study(
        kind="sensitivity",
        title=f"Sensitivity of {base.reform.name}, in {base.economy.name}",
        sentences=sentences,
        tables={"cases": cases, "signs": verdicts},
        captions={
            "tornado": "Each bar runs from the gain as given to the gain at the value beside it.",
            "cases": f"Gains, at {options.accuracy} accuracy. "
            + headlines.legend(options.workers_only),
        },
        summary={**facts, "not_applicable": skipped, "notes": notes},
        notes=notes,
        figures={"tornado": draw},
        labels=measures,
        hidden_columns=["key", "side", "status", "clean"],
        formats=headlines.FORMATS,
    )
