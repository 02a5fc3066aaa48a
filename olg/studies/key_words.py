"""A file's keys in the glossary's words, for readers who have never seen a file."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any

from olg.errors import Fault, InputError
from olg.law.base import Section
from olg.law.messages import nested, unit_of
from olg.notes import Note, listed
from olg.report.glossary import FAULTS, FIELDS, PROVISIONS
from olg.report.wording import capitalized

_BOUNDS = ("ge", "gt", "le", "lt")
_LISTS = ("groups", "tiers")
_ONLY_GROUP = "members"  # the usual name of a plan's one group, which tells a reader nothing
_SECTIONS = (
    "plan|funding|markets|wages|demography|calibration|retirement|accounts|preferences|amend"
)
_USERS_OWN = (
    r"(?<!\w)'(?:[^']|(?<=\w)'(?=\w))*'(?!\w)|“[^”]*”",  # names in quotes
    r"(?:https?://|www\.)\S+",
    r"\S+\.(?:csv|tsv|txt|xlsx?|toml|json|pdf|docx?|html?|py)\b",
    r"\b[a-z]+(?:-[a-z0-9]+)+\b",  # such as the bill end-cola
)
_KEY = re.compile(
    rf"(?P<own>{'|'.join(_USERS_OWN)})"
    rf"|\[?\b(?P<key>(?:(?:{_SECTIONS}|[a-z]+_\w+)(?:\.[\w-]+)+|[a-z][a-z0-9_]*))\b"
    r"""(?:(?<=\w)\](?<!\d\])| = (?P<value>-?[\d.]*\d(?:e[+-]?\d+)?|true|false|"\w+"))?"""
)
_FOR_THE_TERMINAL = re.compile(r"(?<!\w)--[a-z]|`olg ")
_PLAIN = {
    "lever": "provision",
    "levers": "provisions",
    "cola": "COLA",
    "actives": "members at work",
    "entrants": "new hires",
    "policy": "rule",
    "commitment": f"“{FIELDS['commitment']}”",
}


def label(key: str, table: str = "") -> str:
    """That of a key, a choice or a lever. `table` is the key that holds it."""
    plain = key.replace("_", " ").capitalize().replace("Dc ", "DC ")
    return FIELDS.get(f"{table}.{key}") or FIELDS.get(key) or PROVISIONS.get(key) or plain


def every_table(parent: type[Section] = Section) -> Iterator[type[Section]]:
    """The schemas of every kind of table."""
    for table in parent.__subclasses__():
        yield from (table, *every_table(table))


@cache
def _units() -> dict[str, set[str]]:
    """Every key and choice of every table, with the units that it has anywhere."""
    units = defaultdict[str, set[str]](set)
    for table in every_table():
        for key, field in table.model_fields.items():
            units[key].add(unit_of(field))
            for choice in nested(field.annotation) if "Literal" in str(field.annotation) else ():
                if isinstance(choice, str):
                    units[choice].add("")
    return units


def in_unit(value: float, unit: str) -> str:
    """As a form shows it: a share in percent."""
    if unit.startswith(("share", "ratio")):
        return f"{round(100 * value, 6):,g}%"
    if "dollars" in unit:
        return f"${value:,.0f}"
    return f"{value:,.0f}" if unit == "people" else f"{value:g}"


def figure_in_words(key: str, value: Any) -> str:
    """A key's value in its unit. A key such as `cap` has several, and only dollars are large."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return f"“{label(value) if value in _units() else value}”"
    units = _units().get(key, set()) - {""}
    likely = sorted(units, key=lambda unit: (("dollars" in unit) != (abs(value) > 100), unit))
    return in_unit(value, likely[0] if likely else "")


def key_in_words(key: str) -> str:
    """As in "the multiplier (tier '2' of 'police')", for plan.groups.police.tiers.2.multiplier."""
    parts = key.split(".")
    names = {}
    for kind in _LISTS:
        if kind in parts[:-1]:
            at = parts.index(kind)
            names[kind] = parts[at + 1]
            del parts[at : at + 2]
    *_, table, last = ["", *parts]
    if names.get("groups") == _ONLY_GROUP and (last != "plan" or "tiers" in names):
        del names["groups"]
    whose = " of ".join(f"'{names[kind]}'" for kind in reversed(_LISTS) if kind in names)
    whose = "tier " * ("tiers" in names) + whose
    if last == "plan" and names:
        return whose if "tiers" in names else f"the group {whose}"
    if last.isdigit():
        return f"item {last} of “{label(table)}”"
    inner = table not in ("", *_SECTIONS.split("|"))
    return f"“{f'{label(table)}: ' * inner}{label(last, table)}”" + f" ({whose})" * bool(whose)


def keys_in_words(keys: Iterable[str]) -> str:
    """Several, as a list in a sentence."""
    return listed(list(map(key_in_words, keys)))


def _as_written(value: str) -> str | bool | float:
    if value in ("true", "false"):
        return value == "true"
    return value.strip('"') if '"' in value else float(value)


def labelled(text: str, within: Sequence[object] = ()) -> str:
    """A note or an error with a label for each key, and without advice on the command line.

    `within` is the path to the table that it is about.
    """

    def replaced(found: re.Match[str]) -> str:
        key, value = found["key"], found["value"]
        if found["own"]:
            return found[0]
        parts = key.split(".")
        last = parts[-1]
        is_key = any(end in _units() or end in FIELDS for end in (parts[0], last))
        if not (is_key and (value or key == "arc" or set(key) & set("._"))):
            return found[0].replace(key, _PLAIN.get(key, key), 1)
        own = [FIELDS[f"{table}.{key}"] for table in within if f"{table}.{key}" in FIELDS]
        named = f"“{own[-1]}”" if own else key_in_words(key)
        if value is None:
            return named
        return f"{named} ({figure_in_words(last, _as_written(value))})"

    sentences = re.split(r"(?<=[.?]) (?=[A-Z`-])", text)
    kept = [each for each in sentences if not _FOR_THE_TERMINAL.search(each)]
    return _KEY.sub(replaced, " ".join(kept or sentences))


def in_words(texts: Iterable[str]) -> list[str]:
    """Each key in a note gives way to its label."""
    return [Note(x.code, labelled(x)) if isinstance(x, Note) else x for x in texts]


def fault_in_words(fault: Fault) -> str:
    """A sentence to show at its field, as in "“Discount rate” must be at most 20%."."""
    if fault.kind not in FAULTS:
        sentence = capitalized(labelled(fault.text, fault.path)).rstrip(".")
        return sentence if sentence.endswith("?") else f"{sentence}."
    *_, table, key = "", "", *(part for part in fault.path if isinstance(part, str))
    limits = (
        f"{words} {in_unit(fault.limits[bound], fault.unit * (bound in _BOUNDS))}"
        for bound, words in FAULTS["limits"].items()
        if bound in fault.limits
    )
    holder = table if fault.kind != "some_of" else key  # that fault is of a whole table
    return FAULTS[fault.kind].format(
        field=label(key, table),
        value=fault.value,
        limits=" and ".join(limits),
        others=listed([f"“{label(other, holder)}”" for other in fault.others], " or "),
    )


def error_in_words(error: InputError) -> str:
    """Its first fault and where that is, for a file that has no form to mark."""
    fault = error.faults[0]
    tables = fault.path[: None if fault.kind in ("other", "some_of", "unknown_lever") else -1]
    steps = (f" {part + 1}" if isinstance(part, int) else f", {label(part)}" for part in tables)
    place = "".join(steps).removeprefix(", ")
    return f"{place}: " * bool(place) + fault_in_words(fault)
