"""Describes the page's forms, from the schemas that check what is typed in them."""

import tomllib
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from olg.app.own_plan import Heading, Reported
from olg.app.scenario import PYTHON_KEYS, Person
from olg.calibrate.tiered.own_plan import PLAN_SCHEMA, TOTALS, usual_figures
from olg.law.changes import Dated
from olg.law.economy import Markets, Wages
from olg.law.funding import OPENING_STATE, POLICIES, Funding
from olg.law.reform_edits import lever_schemas
from olg.readers.plan_search import state_names
from olg.report.glossary import PROVISIONS
from olg.report.wording import capitalized
from olg.studies.key_words import label, labelled
from olg.studies.member.who import STATUSES

Form = list[dict[str, Any]]

_WORDS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
_STEPS_BY_YEAR = (
    {"label": "start", "unit": "fiscal year"},
    {"label": "rate", "unit": "share of pay"},
)
_FIRST = ("name", "applies_to")
_NEVER_ASKED = {"lever", *PYTHON_KEYS, *OPENING_STATE, *_WORDS["only_in_files"]}
STANDS_FOR: dict[str, dict[str, str]] = _WORDS["stands_for"]
TABLES: dict[str, str] = _WORDS["tables"]


def form(model: type[BaseModel]) -> Form:
    """A field for each key: its kind, label, meaning, unit, limits and default."""
    schema = model.model_json_schema()
    return _fields(schema, schema.get("$defs", {}), model.__name__.lower())


def _fields(schema: dict[str, Any], tables: dict[str, Any], table: str = "") -> Form:
    return [
        _field(name, given, tables, table) | {"required": name in schema.get("required", ())}
        for name, given in schema["properties"].items()
        if name not in _NEVER_ASKED
    ]


def _resolved(schema: dict[str, Any], tables: dict[str, Any]) -> dict[str, Any]:
    inner = next((x for x in schema.get("anyOf", ()) if x.get("type") != "null"), schema)
    return (tables[inner["$ref"].rpartition("/")[2]] if "$ref" in inner else inner) | schema


def _field(name: str, given: dict[str, Any], tables: dict[str, Any], table: str) -> dict[str, Any]:
    schema = _resolved(given, tables)
    limits = ("minimum", "exclusiveMinimum", "maximum", "default", "unit")
    help = labelled(given.get("description", ""))
    field = {"key": name, "label": label(name, table), "help": help}
    main = _WORDS["main"].get(f"{table}.{name}", _WORDS["main"].get(name))
    field |= {"kind": schema["type"], **{k: schema[k] for k in limits if k in schema}}
    if table == "groups" and name in TABLES:  # pasted, unless it is a census in totals
        totals = TOTALS[name].model_json_schema() if name in TOTALS else {"properties": {}}
        inner = {"fields": _fields(totals, {}, name), "main": main}
        return field | inner | {"kind": "pasted", "help": "", "example": TABLES[name]}
    if "enum" in schema:
        choices = [[value, label(value)] for value in schema["enum"] if value != "custom"]
        if name == "applies_to":  # its meaning only lists the choices
            field["help"] = ""
        return field | {"kind": "choice", "choices": choices}
    if schema["type"] == "object":
        inner = {"fields": _fields(schema, tables, name), "main": main}
        return field | inner | {"kind": "table"}
    if schema["type"] != "array":
        return field
    item = _resolved(schema.get("items") or schema["prefixItems"][0], tables)
    if item["type"] == "object":
        inner = {"fields": _fields(item, tables, name), "main": main}
        noun = _WORDS["nouns"].get(name, "entry")
        return field | inner | {"kind": "rows", "blank": {}, "noun": noun}
    if item["type"] == "array":  # steps, each a start and a rate
        columns = schema.get("columns", _STEPS_BY_YEAR)
        pair = [
            {"key": place, "label": label(column["label"]), "unit": column["unit"]}
            | {"kind": side["type"], "minimum": side.get("minimum", column.get("lowest"))}
            | {"maximum": side.get("maximum", column.get("highest"))}
            for place, (column, side) in enumerate(zip(columns, item["prefixItems"], strict=True))
        ]
        help = capitalized(help.rpartition("]: ")[2].partition(", as [")[0])
        steps = {"kind": "rows", "fields": pair, "blank": [None, None], "noun": "row"}
        return field | steps | {"help": help}
    limited = {k: item[k] for k in limits if k in item}
    return field | limited | {"kind": "names" if item["type"] == "string" else "numbers"}


def funding_form() -> Form:
    """The funding rule's keys, each with the `policies` that use it."""
    used = {}
    for policy in POLICIES:
        widest = Funding.model_construct(policy=policy, amortization_period="closed")  # type: ignore[arg-type]
        used[policy] = widest.settings_in_use()
    return [
        field | {"policies": [policy for policy, keys in used.items() if field["key"] in keys]}
        for field in form(Funding)
    ]


def lever_forms() -> dict[str, Any]:
    """For each lever its title and fields. A field's `part` is "main", "more" or "timing"."""
    schemas = lever_schemas()
    forms = {}
    for name in dict.fromkeys([*_WORDS["levers"], *schemas]):
        lever = {"group": "Other", "title": PROVISIONS[name], "start": {}}
        lever |= _WORDS["levers"].get(name, {})
        fields = form(schemas[name])
        if name == "set_funding_policy":
            fields = [*funding_form(), *(field for field in fields if field["key"] != "policy")]
        for field in fields:
            minor = "main" in lever and field["key"] not in (*lever["main"], *_FIRST)
            timing = field["key"] in Dated.model_fields
            field["part"] = "timing" if timing else "more" if minor else "main"
        forms[name] = lever | {"fields": sorted(fields, key=lambda x: x["key"] not in _FIRST)}
    return forms


def plan_forms() -> dict[str, Any]:
    """The parts of a plan, each by the table that holds it."""

    def only(model: type[BaseModel], name: str) -> Form:
        schema = model.model_json_schema()
        asked = {"properties": {name: schema["properties"][name]}, "required": [name]}
        return [x | {"default": None} for x in _fields(asked, {}, model.__name__.lower())]

    name, state, year = form(Heading)
    states = sorted(state_names().items(), key=lambda pair: pair[1])
    return {
        "heading": [name, state | {"choices": states}, year],
        "plan": form(PLAN_SCHEMA),
        "main": _WORDS["main"]["plan"],
        "markets": only(Markets, "inflation"),
        "wages": only(Wages, "growth"),
        "reported": form(Reported),
        "usual": usual_figures(),
    }


def forms() -> dict[str, Any]:
    """Every form on the page."""
    statuses = {
        name: _WORDS["statuses"][name]
        | {"needs": status.needs, "fields": status.needs + status.takes}
        for name, status in STATUSES.items()
    }
    by_name = {"levers": lever_forms(), "funding": funding_form(), "member": form(Person)}
    return by_name | {"statuses": statuses, "rules": _WORDS["rules"], "own": plan_forms()}
