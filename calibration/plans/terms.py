"""Each state plan's tiers, from the Equable Institute, Brookings and the labelled COLAs."""

import re
from itertools import pairwise
from pathlib import Path

import pandas as pd
from readings import FUNDING, NAMES, READINGS

from olg.calibrate.tiered.terms import default_tier

HEADER = """\
# The terms of the state plans in 2021 to 2023, by ppd_id. Each tier's `sources` say where its keys
# came from, and `olg/calibrate/tiered/terms.py` explains the words. Other keys are defaults.
# Credit: Equable Institute, Retirement Security Report (2021); Lenney and co-authors (Brookings);
# Reason Foundation. Written by calibration/plans/rebuild.py.
"""
JOBS = {1: "general", 2: "teachers", 3: "safety"}
CLASSES = {"general": "General", "teachers": "Teachers", "safety": "Public Safety"}
CAREER = 25  # years, at which a rate that applies to all service is read
LONG_AGO = 1996  # an earlier tier that closed before this has few members left at work
TIERS = ("earlier", "middle", "current", "next")


class Tier(dict):
    """A tier's keys, and the source of each."""

    def __init__(self) -> None:
        self.sources: dict[str, str] = {}

    def take(self, source: str, keys: dict) -> "Tier":
        for name, value in keys.items():
            if name == "multiplier":
                self.pop("multiplier_steps", None)
            self[name] = self.get(name, {}) | value if name == "cola" else value
            self.sources[name] = source
        return self


def given(**keys) -> dict:
    return {name: x for name, x in keys.items() if isinstance(x, list) or pd.notna(x)}


def open_class(rows: pd.DataFrame, job: str, wanted: str):
    """The class that most new hires of the plan's occupation join."""
    rows = rows[(rows.open_2021 == 1) & rows.class_name.str.contains(wanted, regex=False)]
    for keep in (rows.plan_type != "dc", rows.enrolment != "optional"):
        rows = rows[keep[rows.index]] if keep[rows.index].any() else rows
    own = rows[rows.occupation == CLASSES[job]]
    return next((own if len(own) else rows).itertuples(), None)


def multiplier(row) -> dict:
    rates = [
        (getattr(row, f"multiplier_{n}"), getattr(row, f"multiplier_{n}_to_year"))
        for n in range(1, 6)
        if pd.notna(getattr(row, f"multiplier_{n}"))
    ]
    if not row.multipliers_additive:
        return {"multiplier": next(rate for rate, last in rates if not last < CAREER)}
    later = [[int(a[1]), b[0]] for a, b in pairwise(rates) if pd.notna(a[1])]
    return {"multiplier": rates[0][0], "multiplier_steps": later}


def equable(row) -> dict:
    keys = {"multiplier": 0.0, "member_rate": 0.0}
    if row.plan_type == "cash_balance":
        keys |= given(
            member_rate=row.account_member_rate,
            cash_balance_credit=row.account_employer_rate,
            cash_balance_interest=row.cash_balance_interest,
        )
    else:
        keys |= given(
            dc_member_rate=row.account_member_rate, dc_employer_rate=row.account_employer_rate
        )
    if pd.notna(row.multiplier_1):
        keys |= multiplier(row) | given(
            member_rate=row.member_rate,
            max_replacement=row.replacement_cap,
            vesting_years=round(row.vesting_years),
            final_average_years=int(row.final_average_years + 0.5),
            refund_interest=row.refund_interest,
        )
    if pd.notna(row.retirement_age_entry_40):
        young, old = int(row.retirement_age_entry_25), int(row.retirement_age_entry_40)
        keys["normal"] = [{"age": old, "service": min(keys.get("vesting_years", 5), old - 40)}]
        keys["normal"] += [{"age": young, "service": young - 25}] * (young < old)
    if dated := re.match(r"(\d{4})(?:-(\d\d))?", str(row.hired_from)):
        keys["hired_from"] = int(dated[1]) + (int(dated[2] or 1) >= 5)
    return keys


def earlier_tier(current: Tier, job: str, brookings) -> Tier:
    """The open tier, less the cuts that were usual: by Brookings' plans, two years of age, and
    two of averaging. An account replaced a pension of the default size."""
    usual = default_tier(job)
    pension = current["multiplier"] and not current.get("dc_member_rate")
    kept = ("multiplier", "multiplier_steps", "max_replacement", "refund_interest")
    keys = {name: current[name] for name in kept if pension and name in current}
    tier = Tier().take("default", usual | keys)
    rules = current.get("normal", usual["normal"])
    tier["normal"] = [rule | {"age": rule["age"] - 2} if "age" in rule else rule for rule in rules]
    tier["final_average_years"] = min(current.get("final_average_years", 3), 3)
    tier["vesting_years"] = min(current.get("vesting_years", 5), 5)
    if brookings is not None:
        vesting = int(brookings.vesting_years)
        first = {"age": int(brookings.retirement_age), "service": vesting}
        keys = {"multiplier": round(brookings.multiplier, 5), "vesting_years": vesting}
        keys["final_average_years"] = int(brookings.final_average_years)
        tier.take("Brookings", keys | {"normal": [first, *tier["normal"][1:]]})
    return tier


