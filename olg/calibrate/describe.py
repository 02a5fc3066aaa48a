"""Tables that say what an economy holds, where it came from and how well it fits."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from olg.law.economy import Economy, Provenance
from olg.law.origins import value_at
from olg.law.pool_summary import group_names
from olg.law.tiered.plan import TieredPlan
from olg.readers.loading import EconomyLike, economy_table, load_economy, shipped_states
from olg.valuation import project

_TARGETS = {"fiscal": {"liability", "wages"}, "paper": {"liability"}}
_LEFT_TO_THE_FILE = ("plan.groups", "plan.fitted", "reported.")
_MAIN_TERMS = (
    *("hired_from", "multiplier", "final_average_years", "vesting_years", "member_rate"),
    *("normal", "cola"),
)
LOOK_AHEAD = 100  # years; some funding rules set today's payment from the plan's future


def _provenance(economy: Economy) -> Provenance:
    return economy.calibration or Provenance()


def _year_zero(economy: Economy) -> dict[str, float]:
    model = project(economy, 0)[0]
    names = "liability", "wages", "benefits", "normal_cost", "payroll"
    return {name: getattr(model, name).flat[0] for name in names}


def _contribution(economy: Economy) -> float:
    if economy.funding.policy == "custom":
        return math.nan  # looking at an economy must not run its code
    from olg.fund.build import finance  # late, as it loads the compiler

    fund = finance(economy, LOOK_AHEAD).fund
    return float(fund.decide(fund.start(1)).paid[0])


def fit_table(economy: EconomyLike) -> pd.DataFrame:
    """Year 0 in dollars. Columns: `figure`, `model`, `reported`, `ratio` and `targeted`."""
    economy = load_economy(economy)
    provenance = _provenance(economy)
    if isinstance(economy.plan, TieredPlan):
        from olg.calibrate.valuation_fit import FITTED_TO, valuation_figures  # loads the compiler

        model = valuation_figures(economy)
        fitted = {FITTED_TO[name] for name, factor in economy.plan.factors if factor != 1}
        targets = fitted & provenance.reported.keys()
    else:
        model = _year_zero(economy) | {"contributions": _contribution(economy)}
        model["payroll"] = model.pop("payroll")
        targets = _TARGETS.get(provenance.method or "", set())
    table = pd.DataFrame(model.items(), columns=["figure", "model"])
    table["reported"] = table["figure"].map(provenance.reported).astype(float)
    table["ratio"] = table["model"] / table["reported"].where(table["reported"] != 0)
    table["targeted"] = table["figure"].isin(targets)
    return table


def parameter_table(economy: EconomyLike) -> pd.DataFrame:
    """Each parameter, then each reported figure: `key`, `value`, `source` and `adjustments`."""
    economy = load_economy(economy)
    if economy.pool:
        return _pool_parameters(economy)
    provenance = _provenance(economy)
    table = economy_table(economy)
    sections = table | {"calibration": None, "reported": provenance.reported}
    values: dict[str, Any] = {
        f"{section}.{name}": value
        for section, settings in sections.items()
        if isinstance(settings, dict)
        for name, value in settings.items()
    }
    if isinstance(economy.plan, TieredPlan):
        values = {key: x for key, x in values.items() if not key.startswith(_LEFT_TO_THE_FILE)}
        values |= {f"plan.fitted.{name}": factor for name, factor in economy.plan.fitted}
        for group in economy.plan.model_dump(mode="json", exclude_defaults=True)["groups"]:
            for tier in group["tiers"]:
                terms = {key: tier[key] for key in _MAIN_TERMS if key in tier}
                terms.setdefault("cola", {})
                values[f"plan.groups.{group['name']}.tiers.{tier['name']}"] = terms
    origins = economy.origins
    rows = []
    typed = economy.typed_figures if origins else {}
    for key in origins:
        if not key.startswith("plan.fitted") and key not in ("funding", *values):
            values.pop(key.rpartition(".")[0], None)  # a tier's keys take the place of its summary
            values[key] = value_at(typed, key) or value_at(table, key)
    for key in {**values, **provenance.adjustments}:  # a figure may have a note but no value
        section, _, name = key.partition(".")
        part = getattr(economy, section, None)
        field = getattr(type(part), "model_fields", {}).get(name)
        is_default = bool(field and getattr(part, name) == field.default)
        source = _recorded(provenance.sources, key, is_default)
        if key.startswith("plan.fitted.") and values[key] == 1:
            source = source or "Not fitted"
        elif origin := _recorded(origins, key, is_default):
            source = f"{origin.kind}{', read' * (origin.standing == 'read')}: {origin.citation}"
        unsourced = "Default" if is_default else "Not recorded" if key in values else ""
        notes = list(provenance.adjustments.get(key, ()))
        rows.append((key, values.get(key), source or unsourced, notes))
    return pd.DataFrame(rows, columns=["key", "value", "source", "adjustments"], dtype=object)


def _pool_parameters(pool: Economy) -> pd.DataFrame:
    """The `plan` of each row leads it. What all the plans share is given once, with none."""
    plans = {group_names(plan)[0]: plan for plan in pool.pool}
    rows = stacked(parameter_table, plans, "plan")
    as_text = rows[["key", "value", "source"]].astype(str)
    shared = as_text.groupby(list(as_text.columns)).transform("size") == len(plans)
    common = rows[shared].drop_duplicates("key").assign(plan="")
    return pd.concat([common, rows[~shared]], ignore_index=True)


def stacked(
    table: Callable[[Economy], pd.DataFrame], economies: Mapping[str, Economy], column: str
) -> pd.DataFrame:
    """Each economy's table in turn, with its name in a first column."""
    tables = {name: table(economy) for name, economy in economies.items()}
    return pd.concat(tables, names=[column]).reset_index(column).reset_index(drop=True)


def _recorded(records: Mapping[str, Any], key: str, is_default: bool) -> Any:
    """What is recorded for the key or, unless it has its default, for a table that holds it."""
    while key and key not in records and not is_default:
        key = key.rpartition(".")[0]
    return records.get(key)


def summary_table(economies: Mapping[str, Economy]) -> pd.DataFrame:
    """One row of headline figures for each economy. Ratios are model over reported."""
    rows = []
    for state, economy in economies.items():
        provenance = _provenance(economy)
        model = _year_zero(economy)
        fit = {name: x / (provenance.reported.get(name) or math.nan) for name, x in model.items()}
        workers = sum(economy.demography.population[: economy.working_years])
        rows.append(
            {
                "state": state,
                "name": economy.name.removesuffix(f", fiscal {provenance.year}"),
                "year": provenance.year,
                "liability": model["liability"],
                "funded_ratio": economy.paper_plan.funded_ratio,
                "discount_rate": economy.plan.discount_rate,
                "commitment": economy.funding.commitment,
                "public_share": economy.demography.public_share,
                "benefit_over_wage": economy.paper_plan.benefit * workers / model["wages"],
                "benefits_ratio": fit["benefits"],
                "normal_cost_ratio": fit["normal_cost"],
                "notes": list(provenance.notes),
            }
        )
    return pd.DataFrame(rows)


def states_table() -> pd.DataFrame:
    """The headline figures of every shipped economy."""
    return summary_table({state: load_economy(state) for state in shipped_states()})
