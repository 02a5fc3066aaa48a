"""Finds, reads, changes and writes economies and reforms."""

import glob
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from olg.errors import InputError, suggest
from olg.inputs.economy import Economy
from olg.inputs.funding import Funding
from olg.inputs.messages import one_line, validate
from olg.inputs.reform import LEVERS, Reform, SetFundingPolicy
from olg.inputs.toml_text import dumps, parse_value, read_toml
from olg.resources import data_directory

EconomyLike = Economy | str | Path
ReformLike = Reform | str | Path
Settings = Mapping[str, Any]


def shipped_states() -> list[str]:
    """The names of the shipped economies, such as OK and RI@2010."""
    names = (path.stem for path in data_directory("calibration").glob("*.toml"))
    return sorted(name for name in names if re.fullmatch(r"[A-Z]{2}(@\d{4})?", name))


def shipped_reforms() -> list[str]:
    """The short names of the shipped reforms."""
    return sorted(path.stem for path in data_directory("reforms").glob("*.toml"))


def load_economy(source: EconomyLike, settings: Settings | None = None) -> Economy:
    """A shipped state ("OK", "RI@2010") or an economy file, with `section.key` settings changed."""
    if isinstance(source, Economy):
        economy = source
    else:
        path = _find_economy(source)
        table = read_toml(path)
        if "levers" in table:
            raise InputError(f"{path} is a reform, not an economy. Give the economy first.")
        table.setdefault("name", path.stem)
        economy = _with_rule_source(validate(Economy, table, str(path)), path.parent)
    return _change_economy(economy, settings) if settings else economy


def load_reform(source: ReformLike, settings: Settings | None = None) -> Reform:
    """A shipped reform or a reform file, with `lever.key` settings changed."""
    if isinstance(source, Reform):
        reform = source
    else:
        path = _find_reform(source)
        table = read_toml(path)
        if "preferences" in table:
            raise InputError(f"{path} is an economy, not a reform. Give the economy first.")
        table.setdefault("name", path.stem)
        reform = _check_policies(validate(Reform, table, str(path)), str(path), path.parent)
    return _change_reform(reform, settings) if settings else reform


def parse_settings(assignments: list[str] | None) -> dict[str, Any]:
    """Read `section.key=value` arguments."""
    settings: dict[str, Any] = {}
    for assignment in assignments or []:
        key, _, value = assignment.partition("=")
        if not value.strip() or not all(key.strip().split(".")):
            raise InputError(
                f"Cannot read the setting {assignment!r}. Write it like plan.discount_rate=0.07."
            )
        if key.strip() in settings:
            raise InputError(f"{key.strip()} is set twice. Keep one value.")
        settings[key.strip()] = parse_value(value)
    return settings


def economy_table(economy: Economy) -> dict[str, Any]:
    """The economy as plain tables, with its defaults spelled out."""
    return economy.model_dump(mode="json", exclude_none=True)


def reform_table(reform: Reform) -> dict[str, Any]:
    """The reform as plain tables, with its defaults spelled out."""
    table = reform.model_dump(mode="json", exclude_none=True)
    return {key: value for key, value in table.items() if value or key in ("name", "levers")}


def economy_to_toml(economy: Economy) -> str:
    """The text of an economy file that loads back to the same economy."""
    return dumps(economy_table(economy))


def reform_to_toml(reform: Reform) -> str:
    """The text of a reform file that loads back to the same reform."""
    return dumps(reform_table(reform))


def _names_a_file(source: str | Path) -> bool:
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"Give a name, a file, or what load_economy or load_reform returns, not {source!r:.40}."
        )
    path = Path(source)
    return isinstance(source, Path) or bool(path.suffix) or path.name != str(source)


def _existing(path: Path) -> Path:
    path = Path(os.path.expanduser(path))
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder. Name a .toml file.")
    if os.path.exists(path):
        return path
    neighbours = glob.glob("*.toml", root_dir=path.parent)
    hint = suggest(path.name, neighbours)
    if path.stem in (*shipped_states(), *shipped_reforms()):
        hint = f"For the shipped one, write just {path.stem}."
    elif not hint.startswith("Did"):
        hint = "Check the path."
    raise InputError(one_line(f"There is no file {path}. {hint}"))


