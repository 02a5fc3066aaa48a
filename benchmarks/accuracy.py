"""Standard accuracy against outside references and finer grids.

python -m benchmarks.accuracy [PART ...] [--record FILE] [--share K OF] [--seeds FROM BEFORE]
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import argparse
import json
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import cycle, islice
from pathlib import Path

import olg
from benchmarks.random_cases import KINDS
from benchmarks.reference_problem import solution_errors, solve_reference
from olg.law.tiered.no_change import idle_levers
from olg.readers.loading import parse_settings, shipped_states
from olg.readers.shipped_plans import shipped_plans
from olg.studies.cases.runner import code_version, contradiction
from olg.studies.evaluation.pricing import price
from olg.welfare.accuracy import LEVELS
from olg.welfare.baseline import SolvedEconomy
from olg.welfare.numerical_errors import figures

DATA = Path(__file__).parents[1] / "tests/data"
REFORMS = ("oklahoma-2015", "cola-freeze", "discount-rate-cut", "pension-bond")
PARTS = ("references", "states", "random", "plans")
SEEDS = 0, 64  # a few are refused
WHOLE_GENERATIONS = ("welfare_pct.", "welfare_pct_of_entrants.")
BILLS = (
    *("restore-cola", "end-cola", "dc-for-new-hires", "hybrid-tier", "cash-balance"),
    *("variable-annuity", "funded-cola", "shared-cost"),
)

Inputs = Callable[[], tuple[olg.Economy, olg.Reform]]


def every_gain(result: olg.Evaluation) -> dict[str, float]:
    """Each gain that a result reports, from its summary and its tables."""
    kept = {k: x for k, x in result.summary.items() if k.startswith(("welfare_pct", "decomp"))}
    gains = dict(figures(kept))
    for row in result.wage_levels.itertuples():
        gains[f"wage_levels.{row.generation}.{row.sector}.{row.wage_fifth}"] = row.gain_pct
    for row in result.generations.query("generation == 'entrants'").itertuples():
        gains[f"welfare_pct_of_entrants.{row.sector}"] = row.gain_pct
    return gains


def worst_share(
    found: dict[str, float], wanted: dict[str, float], has_census: bool = False
) -> tuple[float, str]:
    """The largest error as a share of the standard tolerance, and its figure."""

    def allowed(name: str) -> float:
        if name.endswith(".interaction"):  # what the causes leave over is as sure as they are
            causes = (each for each in wanted if each.startswith(name.rpartition(".")[0]))
            return max(allowed(cause) for cause in causes if cause != name)
        if has_census and ".private" not in name:
            return 0.02 + 0.03 * abs(wanted[name])
        floor = 0.003 if name.startswith(WHOLE_GENERATIONS) or ".private" in name else 0.015
        return floor + 0.02 * abs(wanted[name])

    return max((abs(found[name] - wanted[name]) / allowed(name), name) for name in wanted)


def against_fine(economy, reform) -> tuple[float | None, str]:
    """The worst share of the tolerance and its figure; or None and the checks that warn.

    A result with a warning promises nothing, and can take many minutes at fine accuracy.
    """
    usual = olg.evaluate(economy, reform, ranges=False)
    if failed := usual.diagnostics.query("not passed")["check"].tolist():
        return None, ", ".join(failed)
    fine = olg.evaluate(economy, reform, accuracy="fine", ranges=False)
    share, figure = worst_share(every_gain(usual), every_gain(fine), usual.has_census)
    in_doubt = fine.summary["diagnostics"]["gain_error"] > 1
    return share, figure + in_doubt * " (fine accuracy itself warns)"


def references() -> None:
    shares = []
    for case, wanted in json.loads((DATA / "expected.json").read_text()).items():
        name, *words = case.split()
        settings = parse_settings(words[1:])
        found = olg.evaluate(DATA / "economy.toml", DATA / f"{name}.toml", settings=settings)
        gains = {key: wanted[key] for key in ("welfare_pct", "welfare_pct_by_age")}
        shares.append(worst_share(every_gain(found), dict(figures(gains)))[0])
    print(f"The benchmark economy against another solver: {max(shares):.2f} of the tolerance")
    error = max(solution_errors(solve_reference()).values())
    print(f"The lifecycle problem of Cocco, Gomes and Maenhout: largest error {error:.0e}")


def states() -> None:
    warned = {name: [] for name in REFORMS}
    for state in filter(str.isalpha, shipped_states()):
        baseline = SolvedEconomy(olg.load_economy(state), LEVELS["standard"])
        for name in REFORMS:
            summary = price(baseline, olg.load_reform(name)).summary
            warned[name] += [] if summary["diagnostics"]["clean"] else [state]
    for name, found in warned.items():
        print(f"{name}: {len(found)} of 50 states warn", *found)


class Record:
    """Each case's outcome, as a line of JSON. Those that the file already has are not solved again.

    Several processes can add to one file, each with its own `share` of the cases.
    """

    def __init__(self, path: Path | None, share: tuple[int, int]) -> None:
        self._path = path
        self._share = share
        self._outcomes: dict[str, dict] = {}

    def _known(self) -> dict[str, dict]:
        if self._path and self._path.exists():
            lines = map(json.loads, self._path.read_text().splitlines())
            self._outcomes |= {line["case"]: line for line in lines}
        return self._outcomes

    def solve(self, cases: dict[str, Inputs]) -> list[dict]:
        """The outcomes of those that are finished, by this process or another."""
        mine, among = self._share
        for name in list(cases)[mine - 1 :: among]:
            if name not in self._known():
                self._outcomes[name] = outcome = {"case": name} | _outcome(cases[name])
                print(" ", _in_words(outcome), flush=True)
                if self._path:
                    with self._path.open("a") as file:
                        file.write(json.dumps(outcome) + "\n")
        known = self._known()
        return [known[name] for name in cases if name in known]


def _outcome(inputs: Inputs) -> dict:
    start = time.process_time()
    try:
        economy, reform = inputs()
        share, where = against_fine(economy, reform)
        where = f"{where}, {reform.name}"
        outcome = {"status": "warns" if share is None else "solved", "share": share, "where": where}
    except olg.OlgError as error:
        outcome = {"status": "refused", "where": str(error)}
    return outcome | {"seconds": round(time.process_time() - start, 1), "code": code_version()}


def _in_words(outcome: dict) -> str:
    found = f"{outcome['share']:.2f}" if outcome["status"] == "solved" else outcome["status"]
    return f"{outcome['case']}: {found}: {outcome['where']} ({outcome['seconds']:.0f} s)"


def random(record: Record, seeds: range) -> None:
    """The kinds of case take turns. One that cannot stand is refused, and proves nothing."""
    kinds = {seed: KINDS[seed % len(KINDS)] for seed in seeds}
    cases = {f"{kind.__name__}({seed})": partial(kind, seed) for seed, kind in kinds.items()}
    _report("random cases", record.solve(cases), len(cases))


def plans(record: Record) -> None:
    """Each shipped plan under one of the bills, which take turns."""
    names = sorted({name.split("@")[0] for name in shipped_plans()})
    cases = {plan: partial(_with_a_bill, plan, turn) for turn, plan in enumerate(names)}
    _report("shipped plans", record.solve(cases), len(cases))


def _with_a_bill(plan: str, turn: int) -> tuple[olg.Economy, olg.Reform]:
    """The first from this turn on that changes the plan, since any other is solved exactly."""
    economy = olg.load_economy(plan)
    year, inflation = economy.first_fiscal_year - 1, economy.markets.inflation
    for name in islice(cycle(BILLS), turn, turn + len(BILLS)):
        bill = olg.load_reform(name)
        if contradiction(economy, bill):
            continue
        if len(idle_levers(economy.plan, bill.levers, year, inflation)) < len(bill.levers):
            return economy, bill
    raise olg.InputError("None of the bills changes it.")


def _report(kind: str, outcomes: list[dict], wanted: int) -> None:
    count = Counter(outcome["status"] for outcome in outcomes)
    shares = [outcome["share"] for outcome in outcomes if outcome["status"] == "solved"]
    print(
        f"{len(outcomes)} of {wanted} {kind}, in {sum(x['seconds'] for x in outcomes):.0f} CPU "
        f"seconds: {count['refused']} are refused and {count['warns']} warn. Of the other "
        f"{len(shares)}, {sum(share > 1 for share in shares)} are outside the tolerance of fine "
        f"accuracy, and the worst is at {max(shares, default=0):.2f} of it."
    )
    if earlier := sum(outcome["code"] != code_version() for outcome in outcomes):
        print(f"{earlier} of them were solved by other code than this.")
    for outcome in outcomes:
        if outcome["status"] == "warns" or outcome.get("share", 0) > 1:
            print(" ", _in_words(outcome))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--record", type=Path, help="a file of outcomes, to resume from")
    parser.add_argument("--share", type=int, nargs=2, default=(1, 1), metavar=("K", "OF"))
    parser.add_argument("--seeds", type=int, nargs=2, default=SEEDS, metavar=("FROM", "BEFORE"))
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"Unknown part {min(unknown)}. Choose from: {', '.join(PARTS)}.")
    record = Record(options.record, options.share)
    runs = (
        references,
        states,
        partial(random, record, range(*options.seeds)),
        partial(plans, record),
    )
    for name, run in zip(PARTS, runs, strict=True):
        if name in (options.parts or PARTS):
            run()


if __name__ == "__main__":
    main()
