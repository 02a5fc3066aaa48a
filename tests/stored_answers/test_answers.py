"""Today's answers are the stored ones. README.md says what to do when one moves."""

import pytest

import olg
from tests.meanings import assert_explained
from tests.stored_answers.cases import CASES, QUICK
from tests.stored_answers.figures import ANSWERS, figures_of, moves, stored

MOVES_SHOWN = 10

pytestmark = pytest.mark.filterwarnings("ignore::olg.errors.OlgWarning")


@pytest.mark.parametrize("name", QUICK)
def test_no_figure_has_moved(name, no_workers):
    case = CASES[name]
    result = case.run()
    if isinstance(result, olg.Result):  # checked here, since every kind of study is solved here
        assert_explained(result)
    moved = moves(stored(name), figures_of(result), case)
    assert not moved, "\n".join([f"{len(moved)} moved:", *map(str, moved[:MOVES_SHOWN])])


def test_every_case_has_an_answer_and_every_answer_a_case():
    assert {path.stem for path in ANSWERS.glob("*.json")} == set(CASES)
    assert all(stored(name) for name in CASES)


@pytest.mark.parametrize(
    ("case", "figure", "factor", "seen", "seen_within_tolerance"),
    [
        ("evaluate-oklahoma", "welfare_pct.public", 1 + 5e-7, False, False),
        ("evaluate-oklahoma", "welfare_pct.public", 1 + 2e-6, True, False),
        ("evaluate-oklahoma", "welfare_pct.public", 1.015, True, False),
        ("evaluate-oklahoma", "welfare_pct.public", 1.03, True, True),
        ("evaluate-oklahoma", "reform.assets", 1 + 2e-6, True, True),
        ("evaluate-texas-cola", "welfare_pct.public", 1.1, True, False),
        ("evaluate-texas-cola", "welfare_pct.public", 1.2, True, True),
        ("evaluate-texas-cola", "estimated_error.welfare_pct.public", 2, True, False),
        ("cost-texas", "baseline.liability", 1 + 2e-6, True, True),
    ],
)
def test_a_move_is_seen(case, figure, factor, seen, seen_within_tolerance):
    before = stored(case)
    after = before | {figure: factor * before[figure]}
    assert bool(moves(before, after, CASES[case])) == seen
    assert bool(moves(before, after, CASES[case], within_tolerance=True)) == seen_within_tolerance


@pytest.mark.parametrize(
    "after",
    [
        {},
        {"paid": dict.fromkeys(range(2026, 2126), 1.0)},
        {"paid": dict.fromkeys(range(2025, 2125), 1.0) | {2026: 1.001}},
        {"paid": dict.fromkeys(range(2025, 2125), 1.0) | {2026: -1.0}},
        {"paid": dict.fromkeys(range(2025, 2125), 1.0) | {2026: 2.0, 2027: 0.0}},
        {"paid": dict.fromkeys(range(2025, 2125), 1.0) | {2026: None}},
    ],
    ids=["lost", "a year late", "one year", "sign", "deferred", "blank"],
)
def test_a_change_in_a_long_series_is_seen_although_few_years_are_stored(after):
    before = figures_of({"paid": dict.fromkeys(range(2025, 2125), 1.0)})
    assert not moves(before, before | {"new": 1.0}, CASES["cost-texas"])
    assert moves(before, figures_of(after), CASES["cost-texas"])
