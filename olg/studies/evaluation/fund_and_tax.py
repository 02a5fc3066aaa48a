"""What a reform does to the fund, the tax and the debt left over, in simulated markets."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from olg.report import charts
from olg.report.document import Block, Chart, Number, Table
from olg.report.glossary import GLOSSARY, VALUES, Glossary
from olg.report.numbers import change_format
from olg.studies.evaluation.paths import REGIMES, Paths, funded_fan

if TYPE_CHECKING:
    from olg.studies.evaluation.result import Evaluation

_LONG_RUN = 45
_TAX_BASE = "The wage tax pays for public salaries as well as pensions."


def _compared(
    result: "Evaluation",
    name: str,
    caption: str,
    figures: Mapping[str, Sequence[float]],
    **options: Any,
) -> Table:
    """The `figures` are by their key in the glossary, each under the baseline and the reform."""
    errors = result.summary.get("numerical_error", {})
    rows = []
    for key, (old, new) in figures.items():
        format = GLOSSARY.format(key)
        before = Number(old, format, errors.get(f"baseline.{key}"))
        after = Number(new, format, errors.get(f"reform.{key}"))
        rows.append([GLOSSARY.label(key), before, after, Number(new - old, change_format(format))])
    return Table(name, caption, ["", *VALUES["regime"].values(), "Change"], rows, **options)


def _both(result: "Evaluation", *keys: str) -> dict[str, Any]:
    return {key: np.array([result.summary[regime][key] for regime in REGIMES]) for key in keys}


def fund_and_tax(result: "Evaluation") -> Iterator[Block]:
    by_year = Paths(result.fiscal_paths)
    fan = funded_fan(by_year)
    paths = result.fiscal_paths.rename(columns={"variable": "figure"})
    years_shown = {regime: bands.shape[1] for regime, bands in fan.bands.items()}
    labels = {"year": "Years after the reform"}
    # The figure may travel without its caption.
    cut = {
        regime: f"{VALUES['regime'][regime]}, until the liability runs off"
        for regime, years in years_shown.items()
        if years <= paths["year"].max()
    }
    shown = paths[paths["year"] < paths["regime"].map(years_shown)]
    look: dict[str, Any] = {"by": "regime", "glossary": Glossary(labels, names=cut)}
    caption = f"Assets over liability in simulated markets. {fan.cut}".strip()
    yield Chart("funded_ratio", caption, charts.lines(shown, "year", ["funded_ratio"], **look))
    look |= {"glossary": Glossary(labels), "from_zero": False}
    picture = charts.lines(paths, "year", ["tax_rate"], **look)
    yield Chart("tax_rate", f"The tax in the same markets. {_TAX_BASE}", picture)
    figures = _both(result, "tax_rate")
    for year in result.summary["baseline"]["mean_tax_rate"]:
        for key in ("mean_tax_rate", "tax_rate_sd"):
            figures[f"{key}.{year}"] = [result.summary[regime][key][year] for regime in REGIMES]
    caption = "The tax's level and volatility"
    yield _compared(result, "tax", caption, figures, note=_TAX_BASE, brief=True)
    figures = _both(result, "liability", "assets")
    figures["unfunded_liability"] = figures["liability"] - figures["assets"]
    figures |= _both(result, "funded_ratio", "normal_cost")
    yield _compared(result, "liability", "The fund in year 0", figures)
    yield _debt_left(result, by_year)


def _debt_left(result: "Evaluation", paths: Paths) -> Table:
    figures = {
        f"debt_left.{statistic}": [
            (paths(regime, "liability") - paths(regime, "assets", statistic))[_LONG_RUN]
            for regime in REGIMES
        ]
        for statistic in ("mean", "p50", "p5")
    }
    note = (
        "Dollars are constant, and a negative debt is a surplus. A few very good markets pull the "
        "mean toward surplus."
    )
    if everyone := not result.summary["workers_only"]:
        figures |= _both(result, "market_debt", "market_debt_left")
        note += " Market value is pensions earned, at the safe rate, plus bonds, less assets."
    return _compared(result, "debt_left", "Debt left over", figures, note=note, brief=everyone)
