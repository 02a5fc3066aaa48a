"""The pensions of those who had left by the valuation date.

A census does not say when they worked. Each is taken as hired at today's typical age, and a
deferred member as having worked for half the time since. A leaver has employees' death rates until
her pension starts. Survivors have their own.
"""

from functools import lru_cache

import numpy as np

from olg.arrays import FloatArray
from olg.law.changes import Award, Change
from olg.law.tiered.census import Retirees
from olg.law.tiered.former import former_cohorts
from olg.law.tiered.group import Group
from olg.valuation.tiered.annuities import Annuities, survival_between
from olg.valuation.tiered.awards import NO_AWARDS, awarded
from olg.valuation.tiered.basis import PAST
from olg.valuation.tiered.buyouts import with_buyouts
from olg.valuation.tiered.curves import Curves
from olg.valuation.tiered.model_points import sex_shares
from olg.valuation.tiered.mortality import (
    DISABLED,
    EMPLOYEE,
    RETIREE,
    SURVIVOR,
    death_rates,
    life_at_date_0,
)
from olg.valuation.tiered.pension_paths import ColaTables, PaymentStreams, pensions_by_age
from olg.valuation.tiered.spread import Spread, pension_spread
from olg.valuation.tiered.term_tables import TermTables

_MOST_ROUNDS = 200  # of the search for first pensions; one is enough unless a COLA has a limit


def former_members(
    group: Group, tables: TermTables, retiree_service: float | None = None
) -> dict[str, tuple[Annuities, FloatArray]]:
    """The annuities and head counts of any "retirees", and of any "deferred" members.

    Without a `retiree_service`, each retiree is taken to have worked without a break.
    """
    law, cola = tables.law, tables.waiting
    year = law.basis.year
    first_matters = (
        not cola.compound.all()
        or cola.purchasing_power.any()
        or any(award.of_first_pension or award.purchasing_power for award in law.awards)
    )
    dated: list[Award | Change] = [*law.awards, *law.changes]
    dates_matter = (
        first_matters
        or any(award.per_year_retired for award in law.awards)
        or any(each.cohort_years or each.start <= year for each in dated)
        or np.isfinite(cola.service_before).any()
        or (cola.after_years > 1).any()
    )
    mortality = death_rates(law.group, law.basis)
    spread = pension_spread(group, listed=True)
    found = {}
    for name, cells in _cells(group, year, bool(dates_matter)).items():
        in_pay = name == "retirees"
        tier, status, age, hired, left, began, sex = cells[:-3].astype(int)
        pension, survivor_share, heads = cells[-3:].copy()
        pension *= law.factors.pensions_in_pay if in_pay else law.factors.deferred
        start = np.maximum(began, 0)
        streams = PaymentStreams.of(
            cola_schedule=tables.cola_schedule(tier, np.maximum(left, -PAST), began),
            account=2 * tier,
            status=status,
            sex=sex,
            born=-age,
            start=start,
            began=began,
            hired=hired,
            left=left,
            first_pension=pension,
            survivor_share=survivor_share,
        )
        if in_pay and first_matters:
            streams = streams._replace(cola_base=_first_pensions(streams, cola, spread))
        stream = np.arange(len(age))
        service = 1.0 * (left - hired)
        if in_pay and (years := group.retiree_service or retiree_service):
            service[:] = years
        awards = [award for award in law.awards if in_pay or award.later_retirees]
        streams, payments = awarded(awards, streams, stream, service, tables)
        survival = survival_between(
            mortality[EMPLOYEE], life_at_date_0(mortality, sex, -age), 0, start
        )
        alone = Curves.none(len(age)), np.zeros(len(age))
        annuities = Annuities(
            streams, stream, pension, start, survival, mortality, spread, *alone, payments
        )
        if not in_pay:
            annuities = with_buyouts(annuities, np.full(len(age), -PAST), tables)
        found[name] = annuities, heads
    return found


@lru_cache(maxsize=8)
def _cells(group: Group, year: int, dates_matter: bool) -> dict[str, FloatArray]:
    """People who are alike, as [figure, cell]."""
    cells: dict[str, list[tuple[float, ...]]] = {"retirees": [], "deferred": []}
    first = year + 1
    for row, age, tier, hired, pension_years, last_left in former_cohorts(group, year):
        status, to_spouse = RETIREE, group.tiers[tier].survivor_share
        if isinstance(row, Retirees):
            if group.retiree_survivor_share is not None:
                to_spouse = group.retiree_survivor_share
            if row.survivor:
                status, to_spouse = SURVIVOR, 0.0
            elif row.disabled:
                status = DISABLED
        in_pay = isinstance(row, Retirees)
        years = pension_years if dates_matter else pension_years[-1:]
        heads = row.count / row.size / len(years)
        for began in years:
            left = began if in_pay else last_left
            dates = min(hired, left - 1) - first, left - first, began - first
            cells["retirees" if in_pay else "deferred"] += [
                (tier, status, age, *dates, sex, row.pension, to_spouse, share * heads)
                for sex, share in enumerate(sex_shares(group, row))
            ]
    return {name: np.array(rows, float).T.copy() for name, rows in cells.items() if rows}


def _first_pensions(streams: PaymentStreams, cola: ColaTables, spread: Spread) -> FloatArray:
    """The pensions that, with every raise since they began, have grown to the listed ones."""
    # The listed pension has had the raise at date 0, under last year's law and not a bill's.
    dates = np.minimum(np.arange(cola.rate.shape[1]), PAST - 1)
    past_cola = ColaTables._make(table.take(dates, axis=-1) for table in cola)
    past_cola = past_cola._replace(prices=cola.prices)
    began = np.maximum(streams.began, streams.born)
    today = np.arange(len(began)), -streams.born
    first = streams.first_pension
    for _ in range(_MOST_ROUNDS):
        from_the_start = streams._replace(start=began, first_pension=first, cola_base=first)
        grown = pensions_by_age(today[0], first, from_the_start, past_cola, NO_AWARDS, spread)
        miss = grown[today] / streams.first_pension
        if np.abs(miss - 1).max() < 1e-13:
            break
        first = first / miss
    return first
