"""olg design sharing: the frontier of ways to share risk, at one cost at market prices."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Annotated, Any

import pandas as pd

from olg.design.sharing import Sharing
from olg.errors import InputError
from olg.law.apply import apply, for_plan
from olg.law.current_law import percent, require_tiers
from olg.law.economy import Economy
from olg.law.reform import Reform
from olg.law.sharing_terms import check_key, with_terms, written
from olg.notes import Note, prefixed
from olg.progress import Progress, silent
from olg.report import charts
from olg.report.glossary import GLOSSARY
from olg.report.numbers import is_number, money
from olg.studies.design.result import Design, design, grade_of
from olg.studies.evaluation.findings import outcome
from olg.studies.evaluation.notes import in_doubt
from olg.studies.plan_notes import plan_notes
from olg.studies.study import Flag
from olg.welfare.accuracy import accuracy_named
from olg.welfare.baseline import SolvedEconomy
from olg.welfare.numerical_errors import gain_errors

MOST_DESIGNS = 24
SIDES = ("members_pct", "taxpayers_dollars")
CURRENT_LAW = "current law"
Grid = Mapping[str, Sequence[float]]


def _read_grid(words: list[str]) -> Grid:
    grid = {}
    for word in words:
        key, _, values = word.partition("=")
        if key in grid:
            raise InputError(f"--vary {key} is given twice. Keep one.")
        try:
            grid[key] = [int(x) if x.isdigit() else float(x) for x in values.split(",")]
        except ValueError:
            raise InputError(
                f"--vary {word} needs numbers, as in cola.return_share=0,0.5,1."
            ) from None
    return grid


_VARY = Flag(
    "A key of cola or member_share, with values to try; may be repeated, for up to 24"
    " designs. The raise that the actuary assumes follows the terms, unless you vary "
    "cola.assumed.",
    "KEY=VALUES",
    read=_read_grid,
    spell=lambda grid: [f"{key}={','.join(map(str, values))}" for key, values in grid.items()],
)


@design
def design_sharing(
    plan: Economy,
    reform: Reform,
    *,
    vary: Annotated[Grid | None, _VARY] = None,
    adjust: Annotated[
        str,
        Flag(
            "The key that holds the market cost: one of cola or member_share, or multiplier "
            "or member_rate if the bill sets it.",
            "KEY",
        ),
    ] = "cola.rate",
    accuracy: str = "standard",
    ranges: bool = True,
    seed: int = 0,
    progress: Progress = silent,
) -> Design:
    """Search how much risk `reform` shares, at the cost that current law has at market prices.

    `vary` gives values for keys of its `cola` or `member_share`, such as {"cola.return_share":
    [0, 0.5, 1]}. For each combination, the key `adjust` is moved until the bill adds no market
    cost, and the gains are solved. The answer is the design that members like best, among those
    that leave neither side worse off. The table `designs` has them all, and `by_case` the same
    for each case of the `ranges`.
    """
    require_tiers(plan, "A search over how risk is shared")
    plan.require_one_fund("A search over how risk is shared")
    reform = for_plan(reform, plan)
    combinations = _combinations(vary or {}, adjust)
    for terms in combinations:  # a contradiction should not wait for the baseline's solve
        apply(plan, with_terms(reform, {adjust: written(reform, adjust), **terms}))
    baseline = SolvedEconomy(plan, accuracy_named(accuracy), seed=seed, ranges=ranges)
    search = Sharing(baseline)
    rows: list[dict[str, Any]] = []
    bills = {}
    notes = []
    for done, varied in enumerate(combinations):
        progress("Solving designs", done, len(combinations))
        if not (found := search.balanced(reform, varied, adjust)):
            text = f"No value of {adjust} holds the market cost with {_in_words(varied)}."
            notes.append(Note("cost_not_held", text))
            continue
        terms = {**varied, adjust: found.value}
        name = _in_words(terms)
        bills[name] = found.bill
        comparison, by_case = search.gains(found.bill)
        errors = gain_errors(comparison).dropna(subset="value")
        notes += (prefixed(name, note) for note in in_doubt(errors))
        rows += [{"design": name, **terms, "market_cost": found.miss, **x} for x in by_case]
    if not rows:
        raise InputError(
            f"No value of {adjust} gives '{reform.name}' the market cost of current law. Adjust "
            "another key."
        )
    every_case = pd.DataFrame(rows)
    designs = every_case.drop_duplicates("design").drop(columns="case")
    designs = designs.assign(on_frontier=_on_frontier(designs)).reset_index(drop=True)
    by_case_best = {str(name): _best(own) for name, own in every_case.groupby("case", sort=False)}
    best = _best(designs)
    survives = all(each["both"] == best["both"] for each in by_case_best.values())
    summary = {
        **grade_of(baseline),
        "adjust": adjust,
        "best": best,
        "best_by_case": by_case_best,
        "survives_ranges": survives if baseline.ranges else None,
        "designs": designs.to_dict("records"),
    }
    answer = bills.get(best["both"])
    description = f"{reform.name}, at the market cost of current law in {plan.name}."
    return Design(
        "design_sharing",
        f"Ways to share risk in {plan.name}: {reform.name}",
        list(_sentences(summary, designs.set_index("design"))),
        {"designs": designs, "by_case": every_case},
        {
            "frontier": "Members against taxpayers, beside current law",
            "designs": "Gains over current law",
        },
        summary,
        [*notes, *plan_notes(plan, float(baseline.regime.fund.budget.liability[0, 0]))],
        {"frontier": _frontier(designs)},
        hidden_columns=[*combinations[0], adjust, "market_cost", "stranded_dollars"],
        reform=answer and answer.replaced(name=reform.name, description=description),
    )


def _combinations(vary: Grid, adjust: str) -> list[dict[str, float]]:
    check_key(adjust, "adjust", whole_allowed=False)
    for key, values in vary.items():
        check_key(key, "vary")
        if is_number(values) or not len(values) or not all(map(is_number, values)):
            raise InputError(f"{key} needs a list of numbers to try, and not {values!r:.60}.")
    if adjust in vary:
        raise InputError(f"{adjust} is both varied and adjusted. Adjust another key.")
    grids = [list(dict.fromkeys(values)) for values in vary.values()]
    if (count := math.prod(map(len, grids))) > MOST_DESIGNS:
        raise InputError(f"Those values make {count:,} designs. Try at most {MOST_DESIGNS}.")
    return [dict(zip(vary, values, strict=True)) for values in product(*grids)]


def _in_words(terms: Mapping[str, float]) -> str:
    def phrase(key: str, value: float) -> str:
        is_rate = GLOSSARY.format(key).endswith("%")
        return f"{GLOSSARY.label(key).lower()} {percent(value) if is_rate else value}"

    return ", ".join(phrase(*term) for term in terms.items()) or "the bill's own terms"


def _best(designs: pd.DataFrame) -> dict[str, str]:
    """For each side, and for `both`: members' choice among those that cost taxpayers nothing."""

    def leader(among: pd.DataFrame, side: str) -> str:
        better = among[among[side] > 0]
        return str(better["design"][better[side].idxmax()]) if len(better) else CURRENT_LAW

    members, taxpayers = SIDES
    return {
        "members": leader(designs, members),
        "taxpayers": leader(designs, taxpayers),
        "both": leader(designs[designs[taxpayers] >= 0], members),
    }


