"""An economy: households, markets, people and the pension plan before any reform."""

from collections.abc import Sequence
from itertools import pairwise
from operator import not_
from typing import Annotated, Any, Literal, TypeVar, get_args

import numpy as np
from pydantic import (
    Discriminator,
    Field,
    NonNegativeInt,
    SerializerFunctionWrapHandler,
    Tag,
    model_serializer,
    model_validator,
)

from olg.arrays import FloatArray
from olg.errors import InputError
from olg.law.base import Section, check
from olg.law.fields import (
    FIRST_YEAR,
    LAST_YEAR,
    NominalRate,
    Share,
    key,
)
from olg.law.funding import Funding
from olg.law.later_laws import LaterLaw
from olg.law.memory import remembered
from olg.law.messages import validate
from olg.law.migrations import migrated
from olg.law.origins import Origin, as_they_stand, grade
from olg.law.paper_plan import AboveCap, PensionPlan
from olg.law.plan import Ramped
from olg.law.pool_summary import check_pool, group_names, pool_grade, pool_record, pool_sections
from olg.law.provenance import Provenance as Provenance
from olg.law.sections import (
    COVERED_SHARE,
    PAYROLL_TAX,
    WORK_SHARE,
    Accounts,
    Retirement,
    SocialSecurity,
)
from olg.law.sections import Demography as Demography
from olg.law.sections import Markets as Markets
from olg.law.sections import Preferences as Preferences
from olg.law.sections import Wages as Wages
from olg.law.tiered.plan import TieredPlan
from olg.raises import Outlook

FIRST_AGE = 20
LAST_AGE = 99
AGES = LAST_AGE - FIRST_AGE + 1
_KEYS_OF_A_POOL = ("format_version", "name", "supplements", "pool")

Item = TypeVar("Item")
TermList = Literal[
    "changes", "awards", "bonds", "deposits", "ramps", "wage_risks", "buyouts", "earlier_laws"
]


def _require_length(key: str, values: tuple[float, ...], last_age: int) -> None:
    wanted = last_age - FIRST_AGE + 1
    if len(values) != wanted:
        hint = " Leave out thousands separators." if len(values) > 1.5 * wanted else ""
        raise ValueError(
            f"{key} has {len(values)} values but needs {wanted}. "
            f"Give one for each age from {FIRST_AGE} to {last_age}.{hint}"
        )


class PriorLaw(Section):
    """What bills have replaced. The fund's dollars and today's contribution follow from it."""

    discount_rate: NominalRate = Field(description="The plan's earlier discount rate")
    equity_share: Share = Field(description="Its earlier share in stocks")
    refund_above: float | None = key(None, "Its earlier cap on the funded ratio", ge=0.5, le=5)
    above_cap: AboveCap = key("refund", "What became of assets above that cap")
    refund_election_rate: NominalRate | None = key(None, "Its earlier rate for weighing refunds")
    terms: dict[TermList, NonNegativeInt] = Field(
        description="How many of each list's first entries the plan already had"
    )
    funding: Funding = Field(description="The earlier [funding] table")


def _kind_of_plan(plan: Any) -> str:
    keys = plan if isinstance(plan, dict) else getattr(type(plan), "model_fields", ())
    tiered = "groups" in keys or ("assets" in keys and "benefit" not in keys)
    return "TieredPlan" if tiered else "PensionPlan"


