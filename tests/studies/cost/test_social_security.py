import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import olg
from olg.fund.build import finance
from olg.inputs.apply import apply
from olg.inputs.tiered.no_change import why_no_change
from olg.pension.tiered.member import member_paths
from olg.studies.plan_notes import failing_tiers
from tests.tiered_plans import ECONOMY, INFLATION, WAGE_GROWTH, YEAR, levers

OUTSIDE = olg.load_economy(ECONOMY, {"plan.groups.teachers.social_security": False})
ENROL = {"lever": "amend", "applies_to": "workers", "social_security": True, "start": 2028}
NO_PENSION = {"lever": "new_tier", "name": "dc", "multiplier": 0, "member_rate": 0}


def under(*tables, economy=OUTSIDE):
    return apply(economy, olg.Reform(levers=tables))


def test_enrolling_costs_the_payroll_tax_and_nothing_else():
    note = olg.cost(OUTSIDE, olg.Reform(levers=[ENROL]))
    old, new = note.summary["baseline"], note.summary["reform"]
    tax = [0.062 * new["payroll_by_year"][str(year)] * (year >= 2028) for year in range(2025, 2055)]
    assert list(new["payroll_tax_by_year"].values())[:30] == approx(tax)
    assert note.tables["contributions"]["change"].tolist() == approx(tax, abs=1)
    assert (old["total_payroll_tax"], new["total_payroll_tax"]) == approx((0, sum(tax)))
    assert new["liability"] == approx(old["liability"])
    shown = [t.name for t in note._document().tables if "Of that, Social Security tax" in t.header]
    assert shown == ["funding", "contributions"]


def test_taxpayers_pay_it_at_the_economys_rate():
    economy = olg.load_economy(OUTSIDE, {"social_security.payroll_tax": 0.05})
    enrolled = under(ENROL | {"start": 2025}, economy=economy)
    funds = [finance(law, 30).fund for law in (economy, enrolled)]
    old, new = (fund.decide(fund.start(1)).tax_rate[0] for fund in funds)
    assert new - old == approx(0.05 * funds[0].budget.payroll[0] / funds[0].budget.wages[0])
    with pytest.raises(olg.InputError, match="only a plan with tiers"):
        olg.load_economy("OK", {"social_security.payroll_tax": 0.05})


@pytest.mark.parametrize(
    ("keys", "hire_date", "first"),
    [
        ({}, -5, 2028),
        ({"phase_in_years": 3}, -5, 2030),
        ({"applies_to": "new_hires"}, 2, np.inf),
        ({"applies_to": "new_hires"}, 3, 2028),
    ],
)
def test_a_member_is_covered_from_the_year_that_the_bill_reaches_her(keys, hire_date, first):
    who = {"group": "teachers", "entry_age": 30, "hire_date": hire_date}
    (path,) = member_paths(under(ENROL | keys).plan, YEAR, INFLATION, WAGE_GROWTH, **who)
    assert path.in_social_security.tolist() == (YEAR + 1 + path.date >= first).tolist()


def test_enrolling_those_who_are_covered_changes_nothing():
    (lever,) = levers(ENROL)
    assert "already have these terms" in why_no_change(ECONOMY.plan, lever, YEAR, INFLATION)
    assert why_no_change(OUTSIDE.plan, lever, YEAR, INFLATION) is None
    assert not finance(under(ENROL, economy=ECONOMY), 30).fund.budget.payroll_tax.any()


@pytest.mark.parametrize(
    ("keys", "rate"),
    [
        ({}, 0.0),
        ({"dc_member_rate": 0.03, "dc_employer_rate": 0.04}, 0.07),
        ({"member_rate": 0.02, "cash_balance_credit": 0.04}, 0.06),
        ({"dc_member_rate": 0.03, "dc_employer_rate": 0.045}, None),
        ({"member_rate": 0.06, "cash_balance_credit": 0.04}, None),
        ({"social_security": True}, None),
        ({"multiplier": 0.015}, None),
    ],
)
def test_the_federal_test(keys, rate):
    wanted = {} if rate is None else {("teachers", "dc"): approx(rate)}
    assert failing_tiers(under(NO_PENSION | keys)) == wanted
    assert failing_tiers(under(NO_PENSION | keys, economy=ECONOMY)) == {}


def test_the_fiscal_note_says_how_to_pass_it():
    note = olg.cost(OUTSIDE, olg.Reform(levers=[NO_PENSION | {"dc_employer_rate": 0.05}]))
    (said,) = (text for text in note.notes if "federal test" in text)
    assert all(x in said for x in ("Under the bill", "5% of pay", "social_security = true"))
