"""A member's life: her choices, her savings, Social Security, and COLAs that follow prices."""

import weakref
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import olg
from olg.household.fund_states import FundStates
from olg.household.grids import RESOLUTIONS
from olg.household.kernels.policy import COLUMNS, EQUIVALENT
from olg.inflation import InflationRisk
from olg.law.apply import apply
from olg.raises import RaiseRule
from olg.readers.preferences import other_cases
from olg.studies.member.laws import HerLaws
from olg.valuation.expected import Expected, indexation
from olg.valuation.one_former_member import Former, FormerCareers
from olg.valuation.one_member import Hire, MemberCareers
from olg.valuation.plan_notes import member_notes
from olg.valuation.roster import in_other_case
from olg.valuation.social_security import earnings_record, sector_benefit
from olg.valuation.tiered.roster import census_rows
from olg.welfare.accuracy import LEVELS
from olg.welfare.baseline import SolvedEconomy
from olg.welfare.known_signs import open_to_her
from olg.welfare.lifetimes import Setting
from olg.welfare.regime import household_of
from tests.conftest import DATA

PLAN = DATA / "plan/plan.toml"
RETIREE = Former(70, 30_000, "teachers", savings=100_000, social_security=20_000)


@pytest.fixture(scope="module")
def plan():
    return olg.load_economy(PLAN)


def amended(economy, applies_to="everyone", **keys):
    return apply(economy, olg.Reform(levers=[{"lever": "amend", "applies_to": applies_to, **keys}]))


def career_of(economy, who, **odds):
    careers = FormerCareers if isinstance(who, Former) else MemberCareers
    ((*_, career),) = careers.of(economy, who, **odds).careers()
    return career


def setting_of(economy):
    return Setting(household_of(economy), RESOLUTIONS["draft"], 80, 0.15, 0)


def gain(before, after, who):
    return setting_of(before).today(career_of(before, who)).log_gain(career_of(after, who))[0]


CUTS = st.one_of(
    st.builds(dict, multiplier=st.floats(0, 0.019)),
    st.builds(dict, cola=st.builds(dict, inflation_share=st.floats(0, 0.45))),
    st.builds(dict, member_rate=st.floats(0.065, 0.15)),
    st.builds(dict, final_average_years=st.integers(6, 30)),
    st.builds(dict, refund_interest=st.floats(0, 0.015)),
    st.builds(dict, vesting_years=st.integers(8, 10)),
    st.builds(dict, early_reduction=st.floats(0.055, 0.09)),
    st.builds(dict, max_replacement=st.floats(0.1, 0.5)),
)


@settings(max_examples=20, phases=[Phase.generate], derandomize=True)
@given(
    CUTS,
    st.integers(22, 55),
    st.integers(2016, 2030),
    st.sampled_from(["fitted", "tolerant", "paper"]),
)
def test_no_cut_helps_any_member(keys, age, year, preferences):
    economy = olg.load_economy(PLAN, preferences=preferences)
    change = gain(economy, amended(economy, "workers", **keys), Hire(age, year, "teachers"))
    assert change < 0 if "member_rate" in keys else change < 1e-9  # she may never have drawn it


def test_a_cut_does_not_help_by_keeping_her_in_the_job(plan):
    """At lower rates of leaving she earns a dear pension for longer, as she could have before."""
    old = career_of(plan, Hire(55, 2026, "teachers"))
    new = replace(old, pay=0.999 * old.pay, leaving_probability=old.leaving_probability / 2)
    today, later = (setting_of(plan).today(replace(x, savings=1.0)) for x in (old, new))
    old, new = today.career, later.career
    assert today.from_terms(new)[0] < 0 < today.log_gain(new)[0]
    assert later.from_terms(old) == pytest.approx(-today.from_terms(new))


def test_ending_a_dear_early_retirement_helps_nobody(plan):
    """The actuary's members take it even if waiting is better. She need not."""
    dear = amended(plan, "workers", early_reduction=0.12)
    old, new = (
        career_of(x, Hire(35, 2005, "teachers")) for x in (dear, amended(dear, "workers", early=[]))
    )
    new = replace(new, leaving_probability=old.leaving_probability)
    cohort = setting_of(plan).today(old)
    assert cohort.from_terms(new)[0] == 0 < cohort.log_gain(new)[0]


