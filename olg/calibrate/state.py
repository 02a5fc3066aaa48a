"""Builds one state's economy from its plans and the reference figures.

How each parameter is derived, and why:

- `plan.funded_ratio`: Market assets over the liability. Smoothed values hide gains and losses
  already made.
- `plan.discount_rate`, `funding.amortization_years`: The plans' own, weighted by liability.
- `plan.equity_share`: Stocks, property and all alternatives. The model has one risky asset.
- `funding.commitment`: Dollars paid over dollars required, over ten years, and at most 1. One year
  is noisy.
- `demography.public_share`: State and local government's share of jobs, times the chosen plans'
  share of members. docs/plans.md says why, under `--public-share`.
- `demography.population`: Census age shares, scaled to jobs. Everyone of working age works in the
  model.
- `demography.migration`: Smooth rates fitted to the state's projected growth by age, fading to zero
  in ten years after the last projection. They also absorb differences in mortality.
- `demography.entrant_growth`: The nation's projected growth at ages 20 to 24. States differ only by
  migration.
- `wages.profile`: The shape in Cocco, Gomes and Maenhout, at the state's wages per job.
- `social_security.private`, `.public`: The state's mean benefit, and that times the share of
  members in covered plans.

PPD omits small plans, and has one Social Security flag for each plan. Its share of contributions
paid is the employers', which the model applies to the whole. Wages are by calendar year and place
of work, and a valuation may lag its assets by a year.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from olg.calibrate import figures
from olg.calibrate.aggregate import PPD, StateDraft
from olg.calibrate.cautions import add_cautions, doubts
from olg.calibrate.commitment import HABIT_YEARS, share_paid
from olg.calibrate.earnings import add_social_security, wages_and_jobs
from olg.calibrate.log import quietly
from olg.calibrate.methods import Method, with_method
from olg.calibrate.plans import PpdPlan, Reader, Report, plans_in_year
from olg.calibrate.population import FADE_YEARS, PopulationEstimates, fit_migration
from olg.calibrate.reference import COMMON, Reference, nearest
from olg.calibrate.screening import ASSUMED_RETURN, LIABILITY
from olg.errors import InputError
from olg.law.economy import FIRST_AGE, Demography, Economy
from olg.law.messages import validate
from olg.readers.plan_search import state_names

MOST_OWED_PER_MEMBER = 1e7  # dollars; past this a plan is closed and almost wholly retired
THIN_COVERAGE = 1 / 3  # active members per public job; the median state has about 0.6


class Choices(NamedTuple):
    """What the user asked for."""

    year: int
    method: Method
    assets: str
    public_share: str
    cap_commitment: bool
    chosen_plans: bool


def calibrate_state(
    state: str,
    plans: Sequence[PpdPlan],
    all_plans: Sequence[PpdPlan],
    reference: Reference,
    choices: Choices,
) -> Economy:
    """The economy of `state`, whose pension is `plans`, from among `all_plans` in the file."""
    if not (label := state_names().get(state)):
        raise InputError("StateAbbrev must be the postal code of a state or DC.")
    year = choices.year
    draft = StateDraft(state, year, plans, reference)
    for shared in COMMON["shared"]:
        for key, value in shared["parameters"].items():
            draft.set(key, value, shared["source"])
    _add_reported(draft)
    _add_plan(draft, choices.assets)
    _add_commitment(draft, plans, choices.cap_commitment)
    population = _add_people(draft)
    its_plans = [plan for plan in all_plans if plan.state == state and plan.state_administered]
    others = [plan for plan in plans_in_year(its_plans, year, quietly) if plan not in plans]
    _add_public_share(draft, others, choices.public_share)
    _add_migration(draft, population)
    add_social_security(draft)
    add_cautions(draft, draft.rows, label)
    for row in draft.rows:
        for key, reason in doubts(row, choices.assets):
            draft.doubt(key, f"{row.plan.name}: {reason}")

    if choices.chosen_plans:
        label = " and ".join(row.plan.name for row in draft.rows)
    name = f"{label}, fiscal {year}"
    record = {
        "state": state,
        "year": year,
        "notes": draft.notes,
        "reported": draft.reported,
        "sources": dict(sorted(draft.sources.items())),
        "adjustments": dict(sorted(draft.adjustments.items())),
    }
    economy = validate(Economy, draft.table | {"name": name, "calibration": record}, name)
    # Both methods share the state's wage level, which the fiscal one finds.
    return with_method(with_method(economy, "fiscal"), choices.method)


def _add_reported(draft: StateDraft) -> None:
    names = ", ".join(f"{row.plan.name} ({row.plan.id})" for row in draft.rows)
    liability = sum(draft.liabilities.values())
    draft.report("liability", liability, f"{PPD}, {LIABILITY}: {names}")
    for name, what, read, origin in (
        ("benefits", "benefits paid", figures.benefits_paid, "expense_TotBenefits"),
        ("normal_cost", "normal cost", figures.normal_cost, "NormCostRate_tot times payroll"),
        ("contributions", "contributions", "contrib_tot", "contrib_tot"),
        ("payroll", "payroll", "payroll", "payroll"),
    ):
        draft.report(name, draft.total(read, what, f"reported.{name}"), f"{PPD}, {origin}")
    members = draft.total("actives_tot", "active members", "reported.active_members", money=False)
    members = draft.or_default(members, "actives_tot")
    if members * MOST_OWED_PER_MEMBER < liability:
        raise InputError(
            f"its plans have only {members:,.0f} active member(s) for their liability, and the "
            "model needs a plan with workers. Add an open plan."
        )
    draft.report("active_members", members, f"{PPD}, actives_tot")
    key = "reported.average_benefit"
    if not (weights := draft.each("beneficiaries_tot", "beneficiary count", key)):
        draft.adjust(key, "No beneficiary counts; plans are weighted by liability.")
        weights = draft.liabilities
    average = draft.mean(figures.average_benefit, "average benefit", key, weights, money=True)
    draft.report("average_benefit", average, f"{PPD}, BeneficiaryBenefit_avg, by beneficiaries")


def _add_plan(draft: StateDraft, assets: str) -> None:
    def mean(key: str, read: Reader, what: str, digits: int, source: str, needs: str = "") -> None:
        value = draft.or_default(draft.mean(read, what, key, draft.liabilities), needs or key)
        draft.set(key, round(value, digits or None), source)

    source = f"{PPD}, {ASSUMED_RETURN}, weighted by liability"
    mean("plan.discount_rate", ASSUMED_RETURN, "discount rate", 5, source, needs=ASSUMED_RETURN)
    column = figures.ASSET_COLUMNS[assets]
    source = f"{PPD}, {column} over the liability"
    funded = partial(figures.funded_ratio, assets)
    mean("plan.funded_ratio", funded, "funded ratio", 5, source, needs=column)
    source = f"{PPD}: stocks, property and alternatives, weighted by liability"
    mean("plan.equity_share", figures.risky_share, "asset allocation", 4, source)
    source = f"{PPD}, UAALAmortPeriod_GASB, weighted by liability"
    mean(
        "funding.amortization_years", figures.amortization_period, "amortization period", 0, source
    )


def _add_commitment(draft: StateDraft, plans: Sequence[PpdPlan], capped: bool) -> None:
    key = "funding.commitment"
    paid = share_paid(plans, draft.year, draft.teller(key), partial(draft.doubt, key))
    source = (
        f"{PPD}, PercentReqContPaid by amount required, mean of "
        f"{draft.year - HABIT_YEARS + 1}-{draft.year}"
    )
    draft.report("share_of_arc_paid", paid, source, digits=4)
    commitment = round(draft.or_default(paid, key), 4)
    if capped and commitment > 1:
        draft.adjust(key, f"{commitment:g} capped at 1; --no-commitment-cap lifts the cap.")
        commitment = 1.0
    draft.set(key, commitment, source)


def _add_people(draft: StateDraft) -> PopulationEstimates:
    state, year, reference = draft.state, draft.year, draft.reference
    ages = np.arange(FIRST_AGE, draft.table["retirement"]["age"])
    estimates, source = reference.population[state]
    survival = np.append(1 - np.array(reference.mortality.figures), 0.0).round(8)
    population = PopulationEstimates(estimates, reference.projections[state].figures, survival)
    if year not in estimates:
        inside = min(population.bands) <= year <= max(population.bands)
        draft.adjust(
            "demography.population",
            f"No estimate by age for {year}: {'taken' if inside else 'extrapolated'} from the "
            "five-year bands of the estimates and projections.",
        )
    draft.set("demography.population", np.maximum(population.at(year), 1).tolist(), source)
    draft.set("demography.survival", survival.tolist(), reference.mortality.source)
    draft.set("demography.entrant_growth", *reference.entrant_growth)

    wages, jobs = wages_and_jobs(draft, lambda when: population.at(when)[: len(ages)].sum())
    draft.report("wages", wages, f"{reference.wages[state].source}: wages and salaries")
    draft.report("workers", jobs, f"{reference.wages[state].source}: wage and salary jobs")
    if draft.reported["liability"] > 10 * wages:
        raise InputError(
            f"the liability is {draft.reported['liability'] / wages:,.0f} times the state's wages. "
            f"Give {LIABILITY} in thousands of dollars."
        )
    # The method sets the level of wages, the benefit and the head count.
    draft.table["plan"]["benefit"] = wages / jobs
    log_wage = np.polynomial.Polynomial([0, *COMMON["wage_profile"]["coefficients"]])(ages)
    draft.set(
        "wages.profile",
        (wages / jobs * np.exp(log_wage - log_wage[0])).tolist(),
        f"{COMMON['wage_profile']['source']}; scaled to the reported wages per worker",
    )
    return population


def _add_public_share(draft: StateDraft, others: Sequence[PpdPlan], basis: str) -> None:
    key = "demography.public_share"
    tell = draft.teller(key)
    members, workers = draft.reported["active_members"], draft.reported["workers"]
    share, source = members / workers, "Reported active members over reported workers"
    if basis == "jobs":
        shares, source = draft.reference.job_shares[draft.state]
        when = nearest(shares, draft.year)
        share = shares[when]
        source += f": state and local jobs in {when}"
        if when != draft.year:
            tell(f"No share of jobs for {draft.year}; that of {when} is used.")
        counts = (
            Report(x, draft.year, tell).borrow("actives_tot", "active members") for x in others
        )
        if rest := sum(count for count, _ in filter(None, counts)):
            share *= members / (members + rest)
            source += (
                f", times the chosen plans' {members / (members + rest):.1%} of active members"
            )
        if members < THIN_COVERAGE * share * workers:
            draft.notes.append(
                f"Active members fill only {members / (share * workers):.0%} of the public jobs "
                "over which the model spreads the pension; see --public-share members."
            )
    draft.set(key, float(f"{share:.4g}"), source)


def _add_migration(draft: StateDraft, population: PopulationEstimates) -> None:
    key = "demography.migration"
    if not (targets := population.targets(draft.year)):
        draft.adjust(key, f"No projection lies well past {draft.year}; none is used.")
        return
    last = draft.year + max(targets)
    source = draft.reference.projections[draft.state].source
    rates = fit_migration(validate(Demography, draft.table["demography"], "demography"), targets)
    draft.set(key, rates, f"Fitted to {source} through {last}; fades out by {last + FADE_YEARS}")
