"""A plan's totals by year: all that the fund sees of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from olg.arrays import FloatArray
from olg.raises import ShareRule
from olg.valuation.vintages import Vintages


@dataclass(frozen=True, eq=False)
class Schedules:
    """Real dollars for years 0 to the horizon, valued at the real `discount_rate`.

    The first three are [COLA state, year]. There is one state, unless the COLA waits for the
    `awaited_funded_ratio`: then state 0 is still waiting and state 1 + T resumed in year T.
    `payroll` is the pay that the plan covers, of which contribution rates are shares.
    `wages` are those of both sectors. `identity_error` is the largest miss in the liability's
    roll-forward, relative to the liability. Its splits are year 0's. `payroll_tax` is what
    employers pay to Social Security for members enrolled apart from their group; empty for none.
    `shared_payroll` is the payroll of those whose rate follows each rule. `oldest_raise` [waiting |
    resumed, date] is the nominal growth assumed of today's retirees' pensions.

    On an `actuarial` plan, flows fall at mid-year and are in that date's prices, members' whole
    contributions are counted, and a level dollar is nominal. On the paper's, flows fall at the
    year's start, and members' contributions are only the change that a reform makes.
    """

    liability: FloatArray
    normal_cost: FloatArray
    benefits: FloatArray
    payroll: FloatArray
    wages: FloatArray
    dc_contributions: FloatArray
    member_contributions: FloatArray
    discount_rate: float
    awaited_funded_ratio: float | None
    identity_error: float
    liability_by_status: Mapping[str, float]
    oldest_raise: FloatArray
    liability_by_tier: Mapping[str, float] = field(default_factory=dict)
    actuarial: bool = False
    payroll_tax: FloatArray = field(default_factory=lambda: np.zeros(0))
    pay_over_cap: FloatArray | None = None  # an actuarial plan's salaries, less its `payroll`
    pay_raises: FloatArray | None = None  # the part of those salaries that a bill has added
    members_at_work: FloatArray | None = None  # on an actuarial plan
    vintages: Vintages | None = None  # of one plan
    shared_payroll: Mapping[ShareRule, FloatArray] = field(default_factory=dict)


def added_up(parts: Sequence[Any], years: int | None = None) -> Any:
    """The sum of figures, or of mappings of them key by key. Arrays are cut to so many `years`."""
    if isinstance(parts[0], Mapping):
        keys = dict.fromkeys(key for part in parts for key in part)
        return {key: added_up([x[key] for x in parts if key in x], years) for key in keys}
    return sum(part if years is None else part[..., :years] for part in parts)
