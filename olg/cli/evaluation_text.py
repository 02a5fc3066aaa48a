"""An evaluation as tables in the terminal."""

from collections.abc import Callable
from functools import reduce
from operator import getitem

from olg.cli.terminal import print_paragraph, print_table
from olg.report.record import Record

Format = Callable[[float], str]

_GENERATIONS = {
    "workers": "Today's {} workers",
    "retirees": "Today's {} retirees",
    "entrants": "New {} workers, next 45 years",
    "migrants": "Later migrants (market value)",
    "later": "All later generations (market value)",
}
_CAUSES = {
    "benefits": "Pensions",
    "pay": "Pay and contributions",
    "tax_level": "Mean tax",
    "tax_risk": "Tax risk",
    "interaction": "Interaction",
}


def _money(dollars: float, sign: str = "-") -> str:
    size = abs(dollars)
    unit, name = next(u for u in ((1e9, "bn"), (1e6, "m"), (1, "")) if size >= u[0] or not u[1])
    prefix = "-" if dollars <= -0.5 else "+" if sign == "+" and dollars >= 0.5 else ""
    return f"{prefix}${size / unit:,.{2 if name else 0}f}{name}"


def _gain(percent: float) -> str:
    return f"{percent:+.3f}" if round(percent, 3) else "0.000"


def print_evaluation(result: Record) -> None:
    """Print welfare, the budget and the checks, with numerical errors if they were measured."""
    summary = result.summary
    errors = summary.get("numerical_error", {})

    def cell(figure: str, show: Format = _gain, show_error: Format = "{:.4f}".format) -> str:
        text = show(reduce(getitem, figure.split("."), summary))
        return f"{text} ± {show_error(errors[figure])}" if errors else text

    print_paragraph(f"{result.reform.name}, in {result.economy.name}")
    print_paragraph(
        "Gains are in percent of consumption in every remaining year of life; losses are negative."
        + (" After ± is the gap to a solution on finer grids." if errors else "")
    )
    sectors, header = ("public", "private"), ("", "Public", "Private")
    ages = list(summary["welfare_pct_by_age"]["public"])
    rows = [["All workers", *(cell(f"welfare_pct.{sector}") for sector in sectors)]]
    rows += [
        [f"  aged {age}", *(cell(f"welfare_pct_by_age.{sector}.{age}") for sector in sectors)]
        for age in dict.fromkeys([*ages[::10], ages[-1]])
    ]
    if not summary["workers_only"]:
        rows.append(["Retirees", cell("welfare_pct.retirees"), "unaffected"])
        rows += [
            [
                f"Starting work in year {year}",
                *(cell(f"welfare_pct_by_entry_year.{sector}.{year}") for sector in sectors),
            ]
            for year in (1, 15, 30, 45)
        ]
    print_table("Welfare gain, %", header, rows)
    print_paragraph(f"Statewide, today's workers: {cell('welfare_pct.statewide')}%")

    if not summary["workers_only"]:
        causes = [
            [label, *(cell(f"decomposition.{sector}.{cause}") for sector in sectors)]
            for cause, label in _CAUSES.items()
        ]
        print_table("What explains the gain of today's workers, points", header, causes)
        _print_dollars(result, cell)
    _print_budget(result, cell)
    _print_checks(result)


def _print_dollars(result: Record, cell: Callable[..., str]) -> None:
    def signed(figure: str) -> str:
        return cell(figure, lambda dollars: _money(dollars, "+"), _money)

    rows = [
        [_GENERATIONS[generation].format(sector), signed(f"welfare_dollars.{generation}.{sector}")]
        for generation, by_sector in result.summary["welfare_dollars"].items()
        for sector in by_sector
        if (generation, sector) != ("retirees", "private")
    ]
    rows.append([_GENERATIONS["later"], signed("left_to_later_generations")])
    rows.append(["Everyone", signed("compensation.net_dollars")])
    print_table("Everyone counted", ("", "Gain, present value"), rows)
    test = result.summary["compensation"]
    if test["winners_dollars"] or test["losers_dollars"]:
        print_paragraph(
            f"Winners gain {_money(test['winners_dollars'])} and losers lose "
            f"{_money(-test['losers_dollars'])}, so the winners could "
            f"{'' if test['winners_could_compensate_losers'] else 'not '}compensate the losers."
        )


def _print_budget(result: Record, cell: Callable[..., str]) -> None:
    rate = "{:.3%}".format
    lines: list[tuple[str, str, Format]] = [
        ("Liability", "liability", _money),
        ("Normal cost, a year", "normal_cost", _money),
        ("Funded ratio", "funded_ratio", "{:.1%}".format),
        ("Wage tax now", "tax_rate", rate),
    ]
    for year in result.summary["baseline"]["mean_tax_rate"]:
        lines.append((f"Wage tax in year {year}: mean", f"mean_tax_rate.{year}", rate))
        lines.append(("  volatility (standard deviation)", f"tax_rate_sd.{year}", rate))
    if not result.summary["workers_only"]:
        lines.append(("Debt at market value now", "market_debt", _money))
        lines.append(("  left in year 45, present value", "market_debt_left", _money))
    rows = [
        [label, *(cell(f"{regime}.{key}", show, show) for regime in ("baseline", "reform"))]
        for label, key, show in lines
    ]
    print_table("The plan and the budget", ("", "Baseline", "Reform"), rows)
    print_paragraph("The wage tax pays for public salaries as well as pensions.")


def _print_checks(result: Record) -> None:
    found = result.summary["diagnostics"]
    off_grid = max(found["probability_off_household_grid"], found["probability_off_lattice"])
    print()
    print_paragraph(
        f"Diagnostics at {result.summary['accuracy']} accuracy: "
        f"{'all within their limits' if found['clean'] else 'SOME OVER THEIR LIMITS'}. "
        f"Euler error {found['euler_error_mean']:.0e} on average and "
        f"{found['euler_error_max']:.0e} at most; accounting identity "
        f"{found['accounting_identity_error']:.0e}; probability off a grid {off_grid:.0e}; tax on "
        f"the lattice within {found['lattice_tax_gap']:.0e} of the exact simulation, and "
        f"{found['lattice_tax_gap_bad_markets']:.0e} in bad markets."
    )
