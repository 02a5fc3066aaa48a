"""Caps, steps, bands, awards and buyouts, against arithmetic and against individuals."""

import weakref
from statistics import NormalDist

import numpy as np
import pytest

from olg import Reform
from olg.errors import InputError
from olg.law.apply import apply
from olg.law.tiered.no_change import idle_levers
from olg.valuation import list_people, project
from olg.valuation.expected import Expected
from olg.valuation.one_member import Hire, MemberCareers
from olg.valuation.tiered import decrement_benefits
from olg.valuation.tiered.group_law import GroupLaw
from olg.valuation.tiered.group_valuation import forget
from olg.valuation.tiered.membership import recent_membership
from olg.valuation.tiered.model_points import ModelPoints
from olg.valuation.tiered.mortality import RETIREE
from olg.valuation.tiered.roster import census_rows
from tests import random_plans
from tests.tiered_plans import (
    ECONOMY,
    INFLATION,
    SERIES,
    WAGE_GROWTH,
    YEAR,
    assert_same,
    benchmark,
    build,
    levers,
    member_paths,
    value,
)

FEW = {
    "actives": [[58, 25, 100, 9e4]],
    "entrants": [[50, 1, 5e4]],
    "retirees": [{"age": 75, "count": 10, "pension": 2e4, "retired_in": 2010}],
    "deferred": [[55, 10, 8000, 62]],
}
NEW_YORK = {"member_rate": 0.03, "member_rate_bands": [[45000, 0.035], [55000, 0.045]]}
BUYOUT = {"lever": "buyout", "price": 0.6, "take_up": 0.25}


def plan(tier=None, **group):
    return benchmark(tier, **(FEW | group))


def retired(tier=None, **group):
    return plan(tier, actives=[], deferred=[], **group)


def amend(applies_to="workers", **keys):
    return {"lever": "amend", "applies_to": applies_to} | keys


def path(table, *bill, hire_date=-20, **who):
    who |= {"group": "teachers", "entry_age": 35, "hire_date": hire_date}
    return member_paths(build(table, *bill), YEAR, INFLATION, WAGE_GROWTH, **who)[0]


def liability(table, *bill):
    return value(table, *bill, horizon=0).liability[0, 0]


def individuals(spread, count):
    """Equally likely multiples of a lognormal's mean."""
    levels = np.exp([spread * NormalDist().inv_cdf((n + 0.5) / count) for n in range(count)])
    return levels / levels.mean()


def test_a_cap_that_never_binds_changes_no_digit():
    before, after = (value(plan(t), horizon=3) for t in ({}, {"pay_cap": {"amount": 1e9}}))
    for name in SERIES:
        assert (getattr(before, name) == getattr(after, name)).all()


def test_a_cells_spread_gives_the_mean_of_its_individuals():
    table = plan(NEW_YORK | {"pay_cap": {"amount": 6e4, "year": YEAR, "rate": 0.01}})
    cell = path(table)
    who = {"group": "teachers", "entry_age": 35, "hire_date": -20}
    built = build(table)
    people = [
        member_paths(built, YEAR, INFLATION, WAGE_GROWTH, first_pay=x * cell.pay[0], **who)[0]
        for x in individuals(0.3, 30)
    ]
    assert np.mean([x.pension[-1] for x in people]) == pytest.approx(cell.pension[-1], 2e-3)
    paid = np.mean([x.member_rate @ x.pay for x in people])
    assert paid == pytest.approx(cell.member_rate @ cell.pay, 2e-3)
    assert cell.pension[-1] < 0.9 * path(plan()).pension[-1]


def test_a_higher_cap_reaches_past_pay_only_if_the_bill_says_so():
    table = plan({"pay_cap": {"amount": 5e4}})
    higher = amend(pay_cap={"amount": 8e4})
    share = 0.022 * 28  # she retires in full at the end of year 0, on three years' pay
    bills = ([], 5e4), ([higher], 6e4), ([higher | {"pay_cap_covers_past_pay": True}], 8e4)
    for bill, final_pay in bills:
        member = path(table, *bill, hire_date=-27, first_pay=1e5)
        assert member.pension[27] == pytest.approx(share * final_pay)
    capped, whole = value(table, horizon=3), value(plan(), horizon=3)
    assert capped.payroll + capped.pay_over_cap == pytest.approx(whole.payroll)
    assert capped.member_contributions == pytest.approx(0.06 * capped.payroll)


