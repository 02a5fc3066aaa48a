"""What both kinds of plan have: the dated terms that bills leave on the fund."""

from math import inf
from operator import not_
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, NonNegativeInt

from olg.arrays import FloatArray
from olg.errors import InputError
from olg.law.base import Section, check
from olg.law.changes import Phased
from olg.law.fields import (
    REQUIRED,
    PersistentVariance,
    TransitoryVariance,
    dollars_key,
    factor_key,
    fiscal_year,
    key,
    share_key,
    yearly_key,
    years_key,
)
from olg.law.funding import Funding

Ramped = Literal["employer_rate", "discount_rate", "commitment"]
PastReturns = tuple[Annotated[float, Field(ge=-0.9, le=1)], ...]
_WIDEST_DISCOUNT_STEP = 0.25  # a little over the whole range of discount rates
_OF_UNFUNDED = "Instead, this share of today's unfunded liability"


def past_returns_key() -> Any:
    """The key `past_returns` of either kind of plan, for terms that follow a mean of returns."""
    return key(
        (),
        "The fund's nominal returns up to the valuation date, oldest first. Earlier years earn "
        "discount_rate",
        "share a year",
        max_length=100,
        exclude_if=not_,
    )


class Started(Section):
    """A lever or a term that takes effect whole, on the first day of a year."""

    start: int | None = fiscal_year(
        None, "First year in force; by default the coming year", exclude_if=not_
    )


class Bond(Started):
    """Borrowed for the fund. Taxes repay it in level real payments from the year after."""

    amount: float | None = dollars_key(None, "The sum borrowed")
    share_of_unfunded: float | None = share_key(None, _OF_UNFUNDED, le=2)
    years: int = years_key(20, "Years over which it is repaid", ge=1, le=40)
    spread: float = yearly_key(0.0, "Its interest above the safe rate", le=0.1)

    one_of = ("amount", "share_of_unfunded")


class Payment(Phased):
    """A term that is phased in, and may end."""

    years: int | None = years_key(None, "How long it lasts; by default for good", ge=1, le=200)

    def in_force(self, first_year: int, count: int) -> FloatArray:
        """The share of it that applies in each of `count` fiscal years from `first_year`."""
        elapsed = np.arange(count) + first_year - (self.start or first_year)
        return np.clip((elapsed + 1) / self.phase_in_years, 0, 1) * (elapsed < (self.years or inf))

    @check
    def _is_whole_before_it_ends(self) -> None:
        if self.phase_in_years > (self.years or inf):
            raise InputError(
                f"phase_in_years = {self.phase_in_years} is more than years = {self.years}",
                "phase_in_years",
            )


class Deposit(Payment):
    """What the state pays the fund beyond its rule: once, or in several years running."""

    amount: float | None = dollars_key(None, "Paid each year", unit="nominal dollars", le=1e13)
    share_of_unfunded: float | None = share_key(None, _OF_UNFUNDED, le=2)
    years: int = years_key(1, "Years running in which it is paid", ge=1, le=100)

    one_of = ("amount", "share_of_unfunded")


class Ramp(Payment):
    """A change in a rate. The plan's own discount rate and commitment are those at its end."""

    of: Ramped = key(REQUIRED, "The rate. The employer's comes on top of what the rule asks")
    change: float = share_key(REQUIRED, "The whole change", ge=-3, le=3)

    @check
    def _fits_its_rate(self) -> None:
        if self.years and self.of != "employer_rate":
            raise InputError(f"a change of {self.of} is for good. Remove years", "years")
        if self.of == "discount_rate" and abs(self.change) > _WIDEST_DISCOUNT_STEP:
            raise InputError(
                f"change = {self.change} is too large. Write 0.01 for one point", "change"
            )


