"""Prints the checks that results/fit reports. It needs only the shipped states.

python calibration/check.py
"""

import pandas as pd

from olg.calibrate import fit_table
from olg.law.apply import apply
from olg.law.levers import FreezeCola
from olg.law.reform import Reform
from olg.readers.loading import load_economy, shipped_states
from olg.valuation import project

ASSUMED_COLA = 0.02  # in Oklahoma's valuations until 2011


def cola_effect() -> tuple[float, float]:
    """The change in OK@2010's nominal liability when the COLA ends: at once, and a year on."""
    # The model's COLA equals its inflation, and the nominal discount rate stays as reported.
    economy = load_economy("OK@2010", {"markets.inflation": ASSUMED_COLA})
    freeze = Reform(levers=(FreezeCola(lever="freeze_cola", applies_to="all_retirees"),))
    before = project(economy, 0)[0].liability[0, 0]
    after = project(apply(economy, freeze), 1)[0].liability[0]
    return after[0] / before - 1, after[1] * (1 + ASSUMED_COLA) / before - 1


def ratios() -> pd.DataFrame:
    """The model over the reported figure, with a column for each state."""
    fits = {state: fit_table(state) for state in shipped_states() if "@" not in state}
    return pd.DataFrame({state: fit.set_index("figure")["ratio"] for state, fit in fits.items()})


def main() -> None:
    """Print the fit across states, each miss, and the out-of-sample check."""
    fit = ratios()
    summary = fit.agg(["median", "min", "max"], axis=1)
    close = (fit - 1).abs() <= 0.25
    print("Model over reported\n", summary.assign(within_25_pct=close.sum(axis=1)).round(4))
    for figure in ("benefits", "normal_cost"):
        misses = fit.loc[figure, ~close.loc[figure]]
        print(f"\n{figure}:", ", ".join(f"{state} {ratio:.2f}" for state, ratio in misses.items()))
    at_once, a_year_on = cola_effect()
    print(f"\nOK@2010 without its COLA: {at_once:+.1%} at once, {a_year_on:+.1%} a year on")


if __name__ == "__main__":
    main()
