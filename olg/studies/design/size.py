"""olg design size: how large a lever must be for a plan to reach a funding goal."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
import pandas as pd

from olg.design.sizing import FundingGoal, Sizing
from olg.errors import SolveError
from olg.law.apply import apply, for_plan
from olg.law.economy import Economy
from olg.law.reform import Reform
from olg.law.reform_edits import adopted_policy
from olg.law.search_variable import find_variable
from olg.notes import Note
from olg.progress import Progress, silent
from olg.report import charts
from olg.report.glossary import Glossary
from olg.report.numbers import money
from olg.report.wording import moves
from olg.studies.design.result import (
    WELFARE_CAPTION,
    Design,
    design,
    grade_of,
    welfare_table,
    with_answer,
)
from olg.studies.evaluation.findings import GROUPS
from olg.studies.evaluation.notes import review
from olg.studies.evaluation.ranges import preference_ranges
from olg.studies.evaluation.words import UNIT
from olg.studies.fund.stress import liability_today
from olg.studies.plan_notes import calibration_notes
from olg.studies.study import Flag
from olg.welfare.accuracy import accuracy_named
from olg.welfare.baseline import SolvedEconomy
from olg.welfare.comparison import Comparison, compare

_HEADLINES = {f"{group.generation} {group.sector}": key for key, group in GROUPS.items()}


@design
def design_size(
    economy: Economy,
    reform: Reform,
    vary: Annotated[
        str,
        Flag(
            "lever.key, a bare key, or an economy's key that a lever sets, such as "
            "funding.commitment. A lever that the bill lacks is added. A bond's amount stops "
            "at five times the liability. On a pool, a rule's keys can be varied only if the "
            "bill adopts that rule.",
            "KEY",
        ),
    ],
    *,
    funded: Annotated[float, Flag("The funded ratio to reach; 1 is full.", within=(0, 5))] = 1.0,
    by: Annotated[int, Flag("The year in which it must hold.", within=(0, 100))] = 20,
    probability: Annotated[float, Flag("The chance that it must have.", within=(0.01, 0.99))] = 0.5,
    accuracy: str = "standard",
    ranges: bool = True,
    seed: int = 0,
    progress: Progress = silent,
) -> Design:
    """The least use of one lever that makes the plan `funded` in year `by` with `probability`.

    `vary` is `lever.key`, a key that only one lever has, or an economy's key that a lever sets,
    such as "funding.commitment". The tables are `trials` and, if the goal can be met, `welfare`.
    On a plan with tiers, `ranges` adds each gain's range over other preferences and careers.
    """
    reform = for_plan(reform, economy)
    reformed = apply(economy, reform)
    variable = find_variable(vary, reform, economy, reformed, liability_today(economy))
    key = variable.key
    if key.startswith("set_funding_policy.") and not adopted_policy(reform):
        # The lever that the search adds would put every plan of a pool on the first one's rule.
        economy.require_one_fund(f"--vary {vary}")

    baseline = SolvedEconomy(economy, accuracy_named(accuracy), seed=seed, ranges=ranges)
    search = Sizing(baseline, variable, FundingGoal(funded, by, probability))
    answer = search.run(progress)
    closest = search.closest() if answer is None else answer
    trial = search.trials[closest]
    progress("Confirming on fresh draws", 0, 1)
    confirmed, standard_error = search.confirm(closest)
    written = None if variable.written is None else search.trials.get(variable.written)
    trials = [{"value": x, **search.trials[x]._asdict()} for x in sorted(search.trials)]

    goal = f"{100 * funded:g}% funded in year {by} with probability {100 * probability:g}%"
    status = "none_enough" if answer is None else "found"
    if answer == variable.rest:
        status = "already_met"
    verdicts = {
        "found": f"{key} = {closest:,.12g} is just enough for the plan to be {goal}.",
        "already_met": f"The goal is already met: at {key} = {closest:,.12g}, where the search "
        f"starts, the plan is {goal} or more.",
        "none_enough": f"No value of {key} from {variable.low:,g} to {variable.high:,.12g} is "
        f"enough for the plan to be {goal}. The closest is {closest:,.12g}.",
    }
    sentences = [
        verdicts[status],
        f"There the probability is {trial.probability:.1%}, and the median funded ratio "
        f"{trial.median_funded_ratio:.1%}. Fresh draws give {confirmed:.1%} (standard error "
        f"{100 * standard_error:.2f} points). The wage tax in year 0 "
        f"{moves(baseline.regime.tax_now, trial.first_tax_rate, '.2%')}.",
    ]
    if written and variable.written != closest:
        sentences.append(
            f"As written, with {variable.written:,.12g}, the reform "
            f"{'already meets' if written.meets_goal else 'misses'} the goal: its probability is "
            f"{written.probability:.1%}."
        )
    summary = {
        **grade_of(baseline),
        "key": key,
        "goal": search.goal._asdict(),
        "status": status,
        "value": round(answer) if answer is not None and variable.whole else answer,
        "closest_value": closest,
        "range": [variable.low, variable.high],
        "starting_value": variable.rest,
        "written_value": variable.written,
        "written_probability": written and written.probability,
        **trial._asdict(),
        "baseline_tax_rate": baseline.regime.tax_now,
        "confirmed_probability": confirmed,
        "confirmed_standard_error": standard_error,
        "welfare_pct": None,
        "trials": trials,
    }
    tables = {"trials": pd.DataFrame(trials)}
    notes: list[str] = [*_notes(search, answer)]
    designed = None
    if answer is not None:
        description = f"{reform.name}, sized for {economy.name} to be {goal}."
        designed = variable.at(answer).replaced(
            name=f"{reform.name}, sized", description=description
        )
        try:
            comparison = compare(baseline, designed, progress)
            tables["welfare"], gains = _welfare(comparison)
            summary |= gains
            notes += review(comparison, designed).notes
            sentences.append(UNIT)
        except SolveError as failure:
            text = f"The goal is met, but its welfare cost cannot be found. {failure}"
            notes.append(Note("welfare_not_solved", text))
    labels = {"value": key}
    curve = charts.lines(tables["trials"], "value", ["probability"], glossary=Glossary(labels))
    return Design(
        "design_size",
        f"Sizing {reform.name}, in {economy.name}",
        sentences,
        tables,
        {
            "chance": "The chance of reaching the goal, by the size of the lever",
            "welfare": WELFARE_CAPTION,
            "trials": "Every value tried",
        },
        summary,
        notes + calibration_notes(economy),
        {"chance": with_answer(curve, probability, answer)},
        brief=["welfare"],
        labels=labels,
        reform=designed,
    )


def _welfare(comparison: Comparison) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The table and the summary's part, each with any ranges over preferences."""
    baseline = comparison.bill.before
    table = welfare_table(comparison)
    headline = comparison.gains.headline()
    if not baseline.ranges:
        return table, {"welfare_pct": headline}
    ends = preference_ranges(comparison)["welfare_range_pct"]
    keys = (table["generation"] + " " + table["sector"]).map(_HEADLINES)
    table[["low_pct", "high_pct"]] = pd.DataFrame(ends).T.reindex(keys).to_numpy()
    return table, {"welfare_pct": headline, "welfare_range_pct": ends}


