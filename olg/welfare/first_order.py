"""What a bill changes for each person, as shares of her resources: a first guess at her gain."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray
from olg.career import Career
from olg.household.marginal import PERSISTENCE, MarginalValues
from olg.lattice.nodes import Lattice
from olg.law.economy import FIRST_AGE, Economy
from olg.valuation.present_values import PARTS, RATES
from olg.valuation.roster import Roster

PAY_PARTS = ("pay", "deductions", "deposits", "record")
BENEFIT_PARTS = tuple(part for part in PARTS if part not in PAY_PARTS)
# The size that each part's weight is likely to have. Only the parts that are money enter the guess.
_LIKELY_WEIGHT = dict.fromkeys(PARTS, 1.0) | {
    "cola": 3.0,
    "indexed": 0.1,
    "tenure": 0.05,
    "large_pension": 0.3,
    "contingent": 0.0,
    "shared_pay": 0.0,
    "early_pension": 0.06,
    "worst_exit": 1.0,
}
# Likewise for when it comes. She may be unable to borrow against cash that is some years off.
_WEIGHT_OF_TIMING = np.array([{"cash": 1.5, "deductions": 0.85}.get(part, 0.5) for part in PARTS])
_MONEY = slice(PARTS.index("cola"))
_ROUNDING = 1e-12
_SLIGHT_PENSION = 1e-4  # in years of pay
_YEARS_OF_SOCIAL_SECURITY = 4  # of pay: what a full record is worth at retirement
_YEARS_TO_SAVE_A_WAGE = 10
_UNSMOOTHED_A_YEAR_ON = 0.5
_HIGHEST_PRICE = 2.0  # of risk, over the market's. More is noise in a slope near zero


def pension_values(roster: Roster) -> FloatArray:
    """Each one's, at the higher rate."""
    return roster.present_values[:, PARTS.index("pension"), 0]


def resources(economy: Economy, roster: Roster) -> FloatArray:
    """Roughly all that each person has to live on. It need only vary smoothly between people."""
    age, record, pay = roster.people[["age", "record", "pay"]].to_numpy(float).T
    discount = 1 / (1 + RATES[0])
    until_retirement = discount ** np.maximum(economy.retirement.age - age, 0)
    # A retiree's other resources run down as the years that they must last do.
    alive = np.cumprod(np.append(1.0, discount * np.array(economy.demography.survival[:-1])))
    annuity = (alive[::-1].cumsum()[::-1] / alive)[economy.working_years :]
    still_left = annuity.take((age - economy.retirement.age).astype(int), mode="clip") / annuity[0]
    wages = (1 - until_retirement) / (1 - discount)
    social_security = _YEARS_OF_SOCIAL_SECURITY * until_retirement * record
    savings = 1 + (age - FIRST_AGE).clip(0, economy.working_years) / _YEARS_TO_SAVE_A_WAGE
    in_dollars = pay * (wages + still_left * (social_security + savings)) + pension_values(roster)
    return np.maximum(in_dollars, 1.0)


def traits(economy: Economy, roster: Roster) -> FloatArray:
    """[row, trait] Scaled so that people who are one apart weigh a dollar quite differently.

    The scales here and in `traits_of_terms` are rounded from the likeliest ones for 28 sets of
    members and cohorts who were all solved.
    """
    people = roster.people
    age = people["age"].to_numpy()
    wage = np.take(economy.wages.profile, age - FIRST_AGE, mode="clip")
    wage = wage * (1 + economy.wages.growth) ** people["date"].to_numpy()
    more_years = economy.retirement.age - 1 - age
    return np.column_stack(
        [
            age / 60,
            # Her first years differ most from each other, and so do her last.
            np.sqrt((age - FIRST_AGE).clip(0)) / 15,
            np.where(more_years < 0, -0.3, np.sqrt(more_years.clip(0)) / 11),
            np.sqrt(people["service"]) / 8,
            np.nan_to_num(people.get("years_to_vest", 0.0 * age)) / 35,
            0.45 * (people["generation"] == "deferred"),
            np.log(np.maximum(people["pay"], 1.0) / wage) / 9,
            people["life_expectancy"] / 70,
            people["record"] / 2,
            pension_values(roster) / resources(economy, roster),
            traits_of_terms(roster.present_values, people["pay"].to_numpy()),
        ]
    )


def traits_of_terms(present_values: FloatArray, pay: FloatArray) -> FloatArray:
    """[row, trait] How long she stays under a law, how early she draws, and how much is cash."""
    part = dict(zip(PARTS, present_values[..., 0].T, strict=True))
    pay = np.maximum(pay, 1.0)
    pension = part["pension"] + _SLIGHT_PENSION * pay
    years = np.column_stack([part["tenure"] / pay, part["early_pension"] / pension])
    return np.column_stack([years / 45, part["cash"] / (pension + np.abs(part["cash"])) / 2])


class Guess(NamedTuple):
    """A `gain` [person, figure], and the `changes` [person, part] that explain what it misses."""

    gain: FloatArray
    changes: FloatArray


