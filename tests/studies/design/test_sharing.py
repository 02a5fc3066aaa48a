import pytest

import olg
from olg.law.sharing_terms import with_terms
from tests.conftest import DATA
from tests.meanings import assert_explained

PLAN = DATA / "plan/plan.toml"
FIXED = {"plan.groups.teachers.tiers.new.cola": {"rate": 0.02}}


def cola(**terms):
    return olg.Reform(levers=[{"lever": "amend", "applies_to": "everyone", "cola": terms}])


@pytest.mark.usefixtures("few_paths")
def test_the_cost_is_held_and_cautious_members_like_a_raise_that_follows_prices():
    found = olg.design_sharing(
        PLAN,
        cola(rate=0.01, floor=-0.5),
        vary={"cola.inflation_share": [0, 1]},
        settings=FIXED,
        accuracy="draft",
        ranges=False,
    )
    fixed, indexed = found.designs.to_dict("records")
    assert fixed["cola.rate"] == pytest.approx(0.02, abs=2e-5)
    assert fixed["members_pct"] == pytest.approx(0, abs=0.01)
    # Inflation is 2.5%, and has no price.
    assert indexed["cola.rate"] == pytest.approx(-0.005, abs=5e-4)
    assert indexed["members_pct"] > 0.1
    assert indexed["members_worth_dollars"] > 10 * abs(fixed["members_worth_dollars"])
    assert found["best"]["members"] == indexed["design"]
    assert_explained(found)


def test_a_term_that_is_varied_to_nothing_takes_its_keys_and_the_old_assumption_with_it():
    bill = cola(return_share=1, hurdle=0.05, return_years=5, assumed=0.02)
    (lever,) = with_terms(bill, {"cola.return_share": 0, "cola.rate": 0.01}).levers
    assert lever.cola == cola(rate=0.01).levers[0].cola


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--vary", "cola.hurdel=0.05"], "Did you mean 'cola.hurdle'"),
        (["--vary", "cola.cap"], "needs numbers"),
        (["--vary", "cola.rate=0,0.01"], "both varied and adjusted"),
        (["--vary", "cola.cap=5"], "cap"),
        (["--vary", "member_share.most=0.02"], "must give member_share"),
        (["--vary", f"cola.return_years={','.join(map(str, range(1, 30)))}"], "at most 24"),
        (["--adjust", "cola.return_years"], "Cannot adjust"),
    ],
)
def test_bad_input_names_its_cause(run_olg, flags, cause):
    status, _, error = run_olg("design", "sharing", PLAN, "variable-annuity", *flags)
    assert status == 2
    assert cause in error
