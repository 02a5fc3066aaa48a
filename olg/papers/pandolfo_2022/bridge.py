"""How the welfare results move between the authors' 2022 settings and ours."""

from itertools import product
from operator import attrgetter
from typing import Annotated, Any

import numpy as np
import pandas as pd

from olg.errors import InputError
from olg.law.economy import Economy
from olg.law.messages import validate
from olg.law.whole_numbers import whole_number
from olg.notes import Note
from olg.papers.figures import dots
from olg.papers.pandolfo_2022.economies import REFORMS, authors_economies, wage_profile
from olg.papers.pandolfo_2022.files import LAYOUT, Folder, States
from olg.papers.pandolfo_2022.published import correlation
from olg.papers.pandolfo_runs import GROUPS, solve_all, unlocked_state
from olg.progress import Progress, silent
from olg.readers.loading import shipped_states
from olg.results.result import Result
from olg.studies.study import Flag, study

START = "The authors' settings"
STEPS = LAYOUT["steps"]
END = list(STEPS)[-1]


@study()
def bridge_from_authors(
    folder: Folder,
    states: States = None,
    *,
    state: States = None,
    sample: Annotated[int, Flag("States taken through every step, not only the ends.", "N")] = 6,
    accuracy: str = "standard",
    seed: int = 0,
    workers: int | None = None,
    progress: Progress = silent,
) -> Result:
    """Price the authors' three reforms for today's workers, from their settings to ours.

    Every state is solved at both ends. A `sample` of states, evenly spread over the ranking by
    funded ratio, goes through each step between.
    """
    whole_number("sample", sample, 1)
    built = authors_economies(folder, states, state=state)
    shipped = shipped_states()
    starts = {code: economy for code, economy in built.economies.items() if code in shipped}
    notes = list(built.notes)
    if absent := ", ".join(code for code in built.economies if code not in starts):
        if not starts:
            raise InputError(f"olg ships no economy for {absent} to end at. Choose another state.")
        text = f"olg ships no economy for {absent}, so the bridge leaves it out."
        notes.append(Note("states_left_out", text))
    sampled = _spread(starts, sample)
    cases: dict[str, Economy] = {}
    for code, start in starts.items():
        end = unlocked_state(code)
        between = economies_between(start, end) if code in sampled else {START: start}
        cases |= {f"{code}: {step}": economy for step, economy in (between | {END: end}).items()}
    runs, doubts = solve_all(cases, built.reforms, accuracy, seed, workers, "Bridge", progress)
    runs.insert(1, "step", "")
    runs[["state", "step"]] = runs["state"].str.split(": ", n=1, expand=True)
    notes += [
        Note(
            "bridge_order",
            f"The steps are means over {', '.join(sampled)}, at {accuracy} accuracy. Each step "
            "keeps those before it, so its size depends on their order.",
        ),
        Note(
            "replication_method",
            "Both ends are solved by olg, with the same three reform files. Neither is the "
            "published table. Both let DC money be spent at once, as the authors do.",
        ),
        *doubts,
    ]
    return _result(runs, sampled, notes)


def economies_between(start: Economy, end: Economy) -> dict[str, Economy]:
    """The economy after each step. The last has every setting of `end`.

    Gains in percent do not depend on the population's size, so no step rescales it.
    """
    table = start.model_dump(exclude={"calibration"})
    economies = {START: start}
    for step, keys in STEPS.items():
        for key in keys:
            section, name = key.split(".")
            table[section][name] = attrgetter(key)(end)
        if step == "Plan's rate net of inflation":
            table["plan"]["discount_rate"] = start.markets.real(start.plan.discount_rate)
        if step == "Retirement at 65":
            table["wages"]["profile"] = wage_profile(end.retirement.age)
        economies[step] = validate(Economy, table, f"{start.name}, after '{step}'")
    return economies


def _spread(economies: dict[str, Economy], count: int) -> list[str]:
    """The middle state of each of `count` equal groups by funded ratio."""
    ranked = sorted(economies, key=lambda state: economies[state].paper_plan.funded_ratio)
    count = min(count, len(ranked))
    return sorted(ranked[int((group + 0.5) * len(ranked) / count)] for group in range(count))


def _result(runs: pd.DataFrame, sampled: list[str], notes: list[str]) -> Result:
    by_step = runs.pivot(index="state", columns=["reform", "step"], values=GROUPS)
    paths = {}
    ends = []
    for reform, group in product(REFORMS, GROUPS):
        gains = by_step[group][reform]
        path = gains.loc[sampled, [START, *STEPS]].mean()
        if group != "statewide":
            paths[reform, group] = path
        theirs, ours = gains[START], gains[END]
        ends.append(
            {
                "reform": reform,
                "group": group,
                "states": len(gains),
                "theirs": theirs.mean(),
                "ours": ours.mean(),
                "gaining_theirs": sum(theirs > 0),
                "gaining_ours": sum(ours > 0),
                "correlation": correlation(ours, theirs),
                "largest_step": path.diff().abs().idxmax(),
            }
        )
    steps = pd.DataFrame({"_".join(key): path for key, path in paths.items()}).reset_index()
    points = pd.concat(paths, names=["reform", "sector"]).rename(REFORMS).reset_index(name="value")
    return Result(
        "bridge",
        "From the settings of Pandolfo and Winkelmann (2022) to ours",
        list(map(_sentence, ends)),
        {"ends": pd.DataFrame(ends), "steps": steps, "runs": runs},
        {
            "ends": "Both ends, in every state: mean gain, % of consumption, and the number of "
            "states gaining",
            "bridge": "Mean gain in the sample after each step",
            "steps": "Mean gain in the sample after each step, % of consumption",
        },
        {"sample": sampled, "ends": ends, "steps": steps.to_dict("records")},
        notes,
        {"bridge": dots(points, "step", by="sector", across="reform")},
        labels={"_".join(key): ": ".join(key) for key in paths},
        formats=dict.fromkeys(steps, "+.2f"),
    )


def _sentence(end: dict[str, Any]) -> str:
    same = np.sign(end["theirs"]) == np.sign(end["ours"])
    who = end["group"].replace("statewide", "all")
    return (
        f"{REFORMS[end['reform']]}, {who} workers: the mean gain "
        f"{'keeps its' if same else 'changes'} sign, going from {end['theirs']:+.2f}% under their "
        f"settings to {end['ours']:+.2f}% under ours. It is positive in {end['gaining_theirs']} "
        f"and then {end['gaining_ours']} of {end['states']} states. The largest step is "
        f"“{end['largest_step']}”."
    )
