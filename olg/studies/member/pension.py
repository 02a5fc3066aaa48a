"""What her pension will buy, by age, over good and bad markets."""

import numpy as np
import pandas as pd

from olg.arrays import FloatArray
from olg.fund.simulation import along
from olg.fund.step import Fund
from olg.law.economy import Economy
from olg.markets.scenarios import even_scenarios
from olg.studies.tables import percentiles

_PATHS = 1024


def pension_range(economy: Economy, fund: Fund, drawn: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Percentiles in today's dollars, of the pension that is `drawn` at the assumed raises."""
    if drawn.empty:
        return pd.DataFrame(percentiles(np.zeros((0, 1)), "age", 0))
    years = list(drawn.itertuples())
    stocks, inflation = even_scenarios(economy.markets, years[-1].date + 1, _PATHS, seed)
    run = along(fund, fund.own_returns(stocks), inflation)
    real: list[FloatArray] = []
    has_resumed = np.zeros(_PATHS, bool)
    for decision in run:
        position = decision.position
        if 0 <= (place := position.year - years[0].date) < len(years):
            moved = position.pensions[0] if position.pensions else None
            prices = moved.prices if moved else np.ones(1)
            now = years[place]
            if not place:  # until it starts, it follows prices
                pension = np.full(_PATHS, now.assumed) * prices
                least = now.least * prices
            else:
                before = years[place - 1]
                granted = (
                    moved.raises.get(now.rule, now.rule.assumed) if moved else now.rule.assumed
                )
                surprise = now.exposure * (granted - now.rule.assumed) / (1 + now.rule.assumed)
                growth = now.resumed / before.resumed * (1 + surprise)
                if not np.isclose(now.resumed, now.assumed):  # her COLA waits for the fund
                    growth = np.where(has_resumed, growth, now.assumed / before.assumed)
                pension = np.maximum(pension * growth, least * now.rule.never_below_first)
            real.append(pension / prices / (1 + economy.markets.inflation) ** position.year)
        has_resumed = position.cola_state > 0
    return pd.DataFrame(percentiles(np.array(real), "age", years[0].age))
