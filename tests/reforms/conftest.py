import pytest

from olg import Reform, load_economy
from olg.fiscal.budget import build_budget
from olg.inputs.messages import validate
from olg.inputs.regime import baseline_regime, reform_regime


class State:
    """An economy's budgets over 130 years: `.before`, and `.under(lever={key: value}, ...)`."""

    def __init__(self, name="OK", **settings):
        self.economy = load_economy(name, settings)
        self.before = build_budget(baseline_regime(self.economy), 130)

    def under(self, *listed, **named):
        levers = [*listed, *({"lever": name, **keys} for name, keys in named.items())]
        reform = validate(Reform, {"name": "Test", "levers": levers}, "test")
        return build_budget(reform_regime(self.economy, reform), 130, self.before)


@pytest.fixture(scope="session")
def state():
    return State


@pytest.fixture(scope="session")
def oklahoma():
    return State()
