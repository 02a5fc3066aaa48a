"""The page that a legislator is handed: which cost leads, its sums, and the bill in words."""

import re
from io import BytesIO

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pypdf import PdfReader
from pytest import approx  # noqa: PT013

import olg
from olg.law.bill_terms import provisions_of
from olg.law.changes import ColaEdit
from olg.law.funding import OPENING_STATE, Funding
from olg.law.levers import LEVERS
from olg.law.origins import Origin
from olg.law.reform_edits import lever_label
from olg.law.tiered.in_words import PART_OF
from olg.law.tiered.provisions import Provisions
from olg.notes import codes
from olg.report.glossary import BILLS
from olg.report.pdf import pdf
from olg.report.workbook import workbook
from olg.studies.bill_words import in_words
from olg.studies.cost.first_page import FirstPage, sections
from olg.studies.cost.projection import CurrentLaw
from olg.studies.cost.tables import provision_names
from tests.tiered_plans import ECONOMY

pytestmark = pytest.mark.usefixtures("blank_figures", "few_paths")

CLOSED = {"funding.amortization_period": "closed", "funding.amortization_method": "level_percent"}
SET_IN_LAW = olg.load_economy(
    ECONOMY, {"funding.policy": "fixed_rate", "funding.rate": 0.14} | CLOSED
)
STATUTE = CurrentLaw(SET_IN_LAW, through=2123)
RAISE = {"lever": "raise_pensions", "share": 0.05}


def page(*levers, today=STATUTE):
    return FirstPage(today, olg.Reform(levers=levers))


def changes(page):
    return page.tables["budget"].query("law == 'change'").set_index("fiscal_year")


def totals(page):
    rows = page.tables["totals"].query("law == 'change'")
    return rows[rows["through"] == page.content["through"]].set_index("figure")


def words(*levers, economy=ECONOMY):
    said = in_words(provisions_of(economy, olg.Reform(levers=levers)))
    return " ".join(text for each in said for text in (each["does"], *each["terms"]))


def test_a_benefit_costs_its_value_although_the_rate_is_set_in_law():
    raised = page(RAISE)
    old, new = (each.figures["liability"] for each in raised.projections.values())
    worth = totals(raised)["present_value"]
    assert (worth["required_cost"], worth["benefits"]) == approx((new - old, new - old), rel=1e-6)
    assert changes(raised)["employer_cost"].loc[:2029].to_numpy() == approx(0)
    assert raised.content["findings"][0].startswith("The bill costs employers $")


def test_a_higher_rate_in_law_leads_with_what_it_collects():
    higher = page({"lever": "ramp_contributions", "employer_rate": 0.145, "start": 2028})
    assert re.match(
        r"The bill costs employers \S+ in fiscal 2028, or 0.50% of pay",
        higher.content["findings"][0],
    )
    assert changes(higher)["required_cost"].to_numpy() == approx(0, abs=1)
    assert "from 14% to 14.5% of pay" in higher.content["bill"][0]["terms"][0]


def test_a_pay_raise_counts_in_what_employers_pay():
    raised = page({"lever": "change_public_wages", "change": 0.02})
    first = changes(raised).iloc[0]
    payroll = raised.projections["baseline"].by_year["payroll"][0]
    assert first["pay_raises"] == approx(0.02 * payroll)
    assert first["employer_cost"] == approx(0.02 * payroll * 1.14)


@pytest.mark.parametrize("lever", ["deposit", "issue_bond"])
def test_paying_sooner_is_no_saving(lever):
    worth = totals(page({"lever": lever, "amount": 1e8}))["present_value"]["required_cost"]
    assert worth == approx(0, abs=1e3) if lever == "deposit" else -3e7 < worth < 0


def test_a_bond_does_not_lead_with_the_year_before_its_first_payment():
    books = page({"lever": "issue_bond", "amount": 1e8}).books
    assert books.flows["change"]["bond_service"][books.lead_year] > 0


def test_a_bill_that_starts_after_five_years_still_shows_its_cost():
    late = page({"lever": "change_member_contribution", "change": -0.01, "start": 2040})
    table = sections(late.content, late.tables)[-1].blocks[0]
    assert table.header[1:] == ["2025", "2026", "2027", "2028", "2029", "2040"]
    assert table.rows[1][-1].value == approx(0.01, abs=0.002)


def test_totals_run_through_any_year_and_payers_share_them():
    shares = {"plan.employer_shares.state": 0.6, "plan.employer_shares.schools": 0.3}
    note = olg.cost(ECONOMY, "restore-cola", through=2045, settings=shares)
    years = note.by_year.query("basis == 'assumed' and law == 'reform' and fiscal_year <= 2045")
    paid = years["employer_cost"].to_numpy()
    present = paid @ 1.07 ** -(np.arange(21) + 0.5)
    figures = note["reform"]
    assert figures["total_employer_cost"] == approx(paid.sum())
    assert figures["present_employer_cost"] == approx(present)
    sums = note.totals.query("law == 'change' and through == 2045").set_index("figure")["total"]
    by_payer = sums[["state", "schools", "localities", "other_employers"]] / sums["required_cost"]
    assert by_payer.tolist() == approx([0.6, 0.3, 0, 0.1])
    assert "30 years" not in " ".join(
        str(t.header) + str(t.texts()) for t in note.document().tables
    )
    with pytest.raises(olg.InputError, match="from 2025 to 2123"):
        olg.cost(ECONOMY, through=30)


