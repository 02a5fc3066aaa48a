"""Gains in dollars: at market value, as what they are worth to people, and as compensation.

Flows at mid-year earn the root of the year's return, which is worth slightly less than the safe
rate. The row `later` makes that good.
"""

from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray, hat_weights
from olg.lattice.fit import is_sampled
from olg.lattice.market_value import MarketValue
from olg.valuation.cohorts import SECTORS
from olg.welfare.accuracy import LEFT_ON_FINER_GRIDS, RUNGS
from olg.welfare.bill import Bill
from olg.welfare.lifetimes import GAIN_SIZES
from olg.welfare.reported_means import Estimate

# Allowances for errors that no finer lattice shows, as shares of the dollars that a bill moves.
# They were chosen from observed misses, and are not derived. Flows at mid-year are priced to the
# second order. Pensions that follow the fund are valued at means from a sample.
_UNPRICED = 0.001
_WITH_MOVING_PENSIONS = 0.01
_WANTED = 0.02  # the error of the sum, likewise, except in a draft
# Of assets: what a lattice of sampled paths, on the second rung, misses of its luckiest. It is
# measured over seeds, since two rungs share paths and so can agree by chance.
_LUCKY_PATHS = 0.0015
_ROUNDING = 1e-12  # of a year's wages


class MarketChanges(NamedTuple):
    """The change for all of each of a roster's `rows`, and for the `others`, each from own flows.

    Their `total` should be zero, within `error_of_sum`. `values` are both laws' on a rough lattice
    and on a finer one, whose gap gives the errors.
    """

    rows: Estimate
    others: dict[str, float]
    others_errors: dict[str, float]
    error_of_sum: float
    values: list[tuple[MarketValue, MarketValue]]

    @property
    def total(self) -> float:
        """Of everyone."""
        return float(self.rows.value.sum() + sum(self.others.values()))


def plan_dollars(bill: Bill) -> FloatArray:
    """The change in what the state and Social Security pay all of each row's people."""
    return _change(bill, "plan_dollars") - _change(bill, "federal_dollars")


def _change(bill: Bill, column: str) -> FloatArray:
    old, new = (x["people"] * x[column] for x in (bill.people, bill.after.roster.people))
    return (new - old).to_numpy()


def market_changes(bill: Bill) -> MarketChanges:
    """On the lattice that agrees with the exact simulation, or one finer if that is too noisy.

    A small bill is the gap between two large funds, whose luckiest paths a lattice follows least.
    """
    rung = max(regime.outlook.rung for regime in bill.regimes)
    changes = _market_changes(bill, rung)
    wanted = _WANTED * _moved(changes.rows.value, changes.others) + _rounding(bill)
    is_noisy = changes.error_of_sum > wanted and bill.before.accuracy.name != "draft"
    if (is_noisy or abs(changes.total) > changes.error_of_sum) and rung + 1 < len(RUNGS):
        return _market_changes(bill, rung + 1)
    return changes


def _moved(rows: FloatArray, others: dict[str, float]) -> float:
    return float(np.abs(rows).sum() + sum(map(abs, others.values())))


def _rounding(bill: Bill) -> float:
    return _ROUNDING * bill.after.fund.budget.wages[0]


def _market_changes(bill: Bill, rung: int) -> MarketChanges:
    laws = bill.regimes
    values = [(laws[0].market_value(k), laws[1].market_value(k)) for k in (rung - 1, rung)]
    rough, rows = (plan_dollars(bill) - _taxes(bill, *pair) for pair in values)
    roughly, others = (
        {name: after.others[name] - before.others[name] for name in before.others}
        for before, after in values
    )
    others["federal"] = roughly["federal"] = float(_change(bill, "federal_dollars").sum())
    errors = {name: LEFT_ON_FINER_GRIDS * abs(x - roughly[name]) for name, x in others.items()}
    if laws[0].outlook is not laws[1].outlook and any(is_sampled(law.fund) for law in laws):
        noise = _LUCKY_PATHS * LEFT_ON_FINER_GRIDS ** (rung - 1) * laws[0].fund.budget.assets
        errors |= {name: errors[name] + noise / 2 for name in ("later", "stranded")}
    pensions_move = any(law.fund.pensions_follow_fund for law in laws)
    unseen = (_WITH_MOVING_PENSIONS if pensions_move else _UNPRICED) * _moved(rows, others)
    error_of_sum = unseen + sum(errors.values()) + _rounding(bill)
    by_row = Estimate(rows, LEFT_ON_FINER_GRIDS * (rows - rough))
    return MarketChanges(by_row, others, errors, float(error_of_sum), values)


