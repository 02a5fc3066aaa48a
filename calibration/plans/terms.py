"""Each state plan's terms in the compilers' tables: Equable's, Brookings' and the labelled COLAs.

They fill what calibration/law leaves out, and confirm what it infers.
"""

import re
from itertools import pairwise
from pathlib import Path

import pandas as pd

from olg.calibrate.tiered.terms import default_tier

HEADER = """\
# The compilers' terms of the state plans, by ppd_id; calibration/law outranks them. `sources` say
# where a tier's keys came from, in the words of plan_defaults.toml. Others are defaults.
# Credit: Equable Institute, Retirement Security Report (2021); Lenney and co-authors (Brookings);
# Reason Foundation. Written by calibration/plans/rebuild.py.
"""
JOBS = {1: "general", 2: "teachers", 3: "safety"}
CLASSES = {"general": "General", "teachers": "Teachers", "safety": "Public Safety"}
CAREER = 25  # years, at which a rate that applies to all service is read
LONG_AGO = 1996  # an earlier tier that closed before this has few members left at work
NAMES = """
1 AL-ERS 2 AL-TRS 3 AK-PERS 4 AK-TRS 5 AZ-PSPRS 6 AZ-SRS 127 AZ-CORP 7 AR-PERS 8 AR-TRS 233 AR-LOPFI
9 CA-PERS 10 CA-STRS 111 CA-UCRP 13 CO-LOCAL 14 CO-SCHOOL 15 CO-STATE 16 CT-SERS 17 CT-TRS
128 CT-MERS 21 DE-SEPP 195 DE-LOCAL 234 DE-POLICE 26 FL-FRS 27 GA-ERS 28 GA-TRS 29 HI-ERS 38 IA-PERS
129 IA-MFPRS 31 ID-PERS 32 IL-IMRF 33 IL-SERS 34 IL-TRS 35 IL-SURS 36 IN-PERF 37 IN-TRF 39 KS-PERS
40 KY-CERS 41 KY-ERS 42 KY-TRS 44 LA-SERS 45 LA-TRS 130 LA-POLICE 131 LA-SCHOOL 132 LA-PAROCHIAL
197 LA-MERS 50 MA-SERS 51 MA-TRS 48 MD-PERS 49 MD-TRS 46 ME-LOCAL 47 ME-PERS 52 MI-MERS 53 MI-PSERS
54 MI-SERS 56 MN-PERA 57 MN-SERS 58 MN-TRA 133 MN-POLICE 60 MO-MPERS 61 MO-LAGERS 62 MO-PEERS
63 MO-SERS 64 MO-PSRS 59 MS-PERS 65 MT-PERS 66 MT-TRS 79 NC-LGERS 80 NC-TSERS 81 ND-PERS 82 ND-TFFR
67 NE-SCHOOL 70 NH-RS 71 NJ-PERS 72 NJ-PFRS 73 NJ-TPAF 74 NM-PERA 75 NM-ERB 68 NV-POLICE 69 NV-PERS
78 NY-TRS 83 NY-ERS 84 NY-PFRS 85 OH-PERS 86 OH-POLICE 87 OH-SERS 88 OH-STRS 89 OK-PERS 90 OK-TRS
134 OK-POLICE 198 OK-MRF 210 OK-FIRE 91 OR-PERS 92 PA-PSERS 93 PA-SERS 136 PA-MRS 95 RI-ERS
96 RI-MERS 99 SC-PORS 100 SC-RS 101 SD-RS 109 TN-LOCAL 110 TN-CRS 104 TX-CDRS 105 TX-ERS
106 TX-LECOS 107 TX-MRS 108 TX-TRS 112 UT-PERS 135 UT-SAFETY 115 VA-RS 113 VT-SERS 114 VT-TRS
199 VT-MERS 117 WA-LEOFF 119 WA-PERS 120 WA-SERS 122 WA-TRS 125 WI-RS 123 WV-PERS 124 WV-TRS
126 WY-PERS
"""
# Words in the name of Equable's class that most members are in. None: no class fits most.
MAIN_CLASS = {
    "CT-MERS": "General (SSA",
    "FL-FRS": "Pension Regular Class Non",
    "MI-PSERS": "Pension Plus 2 Teachers",
    "MO-LAGERS": "General L12",
    "TX-CDRS": None,
    "TX-MRS": None,
    "VT-MERS": "Group B",
}


