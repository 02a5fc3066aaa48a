"""An economy solved once without reform, against which any number of reforms are priced."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property
from typing import Any, TypeVar
from weakref import WeakMethod

import numpy as np
from numpy.typing import NDArray

from olg.arrays import FloatArray, IntArray
from olg.career import Career
from olg.household.marginal import MarginalValues
from olg.law.apply import apply
from olg.law.economy import Economy
from olg.law.reform import Reform
from olg.law.whole_numbers import whole_number
from olg.progress import Progress, silent
from olg.readers.preferences import other_cases
from olg.valuation.roster import AT_WORK, in_other_case
from olg.welfare import first_order
from olg.welfare.accuracy import AT_A_GLANCE, LEVELS, RUNGS, Accuracy, Tolerance, rungs_for
from olg.welfare.kriging import Sample, krige
from olg.welfare.lifetimes import FIGURES, GAIN_SIZES, Cohort, Setting
from olg.welfare.regime import Regime, household_of
from olg.welfare.reported_means import Estimate, cells_of, shares_in, with_bands

# Solved for what a gain is worth, over the fewest for a gain: of whole cohorts, and of members.
_ASKED = 1.5, 2.5
# Solves keep to a few years of birth. Members of one share their lives after leaving, and a later
# bill finds them solved under current law.
_YEARS_BETWEEN_COHORTS = 7
_COST_OF_OTHER_COHORTS = 1.5
Answer = TypeVar("Answer")


def _remembering(method: Callable[..., Answer]) -> Callable[..., Answer]:
    """A method's cache that does not hold its owner, whose roster would then outlast its use."""
    weak: Any = WeakMethod(method)
    return cache(lambda *arguments, **options: weak()(*arguments, **options))


