"""The names that a program may use, each under its owner: a module, function, command or file.

`python -m tests.docs.names` prints those that the manual shows, for a release's names.json.
"""

import dataclasses
import inspect
import json
import re
from importlib import import_module
from pathlib import Path

import pydantic
import typer

import olg
from olg.cli.app import build_app
from olg.studies.evaluation.result import TABLES
from tests.docs.pages import pages_of

MODULES = ("olg", "olg.calibrate", "olg.funding", "olg.funding.closed_forms", "olg.lifecycle")
# A result makes each of its tables an attribute.
_TABLES = {"olg.Sweep": {"welfare"}, "olg.Evaluation": set(TABLES)}
_LIBRARY_BASES = (pydantic.BaseModel, tuple, Exception)


def _arguments(function):
    return set(inspect.signature(function).parameters) - {"self"}


def _keys(model):
    """Every key of a file, at any depth, and the words that a key may take, such as a lever's."""
    found = set()

    def walk(schema):
        if isinstance(schema, dict):
            found.update(schema.get("properties", ()))
            words = [schema.get("const"), *schema.get("enum", ())]
            found.update(word for word in words if isinstance(word, str))
            schema = list(schema.values())
        for inner in schema if isinstance(schema, list) else ():
            walk(inner)

    walk(model.model_json_schema())
    return found


def _members(kind, label):
    if issubclass(kind, pydantic.BaseModel):
        yield label, _keys(kind)
        return
    inherited = {name for base in _LIBRARY_BASES if issubclass(kind, base) for name in dir(base)}
    names = {name for name in set(dir(kind)) - inherited if not name.startswith("_")}
    for name in sorted(names):
        if inspect.isfunction(getattr(kind, name)):
            yield f"{label}.{name}()", _arguments(getattr(kind, name))
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    yield label, names | _TABLES.get(label, set())


def _python_names():
    for module in map(import_module, MODULES):
        defined = [name for name in dir(module) if not name.startswith("_")]
        things = {name: getattr(module, name) for name in getattr(module, "__all__", defined)}
        ours = {n: x for n, x in things.items() if getattr(x, "__module__", "").startswith("olg")}
        yield module.__name__, set(ours)
        for name, thing in ours.items():
            label = f"{module.__name__}.{name}"
            if inspect.isclass(thing):
                yield from _members(thing, label)
            else:
                yield f"{label}()", _arguments(thing)


def _flags(command, label):
    flags = {flag for option in command.params for flag in (*option.opts, *option.secondary_opts)}
    inner = getattr(command, "commands", {})
    yield label, {flag for flag in flags if flag.startswith("--")} | set(inner)
    for name, subcommand in inner.items():
        yield from _flags(subcommand, f"{label} {name}")


def names_today():
    commands = _flags(typer.main.get_command(build_app()), "$ olg")
    return dict([*_python_names(), *commands])


def names_shown(root):
    """Those that the manual sets as code. A flag shows the argument of its name too."""
    code = re.findall(
        r"```.*?```|`[^`]+`|^ {4}[^\n]*", "".join(pages_of(root).values()), re.S | re.M
    )
    words = set(re.findall(r"[\w-]+", " ".join(code)))
    words |= {word[2:].replace("-", "_") for word in words if word.startswith("--")}
    found = {}
    for owner, names in names_today().items():
        path = re.findall(r"[\w-]+", owner)
        if set(path) <= words and names & words:
            found[owner] = sorted(names & words)
    return found


if __name__ == "__main__":
    shown = names_shown(Path(olg.__file__).parents[1])
    lines = (f"{json.dumps(owner)}: {json.dumps(names)}" for owner, names in shown.items())
    print("{\n" + ",\n".join(lines) + "\n}")
