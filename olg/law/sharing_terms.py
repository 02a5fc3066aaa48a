"""The numbers in a bill that say how much risk it shares, by keys such as "cola.hurdle"."""

from collections.abc import Mapping
from typing import Any

from pydantic.fields import FieldInfo

from olg.errors import InputError, suggest
from olg.law.base import Section
from olg.law.levers import LEVERS
from olg.law.messages import limits_of, nested, validate
from olg.law.reform import Reform
from olg.law.tiered.moving_terms import Cola, MemberShare

_TABLES: dict[str, type[Section]] = {"cola": Cola, "member_share": MemberShare}
_LEVERS = ("amend", "new_tier")


def _fields() -> dict[str, FieldInfo]:
    own = LEVERS["amend"].model_fields
    fields = {name: own[name] for name in ("multiplier", "member_rate")} | {
        f"{table}.{name}": field
        for table, model in _TABLES.items()
        for name, field in model.model_fields.items()
    }
    return {key: field for key, field in fields.items() if "le" in limits_of(field)}


def check_key(key: str, option: str, whole_allowed: bool = True) -> None:
    """Refuse a key that is not a number among the terms that share risk."""
    allowed = [k for k, x in _fields().items() if whole_allowed or float in nested(x.annotation)]
    if key not in allowed:
        raise InputError(f"Cannot {option} {key}. {suggest(key, allowed)}")


def with_terms(bill: Reform, terms: Mapping[str, float]) -> Reform:
    """The bill with these keys, such as "cola.hurdle". What the actuary assumes follows them."""
    tables = bill.model_dump(mode="json", exclude_unset=True, exclude={"paper_levers"})
    levers = tables.get("levers", [])
    for key, value in terms.items():
        table, _, name = key.rpartition(".")
        lever = _lever_with(levers, table or name, bill.name)
        own = lever[table] if table else lever
        own[name] = value
        if "cola.assumed" not in terms:
            own.pop("assumed", None)
    for key in terms:
        table, _, name = key.rpartition(".")
        if table:
            lever = _lever_with(levers, table, bill.name)
            lever[table] = _TABLES[table].without_idle(lever[table], name)
    given = ", ".join(f"{key} = {value:g}" for key, value in terms.items())
    return validate(Reform, tables, f"{bill.name}, with {given}")


def _lever_with(levers: list[dict[str, Any]], term: str, bill: str) -> dict[str, Any]:
    found = [x for x in levers if x["lever"] in _LEVERS and x.get(term) is not None]
    if len(found) != 1:
        raise InputError(
            f"'{bill}' must give {term} in one amend or new_tier lever, but does in {len(found)}."
        )
    return found[0]


def range_of(key: str) -> tuple[float, float]:
    """The least and the most that it may be."""
    limits = limits_of(_fields()[key])
    return limits.get("ge", 0.0), limits["le"]


def written(bill: Reform, key: str) -> float:
    """The bill's own value of a key, or its default."""
    table, _, name = key.rpartition(".")
    lever = _lever_with(bill.model_dump(mode="json")["levers"], table or name, bill.name)
    return (lever[table] if table else lever).get(name) or 0.0
