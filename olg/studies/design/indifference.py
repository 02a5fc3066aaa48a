"""olg design indifference: the wage risk at which a new hire would as soon take a private job."""

from collections.abc import Iterator
from typing import Annotated, Any

import pandas as pd

from olg.design.indifference import JobChoice, find_indifference, multiples_to_scan
from olg.law.economy import Economy
from olg.law.reform import Reform
from olg.notes import warnings_among
from olg.progress import Progress, silent
from olg.report import charts
from olg.report.numbers import money
from olg.report.wording import listed
from olg.studies.design.result import (
    WELFARE_CAPTION,
    Design,
    design,
    grade_of,
    welfare_table,
    with_answer,
)
from olg.studies.evaluation.notes import review
from olg.studies.plan_notes import calibration_notes
from olg.studies.study import Flag
from olg.welfare.accuracy import accuracy_named
from olg.welfare.baseline import SolvedEconomy
from olg.welfare.comparison import compare

_CASES = {
    "answer": "The answer",
    "coarser": "On coarser grids",
    "pay_known": "If the first wage is known",
}
_RISK = ("multiple", "public_persistent_variance", "public_transitory_variance")


@design
def design_indifference(
    economy: Economy,
    *,
    vary: Annotated[str, Flag("Which variance: both, persistent or transitory.", "RISK")] = "both",
    accuracy: str = "standard",
    ranges: bool = True,
    seed: int = 0,
    progress: Progress = silent,
) -> Design:
    """The public wage variances at which a 20-year-old is indifferent between the sectors.

    `vary` is "both" (in proportion), "persistent" or "transitory". The person chooses in year 0,
    before any wage is drawn. The tables are `curve` and, if there is an answer, `answers` and
    `welfare`, which prices a reform that gives public wages that risk.

    On a plan with tiers she is its typical new hire, the private job has the same mean pay, and
    `ranges` adds the answer under each other set of preferences.
    """
    multiples = multiples_to_scan(economy, vary)
    baseline = SolvedEconomy(economy, accuracy_named(accuracy), seed=seed, ranges=ranges)
    progress("Scanning wage risk", 1, 4)
    choice = JobChoice.of(baseline, vary)
    point = find_indifference(choice, baseline)
    roots = {"answer": point.multiple, **point.checks} if point else {}
    risk = _risk(choice, roots.get("answer"))
    # With no answer, pricing no change still checks the baseline on which the curve rests.
    reform = _reform(choice, risk) if point else Reform()
    comparison = compare(baseline, reform, progress)
    notes = review(comparison, reform).notes

    answers = [
        {"case": _CASES.get(case, f"Under {case} preferences"), **_risk(choice, multiple)}
        for case, multiple in roots.items()
    ]
    advantage = choice.curve.points
    curve = [_risk(choice, x) | {"public_advantage_pct": 100 * advantage[x]} for x in multiples]
    preferred = "public" if advantage[0.0] > 0 else "private"
    public_today = choice.equivalent(economy, "public")
    summary: dict[str, Any] = {
        **grade_of(baseline),
        "vary": vary,
        "status": "found" if point else f"{preferred}_always_preferred",
        **risk,
        "private_persistent_variance": economy.wages.persistent_variance,
        "private_transitory_variance": economy.wages.transitory_variance,
        "equivalent_dollars_today": {"public": public_today, "private": choice.private},
        "public_advantage_today_pct": 100 * (public_today / choice.private - 1),
        "confirmed_advantage_pct": point and 100 * point.confirmed_advantage,
        "answers": answers,
        "curve": curve,
    }
    if choice.hire.group:
        summary["hire"] = {"group": choice.hire.group, "age": choice.hire.age}
    by_preferences: list[Any] = [x for case, x in roots.items() if case != "coarser"]
    if point and baseline.ranges and None not in by_preferences:
        summary["multiple_range"] = [min(by_preferences), max(by_preferences)]
    tables = {"curve": pd.DataFrame(curve)}
    if point:
        tables |= {"answers": pd.DataFrame(answers), "welfare": welfare_table(comparison)}
    line = charts.lines(tables["curve"], "multiple", ["public_advantage_pct"])
    return Design(
        "design_indifference",
        f"Indifference between sectors, in {economy.name}",
        list(_sentences(summary, preferred)),
        tables,
        {
            "advantage": "What a public career is worth beside a private one, by its wage risk",
            "answers": "The point of indifference, and how firm it is",
            "welfare": f"{WELFARE_CAPTION}, if public wages took on that risk",
            "curve": "The public advantage at each risk tried",
        },
        summary,
        (notes if point else warnings_among(notes)) + calibration_notes(economy),
        {"advantage": with_answer(line, 0, risk["multiple"])},
        brief=["answers", "curve"],
        reform=reform if point else None,
    )


def _risk(choice: JobChoice, multiple: float | None) -> dict[str, float | None]:
    if multiple is None:
        return dict.fromkeys(_RISK)
    variances = choice.economy_at(multiple).wages.variances("public")
    return {key: round(x, 10) for key, x in zip(_RISK, (multiple, *variances), strict=True)}


def _reform(choice: JobChoice, risk: dict[str, float | None]) -> Reform:
    variances = {key.removeprefix("public_"): risk[key] for key in _RISK[1:]}
    who = "a typical new hire" if choice.hire.group else "a 20-year-old"
    return Reform.model_validate(
        {
            "name": "Public wage risk at indifference",
            "description": f"Public wage risk that leaves {who} in {choice.economy.name} "
            "indifferent between the sectors.",
            "levers": [{"lever": "set_public_wage_risk", **variances}],
        }
    )


def _sentences(summary: dict[str, Any], preferred: str) -> Iterator[str]:
    risk = "wage variances" if summary["vary"] == "both" else f"{summary['vary']} wage variance"
    who = "a 20-year-old"
    check = "A full solve there"
    terms = "The choice is for life, and is made before the first wage is known."
    if hire := summary.get("hire"):
        who = f"the plan's typical hire ({hire['group']}, aged {hire['age']})"
        check = "Solving there on coarser grids"
        terms = (
            "The private job has the same mean pay and Social Security, but no pension and no "
            "employer's DC contribution. She may leave the plan at its own rates, and pays today's "
            "tax in either job."
        )
    if summary["answers"]:
        yield (
            f"To {who}, the sectors are equal with the public {risk} at "
            f"{summary['multiple']:.3f} times the private: persistent "
            f"{summary['public_persistent_variance']:.5f} and transitory "
            f"{summary['public_transitory_variance']:.4f}, against "
            f"{summary['private_persistent_variance']:g} and "
            f"{summary['private_transitory_variance']:g}. {check} leaves a gap of "
            f"{summary['confirmed_advantage_pct']:+z.4f}%."
        )
    else:
        yield (
            f"There is no point of indifference: {who} prefers the {preferred} sector with the "
            f"public {risk} anywhere from 0 to {summary['curve'][-1]['multiple']:.3g} times the "
            "private, the most that is allowed."
        )
    if ends := summary.get("multiple_range"):
        yield f"Over other preferences and careers it is {ends[0]:.2f} to {ends[1]:.2f} times."
    today = summary["equivalent_dollars_today"]
    yield (
        f"As things stand, the public job is worth {money(today['public'])} a year for sure to "
        f"her, and the private one {money(today['private'])}: a public advantage of "
        f"{summary['public_advantage_today_pct']:+.2f}%. {terms}"
    )
    if never := [row["case"] for row in summary["answers"] if row["multiple"] is None]:
        yield f"There is no such point in these cases: {listed(never).lower()}."
