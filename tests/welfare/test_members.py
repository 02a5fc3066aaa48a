import gc
import weakref
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import betainc

import olg
from olg.household.fund_states import FundStates
from olg.household.grids import RESOLUTIONS
from olg.household.people import entry_value
from olg.household.solution import solve, solved_leavers
from olg.notes import codes
from olg.studies.member.person import Person
from olg.valuation.social_security import _beta_cdf, earnings_record
from olg.welfare.bill import Bill
from olg.welfare.comparison import compare
from tests.conftest import DATA
from tests.solved import priced, row_of, solved, solved_alone

PLAN = DATA / "plan/plan.toml"


def bill(*levers):
    return olg.Reform(levers=levers)


@pytest.fixture(scope="module")
def baseline():
    return olg.solve(PLAN, accuracy="draft", ranges=False)


@pytest.fixture(scope="module")
def without_cola(baseline):
    return baseline.price(DATA / "plan/end-cola.toml")


def generation(result, name, sector="public"):
    return result.generations.set_index(["generation", "sector"]).loc[name, sector]


def test_an_empty_bill_gives_exactly_zero(baseline):
    result = baseline.price(bill())
    assert set(result.summary["welfare_pct"].values()) == {0.0}
    assert (
        not result.members[["gain_pct", "estimated_error", "dollars_per_person"]].to_numpy().any()
    )
    assert not result.generations[["dollars", "market_dollars"]].to_numpy().any()


def test_the_oldest_hire_and_the_youngest_retiree_are_solved_first(baseline):
    before = baseline._solved
    priced_bill = Bill(before, before.regime)
    rows = priced_bill.rows("public", ("entrants", "retirees"))
    edges = priced_bill.sample(rows, np.ones((rows.size, 1))).edges
    ages = priced_bill.people["age"].to_numpy()[rows]
    hired = priced_bill.people["date"].to_numpy()[rows] > 0
    assert ages[list(edges)].tolist() == [ages[hired].max(), ages[ages >= 65].min()]


def test_everyone_is_counted_once(without_cola):
    economy = without_cola.economy
    (group,) = economy.plan.groups
    for name, rows in (
        ("workers", group.actives),
        ("retirees", group.retirees),
        ("deferred", group.deferred),
    ):
        listed = sum(row.count for row in rows)
        assert generation(without_cola, name)["people"] == pytest.approx(listed)
        assert without_cola.members.query("generation == @name")["people"].sum() == pytest.approx(
            listed
        )
    members = sum(row.count for row in group.actives if row.age[0] < 65)
    taxpayers = generation(without_cola, "workers", "private")["people"]
    assert taxpayers + members == pytest.approx(sum(economy.demography.population[:45]))


def test_the_tables_agree_with_the_headlines(without_cola):
    gains = without_cola.summary["welfare_pct"]
    for key, name in (("public", "workers"), ("new_hires", "entrants"), ("deferred", "deferred")):
        for table in (without_cola.members, without_cola.cohorts.query("sector == 'public'")):
            rows = table[table["generation"] == name]
            assert np.average(rows["gain_pct"], weights=rows["people"]) == pytest.approx(gains[key])
    parts = without_cola.summary["decomposition"]["public"]
    assert sum(parts.values()) == pytest.approx(gains["public"])
    assert parts["pay"] == 0
    assert abs(parts["interaction"]) < 0.02


