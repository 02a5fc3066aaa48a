"""Finds the rise in pay that brings today's public workers' gain to zero."""

import numpy as np

from olg.arrays import FloatArray
from olg.errors import InputError, SolveError
from olg.inputs.economy import FIRST_AGE
from olg.inputs.reform import Reform
from olg.inputs.reform_edits import with_pay_rise
from olg.pension.demography import YOUNGEST_TODAY
from olg.progress import Progress
from olg.welfare.baseline import SolvedEconomy
from olg.welfare.generations import generations

TOLERANCE = 2e-6  # of a gain, as a fraction
LOWEST, HIGHEST = -0.5, 31.0  # the lever's floor, and five doublings
_MOST_STEPS = 25
# A tiered plan's gains are noisy, so the search stops at these shares of the accuracy's tolerance.
_NOISE = {False: 0.1, True: 0.25}  # by `by_age`
_MOST_NOISY_STEPS = 8
_SHARE = 0.02  # of the largest gain to be made up, which may itself be under the tolerance
_PROBE = 0.02


def workers_by_age(baseline: SolvedEconomy, reform: Reform) -> tuple[FloatArray, FloatArray]:
    """Today's public workers at each working age, and their mean gain; zero where there are none.

    Members who are younger or older than any working age count at the nearest, as the lever has it.
    """
    workers = generations(baseline, baseline.compare(reform), errors=False)[0]
    ages = baseline.economy.working_years
    place = (workers.age - FIRST_AGE).clip(0, ages - 1)
    people, total = (np.bincount(place, workers.people * x, ages) for x in (1, workers.gain))
    return people.astype(float), total / np.where(people > 0, people, 1)


def _responses(baseline: SolvedEconomy) -> tuple[FloatArray, FloatArray]:
    """First-order effects on each age's gain: of its own rise, and of the tax for each age's."""
    working, members = baseline.economy.working_years, baseline.regime.careers[0]
    weights = baseline.sectors["public"].sector.tax_weights.mean(axis=1)
    kept = 1 - baseline.regime.tax_now
    pay = members.people * members.pay
    by_year, cost = np.zeros((2, working, working))
    for age in range(working):
        by_year[age, : working - age] = weights[age, age:]
        cost[age, : working - age] = pay[YOUNGEST_TODAY - age, age:working]
    wages = baseline.regime.fund.budget.wages[:working]
    return -kept * weights.sum(axis=1), by_year @ (kept * cost / wages).T


def find_rise(
    baseline: SolvedEconomy, reform: Reform, by_age: bool, new_hires: bool, progress: Progress
) -> tuple[FloatArray, FloatArray]:
    """One rise, or one for each working age; and the workers of each age.

    Newton's method. Each own effect is corrected by secants; the tax's effect is held.
    """
    tiered, size = baseline.economy.is_tiered, baseline.economy.working_years if by_age else 1

    def solved(rise: FloatArray) -> tuple[FloatArray, FloatArray]:
        people, gain = workers_by_age(baseline, with_pay_rise(reform, rise, by_age, new_hires))
        if not people.any():
            raise InputError(f"{baseline.economy.name} has no members at work to compensate.")
        return people, gain if by_age else np.array([np.average(gain, weights=people)])

    rise, step, last = np.zeros((3, size))
    people, gain = solved(rise)
    there = people > 0 if by_age else np.ones(1, bool)
    tolerance = allowed = np.full(size, TOLERANCE)
    least_step = 1e-4
    if tiered:
        if (np.abs(gain) < TOLERANCE).all():
            return rise, people
        allowed = baseline.accuracy.allowed_for_members(100 * gain) / 100
        tolerance = np.minimum(_NOISE[by_age] * allowed, TOLERANCE + _SHARE * np.abs(gain).max())
        # One probe stands in for the derivatives. A shorter secant than half of it would be noise.
        own, through_tax = (solved(rise + _PROBE)[1] - gain) / _PROBE, np.zeros((size, size))
        own, least_step = np.maximum(own, 0.01), _PROBE / 2
    else:
        own, through_tax = _responses(baseline)
        if not by_age:
            net = np.average(own + through_tax.sum(axis=1), weights=people)
            own, through_tax = np.array([net]), np.zeros((1, 1))
    tried: list[tuple[float, FloatArray]] = []
    for done in range(_MOST_NOISY_STEPS if tiered else _MOST_STEPS):
        progress("Solving for the rise", done, max(done + 1, 6))
        gain = solved(rise)[1] if done else gain
        free = there & ~((rise <= LOWEST) & (gain > 0) | (rise >= HIGHEST) & (gain < 0))
        if (np.abs(gain) < tolerance)[free].all():
            return rise, people
        tried.append((float(np.abs(gain / allowed)[free].max()), rise))
        secant = (gain - last - through_tax @ step) / np.where(step == 0, np.inf, step)
        own = np.where(np.abs(step) > least_step, np.clip(secant, own / 3, own * 3), own)
        step = np.zeros(size)
        step[free] = -np.linalg.solve((np.diag(own) + through_tax)[np.ix_(free, free)], gain[free])
        step = np.clip(rise + step, LOWEST, HIGHEST) - rise
        rise, last = rise + step, gain
    miss, nearest = min(tried, key=lambda trial: trial[0])
    if miss < 1:  # it is within the error of the gains themselves
        return nearest, people
    raise SolveError(
        f"No pay rise was found that makes up for '{reform.name}': after {len(tried)} solves a "
        f"gain of {100 * np.abs(last).max():.4f} points is still unmatched. Try a finer accuracy."
    )
