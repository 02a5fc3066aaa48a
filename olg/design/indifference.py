"""The public sector's wage risk at which a new hire would as soon take a private job.

This compares levels of welfare, in which grid errors do not cancel as they do in a reform's gain.
Lives under a constant tax are therefore solved on finer grids than usual.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from olg.career import Career, WageVariances
from olg.design.roots import Curve
from olg.errors import InputError, suggest
from olg.household.fund_states import FundStates
from olg.household.people import entry_value
from olg.household.solution import solve
from olg.law.economy import FIRST_AGE, Economy, Wages
from olg.law.messages import limits_of
from olg.valuation.cohorts import SECTORS
from olg.welfare.accuracy import rungs_for
from olg.welfare.baseline import SolvedEconomy
from olg.welfare.regime import fund_states, household_of

_VARIED = {
    "both": ("persistent_variance", "transitory_variance"),
    "persistent": ("persistent_variance",),
    "transitory": ("transitory_variance",),
}
_MULTIPLES = (0.0, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 2.0, 3.0, 4.0)
_DIGITS = 5  # of a multiple
_NEAR = 0.01  # how far from a guess a root is first looked for


@dataclass(frozen=True, eq=False)
class NewHire:
    """The next hires of one `group` and `age`. In each sector: each kind's share, and her career.

    Without a census there is no group, and she is a 20-year-old with each sector's own pay.
    """

    group: str | None
    age: int
    jobs: dict[str, list[tuple[float, Career]]]


def typical_hire(baseline: SolvedEconomy) -> NewHire:
    """Of the group that hires most, those of the median age."""
    roster = baseline.regime.roster
    if not roster.has_census:
        jobs = {sector: [(1.0, career)] for sector, career in roster.typical.items()}
        return NewHire(None, FIRST_AGE, jobs)
    hires = roster.people.query(
        "generation == 'entrants' and sector == 'public' and people > 0 and in_model"
    )
    if hires.empty:
        raise InputError(
            f"{baseline.economy.name} hires nobody, so nobody chooses between it and a private "
            "job. `olg member` says what its pension is worth to one of today's members."
        )
    hires = hires.query("date == date.min()")
    group = hires.groupby("group")["people"].sum().idxmax()
    hires = hires[hires["group"] == group]
    by_age = hires.groupby("age")["people"].sum().cumsum()
    age = int((by_age >= by_age.iloc[-1] / 2).idxmax())
    people = hires["people"][hires["age"] == age]
    public = [(people[row] / people.sum(), roster.career(row)) for row in people.index]
    private = [(share, _without_a_plan(career)) for share, career in public]
    return NewHire(str(group), age, {"public": public, "private": private})


def _without_a_plan(career: Career) -> Career:
    """The same mean pay, and Social Security in full."""
    nothing = np.zeros(career.pay.size)
    terms = dict.fromkeys(("deduction_rate", "account_rate", "cash", "pension"), nothing)
    return replace(career, record=nothing + 1, **terms)  # type: ignore[arg-type]


def multiples_to_scan(economy: Economy, vary: str) -> list[float]:
    """Of the private variances. The last is the highest that the law allows."""
    if vary not in _VARIED:
        raise InputError(f"Cannot vary '{vary}'. {suggest(str(vary), _VARIED)}")
    room = [
        limits_of(Wages.model_fields[key])["le"] / variance
        for key in _VARIED[vary]
        if (variance := getattr(economy.wages, key))
    ]
    if not room:
        raise InputError(
            f"{economy.name} has no {vary.replace('both', 'private')} wage risk to compare with. "
            "Set wages.persistent_variance or wages.transitory_variance above 0."
        )
    highest = min(room) * (1 - 1e-12)
    return [*(multiple for multiple in _MULTIPLES if multiple < highest), highest]


@dataclass(frozen=True, eq=False)
class JobChoice:
    """The two jobs, when the public variances that `vary` are a multiple of the private ones.

    Each is solved on one `rung` of grids at a constant `tax`. The true, risky tax multiplies a
    sector's welfare by its `tax_effects`.
    """

    economy: Economy
    hire: NewHire
    vary: str
    rung: int
    tax: float
    tax_effects: dict[str, float]
    pay_known: bool = False

    @classmethod
    def of(cls, baseline: SolvedEconomy, vary: str) -> Self:
        """For the typical hire. A census's has the same pay, and so the same taxes, in both."""
        hire = typical_hire(baseline)
        rung = 2 if baseline.accuracy.name == "draft" else 3
        effects = dict.fromkeys(SECTORS, 1.0) if hire.group else _tax_effects(baseline)
        return cls(baseline.economy, hire, vary, rung, baseline.regime.tax_now, effects)

    def economy_at(self, multiple: float) -> Economy:
        """With that public wage risk."""
        wages = self.economy.wages
        update = {f"public_{key}": multiple * getattr(wages, key) for key in _VARIED[self.vary]}
        return self.economy.replaced(wages=wages.replaced(**update))

    def equivalent(self, economy: Economy, sector: str) -> float:
        """The sure dollars a year that are worth as much as the job, before her first pay."""
        variances = WageVariances(*economy.wages.variances(sector))
        resolution = rungs_for(economy.preferences.risk_aversion)[self.rung].resolution
        total = 0.0
        for share, career in self.hire.jobs[sector]:
            job = replace(career, wage_variances=variances).in_mean_wages()
            solution = solve(household_of(economy), job, resolution, FundStates.sure(self.tax))
            total += share * career.mean_wage * entry_value(solution, self.pay_known)
        return float(total * self.tax_effects[sector])

    @cached_property
    def private(self) -> float:
        """The private job's `equivalent`."""
        return self.equivalent(self.economy, "private")

    def advantage(self, multiple: float) -> float:
        """Of the public job, as a fraction."""
        return self.equivalent(self.economy_at(multiple), "public") / self.private - 1

    @cached_property
    def curve(self) -> Curve:
        """The advantage by multiple."""
        return Curve(self.advantage, _DIGITS)

    def root(self, guess: float | None = None) -> float | None:
        """The indifference point beside a guess or, failing that, the one nearest to equal risk."""
        multiples = multiples_to_scan(self.economy, self.vary)
        if guess is not None:
            self.curve.scan([max(guess - _NEAR, 0.0), min(guess + _NEAR, multiples[-1])])
            if (root := self.curve.root(guess)) is not None:
                return root
        self.curve.scan(multiples)
        return self.curve.root(1.0)

    def solved_at(self, multiple: float, baseline: SolvedEconomy) -> Self:
        """With the taxes of an economy that has this risk."""
        economy = self.economy_at(multiple)
        there = SolvedEconomy(economy, baseline.accuracy, everyone=False, seed=baseline.seed)
        return replace(self, tax_effects=_tax_effects(there))


