"""What an evaluation adds on a plan with tiers: ranges, the map, and leavers beside stayers."""

from collections.abc import Mapping
from typing import Any

from olg.report.document import Table
from olg.report.numbers import GAIN, NEGLIGIBLE
from olg.studies.evaluation.record import Record

TOO_CLOSE = "too close to call"
HEADLINES = {
    "public": "Members at work",
    "retirees": "Retirees",
    "deferred": "Deferred members",
    "new_hires": "New hires, next 45 years",
    "private": "Taxpayers at work",
    "statewide": "All at work",
}
LIMITS = (
    "A member leaves by the plan's own rates, and then earns the same pay in private work until "
    "65. So an early pension is valued as a larger one from 65, and nobody values time off work.",
    "People are hired with no savings, and nobody changes hours or state because of a bill.",
    "A census has no earnings histories or savings: both are simulated.",
    "One flat tax on wages balances the budget each year. Other spending does not respond.",
    "Pensions are always paid: the state never defaults, and courts undo no reform.",
    "Stock returns are independent from year to year and of wages. Inflation surprises reach "
    "retirees, but not the fund.",
    "Households cannot borrow, buy annuities or leave bequests on purpose. So the young value pay "
    "today far above a distant pension, and may gain from a swap that loses market value.",
)


def spans_zero(summary: Mapping[str, Any], key: str) -> bool:
    """Whether a headline is a gain under one set of preferences and a loss under another."""
    low, high = summary.get("welfare_range_pct", {}).get(key, (0, 0))
    return low <= -NEGLIGIBLE and high >= NEGLIGIBLE


def counted(result: Record) -> list[str]:
    """The headlines of groups that have anyone in them."""
    there = set(result.members["generation"])
    absent = {
        "public": "workers",
        "new_hires": "entrants",
        "retirees": "retirees",
        "deferred": "deferred",
    }
    keys = [key for key in HEADLINES if key in result.summary["welfare_pct"]]
    return [key for key in keys if key not in absent or absent[key] in there]


def headline_table(result: Record) -> Table:
    """Each group's gain, and its range over the sets of preferences if that was solved."""
    summary = result.summary
    ranges, own = summary.get("welfare_range_pct"), summary["preferences"] or "your own"
    rows = [[HEADLINES[key], summary["welfare_pct"][key]] for key in counted(result)]
    header, note = ["", "Gain"], f"Gains are under {own} preferences."
    if ranges:
        header += ["Low", "High"]
        note += " The range is over the paper's, fitted and tolerant preferences."
        for key, row in zip(counted(result), rows, strict=True):
            row[0] += f": {TOO_CLOSE}" * spans_zero(summary, key)
            row += ranges[key]
    formats = ["", *[GAIN] * (len(header) - 1)]
    return Table("headlines", "Who gains, %", header, rows, formats, note=note)


def tier_table(result: Record) -> list[Table]:
    """Members at work by tier, if there are several."""
    rows = [list(pair) for pair in result.summary["welfare_pct_by_tier"].items()]
    table = Table(
        "tiers", "Members at work, by tier", ["Tier (group)", "Gain, %"], rows, ["", GAIN]
    )
    return [table] * (len(rows) > 1)


def first_year(band: str) -> int:
    """Of a band such as "5-9" or "35+"."""
    return int(band.rstrip("+").split("-")[0])


def map_table(result: Record) -> list[Table]:
    """Members at work, with a row for each band of age and a column for each of service."""
    gains = result.summary["welfare_pct_by_age_and_service"]
    bands = sorted({band for row in gains.values() for band in row}, key=first_year)
    rows = [[age, *(row.get(band) for band in bands)] for age, row in gains.items()]
    caption, formats = (
        "Gain of members at work by age and years of service, %",
        ["", *["+.2f"] * len(bands)],
    )
    return [Table("age_by_service", caption, ["Age", *bands], rows, formats, folded=True)] * bool(
        rows
    )


def who(row: Any) -> str:
    """One of the typical members in the table of leavers."""
    if row.generation == "entrants":
        return f"Hired at {row.age} in year {row.entry_year}"
    return f"Aged {row.age}, with {row.service} year{'s' * (row.service != 1)}"


def leaver_table(result: Record) -> list[Table]:
    """Those who leave early beside those who stay, if the bill changes anyone's terms."""
    retires, rows = result.economy.retirement.age, []
    for row in result.leavers.itertuples():
        years: Any = row.years_stayed
        stays = f"until {retires}" if years + row.age >= retires else f"{years} more years"
        rows.append([who(row), stays, row.chance_of_staying, row.gain_pct])
    note = (
        "Each is a typical member whose terms change, and who knows when she will leave. Her gain "
        "is from the new terms alone, at today's tax. The chance is that of staying so long."
    )
    header, formats = ["Member", "Stays", "Chance", "Gain, %"], ["", "", ".0%", GAIN]
    caption = "Those who leave early, and those who stay"
    return [Table("leavers", caption, header, rows, formats, note, text_columns=2)] * bool(rows)
