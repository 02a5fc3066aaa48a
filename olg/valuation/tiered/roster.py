"""A tiered plan's members, as rows of a roster."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.career import Career
from olg.law.economy import FIRST_AGE, LAST_AGE, Economy
from olg.law.fields import SEXES
from olg.law.tiered.group import Group
from olg.valuation.demography import YOUNGEST_TODAY
from olg.valuation.expected import AS_ASSUMED, Expected
from olg.valuation.present_values import YearsAhead, end_to_end, of_pensioners, of_workers
from olg.valuation.roster import Rows
from olg.valuation.social_security import earnings_record
from olg.valuation.tiered.basis import AGES, PAST, shared_horizon
from olg.valuation.tiered.expected_pensions import ExpectedPensions, MarketView, PensionTrack
from olg.valuation.tiered.federal_dollars import federal_dollars
from olg.valuation.tiered.group_law import GroupLaw
from olg.valuation.tiered.kernels import carry_back, carry_forward
from olg.valuation.tiered.member import MemberPaths, MemberYears
from olg.valuation.tiered.member_career import (
    former_career,
    member_career,
    real_years,
    starts_on_leaving,
    years_off_record,
)
from olg.valuation.tiered.membership import Membership, recent_membership
from olg.valuation.tiered.mortality import RETIREE

_REPORTED_RETIREES = 55, 90
_LONGEST_PAST_SERVICE = 35
_LEAST_MULTIPLIER = 0.01
_YEARLY_PATIENCE = 0.97  # roughly what a year of waiting leaves of a pension's safe value to her


def census_rows(
    economy: Economy,
    last_hire: int,
    cola_prices: FloatArray,
    supplements: Collection[str],
    horizon: int = 0,
    expected: Expected = AS_ASSUMED,
) -> list[Rows]:
    """Today's members, and those hired up to the date `last_hire`.

    Those of `supplements` are in another group too, so here they count only at market value.
    The plan need not be projected again if it was just valued to this `horizon`.
    """
    view = MarketView.of(economy, cola_prices, expected)
    blocks = []
    for law in GroupLaw.in_economy(economy, shared_horizon(max(horizon, last_hire))):
        members = recent_membership(law)
        paths = MemberPaths(members, view, last_hire)
        own = [_at_work(economy, paths)]
        own += [former_rows(economy, members, paths.pensions, x)[0] for x in members.former_members]
        for block in own:
            block.columns.update(sector="public", group=law.group.name, tolerance="member")
            if law.group.name in supplements:
                block.columns.update(in_model=False, tax_line=0)
        blocks += own
    return blocks


def _kinds(members: Membership, tier: IntArray, sex: IntArray, born: IntArray) -> dict[str, Any]:
    """The columns that say who is like whom."""
    alive = np.cumprod(1 - members.service.mortality[RETIREE, ..., 65:], axis=-1)
    return {
        "tier": np.array(members.tables.tier_names, object)[tier],
        "sex": np.array(SEXES, object)[sex] if members.law.group.differs_by_sex else "all",
        "life_expectancy": alive.sum(axis=-1)[sex, PAST + born],
    }


def _at_work(economy: Economy, paths: MemberPaths) -> Rows:
    members = paths.members
    tables, service = members.tables, members.service
    retires = economy.retirement.age
    now = members.now[members.now < len(paths.owed)]
    point, age, date = service.point[now], service.age[now], service.date[now]

    years_left = np.maximum(retires - age, 1)
    person, ahead = end_to_end(np.minimum(years_left, economy.working_years))
    entries = now.take(person) + ahead
    years = paths.years(entries)
    guessed = _as_she_may_choose(real_years(years, economy), years, retires)
    stayed = np.roll(1 - guessed["leaving_probability"], 1) * (ahead > 0)
    outside = service.so_far(years_off_record(service, economy)).take(entries)
    # A year that earns no pension has the last stream, whose figures are zero.
    earning, annuities, *_ = paths.healthy
    stream = np.full(len(paths.owed), -1)
    stream[earning] = annuities.stream
    by_stream = np.pad(paths.pensions.in_middle_years(annuities), ((0, 0), (0, 1)))
    cola_rate, indexed, contingent = by_stream.take(stream.take(entries), axis=1)
    terms = YearsAhead(
        **guessed,
        ahead=ahead,
        years_left=years_left.take(person) - ahead,
        in_job=carry_forward(stayed, 1.0 * (ahead == 0)),
        record=earnings_record(outside, economy),
        cola_rate=cola_rate,
        cola_inflation_share=indexed,
        contingent_raise=contingent,
        shares_cost=years.member_share.astype(bool),
    )
    kind = tables.kind[point]
    vesting = tables.column(lambda t: t.tier.vesting_years)[tables.terms_at[kind, -1]]
    cohort = YOUNGEST_TODAY - np.maximum(age - FIRST_AGE, 0)
    columns = _kinds(members, tables.tier[kind], members.points.sex[point], date - age) | {
        "generation": np.where(date > 0, "entrants", "workers"),
        "years_to_vest": np.maximum(vesting - service.service[now], 0),
        "age": age,
        "reported_age": age.clip(FIRST_AGE, retires),
        "service": service.service[now],
        "date": date,
        "draw": members.points.draw[point],
        "share": members.points.weight[point],
        "people": members.head_counts[0][now],
        "pay": terms.pay[terms.now],
        "plan_dollars": _plan_dollars(economy, paths)[now]
        / (1 + economy.markets.nominal_safe_rate) ** date,
        "tax_line": np.where((date == 0) & (age < retires), 1 + cohort, 0),
        "record": terms.totals(terms.in_job * terms.leaving_probability * terms.record),
        "in_model": age < np.where(date > 0, retires, LAST_AGE),
    }
    if (enrolled := service.enrolled).any():
        enrolled = enrolled.take(entries, mode="clip")
        columns["federal_dollars"] = federal_dollars(economy, terms, years, enrolled, outside)
    return Rows(columns, of_workers(terms), lambda row: member_career(paths[row], economy))


def _as_she_may_choose(real: dict[str, Any], years: MemberYears, retires: int) -> dict[str, Any]:
    """Her `real_years`, for a first guess: the dearer a refund, the likelier she is to take it."""
    refund, forfeited = real.pop("refund"), real.pop("forfeited")
    until_retirement = np.maximum(retires - 1 - years.age, 0)
    deferral = until_retirement * ~starts_on_leaving(years)
    patience = (_YEARLY_PATIENCE ** np.arange(retires)).take(deferral)
    odds = np.square(np.square(refund / np.maximum(patience * forfeited, 1.0)))
    refunded = odds / (1 + odds)
    return real | {
        "years_early": until_retirement - deferral,
        "cash": real["cash"] + refunded * refund,
        "pension_value": patience * (real["pension_value"] - refunded * forfeited),
    }


def _plan_dollars(economy: Economy, paths: MemberPaths) -> FloatArray:
    """For each year of each career: the safe price then of all that is still to come."""
    service = paths.members.service
    listed = slice(len(paths.owed))
    years = paths.years(listed)
    discount = 1 / (1 + economy.markets.nominal_safe_rate)
    raise_by_law = 1 - 1 / years.pay_factor
    rate = years.dc_employer_rate - years.member_rate - years.shared_rate + raise_by_law
    rate = (
        rate + economy.social_security.payroll_tax * service.enrolled[listed] * years.taxable_share
    )
    flows = discount * paths.owed + discount**0.5 * service.earnings[listed] * rate
    return carry_back(discount * service.stay_probability[listed], flows)


def former_rows(
    economy: Economy, members: Membership, pensions: ExpectedPensions, generation: str
) -> tuple[Rows, Callable[[int], PensionTrack]]:
    """Those of one tier, sex and age are followed together, on the track of their mean pension."""
    group = members.law.group
    annuities, heads = members.former_members[generation]
    streams = annuities.streams
    shape = (len(group.tiers), len(SEXES), AGES)
    keys = streams.tier, streams.sex * group.differs_by_sex, -streams.born
    kinds, kind = np.unique(np.ravel_multi_index(keys, shape), return_inverse=True)
    tier, sex, age = np.unravel_index(kinds, shape)
    count = np.bincount(kind, heads)
    weights = (kind == np.arange(len(kinds))[:, None]) * heads / np.maximum(count, 1e-300)[:, None]
    safe_rate = economy.markets.nominal_safe_rate
    value = weights @ pensions.values(annuities).sum(axis=0)
    cash = weights @ annuities.lump_sum_values(safe_rate)
    drawn = weights @ pensions.amounts(annuities)
    _, indexed, contingent = pensions.in_middle_years(annuities) @ weights.T
    pay = _mean_pay(economy, group, age)
    living = weights @ annuities.survival_by_age()
    dying = np.ones(living.shape)
    dying[:, :-1] -= living[:, 1:] / np.maximum(living[:, :-1], 1e-300)
    # Earlier ages matter only to how she came by her savings.
    past = np.arange(AGES) < age[:, None]
    dying = np.where(past, annuities.mortality[RETIREE, sex, PAST - age], dying)

    # The years that would earn her listed pension, which no bill changes.
    multiplier = np.maximum([each.multiplier for each in group.tiers], _LEAST_MULTIPLIER)[tier]
    most_service = np.clip(age - FIRST_AGE, 0, _LONGEST_PAST_SERVICE)
    service = np.minimum(weights @ annuities.pension / (multiplier * pay), most_service)
    years_outside = service * (not group.social_security)
    ages_ahead = np.minimum(age[:, None] + np.arange(AGES), AGES - 1)
    payments = np.take_along_axis(drawn * np.cumprod(1 - dying, axis=1), ages_ahead, axis=1)
    payments /= (1 + safe_rate) ** np.arange(AGES)
    in_pay = generation == "retirees"
    reported = _REPORTED_RETIREES if in_pay else (FIRST_AGE, economy.retirement.age)
    columns = _kinds(members, tier, sex, -age) | {
        "generation": generation,
        "age": age,
        "reported_age": age.clip(*reported),
        "service": service.round().astype(int),
        "people": count,
        "pay": pay,
        "plan_dollars": value + cash,
        "record": earnings_record(years_outside, economy),
        "in_model": (age > FIRST_AGE) & (age < LAST_AGE) & (count > 0),
    }

    def track(row: int) -> PensionTrack:
        places = np.flatnonzero(kind == row)
        return pensions.track(annuities.apart(places), weights[row, places])

    def career(row: int) -> Career:
        return former_career(
            economy,
            age=int(age[row]),
            pay=pay[row],
            years_outside=years_outside[row],
            cash=cash[row],
            value=value[row],
            track=track(row),
            dying=dying[row],
            in_pay=in_pay,
        )

    return Rows(columns, of_pensioners(value, payments, indexed, contingent, cash), career), track


def _mean_pay(economy: Economy, group: Group, age: np.ndarray) -> FloatArray:
    """The private wage at these ages, times the ratio of the group's pay to it."""
    profile = np.array(economy.wages.profile)
    rows = [(r.count, r.pay, sum(r.age) // 2) for r in group.actives if r.count]
    rows = rows or [(r.share, r.pay, sum(r.age) // 2) for r in group.entrants]
    heads, pay, ages = np.array(rows).T
    ratio = heads @ pay / (heads @ profile.take(ages.astype(int) - FIRST_AGE, mode="clip"))
    return ratio * profile.take(age - FIRST_AGE, mode="clip")
