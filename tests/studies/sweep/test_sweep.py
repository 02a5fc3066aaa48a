import json
import shutil
import subprocess
import sys
import time

import psutil
import pytest

from olg import InputError, evaluate, load_economy, load_reform
from olg.executor import Failure, local
from olg.readers.loading import economy_to_toml
from olg.studies.cases.runner import Runner, code_version
from olg.studies.evaluation.result import load_evaluation
from olg.studies.sweep import run, store
from olg.studies.sweep.run import sweep
from tests.workers import in_this_process

DEADLY = """
import os
from olg.funding import Payment, Rule

class Deadly(Rule):
    def decide(self, valuation, memory):
        print("noise on standard output", flush=True)
        os._exit(int(os.environ["OPENBLAS_NUM_THREADS"]) + 40)
"""


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished.folder, tmp_path / "copy")


@pytest.fixture
def asked(monkeypatch):
    """Records which runs a sweep wants solved, and fails them instead of solving."""
    positions = []

    def outcomes(runner, runs, keep, total):
        positions.extend(runs)
        yield from ((position, Failure("not solved")) for position in runs)

    monkeypatch.setattr(Runner, "outcomes", outcomes)
    monkeypatch.setattr(run, "write_sweep_report", lambda sweep: None)
    return positions


def test_a_run_is_what_evaluate_gives(finished, small):
    assert list(finished.welfare) == [
        *("state", "reform", "public", "private", "statewide", "close_plan.dc_rate")
    ]
    assert finished.welfare["close_plan.dc_rate"].isna().tolist() == [False, False, True] * 2
    alone = evaluate(
        "RI",
        load_reform("close-plan", {"close_plan.dc_rate": 0.0}),
        **{key: small[key] for key in ("settings", "accuracy", "workers_only")},
    )
    row = finished.welfare.iloc[3]
    saved = load_evaluation(finished.folder / finished.summary["runs"][3]["folder"])
    assert (saved.economy, saved.reform) == (alone.economy, alone.reform)
    for group, gain in alone.summary["welfare_pct"].items():
        assert row[group] == saved.summary["welfare_pct"][group] == pytest.approx(gain, abs=1e-7)


def test_each_worker_solves_a_baseline_once_and_order_changes_no_byte(
    finished, small, contents, tmp_path, monkeypatch
):
    holders, hold = [], local._Core.hold
    monkeypatch.setattr(
        local._Core, "hold", lambda self, prepare: holders.append(self) or hold(self, prepare)
    )
    backwards = {"reforms": small["reforms"][::-1], "vary": {"close_plan.dc_rate": [0.05, 0.0]}}
    sweep(**small | backwards | {"states": ["RI"]}, workers=2, out=tmp_path)
    assert len(holders) == len(set(holders)) == 2
    assert contents(tmp_path / "runs/RI") == contents(finished.folder / "runs/RI")


def test_a_killed_sweep_leaves_no_worker_and_resumes(finished, small, contents, tmp_path):
    script = f"from olg import sweep; sweep(**{small}, workers=1, out={str(tmp_path)!r})"
    with subprocess.Popen([sys.executable, "-c", script]) as first:
        try:
            while not (receipts := list(tmp_path.glob("runs/*/[!.]*.json"))):
                assert first.poll() is None
                time.sleep(0.005)
            workers = psutil.Process(first.pid).children(recursive=True)
        finally:
            first.kill()
    assert workers

    def alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 60
    while any(map(alive, workers)):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    assert len(list(tmp_path.glob("runs/*/[!.]*.json"))) < 6
    written = receipts[0].stat().st_mtime_ns
    with in_this_process():
        sweep(**small, workers=1, out=tmp_path)
    assert receipts[0].stat().st_mtime_ns == written
    assert contents(tmp_path) == contents(finished.folder)


