"""Bills that share risk in different ways, each brought to current law's cost at market prices."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from olg.design.objective import Ledger
from olg.design.roots import Curve
from olg.errors import InputError
from olg.fund.build import finance
from olg.fund.market_cost import MarketPrices
from olg.law.apply import apply
from olg.law.economy import Economy
from olg.law.reform import Reform
from olg.law.sharing_terms import range_of, with_terms, written
from olg.readers.preferences import preferences_name
from olg.valuation.cohorts import SECTORS
from olg.valuation.roster import AT_WORK, FORMER
from olg.welfare.baseline import SolvedEconomy
from olg.welfare.comparison import Comparison, compare
from olg.welfare.dollars import worth_today
from olg.welfare.entrants import from_fund_at_state_prices
from olg.welfare.gains import GAINS
from olg.welfare.regime import HORIZON, LAST_ENTRY_YEAR
from olg.welfare.reported_means import Estimate

_FIRST_STEP = 0.02  # of a key's range
_DIGITS = 5
_TIE = 0.001  # of the liability: the lattice cannot tell the sign of a smaller gain
_HEADLINES = ("public", "retirees", "new_hires", "private")
_SOLVED = {*product(SECTORS, AT_WORK), *product(["public"], FORMER)}


class Balanced(NamedTuple):
    """`value` is that of the key which was adjusted, and `miss` the market cost that is left."""

    bill: Reform
    value: float
    miss: float


class Sharing:
    """Prices bills against one baseline: at market prices, all on the same paths, and in gains."""

    def __init__(self, baseline: SolvedEconomy) -> None:
        self._baseline = baseline
        self._today = self._value(baseline.economy)
        self._name = preferences_name(baseline.economy) or "own"
        self._others = baseline.other_cases if baseline.ranges else {}
        self._ledger = cache(Ledger)

    def market_cost(self, bill: Reform) -> float:
        """What it gives today's members, and all later hires whose gains are solved."""
        return self._value(apply(self._baseline.economy, bill)) - self._today

    def _value(self, law: Economy) -> float:
        financed = finance(law, HORIZON, self._baseline.regime.opening)
        return MarketPrices(financed, self._baseline.seed).cost(LAST_ENTRY_YEAR)

    def gains(self, bill: Reform) -> tuple[Comparison, list[dict[str, Any]]]:
        """The baseline's comparison, and a row for it and for each other case of its ranges."""
        regime = self._baseline.regime_under(bill)
        rung = max(regime.outlook.rung, self._baseline.regime.outlook.rung)
        after, before = (x.market_value(rung).others for x in (regime, self._baseline.regime))
        stranded = after["stranded"] - before["stranded"]
        central = compare(self._baseline, regime, only=_SOLVED)
        rows = [{"case": self._name, **self._row(central, stranded)}]
        for name, other in self._others.items():
            found = compare(other, regime, only=_SOLVED, like=central)
            rows.append({"case": name, **self._row(found, stranded)})
        return central, rows

    def _row(self, comparison: Comparison, stranded: float) -> dict[str, float]:
        """Taxpayers are ranked in the frontier's dollars. Later entrants are at state prices."""
        ledger = self._ledger(comparison.bill.before)
        table = comparison.gains.table
        at_entry = comparison.from_terms.value + from_fund_at_state_prices(comparison.bill).value
        gain = np.where(table[["date"]] > 0, np.expm1(at_entry), table[GAINS])
        table = table.assign(gain=gain[:, 0])
        a_head = worth_today(comparison.bill, Estimate(gain, 0 * gain)).value[:, 1:].mean(axis=1)
        worth = (table["people"] * a_head).groupby(table["sector"]).sum()
        priced = replace(comparison, gains=replace(comparison.gains, table=table))
        taxpayers = ledger.solved(priced, stranded, 0.0)
        dollars = {
            "taxpayers_dollars": taxpayers.today + taxpayers.later(ledger.safe_rate),
            "todays_part_dollars": taxpayers.today - taxpayers.market_today,
        }
        tie = _TIE * self._baseline.regime.fund.budget.liability[0, 0]
        means = comparison.gains.by_generation
        members = [means[name, "public"] for name in ("workers", *FORMER)]
        members = [each for each in members if each["people"] > 0]
        gains, people = ([each[key] for each in members] for key in ("gain", "people"))
        headlines = comparison.gains.headline()
        return {
            "members_pct": 100 * float(np.average(gains, weights=people)),
            "members_worth_dollars": worth["public"],
            "taxpayers_worth_dollars": worth["private"],
            **{key: x * (abs(x) > tie) + 0.0 for key, x in dollars.items()},
            **{f"{key}_pct": headlines[key] for key in _HEADLINES},
            "stranded_dollars": stranded,
        }

    def balanced(self, bill: Reform, terms: Mapping[str, float], key: str) -> Balanced | None:
        """With these `terms`, and `key` moved until it adds no cost. None if no value does."""
        miss = Curve(lambda x: self.market_cost(with_terms(bill, {**terms, key: x})), _DIGITS)
        low, high = range_of(key)
        start = min(max(written(bill, key), low), high)
        step = _FIRST_STEP * (high - low)
        probe = start + step if start + step <= high else start - step
        miss.scan([start, probe])
        rises = (miss.points[probe] - miss.points[start]) * (probe - start) > 0
        # First the way in which the miss shrinks.
        for end in (low, high) if rises == (miss.points[start] > 0) else (high, low):
            with suppress(InputError):  # such as a cap below the floor
                if (value := miss.root_toward(start, end, step)) is not None:
                    rounded = round(value, _DIGITS)
                    found = with_terms(bill, {**terms, key: rounded})
                    return Balanced(found, rounded, miss.points[value])
        return None