def _find_economy(source: str | Path) -> Path:
    if _names_a_file(source):
        return _existing(Path(source))
    folder, states, typed = data_directory("calibration"), shipped_states(), str(source).upper()
    if typed in states:
        return folder / f"{typed}.toml"
    if os.path.isfile(source):
        return Path(source)
    if str(source).lower() in shipped_reforms():
        raise InputError(f"'{source}' is a reform, not a state. Give the state first.")
    code, _, year = typed.partition("@")
    if code in states:
        newest = read_toml(folder / f"{code}.toml").get("calibration", {}).get("year")
        if year == str(newest):
            return folder / f"{code}.toml"
        offered = ", ".join(state for state in states if state.startswith(code))
        raise InputError(f"'{source}' is not shipped. Use {offered}, or run `olg calibrate`.")
    names = {
        read_toml(folder / f"{s}.toml")["name"].split(",")[0]: s for s in states if s.isalpha()
    }
    hint = suggest(str(source), names) if len(typed) > 3 else suggest(typed, states)
    for name, state in names.items():
        hint = hint.replace(f"'{name}'", f"'{state}' ({name})")
    if not hint.startswith("Did"):
        hint = "Give a postal code such as OK, or an economy file."
    raise InputError(f"Unknown state {source!r}. {hint} `olg states` lists them.")


def _find_reform(source: str | Path) -> Path:
    if _names_a_file(source):
        return _existing(Path(source))
    if str(source).lower() in shipped_reforms():
        return data_directory("reforms") / f"{str(source).lower()}.toml"
    if os.path.isfile(source):
        return Path(source)
    raise InputError(f"Unknown reform {source!r}. {suggest(str(source), shipped_reforms())}")


def _with_rule_source(economy: Economy, folder: Path) -> Economy:
    return economy.model_copy(update={"funding": economy.funding.with_source(folder)})


def _check_policies(reform: Reform, origin: str, folder: Path) -> Reform:
    """Check a funding lever's settings, and carry a user's rule along as text."""
    levers = list(reform.levers)
    for position, lever in enumerate(levers):
        if isinstance(lever, SetFundingPolicy):
            table = {"policy": lever.policy, **lever.funding_settings}
            funding = validate(Funding, table, f"{origin}, set_funding_policy")
            given = funding.with_source(folder).model_dump(mode="json", exclude_none=True)
            before = funding.model_dump(mode="json", exclude_none=True)
            kept = {k: v for k, v in given.items() if k in table or v != before.get(k)}
            levers[position] = SetFundingPolicy(lever=lever.lever, **kept)
    return reform.model_copy(update={"levers": tuple(levers)})


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value


def _change_economy(economy: Economy, settings: Settings) -> Economy:
    table = economy_table(economy)
    if "funding.policy" in settings:
        table["funding"] = economy.funding.model_dump(mode="json", exclude_defaults=True)
    if "funding.rule" in settings:
        table["funding"].pop("rule_source", None)
    for key, value in settings.items():
        *sections, last = key.split(".")
        if (top := key.partition(".")[0]) in LEVERS:
            raise InputError(
                f"Cannot set {key}: {top} is a reform's lever, and settings change the economy. "
                f"Edit a copy of the reform (olg reforms NAME --out .), or use olg sweep --vary."
            )
        if top == "calibration":
            raise InputError(
                f"Cannot set {key}: [calibration] only records where figures came from. "
                "Set a key that the model reads, such as plan.funded_ratio."
            )
        target = table
        for section in sections:
            target = target.setdefault(section, {})
            if not isinstance(target, dict):
                raise InputError(f"Cannot set {key}: {section} is a value, not a section.")
        target[last] = _plain(value)
        if "calibration" in table:
            table["calibration"]["sources"][key] = "Set by the user"
            table["calibration"]["adjustments"].pop(key, None)
    return _with_rule_source(validate(Economy, table, f"{economy.name}, as set"), Path())


def _change_reform(reform: Reform, settings: Settings) -> Reform:
    table = reform_table(reform)
    for key, value in settings.items():
        name, _, setting = key.partition(".")
        matches = [lever for lever in table["levers"] if lever["lever"] == name]
        if len(matches) != 1 or not setting:
            pulled = ", ".join(lever["lever"] for lever in table["levers"]) or "none"
            raise InputError(
                f"Cannot set {key} in '{reform.name}'. Write lever.key for a lever that it pulls "
                f"once; it pulls: {pulled}."
            )
        matches[0][setting] = _plain(value)
    origin = f"{reform.name}, as set"
    return _check_policies(validate(Reform, table, origin), origin, Path())
