"""Turns pydantic's findings into faults, and a line that names the key, the value and the fix."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from math import inf
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from olg.errors import Fault, InputError, one_line, suggest

Model = TypeVar("Model", bound=BaseModel)

_LIMITS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}
_MOST_FAULTS = 50
_PLAN_TAGS = ("PensionPlan", "TieredPlan")
_KINDS = {
    **dict.fromkeys(
        ("greater_than", "greater_than_equal", "less_than", "less_than_equal"), "range"
    ),
    **dict.fromkeys(("float_type", "float_parsing", "int_type", "int_parsing"), "number"),
    "missing": "missing",
    "extra_forbidden": "unknown_key",
    "literal_error": "choice",
    "union_tag_invalid": "unknown_lever",
    "int_from_float": "whole",
    "too_short": "too_few",
    "too_long": "too_many",
    "string_too_long": "too_long",
}
_LEVER_LAYOUT = 'Start each lever with two lines: [[levers]], then one like lever = "close_plan".'
_WANTED = {
    "tuple_type": "should be a list in square brackets",
    "model_type": "should be a table of keys",
    "int_from_float": "should be a whole number",
    "string_type": "should be text in double quotes",
    "bool_parsing": "should be true or false",
}
# Provisions that real bills have, and the names under which a drafter might ask for them.
_NOT_MODELLED = {
    "a deferred retirement program (DROP)": (
        r"\b(back|t)?drop\b(?! (the )?(cola|tier|multiplier|rate|cap))"
        r"|deferred ?(retirement|option)"
    ),
    "return to work after retirement": (
        r"return\w* ?to ?(work|service|employ|teach)|\brtw\b|\bre ?(hir|employ)|double ?dip"
        r"|(post|after) ?retirement (work|employ|earn)|work\w* after retire|working retiree"
        r"|earnings (limit|cap|test)"
    ),
    "the purchase of service": (
        r"(purchas|buy|bought).*(service|credit|year|time)|(service|credit).*(purchas|buy)"
        r"|buy ?back|air ?time|permissive service|military (service|credit)"
    ),
}


def validate(
    model: type[Model], table: Mapping[str, Any], origin: str = "", *path: str | int
) -> Model:
    """Build `model` from the table at `path`, or raise an InputError that starts with `origin`."""
    with in_plain_words(model, origin, *path):
        return model.__pydantic_validator__.validate_python(dict(table))


@contextmanager
def in_plain_words(model: type[BaseModel], origin: str, *path: str | int) -> Iterator[None]:
    """Turn a failure to build `model` into an InputError that starts with `origin`."""
    try:
        yield
    except ValidationError as failure:
        errors = sorted(failure.errors(), key=_root_cause_first)[:_MOST_FAULTS]
        # A list whose only item is at fault is also reported as empty.
        outer = {error["loc"][:end] for error in errors for end in range(len(error["loc"]))}
        found = [_finding(model, error, path) for error in errors if error["loc"] not in outer]
        line = re.sub(r"(\S{120})\S{40,}", r"\1...", found[0][0])
        faults = [fault for _, faults in found for fault in faults]
        raise InputError(one_line(f"{origin}: " * bool(origin) + line), faults=faults) from None


def _root_cause_first(error: Any) -> tuple[bool, bool]:
    """A newer format explains unknown keys, and a misspelt key explains a missing one."""
    return error["loc"] != ("format_version",), error["type"] != "extra_forbidden"


def nested(annotation: Any) -> Iterator[Any]:
    """A type, with every type and constraint within it."""
    yield annotation
    for inner in (*get_args(annotation), *getattr(annotation, "metadata", ())):
        yield from nested(inner)


def _tables_in(annotation: Any) -> list[type[BaseModel]]:
    return [a for a in nested(annotation) if isinstance(a, type) and issubclass(a, BaseModel)]


def _tag(table: type[BaseModel]) -> str:
    """The name by which pydantic tells a lever, or a kind of plan, from the others."""
    lever = table.model_fields.get("lever")
    return get_args(lever.annotation)[0] if lever else table.__name__


def follow(model: type[BaseModel], location: tuple[Any, ...]) -> tuple[type[BaseModel], Any]:
    """The innermost table on the way to `location`, and the last field met."""
    candidates = [model]
    field = None
    for part in location:
        tagged = [table for table in candidates if part == _tag(table)]
        if tagged:
            candidates = tagged
        elif candidates and isinstance(part, str):
            model = candidates[0]
            field = model.model_fields.get(part)
            candidates = _tables_in(field.annotation) if field else []
    return model, field


def _finding(model: type[BaseModel], error: Any, path: tuple[Any, ...]) -> tuple[str, list[Fault]]:
    """One of pydantic's errors as a line for a file's author, and as faults."""
    location = [part for part in error["loc"] if part not in _PLAN_TAGS]
    parts = (f" (item {part + 1})" if isinstance(part, int) else f".{part}" for part in location)
    key = "".join(parts).lstrip(".").replace(").", ") ")
    if key.startswith(("levers", "paper_levers")):
        del location[2:3]  # the lever's name
    path += tuple(location)
    kind = _KINDS.get(error["type"], "unreadable")
    context = error.get("ctx", {})
    value = path[-1] if kind == "unknown_key" else context.get("tag", error["input"])
    cause = context.get("error") if error["type"] == "value_error" else None
    if kind in ("unknown_key", "unknown_lever", "choice") and (what := _not_modelled(str(value))):
        cause = f"{what} is not modelled, so olg cannot price {value!r:.60}. Remove it"
    if cause:  # in our own words already
        text = str(cause).rstrip(".")
        inner = getattr(cause, "faults", [Fault(text)])
        is_about_value = inner[0].kind == "range" and not inner[0].path
        opening = f"{key} = " if is_about_value else f"{key}: " * bool(key)
        line = opening + text + "." * (not text.endswith("?"))
        return line, [fault._replace(path=path + fault.path) for fault in inner]
    table, field = follow(model, error["loc"])
    if kind == "unknown_key":
        line = f"unknown key '{key}'. {_suggest_key(model, table, str(value))}"
    else:
        line = _describe(error, key, value, field)
    limits = limits_of(field) if kind == "range" else context
    return line, [
        Fault(line, path, kind, None if kind == "missing" else value, limits, unit_of(field))
    ]


def _describe(error: Any, key: str, value: Any, field: Any) -> str:
    kind = error["type"]
    context = error.get("ctx")
    shown = repr(value) if len(repr(value)) < 60 else repr(value)[:56] + " ..."
    wanted = _WANTED.get(kind)
    if kind == "missing":
        meaning = f" ({field.description})" if field and field.description else ""
        return f"{key} is missing{meaning}. Add it."
    if kind == "union_tag_invalid":
        choices = context["expected_tags"].replace("'", "").split(", ")
        return f"{key}: unknown lever '{value}'. {suggest(value, choices)}"
    if kind == "union_tag_not_found":
        return f'{key} does not name its lever. Add a line such as lever = "close_plan".'
    if kind == "too_short":
        return f"{key} lists {len(value):,}, but needs at least {context['min_length']:,}."
    if kind == "too_long":
        return f"{key} lists {len(value):,}, but needs at most {context['max_length']:,}."
    if key == "format_version":
        fix = "Upgrade olg" if isinstance(value, int) and value > 2 else "Write format_version = 2"
        return f"format_version = {value!r}, but this olg reads versions 1 and 2. {fix}."
    if not key:
        return f"{shown} {wanted or 'cannot be read: ' + error['msg']}."
    if error["loc"][0] == "levers" and len(error["loc"]) < 3:
        return f"{key} = {shown} is not allowed. {_LEVER_LAYOUT}"
    if _KINDS.get(kind) == "range" and field:
        return f"{key} = {shown} is out of range: {_allowed_range(key, field, value)}"
    if kind == "literal_error":
        hint = suggest(str(value), [a for a in nested(field.annotation) if isinstance(a, str)])
        hint = f" {hint}" if hint.startswith("Did") else ""
        return f"{key} = {shown} is not allowed: use {context['expected']}.{hint}"
    if kind in ("float_parsing", "int_parsing"):
        return (
            f"{key} = {shown} is not a plain number. Write it with a decimal point and without "
            "quotes, separators or signs such as % and $: 0.075 for 7.5%."
        )
    return f"{key} = {shown}: it {wanted or error['msg'].removeprefix('Input ')}."


def _not_modelled(name: str) -> str | None:
    words = re.sub("[^a-z]+", " ", name.lower())
    return next((what for what, names in _NOT_MODELLED.items() if re.search(names, words)), None)


def _suggest_key(model: type[BaseModel], table: type[BaseModel], typed: str) -> str:
    if table is model and "levers" in model.model_fields:
        levers = _tables_in(model.model_fields["levers"].annotation)
        if any(typed in (_tag(lever), *lever.model_fields) for lever in levers):
            return _LEVER_LAYOUT
    for section, field in model.model_fields.items():
        homes = _tables_in(field.annotation)
        if (
            section not in ("levers", "before_bills")
            and table not in homes
            and any(typed in x.model_fields for x in homes[:1])
        ):
            return f"Did you mean '{section}.{typed}'?"
    return suggest(typed, table.model_fields)


def is_likely_a_percentage(value: float, lowest: float, highest: float) -> bool:
    """Whether a hundredth of a value out of range is a likely one: in range, and not near zero."""
    bound = highest if value > 0 else -lowest
    usually_small = lowest < 0 or highest < 1  # a change or a rate, unlike a share or a ratio
    likely = abs(value) >= 5 * bound or (usually_small and abs(value) > 1)
    return likely and highest <= 5 and lowest <= value / 100 <= highest


def number_type(field: Any) -> type | None:
    """int or float, if a key holds a single number."""
    parts = [get_origin(part) or part for part in nested(field.annotation)]
    is_list = tuple in parts or dict in parts
    return None if is_list else next((part for part in parts if part in (int, float)), None)


def unit_of(field: Any) -> str:
    """That of a key, if it has one."""
    return ((field and field.json_schema_extra) or {}).get("unit", "")


def limits_of(field: Any) -> dict[str, float]:
    """The bounds that a key has, by "ge", "gt", "le" and "lt"."""
    return {
        name: getattr(rule, name)
        for rule in (*field.metadata, *nested(field.annotation))
        for name in _LIMITS
        if getattr(rule, name, None) is not None
    }


def _allowed_range(key: str, field: Any, value: Any) -> str:
    limits = limits_of(field)
    allowed = " and ".join(f"{_LIMITS[name]} {limit:g}" for name, limit in limits.items())
    lowest = limits.get("ge", limits.get("gt", -inf))
    highest = limits.get("le", limits.get("lt", inf))
    value = float(str(value))  # it may have come as text, or be too large a whole number
    if key.endswith("variance") and 0 < value < 1 and value**2 <= highest:
        return f"it must be {allowed}. For a standard deviation, give its square: {value**2:.3g}."
    if is_likely_a_percentage(value, lowest, highest):
        return f"it must be {allowed}. Rates are fractions: did you mean {value / 100:g}?"
    return f"it must be {allowed}."
