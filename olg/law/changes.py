"""Dated terms: the changes to members' pay and pensions, and the awards to retirees."""

from math import inf
from operator import not_
from typing import Annotated, Any, Literal

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from olg.errors import InputError
from olg.law.base import Section, check
from olg.law.fields import (
    MOST_GROUPS,
    MOST_TIERS,
    MOST_YEARS_OF_PHASE_IN,
    REQUIRED,
    Name,
    dollars_key,
    fiscal_year,
    key,
    of_pay_key,
    out_of_range,
    share_key,
    yearly_key,
    years_key,
)
from olg.law.tiered import steps
from olg.law.tiered.moving_terms import DOLLAR_BANDS, PURCHASING_POWER
from olg.law.tiered.provisions import (
    ALSO_CALLED,
    MOST_NAMES,
    Amendments,
    Cola,
)
from olg.law.tiered.steps import Steps, steps_key

SHARE_DIGITS = 12  # so that 0.1 + 0.2 ends where 0.3 begins
HIGHEST_AWAITED_RATIO = 5
NO_PLAN = {"multiplier": 0.0, "cash_balance_credit": 0.0, "member_rate": 0.0}
FOR_PENSIONERS = {"cola", "death_payment"}  # of a tier's keys
EDITED_COLA_KEYS = (
    "compound",
    "first_dollars",
    "from_age",
    "after_years",
    "dollar_bands",
    "purchasing_power",
)
_PHASE_IN = "Equal yearly steps in which it takes effect"
SHARE_OF_RAISE = "Instead, the share of the tier's own raise that is paid"
RestPaidAs = Literal["member_rate", "dc_member_rate"]
REST_PAID_AS = "The term that, unless it is given, keeps members' whole contribution as it was"
PAY_DOLLARS = "Added to each one's pay at its start. It then grows as wages do"
LEAST_ACCOUNT_RATE = "Those outside Social Security pay what brings their DC account up to this"


def refuse_percentage(ratio: float | None) -> None:
    """No validator does this, since results that were saved with such a ratio must open."""
    if ratio and ratio > HIGHEST_AWAITED_RATIO:
        text = (
            f"until_funded_ratio = {ratio:g} means {ratio:,.0%} funded, but may be at most "
            f"{HIGHEST_AWAITED_RATIO}. Write 0.8 for 80%, or leave it out for a freeze that never "
            "ends."
        )
        raise out_of_range(text, ratio, (0, HIGHEST_AWAITED_RATIO), "ratio", "until_funded_ratio")


def refuse_given_rest(terms: Any) -> None:
    """The key that takes the rest of a member's contribution has no value of its own."""
    rest = terms.rest_paid_as
    if rest and (given := [name for name in terms.provisions if name.startswith(rest)]):
        raise ValueError(f'give {given[0]} or rest_paid_as = "{rest}", but not both')
    if rest and any(name.startswith("member_rate_") for name in terms.provisions):
        raise ValueError("rest_paid_as needs one member_rate, with no steps by pay or service")


