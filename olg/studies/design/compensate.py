"""The rise in public pay, paid from taxes, that leaves today's public workers whole."""

import numpy as np
import pandas as pd

from olg.arrays import FloatArray
from olg.compiled import reporting_compilation
from olg.errors import InputError, SolveError
from olg.inputs.apply import apply, for_plan
from olg.inputs.economy import FIRST_AGE
from olg.inputs.loading import EconomyLike, ReformLike, Settings, load_economy, load_reform
from olg.inputs.reform import Reform
from olg.inputs.reform_edits import with_pay_rise
from olg.pension.demography import YOUNGEST_TODAY
from olg.progress import Progress, silent
from olg.studies.design import figures, words
from olg.studies.design.result import (
    Design,
    Destination,
    check_destinations,
    gains_by_generation,
    publish,
)
from olg.studies.evaluation.pricing import price
from olg.studies.evaluation.result import Evaluation
from olg.welfare.accuracy import accuracy_named
from olg.welfare.baseline import SolvedEconomy

TOLERANCE = 2e-6  # of a gain, as a fraction
_LOWEST, _HIGHEST = -0.5, 31.0  # the lever's floor, and five doublings
_MOST_STEPS = 25


def _responses(baseline: SolvedEconomy) -> tuple[FloatArray, FloatArray]:
    """First-order effects on each age's gain: of its own rise, and of the tax for each age's."""
    working, members = baseline.economy.working_years, baseline.regime.careers[0]
    weights = baseline.sectors["public"].sector.tax_weights.mean(axis=1)
    kept = 1 - baseline.regime.tax_now
    pay = members.people * members.pay
    by_year, cost = np.zeros((2, working, working))
    for age in range(working):
        by_year[age, : working - age] = weights[age, age:]
        cost[age, : working - age] = pay[YOUNGEST_TODAY - age, age:working]
    wages = baseline.regime.fund.budget.wages[:working]
    return -kept * weights.sum(axis=1), by_year @ (kept * cost / wages).T


def _solve(
    baseline: SolvedEconomy, reform: Reform, by_age: bool, new_hires: bool, progress: Progress
) -> FloatArray:
    """Newton's method. Each own effect is corrected by secants; the tax's effect is held."""
    own, through_tax = _responses(baseline)
    if not by_age:
        people = np.array(baseline.economy.demography.population[: len(own)])
        net = np.average(own + through_tax.sum(axis=1), weights=people)
        own, through_tax = np.array([net]), np.zeros((1, 1))
    rise, step, last = np.zeros((3, len(own)))
    for done in range(_MOST_STEPS):
        progress("Solving for the rise", done, max(done + 1, 6))
        found = baseline.compare(with_pay_rise(reform, rise, by_age, new_hires)).gains["public"]
        gain = found.cohort[YOUNGEST_TODAY - np.arange(len(own))] if by_age else found.workers
        gain = np.atleast_1d(gain)
        free = ~((rise <= _LOWEST) & (gain > 0) | (rise >= _HIGHEST) & (gain < 0))
        if (np.abs(gain[free]) < TOLERANCE).all():
            return rise
        secant = (gain - last - through_tax @ step) / np.where(step == 0, np.inf, step)
        own = np.where(np.abs(step) > 1e-4, np.clip(secant, own / 3, own * 3), own)
        step = np.zeros(len(own))
        step[free] = -np.linalg.solve((np.diag(own) + through_tax)[np.ix_(free, free)], gain[free])
        step = np.clip(rise + step, _LOWEST, _HIGHEST) - rise
        rise, last = rise + step, gain
    raise SolveError(
        f"No pay rise was found that makes up for '{reform.name}': after {_MOST_STEPS} solves a "
        f"gain of {100 * np.abs(last).max():.4f} points is still unmatched. Try a finer accuracy."
    )


