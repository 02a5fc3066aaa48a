from pathlib import Path

import pytest

import olg

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture(scope="session")
def data():
    return DATA


@pytest.fixture(scope="session")
def economy():
    """The benchmark economy, with settings written as plan__benefit=1."""

    def build(**settings):
        changed = {key.replace("__", "."): value for key, value in settings.items()}
        return olg.load_economy(DATA / "economy.toml", changed)

    return build


@pytest.fixture(scope="session")
def reform():
    """A reform from (lever, settings) pairs."""

    def build(*levers):
        tables = [{"lever": lever, **settings} for lever, settings in levers]
        return olg.Reform.model_validate({"levers": tables})

    return build
