import pytest

from olg import InputError
from olg.notes import codes
from olg.studies.reform_notes import reform_notes

ALL = {"applies_to": "all_retirees"}
FIXED = {"set_funding_policy": {"policy": "fixed_rate"}}


def lever_notes(state, after):
    return reform_notes(state.economy, after.reform, state.before.fund, after.fund)


@pytest.mark.parametrize(
    ("levers", "message"),
    [
        (FIXED | {"set_commitment": {"commitment": 1}}, "set_commitment contradicts"),
        (
            {"set_funding_policy": {"policy": "two_gap"}, "set_amortization": {"years": 9}},
            "set_amortization contradicts",
        ),
        (
            {
                "set_commitment": {"commitment": 1},
                "set_funding_policy": {"policy": "arc", "commitment": 0.5},
            },
            "Keep one",
        ),
        ({"set_amortization": {"minimum_years": 5}}, "closed"),
        ({"set_amortization": {"minimum_years": 5, "period": "open"}}, "closed"),
        ({"set_amortization": {}}, "at least one"),
        ({"set_discount_rate": {"rate": 0.05, "change": 0.01}}, "exactly one"),
        ({"set_discount_rate": {"change": -0.1}}, "out of range"),
        ({"freeze_cola": ALL | {"indexation_after": 0.5}}, "needs years or until_funded"),
        ({"freeze_cola": ALL | {"until_funded_ratio": 80}}, "0.8 for 80%"),
        ({"freeze_cola": {}}, "all_retirees"),
        ({"change_public_wages": {"by_age": [0.1]}}, "needs 45"),
        (
            {"raise_retirement_age": {"years": 1, "applies_to": "new_hires", "fades_by_age": 50}},
            "new_hires leaves out",
        ),
    ],
)
def test_a_contradiction_is_refused(oklahoma, levers, message):
    with pytest.raises(InputError, match=message):
        oklahoma.under(**levers)


def test_a_lever_cannot_be_pulled_two_ways(oklahoma):
    with pytest.raises(InputError, match="appears 2 times"):
        oklahoma.under({"lever": "close_plan", "dc_rate": 0}, close_plan={})


@pytest.mark.parametrize(
    ("settings", "levers", "code"),
    [
        ({}, {}, "idle_reform"),
        ({"markets.inflation": 0}, {"freeze_cola": ALL}, "idle_lever"),
        (
            {"plan.funded_ratio": 1.1},
            {"issue_bond": {"share_of_unfunded": 1}},
            "idle_lever",
        ),
        (
            {},
            {"close_plan": {}, "reduce_accruals": {"cut": 0.5, "applies_to": "new_hires"}},
            "idle_lever",
        ),
        ({}, FIXED | {"set_discount_rate": {"change": -0.01}}, "books_only"),
        ({}, {"freeze_cola": ALL | {"until_funded_ratio": 0.5}}, "cola_never_suspended"),
        ({}, {"cap_surplus": {"funded_ratio": 0.7}}, "cap_below_target"),
        (
            {},
            {"cap_surplus": {"funded_ratio": 1}, "freeze_cola": ALL | {"until_funded_ratio": 1.2}},
            "cola_waits_above_cap",
        ),
        (
            {},
            {"cap_surplus": {"funded_ratio": 1}, "issue_bond": {"share_of_unfunded": 2}},
            "bond_above_cap",
        ),
        ({"social_security.public": 0}, {"close_plan": {}}, "closed_outside_social_security"),
        ({}, {"issue_bond": {"amount": 500}}, "tiny_amount"),
        ({}, {"set_equity_share": {"share": 0}}, "discount_rate_stays"),
        ({}, {"raise_retirement_age": {"years": 2}}, "later_age_as_cut"),
        (
            {"funding.commitment": 0.7},
            {"set_funding_policy": {"policy": "two_gap"}},
            "rule_paid_in_full",
        ),
        (
            {"plan.normal_cost_rate": 0.07},
            {"set_discount_rate": {"rate": 0.05}},
            "own_normal_cost_rate",
        ),
        (
            {},
            {name: {"cut": 0.1, "dc_rate": 0.02} for name in ("reduce_accruals", "cut_benefits")},
            "dc_rates_add",
        ),
    ],
)
def test_an_ineffective_lever_gets_a_note(state, settings, levers, code):
    economy = state(**settings)
    assert code in codes(lever_notes(economy, economy.under(**levers)))


def test_levers_that_all_work_get_none(oklahoma):
    budget = oklahoma.under(
        close_plan={},
        freeze_cola=ALL | {"until_funded_ratio": 1.1},
        change_member_contribution={"change": 0.01},
        set_amortization={"years": 20},
    )
    assert lever_notes(oklahoma, budget) == []