def test_the_first_page_is_one_page_in_print_and_survives_saving(tmp_path):
    note = olg.cost(ECONOMY, ["restore-cola", "hybrid-tier"], out=tmp_path / "note")
    document = olg.load(tmp_path / "note").document()
    assert [x.texts() for x in document.tables] == [x.texts() for x in note.document().tables]
    front = type(document)(document.title, "", document.sentences, document.first_page)
    first, second = (page.extract_text() for page in PdfReader(BytesIO(pdf(front))).pages)
    assert "Dollars are nominal" in " ".join(first.split())
    assert "Benefits" not in second
    cells = [
        x for row in openpyxl.load_workbook(BytesIO(workbook(front))).active.values for x in row
    ]
    assert approx(note.budget["required_cost"].iloc[-1]) in cells


@pytest.mark.parametrize(
    ("terms", "said"),
    [
        ({"member_rate": 0.03}, "member rate falls from 6% to 3% of pay."),
        ({"member_rate_bands": [[45000, 0.07]]}, "to 6% of pay (7% if pay is over $45,000)."),
        ({"pay_cap": {"wage_base": 1}}, "from none to Social Security's wage base."),
        ({"multiplier": 0.03}, "for those hired before"),
        ({"past_service_multiplier": 0.03}, "each past year of work rises from"),
        (
            {"cola": {"rate": 0.03, "dollar_bands": [[6e4, 0.0015]]}},
            "0.15% on the part above $60,000",
        ),
    ],
)
def test_each_term_goes_from_current_law_to_the_bills(terms, said):
    text = words({"lever": "amend", "applies_to": "workers"} | terms)
    assert said in text
    assert not re.search(r"_|0\.\d+(?![\d.]*%)", text)


def test_every_key_of_every_lever_has_words():
    of_tiers = Provisions.model_fields.keys() - PART_OF.keys()
    of_funding = Funding.model_fields.keys() - {*OPENING_STATE, "settings", "rule_source"}
    assert of_tiers | {f"funding.{key}" for key in of_funding} <= BILLS["terms"].keys()
    as_terms = {
        "amend": {*Provisions.model_fields, "past_service_multiplier"},
        "new_tier": Provisions.model_fields,
        "change_cola": ColaEdit.model_fields,
    }
    for name, lever in LEVERS.items():
        phrases = {*BILLS["levers"][name], *BILLS["any_lever"], *as_terms.get(name, ())}
        unworded = lever.model_fields.keys() - phrases - {"lever", "start", "groups", "tiers"}
        assert name.startswith(("set_", "cap_")) or not unworded, name


def test_an_inferred_term_opens_the_note_only_where_the_bill_sets_it(monkeypatch):
    guess = Origin(kind="default", source="a guess")
    monkeypatch.setattr("olg.law.bill_terms.term_origin", lambda *_, **__: guess)
    doubted = page({"lever": "amend", "applies_to": "workers", "member_rate": 0.03})
    assert codes(doubted.cautions)[0] == "inferred_term"
    assert "from 6%, which is inferred, to 3% of pay" in doubted.cautions[0]
    assert doubted.content["findings"][0].startswith("If the inference is right")
    moved = page({"lever": "change_member_contribution", "change": 0.01})
    assert "inferred_term" not in codes(moved.cautions)


def test_a_lag_is_passed_over_and_other_money_lowers_the_rate_needed():
    money = {"funding.expense_rate": 0.004, "funding.state_rate": 0.02, "funding.lag_years": 2}
    today = CurrentLaw(olg.load_economy(SET_IN_LAW, money))
    bond = {"lever": "issue_bond", "amount": 1e8, "start": 2027}
    lagged = page(RAISE | {"start": 2027}, bond, today=today)
    assert lagged.content["lead_year"] == 2029
    assert changes(lagged)["required_contribution"].loc[:2028].to_numpy() == approx(0, abs=1)
    rate = page(bond, today=today).projections["reform"].figures["employer_rate_needed"]
    at_that_rate = CurrentLaw(olg.load_economy(today.economy, {"funding.rate": rate}))
    figures = page(bond, today=at_that_rate).projections["reform"].figures
    assert figures["final_unfunded_liability"] == approx(0, abs=10)


def test_a_bill_that_cancels_a_scheduled_step_says_so():
    step = {"start": 2031, "applies_to": "workers", "vesting_years": 12}
    same = {"lever": "amend", "applies_to": "workers", "vesting_years": 7}
    law = olg.load_economy(
        ECONOMY, {"plan.changes": [step | {"start": 2025, "vesting_years": 7}, step]}
    )
    assert "from 7 years (from fiscal 2031, 12 years) to 7 years" in words(same, economy=law)


def test_a_cost_that_grows_is_given_for_its_last_year_too():
    richer = {"lever": "amend", "applies_to": "new_hires", "multiplier": 0.04}
    today = CurrentLaw(SET_IN_LAW, through=2060)
    assert "By 2060 their yearly cost is" in page(richer, today=today).content["findings"][0]
    assert "yearly cost" not in page(RAISE).content["findings"][0]


def test_provisions_that_are_priced_together_are_named_in_words():
    levers = [{"lever": "set_commitment", "commitment": 0.9}, {"lever": "close_plan"}]
    bill, plan = olg.Reform(levers=levers), olg.load_economy("OK")
    joined = pd.DataFrame({"provision": ["; ".join(map(lever_label, bill.levers))]})
    content = FirstPage(CurrentLaw(plan), bill).content
    (name,) = provision_names(plan, bill, content, joined).values()
    assert all(provision["does"] in name for provision in content["bill"])
    assert "_" not in name
