"""One member's path through the plan, from the code that values it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from olg.arrays import FloatArray, IntArray
from olg.inputs.tiered.fields import EVERYONE_LEAVES_AT, SEXES, YOUNGEST_HIRE
from olg.inputs.tiered.group import Group
from olg.inputs.tiered.plan import TieredPlan
from olg.pension.tiered.basis import AGES, LONGEST_HORIZON, PAST, Basis, require_range
from olg.pension.tiered.careers import follow_careers
from olg.pension.tiered.exits import Outcome, career_exits
from olg.pension.tiered.kernels import Indexation
from olg.pension.tiered.law import group_law
from olg.pension.tiered.mortality import RETIREE, death_rates
from olg.pension.tiered.people import People, pay_scale, sex_shares, split_by_draw


@dataclass(frozen=True)
class MemberPath:
    """Nominal dollars, with one entry for each year of work from her hire until she is 75.

    The chances of leaving are for someone who survives the year. What she is owed is for leaving
    at the year's end, aged `age + 1`, and values are at that date.
    """

    share: float  # of those hired at this age and date
    sex: str | None  # None if no rate depends on it
    tier: str
    age: IntArray  # when the year begins
    date: IntArray
    pay: FloatArray
    member_rate: FloatArray
    dc_member_rate: FloatArray
    dc_employer_rate: FloatArray
    in_social_security: NDArray[np.bool_]
    death_chance: FloatArray
    leaving_chance: FloatArray  # in any way but on a disability pension
    disability_chance: FloatArray
    cash: FloatArray  # her refund, if she takes it, and any cash balance; paid in the next year
    cash_value: FloatArray
    pension: FloatArray  # its first amount; zero if she takes a refund
    pension_age: IntArray
    pension_value: FloatArray  # with what it leaves to survivors
    pension_by_age: FloatArray  # what she draws while alive, [year of leaving, age from 0]
    cola_inflation_share: FloatArray  # how far her COLA follows a surprise in inflation
    disability_value: FloatArray  # with any cash balance
    retired_death_chance: FloatArray  # by age from 0, once she has left


def member_paths(
    plan: TieredPlan,
    year: int,
    inflation: float,
    wage_growth: float,
    *,
    group: str,
    entry_age: int,
    hire_date: int,
    first_pay: float | None = None,
    discount_rate: float | None = None,
    resumed_in: int | None = None,
) -> tuple[MemberPath, ...]:
    """A path for each sex, and for each part of the hires that a bill treats differently.

    `hire_date` counts years from the valuation date, and is negative for today's members.
    `first_pay` is by default that of the group's entrants, moved to that date. `resumed_in` is the
    year in which a waiting COLA's funded ratio is reached; by default it never is.
    """
    require_range("The age at hire", entry_age, YOUNGEST_HIRE, EVERYONE_LEAVES_AT - 1)
    require_range(
        "The date of hire", hire_date, entry_age + 1 - EVERYONE_LEAVES_AT, LONGEST_HORIZON
    )
    basis = Basis(year, inflation, wage_growth, max(hire_date, 0))
    rate = plan.discount_rate if discount_rate is None else discount_rate
    require_range("The discount rate", rate, -0.05, 0.3)
    members = plan.group(group)
    if first_pay is None:
        first_pay = plan.factors.pay * _entry_pay(members, entry_age) * basis.pay_growth**hire_date
    require_range("The first year's pay", first_pay, 1, 1e60)

    shares = np.array(sex_shares(members) if members.differs_by_sex else [1.0])
    sex = np.flatnonzero(shares)
    same, pay = np.ones(len(sex), np.int64), np.full(len(sex), float(first_pay))
    people = People(hire_date * same, entry_age * same, sex, np.zeros(len(sex)), pay, shares[sex])
    people = split_by_draw(people, plan.changes_for(members), basis)
    law = group_law(members, plan.changes_for(members), people, basis)
    deaths, scale = death_rates(members, basis), pay_scale(members, basis)
    careers = follow_careers(people, law, deaths, scale, plan.factors.future_pensions)
    exits = career_exits(careers, people, law, deaths, 0 * people.sex, plan.election_rate)

    indexation, takes, size = law.indexation(resumed_in), exits.takes_pension, len(careers.date)
    half_year, surviving = (1 + rate) ** -0.5, np.maximum(1 - careers.dying, 1e-300)
    cash = careers.cash_balance + ~takes * careers.balance
    drawn = np.zeros((size, AGES))
    drawn[exits.healthy.years] = exits.healthy.claims.amounts(indexation)
    indexed = law.column(
        lambda t: (
            t.tier.cola.inflation_share
            * (0 < t.cola_rate == t.tier.cola.rate + t.tier.cola.inflation_share * inflation)
        )
    )
    columns = {
        "age": careers.age,
        "date": careers.date,
        "pay": careers.pay,
        "in_social_security": law.column(lambda t: t.tier.social_security)[careers.terms],
        "death_chance": careers.dying,
        "leaving_chance": careers.leaving / surviving,
        "disability_chance": careers.disabled / surviving,
        "cash": cash,
        "cash_value": half_year * cash,
        "pension": takes * careers.pension,
        "pension_age": careers.start_age,
        "pension_value": takes * _values(exits.healthy, indexation, rate, size),
        "pension_by_age": takes[:, None] * drawn,
        "cola_inflation_share": indexed[careers.terms],
        "disability_value": _values(exits.disabled, indexation, rate, size)
        + half_year * careers.cash_balance,
    }
    for name in ("member_rate", "dc_member_rate", "dc_employer_rate"):
        columns[name] = np.array([getattr(terms.tier, name) for terms in law.terms])[careers.terms]
    return tuple(
        MemberPath(
            share=float(people.weight[i]),
            sex=SEXES[people.sex[i]] if members.differs_by_sex else None,
            tier=law.tier_names[law.tier[law.kind[i]]],
            retired_death_chance=deaths[
                RETIREE, people.sex[i], PAST + hire_date - entry_age
            ].copy(),
            **{name: column[careers.career == i] for name, column in columns.items()},
        )
        for i in range(len(people.sex))
    )


def _entry_pay(group: Group, entry_age: int) -> float:
    """Entrants' mean pay at that age, on a line between the ages that they list."""
    heads, pay = np.zeros((2, AGES))
    for row in group.entrants:
        heads[row.ages] += row.share / row.size
        pay[row.ages] += row.share / row.size * row.pay
    ages = np.flatnonzero(heads)
    return float(np.interp(entry_age, ages, pay[ages] / heads[ages]))


def _values(outcome: Outcome, indexation: Indexation, rate: float, size: int) -> FloatArray:
    values = np.zeros(size)
    values[outcome.years] = outcome.claims.prices(indexation, rate).on_leaving
    return values
