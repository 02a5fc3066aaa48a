"""What a reader should be told about an evaluation's inputs."""

import numpy as np

from olg.arrays import FloatArray
from olg.errors import InputError
from olg.fiscal.budget import Budget
from olg.fiscal.stock_risk import sample_years
from olg.inputs.economy import LAST_AGE
from olg.inputs.reform import FreezeCola, RaiseRetirementAge
from olg.pension.terms import equivalent_cut
from olg.studies.baseline import Baseline, Comparison

_YEARS_TRIED, _PATHS_TRIED = 90, 200


def remarks(baseline: Baseline, comparison: Comparison) -> list[str]:
    """Notes on simplifications, idle levers and inputs that the model cannot use."""
    economy, budget = baseline.economy, comparison.outlook.budget
    notes = _idle_levers(baseline, budget)
    for solved in (baseline.outlook.budget, budget):
        notes += solved.fund.rule.remarks(solved.fund.plan)
    if delay := budget.regime.lever(RaiseRetirementAge):
        notes.append(
            f"Retiring {delay.years} years later is priced as a pension "
            f"{equivalent_cut(economy, delay.years):.1%} smaller, the cut of equal actuarial "
            f"value. Everyone still stops work at {economy.retirement.age}."
        )
    freeze, lattice = budget.regime.lever(FreezeCola), comparison.outlook.lattice
    if freeze is not None and lattice.variant is not None:
        waiting = lattice.expected_variant(lattice.chances)[:, 0]
        if waiting[0] < 0.5:
            notes.append(
                f"The plan starts at least {freeze.until_funded_ratio:.0%} funded once the COLA is "
                "left out of its liability, so the COLA is never suspended."
            )
        elif waiting[-1] > 1 - 1e-9:
            notes.append("The plan never reaches the COLA's threshold, so the freeze is for good.")
    if economy.demography.survival[-1] > 0:
        notes.append(f"Nobody lives past {LAST_AGE} here, so the last survival rate is not used.")
    if economy.calibration is not None:
        notes += [f"Calibration: {note}" for note in economy.calibration.notes]
    return list(dict.fromkeys(notes))


def _idle_levers(baseline: Baseline, budget: Budget) -> list[str]:
    reform, notes = budget.regime.reform, []
    for position, lever in enumerate(reform.levers):
        others = reform.levers[:position] + reform.levers[position + 1 :]
        try:
            rest = reform.model_copy(update={"levers": others})
            without = baseline.budget(rest) if others else baseline.outlook.budget
        except InputError:
            continue  # the other levers cannot stand without it
        if _alike(_schedule(budget), _schedule(without)) and _same_taxes(budget, without):
            notes.append(f"The lever {lever.lever} changes nothing in this economy.")
    return notes


def _alike(first: FloatArray, second: FloatArray) -> bool:
    return bool(np.allclose(first, second, rtol=1e-12, atol=0))


def _schedule(budget: Budget) -> FloatArray:
    plan = budget.fund.plan
    variant = budget.fund.start(1).variant[0]
    sure = plan.other_spending, plan.member_contributions, plan.wages
    return np.concatenate(
        [[plan.assets], plan.liability[variant], plan.normal_cost[variant], *sure]
    )


def _same_taxes(first: Budget, second: Budget) -> bool:
    runs = (
        sample_years(budget.fund, _YEARS_TRIED, np.zeros(_PATHS_TRIED), np.random.default_rng(0))
        for budget in (first, second)
    )
    return all(
        _alike(one.tax_rate, two.tax_rate) and _alike(one.position.assets, two.position.assets)
        for one, two in zip(*runs, strict=True)
    )
