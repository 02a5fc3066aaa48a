"""Death rates, survivors, simple COLAs and the wage base, in the valuation and in members' lives.

The dollar figures come from a separate valuation of the files in tests/data/faults/lives.
"""

import numpy as np
import pytest

import olg
from olg.law.apply import apply
from olg.law.economy import FIRST_AGE
from olg.law.tiered.life_tables import published_rates
from olg.resources import data_directory
from olg.valuation.tiered.basis import PAST, ValuationBasis
from olg.valuation.tiered.member_career import member_career, real_years
from olg.valuation.tiered.mortality import DISABLED, EMPLOYEE, RETIREE, SURVIVOR, death_rates
from olg.valuation.tiered.roster import census_rows
from olg.valuation.tiered.valuation import value_plan
from tests.conftest import DATA
from tests.tiered_plans import member_paths, read

LIVES = DATA / "faults" / "lives"
GROUP = "plan.groups.g"
NEVER_RESUMES = np.ones(1)
WAGE_BASE_IN_2025 = 176_100
MALE = 1


def load(name, **group):
    settings = {f"{GROUP}.{key}": value for key, value in group.items()}
    return olg.load_economy(LIVES / f"{name}.toml", settings)


def valued(economy, horizon=0, **options):
    growth = economy.markets.inflation, economy.wages.growth
    return value_plan(economy.plan, economy.year, *growth, horizon, **options)


def owed_to_former_members(economy, **options):
    by_status = valued(economy, **options).liability_by_status
    return by_status["in_pay"][0] + by_status["deferred"][0]


def rates_in_first_year(economy):
    """[status, age], for men."""
    basis = ValuationBasis(economy.year, economy.markets.inflation, economy.wages.growth, 0)
    ages = np.arange(100)
    return death_rates(economy.plan.groups[0], basis)[:, MALE, PAST - ages, ages]


def own_table(first, last, level, **keys):
    rates = [[age, level * 1.08 ** (age - 20)] for age in range(first, last + 1)]
    return {"rates": rates, "base_year": 2025} | keys


def former_member(economy):
    """The career of the one kind of former member that the plan has, and what she is owed."""
    _, former = census_rows(economy, 0, NEVER_RESUMES, ())
    (row,) = np.flatnonzero(former.columns["people"])
    return former.career(row), former.columns["plan_dollars"][row] * former.columns["people"][row]


def hire(economy, age, hire_date=1):
    return member_paths(
        economy.plan,
        economy.year,
        economy.markets.inflation,
        economy.wages.growth,
        group="g",
        entry_age=age,
        hire_date=hire_date,
        discount_rate=economy.markets.nominal_safe_rate,
    )[-1]


@pytest.mark.parametrize(
    ("name", "dollars", "rounded_to"),
    [
        ("survivors", 7.938e6, 1e3),
        ("simple-cola", 12.837e6, 1e3),
        ("deferred", 7.61e6, 1e4),
    ],
)
def test_what_former_members_are_owed(name, dollars, rounded_to):
    assert owed_to_former_members(load(name)) == pytest.approx(dollars, abs=rounded_to / 2)


def test_death_rates_improve_from_a_base_year_before_2010():
    """A hundred men of 70, with $10,000 a year each, followed year by year."""
    in_2000 = dict(np.loadtxt(LIVES / "yearly.csv", delimiter=",", skiprows=1))
    history, scale = (
        read(data_directory("calibration") / "mortality" / f"{name}.toml")["male"]
        for name in ("mp-history", "mp-2021")
    )
    alive = 100.0
    expected = 0.0
    for years_on, age in enumerate(range(70, 119)):
        from_2001 = history[age - 20][-10:] + scale[age - 20] + scale[age - 20][-1:] * 50
        dying = in_2000[age] * np.prod(1 - np.array(from_2001[: 25 + years_on]) / 1e4)
        expected += 1e4 * alive * (1 - dying / 2) / 1.07 ** (years_on + 0.5)
        alive *= 1 - dying
    assert owed_to_former_members(load("old-base-year")) == pytest.approx(expected)
    assert round(expected, -4) == 11.84e6


@pytest.mark.parametrize("name", ["old-base-year", "survivors", "simple-cola", "deferred"])
def test_welfare_counts_the_same_pensions_as_the_valuation(name):
    economy = load(name)
    at_safe_rate = owed_to_former_members(economy, discount_rate=economy.markets.nominal_safe_rate)
    assert former_member(economy)[1] == pytest.approx(at_safe_rate, rel=1e-9)


def test_an_employees_table_may_end_at_80():
    whole = valued(load("whole-table")).liability[0, 0]
    assert 1e9 / whole == pytest.approx(0.55, abs=0.005)
    assert valued(load("employee-table")).liability[0, 0] == pytest.approx(whole)


def test_five_year_chances_are_not_read_as_yearly():
    with pytest.raises(olg.InputError, match=r"five-year\.csv"):
        load("abridged")


