"""The paper's plan: one career from 20 to retirement, and one pension."""

from dataclasses import replace

import numpy as np

from olg.arrays import FloatArray
from olg.inflation import InflationRisk
from olg.law.economy import AGES, Economy
from olg.valuation.cohorts import Cohorts, RuleArray, by_rule
from olg.valuation.demography import Population, calendar, count_people, entry_years
from olg.valuation.expected import indexation
from olg.valuation.paper_terms import cohort_terms, cola_terms, discounted_survival, moving_terms
from olg.valuation.paper_vintages import paper_vintages
from olg.valuation.schedules import Schedules
from olg.valuation.social_security import sector_benefit


def project(
    economy: Economy, horizon: int, hired_by: int | None = None
) -> tuple[Schedules, tuple[Cohorts, ...]]:
    """The plan's totals through `horizon` years, and the cohorts behind them."""
    cohorts = _cohorts(economy, horizon)
    if hired_by is not None:
        counted = entry_years(horizon)[:, None] <= hired_by
        cohorts = tuple(replace(kind, people=kind.people * counted) for kind in cohorts)
    members = cohorts[0]
    public = [kind for kind in cohorts if kind.sector == "public"]
    rate = economy.markets.real(economy.plan.discount_rate)
    liability, normal_cost = members.liability_and_normal_cost(rate)
    benefits = members.total(members.pension)
    rolled = (liability + normal_cost)[:, :-1] * (1 + rate) - benefits[:, 1:]
    miss = np.abs(rolled - liability[:, 1:]).max(initial=0.0) / liability.max()
    if economy.paper_plan.normal_cost_rate is not None:
        stayers = replace(members, retention=np.array(economy.demography.survival))
        own_rate = economy.markets.real(economy.paper_plan.normal_cost_rate)
        normal_cost = stayers.liability_and_normal_cost(own_rate)[1]
    pensioners = calendar(horizon)[:, :1] <= -economy.working_years
    today = replace(members, people=members.people * pensioners, pension=members.pension[:1])
    in_pay = float(today.liability_and_normal_cost(rate)[0, 0, 0])
    schedules = Schedules(
        liability=liability,
        normal_cost=normal_cost,
        benefits=benefits,
        payroll=np.sum([kind.total(kind.pay) for kind in public], axis=0),
        wages=np.sum([kind.total(kind.pay) for kind in cohorts], axis=0),
        dc_contributions=np.sum([k.total(k.pay, k.dc_rate[:, None]) for k in public], axis=0),
        member_contributions=members.total(members.pay, members.member_rate[:, None]),
        discount_rate=rate,
        awaited_funded_ratio=cola_terms(economy).until_funded_ratio,
        identity_error=float(miss),
        liability_by_status={"active": liability[0, 0] - in_pay, "in_pay": in_pay, "deferred": 0.0},
        oldest_raise=_oldest_raise(economy, members, horizon),
        vintages=paper_vintages(members, rate, economy.working_years),
        shared_payroll={
            rule: members.total(members.pay, reached[:, None])
            for rule, reached in by_rule(members.share_rules)
        },
    )
    return schedules, cohorts


def _oldest_raise(economy: Economy, members: Cohorts, horizon: int) -> FloatArray:
    """That of those who retire in year 0, [waiting | resumed, date]."""
    working = economy.working_years
    (cohort,) = np.flatnonzero(calendar(horizon)[:, 0] == -working)
    real = members.pension[[0, min(1, len(members.pension) - 1)], cohort, working:]
    growth = real[:, 1:] / np.where(real[:, :-1] > 0, real[:, :-1], np.nan)
    raises = np.pad(growth * (1 + economy.markets.inflation) - 1, ((0, 0), (1, 0)))
    return np.pad(raises, ((0, 0), (0, horizon)), constant_values=np.nan)[:, : horizon + 1]


def taxpayers(economy: Economy, horizon: int) -> Cohorts:
    """A state's whole population as private workers, beside a plan with tiers."""
    people = count_people(economy.demography, horizon)
    private = _without_pension(economy, "private", people, np.ones(len(people.private)))
    return replace(private, people=people.public + people.private)


