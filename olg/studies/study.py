"""The one wrapper for studies. How to add a study:

1. Write a function that takes loaded inputs and returns a `Result` (see olg/results/result.py).

       @study()
       def payback(
           economy: Economy,
           reform: Reform,
           *,
           years: Annotated[int, Flag("How far to look.")] = 30,
       ) -> Result:
           table = ...
           return Result(
               "payback",
               f"When {reform.name} pays for itself",
               ["A sentence or two."],
               {"by_year": table},
               figures={"by_year": charts.lines(table, "fiscal_year", ["liability"], by="law")},
           )

2. Give it a line in olg/commands.py. That makes both `olg.payback` and `olg payback`.
3. Add any new column to olg/report/glossary.toml, which has each key's label and format, and
   its meaning to olg/report/meanings.toml.

That is all: the terminal, the page, the PDF, the workbook and LaTeX come from `Result.document()`,
and so do the workbench's tables. olg/report/charts.py has lines with bands, bars and heat maps.

Around the function, the wrapper
- loads each argument annotated `Economy` or `Reform`, so that callers may give names or files, and
  saves them as economy.toml and reform.toml;
- adds the arguments `out` and `allow_code`; with an economy also `year`, `returns`, `settings`,
  `unfitted` and `progress`; and with an `accuracy` too, `preferences`. The function gets those
  that it names;
- checks `seed`, any number whose flag has ends, and `out`, before the work;
- adds `economy_name`, `reform_name`, `dates`, `accuracy` and `seed` to the summary, the note on
  the dates, and the command that repeats the run, unless the result has its own;
- saves the result. A study that fills its folder as it goes is declared with `saves=False`.

The command line is made from the signature. Arguments in `SHARED` need nothing more, and any other
is annotated with its `Flag`. A whole number, a float or a bool is converted, and all else is text.
"""

import os
import shlex
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cache, wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args, get_origin

from olg.commands import COMMANDS
from olg.law.dates import date_notes, plan_dates
from olg.law.economy import Economy
from olg.law.reform import Reform
from olg.law.trust import asks_before_code
from olg.law.whole_numbers import plain_whole, whole_number
from olg.notes import Note
from olg.progress import or_notebook_bar, silent
from olg.readers.loading import (
    economy_to_toml,
    load_reform,
    parse_returns,
    parse_settings,
    reform_to_toml,
)
from olg.results.folder import STUDY_FILES, check_destination
from olg.results.result import Result
from olg.studies.economies import load_economy, year_before
from olg.studies.limits import require_between

AnyResult = TypeVar("AnyResult", bound=Result)
INPUT_FILES: dict[Any, str] = {Economy: "economy.toml", Reform: "reform.toml"}


def _one_word(value: Any) -> list[Any]:
    return [INPUT_FILES.get(type(value), value)]


def left_out(value: Any) -> list[Any]:
    """Spells an option that does not affect the results, or that the saved inputs already hold."""
    return []


def full_path(file: str | Path) -> list[Any]:
    """Spells a user's file so that it is found from inside the result's folder."""
    return [Path(file).resolve()]


@dataclass(frozen=True)
class Flag:
    """An argument of a study, on the command line.

    - `name` is by default the argument's, with dashes; `positional` ones have none. A bool that is
      true by default needs a name that turns it off.
    - With `read` it may be repeated, and `read` turns its list of words into the argument. If it
      `takes_the_rest`, words that follow it belong to it too.
    - `spell` turns the argument back into words, for the command that repeats the run. If it
      returns None, no command can.
    - A number is refused unless it is `within` these ends.
    """

    help: str
    metavar: str | None = None
    name: str = ""
    positional: bool = False
    read: Callable[[list[str]], Any] | None = None
    spell: Callable[[Any], Sequence[Any] | None] = _one_word
    takes_the_rest: bool = False
    within: tuple[float, float] | None = None


def split_commas(arguments: Iterable[str]) -> list[str]:
    """Reads names given one by one or with commas between. A path may have a comma of its own."""
    names = []
    for argument in arguments:
        parts = [argument] if os.path.exists(argument) else argument.split(",")
        names += [part.strip() for part in parts if part.strip()]
    return names