@pytest.mark.parametrize("who", [Hire(52, 2014, "teachers"), Hire(53, 2013, "teachers")])
def test_being_made_to_wait_is_no_gain_even_beside_another_change(plan, who):
    """She could have waited anyway, so the bill is worth just its other part."""
    dear = amended(plan, "workers", early_reduction=0.12, normal=[{"age": 68}])
    waiting = amended(dear, "workers", early=[])
    laws = dear, waiting, amended(waiting, "workers", final_average_years=6)
    old, made_to_wait, also_cut = (career_of(law, who) for law in laws)
    cohort = setting_of(plan).today(old)
    forced, both = (cohort.log_gain(each)[0] for each in (made_to_wait, also_cut))
    assert forced > both > 0
    assert cohort.from_terms(made_to_wait)[0] == 0
    assert cohort.from_terms(also_cut)[0] == pytest.approx(both - forced, rel=1e-6)


def test_waiting_under_the_old_law_wins_her_none_of_the_new_laws_terms(plan):
    dear = amended(plan, "workers", early_reduction=0.12, normal=[{"age": 65}])
    waiting = amended(dear, "workers", early=[])
    laws = dear, waiting, amended(waiting, "workers", survivor_share=1.0)
    old, plain, with_spouse = (career_of(law, Hire(30, 2001, "teachers")) for law in laws)
    waits = old.pension_age < plain.pension_age
    *_, late = open_to_her(old, with_spouse, 1.02)[0]
    assert waits.any()
    assert (with_spouse.forfeited > 1.05 * plain.forfeited)[waits].all()
    # The spouse's part of a pension is taken from the last year of work.
    assert late.forfeited[waits] == pytest.approx(plain.forfeited[waits], rel=0.01)


def test_being_refused_a_disability_pension_is_no_gain():
    """The refused are valued as healthy leavers, who live longer. She could have left as one."""
    economy = olg.load_economy("NC-TSERS")
    who = Hire(52, 2020, economy.plan.groups[0].name)
    tighter = amended(economy, "workers", disability_service=20)
    laws = economy, tighter, amended(tighter, "workers", multiplier=0.0181)
    old, refused, also_cut = (next(iter(MemberCareers.of(x, who).careers()))[-1] for x in laws)
    cohort = setting_of(economy).today(old)
    forced, both = (cohort.log_gain(each)[0] for each in (refused, also_cut))
    assert cohort.from_terms(refused)[0] == 0 < forced
    assert cohort.from_terms(also_cut)[0] == pytest.approx(both - forced, rel=1e-6)


def test_only_a_career_with_no_better_choice_on_leaving_is_known_to_be_no_better(plan):
    who = Hire(35, 2020, "teachers")
    old = career_of(plan, who)

    def signs(**keys):
        new = career_of(amended(plan, "workers", **keys), who)
        return open_to_her(old, new, 1.02)[1], open_to_her(new, old, 1.02)[1]

    assert signs(refund_interest=0) == signs(multiplier=0.01) == signs(early=[]) == (True, False)
    assert signs(early_reduction=0.03) == signs(survivor_share=0.5) == (False, True)
    assert signs(early=[], normal=[{"age": 67, "service": 7}], multiplier=0.03) == (False, False)
    assert signs(refund_interest=0, multiplier=0.03) == signs(member_rate=0.1) == (False, False)


@pytest.mark.parametrize(
    ("cola", "inflation_sd"),
    [({"rate": 0}, 0.04), ({"return_share": 0.5, "hurdle": 0.04, "floor": -0.2}, 0)],
)
def test_a_pension_bears_its_risks_before_65_as_it_does_after(cola, inflation_sd):
    """With next to no other income, a leaver of 55 lives as a retiree of 55 does."""
    little = {"retirement.work_share": 0.01, "social_security.private": 500}
    little |= {"social_security.earnings_share": 0, "markets.inflation_sd": inflation_sd}
    economy = olg.load_economy(PLAN, little)
    bill = olg.Reform(levers=[{"lever": "amend", "applies_to": "everyone", "cola": cola}])
    leaver = Former(55, 40_000, "teachers", savings=100_000)
    laws = HerLaws(economy, bill, leaver, 0.0, "draft", 0).laws["reform"]
    fund = laws.outlook.states(1, 0.0) if laws.outlook else None

    def cost_of_risks(who):
        career = career_of(laws.member.economy, who)
        sure = replace(career, inflation_variance=0 * career.inflation_variance, moving_raise=None)
        sure = replace(sure, early_variance=None, early_raise=None)
        return setting_of(economy).today(sure).log_gain(career, fund)[0]

    retiree = leaver._replace(social_security=500)
    assert cost_of_risks(leaver) == pytest.approx(cost_of_risks(retiree), rel=0.05)


def test_only_a_bill_that_moves_a_cap_on_pay_is_noted(plan):
    capped = amended(plan, "workers", pay_cap={"amount": 80_000})

    def is_noted(before, **keys):
        notes = member_notes(before, amended(before, "workers", **keys))
        return "cap_on_mean_pay" in [note.code for note in notes]

    assert is_noted(plan, pay_cap={"amount": 80_000})
    assert is_noted(capped, pay_cap={"amount": 90_000})
    assert not is_noted(capped, multiplier=0.01)


