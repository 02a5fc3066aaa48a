"""Prices a reform again with one uncertain input changed at a time."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import reduce
from typing import Annotated, Any

import pandas as pd

from olg.calibrate.methods import with_method
from olg.errors import InputError, SolveError
from olg.files import plain_json
from olg.law.apply import for_plan
from olg.law.dates import plan_dates
from olg.law.economy import Economy
from olg.law.reform import Reform
from olg.law.reform_edits import is_lever_key, lever_of
from olg.law.variations import METHOD, Uncertain, check_can_vary, uncertain_inputs
from olg.notes import codes
from olg.progress import Progress, silent
from olg.readers.loading import Settings, economy_to_toml, load_reform
from olg.report.numbers import NEGLIGIBLE, is_number
from olg.report.wording import TOO_CLOSE, listed, too_close
from olg.results.result import Result
from olg.studies.cases import table as long
from olg.studies.cases.choices import checked_values, parse_variations
from olg.studies.cases.runner import Case, Runner
from olg.studies.economies import Returns, load_economy
from olg.studies.rerun import assignment
from olg.studies.sensitivity.figures import tornado
from olg.studies.study import SHARED, Flag, rerun_command, study

MOST_CASES = 200
_AS_GIVEN = ("As given", "")
_BEFORE_SETTINGS = "economy-before-set.toml"
_DRAWN_IF_MOVED = ("new_hires", "retirees")
_NEGLIGIBLE_DOLLARS = 5e4
_ONLY_AS_GIVEN = (*long.ON_FIT, "own_assumptions")  # codes of notes on how the plan was built
_VARY = Flag(
    "Your own values for an input, or a further key of the economy or of a lever; may be "
    "repeated, for up to 200 cases.",
    "KEY=A,B",
    read=parse_variations,
    spell=lambda vary: [assignment(key, *plain_json(list(values))) for key, values in vary.items()],
)


def _spelled(settings: Settings) -> list[str] | None:
    """No flag can unset a key."""
    return None if None in settings.values() else [assignment(*x) for x in settings.items()]


@study(files=["economy.toml", "cases.csv", "signs.csv"])
def sensitivity(
    economy: Any,
    reform: Reform,
    *,
    vary: Annotated[Mapping[str, Iterable[Any]] | None, _VARY] = None,
    year: int | None = None,
    returns: Returns | None = None,
    settings: Annotated[Settings | None, replace(SHARED["settings"], spell=_spelled)] = None,
    preferences: str | None = None,
    accuracy: str = "standard",
    workers_only: bool = False,
    ranges: bool = True,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Result:
    """How the gains move with each uncertain input, and which of their signs hold throughout.

    The inputs are risk aversion, the discount factor, the equity premium, inflation, the annuity
    type, the DC rate and the calibration method. `vary` replaces an input's values or adds another
    key. The tables are `cases`, whose first row is the reform as given, and `signs`. A plan with
    tiers has inputs of its own, and there `ranges` adds the first row's range over the sets of
    preferences.
    """
    runner = Runner(accuracy, bool(workers_only), seed, workers, scheduler, progress)
    # The settings stay apart from the economy, since they come after its recalibration.
    settings = plain_json(settings or {})
    before_settings = load_economy(economy, year=year, returns=returns, preferences=preferences)
    economy = load_economy(before_settings, settings)
    inputs, not_applicable = uncertain_inputs(economy, reform)
    varied = {}
    for key, values in (vary or {}).items():
        check_can_vary(economy, key)
        varied[key] = checked_values(key, values, {})
        inputs[key] = Uncertain(inputs[key].label if key in inputs else key, varied[key])
    if not any(key.endswith((".dc_rate", ".dc_employer_rate")) for key in inputs):
        not_applicable["DC rate"] = "the reform pays no DC contribution"
    method = inputs.pop(METHOD, None)
    if (count := sum(len(each.values) for each in inputs.values())) > MOST_CASES:
        raise InputError(f"That is {count:,} cases; the limit is {MOST_CASES}. Use `olg sweep`.")

    cells = {"input": _AS_GIVEN[0], "value": "", "key": "", "side": "base"}
    cases = [Case(_AS_GIVEN, cells, (economy, reform), ranges=bool(ranges))]
    for key, uncertain in inputs.items():
        cases += _cases(economy, reform, key, uncertain)
    if method:
        try:
            other = load_economy(with_method(before_settings, *method.values), settings)
            given = _value_of(economy, METHOD)
            cases.append(_case(METHOD, method.label, given, method.values[0], other, reform))
        except InputError as error:
            not_applicable[method.label] = str(error).rstrip(".")
    table, notes, failures = long.long_table(cases, runner)
    if _AS_GIVEN in failures:
        raise SolveError(failures[_AS_GIVEN])

    solved = table[table["status"] == "done"]
    verdicts = signs(solved, [group for group in long.GROUPS if group in table])
    as_given = table.iloc[0].to_dict()
    scope = "every case that could be solved" if failures else "every case"
    moved = [x for x in _DRAWN_IF_MOVED if x in solved and solved[x].abs().max() >= NEGLIGIBLE]
    of_plan = notes.pop(_AS_GIVEN)
    further = {
        name: [x for x in of_case if x not in of_plan and codes([x])[0] not in _ONLY_AS_GIVEN]
        for name, of_case in {_AS_GIVEN: of_plan, **notes}.items()
    }
    files = {"economy.toml": economy_to_toml(economy)}
    if settings:
        files[_BEFORE_SETTINGS] = economy_to_toml(before_settings)
    arguments = {"economy": list(files)[-1], "reform": reform, "vary": varied}
    arguments |= {"settings": settings, "ranges": bool(ranges), **runner.options}
    return long.cases_result(
        "sensitivity",
        runner,
        {"cases": table, "signs": verdicts},
        [],
        {"tornado": "Each bar runs from the gain as given to the gain at the value beside it."},
        {
            "economy_name": economy.name,
            "grade": economy.grade,
            "dates": plan_dates(economy),
            "not_applicable": not_applicable,
        },
        title=f"Sensitivity of {reform.name}, in {economy.name}",
        sentences=[
            *(_verdict(row, scope, as_given) for row in verdicts.to_dict("records")),
            *(f"{name} is not varied: {reason}." for name, reason in not_applicable.items()),
            "Inputs change one at a time, so a sign may still turn if several do.",
        ],
        notes=[*of_plan, *long.gathered(further), *long.failure_notes(failures)],
        figures={"tornado": tornado(solved, ["public", "private", *(moved or ["statewide"])])},
        inputs=files,
        command=rerun_command(sensitivity, arguments),
    )


def _cases(economy: Economy, reform: Reform, key: str, uncertain: Uncertain) -> Iterator[Case]:
    on_lever = is_lever_key(key)
    if on_lever:
        reform = for_plan(reform, economy)
    given = (
        _value_of(lever_of(reform, key), key.partition(".")[2])
        if on_lever
        else _value_of(economy, key)
    )
    for value in uncertain.values:
        if value != given:
            changed = economy if on_lever else load_economy(economy, {key: value})
            pulled = load_reform(reform, {key: value}) if on_lever else reform
            yield _case(key, uncertain.label, given, value, changed, pulled)


def _case(key: str, label: str, given: Any, value: Any, economy: Economy, reform: Reform) -> Case:
    side = "other"
    if is_number(value) and is_number(given):
        side = "lower" if value < given else "higher"
    label = label if given is None else f"{label} ({_text(given)})"
    cells = {"input": label, "value": _text(value), "key": key, "side": side}
    return Case((f"With {key} = {_text(value)}", ""), cells, (economy, reform))


def _value_of(table: Any, key: str) -> Any:
    return reduce(lambda inner, name: getattr(inner, name, None), key.split("."), table)


def _text(value: Any) -> str:
    if is_number(value):
        return f"{value:.10g}"
    return json.dumps(value) if isinstance(value, bool) else str(value)


def signs(solved: pd.DataFrame, groups: Iterable[str]) -> pd.DataFrame:
    """Each gain's range over the cases, and the cases in which its sign is not the first's."""
    rows = []
    for group in groups:
        gains = solved[group].fillna(0.0)  # a group with nobody in it
        least = _NEGLIGIBLE_DOLLARS if group == long.IN_DOLLARS else NEGLIGIBLE
        sign = pd.Series("zero", gains.index).mask(gains >= least, "gain")
        sign = sign.mask(gains <= -least, "loss")
        others = (solved["key"] + " = " + solved["value"])[sign != sign.iloc[0]]
        span = gains.iloc[0], gains.min(), gains.max()
        rows.append((group, *span, sign.iloc[0], others.empty, "; ".join(others)))
    columns = ["measure", "as_given", "lowest", "highest", "sign", "holds", "differs_with"]
    return pd.DataFrame(rows, columns=columns)


def _verdict(row: long.Row, scope: str, as_given: long.Row) -> str:
    group = row["measure"]
    given, low, high = (long.gain_text(group, row[x]) for x in ("as_given", "lowest", "highest"))
    verb = {"gain": "gain", "loss": "lose", "zero": "are unaffected"}[row["sign"]]
    if row["holds"]:
        span = "" if row["sign"] == "zero" else f": {given} as given, from {low} to {high}"
        verdict = f"in {scope}{span}."
    else:
        turning = listed(row["differs_with"].split("; "))
        verdict = f"as given ({given}), but not with {turning}; the range is {low} to {high}."
    ends = long.range_of(as_given, group)
    if ends[1] - ends[0] >= NEGLIGIBLE:
        span = " to ".join(long.gain_text(group, end) for end in ends)
        unsure = f": {TOO_CLOSE}" if too_close(*ends) else ""
        verdict += f" Other preferences and careers give {span}{unsure}."
    return f"{long.GROUPS[group]} {verb} {verdict}"
