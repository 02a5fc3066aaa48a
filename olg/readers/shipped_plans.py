"""The shipped plans with tiers: their names, and their files."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any

from olg.errors import InputError
from olg.law.tiered.provisions import Cola
from olg.readers.plan_search import plans_like
from olg.resources import data_directory, read_shipped

POOL = "ALL"  # as in OK-ALL
COMMON_YEAR = 2022  # every plan has a valuation of it
CURRENT_YEAR = 2026  # and a file rolled forward to this one, which its bare name means


@cache
def plan_files() -> dict[str, dict[int, Path]]:
    """Each plan's files by fiscal year, oldest first."""
    files: dict[str, dict[int, Path]] = {}
    for path in sorted((data_directory("calibration") / "plans").glob("*@*.toml")):
        name, _, year = path.stem.partition("@")
        files.setdefault(name, {})[int(year)] = path
    return files


def shipped_plans() -> list[str]:
    """The names of the state plans, such as OK-PERS. Each means its newest file."""
    return sorted(plan_files())


def plans_named(name: object) -> list[str]:
    """The shipped plan of this name, or the plans of this pool; none for anything else."""
    typed = name.upper() if isinstance(name, str) else ""
    if typed[2:3] != "-":
        return []
    return [plan for plan in plan_files() if typed in (plan, f"{plan[:2]}-{POOL}")]


def shipped_years(plans: Sequence[str]) -> list[int]:
    """The years for which each of these plans has a file."""
    files = plan_files()
    return sorted(set.intersection(*(set(files[plan]) for plan in plans)))


def read_plan(name: str, by: int = 9999) -> dict[str, Any]:
    """The tables of a plan's newest file up to the year `by`, or else of its oldest."""
    files = plan_files()[name]
    return read_shipped(files[max((year for year in files if year <= by), default=min(files))])


def state_plans(state: str, year: int = COMMON_YEAR) -> dict[str, dict[str, Any]]:
    """The tables of a state's plans in a year that all share, largest first."""
    tables = {name: read_plan(name, year) for name in plans_named(f"{state}-{POOL}")}
    return dict(sorted(tables.items(), key=lambda item: -reported_liability(item[1])))


def reported_liability(table: Mapping[str, Any]) -> float:
    """The actuary's liability, in dollars."""
    return float(table["calibration"]["reported"]["liability"])


def yearly_cola(table: Mapping[str, Any]) -> float:
    """The coming raise of today's retirees, before any limit on who gets it or on how much."""
    year = table["year"]
    plan = table["plan"]
    freezes = (change["freeze"] for change in plan.get("changes", ()) if "freeze" in change)
    if any(freeze.get("through", 9999) > year for freeze in freezes):
        return 0.0
    terms = plan["groups"][0]["tiers"][0].get("cola", {})
    for change in plan.get("changes", ()):
        is_for_all = change.keys() == {"start", "applies_to", "cola"}
        if is_for_all and change["applies_to"] == "everyone" and change["start"] <= year + 1:
            terms = change["cola"]
    cola = Cola(**terms)
    return cola.yearly_raise(table["markets"]["inflation"], plan["discount_rate"])


def find_plan(typed: str) -> tuple[str, int]:
    """The plan or pool, and the year, that a name such as OK-PERS@2022 means."""
    name, dated, year = typed.partition("@")
    if not (plans := plans_named(name)):
        raise InputError(f"Unknown plan {typed!r:.60}. {_hint(name)}")
    years = shipped_years(plans)
    if dated and year not in map(str, years):
        raise InputError(
            f"{typed!r:.60} is not shipped. Use {' or '.join(f'{name}@{when}' for when in years)}."
        )
    return name, int(year or years[-1])


def _hint(name: str) -> str:
    """A near name in the same state comes first, since states share so many initials."""
    pool = f"{name[:2]}-{POOL}"
    in_state = plans_named(pool)
    near = [plan for plan in plans_like(name) if plan in in_state]
    near += get_close_matches(name, [*in_state, pool] if in_state else plan_files())
    rest = (
        f"{name[:2]} has {', '.join(in_state)}, {pool}." if in_state else "`olg plans` lists them."
    )
    return f"Did you mean '{near[0]}'? {rest}" if near else rest