def _on_frontier(designs: pd.DataFrame) -> list[bool]:
    """Whether neither current law nor any other design is better for both sides."""
    points = designs[list(SIDES)].to_numpy()
    return [not any((other > own).all() for other in (*points, 0 * own)) for own in points]


def _sentences(summary: Mapping[str, Any], designs: pd.DataFrame) -> Iterator[str]:
    best = summary["best"]
    answer = best["both"]
    opening = "At the cost that current law has at market prices,"
    if answer == CURRENT_LAW:
        yield f"{opening} no design tried helps members at no loss to taxpayers."
    else:
        members, taxpayers = (
            money(designs[f"{side}_worth_dollars"][answer], signed=True)
            for side in ("members", "taxpayers")
        )
        yield (
            f"{opening} members gain at no loss to taxpayers with {answer}. Today's members "
            f"{outcome(designs['members_pct'][answer])}. As one sum today, it is worth {members} "
            f"to members and new hires, and {taxpayers} to taxpayers."
        )
    yield f"Members' first choice is {best['members']}. Taxpayers' is {best['taxpayers']}."
    yield (
        "One sum turns on when taxes are paid. So designs are ranked for taxpayers by the flat "
        "cut in their tax that is as good, in which a mere shift among generations cancels. For "
        "the young, who cannot borrow, that is several times one sum."
    )
    others = {each["both"]: None for each in summary["best_by_case"].values()}
    if len(others) > 1:
        del others[answer]
        yield f"For other preferences or careers the answer becomes {'; or '.join(others)}."
    elif summary["survives_ranges"]:
        yield "The answer is the same for other preferences and careers."


@charts.chart
def _frontier(designs: pd.DataFrame) -> Any:
    figure, ((panel,),) = charts.panels(1, 1, (charts.WIDTH, charts.WIDTH + 0.2 * len(designs)))
    panel.plot(0, 0, "ks", label="Current law")
    for place, row in enumerate(designs.to_dict("records")):
        point = row["members_pct"], row["taxpayers_dollars"] / 1e9
        panel.plot(*point, "oD^v"[place // 6], color=f"C{place % 6}", label=row["design"])
    panel.set(xlabel="Members' gain, % of consumption", ylabel="Taxpayers' gain as a flat tax, $bn")
    charts.legend_below(figure)
    return figure
