import csv
import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import olg
from olg.errors import InputError
from olg.notes import codes
from olg.results.csv_tables import column_types, read_table, write_table
from olg.results.result import Result
from olg.studies.evaluation.result import EVALUATION_FILES
from olg.studies.saved import load, write_report
from olg.studies.sweep.result import write_sweep_report

pytestmark = pytest.mark.usefixtures("blank_figures")


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.fixture
def saved(evaluation, tmp_path):
    evaluation.save(tmp_path / "out", report=False)
    return tmp_path / "out"


def edit_json(path, change):
    stored = json.loads(path.read_text())
    change(stored)
    path.write_text(json.dumps(stored))


def test_version_1_folders_keep_opening(version_1):
    sweep, study = load(version_1 / "sweep"), load(version_1 / "study")
    run = sweep.run("TEST", "close-and-freeze")
    assert run.summary["welfare_pct"]["public"] == sweep.welfare["public"][0] < 0
    assert [lever.lever for lever in run.reform.levers] == ["close_plan", "freeze_cola"]
    assert "file_edited" not in codes([*run.notes, *study.notes])
    assert study.tables["cost"].to_dict("list") == {"rule": ["=1+1", "NA"], "cost": [0.125, 0.25]}
    assert "12.5%" in study._repr_html_()
    assert "close-and-freeze" in repr(sweep)


def test_a_run_comes_back_whole_and_its_command_repeats_it(run_olg, tmp_path, monkeypatch):
    settings = {"preferences.risk_aversion": 5}
    options = {"accuracy": "draft", "workers_only": True, "seed": 7, "settings": settings}
    result = olg.evaluate("OK", "cola-freeze", out=tmp_path, **options)
    again = load(tmp_path)
    assert (again.economy, again.reform) == (result.economy, result.reform)
    assert again.summary == result.summary
    for name, table in result.tables.items():
        assert list(again.tables[name]) == list(table)
        if len(table):
            pd.testing.assert_frame_equal(again.tables[name], table, check_exact=True)
    assert {"report.html", "figures/welfare_by_age.png", "figures/tax_rate.png"} < {
        *contents(tmp_path)
    }
    monkeypatch.chdir(tmp_path)
    status, printed, _ = run_olg(*(tmp_path / "rerun.txt").read_text().split()[1:], "--json")
    assert status == 0
    assert json.loads(printed) == result.summary


@pytest.mark.parametrize("from_inside", [False, True])
def test_saving_again_leaves_nothing_stale(evaluation, saved, monkeypatch, from_inside):
    before = contents(saved)
    Result("other", "Title", [], {"extra": pd.DataFrame({"x": [1]})}).save(saved)
    for format in ("xlsx", "latex"):
        write_report(saved, format)
    if from_inside:
        monkeypatch.chdir(saved)
    evaluation.save("." if from_inside else saved, report=False)
    assert contents(saved) == before
    assert [path.name for path in saved.parent.iterdir()] == ["out"]


@pytest.mark.parametrize("name", ["notes.txt", "figures/mine.png", ".hidden", "latex/report.pdf"])
def test_a_users_file_stays_while_results_are_replaced(evaluation, saved, name):
    (saved / name).parent.mkdir(exist_ok=True)
    (saved / name).write_text("mine")
    before = contents(saved)
    Result("other", "Title", [], {"extra": pd.DataFrame({"x": [1]})}).save(saved)
    assert list(load(saved).tables) == ["extra"]
    assert not (saved / "welfare.csv").exists()
    evaluation.save(saved, report=False)
    assert contents(saved) == before


@pytest.mark.parametrize("name", ["reform.toml", "welfare.csv", "debt.csv/mine", "sweep.json"])
def test_a_users_file_is_never_overwritten(evaluation, tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=name.split("/")[0]):
        evaluation.save(tmp_path, report=False)
    assert contents(tmp_path) == {name: b"mine"}