_RETURNS = Flag(
    "What the fund earned in the years that the plan is rolled through.",
    "2025=0.1,...",
    read=parse_returns,
    spell=left_out,
)
SHARED = {
    "economy": Flag(
        "A plan such as TX-TRS, a state such as OK, or a file.", "STATE", positional=True
    ),
    "plan": Flag("A plan such as TX-TRS or TX-TRS@2024, or a plan file.", "PLAN", positional=True),
    "reform": Flag(
        "A name from `olg reforms`, or a reform file. Several are one bill.",
        "REFORM",
        positional=True,
        read=lambda names: names if len(names) > 1 else names[0],
    ),
    "settings": Flag(
        "Change the economy under both laws; may be repeated. A value is read as TOML, or else as "
        "text. A list is replaced whole.",
        "SECTION.KEY=VALUE",
        "--set",
        read=parse_settings,
        spell=left_out,
    ),
    "year": Flag("Roll the plan forward to the end of this fiscal year.", spell=left_out),
    "returns": _RETURNS,
    "past_returns": _RETURNS,  # in a study whose `returns` are those to come
    "preferences": Flag("paper, fitted or tolerant; --set wins over it.", "NAME", spell=left_out),
    "unfitted": Flag("Turn off the factors that scale a plan to its report.", spell=left_out),
    "accuracy": Flag("draft, standard or fine.", "LEVEL"),
    "workers_only": Flag("Count only today's workers, which is faster."),
    "ranges": Flag("Skip the range over preferences and careers.", name="--no-range"),
    "seed": Flag("Seed of the simulations."),
    "workers": Flag("Processes to use; by default one for each core.", "N", spell=left_out),
    "scheduler": Flag("Run on the Dask cluster at this address.", "ADDRESS", spell=left_out),
    "write": Flag("Write the answer as a reform file.", "FILE", spell=left_out),
    "out": Flag("Save the results in this folder.", "DIR", spell=left_out),
    "allow_code": Flag("Run a funding rule in Python that an input brings.", spell=left_out),
}


def types_of(parameter: Parameter) -> tuple[Any, ...]:
    """The types that its annotation allows."""
    annotation = parameter.annotation
    if get_origin(annotation) is Annotated:
        annotation = get_args(annotation)[0]
    return annotation, *get_args(annotation) * (get_origin(annotation) not in (Sequence, Mapping))


def flags_of(parameters: Signature) -> dict[str, Flag]:
    """Each argument that the command line has, with its name filled in."""
    flags = {}
    for name, parameter in parameters.parameters.items():
        declared = (item for item in get_args(parameter.annotation) if isinstance(item, Flag))
        if flag := next(declared, SHARED.get(name)):
            flags[name] = replace(flag, name=flag.name or f"--{name.replace('_', '-')}")
    return flags


def rerun_command(function: Callable[..., Any], arguments: Mapping[str, Any]) -> str:
    """The command that calls a study with these arguments, or nothing if none can."""
    command = next(c for c, (_, path) in COMMANDS.items() if path.endswith(f".{function.__name__}"))
    words = ["olg", *command.split()]
    parameters = signature(function)
    for name, flag in flags_of(parameters).items():
        value = arguments.get(name)
        spelled = [] if value is None else flag.spell(value)
        if spelled is None:
            return ""
        if isinstance(value, bool):
            words += [flag.name for _ in spelled if value != parameters.parameters[name].default]
        else:
            words += [f"{word}" if flag.positional else f"{flag.name}={word}" for word in spelled]
    return shlex.join(words)


class InputFiles(Mapping[str, str]):
    """The text of each, by the name that it is saved under. It is slow, so made only if read."""

    def __init__(self, *inputs: Economy | Reform, **texts: str) -> None:
        self._inputs = {INPUT_FILES[type(each)]: each for each in inputs} | texts

    def __getitem__(self, name: str) -> str:
        each = self._inputs[name]
        if isinstance(each, str):
            return each
        return economy_to_toml(each) if isinstance(each, Economy) else reform_to_toml(each)

    def __iter__(self) -> Iterator[str]:
        return iter(self._inputs)

    def __len__(self) -> int:
        return len(self._inputs)


