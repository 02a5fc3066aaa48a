import ast
import importlib.metadata
import os
import re
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import numba
import pytest

from olg import compiled

ROOT = Path(__file__).parents[2]
INNER = "from olg.compiled import kernel\n@kernel\ndef inner():\n    return {}\n"
OUTER = """
from olg.compiled import kernel, reporting_compilation
from inner import inner

@kernel
def outer():
    return inner()

steps = []
with reporting_compilation(lambda *step: steps.append(step)):
    print(outer(), "compiled" if steps else "reused")
"""


def test_the_cache_is_reused_until_it_is_damaged_or_a_kernel_in_another_file_changes(tmp_path):
    def run(cache=""):
        command = [sys.executable, "-B", "-c", "import outer"]
        environment = os.environ | {"NUMBA_CACHE_DIR": cache, "NUMBA_DISABLE_JIT": "0"}
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()

    (tmp_path / "inner.py").write_text(INNER.format(1))
    (tmp_path / "outer.py").write_text(OUTER)
    # The folder can be made on Linux, but numba's files inside it would pass 4,096 characters.
    # So it is passed over for the next place.
    long = (str(tmp_path) + ("/" + "d" * 49) * 90)[:4010]
    assert run(long) == "1 compiled"
    for pattern in ("outer*.nbc", "inner*.nbi"):
        (path,) = tmp_path.glob(f"__pycache__/*/*/{pattern}")
        path.write_bytes(path.read_bytes()[:30])
    assert [run(), run()] == ["1 compiled", "1 reused"]
    (tmp_path / "inner.py").write_text(INNER.format(2))
    assert run() == "2 compiled"


def test_the_cache_goes_to_the_first_writable_place(tmp_path, monkeypatch):
    package, find = tmp_path / "package", compiled._cache_folder.__wrapped__
    package.mkdir()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "user"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "chosen"))
    name = find(package).name
    (package / "plain.py").write_text("# no compiled code here")
    assert find(package) == tmp_path / "chosen" / name
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    (package / "__pycache__").touch()  # a file in the way stops even root
    assert find(package) == tmp_path / "user/olg" / name
    monkeypatch.setenv("XDG_CACHE_HOME", str(package / "__pycache__"))
    assert find(package) is None
    (package / "__pycache__").unlink()
    assert find(package) == package / "__pycache__" / name


def test_the_wheel_holds_every_file_of_the_package_and_its_data(tmp_path):
    builders = pytest.importorskip("hatchling.builders.wheel")
    (path,) = builders.WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(path) as wheel:
        packed = set(wheel.namelist())
    files = [x for folder in ("olg", "calibration", "reforms") for x in (ROOT / folder).rglob("*")]
    names = [x.relative_to(ROOT).as_posix() for x in files if x.is_file()]
    wanted = {f"olg/{name.removeprefix('olg/')}" for name in names if "__pycache__" not in name}
    assert {"olg/app/forms.toml", "olg/reforms/end-cola.toml"} <= wanted <= packed
    assert not [name for name in packed if "__pycache__" in name]


def test_every_imported_package_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    listed = [*project["dependencies"], *extras["cluster"], *extras["app"]]
    declared = {re.split(r"[^\w-]", entry)[0].replace("-", "_") for entry in listed}
    declared |= {"distributed", "llvmlite", "cycler"}  # parts of dask, numba and matplotlib
    declared.add("pydantic_core")  # and of pydantic
    declared.add("IPython")  # imported only inside a notebook
    imported = set()
    for path in (ROOT / "olg").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.partition(".")[0])
    owners = importlib.metadata.packages_distributions()
    foreign = imported - sys.stdlib_module_names - declared - {"olg"}
    assert [name for name in foreign if not declared & set(owners.get(name, ()))] == []
