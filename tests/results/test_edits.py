"""No edit is lost or hidden, and no result is lost when the system refuses a file."""

import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from olg.errors import InputError, OlgWarning
from olg.files import CHECKSUMS_FILE, KEPT_FOLDER, save_file
from olg.report import pdf
from olg.results.result import Result
from olg.studies.saved import load, write_report

pytestmark = [
    pytest.mark.filterwarnings("error::olg.errors.OlgWarning"),
    pytest.mark.usefixtures("no_figures"),
]
STUDY = Result("plain", "Title", ["Found."], {"welfare": pd.DataFrame({"x": [1]})})


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def edit(path):
    path.write_bytes(edited := path.read_bytes() + b"\n")
    return edited


@pytest.fixture
def saved(evaluation, tmp_path):
    evaluation.save(tmp_path / "out", report=False)
    return tmp_path / "out"


def test_only_an_edit_is_copied_and_no_copy_is_overwritten(tmp_path):
    path = tmp_path / "OK.toml"
    save_file(path, "a\n")
    save_file(path, "b\n")
    path.write_bytes(b"b\r\n")
    save_file(path, "c\n")
    for number, text in enumerate(["first", "second"], 1):
        path.write_text(text)
        with pytest.warns(OlgWarning, match=f"OK-{number}.toml"):
            save_file(path, "c\n")
    assert contents(tmp_path / KEPT_FOLDER) == {"OK-1.toml": b"first", "OK-2.toml": b"second"}


@pytest.mark.parametrize("record", ["", "[]", '{"OK.toml": 1}', "[" * 9999], ids=range(4))
def test_a_damaged_record_costs_only_a_copy(tmp_path, record):
    save_file(tmp_path / "OK.toml", "a")
    (tmp_path / CHECKSUMS_FILE).write_text(record)
    with pytest.warns(OlgWarning):
        save_file(tmp_path / "OK.toml", "b")
    save_file(tmp_path / "OK.toml", "c")
    assert contents(tmp_path / KEPT_FOLDER) == {"OK-1.toml": b"a"}


def test_a_file_that_cannot_be_copied_is_not_replaced(evaluation, saved):
    edit(saved / "economy.toml")
    (saved / KEPT_FOLDER).write_text("mine")
    before = contents(saved)
    with pytest.raises(InputError, match="Cannot keep a copy"):
        evaluation.save(saved, report=False)
    assert contents(saved) == before


@pytest.mark.parametrize("old", ["new", "study", "sweep/runs/TEST/close-and-freeze"])
def test_every_edited_file_of_a_replaced_result_is_kept(evaluation, version_1, tmp_path, old):
    folder = tmp_path / "out"
    if old == "new":
        STUDY.save(folder)
        write_report(folder, "latex")
    else:
        shutil.copytree(version_1 / old, folder)
    evaluation.save(shutil.copytree(folder, tmp_path / "unedited"), report=False)
    assert not list(tmp_path.rglob(KEPT_FOLDER))
    edits = [edit(folder / name) for name in contents(folder) if CHECKSUMS_FILE not in name]
    with pytest.warns(OlgWarning) as said:
        evaluation.save(folder, report=False)
    copies = [folder / name for name in contents(folder) if KEPT_FOLDER in name]
    assert sorted(copy.read_bytes() for copy in copies) == sorted(edits)
    assert all(any(str(copy) in str(note.message) for note in said) for copy in copies)
    before = contents(folder)
    evaluation.save(folder, report=False)
    assert contents(folder) == before
    assert load(folder).edits == []


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("evaluate OK cola-freeze --accuracy draft --workers-only --out .", "economy.toml"),
        ("fund OK --policy arc --paths 200 --out out", "out/economy.toml"),
        ("reforms hybrid --out .", "hybrid.toml"),
        ("report study", "study/report.html"),
        ("report study --out study/report.html", "study/report.html"),
        ("report study --format latex --out paper", "paper/report.tex"),
    ],
)
def test_a_command_says_where_the_edit_is(run_olg, tmp_path, monkeypatch, command, name):
    monkeypatch.chdir(tmp_path)
    STUDY.save("study")
    assert run_olg(*command.split())[0] == 0
    assert not list(tmp_path.rglob(KEPT_FOLDER))
    edited = edit(tmp_path / name)
    status, _, error = run_olg(*command.split())
    (copy,) = Path().rglob(f"{KEPT_FOLDER}/*")
    assert (status, copy.read_bytes()) == (0, edited)
    assert f"A copy is kept as {copy}." in error