def from_terms(
    before: FloatArray, after: FloatArray, resources: FloatArray, parts: tuple[str, ...]
) -> Guess:
    """From some `parts` of each one's present values under the two laws."""
    likely = np.array([_LIKELY_WEIGHT[part] * (part in parts) for part in PARTS])
    change = (after - before) * likely[:, None] / resources[:, None, None]
    change[np.abs(change) < _ROUNDING] = 0.0
    sooner = change[..., 0]
    timing = (change[..., 1] - sooner) * _WEIGHT_OF_TIMING
    return Guess(sooner[:, _MONEY].sum(axis=1, keepdims=True), np.hstack([sooner, timing]))


def price_of_risk(marginal: MarginalValues, lattice: Lattice) -> FloatArray:
    """[age today, age taxed] How far she weighs a tax as the market does, and not by its mean.

    The young hold few stocks, so they mind less that taxes rise when stocks fall.
    """
    returns = marginal.household.returns(marginal.resolution)
    ages = np.arange(marginal.career.working_years)
    if returns.stocks.size != lattice.real.size:
        raise ValueError("The lattice and the household have different returns.")
    scores = np.log(returns.stocks) - lattice.real @ np.log(returns.stocks)
    market_drift = lattice.risk_neutral @ scores / (np.sqrt(lattice.real @ scores**2) or 1.0)
    if abs(market_drift) < _ROUNDING:
        return np.ones((ages.size, ages.size))
    echoes = marginal.fading
    to_come = 1.0 * (ages > ages[:, None])
    price = (marginal.drift @ echoes) / np.where(to_come, market_drift * to_come @ echoes, np.inf)
    return price.clip(0.0, _HIGHEST_PRICE)


class TaxEffects(NamedTuple):
    """A lattice's effects on the log welfare of a typical person, as [age today, date, ...].

    `priced` is the first-order effect by figure. `mean` is the part of it that a sure tax would
    have. The others stand in for what a first order misses.
    """

    priced: FloatArray
    mean: FloatArray
    later: FloatArray
    square: FloatArray
    early_square: FloatArray
    entry_risk: FloatArray


def sure_equivalent(risk_price: FloatArray, lattice: Lattice, age: int, date: int) -> FloatArray:
    """By year, the sure tax that has the lattice's first-order effect on someone of this age."""
    weight = risk_price[age, age:]
    priced = lattice.priced_tax(np.array([date]), weight.size)[0]
    tax = lattice.mean_tax.copy()
    at_work = tax[date : date + weight.size]
    at_work += weight * (priced - at_work)
    return tax


def at_sure_rate(career: Career, risk_price: FloatArray, lattice: Lattice) -> Career:
    """Her career with the sure members' rate that has the lattice's first-order effect on her."""
    if career.former or not (shares := set(career.member_shares) & lattice.by_share.keys()):
        return career
    dates = career.date - career.age + np.arange(career.entry_age, career.working_years)
    rate = career.deduction_rate.copy()
    for rule in (rule for rule in lattice.by_share if rule in shares):
        extra = sure_equivalent(risk_price, lattice.by_share[rule], career.age, career.date)
        applies = np.array([share == rule for share in career.member_shares])
        rate += extra.take(dates, mode="clip") * applies * (dates >= career.date)
    return replace(career, deduction_rate=rate)


def tax_effects(
    marginal: MarginalValues, risk_price: FloatArray, lattice: Lattice, last_entry: int
) -> TaxEffects:
    """Against the constant tax of the `marginal` values."""
    ages = np.arange(marginal.career.working_years)
    dates = np.arange(last_entry + 1)
    taxed_at = np.minimum(ages[:, None] + ages, ages[-1])  # [age today, years ahead]
    at_work = ages[:, None] + ages <= ages[-1]
    slope = np.take_along_axis(marginal.slope, taxed_at[:, None], axis=2) * at_work[:, None]
    risk_price = np.take_along_axis(risk_price, taxed_at, axis=1)
    rise = lattice.mean_tax[dates[:, None] + ages] - marginal.tax  # [date, years ahead]
    premium = lattice.priced_tax(dates, ages.size) - marginal.tax - rise
    sd = lattice.tax_sd[dates[:, None] + ages]
    everyone = slope[:, 0]
    with_mean = slope @ rise.T
    priced = with_mean + (slope * risk_price[:, None]) @ premium.T
    known_on_entry = np.outer(everyone @ PERSISTENCE**ages, sd[:, 0])
    square = sd**2 + (rise + premium) ** 2
    # In her first years of work she has no savings with which to spread a tax over time.
    unsmoothed = everyone * _UNSMOOTHED_A_YEAR_ON ** (ages[:, None] + ages)
    return TaxEffects(
        priced=priced.transpose(0, 2, 1),
        mean=with_mean[:, 0],
        later=(everyone * ages / ages.size) @ (rise + premium).T,
        square=everyone @ square.T,
        early_square=marginal.household.risk_aversion / 2 * unsmoothed @ square.T,
        entry_risk=marginal.household.risk_aversion * known_on_entry**2,
    )
