"""Carries a plan to a later year, one year at a time, so that stopping on the way changes nothing.

Each year, that year's laws join the plan, the fund follows its rule and the members age. Then
whatever the plan reported for the year takes the place of the projection.
"""

import json
from collections.abc import Mapping
from copy import deepcopy

from olg.calibrate.tiered.draft import Table
from olg.calibrate.tiered.fitting import (
    ON_CONTRIBUTIONS,
    economy_of,
    scaled_to,
    unfitted_figures,
)
from olg.calibrate.tiered.law_later import enact_laws, end_freezes, pass_year
from olg.calibrate.tiered.members_later import Experience, age_members
from olg.calibrate.tiered.sharing import remember_return, set_shared_part, shared_amortization
from olg.errors import InputError
from olg.fund.rolling import roll_fund
from olg.law.base import Section
from olg.law.dates import Rolled
from olg.law.economy import Economy
from olg.law.origins import Kind, Origin, check_of, value_at
from olg.law.tiered.group import CENSUSES
from olg.readers.incomes import with_incomes_grown
from olg.readers.later_figures import Figure, Figures, later_figures
from olg.readers.loading import load_economy
from olg.valuation.tiered.schedules import valuation

LONGEST_ROLL = 30  # years
_OF_ANY_PLAN = ("return", "national_return", "preliminary_return", "inflation")
_SELF_MOVING = ("catch_up", "catch_up_after", "adjustment")
_STILL_TRUE = ("normal_cost_rate", "liability_change", "funded_ratio")
_PROJECTED = ("assets", "inactive_balances", *CENSUSES)
_INCOMES = (("wages", "profile"), ("social_security", "public"), ("social_security", "private"))


def rolled_forward(
    table: Table, year: int, returns: Mapping[int, float], figures: Figures | None = None
) -> Table:
    """The tables of a plan's file at the end of `year`.

    `returns` are the user's, and come before any in `figures`, which are by default olg's own.
    """
    table = deepcopy(table)
    first = economy_of(table)
    record = table.setdefault("calibration", {})
    origins = record.setdefault("origins", {})
    rolled = record.setdefault("rolled", {"valuation_year": table["year"], "returns": []})
    if not table["year"] < year <= rolled["valuation_year"] + LONGEST_ROLL:
        raise InputError(
            f"{first.name} stands at the end of fiscal {table['year']}. It rolls only forward, to "
            f"{rolled['valuation_year'] + LONGEST_ROLL} at most, and not to {year}."
        )
    figures = later_figures(record.get("ppd_id")) if figures is None else figures
    if not _is_as_built(first):  # the real plan's totals would undo the user's edits
        figures = {key: figure for key, figure in figures.items() if key[0] in _OF_ANY_PLAN}
    for key, origin in first.origins.items():
        if origin.kind == "yours":  # it stays so, once its check is renewed
            origins[key] = origin.model_dump()
    table.pop("before_bills", None)  # what a bill did is law by now
    for coming in range(table["year"] + 1, year + 1):
        this_year = {item: figure for (item, when), figure in figures.items() if when == coming}
        # What was paid in a past year is known, so the rules that we gave the plan stand still.
        ours = [key for key in origins if origins[key][0] != "yours" and "inflation" in this_year]
        moving = [key for key in _SELF_MOVING if key in table["funding"]]
        held = {key: table["funding"].pop(key) for key in moving if f"funding.{key}" in ours}
        _next_year(table, returns.get(coming), this_year)
        table["funding"] |= held if table["funding"]["policy"] == "fixed_rate" else {}
        _take_reports(table, this_year)
        if shares := [x for key, x in shared_amortization(table).items() if key in ours]:
            set_shared_part(shares, economy_of(table))
    _record(table, first)
    return table


def _has_own_return(rolled: Table) -> bool:
    """Later reports would undo a return of the user's own."""
    return any(earned["whose"] == "yours" for earned in rolled["returns"])


def _is_as_built(economy: Economy) -> bool:
    origins = economy.origins
    lists = {"plan.changes": getattr(economy.plan, "changes", ()), "later_laws": economy.later_laws}
    added = any(x and not {key, f"{key}.{len(x)}"} & set(origins) for key, x in lists.items())
    edited = any(origin.kind == "yours" for origin in origins.values())
    fitted = getattr(economy.plan, "use_fitted", False)
    return bool(origins) and fitted and not (added or edited or economy.before_bills)