def test_everyones_gains_are_those_of_solving_each_member_on_the_lattice():
    baseline = solved(PLAN)
    cut = {"lever": "amend", "applies_to": "workers", "multiplier": 0.012, "member_rate": 0.03}
    found = compare(baseline, bill(cut), only={("public", "workers"), ("public", "entrants")})
    members = found.gains.table.dropna(subset="gain").query("sector == 'public' and people > 0")
    errors = found.errors.table["gain"]
    today = "date == 0 and age"
    for reported in (
        f"{today} == 42",
        f"{today} == 42 and service < 5",
        f"{today} == 62",
        "date == 35",
    ):
        cell = members.query(reported)
        exact = np.expm1([solved_alone(found.bill, row, step=1) for row in cell.index])
        gain, wanted = np.average([cell["gain"], exact], 1, cell["people"])
        assert 0 < abs(gain - wanted) < baseline.tolerance("public").allowed(wanted)
        assert np.abs(exact).max() > 0.002
        assert abs(gain - wanted) < errors[cell.index].mean()
        assert (np.abs(cell["gain"] - exact) < 2 * errors[cell.index]).all()


def test_a_taxpayers_gain_is_that_of_solving_her_on_the_lattice():
    raised = bill({"lever": "raise_pensions", "share": 0.5})
    found = compare(solved(PLAN), raised, only={("private", "workers")})
    row = row_of(found.bill.people, "private", age=40)
    gain = found.gains.table["gain"][row]
    assert gain < -0.001
    assert gain == pytest.approx(np.expm1(solved_alone(found.bill, row)), rel=0.02)


@pytest.mark.usefixtures("few_paths")
def test_market_values_are_the_actuarys_at_the_safe_rate():
    """With certain prices, since the actuary does not see what a cap holds back."""
    plan = olg.load_economy(PLAN, {"markets.inflation_sd": 0})
    raised = bill({"lever": "raise_pensions", "share": 0.1})
    result = olg.evaluate(plan, raised, accuracy="draft", ranges=False)
    note = olg.cost(plan, raised).tables["valuation"]
    old, new = note.query("basis == 'safe'")["liability"]
    retirees = generation(result, "retirees")
    assert retirees["market_dollars"] == pytest.approx(new - old, rel=1e-9)
    debts = [result.summary[law]["market_debt"] for law in ("baseline", "reform")]
    assert debts == pytest.approx([old - 8e9, new - 8e9])
    # Retirees who save value a dollar of pension at about its price; the rest value it less.
    assert 0.6 < retirees["dollars"] / retirees["market_dollars"] < 1.05


def test_those_at_work_today_pay_for_a_deposit():
    """A fixed rate never responds, and at this one the fund never runs dry."""
    fixed = {"funding.policy": "fixed_rate", "funding.rate": 0.9}
    result = olg.evaluate(
        PLAN,
        bill({"lever": "deposit", "amount": 1e8}),
        settings=fixed,
        accuracy="draft",
        ranges=False,
    )
    paid = result.generations.query("generation == 'workers'")["market_dollars"].sum()
    assert paid == pytest.approx(-1e8 / (1.02 * 1.025) ** 0.5, rel=1e-6)
    assert result.summary["welfare_pct"]["public"] < 0


def test_half_of_the_hires_get_half_of_the_change(baseline):
    whole, half = (
        baseline.price(bill({"lever": "close_plan", "dc_rate": 0.02, "share": share}))
        for share in (1.0, 0.5)
    )
    for column, within in (("market_dollars", 0.01), ("dollars", 0.15)):
        assert generation(half, "entrants")[column] == pytest.approx(
            generation(whole, "entrants")[column] / 2, rel=within
        )
    assert generation(half, "entrants")["people"] == pytest.approx(
        generation(whole, "entrants")["people"]
    )


def test_a_waiting_cola_lies_between_a_freeze_and_none(monkeypatch):
    for search in ("raise_needed", "dc_rate_needed"):  # which take longest
        monkeypatch.setattr(Person, search, lambda *_: 0.0)

    def retirees(**until):
        lever = {"lever": "freeze_cola", "applies_to": "all_retirees", **until}
        return olg.member(
            PLAN, bill(lever), hired_at=30, hired_in=1995, accuracy="draft", ranges=False
        ).summary["gain_pct"]

    for_good, waiting, soon = (
        retirees(),
        retirees(until_funded_ratio=1.2),
        retirees(until_funded_ratio=0.1),
    )
    assert for_good < waiting < for_good / 4
    assert abs(soon) < 1e-6


