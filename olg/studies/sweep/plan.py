"""From what the user asked for to the list of runs."""

import math
import os
from collections.abc import Iterable, Mapping
from itertools import product
from pathlib import Path
from typing import Any

from olg.errors import InputError
from olg.law.economy import Economy
from olg.law.reform import Reform
from olg.law.reform_edits import is_lever_key, lever_of
from olg.law.variations import identity
from olg.notes import Note
from olg.readers.loading import EconomyLike, Settings, load_reform, shipped_states
from olg.readers.shipped_plans import shipped_plans
from olg.readers.toml_text import read_toml
from olg.studies.cases.choices import (
    by_name,
    checked_values,
    is_shipped,
    labelled,
    name_reforms,
)
from olg.studies.cases.runner import Case, contradiction
from olg.studies.economies import load_economy
from olg.studies.sweep.digest import run_name

MOST_RUNS = 100_000

Varied = dict[str, list[Any]]


def plan_runs(
    reforms: Any,
    states: Any,
    vary: Mapping[str, Iterable[Any]],
    settings: Settings,
    plans: Any = None,
    ranges: bool = False,
    **options: Any,
) -> tuple[list[Case], list[str]]:
    """The runs, by state, then reform, then varied values; and notes for the user.

    `options` are those of `load_economy`.
    A mistake that would spoil a reform or a value in every state is an error. One that spoils
    only some states fails their runs. A plan's refusal is an error only if nothing else can run.
    """
    notes: list[str] = []
    reforms = name_reforms(reforms)
    if states is None and plans is None:
        states = [state for state in shipped_states() if "@" not in state]
    plans = {} if plans is None else _named(plans, "plan", notes)
    states = {} if states is None else _named(states, "state", notes)
    sources = by_name([*states.items(), *plans.items()], "state")
    varied = {key: checked_values(key, values, settings) for key, values in vary.items()}
    of_economy = {key: values for key, values in varied.items() if not is_lever_key(key)}
    of_reform = {
        name: {key: values for key, values in varied.items() if lever_of(reform, key)}
        for name, reform in reforms.items()
    }
    for key in filter(is_lever_key, varied):
        lacking = [name for name in reforms if key not in of_reform[name]]
        if len(lacking) == len(reforms):
            lever = key.partition(".")[0]
            raise InputError(f"Cannot vary {key}: no reform here pulls the lever {lever}.")
        if lacking:
            text = f"{key} does not apply to {', '.join(lacking)}, and is blank there."
            notes.append(Note("key_not_applicable", text))
    per_state = _size(of_economy) * sum(map(_size, of_reform.values()))
    if (count := per_state * len(sources)) > MOST_RUNS:
        raise InputError(f"That is {count:,} runs; the limit is {MOST_RUNS:,}. Split the sweep.")

    versions = [
        (name, chosen, load_reform(reform, chosen))
        for name, reform in reforms.items()
        for chosen in _combinations(of_reform[name])
    ]
    runs: list[Case] = []
    for state, source in sources.items():
        read = _economy(source, {}, **options)
        if isinstance(read, InputError) and (is_shipped(source) or not os.path.isfile(str(source))):
            load_economy(source)  # a bad file fails its own runs, but a bad name is a slip
        if state in plans and isinstance(read, Economy) and "plan" not in identity(read, state):
            raise InputError(f"{read.name} is the paper's model, not a plan. Give it as a state.")
        economies = [(x, _economy(read, {**settings, **x})) for x in _combinations(of_economy)]
        for (name, of_lever, reform), (of_state, economy) in product(versions, economies):
            both = of_lever | of_state
            cells = {"reform": name, "settings": {key: both[key] for key in varied if key in both}}
            runs.append(_run(state, cells, economy, reform, ranges))
    for first in range(per_state):
        if all(run.error and "plan" not in run.cells for run in runs[first::per_state]):
            raise InputError(str(runs[first].error))
    if all(run.error for run in runs):
        raise InputError(str(runs[0].error))
    return runs, notes


def _run(
    state: str, cells: dict[str, Any], economy: Economy | InputError, reform: Reform, ranges: bool
) -> Case:
    if isinstance(economy, InputError):
        cells = {"state": state, **cells}
        return Case(run_name(cells), cells, error=str(economy))
    cells = identity(economy, state) | cells
    error = contradiction(economy, reform)
    inputs = None if error else (economy, reform)
    return Case(run_name(cells), cells, inputs, error, ranges and "plan" in cells)


def _economy(
    source: EconomyLike | InputError, settings: Settings, **options: Any
) -> Economy | InputError:
    if isinstance(source, InputError):
        return source
    try:
        return load_economy(source, settings, **options)
    except InputError as error:
        return error


def _size(varied: Varied) -> int:
    return math.prod(map(len, varied.values()))


def _combinations(varied: Varied) -> list[dict[str, Any]]:
    return [dict(zip(varied, values, strict=True)) for values in product(*varied.values())]


def _named(sources: Any, kind: str, notes: list[str]) -> dict[str, EconomyLike]:
    """A folder stands for its files. Among plans, so does a state's code, and "all" for all."""
    pairs: list[tuple[str, EconomyLike]] = []
    for name, source in labelled(sources):
        typed = source.upper() if isinstance(source, str) and kind == "plan" else ""
        if meant := [(plan, plan) for plan in shipped_plans() if typed in ("ALL", plan[:2])]:
            pairs += meant
        elif isinstance(source, str | Path) and not is_shipped(source) and Path(source).is_dir():
            pairs += [(path.stem, path) for path in _economy_files(Path(source), notes)]
        else:
            pairs.append((name, source))
    return by_name(pairs, kind)


def _economy_files(folder: Path, notes: list[str]) -> list[Path]:
    files = []
    for path in sorted(folder.glob("[!.]*.[tT][oO][mM][lL]")):
        try:
            is_economy = bool({"plan", "demography"} & set(read_toml(path)))
        except InputError:
            is_economy = True  # its runs fail, with the cause
        if is_economy:
            files.append(path)
        else:
            notes.append(Note("file_left_out", f"{path} is not an economy, and was left out."))
    if not files:
        raise InputError(f"{folder} holds no economy files. `olg calibrate --out` writes them.")
    return files
