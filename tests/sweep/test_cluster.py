import json
import os
import socket
import subprocess
import sys
import time

import pytest

from olg import InputError, load_economy
from olg.studies.sweep import cluster, sweep
from olg.studies.sweep.tasks import Options, solve_packed

distributed = pytest.importorskip("distributed")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def start(tmp_path):
    """Starts a Dask program in a folder of its own, and ends it after the test."""
    started = []

    def launch(program, *arguments):
        home = tmp_path / f"machine-{len(started)}"
        home.mkdir()
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *LOOPBACK, *arguments]
        environment = os.environ | {"TMPDIR": str(home), "OPENBLAS_NUM_THREADS": "1"}
        started.append(subprocess.Popen(command, cwd=home, env=environment))
        return started[-1]

    yield launch
    for process in started:
        process.kill()
        process.wait()


def test_a_cluster_that_loses_a_worker_gives_the_same_bytes(
    start, small, finished, contents, tmp_path
):
    card = tmp_path / "scheduler.json"
    scheduler = start("scheduler", "--port", "0", "--scheduler-file", card)
    while not (card.exists() and card.read_text().rstrip().endswith("}")):
        assert scheduler.poll() is None
        time.sleep(0.05)
    address = json.loads(card.read_text())["address"]
    workers = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
    killed_at = []

    def progress(step, done, total):
        if done and not killed_at:
            killed_at.append(done)
            workers[0].kill()

    sweep(**small, scheduler=address, out=tmp_path / "out", progress=progress)
    assert killed_at == [1]
    assert contents(tmp_path / "out") == contents(finished.folder)


def test_a_worker_with_other_code_refuses():
    refusal = solve_packed(load_economy("OK"), Options("draft", True, 0), "0.0.1")
    assert "Install the same" in refusal.message


def test_no_scheduler_at_the_address(small, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="Cannot reach a Dask scheduler"):
            sweep(**small, scheduler=f"tcp://127.0.0.1:{unanswered.getsockname()[1]}")
