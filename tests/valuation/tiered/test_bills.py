"""Each lever against the amendment, or the arithmetic, that it stands for."""

import numpy as np
import pytest

from olg.errors import InputError
from olg.law.amend import enact
from olg.law.changes import Dated
from olg.law.levers import ClosePlan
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

PLAN = benchmark()
FREEZE = {"lever": "freeze_cola", "applies_to": "all_retirees"}


def amend(applies_to, **keys):
    return {"lever": "amend", "applies_to": applies_to} | keys


def path(*bill, entry_age=30, hire_date=1):
    who = {"group": "teachers", "entry_age": entry_age, "hire_date": hire_date}
    return member_paths(build(PLAN, *bill), YEAR, INFLATION, WAGE_GROWTH, **who)[0]


def raises(member, first_age, years):
    drawn = member.track(first_age - member.age[0] - 1).drawn[first_age:][: years + 1]
    return drawn[1:] / drawn[:-1] - 1


@pytest.mark.parametrize(
    ("lever", "meaning"),
    [
        (
            {"lever": "close_plan"},
            [amend("new_hires", multiplier=0, member_rate=0, dc_employer_rate=0.05)],
        ),
        (
            {"lever": "new_tier", "name": "x", "multiplier": 0.01},
            [amend("new_hires", multiplier=0.01)],
        ),
        (FREEZE, [amend("everyone", cola={}, start=YEAR + 2)]),
        (
            {"lever": "reduce_accruals", "cut": 0.5, "dc_rate": 0.02},
            [
                amend("workers", tiers=[t], multiplier=m, dc_employer_rate=0.02)
                for t, m in (("old", 0.011), ("new", 0.01))
            ],
        ),
        (
            {"lever": "change_member_contribution", "change": 0.01},
            [amend("workers", member_rate=0.07)],
        ),
        (
            {"lever": "raise_retirement_age", "years": 2, "applies_to": "new_hires"},
            [
                amend(
                    "new_hires",
                    normal=[{"age": 67, "service": 7}, {"age": 62, "points": 92}],
                    early=[{"age": 62, "service": 10}],
                )
            ],
        ),
        (
            {"lever": "change_cola", "applies_to": "everyone", "at_most": 0.015, "compound": False},
            [
                amend("everyone", tiers=[t], cola={"rate": r, "compound": False})
                for t, r in (("old", 0.015), ("new", 0.0125))
            ],
        ),
        (
            {"lever": "change_cola", "applies_to": "everyone", "at_least": 0.015},
            [amend("everyone", tiers=["new"], cola={"rate": 0.015})],
        ),
        (
            amend("workers", member_rate=0.09, phase_in_years=3),
            [amend("workers", member_rate=0.06 + n / 100, start=YEAR + n) for n in (3, 1, 2)],
        ),
        (
            amend("everyone", tiers=["old"], cola={}, start=2027, phase_in_years=2),
            [
                amend("everyone", tiers=["old"], cola={"rate": r}, start=y)
                for r, y in ((0.01, 2027), (0, 2028))
            ],
        ),
        (
            {"lever": "raise_pensions", "share": 0.21, "phase_in_years": 2},
            [
                {"lever": "raise_pensions", "share": 0.1, "start": YEAR + n, "retired_before": 2026}
                for n in (1, 2)
            ],
        ),
    ],
)
def test_a_lever_is_its_amendments(lever, meaning):
    assert_same(value(PLAN, lever), value(PLAN, *meaning))


def test_closing_for_a_share_of_hires_lies_between():
    never, part, whole = (value(PLAN, {"lever": "close_plan", "share": s}) for s in (0, 0.3, 1))
    np.testing.assert_allclose(part.liability, 0.7 * never.liability + 0.3 * whole.liability)
    assert_same(never, value(PLAN))


def test_a_new_tier_is_reported_apart_and_can_be_amended():
    tier = {"lever": "new_tier", "name": "third", "start": 2030, "phase_in_years": 2}
    result = value(PLAN, tier, amend("workers", tiers=["third"], dc_member_rate=0.1, start=2030))
    payroll = result.payroll_by_tier["teachers", "third"]
    hired = value(PLAN, tier | {"phase_in_years": 1}).payroll_by_tier["teachers", "third"]
    assert payroll[:6] == pytest.approx([0, 0, 0, 0, 0, hired[5] / 2])
    assert result.dc_member_contributions == pytest.approx(0.1 * payroll)


def test_any_lever_that_has_the_dated_keys_is_dated():
    class DatedClosure(ClosePlan, Dated):
        pass

    closed, _ = enact(build(PLAN), [DatedClosure(lever="close_plan", start=2030)], YEAR + 1)
    assert np.flatnonzero(value(closed).dc_employer_contributions)[0] == 5


@pytest.mark.parametrize(
    "freeze",
    [
        {"lever": "amend", "applies_to": "workers", "multiplier": 0, "member_rate": 0},
        {"lever": "reduce_accruals", "cut": 1},
    ],
)
def test_reopening_after_a_hard_freeze_gives_hires_the_terms_from_before_it(freeze):
    reopened = value(benchmark(), freeze, {"lever": "reopen_plan", "start": 2030}, horizon=90)
    never_frozen = value(benchmark(), horizon=90)
    assert reopened.normal_cost[0, -1] == pytest.approx(never_frozen.normal_cost[0, -1], rel=1e-9)
    assert reopened.liability[0, 0] == pytest.approx(value(benchmark(), freeze).liability[0, 0])


def test_reopening_leaves_out_those_hired_while_it_was_closed():
    bill = [{"lever": "close_plan"}, {"lever": "reopen_plan", "start": 2030}]
    assert not path(*bill, hire_date=4).pension.any()
    assert path(*bill, hire_date=5).pension == pytest.approx(path(hire_date=5).pension)