class SolvedEconomy:
    """People under current law. Each is solved when a bill first asks for her.

    With `everyone`, retirees and later entrants are counted. With `ranges`, a plan that has a
    census is also solved under the `other_cases`. Each of those shares this one's `regime`,
    and keeps its `headlines_only` within tolerance on coarse grids, which takes far fewer solves.
    """

    def __init__(
        self,
        economy: Economy,
        accuracy: Accuracy,
        *,
        everyone: bool = True,
        seed: int = 0,
        ranges: bool = False,
        progress: Progress = silent,
        regime: Regime | None = None,
        headlines_only: bool = False,
    ) -> None:
        self.economy = economy
        self.accuracy = accuracy
        self.everyone = everyone
        self.headlines_only = headlines_only
        self.seed = whole_number("seed", seed)
        progress("Current law: the fund", 0, 4)
        self.regime = regime or Regime(economy, accuracy, everyone, self.seed)
        roster = self.regime.roster
        progress("Current law: households", 1, 4)
        self.ranges = ranges and roster.has_census
        self.household = household_of(economy)
        rungs = rungs_for(self.household.risk_aversion, is_draft=accuracy.name == "draft")
        self.rungs = RUNGS[:2] if headlines_only else rungs[accuracy.first_rung :]
        self.people = with_bands(roster.people)
        self.resources = first_order.resources(economy, roster)
        self._traits = first_order.traits(economy, roster)
        self.cells = cells_of(self.people)
        heads = self.people["people"].to_numpy()
        # How much each row counts in the means that she is in.
        tables = self.cells[: 1 if headlines_only else None]
        self.weight = np.sum([shares_in(table, heads) for table in tables], axis=0)
        self._share_of_generation = shares_in(self.cells[0], heads)
        is_preferred = (self.people["date"] - self.people["age"]) % _YEARS_BETWEEN_COHORTS == 0
        is_preferred |= ~self.people["generation"].isin(AT_WORK)
        self.cost_of_solving = np.where(is_preferred, 1.0, _COST_OF_OTHER_COHORTS)
        self.among = _remembering(self._among)
        self.career = _remembering(self._career)
        self.tolerance = _remembering(self._tolerance)
        self.typical = _remembering(self._typical)
        self.willingness_to_pay = _remembering(self._willingness_to_pay)

    def _career(self, row: int) -> Career:
        return self.as_solved(self.regime.roster.career(row))

    def as_solved(self, career: Career) -> Career:
        """In mean wages. Someone hired under 20 is measured at 20, by the last year of entry."""
        career = in_other_case(career, self.regime.economy, self.economy)
        return replace(career.in_mean_wages(), date=min(career.date, self.regime.last_entry))

    def setting(self, step: int, lattice_rung: int | None = None) -> Setting:
        """So many steps up this accuracy's ladder, with a lattice's returns if one is given."""
        resolution, lives, _ = self.rungs[min(step, len(self.rungs) - 1)]
        if lattice_rung is not None:
            return_nodes = RUNGS[lattice_rung].resolution.return_nodes
            resolution = replace(resolution, return_nodes=return_nodes)
        return Setting(self.household, resolution, lives, self.regime.tax_now, self.seed)

    def cohort(self, row: int, setting: Setting) -> Cohort:
        """The people of one row."""
        return setting.today(self.career(row))

    def _typical(self, sector: str) -> Career:
        """The career from age 20 that a sector's marginal values are found on."""
        return self.as_solved(self.regime.roster.typical[sector])

    def marginal_values_of(self, sector: str) -> MarginalValues:
        """On grids that are fine enough for second derivatives."""
        step = int(self.rungs[0] is RUNGS[0])
        return self.setting(step).marginal_values(self.typical(sector))

    @cached_property
    def risk_price(self) -> FloatArray:
        """A taxpayer's price of risk is guess enough for anyone's."""
        rung = self.accuracy.first_rung
        marginal = self.setting(0, rung).marginal_values(self.typical("private"))
        return first_order.price_of_risk(marginal, self.regime.outlook.lattice(rung))

    def _tolerance(self, sector: str) -> Tolerance:
        kinds = self.people["tolerance"][self.people["sector"] == sector]
        return self.accuracy.tolerance(kinds.iloc[0])

    def _among(self, sector: str, generations: tuple[str, ...]) -> NDArray[np.bool_]:
        """Whether each row is of these, and has a career."""
        people = self.people
        chosen = (people["sector"] == sector) & people["generation"].isin(generations)
        return (chosen & people["in_model"]).to_numpy()

    def sample(self, rows: IntArray, changes: FloatArray) -> Sample:
        """For kriging over these rows."""
        generation = self.cells[0, rows]
        shares = (generation == np.unique(generation)[:, None]) * self._share_of_generation[rows]
        return Sample(self._traits[rows], changes, shares)

    def _willingness_to_pay(self, sector: str, at_work: bool) -> Estimate:
        """[row, measure, figure] What a gain of one is worth, to those at work or to the rest."""
        people = self.people
        working = people["generation"].isin(AT_WORK) & (people["age"] < self.economy.retirement.age)
        rows = np.flatnonzero(
            (working == at_work) & (people["sector"] == sector) & people["in_model"]
        )
        shape = len(GAIN_SIZES) + 1, FIGURES
        guess = np.log(self.resources[rows, None]).repeat(np.prod(shape), axis=1)

        def miss(place: int) -> FloatArray:
            cohort = self.cohort(rows[place], self.setting(0))
            in_mean_wages = cohort.willingness_to_pay(as_pay=sector == "public").ravel()
            mean_wage = self.regime.roster.career(rows[place]).mean_wage
            return np.log(in_mean_wages * mean_wage) - guess[place]

        count = round(self.accuracy.solved * _ASKED[bool(people["group"].iat[rows[0]])])
        sample = self.sample(rows, np.ones((rows.size, 1)))
        missed = krige(sample, miss, count, self.cost_of_solving[rows])
        dollars, errors = np.zeros((2, len(people), *shape))
        dollars[rows] = np.exp(guess + missed.value).reshape(-1, *shape)
        errors[rows] = dollars[rows] * missed.error.reshape(-1, *shape)
        return Estimate(dollars, errors)

    @cached_property
    def other_cases(self) -> dict[str, "SolvedEconomy"]:
        """The economy with other preferences and other careers, at draft accuracy."""
        cases = other_cases(self.economy).items()
        return {name: self._for_headlines(case, LEVELS["draft"]) for name, case in cases}

    @cached_property
    def at_a_glance(self) -> "SolvedEconomy":
        """The same economy, for headlines that come sooner than a draft's."""
        return self._for_headlines(self.economy, AT_A_GLANCE)

    def _for_headlines(self, economy: Economy, accuracy: Accuracy) -> "SolvedEconomy":
        shared: Any = {"everyone": self.everyone, "seed": self.seed, "regime": self.regime}
        return SolvedEconomy(economy, accuracy, **shared, headlines_only=True)

    def regime_under(self, reform: Reform) -> Regime:
        """The fund and the roster under a bill."""
        reformed = apply(self.economy, reform)
        return Regime(reformed, self.accuracy, self.everyone, self.seed, self.regime)
