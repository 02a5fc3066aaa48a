"""How much of its required contribution a state habitually pays."""

import math
from collections.abc import Iterable, Iterator, Sequence
from statistics import fmean, median

from olg.calibrate.figures import employer_dollars
from olg.calibrate.log import Tell, quietly
from olg.calibrate.plans import PpdPlan, Report
from olg.calibrate.screening import REQUIRED
from olg.calibrate.strays import sides, stray_factor

HABIT_YEARS = 10
LARGEST_SHARE = 2.0  # more is a one-off, such as a bond sale, or a ratio to a tiny requirement
_SHARE = "PercentReqContPaid"
_CLOSE = 0.1  # gaps between two shares; timing alone explains the smaller
_FAR = 0.25
_WORTH_TELLING = 0.02  # of the commitment

Shares = dict[int, float]  # by year


def _years(years: Sequence[int]) -> str:
    if len(years) > 2 and years[-1] - years[0] == len(years) - 1:
        return f"{years[0]}-{years[-1]}"
    return ", ".join(map(str, years))


def _by_dollars(row: Report) -> tuple[float, float] | None:
    """The share that the dollars show: the employers' alone, and with other sources."""
    required = row.RequiredContribution
    employer = employer_dollars(row)
    other = max(row.contrib_other_tot or 0, 0)
    if not required or not (employer or other > _FAR * required):
        return None
    return max(employer, 0) / required, max(employer + other, 0) / required


def _allowed(row: Report, share: float) -> float:
    """The share closest to `share` that the dollars allow."""
    low, high = _by_dollars(row) or (share, share)
    return min(max(share, low), high)


def _has_cash_flows(row: Report) -> bool:
    return bool(row.contrib_tot or row.expense_TotBenefits)


def _paid_nothing(row: Report) -> bool:
    """Whether a share of zero, with no dollars beside it, is in a year that was reported."""
    if row.RequiredContribution:
        return _has_cash_flows(row) or not any(row.plan.by_year(_has_cash_flows).values())
    unlisted = all(REQUIRED not in cells for cells in row.plan.rows.values())
    return unlisted and not employer_dollars(row) and bool(row.ActLiabilities_GASB)


def _around(row: Report, column: str) -> list[float]:
    """The figures of the two years on either side, less zeros."""
    return [x for years in (2, 1, -1, -2) if (x := row.ago(years).read(column))]


def _is_slip(row: Report, share: float, dollars: float) -> bool:
    """Whether the neighboring years side with the dollars against the stated share."""
    usual = median(_around(row, _SHARE) or [math.inf])
    if abs(dollars - usual) > _CLOSE or abs(share - usual) <= _CLOSE:
        return False
    # Where the dollars are often off, they may belong to another year or to a wider system.
    return not dollars / 2 < share < 2 * dollars or all(
        abs(_allowed(other, stated) - stated) <= _CLOSE
        for other in map(row.ago, (2, 1, -1, -2))
        if (stated := other.PercentReqContPaid)
    )


def _share(row: Report) -> tuple[float | None, str]:
    """The year's share paid, and a note with {} for the years that it concerns."""
    share = row.read(_SHARE)
    dollars = _by_dollars(row)
    near = _around(row, _SHARE) or [1.0]
    if factor := row.plan.series(REQUIRED).replaced.get(row.year):
        row.read(REQUIRED)  # to tell of it
        usual = median(near)
        if share and abs(math.log(share * factor / usual)) < abs(math.log(share / usual)):
            mended = dollars[0] if dollars else share * factor
            return mended, "share paid in {} was of that mistyped requirement; recomputed."
    if dollars is None:
        if share:
            return share, ""
        if share == 0 and _paid_nothing(row):
            return 0.0, "nothing of the ARC paid in {}; taken as true."
        return None, "share of the ARC paid is blank or a bare zero in {}; left out of the mean."
    employer, whole = dollars
    other = whole - employer
    if other > _FAR and (share or employer) < min(0.9, employer + other / 2):
        return whole, "share paid omits contrib_other_tot in {}; added back."
    if share == 0 and max(near) < _FAR:
        return 0.0, "share paid of zero in {} fits the nearby years; kept despite the dollars."
    if not share:
        return employer, "share paid is zero or blank in {}; dollars paid over required used."
    nearest = _allowed(row, share)
    if abs(nearest - share) > 1.5 * _CLOSE and _is_slip(row, share, nearest):
        return nearest, "share paid fits neither the dollars nor nearby years in {}; dollars used."
    if abs(nearest - share) > _FAR:
        return share, "share paid and dollars paid disagree in {}; the share is kept."
    return share, ""


