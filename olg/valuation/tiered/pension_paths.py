"""What a pension pays in each year, with its COLA, its awards and any buyout of the COLA."""

from typing import Any, NamedTuple

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.compiled import kernel
from olg.valuation.tiered.basis import AGES, PAST
from olg.valuation.tiered.spread import Spread, mean_under


class PaymentStreams(NamedTuple):
    """Pensions, one entry each, followed from date `start`."""

    cola_schedule: IntArray  # a row of ColaTables
    account: IntArray  # the row of the totals that it adds to
    status: IntArray  # whose death rates she has
    sex: IntArray
    born: IntArray
    start: IntArray
    began: IntArray  # before `start` for today's retirees
    hired: IntArray
    left: IntArray
    first_pension: FloatArray  # dollars a head, at `start`
    cola_base: FloatArray  # the same when it `began`, on which a simple COLA builds
    survivor_share: FloatArray
    award_column: IntArray  # of `Awards.sizes`; -1 if none can reach it
    take_up: FloatArray  # the share who have sold their COLA
    other_cola: IntArray  # the row that those have

    @classmethod
    def of(cls, **columns: np.ndarray) -> "PaymentStreams":
        """Streams with no awards or buyouts, whose first pensions are their COLAs' bases."""
        count = len(columns["start"])
        return cls(
            **columns,
            cola_base=columns["first_pension"],
            award_column=np.full(count, -1),
            take_up=np.zeros(count),
            other_cola=columns["cola_schedule"],
        )

    @property
    def tier(self) -> IntArray:
        """As a place in the group's tiers."""
        return self.account // 2


class ColaTables(NamedTuple):
    """What happens to pensions in pay, each [schedule, PAST + date]."""

    rate: FloatArray
    floor: FloatArray
    compound: FloatArray
    first_dollars: FloatArray
    from_age: FloatArray
    after_years: FloatArray
    service_before: FloatArray  # a date
    death_payment: FloatArray
    inflation_share: FloatArray  # how far a raise follows a surprise in inflation
    purchasing_power: FloatArray
    prices: FloatArray  # against which that is measured
    dollar_bands: FloatArray  # with a first axis: each band's start, then its largest raise

    def resuming(self, resumed: "ColaTables", year: int | None) -> "ColaTables":
        """These until the funded ratio is reached in a year, if ever. The next raise is whole."""
        if year is None:
            return self
        frozen = np.arange(self.rate.shape[1]) <= PAST + year
        return ColaTables(*(np.where(frozen, *pair) for pair in zip(self, resumed, strict=True)))


PAYMENT = np.dtype(
    [
        *((name, np.int64) for name in ("date", "award", "lasting", "of_first_pension")),
        # `gap_closed` is the share of what she lacks of the two floors that this payment makes up.
        *((name, float) for name in ("cap", "purchasing_power", "minimum", "gap_closed")),
    ]
)
AWARD_SIZE = np.dtype([("reached", np.int64), ("share", float), ("amount", float)])


class Awards(NamedTuple):
    """Raises and lump sums."""

    payments: np.ndarray  # of PAYMENT, in order of date
    sizes: np.ndarray  # of AWARD_SIZE, [award, a stream's column]


@kernel
def pensions_by_age(
    stream: IntArray,
    first_pension: FloatArray,
    streams: PaymentStreams,
    cola: ColaTables,
    awards: Awards,
    spread: Spread,
) -> FloatArray:
    """What a living retiree draws on each of these streams and first pensions, by age."""
    pensions = np.zeros((len(stream), AGES))
    draw_pensions(pensions, stream, first_pension, streams, cola, awards, spread)
    return pensions