class Tier(dict):
    """A tier's keys, and the source of each."""

    def __init__(self) -> None:
        self.sources: dict[str, str] = {}

    def take(self, source: str, keys: dict) -> "Tier":
        for name, value in keys.items():
            if name == "multiplier":
                self.pop("multiplier_steps", None)
            self[name] = value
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
    # A rate's "last year" in the table is the first at the next rate.
    later = [[int(a[1]) - 1, b[0]] for a, b in pairwise(rates) if pd.notna(a[1])]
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
        # The age for a hire at 25 could come from any rule of service or points, so it is no rule.
        age = int(row.retirement_age_entry_40)
        keys["normal"] = [{"age": age, "service": min(keys.get("vesting_years", 5), age - 40)}]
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


def tiers(row, job: str, label, brookings) -> list[Tier]:
    current = Tier().take("default", default_tier(job))
    current.take("Equable", {} if row is None else equable(row))
    if current.get("hired_from", 0) >= LONG_AGO:
        found = [earlier_tier(current, job, brookings), current]
    else:
        current.pop("hired_from", None)
        found = [current]
    source = f"COLA {label.grade}" if pd.notna(label.rate) else "no COLA known"
    return [tier.take(source, {"cola": cola(label, tier is not found[0])}) for tier in found]


def listed(tier: Tier, opens_next: int | None) -> dict:
    keys = {key: x for key, x in tier.items() if x is not None and x != []}
    keys = {key: x for key, x in keys.items() if x or not key.startswith("dc_")}
    keys["cola"] = {key: x for key, x in keys["cola"].items() if x not in (None, 0) or x is False}
    if "hired_from" in keys:
        name = f"from-{keys['hired_from']}"
    else:
        name = f"before-{opens_next}" if opens_next else "all"
    sources = {key: x for key, x in tier.sources.items() if key in keys and x != "default"}
    return {"name": name} | keys | {"sources": sources}


def build(data: Path) -> dict:
    classes = pd.read_csv(data / "provisions_by_tier.csv")
    labels = {row.ppd_id: row for row in pd.read_csv(data / "cola_by_plan.csv").itertuples()}
    older = pd.read_csv(data / "provisions_brookings_2017.csv").itertuples()
    brookings = {row.ppd_id: row for row in older}
    kinds = pd.read_csv(data / "ppd_subset_2015_2024.csv").groupby("ppd_id").PlanType.last()
    words, plans = NAMES.split(), {}
    for number, name in zip(map(int, words[::2]), words[1::2], strict=True):
        label, job = labels[number], JOBS.get(kinds[number], "general")
        wanted = MAIN_CLASS.get(name, "")
        row = None if wanted is None else open_class(classes[classes.ppd_id == number], job, wanted)
        found = tiers(row, job, label, brookings.get(number))
        opens = [*(tier.get("hired_from") for tier in found), None][1:]
        plan = {"name": name, "occupation": job, "cola_kind": label.kind}
        if row is not None and row.social_security in ("yes", "no"):
            plan["social_security"] = row.social_security == "yes"
        if older_row := brookings.get(number):
            real = (1 + older_row.wage_inflation) / (1 + older_row.inflation) - 1
            plan |= {"wage_growth": round(real, 4)} if 0 < real < 0.015 else {}  # more has merit
        plans[str(number)] = plan | {"tiers": list(map(listed, found, opens))}
    return plans
