"""Who gets each raise or lump sum, and how much in each year."""

from collections.abc import Sequence

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.errors import InputError
from olg.law.changes import Award
from olg.valuation.tiered.pension_paths import AWARD_SIZE, PAYMENT, Awards, PaymentStreams
from olg.valuation.tiered.term_tables import TermTables

NO_AWARDS = Awards(np.zeros(0, PAYMENT), np.zeros((0, 0), AWARD_SIZE))


def awarded(
    awards: Sequence[Award],
    streams: PaymentStreams,
    places: IntArray,
    service: FloatArray,
    tables: TermTables,
) -> tuple[PaymentStreams, Awards]:
    """The streams, of which awards may reach those at `places`, who have this `service`."""
    if not awards or not len(places):
        return streams, NO_AWARDS
    first_year = tables.law.basis.first_year
    began = streams.began[places]
    sizes = np.zeros((len(awards), len(places)), AWARD_SIZE)
    for award, size in zip(awards, sizes, strict=True):
        start = award.start - first_year
        size["reached"] = (
            (began <= start)
            & award.covers_pensions_of(first_year + began)
            & (start - streams.born[places] >= award.from_age)
            & tables.tiers_in(award)[streams.tier[places]]
        )
        share = np.full(len(places), award.share)
        amount = np.full(len(places), award.amount)
        by_year = (award.per_year_retired, start - began), (award.per_year_of_service, service)
        for each, years in by_year:
            if each:
                share += each.share * np.clip(years, 0, each.most_years)
                amount += each.amount * np.clip(years, 0, each.most_years)
        # A phase-in cuts a lump sum into equal parts, and a raise into steps that compound.
        steps = award.phase_in_years
        compounds = award.kind == "raise" and not award.of_first_pension
        size["share"] = (1 + share) ** (1 / steps) - 1 if compounds else share / steps
        size["amount"] = amount / steps
    column = np.full(len(streams.start), -1)
    column[places] = np.arange(len(places))
    payments = [row for place, x in enumerate(awards) for row in _payments(place, x, first_year)]
    payments.sort(key=lambda row: row[0])
    return streams._replace(award_column=column), Awards(np.array(payments, PAYMENT), sizes)


def _payments(place: int, award: Award, first_year: int) -> Sequence[tuple[float, ...]]:
    steps = award.phase_in_years
    lasting = award.kind == "raise"
    payments = [
        (
            year + step - first_year,
            place,
            lasting,
            award.of_first_pension,
            (award.cap or np.inf) / steps,
            award.purchasing_power,
            award.minimum_pension,
            1 / (steps - step * lasting),
        )
        for year in range(award.start, award.start + award.years)
        for step in range(steps)
        if year + step > (award.paid_through or 0)
    ]
    if any(date < 0 for date, *_ in payments):
        raise InputError(
            f"An award starts in {award.start}, before the valuation at the end of "
            f"{first_year - 1}. Put it in the retirees' listed pensions, and remove it or give it "
            "paid_through."
        )
    return payments