def test_the_actuarys_rule_for_refunds_does_not_move_her_career():
    who = Hire(24, 2026, "teachers")
    laws = (olg.load_economy(PLAN, {"plan.refund_election_rate": x}) for x in (0.0, 0.2))
    patient, impatient = (career_of(law, who) for law in laws)
    assert patient == impatient


@pytest.mark.parametrize("leaves_at", [45, 61, 65])
def test_a_pension_keeps_its_value_whenever_it_is_paid(plan, leaves_at):
    member = MemberCareers.of(plan, Hire(30, 2026, "teachers"))
    career = career_of(plan, member.hire)
    year, age = leaves_at - 31, leaves_at - 20
    assert career.in_pay[year] == (leaves_at == 61)
    paid = (career.path_by_age * (career.in_pay[year] | (np.arange(80) >= 45)))[age:]
    price = np.cumprod(np.append(1.0, career.survival[age:-1] / 1.02)) @ paid
    mean_wage = np.mean(plan.wages.profile * 1.005 ** np.arange(-9.0, 36))
    owed = member.paths[0].earned_value[year] / 1.025 ** (year + 2)
    assert career.pension[year] * price * mean_wage == pytest.approx(owed)


def test_a_hire_brings_a_private_workers_wealth(plan):
    def wealth(age, **keys):
        career = career_of(plan, Hire(age, 2026, "teachers", **keys))
        return setting_of(plan).today(career).people.wealth[0] / career.pay[0]

    assert wealth(20) == wealth(38, savings=0) == 0
    assert 0.5 < wealth(38) < wealth(55) < 10
    assert wealth(38, pay=1e5) == pytest.approx(wealth(38))
    assert wealth(38, pay=1.025e5, savings=2e5) == pytest.approx(2)


def test_a_young_retiree_who_works_less_has_more_at_stake(plan):
    def loss(work_share):
        economy = olg.load_economy(PLAN, {"retirement.work_share": work_share})
        return -gain(economy, amended(economy, cola={"rate": 0}), Former(55, 30_000, "teachers"))

    assert loss(0.25) > loss(1.0) > 0


@pytest.mark.parametrize("age", [52, 70])
def test_one_retiree_has_just_the_income_that_is_given(plan, age):
    ((*_, career),) = FormerCareers.of(plan, RETIREE._replace(age=age)).lives
    today = career.age - career.working_years
    assert today >= 0
    nominal = career.pension[-1] * career.pension_path[today:][:3] * 1.025 ** np.arange(3)
    assert nominal == pytest.approx(30_000 * 1.02 ** np.arange(3))
    assert career.benefit(np.array([0.5, 3.0]), career.record[-1]) == pytest.approx(20_000)


def test_social_security_follows_the_formula_to_its_maximum():
    """With the bend points and wage base of 2024, for someone who claims two years early."""
    settings = {"social_security.earnings_share": "formula", "year": 2023}
    economy = olg.load_economy(PLAN, settings)
    line = sector_benefit(economy, "private")
    career = replace(career_of(economy, Hire(30, 2025, "teachers")), **line._asdict())

    def formula(earnings):
        brackets = np.diff(np.minimum(earnings, [0, 14_088, 84_936, 168_600]))
        return brackets @ [0.9, 0.32, 0.15] * 13 / 15

    earnings = 14_088 + (19_000 * 15 / 13 - 0.9 * 14_088) / 0.32
    for level in (0.5, 1.0, 3.0, 5.0, 50.0):
        assert career.benefit(level, 1.0) == pytest.approx(formula(level * earnings))


def test_the_ten_year_cliff_is_smooth_and_both_models_have_it(plan):
    record = earnings_record(np.arange(46), plan)
    assert record[0] == 1
    assert record[-1] == 0
    assert -0.06 < np.diff(record).min() <= np.diff(record).max() < 0
    ohio = olg.load_economy("OH")
    public, private = (sector_benefit(ohio, x).social_security for x in ("public", "private"))
    assert public / private == pytest.approx(record[25])


def test_a_ranges_careers_are_those_of_its_economies():
    economy = olg.load_economy(PLAN, {"plan.groups.teachers.social_security": False})
    who = Hire(30, 2026, "teachers")
    for name in ("safer_careers", "riskier_careers"):
        case = other_cases(economy)[name]
        moved, own = in_other_case(career_of(economy, who), economy, case), career_of(case, who)
        assert moved.wage_variances == own.wage_variances
        assert moved.record == pytest.approx(own.record)


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("OH", "retirement.work_share", 0.5),
        (PLAN, "social_security.years_outside", 20),
        (DATA / "economy.toml", "social_security.covered_share", 0.5),
    ],
)
def test_a_key_that_would_do_nothing_is_refused(name, key, value):
    with pytest.raises(olg.InputError, match=key):
        olg.load_economy(name, {key: value})


