"""Provisions beyond the slow method, each against a case that can be worked by hand."""

import numpy as np
import pytest

from olg.errors import InputError
from olg.law.tiered.life_tables import published_rates
from olg.valuation.tiered.valuation import value_plan
from tests.tiered_plans import (
    INFLATION,
    WAGE_GROWTH,
    YEAR,
    assert_same,
    benchmark,
    build,
    member_paths,
    value,
)


def paths(plan, *bill, entry_age=30, hire_date=1, **options):
    who = {"group": "teachers", "entry_age": entry_age, "hire_date": hire_date}
    return member_paths(build(plan, *bill), YEAR, INFLATION, WAGE_GROWTH, **who, **options)


def replacement(path, age, averaged=5):
    """Her pension over final pay, on leaving at an age."""
    years = age - path.age[0]
    return path.pension[years - 1] / path.pay[years - averaged : years].mean()


def by_sex(mortality, **keys):
    table = benchmark(mortality=mortality, **keys)
    del table["groups"][0]["death_rates"], table["groups"][0]["mortality_improvement"]
    return table


def test_a_members_path_gives_the_valuations_normal_cost():
    plan = benchmark({"death_refund_multiple": 0}, actives=[[30, 0, 1, 42000]], disability=0.01)
    (path,) = paths(plan, hire_date=0)
    surviving = 1 - path.death_probability
    staying = surviving * (1 - path.withdrawal_probability - path.disability_probability)
    weight = np.append(1, staying.cumprod()[:-1]) / 1.07 ** np.arange(45)
    owed = path.withdrawal_probability * (path.cash_value + path.pension_value)
    owed += path.disability_probability * path.disability_value
    pay = weight @ (path.pay * (1 - path.death_probability / 2)) / 1.07**0.5
    assert weight @ (surviving * owed) / 1.07 / pay == pytest.approx(
        value(plan).normal_cost_rate[0]
    )
    assert path.pay[0] == pytest.approx(42000)
    assert path.withdrawal_probability[-1] == pytest.approx(1)


def test_she_takes_the_best_early_rule():
    early = [
        {"age": 55, "service": 5, "factors": [0.4, 0.5]},
        {"service": 28, "reduction": 0.05, "before_age": 62},
        {"service": 29, "reduction": 0.02, "before_service": 30},
    ]
    (path,) = paths(benchmark({"early": early}))
    kept = [replacement(path, age) / 0.02 / (age - 30) for age in (55, 56, 57, 58, 59)]
    assert kept == pytest.approx([0.4, 0.5, 0.5, 0.8, 0.98])


def test_late_factors_a_load_and_the_earliest_start():
    tier = {"late_factors": [1.02, 1.05], "final_pay_load": 0.1, "deferred_start": "earliest"}
    (path,) = paths(benchmark(tier | {"member_rate": 0}))
    kept = [replacement(path, age) / 0.02 / (age - 30) / 1.1 for age in (45, 60, 61, 62, 70)]
    assert kept == pytest.approx([0.75, 1, 1.02, 1.05, 1.05])
    assert path.pension_age[[7, 14]].tolist() == [65, 60]


def test_a_cash_balance_vests_and_is_paid_whole():
    tier = {"multiplier": 0, "cash_balance_credit": 0.04, "cash_balance_interest": 0.05}
    (path,) = paths(benchmark(tier))
    saved = [path.pay[:n] @ 1.05 ** (n - 0.5 - np.arange(n)) for n in (6, 7, 35)]
    assert path.cash_value[[5, 6, 34]] * 1.07**0.5 == pytest.approx(
        np.multiply(saved, [0.06, 0.1, 0.1])
    )
    assert not path.pension.any()


def test_a_cash_balance_at_the_discount_rate_costs_its_credits():
    tier = {"multiplier": 0, "cash_balance_credit": 0.04, "cash_balance_interest": 0.07}
    plan = benchmark(tier | {"vesting_years": 0}, death_rates=[1e-12] * 100)
    assert value(plan).normal_cost_rate == pytest.approx(0.1 / 1.07**0.5)  # paid half a year late


def test_a_cola_on_earlier_service_is_prorated():
    (path,) = paths(benchmark({"cola": {"rate": 0.03, "service_before": 2015}}), hire_date=-20)
    drawn = path.track(29).drawn  # 10 of her 30 years came before 2015
    assert drawn[61:63] / drawn[60:62] == pytest.approx(1.01)


