"""Finds, reads, changes and writes economies and reforms."""

import glob
import json
import os
import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from functools import lru_cache
from pathlib import Path
from typing import Any, cast

from olg.errors import InputError, notify, one_line, suggest
from olg.law.economy import Economy, Provenance
from olg.law.funding import Funding
from olg.law.funding_levers import SetFundingPolicy
from olg.law.messages import validate
from olg.law.reform import Reform, one_bill
from olg.law.tiered.plan import TieredPlan
from olg.law.tiered.scale import check_scale
from olg.law.trust import check_early
from olg.readers.plan_files import completed
from olg.readers.plan_search import plans_like, state_names
from olg.readers.pool_files import pooled
from olg.readers.preferences import with_preferences
from olg.readers.rule_files import with_source
from olg.readers.settings import changed_economy, changed_reform
from olg.readers.shipped_plans import (
    find_plan,
    plan_files,
    plans_named,
    shipped_plans,
    state_plans,
)
from olg.readers.toml_text import dumps, parse_value, read_toml
from olg.resources import data_directory, read_shipped

EconomyLike = Economy | str | Path
ReformLike = Reform | str | Path | Sequence[Reform | str | Path]
Settings = Mapping[str, Any]
_File = tuple[Path, dict[str, Any]]


def shipped_states() -> list[str]:
    """The names of the shipped economies, such as OK and RI@2010."""
    names = (path.stem for path in data_directory("calibration").glob("*.toml"))
    return sorted(name for name in names if re.fullmatch(r"[A-Z]{2}(@\d{4})?", name))


def shipped_reforms() -> list[str]:
    """The short names of the shipped reforms."""
    return sorted(path.stem for path in data_directory("reforms").glob("*.toml"))


def load_economy(
    source: EconomyLike,
    settings: Settings | None = None,
    *,
    unfitted: bool = False,
    preferences: str | None = None,
) -> Economy:
    """`olg.load_economy` without its rolling forward: an economy at the date of its file."""
    if isinstance(source, Economy):
        economy = _with_rule_source(source, Path())
    else:
        path, table = _economy_file(source)
        if "levers" in table:
            raise InputError(f"{path} is a reform, not an economy. Give the economy first.")
        table.setdefault("name", path.stem)
        economy = validate(Economy, completed(table, path), str(path))
        economy = _with_rule_source(economy, path.parent)
    if preferences is not None:
        economy = with_preferences(economy, preferences)
    if unfitted:
        if not economy.is_tiered:
            raise InputError(
                f"{economy.name} has the paper's plan, which has no factors to turn off."
            )
        settings = {**(settings or {}), "plan.use_fitted": False}
    if settings:
        economy = _with_rule_source(changed_economy(economy, settings), Path())
    origin = _origin(source, economy)
    for each in economy.pool or [economy]:
        check_early(each.funding.rule, each.funding.rule_source, origin)
        if isinstance(each.plan, TieredPlan):
            record = each.calibration or Provenance()
            check_scale(each.plan, record.reported, bool(record.origins), origin)
    return economy


def load_reform(source: ReformLike, settings: Settings | None = None) -> Reform:
    """A shipped reform or a reform file, with `lever.key` settings changed.

    A list of them, or their names joined by "+", is one bill.
    """
    if isinstance(source, str) and "+" in source and not os.path.exists(source):
        source = [part.strip() for part in source.split("+")]
    if isinstance(source, Reform):
        reform = source
    elif isinstance(source, list | tuple) and source:
        reform = one_bill([load_reform(part) for part in source])
    else:
        path, table = _reform_file(cast(str, source))
        if "preferences" in table or "plan" in table:
            raise InputError(f"{path} is an economy, not a reform. Give the economy first.")
        if not table:
            raise InputError(f"{path} is empty. Give it [[levers]], or levers = [] for no change.")
        table.setdefault("name", path.stem)
        reform = validate(Reform, table, str(path))._within_limits(str(path))
        reform = _with_checked_policy(reform, str(path), path.parent)
    if settings:
        reform = _with_checked_policy(
            changed_reform(reform, settings), f"{reform.name}, as set", Path()
        )
    for lever in reform.levers:
        if isinstance(lever, SetFundingPolicy):
            adopted = lever.funding_settings
            check_early(adopted.get("rule"), adopted.get("rule_source"), _origin(source, reform))
    return reform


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


def parse_returns(lists: list[str] | None) -> dict[int, float]:
    """Read `year=return,year=return` arguments."""
    pairs = [part.partition("=") for text in lists or () for part in text.split(",")]
    try:
        returns = {int(year): float(rate) for year, _, rate in pairs}
    except ValueError:
        raise InputError(
            f"Cannot read --returns {','.join(lists or ())!r:.60}. Write it like "
            "2025=0.104,2026=-0.02."
        ) from None
    if len(returns) < len(pairs):
        raise InputError("--returns gives a year twice. Keep one value.")
    return returns


def economy_table(economy: Economy) -> dict[str, Any]:
    """The economy as plain tables, with its defaults spelled out."""
    table = economy.model_dump(mode="json", exclude_none=True)
    if not economy.is_tiered:
        del table["social_security"]["payroll_tax"], table["retirement"]["work_share"]
    return table


def reform_table(reform: Reform) -> dict[str, Any]:
    """The reform as plain tables, with its defaults spelled out."""
    table = reform.model_dump(mode="json", exclude_none=True)
    return {
        key: value
        for key, value in table.items()
        if value or key == "name" or key.endswith("levers")
    }


