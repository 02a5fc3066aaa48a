"""An error carries its place, value and limits as data, and the page words it with no key."""

import pickle
import re

import pytest

import olg
from olg.law.apply import apply
from olg.law.bill_terms import provisions_of
from olg.law.search_variable import find_variable
from olg.studies.bill_words import in_words
from olg.studies.key_words import error_in_words, fault_in_words

AMEND = {"lever": "amend", "applies_to": "workers"}
RAISE = {"lever": "change_public_wages", "change": 0.01}


@pytest.fixture(scope="module")
def texas():
    return olg.load_economy("TX-TRS@2024")


def refusal(work, *arguments, **keys):
    with pytest.raises(olg.InputError) as caught:
        work(*arguments, **keys)
    return pickle.loads(pickle.dumps(caught.value))  # as a worker would send it


@pytest.mark.parametrize(
    ("lever", "path", "said"),
    [
        (
            AMEND | {"cola": {"cap": 3}},
            ("cola", "cap"),
            "“Largest raise” must be at least 0% and at most 20%.",
        ),
        (AMEND | {"multiplier_steps": [[10, 2]]}, ("multiplier_steps", 0, 1), "at most 10%."),
        (AMEND | {"normal": []}, ("normal",), "needs at least 1. Add one."),
        (AMEND | {"vesting_years": 2.5}, ("vesting_years",), "must be a whole number."),
        (AMEND | {"cola": {"floor": 0.03, "cap": 0.02}}, ("cola", "floor"), "(3%) is more than"),
        (AMEND | {"cola": {"hurdle": 0.05}}, ("cola", "hurdle"), "above” needs “Share of the fund"),
        (AMEND | {"colaa": {}}, ("colaa",), "Nothing is called “colaa”."),
        ({"lever": "cut_benefits"}, ("cut",), "“Cut” must be filled in."),
        (
            {"lever": "set_funding_policy", "policy": "arc", "lag_years": 9},
            ("lag_years",),
            "at most 4.",
        ),
    ],
)
def test_a_fault_in_a_bill_has_its_place_and_the_forms_words(lever, path, said):
    (fault,) = refusal(olg.Reform, levers=[RAISE, lever]).faults
    assert fault.path == ("levers", 1, *path)
    assert said in fault_in_words(fault)
    assert not re.search(r"_|0\.\d", fault_in_words(fault))


def test_a_file_gets_its_first_fault_and_a_form_all_of_them():
    settings = {"plan.discount_rate": 7, "markets.inflation": 3}
    error = refusal(olg.load_economy, "OK", settings)
    assert "markets.inflation = 3 is out of range" in str(error)
    assert {fault.path: (fault.value, fault.limits["le"]) for fault in error.faults} == {
        ("markets", "inflation"): (3, 0.15),
        ("plan", "discount_rate"): (7, 0.2),
    }
    assert error_in_words(error) == "Markets: “Inflation” must be at least 0% and at most 15%."
    assert fault_in_words(error.faults[1]).endswith("at least -2% and at most 20%.")


@pytest.mark.parametrize(
    ("lever", "key"),
    [
        (RAISE | {"start": 2001}, ("start",)),
        (RAISE | {"tiers": ["nowhere"]}, ("tiers",)),
        ({"lever": "set_commitment", "commitment": 1}, ()),
    ],
)
def test_a_lever_that_does_not_fit_the_plan_is_pointed_out(texas, lever, key):
    error = refusal(apply, texas, olg.Reform(levers=[RAISE, lever]))
    assert error.faults[0].path == ("levers", 1, *key)


def test_a_refusal_names_its_lever_once():
    bill = olg.Reform(levers=[{"lever": "ramp_contributions", "employer_rate": 0.2}])
    assert str(refusal(apply, olg.load_economy("OK"), bill)).count("ramp_contributions") == 1


def test_a_pool_points_to_the_levers_place_in_the_whole_bill():
    pool = olg.load_economy("OK-ALL")
    elsewhere = RAISE | {"groups": [pool.plan.groups[-1].name]}
    error = refusal(
        apply, pool, olg.Reform(levers=[elsewhere, {"lever": "set_commitment", "commitment": 1}])
    )
    assert error.faults[0].path == ("levers", 1)


def test_a_figure_out_of_scale_is_pointed_out(texas):
    error = refusal(olg.load_economy, texas, {"plan.assets": 2e5})
    assert error.faults[0].path == ("plan", "assets")


@pytest.mark.parametrize(
    ("terms", "said"),
    [
        ({"member_rate": 0.09}, "The member rate rises from 8.25% to 9% of pay."),
        ({"multiplier": 0.02}, "falls from 2.3% to 2% of final pay."),
        (
            {"early": [{"age": 55, "service": years, "reduction": 0.03} for years in (26, 25)]},
            "to age 55 with 25 years of service (3% less",
        ),
        ({"cola": {"rate": 0.02}}, "rises from none to 2% a year."),
        ({"multiplier": 0.02, "multiplier_steps": [[20, 0.03]]}, "changes from 2.3% of final pay"),
    ],
)
def test_a_term_rises_or_falls_only_if_all_of_it_does(texas, terms, said):
    (words,) = in_words(provisions_of(texas, olg.Reform(levers=[AMEND | terms])))
    assert said in " ".join(words["terms"])


def test_a_bill_is_applied_once_and_never_mistaken_for_another(texas):
    bills = [olg.Reform(levers=[RAISE | {"change": change}]) for change in (0.01, 0.02)]
    assert apply(texas, bills[0]) is apply(texas, bills[0])
    assert [apply(texas, bill).plan.changes[-1].pay_change for bill in bills] == [0.01, 0.02]


def test_a_varied_key_takes_the_place_of_the_other_ways_to_say_it(texas):
    bill = olg.Reform(levers=[{"lever": "deposit", "amount": 1e9}])
    variable = find_variable("deposit.share_of_unfunded", bill, texas, apply(texas, bill), 1e11)
    (deposit,) = variable.at(0.1).levers
    assert (deposit.amount, deposit.share_of_unfunded) == (None, 0.1)