def test_only_a_raise_changes_the_salaries_that_taxes_pay(baseline):
    before = baseline._solved
    later = before.regime_under(
        bill({"lever": "change_retirement_age", "years": 5, "applies_to": "workers"})
    ).fund.budget
    raised = before.regime_under(bill({"lever": "change_public_wages", "change": 0.1})).fund.budget
    today = before.regime.fund.budget
    assert later.payroll[20] > 1.005 * today.payroll[20]
    assert later.salaries == pytest.approx(today.salaries)
    assert raised.salaries == pytest.approx(1.1 * today.salaries)


def test_a_few_records_serve_for_every_year_outside_social_security(baseline):
    before = baseline._solved
    career = before.career(row_of(before.people, "public", age=24, date=1))
    outside = replace(career, record=earnings_record(np.arange(1, 42), before.economy))

    def welfare(career, points=2):
        setting = before.setting(1)
        grids = replace(RESOLUTIONS["draft"], record_points=points)
        return entry_value(replace(setting, resolution=grids).history(career)[0])

    loss = welfare(outside, 26) / welfare(career) - 1
    assert loss < -0.001
    assert welfare(outside) / welfare(career) - 1 == pytest.approx(loss, rel=0.15)
    no_benefit = replace(career, social_security=0.0)
    never = replace(career, record=0 * career.record)
    assert welfare(never) == pytest.approx(welfare(no_benefit), rel=2e-3)


def test_a_priced_bill_leaves_no_memory_behind(baseline):
    cut = bill({"lever": "amend", "applies_to": "new_hires", "multiplier": 0.0151})
    gc.disable()
    try:
        priced_bill = compare(baseline._solved, cut, only={("public", "entrants")}).bill
        career = priced_bill.career(row_of(priced_bill.people, "public", age=24, date=1))
        roster = weakref.ref(priced_bill.after.roster)
        del priced_bill
        assert roster() is None
    finally:
        gc.enable()
    assert all(x.base is None for x in vars(career).values() if isinstance(x, np.ndarray))


def test_earlier_bills_leave_no_trace(baseline, without_cola):
    baseline.price(bill({"lever": "raise_pensions", "share": 0.1}))
    assert baseline.price(DATA / "plan/end-cola.toml").to_json() == without_cola.to_json()


def test_a_bill_that_makes_the_cola_wait_is_priced_for_everyone(baseline):
    def gains(**until):
        lever = {"lever": "freeze_cola", "applies_to": "all_retirees", **until}
        wanted = {("public", "retirees"), ("private", "workers")}
        return compare(baseline._solved, bill(lever), only=wanted).gains.headline()

    for_good, waiting = gains(), gains(until_funded_ratio=1.0)
    assert for_good["retirees"] < waiting["retirees"] < 0
    assert 0 < waiting["private"] < for_good["private"]


def test_a_raise_does_not_follow_a_leaver_into_private_work(baseline):
    """If it did, it would be worth twice what taxpayers pay for it."""
    result = baseline.price(bill({"lever": "change_public_wages", "change": 0.05}))
    test = result["compensation"]
    assert 0.8 < test["winners_dollars"] / -test["losers_dollars"] < 1.4
    gains = result.leavers.query("generation == 'entrants'")["gain_pct"]
    assert gains.iloc[0] < gains.iloc[-1] / 3


def test_years_past_retirement_age_take_nothing_from_a_social_security_record():
    """Hired at 35, she has 15 other years behind her at 65, and still at 67."""
    economy = olg.load_economy(PLAN, {"plan.groups.teachers.social_security": False})
    found = solved(economy, "draft", everyone=False).regime.roster
    (row,) = found.people.query("generation == 'workers' and age == 67 and service == 32").index
    assert found.career(row).record[-1] == pytest.approx(earnings_record(30, economy))
    assert found.people["record"][row] == pytest.approx(earnings_record(30, economy))


