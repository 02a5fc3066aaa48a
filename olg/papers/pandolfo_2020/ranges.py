"""The slides' welfare table under every plausible input."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from olg.papers.pandolfo_2020.inputs import CENTRAL, CHOICES, SLIDES, Inputs, one_at_a_time
from olg.papers.pandolfo_2022.economies import wage_profile
from olg.papers.pandolfo_runs import GROUPS
from olg.progress import Progress
from olg.readers.loading import load_economy
from olg.studies.tables import stacked
from olg.valuation.cohorts import SECTORS
from olg.welfare.baseline import SolvedEconomy
from olg.welfare.comparison import compare
from olg.welfare.diagnostics import diagnostics
from olg.welfare.numerical_errors import gain_errors

AFTERWARDS = "tried afterwards"
AUTHORS_RETIREMENT = "retirement at 64, on an income that follows the last wage level"
_NEGLIGIBLE = 0.002  # points; a smaller effect is not worth another solve
LATER_TRIALS = SLIDES["later_trials"]
LATER_TRIALS["pension, Social Security and wages"] = {
    **LATER_TRIALS["pension and Social Security"],
    "wages.profile": wage_profile(65),
}


def range_table(central: SolvedEconomy, progress: Progress) -> pd.DataFrame:
    """The central case, each input changed alone, the extreme combinations, and later trials.

    A run is `clean` if its diagnostics are within their limits.
    """

    def price(inputs: Inputs, settings: dict[str, Any] | None = None) -> pd.DataFrame:
        baseline = central
        if settings or inputs._replace(dc_rate=CENTRAL.dc_rate) != CENTRAL:
            economy = load_economy(inputs.economy(), settings)
            baseline = SolvedEconomy(economy, central.accuracy, everyone=False, seed=central.seed)
        rows = []
        for name, reform in inputs.reforms().items():
            comparison = compare(baseline, reform, only=set(product(SECTORS, ["workers"])))
            clean = diagnostics(comparison, gain_errors(comparison))["passed"].all()
            rows.append({"reform": name, **comparison.gains.headline(), "clean": clean})
        return pd.DataFrame(rows)

    cases = {("central", "central"): price(CENTRAL)}

    def add(kind: str, changes: list[dict[str, Any]]) -> None:
        for done, change in enumerate(changes):
            progress(f"Oklahoma: {kind}", done, len(changes))
            label = ", ".join(
                x["words"].format(change[key]) for key, x in CHOICES.items() if key in change
            )
            if (kind, label) not in cases:
                cases[kind, label] = price(CENTRAL._replace(**change))

    alone = one_at_a_time()
    add("one input", alone)
    gains = np.array([table[GROUPS].to_numpy().ravel() for table in cases.values()])
    effects = (gains[1:] - gains[0]).T
    # For each figure and direction, the inputs whose own effects push it furthest. They go in
    # rising order, so that an input's strongest value is the one kept.
    extremes = [
        dict(item for k in np.argsort(push) if push[k] > _NEGLIGIBLE for item in alone[k].items())
        for push in np.vstack([effects, -effects])
    ]
    add("combined", [change for change in extremes if len(change) > 1])
    cases[AFTERWARDS, AUTHORS_RETIREMENT] = price(CENTRAL._replace(authors_retirement=True))
    for label, settings in LATER_TRIALS.items():
        cases[AFTERWARDS, f"authors' 2022 {label}"] = price(CENTRAL, settings)
    return stacked(cases, "kind", "case")
