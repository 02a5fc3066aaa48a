"""What the plan owes at the end of each year of work, and the leaver's choice of a refund."""

from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.valuation.tiered.annuities import Annuities, survival_between
from olg.valuation.tiered.awards import awarded
from olg.valuation.tiered.buyouts import with_buyouts
from olg.valuation.tiered.curves import numbered, shared_curves, steady_from
from olg.valuation.tiered.mortality import DISABLED, EMPLOYEE, RETIREE, SURVIVOR, life_at_date_0
from olg.valuation.tiered.pension_paths import PaymentStreams
from olg.valuation.tiered.service_years import ServiceYears
from olg.valuation.tiered.spread import pension_spread

# A grid of sizes needs a spread to round off each limit. Its step is this share of that spread.
_LEAST_SPREAD, _MOST_SPREAD, _STEP = 0.15, 0.3, 0.8


class PensionsAwarded(NamedTuple):
    """Pensions of one status, for each member at work when one of `years` begins."""

    years: IntArray  # entries of ServiceYears
    annuities: Annuities
    pensions: FloatArray  # the expected number of whole pensions
    heads: FloatArray  # and of people who draw them

    def before(self, end: int) -> "PensionsAwarded":
        """Those of the years before this entry."""
        some = slice(self.years.searchsorted(end))
        return PensionsAwarded(
            self.years[some], self.annuities.only(some), self.pensions[some], self.heads[some]
        )


class DecrementBenefits(NamedTuple):
    """`cash` is expected, for each member at work when the year begins, and paid the year after."""

    cash: FloatArray
    takes_pension: np.ndarray  # if she leaves in good health
    healthy: PensionsAwarded
    disabled: PensionsAwarded
    survivors: PensionsAwarded  # of deaths in service


def decrement_benefits(service: ServiceYears) -> DecrementBenefits:
    """Leavers do not count on a frozen COLA's return, so every variant has the same choices."""
    tables = service.tables
    rate = tables.law.election_rate
    refund = np.broadcast_to(service.refund, service.date.shape)

    def value_in_cash(annuities: Annuities) -> FloatArray:
        """At the middle of the next year, when a refund would be paid."""
        return annuities.values(tables.waiting, rate).sum(0) * (1 + rate) ** 0.5

    takes_pension = service.pension > 0
    years, annuities = _earned(service, RETIREE, service.pension, takes_pension)
    chooses = np.flatnonzero(~service.can_retire.take(years))
    early = years.take(chooses)
    takes_pension[early] = value_in_cash(annuities.only(chooses)) > refund[early]
    survives = 1 - service.death_probability
    withdraws = survives * service.withdrawal_probability
    retiring = (withdraws * takes_pension).take(years)
    if tables.law.buyouts:
        left = service.date.take(years) + 1
        # Those who would have left by today are in the census.
        annuities = with_buyouts(annuities, np.where(left > 0, left, service.basis.dates), tables)
    healthy = PensionsAwarded(years, annuities, retiring, retiring)

    disability = survives * service.disability_probability
    years, annuities = _earned(service, DISABLED, service.disability_pension, disability > 0)
    disability = disability.take(years)
    disabled = PensionsAwarded(years, annuities, disability, disability)

    share = service.term(lambda t: t.tier.survivor_pension)
    years, annuities = _earned(service, SURVIVOR, service.pension, share > 0)
    share = share.take(years, mode="clip")
    death_refund = refund * service.term(lambda t: t.tier.death_refund_multiple)
    survivor_draws = share * value_in_cash(annuities) > death_refund.take(years)
    death_refund[years[survivor_draws]] = 0.0
    widowed = service.death_probability.take(years) * survivor_draws
    survivors = PensionsAwarded(years, annuities, share * widowed, widowed)

    cash = withdraws * ~takes_pension * refund + service.death_probability * death_refund
    if service.cash_balance.any():
        cash += (1 - service.stay_probability) * service.cash_balance
    return DecrementBenefits(cash, takes_pension, healthy, disabled, survivors)