def _without_pension(
    economy: Economy, sector: str, people: Population, pay_factor: FloatArray
) -> Cohorts:
    working = economy.working_years
    growth = 1 + economy.wages.growth
    none = 0 * pay_factor
    pay_scale = pay_factor * (economy.wages.public_ratio if sector == "public" else 1.0)
    mean = _mean_over_profile(economy, sector)
    counted = _counted(economy, sector)
    heads = getattr(people, sector)
    index = np.power(growth, entry_years(len(none) - AGES))
    profile = np.pad(economy.wages.profile, (0, AGES - working)) * growth ** np.arange(AGES)
    flat, earned = social_security(economy, sector)
    return Cohorts(
        sector=sector,
        share=1 + none,
        people=heads,
        retention=people.retention,
        pay=np.outer(pay_scale * index, profile * counted),
        pay_factor=pay_factor,
        dc_rate=none,
        member_rate=none,
        accrual=np.zeros(heads.shape),
        pension=np.zeros((1, *heads.shape)),
        received=mean / counted,
        social_security=(flat + earned) * (np.arange(AGES) >= working) * mean,
        earnings_share=earned and earned / (flat + earned),
        pension_variance=np.zeros((1, *heads.shape)),
        wage_index=index,
        wage_variances=economy.wage_variances_now(sector),
        raise_rules=np.full(len(none), None),
        share_rules=np.full(len(none), None),
        shared_rate=np.zeros(heads.shape),
    )


def growth_to_retirement(economy: Economy) -> float:
    """What wages are multiplied by before today's 20-year-olds retire."""
    return (1 + economy.wages.growth) ** economy.working_years


def social_security(economy: Economy, sector: str) -> tuple[float, float]:
    """Today's 20-year-olds' mean benefit: the flat part, and the part that follows their P."""
    working = economy.working_years
    benefit, share, _ = sector_benefit(economy, sector)
    benefit *= growth_to_retirement(economy)
    variance = working * economy.wages.variances(sector)[0] * (economy.wages.shocks != "mean_one")
    return benefit * (1 - share), benefit * share * np.exp(variance / 2)


def _cohorts(economy: Economy, horizon: int) -> tuple[Cohorts, ...]:
    """The plan's members, any public workers outside it, and private workers."""
    people = count_people(economy.demography, horizon)
    terms = cohort_terms(economy, horizon)
    retired = np.arange(AGES) >= economy.working_years

    def part(kind: Cohorts, share: FloatArray) -> Cohorts:
        return replace(kind, share=share, people=kind.people * share[:, None])

    public = _without_pension(economy, "public", people, terms.pay)
    prior_rate = economy.prior_law.plan.discount_rate
    lost = (1 - terms.future_accruals[:, None]) * (calendar(horizon) >= 0)
    accrual = _accrual_shares(economy, public.pay[0], economy.plan.discount_rate) * (1 - lost)
    earned = accrual.sum(axis=1, keepdims=True)
    # Past service keeps its worth before the reform, whatever the new discount rate.
    size = 1 - (lost * _accrual_shares(economy, public.pay[0], prior_rate)).sum(axis=1).round(14)
    size *= terms.pension
    first_pension = economy.paper_plan.benefit * growth_to_retirement(economy) * public.wage_index
    pension = np.outer(first_pension, retired) * _counted(economy, "public")
    raise_rules, share_rules = moving_terms(economy, horizon)
    left, variance = (
        _under_rules(economy, raise_rules)
        if raise_rules.any()
        else _after_inflation(economy, horizon)
    )
    left *= size[:, None] * pension * _raised(economy, first_pension)
    members = replace(
        part(public, terms.in_plan),
        dc_rate=terms.dc_rate,
        member_rate=terms.member_rate,
        accrual=accrual / np.where(earned > 0, earned, 1.0),
        pension=left,
        pension_variance=variance,
        raise_rules=raise_rules,
        share_rules=share_rules,
    )
    outsiders = replace(part(public, 1 - terms.in_plan), dc_rate=terms.outsider_dc_rate)
    private = _without_pension(economy, "private", people, np.ones(len(people.private)))
    return (members, outsiders, private) if outsiders.share.any() else (members, private)