def test_retirees_who_are_left_out_are_no_cause_for_a_note():
    raised = bill({"lever": "raise_pensions", "share": 0.1})
    assert "value_outside_gains" not in codes(priced(PLAN, raised, "draft", everyone=False).notes)


def test_a_benefit_that_no_gain_shows_is_named(baseline, without_cola):
    result = baseline.price(
        bill({"lever": "amend", "applies_to": "workers", "survivor_pension": 0.5})
    )
    assert result.summary["decomposition"]["public"]["benefits"] == 0
    assert any(note.startswith("100% of the change") for note in result.notes)
    assert not any("in none of their gains" in note for note in without_cola.notes)


def test_sharing_leavers_between_members_changes_nothing(baseline):
    before = baseline._solved
    people = before.people.query("sector == 'public' and generation == 'entrants'")
    born = people["date"] - people["age"]
    rows = people.index[born == born.mode()[0]]
    assert people.loc[rows, "age"].nunique() > 1
    setting = before.setting(0)

    def value(row, alone):
        if alone:
            solved_leavers.clear()
        career = before.career(row)
        solution = solve(before.household, career, setting.resolution, FundStates.sure(0.02))
        return entry_value(solution), *solution.leavers.values()

    alone = [value(row, alone=True) for row in rows]
    for order in (slice(None), slice(None, None, -1)):
        solved_leavers.clear()
        shared = [value(row, alone=False) for row in rows[order]][order]
        assert [each[0] for each in shared] == [each[0] for each in alone]
    assert len({value(row, alone=False)[1] for row in rows}) == 1


def test_a_years_weight_does_not_depend_on_earlier_ages(baseline):
    """Not even in its last digit, or shared solutions would carry a trace of who came first."""
    household = baseline._solved.household
    survival = np.array(baseline.economy.demography.survival)
    other = np.append(0.97 * survival[:10], survival[10:])
    ours, theirs = map(household.current_utility_weights, (survival, other))
    assert (ours[10:] == theirs[10:]).all()
    alive = np.cumprod(np.append(1.0, household.discount_factor * survival[:-1]))
    assert ours[0] == pytest.approx(1 / alive.sum())


@pytest.mark.parametrize(
    "lever",
    [
        {"lever": "buyout", "buys": "deferred_pensions", "price": 0.6, "take_up": 0.3},
        {"lever": "raise_pensions", "share": 0.03, "start": 2028},
        {"lever": "amend", "applies_to": "new_hires", "pay_cap": {"wage_base": 0.4}},
        {"lever": "amend", "applies_to": "new_hires", "member_rate_bands": [[60000, 0.1]]},
    ],
)
def test_a_gain_of_exactly_zero_goes_only_to_those_whose_career_is_the_same(baseline, lever):
    before = baseline._solved
    new = Bill(before, before.regime_under(bill(lever)))
    rows = np.flatnonzero(new.people["in_model"])
    touched = new.guess(rows).changes.any(axis=1)
    assert 0 < touched.sum() < rows.size
    for row in np.random.default_rng(0).choice(rows[~touched], 15):
        was, now = before.career(new.was[row]), new.career(row)
        ahead = slice(-1 if now.former else now.age - now.entry_age, None)
        for name in ("pay", "deduction_rate", "cash", "pension"):
            assert getattr(now, name)[ahead] == pytest.approx(getattr(was, name)[ahead], abs=1e-9)


@pytest.mark.parametrize("share", [0.1, 0.75, 0.95])
def test_shares_of_years_covered_follow_the_beta_distribution(share):
    shape, x = (1.2 * share, 1.2 * (1 - share)), np.linspace(0, 1, 101)
    assert _beta_cdf(*shape, x) == pytest.approx(betainc(*shape, x), abs=1e-13)