def _notes(search: Sizing, answer: float | None) -> Iterator[Note]:
    variable = search.variable
    economy = search.baseline.economy
    year = search.goal.year
    if search.refusals:
        yield Note("values_left_out", f"Some values were left out: {search.refusals[0]}")
    if len({(x.probability, x.assured_funded_ratio) for x in search.trials.values()}) == 1:
        text = f"{variable.key} has no effect on the funded ratio in year {year}."
        yield Note("lever_without_effect", text)
    if answer is None:
        return
    beyond = [x for x in search.trials if (x - answer) * (answer - variable.rest) > 0]
    if short := [x for x in beyond if not search.trials[x].meets_goal]:
        nearest = min(short, key=lambda x: abs(x - answer))
        text = f"More is not always better: at {nearest:g} the goal is missed again."
        yield Note("goal_missed_again", text)
    if apply(economy, variable.at(answer)).plan.discount_rate != economy.plan.discount_rate:
        text = "The funded ratio is measured at the reform's discount rate, not today's."
        yield Note("goal_at_new_discount_rate", text)
    budget = search.fund(answer).budget
    if (service := budget.bond_service[year:]).any():
        owed = float(service @ (1 + budget.safe_rate) ** -np.arange(service.size))
        yield Note(
            "bond_outstanding",
            f"In year {year} the state still owes {money(owed)} on the bond. That is its debt and "
            "not the fund's: it is in the gains, and not in the funded ratio.",
        )