@kernel
def draw_pensions(
    by_age: FloatArray,
    stream: IntArray,
    first_pension: FloatArray,
    streams: PaymentStreams,
    cola: ColaTables,
    awards: Awards,
    spread: Spread,
) -> None:
    """Fill in a row for each `stream` and `first_pension`, from the age at which it starts.

    It is the mean of those who have sold their COLA, and those who have not. Indexes are unsigned,
    which spares a check on every look-up.
    """
    bands = cola.dollar_bands
    for place, i in enumerate(stream):
        start, hired, column = streams.start[i], streams.hired[i], streams.award_column[i]
        age, waited = start - streams.born[i], start - streams.began[i]
        per_year_of_service = 1 / (streams.left[i] - hired)
        for sold in range(2 if streams.take_up[i] else 1):
            row = np.uint64(streams.other_cola[i] if sold else streams.cola_schedule[i])
            weight = streams.take_up[i] if sold else 1 - streams.take_up[i]
            pension = first_pension[place]
            first = base = streams.cola_base[i] * (pension / streams.first_pension[i])
            first_in_goods = first / cola.prices[row, PAST + streams.began[i]]
            from_minimums = 0.0  # the share of the pension that they have added
            event = 0 if column >= 0 else len(awards.payments)
            for k in range(AGES - age):
                t = np.uint64(PAST + start + k)
                earned = max(cola.service_before[row, t] - hired, 0.0) * per_year_of_service
                rate = max(cola.rate[row, t] * min(earned, 1.0), cola.floor[row, t])
                is_due = waited + k >= cola.after_years[row, t] and age + k >= cola.from_age[row, t]
                if k and rate and is_due:
                    earning = pension if cola.compound[row, t] else base
                    limit = cola.first_dollars[row, t]
                    counted = min(earning, limit)
                    in_bands = len(bands) > 0 and bands[0, row, t] < limit
                    if limit < np.inf and (spread.is_stated or in_bands):
                        counted = mean_under(earning, limit, spread.under_limit)
                    pension += rate * counted
                    due_below = rate
                    for band in range(0, len(bands), 2):
                        if bands[band, row, t] < limit:
                            below = mean_under(earning, bands[band, row, t], spread.under_limit)
                            within = min(rate, bands[band + 1, row, t])
                            pension += (within - due_below) * (counted - below)
                            due_below = within
                first_today = first_in_goods * cola.prices[row, t]
                lump_sum = 0.0
                while event < len(awards.payments) and awards.payments[event]["date"] <= start + k:
                    payment = awards.payments[event]
                    size = awards.sizes[payment["award"], column]
                    event += 1
                    if not size["reached"]:
                        continue
                    added = from_minimums * pension
                    given, top_up = _award(
                        payment, size, pension, first, first_today, added, spread
                    )
                    if not payment["lasting"]:
                        lump_sum += given + top_up
                        continue
                    if not payment["of_first_pension"]:
                        base *= 1 + (given + top_up) / pension
                    pension += given + top_up
                    from_minimums = (added + top_up) / pension
                drawn = max(pension, cola.purchasing_power[row, t] * first_today) + lump_sum
                cell = place, np.uint64(age + k)
                by_age[cell] = weight * drawn + (by_age[cell] if sold else 0.0)


@kernel
def _award(
    payment: Any,
    size: Any,
    pension: float,
    first: float,
    first_today: float,
    from_minimums: float,
    spread: Spread,
) -> tuple[float, float]:
    """What a payment gives, and what its minimum adds. `first_today` has followed prices."""
    amount = size["amount"]
    by_size = size["share"] * (first if payment["of_first_pension"] else pension)
    lacking = payment["purchasing_power"] * first_today - (pension + by_size + amount)
    by_size += payment["gap_closed"] * max(lacking, 0.0)
    room = payment["cap"] - amount
    given = amount + (
        mean_under(by_size, room, spread.under_limit) if spread.is_stated else min(by_size, room)
    )
    own = mean_under(pension + given - from_minimums, payment["minimum"], spread.under_limit)
    return given, payment["gap_closed"] * max(payment["minimum"] - own - from_minimums, 0.0)
