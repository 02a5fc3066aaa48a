"""Fits patience, so that a private worker holds the wealth that families report."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from olg import lifecycle
from olg.arrays import FloatArray
from olg.errors import SolveError
from olg.law.economy import FIRST_AGE, Preferences
from olg.readers.preferences import shipped_households, typical_state
from olg.studies.preferences.survey import FITTED_AGES

_LIVES = 4096
_PATIENCE = (0.7, 1.05)


def private_worker() -> lifecycle.Career:
    """A 20-year-old of the typical state, with a plan's default households."""
    state = typical_state()
    given = shipped_households()
    grown = (1 + given["worker"]["wage_growth"]) ** np.arange(state.working_years + 1)
    return lifecycle.Career(
        first_age=FIRST_AGE,
        pay=grown[:-1] * state.wages.profile,
        persistent_variance=state.wages.persistent_variance,
        transitory_variance=state.wages.transitory_variance,
        tax_rate=given["worker"]["tax_rate"],
        social_security=grown[-1] * state.social_security.private,
        earnings_share=given["worker"]["earnings_share"],
    )


def wealth_over_income(preferences: Preferences, bands: pd.DataFrame) -> FloatArray:
    """Median wealth over median pay before tax, in each band."""
    solution = lifecycle.solve(preferences, typical_state().markets, private_worker())
    lives = solution.simulate(_LIVES)[["age", "wealth", "pay"]]
    ages = zip(bands["age_from"], bands["age_to"], strict=True)
    medians = [lives[lives["age"].between(*band)].median() for band in ages]
    return np.array([median["wealth"] / median["pay"] for median in medians])


def fit_patience(preferences: Preferences, survey: pd.DataFrame) -> Preferences:
    """The discount factor at which the bands' log gaps average zero, to three places."""
    bands = survey[survey["age_from"] >= FITTED_AGES[0]]

    def gap(discount_factor: float) -> float:
        patient = preferences.replaced(discount_factor=discount_factor)
        ratio = wealth_over_income(patient, bands) / bands["survey"].to_numpy()
        return float(np.log(np.maximum(ratio, 1e-6)).mean())

    if not gap(_PATIENCE[0]) < 0 < gap(_PATIENCE[1]):
        raise SolveError(
            f"No discount factor from {_PATIENCE[0]} to {_PATIENCE[1]} gives the survey's wealth, "
            f"at a risk aversion of {preferences.risk_aversion:g}."
        )
    return preferences.replaced(discount_factor=round(brentq(gap, *_PATIENCE, xtol=5e-5), 3))
