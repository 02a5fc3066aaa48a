"""Each plan's short name, and what its sources leave out or get wrong.

These readings are model-labelled: a language model recalled them, and nobody has checked them
against statutes. None was chosen to bring a total closer to a reported one.
"""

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


def rules(text: str) -> list[dict]:
    """ "60/10 /25 55+80" is age 60 with 10 years, 25 years, or age 55 with 80 points."""
    listed = []
    for rule in text.split():
        age, _, more = rule.replace("+", "/").partition("/")
        given = {"age": age, "points" if "+" in rule else "service": more}
        listed.append({name: int(x) for name, x in given.items() if x})
    return listed


def tier(multiplier: float | None = None, normal: str = "", **keys) -> dict:
    named = {"multiplier": multiplier, "normal": rules(normal)}
    return {name: x for name, x in named.items() if x is not None and x != []} | keys


def steps(*pairs) -> dict:
    return {"multiplier_steps": [list(pair) for pair in pairs]}


def dc(hired_from: int, member: float, employer: float) -> dict:
    rates = {"dc_member_rate": member, "dc_employer_rate": employer}
    return {"hired_from": hired_from, "multiplier": 0, "member_rate": 0} | rates


SIMPLE = {"compound": False}
FIVE = {"final_average_years": 5}
ONE_TIER = {"earlier": None}
ALABAMA = {"earlier": tier(0.020125, "60/10 /25", vesting_years=10, max_replacement=None)}
COLORADO = {"earlier": tier(None, "65/5 55+80 50/30")}
ILLINOIS_TIER_2 = {"cola": SIMPLE | {"from_age": 67}}
LOUISIANA = "60/10 55/25 /30"
MARYLAND = {"earlier": tier(0.018, "62/5 /30")}
MASSACHUSETTS = {"cola": {"rate": 0.03, "inflation_share": 0, "first_dollars": 13000}}
NEVADA = {
    "earlier": tier(0.026),
    "cola": {"after_years": 4},
    "one_member_rate": True,
    "note": "Most members pay their half through lower salaries, so it counts as the employer's.",
}
SUSPENDED = {
    "note": "COLAs have been suspended since 2011, so there is none to end. A board may restore "
    "them at 80% funded, which the actuary does not assume."
}
NEW_JERSEY = SUSPENDED | {"earlier": tier(None, "60 55/25")}
NEW_YORK = {
    "earlier": tier(None, "62/5 55/30", **steps((30, 0.015))),
    "current": tier(0.0175, **steps((20, 0.02))),
    "cola": {"from_age": 62, "after_years": 5},
}
RHODE_ISLAND = ONE_TIER | {
    "current": tier(0.02, "67/5 62/33"),
    "cola": {"first_dollars": 27000},
    "changes": [{"start": 2013, "multiplier": 0.01}],
}
ANNUITIZED = ONE_TIER | {
    "current": tier(None, "60/8 /20"),
    "fit_multiplier": True,
    "note": "Employers choose their own cash balance credits, which become pensions. One pension "
    "with the reported normal cost stands in for them.",
}
PLANS_2_AND_3 = "Plan 2 earns 2% a year and Plan 3 earns 1%. One tier has a mean of the two."

