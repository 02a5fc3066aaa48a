"""Completes a plan's file with the households of the state that it names."""

from pathlib import Path
from typing import Any

from olg.errors import Fault, InputError, suggest
from olg.readers.preferences import (
    DEFAULT_FOR_PLANS,
    named_preferences,
    preference_sources,
    shipped_households,
)
from olg.resources import data_directory, read_shipped

_HOUSEHOLDS = ("preferences", "markets", "wages", "social_security", "demography", "accounts")
_OWN_KEYS = {"markets": "inflation", "wages": "growth"}


def with_households_of_state(table: dict[str, Any], path: Path) -> dict[str, Any]:
    """The shipped state's households, with their incomes carried to the plan's year."""
    code = str(table.pop("state")).upper()
    states = sorted(file.stem for file in data_directory("calibration").glob("[A-Z][A-Z].toml"))
    if code not in states:
        raise InputError(f"{path}: state = {code!r:.40} is no postal code. {suggest(code, states)}")
    state = read_shipped(f"{code}.toml")
    for section, key in _OWN_KEYS.items():
        given = table.get(section)
        if not (isinstance(given, dict) and isinstance(given.get(key), int | float)):
            text = f"{path}: give {section}.{key} as a number, from the valuation report."
            raise InputError(text, faults=[Fault(text, (section, key), "missing")])
    defaults = _true_to_life(state, table.get("preferences"))
    given_keys = {}
    for section in _HOUSEHOLDS:
        if isinstance(given := table.get(section, {}), dict):
            table[section] = state[section] | given
            given_keys[section] = list(given)
    record = table.setdefault("calibration", {})
    if isinstance(record, dict) and isinstance(record.setdefault("sources", {}), dict):
        record.setdefault("state", code)
        known = state["calibration"]["year"]
        record["borrowed_incomes"] = {"state": code, "growth": 1.0}  # they are grown later
        borrowed = f"{code} in {known}, with incomes grown to the plan's year"
        plan_source = record["sources"].get("plan", "The plan's file")
        for section, keys in given_keys.items():
            if section not in ("preferences", "accounts"):
                record["sources"].setdefault(section, borrowed)
            record["sources"] = {f"{section}.{key}": plan_source for key in keys} | record[
                "sources"
            ]
        record["sources"] = defaults | record["sources"]
    return table


def _true_to_life(state: dict[str, Any], own_preferences: Any) -> dict[str, str]:
    """Put a plan's default households in place of the paper's, and return their sources."""
    sources = {}
    state["preferences"] = {}
    state["social_security"].pop("years_outside")  # a census gives each member's
    # Preferences that can stand alone do, so that a missing elasticity keeps meaning CRRA.
    given = own_preferences if isinstance(own_preferences, dict) else {}
    if not {"discount_factor", "risk_aversion"} <= set(given):
        state["preferences"] = dict(named_preferences(DEFAULT_FOR_PLANS))
        sources = preference_sources(DEFAULT_FOR_PLANS)
    for name, default in shipped_households()["households"].items():
        section, key = name.split(".")
        state.setdefault(section, {})[key] = default["value"]
        sources[name] = default["source"]
    return sources
