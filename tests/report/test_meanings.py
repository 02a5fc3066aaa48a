"""Tests that solve a study check its names with tests/meanings.py. These check the rest."""

import re
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import olg
from olg.commands import COMMANDS
from olg.report.meanings import KINDS, defined, meaning, tables_of
from tests.meanings import never_returned, unexplained


@pytest.fixture(scope="module")
def result():
    return olg.steady_state(0.07, 0.03)


def test_every_study_has_meanings_but_those_on_the_authors_files():
    studies = {command for command in COMMANDS if not command.startswith("authors")}
    assert {kind["command"] for kind in KINDS.values()} - {""} == studies


def test_a_new_or_lost_name_is_seen(result):
    table = result.tables["steady_state"].rename(columns={"stable": "steady"})
    changed = replace(result, tables={"steady_state": table, "more": table[[]]})
    assert unexplained(changed) == ["more", "steady_state.steady"]
    assert never_returned(changed) == ["steady_state.stable"]


def test_the_source_still_has_each_name_that_only_some_runs_return():
    paths = Path(olg.__file__).parent.rglob("*.py")
    source = "".join(path.read_text("utf-8") for path in paths)
    source += Path(olg.__file__).with_name("report").joinpath("glossary.toml").read_text("utf-8")
    words = set(re.findall(r"\w+", source))
    tables = (table for kind in KINDS for table in tables_of(kind).values())
    names = {x for table in tables for names in defined(table) for x in names.split()}
    optional = {name[:-1] for name in names if name.endswith("?") and "*" not in name}
    # The code spells a range's key from that of its gain.
    assert {name.replace("welfare_range_", "welfare_") for name in optional} <= words


def test_a_tables_own_meaning_comes_before_a_common_one():
    assert meaning("sweep", "market_values", "reform") != meaning("cost", "overview", "reform")
    assert meaning("evaluation", "budget", "benefits") == meaning("cost", "budget", "benefits")


def test_a_workbook_defines_its_data(result, tmp_path):
    (path,) = result.write_report(tmp_path / "report.xlsx", "xlsx")
    _, *rows = openpyxl.load_workbook(path)["Definitions"].values
    named = {name for _, names, _ in rows if names for name in names.split(", ")}
    assert named == set(result.tables["steady_state"])
