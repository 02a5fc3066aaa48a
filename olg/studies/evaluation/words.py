"""What an evaluation's figures are called, in the terminal and in reports."""

from collections.abc import Mapping
from typing import Any

UNIT = "Gains are in percent of consumption in every remaining year of life; losses are negative."
TAX_BASE = "The wage tax pays for public salaries as well as pensions."

GENERATIONS = {
    "workers": "Today's {} workers",
    "retirees": "Today's {} retirees",
    "deferred": "Today's deferred members",
    "entrants": "New {} workers, next 45 years",
    "migrants": "Later migrants (market value)",
    "later": "All later generations (market value)",
    "stranded": "Stranded in the fund (nobody's gain)",
}
CAUSES = {
    "benefits": "Pensions",
    "pay": "Pay and contributions",
    "tax_level": "Mean tax",
    "tax_risk": "Tax risk",
    "interaction": "Interaction",
}
LIMITS = (
    "The plans of a state are merged into one, with one career length and one pension.",
    "Nobody changes job, hours, retirement date or state because of a reform.",
    "One flat tax on wages balances the budget each year. Other spending does not respond.",
    "Pensions are always paid: the state never defaults, and courts undo no reform.",
    "The baseline indexes pensions fully to inflation, which is certain. Where a real plan does "
    "not, a COLA freeze is a what-if.",
    "Stock returns are independent from year to year and of wages. Reforms do not move prices.",
    "Households cannot borrow, buy annuities or leave bequests on purpose. So the young value pay "
    "today far above a distant pension, and may gain from a swap that loses market value.",
)


def budget_lines(summary: Mapping[str, Any]) -> list[tuple[str, str, str]]:
    """The label, the summary's key and the format of each headline fiscal figure."""
    lines = [
        ("Liability", "liability", "$"),
        ("Normal cost, a year", "normal_cost", "$"),
        ("Funded ratio", "funded_ratio", ".1%"),
        ("Wage tax now", "tax_rate", ".3%"),
    ]
    for year in summary["baseline"]["mean_tax_rate"]:
        lines.append((f"Wage tax in year {year}: mean", f"mean_tax_rate.{year}", ".3%"))
        lines.append(("  volatility (standard deviation)", f"tax_rate_sd.{year}", ".3%"))
    if not summary["workers_only"]:
        lines.append(("Debt at market value now", "market_debt", "$"))
        lines.append(("  left in year 45, present value", "market_debt_left", "$"))
    return lines


def welfare_lines(summary: Mapping[str, Any]) -> list[tuple[str, str, str | None]]:
    """The label and the summary's public and private keys of each headline gain."""
    by_age = summary["welfare_pct_by_age"]
    ages = list(by_age["private"])

    def line(label: str, key: str) -> tuple[str, str, str | None]:
        return label, key.format("public"), key.format("private")

    lines = [line("All workers", "welfare_pct.{}")]
    for age in dict.fromkeys([*ages[::10], ages[-1]]):
        if age in by_age["public"]:
            lines.append(line(f"  aged {age}", f"welfare_pct_by_age.{{}}.{age}"))
    if not summary["workers_only"]:
        lines.append(("Retirees", "welfare_pct.retirees", None))
        for year in (1, 15, 30, 45):
            key = f"welfare_pct_by_entry_year.{{}}.{year}"
            if str(year) in summary["welfare_pct_by_entry_year"]["public"]:
                lines.append(line(f"Starting work in year {year}", key))
    return lines


def stamp(summary: Mapping[str, Any]) -> str:
    """What produced a result."""
    return f"olg {summary['olg_version']}, {summary['accuracy']} accuracy, seed {summary['seed']}"
