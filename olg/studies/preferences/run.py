"""Lists the named sets of preferences, and sets their wealth beside a survey's."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import pandas as pd

from olg.errors import InputError
from olg.law.economy import Preferences
from olg.notes import Note
from olg.progress import Progress, silent
from olg.readers.preferences import (
    PREFERENCE_NAMES,
    elasticity,
    named_preferences,
    shipped_households,
    typical_state,
)
from olg.report import charts
from olg.report.wording import listed
from olg.results.result import Result
from olg.studies.preferences.survey import FITTED_AGES, read_survey, shipped_survey
from olg.studies.study import Flag, study

TOLERANCE = 0.25
_SETS = "The three sets"
_SURVEY_FILE = "survey.csv"


@study()
def preference_sets(
    *,
    fit: Annotated[bool, Flag("Fit patience to wealth by age again. --out plots it.")] = False,
    survey: Annotated[
        str | Path | None,
        Flag(
            "Fit to your own table, with the columns age_from, age_to, variable (net_worth or"
            " income) and median. If it has several values of group, the rows of "
            "no_db_pension are used.",
            "FILE",
            spell=lambda _: [_SURVEY_FILE],
        ),
    ] = None,
    progress: Progress = silent,
) -> Result:
    """The named sets, in `tables["sets"]`. With `fit`, their patience is fitted again.

    The fit is to the shipped ratios of wealth to income, or to the medians in the file `survey`.
    It is in `tables["wealth"]`, and changes no shipped set.
    """
    if survey is not None and not fit:
        raise InputError("A survey is read only for a fit. Add --fit, or fit=True.")
    sets = {name: named_preferences(name) for name in PREFERENCE_NAMES}
    return _fit(sets, survey, progress) if fit else _listing(sets)


def _is_fitted(name: str) -> bool:
    return "fitted" in shipped_households()["sets"][name]


def _listing(sets: dict[str, Preferences]) -> Result:
    rows = [
        {"name": name, **dict(each), "intertemporal_elasticity": elasticity(each)}
        | {"patience": "fitted" if _is_fitted(name) else "assumed"}
        for name, each in sets.items()
    ]
    return Result(
        kind="preferences",
        title="Sets of preferences",
        sentences=[
            "States use 'paper', and plans with tiers use 'fitted'. --preferences NAME picks "
            "another, and `olg preferences --fit` sets each beside the wealth that families hold."
        ],
        tables={"sets": pd.DataFrame(rows)},
        captions={"sets": _SETS},
        summary={"sets": rows},
    )


def _fit(shipped: dict[str, Preferences], file: str | Path | None, progress: Progress) -> Result:
    wealth, notes = (shipped_survey(), []) if file is None else read_survey(Path(file))

    from olg.compiled import reporting_compilation  # late, so that a listing loads no solver
    from olg.studies.preferences.fit import fit_patience, wealth_over_income

    sets = dict(shipped)
    survey = wealth.copy()
    with reporting_compilation(progress):
        for done, name in enumerate(sets):
            progress("Fitting patience", done, len(sets))
            if _is_fitted(name):
                sets[name] = fit_patience(sets[name], survey)
            wealth[name] = wealth_over_income(sets[name], survey)
    for name in sets:
        wealth[f"{name}_gap"] = wealth[name] / wealth["survey"] - 1
    wealth["used_in_fit"] = wealth["age_from"] >= FITTED_AGES[0]
    source = shipped_households()["survey"]["source"] if file is None else Path(file).name
    notes += [*_assumptions(source), *_changes(shipped, sets)]
    by_age = wealth.assign(age=(wealth["age_from"] + wealth["age_to"]) / 2).melt(
        "age", ["survey", *sets], "source", "wealth_over_income"
    )
    listing = _listing(sets)
    return replace(
        listing,
        title="Patience, fitted to wealth by age",
        sentences=list(_findings(sets, wealth[wealth["used_in_fit"]])),
        tables={**listing.tables, "wealth": wealth},
        captions={"wealth": "Median wealth over median income, and each set's gap", "sets": _SETS},
        summary={**listing.summary, "survey": source, "wealth": wealth.to_dict("records")},
        notes=notes,
        figures={"wealth": charts.lines(by_age, "age", ["wealth_over_income"], by="source")},
        inputs={} if file is None else {_SURVEY_FILE: _as_file(survey)},
    )


def _as_file(survey: pd.DataFrame) -> str:
    """The ratios as a survey in which every income is 1."""
    medians = survey.rename(columns={"survey": "net_worth"}).assign(income=1.0)
    return medians.melt(["age_from", "age_to"], value_name="median").to_csv(index=False)


def _findings(sets: dict[str, Preferences], bands: pd.DataFrame) -> Iterator[str]:
    ages = f"from {bands['age_from'].min()} to {bands['age_to'].max()}"
    for name in sorted(sets, key=_is_fitted, reverse=True):
        gaps = bands[f"{name}_gap"]
        if not _is_fitted(name):
            yield (
                f"'{name}' is not fitted. Its households hold {1 + gaps.min():.1f} to "
                f"{1 + gaps.max():.1f} times the survey's wealth {ages}."
            )
            continue
        misses = [
            f"{band['age_from']}-{band['age_to']} ({band[f'{name}_gap']:+.0%})"
            for band in bands[gaps.abs() > TOLERANCE].to_dict("records")
        ]
        yield (
            f"For '{name}', with a risk aversion of {sets[name].risk_aversion:g}, the discount "
            f"factor is {sets[name].discount_factor:.3f}. Wealth is within {TOLERANCE:.0%} of the "
            f"survey's in {len(bands) - len(misses)} of {len(bands)} bands {ages}"
            + (f", and not at ages {listed(misses)}." if misses else ".")
        )


def _assumptions(source: str) -> Iterator[str]:
    given = shipped_households()
    share = given["worker"]["earnings_share"]
    yield Note(
        "survey_source",
        f"The survey: {source}. Wealth is net worth, with homes and retirement accounts.",
    )
    yield Note(
        "fitted_household",
        f"The model: a private worker with the wages and markets of {typical_state().name}, "
        f"wage growth of {given['worker']['wage_growth']:.1%}, a tax of "
        f"{given['worker']['tax_rate']:.0%}, and Social Security of which {share:.0%} follows "
        "her wage level. Her income is pay before tax.",
    )
    yield Note(
        "only_patience_fitted",
        "Only the discount factor is fitted, so the level of wealth is no evidence of fit. Its "
        "shape by age is.",
    )


def _changes(shipped: dict[str, Preferences], sets: dict[str, Preferences]) -> Iterator[str]:
    for name, fitted in sets.items():
        if fitted != shipped[name]:
            yield Note(
                "fit_differs_from_shipped",
                f"The shipped '{name}' keeps {shipped[name].discount_factor:g}. For this fit, "
                f"use --preferences {name} --set "
                f"preferences.discount_factor={fitted.discount_factor:g}.",
            )
