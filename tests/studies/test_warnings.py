"""A study that is built on evaluations passes their warnings on."""

import json

import pytest

import olg
from olg.files import CHECKSUMS_FILE
from olg.notes import Note, codes
from olg.studies.evaluation import notes as evaluation_notes
from olg.studies.sweep.result import run_notes

pytestmark = pytest.mark.usefixtures("blank_figures", "no_workers")

QUICK = {"retirement.annuity": "proportional"}
HARD = {"wages.persistent_variance": 0.06, "preferences.risk_aversion": 30}


@pytest.fixture
def failing_check(monkeypatch):
    """Every evaluation in this process fails one check."""
    true = evaluation_notes.diagnostics

    def diagnostics(*arguments):
        checks = true(*arguments)
        return checks.assign(passed=checks["check"] != "euler_error_mean")

    monkeypatch.setattr(evaluation_notes, "diagnostics", diagnostics)


@pytest.mark.parametrize("ratio", [0.2, 0.9])
def test_indifference_warns_with_an_answer_and_without(failing_check, ratio):
    settings = QUICK | {"wages.public_ratio": ratio}
    design = olg.design_indifference("OK", settings=settings, accuracy="draft")
    assert (design.reform is None) == (ratio == 0.2)
    assert "checks_failed" in design.to_json()["note_codes"]


def test_a_sweep_and_its_comparison_mark_unclean_runs(tmp_path):
    def check(result):
        assert [run["clean"] for run in result.to_json()["runs"]] == [True, False]
        assert result.notes[-1].code == "checks_failed"
        assert "hard, close-plan" in result.notes[-1]
        assert result.to_json()["notes"] == result.notes

    hard = olg.load_economy("OK", QUICK | HARD)
    states = {"OK": olg.load_economy("OK", QUICK), "hard": hard}
    options = {"accuracy": "draft", "workers_only": True, "workers": 1}
    result = olg.sweep("close-plan", states=states, out=tmp_path / "out", **options)
    check(result)

    table = tmp_path / "published.csv"
    for state, warns in (("OK", False), ("hard", True)):
        table.write_text(f"reform,state,public,private,statewide\nclose-plan,{state},1,1,1\n")
        assert ("checks_failed" in codes(olg.compare_published(result, table).notes)) == warns

    index = json.loads((result.folder / "sweep.json").read_text())
    for run in index["runs"]:  # as an early sweep wrote it
        del run["clean"]
    (result.folder / "sweep.json").write_text(json.dumps(index))
    (result.folder / CHECKSUMS_FILE).unlink()
    check(olg.load(result.folder))


def test_a_sweep_never_cuts_a_warning():
    notes = [Note("remark", f"Remark {n}.") for n in range(30)]
    notes += [Note("checks_failed", "Unclean."), Note("calibration", "A caution.")]
    *_, cut, warning, caution = run_notes({("OK", "r, k = 1"): notes, ("OK", "r, k = 2"): []})
    assert codes([cut, warning, caution]) == ["more_notes", "checks_failed", "calibration"]
    assert "10" in cut
    assert warning == "OK, r, k = 1: Unclean."
