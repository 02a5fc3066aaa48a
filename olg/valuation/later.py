"""The plan's flows, divided between those who are counted one by one and later generations."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray
from olg.inflation import InflationRisk
from olg.law.economy import Economy
from olg.valuation import Expected, project
from olg.valuation.at_means import at_means
from olg.valuation.cohorts import Cohorts
from olg.valuation.demography import entry_years
from olg.valuation.schedules import Schedules


class Generations(NamedTuple):
    """The totals of `everyone`, and of the `counted`, who have started work by the last entry.

    Terms that move are at their risk-neutral means. `later_wages` [year] are what the others are
    taxed on.
    """

    everyone: Schedules
    counted: Schedules
    later_wages: FloatArray


def generations_of(
    economy: Economy,
    schedules: Schedules,
    cohorts: Sequence[Cohorts],
    last_entry: int,
    expected: Sequence[Expected],
) -> Generations:
    """From the economy's projection. No figure here comes from the roster, which it can check."""
    horizon = len(schedules.wages) - 1
    # Flows do not depend on the rate, and one that is being phased in would take many valuations.
    at_one_rate = economy.valued_at(economy.markets.nominal_safe_rate)
    counted = project(at_one_rate, horizon, hired_by=last_entry, expected=expected)[0]
    if economy.pool:  # whose sum has no vintages
        everyone = project(at_one_rate, horizon, expected=expected)[0]
    else:
        everyone = at_means(schedules, expected[0], InflationRisk.of(economy.markets))
    is_later = entry_years(horizon)[:, None] > last_entry
    listed, later = (
        np.sum([kind.total(kind.pay, share) for kind in cohorts], axis=0)
        for share in (1.0, is_later)
    )
    return Generations(everyone, counted, schedules.wages * later / listed)