@pytest.mark.parametrize(
    ("tier", "bill", "rate"),
    [
        (NEW_YORK, [], 0.035),
        (NEW_YORK, [amend(member_rate=0.03)], 0.03),
        (NEW_YORK, [amend(member_rate=0.02, phase_in_years=3)], 0.025),
        (NEW_YORK, [{"lever": "change_member_contribution", "change": 0.01}], 0.045),
        (NEW_YORK | {"pay_cap": {"amount": 4e4}}, [], 0.03 * 0.8),
        ({"member_rate": 0.09, "member_rate_above": [[30000, 0.11]]}, [], 0.09 + 0.02 * 0.4),
    ],
)
def test_what_a_member_on_50000_pays(tier, bill, rate):
    member = path(plan(tier), *bill, hire_date=1, first_pay=5e4)
    assert member.member_rate[0] == pytest.approx(rate)


@pytest.mark.parametrize(
    ("age", "service", "factor"),
    [(60, 29, 0.02), (55, 30, 0.016), (60, 30, 0.022), (61, 30, 0.02333), (62, 30, 0.024)],
)
def test_calstrs_age_factors_with_a_long_career(age, service, factor):
    tier = {"multiplier": 0.02, "final_average_years": 3, "final_average_steps": [[25, 1]]}
    tier |= {"normal": [{"age": 60}], "early": [{"age": 55}], "early_reduction": 0.06}
    tier |= {"late_factors": [1.0665, 1.1335, 1.2], "career_factor": [[30, 0.1]]}
    who = {"group": "teachers", "entry_age": age - service, "hire_date": -10}
    member = member_paths(build(plan(tier)), YEAR, INFLATION, WAGE_GROWTH, **who)[0]
    assert (member.pension / member.pay)[service - 1] == pytest.approx(service * factor)


def test_multipliers_for_all_service_and_for_past_service():
    def earned(tier, *bill):
        """After 19, 20 and 21 years, of which ten are past."""
        keys = {"final_average_years": 1, "normal": [{"service": 5}]}
        member = path(plan(keys | tier), *bill, hire_date=-10)
        return pytest.approx((member.pension / member.pay)[18:21])

    all_service = {"multiplier_all_service": [[20, 0.0175]], "multiplier_steps": [[20, 0.02]]}
    flat = {"multiplier": 0.016}
    assert earned(flat | all_service) == [0.304, 0.35, 0.37]
    assert earned(flat, amend(**all_service)) == [0.304, 0.35, 0.37]
    assert earned(flat | all_service, amend(multiplier=0.01)) == [0.25, 0.275, 0.285]
    assert earned(flat | all_service, amend(multiplier=0)) == [0.16, 0.16, 0.16]
    assert earned(flat, amend(past_service_multiplier=0.02)) == [0.344, 0.36, 0.376]


@pytest.mark.parametrize(
    ("cola", "rate"),
    [
        ({"inflation_share": 1, "inflation_bands": [[0.02, 0.5]], "cap": 0.03}, 0.0225),
        ({"inflation_share": 0.2, "floor": 0.01}, 0.01),
        ({"rate": 0.02, "dollar_bands": [[15000, 0.004]]}, 0.016),
        ({"rate": 0.02, "first_dollars": 1e4, "first_dollars_indexed": True}, 0.0102),
        ({"purchasing_power": 1}, INFLATION),
    ],
)
def test_the_next_raise_on_20000(cola, rate):
    paid, flat = (
        value(retired({"cola": each}, pension_spread=0), horizon=1).benefits[0]
        for each in (cola, {})
    )
    assert paid / flat == pytest.approx([1, 1 + rate])