def test_a_later_report_never_overwrites_a_users_file(tmp_path):
    saved = tmp_path / "out"
    Result("plain", "Title", [], {"table": pd.DataFrame({"x": [1]})}).save(saved)
    (saved / "report.xlsx").write_text("mine")
    before = contents(saved)
    with pytest.raises(InputError, match=r"overwrite .*report\.xlsx"):
        write_report(saved, "xlsx")
    assert contents(saved) == before
    (saved / "report.xlsx").unlink()
    assert write_report(saved, "xlsx") == write_report(saved, "xlsx") == saved / "report.xlsx"


def test_a_manifest_cannot_have_a_file_outside_the_folder_removed(evaluation, saved):
    mine = saved.parent / "mine.txt"
    mine.write_text("mine")
    (saved / "link").symlink_to(saved.parent)
    names = dict.fromkeys(["../mine.txt", str(mine), "link/mine.txt"], "")
    edit_json(saved / "manifest.json", lambda stored: stored["files"].update(names))
    evaluation.save(saved, report=False)
    assert mine.read_text() == "mine"


def test_the_early_check_knows_every_file_of_an_evaluation(report_folder):
    saved = json.loads((report_folder / "manifest.json").read_text())["files"]
    later = ("latex/", "report.xlsx", "report.pdf")
    of_tiers = {"members.csv", "leavers.csv", "figures/leavers.png"}
    of_tiers.add("figures/welfare_by_age_and_service.png")
    wanted = {*EVALUATION_FILES} - of_tiers - {"budget.csv", "totals.csv"}  # it is a sweep's run
    wanted -= {"fund_paths.csv", "lives.csv"}  # kept only on request
    assert {name for name in saved if not name.startswith(later)} == wanted


def test_a_failure_midway_keeps_the_earlier_result(saved):
    before = contents(saved)
    with pytest.raises(ZeroDivisionError):
        Result("broken", "Title", [], {}, figures={"one": lambda: 1 / 0}).save(saved)
    assert contents(saved) == before
    assert [path.name for path in saved.parent.iterdir()] == ["out"]


def test_a_kill_at_any_moment_leaves_a_whole_folder_or_none(saved, monkeypatch):
    seen = [before := contents(saved)]

    def watched(call):
        def step(*paths, **options):
            call(*paths, **options)
            seen.append(contents(saved))

        return step

    for name in ("rename", "replace", "unlink"):
        monkeypatch.setattr(os, name, watched(getattr(os, name)))
    Result("other", "Title", [], {"extra": pd.DataFrame({"x": [1]})}).save(saved)
    after = contents(saved)
    assert seen[-1] == after != before
    assert all(each in (before, {}, after) for each in seen)


@pytest.mark.parametrize("out", ["", "reform.toml", "reform.toml/below"])
def test_a_bad_destination_fails_before_solving(tmp_path, out):
    (tmp_path / "reform.toml").write_text("levers = []")
    steps = []
    with pytest.raises(InputError, match="Cannot save"):
        olg.evaluate("OK", "cola-freeze", out=tmp_path / out, progress=lambda *s: steps.append(s))
    assert not steps


