"""A member's life in real dollars: all that households see of a tiered plan.

What the plan owes a leaver is valued at the safe rate. A balance reaches her as cash. A pension
becomes one of equal value that is paid at the start of each year: from her leaving if it starts
then, or else from the age of retirement.
"""

from dataclasses import replace
from itertools import groupby
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from olg.arrays import FloatArray, IntArray
from olg.career import Career, ContingentRaise, MovingRaise, WageVariances
from olg.errors import InputError
from olg.law.economy import AGES, FIRST_AGE, LAST_AGE, Economy
from olg.valuation.demography import survivors
from olg.valuation.social_security import earnings_record, sector_benefit
from olg.valuation.tiered.early_years import with_early_years
from olg.valuation.tiered.expected_pensions import PensionTrack
from olg.valuation.tiered.member import MemberPath, MemberYears
from olg.valuation.tiered.mortality import EMPLOYEE, RETIREE
from olg.valuation.tiered.service_years import ServiceYears

_YEARS_OF_TREND = 5


def real_years(years: MemberYears, economy: Economy) -> dict[str, FloatArray]:
    """In real terms. They must be valued at the safe rate.

    Those who leave on a disability pension are merged with other leavers, until all must retire.
    She keeps her pension, unless she takes a `refund` for the value that is then `forfeited`.
    """
    prices = np.exp(np.log1p(economy.markets.inflation) * years.date)
    at_end = prices * (1 + economy.markets.inflation)
    early = years.age + 1 < economy.retirement.age
    leaving = np.where(early, years.withdrawal_probability + years.disability_probability, 1.0)
    disabled = _disabled_share(years, economy.retirement.age)
    spared = economy.social_security.payroll_tax * years.taxable_share * ~years.in_social_security
    healthy = (1 - disabled) / at_end
    forfeited = healthy * years.earned_value
    return {
        "pay": years.pay / prices,
        "pay_factor": years.pay_factor,
        "deduction_rate": years.member_rate + years.shared_rate + years.dc_member_rate - spared,
        "account_rate": years.dc_member_rate + years.dc_employer_rate,
        "leaving_probability": leaving,
        "cash": healthy * years.cash_if_kept,
        "pension_value": forfeited + disabled * years.disability_value / at_end,
        "refund": healthy * (years.cash_if_refunded - years.cash_if_kept),
        "forfeited": forfeited,
    }


def _disabled_share(years: MemberYears, retires: int) -> FloatArray:
    """Of those who leave."""
    disabled = years.disability_probability * (years.age + 1 < retires)
    return disabled / np.maximum(years.withdrawal_probability + disabled, 1e-300)


def starts_on_leaving(years: MemberYears) -> NDArray[np.bool_]:
    """Whether she has a pension that is not deferred."""
    return (years.earned_value > 0) & (years.pension_age <= years.age + 1)


def years_off_record(years: MemberYears | ServiceYears, economy: Economy) -> FloatArray:
    """One for each working year outside Social Security, and minus one for a later year in it."""
    is_working_age = (years.age < economy.retirement.age).astype(float)
    return (is_working_age - years.in_social_security) * (years.age >= FIRST_AGE)


