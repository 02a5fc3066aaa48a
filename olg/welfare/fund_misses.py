"""The likely sizes of what a first order misses of the fund's effects.

They are rough. They say who is worth solving, and what a solved miss is in proportion to for the
others. Each is a list of arrays by row, in shares of her resources.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.valuation.present_values import PARTS
from olg.welfare.bill import Bill
from olg.welfare.first_order import TaxEffects

# Beside the effect or the term that each goes with.
_MISSED_OF_TYPICAL = 0.1
_MISSED_OF_CONTINGENT_RAISE = 0.5
_MISSED_OF_RATES = 0.5  # with a large pension, she prices their risk quite unlike a taxpayer
_MISSED_OF_REFUND = 0.01
_ROUNDING = 1e-12
_SPREAD_OVER_PREMIUM = 4.0
# The likely premiums, as shares of the pension and the pay at stake, that stand in for a low one.
_USUAL_PREMIUMS = {"contingent": 0.2, "shared_pay": 0.005}
_RISK_WEIGHT = 2.0


class OfTaxes(NamedTuple):
    """What her own `career` adds to a typical one's gain, and what the tax's `risk` adds."""

    career: list[FloatArray]
    risk: list[FloatArray]


class OfTerms(NamedTuple):
    """What the risks in her `rates` and her `raises` are worth, and what the `lattice` adds."""

    rates: list[FloatArray]
    raises: list[FloatArray]
    lattice: list[FloatArray]


def of_taxes(bill: Bill, rows: IntArray, effects: TaxEffects | None) -> OfTaxes:
    """Given the first-order `effects` on these rows, if the bill moves their tax."""
    old = bill.before.regime
    taxed = bill.taxed[rows] > 0
    # New terms also change how she bears the taxes that were there before.
    terms = bill.change_in_terms[rows] * taxed
    drift = np.sqrt(np.mean((old.lattice.mean_tax - old.tax_now) ** 2))
    spread = np.sqrt(np.mean(old.lattice.tax_sd**2))
    of_career = [terms * drift]
    of_risk = [terms * spread]
    if effects is not None:
        priced = effects.priced[:, 0]
        size = np.sqrt(np.mean(priced**2)) * taxed
        of_career += [_MISSED_OF_TYPICAL * x for x in (priced, effects.later, 0.3 * size)]
        of_risk += [_MISSED_OF_TYPICAL * (priced - effects.mean), _RISK_WEIGHT * effects.square]
        of_risk += [effects.early_square, effects.entry_risk]
    return OfTaxes(of_career, of_risk)


def of_terms(bill: Bill, rows: IntArray) -> OfTerms:
    """Of the terms that the fund moves.

    Few would pay as much as the market does to be rid of a risk, so it is worth some of its premium
    to them.
    """

    def at_stake(values: Iterable[FloatArray], part: str) -> FloatArray:
        """[law, rate, row] A part of each law's present `values`, over each one's resources."""
        pairs = zip(values, (bill.was[rows], rows), strict=True)
        by_law = np.array([each[own, PARTS.index(part)].T for each, own in pairs])
        return by_law / bill.resources[rows]

    old, new = bill.first_lattices
    terms = bill.change_in_terms[rows]
    values = [regime.roster.present_values for regime in bill.regimes]
    of_raises: list[FloatArray] = []
    of_risk = []
    contingent = np.abs(at_stake(values, "contingent")[:, 0])
    if bill.cola_waits:
        touched = (terms > 0) | (old is not new)
        of_risk += [_MISSED_OF_CONTINGENT_RAISE * contingent.max(axis=0) * touched]
    if not (bill.are_members(rows) and bill.terms_move):
        return OfTerms([], of_raises, of_risk)

    premiums = [regime.risk_premiums for regime in bill.regimes]
    # A risk that earns no premium still costs her, so its size must then stand in for one.
    markets = bill.before.economy.markets
    unpaid = max(1 - markets.equity_premium / markets.equity_sd**2, 0) if markets.equity_sd else 0
    usual = {key: unpaid * x * at_stake(values, key) for key, x in _USUAL_PREMIUMS.items()}
    rates = at_stake(premiums, "deductions") - usual["shared_pay"]
    of_rates = [*(rates[1] - rates[0]), rates[:, 0].max(axis=0) * terms]
    of_risk += [_MISSED_OF_RATES * x for x in of_rates]
    # A rate's spread is a few times its premium, and costs her half of its square, or so.
    feared = bill.before.household.risk_aversion * (_SPREAD_OVER_PREMIUM * rates[:, 0]) ** 2
    of_risk += [(feared[1] - feared[0]) / 2]
    # She fears staying on, so the cost falls more slowly than her chance of it: about as its root.
    size = np.linalg.norm(of_rates, axis=0)
    size[size < _ROUNDING] = 0.0
    of_risk += [_MISSED_OF_RATES * np.sqrt(size * size.mean())]
    if old.raises or new.raises:
        pension = at_stake(premiums, "pension") + usual["contingent"]
        change = pension[1] - pension[0]
        change[np.abs(change) < _ROUNDING] = 0.0
        differs = {fit.lattice for fit in old.raises} != {fit.lattice for fit in new.raises}
        moved = np.where(differs & change.any(axis=0), 1.0, terms)
        # She may like a pension better than the refund that the valuation has her take.
        refund = _MISSED_OF_REFUND * at_stake(values, "cash")[:, 0].max(axis=0)
        kept = _MISSED_OF_TYPICAL * pension[:, 0].min(axis=0)
        of_raises = [change[0], change[1] - change[0], kept * moved, refund * moved]
        # The lattice adds only what the fund does to her raises before she retires.
        age = bill.people["age"].to_numpy()[rows]
        is_ahead = age < bill.before.economy.retirement.age
        before, after = contingent
        ahead = after - before, np.minimum(before, after) * moved, refund * moved
        of_risk += [_MISSED_OF_CONTINGENT_RAISE * is_ahead * x for x in ahead]
    return OfTerms(of_rates, of_raises, of_risk)
