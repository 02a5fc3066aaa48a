import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import olg
from olg.fund.build import finance
from olg.law.apply import apply
from olg.law.tiered.no_change import idle_levers
from olg.notes import codes
from olg.valuation.plan_notes import member_notes
from olg.valuation.tiered.member_notes import federal_standing
from tests.tiered_plans import ECONOMY, INFLATION, WAGE_GROWTH, YEAR, levers, member_paths

OUTSIDE = olg.load_economy(ECONOMY, {"plan.groups.teachers.social_security": False})
ENROL = {"lever": "amend", "applies_to": "workers", "social_security": True, "start": 2028}
NO_PENSION = {"lever": "new_tier", "name": "dc", "multiplier": 0, "member_rate": 0}


def under(*tables, economy=OUTSIDE):
    return apply(economy, olg.Reform(levers=tables))


@pytest.mark.usefixtures("few_paths")
def test_enrolling_costs_the_payroll_tax_and_nothing_else():
    note = olg.cost(OUTSIDE, olg.Reform(levers=[ENROL]))
    old, new = note.summary["baseline"], note.summary["reform"]
    tax = [0.062 * new["payroll_by_year"][str(year)] * (year >= 2028) for year in range(2025, 2055)]
    assert list(new["payroll_tax_by_year"].values())[:30] == approx(tax)
    assert note.tables["contributions"]["change"].tolist() == approx(tax, abs=1)
    assert (old["total_payroll_tax"], new["total_payroll_tax"]) == approx((0, sum(tax)))
    assert new["liability"] == approx(old["liability"])
    shown = [t.name for t in note.document().tables if "Of that, Social Security tax" in t.header]
    assert shown == ["contributions"]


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
    assert list(idle_levers(ECONOMY.plan, levers(ENROL), YEAR, INFLATION)) == [0]
    assert not idle_levers(OUTSIDE.plan, levers(ENROL), YEAR, INFLATION)
    assert not finance(under(ENROL, economy=ECONOMY), 30).fund.budget.payroll_tax.any()


def pension(multiplier, final_average_years=3, **keys):
    formula = {"multiplier": multiplier, "final_average_years": final_average_years}
    return formula | {"normal": [{"age": 65}], "early": []} | keys


@pytest.mark.parametrize(
    ("keys", "standing"),
    [
        ({}, "fails"),
        ({"dc_member_rate": 0.03, "dc_employer_rate": 0.04}, "fails"),
        ({"dc_member_rate": 0.03, "dc_employer_rate": 0.045}, "passes"),
        ({"member_rate": 0.02, "cash_balance_credit": 0.04}, "fails"),
        ({"member_rate": 0.06, "cash_balance_credit": 0.04}, "passes"),
        ({"social_security": True}, "passes"),
        (pension(0.0001), "fails"),
        (pension(0.0149), "fails"),
        (pension(0.015), "passes"),
        (pension(0.0159, 5), "fails"),
        (pension(0.016, 5), "passes"),
        (pension(0.0199, 11), "fails"),
        (pension(0.02, 11), "passes"),
        (pension(0.016, normal=[{"age": 70}]), "fails"),
        (pension(0.02, max_replacement=0.4), "fails"),
        (pension(0.02, max_replacement=0.45), "passes"),
        (pension(0.02, multiplier_steps=[[5, 0.001]]), "fails"),
        (pension(0.01, dc_employer_rate=0.02), "fails"),
        (pension(0.01, dc_employer_rate=0.03), "combined"),
        (pension(0.01, dc_employer_rate=0.075), "passes"),
    ],
)
def test_the_federal_test(keys, standing):
    tier = {("teachers", "dc")}
    expected = {"fails": (tier, set()), "combined": (set(), tier), "passes": (set(), set())}
    failing, combined = federal_standing(under(NO_PENSION | keys))
    assert (failing, combined - failing) == expected[standing]
    assert federal_standing(under(NO_PENSION | keys, economy=ECONOMY)) == expected["passes"]


def test_a_token_pension_costs_what_enrolling_its_members_does():
    token = NO_PENSION | {"multiplier": 0.0001}
    bills = token, token | {"social_security": True}
    tested, enrolled = (finance(under(bill), 30).fund.budget.payroll_tax for bill in bills)
    assert tested[1:].all()
    assert tested == approx(enrolled)
    assert codes(member_notes(OUTSIDE, under(token))) == ["enrolled_by_federal_test"]


def test_a_frozen_member_is_enrolled_once_what_she_earned_falls_short():
    freeze = {"lever": "amend", "applies_to": "workers", "multiplier": 0, "member_rate": 0}
    who = {"group": "teachers", "entry_age": 30, "hire_date": -10}
    (path,) = member_paths(under(freeze).plan, YEAR, INFLATION, WAGE_GROWTH, **who)
    # Ten years at 2% cover twelve and a half at the 1.6% that a five-year average needs.
    assert np.flatnonzero(path.in_social_security)[0] == 12


@pytest.mark.parametrize("name", ["TX-TRS@2024", "IL-TRS@2022", "MA-TRS@2022"])
def test_the_shipped_hybrids_and_accounts_pass_it_plainly(name):
    economy = olg.load_economy(name)
    bills = ("hybrid", "hybrid-tier", "cash-balance", "dc-for-new-hires", "close-plan")
    for law in (economy, *(apply(economy, olg.load_reform(bill)) for bill in bills)):
        assert federal_standing(law) == (set(), set())


@pytest.mark.parametrize(
    ("economy", "bill"),
    [
        (ECONOMY, [ENROL | {"social_security": False}]),
        (ECONOMY, [ENROL | {"social_security": False, "applies_to": "new_hires"}]),
        (ECONOMY, [ENROL | {"social_security": False, "phase_in_years": 3}]),
        (ECONOMY, [NO_PENSION | {"social_security": False, "share": 0.2}]),
        (OUTSIDE, [ENROL, ENROL | {"social_security": False, "start": 2040}]),
    ],
)
def test_coverage_cannot_be_ended(economy, bill):
    with pytest.raises(olg.InputError, match=r"social_security = false.*1983"):
        under(*bill, economy=economy)


def test_reopening_a_tier_that_was_outside_keeps_new_hires_covered():
    bill = NO_PENSION | {"social_security": True}, {"lever": "reopen_plan", "start": 2030}
    who = {"group": "teachers", "entry_age": 30, "hire_date": 8}
    (path,) = member_paths(under(*bill).plan, YEAR, INFLATION, WAGE_GROWTH, **who)
    assert path.pension.any()
    assert path.in_social_security.all()


@pytest.mark.parametrize(
    ("freeze", "others"),
    [
        ({"lever": "amend", "applies_to": "workers", "multiplier": 0}, ["frozen_normal_cost"]),
        ({"lever": "reduce_accruals", "cut": 1}, []),
    ],
)
def test_members_who_pay_for_no_accrual_get_a_note(freeze, others):
    notes = member_notes(ECONOMY, under(freeze, economy=ECONOMY))
    assert codes(notes) == [*others, "pays_without_accruing"]