def _by_age(before: Evaluation, after: Evaluation, rise: FloatArray) -> pd.DataFrame:
    columns = {
        f"{sector}_{name}_pct": list(evaluation.summary["welfare_pct_by_age"][sector].values())
        for sector in ("public", "private")
        for name, evaluation in (("before", before), ("after", after))
    }
    ages = FIRST_AGE + np.arange(before.economy.working_years)
    return pd.DataFrame({"age": ages, "wage_rise_pct": 100 * rise + 0.0 * ages, **columns})


def design_compensate(
    economy: EconomyLike,
    reform: ReformLike,
    *,
    by_age: bool = False,
    new_hires: bool = False,
    settings: Settings | None = None,
    preferences: str | None = None,
    accuracy: str = "standard",
    seed: int = 0,
    out: Destination = None,
    write: Destination = None,
    progress: Progress = silent,
) -> Design:
    """The lasting rise in today's public workers' pay that brings their gain from `reform` to zero.

    One rise makes them whole on average; `by_age` finds one for each age. With `new_hires`, later
    entrants get the one rise too. The tables are `welfare` and `by_age`, before and after.
    """
    if by_age and new_hires:
        raise InputError("A rise by age covers today's workers only. Drop --by-age or --new-hires.")
    economy = load_economy(economy, settings, preferences=preferences)
    reform = load_reform(reform)
    reform = for_plan(reform, economy)
    apply(economy, reform)
    level = accuracy_named(accuracy)
    check_destinations(out, write)
    with reporting_compilation(progress):
        progress("Solving the baseline", 0, 1)
        baseline = SolvedEconomy(economy, level, seed=seed, threads=True)
        before = price(baseline, reform)
        workers = SolvedEconomy(economy, level, everyone=False, seed=seed, threads=True)
        rise = _solve(workers, reform, by_age, new_hires, progress)
        whole = "at every age" if by_age else "on average"
        description = f"{reform.name}, with pay that leaves today's public workers whole {whole}"
        designed = with_pay_rise(reform, rise, by_age, new_hires).model_copy(
            update={
                "name": f"{reform.name}, compensated",
                "description": f"{description} in {economy.name}.",
            }
        )
        progress("Confirming, with everyone counted", 0, 1)
        after = price(baseline, designed)

    ages = _by_age(before, after, rise)
    welfare = gains_by_generation(before).merge(
        gains_by_generation(after), on=["generation", "sector"], suffixes=("_before", "_after")
    )
    public = after.summary["welfare_pct"]["public"]
    people = economy.demography.population[: economy.working_years]
    summary = {
        "reform_name": reform.name,
        "by_age": by_age,
        "new_hires": new_hires,
        "wage_rise_pct": float(np.average(ages["wage_rise_pct"], weights=people)),
        "wage_rise_pct_by_age": dict(
            zip(map(str, ages["age"]), ages["wage_rise_pct"], strict=True)
        ),
        "largest_miss_pct": float(ages["public_after_pct"].abs().max()) if by_age else abs(public),
        **{
            name: {
                "tax_rate": found.summary["reform"]["tax_rate"],
                **{key: found.summary[key] for key in ("welfare_pct", "welfare_dollars")},
                "left_to_later_generations": found.summary["left_to_later_generations"],
            }
            for name, found in (("before", before), ("after", after))
        },
        "welfare": welfare.to_dict("records"),
    }
    notes = []
    if (rise > 1).any():
        notes.append("Some pay more than doubles, so the reform has several levers that compound.")
    if ((rise <= _LOWEST) | (rise >= _HIGHEST)).any():
        notes.append(
            f"Pay can fall by {-_LOWEST:.0%} or rise {_HIGHEST + 1:g}-fold at most. That limit "
            "binds, so some workers' gains are not brought to zero."
        )
    return publish(
        baseline,
        accuracy,
        ["compensate", *["--by-age"] * by_age, *["--new-hires"] * new_hires],
        (out, write),
        given=reform,
        reform=designed,
        summary=summary,
        notes=[*notes, *before.notes, *(after.notes if rise.any() else ())],
        title=f"Compensating for {reform.name}, in {economy.name}",
        tables={"welfare": welfare, "by_age": ages},
        figures={"compensation": lambda: figures.compensation(ages)},
        **words.compensate(summary),
    )
