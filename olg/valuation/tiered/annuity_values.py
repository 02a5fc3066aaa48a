"""The compiled loop that values annuities, and adds up what they pay.

Its indexes are unsigned, which spares a check on every look-up and lets loops use vectors.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from olg.arrays import FloatArray, IntArray
from olg.compiled import kernel
from olg.valuation.tiered.basis import AGES, PAST
from olg.valuation.tiered.curves import Curves
from olg.valuation.tiered.mortality import SURVIVOR
from olg.valuation.tiered.pension_paths import Awards, ColaTables, PaymentStreams, draw_pensions
from olg.valuation.tiered.spread import Spread

_BLOCK = 32  # streams whose pensions are drawn in one call, since a call is dearer than a stream
# Loops take so many years at once. They read past the last age, and there add only zeros.
_VECTOR = 32
_STARTING, _UNDEFERRED = 1, 2  # in `Totals.by_date`
_NOBODY = 1e-100
_ANY_ORDER = {"reassoc", "contract", "arcp", "nsz"}


class Totals(NamedTuple):
    """Who draws some annuities, and the tables to which they are added.

    For each member `at_work` in one of `years`, so many whole `pensions` and `heads` are expected,
    whose value joins what is `owed` to her. If that is empty, only payments are worked out.

    `by_date` [3, account, date] has benefits, the value of pensions that start, and that of those
    which leave deferral less those which enter it. `by_vintage` [history, first date, years since]
    has the benefits again, by the `history` of each COLA schedule. Its last date is spare, and no
    pension that starts then or later is paid.
    """

    years: IntArray
    pensions: FloatArray
    heads: FloatArray
    at_work: FloatArray
    owed: FloatArray
    by_date: FloatArray
    by_vintage: FloatArray
    history: IntArray


NO_TOTALS = Totals._make(
    [np.zeros(0, int), *np.zeros((4, 0)), *np.zeros((2, 0, 0, 0)), np.zeros(0, int)]
)


@kernel
def value_annuities(*arguments: Any) -> FloatArray:
    """See `_value_annuities`, whose sums may be taken in any order, and so in vectors."""
    return _value_annuities(*arguments)


@register_jitable(fastmath=_ANY_ORDER, error_model="numpy")  # type: ignore[untyped-decorator]
def _value_annuities(
    stream: IntArray,
    size: FloatArray,
    pension: FloatArray,
    deferral: IntArray,
    survival: FloatArray,
    streams: PaymentStreams,
    curves: Curves,
    cola: ColaTables,
    awards: Awards,
    spread: Spread,
    mortality: FloatArray,
    discounts: FloatArray,
    totals: Totals,
) -> FloatArray:
    """What each is worth as she leaves, [the pension | the payment at her death, annuity].

    `discounts` are by half years. A stream has a slot for each curve that it reads.
    """
    adds_up, owes = len(totals.at_work) > 0, len(totals.owed) > 0
    vintages = totals.by_vintage.shape[1]
    bounds = curves.bounds
    i: Any  # a stream
    wanted = np.zeros(len(streams.start), np.bool_)
    people = np.zeros(len(wanted))
    dollars = np.zeros(bounds[-1])
    for a in range(len(stream)):
        i = np.uint64(stream[a])
        wanted[i] = True
        members = survival[a] * totals.at_work[np.uint64(totals.years[a])] if adds_up else 0.0
        if members and streams.start[i] < vintages - 1:
            people[i] += members * totals.heads[a]
            amount = members * totals.pensions[a] * pension[a]
            slot = bounds[i] + int(size[a])
            if size[a] == 0:
                dollars[np.uint64(slot)] += amount
            else:
                for n, weight in enumerate(_cubic_weights(size[a] - int(size[a]))):
                    dollars[np.uint64(slot + n - 1)] += weight * amount

    is_valued = owes or not adds_up
    if not is_valued:
        wanted &= people != 0
    # To load a kernel that calls flatnonzero, cumsum or any, numba would import scipy.linalg.
    places = np.arange(len(wanted))
    is_read = np.zeros(len(curves.stream), np.bool_)
    for i in places[wanted & (curves.first >= 0)]:
        for n in range(bounds[i + 1] - bounds[i]):
            is_read[curves.first[i] + n] = True
    rows = np.zeros(len(is_read), np.int64)
    for row, read in enumerate(np.arange(len(is_read))[is_read], _BLOCK):
        rows[read] = row
    # The first rows are for the streams on their own, a block at a time.
    own = places[wanted & (curves.first < 0)]
    examples = np.concatenate((np.zeros(_BLOCK, np.int64), curves.stream[is_read]))
    firsts = np.concatenate((np.ones(_BLOCK), curves.first_pension[is_read]))
    drawn = np.zeros((len(firsts) + 1, AGES))
    for curve, first in enumerate(firsts):
        drawn[curve] = first  # until its first raise
    draw_pensions(drawn[_BLOCK:], examples[_BLOCK:], firsts[_BLOCK:], streams, cola, awards, spread)

    by_date, by_vintage = totals.by_date.ravel(), totals.by_vintage.ravel()
    drawn_flat = drawn.ravel()
    death_payment = np.concatenate((cola.death_payment.ravel(), np.zeros(_VECTOR)))
    to_start = discounts[1::2].copy()
    annuity_factor = np.zeros(bounds[-1])
    insurance_factor = np.zeros(len(wanted))
    has_death_payment = len(death_payment[death_payment != 0]) > 0
    alive, spouse, paid = np.zeros((3, AGES + _VECTOR))
    life, done = (-1, -1, -1, -1), 0
    for i in places[wanted]:
        row = done % _BLOCK
        if curves.first[i] >= 0:
            row = rows[curves.first[i]]
        else:
            if row == 0:
                block = own[done : done + _BLOCK]
                examples[: len(block)] = block
                firsts[: len(block)] = streams.first_pension[block]
                draw_pensions(drawn, block, firsts, streams, cola, awards, spread)
            done += 1
        status, sex, born = streams.status[i], streams.sex[i], streams.born[i]
        start, schedule = streams.start[i], streams.cola_schedule[i]
        age = start - born
        # Streams come by cohort, and share its survivors from birth. If there are none left at her
        # age, they are counted from then.
        for first_age in (0, age):
            if life != (status, sex, born, first_age):
                life = status, sex, born, first_age
                alive[first_age] = spouse[first_age] = 1.0
                for k in range(first_age, AGES):
                    alive[k + 1] = alive[k] * (1 - mortality[status, sex, PAST + born, k])
                    spouse[k + 1] = spouse[k] * (1 - mortality[SURVIVOR, 1 - sex, PAST + born, k])
            if alive[age] * spouse[age] > _NOBODY:
                break
        years = np.uint64(-((age - AGES) // _VECTOR) * _VECTOR)
        now, next_year = np.uint64(age), np.uint64(age + 1)
        per_head, to_spouse = 1 / alive[now], streams.survivor_share[i] / spouse[now]
        dying = per_head * (status != SURVIVOR)  # only a member's death earns a payment
        at = np.uint64(schedule * cola.rate.shape[1] + PAST + start)
        count, insurance = people[i], 0.0
        for k in range(years if has_death_payment else np.uint64(0)):
            on_death = dying * (alive[now + k] - alive[next_year + k]) * death_payment[at + k]
            insurance += on_death * to_start[k]
            paid[k] += count * on_death
        insurance_factor[i] = insurance
        for slot in range(bounds[i], bounds[i + 1]):
            at = np.uint64(row * AGES + start - streams.born[examples[row]])
            scale, factor = dollars[slot] / firsts[row], 0.0
            for k in range(years):
                lives = per_head / 2 * (alive[now + k] + alive[next_year + k])
                widowed = to_spouse / 2 * (spouse[now + k] + spouse[next_year + k])
                pays = (lives + (1 - lives) * widowed) * drawn_flat[at + k]
                factor += pays * to_start[k]
                paid[k] += scale * pays
            annuity_factor[slot] = factor / firsts[row]
            row += 1

        if count:
            account, dates, value = streams.account[i], totals.by_date.shape[2], 0.0
            at = np.uint64(account * dates + start)
            in_vintage = np.uint64((totals.history[schedule] * vintages + start) * AGES)
            for k in range(years):
                value += paid[k] * to_start[k]
                by_date[at + k] += paid[k]
                by_vintage[in_vintage + k] += paid[k]
                paid[k] = 0.0
            totals.by_date[_STARTING, account, start] += value

    values = np.empty((2, len(stream) * is_valued))
    for a in range(values.shape[1]):
        i = np.uint64(stream[a])
        slot = bounds[i] + int(size[a])
        factor = annuity_factor[np.uint64(slot)]
        if size[a]:
            factor = 0.0
            for n, weight in enumerate(_cubic_weights(size[a] - int(size[a]))):
                factor += weight * annuity_factor[np.uint64(slot + n - 1)]
        wait = discounts[np.uint64(2 * deferral[a])]
        values[0, a] = for_life = survival[a] * wait * pension[a] * factor
        values[1, a] = at_death = survival[a] * wait * insurance_factor[i]
        if owes:
            year = np.uint64(totals.years[a])
            owed = totals.pensions[a] * for_life + totals.heads[a] * at_death
            totals.owed[year] += owed
            if deferral[a] and totals.at_work[year]:
                owed *= totals.at_work[year]
                account, start = streams.account[i], streams.start[i]
                totals.by_date[_UNDEFERRED, account, start] += owed / wait
                totals.by_date[_UNDEFERRED, account, start - deferral[a]] -= owed
    return values


@kernel
def _cubic_weights(x: float) -> tuple[float, float, float, float]:
    """Those of the points -1, 0, 1 and 2, at `x`."""
    inner = (x + 1) * (x - 2) / 2
    outer = x * (x - 1) / 6
    return outer * (2 - x), inner * (x - 1), -inner * x, outer * (x + 1)
