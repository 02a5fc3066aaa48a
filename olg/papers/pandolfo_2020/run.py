"""Pandolfo and Winkelmann (2020): Oklahoma closes its plan and freezes the COLA."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from olg.calibrate.methods import with_method
from olg.compiled import reporting_compilation
from olg.law.economy import Economy
from olg.notes import Note, warnings_among
from olg.papers.comparison import Measures, Replication, compare, replication
from olg.papers.figures import dots
from olg.papers.pandolfo_2020.inputs import CENTRAL, CHOICES, PAPER, SHIPPED, SLIDES
from olg.papers.pandolfo_2020.ranges import AFTERWARDS, AUTHORS_RETIREMENT, range_table
from olg.papers.pandolfo_runs import GROUPS, solve_all, unlocked_state
from olg.progress import Progress, silent
from olg.readers.loading import load_economy, shipped_states
from olg.report.charts import lines
from olg.report.document import Picture
from olg.studies.evaluation.pricing import price
from olg.studies.limits import require_between
from olg.studies.plan_notes import calibration_notes
from olg.studies.study import InputFiles
from olg.studies.tables import stacked
from olg.welfare.accuracy import accuracy_named
from olg.welfare.baseline import SolvedEconomy

_YEARS = 45
_BOTH, _CLOSURE = CENTRAL.reforms()
_NO_REFORM = "no reform"
_VARIABLES = ["assets", "liability", "funded_ratio", "normal_cost", "tax_rate"]


def replicate(
    paths: int | None = None,
    seed: int = 0,
    accuracy: str = "standard",
    states: list[str] | None = None,
    progress: Progress = silent,
) -> Replication:
    """Every exhibit. `paths` are for the fiscal ones, and `states` for closure elsewhere."""
    level = accuracy_named(accuracy)
    if paths is not None:
        require_between("paths", paths, 500, 100_000)
        level = replace(level, paths=paths)
    economy = CENTRAL.economy()
    reforms = CENTRAL.reforms()
    with reporting_compilation(progress):
        baseline = SolvedEconomy(economy, level, everyone=False, seed=seed)
        results = {name: price(baseline, reform) for name, reform in reforms.items()}
        ranges = range_table(baseline, progress)
    states = states or [name for name in shipped_states() if "@" not in name]
    others = {name: with_method(unlocked_state(name), "paper") for name in states}
    closure = {_CLOSURE: reforms[_CLOSURE]}
    elsewhere, doubts = solve_all(others, closure, accuracy, seed, None, "Other states", progress)
    funded = [others[state].paper_plan.funded_ratio for state in elsewhere["state"]]
    elsewhere.insert(1, "funded_ratio", funded)

    fiscal = pd.concat(
        x.fiscal_paths.replace({"baseline": _NO_REFORM, "reform": name})
        for name, x in results.items()
    ).drop_duplicates(["regime", "variable", "year"])
    cohorts = stacked({name: result.cohorts for name, result in results.items()}, "reform")
    series = {
        "inputs": _inputs_table(economy),
        "range": ranges.drop(columns="clean"),
        "fiscal_paths": fiscal.query(f"variable in {_VARIABLES} and year <= {_YEARS}"),
        "cohorts": cohorts[["reform", "sector", "age", "people", "gain_pct"]],
        "other_states": elsewhere.drop(columns="reform"),
    }
    by_year = _by_year(series["fiscal_paths"])
    rows = compare(PAPER, _measures(series, by_year))
    spans = _spans(ranges, rows)
    notes = [*_notes(spans, ranges), *doubts, *calibration_notes(economy)]
    notes += [note for result in results.values() for note in warnings_among(result.notes)]
    figures = _figures(series, by_year, spans)
    result = replication("Pandolfo and Winkelmann (2020)", rows, notes, series, figures)
    captions = {
        **result.captions,
        "inputs": "The inputs that the slides leave open, fixed before the replication was run",
        "range": "Welfare gain under each set of inputs, % of consumption",
    }
    inputs = {**InputFiles(economy), **result.inputs}
    return replace(result, captions=captions, data_only=(), summary={"paper": PAPER}, inputs=inputs)


def _inputs_table(economy: Economy) -> pd.DataFrame:
    shipped = {
        "public_share": load_economy("OK").demography.public_share,
        "amortization_years": economy.funding.amortization_years,
    }

    def text(name: str, value: Any) -> str:
        return str(shipped[name] if value == SHIPPED else value)

    return pd.DataFrame(
        {
            "input": name.replace("_", " ").replace("dc", "DC"),
            "central": text(name, getattr(CENTRAL, name)),
            "others": ", ".join(text(name, value) for value in choice["others"]),
            "reason": choice["reason"],
        }
        for name, choice in CHOICES.items()
    )


def _by_year(fiscal_paths: pd.DataFrame) -> pd.DataFrame:
    """By regime and year: each variable's mean, and two measures of risk."""
    wide = fiscal_paths.pivot(index=["regime", "year"], columns="variable")
    return wide["mean"].assign(
        tax_rate_sd=wide["sd", "tax_rate"],
        funded_ratio_p5=wide["p5", "funded_ratio"],
        unfunded_liability=wide["mean"].eval("liability - assets"),
    )