@pytest.mark.parametrize("name", ["economy.toml", "manifest.json", "../out/welfare.csv"])
def test_a_report_never_takes_the_place_of_saved_data(run_olg, saved, name):
    before = contents(saved)
    status, _, error = run_olg("report", saved, "--format", "xlsx", "--out", saved / name)
    assert (status, contents(saved)) == (2, before)
    assert "part of the result" in error


@pytest.mark.parametrize("format", ["html", "xlsx", "latex", "pdf"])
@pytest.mark.parametrize(
    ("kind", "name"),
    [
        ("sweep/runs/TEST/close-and-freeze", "summary.json"),
        ("study", "summary.json"),
        ("study", "study.json"),
        ("sweep", "runs/TEST/close-and-freeze/summary.json"),
        ("sweep", "welfare.csv"),
    ],
)
def test_a_report_names_an_edit(run_olg, version_1, tmp_path, monkeypatch, kind, name, format):
    folder = shutil.copytree(version_1 / kind, tmp_path / "out")
    assert load(folder).edits == []
    edit(folder / name)
    drawn, draw = [], pdf._Report.write_text
    monkeypatch.setattr(
        pdf._Report,
        "write_text",
        lambda self, text, *more, **keys: drawn.append(text) or draw(self, text, *more, **keys),
    )
    status, printed, error = run_olg("report", folder, "--format", format)
    path = Path(printed.strip())
    if format == "xlsx":
        text = str(list(openpyxl.load_workbook(path).worksheets[0].values))
    else:
        text = str(drawn) if format == "pdf" else path.read_text(encoding="utf-8")
    assert status == 0
    assert f"{name} was edited" in error
    assert f"{Path(name).name} was edited" in text.replace(r"\allowbreak{}", "")


def test_saving_an_edited_result_again_does_not_hide_the_edit(saved, tmp_path):
    summary = json.loads((saved / "summary.json").read_text())
    summary["welfare_pct"]["public"] = 5.0
    (saved / "summary.json").write_text(json.dumps(summary))
    with pytest.warns(OlgWarning, match="summary.json was edited"):
        load(saved).save(tmp_path / "again", report=False)
    with pytest.warns(OlgWarning, match="summary.json was edited"):
        assert "summary.json was edited" in repr(load(tmp_path / "again"))


def refuse(monkeypatch, calls, held):
    """Make these calls of `os` fail, as on Windows, for the paths that are `held`."""

    def refusing(call):
        def attempt(*paths, **options):
            if any(held(Path(path)) for path in paths):
                raise PermissionError(13, "Access is denied")
            return call(*paths, **options)

        return attempt

    for name in calls:
        monkeypatch.setattr(os, name, refusing(getattr(os, name)))


@pytest.mark.parametrize("folder", ["out", "new"])
@pytest.mark.parametrize(
    "held",
    [Path.is_dir, lambda path: True, lambda path: path.name == "out" and not path.exists()],
    ids=["folders", "all", "halfway"],
)
def test_a_refused_rename_still_saves(saved, tmp_path, monkeypatch, held, folder):
    STUDY.save(tmp_path / "usual")
    refuse(monkeypatch, ["rename", "replace"], held)
    STUDY.save(tmp_path / folder)
    assert contents(tmp_path / folder) == contents(tmp_path / "usual")
    assert not list(tmp_path.rglob(".partial-*"))


@pytest.mark.parametrize("name", ["cohorts.csv", "welfare.csv", "manifest.json"])
def test_an_open_file_loses_neither_result(saved, monkeypatch, name):
    before = contents(saved)
    refuse(monkeypatch, ["rename", "replace", "unlink"], lambda p: p in (saved, saved / name))
    with pytest.raises(InputError, match=rf"{name}: Access is denied.*saved in .*new-1"):
        STUDY.save(saved)
    assert {k: v for k, v in contents(saved).items() if KEPT_FOLDER not in k} == before
    assert load(saved / KEPT_FOLDER / "new-1").title == "Title"


def test_an_open_report_is_written_under_another_name(tmp_path, monkeypatch):
    STUDY.write_report(path := tmp_path / "page.html")
    refuse(monkeypatch, ["replace"], path.__eq__)
    with pytest.raises(InputError, match=r"saved as .*page-new-1\.html"):
        replace(STUDY, title="Second").write_report(path)
    assert "Second" in (tmp_path / KEPT_FOLDER / "page-new-1.html").read_text(encoding="utf-8")
    monkeypatch.undo()
    STUDY.write_report(path)
    assert len(contents(tmp_path / KEPT_FOLDER)) == 1
