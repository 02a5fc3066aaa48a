"""The three plans that are built from their valuation reports, with the law enacted since."""

from pathlib import Path

import florida
import north_carolina
import state_plans
import texas
from report_tables import Report

from olg.calibrate.plans import PpdPlan
from olg.calibrate.tiered.doubts import origins_of
from olg.calibrate.tiered.draft import Draft, Source, Stated
from olg.calibrate.tiered.fitting import economy_of, record_origins, unfitted_figures
from olg.calibrate.tiered.funding_rule import add_law, practice
from olg.calibrate.tiered.law_files import ONE_GROUP, PlanLaw, shipped_law, stated
from olg.calibrate.tiered.members import PENSION_SPREAD
from olg.calibrate.tiered.terms import add_dated_terms
from olg.law.economy import Economy
from olg.law.origins import MAIN_TERMS
from olg.readers.loading import load_economy
from olg.valuation.tiered.schedules import valuation

# Each plan's module and folder, and its share in stocks, property and alternatives. That is from
# the Public Plans Database, with the fiscal year read.
PLANS = {
    "TX-TRS@2024": (texas, "tx_trs_2024", 0.86, 2022),
    "FL-FRS@2022": (florida, "fl_frs_2022", 0.81, 2022),
    "NC-TSERS@2016": (north_carolina, "nc_tsers_2016", 0.661, 2017),
}


def build(name: str, valuations: Path, current: Path, ppd: PpdPlan) -> dict:
    """A plan from its valuation report. Only the three factors in [plan.fitted] are fitted."""
    module, folder, equity_share, year = PLANS[name]
    built = module.build(Report(valuations / folder))
    table = {"format_version": 2, "state": built["calibration"]["state"]} | built
    record = table.pop("calibration")
    table["plan"]["equity_share"] = equity_share
    record["sources"]["plan.equity_share"] = (
        f"Public Plans Database, fiscal {year}: stocks, property and alternatives"
    )
    record |= {"year": table["year"], "method": "valuation report", "ppd_id": ppd.id}
    if table["year"] == state_plans.YEAR:
        record["reported"] |= state_plans.sensitivities(current)[ppd.id]
        record["sources"]["reported"] += "; the changes for one point are from Reason's workbooks"
    code = name.partition("@")[0]
    law = shipped_law(code)
    report = Source("reported", "valuation report", 0.0, record["sources"]["plan"], table["year"])
    sources = report_sources(table, module.ASSUMED, report)
    add_names(table, law, sources)
    add_funding(table, law, Draft(ppd, year), record["reported"]["actuarial_assets"], sources)
    # What took effect by the valuation is in the report already.
    later = [(kind, each) for kind, each in law.enactments() if each.terms["start"] > table["year"]]
    add_dated_terms(table, later, sources)
    table["calibration"] = record
    unfitted = economy_of(table)
    record["unfitted"] = unfitted_figures(unfitted)
    table["plan"]["fitted"] = fit_factors(unfitted, record["reported"])
    record["sources"] |= {
        "plan.fitted": "Fitted to the reported liability, by status",
        "plan.fitted.pay": "Not fitted",
    }
    record_origins(record, origins_of(economy_of(table), sources))
    return table


def report_sources(table: dict, assumed: tuple[str, ...], read: Source) -> dict[str, Source]:
    """All is from the report, but for each group's `assumed` keys."""
    report = Source("reported", "the valuation report")
    keys = ("plan.discount_rate", "plan.assets", "markets.inflation", "wages.growth")
    sources = dict.fromkeys(keys, report) | {"plan.equity_share": Source("reported", "PPD")}
    sources |= {f"funding.{key}": read for key in table["funding"]}
    for group in table["plan"]["groups"]:
        place = f"plan.groups.{group['name']}"
        sources |= {f"{place}.{key}": report for key in group if key not in ("name", "tiers")}
        for tier in group["tiers"]:
            sources[f"{place}.tiers.{tier['name']}"] = report
            terms = (key for key in MAIN_TERMS if key in tier or key == "cola")
            sources |= {f"{place}.tiers.{tier['name']}.{key}": read for key in terms}
        sources |= {f"{place}.{key}": Source("default", "assumed") for key in assumed}
        sources[f"{place}.retiree_survivor_share"] = Source("default", "single lives", 0.2)
        group["pension_spread"] = PENSION_SPREAD
    return sources | {"plan.fitted": Source("fitted", "to the reported liability, by status")}


def add_names(table: dict, law: PlanLaw, sources: dict[str, Source]) -> None:
    """The report's tiers keep their terms. The law adds names, early rules and its pages."""
    by_name = {(x.get("group", ONE_GROUP), x["name"]): x for x in map(stated, law.tiers)}
    for group in table["plan"]["groups"]:
        for tier in group["tiers"]:
            values = by_name[group["name"], tier["name"]]
            read = values.sources
            tier |= {
                k: values[k] for k in ("also_called", "early") if k in values and k not in tier
            }
            for key in MAIN_TERMS:
                if key in read and read[key].address and tier.get(key, {}) == values[key]:
                    sources[f"plan.groups.{group['name']}.tiers.{tier['name']}.{key}"] = read[key]


def add_funding(
    table: dict, law: PlanLaw, draft: Draft, smoothed: float, sources: dict[str, Source]
) -> None:
    rule = Stated(table["funding"], {key: sources[f"funding.{key}"] for key in table["funding"]})
    rule.put(draft.reported, **{key: x for key, x in practice(draft).items() if key not in rule})
    add_law(rule, stated(law.funding), table["year"])
    years = rule["smoothing_years"] - 1
    gains = [round((table["plan"]["assets"] - smoothed) / years)] * years
    rule.put(Source("reported", "the report's total, in equal parts"), deferred_gains=gains)
    table["funding"] = draft.record("funding", rule)
    sources |= draft.sources


def fit_factors(economy: Economy, reported: dict[str, float]) -> dict[str, float]:
    """The factors that give the reported liability of actives, of pensions in pay, and in all."""
    parts = {name: reported[f"liability_{name}"] for name in ("active", "in_pay")}
    parts["deferred"] = reported["liability"] - sum(parts.values())
    factors = dict.fromkeys(("future_pensions", "pensions_in_pay", "deferred"), 1.0)
    for _ in range(8):  # refunds do not scale with pensions, so one step is not enough
        scaled = load_economy(economy, {"plan.fitted": factors})
        ours = valuation(scaled, 1, resumptions=()).liability_by_status
        for name, (status, wanted) in zip(factors, parts.items(), strict=True):
            factors[name] = round(float(factors[name] * wanted / ours[status][0]), 4)
    return factors