def _shares(plan: PpdPlan, years: Iterable[int], tell: Tell = quietly) -> Shares:
    shares = {}
    notes: dict[str, list[int]] = {}
    for year in filter(plan.rows.__contains__, years):
        share, note = _share(Report(plan, year, tell))
        if note:
            notes.setdefault(note, []).append(year)
        if share is not None:
            shares[year] = share
    for note, when in notes.items():
        tell(f"{plan.name}: {note.format(_years(when))}")
    if capped := ", ".join(f"{x:.2f} in {y}" for y, x in shares.items() if x > LARGEST_SHARE):
        tell(f"{plan.name}: outlying share paid ({capped}) held to {LARGEST_SHARE:g}.")
    return {year: min(share, LARGEST_SHARE) for year, share in shares.items()}


def _weight(row: Report, share: float) -> float | None:
    """The amount required, or what the dollars paid imply if it is missing or in other units."""
    required = row.RequiredContribution
    paid = employer_dollars(row)
    usual = median(_around(row, REQUIRED) or [math.inf])
    if share and paid > 0 and (not required or required > 200 * max(usual, paid / share)):
        row.say(f"no usable {REQUIRED} in {row.year}; dollars paid over the share used.")
        return paid / share
    if required or _has_cash_flows(row):  # or nothing was asked of the employer, and nothing paid
        return required or 0.0
    dated = row.borrow(REQUIRED, "required contribution")
    return dated and dated[0]


def _mean(shares: list[tuple[PpdPlan, Shares]], tell: Tell = quietly) -> float:
    yearly = {}
    unweighted = []
    for when in sorted({year for _, by_year in shares for year in by_year}):
        paid = [(plan, by_year[when]) for plan, by_year in shares if when in by_year]
        weights = [
            _weight(Report(plan, when, tell if paid[1:] else quietly), x) for plan, x in paid
        ]
        known = None not in weights and any(weights)
        yearly[when] = fmean([share for _, share in paid], weights if known else None)  # type: ignore[arg-type]
        if paid[1:] and not known:
            unweighted.append(when)
    if unweighted:
        tell(f"Required amounts are missing in {_years(unweighted)}; plans count equally there.")
    if len(yearly) < HABIT_YEARS:
        tell(f"The mean covers {_years(list(yearly))} only.")
    return fmean(yearly.values())


def _payment_strays(row: Report) -> bool:
    """Whether the employers' dollars break with the years around, and total contributions don't."""
    paid = {year: x for year, x in row.plan.by_year(employer_dollars).items() if x > 0}
    if row.year not in paid or not (factor := stray_factor(paid, row.year, 1 + _FAR)):
        return False
    total = row.contrib_tot
    change = paid[row.year] * (1 - 1 / factor)
    return not (total and any((total - x) / change > 0.5 for x in _around(row, "contrib_tot")))


def _unconfirmed(plan: PpdPlan, years: Iterable[int]) -> Iterator[tuple[int, float, str]]:
    """Each year whose share may rest on a slip, with the share of the years around, and why."""
    required = plan.series(REQUIRED)
    shares = _shares(plan, plan.rows)
    for year in years:
        near = [shares[other] for side in sides(shares, year) for other in side[:2]]
        if not (share := shares[year]) or len(near) < 2:
            continue
        usual = median(near)
        row = Report(plan, year)
        if year in required.strays and abs(share * required.strays[year] - usual) <= _CLOSE:
            yield year, usual, required.notes[year]
        elif not min(near) - _FAR <= share <= max(near) + _FAR and (
            not _by_dollars(row) or _payment_strays(row)
        ):
            unlike = "is unlike the years around, and no other figure bears it out."
            yield year, usual, f"the share paid of {share:.2f} in {year} {unlike}"


def share_paid(plans: Sequence[PpdPlan], year: int, tell: Tell, doubt: Tell) -> float | None:
    """Dollars paid over dollars required, averaged over the ten years that end in `year`."""
    window = range(year - HABIT_YEARS + 1, year + 1)
    shares = [(plan, paid) for plan in plans if (paid := _shares(plan, window, tell))]
    if not shares:
        return None
    mean = _mean(shares, tell)
    by_dollars = []
    for plan, paid in shares:
        zeros = [y for y, x in paid.items() if Report(plan, y).PercentReqContPaid == x == 0]
        if zeros and plan.zero_filled:
            doubt(f"{plan.name}: the share paid of 0 in {_years(zeros)} may stand for a blank.")
        allowed = {y: min(_allowed(Report(plan, y), x), LARGEST_SHARE) for y, x in paid.items()}
        by_dollars.append((plan, allowed))
    other = _mean(by_dollars)
    if (gap := abs(min(mean, 1) - min(other, 1))) > _WORTH_TELLING:
        text = f"The stated shares give {mean:.2f}, which is used; the dollars give {other:.2f}."
        (doubt if gap > _CLOSE else tell)(text)
    for plan, paid in shares:
        for when, usual, reason in _unconfirmed(plan, paid):
            other = _mean([(p, paid | {when: usual} if p is plan else own) for p, own in shares])
            if other and abs(min(mean, 1) - min(other, 1)) > _WORTH_TELLING:
                doubt(f"{plan.name}: {reason} The usual share that year would give {other:.2f}.")
    return mean
