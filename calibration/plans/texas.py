"""The Teacher Retirement System of Texas, on August 31, 2024."""

import pandas as pd
import report_tables as tables

WAGE_GROWTH, INFLATION = 0.0295, 0.023
ASSUMED = ("female_share", "retired_at")
EARLY_FACTORS = [0.43, 0.46, 0.50, 0.55, 0.59, 0.64, 0.70, 0.76, 0.84, 0.91, 1.0]


def tier(name: str, hired_from: int | None, full_at: int | None) -> dict:
    """`full_at` is the age that the rule of 80 also asks for, if it asks for one."""
    rule_of_80 = {"points": 80, "service": 5}
    early = [{"age": 55, "service": 5, "factors": EARLY_FACTORS}]
    if full_at:
        long_service = {"reduction": 0.05, "before_age": full_at}
        early += [{"service": 30} | long_service, rule_of_80 | long_service]
    else:
        early += [{"service": 30, "reduction": 0.02, "before_age": 50}]
    return (
        {"name": name}
        | ({"hired_from": hired_from} if hired_from else {})
        | {
            "multiplier": 0.023,
            "final_average_years": 5,
            "vesting_years": 5,
            "normal": [
                {"age": 65, "service": 5},
                ({"age": full_at} if full_at else {}) | rule_of_80,
            ],
            "early": early,
            "member_rate": 0.0825,
            "refund_interest": 0.02,
            "disability_service": 10,
            "death_refund_multiple": 2,
            "death_payment": 12000,
        }
    )


def mortality(report: tables.Report) -> list[dict]:
    scale = {"scale": "MP-2021 ultimate"}
    entries = []
    for sex, older, floor in (("female", 0, 0.02), ("male", 2, 0.04)):
        own = {
            "rates": tables.life_table(report.rates_of("death_retired_2023", sex=sex)),
            "base_year": 2023,
        }
        entries += [
            {"status": "employee", "sex": sex, "table": "PubT-2010(B)", "set_forward": older}
            | scale,
            {"status": "retiree", "sex": sex} | own | scale,
            {"status": "disabled", "sex": sex, "set_forward": 3, "floor": floor} | own | scale,
        ]
    return entries


def build(report: tables.Report) -> dict:
    hires = pd.read_csv(report.folder / "entrants.csv")
    group = {
        "name": "members",
        "social_security": False,
        "female_share": 0.741,
        "merit": tables.merit(report.rates_of("salary_growth"), WAGE_GROWTH, first=1),
        "termination": tables.rate_rows(
            report.rates_of("termination").sort_values("years_to_normal")
        ),
        "retirement": tables.rate_rows(report.rates_of("retirement_normal")),
        "early_retirement": tables.rate_rows(report.rates_of("retirement_early")),
        "disability": tables.rate_rows(report.rates_of("disability")),
        "entrants": tables.entrants(hires.age_lo + 2, hires["count"], hires.avg_pay),
        "actives": tables.actives(report.actives),
        "retirees": tables.pensioners(report.annuitants),
        "inactive_balances": report.figure("member_balances_deferred")
        + report.figure("pvb_nonvested_refunds"),
        "mortality": mortality(report),
        "tiers": [
            tier("before 2007", None, None),
            tier("vested by 2014", 2008, 60),
            tier("current", 2010, 62),
        ],
    }
    reported = report.figures(
        liability="aal_total",
        liability_active="aal_active",
        liability_in_pay="pvb_in_pay",
        normal_cost_rate="normal_cost_rate",
        payroll="payroll_valuation",
        actuarial_assets="assets_actuarial",
        employer_rate="employer_rate",
        actives="actives",
        retirees="annuitants",
    )
    for name, item in (("less", "minus"), ("more", "plus")):
        change = report.figure(f"gasb_liability_{item}_1pt") / report.figure("gasb_liability") - 1
        reported[f"liability_change_one_point_{name}"] = round(change, 4)
    return {
        "name": "Teacher Retirement System of Texas",
        "year": 2024,
        "markets": {"inflation": INFLATION},
        "wages": {"growth": round((1 + WAGE_GROWTH) / (1 + INFLATION) - 1, 6)},
        "funding": {"policy": "fixed_rate", "rate": report.figure("employer_rate")},
        "plan": {
            "discount_rate": 0.07,
            "assets": report.figure("assets_market"),
            "groups": [group],
        },
        "calibration": {
            "state": "TX",
            "notes": [
                "Statute fixes the employer's rate. Most members are outside Social Security.",
                "Pensions in pay are single lives: the report gives no survivors' options.",
                "Former members without a pension in pay are valued at their balances.",
                "Women's share is that of recent hires. Hires enter in the middle of a band.",
                "The few members grandfathered in 2005 are in the tier 'before 2007'.",
                "The tier 'vested by 2014' ends with hires of fiscal 2009, five years before.",
                "Left out: extra retirements at the first unreduced age, and past member rates.",
                "The reported benefits and changes in liability rest on the census of 2023.",
            ],
            "reported": reported | report.benefits_by_year(),
            "sources": {
                "plan": "Actuarial valuation as of August 31, 2024",
                "reported": "That valuation, tables 1 and 2, and the GASB 67 report for 2024",
            },
        },
    }
