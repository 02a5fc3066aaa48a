"""Her own plan: a shipped or uploaded one with her corrections, or one started from totals."""

import re
from collections.abc import Iterator
from copy import deepcopy
from pathlib import Path
from typing import Any, Literal, NoReturn

from olg.calibrate.tiered.fitting import scaled_to
from olg.calibrate.tiered.own_plan import ANY_HIRES, FROM_TOTALS, given_figures, likely_hires
from olg.errors import Fault, InputError, within
from olg.law.base import Section
from olg.law.economy import Economy, Provenance
from olg.law.fields import REQUIRED, Name, dollars_key, fiscal_year, key, of_pay_key
from olg.law.funding import Funding
from olg.law.messages import validate
from olg.law.origins import CORRECTED
from olg.law.pool_summary import plan_of
from olg.readers.loading import economy_table, load_economy
from olg.readers.plan_files import completed
from olg.readers.plan_search import state_names
from olg.studies.key_words import figure_in_words

Table = dict[str, Any]
Corrections = list[tuple[list[str | int], Any]]  # each a path and its value; None removes a key
NEW = "new"  # in place of a plan's name
HOUSEHOLDS = (
    *("markets", "wages", "preferences", "retirement"),
    *("social_security", "accounts", "demography"),
)
PYTHON_KEYS = {"rule", "rule_source", "settings"}
_REPORTED = ("calibration", "reported")
_BLANK_GROUP = {
    "name": "members",
    "occupation": "general",
    "actives": {},
    "retirees": {},
    "tiers": [{"name": "Tier 1", "normal": [{}], "member_rate": None}],  # None must be typed over
}


class Heading(Section):
    """What only a new plan is asked."""

    name: Name = key(REQUIRED, "The title in reports")
    state: Literal[tuple(state_names())] = key(REQUIRED, "Whose taxpayers pay")  # type: ignore[valid-type]
    year: int = fiscal_year(REQUIRED, "The one that ends on the valuation date", ge=2000, le=2100)


class Reported(Section):
    """The actuary's results."""

    liability: float | None = dollars_key(
        None, "Type one, and all benefits are scaled to match it", ge=1000, le=1e14
    )
    normal_cost_rate: float | None = of_pay_key(None, "Members' and employers' together", le=1)
    funded_ratio: float | None = key(None, "Assets over the liability", "ratio", ge=0, le=100)
    payroll: float | None = dollars_key(None, "For the coming year", ge=1000, le=1e13)


def no_file(name: str) -> NoReturn:
    """In place of a search for a file that a plan names."""
    raise InputError(f"The plan names the file {name!r:.60}. Upload the two together.")


def refuse_python(tables: Any) -> None:
    """Refuse a funding rule in Python, however deep in these tables."""
    if isinstance(tables, dict):
        if tables.get("policy") == "custom" or any(map(tables.get, PYTHON_KEYS)):
            raise InputError(
                "The workbench never runs a funding rule in Python. Use the command line for that."
            )
        tables = list(tables.values())
    for inner in tables if isinstance(tables, list) else ():
        refuse_python(inner)


def figures(economy: Economy | None) -> Table:
    """The tables that the page can correct, of a plan that is no pool. With none, a blank one's."""
    if economy is None:
        return {name: {} for name in HOUSEHOLDS} | {
            "plan": {"groups": [deepcopy(_BLANK_GROUP)]},
            "funding": {"policy": "arc"},
            "calibration": {"reported": {}},
        }
    return economy.model_dump(mode="json", include=set(HOUSEHOLDS), exclude_none=True) | {
        "plan": given_figures(economy),
        "funding": {"policy": economy.funding.policy} | economy.typed_figures["funding"],
        "calibration": {"reported": dict((economy.calibration or Provenance()).reported)},
    }


