"""Running totals that take over a rule's memory pay what the rule itself would."""

import numpy as np
import pytest

import olg
from olg.fund.build import finance
from olg.fund.simulation import look_ahead, sample_years, simulate

LAYERED = {"amortization_period": "layered", "amortization_years": 9}
SMOOTHED = LAYERED | {"policy": "smoothing"}


@pytest.mark.parametrize("state", ["OK", "AZ-SRS"])
@pytest.mark.parametrize("method", ["level_dollar", "level_percent"])
@pytest.mark.parametrize(
    "keys",
    [
        LAYERED | {"policy": "arc"},
        LAYERED | {"policy": "reserve_fund"},
        SMOOTHED | {"amortize_surplus": True},
        SMOOTHED | {"amortize_surplus": False},
        SMOOTHED | {"amortization_years": 2, "smoothing_years": 2},
        SMOOTHED | {"amortization_years": 4, "smoothing_method": "geometric"},
        {"policy": "smoothing", "amortization_period": "open"},
    ],
)
def test_looking_ahead_pays_what_the_pure_rule_pays(state, method, keys):
    economy = olg.load_economy(state)
    funding = type(economy.funding)(**keys, amortization_method=method)
    fund = finance(economy.model_copy(update={"funding": funding}), 24).fund
    for decision in sample_years(fund, 24, np.linspace(-3, 2, 30), np.random.default_rng(0)):
        now, last_year = decision.position, min(decision.position.year + 5, 24)
        quick = [year.tax_rate for year in look_ahead(fund, now, 1.02, last_year)]
        pure = [year.tax_rate for year in simulate(fund, lambda _: 1.02, now, last_year)]
        np.testing.assert_allclose(quick, pure, rtol=0, atol=1e-13)