class Economy(Section):
    """Everything that the model needs to know about a state. Money is year 0's dollars."""

    format_version: Literal[2] = key(2, "A file with none is version 1, and is migrated")
    name: str = key("Unnamed economy", "The title in reports. A file's name stands in for it")
    year: int | None = key(None, "Fiscal year that ends on the valuation date", ge=1950, le=2200)
    preferences: Preferences
    markets: Markets
    wages: Wages
    retirement: Retirement = Retirement()
    social_security: SocialSecurity
    demography: Demography
    accounts: Accounts = Accounts()
    plan: Annotated[
        Annotated[PensionPlan, Tag("PensionPlan")] | Annotated[TieredPlan, Tag("TieredPlan")],
        Discriminator(_kind_of_plan),
    ]
    funding: Funding
    later_laws: tuple[LaterLaw, ...] = key(
        (), "Laws enacted after `year`, which do not count yet", exclude_if=not_
    )
    calibration: Provenance | None = None
    pool: "tuple[Economy, ...]" = key(
        (), "Plans of one state, each with its own fund. They give all the rest", exclude_if=not_
    )
    supplements: tuple[str, ...] = key(
        (), "Groups of a pool whose members are all in another of its groups", exclude_if=not_
    )
    before_bills: PriorLaw | None = key(
        None, "The law before any bill, which olg writes", exclude_if=not_
    )

    @property
    def is_tiered(self) -> bool:
        """Whether the plan has groups and tiers, unlike the paper's."""
        return isinstance(self.plan, TieredPlan)

    @property
    def terms_can_move(self) -> bool:
        """Whether it has rules of raises or of members' rates. The paper's plan needs a bill."""
        return self.is_tiered or bool(self.plan.every("cola") or self.plan.every("member_share"))

    @property
    def paper_plan(self) -> PensionPlan:
        """The plan, for work that only the paper's kind allows."""
        if isinstance(self.plan, TieredPlan):
            raise InputError(
                f"{self.name} is a plan with tiers, and households are solved only on the paper's "
                "plan, such as TX. Use `olg cost` or `olg fund`."
            )
        return self.plan

    @property
    def first_fiscal_year(self) -> int:
        """The fiscal year that is year 0; 1 if the economy has no date."""
        return 1 + (self.year or (self.calibration and self.calibration.year) or 0)

    @property
    def outlook(self) -> Outlook:
        """The inflation and the return that the actuary assumes."""
        return Outlook(self.markets.inflation, self.plan.discount_rate)

    @property
    def first_law_year(self) -> int:
        """Year 0, as dated terms name it. An economy with no date counts from `FIRST_YEAR`."""
        year = self.first_fiscal_year
        return year if self.is_tiered or FIRST_YEAR < year < LAST_YEAR else FIRST_YEAR

    @property
    def typed_figures(self) -> dict[str, Any]:
        """The tables that a plan's origins describe, without their defaults."""
        tables = {"plan", "funding", "markets", "wages", "later_laws"}
        return self.model_dump(mode="json", include=tables, exclude_defaults=True)

    @property
    def origins(self) -> dict[str, Origin]:
        """Where each of a built plan's figures came from, as the figures stand now."""
        return dict(self._origins())

    @remembered
    def _origins(self) -> dict[str, Origin]:
        if not ((record := self.calibration) and record.origins):
            return {}
        return as_they_stand(record.origins, self.prior_law.typed_figures, record.sources)

    @property
    def grade(self) -> str | None:
        """How far a built plan can be trusted, from A to D; None for any other economy."""
        if self.pool:
            return pool_grade(self.pool)
        if not (self.calibration and (origins := self.origins)):
            return None
        return grade(origins, self.calibration.unfitted or {}, self.calibration.reported)

    @property
    @remembered
    def prior_law(self) -> "Economy":
        """The economy before any bill. Its assets in dollars carry over."""
        if any(plan.before_bills for plan in self.pool):
            return self.with_pool([plan.prior_law for plan in self.pool])
        if not (before := self.before_bills):
            return self
        keys = {name: value for name, value in before if hasattr(self.plan, name)}
        keys |= {name: getattr(self.plan, name)[:count] for name, count in before.terms.items()}
        plan = self.plan.replaced(**keys)
        return self.replaced(plan=plan, funding=before.funding, before_bills=None)

    def amended(self, **sections: Any) -> "Economy":
        """This economy with a new `plan` or `funding`, and a record of the law before them."""
        before = self.before_bills or PriorLaw(
            **{name: value for name, value in self.plan if name in PriorLaw.model_fields},
            terms={name: len(x) for name, x in self.plan if name in get_args(TermList)},
            funding=self.funding,
        )
        return self.replaced(**sections | {"before_bills": before})

    def with_pool(self, plans: Sequence["Economy"]) -> "Economy":
        """This pool, with these plans in place of its own."""
        return self.replaced(**pool_sections(plans, self.supplements))

    def counted_once(self, of_each_plan: Sequence[Item]) -> list[Item]:
        """Of one item for each plan of the pool, those of the plans that supplement no other."""
        pairs = zip(self.pool, of_each_plan, strict=True)
        return [item for plan, item in pairs if not set(group_names(plan)) <= set(self.supplements)]

    def plan_with(self, group: str) -> "Economy":
        """The plan of a pool that has this group. Any other economy is its own plan."""
        return next((plan for plan in self.pool if group in group_names(plan)), self)

    def require_one_fund(self, study: str) -> None:
        """Refuse a pool, for work that tries funding rules on one fund."""
        if self.pool:
            names = ", ".join(name for plan in self.pool for name in group_names(plan))
            raise InputError(
                f"{study} tries funding rules on one fund, but each plan of {self.name} has its "
                f"own. Name one of {names}."
            )

    @property
    def assumed_return(self) -> float:
        """What the fund earns in a projection without risk: current law's discount rate.

        A bill's new discount rate earns nothing. A new share in stocks moves the compound return.
        """
        markets = self.markets
        before = self.prior_law.plan

        def compound_premium(share: float) -> float:
            return share * markets.equity_premium - (share * markets.equity_sd) ** 2 / 2

        gained = compound_premium(self.plan.equity_share) - compound_premium(before.equity_share)
        return before.discount_rate + (1 + markets.inflation) * gained

    def ramped(self, rate: Ramped, years: int) -> FloatArray:
        """What the plan's ramps have added to a rate in each of the first years."""
        ramps = self.plan.ramps_of(rate)
        steps = (ramp.change * ramp.in_force(self.first_law_year, years) for ramp in ramps)
        return sum(steps, np.zeros(years))

    def still_to_come(self, rate: Ramped, years: int) -> FloatArray:
        """What they have yet to add."""
        return sum(ramp.change for ramp in self.plan.ramps_of(rate)) - self.ramped(rate, years)

    def discount_rates(self, years: int) -> FloatArray:
        """The nominal rate in force in each of the first years."""
        return self.plan.discount_rate - self.still_to_come("discount_rate", years)

    def valued_at(self, rate: float | None = None, change: float = 0.0) -> "Economy":
        """The same promises, at another nominal discount rate or at this one plus `change`.

        A raise that follows returns is still assumed as it was, so that only the rate differs.
        """
        if self.pool:
            return self.with_pool([plan.valued_at(rate, change) for plan in self.pool])
        keys: dict[str, Any] = {"discount_rate": self.plan.discount_rate + change}
        if rate is not None:  # the ramps keep their places, by which `before_bills` counts them
            keys["discount_rate"] = rate
            keys["ramps"] = tuple(
                ramp.replaced(change=0.0) if ramp.of == "discount_rate" else ramp
                for ramp in self.plan.ramps
            )
        if isinstance(self.plan, TieredPlan):
            keys["refund_election_rate"] = self.plan.election_rate
        plan = self.plan.with_raises_kept(self.markets.inflation)
        return self.amended(plan=plan.replaced(**keys))

    def wage_variances_now(self, sector: str) -> tuple[float, float]:
        """The persistent and the transitory variance from year 0 on."""
        wages = self.wages
        for risk in self.plan.wage_risks:
            new = {f"public_{name}": value for name, value in risk if value is not None}
            wages = wages.replaced(**new)
        return wages.variances(sector)

    @property
    def working_years(self) -> int:
        """The number of wages in a career."""
        return self.retirement.age - FIRST_AGE

    @property
    def mean_wage(self) -> float:
        """The profile's average: the model's unit of money."""
        return sum(self.wages.profile) / len(self.wages.profile)

    @model_validator(mode="before")
    @classmethod
    def _is_up_to_date(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        table = migrated(table)
        return _with_pool_summary(table) if table.get("pool") else table

    @model_serializer(mode="wrap")
    def _a_pool_is_only_its_plans(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        table = dump(self)
        if self.pool:
            return {key: item for key, item in table.items() if key in _KEYS_OF_A_POOL}
        return table

    @check
    def _keys_fit_the_kind_of_plan(self) -> None:
        if self.supplements and not self.pool:
            raise ValueError("only a pool has supplements. Remove the key")
        if self.is_tiered and self.year is None:
            raise ValueError("a plan with tiers needs year, the fiscal year of its valuation")
        if isinstance(self.plan, PensionPlan):
            self.plan.check_terms(self.first_law_year)
            if self.plan.ramps_of("discount_rate"):
                raise ValueError("only a plan with tiers can phase in its discount_rate")
            unused = {
                "social_security.payroll_tax": self.social_security.payroll_tax != PAYROLL_TAX,
                "retirement.work_share": self.retirement.work_share != WORK_SHARE,
            }
            for name, is_given in unused.items():
                if is_given:
                    raise ValueError(f"only a plan with tiers uses {name}. Remove it")
        elif self.social_security.years_outside is not None:
            raise ValueError(
                "a plan with tiers counts each member's social_security.years_outside. Remove it"
            )

    @check
    def _later_laws_are_later(self) -> None:
        for law in self.later_laws:
            if not self.is_tiered:
                raise ValueError("only a plan with tiers has later_laws. Remove them")
            if law.enacted < self.first_fiscal_year:
                raise ValueError(
                    f"later_laws has '{law.name:.60}' of {law.enacted}, but year is {self.year}. "
                    "Put its terms in [plan], or bring the plan to a later year with --year"
                )

    @check
    def _social_security_has_one_formula(self) -> None:
        benefit = self.social_security
        if benefit.earnings_share == "formula" and self.first_fiscal_year < FIRST_YEAR:
            raise ValueError('social_security.earnings_share = "formula" needs year. Give it')
        counts_years = self.is_tiered or benefit.years_outside is not None
        if benefit.covered_share != COVERED_SHARE and not counts_years:
            raise ValueError("social_security.covered_share needs social_security.years_outside")
        if self.social_security.earnings_share and self.retirement.annuity == "proportional":
            raise ValueError(
                'retirement.annuity = "proportional" already ties all of Social Security to the '
                'wage level. Set it to "flat", or set social_security.earnings_share to 0.'
            )

    @check
    def _lists_cover_every_age(self) -> None:
        people = self.demography
        _require_length("wages.profile", self.wages.profile, self.retirement.age - 1)
        _require_length("demography.population", people.population, LAST_AGE)
        _require_length("demography.survival", people.survival, LAST_AGE)
        for row in people.migration:
            _require_length(f"demography.migration for year {row.year}", row.rates, LAST_AGE)
        years = [row.year for row in people.migration]
        if years and (years[0] != 0 or any(a >= b for a, b in pairwise(years))):
            raise ValueError(
                f"demography.migration lists the years {years}. Start at 0 and go upward."
            )
        for age, chance in enumerate(people.survival[:-1], FIRST_AGE):
            if chance < 0.3:
                raise ValueError(
                    f"demography.survival is {chance} at age {age}, but must be 0.3 or more before "
                    f"{LAST_AGE}. Give the chance of living to the next age, not of dying."
                )

    @check
    def _money_is_in_one_unit(self) -> None:
        amounts = {
            "plan.benefit": getattr(self.plan, "benefit", 0),
            "social_security.public": self.social_security.public,
            "social_security.private": self.social_security.private,
            "the lowest value of wages.profile": min(self.wages.profile),
        }
        for name, amount in amounts.items():
            if amount and not 0.002 <= amount / self.mean_wage <= 20:
                raise ValueError(
                    f"{name} = {amount:g}, beside a mean wage of {self.mean_wage:g}; 0.002 to 20 "
                    "times the wage is allowed. Give all money in one unit, per year."
                )


def _with_pool_summary(table: dict[str, Any]) -> dict[str, Any]:
    if others := sorted(set(table) - set(_KEYS_OF_A_POOL)):
        raise ValueError(f"a pool has no {others[0]} of its own. Give it in each of its plans")
    plans = table["pool"]
    supplements = table.get("supplements", ())
    if not all(isinstance(items, list | tuple) for items in (plans, supplements)):
        raise ValueError("pool must list whole plans, and supplements the names of groups")
    pool = [
        plan
        if isinstance(plan, Economy)
        else validate(Economy, plan, f"pool (item {number})", "pool", number - 1)
        for number, plan in enumerate(plans, 1)
    ]
    supplements = [str(name) for name in supplements]
    check_pool(pool, supplements)
    return (
        table | pool_sections(pool, supplements) | {"calibration": pool_record(pool, supplements)}
    )


def economy_keys() -> list[str]:
    """Every `section.key`."""
    tables = [(name, field.annotation) for name, field in Economy.model_fields.items()]
    tables += [("plan", PensionPlan), ("plan", TieredPlan)]
    return [f"{name}.{key}" for name, table in tables for key in getattr(table, "model_fields", ())]