def member_career(path: MemberPath, economy: Economy) -> Career:
    """Someone at work today, or hired later. `path` must be valued at the nominal safe rate."""
    retires = economy.retirement.age
    born = int(path.date[0] - path.age[0])
    age = max(-born, int(path.age[0]), FIRST_AGE)
    real = real_years(path, economy)
    outside = years_off_record(path, economy).cumsum()
    dying = np.append(path.death_rates[EMPLOYEE, :retires], path.death_rates[RETIREE, retires:])
    has_pension = path.earned_value > 0
    price_level = (1 + economy.markets.inflation) ** path.date
    claims = {
        "pension_age": np.where(has_pension, path.pension_age - FIRST_AGE, np.inf),
        "full_pension": has_pension * path.full_pension / price_level,
        "disabled_share": _disabled_share(path, retires),
    }
    if age >= retires:  # she works this year, and then retires
        year = age - path.age[0]
        safe = 1 + economy.markets.risk_free_rate
        kept = 1 - real["deduction_rate"][year] + real["account_rate"][year]
        retiree = former_career(
            economy,
            age=age,
            pay=real["pay"][year],
            years_outside=outside[year],
            cash=real["cash"][year] / safe + kept * real["pay"][year],
            value=real["pension_value"][year] / safe,
            track=path.track(year),
            dying=dying,
        )
        if not real["forfeited"][year]:
            return retiree
        forfeited = retiree.pension * real["forfeited"][year] / real["pension_value"][year]
        refund = np.full(forfeited.size, real["refund"][year] / safe)
        now = {name: np.full(forfeited.size, column[year]) for name, column in claims.items()}
        return replace(retiree, refund=refund, forfeited=forfeited, **now)  # type: ignore[arg-type]
    hired = int(path.age[0])
    years = slice(max(FIRST_AGE - hired, 0), retires - hired)
    job = {name: column[years] for name, column in with_early_years(real, path, economy).items()}
    job |= {name: column[years] for name, column in claims.items()}
    # Every pension follows the COLA of the last one that she could earn.
    (earned,) = path.earned_value[years].nonzero()
    last = years.start + earned[-1] if earned.size else 0
    terms = _beyond_the_job(economy, born) | _in_retirement(economy, retires, path.track(last))
    survival = _survival(dying)
    leaves_at = path.age[years] + 1
    prices = _annuity_prices(survival, terms["pension_path"], economy)[leaves_at - FIRST_AGE]

    # Until retirement, those in pay follow the COLA of the first that she could still draw.
    in_pay = starts_on_leaving(path)[years] & (leaves_at < retires)
    if in_pay.any():
        (early,) = (in_pay & (leaves_at >= min(age + 1, leaves_at[in_pay].max()))).nonzero()
        first = cast(PensionTrack, path.track(years.start + early[0]))
        terms |= _before_retirement(economy, leaves_at[early[0]], first)
        job["starts_on_leaving"] = in_pay.astype(float)
        whole_path = np.append(terms["early_path"], terms["pension_path"])
        from_leaving = _annuity_prices(survival, whole_path, economy)
        prices = np.where(in_pay, from_leaving[leaves_at - FIRST_AGE], prices)
    shares = tuple(path.member_share[years])
    job["forfeited"] = job["forfeited"] / prices
    if not job["forfeited"].any():
        del job["refund"], job["forfeited"]
    return Career(
        pension=job.pop("pension_value") / prices,
        **job,  # type: ignore[arg-type]
        record=earnings_record(outside[years], economy),
        wage_variances=WageVariances(*economy.wage_variances_now("public")),
        member_shares=shares if any(shares) else (),
        **terms,
        survival=survival,
        private_survival=np.array(economy.demography.survival),
        age=age - FIRST_AGE,
        date=born + age,
    )


def former_career(
    economy: Economy,
    *,
    age: int,
    pay: float,
    years_outside: float,
    cash: float,
    value: float,
    track: PensionTrack | None,
    dying: FloatArray,
    in_pay: bool = False,
) -> Career:
    """Someone who is owed a pension worth `value` today. If it is `in_pay`, she works little.

    A census has no earnings histories: she has had a private worker's, at the level of today's
    `pay`.
    """
    retires = economy.retirement.age
    survival = _survival(dying)
    terms = _beyond_the_job(economy, -age) | _in_retirement(economy, max(age, retires), track)
    every_year = np.ones(economy.working_years)
    whole_path = terms["pension_path"]
    if track and in_pay and age < retires:
        terms["starts_on_leaving"] = every_year
        terms |= _before_retirement(economy, age, track)
        terms["work_share"] = economy.retirement.work_share
        whole_path = np.append(terms["early_path"], whole_path)
    price = _annuity_prices(survival, whole_path, economy)[age - FIRST_AGE]
    wage_today = economy.wages.profile[min(age, retires - 1) - FIRST_AGE]
    return Career(
        pay=terms["private_wage"] * pay / wage_today,
        pay_factor=every_year,
        deduction_rate=0 * every_year,
        account_rate=0 * every_year,
        leaving_probability=1.0 * (FIRST_AGE + 1 + np.arange(economy.working_years) == age),
        cash=cash * every_year,
        pension=value / price * every_year,
        record=earnings_record(years_outside * every_year, economy),
        wage_variances=terms["private_wage_variances"],
        **terms,
        survival=survival,
        age=age - FIRST_AGE,
        former=True,
    )