def _next_year(table: Table, given_return: float | None, figures: Mapping[str, Figure]) -> None:
    year = table["year"] + 1
    rolled = table["calibration"]["rolled"]
    if laws := enact_laws(table, year):
        rolled["laws"] = list(dict.fromkeys([*rolled.get("laws", ()), *laws]))
    economy = economy_of(table)
    known = {item: figure.value for item, figure in figures.items()}
    choices = {
        "yours": given_return,
        "own": known.get("return"),
        "national": known.get("national_return"),
        "preliminary": known.get("preliminary_return"),
        "assumed": round(economy.assumed_return, 6),
    }
    whose, earned = next((whose, rate) for whose, rate in choices.items() if rate is not None)
    rolled["returns"].append({"year": year, "rate": earned, "whose": whose})
    if "inflation" in known:
        rolled["inflation_year"] = year

    fund = roll_fund(economy, [earned], [known.get("inflation", economy.markets.inflation)])
    unfunded = float(fund.financed.schedules.liability[0, 0]) - table["plan"]["assets"]
    if fund.cola_had_resumed:
        end_freezes(table, year)
        economy = economy_of(table)
    pass_year(table, year, unfunded)
    origins = table["calibration"]["origins"]
    stepped = fund.funding.rate_steps != economy.funding.rate_steps
    if stepped and "funding.rate_steps" in origins:
        origins["funding.rate"] = list(origins["funding.rate_steps"])
    table["funding"] = {"policy": fund.funding.policy} | _plain(fund.funding)
    if table["plan"].get("earlier_laws"):
        table["plan"]["earlier_laws"] = list(map(_plain, fund.earlier_laws))

    table["year"] = year
    _grow_incomes(table, (1 + economy.markets.inflation) * (1 + economy.wages.growth))
    remember_return(table, earned)
    level = fund.pension_level
    if "raise" in known and fund.shared_raise is not None and not _has_own_return(rolled):
        level *= (1 + known["raise"]) / (1 + fund.shared_raise)  # as announced
    experience = Experience(known.get("inflation"), known.get("payroll_growth"), level)
    age_members(table, economy, experience)
    table["plan"]["assets"] = round(max(fund.assets, 0.0))


def _plain(section: Section) -> Table:
    """Its keys as they would be typed, with no more digits than mean something."""
    text = section.model_dump_json(exclude_defaults=True)
    return dict(json.loads(text, parse_float=lambda digits: float(f"{float(digits):.8g}")))


def _grow_incomes(table: Table, growth: float) -> None:
    """Incomes that are borrowed from a state follow the year by themselves."""
    grown = with_incomes_grown(table)
    for section, key in _INCOMES:
        if (income := table.get(section, {}).get(key)) and income == grown[section][key]:
            is_list = isinstance(income, list | tuple)
            grown[section][key] = [growth * x for x in income] if is_list else growth * income
    table |= grown


def _take_reports(table: Table, figures: Mapping[str, Figure]) -> None:
    year = table["year"]
    plan = table["plan"]
    record = table["calibration"]
    rolled = record["rolled"]
    phased = any(ramp["of"] == "discount_rate" for ramp in plan.get("ramps", ()))
    if (rate := figures.get("discount_rate")) and not phased:
        plan["discount_rate"] = rate.value
        _set_origin(record, "plan.discount_rate", "reported", f"{rate.source}, fiscal {year}")
    if (assets := figures.get("market_assets")) and not _has_own_return(rolled):
        plan["assets"] = round(assets.value)
        rolled["assets_year"] = year
    if liability := figures.get("liability"):
        before = plan.get("fitted", {}).get("pensions_in_pay", 1.0)
        plan["fitted"] = plan.get("fitted", {}) | scaled_to(economy_of(table), liability.value)
        factor = rolled.get("liability_factor", 1.0) * plan["fitted"]["pensions_in_pay"] / before
        rolled |= {"liability_year": year, "liability_factor": round(factor, 4)}
        source = f"to the liability of {year}, from {liability.source}"
        _set_origin(record, "plan.fitted", "fitted", source)


def _set_origin(record: Table, key: str, kind: Kind, source: str) -> None:
    if before := record["origins"].get(key):
        effect = Origin.model_validate(before).effect
        record["origins"][key] = Origin(kind=kind, source=source, effect=effect).model_dump()


def _record(table: Table, first: Economy) -> None:
    record = table["calibration"]
    record["year"] = table["year"]
    economy = economy_of(table)
    if record.get("reported"):
        _project_reported(record, first, economy)
    if record.get("unfitted"):
        record["unfitted"] = unfitted_figures(load_economy(economy, unfitted=True))
    record["notes"] = [x for x in record.get("notes", ()) if not x.startswith(ON_CONTRIBUTIONS)]

    typed = economy.typed_figures
    record["rolled"] = rolled = _plain(Rolled(**record["rolled"]))
    origins = record["origins"]
    for key in [key for key in origins if key.rpartition(".")[0].endswith(".deferred")]:
        census = key.rpartition(".")[0]  # its totals have become rows
        origin = origins.pop(key)
        if census not in origins or origin[0] == "yours":
            origins[census] = origin
    for key, origin in origins.items():
        check = check_of(value_at(typed, key))
        if check != origin[2] and origin[0] != "yours" and set(key.split(".")) & set(_PROJECTED):
            origin[:2] = "default", f"rolled forward from {rolled['valuation_year']}"
        origin[2:3] = [check]


def _project_reported(record: Table, first: Economy, last: Economy) -> None:
    """The reported totals move with ours, so the plan keeps its gap to them, unless fitted anew."""
    reported = record["reported"]
    then, now = (valuation(each, 0, resumptions=()) for each in (first, last))
    record["reported"] = {key: x for key, x in reported.items() if key.startswith(_STILL_TRUE)}
    for name in ("liability", "payroll"):
        old, new = (getattr(each, name).flat[0] for each in (then, now))
        if name in reported and old:
            record["reported"][name] = round(new * reported[name] / old)
    rolled = record["rolled"]
    if rolled.get("liability_year", 0) >= first.first_fiscal_year:
        record["reported"]["liability"] = round(now.liability[0, 0])
    source = f"Not reported, but projected from the valuation of {rolled['valuation_year']}"
    record.setdefault("sources", {})["reported"] = source