def _tax_effects(baseline: SolvedEconomy) -> dict[str, float]:
    regime = baseline.regime
    setting = baseline.setting(1, regime.outlook.rung)
    effects = {}
    for sector in SECTORS:
        cohort = setting.today(baseline.typical(sector))
        effects[sector] = np.exp(cohort.log_gain(cohort.career, fund_states(regime.lattice))[0])
    return effects


class Indifference(NamedTuple):
    """The `multiple`, and the advantage that an independent solve leaves there.

    `checks` are the multiple when solved in other ways: "coarser", "pay_known", or under a named
    set of preferences.
    """

    multiple: float
    confirmed_advantage: float
    checks: dict[str, float | None]


def find_indifference(choice: JobChoice, baseline: SolvedEconomy) -> Indifference | None:
    """None if one job is preferred at any risk that is allowed."""
    has_own_taxes = choice.hire.group is None
    multiple = choice.root()
    if multiple is not None and has_own_taxes:
        multiple = choice.solved_at(multiple, baseline).root(multiple)
    if multiple is None:
        return None
    highest = multiples_to_scan(choice.economy, choice.vary)[-1]
    multiple = min(float(f"{multiple:.4g}"), highest)  # so that the reform is easy to read
    if has_own_taxes:
        choice = choice.solved_at(multiple, baseline)
    checks = {"coarser": replace(choice, rung=choice.rung - 1)}
    if has_own_taxes:
        checks["pay_known"] = replace(checks["coarser"], pay_known=True)
    for name, other in baseline.other_cases.items() if baseline.ranges else ():
        checks[name] = replace(choice, economy=other.economy)
    confirming = choice if has_own_taxes else checks["coarser"]
    roots = {name: check.root(multiple) for name, check in checks.items()}
    return Indifference(multiple, confirming.advantage(multiple), roots)
