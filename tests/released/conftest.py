import shutil
import tarfile
from pathlib import Path

import pytest

RELEASE = Path(__file__).parent / "version-1"


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = shutil.copytree(RELEASE / "inputs", tmp_path_factory.mktemp("release") / "files")
    with tarfile.open(RELEASE / "results.tar.xz") as archive:
        for member in archive:
            if member.isfile():
                (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
                (folder / member.name).write_bytes(archive.extractfile(member).read())
    return folder


@pytest.fixture(autouse=True)
def _among_the_released_files(unpacked, monkeypatch):
    monkeypatch.chdir(unpacked)