@pytest.mark.parametrize(
    ("award", "added"),
    [
        ({"per_year_retired": {"share": 0.01, "most_years": 20}}, 3000),
        ({"per_year_of_service": {"amount": 12}}, 300),
        ({"share": 0.03, "of_first_pension": True}, 600 / 1.02**15),
        ({"minimum_pension": 24000}, 4000),
    ],
)
def test_what_an_award_adds_to_20000(award, added):
    table = retired(pension_spread=0, retiree_service=25)
    raised = liability(table, {"lever": "raise_pensions"} | award)
    assert raised / liability(table) == pytest.approx(1 + added / 2e4)


def test_a_catch_up_follows_the_prices_of_the_past():
    """CPI-U averaged 214.537 in 2009, and 313.689 in 2024."""
    table = retired({"cola": {}})
    raised = liability(table, {"lever": "raise_pensions", "purchasing_power": 0.8})
    assert raised / liability(table) == pytest.approx(0.8 * 313.689 / 214.537, 1e-3)


def test_a_minimum_reaches_the_small_pensions_of_a_cell_once():
    table = retired({"cola": {}})
    least = {"lever": "raise_pensions", "minimum_pension": 12000}
    each = np.maximum(individuals(0.7, 4000), 0.6).mean()
    assert liability(table, least) / liability(table) == pytest.approx(each, 1e-4)
    assert liability(table, least, least | {"start": 2027}) == pytest.approx(
        liability(table, least)
    )


def test_a_raise_reaches_all_who_retire_by_its_start_but_a_stored_award_does_not():
    table = plan({"cola": {}, "member_rate": 0}, deferred=[[61, 10, 8000, 62]])
    award = {"share": 0.03, "start": YEAR + 4}
    before, after = (
        value(table, horizon=3),
        value(table, {"lever": "raise_pensions"} | award, horizon=3),
    )
    assert after.benefits[0] / before.benefits[0] == pytest.approx([1, 1, 1, 1.03])
    assert_same(
        value(table | {"awards": [award | {"kind": "raise"}]}, horizon=3),
        value(table, {"lever": "raise_pensions", "retired_before": YEAR + 2} | award, horizon=3),
    )


def test_colas_for_two_cohorts_make_one_for_all():
    cola = amend("everyone", cola={"rate": 0.03})
    cohorts = [cola | {"retired_before": 2027}, cola | {"retired_from": 2027}]
    assert liability(plan(), *cohorts) == pytest.approx(liability(plan(), cola))
    assert liability(plan()) < liability(plan(), cohorts[0]) < liability(plan(), cola)
    for year, is_idle in ((2010, True), (2011, False)):
        bill = levers(cola | {"retired_before": year})
        assert bool(idle_levers(build(plan()), bill, YEAR, INFLATION)) == is_idle


@pytest.mark.parametrize("buys", ["deferred_pensions", "cola"])
def test_a_buyout_saves_its_discount_on_what_is_sold(buys):
    table = plan(actives=[], retirees=[])
    whole = liability(table)
    sold = whole - (liability(plan({"cola": {}}, actives=[], retirees=[])) if buys == "cola" else 0)
    offer = BUYOUT | {"buys": buys, "start": YEAR + 2, "phase_in_years": 2}
    assert whole - liability(table, offer) == pytest.approx(0.25 * 0.4 * sold)
    assert liability(plan(), offer | {"price": 1}) == pytest.approx(liability(plan()))


def test_a_hard_freeze_costs_employers_less_in_all_though_their_normal_cost_rises():
    table = plan({"member_rate": 0.1}, retirees=[], deferred=[])
    freeze = amend(tiers=["old"], multiplier=0, member_rate=0)
    before, after = value(table, horizon=70), value(table, freeze, horizon=70)
    discount = 1.07 ** -(np.arange(71) + 0.5)
    employers = [x.normal_cost[0] - x.member_contributions for x in (before, after)]
    assert employers[1][0] > employers[0][0]
    # The method only splits the value of benefits between the liability and later years.
    split = after.liability[0, 0] - before.liability[0, 0]
    split += discount @ (after.normal_cost[0] - before.normal_cost[0])
    assert split == pytest.approx(discount @ (after.benefits[0] - before.benefits[0]))
    assert split - discount @ (after.member_contributions - before.member_contributions) < 0