def _mean_over_profile(economy: Economy, sector: str) -> FloatArray:
    """Mean income over the amount listed, by age. It is above one where that is a median."""
    if economy.wages.shocks == "mean_one":
        return np.ones(AGES)
    persistent, transitory = economy.wages.variances(sector)
    variance = np.arange(1, AGES + 1) * persistent + transitory
    follows_wages = economy.retirement.annuity == "proportional"
    variance[economy.working_years :] = economy.working_years * persistent * follows_wages
    return np.exp(variance / 2)


def _counted(economy: Economy, sector: str) -> FloatArray:
    """What the budget counts of pay and pensions over the amount listed, by age."""
    counts_means = economy.wages.budget_counts == "mean"
    return _mean_over_profile(economy, sector) if counts_means else np.ones(AGES)


def _accrual_shares(economy: Economy, pay: FloatArray, nominal_rate: float) -> FloatArray:
    """The share of a full pension that each year of age earns."""
    if economy.paper_plan.accrual == "entry_age":
        pay = pay * discounted_survival(economy, nominal_rate)
    return pay / pay.sum()


def _after_inflation(economy: Economy, horizon: int) -> tuple[FloatArray, FloatArray]:
    """What it leaves of a pension, and its surprises' variance, each [COLA state, cohort, age]."""
    cola = cola_terms(economy)
    years = calendar(horizon)
    working = economy.working_years
    raise_due = (np.arange(AGES) > working) & (years >= 1)
    if not cola.reaches_retirees:
        raise_due &= years[:, :1] > -working
    last_frozen = np.array([np.inf if cola.years is None else cola.years])
    if cola.until_funded_ratio is not None:
        last_frozen = np.minimum(last_frozen, np.append(np.inf, np.arange(horizon + 1)))
    inflation = economy.markets.inflation
    during, after = (
        (1 + share * inflation) / (1 + inflation)
        for share in (cola.indexation, cola.indexation_after)
    )
    in_freeze = (years.T[..., None] <= last_frozen).T  # each age's states lie side by side
    left = np.where(in_freeze, during, after)
    left[:, ~raise_due] = 1.0
    for age in range(working + 1, AGES):
        left[..., age] *= left[..., age - 1]
    if cola.reaches_retirees and economy.paper_plan.past_raises == "revocable":
        # From year 1, today's retirees draw what they would had the freeze covered past years too.
        raises_had = np.maximum(-years[:, :1] - working, 0)
        frozen = np.arange(len(left)) != 1  # the COLA that resumes in year 0 never was
        left[frozen] *= during ** (raises_had * (years >= 1))
    if not economy.markets.inflation_sd:
        return left, np.zeros((1, *years.shape))
    unindexed = 1 - np.array([cola.indexation, cola.indexation_after])
    variance = np.where(in_freeze, *(unindexed * economy.markets.inflation_sd) ** 2)
    variance *= raise_due
    return left, variance


def _under_rules(economy: Economy, rules: RuleArray) -> tuple[FloatArray, FloatArray]:
    """The same, at the raises that are assumed. A cohort with no rule is fully indexed."""
    inflation = InflationRisk.of(economy.markets)
    raise_due = (np.arange(AGES) > economy.working_years) & (calendar(len(rules) - AGES) >= 1)
    growth, variance = np.zeros((2, 1, len(rules), 1))
    for rule, cohorts in by_rule(rules):
        share, left_over = indexation(rule, inflation)
        growth[:, cohorts] = (rule.assumed - inflation.mean) / (1 + inflation.mean)
        variance[:, cohorts] = ((1 - share) * inflation.sd) ** 2 + left_over
    return (1 + raise_due * growth).cumprod(axis=2), raise_due * variance


def _raised(economy: Economy, first_pension: FloatArray) -> FloatArray:
    """What raises and lump sums for retirees multiply a pension by, [cohort, age]."""
    years = calendar(len(first_pension) - AGES)
    factor = np.ones(1)
    for award in economy.plan.awards:
        wait = (award.start - economy.first_law_year) * award.later_retirees
        retired = years[:, :1] <= wait - economy.working_years
        # Year 0's pensions are paid before a reform comes, so an award is a year late.
        elapsed = years - (award.start + 1 - economy.first_law_year)
        is_paid = (elapsed >= 0) & ((elapsed < award.years) | (award.kind == "raise"))
        most = np.inf if award.cap is None else award.cap / first_pension[:, None]
        factor = factor * (1 + retired * is_paid * np.minimum(award.share, most))
    return factor
