"""An evaluation's summary and tables, from a baseline that is already solved."""

from dataclasses import replace
from typing import Any

import pandas as pd

from olg.fund.simulation import PERCENTILES
from olg.law.dates import plan_dates
from olg.law.reform import Reform
from olg.progress import Progress, silent
from olg.readers.preferences import preferences_name
from olg.report.numbers import NEGLIGIBLE_DOLLARS
from olg.studies.cost.first_page import FIRST_PAGE, FirstPage
from olg.studies.cost.projection import CurrentLaw
from olg.studies.evaluation.notes import review
from olg.studies.evaluation.ranges import preference_ranges, ranges_by_age
from olg.studies.evaluation.result import Evaluation
from olg.studies.evaluation.samples import Sizes, samples
from olg.studies.tables import tidy
from olg.welfare.accuracy import LEFT_ON_FINER_GRIDS
from olg.welfare.baseline import SolvedEconomy
from olg.welfare.comparison import Comparison, compare
from olg.welfare.gains import GENERATION_COLUMNS
from olg.welfare.numerical_errors import figures
from olg.welfare.regime import LAST_ENTRY_YEAR, Regime
from olg.welfare.stayers import COLUMNS as LEAVER_COLUMNS
from olg.welfare.stayers import by_years_stayed

_REPORTED_YEARS = (15, 30, 45)
_IN_YEAR_0 = ("liability", "normal_cost", "funded_ratio", "tax_rate", "assets", "contribution")
_STATISTICS = ("mean", "sd", *(f"p{percentile}" for percentile in PERCENTILES))
_ERROR_COLUMNS = ["figure", "value", "finer_value", "error"]
_UNCHECKED = {"dates", "diagnostics", "estimated_error", "welfare_pct_by_preferences", FIRST_PAGE}


def price(
    baseline: SolvedEconomy,
    reform: Reform,
    progress: Progress = silent,
    sizes: Sizes | None = None,
    today: CurrentLaw | None = None,
    by_age: bool = False,
) -> Evaluation:
    """Evaluate a reform against a solved baseline. With `today`, it has a fiscal note's page."""
    comparison = compare(baseline, reform, progress)
    errors, checks, notes = review(comparison, reform)
    economy = baseline.economy
    regimes = {"baseline": baseline.regime, "reform": comparison.regime}
    gains = comparison.gains
    summary: dict[str, Any] = {
        "economy_name": economy.name,
        "reform_name": reform.name,
        "dates": plan_dates(economy),
        "accuracy": baseline.accuracy.name,
        "seed": baseline.seed,
        "workers_only": not baseline.everyone,
    }
    estimated = dict(zip(errors["figure"].tolist(), errors["error"].tolist(), strict=True))
    for name, regime in regimes.items():
        summary[name], gaps = _fiscal_figures(regime)
        estimated.update(figures({name: gaps}))
    summary |= gains.in_summary()
    causes = [
        (sector, *part)
        for sector, parts in summary.get("decomposition", {}).items()
        for part in parts.items()
    ]
    bands = {
        (name, variable): {"year": range(len(x)), **dict(zip(_STATISTICS, x.T, strict=True))}
        for name, regime in regimes.items()
        for variable, x in regime.projection.bands.items()
    }
    tables = {
        "welfare": pd.DataFrame(summary["welfare_pct"].items(), columns=["group", "gain_pct"]),
        "cohorts": gains.cohorts(),
        "wage_levels": gains.wage_levels(),
        "decomposition": pd.DataFrame(causes, columns=["sector", "cause", "gain_pct"]),
        "generations": pd.DataFrame(columns=GENERATION_COLUMNS),
        "debt": pd.DataFrame(columns=["regime", "year", "market_debt"]),
        "fiscal_paths": tidy(bands, "regime", "variable"),
        "diagnostics": checks,
        "numerical_error": pd.DataFrame(columns=_ERROR_COLUMNS),
    }
    if gains.has_census:
        summary |= {"grade": economy.grade, "preferences": preferences_name(economy)}
        tables["members"] = gains.members(comparison.errors)
        nobody = pd.DataFrame(columns=LEAVER_COLUMNS)
        tables["leavers"] = by_years_stayed(comparison.bill) if baseline.everyone else nobody
    if baseline.ranges:
        progress("Other preferences", 3, 4)
        summary |= preference_ranges(comparison) | (ranges_by_age(comparison) if by_age else {})
    if baseline.everyone:
        tables |= _add_dollars(comparison, summary, estimated)
    summary["estimated_error"] = estimated
    summary["diagnostics"] = dict(zip(checks["check"], checks["value"].tolist(), strict=True))
    summary["diagnostics"]["clean"] = bool(checks["passed"].all())
    if sizes and sizes.paths:
        summary["samples"] = sizes._asdict()
        tables |= samples(comparison.bill, sizes, progress)
    if today:
        page = FirstPage(today, reform, financed={law: x.financed for law, x in regimes.items()})
        summary[FIRST_PAGE] = page.content
        tables |= page.tables
    return Evaluation(economy=economy, reform=reform, summary=summary, notes=notes, tables=tables)