def test_the_roster_and_a_career_have_the_valuations_present_value():
    table = plan(NEW_YORK | {"pay_cap": {"wage_base": 0.5}}, retirement=[0.3] * 15 + [1])
    table["groups"][0]["tiers"][1] |= {"member_rate": 0, "member_rate_bands": []}
    table["groups"][0]["death_rates"][:45] = [1e-10] * 45  # a career has no deaths in service
    bill = [
        {"lever": "raise_pensions", "minimum_pension": 15000, "start": YEAR + 3},
        BUYOUT | {"buys": "deferred_pensions"},
        BUYOUT | {"buys": "cola"},
    ]
    table["refund_election_rate"] = -0.02  # so that the valuation's leavers keep their pensions
    economy = ECONOMY.model_copy(update={"plan": build(table, *bill)})
    safe = 1 + economy.markets.nominal_safe_rate
    valued = value(economy.plan, horizon=70)
    paid = valued.present_members_benefits - valued.member_contributions
    blocks = census_rows(economy, 0, np.ones(1), ())
    in_roster = sum(x.columns["people"] @ x.columns["plan_dollars"] for x in blocks)
    assert in_roster == pytest.approx(paid @ safe ** -(np.arange(71) + 0.5))

    for block in blocks:
        career = block.career(0)
        ahead = np.arange(career.survival.size - career.age)
        discount = (1 + economy.markets.risk_free_rate) ** -ahead
        alive = np.cumprod(np.append(1, career.survival[career.age : -1]))
        drawn = np.append(np.zeros(career.working_years), career.pension_path)[career.age :]
        annuity = (discount * alive) @ drawn
        early = np.zeros(max(career.working_years - career.age, 0))
        if career.early_path is not None:
            early = (discount * alive)[: early.size] * career.early_path[career.age :]
        worth = career.cash[-1] + career.pension[-1] * (annuity + early.sum())
        if not career.former:
            job = slice(career.age - career.entry_age, None)
            leaving = career.leaving_probability[job]
            stays = np.cumprod(np.append(1, 1 - leaving[:-1]))
            annuity += career.in_pay[job] * (early.sum() - early.cumsum())
            owed = career.cash[job] * discount[1 : stays.size + 1] + career.pension[job] * annuity
            # The valuation takes contributions at mid-year.
            deducted = (
                (career.pay * career.deduction_rate)[job] * discount[: stays.size] / safe**0.5
            )
            worth = stays @ (leaving * owed - deducted)
        assert worth == pytest.approx(block.columns["plan_dollars"][0])


def test_an_early_rule_forces_nobody_onto_a_pension_of_next_to_nothing():
    terms = {"normal": [{"age": 65}], "early_reduction": 0.04}
    any_age, from_49 = (path(plan(terms | {"early": [{"service": 5, "age": x}]})) for x in (0, 49))
    for name in ("withdrawal_probability", "cash_value", "pension_value"):
        assert getattr(any_age, name) == pytest.approx(getattr(from_49, name))
    assert (any_age.cash_value + any_age.pension_value).all()


def test_other_names_reach_the_same_members():
    table = plan(also_called=["members"])
    old, new = table["groups"][0]["tiers"]
    old["also_called"], new["also_called"] = ["Tier 1", "all"], ["all"]
    for lever in (amend(member_rate=0.09), {"lever": "raise_pensions", "share": 0.1}):
        for other, own in ((["Tier 1"], ["old"]), (["all"], [])):
            renamed = lever | {"groups": ["members"], "tiers": other}
            assert_same(
                value(table, renamed, horizon=2), value(table, lever | {"tiers": own}, horizon=2)
            )
    with pytest.raises(InputError, match="contradict"):
        build(table, amend(member_rate=0.09, tiers=["old"]), amend(member_rate=0, tiers=["Tier 1"]))


def test_a_later_freeze_for_the_same_members_replaces_the_awaited_ratio():
    waits = {"start": 2012, "applies_to": "everyone", "freeze": {"until_funded_ratio": 0.8}}
    table = plan() | {"changes": [waits]}
    eased = {"lever": "freeze_cola", "applies_to": "all_retirees", "until_funded_ratio": 0.75}
    assert value(table, eased, horizon=1).awaited_funded_ratio == 0.75
    with pytest.raises(InputError, match="only one"):
        build(table, eased | {"tiers": ["old"]})