def corrected(economy: Economy | None, corrections: Corrections) -> Economy:
    """The plan with her corrections, each on record as hers."""
    if economy and economy.pool:
        return _corrected_pool(economy, corrections)
    before = figures(economy)
    try:
        table = _with(corrections, before, () if economy else Heading.model_fields)
        reported = table["calibration"]["reported"]
        liability = _checked(Reported, reported, *_REPORTED).liability
        if economy:
            whole = economy_table(economy)
            table["calibration"] = whole.get("calibration", {}) | {"reported": reported}
            table = whole | table
        else:
            _checked(Heading, table)
            table["calibration"] |= {"notes": [FROM_TOTALS], "limits_of_law": [FROM_TOTALS]}
        after = _built(table)
    except (LookupError, TypeError, AttributeError):
        raise InputError("The corrections in the address do not fit this plan.") from None
    if liability and liability != before["calibration"]["reported"].get("liability"):
        with within("", *_REPORTED, "liability"):
            fitted = plan_of(after).fitted.replaced(**scaled_to(after, liability))
        after = after.replaced(plan=after.plan.replaced(fitted=fitted))
    return _on_record(after, before, corrections) if economy else after


def _corrected_pool(pool: Economy, corrections: Corrections) -> Economy:
    """A path that starts with "pool" and a place is for that plan. Any other is for them all."""
    plans = []
    for place, plan in enumerate(pool.pool):
        own = [(path[2:], value) for path, value in corrections if path[:2] == ["pool", place]]
        own += [(path, value) for path, value in corrections if path[:1] != ["pool"]]
        with within("", "pool", place):
            plans.append(corrected(plan, own) if own else plan)
    return validate(Economy, {"name": pool.name, "pool": plans, "supplements": pool.supplements})


def _with(corrections: Corrections, tables: Table, new_keys: Any) -> Table:
    tables = deepcopy(tables)
    for path, value in deepcopy(corrections):
        if path[0] not in (*tables, *new_keys):
            raise LookupError
        holder: Any = tables
        last: Any = path.pop()
        for step in path:
            holder = holder[step]
        if isinstance(holder, list):
            holder[last : last + 1] = [value]
        elif value is None:
            holder.pop(last, None)
        else:
            holder[last] = value
    refuse_python(tables)
    # What only another rule uses is out of sight in the form, and so is left out.
    used = Funding.model_construct(**tables["funding"]).settings_in_use()
    return tables | {"funding": {name: x for name, x in tables["funding"].items() if name in used}}


def _checked(model: type[Section], table: Table, *path: str) -> Any:
    return validate(model, {k: x for k, x in table.items() if k in model.model_fields}, "", *path)


def _built(table: Table) -> Economy:
    for section, name in (("markets", "inflation"), ("wages", "growth")):
        if not isinstance(table[section].get(name), int | float):
            raise InputError(f"Give {name}.", faults=[Fault("", (section, name), "missing")])
    groups = table["plan"]["groups"]
    unknown = [place for place, group in enumerate(groups) if "entrants" not in group]
    for place in unknown:
        groups[place]["entrants"] = ANY_HIRES

    def build() -> Economy:
        return validate(Economy, completed(deepcopy(table), Path("The plan"), no_file))

    economy = build()
    for place in unknown:
        groups[place]["entrants"] = likely_hires(economy, place)
    return load_economy(build() if unknown else economy)


def _differing(old: Any, new: Any, name: str) -> Iterator[tuple[str, Any, Any]]:
    """Keys as a plan's origins have them, each with its two values."""
    if re.fullmatch(r"plan\.(changes|groups(\..+\.tiers)?)", name):
        old, new = (
            {x.get("name", str(place)): x for place, x in enumerate(items or (), 1)}
            for items in (old, new)
        )
    if re.search(r"\.tiers\..+\.cola$", name):  # to have none is to have one with no keys
        old, new = old or {}, new or {}
    if isinstance(old, dict) and isinstance(new, dict):
        for inner in old | new:
            yield from _differing(old.get(inner), new.get(inner), f"{name}.{inner}".lstrip("."))
    elif old != new:
        yield name, old, new


def _on_record(economy: Economy, before: Table, corrections: Corrections) -> Economy:
    record = economy.calibration or Provenance()
    typed = tuple(".".join(map(str, path[:2])) for path, _ in corrections)
    moves = {
        name: tuple(
            f"{word} {figure_in_words(name.rpartition('.')[2], value)}"
            for word, value in (("from", old), ("to", new))
            if isinstance(value, float | int | str)
        )
        for name, old, new in _differing(before, figures(economy), "")
        if name.startswith(typed)  # or it only followed from one that is
    }
    sources = record.sources | dict.fromkeys(moves, CORRECTED)
    record = record.replaced(sources=sources, adjustments=record.adjustments | moves)
    return economy.replaced(calibration=record)
