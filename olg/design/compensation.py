"""The rise in pay that brings today's public workers' gain to zero."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from olg.arrays import FloatArray
from olg.errors import InputError, SolveError
from olg.law.economy import FIRST_AGE
from olg.law.reform import Reform
from olg.law.reform_edits import with_pay_rise
from olg.progress import Progress
from olg.welfare.baseline import SolvedEconomy
from olg.welfare.comparison import Comparison, compare
from olg.welfare.gains import mean_by, where

LOWEST_RISE = -0.5  # the lever's floor
HIGHEST_RISE = 31.0  # five doublings
PUBLIC_WORKERS = {("public", "workers")}
_NO_GAIN = 2e-6
# Who is solved can change from one rise to the next, which moves gains a little. So the search
# stops at these shares of the accuracy's tolerance, and takes no secant over a shorter step.
_NOISE_ON_AVERAGE = 0.1
_NOISE_BY_AGE = 0.25
_SHORTEST_SECANT = 0.01
_NEARLY_WHOLE = 10  # times the tolerance
_SHARE_OF_GAIN = 0.02  # that may be left, where the gain is itself under the tolerance
_MOST_CHANGE_IN_SLOPE = 3  # as a factor, in one step
_MOST_STEPS = 12


def workers_by_age(comparison: Comparison, sector: str) -> pd.DataFrame:
    """Today's `people` at each working age and their mean `gain`; zero where there are none.

    Members who are younger or older than any working age count at the nearest, as the lever has it.
    """
    gains = comparison.gains
    workers = where(gains.counted, generation="workers", sector=sector)
    ages = range(FIRST_AGE, gains.retirement_age)
    workers["age"] = workers["age"].clip(ages[0], ages[-1])
    means = pd.DataFrame(mean_by(workers, ["age"], ["gain"]), columns=["age", "people", "gain"])
    return means.set_index("age").reindex(ages, fill_value=0.0).astype(float)


class Compensation(NamedTuple):
    """The `reform` with one `rise` or one for each working age, and the `mean` rise."""

    reform: Reform
    rise: FloatArray
    mean: float


def find_rise(
    before: Comparison, reform: Reform, by_age: bool, new_hires: bool, progress: Progress
) -> Compensation:
    """From the comparison of the `reform` alone.

    Each age's rise moves the tax that all of them pay, so no change of sign can be relied on.
    This is Newton's method, with slopes from marginal values that secants then correct.
    """
    baseline = before.bill.before
    people = workers_by_age(before, "public")["people"].to_numpy()
    if not people.any():
        raise InputError(f"{baseline.economy.name} has no members at work to compensate.")
    averaging = np.eye(people.size) if by_age else people[None] / people.sum()

    def gain_in(comparison: Comparison) -> FloatArray:
        return averaging @ workers_by_age(comparison, "public")["gain"].to_numpy()

    gain = gain_in(before)
    allowed = baseline.tolerance("public").allowed(0.0, whole_generation=not by_age)
    noise = _NOISE_BY_AGE if by_age else _NOISE_ON_AVERAGE
    tolerance = min(float(noise * allowed), _NO_GAIN + _SHARE_OF_GAIN * np.abs(gain).max())
    slope = averaging @ _gain_from_pay(baseline)
    rise = np.zeros(gain.size)
    tried = []
    for done in range(_MOST_STEPS + 1):
        progress("Solving for the rise", done, max(done + 1, 4))
        step = np.clip(rise - gain / slope, LOWEST_RISE, HIGHEST_RISE) - rise
        miss = np.abs(gain * (step != 0)).max()  # an age at its limit can do no better
        # The last step is too small to need a solve of its own: the caller's confirms it. By age it
        # would only chase noise, and could leave more than the solve before it did.
        tried.append((miss, rise + step * (done > 0 and not by_age)))
        if miss < tolerance or done == _MOST_STEPS:
            break
        if not done:
            step = np.sign(step) * np.maximum(np.abs(step), _SHORTEST_SECANT)
        rise = rise + step
        trial = with_pay_rise(reform, rise, by_age, new_hires)
        # Who else is counted moves each age's gain a little, so the last trials count as `before`.
        counts_all = by_age and before.market_values and miss < _NEARLY_WHOLE * allowed
        found = compare(baseline, trial, only=None if counts_all else PUBLIC_WORKERS)
        change = gain_in(found) - gain
        gain = gain + change
        secant = np.divide(change, step, out=slope.copy(), where=np.abs(step) >= _SHORTEST_SECANT)
        slope = np.clip(secant, slope / _MOST_CHANGE_IN_SLOPE, slope * _MOST_CHANGE_IN_SLOPE)

    miss, rise = min(tried, key=lambda trial: trial[0])
    if miss >= allowed:  # a smaller one is within the error of the gains themselves
        raise SolveError(
            f"No pay rise was found that makes up for '{reform.name}': after {_MOST_STEPS} solves "
            f"a gain of {100 * miss:.4f} points is still unmatched. Try a finer accuracy."
        )
    mean = float(np.average(rise + 0 * people, weights=people))
    return Compensation(with_pay_rise(reform, rise, by_age, new_hires), rise, mean)


def _gain_from_pay(baseline: SolvedEconomy) -> FloatArray:
    """By age today, from a lasting rise of one: a cut in her tax, less her share of the cost."""
    marginal = baseline.setting(0).marginal_values(baseline.typical("public"))
    budget = baseline.regime.fund.budget
    kept = (1 - marginal.tax) * (1 - budget.payroll[0] / budget.wages[0])
    return -kept * marginal.slope[:, 0].sum(axis=1)