def _taxes(bill: Bill, before: MarketValue, after: MarketValue) -> FloatArray:
    """The change in the market value of the taxes of all of each row's people."""
    laws = (bill.people, bill.before.regime, before), (bill.after.roster.people, bill.after, after)
    taxes = []
    for people, regime, value in laws:
        wages = regime.roster.taxed_wages
        by_line = wages @ value.tax_price[: wages.shape[1]]
        taxes.append(people["people"].to_numpy() * by_line[people["tax_line"]])
    return taxes[1] - taxes[0]


def worth_today(bill: Bill, gain: Estimate) -> Estimate:
    """[row, figure] The one sum a head that is as good as each gain, or makes up for each loss.

    A later entrant gets it when she starts work, and it is discounted at the safe rate.
    """
    by_size = _dollars_per_gain(bill, gain.value)
    # To make up for a loss of a fifth takes a gain of a quarter.
    scale = 1 / (1 + np.minimum(gain.value, 0))
    size = np.log(np.maximum(np.abs(gain.value) * scale, GAIN_SIZES[0]))
    weights = hat_weights(size, np.log(GAIN_SIZES)).mT  # [row, size, figure]
    per_gain = Estimate(*((weights * x[:, :-1]).sum(axis=1) * scale for x in by_size))
    return _product(per_gain, gain)


def compensation(
    bill: Bill, terms: Estimate, before: MarketValue, after: MarketValue
) -> tuple[dict[str, float], float]:
    """What winners and losers from the new `terms` get, and the error of their sum.

    No tax moves in time: members are asked at today's tax, those at work are compensated by a flat
    share of their pay, and taxpayers count at market value. So the bill's funding plays no part.
    """
    by_size = _dollars_per_gain(bill, terms.value)
    a_head = _product(Estimate(*(x[:, -1] for x in by_size)), terms)
    people = bill.people["people"].to_numpy()
    by_fifth = a_head.value[:, 1:] * people[:, None] / (a_head.value.shape[1] - 1)
    tax_on_pay = bill.before.regime.tax_now * (after.counted_salaries - before.counted_salaries)
    unsolved = plan_dollars(bill)[~bill.people["in_model"]].sum()
    taxpayers = before.counted_terms - after.counted_terms + tax_on_pay
    amounts = np.append(by_fifth, [unsolved, taxpayers, _change(bill, "federal_dollars").sum()])
    sides = {
        "winners": float(amounts.clip(min=0).sum()),
        "losers": float(amounts.clip(max=0).sum()),
    }
    error = people @ a_head.error[:, 1:].mean(axis=1) + _UNPRICED * abs(taxpayers)
    return sides, float(error)


def _product(one: Estimate, other: Estimate) -> Estimate:
    error = np.hypot(one.value * other.error, one.error * other.value)
    return Estimate(one.value * other.value, error)


def _dollars_per_gain(bill: Bill, gain: FloatArray) -> Estimate:
    """[row, measure, figure] In dollars of year 0. Only kinds of people who gain are solved."""
    shape = len(gain), len(GAIN_SIZES) + 1, gain.shape[1]
    per_gain = Estimate(np.zeros(shape), np.zeros(shape))
    for sector in SECTORS:
        for at_work in (True, False):
            rows = (bill.people["sector"] == sector).to_numpy() & ((bill.taxed > 0) == at_work)
            if gain[rows].any():
                under_current_law = bill.before.willingness_to_pay(sector, at_work)
                for ours, known in zip(per_gain, under_current_law, strict=True):
                    ours[rows] = known[bill.was[rows]]
    interest = bill.before.household.safe_return ** bill.people["date"].to_numpy()
    return Estimate(*(x / interest[:, None, None] for x in per_gain))
