"""Bills on the shipped plans, as they stand today, whose effect the statutes settle."""

from functools import cache

import pytest

import olg
from olg.law.apply import apply
from olg.law.cautions import idle_benefit_levers, lever_cautions
from olg.law.origins import term_origin
from olg.law.reform import Reform
from olg.notes import codes
from olg.studies.cost.projection import CurrentLaw

approx = pytest.approx


@cache
def today(name):
    return CurrentLaw(olg.load_economy(name))


def bill(lever, **keys):
    return Reform(name="A bill", levers=[{"lever": lever, **keys}])


def baseline(name):
    return today(name).project("assumed", today(name).economy).by_year.set_index("fiscal_year")


def change(name, reform):
    law = today(name)
    priced = law.project("assumed", apply(law.economy, reform))
    return priced.by_year.set_index("fiscal_year") - baseline(name)


def cautions(name, reform):
    plan = today(name).economy
    return codes(lever_cautions(plan, reform, apply(plan, reform)))


def test_cutting_new_yorks_tier_6_rate_to_3_percent_costs():
    cut = bill("amend", applies_to="workers", tiers=["from-2012"], start=2028, member_rate=0.03)
    moved = change("NY-ERS", cut)
    lost = -moved.member_contributions[2028] / baseline("NY-ERS").payroll[2028]
    assert 0.005 < lost < 0.03
    assert (moved.required_cost.loc[2030:2056] > 0).all()


def test_half_a_point_more_from_ohios_employers_costs_half_a_point():
    moved = change("OH-STRS", bill("ramp_contributions", employer_rate=0.145, start=2028))
    assert list(moved.employer_rate.loc[:2031]) == approx([0, 0.005, 0.005, 0.005, 0.005])


def test_keeping_ohios_32_years_costs():
    rules = [{"age": 65, "service": 5}, {"service": 32}]
    moved = change("OH-STRS", bill("amend", applies_to="workers", start=2027, normal=rules))
    assert moved.liability[2027] > 0
    assert (moved.required_cost.loc[2030:2045] > 0).all()


@pytest.mark.parametrize(
    "reform",
    [
        bill("amend", applies_to="everyone", start=2028, cola={"inflation_share": 0.6}),
        bill("set_discount_rate", rate=0.065, start=2028),
    ],
)
def test_new_jersey_pays_nothing_before_a_bill_is_law(reform):
    paid = change("NJ-TPAF", reform).employer_contributions
    assert paid[2027] == approx(0, abs=1)
    assert paid[2030] > 1e8


def test_new_jersey_is_paid_off_in_2049():
    assert today("NJ-TPAF").economy.funding.paid_off_by == 2049
    without_raises = change("NJ-TPAF", bill("amend", applies_to="everyone", cola={}))
    funded = (baseline("NJ-TPAF") + without_raises).funded_ratio  # at each year's start
    assert funded[2049] < 0.99
    assert funded[2050] == approx(1, abs=1e-3)


def test_a_raise_in_north_carolina_reaches_all_who_have_retired_by_then():
    added = change("NC-TSERS", bill("raise_pensions", share=0.03, start=2028)).benefits[2028]
    assert 0.028 < added / baseline("NC-TSERS").benefits[2028] <= 0.03  # the rest is refunds


@pytest.mark.parametrize(
    ("name", "tiers", "terms"),
    [
        ("CA-STRS", [], {"cola": {"rate": 0.02, "compound": False}}),
        ("VA-RS", ["from-2015"], {"multiplier": 0.01, "member_rate": 0.04}),
        ("IL-TRS", ["from-2011"], {"normal": [{"age": 67, "service": 10}], "vesting_years": 10}),
    ],
)
def test_restated_terms_change_nothing(name, tiers, terms):
    restated = bill("amend", applies_to="workers", tiers=tiers, **terms)
    assert idle_benefit_levers(today(name).economy, restated)[0]


@pytest.mark.parametrize("start", [2027, 2029])
def test_a_restated_period_keeps_the_debts_schedule(start):
    restated = bill("set_amortization", years=25, period="layered", start=start)
    assert change("GA-TRS", restated).required_cost.abs().max() < 1
    assert "period_restated" in cautions("GA-TRS", restated)


def test_a_new_cola_that_ends_a_wait_says_so():
    formula = {"inflation_share": 0.5, "cap": 0.03, "compound": False}
    for cola, is_noted in ((formula, True), (formula | {"from_age": 67}, False)):
        new = bill("amend", applies_to="new_hires", cola=cola)
        assert ("cola_terms_ended" in cautions("IL-TRS", new)) == is_noted


def test_a_rate_has_the_source_of_the_step_that_set_it():
    assert term_origin(today("SC-RS").economy, "funding.rate").standing == "read"


@pytest.mark.usefixtures("few_paths")
def test_a_bill_whose_start_is_past_is_priced_on_the_year_before_unless_a_year_is_named():
    past = bill("raise_pensions", share=0.03, start=2025)
    note = olg.cost("TX-TRS", past)
    assert note.summary["dates"]["year"] == 2024
    assert "earlier_plan" in codes(note.notes)
    with pytest.raises(olg.InputError, match="start = 2025 is past"):
        olg.cost("TX-TRS@2026", past)
