"""The studies that the page shows, and the baselines that a worker keeps warm for them."""

from functools import lru_cache
from typing import Any, Literal

import pandas as pd

import olg
from olg.app.documents import chart_table, gain_headlines, page_gain, page_table
from olg.app.scenario import Question
from olg.errors import Fault, InputError, within
from olg.law.base import Section
from olg.law.fields import Name, Sex, fiscal_year, key
from olg.law.messages import validate
from olg.progress import Progress
from olg.report.glossary import Glossary
from olg.report.numbers import cell_text
from olg.results.result import Result
from olg.studies.evaluation.run import Baseline, gains_at_a_glance
from olg.studies.evaluation.words import limits
from olg.studies.key_words import in_words
from olg.studies.member.who import STATUSES

_PERCENTILES = ("p5", "p25", "p50", "p75", "p95")


class Person(Section):
    """The arguments of `olg.member` that say who she is."""

    status: Literal["working", "left", "retired", "hired"] | None = key(None, "Which form she has")
    age: int | None = key(None, "At the plan's date", "years", ge=14, le=99)
    service: int | None = key(None, "So far, in this plan", "years", ge=0, le=60)
    pension: float | None = key(None, "Before tax", "dollars a year", gt=0)
    starts_at: int | None = key(None, "The age then", "years", ge=21, le=75)
    hired_at: int | None = key(None, "The age then", "years", ge=14, le=74)
    hired_in: int | None = fiscal_year(None, "First year worked; by default the next hires'")
    pay: float | None = key(None, "By default the usual", "dollars a year", gt=0)
    savings: float | None = key(None, "Outside the plan; by default the usual", "dollars", ge=0)
    social_security: float | None = key(None, "By default the usual", "dollars a year", ge=0)
    group: Name | None = key(None, "By default the largest")
    sex: Sex | None = key(None, "By default the mean of both")
    tax_rate: float = key(0.15, "A constant tax", "share of pay", ge=0, le=0.7)


@lru_cache(4)  # two accuracies of two scenarios
def _baseline(question: Question, progress: Progress) -> Baseline:
    return olg.solve(question.economy, **question.solving, progress=progress)


@lru_cache(3)  # so that a download need not solve again
def _evaluation(question: Question, progress: Progress) -> Result:
    reform = question.required_reform
    baseline = _baseline(question.only(*question.solving), progress)
    return baseline.price(reform, ranges_by_age=baseline.has_ranges, progress=progress)


def result_of(question: Question, progress: Progress) -> Result:
    """Run the question's study."""
    if question.study == "evaluate":
        return _evaluation(question.only("bill", *question.solving), progress)
    economy, reform = question.economy, question.reform
    if question.study != "member":
        return olg.cost(economy, reform, through=question.through, progress=progress)
    with within("", "member"):
        who = validate(Person, question.member).model_dump(exclude_unset=True)
        needs = STATUSES[status].needs if (status := who.pop("status", None)) else ()
        if blank := [Fault("", (name,), "missing") for name in needs if who.get(name) is None]:
            raise InputError("Say who she is.", faults=blank)
        return olg.member(economy, reform, **who, **question.solving, progress=progress)


def study(question: Question, progress: Progress) -> dict[str, Any]:
    """Its document, and what its view draws."""
    result = result_of(question, progress)
    document = result.document()
    drawn: Any = {"evaluate": _gains, "member": _her_case}.get(question.study, _fans)
    return {
        "sentences": in_words(document.sentences),
        "notes": in_words(result.notes),
        "summary": result.summary,
        "tables": {table.name: page_table(table) for table in document.tables},
    } | drawn(result)


def first_gains(question: Question, progress: Progress) -> dict[str, Any]:
    """Everyone's rough gains, which come soonest."""
    draft = question.replaced(accuracy="draft", ranges=False)
    reform = question.required_reform
    gains = gains_at_a_glance(_baseline(draft.only(*draft.solving), progress), reform, progress)
    return {"accuracy": "draft", "headlines": gain_headlines(gains, {})}


def _by_law(result: Result, rows: pd.DataFrame, figure: str = "") -> dict[str, Any]:
    """A table to draw for each law. Any percentiles are of this figure."""
    format = result.glossary.format(figure)
    return {
        law: chart_table(
            law,
            result.glossary.name("law", law),
            rows[rows["law"] == law].drop(columns=["law", "figure"], errors="ignore"),
            Glossary(formats=dict.fromkeys(_PERCENTILES, "+" * (law == "change") + format)),
        )
        for law in rows["law"].unique()
    }


def _fans(note: Result) -> dict[str, Any]:
    by_figure = note.tables["risk_by_year"].groupby("figure")
    return {"fans": {figure: _by_law(note, rows, str(figure)) for figure, rows in by_figure}}


def _gains(result: Any) -> dict[str, Any]:
    later = result["left_to_later_generations"]
    return {
        "accuracy": result["accuracy"],
        "doubtful": not result["diagnostics"]["clean"],
        "headlines": gain_headlines(result.headlines, result.summary),
        "later": {"value": later, "text": cell_text(later, "+$")},
        "limits": limits(result.has_census),
    }


def _her_case(her: Result) -> dict[str, Any]:
    wealth = her.tables.get("pension_wealth")
    return {
        "gain": page_gain(her["gain_pct"], her.summary.get("gain_range_pct")),
        "fans": _by_law(her, her.tables["pension"], "real_pension"),
        "wealth": None if wealth is None else _by_law(her, wealth),
    }
