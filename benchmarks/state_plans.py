"""Checks every shipped plan: python benchmarks/state_plans.py [OPTION...] [NAME...]

It prices every shipped bill on every plan, and lists each refusal and each lever that changes
nothing. One bill a plan, in turn, gets the whole fiscal note, and the others the assumed return
alone. With --whole, all get the note, which takes much longer. With --welfare N it finds who gains
from N bills a plan, in turn, at draft accuracy. scripts/results_fit.py sets the plans beside their
actuaries.
"""

import argparse
import warnings
from collections import defaultdict
from itertools import cycle, islice

import numpy as np

import olg
from olg.law.apply import apply
from olg.readers.loading import shipped_reforms
from olg.studies.cost.projection import CurrentLaw, Projection
from olg.studies.reform_notes import reform_notes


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
    parser.add_argument("--whole", action="store_true")
    parser.add_argument("--welfare", type=int, metavar="N")
    options = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    names = options.names or olg.plans()["name"].tolist()
    if options.welfare:
        welfare(names, options.welfare)
    else:
        bills(names, options.whole)


if __name__ == "__main__":
    main()
