"""Everyone's gain from a bill, how sure it is, and what explains it, as one table.

A gain has two factors: that of the new terms under a constant tax, and that of the two funds.

Each is found in three steps.

1. A first guess for everyone. For the terms, it is the exact change in the present value of her
   pay, contributions and benefits, over her resources. So cliffs in the law, such as vesting, are
   never interpolated, and someone whom a bill does not touch gains exactly zero. For the fund, it
   is a typical career's marginal value of each year's tax, found once from the baseline.
2. A correction from true solves. What the guess misses varies smoothly between people, and is
   fitted as a Gaussian process (kriging). Each person is predicted before she is solved, and those
   misses tell how large the errors are. Those at the ends of the ages come first.
3. Finer grids. A few people are solved again on the next finer ones, and that change is kriged too.

One loop, in `refinement.py`, decides which of these is worth more work, and for whom.
"""

from collections.abc import Container
from dataclasses import dataclass
from itertools import product

import numpy as np

from olg.arrays import FloatArray
from olg.lattice.market_value import MarketValue
from olg.law.reform import Reform
from olg.progress import Progress, silent
from olg.valuation.cohorts import SECTORS
from olg.valuation.roster import AT_WORK, FORMER
from olg.welfare import dollars
from olg.welfare.baseline import SolvedEconomy
from olg.welfare.bill import Bill
from olg.welfare.entrants import from_fund_at_state_prices
from olg.welfare.fund_effects import from_fund
from olg.welfare.gains import DOLLARS, GAINS, Gains
from olg.welfare.lifetimes import FIGURES
from olg.welfare.refinement import Part, refine, total
from olg.welfare.regime import Regime
from olg.welfare.reported_means import CAUSES, Estimate
from olg.welfare.terms import Like, from_terms

HEADLINES = {("private", "workers"), *(("public", name) for name in AT_WORK + FORMER)}


@dataclass(frozen=True, eq=False)
class Comparison:
    """`errors` has the shape of `gains`, with the estimated error of each figure in its place.

    With everyone counted, `market_values` are the baseline's and the reform's: on the lattice one
    rung down, and then on the one that agrees with the exact simulation.
    """

    bill: Bill
    gains: Gains
    errors: Gains
    market_values: list[tuple[MarketValue, MarketValue]]
    log_gains: FloatArray  # [row, column]
    from_terms: Estimate  # [row, figure] The factor that the new terms give, in logs

    @property
    def regime(self) -> Regime:
        """The reform's."""
        return self.bill.after


def compare(
    baseline: SolvedEconomy,
    reform: Reform | Regime,
    progress: Progress = silent,
    only: Container[tuple[str, str]] | None = None,
    like: Comparison | None = None,
    by_age: bool = False,
) -> Comparison:
    """Solve the fund under a reform, unless its regime is given, and then everyone.

    Causes and market values need everyone to be counted. If `only` some pairs of sector and
    generation are wanted, there are no dollars either, and the others' gains are unknown. A `like`
    comparison, of the same laws under other preferences or careers, gives the first guess.
    A baseline for headlines keeps its gains by age and service in tolerance too, if `by_age`.
    """
    progress("The bill: the fund", 2, 4)
    if isinstance(reform, Reform):
        reform = baseline.regime_under(reform)
    bill = Bill(baseline, reform)
    if like:  # whose people are already solved
        bill.cost_of_solving = like.bill.cost_of_solving.copy()
    progress("The bill: households", 3, 4)
    explain = only is None and baseline.everyone
    logs, terms = _log_gains(bill, explain, only, like, by_age)
    columns = [*GAINS, *CAUSES * explain]
    gains = dict(zip(columns, np.expm1(logs.value).T, strict=False))
    errors = dict(zip(columns, (np.exp(logs.value) * logs.error[:, :-1]).T, strict=False))
    errors["gain_in_mean"] = errors["gain"]
    errors["gain"] = (1 + gains["gain"]) * logs.error[:, -1]
    people = bill.people.assign(
        felt=terms.value.any(axis=1), plan_dollars=dollars.plan_dollars(bill)
    )
    totals: dict[str, float] = {}
    total_errors: dict[str, float] = {}
    values = []
    of_terms = Estimate(np.expm1(terms.value), np.exp(terms.value) * terms.error)
    if only is None:
        priced = from_fund_at_state_prices(bill)
        at_entry = np.expm1(terms.value + priced.value), np.hypot(of_terms.error, priced.error)
        today = [np.column_stack([each[name] for name in GAINS]) for each in (gains, errors)]
        own_gain = Estimate(*np.where(people[["date"]].to_numpy() > 0, at_entry, today))
        worth = dollars.worth_today(bill, own_gain)
        gains |= dict(zip(DOLLARS, worth.value[:, 1:].T, strict=True))
        errors |= dict(zip(DOLLARS, worth.error[:, 1:].T, strict=True))
    if explain:
        market = dollars.market_changes(bill)
        values = market.values
        gains["market_dollars"], errors["market_dollars"] = market.rows
        sides, error_of_net = dollars.compensation(bill, of_terms, *values[1])
        totals = market.others | sides
        total_errors = market.others_errors | dict.fromkeys(sides, error_of_net)
        total_errors["total"] = market.error_of_sum
    options = baseline.everyone, baseline.regime.roster.has_census, baseline.economy.retirement.age
    return Comparison(
        bill,
        Gains(people.assign(**gains), totals, *options),
        Gains(people.assign(**errors), total_errors, *options, are_errors=True),
        values,
        logs.value,
        terms,
    )


def headline_gains(
    baseline: SolvedEconomy, reform: Reform | Regime, progress: Progress = silent
) -> dict[str, float]:
    """The `headline` of a comparison, without the time that the rest of it takes."""
    return compare(baseline, reform, progress, only=HEADLINES).gains.headline()


def _log_gains(
    bill: Bill,
    explain: bool,
    only: Container[tuple[str, str]] | None,
    like: Comparison | None,
    by_age: bool,
) -> tuple[Estimate, Estimate]:
    """The whole of them, and the factor of the terms."""
    before = bill.before
    # Members' careers are nothing to taxpayers.
    same_taxpayers = like and like.bill.before.household == before.household
    like_terms = Like(like.bill, like.from_terms.value) if like else None
    terms: list[Part] = []
    fund: list[Part] = []
    is_solved = np.zeros(len(bill.people), bool)
    groups = (AT_WORK, FORMER) if before.everyone else (("workers",),)
    for sector, generations in product(["public"] if same_taxpayers else SECTORS, groups):
        wanted = tuple(name for name in generations if only is None or (sector, name) in only)
        if (rows := bill.rows(sector, wanted)).size:
            is_solved[rows] = True
            terms += from_terms(bill, rows, explain, like_terms)
            fund += from_fund(bill, sector, wanted, explain)
    refine(terms + fund, bill.reported_means(by_age), before.accuracy.seconds)
    whole, of_terms = (total(parts, is_solved.size) for parts in (terms + fund, terms))
    whole.value[bill.people["generation"] != "workers", FIGURES:] = 0.0
    whole.value[~is_solved & bill.people["in_model"]] = np.nan
    if like and same_taxpayers:
        taxpayers = bill.rows("private", AT_WORK)
        whole.value[taxpayers] = like.log_gains[taxpayers]
        of_terms.value[taxpayers, :FIGURES] = like.from_terms.value[taxpayers]
    return whole, Estimate(*(each[:, :FIGURES] for each in of_terms))