def _fiscal_figures(regime: Regime) -> tuple[dict[str, Any], dict[str, Any]]:
    """With their errors: the gap between the exact fund's sampled paths and the lattice."""
    bands = regime.projection.bands
    found: dict[str, Any] = {name: float(bands[name][0, 0]) for name in _IN_YEAR_0}
    gaps = {}
    on_lattice = {"mean_tax_rate": regime.lattice.mean_tax, "tax_rate_sd": regime.lattice.tax_sd}
    for name, exact in zip(on_lattice, bands["tax_rate"].T, strict=False):
        found[name] = {str(year): float(exact[year]) for year in _REPORTED_YEARS}
        gaps[name] = {k: float(abs(x - on_lattice[name][int(k)])) for k, x in found[name].items()}
    return found, gaps


def _add_dollars(
    comparison: Comparison, summary: dict[str, Any], errors: dict[str, float]
) -> dict[str, pd.DataFrame]:
    """Add market values and what gains are worth, with their errors. Returns their tables."""
    summary |= comparison.gains.in_dollars()
    errors.update(figures(comparison.errors.in_dollars()))
    rough, fine = comparison.market_values
    years = min(len(value.debt) for value in fine)
    debts = {}
    for law, coarser, value in zip(("baseline", "reform"), rough, fine, strict=True):
        debts[law] = {"year": range(years), "market_debt": value.debt[:years]}
        for key, year in (("market_debt", 0), ("market_debt_left", LAST_ENTRY_YEAR)):
            summary[law][key] = float(value.debt[year])
            gap = abs(value.debt[year] - coarser.debt[year])
            errors[f"{law}.{key}"] = float(LEFT_ON_FINER_GRIDS * gap)
    test = summary["compensation"]
    doubt = max(errors["compensation.net_dollars"], NEGLIGIBLE_DOLLARS)
    is_clear = abs(test["net_dollars"]) > doubt
    test["winners_could_compensate_losers"] = test["net_dollars"] > 0 if is_clear else None
    return {"generations": comparison.gains.generations, "debt": tidy(debts, "regime")}


def with_errors(result: Evaluation, finer: Evaluation) -> Evaluation:
    """The result, with each figure's gap to a finer one."""
    own, better = (
        dict(figures({key: x for key, x in each.summary.items() if key not in _UNCHECKED}))
        for each in (result, finer)
    )
    rows = [(name, x, better[name], abs(x - better[name])) for name, x in own.items()]
    return replace(
        result,
        summary={**result.summary, "numerical_error": {row[0]: row[3] for row in rows}},
        tables={**result.tables, "numerical_error": pd.DataFrame(rows, columns=_ERROR_COLUMNS)},
    )
