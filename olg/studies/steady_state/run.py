"""Where a plan on open amortization settles (Costrell 2018)."""

import math
from typing import Annotated

import pandas as pd

from olg.errors import InputError, suggest
from olg.funding import closed_forms
from olg.results.result import Result
from olg.studies.limits import GROWTH, RETURNS
from olg.studies.study import Flag, study

_METHODS = ("level_percent", "level_dollar")


@study()
def steady_state(
    rate: Annotated[
        float, Flag("The return that the fund earns.", name="--return", within=RETURNS)
    ],
    growth: Annotated[float, Flag("Yearly growth of payroll.", within=GROWTH)],
    years: Annotated[int, Flag("The open amortization period.", within=(1, 500))] = 30,
    target: Annotated[float, Flag("The funded ratio aimed at.", within=(0, 3))] = 1.0,
    *,
    assumed_rate: Annotated[
        float | None,
        Flag(
            "The return that the plan assumes, if another.", name="--assumed-return", within=RETURNS
        ),
    ] = None,
    method: Annotated[str, Flag("level_percent or level_dollar.")] = "level_percent",
) -> Result:
    """The steady state of a plan that earns `rate` and amortizes toward `target` over `years`.

    `funded_ratio` is measured at `assumed_rate`, by default the true return. It is None unless
    the steady state is both stable and solvent; `fixed_point` is the formula's value regardless.
    """
    assumed = rate if assumed_rate is None else assumed_rate
    method = method.replace("-", "_")
    if method not in _METHODS:
        raise InputError(f"Unknown amortization method '{method}'. {suggest(method, _METHODS)}")
    payment_growth = growth if method == "level_percent" else 0.0
    factor = closed_forms.amortization_factor(assumed, payment_growth, years)
    ratio = closed_forms.steady_funded_ratio(rate, growth, factor, target, assumed)
    behavior = closed_forms.amortization_behavior(rate, growth, factor)
    lowest = max(closed_forms.required_target(rate, growth, factor, 0.0, assumed), 0.0)
    stable = behavior.endswith("convergence")
    solvent = ratio >= 0
    if not stable:
        message = f"There is no stable steady state: the funded ratio shows {behavior}."
    elif not solvent:
        message = (
            f"There is no solvent steady state: the fund runs dry at any target under {lowest:.1%}."
        )
    else:
        message = f"The plan settles at a funded ratio of {ratio:.1%}, by {behavior}."
    burden = None
    sentences = [message]
    if stable and solvent and assumed > growth:
        burden = 1 - ratio * (rate - growth) / (assumed - growth)
        sentences.append(
            f"Each generation pays its normal cost and {burden:.1%} of the gap between benefits "
            "and normal cost."
        )
    figures = {
        "funded_ratio": ratio if stable and solvent else None,
        "stable": stable,
        "solvent": solvent,
        "behavior": behavior,
        "fixed_point": ratio if math.isfinite(ratio) else None,
        "amortization_factor": factor,
        "lowest_solvent_target": lowest,
        "burden_share": burden,
    }
    return Result(
        kind="steady_state",
        title="Where the plan settles",
        sentences=sentences,
        tables={"steady_state": pd.DataFrame([figures])},
        summary=figures | {"message": message},
        brief=[],
    )