# Keys: `class` picks Equable's class. `earlier`, `middle`, `current` and `next` amend or add a
# tier, and `earlier = None` leaves one tier. `cola` amends every tier's COLA.
READINGS: dict[str, dict] = {
    "AL-ERS": ALABAMA,
    "AL-TRS": ALABAMA,
    "AK-PERS": {"earlier": tier(0.02, "60/5 /30", **steps((10, 0.0225), (20, 0.025)))},
    "AK-TRS": {"earlier": tier(0.02, "60/8 /20", **steps((20, 0.025)))},
    "AZ-PSPRS": {"earlier": tier(0.025, "62/15 /20")},
    "AZ-SRS": {"earlier": tier(None, "65 62/10 +80"), "current": {"hired_from": 2012}},
    "AZ-CORP": {"earlier": tier(None, "62/10 /20")},
    "AR-PERS": {"earlier": tier(0.0175, "65/5 /28"), "current": tier(0.02, "65/5 /28")},
    "AR-LOPFI": {"current": tier(0.0294, "60/5 55/20 /28"), "cola": {"rate": 0.03}},
    "CA-PERS": {
        "earlier": tier(0.025, "58/5", final_average_years=1),
        "current": tier(0.022, "62/5"),
        "note": "Hundreds of formulas, safety members' among them, are blended into two tiers.",
    },
    "CA-STRS": {
        "earlier": tier(0.02, "60/5", late_factors=[1.067, 1.133, 1.2]),
        "current": {"late_factors": [1.067, 1.133, 1.2]},
    },
    "CA-UCRP": {"current": {"hired_from": 2014}},
    "CO-LOCAL": COLORADO,
    "CO-SCHOOL": COLORADO,
    "CO-STATE": COLORADO,
    "CT-MERS": {"class": "General (SSA"},
    "CT-TRS": {"earlier": tier(None, "60/20 /35", vesting_years=10)},
    "DE-SEPP": {"earlier": tier(None, "62/5 60/15 /30")},
    "DE-LOCAL": {"current": tier(0.0167, "62/5 60/15 /30")},
    "DE-POLICE": {"current": tier(0.025, "62/5 /20")},
    "FL-FRS": {
        "earlier": tier(None, "62/6 /30", cola={"service_before": 2012}),
        "class": "Pension Regular Class Non",
    },
    "HI-ERS": {
        "earlier": tier(0.018, "62/5 55/30"),
        "current": {"member_rate": 0.08, "dc_member_rate": 0},
    },
    "IA-PERS": ONE_TIER | {"current": tier(None, "65 62/20 55+88")},
    "ID-PERS": ONE_TIER,
    "IL-IMRF": {"cola": SIMPLE, "current": ILLINOIS_TIER_2 | steps((15, 0.02))},
    "IL-SERS": {"earlier": tier(None, "60/8 +85"), "current": ILLINOIS_TIER_2},
    "IL-TRS": {
        "earlier": tier(None, "62/5 60/10 55/35", cola={"from_age": 61}),
        "current": ILLINOIS_TIER_2,
    },
    "IL-SURS": {"earlier": tier(None, "62/5 60/8 /30"), "current": ILLINOIS_TIER_2},
    "IN-TRF": ONE_TIER,
    "KS-PERS": {
        "earlier": tier(0.018, "65 62/10 +85"),
        "current": {"cash_balance_credit": 0.04},
    },
    "KY-CERS": {"earlier": tier(0.021, "65/4 /27", **FIVE)},
    "KY-ERS": {"earlier": tier(0.0197, "65/4 /27", **FIVE)},
    "KY-TRS": {"earlier": tier(0.025, "60/5 /27")},
    "LA-SERS": {"earlier": tier(None, LOUISIANA), "current": {"hired_from": 2007}},
    "LA-TRS": {"earlier": tier(None, LOUISIANA)},
    "LA-SCHOOL": {"earlier": tier(0.0333, LOUISIANA), "current": {"hired_from": 2011}},
    "LA-PAROCHIAL": {"earlier": tier(None, LOUISIANA)},
    "LA-MERS": {"current": tier(0.027, "60/10 /27")},
    "MA-SERS": MASSACHUSETTS,
    "MA-TRS": MASSACHUSETTS,
    "MD-PERS": MARYLAND,
    "MD-TRS": MARYLAND,
    "MI-PSERS": {
        "class": "Pension Plus 2 Teachers",
        "earlier": tier(0.015, "60/10 46/30", cola=SIMPLE),
        "current": {"hired_from": 2011},
    },
    "MI-SERS": {"earlier": tier(0.015, "60/10 55/30", vesting_years=10)},
    "MN-PERA": ONE_TIER,
    "MN-SERS": ONE_TIER,
    "MN-POLICE": ONE_TIER | {"social_security": False},
    "MO-MPERS": {"occupation": "general", "earlier": tier(None, "62/5 48+80")},
    "MO-LAGERS": ONE_TIER | {"class": "General L12"},
    "MO-PEERS": ONE_TIER | {"current": tier(None, "60/5 /30 +80")},
    "MO-SERS": {"earlier": tier(None, "62/5 48+80"), "current": tier(0.017)},
    "MO-PSRS": ONE_TIER | {"current": tier(None, "60/5 /30 +80")},
    "MS-PERS": {
        "earlier": tier(None, "60/4 /25"),
        "cola": {"rate": 0.03},
        "next": tier(0.01, "62/30 65/8 /35", hired_from=2026, member_rate=0.04, cola={"rate": 0})
        | {"dc_member_rate": 0.05, "final_average_years": 8},
    },
    "MT-PERS": {
        "earlier": tier(0.0179, "60/5 /30", cola={"rate": 0.03, "inflation_share": 0, "cap": None})
    },
    "MT-TRS": {"earlier": tier(0.0167, "60/5 /25"), "cola": {"rate": 0.015, "after_years": 3}},
    "NC-LGERS": ONE_TIER | {"current": tier(None, "65/5 60/25 /30")},
    "NC-TSERS": ONE_TIER | {"current": tier(None, "65/5 60/25 /30", vesting_years=5)},
    "ND-PERS": {
        "earlier": tier(0.02, "65 +85"),
        "next": dc(2025, 0.04, 0.0526),
        "note": "A law of 2023 closes it to hires from 2025, and has employers pay the actuary's "
        "rate. Its deposit of $200 million, and the lower assumed return, are left out.",
    },
    "ND-TFFR": {"earlier": tier(None, "65/3 +85")},
    "NE-SCHOOL": {"earlier": tier(None, "65 55+85"), "current": {"hired_from": 2014}},
    "NJ-PERS": NEW_JERSEY,
    "NJ-TPAF": NEW_JERSEY,
    "NJ-PFRS": SUSPENDED
    | {
        "earlier": tier(
            0.026, "55 /25", final_average_years=1, max_replacement=0.7, **steps((25, 0.01))
        ),
        "current": tier(
            0.024, "55 /25", final_average_years=3, max_replacement=0.65, **steps((25, 0.01))
        ),
    },
    "NM-PERA": {"earlier": tier(None, "65/5 /25")},
    "NM-ERB": {"earlier": tier(None, "65/5 60+75 /25", **FIVE), "cola": {"from_age": 65}},
    "NV-PERS": NEVADA,
    "NV-POLICE": NEVADA,
    "NY-ERS": NEW_YORK,
    "NY-TRS": NEW_YORK,
    "NY-PFRS": {
        "earlier": tier(None, "62 /20"),
        "current": tier(0.025, "63 /20", max_replacement=0.7, **steps((20, 0.0166))),
        "cola": {"from_age": 62, "after_years": 5},
    },
    "OH-PERS": {"earlier": tier(None, "65/5 /30"), "cola": SIMPLE},
    "OH-POLICE": {"earlier": tier(None, "62/15 48/25"), "cola": SIMPLE | {"from_age": 55}},
    "OH-SERS": {"current": tier(0.022, **steps((30, 0.025))), "cola": SIMPLE},
    "OH-STRS": ONE_TIER | {"current": tier(None, "65/5 /35")},
    "OK-PERS": {
        "earlier": tier(0.02, "62/6 +90", vesting_years=8),
        "current": tier(
            0.02, "65/6 60+90", hired_from=2012, vesting_years=8, member_rate=None, **FIVE
        )
        | {"dc_member_rate": 0, "dc_employer_rate": 0},
        "outside": dc(2016, 0.045, 0.06) | {"share_of_hires": 0.6},
        "note": "State employees hired since November 2015 have a DC account alone. Those already "
        "hired are left out, and they are taken as 60% of later hires.",
    },
    "OK-TRS": {"earlier": tier(None, "62/5 +90", **FIVE)},
    "OK-POLICE": ONE_TIER | {"current": tier(None, "/20", max_replacement=0.75)},
    "OK-FIRE": {"current": tier(0.025, "/20", max_replacement=0.75, vesting_years=10)},
    "OR-PERS": {"earlier": tier(None, "60 /30", dc_member_rate=0.0525), "one_member_rate": True},
    "PA-PSERS": {
        "earlier": tier(None, "62 60/30 /35"),
        "middle": tier(0.02, "65/3 /35", hired_from=2012, vesting_years=10),
    },
    "PA-SERS": {
        "earlier": tier(0.025, "60/3 /35"),
        "middle": tier(0.02, "65/3 /35", hired_from=2011, vesting_years=10),
    },
    "RI-ERS": RHODE_ISLAND
    | {
        "changes": [
            *RHODE_ISLAND["changes"],
            {"start": 2013, "applies_to": "everyone", "freeze": {"through": 2030}},
        ],
        "note": "COLAs are suspended until the plan is 80% funded, which is taken to be in 2031. "
        "The interim raises, and the changes of 2024, are left out.",
    },
    "RI-MERS": RHODE_ISLAND,
    "SC-RS": {"earlier": tier(None, "65/5 /28")},
    "SC-PORS": {"earlier": tier(None, "55/5 /25")},
    "SD-RS": {"earlier": tier(0.016, "65/3 55+85"), "current": tier(0.018, "67/3", **FIVE)},
    "TN-LOCAL": {"current": tier(0.01575, "60/5 /30")},
    "TN-CRS": {"earlier": tier(0.01575, "60/5 /30", **FIVE)},
    "TX-CDRS": ANNUITIZED,
    "TX-MRS": ANNUITIZED,
    "TX-ERS": {
        "earlier": tier(None, "60/5 +80"),
        "current": {"hired_from": 2010},
        "next": tier(0, hired_from=2023, member_rate=0.06, vesting_years=5)
        | {"cash_balance_credit": 0.09, "cash_balance_interest": 0.055},
    },
    "TX-LECOS": {
        "earlier": tier(None, "50/20"),
        "current": tier(0.005, "57/20", vesting_years=20, member_rate=None, **steps()),
        "note": "It supplements TX-ERS, whose members these also are.",
    },
    "TX-TRS": {"earlier": tier(None, "65/5 +80", **FIVE), "current": tier(None, "65/5 62+80")},
    "UT-PERS": {"earlier": tier(0.02, "65/4 /30"), "current": dc(2012, 0, 0.1)},
    "UT-SAFETY": {
        "earlier": tier(0.025, "65/4 60/10 /20", **steps((20, 0.02))),
        "current": dc(2012, 0, 0.12),
    },
    "VA-RS": {"earlier": tier(0.017, "65/5 50/30")},
    "VT-MERS": ONE_TIER | {"class": "Group B"},
    "WA-PERS": {"current": tier(0.018), "one_member_rate": True, "note": PLANS_2_AND_3},
    "WA-SERS": ONE_TIER | {"current": tier(0.015), "note": PLANS_2_AND_3},
    "WA-TRS": {"current": tier(0.013), "one_member_rate": True, "note": PLANS_2_AND_3},
    "WI-RS": ONE_TIER
    | {
        "cola": {"rate": 0.017},
        "note": "Pensions rise and fall with returns above 5%, and may follow a money purchase "
        "formula. A fixed raise stands in, so the state's risk is overstated.",
    },
    "WV-PERS": {"earlier": tier(None, "60/5 55+80")},
    "WV-TRS": {"earlier": tier(None, "60/5 55/30 /35", **FIVE)},
    "WY-PERS": {"earlier": tier(0.02125, "60/4 +85", **steps((15, 0.0225)))},
}

# The data list a statutory rate for many plans whose statute only follows the actuary, and none
# for some whose rate is set. These were read after the first contribution rates had been seen.
_FOLLOW_THE_ACTUARY = """
IA-PERS IN-PERF LA-PAROCHIAL LA-TRS MO-MPERS NV-PERS NV-POLICE OR-PERS TX-CDRS VA-RS WI-RS
"""
_SET_RATE = "HI-ERS MO-PEERS MO-PSRS OK-FIRE OK-POLICE SC-RS"
_PAID_IN_FULL = {"policy": "smoothing", "amortization_period": "layered", "commitment": 1}
_NINETY_BY_2045 = _PAID_IN_FULL | {"amortization_years": 25}  # which passes 90% at about that date
FUNDING = (
    {name: {"policy": "smoothing"} for name in _FOLLOW_THE_ACTUARY.split()}
    | {name: {"policy": "fixed_rate"} for name in _SET_RATE.split()}
    | dict.fromkeys(("IL-SERS", "IL-SURS", "IL-TRS"), _NINETY_BY_2045)
    | {
        "ND-PERS": _PAID_IN_FULL | {"amortization_years": 30},
        "TX-ERS": _PAID_IN_FULL | {"amortization_years": 32},
    }
)
