"""People and promises in; `Schedules` for the fund and a `Roster` for households out.

This is the last part that knows the kind of plan.
"""

from collections.abc import Container, Sequence
from functools import lru_cache
from itertools import zip_longest

import numpy as np

from olg.arrays import FloatArray
from olg.errors import InputError
from olg.inflation import InflationRisk
from olg.law.economy import AGES, FIRST_AGE, Economy
from olg.valuation import paper
from olg.valuation.at_means import at_means
from olg.valuation.cohort_rows import CohortLives, migrant_row, sector_rows
from olg.valuation.cohorts import SECTORS, Cohorts
from olg.valuation.demography import YOUNGEST_TODAY
from olg.valuation.expected import AS_ASSUMED, Expected
from olg.valuation.paper_terms import cola_terms, later_age_notes
from olg.valuation.pools import pooled_schedules
from olg.valuation.roster import Roster, Rows
from olg.valuation.schedules import Schedules

__all__ = [
    "Cohorts",
    "Expected",
    "Roster",
    "Schedules",
    "accrued_pensions",
    "cola_terms",
    "later_age_notes",
    "list_people",
    "make_room_for",
    "project",
    "shared_cost_rates",
]


def project(
    economy: Economy,
    horizon: int,
    resumptions: Container[int] | None = None,
    hired_by: int | None = None,
    expected: Sequence[Expected] = (),
) -> tuple[Schedules, tuple[Cohorts, ...]]:
    """The plan's totals through `horizon` years, and the state's people by cohort.

    Beside a plan with tiers those are all taxpayers, members or not. A COLA that waits need be
    right only if it resumes in a year of `resumptions`, where given. With `hired_by`, the totals
    are only of those who have started work by that year. Terms that move are as the actuary
    assumes, unless what is `expected` of each plan's is given.
    """
    if economy.is_tiered:
        from olg.valuation.tiered.schedules import tiered_schedules  # late, as it loads kernels

        resumptions = () if economy.pool else resumptions
        plans = economy.pool or [economy]
        parts = [tiered_schedules(plan, horizon, resumptions, hired_by) for plan in plans]
        cohorts: tuple[Cohorts, ...] = (paper.taxpayers(economy, horizon),)
    else:
        *parts, cohorts = paper.project(economy, horizon, hired_by)
    if expected:
        inflation = InflationRisk.of(economy.markets)
        parts = [at_means(*pair, inflation) for pair in zip(parts, expected, strict=True)]
    return pooled_schedules(economy, parts) if economy.pool else parts[0], cohorts


def shared_cost_rates(law: Economy, before: Economy, horizon: int) -> FloatArray:
    """The normal cost rates of those who share any change in them. See `cost_rates`."""
    from olg.valuation.tiered.shared_cost import cost_rates  # late, as it loads the compiler

    return cost_rates(law, before, horizon)


def make_room_for(economy: Economy) -> None:
    """On turning to another plan, forget the last one's groups, which can fill half a GB."""
    if economy.is_tiered:
        _turn_to(economy.name)


@lru_cache(maxsize=1)  # so that it runs only when the name changes
def _turn_to(plan: str) -> None:
    from olg.valuation.tiered.group_valuation import forget  # late, as it loads kernels

    forget()


def list_people(
    economy: Economy,
    schedules: Schedules,
    cohorts: Sequence[Cohorts],
    last_entry: int,
    cola_prices: FloatArray,
    expected: Sequence[Expected] = (),
) -> Roster:
    """Today's people, and those who start work up to the year `last_entry`.

    The `schedules` and `cohorts` are the economy's projection. `cola_prices` [year, COLA state]
    are the risk-neutral probabilities of when a waiting COLA has resumed. What is `expected`
    of other terms that follow the fund is given for each plan of a pool, or for the one plan.
    """
    # A census's members earn their own pay, and not the wage that their cohorts are listed at.
    listed_wages = np.sum([kind.total(kind.pay) for kind in cohorts], axis=0)
    tax_scale = (schedules.wages / listed_wages)[: last_entry + economy.working_years]
    kinds = [
        CohortLives(economy, _at_means(economy, kind, expected), last_entry, cola_prices, tax_scale)
        for kind in cohorts
    ]
    taxed_wages = np.vstack(
        [
            0 * tax_scale,
            *(kind.taxed_wages(kind.surviving) for kind in kinds),
            sum(kind.taxed_wages(kind.migrants).sum(axis=0) for kind in kinds),
        ]
    )
    lines = len(kinds[0].heads)
    blocks: list[Rows] = []
    in_census = np.zeros(lines)
    if economy.is_tiered:
        from olg.valuation.tiered.roster import census_rows  # late, as it loads its kernels

        for plan, its_own in zip_longest(economy.pool or [economy], expected):
            blocks += census_rows(
                plan,
                last_entry,
                cola_prices[-1],
                economy.supplements,
                _horizon(cohorts),
                its_own or AS_ASSUMED,
            )
        for columns, *_ in blocks:  # they are taxed as their cohorts are
            if np.any(line := columns.get("tax_line", 0)):
                in_census += np.bincount(line, columns["people"], 1 + lines)[1:]
        _require_room(economy, in_census, kinds[0].heads)

    typical = {}
    for sector in SECTORS:
        own = [kind for kind in kinds if kind.cohorts.sector == sector]
        typical[sector] = (own or kinds)[0].career(YOUNGEST_TODAY)
        if own:
            blocks.append(sector_rows(own, 1 + lines * kinds.index(own[0]), in_census))
    blocks.append(migrant_row(kinds, len(taxed_wages) - 1))
    return Roster.of(blocks, taxed_wages, typical)


def _at_means(economy: Economy, kind: Cohorts, expected: Sequence[Expected]) -> Cohorts:
    inflation = InflationRisk.of(economy.markets)
    return kind.at_means(expected[0] if expected else AS_ASSUMED, inflation, economy.working_years)


def _horizon(cohorts: Sequence[Cohorts]) -> int:
    """That of their projection, which serves again at the same one."""
    return len(cohorts[0].share) - AGES


def _require_room(economy: Economy, members: FloatArray, people: FloatArray) -> None:
    if (crowded := np.flatnonzero(members >= people)).size:
        raise InputError(
            f"{economy.name} has more members aged {FIRST_AGE + YOUNGEST_TODAY - crowded[0]} than "
            "demography.population has people of that age."
        )


def accrued_pensions(
    economy: Economy,
    cohorts: Sequence[Cohorts],
    cola_prices: FloatArray,
    expected: Sequence[Expected],
) -> FloatArray:
    """What has been earned by each year of `cola_prices`, valued then at the safe rate."""
    years = len(cola_prices)
    if economy.is_tiered:
        at_safe_rate = economy.valued_at(economy.markets.nominal_safe_rate)
        schedules, _ = project(at_safe_rate, _horizon(cohorts), range(years), expected=expected)
        by_state = schedules.liability
        return (cola_prices * by_state[: cola_prices.shape[1], :years].T).sum(axis=1)
    members = _at_means(economy, cohorts[0], expected).at_mean_pension(cola_prices)
    return members.liability_and_normal_cost(economy.markets.risk_free_rate)[0, 0, :years]
