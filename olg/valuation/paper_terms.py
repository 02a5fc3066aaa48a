"""Reads a plan's dated changes as the paper's plan has them: by cohort, from year 0."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from olg.arrays import FloatArray, IntArray
from olg.law.changes import Change
from olg.law.economy import Economy
from olg.law.tiered.shares import parts_of_hires
from olg.notes import Note
from olg.valuation.cohorts import RuleArray
from olg.valuation.demography import entry_years, survivors


class CohortTerms(NamedTuple):
    """Each is by cohort. `pay`, `pension` and `future_accruals` scale what they name.

    `in_plan` is the share who are members, and the rates are shares of pay.
    """

    pay: FloatArray
    pension: FloatArray
    future_accruals: FloatArray
    in_plan: FloatArray
    dc_rate: FloatArray
    outsider_dc_rate: FloatArray
    member_rate: FloatArray


class ColaTerms(NamedTuple):
    """The share of inflation that pensions follow: at first, and after `years` or once funded."""

    reaches_retirees: bool = False
    indexation: float = 1.0
    years: int | None = None
    until_funded_ratio: float | None = None
    indexation_after: float = 1.0


def _changes(economy: Economy) -> tuple[Change, ...]:
    return () if economy.is_tiered else economy.plan.changes


def cohort_terms(economy: Economy, horizon: int) -> CohortTerms:
    """For each cohort that enters by `horizon`. A later pension age is the cut of equal value."""
    entry = entry_years(horizon)
    hired = economy.first_law_year + entry
    terms = CohortTerms(*np.ones((4, entry.size)), *np.zeros((3, entry.size)))
    changes = _changes(economy)
    parts = parts_of_hires(changes, economy.first_law_year + 1)
    terms.in_plan[entry > 0] = sum(part.share for part in parts if not part.reached_by)
    for change in changes:
        by_age = np.take(change.weight_by_age or [1.0], change.start - hired, mode="clip")
        weight = by_age * _covered(change, hired) * (entry > -economy.working_years)
        reached = weight != 0
        terms.pay[:] *= 1 + weight * change.pay_change
        terms.pension[:] *= 1 + weight * change.pension_change
        if years_later := change.retirement_age_change:
            terms.pension[:] *= 1 - weight * equivalent_cut(economy, years_later)
        terms.future_accruals[reached] *= 1 + change.accrual_change
        terms.dc_rate[reached] += change.dc_employer_rate_change
        terms.member_rate[reached] += change.member_rate_change
        if change.share_of_hires is not None:
            terms.outsider_dc_rate[:] = change.provisions.get("dc_employer_rate", 0.0)
    return terms


def moving_terms(economy: Economy, horizon: int) -> tuple[RuleArray, RuleArray]:
    """Each cohort's rule of raises and of its members' rate, or None where no bill gave one."""
    entry = entry_years(horizon)
    retired = entry <= -economy.working_years
    raises, shares = np.full((2, entry.size), None)
    for change in _changes(economy):
        reached = _covered(change, economy.first_law_year + entry)
        if change.applies_to != "everyone":
            reached &= retired == (change.applies_to == "retirees")
        if cola := change.provisions.get("cola"):
            raises[reached] = cola.rule(economy.outlook)
        if share := change.provisions.get("member_share"):
            shares[reached & ~retired] = share.rule()
    return raises, shares


def _covered(change: Change, hired: IntArray) -> NDArray[np.bool_]:
    return (hired >= (change.hired_from or 0)) & (hired < (change.hired_before or np.inf))


def cola_terms(economy: Economy) -> ColaTerms:
    """Under the freeze of the paper's plan. Without one, pensions follow all inflation."""
    for change in _changes(economy):
        if freeze := change.freeze:
            years = freeze.through and freeze.through - economy.first_law_year
            reaches_retirees = change.applies_to == "everyone"
            return ColaTerms(
                reaches_retirees,
                freeze.indexation,
                years,
                freeze.until_funded_ratio,
                freeze.later_indexation,
            )
    return ColaTerms()


def discounted_survival(economy: Economy, nominal_rate: float) -> FloatArray:
    """The value at 20 of a real dollar for each survivor at each age."""
    return survivors(np.divide(economy.demography.survival, 1 + economy.markets.real(nominal_rate)))


def equivalent_cut(economy: Economy, years_later: int) -> float:
    """The share of a pension's value, at the prior law's rate, in the years that it is delayed."""
    value = discounted_survival(economy, economy.prior_law.plan.discount_rate)
    value = value[economy.working_years :]
    return float(value[:years_later].sum() / value.sum())


def later_age_notes(economy: Economy) -> Iterator[Note]:
    """The cut as which the paper's plan prices a later pension age."""
    delays = [change for change in _changes(economy) if change.retirement_age_change]
    most = "up to " if any(weight % 1 for delay in delays for weight in delay.weight_by_age) else ""
    for years in sorted({delay.retirement_age_change for delay in delays}):
        yield Note(
            "later_age_as_cut",
            f"Retiring {years} year{'s' * (years > 1)} later is priced as a pension "
            f"{most}{equivalent_cut(economy, years):.1%} smaller, the cut of equal actuarial "
            f"value. Everyone still stops work at {economy.retirement.age}.",
        )
