"""Standard accuracy against outside references and finer grids: python -m benchmarks.accuracy"""

import json
from pathlib import Path

import olg
from benchmarks.reference_problem import solution_errors, solve_reference
from olg.inputs.loading import parse_settings, shipped_states
from olg.studies.baseline import Baseline
from olg.studies.evaluate import price
from olg.welfare.accuracy import LEVELS

DATA = Path(__file__).parents[1] / "tests/data"
REFORMS = ("oklahoma-2015", "discount-rate-cut")


def shares_of_tolerance(found: dict, wanted: dict) -> tuple[float, float, float]:
    """The worst error in the headline figures, then by age in each sector."""

    def worst(ours: dict, theirs: dict, floor: float) -> float:
        return max(abs(ours[key] - x) / (floor + 0.02 * abs(x)) for key, x in theirs.items())

    ages, wanted_ages = found["welfare_pct_by_age"], wanted["welfare_pct_by_age"]
    return (
        worst(found["welfare_pct"], wanted["welfare_pct"], 0.003),
        worst(ages["public"], wanted_ages["public"], 0.015),
        worst(ages["private"], wanted_ages["private"], 0.003),
    )


def against_the_benchmark():
    for case, wanted in json.loads((DATA / "expected.json").read_text()).items():
        name, *words = case.split()
        settings = parse_settings(words[1:])
        found = olg.evaluate(DATA / "economy.toml", DATA / f"{name}.toml", settings=settings)
        yield shares_of_tolerance(found.summary, wanted)


def against_fine(states: list[str], settings: dict):
    for state in states:
        economy = olg.load_economy(state, settings)
        usual, fine = (Baseline(economy, LEVELS[x], everyone=False) for x in ("standard", "fine"))
        for reform in map(olg.load_reform, REFORMS):
            yield shares_of_tolerance(price(usual, reform).summary, price(fine, reform).summary)


def main() -> None:
    states, few = [name for name in shipped_states() if name.isalpha()], ["IL", "OH", "OK"]
    cases = {
        "The benchmark economy's four cases, against another solver": against_the_benchmark(),
        "50 states, two reforms, against fine accuracy": against_fine(states, {}),
    }
    for key, value in (
        ("funding.commitment", 0.4),
        *(("preferences.risk_aversion", aversion) for aversion in (0.5, 3.5, 20, 30)),
    ):
        cases[f"IL, OH and OK with `{key}` = {value}"] = against_fine(few, {key: value})
    print("| Case | Sector averages | Public by age | Private by age |\n|---|---|---|---|")
    for name, shares in cases.items():
        worst = (f"{max(column):.2f}" for column in zip(*shares, strict=True))
        print(f"| {name} | {' | '.join(worst)} |", flush=True)
    error = max(solution_errors(solve_reference()).values())
    print(
        f"\nThe largest error on the lifecycle problem of Cocco, Gomes and Maenhout is {error:.0e}."
    )


if __name__ == "__main__":
    main()