def cola(label, newest: bool) -> dict:
    rate = label.rate_new_hires if newest and pd.notna(label.rate_new_hires) else label.rate
    if not rate > 0:
        return {}
    if label.kind == "cpi" and label.rate_is == "cap":
        keys = {"inflation_share": 1.0, "cap": rate}
    elif label.kind == "cpi" and rate < label.inflation and label.rate_is in ("stated", "derived"):
        keys = given(inflation_share=round(rate / label.inflation, 3), cap=label.cap)
    else:
        keys = {"rate": rate}
    if label.compounding == "simple":
        keys["compound"] = False
    if limit := re.fullmatch(r"first \$(\d+)", str(label.limit)):
        keys["first_dollars"] = int(limit[1])
    if limit := re.fullmatch(r"\$(\d+) a year", str(label.limit)):
        keys["first_dollars"] = round(int(limit[1]) / rate)
    return keys


def tiers(row, job: str, label, brookings, reading: dict) -> dict[str, Tier]:
    current = Tier().take("default", default_tier(job))
    if reading.get("fit_multiplier"):
        row = None
    current.take("Equable", {} if row is None else equable(row))
    current.take("recalled", reading.get("current", {}))
    found = {"current": current}
    if current.get("hired_from", 0) >= LONG_AGO and reading.get("earlier", {}) is not None:
        found["earlier"] = earlier_tier(current, job, brookings)
    elif reading.get("earlier"):
        raise ValueError(f"{label.plan} has no earlier tier to amend")
    else:
        current.pop("hired_from", None)
    for name, tier in found.items():
        tier.pop("cola", None)
        source = f"COLA {label.grade}" if pd.notna(label.rate) else "no COLA known"
        tier.take(source, {"cola": cola(label, name == "current" and len(found) > 1)})
        tier.take("recalled", {"cola": reading["cola"]} if "cola" in reading else {})
        tier.take("recalled", reading.get(name, {}))
    for name, like in (("middle", "earlier"), ("next", "current")):
        if name in reading:
            found[name] = Tier().take("default", found[like])
            found[name].sources |= found[like].sources
            found[name].take("recalled", reading[name])
    return {name: found[name] for name in TIERS if name in found}


def listed(name: str, tier: Tier, opens_next: int | None) -> dict:
    keys = {key: x for key, x in tier.items() if x is not None and x != []}
    keys = {key: x for key, x in keys.items() if x or not key.startswith("dc_")}
    keys["cola"] = {key: x for key, x in keys["cola"].items() if x not in (None, 0) or x is False}
    if "hired_from" in keys:
        name = f"from-{keys['hired_from']}"
    else:
        name = f"before-{opens_next}" if opens_next else "all"
    sources = {key: x for key, x in tier.sources.items() if key in keys and x != "default"}
    return {"name": name} | keys | {"sources": sources}


def build(data: Path, readings: dict[str, dict] = READINGS) -> dict:
    classes = pd.read_csv(data / "provisions_by_tier.csv")
    labels = {row.ppd_id: row for row in pd.read_csv(data / "cola_by_plan.csv").itertuples()}
    older = pd.read_csv(data / "provisions_brookings_2017.csv").itertuples()
    brookings = {row.ppd_id: row for row in older}
    kinds = pd.read_csv(data / "ppd_subset_2015_2024.csv").groupby("ppd_id").PlanType.last()
    words, plans = NAMES.split(), {}
    for number, name in zip(map(int, words[::2]), words[1::2], strict=True):
        reading, label = readings.get(name, {}), labels[number]
        job = reading.get("occupation", JOBS.get(kinds[number], "general"))
        row = open_class(classes[classes.ppd_id == number], job, reading.get("class", ""))
        found = tiers(row, job, label, brookings.get(number), reading)
        opens = [*(tier.get("hired_from") for tier in found.values()), None][1:]
        plan = {"name": name, "occupation": job, "cola_kind": label.kind}
        if "social_security" in reading:
            plan["social_security"] = [reading["social_security"], "recalled"]
        elif row is not None and row.social_security in ("yes", "no"):
            plan["social_security"] = [row.social_security == "yes", "Equable"]
        keys = ("one_member_rate", "note", "changes", "outside")
        plan |= {key: reading[key] for key in keys if key in reading}
        if readings and name in FUNDING:
            plan["funding"] = FUNDING[name]
        plan["tiers"] = [listed(*x, year) for x, year in zip(found.items(), opens, strict=True)]
        plans[str(number)] = plan
    return plans