def test_gains_are_continuous_in_a_cap(plan):
    below, above, none = (
        gain(plan, amended(plan, cola={"inflation_share": 1, "cap": cap}), RETIREE)
        for cap in (0.0249, 0.0251, 0.2)
    )
    assert 0 < above - below < 0.001
    assert none - above > 0.02


@pytest.mark.parametrize("cap", [0.015, 0.03])
def test_a_capped_raise_has_the_risk_of_simulated_inflation(cap):
    rule = RaiseRule(inflation_share=0.8, cap=cap)
    risk = InflationRisk(0.025, 0.04, 0.6)
    inflation = risk.paths(np.random.default_rng(0).standard_normal((220, 10_000)))[20:]
    share, left_over = indexation(rule, risk)
    lost = (rule.granted(inflation) - inflation).sum(axis=0)
    assert ((1 - share) * risk.sd) ** 2 + left_over == pytest.approx(lost.var() / 200, rel=0.04)


def test_a_fully_indexed_pension_is_safe(plan):
    career = career_of(amended(plan, cola={"inflation_share": 1, "floor": -0.2}), RETIREE)
    assert career.pension_path == pytest.approx(1)
    assert not career.inflation_variance.any()


def test_means_of_terms_that_move_are_worth_what_the_same_fixed_terms_are(plan):
    cola = {"return_share": 0.5, "hurdle": 0.04, "assumed": 0.01}
    moving = amended(plan, cola=cola, member_share={"of_amortization": 0.5})
    career = career_of(moving, Hire(30, 2026, "teachers"))
    rule, share = career.moving_raise.rules[0], career.member_shares[0]
    expected = Expected({rule: np.full((40, 2), 1.03 / 1.01)}, {share: np.array([0.02])})
    at_means = career_of(moving, Hire(30, 2026, "teachers"), expected=expected)
    assert at_means.deduction_rate == pytest.approx(career.deduction_rate + 0.02)
    assert at_means.cash == pytest.approx(career.cash)

    fixed = amended(plan, cola={"rate": 0.03})
    _, *ours = census_rows(moving, 0, np.ones(1), (), expected=expected)
    _, *theirs = census_rows(fixed, 0, np.ones(1), ())
    for rows, others in zip(ours, theirs, strict=True):
        assert rows.columns["plan_dollars"] == pytest.approx(others.columns["plan_dollars"])
    same = career_of(fixed, Hire(30, 2026, "teachers"))
    assert at_means.pension == pytest.approx(same.pension)
    assert at_means.pension_path == pytest.approx(same.pension_path)


def test_a_shared_rate_stops_at_a_cap_on_pay_as_her_own_rate_does(plan):
    cap = {"amount": 30_000}
    sharing = amended(plan, "workers", pay_cap=cap, member_share={"of_amortization": 0.5})
    who = Hire(30, 2026, "teachers")
    career = career_of(sharing, who)
    expected = Expected({}, {career.member_shares[0]: np.array([0.06])})
    doubled = amended(plan, "workers", pay_cap=cap, member_rate=0.12)
    at_means = career_of(sharing, who, expected=expected)
    assert career.deduction_rate.max() < 0.05
    assert at_means.deduction_rate == pytest.approx(career_of(doubled, who).deduction_rate)


def test_more_wealth_is_better_even_at_the_top_of_the_roughest_grid():
    """Low pay, an account, a pension and great caution strain it most."""
    economy = olg.load_economy("MI-PSERS", preferences="paper")
    rough = RESOLUTIONS["rough"]
    (*_, career), _ = MemberCareers.of(economy, Hire(20, 2027, "members")).careers()
    in_money = ("pay", "cash", "pension", "refund", "forfeited")
    career = replace(career, **{name: 0.4 * getattr(career, name) for name in in_money})
    setting = Setting(household_of(economy), rough, 80, 0.05, 0)
    solution = setting.solve(career.in_mean_wages(), FundStates.sure(0.05), every_year=True)
    tables = solution.member.tables.reshape(len(career.pay), COLUMNS, -1)
    values = tables[:, EQUIVALENT].reshape(-1, rough.wealth_points)
    assert (values[:, -1] > values[:, -2]).all()


def test_a_solved_economy_is_freed_without_a_search_for_garbage(plan):
    """Its roster takes hundreds of megabytes, which would pile up over a loop of plans."""
    solved = SolvedEconomy(plan, LEVELS["draft"], everyone=False)
    assert solved.career(0) is solved.career(0)
    is_left = weakref.ref(solved)
    del solved
    assert is_left() is None