def economy_to_toml(economy: Economy) -> str:
    """The text of an economy file that loads back to the same economy."""
    return _as_toml(json.dumps(economy_table(economy)))


@lru_cache(16)  # every result holds its economy's text, and laying that out is slow
def _as_toml(table_as_json: str) -> str:
    return dumps(json.loads(table_as_json))


def reform_to_toml(reform: Reform) -> str:
    """The text of a reform file that loads back to the same reform."""
    return dumps(reform_table(reform))


def _origin(source: object, loaded: Economy | Reform) -> str:
    return str(source) if isinstance(source, str | Path) else f"'{loaded.name}'"


def _shipped(path: Path, typed: str, kind: str) -> _File:
    """A shipped name wins over a file in the working folder, but never silently."""
    for name in (typed, f"{typed}.toml", f"{path.stem}.toml"):
        if os.path.isfile(name) and not os.path.samefile(name, path):
            notify(f"Used the shipped {kind} {typed}, not your file {name}. Write ./{name} for it.")
            break
    return path, read_shipped(path)


def _names_a_file(source: str | Path) -> bool:
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"Give a name, a file, or what load_economy or load_reform returns, not {source!r:.40}."
        )
    path = Path(source)
    return isinstance(source, Path) or bool(path.suffix) or path.name != str(source)


def _users_file(source: str | Path) -> _File:
    path = Path(os.path.expanduser(source))
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder. Name a .toml file.")
    if os.path.exists(path):
        return path, read_toml(path)
    neighbours = glob.glob("*.toml", root_dir=path.parent)
    hint = suggest(path.name, neighbours)
    if (
        path.stem in (*shipped_states(), *shipped_reforms())
        or path.stem.partition("@")[0] in shipped_plans()
    ):
        hint = f"For the shipped one, write just {path.stem}."
    elif not hint.startswith("Did"):
        hint = "Check the path."
    raise InputError(one_line(f"There is no file {path}. {hint}"))


def _economy_file(source: str | Path) -> _File:
    """A pool of plans such as OK-ALL has no file, and its path is only its name."""
    if _names_a_file(source):
        return _users_file(source)
    states = shipped_states()
    typed = str(source).upper()
    code, _, year = typed.partition("@")
    if code in states and year == str(read_shipped(f"{code}.toml")["calibration"]["year"]):
        typed = code
    if typed in states:
        return _shipped(data_directory("calibration") / f"{typed}.toml", str(source), "state")
    if os.path.isfile(source) and code not in shipped_plans():
        return _users_file(source)
    if str(source).lower() in shipped_reforms():
        raise InputError(f"'{source}' is a reform, not a state. Give the state first.")
    if re.match("[A-Z]{2}[-_ ]", typed):
        name, when = find_plan(typed)
        if name in plan_files():
            return _shipped(plan_files()[name][when], str(source), "plan")
        return Path(typed), pooled(name[:2], state_plans(name[:2], when))
    if code in states:
        offered = ", ".join(state for state in states if state.startswith(code))
        raise InputError(f"'{source}' is not shipped. Use {offered}, or run `olg calibrate`.")
    hint = _nearest(str(source), states) or "Give a postal code such as OK, or an economy file."
    raise InputError(f"Unknown state {source!r}. {hint} `olg states` lists them.")


def _nearest(typed: str, states: list[str]) -> str | None:
    """The state or plan that a slip may mean."""
    codes = {name.upper(): code for code, name in state_names().items() if code in states}
    for name in get_close_matches(typed.upper(), codes, 1, 0.8):
        return f"Did you mean '{codes[name]}' ({state_names()[codes[name]]})?"
    near = get_close_matches(typed.upper(), states * (len(typed) <= 3)) or plans_like(typed)
    return f"Did you mean '{near[0]}'?" if near else None


def _reform_file(source: str | Path) -> _File:
    if _names_a_file(source):
        return _users_file(source)
    if (name := str(source).lower()) in shipped_reforms():
        return _shipped(data_directory("reforms") / f"{name}.toml", str(source), "reform")
    if os.path.isfile(source):
        return _users_file(source)
    if name.upper() in shipped_states() or plans_named(name):
        raise InputError(f"'{source}' is a state or plan, not a reform. Give the state first.")
    raise InputError(f"Unknown reform {source!r}. {suggest(str(source), shipped_reforms())}")


def _with_rule_source(economy: Economy, folder: Path) -> Economy:
    if any(plan.funding.rule and not plan.funding.rule_source for plan in economy.pool):
        plans = [_with_rule_source(plan, folder) for plan in economy.pool]
        return economy.with_pool(plans)
    funding = with_source(economy.funding, folder)
    if funding is economy.funding:
        return economy
    return economy.model_copy(update={"funding": funding})


def _with_checked_policy(reform: Reform, origin: str, folder: Path) -> Reform:
    """Check a funding lever's settings, and carry a user's rule along as text."""
    levers = list(reform.levers)
    for position, lever in enumerate(levers):
        if isinstance(lever, SetFundingPolicy):
            table = {"policy": lever.policy, **lever.funding_settings}
            funding = validate(Funding, lever.trial_table, f"{origin}, set_funding_policy")
            keys = with_source(funding, folder).model_dump(
                mode="json", include={*table, "rule_source"}
            )
            # A dump leaves out zeros and empty lists, by which a bill ends a plan's own settings.
            levers[position] = SetFundingPolicy(**lever.model_dump(exclude_unset=True) | keys)
    return reform.model_copy(update={"levers": tuple(levers)})
