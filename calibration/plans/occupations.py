"""Default rates and census shapes by occupation, blended from valuation reports."""

from pathlib import Path

import florida
import numpy as np
import pandas as pd
from report_tables import Report

HEADER = """\
# Defaults by occupation. They are our own blends, not anyone's published tables.
# Leaving and retiring: means over the valuations of Texas, North Carolina, Florida, Arizona,
# Pennsylvania, Michigan and California. Merit: medians of the Equable Institute's pay scales.
# Disability: Florida's. Pay by service and retirees by age: Texas, North Carolina and Florida.
# Written by calibration/plans/rebuild.py. Saved plans name these rates, so they do not change.
"""
# Women's share, life table, ages at retirement, and the share of a pension that a spouse keeps.
# A quarter closes most of the gap that single lives leave in the three detailed plans.
PEOPLE = {
    "general": (0.6, "PubG-2010", [55, 65], 0.25),
    "teachers": (0.75, "PubT-2010", [55, 65], 0.25),
    "safety": (0.15, "PubS-2010", [48, 58], 0.5),
}
# Years of age over which hiring falls by a factor e; the usual age and service for a full pension.
CAREERS = {"general": (16, 62, 30), "teachers": (13, 62, 30), "safety": (6, 55, 25)}
SAFETY_RETIRES_SOONER = 5  # years


def pay_by_service(censuses: list[pd.DataFrame]) -> list[list]:
    """Pay over that of the first five years. It is steeper than merit, as the low paid leave."""
    profiles = []
    for rows in censuses:
        bands = rows.assign(pay=rows["count"] * rows.avg_pay).groupby(rows.service_lo // 5 * 5)
        pay = (bands.pay.sum() / bands["count"].sum()).loc[:25]
        profiles.append(pay.to_numpy() / pay.iloc[0])
    mean = np.mean(profiles, axis=0)
    first = [0, round(float(mean[0] - 0.4 * (mean[1] - mean[0])), 2)]
    return [first, *([2 + 5 * band, round(float(pay), 2)] for band, pay in enumerate(mean))]


def retirees_by_age(reports: list[Report], sooner: int) -> list[list]:
    """[first age of a five-year band, share]."""
    shares = []
    for report in reports:
        rows = report.annuitants[report.annuitants.status.isin(["retired", "disabled"])]
        heads = rows["count"].groupby(rows.age_lo.fillna(0).clip(45, 95) // 5 * 5).sum()
        shares.append(heads / heads.sum())
    mean = pd.concat(shares, axis=1).mean(axis=1)
    return [[int(age) - sooner, round(float(share), 4)] for age, share in mean.items()]


def build(data: Path) -> dict:
    texas, carolina, sunshine = (
        Report(data / name) for name in ("tx_trs_2024", "nc_tsers_2016", "fl_frs_2022")
    )
    rates = pd.read_csv(data / "defaults" / "decrements.csv").set_index(["occupation", "event"])
    merit = pd.read_csv(data / "defaults" / "salary_merit.csv").set_index("occupation")
    table = {}
    for job, (female, life, retired_at, survivor) in PEOPLE.items():
        safety = job == "safety"
        kind = "special_risk" if safety else "regular"
        censuses = [sunshine.actives[sunshine.actives.group == kind]]
        censuses += [] if safety else [texas.actives, carolina.actives]
        events = {
            "termination": "termination",
            "retirement": "retirement_unreduced",
            "early_retirement": "retirement_reduced",
        }
        listed = {name: rates.sort_index().loc[job, event] for name, event in events.items()}
        raises = merit.loc[job].sort_values("service")
        table[job] = {
            "rates": {
                "female_share": female,
                "merit": [0.0] * int(raises.service.min()) + raises.merit.round(4).tolist(),
                **{
                    name: rows.sort_values(["age", "service"]).rate.round(4).tolist()
                    for name, rows in listed.items()
                },
                "disability": florida.disability(sunshine, kind),
                "mortality": [{"table": life, "scale": "MP-2021"}],
                "retired_at": retired_at,
                "retiree_survivor_share": survivor,
            },
            "census": dict(
                zip(("hiring_falls_over", "full_age", "full_service"), CAREERS[job], strict=True)
            )
            | {
                "pay_by_service": pay_by_service(censuses),
                "retirees_by_age": retirees_by_age(
                    [texas, carolina], SAFETY_RETIRES_SOONER * safety
                ),
            },
        }
    return table
