"""A lever is called idle only when it changes nothing, and for the true reason."""

import pytest

from olg import load_economy, load_reform
from olg.law.cautions import idle_benefit_levers
from olg.law.tiered.no_change import idle_levers
from tests.tiered_plans import (
    INFLATION,
    SHIPPED,
    YEAR,
    assert_same,
    benchmark,
    build,
    levers,
    value,
)

AMEND = {"lever": "amend", "applies_to": "everyone"}
RAISE = {"lever": "raise_pensions", "share": 0.1}
REOPEN = {"lever": "reopen_plan"}
HARD_FREEZE = AMEND | {"multiplier": 0, "member_rate": 0}
SHIPPED_BILLS = (
    *("restore-cola", "end-cola", "one-time-raise", "thirteenth-check"),
    *("dc-for-new-hires", "hybrid-tier", "cash-balance", "reopen-plan"),
)


@pytest.mark.parametrize(
    ("table", "bill", "reason"),
    [
        (benchmark({"cola": {}}), [AMEND | {"cola": {"rate": 0}}], "no COLA"),
        (benchmark(), [AMEND | {"lever": "change_cola", "at_most": 0.03}], "2.00%"),
        (benchmark(), [AMEND | {"member_rate": 0.06}], "same terms"),
        (benchmark(), [REOPEN], "already open"),
        (benchmark({"multiplier": 0}), [REOPEN], "no tier to reopen"),
        (
            benchmark(),
            [AMEND | {"applies_to": "new_hires", "tiers": ["old"], "multiplier": 0}],
            "none of the members",
        ),
        (benchmark(), [RAISE | {"retired_before": 1950}], "no retiree has"),
        (benchmark(retirees=[]), [RAISE], "no retirees"),
        (benchmark(), [{"lever": "reduce_accruals", "cut": 0.5}, HARD_FREEZE], "another provision"),
        (
            benchmark(),
            [AMEND | {"applies_to": "new_hires", "death_payment": 900}, {"lever": "close_plan"}],
            "another provision",
        ),
    ],
)
def test_a_lever_that_changes_nothing_says_why(table, bill, reason):
    assert reason in idle_levers(build(table), levers(*bill), YEAR, INFLATION)[0]
    assert_same(value(table, *bill, horizon=10), value(table, *bill[1:], horizon=10))


@pytest.mark.parametrize("name", SHIPPED)
def test_only_the_shipped_bills_with_nothing_to_do_are_called_idle(name):
    economy = load_economy(name)
    notes = {bill: idle_benefit_levers(economy, load_reform(bill)) for bill in SHIPPED_BILLS}
    idle = {bill for bill, by_lever in notes.items() if any(by_lever.values())}
    assert idle == {"reopen-plan"} | (set() if name.startswith("FL") else {"end-cola"})
