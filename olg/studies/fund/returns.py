"""Chooses a model of returns from a name or from the user's file."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from olg.errors import InputError, suggest
from olg.law.economy import Economy
from olg.markets import returns as models
from olg.notes import Note
from olg.readers.tables.table import Context, read_table, unique_rows
from olg.readers.toml_text import read_toml
from olg.resources import data_directory
from olg.studies.limits import require_between

MODELS = ("lognormal", "normal", "history", "history_centered", "tax_base")
_RETURN_COLUMNS = ("fund_return", "stock_return", "real_fund_return", "real_stock_return")
_ALIASES = {
    "fund_return": ["return", "returns", "portfolio_return"],
    "path": ["scenario", "trial"],
    "year": ["fy", "fiscal_year"],
    "inflation": ["inflation_rate", "cpi_inflation"],
}
# Words in another column's heading that would change what the returns mean.
_ON_THE_RETURNS = re.compile(
    r"weight|\bprob|likelihood|chance|inflat|deflat|\bcpi|month|quarter", re.IGNORECASE
)
_REAL = re.compile(
    r"\breal\b(?! (estate|assets))|inflation.adjusted|after inflation", re.IGNORECASE
)
_NOT_SIMPLE = re.compile(r"\b(log|excess|cumulative|monthly|quarterly) returns?\b", re.IGNORECASE)


class Returns(NamedTuple):
    """A model, the words for it, notes for the user."""

    model: models.ReturnModel
    description: str
    notes: Sequence[str] = ()


def model_named(returns: str | Path) -> str | None:
    """The built-in model that this names, if it does."""
    name = str(returns).lower().replace("-", "_")
    return name if name in MODELS and not isinstance(returns, Path) else None


def choose_returns(
    returns: str | Path, economy: Economy, block_years: int | None, correlation: float | None
) -> Returns:
    """The model that `returns` names, or the one in that file."""
    if name := model_named(returns):
        chosen = _named(name, economy, block_years or 1, correlation)
    elif Path(returns).suffix or Path(returns).exists():
        chosen = _from_file(Path(returns), economy, block_years or 1)
    else:
        raise InputError(
            f"Unknown returns '{returns}'. {suggest(str(returns), MODELS)} Or name a CSV file."
        )
    if block_years is not None:
        if not isinstance(chosen.model, models.Resampled):
            raise InputError("block years apply only to a resampled history. Leave them out.")
        require_between("block years", block_years, 1, len(chosen.model.history))
    if correlation is not None and not isinstance(chosen.model, models.LinkedToTaxBase):
        raise InputError("A correlation applies only to tax_base returns. Leave it out.")
    return chosen


def _market_data() -> dict[str, Any]:
    return read_toml(data_directory("calibration") / "markets" / "markets.toml")


def _named(name: str, economy: Economy, block_years: int, correlation: float | None) -> Returns:
    mean = economy.markets.risk_free_rate + economy.markets.equity_premium
    sd = economy.markets.equity_sd
    moments = f"real stock returns with mean {mean:.1%} and standard deviation {sd:.1%}"
    if name == "lognormal":
        return Returns(models.Lognormal(mean, sd), f"lognormal {moments}")
    if name == "normal":
        return Returns(models.Normal(mean, sd), f"normal {moments}")
    if name == "tax_base":
        links = _market_data()["tax_base"]["states"]
        state = economy.calibration.state if economy.calibration else None
        place = state if state in links else "US"
        link = dict(links[place])
        if correlation is not None:
            link["correlation"] = correlation
        return Returns(
            models.LinkedToTaxBase(models.Lognormal(mean, sd), **link),
            f"lognormal {moments}, and a tax base like that of {place}, whose growth has "
            f"correlation {link['correlation']:.2f} with the previous year's return",
        )
    record = _market_data()["history"]
    history = 1 + np.array(record["real_stock_returns"])
    span = f"{record['first_year']} to {record['first_year'] + len(history) - 1}"
    words = f"real S&P 500 returns of {span} (Damodaran), resampled in {block_years}-year runs"
    if name == "history_centered":
        history *= (1 + mean) / history.mean()
        return Returns(
            models.Resampled(history, block_years), f"{words}, scaled to mean {mean:.1%}"
        )
    note = Note(
        "history_mean_differs",
        f"History's mean real stock return is {history.mean() - 1:.1%}; the economy assumes "
        f"{mean:.1%}. history_centered keeps history's risk at the economy's mean.",
    )
    return Returns(models.Resampled(history, block_years), words, [note])


def _from_file(path: Path, economy: Economy, block_years: int) -> Returns:
    optional = [*_RETURN_COLUMNS, "inflation", "path"]
    table = read_table(
        path,
        numbers=["year"],
        text=["path"],
        names=["path"],
        optional=optional,
        aliases=_ALIASES,
        reshape=lambda layout: layout,  # for the columns and titles that are not read
    )
    notes = list(table.attrs["notes"])
    absent = table.attrs["absent"]
    context = table.attrs["context"]
    table.attrs = {}
    columns = [name for name in _RETURN_COLUMNS if name not in absent]
    if len(columns) != 1:
        raise InputError(
            f"{path} has {len(columns)} columns of returns. Give exactly one of: "
            f"{', '.join(_RETURN_COLUMNS)}."
        )
    column = columns[0]
    has_paths = "path" not in absent
    notes += _check_context(path, column, context)
    table = unique_rows(path, table, ["path", "year"] if has_paths else ["year"], notes)
    gross = 1 + _rates(path, table, column, -1.0, 2.0)
    prices = None if "inflation" in absent else _rates(path, table, "inflation", -0.3, 0.5)
    if column.startswith("real"):
        if prices is not None:
            text = f"{path.name}: {column} is already real, so inflation does not deflate it."
            notes.append(Note("inflation_not_used", text))
    elif prices is None:
        gross /= 1 + (assumed := economy.markets.inflation)
        text = f"{column} is read as nominal and deflated by the economy's {assumed:.1%} inflation."
        notes.append(Note("returns_deflated", f"{path.name}: {text}"))
    else:
        gross /= 1 + prices
    whole_fund = "fund" in column
    kind = "the fund's returns" if whole_fund else "stock returns"
    years = np.unique(table["year"])
    if (gaps := (np.diff(years) != 1)).any() and (has_paths or block_years > 1):
        raise InputError(f"{path}: year {years[gaps.argmax()] + 1:g} is missing. Add it.")
    table = table.assign(gross=gross).sort_values("year", kind="stable")
    if not has_paths:
        history = table["gross"].to_numpy()
        inflation = None if prices is None else table["inflation"].to_numpy()
        text = f"{path.name} is resampled. To replay it in order, add a column named path."
        return Returns(
            models.Resampled(history, block_years, whole_fund, inflation),
            f"{kind} in {path.name}, resampled in {block_years}-year runs",
            [*notes, Note("returns_resampled", text)],
        )
    for name, count in table.groupby("path", sort=False).size().items():
        if count != len(years):
            raise InputError(
                f"{path}: path {name} has {count} of the file's {len(years)} years. Give every "
                "path the same years."
            )

    def by_path(name: str) -> Any:
        grid = table.pivot(index="year", columns="path", values=name)
        # Summaries rank paths within chunks, which a file sorted by outcome would defeat.
        return np.random.default_rng(0).permutation(grid.to_numpy(), axis=1)

    inflation = None if prices is None else by_path("inflation")
    given = models.GivenPaths(by_path("gross"), whole_fund, inflation)
    return Returns(given, f"{kind} in {path.name}, as given", notes)


def _check_context(path: Path, column: str, context: Context) -> list[str]:
    """Refuse a title or another column that changes what `column` means, and name the rest."""
    texts = [str(context.headings[column]), *(remark.text for remark in context.remarks)]
    for heading, cells in context.unread:
        if _ON_THE_RETURNS.search(heading.replace("_", " ")):
            raise InputError(
                f"{path} has a column {heading!r:.40}, which olg cannot use. Returns are yearly, "
                "paths are equally likely, and yearly inflation goes in a column named inflation. "
                "Rename or remove it."
            )
        texts += dict.fromkeys(cell for cell in cells if isinstance(cell, str))
    for text in texts:
        if _NOT_SIMPLE.search(text):
            raise InputError(f"{path} says {text!r:.60}. Give each year's simple, total return.")
        if _REAL.search(text) and "nominal" not in text.lower() and not column.startswith("real"):
            raise InputError(
                f"{path} says {text!r:.60}, but {column} is nominal. If the returns are after "
                f"inflation, name the column real_{column}."
            )
    names = ", ".join(f"{heading!r:.40}" for heading, _ in context.unread if heading.strip())
    return [Note("columns_not_read", f"{path.name}: not read: {names}.")] if names else []


def _rates(path: Path, table: pd.DataFrame, column: str, lowest: float, highest: float) -> Any:
    rates = table[column]
    if (wrong := ~rates.between(lowest, highest)).any():
        line = wrong.idxmax()
        shown = "blank" if np.isnan(rates[line]) else f"{rates[line]:g}"
        raise InputError(
            f"{path}, line {line}: {column} is {shown}, but must be from {lowest:g} to "
            f"{highest:g}. Write 7% as 0.07 or 7%."
        )
    if rates.median() > 0.6:
        raise InputError(
            f"{path}: the median {column} is {rates.median():g}, which looks like a gross return "
            "or a percentage. Write 7% as 0.07 or 7%."
        )
    return rates
