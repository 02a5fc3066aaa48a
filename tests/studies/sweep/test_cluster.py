import os
import shutil
import socket
import subprocess
import sys
import time
from functools import wraps
from pathlib import Path

import pytest

import olg
from olg import InputError
from olg.errors import OlgError
from olg.executor import Job, cluster, run_jobs
from olg.progress import silent
from olg.studies.sweep.run import sweep

distributed = pytest.importorskip("distributed")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def start(tmp_path):
    """Starts a Dask program in a folder of its own, and ends it after the test."""
    started = []

    def launch(program, *arguments, **variables):
        home = tmp_path / f"machine-{len(started)}"
        home.mkdir()
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *LOOPBACK, *arguments]
        environment = os.environ | {"TMPDIR": str(home), "OPENBLAS_NUM_THREADS": "1"}
        started.append(subprocess.Popen(command, cwd=home, env=environment | variables))
        return started[-1]

    yield launch
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture
def address():
    """A scheduler with no workers, in a thread of this process."""
    with distributed.LocalCluster(
        n_workers=0,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as scheduler:
        yield scheduler.scheduler_address


def test_a_cluster_that_loses_a_worker_gives_the_same_bytes(
    start, address, small, finished, contents, tmp_path
):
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


def test_a_deadly_task_does_not_fail_the_other_thread_of_its_worker(start, address):
    for _ in range(3):
        start("worker", address, "--nthreads", "2", "--no-nanny")
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(3, timeout=120)
    job = Job(int, {0: lambda _: os._exit(1), 1: lambda _: time.sleep(2) or "spared"})
    found = dict(run_jobs([job], None, address, sys.getdefaultencoding, silent))
    assert "died twice" in found[0].message
    assert found[1] == "spared"


def test_a_worker_is_checked_again_before_each_job(start, address):
    """It may have restarted at the same address, with other code."""
    start("worker", address, "--nthreads", "1", "--no-nanny")
    jobs = [Job(int, {number: str}) for number in range(2)]
    versions = iter([sys.getdefaultencoding(), "0.0.1"])
    version = wraps(sys.getdefaultencoding)(lambda: next(versions))
    with pytest.raises(OlgError, match=r"this machine has olg 0\.0\.1\. Install the same"):
        list(run_jobs(jobs, None, address, version, silent))


@pytest.mark.parametrize("other", ["changed", "rearranged"])
def test_a_worker_on_another_version_is_named_in_one_line(start, address, run_olg, tmp_path, other):
    package = tmp_path / "other/olg"
    if other == "changed":
        shutil.copytree(Path(olg.__file__).parent, package, ignore=shutil.ignore_patterns("__py*"))
        (package / "newer.py").write_text("NEWER = True")
    else:  # it cannot even unpickle a task
        package.mkdir(parents=True)
        (package / "__init__.py").touch()
    start("worker", address, "--nthreads", "1", "--no-nanny", PYTHONPATH=str(package.parent))
    status, _, error = run_olg("sweep", "close-plan", "--states", "OK", "--scheduler", address)
    (cause,) = [line for line in error.splitlines() if not line.startswith("[")]
    assert status == 1
    assert cause.startswith("olg: The Dask worker at tcp://127.0.0.1:")
    assert ("has olg 0." if other == "changed" else "No module named 'olg.studies'") in cause


def test_no_scheduler_at_the_address(small, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="Cannot reach a Dask scheduler"):
            sweep(**small, scheduler=f"tcp://127.0.0.1:{unanswered.getsockname()[1]}")
