"""How fast legislatures have moved a rate set in law toward the one that the actuary required."""

from pathlib import Path

import numpy as np
import pandas as pd

from olg.calibrate.figures import employer_rate, required_rate
from olg.calibrate.plans import Report, read_plans
from olg.calibrate.tiered.funding_rule import CATCH_UP, policy_of
from olg.calibrate.tiered.law_files import shipped_law, shipped_name, stated
from olg.errors import InputError
from olg.law.whole_numbers import whole_number
from olg.results.result import Result

_YEARS = 20
_SPEEDS = np.linspace(0, 1, 101)
_A_POINT = 0.01
_CAPTIONS = {"catch_up": "Modelled rates less those paid, as shares of pay", "set_rates": "Plans"}


def estimate_catch_up(ppd: str | Path, year: int) -> Result:
    """The `catch_up` that best gives what set-rate state plans paid in the 20 years to `year`.

    Each plan starts from the rate that it paid, and then sees only its required rates. The table
    `catch_up` has the misses of a frozen rate, of the shipped speed and of the best one.
    """
    last = whole_number("year", year)
    first = last - _YEARS
    notes: list[str] = []
    whole = {}
    for plan in read_plans(Path(ppd), ["RequiredContribution"], notes, for_tiers=True):
        rows = Report(plan, last).recent(_YEARS + 1)[::-1]
        rates = [(employer_rate(row), required_rate(row)) for row in rows]
        if plan.state_administered and all(map(all, rates)):
            law = shipped_law(shipped_name(plan.id, plan.state))
            if policy_of(rows[-1], stated(law.funding)) == "fixed_rate":
                whole[plan.name] = rates
    if not whole:
        raise InputError(
            f"{ppd}: no state plan with a set rate has payroll, RequiredContribution and the "
            f"employers' contributions for every year from {first} to {last}."
        )
    paid, required = np.array(list(whole.values())).T  # by year and plan
    modelled = paid[0]  # by speed and plan, from the second year on
    misses = np.zeros((_YEARS, len(_SPEEDS), len(whole)))
    for passed, asked in enumerate(required[1:]):
        modelled = modelled + _SPEEDS[:, None] * (asked - modelled)
        misses[passed] = modelled - paid[passed + 1]
    mean_miss, bias = np.mean([abs(misses), misses], axis=(1, 3))
    speeds = {"frozen": 0, "shipped": round(100 * CATCH_UP), "best": mean_miss.argmin()}
    table = pd.DataFrame(
        {"speed": name, "catch_up": n / 100, "mean_miss": mean_miss[n], "bias": bias[n]}
        for name, n in speeds.items()
    )
    rise = paid[-1] - paid[0]
    sentences = [
        f"From {first} to {last}, {(rise >= _A_POINT).sum()} of the {len(whole)} state plans "
        "with a set rate and full data raised it by a point of pay or more. The median rise was "
        f"{100 * np.median(rise):.1f} points.",
        f"A catch_up of {table['catch_up'].iloc[-1]:g} comes closest to what they paid.",
    ]
    each = pd.DataFrame({"plan": list(whole), "first_rate": paid[0], "last_rate": paid[-1]})
    tables = {"catch_up": table, "set_rates": each}
    title = "How set rates have caught up"
    return Result(
        "calibration", title, sentences, tables, _CAPTIONS, notes=notes, brief=["catch_up"]
    )
