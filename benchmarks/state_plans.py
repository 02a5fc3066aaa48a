"""Checks every shipped plan: python benchmarks/state_plans.py [OPTION...] [NAME...]

It values each plan afresh, beside the actuary's figures. With --bills it instead prices every
shipped bill on every plan, and lists each refusal and each lever that changes nothing. One bill a
plan, in turn, gets the whole fiscal note, and the others the assumed return alone. With --whole,
all get the note, which takes much longer. With --welfare N it finds who gains from N bills a plan,
in turn, at draft accuracy.
"""

import argparse
import warnings
from collections import defaultdict
from itertools import cycle, islice

import numpy as np
import pandas as pd

import olg
from olg.calibrate.valuation_fit import valuation_figures
from olg.law.apply import apply
from olg.readers.loading import shipped_reforms
from olg.readers.shipped_plans import CURRENT_YEAR, read_plan
from olg.studies.cost.projection import CurrentLaw, Projection
from olg.studies.reform_notes import reform_notes

SENSITIVITY = "liability_change_one_point_less"


def fit(names: list[str]) -> pd.DataFrame:
    rows = {}
    for name in names:
        plan = olg.load_economy(f"{name}@{read_plan(name, CURRENT_YEAR - 1)['year']}")
        ours = valuation_figures(olg.load_economy(plan, unfitted=True))
        reported, books = (
            defaultdict(lambda: np.nan, plan.calibration.reported),
            CurrentLaw(plan).project("assumed", plan),
        )
        in_pay = (
            reported.get("liability_in_pay") or reported["share_in_pay"] * reported["liability"]
        )
        rows[name] = {
            "liability": ours["liability"] / reported["liability"] - 1,
            "one point less": ours[SENSITIVITY] - reported[SENSITIVITY],
            "pensions in pay": ours["liability_in_pay"] / in_pay - 1,
            "normal cost": ours["normal_cost_rate"] / reported["normal_cost_rate"] - 1,
            "employer rate": books.figures["employer_rate"] / reported["employer_rate"] - 1,
        }
    return pd.DataFrame(rows).T


def print_fit(gaps: pd.DataFrame) -> None:
    limits = dict(zip(gaps, (0.15, 0.02, 0.15, 0.2, 0.25), strict=True))
    for figure, limit in limits.items():
        known = gaps[figure].dropna()
        misses = known[known.abs() > limit]
        listed = ", ".join(f"{name} {gap:+.1%}" for name, gap in misses.items())
        print(
            f"{figure}: {len(known) - len(misses)} of {len(known)} within {limit:.0%}, median gap "
            f"{known.median():+.1%}. Misses: {listed}"
        )


def priced(plan: olg.Economy, current: Projection, reform: olg.Reform, whole: bool) -> list[str]:
    """The notes of `olg cost`: all of it, or its work at the assumed return alone."""
    if whole:
        return olg.cost(plan, reform).summary["notes"]
    books = current.today.project("assumed", apply(plan, reform))
    assert np.isfinite([books.figures[key] for key in ("liability", "total_employer_cost")]).all()
    return reform_notes(plan, reform, current.fund, books.fund)


def bills(names: list[str], all_whole: bool) -> None:
    reforms = {name: olg.load_reform(name) for name in shipped_reforms()}
    said: dict[tuple[str, str], list[str]] = defaultdict(list)
    for turn, name in enumerate(names):
        plan = olg.load_economy(name)
        today = CurrentLaw(plan).project("assumed", plan)
        for place, (bill, reform) in enumerate(reforms.items()):
            whole = all_whole or place == turn % len(reforms)
            try:
                notes = [x for x in priced(plan, today, reform, whole) if "changes nothing" in x]
            except olg.InputError as error:
                notes = [f"refused: {error}".replace(plan.name, "NAME")]
            for note in notes:
                said[bill, note].append(name)
    for (bill, text), plans in sorted(said.items()):
        print(f"{bill}: {text} ({len(plans)}: {', '.join(plans[:6])})")
    print(f"{len(names) * len(reforms)} pairs of plan and bill, and no other failure.")


def welfare(names: list[str], count: int) -> None:
    turns = cycle(shipped_reforms())
    for name in names:
        baseline = olg.solve(name, accuracy="draft", ranges=False)
        for bill in islice(turns, count):
            try:
                summary = baseline.price(bill).summary
            except olg.InputError as error:
                print(f"{name}, {bill}: refused: {error}", flush=True)
                continue
            gains = summary["welfare_pct"]
            assert np.isfinite(list(gains.values())).all(), (name, bill, gains)
            listed = ", ".join(f"{group} {gain:+.2f}" for group, gain in gains.items())
            warning = "" if summary["diagnostics"]["clean"] else "; warns"
            print(f"{name}, {bill}: {listed}{warning}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--bills", action="store_true")
    parser.add_argument("--whole", action="store_true")
    parser.add_argument("--welfare", type=int, metavar="N")
    options = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    names = options.names or olg.plans()["name"].tolist()
    if options.welfare:
        welfare(names, options.welfare)
    elif options.bills or options.whole:
        bills(names, options.whole)
    else:
        print_fit(fit(names))


if __name__ == "__main__":
    main()