def study(
    *, files: Sequence[str] = (), saves: bool = True
) -> Callable[[Callable[..., AnyResult]], Callable[..., AnyResult]]:
    """Declares a study. `files` are more of its folder's, to be checked before long work."""

    def declare(function: Callable[..., AnyResult]) -> Callable[..., AnyResult]:
        declared = signature(function).parameters
        loaded = {
            name: kind
            for name in declared
            for kind in INPUT_FILES
            if kind in types_of(declared[name])
        }
        public = _public_signature(declared, Economy in loaded.values())
        flags = flags_of(public)

        @wraps(function)
        def run(*positional: Any, **keywords: Any) -> AnyResult:
            call = public.bind(*positional, **keywords)
            call.apply_defaults()
            arguments = {name: plain_whole(value) for name, value in call.arguments.items()}
            # None leaves an argument out only where that is its default.
            given = [
                n for n in declared if arguments[n] is not None or declared[n].default is not None
            ]
            for name in given:
                _check(declared[name], flags.get(name), arguments[name])
            inputs, notes = _load({n: loaded[n] for n in given if n in loaded}, arguments)
            arguments |= inputs
            out = arguments["out"] if saves else None
            if out is not None:
                check_destination(
                    out, [*STUDY_FILES, *(INPUT_FILES[loaded[n]] for n in inputs), *files]
                )
            with ExitStack() as stack:
                if "progress" in arguments:
                    arguments["progress"] = stack.enter_context(
                        or_notebook_bar(arguments["progress"])
                    )
                if Economy in loaded.values():
                    from olg.compiled import reporting_compilation  # numba is slow to import

                    stack.enter_context(reporting_compilation(arguments["progress"]))
                result = function(**{name: arguments[name] for name in declared})
            if saves:
                names = {f"{loaded[n].__name__.lower()}_name": x.name for n, x in inputs.items()}
                options = {key: arguments[key] for key in ("accuracy", "seed") if key in declared}
                notes += result.notes
                for economy in (x for x in inputs.values() if isinstance(x, Economy)):
                    options["dates"] = plan_dates(economy)
                    notes += [x for x in date_notes(economy) if x not in result.sentences]
                result = replace(
                    result,
                    notes=notes,
                    summary={**names, **options, **result.summary},
                    inputs=InputFiles(*inputs.values(), **result.inputs),
                    command=result.command or rerun_command(run, arguments),
                )
            if out is not None:
                result.save(out)
            return result

        vars(run)["__signature__"] = public
        return asks_before_code(run)

    return declare


def _check(parameter: Parameter, flag: Flag | None, value: Any) -> None:
    ends = flag and flag.within
    if parameter.name == "seed" or (ends and int in types_of(parameter)):
        whole_number(parameter.name, value)
    if flag and ends:
        require_between(flag.name.strip("-").replace("-", " "), value, *ends)


def _public_signature(declared: Mapping[str, Parameter], has_economy: bool) -> Signature:
    defaults: dict[str, Any] = {}
    if has_economy:
        defaults = {"year": None, "past_returns" if "returns" in declared else "returns": None}
        defaults |= {"settings": None, "unfitted": False, "progress": silent}
        defaults |= {"preferences": None} if "accuracy" in declared else {}
    added = [
        Parameter(
            name,
            Parameter.KEYWORD_ONLY,
            default=default,
            annotation=int | None if name == "year" else Parameter.empty,
        )
        for name, default in (defaults | {"out": None}).items()
        if name not in declared
    ]
    return Signature([*declared.values(), *added])


def _load(
    kinds: Mapping[str, type], arguments: Mapping[str, Any]
) -> tuple[dict[str, Economy | Reform], list[str]]:
    """The economies and bills among the arguments, and notes on how their dates were chosen."""
    # The economy's faults come first, so that swapped arguments are told as such.
    reform = cache(lambda name: load_reform(arguments[name]))
    bills = [name for name in kinds if kinds[name] is Reform]
    inputs: dict[str, Economy | Reform] = {}
    notes: list[str] = []
    for name in kinds:
        if name in bills:
            inputs[name] = reform(name)
            continue
        year = arguments["year"]
        if year is None and (year := year_before(arguments[name], map(reform, bills))):
            text = (
                f"The bill is law from fiscal {year + 1}, which is past. So it is priced on the "
                f"plan and the law of {year}. To price it on today's, give it a later start."
            )
            notes.append(Note("earlier_plan", text))
        inputs[name] = load_economy(
            arguments[name],
            arguments["settings"],
            year=year,
            returns=arguments.get("past_returns", arguments["returns"]),
            unfitted=arguments["unfitted"],
            preferences=arguments.get("preferences"),
        )
    return inputs, notes
