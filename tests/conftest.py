import os
from pathlib import Path

import pytest
from hypothesis import settings

from olg.cli.app import main

pytest_plugins = ["tests.results.fixtures"]

settings.register_profile("olg", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("olg")


@pytest.fixture(scope="session")
def source_data():
    """The publishers' raw files, which do not ship with olg. See docs/data.md."""
    folder = os.environ.get("OLG_SOURCE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("OLG_SOURCE_DATA does not name a folder")
    return Path(folder)


@pytest.fixture
def run_olg(capsys):
    """Run the command line in this process; returns (status, standard output, standard error)."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        return stop.value.code or 0, captured.out, captured.err

    return run
