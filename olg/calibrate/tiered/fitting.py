"""Finishes a plan's file: values it as built, fits it to its liability, and records its origins."""

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from pathlib import Path
from typing import cast

import numpy as np

from olg.calibrate.describe import LOOK_AHEAD
from olg.calibrate.tiered.build import plan_table
from olg.calibrate.tiered.doubts import origins_of
from olg.calibrate.tiered.draft import Draft, Source, Table
from olg.calibrate.tiered.funding_rule import AGGREGATE
from olg.calibrate.tiered.sharing import on_assumed_raise, set_shared_part, shared_amortization
from olg.calibrate.tiered.terms import earns_a_pension
from olg.calibrate.valuation_fit import valuation_figures
from olg.errors import InputError
from olg.fund.budget import Budget
from olg.fund.build import finance
from olg.fund.simulation import FundPaths, record_paths
from olg.law.economy import Economy
from olg.law.fields import LONGEST_SERVICE
from olg.law.messages import validate
from olg.law.origins import Origin
from olg.law.tiered.plan import TieredPlan
from olg.readers.plan_files import completed
from olg.valuation.tiered.basis import ValuationBasis
from olg.valuation.tiered.schedules import valuation

SCALED = ("future_pensions", "pensions_in_pay", "deferred")
ON_CONTRIBUTIONS = "Its funding rule"  # how those notes begin
_OVERFUNDED = 1.5
_FACTOR_RANGE = (0.4, 2.5)
_MULTIPLIER_RANGE = (0.005, 0.04)


def economy_of(table: Table) -> Economy:
    """The economy that a plan's file of these tables would load as."""
    return validate(Economy, completed(deepcopy(table), Path(table["name"])), table["name"])


def built_plan(draft: Draft, also_reported: Mapping[str, float] | None = None) -> Table:
    """The tables of a plan's file. One factor scales all its benefits to the reported liability."""
    table = plan_table(draft)
    record = table["calibration"]
    record["reported"] |= also_reported or {}
    _fit_unknown_multiplier(draft, table)
    if draft.sources.get("funding.amortization_years") == AGGREGATE:
        table["funding"]["amortization_years"] = aggregate_period(economy_of(table))
    economy = economy_of(table)
    record["unfitted"] = unfitted_figures(economy)
    origins = origins_of(economy, draft.sources)
    table["plan"]["fitted"] = scaled_to(economy, record["reported"]["liability"])
    fitted = {"plan.fitted": Source("fitted", "to the reported liability")}
    if shares := shared_amortization(table):
        set_shared_part(shares.values(), economy_of(table))
    economy = economy_of(table)
    origins |= origins_of(economy, fitted | {key: draft.sources[key] for key in shares})
    draft.notes += on_assumed_raise(economy)
    draft.notes += on_contributions(economy, record["reported"].get("employer_rate"))
    record_origins(record, origins)
    if draft.adjustments:
        record["adjustments"] = draft.adjustments
    return table


def aggregate_period(economy: Economy) -> int:
    """The years of level-percent payments that are worth as much as today's members' future pay."""
    basis = ValuationBasis.of(economy, LONGEST_SERVICE)
    pay = valuation(economy, LONGEST_SERVICE, hired_by=0, resumptions=()).payroll
    discount = (1 + economy.plan.discount_rate) ** -np.arange(len(pay))
    stated = economy.funding.payroll_growth
    growth = basis.pay_growth if stated is None else 1 + stated
    annuities = np.cumsum(discount * growth ** np.arange(len(pay)))
    return 1 + int(np.abs(annuities - pay @ discount / pay[0]).argmin())


def record_origins(record: Table, origins: Mapping[str, Origin]) -> None:
    """Many terms are read in one page, so each address is written once, among the sources."""
    pages: dict[str, str] = {}
    record["origins"] = {}
    for key, origin in sorted(origins.items()):
        page = origin.address and pages.setdefault(origin.address, f"page {len(pages) + 1}")
        record["origins"][key] = origin.model_copy(update={"address": page}).model_dump()
    record["sources"] |= {page: address for address, page in pages.items()}


def unfitted_figures(economy: Economy) -> dict[str, float]:
    """Our valuation of a plan without its fitted factors, rounded for its file."""
    figures = valuation_figures(economy)
    return {
        name: round(x, 4) if abs(x) < 2 else round(x)
        for name, x in figures.items()
        if name not in ("actives", "retirees")
    }


def fund_path(economy: Economy, returns: Sequence[float]) -> tuple[Budget, FundPaths]:
    """The fund, in real dollars, as it earns these nominal returns."""
    fund = finance(economy, LOOK_AHEAD, resumptions=()).fund
    real = (1 + np.array(returns)[:, None]) / (1 + economy.markets.inflation)
    return fund.budget, record_paths(fund, real)


def on_contributions(economy: Economy, paid: float | None) -> Iterator[str]:
    """Say where the funding rule is far from what was paid, or from what would last."""
    budget, path = fund_path(economy, [economy.plan.discount_rate] * 30)
    rate = (path.paid[0, 0] - budget.member_contributions[0]) / budget.payroll[0]
    if paid and abs(rate - paid) > max(0.25 * paid, 0.02):
        yield (
            f"{ON_CONTRIBUTIONS} asks for {rate:.0%} of pay. "
            f"Employers lately paid {paid:.0%}, with any extra deposits. Check [funding]."
        )
    if (funded := path.funded_ratio[-1, 0]) > _OVERFUNDED:
        yield (
            f"{ON_CONTRIBUTIONS} reaches {funded:.0%} funded in 30 years. A legislature would "
            "spend that surplus sooner, so read a bill's cost from the rate needed."
        )


def _fit_unknown_multiplier(draft: Draft, table: Table) -> None:
    """Where no source gives the formula, the reported normal cost says more than a default."""
    group = table["plan"]["groups"][0]
    tier, *later = group["tiers"]
    key = f"plan.groups.{group['name']}.tiers.{tier['name']}.multiplier"
    wanted = table["calibration"]["reported"].get("normal_cost_rate")
    if any(map(earns_a_pension, later)) or not wanted or draft.sources[key].kind != "default":
        return
    lowest, highest = _MULTIPLIER_RANGE
    for _ in range(4):  # refunds do not scale with it
        valued = float(valuation(economy_of(table), 0).normal_cost_rate[0])
        tier["multiplier"] = round(
            min(max(tier["multiplier"] * wanted / valued, lowest), highest), 4
        )
    draft.sources[key] = Source("fitted", "to the reported normal cost", 0.1)
    if tier["multiplier"] in _MULTIPLIER_RANGE:
        draft.adjust(key, "Held to its range, so the normal cost is not matched.")


def scaled_to(economy: Economy, liability: float) -> dict[str, float]:
    """The plan's factors on benefits, all multiplied by what gives this liability."""
    plan = cast(TieredPlan, economy.plan)
    lowest, highest = _FACTOR_RANGE
    scale = 1.0
    for _ in range(5):  # refunds do not scale with pensions, so one step is not enough
        factors = {name: round(scale * getattr(plan.fitted, name), 4) for name in SCALED}
        scaled = plan.model_copy(update={"fitted": plan.fitted.model_copy(update=factors)})
        valued = valuation(economy.model_copy(update={"plan": scaled}), 0).liability[0, 0]
        if not lowest <= (scale := scale * liability / float(valued)) <= highest:
            raise InputError(
                f"its members and pensions give a liability {1 / scale:.2f} times the reported "
                "one, too far to scale. Check its payroll, benefits and liability."
            )
        if abs(valued / liability - 1) < 1e-4:
            break
    return factors