def test_failing_states_do_not_cost_the_others(run_olg, tmp_path):
    states = tmp_path / "states"
    states.mkdir()
    (tmp_path / "deadly.py").write_text(DEADLY)
    rule = {"funding.policy": "custom", "funding.rule": f"{tmp_path / 'deadly.py'}:Deadly"}
    (states / "0-deadly.toml").write_text(economy_to_toml(load_economy("OK", rule)))
    (states / "b-broken.toml").write_text("[plan\n")
    (states / "=good.toml").write_text(economy_to_toml(load_economy("OK")))
    (states / "notes.toml").write_text('title = "not an economy"')
    status, out, err = run_olg(
        *("sweep", "close-plan", "cola-freeze", "--states", states, "--workers", 1, "--json"),
        *("--accuracy", "draft", "--workers-only", "--out", tmp_path / "out", "--allow-code"),
        *("--set", "retirement.annuity=proportional"),
    )
    found = json.loads(out)
    errors = {each["state"]: each["error"] for each in found["runs"]}
    assert status == 1
    assert errors["=good"] is None
    assert "exit status 41" in errors["0-deadly"]  # which also shows one BLAS thread
    assert "not valid TOML" in errors["b-broken"]
    assert [row["state"] for row in found["welfare"]] == ["=good"] * 2
    assert "\n'=good," in (tmp_path / "out/welfare.csv").read_text()
    assert "4 of 6" in err
    assert "file_left_out" in found["note_codes"]


def test_nothing_is_solved_twice(copy, small, asked, finished):
    (copy / "welfare.csv").unlink()
    (copy / "sweep.json").write_text("{")
    assert sweep(**small, out=copy).welfare.equals(finished.welfare)
    assert len(sweep(**small | {"states": ["RI"]}, out=copy).welfare) == 3
    sweep(**small, out=copy)
    assert asked == []


@pytest.mark.parametrize(
    ("change", "redone"),
    [
        ({"seed": 1}, range(6)),
        ({"accuracy": "standard"}, range(6)),
        ({"workers_only": False}, range(6)),
        ({"settings": {}}, range(6)),
        ({"vary": {"close_plan.dc_rate": [0.0, 0.06]}}, [1, 4]),
        ({"states": {"OK": "OK", "RI": "RI@2010"}}, [3, 4, 5]),
        ({"reforms": {"close-plan": "close-plan", "cola-freeze": "hybrid"}}, [2, 5]),
    ],
)
def test_changed_inputs_are_noticed(copy, small, asked, change, redone):
    result = sweep(**small | change, out=copy)
    assert asked == list(redone)
    assert len(result.welfare) == 6 - len(redone)  # no stale figure stands in for a failed run


@pytest.mark.parametrize(("part", "counts"), [("lattice", True), ("new", True), ("cli", False)])
def test_the_version_follows_code_wherever_it_lies(tmp_path, monkeypatch, part, counts):
    monkeypatch.setattr("olg.__file__", str(tmp_path / "__init__.py"))
    before = code_version.__wrapped__()
    (tmp_path / part).mkdir()
    (tmp_path / part / "module.py").write_text("CHANGED = True")
    assert (code_version.__wrapped__() != before) == counts


def test_changed_code_is_noticed(copy, small, asked, monkeypatch):
    monkeypatch.setattr(store, "code_version", lambda: "another")
    sweep(**small, out=copy)
    assert len(asked) == 6


@pytest.mark.parametrize("name", ["/summary.json", "/cohorts.csv", "/manifest.json", ".json"])
@pytest.mark.parametrize("cut_short", [True, False])
def test_a_damaged_run_is_noticed(copy, small, asked, name, cut_short):
    path = copy / f"runs/RI/cola-freeze{name}"
    path.write_bytes(path.read_bytes()[:-20]) if cut_short else path.unlink()
    sweep(**small, out=copy)
    assert asked == [5]


def test_a_folder_has_one_sweep_at_a_time(copy, small, contents):
    before = contents(copy)
    with store.claimed(copy), pytest.raises(InputError, match="Another sweep"):
        sweep(**small | {"seed": 1}, out=copy)
    assert contents(copy) == before


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("welfare.csv", "mine", "not from a sweep"),
        ("runs", "mine", "not from a sweep"),
        ("sweep.json", '{"mine": 1}', "not from a sweep"),
        ("sweep.json", '{"format_version": 2}', "newer"),
    ],
)
def test_other_files_are_never_overwritten(small, tmp_path, contents, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        sweep(**small, out=tmp_path)
    assert contents(tmp_path) == {name: text.encode()}


def test_unrelated_files_stay_beside_a_sweep(small, tmp_path, contents, asked):
    (tmp_path / "runs").mkdir()
    for name in ("notes.txt", "summary.json", "manifest.json", "reports.json", "runs/log.txt"):
        (tmp_path / name).write_text('{"mine": 1}')
    before = contents(tmp_path)
    for _ in range(2):
        sweep(**small, out=tmp_path)
    assert len(asked) == 12
    assert before.items() < contents(tmp_path).items()
