import json
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest

import olg
from olg.errors import InputError
from olg.notes import codes
from olg.papers.pandolfo_2022.bridge import (
    END,
    START,
    STEPS,
    bridge_from_authors,
    economies_between,
)
from olg.papers.pandolfo_2022.economies import authors_economies
from olg.papers.pandolfo_2022.published import compare_published
from olg.papers.pandolfo_runs import unlocked_state
from olg.studies.evaluation.pricing import price
from olg.studies.evaluation.result import load_evaluation
from olg.studies.sweep.run import sweep
from olg.welfare.accuracy import accuracy_named
from olg.welfare.baseline import SolvedEconomy
from tests.workers import in_this_process

pytestmark = pytest.mark.usefixtures("blank_figures", "no_workers")

PAST_RAISES = "Past raises are protected"
QUICK = {"accuracy": "draft", "workers": 1}


@pytest.fixture(scope="module")
def swept(built, tmp_path_factory):
    reforms = {name: built.reforms[name] for name in ("closed", "cola")}
    out = tmp_path_factory.mktemp("sweep")
    with in_this_process():
        return sweep(reforms, states=built.economies, workers_only=True, out=out, **QUICK)


def test_statistics_match_a_table_with_known_gaps(run_olg, swept, tmp_path, prose):
    ours = swept.welfare.query("reform == 'cola'")
    table = ours.assign(public=ours["public"] + [0.1, -0.2, 0.4], private=-2 * ours["private"])
    table = table.rename(columns={"public": "public_avg", "statewide": "state_avg"})
    runs = [run for run in swept.summary["runs"] if run["reform"] == "cola"]
    by_age = [
        load_evaluation(swept.folder / r["folder"]).summary["welfare_pct_by_age"] for r in runs
    ]
    table["public_age50"] = [gains["public"]["49"] for gains in by_age]
    table[::-1].to_csv(tmp_path / "t.csv", index=False)

    arguments = ("authors", "compare", swept.folder, tmp_path / "t.csv")
    status, out, _ = run_olg(*arguments, "--json", "--out", tmp_path / "out")
    found = json.loads(out)
    public, private, statewide = found["agreement"]
    assert status == 0
    gaps = [public[name] for name in ("mean_gap", "mean_absolute_gap", "largest_gap")]
    assert gaps == pytest.approx([-0.1, 0.7 / 3, 0.4])
    assert public["correlation"] == pytest.approx(np.corrcoef(ours.public, table.public_avg)[0, 1])
    assert (private["correlation"], private["same_sign"]) == (pytest.approx(-1), 0)
    assert statewide["largest_gap"] < 1e-9
    assert [(row["group"], row["largest_gap"] < 1e-9) for row in found["by_age"]] == [
        ("public, age 49", True)
    ]
    assert {"runs_left_out", "ages_differ"} <= set(found["note_codes"])
    prose("authors-compare", olg.load(tmp_path / "out"))
    assert "0.23" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_averages_take_in_age_64_when_the_sweep_has_it(built, tmp_path):
    solved = sweep({"cola": built.reforms["cola"]}, states=[built.economies["OK"]], **QUICK)
    (tmp_path / "t.csv").write_text("reform,state,public,private,statewide\nCOLA,ok,-2,0.3,\n")
    study = compare_published(solved, tmp_path / "t.csv")
    summary = load_evaluation(solved.folder / solved.summary["runs"][0]["folder"]).summary
    gains = [*summary["welfare_pct_by_age"]["public"].values()]
    gains.append(summary["welfare_pct_retirees_by_age"]["64"])
    people = built.economies["OK"].demography.population[:45]
    found = study.tables["agreement"]
    assert found["ours"][0] == pytest.approx(np.average(gains, weights=people))
    assert found["group"].tolist() == ["public", "private"]
    assert found["correlation"].isna().all()
    assert "blanks_left_out" in codes(study.notes)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("freeze,OK,1,1,1", "in both"),
        ("cola,OK,1,1,1\ncola,ok,2,2,2", "twice"),
        ("cola,OK,-265,1,1", "public is -265"),
        ("cola,OK,,,", "blank"),
    ],
)
def test_a_table_that_cannot_be_compared_is_refused(swept, tmp_path, rows, message):
    (tmp_path / "t.csv").write_text(f"reform,state,public,private,statewide\n{rows}\n")
    with pytest.raises(InputError, match=message):
        compare_published(swept.folder, tmp_path / "t.csv")


