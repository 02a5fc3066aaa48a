"""What the fund does for later entrants, at state prices until they start work.

An entrant's gain is her mean over the states that she may meet. Discounted at the safe rate, that
would count the equity premium of the years before her entry as wealth made by the bill, though
anyone could earn it for her by holding stocks. So her dollars weigh those states by their prices.
"""

from dataclasses import replace

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.career import Career
from olg.lattice.nodes import Lattice
from olg.valuation.cohorts import SECTORS
from olg.welfare.accuracy import LEFT_ON_FINER_GRIDS
from olg.welfare.bill import Bill
from olg.welfare.kriging import krige
from olg.welfare.lifetimes import FIGURES, Cohort
from olg.welfare.regime import Regime
from olg.welfare.reported_means import Estimate

_FEWEST = 3  # who are solved in each sector
_ONCE_SOLVED = 0.1  # what it costs to solve someone on the lattice again


def from_fund_at_state_prices(bill: Bill) -> Estimate:
    """Log gains [row, figure], which are zero for today's people.

    A census's later hire is one of the taxpayers until she is hired, and her taxes are counted
    there. She has only the risk to her own terms.
    """
    gains = Estimate(*np.zeros((2, len(bill.people), FIGURES)))
    for sector in SECTORS:
        rows = bill.rows(sector, ("entrants",))
        if rows.size and bill.before.regime.outlook is not bill.after.outlook:
            gains.value[rows], gains.error[rows] = _of_sector(bill, sector, rows)
    return gains


def _of_sector(bill: Bill, sector: str, rows: IntArray) -> Estimate:
    """A first order for everyone, corrected by a few solves on the first lattice."""
    before = bill.before
    laws = bill.regimes
    rung = before.accuracy.first_rung
    setting = before.setting(0, rung)
    dates = bill.people["date"].to_numpy()[rows]
    is_taxed = bool(bill.people["tax_line"].iat[rows[0]])
    rough, known = np.zeros((2, rows.size, FIGURES))
    if not (is_taxed or bill.cola_waits or bill.terms_move):
        return Estimate(rough, known)
    if is_taxed:
        slope = setting.marginal_values(before.typical(sector)).slope[0]
        rough, known = (
            _first_order(slope, before.risk_price[0], dates, laws[1].outlook.lattice(k))
            - _first_order(slope, before.risk_price[0], dates, laws[0].outlook.lattice(k))
            for k in (rung, max(law.outlook.rung for law in laws))
        )

    def under(law: Regime, cohort: Cohort, career: Career, plan: int) -> FloatArray:
        states = law.outlook.states(rung, None if is_taxed else setting.tax, plan)
        if not (is_taxed or states.moves_terms_of(career)):
            return np.zeros(FIGURES)
        prices = law.outlook.lattice(rung).risk_neutral_probabilities[career.date]
        at_entry = prices @ cohort.by_node(career, states)
        return np.log(at_entry / cohort.welfare_today) - cohort.log_gain(career)

    def miss(place: int) -> FloatArray:
        was = before.career(bill.was[rows[place]]).unlocked()
        now = bill.career(rows[place]).unlocked()
        cohort, plan = setting.today(was), bill.plan(rows[place])
        return under(laws[1], cohort, now, plan) - under(laws[0], cohort, was, plan) - rough[place]

    sample = bill.sample(rows, np.ones((rows.size, 1)))._replace(edges=())
    count = max(_FEWEST, before.accuracy.solved * 2 // 3)
    missed = krige(sample, miss, count, np.where(bill.solved_on_lattice[rows], _ONCE_SOLVED, 1.0))
    left = LEFT_ON_FINER_GRIDS * (np.abs(known - rough) + np.abs(missed.value))
    return Estimate(known + missed.value, np.hypot(left, missed.error))


def _first_order(
    slope: FloatArray, risk_price: FloatArray, dates: IntArray, lattice: Lattice
) -> FloatArray:
    """[entrant, figure] From the `slope` [figure, age] of her log welfare in each year's tax."""
    ages = np.arange(risk_price.size)
    # With the two weights exchanged, its "priced" tax is risk-neutral until entry, and real after.
    exchanged = replace(lattice, real=lattice.risk_neutral, risk_neutral=lattice.real)
    after_entry = exchanged.priced_tax(dates, ages.size)
    throughout = exchanged.mean_tax[dates[:, None] + ages]
    return (after_entry + risk_price * (throughout - after_entry)) @ slope.T
