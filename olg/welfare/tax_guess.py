"""The first-order effect of the fund's taxes on everyone in a sector, as if on a typical career."""

from functools import partial

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.lattice.fit import is_sampled
from olg.law.economy import FIRST_AGE
from olg.welfare import first_order
from olg.welfare.accuracy import LEFT_BY_HOUSEHOLD_GRIDS, RUNGS
from olg.welfare.bill import Bill
from olg.welfare.first_order import TaxEffects
from olg.welfare.refinement import Source
from olg.welfare.regime import LAST_ENTRY_YEAR
from olg.welfare.reported_means import variances, with_causes

ERROR_OF_FIRST_GRIDS = 0.04  # in marginal values, as a share of the effect that they give
# What a lattice that is fitted to simulated paths may miss on the second rung, whose sample is also
# the first's: a share of the effect, and of the tax's spread by the last year of entry.
_NOISE_OF_PATHS = 0.01, 0.004
_NOISE_TODAY = 0.25  # of the latter
# Roughly: for marginal values and for two lattices on the first rung, and their rise with each.
_SECONDS = 0.005, 0.05
_DEARER = 4


class TaxGuess:
    """A part of the gains of some `rows`, on the finest grids and lattices that anyone has used.

    So what a solve adds to it is measured from grids that are no finer than its own.
    """

    def __init__(self, bill: Bill, sector: str, rows: IntArray) -> None:
        self.rows = rows
        self.sector = sector
        self._bill = bill
        self._typical = bill.before.typical(sector)
        age = bill.people["age"].to_numpy() - FIRST_AGE
        self._age = age.clip(0, self._typical.working_years - 1)
        self._date = bill.people["date"].to_numpy()
        self._first_rung = bill.before.accuracy.first_rung
        self.moves = bill.before.regime.outlook is not bill.after.outlook and bill.taxed[rows].any()
        self._tables: dict[tuple[int, int], TaxEffects] = {}
        self._finest = -1, -1
        if self.moves:
            self._tabulate(0, bill.agreeing_step)

    def effects(self, rows: IntArray | int, step: int = 0, lattice_step: int = 0) -> TaxEffects:
        """The reform's less the baseline's, for each row."""
        own = (x[self._age[rows], self._date[rows]] for x in self._tabulate(step, lattice_step))
        return TaxEffects(*((x.T * (self._bill.taxed[rows] > 0)).T for x in own))

    def gain(self, rows: IntArray | int, step: int = 0, lattice_step: int = 0) -> FloatArray:
        """[row, column] On so many steps up the ladders of grids and of lattices."""
        if not self.moves:
            return with_causes(np.zeros((*np.shape(rows), 1)))
        priced, mean, *_ = self.effects(rows, step, lattice_step)
        return with_causes(priced, tax_level=mean, tax_risk=priced[..., 0] - mean)

    def _tabulate(self, step: int, lattice_step: int) -> TaxEffects:
        if (step, lattice_step) not in self._tables:
            before = self._bill.before
            marginal = before.setting(step, self._first_rung + step).marginal_values(self._typical)
            old, new = (
                first_order.tax_effects(
                    marginal,
                    before.risk_price,
                    law.outlook.taxes(self._first_rung + lattice_step),
                    law.last_entry,
                )
                for law in self._bill.regimes
            )
            self._tables[step, lattice_step] = TaxEffects(*map(np.subtract, new, old))
            finest = max(step, self._finest[0]), max(lattice_step, self._finest[1])
            if finest != self._finest:
                self._finest = finest
                self._add_up(*finest)
        return self._tables[step, lattice_step]

    def _add_up(self, step: int, lattice_step: int) -> None:
        self.value = self.gain(self.rows, step, lattice_step)
        size = np.abs(self.value)

        def left_after(*coarser: int) -> FloatArray:
            return LEFT_BY_HOUSEHOLD_GRIDS * np.abs(self.value - self.gain(self.rows, *coarser))

        if step:
            by_grids = left_after(step - 1, lattice_step)
        else:  # a gain near zero may net out large effects
            by_grids = ERROR_OF_FIRST_GRIDS * np.maximum(size, size.mean(axis=0))
        by_lattice = left_after(step, lattice_step - 1)
        laws = self._bill.regimes
        if any(is_sampled(law.fund) for law in laws):
            rung = self._first_rung + lattice_step
            spread = max(law.outlook.taxes(rung).tax_sd.mean() for law in laws)
            ahead = np.maximum(self._date[self.rows, None] / LAST_ENTRY_YEAR, _NOISE_TODAY)
            noise = _NOISE_OF_PATHS[0] * size + _NOISE_OF_PATHS[1] * spread * ahead * (size > 0)
            fewer_paths = RUNGS[1].lattice.paths / RUNGS[rung].lattice.paths
            by_lattice = np.hypot(by_lattice, noise * fewer_paths)
        self._variances = variances(by_grids), variances(by_lattice)

    @property
    def sources(self) -> list[Source]:
        """The grids, and the lattices."""
        sources = []
        steps = len(self._bill.before.rungs), len(RUNGS) - self._first_rung
        for kind, variance in enumerate(self._variances):
            finer = [step + (each == kind) for each, step in enumerate(self._finest)]
            rung = self._first_rung + finer[kind]
            rate = (finer[kind] < steps[kind]) / (_SECONDS[kind] * _DEARER**rung)
            sources.append(Source(variance, rate, partial(self._refine, finer)))
        return sources

    def _refine(self, steps: list[int], _: FloatArray) -> None:
        self._tabulate(*steps)