@pytest.mark.parametrize("seed", range(6))
def test_a_bill_that_restates_the_law_changes_nothing(seed):
    random = np.random.default_rng(seed)
    table = random_plans.with_rich_terms(random, random_plans.plan(random))
    enacted = random_plans.some(random, random_plans.provisions(random))
    enacted |= {"multiplier": 0.02, "member_rate": 0.05}
    cleared = [f"member_rate_{x}" for x in ("bands", "above", "steps")] + ["multiplier_all_service"]
    everyone = {"start": YEAR - 2, "applies_to": "everyone", "tiers": ["old"]}
    moved = {"member_rate_change": 0.01, "retirement_age_change": 1}
    table["changes"] = [everyone | enacted, everyone | moved]
    old, new = table["groups"][0]["tiers"]
    old = (
        old
        | {name: [] for name in (*cleared, "multiplier_steps")}
        | enacted
        | {"member_rate": 0.06}
    )
    for rules in ("normal", "early"):
        old[rules] = [
            rule | {key: rule[key] + 1 for key in rule.keys() - {"service"} or rule}
            for rule in old[rules]
        ]
    bill = [
        amend(("new_hires", "workers", "everyone")[seed % 3], tiers=[tier["name"]])
        | {"start": YEAR + random_plans.whole(random, 1, 4), "phase_in_years": 1 + 2 * (seed % 2)}
        | {key: x for key, x in tier.items() if key not in ("name", "hired_from")}
        | {"normal": tier["normal"][::-1]}
        for tier in (old, new)
    ]
    before, after = value(table, horizon=8), value(table, *bill, horizon=8)
    for name in SERIES:
        np.testing.assert_allclose(getattr(after, name), getattr(before, name), rtol=1e-13)
    assert len(idle_levers(build(table), levers(*bill), YEAR, INFLATION)) == 2


@pytest.mark.parametrize(
    ("lever", "complaint"),
    [
        ({"lever": "drop"}, r"deferred retirement program \(DROP\) is not modelled"),
        (amend(drop_years=5), "DROP"),
        ({"lever": "return_to_work"}, "return to work after retirement is not modelled"),
        (amend("rehired_retirees", member_rate=0.1), "return to work"),
        ({"lever": "purchase_service_credit"}, "purchase of service is not modelled"),
        ({"lever": "drop_cola"}, "unknown lever 'drop_cola'. Did"),
        (amend(multiplier=0.02, retired_before=2020), "Give multiplier in a lever"),
        (amend(pay_cap={"amount": 1e5, "rate": 0.01}), "rate needs year"),
        (amend(member_rate_bands=[[45000, 3.5]]), "then a rate from 0 to 0.5"),
        ({"lever": "raise_pensions", "share": 0.1, "retired_from": 2030}, "begin by its start"),
    ],
)
def test_what_cannot_be_priced_is_refused_by_name(lever, complaint):
    with pytest.raises(InputError, match=complaint):
        apply(ECONOMY, Reform(levers=[lever]))


@pytest.mark.parametrize(
    "cola",
    [
        {"rate": 0.03, "first_dollars": 13000},
        {"rate": 0.03, "first_dollars": 30000, "compound": False, "from_age": 67, "after_years": 3},
        {"rate": 0.02, "dollar_bands": [[40000, 0.0015]], "purchasing_power": 0.8},
    ],
)
def test_a_grid_of_sizes_agrees_with_following_each_pension(cola, monkeypatch):
    table = benchmark({"cola": cola}, pension_spread=0.7)
    bills = [], [amend("everyone", cola=cola | {"rate": 0.025})]

    def liabilities():
        forget()
        return np.array([value(table, *bill, horizon=10).liability[0] for bill in bills])

    on_grid = liabilities()
    monkeypatch.setattr(decrement_benefits, "_LEAST_SPREAD", np.inf)
    one_by_one = liabilities()
    forget()
    # The cubic between sizes is an approximation.
    assert 0 < np.abs(on_grid / one_by_one - 1).max() < 1e-4
    assert np.diff(on_grid.T) == pytest.approx(np.diff(one_by_one.T), 1e-3)


