"""Describes olg's public functions, classes, commands and flags, as plain data.

Run under a release, it prints that release's interface.json.
"""

import dataclasses
import inspect
import json
from importlib import import_module
from importlib.metadata import entry_points
from typing import Annotated, Union, get_args, get_origin

import pydantic
import typer

MODULES = ("olg", "olg.calibrate", "olg.funding", "olg.funding.closed_forms")
_LIBRARY_BASES = (pydantic.BaseModel, tuple, Exception)


def arguments(function):
    """Each argument's name, kind and default."""

    def default(value):
        if value is inspect.Parameter.empty:
            return "required"
        plain = value is None or isinstance(value, int | float | str | tuple)
        return repr(value) if plain else "optional"

    found = inspect.signature(function).parameters.values()
    return [f"{each.name} {each.kind.name} {default(each.default)}" for each in found]


def members(kind, label):
    """A class's constructor, methods and attributes, and those of the tables inside it."""
    found = {label: None}
    inherited = {name for base in _LIBRARY_BASES if issubclass(kind, base) for name in dir(base)}
    names = set(dir(kind)) - inherited
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    if dataclasses.is_dataclass(kind) or issubclass(kind, tuple):
        found[label] = arguments(kind)
    if issubclass(kind, pydantic.BaseModel):
        for name, field in kind.model_fields.items():
            names.add(name)
            inner = field.annotation
            while get_origin(inner) in (Union, Annotated):  # the first kind is the oldest
                inner = get_args(inner)[0]
            if inspect.isclass(inner) and issubclass(inner, pydantic.BaseModel):
                found |= members(inner, f"{label}.{name}")
    for name in sorted(name for name in names if not name.startswith("_")):
        member = getattr(kind, name, None)
        found[f"{label}.{name}"] = arguments(member) if inspect.isfunction(member) else None
    return found


def functions():
    """Every public name, with its arguments if it takes any."""
    found = {}
    for module in map(import_module, MODULES):
        defined = [name for name in dir(module) if not name.startswith("_")]
        for name in getattr(module, "__all__", defined):
            thing, label = getattr(module, name), f"{module.__name__}.{name}"
            if not getattr(thing, "__module__", "").startswith("olg"):
                continue
            if inspect.isclass(thing):
                found |= members(thing, label)
            else:
                found[label] = arguments(thing)
    return found


def main():
    """The function behind the installed command."""
    return next(iter(entry_points(group="console_scripts", name="olg"))).load()


def commands():
    """Each command's arguments by position, and its flags under every spelling."""
    started = []
    usual, typer.Typer.__call__ = typer.Typer.__call__, lambda app, *_, **__: started.append(app)
    try:
        main()([])
    finally:
        typer.Typer.__call__ = usual

    def walk(command, label):
        yield label, "command"
        for position, each in enumerate(command.params):
            given = "required" if each.required else repr(each.default)
            takes = "switch" if getattr(each, "is_flag", False) else "value"
            many = " repeated" if each.multiple or each.nargs == -1 else ""
            if each.param_type_name == "argument":
                before = command.params[:position]
                spellings = [f"#{sum(p.param_type_name == 'argument' for p in before) + 1}"]
            else:
                spellings = [*each.opts, *each.secondary_opts]
            for spelling in spellings:
                yield f"{label} {spelling}", f"{takes}{many} {given}"
        for name, inner in getattr(command, "commands", {}).items():
            yield from walk(inner, f"{label} {name}")

    return dict(walk(typer.main.get_command(started[0]), "olg"))


if __name__ == "__main__":
    print(json.dumps({"functions": functions(), "commands": commands()}, indent=1))
