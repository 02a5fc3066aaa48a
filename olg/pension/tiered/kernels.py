"""The loops that arrays cannot express: recurrences along careers, and along pensions."""

from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.compiled import kernel
from olg.pension.tiered.basis import AGES, PAST


class Streams(NamedTuple):
    """Pensions, one entry each, followed from date `start`."""

    schedule: IntArray  # a row of Indexation
    account: IntArray  # the row of the totals that it adds to
    status: IntArray  # 1 for retirees, 2 for the disabled
    sex: IntArray
    born: IntArray
    start: IntArray
    began: IntArray  # before `start` for today's retirees
    hired: IntArray
    left: IntArray
    first: FloatArray  # dollars a head
    survivor_share: FloatArray


class Indexation(NamedTuple):
    """What happens to pensions in pay, each [schedule, PAST + date]."""

    rate: FloatArray
    floor: FloatArray
    compound: FloatArray
    first_dollars: FloatArray
    from_age: FloatArray
    after_years: FloatArray
    service_before: FloatArray  # a date
    death_payment: FloatArray


class Awards(NamedTuple):
    """Raises and lump sums, one entry for each payment, in order of date."""

    date: IntArray
    lasting: IntArray
    share: FloatArray
    amount: FloatArray
    cap: FloatArray
    reaches: IntArray  # [award, stream]
    award: IntArray  # the row of `reaches`


class InPay(NamedTuple):
    """Totals for pensions in pay, each [account, date]."""

    benefits: FloatArray
    liability: FloatArray
    retirees: FloatArray


@kernel
def carry_forward(growth: FloatArray, addition: FloatArray) -> FloatArray:
    """x[i] = growth[i]·x[i - 1] + addition[i]. A growth of zero starts afresh."""
    result, carried = np.empty(len(growth)), 0.0
    for i in range(len(growth)):
        carried = growth[i] * carried + addition[i]
        result[i] = carried
    return result


@kernel
def carry_back(discount: FloatArray, flow: FloatArray) -> FloatArray:
    """x[i] = flow[i] + discount[i]·x[i + 1]. A discount of zero starts afresh."""
    result, carried = np.empty(len(flow)), 0.0
    for i in range(len(flow) - 1, -1, -1):
        carried = flow[i] + discount[i] * carried
        result[i] = carried
    return result


@kernel
def fill_gaps(table: FloatArray) -> None:
    """Fill the NaNs in each row that has a number: in a line between numbers, level beyond them."""
    for row in table:
        last = -1
        for i in range(len(row)):
            if not np.isnan(row[i]):
                for gap in range(last + 1, i):
                    slope = 0.0 if last < 0 else (row[i] - row[last]) / (i - last)
                    row[gap] = row[i] - slope * (i - gap)
                last = i
        for gap in range(last + 1, len(row)):
            row[gap] = row[last]


@kernel
def follow_pensions(
    streams: Streams,
    rules: Indexation,
    awards: Awards,
    deaths: FloatArray,
    discount: float,
    pensions: FloatArray,
    heads: FloatArray,
    totals: InPay,
    amounts: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """Each stream's value at its start: of a dollar of first pension, and of one death payment.

    A stream with `heads` and first `pensions` in all is added to `totals`. If `amounts` has rows,
    it gets what a living retiree draws, [stream, age]. `deaths` is [status, sex, PAST + born, age].
    """
    count, half_year = len(streams.start), discount**0.5
    annuity, insurance = np.zeros(count), np.zeros(count)
    drawn, on_death, living = np.empty(AGES), np.empty(AGES), np.empty(AGES)
    for i in range(count):
        rule, born, start = streams.schedule[i], streams.born[i], streams.start[i]
        status, sex, continued = streams.status[i], streams.sex[i], streams.survivor_share[i]
        pension = base = streams.first[i]
        alive = spouse = 1.0
        event = 0
        for age in range(start - born, AGES):
            date = born + age
            t = PAST + date
            if rules.rate[rule, t] + rules.floor[rule, t] > 0 and date > start:
                waited = date - streams.began[i] >= rules.after_years[rule, t]
                if waited and age >= rules.from_age[rule, t]:
                    rate = rules.rate[rule, t]
                    if rules.service_before[rule, t] < streams.left[i]:
                        before = max(rules.service_before[rule, t] - streams.hired[i], 0.0)
                        rate *= before / (streams.left[i] - streams.hired[i])
                    earning = pension if rules.compound[rule, t] else base
                    earning = min(earning, rules.first_dollars[rule, t])
                    pension += max(rate, rules.floor[rule, t]) * earning
            extra = 0.0
            while event < len(awards.date) and awards.date[event] <= date:
                if awards.reaches[awards.award[event], i]:
                    given = min(awards.share[event] * pension + awards.amount[event], awards.cap[event])
                    if awards.lasting[event]:
                        base *= 1 + given / pension
                        pension += given
                    else:
                        extra += given
                event += 1
            dying = deaths[status, sex, PAST + born, age]
            paid = alive * (1 - dying / 2)
            if continued > 0:
                widowing = deaths[1, 1 - sex, PAST + born, age]
                paid += continued * (1 - paid) * spouse * (1 - widowing / 2)
                spouse *= 1 - widowing
            drawn[age] = paid * (pension + extra)
            on_death[age] = alive * dying * rules.death_payment[rule, t]
            living[age] = alive
            alive *= 1 - dying
            if len(amounts):
                amounts[i, age] = pension

        value = cover = 0.0
        scale, account = pensions[i] / streams.first[i], streams.account[i]
        for age in range(AGES - 1, start - born - 1, -1):
            value = half_year * drawn[age] + discount * value
            cover = half_year * on_death[age] + discount * cover
            if heads[i] > 0:
                date = born + age
                totals.benefits[account, date] += scale * drawn[age] + heads[i] * on_death[age]
                totals.liability[account, date] += scale * value + heads[i] * cover
                totals.retirees[account, date] += heads[i] * living[age]
        annuity[i], insurance[i] = value / streams.first[i], cover
    return annuity, insurance