def test_a_roster_is_the_same_from_the_valuations_projection_as_from_its_own():
    economy = ECONOMY.model_copy(update={"plan": build(plan(), BUYOUT | {"buys": "cola"})})
    forget()
    shared = list_people(economy, *project(economy, 60), 5, np.ones((1, 1)))
    blocks = census_rows(economy, 5, np.ones(1), ())
    own = np.concatenate([block.present_values for block in blocks])
    assert shared.present_values[: len(own)] == pytest.approx(own, 1e-10)


def test_an_award_of_a_cent_leaves_a_falling_pension_falling():
    falling = retired({"cola": {"return_share": 1, "hurdle": 0.09, "floor": -0.1}})
    cent = {"lever": "pay_lump_sum", "amount": 0.01}
    assert liability(falling) < 0.9 * liability(retired({"cola": {"rate": 0}}))
    assert liability(falling, cent) - liability(falling) == pytest.approx(0.1, rel=0.1)


def test_a_guaranteed_pension_follows_the_mean_raises_of_its_own_vintage():
    """Whoever leaves from 60 on has her first raise at 70, though not the same guarantee."""
    cola = {"return_share": 1, "hurdle": 0.05, "never_below_first": True, "from_age": 70}
    economy = ECONOMY.replaced(plan=build(plan({"cola": cola, "survivor_share": 0})))
    rule = economy.plan.groups[0].tiers[0].cola.rule(economy.outlook)
    by_vintage = Expected({rule: 1 + 0.002 * np.arange(30.0)[:, None] * np.ones(60)})
    hire = Hire(35, YEAR - 19, "teachers")
    (her, *_), (assumed, *_) = (
        MemberCareers.of(economy, hire, expected=x).paths for x in (by_vintage, Expected())
    )
    for year in (26, 30):  # she leaves at 62, or at 66
        alive = np.cumprod(1 - her.death_rates[RETIREE, 36 + year :])
        mid_year = (alive + np.append(1, alive[:-1])) / 2
        price = mid_year / (1 + economy.markets.nominal_safe_rate) ** (np.arange(alive.size) + 0.5)
        assert her.earned_value[year] == pytest.approx(price @ her.track(year).drawn[36 + year :])
        assert her.earned_value[year] > 1.05 * assumed.earned_value[year]


def test_a_law_is_projected_once_for_every_rate_horizon_and_roster():
    economy = ECONOMY.replaced(plan=build(plan()))
    forget()
    schedules, cohorts = project(economy, 130)
    list_people(economy, schedules, cohorts, 45, np.ones((1, 1)))
    project(economy.valued_at(0.04), 130, hired_by=45)
    shorter = project(economy, 100)[0]
    assert recent_membership.cache_info().misses == 1
    own = project(economy, 99)[0]
    assert recent_membership.cache_info().misses == 2
    assert shorter.liability[:, :100] == pytest.approx(own.liability, rel=1e-12)


def test_large_projections_crowd_out_others(monkeypatch):
    """Dividing the hires can take one to a gigabyte."""
    laws = [GroupLaw.in_economy(ECONOMY.replaced(plan=build(plan())), x)[0] for x in (1, 2)]
    forget()
    first, _ = (weakref.ref(recent_membership(law)) for law in laws)
    assert first()
    forget()
    monkeypatch.setattr(ModelPoints, "career_length", np.array([1_000_000]))
    in_a_roster = recent_membership(laws[0])
    second = weakref.ref(recent_membership(laws[1]))
    assert recent_membership(laws[0]) is in_a_roster
    assert second() is None
    forget()


def test_members_born_in_one_year_share_their_survival():
    table = plan(actives=[[45, 0, 10, 5e4], [45, 20, 10, 9e4]])
    economy = ECONOMY.model_copy(update={"plan": build(table)})
    at_work, *_ = census_rows(economy, 0, np.ones(1), ())
    assert (at_work.career(0).survival == at_work.career(1).survival).all()