def test_data_and_sweep_pages_need_neither_matplotlib_nor_the_solver(sweep_folder, tmp_path):
    script = (
        "import sys; from olg import load; sweep = load(sys.argv[1]);"
        "sweep.run('OK', 'plain').save(sys.argv[2] + '/run', report=False);"
        "sweep.write_report(sys.argv[2] + '/page.html');"
        "assert not {'matplotlib', 'numba'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, sweep_folder, tmp_path], check=True)


def cut(path, keep):
    path.write_bytes(keep(path.read_bytes()))


DAMAGE = {
    "cohorts.csv is missing": lambda f: (f / "cohorts.csv").unlink(),
    "economy.toml is missing": lambda f: (f / "economy.toml").unlink(),
    "no manifest.json": lambda f: (f / "manifest.json").unlink(),
    "cut short": lambda f: cut(f / "welfare.csv", lambda text: text[:-3]),
    "was saved with": lambda f: cut(f / "debt.csv", lambda t: t[: t.rindex(b"\n", 0, -1) + 1]),
    "no column gain_pct": lambda f: cut(f / "welfare.csv", lambda t: t.replace(b"gain_pct", b"x")),
    "welfare.csv is damaged": lambda f: cut(f / "welfare.csv", lambda t: t.replace(b"c,", b"c,x")),
    "summary.json is damaged": lambda f: cut(f / "summary.json", lambda text: text[:99]),
    "cannot be read ('welfare_pct')": lambda f: edit_json(
        f / "summary.json", lambda s: s.pop("welfare_pct")
    ),
    "newer olg": lambda f: edit_json(f / "summary.json", lambda s: s.update(format_version=2)),
    "Upgrade": lambda f: edit_json(f / "manifest.json", lambda s: s.update(format_version=2)),
    "not an olg result": lambda f: (f / "manifest.json").write_text('{"name": "an app"}'),
    "There is no folder": shutil.rmtree,
}


@pytest.mark.parametrize("message", DAMAGE)
def test_damage_is_named_in_one_line(run_olg, saved, message):
    DAMAGE[message](saved)
    status, printed, error = run_olg("report", saved)
    assert (status, printed, error.count("\n")) == (2, "", 1)
    assert message in error


def test_harmless_changes_open_and_an_edit_is_noted(saved):
    edit_json(saved / "summary.json", lambda stored: stored.pop("format_version"))
    cut(saved / "cohorts.csv", lambda text: text.replace(b"\n", b"\r\n"))
    cut(saved / "reform.toml", lambda text: text + b"# mine\n")
    assert [note.split()[0] for note in load(saved).edits] == ["summary.json", "reform.toml"]


def test_loading_never_runs_a_users_rule(evaluation, tmp_path):
    source = f"open({str(tmp_path / 'ran')!r}, 'w')\nclass Mine: pass\n"
    rule = {"policy": "custom", "rule": "gone.py:Mine", "rule_source": source}
    funding = evaluation.economy.funding.model_copy(update=rule)
    economy = evaluation.economy.model_copy(update={"funding": funding})
    replace(evaluation, economy=economy).save(tmp_path / "out", report=False)
    assert load(tmp_path / "out").economy.funding.rule_source == source
    write_report(tmp_path / "out", "xlsx")
    assert not (tmp_path / "ran").exists()


def test_a_sweep_checks_its_runs_and_drops_reports_on_old_results(version_1, tmp_path):
    folder = shutil.copytree(version_1 / "sweep", tmp_path / "sweep")
    workbook = write_report(folder, "xlsx")
    assert write_sweep_report(load(folder)).exists()
    assert not workbook.exists()
    (folder / "runs/TEST/close-and-freeze/debt.csv").unlink()
    with pytest.raises(InputError, match=r"debt\.csv is missing"):
        load(folder)
    edit_json(folder / "sweep.json", lambda stored: stored["runs"][0].update(folder="../other"))
    with pytest.raises(InputError, match="outside"):
        load(folder)


@given(st.lists(st.text("=+-@'\" ,\t\r\n1eNAé", min_size=1), min_size=1))
def test_csv_text_comes_back_and_never_starts_a_formula(tmp_path_factory, cells):
    path = tmp_path_factory.getbasetemp() / "cells.csv"
    table = pd.DataFrame({"=name": cells, "value": -1.5})
    write_table(path, table)
    assert read_table(path, column_types(table)).to_dict("list") == table.to_dict("list")
    with path.open(newline="", encoding="utf-8") as file:
        for cell, _ in csv.reader(file):
            if cell.lstrip().startswith(tuple("=+-@")):
                float(cell)
