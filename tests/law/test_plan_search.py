"""The names that people use for plans."""

import pytest

import olg
from olg.readers.plan_search import plans_like, words_passed_over


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("CalPERS", "CA-PERS"),
        ("OPERS", "OH-PERS"),
        ("nystrs", "NY-TRS"),
        ("State Teachers Retirement System of Ohio", "OH-STRS"),
        ("teachers in ohio", "OH-STRS"),
        ("florida teachers", "FL-FRS"),
        ("virginia teachers", "VA-RS"),
        ("west virginia teachers", "WV-TRS"),
        ("pensylvania teachers", "PA-PSERS"),
        ("new york zebra police", "NY-PFRS"),
        ("nj trs", "NJ-TPAF"),
    ],
)
def test_the_page_and_the_command_line_find_the_plan_that_is_meant(typed, name):
    assert plans_like(typed)[0] == name
    with pytest.raises(olg.InputError, match=f"Did you mean '{name}'"):
        olg.load_economy(typed)


def test_nonsense_finds_nothing():
    assert plans_like("zzzz") == plans_like("") == []


def test_a_citys_name_is_said_to_be_passed_over():
    assert words_passed_over("Chicago teachers") == ["Chicago"]
    assert (words_passed_over("st louis"), plans_like("st louis")) == (["st louis"], [])
    assert plans_like("St. Louis Missouri teachers")[0].startswith("MO-")
    assert plans_like("louis")[0].startswith("LA-")
    assert words_passed_over("ohio st teachers") == []
    assert words_passed_over("the Retirement System of Minesota techers") == []
