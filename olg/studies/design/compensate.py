"""olg design compensate: the rise in pay, from taxes, that leaves today's public workers whole."""

from collections.abc import Iterator
from itertools import product
from typing import Annotated, Any

import pandas as pd

from olg.arrays import FloatArray
from olg.design.compensation import (
    HIGHEST_RISE,
    LOWEST_RISE,
    PUBLIC_WORKERS,
    find_rise,
    workers_by_age,
)
from olg.errors import InputError
from olg.law.apply import apply, for_plan
from olg.law.economy import Economy
from olg.law.reform import Reform
from olg.notes import Note
from olg.progress import Progress, silent
from olg.readers.preferences import preferences_name
from olg.report import charts
from olg.report.glossary import GLOSSARY
from olg.report.numbers import money
from olg.report.wording import TOO_CLOSE, too_close
from olg.studies.design.result import (
    WELFARE_CAPTION,
    Design,
    design,
    grade_of,
    welfare_table,
)
from olg.studies.evaluation.notes import review
from olg.studies.evaluation.words import UNIT
from olg.studies.study import Flag
from olg.studies.tables import stacked
from olg.valuation.cohorts import SECTORS
from olg.welfare.accuracy import accuracy_named
from olg.welfare.baseline import SolvedEconomy
from olg.welfare.comparison import Comparison, compare


@design
def design_compensate(
    economy: Economy,
    reform: Reform,
    *,
    by_age: Annotated[
        bool,
        Flag(
            "Make every age whole. Members over 64 share the raise of those aged 64. The "
            "oldest may need more than double pay, so the bill can hold several levers on "
            "pay, which compound."
        ),
    ] = False,
    new_hires: Annotated[bool, Flag("Give later hires the same rise.")] = False,
    accuracy: str = "standard",
    ranges: bool = True,
    seed: int = 0,
    progress: Progress = silent,
) -> Design:
    """The lasting rise in today's public workers' pay that brings their gain from `reform` to zero.

    One rise makes them whole on average; `by_age` finds one for each age. With `new_hires`, later
    entrants get the one rise too. The tables are `welfare` and `by_age`, before and after.
    On a plan with tiers, `ranges` adds the rise's range over other preferences and careers.
    """
    if by_age and new_hires:
        raise InputError("A rise by age covers today's workers only. Drop --by-age or --new-hires.")
    reform = for_plan(reform, economy)
    apply(economy, reform)  # a contradiction should not wait for the baseline's solve
    baseline = SolvedEconomy(economy, accuracy_named(accuracy), seed=seed, ranges=ranges)
    before = after = compare(baseline, reform, progress)
    compensated, rise, mean_rise = find_rise(before, reform, by_age, new_hires, progress)
    designed = compensated.replaced(
        name=f"{reform.name}, compensated",
        description=f"{reform.name}, with pay that leaves today's public workers whole "
        f"{'at every age' if by_age else 'on average'} in {economy.name}.",
    )
    notes = [*_notes(before, rise), *review(before, reform).notes]
    if rise.any():
        after = compare(baseline, designed, progress)
        notes += review(after, designed).notes

    sides = {"before": _gains_by_age(before, 0 * rise), "after": _gains_by_age(after, rise)}
    ages = sides["after"][["age", "wage_rise_pct"]].copy()
    for sector, side in product(SECTORS, sides):
        ages[f"{sector}_{side}_pct"] = sides[side][f"{sector}_gain_pct"]
    welfare = welfare_table(before, after)
    misses = ages["public_after_pct"] if by_age else [after.gains.headline()["public"]]
    summary: dict[str, Any] = {
        **grade_of(baseline),
        "by_age": by_age,
        "new_hires": new_hires,
        "wage_rise_pct": 100 * mean_rise,
        "wage_rise_pct_by_age": ages.set_index("age")["wage_rise_pct"].rename(str).to_dict(),
        "largest_miss_pct": max(map(abs, misses)),
        "before": _figures(before),
        "after": _figures(after),
        "welfare": welfare.to_dict("records"),
    }
    if baseline.ranges:
        by_set = {preferences_name(economy) or "own": 100 * mean_rise}
        for name, other in baseline.other_cases.items():
            alone = compare(other, before.regime, only=PUBLIC_WORKERS)
            by_set[name] = 100 * find_rise(alone, reform, by_age, new_hires, progress).mean
        summary["wage_rise_range_pct"] = [min(by_set.values()), max(by_set.values())]
        summary["wage_rise_pct_by_preferences"] = by_set
    shown = ["public_gain_pct", "private_gain_pct", "wage_rise_pct"]
    return Design(
        "design_compensate",
        f"Compensating for {reform.name}, in {economy.name}",
        [_verdict(summary), *_explanation(summary, before.gains.has_census), UNIT],
        {"welfare": welfare, "by_age": ages},
        {
            "compensation": "Gains by age before and after compensation, and the change in pay",
            "welfare": f"{WELFARE_CAPTION}, before and after compensation",
            "by_age": "Today's workers by age",
        },
        summary,
        notes,
        {"compensation": charts.lines(stacked(sides, "side"), "age", shown, by="side")},
        brief=["welfare", "by_age"] if by_age else ["welfare"],
        reform=designed,
    )


