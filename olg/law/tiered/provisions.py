"""What a tier promises: its formula, its rules of retirement and its COLA."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, create_model

from olg.errors import InputError
from olg.law.base import Section, check
from olg.law.fields import (
    EVERYONE_LEAVES_AT,
    REQUIRED,
    YOUNGEST_HIRE,
    Name,
    Share,
    dollars_key,
    factor_key,
    fiscal_year,
    key,
    of_pay_key,
    share_key,
    yearly_key,
    years_key,
)
from olg.law.tiered import steps
from olg.law.tiered.moving_terms import Cola as Cola
from olg.law.tiered.moving_terms import MemberShare
from olg.law.tiered.steps import ByService, Steps, steps_key

ALSO_CALLED = "Other names by which a bill may reach it. Several may share one"
MOST_NAMES = 30


class PayCap(Section):
    """A `pay_cap` limits the pay that counts for contributions and pensions.

    It limits final pay, members' contributions, cash balance credits and the payroll of which
    employers' rates are shares. DC deposits are on all pay.
    Its amount grows each year by min(rate + inflation_share·inflation, cap).
    """

    amount: float | None = key(None, "The cap in its year", "dollars a year", ge=1000, le=1e9)
    year: int | None = fiscal_year(None, "The year of that amount", needs=["amount"])
    rate: float = yearly_key(0.0, "Fixed part of its growth", le=0.1, needs=["year"])
    inflation_share: float = share_key(
        0.0, "Share of inflation that is added", le=1.5, needs=["year"]
    )
    cap: float | None = yearly_key(None, "Its largest growth", le=0.2, needs=["amount"])
    wage_base: float | None = key(
        None,
        "Instead, this share of Social Security's wage base",
        "share",
        ge=0.1,
        le=10,
        excludes=["amount"],
    )

    def growth(self, inflation: float) -> float:
        """That of `amount` in a year."""
        uncapped = max(self.rate + self.inflation_share * inflation, 0.0)
        return uncapped if self.cap is None else min(uncapped, self.cap)


class EligibilityRule(Section):
    """A member meets the rule when she has all that it names."""

    age: int = years_key(0, "Lowest age", le=EVERYONE_LEAVES_AT)
    service: int = years_key(0, "Least service", le=50)
    points: int = years_key(0, "Least sum of age and service", le=120)

    some_of = ("age", "service", "points")

    @check
    def _is_an_age_of_work(self) -> None:
        if 0 < self.age < YOUNGEST_HIRE:
            raise InputError(
                f"age = {self.age} is younger than any member. Correct or remove it", "age"
            )


class EarlyRule(EligibilityRule):
    """A rule for a reduced pension. Of the rules that she meets, she takes the best."""

    reduction: float | None = share_key(
        None, "Lost for each year early; by default early_reduction", le=0.2
    )
    before_age: int | None = years_key(
        None, "Count the years until this age, not her full age", ge=30, le=75
    )
    before_service: int | None = years_key(
        None,
        "Count the years of service that she lacks of this",
        ge=1,
        le=50,
        excludes=["before_age"],
    )
    factors: tuple[Share, ...] = key(
        (),
        "Share of the pension kept, by age from the rule's. The last repeats",
        "share",
        max_length=60,
        needs=["age"],
        excludes=["reduction", "before_age", "before_service"],
    )


class Provisions(Section):
    """The keys of a tier that a bill can amend."""

    multiplier: float = key(
        REQUIRED, "Pension earned by a year of work", "share of final pay", ge=0, le=0.1
    )
    multiplier_steps: ByService = steps_key(
        "what each year beyond that service earns", steps.SERVICE, steps.MULTIPLIER
    )
    multiplier_all_service: ByService = steps_key(
        "once she has that service, what every year before any of multiplier_steps earns",
        steps.SERVICE,
        steps.MULTIPLIER,
    )
    max_replacement: float | None = key(
        None, "The largest pension; by default no limit", "share of final pay", gt=0, le=3
    )
    final_average_years: int = years_key(5, "Last years whose mean is final pay", ge=1, le=50)
    final_average_steps: tuple[tuple[int, int], ...] = steps_key(
        "once she has that service, the years whose mean is final pay",
        steps.SERVICE,
        steps.AVERAGED,
    )
    final_pay_load: float = share_key(0.0, "Added to final pay, as for unused leave", le=0.5)
    pay_cap: PayCap = key(
        PayCap(), "The most pay that counts for contributions and benefits; by default all"
    )
    vesting_years: int = years_key(5, "Service that earns a deferred pension", le=30)
    normal: tuple[EligibilityRule, ...] = key(
        REQUIRED, "Rules for a full pension; any one is enough", min_length=1, max_length=10
    )
    early: tuple[EarlyRule, ...] = key((), "Rules for a reduced pension", max_length=10)
    early_reduction: float = share_key(0.0, "Lost for each year until her full age", le=0.2)
    deferred_start: Literal["full_age", "earliest"] = key(
        "full_age", "When a vested leaver's pension starts: in full, or as soon as any rule allows"
    )
    late_factors: tuple[Annotated[float, Field(ge=1, le=3)], ...] = key(
        (),
        "Multiplies the pension 1, 2, ... years after a normal rule is met. The last repeats",
        "ratio",
        max_length=40,
    )
    career_factor: ByService = steps_key(
        "once she has that service, what is added to the share of a full pension that her age "
        "earns, up to the largest of late_factors, or else 1",
        steps.SERVICE,
        steps.SHARE,
    )
    member_rate: float = of_pay_key(0.0, "What members pay to the fund")
    member_rate_bands: Steps = steps_key(
        "with more pay than that, the rate on all of it", steps.PAY, steps.RATE
    )
    member_rate_above: Steps = steps_key(
        "the rate on the part of her pay above that",
        steps.PAY,
        steps.RATE,
        excludes=["member_rate_bands"],
    )
    member_rate_steps: ByService = steps_key(
        "the rate in each year beyond that service, whatever her pay", steps.SERVICE, steps.RATE
    )
    member_share: MemberShare = key(
        MemberShare(), "What members add to that as the fund fares; by default nothing"
    )
    refund_interest: float = yearly_key(0.0, "Interest on her balance", le=0.15)
    cola: Cola = key(Cola(), "The yearly raise of pensions; by default none")
    dc_member_rate: float = of_pay_key(0.0, "What she pays to a DC account")
    dc_employer_rate: float = of_pay_key(0.0, "What her employer pays to that account")
    social_security: bool | None = key(
        None, "Whether its members are in Social Security; by default as their group is"
    )
    cash_balance_credit: float = of_pay_key(0.0, "The employer's credit to a cash balance")
    cash_balance_interest: float = yearly_key(0.04, "Interest on the cash balance", le=0.15)
    disability_service: int = years_key(5, "Service that earns a disability pension", le=50)
    disability_minimum: float = key(
        0.0, "The least disability pension", "share of final pay", ge=0, le=1
    )
    death_refund_multiple: float = factor_key(
        1.0, "Multiplies the balance paid on a death in service", ge=0
    )
    survivor_pension: float = share_key(
        0.0,
        "Share of a leaver's pension that a death in service earns, if worth more than the refund",
    )
    survivor_share: float = share_key(
        0.0, "Mean share of a pension that goes on to a spouse, at no charge"
    )
    death_payment: float = dollars_key(0.0, "Paid when a retiree dies", le=1e6)


class Tier(Provisions):
    """The provisions for those hired from one year until the next tier opens."""

    name: Name = key(REQUIRED, "The tier's name")
    hired_from: int | None = fiscal_year(None, "First year worked; the oldest tier has none")
    also_called: tuple[Name, ...] = key((), ALSO_CALLED, max_length=MOST_NAMES)

    @property
    def names(self) -> tuple[str, ...]:
        """All by which a bill may reach it."""
        return self.name, *self.also_called


def _optional(name: str) -> Any:
    field = Provisions.model_fields[name]
    kind: Any = Annotated[field.annotation, *field.metadata] if field.metadata else field.annotation
    return kind | None, Field(
        None, description=field.description, json_schema_extra=field.json_schema_extra
    )


if TYPE_CHECKING:
    _AnyProvisions = Section
else:
    _AnyProvisions = create_model(
        "AnyProvisions",
        __base__=Section,
        **{name: _optional(name) for name in Provisions.model_fields},
    )


_KEYS = tuple(Provisions.model_fields)


class NewProvisions(_AnyProvisions):
    """Any of a tier's keys. Those left out stay as they are."""

    @property
    def provisions(self) -> dict[str, Any]:
        """The keys that are given."""
        values = vars(self)
        return {name: values[name] for name in _KEYS if values[name] is not None}


class Amendments(NewProvisions):
    """Those, and the keys that reach back to the years before a change."""

    past_service_multiplier: float | None = key(
        None, "What each year of service before it earns", "share of final pay", gt=0, le=0.1
    )
    pay_cap_covers_past_pay: bool = key(
        False,
        "Whether final pay counts the years before its start under the new pay_cap too",
        needs=["pay_cap"],
    )