def _with_authors_retirement(ranges: pd.DataFrame) -> pd.DataFrame:
    return ranges[ranges["case"] == AUTHORS_RETIREMENT].set_index("reform")


def _measures(series: dict[str, pd.DataFrame], by_year: pd.DataFrame) -> Measures:
    central = series["range"].query("kind == 'central'").set_index("reform")
    afterwards = _with_authors_retirement(series["range"])

    def mean_gain(sector: str, first: int, last: int) -> float:
        cohorts = series["cohorts"].query(
            f"reform == '{_BOTH}' and sector == '{sector}' and {first} <= age <= {last}"
        )
        return np.average(cohorts["gain_pct"], weights=cohorts["people"]) / 100

    def mean(regime: str, variable: str, year: int) -> float:
        return by_year[variable][regime, year]

    change = (by_year.loc[_BOTH] - by_year.loc[_NO_REFORM]).mean()
    return {
        "gain": lambda reform, group: central[group][reform] / 100,
        "gain_afterwards": lambda reform, group: afterwards[group][reform] / 100,
        "young_less_old": lambda sector: mean_gain(sector, 20, 34) - mean_gain(sector, 50, 64),
        "tax_change": lambda statistic: change[
            {"mean": "tax_rate", "sd": "tax_rate_sd"}[statistic]
        ],
        "mean": mean,
        "billions": lambda **place: mean(**place) / 1e9,
        "gain_elsewhere": lambda quantile: (
            series["other_states"]["statewide"].quantile(quantile) / 100
        ),
    }


def _spans(ranges: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """By reform and group: our central gain, its range over plausible inputs, and the slides'."""
    plausible = ranges[ranges["kind"] != AFTERWARDS].melt("reform", GROUPS, "group")
    spans = plausible.groupby(["reform", "group"], sort=False)["value"].agg(
        central="first", lowest="min", highest="max"
    )
    published = rows.set_index("quantity")["published"]
    return spans.assign(published=[published[": ".join(key)] for key in spans.index])


def _figures(
    series: dict[str, pd.DataFrame], by_year: pd.DataFrame, spans: pd.DataFrame
) -> dict[str, tuple[str, Picture]]:
    gains = spans.melt(var_name="estimate", ignore_index=False).reset_index()
    paths = partial(lines, by_year.reset_index(), "year", from_zero=False)
    ranked = series["other_states"].sort_values("statewide")
    return {
        "welfare_range": (
            "The welfare table: published, ours, and our range over plausible inputs",
            dots(gains, "reform", by="estimate", across="group"),
        ),
        **{
            name: (f"{text} (ours only)", paths(keys, by="regime"))
            for name, (text, keys) in SLIDES["fiscal_exhibits"].items()
        },
        "welfare_by_age": (
            "Welfare by age (ours only)",
            lines(series["cohorts"], "age", ["gain_pct"], by="reform", down="sector"),
        ),
        "other_states": (
            "Closure in every state, by the paper method, with a 5% DC rate (ours only)",
            dots(ranked.melt("state", GROUPS[:2], "sector"), "state", by="sector"),
        ),
    }


def _notes(spans: pd.DataFrame, ranges: pd.DataFrame) -> Iterator[str]:
    clean = ranges["clean"]
    for reform, group in ((_BOTH, "public"), (_BOTH, "private"), (_CLOSURE, "statewide")):
        gain = spans.T[reform, group]
        yield Note(
            "plausible_range",
            f"Closing the plan {'alone' if reform == _CLOSURE else 'and freezing the COLA'} "
            f"changes the welfare of {group.replace('statewide', 'all')} workers by "
            f"{gain.central:+z.2f}% of consumption, and by {gain.lowest:+z.2f}% to "
            f"{gain.highest:+z.2f}% over plausible inputs. The slides give {gain.published:+.2f}%.",
        )
    yield Note(
        "chosen_afterwards",
        f"With {AUTHORS_RETIREMENT}, public workers' figure is "
        f"{_with_authors_retirement(ranges)['public'][_BOTH]:+.2f}%. These conventions are the "
        "authors', but we chose them after seeing the gap, so that agreement is no test.",
    )
    yield Note(
        "replication_inputs",
        f"The slides omit the state inputs. Ours are Oklahoma's of fiscal {CENTRAL.fiscal_year} "
        f"by the {CENTRAL.method} method, with a {CENTRAL.dc_rate:.0%} DC rate. The public share, "
        f"{CENTRAL.public_share}, is read off the slides' welfare table, so the statewide figure "
        "is not a separate check.",
    )
    yield Note(
        "replication_method",
        "Of the other exhibits only the stated directions can be checked: the young fare better, "
        "and taxes become both lower and steadier.",
    )
    if not clean.all():
        yield Note(
            "checks_failed",
            f"Diagnostics are over their limits in {(~clean).sum()} of the {len(clean)} runs "
            "behind Oklahoma's ranges.",
        )
