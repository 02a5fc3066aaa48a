"""Prices one reform in one economy."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import olg
from olg.compiled import reporting_compilation
from olg.fiscal.market_value import market_value
from olg.fiscal.outlook import PERCENTILES, Outlook
from olg.inputs.loading import EconomyLike, ReformLike, Settings, load_economy, load_reform
from olg.inputs.reform import Reform
from olg.inputs.regime import reform_regime
from olg.progress import Progress, silent
from olg.results.evaluation import EVALUATION_FILES, Evaluation
from olg.results.folder import FORMAT_VERSION, check_destination
from olg.studies.baseline import Baseline
from olg.studies.diagnostics import diagnostics
from olg.studies.remarks import remarks
from olg.studies.welfare_tables import GENERATION_COLUMNS, WelfareTables
from olg.welfare.accuracy import LEVELS, accuracy_named, finer_than
from olg.welfare.cohorts import LAST_ENTRY_YEAR

_REPORTED_YEARS = (15, 30, 45)
_ERROR_COLUMNS = ["figure", "value", "finer_value", "error"]
_UNCHECKED = {"format_version", "seed", "diagnostics"}


def evaluate(
    economy: EconomyLike,
    reform: ReformLike,
    *,
    settings: Settings | None = None,
    accuracy: str = "standard",
    workers_only: bool = False,
    check: bool = False,
    seed: int = 0,
    out: str | Path | None = None,
    progress: Progress = silent,
) -> Evaluation:
    """Who gains and who loses from `reform`, as consumption equivalents and in dollars.

    `economy` is a state such as "OK" or a file, and `reform` a shipped name or a file. `settings`
    such as {"preferences.risk_aversion": 5} change the economy under both regimes. `workers_only`
    leaves out retirees, later generations and the decomposition. `check` solves again on finer
    grids and fills `numerical_error`. `out` names a folder to save the results in.
    """
    economy, reform = load_economy(economy, settings), load_reform(reform)
    reform_regime(economy, reform)  # a contradiction should not wait for the baseline's solve
    if out is not None:
        check_destination(out, EVALUATION_FILES)
    levels = [accuracy_named(accuracy), *([finer_than(accuracy)] if check else [])]
    options: dict[str, Any] = {"everyone": not workers_only, "seed": seed, "progress": progress}
    with reporting_compilation(progress):
        result, *finer = (
            price(Baseline(economy, level, threads=True, **options), reform) for level in levels
        )
    if finer:
        result = _with_errors(result, finer[0])
    if out is not None:
        result.save(out)
    return result


def price(baseline: Baseline, reform: Reform) -> Evaluation:
    """Evaluate a reform against a baseline that is already solved."""
    comparison = baseline.compare(reform)
    outlooks = {"baseline": baseline.outlook, "reform": comparison.outlook}
    gains, checks = WelfareTables(baseline, comparison), diagnostics(baseline, comparison)
    notes = remarks(baseline, comparison)
    if failed := checks["check"][~checks["passed"]].tolist():
        notes.append(f"Diagnostics over their limits: {', '.join(failed)}. Try a finer accuracy.")
    level = next((name for name, known in LEVELS.items() if known == baseline.accuracy), "custom")
    summary: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "kind": "evaluation",
        "olg_version": olg.__version__,
        "economy_name": baseline.economy.name,
        "reform_name": reform.name,
        "accuracy": level,
        "seed": baseline.seed,
        "workers_only": not baseline.everyone,
        **{regime: _fiscal_figures(outlook) for regime, outlook in outlooks.items()},
        "welfare_pct": gains.headline(),
        "welfare_pct_by_age": gains.by_cohort("workers"),
    }
    generations, debt_rows = pd.DataFrame(columns=GENERATION_COLUMNS), []
    parts = {
        sector: {cause: 100 * gain for cause, gain in found.parts.items()}
        for sector, found in comparison.gains.items()
    }
    if baseline.everyone:
        values = {name: market_value(o.budget, o.lattice) for name, o in outlooks.items()}
        generations = gains.generations(values["baseline"], values["reform"])
        years = range(min(len(value.debt) for value in values.values()))
        debt_rows = [(name, year, v.debt[year]) for name, v in values.items() for year in years]
        for name, value in values.items():
            summary[name]["market_debt"] = float(value.debt[0])
            summary[name]["market_debt_left"] = float(value.debt[LAST_ENTRY_YEAR])
        summary |= {
            "welfare_pct_retirees_by_age": gains.by_cohort("retirees")["public"],
            "welfare_pct_by_entry_year": gains.by_cohort("entrants"),
            "decomposition": parts,
            **_dollar_figures(generations),
        }
    summary["diagnostics"] = dict(zip(checks["check"], checks["value"].tolist(), strict=True))
    summary["diagnostics"]["clean"] = not failed
    summary["notes"] = notes
    causes = [(sector, *part) for sector, found in parts.items() for part in found.items()]
    return Evaluation(
        economy=baseline.economy,
        reform=reform,
        summary=summary,
        welfare=pd.DataFrame(summary["welfare_pct"].items(), columns=["group", "gain_pct"]),
        cohorts=gains.cohorts(),
        wage_levels=gains.wage_levels(),
        decomposition=pd.DataFrame(causes, columns=["sector", "cause", "gain_pct"]),
        generations=generations,
        debt=pd.DataFrame(debt_rows, columns=["regime", "year", "market_debt"]),
        fiscal_paths=_fiscal_paths(outlooks),
        diagnostics=checks,
        numerical_error=pd.DataFrame(columns=_ERROR_COLUMNS),
    )


def _fiscal_figures(outlook: Outlook) -> dict[str, Any]:
    names = ("liability", "normal_cost", "funded_ratio", "tax_rate", "assets", "contribution")
    tax = outlook.bands["tax_rate"]
    return {
        **{name: float(outlook.bands[name][0, 0]) for name in names},
        "mean_tax_rate": {str(year): float(tax[year, 0]) for year in _REPORTED_YEARS},
        "tax_rate_sd": {str(year): float(tax[year, 1]) for year in _REPORTED_YEARS},
    }


def _dollar_figures(generations: pd.DataFrame) -> dict[str, Any]:
    dollars: dict[str, dict[str, float]] = {}
    for generation, sector, amount in generations[["generation", "sector", "dollars"]].to_numpy():
        dollars.setdefault(generation, {})[sector] = amount
    later = dollars.pop("later")["both"]
    winners, losers = (
        float(generations[f"{side}_dollars"].sum()) for side in ("winners", "losers")
    )
    return {
        "welfare_dollars": dollars,
        "left_to_later_generations": later,
        "compensation": {
            "winners_dollars": winners,
            "losers_dollars": losers,
            "net_dollars": winners + losers,
            "winners_could_compensate_losers": winners + losers >= 0,
        },
    }


def _fiscal_paths(outlooks: dict[str, Outlook]) -> pd.DataFrame:
    labels = [(regime, name) for regime, outlook in outlooks.items() for name in outlook.bands]
    blocks = [outlooks[regime].bands[name] for regime, name in labels]
    years = len(blocks[0])
    statistics = ["mean", "sd", *(f"p{percentile}" for percentile in PERCENTILES)]
    return pd.DataFrame(
        {
            "regime": [regime for regime, _ in labels for _ in range(years)],
            "variable": [name for _, name in labels for _ in range(years)],
            "year": np.tile(np.arange(years), len(labels)),
            **dict(zip(statistics, np.vstack(blocks).T, strict=True)),
        }
    )


def _figures(tree: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, float]]:
    for key, value in tree.items():
        if isinstance(value, dict) and key not in _UNCHECKED:
            yield from _figures(value, f"{prefix}{key}.")
        elif isinstance(value, float):
            yield prefix + key, value


def _with_errors(result: Evaluation, finer: Evaluation) -> Evaluation:
    better = dict(_figures(finer.summary))
    rows = [(name, x, better[name], abs(x - better[name])) for name, x in _figures(result.summary)]
    summary = {**result.summary, "numerical_error": {row[0]: row[3] for row in rows}}
    errors = pd.DataFrame(rows, columns=_ERROR_COLUMNS)
    return replace(result, summary=summary, numerical_error=errors)
