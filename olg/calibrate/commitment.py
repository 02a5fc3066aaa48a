"""How much of its required contribution a state habitually pays."""

from collections.abc import Sequence
from statistics import fmean

from olg.calibrate.plans import Plan, Tell

HABIT_YEARS = 10
LARGEST_SHARE = 2.0  # more is a one-off, such as a bond sale, or a ratio to a tiny requirement


def _years(years: Sequence[int]) -> str:
    if len(years) > 2 and years[-1] - years[0] == len(years) - 1:
        return f"{years[0]}-{years[-1]}"
    return ", ".join(map(str, years))


def _with_dedicated_revenue(plan: Plan, year: int, share: float) -> float | None:
    """The share paid, if the reported one plainly omits large payments from other sources."""
    required, other = plan.cell("RequiredContribution", year), plan.cell("contrib_other_tot", year)
    employer = plan.cell("contrib_ER_tot", year) or plan.cell("contrib_ER_regular", year)
    if not required or other is None or employer is None:
        return None
    omitted = share < 0.9 and other > 0.25 * required and share * required < employer + other / 2
    return (employer + other) / required if omitted else None


def _shares(plan: Plan, years: Sequence[int], tell: Tell) -> dict[int, float]:
    shares, blank, raised, capped = {}, [], [], []
    for year in years:
        share = plan.cell("PercentReqContPaid", year, tell)
        if share is None:
            blank += [year] * (year in plan.rows)
            continue
        if (whole := _with_dedicated_revenue(plan, year, share)) is not None:
            share = whole
            raised.append(year)
        if share > LARGEST_SHARE:
            capped.append(f"{share:.2f} in {year}")
        shares[year] = min(share, LARGEST_SHARE)
    if blank:
        tell(f"{plan.name}: no share of the ARC paid for {_years(blank)}; left out of the mean.")
    if raised:
        tell(f"{plan.name}: share paid omits contrib_other_tot in {_years(raised)}; added back.")
    if capped:
        tell(f"{plan.name}: outlying share paid ({', '.join(capped)}) held to {LARGEST_SHARE:g}.")
    return shares


def share_paid(plans: Sequence[Plan], year: int, tell: Tell) -> float | None:
    """Dollars paid over dollars required, averaged over the ten years that end in `year`."""
    window = range(year - HABIT_YEARS + 1, year + 1)
    shares = [(plan, _shares(plan, window, tell)) for plan in plans]
    yearly, unweighted = {}, []
    for when in window:
        paid = [
            (by_year[when], plan.cell("RequiredContribution", when, tell))
            for plan, by_year in shares
            if when in by_year
        ]
        amounts = [required for _, required in paid if required is not None]
        if len(amounts) == len(paid) and sum(amounts) > 0:
            yearly[when] = fmean([share for share, _ in paid], amounts)
        elif paid:
            yearly[when] = fmean(share for share, _ in paid)
            unweighted += [when] * (len(paid) > 1)
    if unweighted:
        tell(f"Required amounts are missing in {_years(unweighted)}; plans count equally there.")
    if 0 < len(yearly) < HABIT_YEARS:
        tell(f"The mean covers {_years(list(yearly))} only.")
    return fmean(yearly.values()) if yearly else None
