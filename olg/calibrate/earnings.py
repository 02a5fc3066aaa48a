"""A state's wages, jobs and Social Security benefit, brought to the year being calibrated."""

from collections.abc import Callable
from statistics import fmean

from olg.calibrate.aggregate import PPD, StateDraft
from olg.calibrate.reference import nearest


def wages_and_jobs(draft: StateDraft, adults: Callable[[int], float]) -> tuple[float, float]:
    """Total wages in dollars, and jobs. `adults(year)` counts the people of working age."""
    year = draft.year
    series = draft.reference.wages[draft.state].figures
    wages, jobs = series["wages"], series["jobs"]
    growth = draft.reference.wage_growth
    of_jobs, of_wages = draft.teller("demography.population"), draft.teller("wages.profile")
    base = nearest(wages, year)
    if not (base_jobs := jobs.get(base)):
        both = nearest(wages.keys() & jobs, base)
        of_jobs(
            f"No job count for {base}: pay per job in {both} moved with the national wage index."
        )
        base_jobs = wages[base] / (wages[both] / jobs[both] * growth(both, base, of_jobs))
    if base == year:
        return wages[year], base_jobs
    pay = growth(base, year, of_wages)
    count = jobs.get(year, base_jobs * adults(year) / adults(base))
    of_wages(
        f"No state wages for {year}: extrapolated from {base}, with pay per job {pay - 1:+.1%} "
        f"(national wage index) and jobs {count / base_jobs - 1:+.1%}."
    )
    if year not in jobs:
        of_jobs(f"Jobs extrapolated from {base} to {year} with the working-age population.")
    return wages[base] * pay * count / base_jobs, count


def add_social_security(draft: StateDraft) -> None:
    """The mean retired worker's benefit, and a public worker's share of it."""
    state, year, reference = draft.state, draft.year, draft.reference
    key = "social_security.private"
    tell = draft.teller(key)
    known = [each for code, each in reference.benefits.items() if code == state]
    if not known:
        tell(f"No benefit is listed for {state}: the mean of the other states used.")
        known = list(reference.benefits.values())
    benefit = 12 * fmean(x * reference.wage_growth(when, year, tell) for (when, x), _ in known)
    source = (
        f"{known[0].source}: mean retired-worker benefit of {known[0].figures[0]}, moved to {year} "
        "with the national wage index"
    )
    draft.set(key, round(benefit), source)

    key = "social_security.public"
    members = draft.each("actives_tot", "active members", "reported.active_members")
    covered, source = None, f"{PPD}, SocSecCovered, by active members"
    if state not in reference.own_coverage:
        covered = draft.mean("SocSecCovered", "Social Security flag", key, members)
        if covered is None:
            draft.adjust(key, "No plan reports its coverage; the statewide share is used.")
    if covered is None and state in reference.coverage:
        covered, source = reference.coverage[state]
    covered = round(draft.or_default(covered, "SocSecCovered"), 2)
    draft.set(key, round(covered * benefit), f"{covered:.0%} of the private benefit ({source})")