def test_each_status_fills_the_ages_that_another_lacks():
    employees = own_table(20, 80, 0.0003, status="employee")
    retirees = own_table(50, 100, 0.0006, status="retiree")
    rates = rates_in_first_year(load("whole-table", mortality=[employees, retirees]))
    assert rates[RETIREE, 40] == pytest.approx(0.0003 * 1.08**20)
    assert rates[RETIREE, 60] == pytest.approx(0.0006 * 1.08**40)
    assert rates[EMPLOYEE, 85] == pytest.approx(0.0006 * 1.08**65)
    np.testing.assert_allclose(rates[[DISABLED, SURVIVOR]], rates[[RETIREE, RETIREE]])


@pytest.mark.parametrize("ages", [[(20, 80)], [(20, 50), (60, 100)]])
def test_an_age_that_no_table_reaches_is_refused(ages):
    tables = [own_table(first, last, 0.0003) for first, last in ages]
    with pytest.raises(olg.InputError, match=f"age {ages[0][1] + 1}"):
        load("whole-table", mortality=tables)


@pytest.mark.usefixtures("few_paths")
def test_a_table_that_starts_late_is_extended_by_a_published_shape_with_a_note():
    economy = load("whole-table", mortality=[own_table(55, 100, 0.0005)])
    rates = rates_in_first_year(economy)[EMPLOYEE]
    published = published_rates("PubG-2010", "employee", "male")
    assert rates[30] / rates[55] == pytest.approx(published[30] / published[55])
    assert "life_table_extended" in [note.code for note in olg.cost(economy).notes]


def test_a_base_year_before_the_scale_starts_is_refused():
    with pytest.raises(olg.InputError, match="1940"):
        load("whole-table", mortality=[own_table(20, 100, 0.0003, base_year=1940, scale="MP-2021")])


def test_the_survivors_table_covers_survivors_and_nobody_else():
    safety = {"table": "PubS-2010"}
    survivors = {"table": "PubCS-2010"}
    economy = load("survivors", mortality=[safety, survivors | {"status": "survivor"}])
    rates = rates_in_first_year(economy)
    assert rates[SURVIVOR, 75] == published_rates("PubCS-2010", "survivor", "male")[75]
    assert rates[RETIREE, 75] == published_rates("PubS-2010", "retiree", "male")[75]
    assert rates[SURVIVOR, 75] > rates[RETIREE, 75]
    assert former_member(economy)[0].survival[75 - FIRST_AGE] == pytest.approx(
        1 - rates[SURVIVOR, 75]
    )
    with pytest.raises(olg.InputError, match="survivor"):
        load("survivors", mortality=[survivors])


def test_a_deferred_member_lives_as_an_employee_until_her_pension_starts():
    career, _ = former_member(load("deferred", mortality=[{"table": "PubG-2010"}]))
    for age, status in ((61, "employee"), (62, "retiree")):
        dying = published_rates("PubG-2010", status, "male")[age]
        assert career.survival[age - FIRST_AGE] == pytest.approx(1 - dying)


def test_a_retirees_simple_raises_build_on_her_first_pension():
    """Twenty raises of 3% have turned $10,000 into $16,000, and each later one adds $300."""
    career, _ = former_member(load("simple-cola"))
    real = career.pension_path[80 - 65 :][:5]
    nominal = 16000 * real * 1.025 ** np.arange(5)
    np.testing.assert_allclose(np.diff(nominal), 300)


def test_the_payroll_tax_stops_at_the_wage_base():
    judges = load("judges")
    enrolled = apply(judges, olg.load_reform(LIVES / "enrol.toml"))
    valuation = valued(enrolled, horizon=5)
    a_head = valuation.enrolled_payroll / valuation.actives
    wage_base = WAGE_BASE_IN_2025 * (1.025 * 1.005) ** np.arange(6)
    np.testing.assert_allclose(a_head, wage_base, rtol=0.005)  # some die within the year

    note = olg.cost(judges, LIVES / "enrol.toml")
    assert note.summary["reform"]["total_payroll_tax"] > 0
    (by_year,) = (x for x in note.tables.values() if "payroll_tax_change" in x)
    assert by_year["payroll_tax_change"].iloc[0] == pytest.approx(1.1e6, rel=0.01)

    before, after = (member_career(hire(law, 45), law) for law in (judges, enrolled))
    her_tax = (after.deduction_rate - before.deduction_rate) * before.pay
    assert her_tax[0] == pytest.approx(0.062 * WAGE_BASE_IN_2025 * 1.005)


@pytest.mark.parametrize("age", [15, 18, 19, 20])
def test_years_of_work_before_20_keep_their_value(age):
    terms = {"member_rate": 0.08, "dc_employer_rate": 0.03, "vesting_years": 2}
    economy = load("whole-table", **{f"tiers.t.{key}": x for key, x in terms.items()})
    path = hire(economy, age)
    real = {key: x[path.age < 65] for key, x in real_years(path, economy).items()}
    career = vars(member_career(path, economy))

    def values_at_20(years):
        ages = np.arange(65 - len(years["pay"]), 65)
        in_job = np.cumprod(np.append(1, 1 - years["leaving_probability"][:-1]))
        price = in_job * (1 + economy.markets.risk_free_rate) ** (FIRST_AGE - ages)
        return [
            price @ (years["pay"] * years["deduction_rate"]),
            price @ (years["pay"] * years["account_rate"]),
            price @ (years["leaving_probability"] * years["cash"]),
            in_job[-1],
        ]

    assert values_at_20(career) == pytest.approx(values_at_20(real))
