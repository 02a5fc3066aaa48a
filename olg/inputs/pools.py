"""Adds a state's plans into one, with a group for each and one fund."""

from collections.abc import Callable, Mapping
from typing import Any

from olg.inputs.origins import check_of
from olg.inputs.shipped_plans import COMMON_YEAR, POOL, reported_liability, state_plans

Table = dict[str, Any]
_ADDED = ("liability", "payroll", "actives", "retirees")
_GROUP = "plan.groups.members"


def pooled(state: str) -> Table:
    """The tables of a plan's file for all the state's plans."""
    plans = state_plans(state)
    if len(plans) == 1:
        return next(iter(plans.values()))
    total = sum(map(reported_liability, plans.values()))
    shares = {name: reported_liability(table) / total for name, table in plans.items()}

    def mean(section: str, key: str) -> float:
        return round(sum(shares[name] * plans[name][section][key] for name in plans), 5)

    assets = _sum(plans, lambda table: table["plan"]["assets"])
    risky = _sum(plans, lambda table: table["plan"]["assets"] * table["plan"]["equity_share"])
    unfitted = _sum(plans, lambda table: table["calibration"]["unfitted"]["liability"])
    fitted = {
        name: round(total / unfitted, 4) for name in next(iter(plans.values()))["plan"]["fitted"]
    }
    plan = {
        "discount_rate": mean("plan", "discount_rate"),
        "assets": assets,
        "equity_share": round(risky / assets, 3),
        "fitted": fitted,
        "groups": [table["plan"]["groups"][0] | {"name": name} for name, table in plans.items()],
        "changes": [
            change | {"groups": [name]}
            for name, table in plans.items()
            for change in table["plan"].get("changes", ())
        ],
    }
    return {
        "format_version": 2,
        "name": f"{state}-{POOL}",
        "state": state,
        "year": COMMON_YEAR,
        "markets": {"inflation": mean("markets", "inflation")},
        "wages": {"growth": mean("wages", "growth")},
        "funding": _funding(plans, shares),
        "plan": plan,
        "calibration": _record(plans, shares, plan) | {"unfitted": {"liability": unfitted}},
    }


def _sum(plans: Mapping[str, Table], figure: Callable[[Table], float]) -> float:
    return sum(map(figure, plans.values()))


def _funding(plans: Mapping[str, Table], shares: Mapping[str, float]) -> Table:
    """The kind of rule that covers most of the liability, at the plans' mean rate or period."""

    def payroll(table: Table) -> float:
        return float(table["calibration"]["unfitted"]["payroll"])

    def paid(table: Table) -> float:
        reported = table["calibration"]["reported"]
        rate = table["funding"].get("rate") or reported.get("required_rate")
        rate = rate or reported["employer_rate"]
        return rate * payroll(table)

    amortizing = {
        n: t["funding"] for n, t in plans.items() if t["funding"]["policy"] != "fixed_rate"
    }
    if (weight := sum(shares[name] for name in amortizing)) < 0.5:
        return {"policy": "fixed_rate", "rate": round(_sum(plans, paid) / _sum(plans, payroll), 4)}

    def mean(key: str) -> float:
        return sum(shares[name] * rule.get(key, 1.0) for name, rule in amortizing.items()) / weight

    periods = {key: round(mean(key)) for key in ("amortization_years", "smoothing_years")}
    return next(iter(amortizing.values())) | periods | {"commitment": round(mean("commitment"), 2)}


def _record(plans: Mapping[str, Table], shares: Mapping[str, float], plan: Table) -> Table:
    origins = {"plan.fitted": ["fitted", "to the reported liability", check_of(plan["fitted"])]}
    notes = [
        f"It pools {', '.join(plans)} in one fund, at their mean assumptions and under one funding "
        "rule. In law, one plan's assets cannot pay another's pensions."
    ]
    said: dict[str, list[str]] = {}
    for name, table in plans.items():
        for note in table["calibration"]["notes"]:
            said.setdefault(note, []).append(name)
        for key, (kind, source, check, *effect) in table["calibration"]["origins"].items():
            if key.startswith(_GROUP):
                row = [kind, source, check, *(round(shares[name] * x, 4) for x in effect)]
                origins[key.replace(_GROUP, f"plan.groups.{name}")] = row
    records = [table["calibration"]["reported"] for table in plans.values()]
    return {
        "year": COMMON_YEAR,
        "method": "pooled plans",
        "notes": notes + [f"{', '.join(names)}: {note}" for note, names in said.items()],
        "reported": {
            name: sum(record[name] for record in records)
            for name in _ADDED
            if all(name in record for record in records)
        },
        "sources": dict.fromkeys(("plan", "funding", "reported"), "The pooled plans' sum or mean"),
        "origins": origins,
    }