def _gains_by_age(comparison: Comparison, rise: FloatArray) -> pd.DataFrame:
    """In percent. Working ages at which the plan has nobody are left out."""
    workers = {sector: workers_by_age(comparison, sector) for sector in SECTORS}
    table = pd.DataFrame({f"{sector}_gain_pct": 100 * x["gain"] for sector, x in workers.items()})
    table["wage_rise_pct"] = 100 * rise + 0 * table.index
    return table[workers["public"]["people"] > 0].reset_index()


def _figures(comparison: Comparison) -> dict[str, Any]:
    dollars = comparison.gains.in_dollars()
    return {
        "tax_rate": comparison.regime.tax_now,
        "welfare_pct": comparison.gains.headline(),
        **{x: dollars[x] for x in ("market_value", "welfare_dollars", "left_to_later_generations")},
    }


def _gain(side: dict[str, Any], sector: str) -> str:
    return GLOSSARY.text("gain_pct", side["welfare_pct"][sector]) + "%"


def _verdict(summary: dict[str, Any]) -> str:
    rise = summary["wage_rise_pct"]
    size = f"{abs(rise):.3g}%{', for new hires too,' * summary['new_hires']}"
    verdict = f"A lasting pay rise of {size} brings"
    if rise < 0:
        verdict = f"No rise is needed. It takes a pay cut of {size} to bring"
    verdict += (
        f" today's public workers' average gain from {_gain(summary['before'], 'public')} to "
        f"{_gain(summary['after'], 'public')}."
    )
    if summary["by_age"]:
        rises = pd.Series(summary["wage_rise_pct_by_age"])
        verdict = (
            f"Making each age of today's public workers whole takes a lasting change in pay of "
            f"{rises.min():+.2f}% (age {rises.idxmin()}) to {rises.max():+.2f}% (age "
            f"{rises.idxmax()}), or {rise:+.2f}% on average. A full solve leaves no age further "
            f"than {summary['largest_miss_pct']:.4f} points from zero."
        )
    if ends := summary.get("wage_rise_range_pct"):
        verdict += (
            f" Over other preferences and careers the {'mean ' * summary['by_age']}change runs "
            f"from {ends[0]:+.2f}% to {ends[1]:+.2f}%{f': {TOO_CLOSE}' * too_close(*ends)}."
        )
    return verdict


def _explanation(summary: dict[str, Any], pensions_follow_pay: bool) -> list[str]:
    before = summary["before"]
    after = summary["after"]

    def taxpayers(side: dict[str, Any]) -> str:
        dollars = money(side["market_value"]["private"], signed=True)
        return f"{_gain(side, 'private')} ({dollars} at market value)"

    left = [money(side["left_to_later_generations"], signed=True) for side in (before, after)]
    later = f"{left[0]} either way" if left[0] == left[1] else f"{left[1]}, against {left[0]}"
    pensions = "still to come follow" if pensions_follow_pay else "do not move with"
    return [
        f"Today's private workers, who pay most of it, are left with {taxpayers(after)}, against "
        f"{taxpayers(before)} without it. The wage tax in year 0 is {after['tax_rate']:.2%}, "
        f"against {before['tax_rate']:.2%}. Later generations get {later}.",
        "Whole means that the gains in percent average zero. Some workers still lose, and the "
        "dollars need not sum to zero, since a percent is more dollars to a high earner. "
        f"Pensions {pensions} this pay, and retirees get none of it.",
    ]


def _notes(before: Comparison, rise: FloatArray) -> Iterator[Note]:
    if before.gains.headline().get("new_hires"):
        yield Note(
            "new_hires_not_compensated",
            "The rise makes today's members whole, not later hires. `olg member` gives the raise "
            "that a new hire would need.",
        )
    if rise.max() > 1:
        text = "Some pay more than doubles, so the reform has several levers that compound."
        yield Note("pay_levers_compound", text)
    if rise.min() <= LOWEST_RISE or rise.max() >= HIGHEST_RISE:
        yield Note(
            "pay_limit_binds",
            f"Pay can fall by {-LOWEST_RISE:.0%} or rise {HIGHEST_RISE + 1:g}-fold at most. That "
            "limit binds, so some workers' gains are not brought to zero.",
        )
