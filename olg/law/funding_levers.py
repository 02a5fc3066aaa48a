"""The levers on how a plan is valued, invested and paid for."""

from operator import not_
from typing import Any, Literal

from pydantic import ConfigDict, Field

from olg.errors import InputError
from olg.law import plan
from olg.law.base import Section, check
from olg.law.changes import Phased
from olg.law.fields import (
    REQUIRED,
    NominalRate,
    factor_key,
    fiscal_year,
    key,
    of_pay_key,
    share_key,
    yearly_key,
    years_key,
)
from olg.law.funding import LONGEST_LAG, SCHEDULE, Funding
from olg.law.messages import validate


class NameFirst(Section):
    """A later base's keys come first, in a dump and in a form."""

    lever: str


class SetDiscountRate(Phased):
    """Value the liability at a new nominal rate, or at the old one plus `change`.

    It changes the liability and so contributions, but not markets or fixed pensions. In a phase-in
    each year is valued at its own rate, and amortization uses the final one. It is refused while
    the plan is still phasing in a rate of its own.
    """

    lever: Literal["set_discount_rate"]
    rate: NominalRate | None = key(None, "The new nominal rate", "share a year")
    change: float | None = yearly_key(
        None, "Instead, this is added to the old rate", ge=-0.1, le=0.1
    )

    one_of = ("rate", "change")


class SetEquityShare(plan.Started, NameFirst):
    """Change the share of the fund in stocks. The discount rate does not follow it."""

    lever: Literal["set_equity_share"]
    share: float = share_key(REQUIRED, "Share of the fund in stocks")


class SetCommitment(Phased):
    """Change the share of the required contribution that the state pays.

    It is refused under a rule that has no `commitment`, and while the plan is still phasing one in.
    """

    lever: Literal["set_commitment"]
    commitment: float = share_key(REQUIRED, "Share of the required contribution that is paid", le=3)


class SetAmortization(plan.Started, NameFirst):
    """Change how the unfunded liability is paid off. Keys left out keep the plan's values.

    A new `years` or `period` covers the whole debt, and replaces a target year. With `new_debt_only
    = true`, or the plan's own `years` and `period`, the existing debt keeps its schedule.
    `paid_off_by` always covers the existing debt, and must fall after the lag. If the plan has a
    target year, `paid_off_by` moves that year and keeps the target. The lever is refused under a
    rule that does not use it.
    """

    lever: Literal["set_amortization"]
    years: int | None = years_key(None, "Years over which a shortfall is paid off", ge=1, le=100)
    method: Literal["level_dollar", "level_percent"] | None = key(
        None, "Payments level in dollars or as a payroll share"
    )
    period: Literal["open", "closed", "layered"] | None = key(
        None, "The period restarts yearly, counts down, or runs apart for each year's loss"
    )
    minimum_years: int | None = years_key(
        None, "Length at which a closed period stops shrinking", ge=1, le=100
    )
    paid_off_by: int | None = fiscal_year(
        None, "Last year of payments on the debt that is there at its start", exclude_if=not_
    )
    new_debt_only: bool = key(
        False,
        "Whether that debt keeps its schedule instead",
        exclude_if=not_,
        excludes=["paid_off_by", "period"],
    )

    some_of = ("years", "method", "period", "minimum_years", "paid_off_by")

    @property
    def funding_settings(self) -> dict[str, Any]:
        """Its keys, as [funding] names them."""
        given = self.model_dump(exclude={"lever", "start", "new_debt_only"}, exclude_none=True)
        return {key if key in SCHEDULE else f"amortization_{key}": x for key, x in given.items()}

    @check
    def _only_a_closed_period_shrinks(self) -> None:
        if self.minimum_years is not None and self.period not in (None, "closed"):
            raise InputError('minimum_years needs period = "closed"', "minimum_years")


class CapSurplus(plan.Started, NameFirst):
    """Refund assets above a funded ratio to taxpayers."""

    lever: Literal["cap_surplus"]
    funded_ratio: float = factor_key(REQUIRED, "Funded ratio above which assets go back", ge=0.5)


class IssueBond(plan.Bond, NameFirst):
    """Borrow for the fund. Taxes repay the bond in level real payments from the year after.

    `share_of_unfunded` is measured after the other levers.
    """

    lever: Literal["issue_bond"]


class MakeDeposit(plan.Deposit):
    """The state pays the fund more than its rule asks: once, or in several years running.

    It comes on top of its own year's contribution. The next valuation finds it, and asks for less
    by its whole value.
    """

    lever: Literal["deposit"]


class RampContributions(plan.Payment):
    """Move the employer's rate: to a new statutory one, or by `change` on top of any rule.

    `employer_rate` moves from the statute's rate in its `start`. Steps already scheduled stay if
    they go further, so a raise lowers no year's rate. Where a rate catches up, a rise is paid in
    full in its own year, and until catching up begins. After that its effect fades, because the
    rate would have risen anyway. To ramp members' rates, phase in an `amend`.
    """

    lever: Literal["ramp_contributions"]
    employer_rate: float | None = of_pay_key(
        None, "The new rate, where the plan has a fixed one", le=1.5
    )
    change: float | None = of_pay_key(
        None, "Instead, this is added to what any rule asks", ge=-0.5, le=1
    )

    one_of = ("employer_rate", "change")


class SetFundingPolicy(plan.Started, NameFirst):
    """Adopt a funding rule. Its other keys are those of an economy's [funding] table.

    The plan's keys that the new rule also uses carry over. It takes over the old rule's layers,
    deferred gains, rates already set and last rate, where it has a use for them. A reserve that it
    does not keep goes to the fund.
    """

    model_config = ConfigDict(extra="allow")

    lever: Literal["set_funding_policy"]
    policy: str = Field(description="A funding policy, such as two_gap")

    @property
    def funding_settings(self) -> dict[str, Any]:
        """The keys given beside `policy`."""
        return dict(self.model_extra or {})

    @property
    def trial_table(self) -> dict[str, Any]:
        """Its keys, with stand-ins for those that they need and the economy may supply."""
        table: dict[str, Any] = {}
        if "rates_already_set" in self.funding_settings:
            table["lag_years"] = LONGEST_LAG
        if "catch_up_after" in self.funding_settings:
            table["catch_up"] = 1.0
        if "amortization_minimum_years" in self.funding_settings:
            table |= {"amortization_period": "closed", "amortization_years": 100}
        return {**table, **self.funding_settings, "policy": self.policy}

    @check
    def _settings_fit_the_policy(self) -> None:
        own_rule = {"rule": "rule.py:Rule"} if self.policy == "custom" else {}
        validate(Funding, own_rule | self.trial_table, "funding")


FundingLever = (
    SetDiscountRate
    | SetEquityShare
    | SetCommitment
    | SetAmortization
    | CapSurplus
    | IssueBond
    | SetFundingPolicy
    | MakeDeposit
    | RampContributions
)