def test_a_freeze_holds_its_years_and_never_adds_to_a_cola():
    retiring_now = {"entry_age": 35, "hire_date": -29}
    freeze = FREEZE | {"years": 3, "indexation": 0.2, "indexation_after": 0.6}
    assert raises(path(freeze, **retiring_now), 65, 4) == pytest.approx(
        [0.005, 0.005, 0.015, 0.015]
    )
    assert_same(value(PLAN, FREEZE | {"indexation": 0.9}), value(PLAN))


def test_a_freeze_for_future_retirees_spares_only_todays():
    before, after = value(PLAN), value(PLAN, FREEZE | {"applies_to": "future_retirees"})
    everyone = value(PLAN, FREEZE)
    for status, like in (("in_pay", before), ("deferred", everyone)):
        assert after.liability_by_status[status][0] == pytest.approx(
            like.liability_by_status[status][0]
        )


def test_each_variant_of_a_waiting_cola_is_a_freeze_that_long():
    plan = benchmark({"member_rate": 0})  # so that no leaver's choice depends on the COLA
    waiting = value(plan, FREEZE | {"until_funded_ratio": 0.8}, horizon=9)
    assert (waiting.liability.shape, waiting.awaited_funded_ratio) == ((11, 10), 0.8)
    for variant, bill in ((0, [FREEZE]), (1, []), (5, [FREEZE | {"years": 4}])):
        fixed = value(plan, *bill, horizon=9)
        for name in ("liability", "normal_cost", "benefits"):
            assert getattr(waiting, name)[variant] == pytest.approx(getattr(fixed, name)[0])


def test_variants_share_their_history_and_nothing_waits_without_a_cola():
    freeze = FREEZE | {"until_funded_ratio": 0.8}
    benefits = value(PLAN, freeze, horizon=9).benefits
    assert benefits[7, :7] == pytest.approx(benefits[0, :7])
    assert benefits[7, 7] > benefits[0, 7]
    idle = value(benchmark({"cola": {}}), freeze)
    assert (len(idle.liability), idle.awaited_funded_ratio) == (1, None)


def test_a_cut_fades_with_age_and_is_whole_for_hires():
    cut = {"lever": "cut_benefits", "cut": 0.2, "fades_by_age": 60, "dc_rate": 0.01}
    for entry_age, hire_date, kept in ((30, -10, 0.9), (30, -30, 1), (50, 3, 0.8)):
        before, after = (
            path(*bill, entry_age=entry_age, hire_date=hire_date) for bill in ([], [cut])
        )
        assert after.pension[-1] == pytest.approx(kept * before.pension[-1])
        assert after.dc_employer_rate[-1] == (0.01 if kept < 1 else 0)


def test_a_later_retirement_age_keeps_people_at_work_and_can_spare_the_old():
    later = {"lever": "change_retirement_age", "years": 3, "applies_to": "workers"}
    assert value(PLAN, later).hires[1] < value(PLAN).hires[1]
    for hire_date, full_age in ((-15, 62), (-14, 65)):
        member = path(later | {"spares_from_age": 50}, entry_age=35, hire_date=hire_date)
        assert member.pension_age[-hire_date] == full_age


def test_pay_changes_reach_payroll_and_pensions_from_year_0():
    by_age = {"lever": "change_public_wages", "by_age": [0.1] * 25 + [-0.1] * 20}
    for hire_date, factor in ((-14, 1.1), (-15, 0.9), (1, 1)):
        before, after = path(hire_date=hire_date), path(by_age, hire_date=hire_date)
        assert after.pay == pytest.approx(before.pay * np.where(before.date >= 0, factor, 1))
        assert after.pension[-1] == pytest.approx(factor * before.pension[-1])


def test_raises_by_year_of_retirement_with_a_cap_and_a_lump_sum():
    retirees = [
        {"age": 70, "count": 1, "pension": pension, "retired_in": year}
        for pension, year in ((1e4, 2010), (5e4, 2010), (1e4, 2020))
    ]
    plan = benchmark({"cola": {}}, actives=[], deferred=[], retirees=retirees)
    per_dollar = value(plan).benefits[0] / 7e4
    award = {"share": 0.1, "cap": 2000, "retired_before": 2015, "start": 2026}
    raised = value(plan, {"lever": "raise_pensions"} | award).benefits[0] / per_dollar
    paid = value(plan, {"lever": "pay_lump_sum", "years": 2} | award).benefits[0] / per_dollar
    assert raised[:4] == pytest.approx([7e4, 7.3e4, 7.3e4, 7.3e4])
    assert paid[:4] == pytest.approx([7e4, 7.3e4, 7.3e4, 7e4])


def test_years_of_retirement_follow_from_ages_where_the_census_has_none():
    plan = benchmark(actives=[], deferred=[], retirees=[[70, 1, 1e4]], retired_at=[56, 65])
    raised = value(plan, {"lever": "raise_pensions", "share": 0.1, "retired_before": 2014})
    assert raised.liability[0, 0] / value(plan).liability[0, 0] == pytest.approx(1.03)  # 56 to 58


def test_a_new_discount_rate_changes_no_cash_flow():
    lower = value(PLAN, {"lever": "set_discount_rate", "change": -0.02})
    assert lower.benefits == pytest.approx(value(PLAN).benefits)
    assert_same(lower, value(PLAN, discount_rate=0.05))


def test_a_bill_too_intricate_to_work_out_is_refused():
    bill = [
        amend("workers", cola={"rate": n / 1e4}, start=YEAR + n, phase_in_years=30)
        for n in range(1, 61)
    ]
    with pytest.raises(InputError, match="over the limit of 500,000"):
        value(PLAN, *bill)
