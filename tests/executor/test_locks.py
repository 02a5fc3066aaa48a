import subprocess
import sys

KERNEL = """
import numba

@numba.njit(cache=True)
def double(x):
    return 2 * x
"""
CALLER = """
import runpy, sys
compiling_in_turn = runpy.run_path(sys.argv[1])["compiling_in_turn"]
from doubling import double
print(flush=True)
input()
with compiling_in_turn():
    assert double(2) == 4
print(sum(double.stats.cache_misses.values()))
"""


def test_two_processes_compile_a_kernel_once(tmp_path, monkeypatch):
    from olg.executor import locks

    (tmp_path / "doubling.py").write_text(KERNEL)
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", CALLER, locks.__file__]
    callers = [subprocess.Popen(command, cwd=tmp_path, **pipes) for _ in range(2)]
    for caller in callers:
        caller.stdout.readline()
    for caller in callers:
        print(file=caller.stdin, flush=True)
    assert sorted(int(caller.communicate()[0]) for caller in callers) == [0, 1]
