"""Describes the page's forms, from the schemas that check what is typed in them."""

import tomllib
from pathlib import Path
from typing import Any

from olg.app.own_plan import HOUSEHOLDS, PYTHON_KEYS, Heading, Reported
from olg.app.studies import Person
from olg.calibrate.tiered.own_plan import PLAN_SCHEMA, TOTALS, usual_figures
from olg.law.changes import Dated
from olg.law.economy import Economy
from olg.law.funding import OPENING_STATE, POLICIES, Funding
from olg.law.reform_edits import lever_schemas
from olg.readers.plan_search import state_names
from olg.report.glossary import PROVISIONS
from olg.report.wording import capitalized
from olg.studies.key_words import label, labelled
from olg.studies.member.who import STATUSES

Schema = dict[str, Any]
Form = list[dict[str, Any]]

_LAYOUT = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
_FIRST = ("name", "applies_to")
_NEVER_ASKED = {"lever", *PYTHON_KEYS, *_LAYOUT["only_in_files"]}
_LIMITS = ("minimum", "exclusiveMinimum", "maximum", "default", "unit")


def form(model: Any, table: str = "") -> Form:
    """A field for each key: its kind, label, meaning, unit, limits and default."""
    schema = model.model_json_schema()
    return _fields(schema, schema.get("$defs", {}), table or model.__name__.lower())


def _fields(schema: Schema, tables: Schema, table: str) -> Form:
    return [
        _field(name, given, tables, table) | {"required": name in schema.get("required", ())}
        for name, given in schema["properties"].items()
        if _NEVER_ASKED.isdisjoint([name, f"{table}.{name}"])
    ]


def _resolved(schema: Schema, tables: Schema) -> Schema:
    inner = next((x for x in schema.get("anyOf", ()) if x.get("type") != "null"), schema)
    return (tables[inner["$ref"].rpartition("/")[2]] if "$ref" in inner else inner) | schema


def _field(name: str, given: Schema, tables: Schema, table: str) -> dict[str, Any]:
    schema = _resolved(given, tables)
    is_list = schema["type"] == "array"
    item = _resolved(schema.get("items") or schema["prefixItems"][0], tables) if is_list else schema
    layout = _LAYOUT["keys"].get(f"{table}.{name}") or _LAYOUT["keys"].get(name, {})
    help = labelled(given.get("description", ""))
    field = {"key": name, "label": label(name, table), "help": help, "kind": schema["type"]}
    field |= {limit: value for limit, value in (schema | item).items() if limit in _LIMITS}
    if "example" in layout:  # pasted, unless it is a census in totals
        totals = form(TOTALS[name], name) if name in TOTALS else []
        field |= {"kind": "pasted", "help": "", "fields": totals}
    elif "enum" in schema:
        choices = [[value, label(value)] for value in schema["enum"] if value != "custom"]
        field |= {"kind": "choice", "choices": choices}
    elif item["type"] == "object":
        field |= {"kind": "rows" if is_list else "table", "fields": _fields(item, tables, name)}
    elif item["type"] == "array":  # steps, each a start and a rate
        columns = layout.get("columns") or schema["columns"]
        pair = [
            {"key": place, "label": label(column["label"]), "unit": column["unit"]}
            | {"kind": side["type"], "minimum": side.get("minimum", column.get("lowest"))}
            | {"maximum": side.get("maximum", column.get("highest"))}
            for place, (column, side) in enumerate(zip(columns, item["prefixItems"], strict=True))
        ]
        help = capitalized(help.rpartition("]: ")[2].partition(", as [")[0])
        field |= {"kind": "rows", "fields": pair, "noun": "row", "help": help}
    elif is_list:
        field["kind"] = "names" if item["type"] == "string" else "numbers"
    return field | layout


def _funding_form() -> Form:
    """Each key has the `policies` that use it, and says whether it is of the `opening` state."""
    widest = Funding(amortization_period="closed")
    used = {policy: widest.replaced(policy=policy).settings_in_use() for policy in POLICIES}
    return [
        field
        | {"policies": [policy for policy in POLICIES if field["key"] in used[policy]]}
        | {"opening": field["key"] in OPENING_STATE}
        for field in form(Funding)
    ]


def _lever_form(name: str) -> dict[str, Any]:
    """Its title and fields. A field's `part` is "main", "more" or "timing"."""
    lever = {"title": PROVISIONS[name], "start": {}} | _LAYOUT["levers"][name]
    fields = form(lever_schemas()[name])
    if name == "set_funding_policy":
        fields = [*_funding_form(), *(field for field in fields if field["key"] != "policy")]
    for field in fields:
        minor = "main" in lever and field["key"] not in (*lever["main"], *_FIRST)
        timing = field["key"] in Dated.model_fields
        field["part"] = "timing" if timing else "more" if minor else "main"
    return lever | {"fields": sorted(fields, key=lambda field: field["key"] not in _FIRST)}


def forms() -> dict[str, Any]:
    """Every form on the page."""
    name, state, year = form(Heading)
    states = sorted(state_names().items(), key=lambda pair: pair[1])
    households = [
        {"key": key, "label": label(key, "economy")}
        | {"fields": form(Economy.model_fields[key].annotation, key)}
        for key in HOUSEHOLDS
    ]
    return {
        "levers": {lever: _lever_form(lever) for lever in _LAYOUT["levers"]},
        "stands_for": _LAYOUT["stands_for"],
        "funding": _funding_form(),
        "rules": _LAYOUT["rules"],
        "member": form(Person),
        "statuses": {key: _LAYOUT["statuses"][key] | x._asdict() for key, x in STATUSES.items()},
        "own": {
            "heading": [name, state | {"choices": states}, year],
            "plan": form(PLAN_SCHEMA, "plan"),
            "households": households,
            "reported": form(Reported),
            "usual": usual_figures(),
        },
    }
