"""The numbers in a bill that say how much risk it shares, by keys such as "cola.hurdle"."""

from collections.abc import Mapping
from operator import attrgetter

from olg.errors import InputError, suggest
from olg.law.base import Section
from olg.law.levers import LEVERS
from olg.law.messages import limits_of, number_type, validate
from olg.law.reform import Reform
from olg.law.tiered.moving_terms import Cola, MemberShare

_TABLES: dict[str, type[Section]] = {"cola": Cola, "member_share": MemberShare}


_FIELDS = {name: LEVERS["amend"].model_fields[name] for name in ("multiplier", "member_rate")} | {
    f"{table}.{name}": field
    for table, model in _TABLES.items()
    for name, field in model.model_fields.items()
    if number_type(field)
}


def check_key(key: str, option: str, whole_allowed: bool = True) -> None:
    """Refuse a key that is not a number among the terms that share risk."""
    allowed = [k for k, field in _FIELDS.items() if whole_allowed or number_type(field) is float]
    if key not in allowed:
        raise InputError(f"Cannot {option} {key}. {suggest(key, allowed)}")


def with_terms(bill: Reform, terms: Mapping[str, float]) -> Reform:
    """The bill with these keys, such as "cola.hurdle". What the actuary assumes follows them."""
    tables = bill.model_dump(mode="json", exclude_unset=True, exclude={"paper_levers"})
    # Zeros come last, since they end the keys that need them.
    for key, value in sorted(terms.items(), key=lambda pair: pair[1] == 0):
        term, _, name = key.partition(".")
        lever = tables["levers"][_position(bill, term)]
        if not name:
            lever[term] = value
            continue
        if "cola.assumed" not in terms:
            lever[term].pop("assumed", None)
        lever[term] = _TABLES[term].without_idle(lever[term] | {name: value}, name)
    given = ", ".join(f"{key} = {value:g}" for key, value in terms.items())
    return validate(Reform, tables, f"{bill.name}, with {given}")


def _position(bill: Reform, term: str) -> int:
    found = [at for at, lever in enumerate(bill.levers) if term in getattr(lever, "provisions", ())]
    if len(found) != 1:
        raise InputError(
            f"'{bill.name}' must give {term} in one amend or new_tier lever, but does in "
            f"{len(found)}."
        )
    return found[0]


def range_of(key: str) -> tuple[float, float]:
    """The least and the most that it may be."""
    limits = limits_of(_FIELDS[key])
    return limits.get("ge", 0.0), limits["le"]


def written(bill: Reform, key: str) -> float:
    """The bill's own value of a key, or its default."""
    return attrgetter(key)(bill.levers[_position(bill, key.partition(".")[0])]) or 0.0
