import json
from unittest.mock import patch

import pytest

import olg
from olg.calibrate import calibrate
from olg.papers.pandolfo_2020.inputs import (
    CENTRAL,
    CHOICES,
    SLIDES,
    one_at_a_time,
)
from olg.papers.pandolfo_2020.ranges import LATER_TRIALS
from olg.papers.pandolfo_2020.run import replicate
from olg.studies.evaluation.run import evaluate
from olg.valuation import project
from tests.workers import in_this_process

pytestmark = pytest.mark.usefixtures("blank_figures")

PAPER = "pandolfo-winkelmann-2020"


@pytest.fixture(scope="module")
def slides():
    """With fewer cases than the paper's, to save time."""
    choices = {
        "fiscal_year": CHOICES["fiscal_year"] | {"others": [2010], "reason": "Why."},
        "method": CHOICES["method"],
    }
    choices["dc_rate"] = CHOICES["dc_rate"]
    trials = {
        label: x
        for label, x in LATER_TRIALS.items()
        if label.endswith(("and Social Security", "wages"))
    }
    with (
        in_this_process(),
        patch.dict(CHOICES, choices, clear=True),
        patch.dict(LATER_TRIALS, trials, clear=True),
    ):
        return replicate(accuracy="draft", states=["IL", "WI"])


def test_every_choice_of_inputs_matches_the_reported_liability():
    for change in [{}, *one_at_a_time()]:
        inputs = CENTRAL._replace(**change)
        economy = inputs.economy()
        liability = project(economy, 0)[0].liability[0, 0]
        assert liability == pytest.approx(economy.calibration.reported["liability"], rel=1e-4)
        assert economy.calibration.method == inputs.method
        assert economy.demography.public_share == (0.166 if "public_share" in change else 0.124)


def test_the_actuarial_ratios_come_from_the_plan_data(source_data):
    ppd = source_data / "plans" / "ppd_plans_2001_2020.csv"
    found = calibrate(ppd, 2014, states="OK", assets="actuarial").economies["OK"]
    assert found.plan.funded_ratio == SLIDES["actuarial_funded_ratio"]["2014"]


def test_rows_are_those_of_the_other_papers_and_invent_no_figure(slides):
    assert list(slides.rows) == list(olg.replicate("costrell-2018").rows)
    rows = slides.to_json()
    with_numbers = [row["published"] for row in rows if row["tolerance"] is not None]
    assert with_numbers == [-2.46, -2.46, 0.04, -0.27, 0.01, 0.01, 0.01]
    alone = [row for row in rows if row["verdict"] == "ours only"]
    assert {(row["published"], row["within_tolerance"]) for row in alone} == {(None, None)}
    assert len({row["exhibit"] for row in rows}) == 7
    assert all(row["ours"] is not None for row in rows)


def test_our_figures_are_those_of_a_plain_evaluation(slides):
    found = evaluate(CENTRAL.economy(), "oklahoma-2015", accuracy="draft", workers_only=True)
    ours = slides.rows.set_index("quantity")["ours"]
    for group, gain in found.summary["welfare_pct"].items():
        assert ours[f"close and freeze: {group}"] == pytest.approx(gain)
    after = found.summary["reform"]
    assert ours["liability in year 0, close and freeze"] == pytest.approx(after["liability"] / 1e9)


def test_the_case_chosen_afterwards_is_close_and_says_so(slides):
    central, afterwards = slides.rows[:2].to_dict("records")
    assert abs(afterwards["ours"] + 2.46) < 0.1 < abs(central["ours"] + 2.46)
    assert "chosen after the gap was seen" in afterwards["quantity"]


def test_the_prose(slides, prose):
    prose("replicate-slides", slides)


def test_combined_inputs_widen_the_range(slides):
    cases = slides.tables["range"].query("reform == 'close and freeze'").groupby("kind")["public"]
    assert cases.min()["combined"] < cases.min()["one input"] < cases.min()["central"]
    assert cases.max()["combined"] > cases.max()["one input"] > cases.max()["central"]


def test_the_reasons_given_for_the_gaps_hold(slides):
    cases = slides.tables["range"].set_index(["reform", "case"])
    closure, public = cases["statewide"]["close only"], cases["public"]["close and freeze"]
    assert closure["central"] < 0 < closure["DC rate 0%"]
    assert abs(public["authors' 2022 pension and Social Security"] + 2.46) < 0.3
    assert abs(public["authors' 2022 pension, Social Security and wages"] + 2.46) > 0.3
    reform = CENTRAL._replace(dc_rate=0.0).reforms()["close and freeze"]
    paths = evaluate(CENTRAL.economy(), reform, accuracy="draft", workers_only=True).fiscal_paths
    tax = paths.query("variable == 'tax_rate'").groupby("regime")["mean"].mean()
    assert tax["reform"] < tax["baseline"]


def test_the_saved_folder_has_every_exhibit(slides, tmp_path):
    figures = slides.figures
    slides.save(tmp_path / "out")
    study = olg.load(tmp_path / "out")
    assert (len(figures), list(study.figures)) == (7, list(figures))
    assert set(figures) <= set(study.captions) <= {*figures, *study.tables}
    assert json.loads((tmp_path / "out/comparison.json").read_text()) == slides.to_json()


def test_bad_options_are_refused_before_any_solve(run_olg, tmp_path):
    (file := tmp_path / "mine.txt").write_text("keep")
    for option in (("--paths", 3), ("--seed", -1), ("--smoothing-years", 2), ("--out", file)):
        status, out, error = run_olg("replicate", PAPER, *option)
        assert (status, out, error.count("\n")) == (2, "", 1)
