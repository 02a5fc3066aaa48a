import json
import shlex

import numpy as np
import pandas as pd
import pytest

import olg
from olg.readers.loading import economy_to_toml
from olg.readers.preferences import other_cases
from olg.report.wording import TOO_CLOSE
from olg.studies.cost.first_page import FirstPage
from olg.studies.cost.projection import CurrentLaw
from olg.studies.evaluation.findings import findings
from olg.welfare.accuracy import LEVELS
from tests.conftest import DATA
from tests.meanings import assert_explained

pytestmark = pytest.mark.usefixtures("blank_figures")

PLAN, NO_PLAN = DATA / "plan/plan.toml", DATA / "plan/no-plan.toml"


@pytest.fixture(scope="module")
def result():
    swap = {"lever": "amend", "applies_to": "workers", "multiplier": 0.01, "member_rate": 0.01}
    return olg.evaluate(PLAN, olg.Reform(levers=[swap]), preferences="fitted", accuracy="draft")


def test_a_range_is_what_each_set_of_preferences_gives(result):
    summary = result.summary
    by_set = summary["welfare_pct_by_preferences"]
    assert list(by_set) == ["fitted", "paper", "tolerant", "safer_careers"]
    assert list(summary["welfare_range_pct"]) == list(summary["welfare_pct"])
    for key, bounds in summary["welfare_range_pct"].items():
        gains = [found[key] for found in by_set.values()]
        assert bounds == [min(gains), max(gains)]
    alone = olg.evaluate(PLAN, result.reform, preferences="paper", ranges=False)
    assert "welfare_range_pct" not in alone.summary
    # A range solves only for the headlines, so it agrees to the standard tolerance and not exactly.
    usual = olg.evaluate(result.economy, result.reform)["welfare_pct_by_preferences"]
    assert usual["paper"] == pytest.approx(alone.summary["welfare_pct"], abs=0.02, rel=0.03)


def test_each_end_of_a_range_by_age_is_within_a_drafts_tolerance(result):
    found = olg.evaluate(result.economy, result.reform, accuracy="draft", ranges_by_age=True)
    assert found.command == f"{result.command} --ranges-by-age"
    assert found["welfare_range_pct"] == result["welfare_range_pct"]
    assert "private" not in found["welfare_range_pct_by_entry_year"]  # no other case solves them
    others = other_cases(result.economy).values()
    alone = [olg.evaluate(x, result.reform, accuracy="draft", ranges=False) for x in others]
    tolerance = LEVELS["draft"].tolerance("member")
    for by in ("by_age", "by_entry_year", "by_age_and_service"):
        ends = pd.json_normalize(found[f"welfare_range_pct_{by}"]).iloc[0]
        gains = pd.json_normalize([each[f"welfare_pct_{by}"] for each in (result, *alone)])
        true = gains[ends.index].agg(["min", "max"]).T.to_numpy() / 100
        assert (abs(np.array(ends.tolist()) / 100 - true) < tolerance.allowed(true)).all()


def test_ranges_by_age_are_refused_where_there_are_no_ranges():
    with pytest.raises(olg.InputError, match="Ranges by age need a plan with tiers"):
        olg.evaluate("OK", "close-plan", accuracy="draft", ranges_by_age=True)


def test_its_first_page_is_that_of_cost_although_nothing_is_valued_again(result):
    page = FirstPage(CurrentLaw(result.economy), result.reform)
    assert result["first_page"] == page.content
    pd.testing.assert_frame_equal(result.budget, page.tables["budget"], rtol=1e-9, atol=0.01)


def test_a_range_that_spans_zero_is_too_close_to_call(result):
    low, high = result.summary["welfare_range_pct"]["public"]
    assert low < 0 < high
    ranges = result.summary["welfare_range_pct"]
    spanning = [key for key, (low, high) in ranges.items() if low < 0 < high]
    assert "private" not in spanning
    assert findings(result)[0].count(TOO_CLOSE) == len(spanning)


def test_the_prose(result, prose):
    prose("evaluate-plan", result)
    assert_explained(result)


def test_a_saved_result_opens_whole_and_reruns(result, tmp_path, run_olg, monkeypatch):
    result.save(tmp_path / "saved")
    monkeypatch.chdir(tmp_path / "saved")
    opened = olg.load(".")
    assert opened.to_json() == result.to_json()
    for name in ("members", "leavers"):
        assert opened.tables[name].to_numpy().tolist() == result.tables[name].to_numpy().tolist()
    page = (tmp_path / "saved/report.html").read_text()
    assert 'id="table-leavers"' in page
    assert TOO_CLOSE in page
    assert (tmp_path / "saved/figures/welfare_by_age_and_service.png").exists()
    command = shlex.split((tmp_path / "saved/rerun.txt").read_text())[1:]
    status, printed, _ = run_olg(*command, "--no-range", "--json")
    assert (status, json.loads(printed)["welfare_pct"]) == (0, result.summary["welfare_pct"])


@pytest.mark.parametrize(
    ("missing", "flags"),
    [(("actives",), ()), (("retirees", "deferred"), ()), (("actives",), ("--workers-only",))],
)
def test_a_plan_may_lack_a_generation(missing, flags, tmp_path, run_olg):
    table = olg.load_economy(PLAN).model_dump(mode="json", exclude_none=True)
    table["plan"]["groups"][0] |= {name: [] for name in missing}
    (tmp_path / "plan.toml").write_text(economy_to_toml(olg.Economy(**table)))
    bill, out = DATA / "plan/end-cola.toml", tmp_path / "out"
    status, printed, _ = run_olg(
        "evaluate",
        tmp_path / "plan.toml",
        bill,
        "--accuracy=draft",
        "--no-range",
        "--out",
        out,
        *flags,
    )
    assert status == 0
    assert "nan" not in printed
    assert ("Members at work" in printed) == (missing != ("actives",))
    assert olg.load(out).summary["welfare_pct"]["private"] >= 0


def test_median_wages_are_refused_with_the_reason():
    with pytest.raises(olg.InputError, match="mean pay"):
        olg.evaluate(PLAN, NO_PLAN, settings={"wages.shocks": "median_one"}, accuracy="draft")


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_plan_with_only_old_hires_and_a_young_survivor_is_reported(tmp_path):
    lines = PLAN.read_text().replace("retirees = [", "retirees = [[19, 5, 8000],").splitlines()
    lines = ["entrants = [[66, 1, 30000]]" if x.startswith("entrants =") else x for x in lines]
    (tmp_path / "plan.toml").write_text("\n".join(lines))
    found = olg.evaluate(
        tmp_path / "plan.toml", olg.Reform(levers=[]), accuracy="draft", ranges=False
    )
    assert "Starting work" not in found._repr_html_()
    found.save(tmp_path / "saved", report=False)
    assert olg.load(tmp_path / "saved").to_json() == found.to_json()


@pytest.mark.parametrize(
    "edit",
    [
        lambda summary: summary["welfare_pct"].update(new_hires="x"),
        lambda summary: summary["welfare_range_pct"].pop("retirees"),
        lambda summary: summary["welfare_pct_by_age_and_service"]["25-29"].update(abc=1.0),
    ],
)
def test_a_damaged_summary_is_refused_by_name(result, tmp_path, edit):
    result.save(tmp_path, report=False)
    summary = result.to_json()
    edit(summary)
    (tmp_path / "summary.json").write_text(json.dumps(summary))
    with pytest.raises(olg.InputError, match=r"summary\.json is damaged"):
        olg.load(tmp_path)