class WageRisk(Section):
    """The variances of public workers' wage shocks from year 0 on. Mean pay stays."""

    persistent_variance: PersistentVariance | None = key(
        None, "Of the yearly log shock that lasts", "variance"
    )
    transitory_variance: TransitoryVariance | None = key(
        None, "Of the yearly log shock that passes", "variance"
    )

    some_of = ("persistent_variance", "transitory_variance")


class EmployerShares(Section):
    """Who bears the employers' cost, for the fiscal note. Other employers bear any rest."""

    state: float = share_key(0.0, "The state's share")
    schools: float = share_key(0.0, "School districts' share")
    localities: float = share_key(0.0, "Cities' and counties' share")

    @check
    def _fit_in_the_whole(self) -> None:
        if round(total := self.state + self.schools + self.localities, 9) > 1:
            raise ValueError(
                f"the shares add up to {total:.1%}, which is more than 100%. Lower one"
            )


class EarlierLaw(Section):
    """What holds until a bill takes over. The plan's own keys are those that hold in the end."""

    until: int = fiscal_year(REQUIRED, "The first year in which it no longer holds")
    funding: Funding | None = key(None, "The [funding] table until then")
    equity_share: float | None = share_key(None, "The share in stocks until then")
    capped: bool | None = key(None, "Whether surplus is capped until then, if that changes")
    refund_above: float | None = factor_key(None, "That cap", ge=0.5)
    above_cap: Literal["refund", "holiday", "withhold"] | None = key(None, "What becomes of more")
    not_enacted: tuple[tuple[str, NonNegativeInt, NonNegativeInt], ...] = key(
        (),
        "Entries of the plan's lists that are not yet law, as [list, entries before, count]",
        exclude_if=not_,
    )

    @check
    def _cap_is_given(self) -> None:
        if bool(self.capped) != (self.refund_above is not None):
            raise InputError("capped = true and refund_above go together", "capped")


class Plan(Section):
    """A dump leaves out the lists that are empty."""

    employer_shares: EmployerShares | None = key(
        None, "Who bears the employers' cost; by default it is not split", exclude_if=not_
    )
    bonds: tuple[Bond, ...] = key((), "Sums borrowed for the fund", exclude_if=not_)
    deposits: tuple[Deposit, ...] = key((), "Sums paid on top of the rule", exclude_if=not_)
    ramps: tuple[Ramp, ...] = key((), "Dated changes in rates", exclude_if=not_)
    wage_risks: tuple[WageRisk, ...] = key((), "New risks of public pay", exclude_if=not_)
    earlier_laws: tuple[EarlierLaw, ...] = key(
        (), "What holds until bills take over, which olg writes", exclude_if=not_
    )

    @check
    def _earlier_laws_name_its_lists(self) -> None:
        for name, *_ in (entries for law in self.earlier_laws for entries in law.not_enacted):
            if name in (*Plan.model_fields, "groups") or not isinstance(
                vars(self).get(name), tuple
            ):
                raise ValueError(f"not_enacted names {name}. Give a list such as changes or awards")

    def every(self, name: str) -> list[Any]:
        """Each value that one key of a tier, a change or a buyout has anywhere in its law."""
        lists = vars(self)
        tiers = (tier for group in lists.get("groups", ()) for tier in group.tiers)
        tables = *tiers, *lists["changes"], *lists.get("buyouts", ())
        return [term for table in tables if (term := vars(table).get(name))]

    @property
    def awaited_funded_ratio(self) -> float | None:
        """That of the last freeze which has one."""
        ratios = (freeze.until_funded_ratio for freeze in reversed(self.every("freeze")))
        return next((ratio for ratio in ratios if ratio is not None), None)

    @property
    def set_by_rule(self) -> set[str]:
        """The kinds of term that it leaves to the funding rule."""
        kinds = ("cola", "member_share")
        return {name for name in kinds if any(term.set_by_rule for term in self.every(name))}

    def ramps_of(self, rate: Ramped) -> list[Ramp]:
        """The ramps of one rate."""
        return [ramp for ramp in self.ramps if ramp.of == rate]