def test_a_survivors_pension_replaces_a_smaller_refund():
    plain = value(benchmark({"death_refund_multiple": 0}))
    half, whole = (
        value(benchmark({"death_refund_multiple": 0, "survivor_pension": s})) for s in (0.5, 1)
    )
    extra = [v.normal_cost[0, 0] - plain.normal_cost[0, 0] for v in (half, whole)]
    assert extra[1] == pytest.approx(2 * extra[0])
    assert extra[0] > 0
    assert_same(value(benchmark({"survivor_pension": 1e-6})), value(benchmark()))


def test_generational_mortality_follows_the_published_tables():
    women, men = paths(
        by_sex([{"table": "PubT-2010", "scale": "MP-2021 ultimate"}], female_share=0.7)
    )
    assert (women.sex, women.share, men.share) == ("female", 0.7, pytest.approx(0.3))
    assert published_rates("PubT-2010", "employee", "female")[20] == pytest.approx(0.00013)
    at_50 = published_rates("PubT-2010", "employee", "male")[50]
    assert men.death_probability[20] == pytest.approx(at_50 * (1 - 0.0135) ** (2046 - 2010))
    assert women.pension_value[34] > men.pension_value[34]


def test_a_plan_is_the_sum_of_its_sexes():
    def liability(female_share):
        table = [{"table": "PubG-2010", "scale": "MP-2018"}]
        return value(by_sex(table, female_share=female_share)).liability[0, 0]

    assert liability(0.25) == pytest.approx(0.25 * liability(1) + 0.75 * liability(0))


def test_rate_rows_interpolate_and_follow_sex_tier_and_eligibility():
    termination = [
        {"age": 30, "sex": "female", "rate": 0.1},
        {"age": 40, "sex": "female", "rate": 0.2},
        {"sex": "male", "tiers": ["new"], "rate": 0.05},
        {"sex": "male", "tiers": ["old"], "rate": 0.5},
    ]
    retirement = [{"years_to_normal": 0, "rate": 0.6}, {"years_to_normal": [-60, -1], "rate": 0.3}]
    women, men = paths(benchmark(termination=termination, retirement=retirement))
    assert women.withdrawal_probability[[0, 5, 15]] == pytest.approx([0.1, 0.15, 0.2])
    assert men.withdrawal_probability[[0, 29, 30]] == pytest.approx([0.05, 0.6, 0.3])


def test_fitted_factors_scale_their_parts_and_one_switch_turns_them_off():
    fitted = benchmark() | {"fitted": {"pay": 1.1, "pensions_in_pay": 0.9, "deferred": 1.2}}
    plain, scaled = value(benchmark()), value(fitted)
    ratios = [scaled.liability_by_status[s][0] / x[0] for s, x in plain.liability_by_status.items()]
    assert ratios == pytest.approx([1.1, 0.9, 1.2])
    assert_same(value(fitted | {"use_fitted": False}), plain)
    richer = benchmark()
    for tier in richer["groups"][0]["tiers"]:
        tier["multiplier"] *= 1.1
    assert_same(value(benchmark() | {"fitted": {"future_pensions": 1.1}}), value(richer))


def test_a_plan_of_retirees_alone_runs_off():
    result = value(benchmark(actives=[], deferred=[], inactive_balances=1e6), horizon=80)
    assert result.liability_by_status["deferred"][0] == pytest.approx(1e6)
    assert result.benefits[0] @ 1.07 ** -(np.arange(81) + 0.5) == pytest.approx(
        result.liability[0, 0]
    )
    assert not result.payroll.any()
    assert not result.normal_cost_rate.any()


def test_members_past_75_leave_after_a_year():
    result = value(benchmark(actives=[[89, 75, 1, 5e4], [80, 2, 1, 5e4]], headcount_growth=0))
    assert result.hires[1] == pytest.approx(2)
    assert result.identity_error < 1e-12


def test_a_horizon_past_the_limit_is_refused():
    with pytest.raises(InputError, match="horizon is 301, but must be from 0 to 300"):
        value_plan(build(benchmark()), YEAR, INFLATION, WAGE_GROWTH, 301)
