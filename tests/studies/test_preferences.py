import inspect
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
from pytest import approx  # noqa: PT013

import olg
from olg.law.apply import apply
from olg.readers.preferences import (
    PREFERENCE_NAMES,
    named_preferences,
    preferences_name,
    with_preferences,
)
from olg.resources import data_directory
from olg.studies.preferences.survey import read_survey
from olg.studies.sweep.plan import plan_runs
from tests.meanings import assert_explained

pytestmark = pytest.mark.usefixtures("blank_figures")

ROOT = Path(__file__).parents[2]
HEADINGS = "age_from,age_to,variable,median\n"


def test_the_shipped_patience_is_what_the_fit_gives(prose):
    study = olg.preference_sets(fit=True)
    prose("preferences", study)
    assert_explained(study)
    found = study.tables["sets"].set_index("name")["discount_factor"].to_dict()
    assert found == {name: named_preferences(name).discount_factor for name in PREFERENCE_NAMES}
    pages = ("docs/model.md", "results/pension-worth/README.md")
    manual = "".join((ROOT / page).read_text("utf-8") for page in pages)
    assert all(f"| `{name}` | {patience}" in manual for name, patience in found.items())
    for band in study.tables["wealth"].query("used_in_fit").to_dict("records"):
        ages = f"{band['age_from']}-{band['age_to']}"
        assert (ages in study.sentences[0]) == (abs(band["fitted"] / band["survey"] - 1) > 0.25)
        (row,) = (line.split("|")[2:-1] for line in manual.splitlines() if f"| {ages} |" in line)
        wanted = [band[name] for name in ("survey", *PREFERENCE_NAMES)]
        assert list(map(float, row)) == approx(wanted, abs=0.02)


def test_a_richer_survey_gives_more_patience_and_can_be_rerun(tmp_path):
    (file := tmp_path / "mine.csv").write_text(HEADINGS + "45,49,income,5e4\n45,49,net_worth,3e5\n")
    study = olg.preference_sets(fit=True, survey=file)
    (band,), sets = study.summary["wealth"], study.summary["sets"]
    assert (band["survey"], band["fitted"]) == (6, approx(6, rel=0.02))
    assert sets[1]["discount_factor"] > named_preferences("fitted").discount_factor
    assert study.plot().data("svg")
    saved = tmp_path / shlex.split(study.command)[-1].removeprefix("--survey=")
    saved.write_text(study.inputs[saved.name])
    assert read_survey(saved)[0].equals(read_survey(file)[0])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("45,49,income,5e4\n", "no row has the variable net_worth"),
        ("45,49,Income,5e4\n45,49,Net worth,-1\n", "median net_worth above 0"),
        ("45,49,income,50\n45,49,net_worth,3e5\n", "one unit"),
        ("25,29,income,5\n25,29,net_worth,3\n", "no band within ages 35 to 64"),
        ("45,49,debt,5\n", "no band within ages 35 to 64"),
        ("45,49,income,5\n40,60,income,5\n", "overlap"),
        ("49,45,income,5\n", "line 2"),
    ],
)
def test_a_bad_survey_is_refused(tmp_path, rows, message):
    (tmp_path / "mine.csv").write_text(HEADINGS + rows)
    with pytest.raises(olg.InputError, match=message):
        olg.preference_sets(fit=True, survey=tmp_path / "mine.csv")


def test_the_papers_set_changes_nothing_in_a_state():
    common = tomllib.loads((data_directory("calibration") / "common.toml").read_text())
    assert (
        named_preferences("paper").risk_aversion
        == common["shared"][0]["parameters"]["preferences.risk_aversion"]
    )
    assert olg.load_economy("OK", preferences="paper") == olg.load_economy("OK")


def test_a_set_is_named_keeps_the_law_and_yields_to_settings():
    closed = apply(olg.load_economy("OK"), olg.load_reform("close-plan"))
    for name in PREFERENCE_NAMES:
        changed = with_preferences(closed, name)
        assert preferences_name(changed) == preferences_name(changed.prior_law) == name
        assert changed.plan is closed.plan
    own = olg.load_economy("OK", {"preferences.risk_aversion": 4}, preferences="fitted")
    assert (own.preferences.risk_aversion, own.preferences.intertemporal_elasticity) == (4, 0.5)
    assert preferences_name(own) is None
    key, fitted = "preferences.discount_factor", olg.load_economy("OK", preferences="fitted")
    assert own.calibration.sources[key] == fitted.calibration.sources[key]
    assert own.calibration.sources[key] != closed.calibration.sources[key]
    (run,), _ = plan_runs(
        ["close-plan"], ["OK"], {"preferences.risk_aversion": [4]}, {}, preferences="fitted"
    )
    assert run.inputs[0] == own


@pytest.mark.parametrize(
    "words",
    [
        *("evaluate OK hybrid", "matrix OK", "sensitivity OK hybrid", "sweep hybrid --states OK"),
        *("design size OK hybrid --vary cut", "design compensate OK hybrid"),
        *("design indifference OK", "design frontier OK"),
    ],
)
def test_every_solving_command_reads_the_name(run_olg, words):
    status, _, error = run_olg(*words.split(), "--preferences", "tolerent")
    assert status == 2
    assert "Did you mean 'tolerant'?" in error
    assert "preferences" in inspect.signature(olg.solve).parameters


def test_a_plan_has_default_households_unless_it_gives_its_own(tmp_path):
    file = shutil.copytree(ROOT / "examples/own-plan", tmp_path / "plan") / "plan.toml"
    plan, text = olg.load_economy(file), file.read_text()
    assert preferences_name(plan) == "fitted"
    keys = {"accounts.locked", "social_security.earnings_share", "markets.inflation_sd"}
    assert plan.accounts.locked
    assert plan.social_security.earnings_share == "formula"
    assert plan.markets.inflation_sd > 0
    assert keys <= set(plan.calibration.sources)
    own = "[preferences]\ndiscount_factor = 0.96\nrisk_aversion = 10\n[accounts]\nlocked = false\n"
    file.write_text(f"{text}\n{own}")
    default_source = plan.calibration.sources["accounts.locked"]
    plan = olg.load_economy(file)
    assert (preferences_name(plan), plan.accounts.locked) == ("paper", False)
    assert plan.calibration.sources["accounts.locked"] != default_source
    assert "preferences.intertemporal_elasticity" not in plan.calibration.sources
