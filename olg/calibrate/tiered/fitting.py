"""Finishes a plan's file: values it as built, fits it to its liability, and records its origins."""

from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any, cast

from olg.calibrate.tiered.build import plan_table
from olg.calibrate.tiered.doubts import origins_of
from olg.calibrate.tiered.draft import GROUP, Draft, Source
from olg.calibrate.valuation_fit import valuation_figures
from olg.errors import InputError
from olg.inputs.economy import Economy
from olg.inputs.messages import validate
from olg.inputs.plan_files import completed
from olg.inputs.tiered.plan import Fitted, TieredPlan
from olg.pension.tiered.schedules import valuation

SCALED = ("future_pensions", "pensions_in_pay", "deferred")
_FACTOR_RANGE = (0.4, 2.5)
_MULTIPLIER_RANGE = (0.005, 0.04)


def economy_of(table: dict[str, Any]) -> Economy:
    """The economy that a plan's file of these tables would load as."""
    return validate(Economy, completed(deepcopy(table), Path(table["name"])), table["name"])


def built_plan(draft: Draft, also_reported: Mapping[str, float] | None = None) -> dict[str, Any]:
    """The tables of a plan's file. One factor scales all its benefits to the reported liability."""
    table = plan_table(draft)
    record = table["calibration"]
    record["reported"] |= also_reported or {}
    _fit_unknown_multiplier(draft, table)
    economy = economy_of(table)
    record["unfitted"] = unfitted_figures(economy)
    origins = origins_of(economy, draft.sources)
    factor = _common_factor(economy, record["reported"]["liability"], record["unfitted"])
    table["plan"]["fitted"] = dict.fromkeys(SCALED, factor)
    fitted = {"plan.fitted": Source("fitted", "to the reported liability")}
    origins |= origins_of(economy_of(table), fitted)
    record["origins"] = {key: origins[key].model_dump() for key in sorted(origins)}
    if adjustments := {key: texts for key, texts in draft.adjustments.items() if texts}:
        record["adjustments"] = adjustments
    return table


def unfitted_figures(economy: Economy) -> dict[str, float]:
    """Our valuation of a plan that has no fitted factors yet, rounded for its file."""
    figures = valuation_figures(economy)
    return {
        name: round(x, 4) if abs(x) < 2 else round(x)
        for name, x in figures.items()
        if name not in ("actives", "retirees")
    }


def _fit_unknown_multiplier(draft: Draft, table: dict[str, Any]) -> None:
    """Where no source gives the formula, the reported normal cost says more than a default."""
    tier, *later = table["plan"]["groups"][0]["tiers"]
    key = f"{GROUP}.tiers.{tier['name']}.multiplier"
    wanted = table["calibration"]["reported"].get("normal_cost_rate")
    if later or not wanted or draft.sources[key].kind != "default":
        return
    lowest, highest = _MULTIPLIER_RANGE
    for _ in range(4):  # refunds do not scale with it
        ours = float(valuation(economy_of(table), 0).normal_cost_rate[0])
        tier["multiplier"] = round(min(max(tier["multiplier"] * wanted / ours, lowest), highest), 4)
    draft.sources[key] = Source("fitted", "to the reported normal cost", 0.1)
    if tier["multiplier"] in _MULTIPLIER_RANGE:
        draft.teller(key)("Held to its range, so the normal cost is not matched.")


def _common_factor(economy: Economy, wanted: float, unfitted: Mapping[str, float]) -> float:
    plan, (lowest, highest) = cast(TieredPlan, economy.plan), _FACTOR_RANGE
    factor = wanted / unfitted["liability"]
    if not lowest <= factor <= highest:
        raise InputError(
            f"its members and pensions give a liability {1 / factor:.2f} times the reported one, "
            "too far to scale. Check its payroll, benefits and liability."
        )
    for _ in range(3):
        scaled = plan.model_copy(update={"fitted": Fitted(**dict.fromkeys(SCALED, factor))})
        ours = valuation(economy.model_copy(update={"plan": scaled}), 0).liability[0, 0]
        factor *= wanted / float(ours)
    return round(factor, 4)