def test_only_a_plain_sweep_is_compared(swept, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="not a sweep's folder"):
        compare_published(tmp_path, "t.csv")
    monkeypatch.setitem(swept.summary, "varied", ["plan.benefit"])
    with pytest.raises(InputError, match="varies plan"):
        compare_published(swept, "t.csv")


@pytest.mark.parametrize("state", ["OK", "RI"])
def test_each_step_changes_something_and_the_last_is_our_economy(built, state):
    ours = unlocked_state(state)
    between = economies_between(built.economies[state], ours).values()
    settings = [economy.model_dump(exclude={"name", "calibration"}) for economy in between]
    assert all(settings.count(each) == 1 for each in settings)
    last = settings[-1] | {"format_version": ours.format_version}
    assert last == ours.model_dump(exclude={"name", "calibration"})


def test_the_bridge_joins_the_two_evaluations(inputs, swept, built, prose):
    with patch.dict(STEPS, {step: STEPS[step] for step in (PAST_RAISES, END)}, clear=True):
        study = bridge_from_authors(inputs, sample=1, **QUICK)
    steps, ends = study.tables["steps"].set_index("step"), study.tables["ends"]
    assert (study.summary["sample"], list(steps.index)) == (["OK"], [START, PAST_RAISES, END])
    theirs = swept.welfare.set_index(["reform", "state"])["public"]["cola"]
    ours = olg.evaluate(
        unlocked_state("OK"), built.reforms["cola"], accuracy="draft", workers_only=True
    )
    assert steps["cola_public"][START] == pytest.approx(theirs["OK"])
    assert steps["cola_public"][END] == pytest.approx(ours.summary["welfare_pct"]["public"])
    cola = ends.query("reform == 'cola' and group == 'public'").iloc[0]
    assert (cola["states"], cola["theirs"]) == (2, pytest.approx(theirs[["OK", "RI"]].mean()))
    # Past raises matter to a freeze alone.
    moved = steps.diff().loc[PAST_RAISES]
    assert (moved["closed_private"], moved["hybrid_public"]) == (0, 0)
    assert moved["cola_private"] < 0
    assert "states_left_out" in codes(study.notes)
    prose("authors-bridge", study)


def test_the_bridge_refuses_what_it_cannot_do(run_olg, inputs):
    assert "DC" in run_olg("authors", "bridge", inputs, "--states", "DC")[2]
    assert "sample = 0" in run_olg("authors", "bridge", inputs, "--sample", "0")[2]


@pytest.mark.parametrize("state", ["IL", "OK", "WI"])
def test_carrying_assets_over_explains_the_gap_under_the_cola_freeze(published, state):
    built = authors_economies(published, state)
    table = pd.read_csv(published / "welfare_pct.csv", index_col=[0, 1])

    economy, freeze = built.economies[state], built.reforms["cola"]
    baseline = SolvedEconomy(economy, accuracy_named("draft"), everyone=False)

    def gap():
        gain = price(baseline, freeze).summary["welfare_pct"]["private"]
        return gain - table["private_avg"]["cola", state]

    carried_over = gap()
    # The authors' results imply that assets fall with the liability.
    assets = economy.plan.funded_ratio * baseline.regime_under(freeze).fund.budget.liability[0, 0]
    baseline.regime.opening = baseline.regime.opening._replace(assets=assets)
    assert abs(gap()) < carried_over / 2