def _beyond_the_job(economy: Economy, born: int) -> dict[str, Any]:
    """A `Career`'s private work, Social Security and account."""
    if economy.wages.shocks != "mean_one":
        raise InputError(
            f"{economy.name}: a census gives mean pay, so a plan with tiers needs "
            'wages.shocks = "mean_one".'
        )
    years = born + FIRST_AGE + np.arange(economy.working_years + 1)
    grown = (1 + economy.wages.growth) ** years
    flat = economy.retirement.annuity == "flat"
    benefit, earnings_share, bends = sector_benefit(economy, "private")
    return {
        "private_wage": economy.wages.profile * grown[:-1],
        "private_wage_variances": WageVariances(*economy.wages.variances("private")),
        "social_security": benefit * grown[-1],
        "earnings_share": earnings_share if flat else 1.0,
        "bends": bends,
        "account_equity_share": economy.accounts.equity_share if economy.accounts.locked else None,
    }


def _in_retirement(economy: Economy, age: int, track: PensionTrack | None) -> dict[str, Any]:
    """A `Career`'s pension by retired year, from a `track` that is known from this age on."""
    retires = economy.retirement.age
    retired_years = np.arange(LAST_AGE + 1 - retires)
    if track is None:
        variance = np.full(retired_years.size, economy.markets.inflation_sd**2)
        return {"pension_path": np.ones(retired_years.size), "inflation_variance": variance}
    path, *bounds = (
        _with_past(_real_path(drawn, age, economy), age - retires)
        for drawn in (track.drawn, *track.bounds)
    )
    # Her age in the track. One that starts later is moved up, and past years are like this one.
    own_age = age + (track.drawn[age:] > 0).argmax() + (retires + retired_years - age).clip(0)
    terms: dict[str, Any] = {"pension_path": path}
    terms["inflation_variance"], terms["moving_raise"] = _risks(track, own_age, retires, age)
    if bounds and (bounds[0] != bounds[1]).any():
        ahead = np.log(bounds[1] / bounds[0])
        terms["contingent_raise"] = ContingentRaise(bounds[0], np.diff(ahead, append=ahead[-1]))
    return terms


def _before_retirement(economy: Economy, age: int, track: PensionTrack) -> dict[str, Any]:
    """The same by working age, for a pension that is drawn from this `age`."""
    years = economy.working_years
    path = _with_past(_real_path(track.drawn, age, economy), age - FIRST_AGE)
    own_age = np.maximum(FIRST_AGE + np.arange(years), age)
    variance, moving = _risks(track, own_age, FIRST_AGE, age)
    early_path = path[:years] / path[years]
    return {"early_path": early_path, "early_variance": variance, "early_raise": moving}


def _risks(
    track: PensionTrack, own_age: IntArray, first_age: int, paid_from: int
) -> tuple[FloatArray, MovingRaise | None]:
    """Inflation's and the fund's, by year from `first_age`, at her `own_age` in the track."""
    variance = track.inflation_variance.take(own_age + 1, mode="clip").round(12)
    rules = tuple(track.rules[first_age + 1 :][: own_age.size])
    if not any(rule.follows_fund for rule, _ in groupby(rules[paid_from - first_age :])):
        return variance, None
    cushion = np.zeros(own_age.size)
    if track.least:
        cushion = np.log(np.maximum(track.drawn.take(own_age, mode="clip") / track.least, 1.0))
    exposure = track.exposure.take(own_age + 1, mode="clip")
    return variance, MovingRaise(rules, exposure, cushion.round(10))


def _with_past(path: FloatArray, years_retired: int) -> FloatArray:
    """The years since it began follow the trend of the next few."""
    trend = (path[min(_YEARS_OF_TREND, path.size - 1)] / path[0]) ** (1 / _YEARS_OF_TREND)
    return np.append(trend ** np.arange(min(-years_retired, 0), 0), path)


def _survival(dying: FloatArray) -> FloatArray:
    survival = np.maximum(1 - dying[FIRST_AGE : LAST_AGE + 1], 1e-6)
    survival[-1] = 0.0
    return survival


def _real_path(drawn: FloatArray, age: int, economy: Economy) -> FloatArray:
    """A pension's real amounts from `age`, or from its start if later, over the first of them."""
    years = np.arange(LAST_AGE + 1 - age)
    paid = drawn[age:][drawn[age:] > 0]
    if not paid.size:
        return np.ones(years.size)
    return paid.take(years, mode="clip") / paid[0] / (1 + economy.markets.inflation) ** years


def _annuity_prices(survival: FloatArray, path: FloatArray, economy: Economy) -> FloatArray:
    """At each age, the safe price of what is left of a pension that follows `path`."""
    discount = survivors(survival / (1 + economy.markets.risk_free_rate))
    paid = np.zeros(AGES)
    paid[-path.size :] = discount[-path.size :] * path
    return paid[::-1].cumsum()[::-1] / discount
