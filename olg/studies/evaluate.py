"""Prices one reform in one economy."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import olg
from olg.compiled import reporting_compilation
from olg.fiscal.market_value import MarketValue, market_value
from olg.fiscal.outlook import PERCENTILES, Outlook
from olg.inputs.loading import EconomyLike, ReformLike, Settings, load_economy, load_reform
from olg.inputs.reform import Reform
from olg.inputs.regime import reform_regime
from olg.progress import Progress, silent
from olg.results.folder import FORMAT_VERSION, check_destination
from olg.studies.baseline import Baseline
from olg.studies.diagnostics import diagnostics
from olg.studies.evaluation.result import EVALUATION_FILES, Evaluation
from olg.studies.numerical_errors import doubtful_gains, figures, gain_errors
from olg.studies.remarks import remarks
from olg.studies.welfare_tables import GENERATION_COLUMNS, WelfareTables
from olg.welfare.accuracy import LEFT_ON_FINER_GRIDS, LEVELS, accuracy_named, finer_than
from olg.welfare.cohorts import LAST_ENTRY_YEAR

_REPORTED_YEARS = (15, 30, 45)
_ERROR_COLUMNS = ["figure", "value", "finer_value", "error"]
_UNCHECKED = {"diagnostics", "estimated_error"}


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
    gains, errors = WelfareTables(baseline, comparison.gains), gain_errors(baseline, comparison)
    checks = diagnostics(baseline, comparison, errors)
    notes = remarks(baseline, comparison) + doubtful_gains(errors)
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
        **gains.in_summary(),
    }
    estimated = dict(zip(errors["figure"], errors["error"].tolist(), strict=True))
    estimated |= figures({name: _fiscal_errors(outlook) for name, outlook in outlooks.items()})
    generations, debt_rows = pd.DataFrame(columns=GENERATION_COLUMNS), []
    if baseline.everyone:
        rough, values = (
            {name: market_value(o.budget, o.lattices[level]) for name, o in outlooks.items()}
            for level in (0, 1)
        )
        generations = gains.generations(values["baseline"], values["reform"])
        years = range(min(len(value.debt) for value in values.values()))
        debt_rows = [(name, year, v.debt[year]) for name, v in values.items() for year in years]
        for name, value in values.items():
            summary[name] |= _market_debt(value)
        summary |= _dollar_figures(generations)
        estimated |= _dollar_errors(
            gains, WelfareTables(baseline, comparison.errors), values, rough
        )
    summary["estimated_error"] = estimated
    summary["diagnostics"] = dict(zip(checks["check"], checks["value"].tolist(), strict=True))
    summary["diagnostics"]["clean"] = not failed
    summary["notes"] = notes
    parts = summary.get("decomposition", {})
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


def _fiscal_errors(outlook: Outlook) -> dict[str, Any]:
    """The gap between two methods: the exact fund's sampled paths, and the lattice."""
    tax, lattice = outlook.bands["tax_rate"], outlook.lattice
    return {
        name: {str(year): float(abs(tax[year, column] - other[year])) for year in _REPORTED_YEARS}
        for column, (name, other) in enumerate(
            [("mean_tax_rate", lattice.mean_tax), ("tax_rate_sd", lattice.tax_sd)]
        )
    }


def _market_debt(value: MarketValue) -> dict[str, float]:
    now, left = value.debt[[0, LAST_ENTRY_YEAR]].tolist()
    return {"market_debt": now, "market_debt_left": left}


def _dollar_errors(
    gains: WelfareTables,
    errors: WelfareTables,
    values: dict[str, MarketValue],
    rough: dict[str, MarketValue],
) -> dict[str, float]:
    """The errors of the gains in dollars, plus what the finer lattice leaves in market values."""

    def dollars(tables: WelfareTables, priced: dict[str, MarketValue]) -> dict[str, float]:
        debts = {name: _market_debt(value) for name, value in priced.items()}
        return dict(figures(_dollar_figures(tables.generations(*priced.values())) | debts))

    coarse, fine = dollars(gains, rough), dollars(gains, values)
    own = dollars(errors, dict.fromkeys(values, values["baseline"]))
    own["compensation.losers_dollars"] = own["compensation.winners_dollars"]
    return {
        name: own[name] * ("market_debt" not in name) + LEFT_ON_FINER_GRIDS * abs(x - coarse[name])
        for name, x in fine.items()
    }


def _dollar_figures(generations: pd.DataFrame) -> dict[str, Any]:
    dollars: dict[str, dict[str, float]] = {}
    for generation, sector, amount in generations[["generation", "sector", "dollars"]].to_numpy():
        dollars.setdefault(generation, {})[sector] = amount
    later, _ = dollars.pop("later")["both"], dollars.pop("stranded")
    winners, losers = (
        float(generations[f"{side}_dollars"].sum()) for side in ("winners", "losers")
    )
    return {
        "welfare_dollars": dollars,
        "left_to_later_generations": later,
        "stranded_in_fund": float(generations["market_dollars"].iloc[-1]),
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


def _checked(result: Evaluation) -> dict[str, float]:
    return dict(figures({k: x for k, x in result.summary.items() if k not in _UNCHECKED}))


def _with_errors(result: Evaluation, finer: Evaluation) -> Evaluation:
    better = _checked(finer)
    rows = [(name, x, better[name], abs(x - better[name])) for name, x in _checked(result).items()]
    summary = {**result.summary, "numerical_error": {row[0]: row[3] for row in rows}}
    errors = pd.DataFrame(rows, columns=_ERROR_COLUMNS)
    return replace(result, summary=summary, numerical_error=errors)