class Phased(Section):
    """When a lever or a term takes effect, and how fast."""

    start: int | None = fiscal_year(None, "First year in force; by default the coming year")
    phase_in_years: int = years_key(1, _PHASE_IN, ge=1, le=MOST_YEARS_OF_PHASE_IN)

    @property
    def timing(self) -> list[str]:
        """The keys given that say when, and for whom."""
        return [name for name in Dated.model_fields if name in vars(self) and self.gives(name)]

    @model_serializer(mode="wrap")
    def _leave_out_default_timing(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        unsaid = set(Dated.model_fields) - set(self.timing)
        keys = {name: item for name, item in dump(self).items() if name not in unsaid}
        return dict(sorted(keys.items(), key=lambda pair: pair[0] != "lever"))


class Scope(Section):
    """Whom a change reaches, and how fast."""

    groups: tuple[Name, ...] = key((), "Groups reached; by default all", max_length=MOST_GROUPS)
    tiers: tuple[Name, ...] = key((), "Tiers reached; by default all", max_length=5 * MOST_TIERS)
    phase_in_years: int = years_key(1, _PHASE_IN, ge=1, le=MOST_YEARS_OF_PHASE_IN)

    def names_group(self, *names: str) -> bool:
        """Whether it is for the group that goes by these names."""
        return not self.groups or any(name in self.groups for name in names)

    def names_tier(self, *names: str) -> bool:
        """Whether it is for the tier that goes by these names."""
        return not self.tiers or any(name in self.tiers for name in names)


class Dated(Scope, Phased):
    """A lever on pay or pensions: when, how fast and for whom."""


class RetiredIn(Section):
    """Narrows a term to the pensions that begin in some years."""

    retired_from: int | None = fiscal_year(None, "Only pensions that begin in this year or later")
    retired_before: int | None = fiscal_year(None, "Only pensions that begin before this year")

    @property
    def cohort_years(self) -> list[int]:
        """Those of the two that are given."""
        return [year for year in (self.retired_from, self.retired_before) if year]

    def covers_pensions_of(self, year: Any) -> Any:
        """Whether it is for those that begin in this year, or in each of an array of years."""
        return (year >= (self.retired_from or 0)) & (year < (self.retired_before or inf))

    @check
    def _spans_a_year(self) -> None:
        if self.retired_before is not None and (self.retired_from or 0) >= self.retired_before:
            raise InputError("retired_from must come before retired_before", "retired_from")


class ColaEdit(Section):
    """Changes to a COLA that keep the rest of it."""

    at_most: float | None = yearly_key(None, "Caps the raise", le=0.2)
    at_least: float | None = yearly_key(
        None, "Lifts any smaller raise to this", le=0.1, not_above="at_most"
    )
    compound: bool | None = key(
        None, "Whether it is a share of the present pension, or of the first"
    )
    first_dollars: float | None = key(
        None, "Only this much of a pension earns a raise", "dollars a year", gt=0, le=2e6
    )
    from_age: int | None = years_key(None, "No raise comes before this age", le=100)
    after_years: int | None = years_key(
        None, "Years from the pension's start to its first raise", ge=1, le=30
    )
    dollar_bands: Steps | None = steps_key(DOLLAR_BANDS, steps.PENSION, steps.RAISE, None)
    purchasing_power: float | None = share_key(None, PURCHASING_POWER)
    whole_at_funded_ratio: float | None = key(
        None,
        "Moves the last row of share_by_funded_ratio to this",
        "ratio",
        ge=0,
        le=HIGHEST_AWAITED_RATIO,
    )

    some_of = ("at_most", "at_least", "whole_at_funded_ratio", *EDITED_COLA_KEYS)


class ColaFreeze(Section):
    """Holds raises to a share of inflation: for good, through a year, or until funded."""

    indexation: float = share_key(0.0, "Most of inflation that is paid")
    share_of_raise: float | None = share_key(None, SHARE_OF_RAISE, excludes=["indexation"])
    first: int | None = fiscal_year(None, "First year whose raise is held; by default its start")
    through: int | None = key(
        None, "Last year whose raise is held", "fiscal year", ge=1900, le=2500
    )
    until_funded_ratio: float | None = key(
        None, "It ends for good once a year starts this well funded", "ratio", ge=0
    )
    indexation_after: float | None = share_key(
        None, "The limit afterwards; by default the tier's own COLA"
    )

    @property
    def later_indexation(self) -> float:
        """The share of inflation that a fully indexed pension follows once it ends."""
        return 1.0 if self.indexation_after is None else self.indexation_after


WHOM = {  # the keys of a change that say when and for whom, and not what
    *Dated.model_fields,
    *RetiredIn.model_fields,
    *("applies_to", "hired_from", "hired_before", "members_only"),
    *("share_of_hires", "share_offset", "split"),
}


class Change(RetiredIn, Amendments, Scope):
    """New terms from a fiscal year on. Where two changes disagree, the later in the list counts."""

    start: int = fiscal_year(REQUIRED, "First year in force")
    applies_to: Literal["workers", "everyone", "retirees", "future_retirees"] = key(
        "workers",
        "Those who work in start or later; all; those who draw a pension by start; or the others",
    )
    hired_from: int | None = fiscal_year(None, "Only those who first work in this year or later")
    hired_before: int | None = fiscal_year(None, "Only those who first work before this year")
    share_of_hires: float | None = share_key(
        None, "Only this share of new hires. A phase-in then raises the share", needs=["hired_from"]
    )
    share_offset: float = share_key(
        0.0,
        "That share comes after this one, among the changes of its split",
        needs=["share_of_hires"],
    )
    split: int = key(
        0,
        "A higher split takes its shares from every part of a lower one in proportion",
        "number",
        ge=0,
        needs=["share_of_hires"],
    )
    members_only: bool = key(
        False, "Whether its formula and member_rate pass over those with only a DC account"
    )
    fixes_member_rate: bool = key(
        False, "Whether it ends their share of what new terms add to normal cost", exclude_if=not_
    )
    tier_name: Name | None = key(None, "Those reached form a tier of this name")
    also_called: tuple[Name, ...] = key((), ALSO_CALLED, max_length=MOST_NAMES, needs=["tier_name"])
    rest_paid_as: RestPaidAs | None = key(None, REST_PAID_AS)
    as_if_hired_in: int | None = fiscal_year(
        None, "They get the terms of a hire of this year", needs=["hired_from"]
    )
    edit_cola: ColaEdit | None = key(None, "Changes to the COLA that keep the rest of it")
    freeze: ColaFreeze | None = key(None, "A freeze of the COLA")
    accrual_change: float = share_key(0.0, "Change in what each year of work earns", ge=-1, le=5)
    pension_change: float = share_key(
        0.0, "Change in a worker's whole pension, past service too", ge=-1, le=5
    )
    pay_change: float = share_key(0.0, "Change in pay", ge=-0.5)
    pay_dollars: float = key(0.0, PAY_DOLLARS, "dollars a year", ge=0, le=1e5)
    member_rate_change: float = of_pay_key(0.0, "Added to member_rate", ge=-0.5)
    dc_employer_rate_change: float = of_pay_key(0.0, "Added to dc_employer_rate", ge=-0.5)
    least_account_rate: float | None = of_pay_key(None, LEAST_ACCOUNT_RATE)
    retirement_age_change: int = years_key(
        0, "Years added to each rule of retirement", ge=-15, le=15
    )
    weight_by_age: tuple[Annotated[float, Field(ge=-1, le=1)], ...] = key(
        (),
        "Scales the changes of pension, pay and retirement age, by age at its start from 20. The "
        "first and last repeat",
        "ratio",
        max_length=70,
    )

    @property
    def whole_from(self) -> int:
        """The first year in which all of it is in force for those whom it reaches."""
        steps = self.phase_in_years if self.share_of_hires is None else 1
        return self.start + steps - 1

    @property
    def may_end_accruals(self) -> bool:
        """Whether it sets a part of the formula to zero."""
        given = self.provisions
        return given.get("multiplier") == 0 or given.get("cash_balance_credit") == 0

    @property
    def is_only_for_hires(self) -> bool:
        """Whether all whom it covers first work once it has started."""
        return (self.hired_from or 0) >= self.start

    def covers_hires_of(self, year: int) -> bool:
        """Whether it is for any who first work in this year."""
        return (self.hired_from or 0) <= year < (self.hired_before or year + 1)

    @check
    def _keys_have_a_use(self) -> None:
        if round(self.share_offset + (self.share_of_hires or 0), SHARE_DIGITS) > 1:
            raise InputError(
                "share_offset and share_of_hires add up to more than 1", "share_offset"
            )
        if (self.as_if_hired_in or 0) >= (self.hired_from or 1):
            raise InputError("as_if_hired_in must come before hired_from", "as_if_hired_in")
        refuse_given_rest(self)
        others = sorted(self.given.keys() - WHOM - FOR_PENSIONERS - {"edit_cola", "freeze"})
        if self.cohort_years and others:
            raise InputError(
                "retired_from and retired_before narrow only a COLA or a death_payment. Give "
                f"{others[0]} in a lever or change of its own",
                others[0],
            )


class PerYear(Section):
    """What each year adds to an award."""

    share: float = share_key(0.0, "Share of the yearly pension", le=0.1)
    amount: float = dollars_key(0.0, "Flat amount", le=1e4)
    most_years: int | None = years_key(None, "The most years that count", ge=1, le=100)


class RetireeAward(RetiredIn):
    """Money for retirees. Its shares and amounts add up, and its floors then top that up."""

    share: float = share_key(0.0, "Share of the yearly pension", ge=-0.9, le=2)
    amount: float = dollars_key(0.0, "Flat amount for each retiree", le=1e6)
    per_year_retired: PerYear | None = key(None, "More for each year that she has been retired")
    per_year_of_service: PerYear | None = key(None, "More for each year of her service")
    of_first_pension: bool = key(
        False, "Whether shares are of her first pension, and not of her present one"
    )
    purchasing_power: float = share_key(0.0, PURCHASING_POWER)
    minimum_pension: float = key(
        0.0, "Smaller pensions are topped up to this", "dollars a year", ge=0, le=2e5
    )
    cap: float | None = key(None, "The most that one retiree gets", "dollars", gt=0, le=1e6)
    from_age: int = years_key(0, "Only those this old when it starts", le=110)

    @property
    def gives_anything(self) -> bool:
        """Whether any share, amount or floor is other than zero."""
        parts = (self, self.per_year_retired, self.per_year_of_service)
        floor = self.purchasing_power or self.minimum_pension
        return bool(floor) or any(part.share or part.amount for part in parts if part)

    @check
    def _cap_limits_a_raise(self) -> None:
        if self.share < 0 and self.cap is not None:
            raise InputError("cap limits a raise, but share is a cut. Remove one", "cap")
        if self.minimum_pension and self.cap is not None:
            raise InputError(
                "cap would leave some pensions under minimum_pension. Remove one", "cap"
            )


class Award(RetireeAward, Scope):
    """A lasting raise, or a payment made once, for those who draw a pension."""

    kind: Literal["raise", "lump_sum"] = key(REQUIRED, "Whether it lasts")
    start: int = fiscal_year(REQUIRED, "First year in which it is paid")
    years: int = years_key(1, "Years running in which it is given", ge=1, le=100)
    later_retirees: bool = key(
        False, "Whether it also reaches those who retire between the valuation date and its start"
    )
    paid_through: int | None = fiscal_year(
        None, "Its payments up to this year are made, and its raises are in the listed pensions"
    )


class BuyoutOffer(Section):
    """A lump sum for a deferred pension, or for taking a smaller COLA on retiring."""

    buys: Literal["deferred_pensions", "cola"] = key(
        REQUIRED, "The whole pension of those who have left, or the COLA of those who retire"
    )
    price: float = share_key(REQUIRED, "Share of the value given up that is paid", gt=0, le=1.5)
    take_up: float = share_key(REQUIRED, "Share of those offered it who accept")
    cola: Cola | None = key(None, "The COLA that those who sell theirs get; by default none")
    years: int | None = years_key(None, "How long it is open; by default for good", ge=1, le=200)

    @check
    def _a_cola_needs_a_pension(self) -> None:
        if self.cola is not None and self.buys != "cola":
            raise InputError('those who sell their pension keep no cola. Use buys = "cola"', "cola")


class Buyout(BuyoutOffer, Scope):
    """An offer that is made once to each member who can take it while it is open."""

    start: int = fiscal_year(REQUIRED, "First year in which it is open")