def _earned(
    service: ServiceYears, status: int, pension: FloatArray, possible: np.ndarray
) -> tuple[IntArray, Annuities]:
    """The years of service that can end in a pension of this status, and those pensions.

    A survivor's is the whole of a leaver's pension. He has her age and the other sex.
    """
    tables = service.tables
    law, points, cola, mortality = tables.law, tables.points, tables.waiting, service.mortality
    years = np.flatnonzero(possible & (pension > 0) if possible.any() else [])
    pension = pension.take(years)
    point = service.point.take(years)
    start = left = service.date.take(years) + 1
    sex = 1 - points.sex if status == SURVIVOR else points.sex
    life = life_at_date_0(mortality, sex, points.born).take(point)
    survival = np.ones(len(years))
    if status != DISABLED and len(years):
        start = points.born.take(point) + service.pension_age.take(years)
        while_deferred = mortality[SURVIVOR if status == SURVIVOR else EMPLOYEE]
        survival = survival_between(while_deferred, life, left, start)
    schedule = tables.cola_schedule(tables.kind.take(point), left, start)

    # Most COLAs treat every dollar and every career alike, so that pensions can be added up.
    kind = 2 * schedule
    # Those who would have left by today are in the census, so awards pass them over here.
    awards = [award for award in law.awards if award.later_retirees]
    last_award = max([0, *(award.start for award in awards)]) - law.basis.first_year
    may_get_award = (left > 0) & (start <= last_award)
    personal = may_get_award.copy()
    if (ends := np.isfinite(cola.service_before)).any():
        last_end = np.where(ends, cola.service_before, -np.inf).max(axis=1).take(schedule)
        cut_short = left > cola.service_before.min(axis=1).take(schedule)
        personal |= cut_short & (points.hired.take(point) < last_end)
        kind += cut_short
    offers = [offer.cola for offer in tables.cola_offers]
    on_curve = ~personal & (start >= steady_from(cola).take(schedule)) & (not offers)
    limited = np.isfinite(cola.first_dollars).any(axis=1)
    in_dollars = limited | np.isfinite(cola.dollar_bands).any(axis=(0, 2))
    in_dollars |= any(x and (x.first_dollars or x.dollar_bands) for x in offers)
    spread = pension_spread(law.group, listed=False)
    step = _STEP * min(spread.log_sd, _MOST_SPREAD)
    size = np.zeros(len(years))
    if in_dollars.any():
        smooth = (spread.is_stated | ~limited) & (spread.log_sd >= _LEAST_SPREAD)
        sized = in_dollars.take(schedule)
        personal |= sized & ~(on_curve & smooth.take(schedule) & (pension > 1))
        np.divide(np.log(pension), step, out=size, where=sized & ~personal)

    to_spouse = tables.column(lambda t: t.tier.survivor_share) * (status != SURVIVOR)
    shares, share = np.unique(to_spouse, return_inverse=True)
    code = (tables.account * mortality[status].size).take(point) + life + start
    code = code * (2 * len(cola.rate)) + kind
    if len(shares) > 1:
        code = code * len(shares) + share.take(service.terms.take(years))
    if personal.any():
        code = code * (len(service.date) + 1) + personal * (years + 1)
    stream = numbered(code)
    example = np.empty(stream.max(initial=-1) + 1, int)
    example[stream] = np.arange(len(stream))
    her = point[example]
    streams = PaymentStreams.of(
        cola_schedule=schedule[example],
        account=tables.account[her],
        status=np.full(len(example), status),
        sex=sex[her],
        born=points.born[her],
        start=start[example],
        began=start[example],
        hired=points.hired[her],
        left=left[example],
        first_pension=pension[example],
        survivor_share=to_spouse[service.terms[years[example]]],
    )
    reached = stream[may_get_award]
    served = 1.0 * (streams.left - streams.hired)[reached]
    streams, payments = awarded(awards, streams, reached, served, tables)
    kind = np.where(on_curve[example] & ~personal[example], kind[example], -1)
    curves, size = shared_curves(streams, tables, kind, stream, size, step)
    return years, Annuities(
        streams, stream, pension, start - left, survival, mortality, spread, curves, size, payments
    )
