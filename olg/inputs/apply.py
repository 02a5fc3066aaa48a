"""Turns an economy and a reform into another economy. Levers end here."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from olg.arrays import FloatArray
from olg.errors import InputError
from olg.inputs import levers
from olg.inputs.economy import FIRST_AGE, Economy, PensionPlan
from olg.inputs.enacted import Bond, CohortTerms, Enacted, Indexation
from olg.inputs.funding import Funding
from olg.inputs.messages import validate
from olg.inputs.reform import Reform

Lever = TypeVar("Lever")


def pulled(reform: Reform, kind: type[Lever]) -> Lever | None:
    """The reform's lever of a kind that cannot repeat, if it has it."""
    return next((lever for lever in reform.levers if isinstance(lever, kind)), None)


def apply(economy: Economy, reform: Reform) -> Economy:
    """The economy under a reform. Levers that contradict each other are an error."""
    terms = Enacted(cohorts=_cohort_terms(reform, economy.working_years))
    plan = dict(economy.plan)
    for lever in reform.levers:
        match lever:
            case levers.SetDiscountRate(rate=rate, change=change):
                moved = plan["discount_rate"] + (change or 0.0)
                plan["discount_rate"] = moved if rate is None else rate
            case levers.SetEquityShare():
                plan["equity_share"] = lever.share
            case levers.CapSurplus():
                plan |= {"refund_above": lever.funded_ratio, "above_cap": "refund"}
            case levers.FreezeCola():
                keys = lever.model_dump(exclude={"lever", "applies_to"})
                terms = replace(terms, cola=Indexation(lever.applies_to == "all_retirees", **keys))
            case levers.RaiseRetirementAge():
                terms = replace(terms, years_later=lever.years)
            case levers.IssueBond():
                bond = Bond(**lever.model_dump(exclude={"lever"}))
                terms = replace(terms, bonds=(*terms.bonds, bond))
            case levers.SetPublicWageRisk(persistent_variance=lasting, transitory_variance=passing):
                old = economy.wages.variances("public")
                new = old[0] if lasting is None else lasting, old[1] if passing is None else passing
                terms = replace(terms, public_wage_variances=new)
    return economy.with_terms(
        terms,
        plan=validate(PensionPlan, plan, f"{economy.name} under {reform.name}"),
        funding=_funding(economy.funding, reform),
    )


def _cohort_terms(reform: Reform, working_years: int) -> CohortTerms:
    entry = np.arange(-working_years, 2)  # today's retirees, each age at work, then new hires
    terms = CohortTerms().for_entry_years(entry)
    hires, workers = entry > 0, entry > entry[0]
    reach = {"new_hires": hires, "all_workers": workers, "current_workers": workers & ~hires}

    def fading(by_age: int | None) -> FloatArray | float:
        """One for those who are 20 in year 0 or enter later, falling evenly to zero at `by_age`."""
        return 1.0 if by_age is None else np.clip(1 + entry / (by_age - FIRST_AGE), 0, 1)

    for lever in reform.levers:
        match lever:
            case levers.ClosePlan():
                terms.in_plan[hires], terms.outsider_dc_rate[:] = 1 - lever.share, lever.dc_rate
            case levers.ReduceAccruals():
                terms.future_accruals[reach[lever.applies_to]] = 1 - lever.cut
                terms.dc_rate[reach[lever.applies_to]] += lever.dc_rate
            case levers.CutBenefits():
                depth = workers * fading(lever.fades_by_age)
                terms.pension[:] *= 1 - lever.cut * depth
                terms.dc_rate[depth > 0] += lever.dc_rate
            case levers.RaiseRetirementAge():
                terms.delayed[:] = reach[lever.applies_to] * fading(lever.fades_by_age)
            case levers.ChangeMemberContribution():
                terms.member_rate[:] += lever.change
            case levers.ChangePublicWages(change=float(change)):
                terms.pay[reach[lever.applies_to or "all_workers"]] *= 1 + change
            case levers.ChangePublicWages(by_age=tuple(by_age)):
                if len(by_age) != working_years:
                    raise InputError(
                        f"{reform.name}: change_public_wages.by_age has {len(by_age)} values but "
                        f"needs {working_years}. Give one for each age from {FIRST_AGE} to "
                        f"{FIRST_AGE + working_years - 1}."
                    )
                terms.pay[reach["current_workers"]] *= 1 + np.array(by_age[::-1])
    return terms


def _funding(funding: Funding, reform: Reform) -> Funding:
    settings: dict[str, Any] = {}
    if commitment := pulled(reform, levers.SetCommitment):
        settings["commitment"] = commitment.commitment
    if amortization := pulled(reform, levers.SetAmortization):
        given = amortization.model_dump(exclude={"lever"}, exclude_none=True)
        settings |= {f"amortization_{key}": value for key, value in given.items()}
    adopted = pulled(reform, levers.SetFundingPolicy)
    for key, value in adopted.funding_settings.items() if adopted else ():
        if settings.setdefault(key, value) != value:
            raise InputError(
                f"{reform.name}: one lever sets {key} to {settings[key]} and "
                f"set_funding_policy sets it to {value}. Keep one."
            )
    if adopted is None and not settings:
        return funding
    try:
        return funding.adopt(adopted.policy if adopted else funding.policy, settings)
    except InputError as error:
        cause = _blame(funding, adopted, settings) or error
        raise InputError(f"{reform.name}: {cause}") from None


def _blame(
    funding: Funding, adopted: levers.SetFundingPolicy | None, settings: dict[str, Any]
) -> str | None:
    """Name the lever whose setting the funding policy has no use for, if that is the trouble."""
    try:
        ruling = funding.adopt(adopted.policy, adopted.funding_settings) if adopted else funding
    except InputError:
        return None
    for key in sorted(set(settings) - ruling.settings_in_use() - {"amortization_minimum_years"}):
        lever = "set_commitment" if key == "commitment" else "set_amortization"
        return (
            f"the lever {lever} contradicts the funding policy {ruling.policy}, which does not use "
            f"{key}. Remove the lever, or adopt a policy such as arc."
        )
    return None
